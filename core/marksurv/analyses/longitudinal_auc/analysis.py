"""Runs an analysis of areas: averages the subjects' curves, draws their suprema, builds the result."""

from functools import cached_property, partial

import numpy as np

from marksurv.analyses.common.base import Analysis
from marksurv.analyses.common.rows import Row, add_holm, monte_carlo_test
from marksurv.analyses.common.workload import CELL, RANDOM_NUMBER, Workload
from marksurv.analyses.longitudinal_auc import warnings
from marksurv.analyses.longitudinal_auc.averages import Averages, student_test
from marksurv.analyses.longitudinal_auc.design import VisitSample
from marksurv.analyses.longitudinal_auc.processes import AreaCurve, Processes
from marksurv.analyses.longitudinal_auc.request import LongitudinalAucOptions
from marksurv.analyses.longitudinal_auc.result import LongitudinalAucResult
from marksurv.analyses.longitudinal_auc.tables import AreaTables, cross_sectional_means, trajectories
from marksurv.examples import Example
from marksurv.stats.arrays import Floats
from marksurv.stats.longitudinal_auc.kernels import L2, LANES, MAXIMA, ONE_SAMPLE, SUPREMUM
from marksurv.stats.monte_carlo import block_size_for
from marksurv.tables import Table

_PBC = {"subject": "id", "time": "day", "value": "albumin", "group": "arm", "follow_up": "followed", "seed": 1}


class LongitudinalAuc(Analysis[LongitudinalAucOptions, LongitudinalAucResult]):
    """Test whether the mean trajectories of a repeated measurement differ between groups, or from zero.

    The tests and simultaneous bands of Sun and Wu (2003), which rest on each subject's area under the curve and
    need neither smoothing nor a model of the trajectory. Beside them, each subject's own time-averaged value.
    """

    name = "longitudinal-auc"
    question = "Does a repeated measure differ by group?"
    keywords = ("Area under the curve",)
    options_model = LongitudinalAucOptions
    result_model = LongitudinalAucResult
    examples = (
        Example(
            "Does albumin change differently under penicillamine and placebo?",
            "pbc_visits.csv",
            {**_PBC, "change_from_baseline": True, "interval": [0, 3000], "times": [1000, 2000, 3000]},
        ),
    )

    def __init__(self, table: Table | None, options: LongitudinalAucOptions) -> None:
        super().__init__(table, options)
        self.design = VisitSample(self.select(), options)

    @cached_property
    def processes(self) -> Processes:
        return Processes(self.design)

    @cached_property
    def _lines(self) -> int:
        return int(self.design.inside.sum()) + len(self.design.visits.group)

    @property
    def block_size(self) -> int:
        """Fewer draws than `LANES` take nearly as long as that many, so only the multipliers' memory can cut it."""
        subjects = len(self.design.visits.group)
        return max(block_size_for(subjects + self._lines / 8), min(LANES, block_size_for(subjects / 4)))

    @cached_property
    def workload(self) -> Workload:
        design, most = self.design, self.options.max_points
        visits, subjects = len(design.visits.time), len(design.visits.group)
        pieces = len(np.unique(design.visits.time[design.inside])) + subjects // 4  # Between changes of any line.
        pairs, met = max(len(design.pairs), 1), max(len(design.labels) - 1, 1)  # A subject is in so many pairs.
        return Workload(
            setup=CELL * (12 * visits + 50 * pieces) * met,
            draw=(RANDOM_NUMBER * subjects + self._lines) * met + 2 * pieces * pairs,
            numbers_held=(35 * visits + 100 * pieces) * met + min(LANES, self.block_size) * subjects,
            result_values=(30 * min(pieces, most) + 50 * len(self.options.times or ())) * pairs
            + 8 * min(self._lines, most) * met
            + 6 * subjects,
            numbers_per_draw=MAXIMA * pairs,
            advice="Reduce draws, or round the visit times.",
        )

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return self.processes.draw(rng, count)

    def finish(self, draws: Floats) -> LongitudinalAucResult:
        design, measures = self.design, self.design.measures
        areas, averages = AreaTables(design, self.processes, draws), Averages(design)
        curves, differences, tests = areas.curves(), areas.difference(), self._tests(draws, averages)
        tables = {
            "curves": curves,
            "difference": differences,
            "at_times": areas.at_times(),
            "trajectories": trajectories(design) if self.wants("trajectories") else [],
            "means": cross_sectional_means(design) if self.wants("means") else [],
            "averages": averages.rows(curves, differences) if self.wants("averages") else [],
            "subjects": averages.subjects() if self.wants("subjects") else [],
        }
        columns = (measures.subject, measures.time, measures.value, measures.group, measures.follow_up)
        return self.result(
            summary={
                "subjects": len(design.visits.group),
                "excluded": self.excluded,
                "visits": len(design.visits.time),
            },
            tests=tests,
            tables=tables,
            settings={
                **{column.field: column.name for column in columns if column},
                "groups": design.labels if measures.group and not measures.arms else None,
                **(measures.arms.as_read() if measures.arms else {}),
                "interval": [design.start, design.end],
                "interval_from_data": self.options.interval is None,
            },
            warnings=[
                *warnings.about_the_visits(design),
                *warnings.about_dropout(design),
                *averages.warnings(),
                *warnings.about_skew(design, self.processes),
                *areas.notices,
                *warnings.about_the_tests(design, tests),
            ],
        )

    def idle_options(self) -> dict[str, str]:
        return {"start_value": "a change from baseline starts at 0"} if self.options.change_from_baseline else {}

    def _tests(self, draws: Floats, averages: Averages) -> list[Row]:
        design, what = self.design, "change from baseline" if self.options.change_from_baseline else "value"
        throughout, is_one_pair = f"at every time from {design.start:g} to {design.end:g}", len(design.pairs) == 1

        def drawn(curve: AreaCurve, column: int) -> Row:
            statistic = curve.process.statistics[column]
            return monte_carlo_test(statistic, draws[:, curve.columns][:, column], self.options.confidence)

        def at_the_end(curve: AreaCurve) -> Row:
            """The statistic is U(b) / sigma(b), as in (3.2), under either calibration."""
            return student_test(curve.process.at(curve.number, np.array([design.end - design.start])))

        tests: list[Row] = []
        for name, numbers, alternative in (
            ("supremum", partial(drawn, column=SUPREMUM), "The areas under the mean curves differ by some time."),
            ("l2", partial(drawn, column=L2), "The areas under the mean curves differ over some period."),
            ("endpoint", at_the_end, f"The areas under the mean curves up to {design.end:g} differ."),
        ):
            own = []
            for curve, pair in zip(self.processes.differences, design.pairs, strict=True):
                first, second = design.names_of(pair)
                whom = "both groups" if is_one_pair else f"{first!r} and {second!r}"
                wording = {"null": f"The mean {what} is the same in {whom} {throughout}.", "alternative": alternative}
                own.append(
                    {"name": name, "groups": None if is_one_pair else [first, second], **numbers(curve), **wording}
                )
            add_holm(own)
            tests += own
        for curve, label in zip(self.processes.groups, design.labels, strict=True):
            wording = {
                "null": f"The mean {what} is zero {throughout}.",
                "alternative": "The area under the mean curve departs from zero by some time.",
            }
            tests.append({"name": "one_sample", "group": label, **drawn(curve, ONE_SAMPLE + curve.number), **wording})
        return [test | {"primary": test["name"] == tests[0]["name"]} for test in tests + averages.tests(what)]
