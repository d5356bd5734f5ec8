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
        ratios = self._root.T @ normals.T
        np.exp(np.clip(ratios, -_LARGEST_ERROR, _LARGEST_ERROR, out=ratios), out=ratios)
        return _integrate(ratios, self._earlier.T @ ratios)


@kernel
def _integrate(ratios: Floats, crossed: Floats) -> Floats:
    """A row for each column: the integrals of CV squared and of CV against its variance, scaled by that at b.

    In each interval CV rises by 1 - ratio, and its variance by ratio times `crossed`. By the trapezoid rule.
    """
    count = ratios.shape[1]
    path, variance, squares, total = np.zeros(count), np.zeros(count), np.zeros(count), np.zeros(count)
    for at in range(len(ratios)):
        for draw in range(count):
            tick, before = larger(ratios[at, draw] * crossed[at, draw], 1e-100), path[draw]
            path[draw] = after = before + (1 - ratios[at, draw])
            variance[draw] += tick
            squares[draw] += tick * (before**2 + after**2)
            total[draw] += tick * (before + after)
    found = np.empty((count, 2))
    for draw in range(count):
        found[draw, 0] = squares[draw] / (2 * variance[draw] ** 2)
        found[draw, 1] = total[draw] / (2 * variance[draw] * np.sqrt(variance[draw]))
    return found
