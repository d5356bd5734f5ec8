"""Cumulative efficacy by cause: its arms, its draws, its table and its test."""

import math
from collections.abc import Iterator

import numpy as np

from marksurv.analyses.common.rows import Row, thinned, tidy
from marksurv.analyses.common.unequal_censoring import about_unequal_censoring
from marksurv.analyses.cumulative_incidence.comparisons import chi_square_test
from marksurv.analyses.cumulative_incidence.design import IncidenceSample
from marksurv.analyses.cumulative_incidence.estimators import ArmCurves
from marksurv.analyses.cumulative_incidence.fit import VARIANCE_RULES
from marksurv.analyses.cumulative_incidence.summaries import differences_at_times
from marksurv.analyses.cumulative_incidence.tables import rows_at
from marksurv.errors import Notice
from marksurv.stats.arrays import Floats, unless_huge
from marksurv.stats.cumulative_incidence.bands import band_rule
from marksurv.stats.cumulative_incidence.efficacy import LogRatio, compare_causes
from marksurv.stats.cumulative_incidence.samples import CENSORED
from marksurv.stats.drift import Drift
from marksurv.stats.monte_carlo import critical_value
from marksurv.stats.p_values import SUGGESTIVE

_MOST_CAUSES_CHECKED = 20


class EfficacyByCause:
    """The arms may each pool several groups, so they have curves and draws of their own."""

    def __init__(self, design: IncidenceSample, arms: ArmCurves) -> None:
        assert design.arm_levels is not None
        self.design, self.options, self._arms, self._names = design, design.options, arms, design.arm_levels.names
        rule = band_rule(design.arms[1], self.options.band_method)
        curves = {label: arms.estimator.incidences(cause) for label, cause in design.causes.items()}
        self.ratios = {
            label: LogRatio(own[arms.treated], own[arms.control], rule, design.window) for label, own in curves.items()
        }
        self.time = design.efficacy_time

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """A row for each cause."""
        arms, suprema = self._arms, []
        drawn = arms.estimator.draw(rng, count)
        for ratio, cause in zip(self.ratios.values(), self.design.causes.values(), strict=True):
            paths = (arms.estimator.resample(arm, cause, drawn)[0] for arm in (arms.treated, arms.control))
            suprema.append(ratio.suprema(*paths))
        return np.array(suprema)

    def rows_at(self, label: str, times: Floats, critical: float | None = None) -> list[Row]:
        """With the `critical` value of the cause's band, if it has one."""
        design, ratio, null = self.design, self.ratios[label], 1 - self.options.null_efficacy
        estimate, se = ratio.at(seen := design.in_data(times))
        z = design.multiple(*design.arms)
        empty = ratio.without_treated(seen, design.failures_a_cluster(design.causes[label]))
        reach = np.where((ratio.band.start <= seen) & (seen <= ratio.band.end), critical or np.nan, np.nan)
        multiples: Row = {"ve": 0, "ve_lower": z, "ve_upper": -z, "band_lower": reach, "band_upper": -reach}
        columns = {name: -np.expm1(unless_huge(estimate + each * se)) for name, each in multiples.items()}
        columns["p_value"] = design.reference(*design.arms).above(
            (np.log(null) - estimate) / np.where(se > 0, se, np.nan)
        )
        exact: Row = {"ve": 1, "ve_lower": 1 - empty.upper_limit(self.options.confidence), "ve_upper": 1}
        for name, values in (exact | {"p_value": empty.p_value(null)}).items():
            columns[name] = np.where(np.isnan(empty.scale), columns[name], values)
        return tidy(cause=label, time=times, **columns)

    def rows(self, draws: Floats) -> tuple[list[Row], list[Row]]:
        """Of the tables of efficacy and of bands. `draws` has a column for each cause."""
        rows, bands, (controls, treated) = list[Row](), list[Row](), self._names
        for (label, ratio), suprema in zip(self.ratios.items(), draws.T, strict=True):
            band = ratio.band
            critical = critical_value(suprema, self.options.confidence) if band.exists else None
            fixed = [*self.design.times, self.time, ratio.last_time, *([band.start, band.end] if critical else [])]
            times = np.union1d(ratio.times[thinned(len(ratio.times), self.options.max_points)], fixed)
            rows += self.rows_at(label, times, critical)
            if critical:
                about = {"group": treated, "versus": controls, "cause": label, "band": "efficacy"}
                bands.append(about | {"start": band.start, "end": band.end, "critical_value": critical})
        return rows, bands

    def arm_curves(self) -> list[Row]:
        rows = []
        for at, name in enumerate(self._names):
            for label, ratio in self.ratios.items():
                own = (ratio.pair.second, ratio.pair.first)[at]
                fixed = [0, *self.design.times, self.time, own.group.last_time]
                times = np.union1d(own.times[1:][thinned(len(own.times) - 1, self.options.max_points)], fixed)
                rows += rows_at(self.design, own, times, VARIANCE_RULES[self.design.variance], group=name, cause=label)
        return rows

    def differences(self) -> list[Row]:
        """Of the treated less the controls at `times`, if the arms are not two of the groups."""
        if all(name in self.design.group_labels for name in self._names):
            return []
        pairs = ((label, ratio.pair) for label, ratio in self.ratios.items())
        return [
            row for label, pair in pairs for row in differences_at_times(self.design, pair, self._names[::-1], label)
        ]

    def tests(self) -> Iterator[Row]:
        if len(self.ratios) > 1:
            arms, causes = self._arms, list(self.design.causes.values())
            test = compare_causes(*arms.estimator.at([arms.treated, arms.control], causes, self.time))
            yield {
                "name": "efficacy_by_cause",
                "primary": True,
                "cause": None,
                "time": self.time,
                **chi_square_test(self.design, test),
                "null": f"By time {self.time:g}, cumulative efficacy is the same against every cause.",
                "alternative": "It is higher against some than against others.",
            }

    def tests_above_null(self) -> Iterator[Row]:
        """For each cause, at `tau`, or the last of any `times`, or else at the time of the test between causes."""
        design, null = self.design, self.options.null_efficacy
        followed = [
            time for time in self.options.times or () if time <= min(each.last_time for each in self.ratios.values())
        ]
        time = self.time if design.tau else max(followed, default=self.time)
        for label, ratio in self.ratios.items():
            estimate, se = (float(each[0]) for each in ratio.at(design.in_data(np.array([time]))))
            yield {
                "name": "efficacy_above_null",
                "cause": label,
                "time": time,
                "statistic": (math.log1p(-null) - estimate) / se if se > 0 else None,
                "p_value": self.rows_at(label, np.array([time]))[0]["p_value"],
                "null": f"By time {time:g}, cumulative efficacy against {label!r} is at most {100 * null:g}%.",
                "alternative": "It is higher.",
            }

    def warnings(self, bands: list[Row]) -> Iterator[Notice]:
        quote = self.design.cause_column.quote
        if unknown := [label for label, ratio in self.ratios.items() if np.isnan(ratio.at(np.array([self.time]))[0])]:
            yield Notice(
                "efficacy_undefined",
                f"An arm has no failure from {quote(*unknown)} by time {self.time:.4g}. That efficacy is 100% with "
                "an exact lower confidence limit if it is the treated arm, and otherwise null. Any test between "
                "causes is null: list the others in causes, or use sieve-model.",
            )
        if self.time > (well_followed := self.design.well_followed):
            yield Notice(
                "few_at_risk",
                "By tau, under a tenth of an arm is still at risk. Efficacy there rests on a few late failures, so "
                "its confidence interval may be too narrow, and the test between causes may reject too often. Set "
                f"tau to at most {well_followed:.10g}.",
            )
        yield from self._about_censoring()
        if self.options.draws and (
            bare := [label for label in self.ratios if label not in (row["cause"] for row in bands)]
        ):
            yield Notice(
                "no_band",
                f"Efficacy against {quote(*bare)} has no confidence band, which needs 5 failures in each arm.",
            )

    def _about_censoring(self) -> Iterator[Notice]:
        design = self.design
        if len(design.causes) < 2 or design.start_column or design.arm_levels is None:
            return
        subjects, codes = design.by_arm(), list(design.causes.values())
        failures = subjects.only(sum(map(subjects.of_cause, codes), np.zeros(len(subjects.time))) > 0)
        if len(failures.time) == 0:
            return
        commonest = np.argsort(-np.bincount(failures.cause), kind="stable")[:_MOST_CAUSES_CHECKED]
        distinct = 1 if len(codes) == 2 else len(codes)  # Of two causes, each one's share mirrors the other's.
        kinds = np.column_stack([1.0 * failures.of_cause(code) for code in commonest[:distinct]])
        drift = Drift.of_many(failures.time, kinds, np.zeros(len(kinds), np.int64))
        if drift.p_value < SUGGESTIVE:
            rows = subjects.time, subjects.cause == CENSORED, np.zeros(len(subjects.time), np.int64), subjects.group > 0
            yield from about_unequal_censoring(*rows, list(map(design.quote_groups, self._names)), drift, "causes")
