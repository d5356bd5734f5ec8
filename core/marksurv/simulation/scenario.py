"""One set of assumptions: a model, and the analysis that each of its data sets is given."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from marksurv.analyses.common.contents import test_asked_for
from marksurv.analyses.common.workload import Workload
from marksurv.errors import InputError, Problem, listing, refusal
from marksurv.registry import ANALYSES, AnyAnalysis
from marksurv.reports import numbers
from marksurv.simulation.counted import ABOVE_NULL, counted_period
from marksurv.simulation.model import Columns, Failures, Model
from marksurv.simulation.outcomes import ROW_WIDTH, UNKNOWN, Outcome, outcomes_of
from marksurv.simulation.request import MOST_SUBJECTS, StudyOptions, Varied
from marksurv.stats.monte_carlo import block_generator
from marksurv.tables import as_table

_DRAWS, _PILOT_DRAWS = 499, 19
_PILOTS = 5
_FEWEST_SUBJECTS, _FEW_FAILURES = 16, 30
_PYTHON_SECONDS = 0.02
"""An analysis that is quicker than this spends most of its time outside the kernels."""


class Scenario:
    """The cost of a data set with more than `most_pilot_rows` is scaled up, so that checking a request stays cheap."""

    def __init__(self, varied: Varied, model: Model, study: StudyOptions, most_pilot_rows: int) -> None:
        assert study.seed is not None
        self.varied, self.model, self._seed, self._level = varied, model, study.seed, study.level
        self._largest_pilot = max(most_pilot_rows // model.rows_each, _FEWEST_SUBJECTS)
        self._pilots: dict[int, Workload] = {}
        self.kind = ANALYSES[name := study.analysis or model.analysis]
        self._truth = model if model.suits(name) else None
        # Coverage is judged on whole curves only. Otherwise no curve is looked at, and the smallest will do.
        has_bands = self._truth is not None and type(model).coverage is not Model.coverage
        self._judges_bands = has_bands and "max_points" not in study.options and study.target_power is None
        renamed = {field for other, field in self.kind.options_model.other_names().items() if other in study.options}
        own = {field: value for field, value in model.options_for(name).items() if field not in renamed}
        self.given = {"draws": _DRAWS, "max_points": 100_000 if self._judges_bands else 10} | own | study.options
        if self.given.get("missing_marks") in ("drop", "censor") and "auxiliaries" not in study.options:
            self.given.pop("auxiliaries", None)  # The model's own, which only weights can use.
        if self.given.get("null_efficacy") and self.given.get("group") == "treatment":
            self.given.setdefault("treated", 1)
        try:
            self._options = self.kind.options_model.parse(self.given)
        except InputError as error:
            raise self._as_fault_of_options(error) from None
        self.has_bar = bool(self.given.get("null_efficacy"))
        """Whether efficacy is to exceed a value other than 0. The test of that is then the default."""
        self._counted = counted_period(self.given, name, study.test and test_asked_for(study.test))

    @property
    def _where(self) -> str:
        return f"with {numbers.setting(self.varied)}, " if self.varied else ""

    def _as_fault_of_options(self, error: InputError) -> InputError:
        return InputError(*(Problem(f"options: {self._where}{fault.message}", "options") for fault in error.errors))

    def _simulate(self, rng: np.random.Generator, subjects: int) -> tuple[int, Columns]:
        """A seed for the analysis, and its data."""
        return int(rng.integers(2**53)), self.model.generate(rng, subjects)

    def _prepare(self, seed: int, columns: Columns, draws: int | None = None) -> AnyAnalysis:
        changes = {"seed": seed} | ({} if draws is None else {"draws": draws})
        analysis = self.kind.prepare(as_table(columns), self._options.model_copy(update=changes))
        analysis.as_replicate(self.model.needs_tables)
        return analysis

    def replicate(self, number: int, subjects: int, draws: int | None = None) -> tuple[Failures, list[Outcome]]:
        """Its random numbers follow from its number and size, so its figures do not depend on what else is tried."""
        rng = np.random.default_rng([int(block_generator(self._seed, number).integers(2**63)), subjects])
        seed, columns = self._simulate(rng, subjects)
        try:
            result = self._prepare(seed, columns, draws).run()
        except InputError as error:
            outcomes = [Outcome("refusal", error.errors[0].field or "data", message=error.errors[0].message)]
        else:
            outcomes = list(outcomes_of(result, self._level, self._truth, bands=self._judges_bands))
        outcomes += [Outcome("warning", notice.code, message=notice.message) for notice in self.model.remarks(columns)]
        return self._failures(columns), outcomes

    def _failures(self, columns: Columns) -> Failures:
        """Those that the test counts."""
        if (period := self._counted) == (-math.inf, math.inf):
            return self.model.failures(columns)
        within = (period[0] < columns["time"]) & (columns["time"] <= period[1])
        return self.model.failures(columns | {"event": columns["event"] * within})

    @cached_property
    def small_size(self) -> int:
        """About the smallest at which a test is worth making."""
        wanted = min(getattr(self.model, "stop_at_events", None) or _FEW_FAILURES, _FEW_FAILURES)
        size = _FEWEST_SUBJECTS
        rng = block_generator(self._seed, 0)
        while size < self._largest_pilot and self._failures(self.model.generate(rng, size))[0] < wanted:
            size *= 2
        return min(size, MOST_SUBJECTS)

    def _pilot_size(self, most_subjects: int) -> int:
        return min(4 * self.small_size, most_subjects, self._largest_pilot)

    def pilots(self, most_subjects: int) -> Iterator[list[Outcome]]:
        """What a few quick replicates show, since which tests an analysis makes depends on its data."""
        draws = min(self._options.draws, _PILOT_DRAWS)
        return (self.replicate(number, self._pilot_size(most_subjects), draws)[1] for number in range(_PILOTS))

    def why_no_effect(self, test: Outcome) -> str:
        reason = self.model.why_no_effect(test.test, self.given)
        return reason and self._where + reason

    def test_named(self, name: str | None, most_subjects: int) -> Outcome:
        """By default the first primary one."""
        subjects, tests = self._pilot_size(most_subjects), list[Outcome]()
        for outcomes in self.pilots(most_subjects):
            tests = [outcome for outcome in outcomes if outcome.kind == "test"] or tests
            if name is None and self.has_bar:
                tests = _named(tests, ABOVE_NULL) or tests
            if len(named := _named(tests, name)) == 1 and named[0].state != UNKNOWN:
                return named[0]
        if not tests:
            fault = f"{self.kind.name} made no test of data sets of {subjects:,} subjects"
            remedy = outcomes[0].message if outcomes and outcomes[0].kind == "refusal" else "Give it groups to compare."
        elif len(named) == 1:
            fault, remedy = f"{named[0].name!r} gave no p-value", "It may need draws in options, or more failures."
        else:
            fault = f"{listing([name])} names {'several tests' if named else 'no test'}"
            remedy = f"Use one of {', '.join(repr(test.name) for test in named or tests)}."
        raise refusal(f"test: {self._where}{fault}. {remedy}", field="test")

    def workload(self, subjects: int) -> Workload:
        """That of a study of one size, whose draws are replicates."""
        if (size := min(subjects, self._largest_pilot)) not in self._pilots:
            self._pilots[size] = self._pilot_workload(size)
        pilot, growth = self._pilots[size], subjects / size
        return replace(pilot, draw=growth * pilot.draw, numbers_held=growth * pilot.numbers_held)

    def _pilot_workload(self, subjects: int) -> Workload:
        """A refusal of several data sets in a row is a fault of the request."""
        for attempt in range(_PILOTS):
            try:
                pilot = self._prepare(*self._simulate(block_generator(self._seed, attempt), subjects))
            except InputError as error:
                fault = self._as_fault_of_options(error)
                continue
            one = pilot.workload
            return Workload(
                setup=0,
                draw=one.steps(pilot.draws),
                numbers_held=one.numbers_held + 2 * pilot.draws * one.numbers_per_draw,
                result_values=one.result_values,
                numbers_per_draw=ROW_WIDTH,
                is_mostly_python=one.seconds(pilot.draws) < _PYTHON_SECONDS,
            )
        raise fault


def _named(tests: list[Outcome], name: str | None) -> list[Outcome]:
    """The cause or groups that follow a name in brackets may be left out."""
    if name is None:
        return ([test for test in tests if test.primary] or tests)[:1]
    return [test for test in tests if name in (test.name, test.test)]
