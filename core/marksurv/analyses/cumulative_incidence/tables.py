"""The result's tables. Curves are thinned first, so limits are computed only for the rows that are kept."""

from typing import Any

import numpy as np

from marksurv.analyses.common.rows import Row, thinned, tidy
from marksurv.analyses.cumulative_incidence.design import IncidenceSample
from marksurv.analyses.cumulative_incidence.fit import CURVE_BANDS, NO_VARIATION, CauseFit
from marksurv.analyses.cumulative_incidence.result import CumulativeIncidenceTables
from marksurv.stats.arrays import Floats
from marksurv.stats.cumulative_incidence.bands import Band
from marksurv.stats.cumulative_incidence.curves import Curve, Incidence
from marksurv.stats.cumulative_incidence.differences import critical_values_in_step
from marksurv.stats.cumulative_incidence.influence import AALEN, MULTINOMIAL
from marksurv.stats.cumulative_incidence.limits import log_log
from marksurv.stats.cumulative_incidence.samples import Group, step_at
from marksurv.stats.monte_carlo import critical_value

Calibrated = tuple[Band, float, float] | None
"""A band and the critical values for its lower and upper limits, if it has them."""


class Tables:
    def __init__(self, design: IncidenceSample, fits: list[CauseFit], draws: Floats) -> None:
        self.design, self.options, self.draws = design, design.options, draws
        self.rows: dict[str, list[Any]] = {name: [] for name in CumulativeIncidenceTables.model_fields}
        self.bandless: list[dict[str, Any]] = []
        """The labels of each band that the data is too sparse for."""
        for group, label in enumerate(design.group_labels):
            self._add_group(design.groups[group], label, fits[0].estimator.event_free(group))
            for fit in fits:
                self._add_curves(fit, group)
        for pair in range(len(design.pairs)):
            for fit in fits:
                self._add_difference(fit, pair)

    def _add_group(self, group: Group, label: str, curve: Curve) -> None:
        subjects, events = len(group.exits), len(group.failure_step)
        self.rows["groups"] += tidy(
            group=label, subjects=subjects, events=events, censored=subjects - events, last_time=group.last_time
        )
        times = self.design.in_data(self.design.risk_times)
        failed = np.searchsorted(group.failure_step, step_at(group.times, times), side="right")
        self.rows["risk_table"] += tidy(
            group=label,
            time=self.design.risk_times,
            at_risk=group.at_risk_at(times),
            events=failed,
            censored=np.searchsorted(group.exits, times, side="right") - failed,
        )
        self.rows["event_free"] += tidy(group=label, **self._pointwise(group, curve, self._times(curve)))

    def _add_curves(self, fit: CauseFit, group: int) -> None:
        labels, incidence = {"group": self.design.group_labels[group], "cause": fit.label}, fit.incidences[group]
        equal_precision, hall_wellner, conditional = (
            self._calibrate(fit.bands[group][at], fit.curve_column(group, at), labels | {"versus": None, "band": name})
            if len(self.draws) and at < len(fit.bands[group])
            else None
            for at, name in enumerate(CURVE_BANDS)
        )
        curve = incidence.curve(fit.rule)
        times = self._times(curve, equal_precision, hall_wellner)
        self.rows["curves"] += tidy(
            **labels,
            **self._pointwise(incidence.group, curve, times),
            **_limits("ep", equal_precision, times),
            **_limits("hw", hall_wellner, times),
        )
        self.rows["at_times"] += rows_at(self.design, incidence, self.design.times, fit.rule, **labels)
        curve = incidence.conditional(MULTINOMIAL if fit.rule == AALEN else fit.rule)
        times = self._times(curve, conditional)
        self.rows["conditional"] += tidy(
            **labels, **self._pointwise(incidence.group, curve, times), **_limits("band", conditional, times)
        )

    def _add_difference(self, fit: CauseFit, pair: int) -> None:
        first, second = (self.design.group_labels[group] for group in self.design.pairs[pair])
        labels = {"group": first, "versus": second, "cause": fit.label}
        pooled = fit.test_column(pair) if pair in fit.drawn_pooled else None
        band = self._calibrate(
            fit.difference_bands[pair], fit.pair_column(pair), labels | {"band": "difference"}, pooled
        )
        curve = fit.difference_curves[pair]
        times = self._times(curve, band)
        estimate, se = curve.at(times)
        margin = se * self.design.multiple(*(self.design.groups[group] for group in self.design.pairs[pair]))
        lower, upper = np.clip([estimate - margin, estimate + margin], -1, 1)
        self.rows["differences"] += tidy(
            **labels, time=times, estimate=estimate, se=se, lower=lower, upper=upper, **_limits("band", band, times)
        )

    def _calibrate(self, band: Band, column: int, labels: dict[str, Any], pooled: int | None = None) -> Calibrated:
        """`column` holds the band's draws, and `pooled` those of a pooled test with which it must agree."""
        critical = critical_value(self.draws[:, column], self.options.confidence)
        if critical is None:
            return None
        sides = critical, critical
        if pooled is not None and (for_test := critical_value(self.draws[:, pooled], self.options.confidence)):
            sides = critical_values_in_step(band, critical, for_test)
        if max(sides) <= NO_VARIATION:  # Nothing varies within the band's range, or it has none.
            self.bandless.append(labels)
            return None
        self.rows["bands"].append(labels | {"start": band.start, "end": band.end, "critical_value": max(sides)})
        return band, *sides

    def _times(self, curve: Curve, *bands: Calibrated) -> Floats:
        """The curve's steps, thinned, with the ends of follow-up and of each band."""
        ends = np.unique(
            [0.0, curve.last_time, *(end for band in bands if band for end in (band[0].start, band[0].end))]
        )
        steps = curve.times[1:]
        if len(steps) <= self.options.max_points and len(every := np.union1d(steps, ends)) <= self.options.max_points:
            return every
        return np.union1d(steps[thinned(len(steps), self.options.max_points - len(ends))], ends)

    def _pointwise(self, group: Group, curve: Curve, times: Floats) -> dict[str, Floats]:
        estimate, se = curve.at(times)
        lower, upper = log_log(estimate, self.design.multiple(group) * se)
        return {"time": times, "estimate": estimate, "se": se, "lower": lower, "upper": upper}


def rows_at(
    design: IncidenceSample, incidence: Incidence, times: Floats, rule: int, *, group: str, cause: str
) -> list[Row]:
    """As in the table `at_times`."""
    estimate, se = incidence.curve(rule).at(seen := design.in_data(times))
    lower, upper = log_log(estimate, design.multiple(incidence.group) * se)
    counts: Row = {
        "at_risk": incidence.group.at_risk_at(seen),
        "events": incidence.events_so_far[step_at(incidence.times, seen)].round(9),
    }
    return tidy(group=group, cause=cause, time=times, estimate=estimate, se=se, lower=lower, upper=upper, **counts)


def _limits(prefix: str, band: Calibrated, times: Floats) -> dict[str, Floats | None]:
    lower, upper = band[0].limits(times, *band[1:]) if band else (None, None)
    return {f"{prefix}_lower": lower, f"{prefix}_upper": upper}
