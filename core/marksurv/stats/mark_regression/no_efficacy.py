"""Null draws of T_a and T_m1 for H10 that pass through the same steps as the data.

The estimate of beta_1(v) is close to normal, but 1 - exp of it is skewed, and so is its standard error. Gaussian
draws of CV(v) therefore make these two tests conservative. H10 fixes beta_1(v) at 0, so its estimate can be drawn
instead, and CV(v), rho(v) and the statistics computed from each draw.
"""

import numpy as np

from marksurv.stats.arrays import Floats
from marksurv.stats.monte_carlo import symmetric_root

_LARGEST_ERROR = 30


class NoEfficacy:
    def __init__(self, marks: Floats, covariance: Floats) -> None:
        """`covariance` is that of B_1(v). The draws are of beta_1's mean between neighbouring marks."""
        cells = np.diff(np.diff(covariance, axis=0), axis=1) / (marks[1] - marks[0]) ** 2
        self._root = symmetric_root(cells)
        self._earlier = 2 * np.triu(cells, 1) + np.diag(cells.diagonal())

    def statistics(self, normals: Floats) -> Floats:
        """Both statistics for each row of normals, which has one for each interval."""
        ratios = np.exp(np.clip(normals @ self._root, -_LARGEST_ERROR, _LARGEST_ERROR))
        ticks = np.maximum(ratios * (ratios @ self._earlier), 1e-100)
        variance = ticks.sum(axis=1)
        ticks[:, :-1] += ticks[:, 1:]
        weighted = ticks * (paths := np.cumsum(1 - ratios, axis=1))
        squares = np.einsum("ij,ij->i", weighted, paths)
        return np.column_stack((squares / (2 * variance**2), weighted.sum(axis=1) / (2 * variance**1.5)))
