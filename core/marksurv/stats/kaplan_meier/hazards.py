"""Comparing groups' hazards: the logrank test, Cox's ratios, and whether those change with time."""

from functools import cached_property

import numpy as np

from marksurv.stats.arrays import Floats, Ints
from marksurv.stats.cox.fit import CoxFit, kaplan_meier_clock
from marksurv.stats.cox.rows import RiskSets, RowLikelihood
from marksurv.stats.cumulative_incidence.logrank import logrank_scores
from marksurv.stats.kaplan_meier.curves import Rows
from marksurv.stats.variance.clusters import sums_by


class GroupHazards:
    """The last group is the one that the others are compared with. Someone must have failed."""

    def __init__(self, rows: Rows, group: Ints, groups: int, stratum: Ints) -> None:
        order = np.argsort(stratum, kind="stable") if stratum.any() else slice(None)
        self._rows = rows = rows if isinstance(order, slice) else rows.only(order)
        self._group, self._groups, self._stratum = group[order], groups, stratum[order]
        risk_sets = RiskSets(rows.start, rows.stop, rows.failed, self._stratum, efron=True)
        self._likelihood = RowLikelihood(risk_sets, np.eye(groups)[self._group, :-1], rows.weight)

    def logrank(self) -> tuple[Floats, Floats]:
        """Observed less expected failures, and their covariance.

        That is survdiff's. With late entry they are of coxph's score test, and with units of its robust one.
        """
        rows = self._rows
        if rows.unit is None and rows.start.max() < rows.stop.min():
            firsts = self._stratum.searchsorted(np.arange(self._stratum[-1] + 2))
            return logrank_scores(rows.stop, rows.failed.astype(np.int64), self._group, firsts, self._groups, 1)
        point = self._likelihood.at(np.zeros(self._groups - 1))
        if rows.unit is None:
            return self._likelihood.derivatives(point)
        residuals = sums_by(rows.unit, self._likelihood.residuals(point))
        return self._likelihood.score(point), residuals.T @ residuals

    @cached_property
    def fit(self) -> CoxFit:
        return CoxFit(self._likelihood, self._rows.unit, 1.0 if self._rows.unit is None else None)

    def trend(self) -> tuple[Floats, Floats, Floats]:
        """The scores for a trend in each log ratio, and their covariance.

        Also the log ratios that such a trend implies, after a tenth and after nine tenths of the failures.
        """
        clock = kaplan_meier_clock(self._rows.start, self._rows.stop, self._likelihood.risk_sets.time)
        scores, covariance = self.fit.trend_scores(clock)
        centred, likelihood, point = clock - clock.mean(), self._likelihood, self.fit.point
        crossed = likelihood.information(point, centred)
        information = likelihood.information(point, centred**2) - crossed @ self.fit.inverse @ crossed
        slopes = np.linalg.pinv(information) @ scores
        middle = point.coefficients - self.fit.inverse @ crossed @ slopes
        return scores, covariance, middle + np.outer(np.quantile(centred, [0.1, 0.9]), slopes)
