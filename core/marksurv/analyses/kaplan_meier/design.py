"""From the table and the options to each group's rows, in order of time."""

from functools import cached_property, partial
from typing import Any

import numpy as np

from marksurv.analyses.common.times import check_is_followed, times_to_report
from marksurv.analyses.kaplan_meier.request import KaplanMeierOptions
from marksurv.errors import refusal
from marksurv.samples.groups.arms import keep_groups, levels_named
from marksurv.samples.groups.clusters import cluster_codes
from marksurv.samples.groups.weights import read_case_weights
from marksurv.samples.outcomes.causes import check_label_lengths
from marksurv.samples.outcomes.landmark import keep_beyond
from marksurv.samples.outcomes.spans import Spans, read_start, starts_and_stops
from marksurv.samples.selection import Selection
from marksurv.samples.terms.adjusters import check_term_count
from marksurv.samples.terms.covariates import Strata, check_not_outcomes
from marksurv.samples.terms.variables import check_level_count
from marksurv.stats.arrays import Floats
from marksurv.stats.kaplan_meier.curves import Rows, SurvivalCurve
from marksurv.stats.risk_sets import snap_to_times
from marksurv.stats.variance.reference import Reference
from marksurv.tables.columns.cells import Labels


class SurvivalSample:
    def __init__(self, selection: Selection, options: KaplanMeierOptions) -> None:
        self.options = options
        for name in ("groups", "control", "strata") if not options.group else ():
            if options[name] not in (None, []):
                selection.fail(f"{name} needs group: the column of the groups to compare.", name)
        order = keep_groups(selection, options.group, options.groups) if options.group else None
        weights = read_case_weights(selection, options.case_weights)
        self.quote_groups = partial(selection.names.quoted, of=selection.find(options.group or ""))
        self.follow_up = options.read_follow_up(selection)
        if options.landmark:
            keep_beyond(self.follow_up, options.landmark, options.group)
        start = read_start(self.follow_up, options.start)
        group, cluster = (
            selection.labels(name, options[name]) if options[name] else None for name in ("group", "cluster")
        )
        self._strata = [selection.labels("strata", name) for name in options.strata or ()]
        check_not_outcomes([*filter(None, [group, cluster]), *self._strata], self.follow_up.column_names)
        self._named = {"group": group, "cluster": cluster, "start": start, "case_weights": weights}

        (entry, stop), failed = starts_and_stops(self.follow_up, start), self.follow_up.failed
        labels = group.values.in_order_of(order or ()) if group else Labels(np.zeros(len(stop), np.int64), ("all",))
        if group:
            check_level_count(group, len(labels.levels))
            check_term_count(len(labels.levels) - 1, len(stop), "group")
            check_label_lengths(labels.levels, "group", group.name)
        self.labels, self.control = labels.levels, self._control(labels)
        each = np.arange(len(stop))
        unit = cluster_codes(cluster, Spans(entry, stop, failed, each, each)) if cluster else each if weights else None
        weight = weights.values / weights.values.mean() if weights else np.ones(len(stop))
        by_time = np.argsort(stop)
        self.rows = Rows(entry, stop, failed, weight, unit).only(by_time)
        self.group, self.stratum = labels.codes[by_time], Strata.of(self._strata, len(stop)).codes[by_time]
        last = float(self.rows.stop[-1])
        self.times = times_to_report(options.times, last, self.follow_up, options.landmark)
        self.risk_times = times_to_report(options.risk_times, last, self.follow_up, options.landmark, "risk_times")
        self.tau = self._tau()

    def _control(self, labels: Labels) -> int:
        if self.options.control is None:
            return 0
        (level,) = levels_named(labels, [self.options.control], "control", self.options.group or "")
        return labels.levels.index(level)

    def _tau(self) -> float | None:
        if self.options.tau is None:
            return None
        if (tau := self.in_data(np.array([self.options.tau])).item()) <= (self.options.landmark or 0):
            raise refusal("tau is not after landmark. Times keep their origin, so give a later one.", field="tau")
        curves = zip(self.labels, self.curves, strict=True)
        check_is_followed(tau, {label: curve.rows.stop[-1] for label, curve in curves if curve.estimate[-1]})
        return tau

    @cached_property
    def curves(self) -> list[SurvivalCurve]:
        return [SurvivalCurve(self.rows.only(self.group == at)) for at in range(len(self.labels))]

    @property
    def others(self) -> list[int]:
        """The groups that are compared with the control."""
        return [at for at in range(len(self.labels)) if at != self.control]

    def reference(self, *rows: Rows) -> Reference:
        """For an estimate from these rows."""
        if self.options.cluster is None:
            return Reference()
        return Reference.of_clusters(max(len(np.unique(np.concatenate([np.asarray(each.unit) for each in rows]))), 2))

    def in_data(self, times: Floats) -> Floats:
        """These times, under the rule for ties."""
        return snap_to_times(times, self.rows.stop)

    def settings(self) -> dict[str, Any]:
        return {
            **self.options.as_read(self.follow_up),
            **{name: column and column.name for name, column in self._named.items()},
            "groups": list(self.labels) if self.options.groups else None,
            "control": self.labels[self.control] if self.others else None,
            "strata": [column.name for column in self._strata] or None,
            "times": self.times.tolist(),
            "quantiles": self.levels.tolist(),
            "draws": 0,
        }

    @property
    def levels(self) -> Floats:
        return np.unique([0.5] if self.options.quantiles is None else np.array(self.options.quantiles, float))
