"""The curves and what is read from them, as rows of the result."""

from collections.abc import Iterator

import numpy as np

from marksurv.analyses.common.rates import rate_rows
from marksurv.analyses.common.rows import Row, thinned, tidy
from marksurv.analyses.kaplan_meier.design import SurvivalSample
from marksurv.stats.arrays import Floats, Ints
from marksurv.stats.cumulative_incidence.limits import log_log
from marksurv.stats.kaplan_meier.curves import Rows, SurvivalCurve
from marksurv.stats.monte_carlo import ROUNDING
from marksurv.stats.variance.reference import Reference

FEW_AT_RISK = 10
_FEWEST_DEGREES = 3


class GroupTables:
    def __init__(self, design: SurvivalSample, group: int) -> None:
        self._design, self.label, self.curve = design, design.labels[group], design.curves[group]
        self._z = design.reference(self.curve.rows).multiple(design.options.confidence)
        self._limits = log_log(self.curve.estimate, self._z * self.curve.standard_error)
        self._origin = design.options.landmark or 0

    def at_risk(self, times: Floats) -> Ints:
        """At the origin, those who are at risk just after it count too."""
        rows = self.curve.rows
        return np.where(times == self._origin, np.sum(rows.start <= self._origin), rows.at_risk(times))

    def _at(self, times: Floats, shown: Floats) -> list[Row]:
        curve, steps = self.curve, self.curve.steps_at(times)
        gaps = np.where((times > curve.rows.stop[-1]) & (curve.estimate[-1] > 0), np.nan, 0)
        found = {
            "estimate": curve.estimate,
            "se": curve.standard_error,
            "lower": self._limits[0],
            "upper": self._limits[1],
        }
        columns = {name: values[steps] + gaps for name, values in found.items()}
        return tidy(group=self.label, time=shown, **columns, at_risk=self.at_risk(times))

    def rows(self) -> dict[str, list[Row]]:
        design, curve, rows, most = self._design, self.curve, self.curve.rows, self._design.options.max_points
        drawn = np.union1d(curve.times[thinned(len(curve.times), most - 2)], [self._origin, rows.stop[-1]])
        censored = np.unique(rows.stop[~rows.failed])
        censored, events = censored[thinned(len(censored), most)], int(rows.failed.sum())
        upper = np.where(curve.estimate > 0, self._limits[1], 1)  # A curve at 0 has no upper limit.
        quantiles = {"time": curve.estimate, "lower": self._limits[0], "upper": upper}
        counts = {"subjects": len(rows.stop), "events": events, "censored": len(rows.stop) - events}
        return {
            "groups": tidy(group=self.label, **counts, last_time=rows.stop[-1]),
            "curves": self._at(drawn, drawn),
            "at_times": self._at(design.in_data(design.times), design.times),
            "quantiles": tidy(
                group=self.label,
                level=design.levels,
                **{name: curve.times_of(values, design.levels) for name, values in quantiles.items()},
            ),
            "risk_table": tidy(
                group=self.label, time=design.risk_times, at_risk=self.at_risk(design.in_data(design.risk_times))
            ),
            "censorings": tidy(group=self.label, time=censored, estimate=curve.estimate[curve.steps_at(censored)]),
        }


def follow_up(design: SurvivalSample) -> Iterator[Row]:
    by_group = [(label, curve.rows) for label, curve in zip(design.labels, design.curves, strict=True)]
    for label, rows in [*by_group * bool(design.options.group), (None, design.rows)]:
        curve = SurvivalCurve(rows.reversed())
        lower, median, upper = curve.times_of(curve.estimate, np.array([0.25, 0.5, 0.75]))
        yield from tidy(group=label, median=median, lower_quartile=lower, upper_quartile=upper)


def rates(design: SurvivalSample) -> list[Row]:
    rows, options = design.rows, design.options
    spans = rows.start, rows.stop
    return rate_rows(design.labels, design.group, spans, {None: rows.failed}, options.confidence, options.landmark)


def _degrees(design: SurvivalSample, rows: Rows, tau: float) -> float:
    """Of the variance of a group's mean, which rests on its clusters; or on its failures by tau, less for weights."""
    weights = rows.weight[rows.failed & (rows.stop <= tau)]
    failures = weights.sum() ** 2 / (weights @ weights) if len(weights) else 0
    return max(min(design.reference(rows).degrees, failures), _FEWEST_DEGREES)


def restricted_means(design: SurvivalSample) -> dict[str, list[Row]]:
    """A mean's limits are on the log(-log) scale of its share of the time that it can span.

    They use Student's distribution, and a difference has Welch's degrees of freedom. Normal ones cover too seldom.
    """
    means, differences, tau, confidence = list[Row](), list[Row](), design.tau, design.options.confidence
    if tau is None:
        return {"restricted_means": means, "restricted_means_differences": differences}
    areas, origin = [curve.area(tau) for curve in design.curves], design.options.landmark or 0
    degrees = np.array([_degrees(design, curve.rows, tau) for curve in design.curves])
    for label, (mean, variance, _), own in zip(design.labels, areas, degrees, strict=True):
        margin, span = Reference(own).multiple(confidence) * np.sqrt(variance), tau - origin
        lower, upper = origin + span * np.array(log_log(np.array((mean - origin) / span), margin / span))
        means += tidy(group=label, estimate=mean, se=np.sqrt(variance), lower=lower, upper=upper)
    for pair in ([at, design.control] for at in design.others):
        (first, _, influence), (second, _, other) = (areas[group] for group in pair)
        parts = np.array([areas[group][1] for group in pair]) / tau**2 + 1e-30
        gap, se = first - second, np.sqrt(sum(areas[group][1] for group in pair))
        if influence is not None and other is not None:  # A cluster may be in both.
            units = np.concatenate([np.asarray(design.curves[group].rows.unit) for group in pair])
            se = np.linalg.norm(np.bincount(units, np.append(influence, -other)))
        most = design.reference(*(design.curves[group].rows for group in pair)).degrees
        reference = Reference(min(parts.sum() ** 2 / np.sum(parts**2 / degrees[pair]), most))
        margin = reference.multiple(confidence) * se
        p_value = reference.two_sided(gap / se) if se > ROUNDING * tau else np.nan
        named = {"group": design.labels[pair[0]], "versus": design.labels[pair[1]]}
        differences += tidy(**named, estimate=gap, se=se, lower=gap - margin, upper=gap + margin, p_value=p_value)
    return {"restricted_means": means, "restricted_means_differences": differences}


def quoted_time(design: SurvivalSample, at_times: list[Row]) -> float | None:
    """As `KaplanMeierSettings` says."""
    sizes = {label: len(curve.rows.stop) for label, curve in zip(design.labels, design.curves, strict=True)}
    later = {row["time"] for row in at_times if row["time"] > (design.options.landmark or 0) or design.options.times}
    known = later - {row["time"] for row in at_times if row["estimate"] is None}
    sparse = {row["time"] for row in at_times if row["at_risk"] < max(FEW_AT_RISK, sizes[row["group"]] / 10)}
    return max(known, default=None) if design.options.times else max(known - sparse, default=min(known, default=None))
