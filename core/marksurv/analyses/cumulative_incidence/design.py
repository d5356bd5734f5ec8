"""From the table and the options to the groups, causes, pairs and times that are to be reported."""

import math
from dataclasses import replace
from functools import cached_property, partial
from itertools import combinations
from typing import Any

import numpy as np

from marksurv.analyses.common.depth import depth_rows
from marksurv.analyses.common.rates import rate_rows
from marksurv.analyses.common.rows import Row, tidy
from marksurv.analyses.common.times import check_after_landmark, check_is_followed, times_to_report
from marksurv.analyses.cumulative_incidence.adjustment import (
    AdjustingColumns,
    Adjustment,
    check_adjustment,
    check_size,
    refuse_what_adjusted_curves_lack,
)
from marksurv.analyses.cumulative_incidence.curve_kinds import ADJUSTED, COHORT, ORDINARY
from marksurv.analyses.cumulative_incidence.request import CumulativeIncidenceOptions
from marksurv.errors import refusal
from marksurv.reports.figures.options import MOST_CENSORING_MARKS
from marksurv.samples.groups.arms import ArmLevels, arm_levels, keep_groups
from marksurv.samples.groups.weights import read_case_weights
from marksurv.samples.outcomes.causes import causes_to_report, check_label_lengths, read_causes
from marksurv.samples.outcomes.landmark import keep_beyond
from marksurv.samples.outcomes.spans import read_start, starts_and_stops
from marksurv.samples.selection import Selection
from marksurv.samples.terms.covariates import Strata
from marksurv.stats.arrays import Bools, Floats
from marksurv.stats.cumulative_incidence.cohort import Cohort
from marksurv.stats.cumulative_incidence.efficacy import last_well_followed
from marksurv.stats.cumulative_incidence.pooled import is_lopsided
from marksurv.stats.cumulative_incidence.samples import CENSORED, Group, Subjects
from marksurv.stats.risk_sets import snap_to_times
from marksurv.stats.variance.clusters import Clusters
from marksurv.stats.variance.reference import Reference
from marksurv.tables.columns.cells import Labels

MOST_GROUPS = 100
MOST_CURVES = 1000
MOST_PAIRED_GROUPS = 12
MOST_DIFFERENCES = 50_000
_FEWEST_DEGREES = 5


class IncidenceSample:
    def __init__(self, selection: Selection, options: CumulativeIncidenceOptions) -> None:
        self.options = options
        _check_options(options)
        group_order = keep_groups(selection, options.group, options.groups) if options.group else None
        self.weight_column = read_case_weights(selection, options.case_weights)
        self.quote_groups = partial(selection.names.quoted, of=selection.find(options.group or ""))
        self.follow_up = options.read_follow_up(selection)
        if options.landmark:
            keep_beyond(self.follow_up, options.landmark, options.group)
        self.start_column = read_start(self.follow_up, options.start)
        rule = options.missing_causes or ("refuse" if options.missing == "refuse" else None)
        self.cause_column = read_causes(self.follow_up, options.cause, rule, takes_shares=True)
        self.group_column = selection.labels("group", options.group) if options.group else None
        self._adjusting = AdjustingColumns.read(self.follow_up, self.cause_column, options)
        self._strata = self._adjusting.adjusters.strata
        self.strata = [column.name for column in self._strata]
        self.causes = causes_to_report(self.cause_column, self.follow_up, options.causes)
        """The code of each cause to report, by its label."""
        if self.group_column:
            self._labels = self.group_column.values.in_order_of(group_order or ())
        else:
            self._labels = Labels(np.zeros(len(self.follow_up.time_column.values), np.int64), ("all",))
        self.group_labels = self._labels.levels
        self._check_counts()
        self._adjusting.adjusters.check_all_apply()
        self.adjustment = self._adjustment()
        self.kind = ADJUSTED if self.adjustment else COHORT if options.start or options.case_weights else ORDINARY
        self.clusters = self.adjustment.clusters if self.adjustment else None
        self.variance = options.variance or self.kind.variance
        self.subjects = self._subjects()
        needs_subjects = "jackknife" in (self.variance, self.kind.variance) or options.tau
        self.groups = [
            self._cohort([label]) if needs_subjects else Group.of(self.subjects, at)
            for at, label in enumerate(self.group_labels)
        ]
        self.arm_levels = self._arm_levels()
        self.arms = [self._cohort(levels) for levels in self.arm_levels or ()]
        """The controls and the treated, if efficacy is asked for."""
        self.tau = self._tau()
        paired = len(self.groups) if len(self.groups) <= MOST_PAIRED_GROUPS else 0
        self.pairs = list(combinations(range(paired), 2))
        last = float(self.subjects.time[-1])
        self.times = times_to_report(options.times, last, self.follow_up, options.landmark)
        self.risk_times = times_to_report(options.risk_times, last, self.follow_up, options.landmark, "risk_times")
        self.window = self._window()

    def _adjustment(self) -> Adjustment | None:
        """None if the curves are the ordinary ones, as they are under ipw when no cause is missing."""
        options, causes = self.options, self.cause_column
        if causes.are_shared:
            refuse_what_adjusted_curves_lack(options, "several causes for one failure")
        elif not (options.covariates or options.cluster or causes.unknown[causes.column.selection.settled].any()):
            return None
        check_size(len(self.group_labels), len(causes.values.levels), len(options.times or ()))
        return Adjustment(self._adjusting, self.follow_up, causes, self._labels, self.quote_groups)

    def _subjects(self) -> Subjects:
        strata = Strata.of(self._strata, len(self._labels.codes)).codes if self._strata else None
        cause, group = self.cause_column.values.codes, self._labels.codes
        if self.kind is ORDINARY:
            return Subjects.in_order(self.follow_up.time_column.values, cause, group, strata)
        if self.adjustment:
            unknown = max(len(self.cause_column.values.levels), *self.causes.values()) + 1
            cause, order = np.where(self.adjustment.unknown, unknown, cause), np.argsort(self.follow_up.time)
            rows, shares = np.arange(len(group)), self.cause_column.shares
            return Subjects(self.follow_up.time, cause, group, strata, row=rows, shares=shares).only(order)
        entry, time = starts_and_stops(self.follow_up, self.start_column)
        weights = self.weight_column.values if self.weight_column else None
        return Subjects(time, cause, group, strata, entry, weights).ordered()

    def _cohort(self, levels: list[str]) -> Cohort:
        return Cohort.of_rows(self.subjects, np.isin(self.subjects.group, list(map(self.group_labels.index, levels))))

    def _arm_levels(self) -> ArmLevels | None:
        treated, control = self.options.treated, self.options.control
        if self.group_column is None or (treated is None and control is None):
            return None
        return arm_levels(self._labels, self.group_column, treated, control)

    @property
    def differences_at_times(self) -> int:
        """How many rows that table would have for the pairs of groups."""
        return len(self.pairs) * len(self.causes) * len(self.times)

    @property
    def is_pooled(self) -> bool:
        """Whether the arms are not simply the groups, since some are pooled or are in neither arm."""
        return bool(self.arms) and len(self.groups) > 2

    @property
    def needs_stratified_test(self) -> bool:
        """Whether there are strata that neither Gray's own test nor standardised curves allow for."""
        stratum = self.subjects.stratum
        return stratum is not None and bool(stratum.any()) and self.kind is not ORDINARY and not self.options.covariates

    @property
    def has_unknown_causes(self) -> bool:
        """Whether weights make up for some."""
        return bool(self.adjustment and self.adjustment.models)

    @property
    def has_whole_causes(self) -> bool:
        """Whether each failure counts as one, of one cause."""
        return not self.has_unknown_causes and self.subjects.shares is None

    def depth(self) -> list[Row]:
        return depth_rows(self.cause_column.sequences, self.group_labels, self._labels.codes, self.follow_up.failed)

    @property
    def primary_test(self) -> str | None:
        return "adjusted_gray" if self.needs_stratified_test else self.kind.primary_test

    def with_arms_as_groups(self) -> Subjects:
        """Everyone, in group 0 for a control, 1 if treated, and 2 if in neither arm."""
        assert self.arm_levels is not None
        arm_of = {label: arm for arm, labels in enumerate(self.arm_levels) for label in labels}
        arms = np.array([arm_of.get(label, 2) for label in self.group_labels])
        return replace(self.subjects, group=arms[self.subjects.group])

    def rates(self) -> list[Row]:
        subjects, options = self.subjects, self.options
        spans = subjects.entry, subjects.time
        failures: dict[str | None, Bools | Floats] = {
            label: subjects.of_cause(code) for label, code in self.causes.items()
        }
        return rate_rows(self.group_labels, subjects.group, spans, failures, options.confidence, options.landmark)

    def censorings(self) -> list[Row]:
        """Of the groups that have few enough to mark. A glance at some rows may show that they have too many."""
        rows, subjects = [], self.subjects

        def distinct(group: int, every: int) -> Floats:
            return np.unique(
                subjects.time[::every][(subjects.cause[::every] == CENSORED) & (subjects.group[::every] == group)]
            )

        for at, label in enumerate(self.group_labels):
            if len(distinct(at, 100)) <= MOST_CENSORING_MARKS and len(times := distinct(at, 1)) <= MOST_CENSORING_MARKS:
                rows += tidy(group=label, time=times)
        return rows

    def by_arm(self) -> Subjects:
        """The subjects of the two arms, with the controls as group 0."""
        subjects = self.with_arms_as_groups()
        return subjects.only(subjects.group < 2)

    def failures_a_cluster(self, cause: int) -> float:
        """Of the two arms' failures from that cause."""
        if self.clusters is None:
            return 1.0
        subjects = self.by_arm()
        return Clusters(self.clusters.codes[subjects.row]).mean_failures(subjects.of_cause(cause) > 0)

    @property
    def well_followed(self) -> float:
        """The last time with a tenth of each arm at risk; or without arms, of each group."""
        return min(map(last_well_followed, self.arms or self.groups))

    @cached_property
    def efficacy_time(self) -> float:
        """That of the test between causes."""
        return self.well_followed if self.tau is None else self.tau

    def _tau(self) -> float | None:
        if self.options.tau is None:
            return None
        tau = self.in_data(np.array([self.options.tau])).item()
        groups = zip(self.group_labels, self.groups, strict=True)
        check_is_followed(tau, {label: each.last_time for label, each in groups if not each.all_fail})
        return tau

    def reference(self, *groups: Group) -> Reference:
        """For an estimate from these groups. With case weights, a few heavy failures make much of the variance."""
        if self.clusters or self.weight_column is None:
            return Reference.of_clusters(self.clusters.count if self.clusters else None)
        failures = sum(group.effective_failures for group in groups if isinstance(group, Cohort))
        return Reference(max(failures, _FEWEST_DEGREES))

    def multiple(self, *groups: Group) -> float:
        """Of a standard error from these groups, for pointwise limits."""
        return self.reference(*groups).multiple(self.options.confidence)

    def in_data(self, times: Floats) -> Floats:
        """These times, under the rule for ties."""
        return snap_to_times(times, self.subjects.time)

    @cached_property
    def lopsided(self) -> dict[str, list[int]]:
        """For each cause, the positions among `pairs` of those that are tested with a pooled variance."""
        pairs = [(self.groups[a], self.groups[b]) for a, b in self.pairs if self.kind is ORDINARY]
        return {
            label: [at for at, pair in enumerate(pairs) if is_lopsided(*pair, cause, self.window[1])]
            for label, cause in self.causes.items()
        }

    def _check_counts(self) -> None:
        groups, causes = len(self.group_labels), len(self.causes)
        check_label_lengths(self.group_labels, "group", self.group_column.name if self.group_column else None)
        check_label_lengths(self.causes, "cause", self.cause_column.column.name)
        if self.group_column and groups > MOST_GROUPS:
            name = self.group_column.name
            message = f"Column {name!r} has {groups:,} groups, and the most is {MOST_GROUPS}. Merge some, or use where."
            raise refusal(message, field="group", column=name)
        if groups * causes > MOST_CURVES:
            name = self.cause_column.column.name
            message = (
                f"Column {name!r} gives {causes:,} causes, and so {groups * causes:,} curves; the most is "
                f"{MOST_CURVES:,}. List those to report in causes."
            )
            raise refusal(message, field="causes", column=name)

    def _window(self) -> tuple[float, float]:
        if self.options.window is None:
            return 0.0, math.inf
        start, end = self.in_data(np.array(self.options.window, np.float64)).tolist()
        if end < 0 or start > self.subjects.time[-1]:
            raise refusal("window lies outside follow-up. Give it in the units of the time column.", field="window")
        return max(start, 0.0), end

    def settings(self) -> dict[str, Any]:
        return {
            **self.options.as_read(self.follow_up),
            "cause": self.cause_column.column.name if self.options.cause else None,
            "causes": list(self.causes),
            "group": self.group_column.name if self.group_column else None,
            **self._adjusting.as_read(),
            "strata": self.strata[0] if len(self.strata) == 1 else self.strata or None,
            "groups": list(self.group_labels) if self.options.groups else None,
            "start": self.start_column and self.start_column.name,
            "case_weights": self.weight_column and self.weight_column.name,
            "variance": self.variance,
            **(self.arm_levels.as_read() if self.arm_levels else {}),
            "times": self.times.tolist(),
        }


def _check_options(options: CumulativeIncidenceOptions) -> None:
    for field in ("strata", "groups", "treated", "control"):
        if options[field] is not None and not options.group:
            raise refusal(f"{field} serves only to compare groups. Give group too, or leave {field} out.", field=field)
    if options.null_efficacy and options.treated is None and options.control is None:
        raise refusal("null_efficacy needs an efficacy to test. Give treated too.", field="null_efficacy")
    for field in ("tau", "times", "window"):
        times = np.atleast_1d(options[field] or [])
        check_after_landmark(field, times[-1:] if field == "window" else times, options.landmark)
    check_adjustment(options)
    for field, allowed in (("variance", "jackknife"), ("band_method", "small_sample")):
        if options.case_weights and options[field] not in (None, allowed):
            raise refusal(f"{field}: {options[field]!r} cannot allow for case_weights. Leave it out.", field=field)
