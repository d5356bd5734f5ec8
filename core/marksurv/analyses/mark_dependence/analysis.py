"""Runs the tests of mark dependence: weighs the failures, draws marks under the null, builds the result."""

from functools import cached_property

import numpy as np

from marksurv.analyses.common.base import Analysis
from marksurv.analyses.common.rows import Row, event_counts, monte_carlo_test, thinned, tidy
from marksurv.analyses.common.workload import CELL, RANDOM_NUMBER, Workload
from marksurv.analyses.mark_dependence.choose_null import ChosenNull
from marksurv.analyses.mark_dependence.request import MarkDependenceOptions
from marksurv.analyses.mark_dependence.result import MarkDependenceResult
from marksurv.analyses.mark_dependence.warnings import QUICK_DRAWS, about_rounding, about_skew
from marksurv.errors import Notice, counted, refusal
from marksurv.examples import Example
from marksurv.samples.terms.functions import derived_column
from marksurv.stats.arrays import Floats
from marksurv.stats.double_sums import double_sum
from marksurv.stats.mark_dependence.failures import Failures, weigh_failures
from marksurv.stats.mark_dependence.suprema import Suprema
from marksurv.stats.monte_carlo import ROUNDING, block_generator, block_size_for
from marksurv.stats.risk_sets import snap_to_times
from marksurv.tables import Table

TESTS = ("incidence_trend", "hazard_trend", "any_dependence")
_EXACT_UP_TO = 200
_EXACT_AT_MOST = 5000
_DEFAULT_GRID = 100
_FEW_EVENTS = 10
_SURFACE_MARKS = 21
_NULL_SURFACES = 8
_PLACEBO = {"time": "months", "event": "infected", "mark": "distance", "where": {"arm": "placebo"}}
_PBC = {"time": "days", "event": "status", "events": ["death"], "mark": "log_bilirubin", "seed": 1}


class MarkDependence(Analysis[MarkDependenceOptions, MarkDependenceResult]):
    """Test whether the risk of failure depends on a continuous mark.

    The tests of Gilbert, McKeague and Sun (2001): for a trend in incidence, for a trend in the hazard,
    and for any dependence.
    """

    name = "mark-dependence"
    question = "Does risk depend on the mark, in one group?"
    keywords = ("Mark dependence",)
    options_model = MarkDependenceOptions
    result_model = MarkDependenceResult
    examples = (
        Example("Is bilirubin at death related to the time of death?", "pbc.csv", {**_PBC, "null": "independence"}),
        Example(
            "Is every distance equally likely under placebo, in a simulated vaccine trial?",
            "simulated_vaccine_trial.csv",
            {**_PLACEBO, "mark_range": [0, 1], "mark_step": 0.0001, "mark_grid": 50, "seed": 1},
        ),
    )

    def __init__(self, table: Table | None, options: MarkDependenceOptions) -> None:
        super().__init__(table, options)
        self.follow_up = options.read_follow_up(self.select())
        cells = derived_column(self.follow_up.time_column.selection, "mark", options.mark, self.follow_up.raw_failed)
        self.marks = self.follow_up.read_marks(cells, options.missing_mark_rule, options.mark_range)
        self.failures = weigh_failures(self.follow_up.time, self.follow_up.failed, self.marks.values, options.weight)
        self.tested = self._in_window(self.failures)
        self.null = ChosenNull(self.tested.mark, self.marks.name, options)
        self.intervals = self._grid()

    @cached_property
    def suprema(self) -> Suprema:
        return Suprema(self.tested, self.intervals, decreasing=self.options.direction == "decreasing")

    def _in_window(self, failures: Failures) -> Failures:
        if len(failures.time) == 0:
            name = self.follow_up.event_column.name
            message = f"There are no failures with a mark to test. Check the codes of column {name!r}."
            raise refusal(message, field="event", column=name)
        if self.options.window is None:
            return failures
        start, end = snap_to_times(np.array(self.options.window), failures.time)
        inside = (start <= failures.time) & (failures.time <= end)
        if not inside.any():
            raise refusal("No failure falls within window. Widen it.", field="window")
        return failures.only(inside)

    def _grid(self) -> int | None:
        grid, values = self.options.mark_grid, self.null.most_values
        if grid == "auto":
            return None if values <= _EXACT_UP_TO else _DEFAULT_GRID
        if grid == "exact" and values > _EXACT_AT_MOST:
            message = f"The exact supremum takes at most {_EXACT_AT_MOST:,} distinct marks. Set mark_grid to a number."
            raise refusal(message, field="mark_grid")
        return None if grid == "exact" else grid

    @property
    def _cells(self) -> int:
        return self.intervals or self.null.most_values

    @property
    def block_size(self) -> int:
        return block_size_for(len(self.tested.time) + self._cells**2)

    @cached_property
    def workload(self) -> Workload:
        failures, points = len(self.tested.time), self.options.max_points
        new_marks = failures * (RANDOM_NUMBER + CELL)
        return Workload(
            setup=5 * CELL * len(self.follow_up.time) + QUICK_DRAWS * new_marks,
            draw=new_marks + 4 * self._cells**2,
            numbers_held=25 * len(self.follow_up.time) + 2 * self._cells**2 + 10 * self._cells * failures**0.5,
            result_values=15 * points,
            numbers_per_draw=len(TESTS),
            advice="Reduce draws, or set mark_grid to 100 or less.",
        )

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return self.suprema(self.null.model.draw(rng, count))

    def finish(self, draws: Floats) -> MarkDependenceResult:
        observed = self.suprema(self.null.model.observed[np.newaxis])[0]
        tests: list[Row] = [
            {
                "name": name,
                "primary": name == "any_dependence",
                **monte_carlo_test(observed[at], draws[:, at], self.options.confidence),
                "null": self.null.wording,
                "alternative": self._alternatives()[at],
            }
            for at, name in enumerate(TESTS)
        ]
        subjects, events, tested = len(self.follow_up.time), len(self.failures.time), len(self.tested.time)
        warnings = about_rounding(self.null, self.tested.mark)
        least = min(test["p_value"] or 1 for test in tests)
        if self.options.null == "uniform" and least <= (1 - self.options.confidence) * (1 + ROUNDING):
            warnings += about_skew(self.tested, self.null.model, block_generator(self.seed, self.blocks))
        if tested < _FEW_EVENTS:
            warnings.append(Notice("few_events", f"With {counted(tested, 'failure')}, the tests have little power."))
        shown = thinned(tested, self.options.max_points)
        return self.result(
            summary=event_counts(subjects, events, self.excluded) | {"events_tested": tested},
            tests=tests,
            tables={
                "surface": self._surface(),
                "null_surfaces": self._null_surfaces(),
                "failures": tidy(time=self.tested.time[shown], mark=self.tested.mark[shown]),
                "null_distribution": _histograms(draws),
            },
            settings={
                **self.options.as_read(self.follow_up),
                "mark": self.marks.name,
                "missing_marks": self.options.missing_mark_rule,
                "mark_range": [self.null.low, self.null.high],
                "range_from_data": self.options.mark_range is None,
                "mark_step": self.null.step,
                "mark_grid": self.intervals or "exact",
            },
            warnings=warnings,
        )

    def idle_options(self) -> dict[str, str]:
        if self.options.null != "independence":
            return {}
        return dict.fromkeys(("mark_range", "mark_step"), "the tests of independence use only the marks that were seen")

    def _alternatives(self) -> tuple[str, str, str]:
        increasing = self.options.direction == "increasing"
        if self.options.null == "independence":
            marks = "higher" if increasing else "lower"
            return (
                f"Early failures tend to have {marks} marks than failures as a whole.",
                f"Failures in some period tend to have {marks} marks than failures as a whole.",
                "The distribution of the mark changes with the time of failure.",
            )
        moves = "rises" if increasing else "falls"
        return (
            f"The cumulative incidence {moves} with the mark.",
            f"The hazard {moves} with the mark.",
            "The hazard depends on the mark in some way: marks are not uniform, or they change with time.",
        )

    def _axes(self) -> tuple[Floats, Floats]:
        points = self.options.max_points
        marks = np.linspace(self.null.low, self.null.high, min(_SURFACE_MARKS, max(2, int(points**0.5))))
        times = np.unique(self.tested.time)
        return times[thinned(len(times), points // len(marks))], marks

    def _surface(self) -> list[Row]:
        times, marks = self._axes()
        every, model = self.failures, self.null.model
        return tidy(
            time=times[:, np.newaxis],
            mark=marks,
            cumulative_hazard=double_sum(every.time, every.mark, every.hazard, times, marks),
            cumulative_incidence=double_sum(every.time, every.mark, every.incidence, times, marks),
            test_process=self.tested.process(model.observed, times, model.scale(marks)),
        )

    def _null_surfaces(self) -> list[Row]:
        if self.draws == 0:
            return []
        times, marks = self._axes()
        times = times[thinned(len(times), self.options.max_points // (4 * len(marks)))]
        count = min(_NULL_SURFACES, self.draws)
        drawn = self.null.model.draw(block_generator(self.seed, 0), count)
        points = self.null.model.scale(marks)
        return tidy(
            draw=np.arange(1, count + 1)[:, np.newaxis, np.newaxis],
            time=times[:, np.newaxis],
            mark=marks,
            test_process=np.array([self.tested.process(row, times, points) for row in drawn]),
        )


def _histograms(draws: Floats) -> list[Row]:
    rows = []
    for name, column in zip(TESTS, draws.T, strict=True):
        if len(column):
            counts, edges = np.histogram(column, bins=50, range=(0, max(column.max(), 1e-9)))
            rows += tidy(test=name, lower=edges[:-1], upper=edges[1:], draws=counts)
    return rows
