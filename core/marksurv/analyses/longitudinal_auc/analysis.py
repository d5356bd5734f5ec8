"""Runs an analysis of areas: averages the subjects' curves, draws their suprema, builds the result."""

from functools import cached_property

import numpy as np
from scipy import special

from marksurv.analyses.common.base import Analysis
from marksurv.analyses.common.rows import Row, monte_carlo_test
from marksurv.analyses.common.workload import CELL, RANDOM_NUMBER, Workload
from marksurv.analyses.longitudinal_auc import warnings
from marksurv.analyses.longitudinal_auc.design import VisitSample
from marksurv.analyses.longitudinal_auc.request import LongitudinalAucOptions
from marksurv.analyses.longitudinal_auc.result import LongitudinalAucResult
from marksurv.analyses.longitudinal_auc.tables import AreaTables, cross_sectional_means, trajectories
from marksurv.examples import Example
from marksurv.stats.arrays import Floats
from marksurv.stats.longitudinal_auc.kernels import L2, LANES, MAXIMA, ONE_SAMPLE, SUPREMUM
from marksurv.stats.longitudinal_auc.lines import draw_lines
from marksurv.stats.longitudinal_auc.process import DIFFERENCE, AreaProcess
from marksurv.stats.monte_carlo import block_size_for
from marksurv.tables import Table

_PBC = {"subject": "id", "time": "day", "value": "albumin", "group": "arm", "follow_up": "followed", "seed": 1}


class LongitudinalAuc(Analysis[LongitudinalAucOptions, LongitudinalAucResult]):
    """Test whether the mean trajectories of a repeated measurement differ between two groups, or from zero.

    The tests and simultaneous bands of Sun and Wu (2003), which rest on each subject's area under the curve and
    need neither smoothing nor a model of the trajectory.
    """

    name = "longitudinal-auc"
    question = "Does a repeated measure differ by group?"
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
    def process(self) -> AreaProcess:
        design, options = self.design, self.options
        start_values = design.visits.start_values(design.start, options.start_value)
        if options.change_from_baseline:
            start_values[:] = 0
        lines = draw_lines(design.visits, start_values, design.start, design.end, options.weight)
        return AreaProcess(lines, design.visits.sizes, options.calibration)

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
        return Workload(
            setup=CELL * (12 * visits + 50 * pieces),
            draw=RANDOM_NUMBER * subjects + self._lines + 2 * pieces,
            numbers_held=35 * visits + 100 * pieces + min(LANES, self.block_size) * subjects,
            result_values=30 * min(pieces, most) + 8 * min(self._lines, most) + 50 * len(self.options.times or ()),
            numbers_per_draw=MAXIMA,
            advice="Reduce draws, or round the visit times.",
        )

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return self.process.draw(rng, count)

    def finish(self, draws: Floats) -> LongitudinalAucResult:
        design, measures = self.design, self.design.measures
        areas, tests = AreaTables(design, self.process, draws), self._tests(draws)
        tables = {
            "curves": areas.curves(),
            "difference": areas.difference(),
            "at_times": areas.at_times(),
            "trajectories": trajectories(design) if self.wants("trajectories") else [],
            "means": cross_sectional_means(design) if self.wants("means") else [],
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
                "groups": design.labels if measures.group else None,
                "interval": [design.start, design.end],
                "interval_from_data": self.options.interval is None,
            },
            warnings=[
                *warnings.about_the_visits(design),
                *warnings.about_dropout(design),
                *warnings.about_skew(design, self.process),
                *areas.notices,
                *warnings.about_the_tests(design, tests),
            ],
        )

    def _tests(self, draws: Floats) -> list[Row]:
        design, what = self.design, "change from baseline" if self.options.change_from_baseline else "value"
        throughout = f"at every time from {design.start:g} to {design.end:g}"

        def drawn(column: int) -> dict[str, float | None]:
            return monte_carlo_test(self.process.statistics[column], draws[:, column], self.options.confidence)

        tests: list[Row] = []
        if len(design.labels) == 2:
            null = f"The mean {what} is the same in both groups {throughout}."
            for name, numbers, alternative in (
                ("supremum", drawn(SUPREMUM), "The areas under the mean curves differ by some time."),
                ("l2", drawn(L2), "The areas under the mean curves differ over some period."),
                ("endpoint", self._endpoint(), f"The areas under the mean curves up to {design.end:g} differ."),
            ):
                tests.append({"name": name, **numbers, "null": null, "alternative": alternative})
        for group, label in enumerate(design.labels):
            wording = {
                "null": f"The mean {what} is zero {throughout}.",
                "alternative": "The area under the mean curve departs from zero by some time.",
            }
            tests.append({"name": "one_sample", "group": label, **drawn(ONE_SAMPLE + group), **wording})
        return [tests[0] | {"primary": True}, *tests[1:]]

    def _endpoint(self) -> dict[str, float | None]:
        """The statistic is U(b) / sigma(b), as in (3.2), under either calibration."""
        end = self.process.at(DIFFERENCE, np.array([self.design.end - self.design.start]))
        if end.variance[0] == 0:
            return {"statistic": None, "p_value": None}
        tail = special.stdtr(end.degrees[0], -abs(end.estimate[0]) / np.sqrt(end.corrected[0]))
        return {"statistic": float(end.estimate[0] / end.se[0]), "p_value": float(2 * tail)}
