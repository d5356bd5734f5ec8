"""A simulation study. Each draw is one replicate of one scenario, at each size that its schedule gives."""

import hashlib
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from marksurv.analyses.common.procedure import Procedure
from marksurv.analyses.common.workload import Workload
from marksurv.errors import refusal
from marksurv.examples import Example
from marksurv.simulation.outcomes import NO, ROW_WIDTH, YES, Outcome, Replicates, pack
from marksurv.simulation.request import StudyOptions
from marksurv.simulation.result import RateRow, StudyResult, StudyTables
from marksurv.simulation.scenario import Scenario
from marksurv.simulation.schedules import GivenSizes, Search, SizesOf, failure_columns
from marksurv.simulation.warnings import about_the_bar, study_warnings
from marksurv.stats.arrays import Floats
from marksurv.tables import Table

_MOST_PILOT_ROWS, _LEAST_PILOT_ROWS = 200_000, 20_000
"""For all scenarios together, and for each."""
_ROWS_A_SIZE = 25
"""About the most tests, bands and notes."""
_TRIAL = {"name": "vaccine-trial", "efficacy_low": 0.75, "efficacy_high": 0.2, "enrolment_years": 1}


class Study(Procedure[StudyOptions, StudyResult]):
    """Find a trial's power, or the size that gives a power, by analysing many simulated data sets.

    Gives each test's rejection rate, each band's coverage and the expected failures, with Monte Carlo errors.
    """

    name = "simulation"
    question = "How large must my trial be, or what power would it have?"
    keywords = ("Sample size", "power")
    options_model = StudyOptions
    result_model = StudyResult
    examples = (
        Example(
            "The size of a vaccine trial that finds a sieve effect",
            None,
            {"model": _TRIAL, "target_power": 0.8, "analysis": "sieve-model", "replicates": 300, "seed": 1},
        ),
        Example(
            "The power of the mark-dependence tests",
            None,
            {"model": {"name": "marked-failures", "beta": 0.6}, "sizes": [20, 40, 80], "replicates": 100, "seed": 1},
        ),
    )

    def __init__(self, table: Table | None, options: StudyOptions) -> None:
        if "seed" in options.options:
            raise refusal("Each replicate has a seed of its own. Give seed to the study instead.", field="options")
        models = list(options.models())
        pilot_rows = max(_MOST_PILOT_ROWS // len(models), _LEAST_PILOT_ROWS)
        self.scenarios = [Scenario(varied, model, options, pilot_rows) for varied, model in models]
        self._schedule = (Search if options.target_power else GivenSizes)(options, self.scenarios)
        most = self._schedule.most_subjects
        self._tests = [
            scenario.test_named(options.test, most)
            if options.test or options.target_power or scenario.has_bar
            else None
            for scenario in self.scenarios
        ]
        # A search's bound comes from estimates of cost. It is kept in the request, as a seed is, so that it stays.
        super().__init__(table, options.model_copy(update={"max_subjects": most}) if options.target_power else options)

    def tests_made(self) -> list[Outcome]:
        pilots = self.scenarios[0].pilots(self._schedule.most_subjects)
        return next(filter(None, ([each for each in pilot if each.kind == "test"] for pilot in pilots)), [])

    def test_that_matters(self) -> str | None:
        return self._tests[0].name if self._tests[0] else None

    def why_no_effect(self) -> str | None:
        """Why no size would give that test more power than its level, if none would."""
        pairs = zip(self.scenarios, self._tests, strict=True)
        return next(filter(None, (scenario.why_no_effect(test) for scenario, test in pairs if test)), None)

    @property
    def rounds(self) -> int:
        return self._schedule.rounds

    @property
    def draws(self) -> int:
        return self.rounds * len(self.scenarios) * self._schedule.replicates_a_round

    @property
    def block_size(self) -> int:
        return 1

    @property
    def workload(self) -> Workload:
        one, rows = self._schedule.workload, len(self.scenarios) * self._schedule.most_sizes * _ROWS_A_SIZE
        return replace(one, result_values=one.result_values + rows * len(RateRow.model_fields))

    def drawer(self, earlier: Sequence[Floats]) -> Callable[[int], Floats]:
        """A round's blocks go by scenario, and then by replicate."""
        done, length = Replicates(self.join(earlier).reshape(-1, ROW_WIDTH)), self._schedule.replicates_a_round

        @cache
        def sizes_in(scenario: int) -> SizesOf:
            return self._schedule.next_round(
                self.scenarios[scenario], self._tests[scenario], done.of_scenario(scenario)
            )

        def draw_block(block: int) -> Floats:
            round_, at, place = map(int, np.unravel_index(block, (self.rounds, len(self.scenarios), length)))
            number, scenario = round_ * length + place, self.scenarios[at]
            rows = [pack(at, number, size, *scenario.replicate(number, size)) for size in sizes_in(at)(place)]
            return np.reshape(rows, (-1, self._schedule.workload.numbers_per_draw))

        return draw_block

    def finish(self, draws: Floats) -> StudyResult:
        replicates = Replicates(draws.reshape(-1, ROW_WIDTH))
        found: dict[str, list[dict[str, Any]]] = {name: [] for name in StudyTables.model_fields}
        for at, (scenario, test) in enumerate(zip(self.scenarios, self._tests, strict=True)):
            own = replicates.of_scenario(at)
            for subjects, at_size in own.by_size().items():
                for table, row in _rows(scenario, subjects, at_size):
                    found[table].append(row | {"subjects": subjects, "vary": scenario.varied})
            if test and isinstance(self._schedule, Search):
                found["sample_size"].append(self._schedule.answer(test, own) | {"vary": scenario.varied})
        tables, first, test = StudyTables.model_validate(found), self.scenarios[0], self._tests[0]
        shared = {
            name: value
            for name, value in first.given.items()
            if all(other.given.get(name) == value for other in self.scenarios)
        }
        resolved = {
            "analysis": first.kind.name,
            "sizes": self.options.sizes and sorted(set(self.options.sizes)),
            "test": test and test.name,
            "options": shared,
        }
        refused = sum(note.replicates for note in tables.notes if note.kind == "refusal")
        digest = hashlib.sha256(self.options.model.model_dump_json().encode()).hexdigest()
        return StudyResult.model_validate(
            {
                "analysis": self.name,
                "summary": {"data_sets": len(replicates), "not_analysed": refused},
                "tests": [],
                "tables": tables,
                "settings": self.options.model_dump() | resolved,
                "warnings": [*study_warnings(tables, refused), *about_the_bar(first.given, test, self.options.level)],
                "provenance": self.provenance(digest),
            }
        )


def _rows(scenario: Scenario, subjects: int, replicates: Replicates) -> Iterator[tuple[str, dict[str, Any]]]:
    """A row for each outcome that occurred at a size, with the name of its table."""
    # Outcomes travel by their keys. The names come from running again the first replicate that has each.
    seen: dict[int, Outcome] = {}
    for number in replicates.firsts():
        for outcome in scenario.replicate(number, subjects)[1]:
            seen.setdefault(outcome.key, outcome)
    for outcome in seen.values():
        hits = replicates.count(outcome, YES)
        if outcome.kind in ("warning", "refusal"):
            yield "notes", {"kind": outcome.kind, "code": outcome.name, "message": outcome.message, "replicates": hits}
            continue
        analysed = hits + replicates.count(outcome, NO)
        rate = hits / analysed if analysed else None
        yield (
            "rejections" if outcome.kind == "test" else "coverage",
            {
                "name": outcome.name,
                "primary": outcome.primary,
                "test": outcome.test,
                "about": outcome.about,
                "rate": rate,
                "mc_se": None if rate is None else math.sqrt(rate * (1 - rate) / analysed),
                "analysed": analysed,
                "not_analysed": len(replicates) - analysed,
                **failure_columns(replicates.mean_failures),
            },
        )
