"""Null draws of T_a and T_m1 for H10 that pass through the same steps as the data.

The estimate of beta_1(v) is close to normal, but 1 - exp of it is skewed, and so is its standard error. Gaussian
draws of CV(v) therefore make these two tests conservative. H10 fixes beta_1(v) at 0, so its estimate can be drawn
instead, and CV(v), rho(v) and the statistics computed from each draw.
"""

import numpy as np

from marksurv.stats.arrays import Floats, kernel, larger
from marksurv.stats.monte_carlo import RootOf, symmetric_root

_LARGEST_ERROR = 30


class NoEfficacy:
    def __init__(self, marks: Floats, covariance: Floats, root_of: RootOf = symmetric_root) -> None:
        """`covariance` is that of B_1(v). The draws are of beta_1's mean between neighbouring marks."""
        cells = np.diff(np.diff(covariance, axis=0), axis=1) / (marks[1] - marks[0]) ** 2
        self._root = root_of(cells)
        self._earlier = 2 * np.triu(cells, 1) + np.diag(cells.diagonal())

    def statistics(self, normals: Floats) -> Floats:
        """Both statistics for each row of normals, which has one for each interval."""
        ratios, found = normals @ self._root, np.empty((len(normals), 2))
        np.exp(np.clip(ratios, -_LARGEST_ERROR, _LARGEST_ERROR, out=ratios), out=ratios)
        _integrate(ratios, ratios @ self._earlier, found)
        return found


@kernel
def _integrate(ratios: Floats, crossed: Floats, out: Floats) -> None:
    """In each interval CV rises by 1 - ratio, and its variance by ratio times `crossed`. By the trapezoid rule."""
    for row in range(len(ratios)):
        path = variance = squares = total = 0.0
        for at in range(ratios.shape[1]):
            tick, before = larger(ratios[row, at] * crossed[row, at], 1e-100), path
            path += 1 - ratios[row, at]
            variance, squares, total = (
                variance + tick,
                squares + tick * (before**2 + path**2),
                total + tick * (before + path),
            )
        out[row, 0], out[row, 1] = squares / (2 * variance**2), total / (2 * variance * np.sqrt(variance))
