"""Cumulative efficacy by cause: its arms, its draws, its table and its test."""

from collections.abc import Iterator

import numpy as np

from marksurv.analyses.common.rows import Row, thinned, tidy
from marksurv.analyses.common.unequal_censoring import about_unequal_censoring
from marksurv.analyses.cumulative_incidence.design import IncidenceSample
from marksurv.analyses.cumulative_incidence.fit import VARIANCE_RULES
from marksurv.errors import Notice, listing
from marksurv.stats.arrays import Floats
from marksurv.stats.cumulative_incidence.bands import band_rule
from marksurv.stats.cumulative_incidence.curves import Incidence
from marksurv.stats.cumulative_incidence.efficacy import LogRatio, compare_causes, last_well_followed
from marksurv.stats.cumulative_incidence.limits import log_log
from marksurv.stats.cumulative_incidence.multipliers import draws_for
from marksurv.stats.cumulative_incidence.samples import CENSORED, step_at
from marksurv.stats.monte_carlo import critical_value
from marksurv.stats.p_values import SUGGESTIVE
from marksurv.stats.sieve.over_time import Drift

_MOST_CAUSES_CHECKED = 20


class EfficacyByCause:
    """The arms may each pool several groups, so they have curves and draws of their own."""

    def __init__(self, design: IncidenceSample) -> None:
        self.design, self.options, (self._controls, self._treated) = design, design.options, design.arms
        rule = band_rule(self._treated, self.options.band_method)
        self.ratios = {
            label: LogRatio(Incidence(self._treated, cause), Incidence(self._controls, cause), rule, design.window)
            for label, cause in design.causes.items()
        }
        self._sources = [
            draws_for(arm, self.options.band_method, normal=True) for arm in (self._treated, self._controls)
        ]
        self._well_followed = min(map(last_well_followed, design.arms))
        self.time = self._well_followed if design.tau is None else design.tau
        """Of the test between causes."""

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """A row for each cause."""
        treated, controls = self._sources
        ours, theirs = treated.draw(rng, count), controls.draw(rng, count)
        suprema = [
            ratio.suprema(treated.resample(ratio.pair.first, ours)[0], controls.resample(ratio.pair.second, theirs)[0])
            for ratio in self.ratios.values()
        ]
        return np.array(suprema)

    def rows(self, draws: Floats) -> tuple[list[Row], list[Row]]:
        """Of the tables of efficacy and of bands. `draws` has a column for each cause."""
        design, rows, bands = self.design, list[Row](), list[Row]()
        z = design.multiple(*design.arms)
        assert design.arm_levels is not None
        controls, treated = design.arm_levels.names
        for (label, ratio), suprema in zip(self.ratios.items(), draws.T, strict=True):
            curve, band, critical = ratio.curve, ratio.band, critical_value(suprema, self.options.confidence)
            has_band = bool(critical) and band.exists
            fixed = [*design.times, self.time, curve.last_time, *([band.start, band.end] if has_band else [])]
            times = np.union1d(curve.times[1:][thinned(len(curve.times) - 1, self.options.max_points)], fixed)
            estimate, se = curve.at(seen := design.in_data(times))
            reach = np.where(has_band & (band.start <= seen) & (seen <= band.end), critical or 0, np.nan)
            margins: Row = {
                "ve": 0,
                "ve_lower": z * se,
                "ve_upper": -z * se,
                "band_lower": reach * se,
                "band_upper": -reach * se,
            }
            columns = {name: -np.expm1(estimate + each) for name, each in margins.items()}
            highest = ratio.limit_without_treated(seen, self.options.confidence)
            for name, values in (("ve", 1), ("ve_lower", 1 - highest), ("ve_upper", 1)):
                columns[name] = np.where(np.isnan(highest), columns[name], values)
            rows += tidy(cause=label, time=times, **columns)
            if has_band:
                about = {"group": treated, "versus": controls, "cause": label, "band": "efficacy"}
                bands.append(about | {"start": band.start, "end": band.end, "critical_value": critical})
        return rows, bands

    def arm_curves(self) -> list[Row]:
        design, rows = self.design, list[Row]()
        assert design.arm_levels is not None
        for at, (name, arm) in enumerate(zip(design.arm_levels.names, design.arms, strict=True)):
            for label, ratio in self.ratios.items():
                incidence = (ratio.pair.second, ratio.pair.first)[at]
                curve = incidence.curve(VARIANCE_RULES[design.variance])
                fixed = [0, *design.times, self.time, arm.last_time]
                times = np.union1d(curve.times[1:][thinned(len(curve.times) - 1, self.options.max_points)], fixed)
                estimate, se = curve.at(seen := design.in_data(times))
                lower, upper = log_log(estimate, design.multiple(arm) * se)
                counts = {
                    "at_risk": arm.at_risk_at(seen),
                    "events": incidence.events_so_far[step_at(curve.times, seen)],
                }
                rows += tidy(
                    group=name, cause=label, time=times, estimate=estimate, se=se, lower=lower, upper=upper, **counts
                )
        return rows

    def tests(self) -> Iterator[Row]:
        if len(self.ratios) > 1:
            test = compare_causes(list(self.ratios.values()), self.time)
            yield {
                "name": "efficacy_by_cause",
                "primary": True,
                "cause": None,
                "time": self.time,
                **(vars(test) if test else {"statistic": None, "p_value": None}),
                "null": f"By time {self.time:g}, cumulative efficacy is the same against every cause.",
                "alternative": "It is higher against some than against others.",
            }

    def warnings(self, bands: list[Row]) -> Iterator[Notice]:
        if unknown := [
            label for label, ratio in self.ratios.items() if np.isnan(ratio.curve.at(np.array([self.time]))[0])
        ]:
            yield Notice(
                "efficacy_undefined",
                f"An arm has no failure from {listing(unknown)} by time {self.time:.4g}. That efficacy is 100% with an "
                "exact lower limit if it is the treated arm, and otherwise null. Any test between causes is null: "
                "list the others in causes, or use sieve-model.",
            )
        if self.time > self._well_followed:
            yield Notice(
                "few_at_risk",
                "By tau, under a tenth of an arm is still at risk. Efficacy there rests on a few late failures, so its "
                "limits may be too narrow, and the test between causes may reject too often. Set tau to at most "
                f"{self._well_followed:.10g}.",
            )
        yield from self._about_censoring()
        if self.options.draws and (
            bare := [label for label in self.ratios if label not in (row["cause"] for row in bands)]
        ):
            yield Notice(
                "no_band", f"Efficacy against {listing(bare)} has no band, which needs 5 failures in each arm."
            )

    def _about_censoring(self) -> Iterator[Notice]:
        design = self.design
        if len(design.causes) < 2 or design.start_column or design.arm_levels is None:
            return
        subjects, codes = design.by_arm(), list(design.causes.values())
        failures = subjects.only(np.isin(subjects.cause, codes))
        if len(failures.time) == 0:
            return
        commonest = np.argsort(-np.bincount(failures.cause), kind="stable")[:_MOST_CAUSES_CHECKED]
        distinct = 1 if len(codes) == 2 else len(codes)  # Of two causes, each one's share mirrors the other's.
        kinds = failures.cause[:, np.newaxis] == commonest[:distinct]
        drift = Drift.of_many(failures.time, 1.0 * kinds, np.zeros(len(kinds), np.int64))
        if drift.p_value < SUGGESTIVE:
            rows = subjects.time, subjects.cause == CENSORED, np.zeros(len(subjects.time), np.int64), subjects.group > 0
            yield from about_unequal_censoring(*rows, design.arm_levels.names, drift, "causes")
