"""A simulation study. Each draw is one replicate, at every sample size."""

import hashlib
from collections.abc import Iterator
from copy import deepcopy
from functools import cached_property
from typing import Any

import numpy as np

from marksurv.analyses.common.procedure import Procedure
from marksurv.analyses.common.workload import Workload
from marksurv.errors import InputError, Notice, Problem, counted, listing, refusal
from marksurv.examples import Example
from marksurv.registry import ANALYSES, AnyAnalysis
from marksurv.simulation.model import Model
from marksurv.simulation.outcomes import NO, SLOTS, YES, Outcome, outcomes_of, pack, unpack
from marksurv.simulation.request import StudyOptions
from marksurv.simulation.result import StudyResult
from marksurv.stats.arrays import Floats
from marksurv.stats.monte_carlo import block_generator
from marksurv.tables import Table, as_table

_DRAWS = 499
_PILOTS = 5
_PYTHON_SECONDS = 0.02
"""An analysis that is quicker than this spends most of its time outside the kernels."""
_MOST_PILOT_ROWS = 200_000
"""The cost of a larger data set is scaled up from one of this size, so that checking a request stays cheap."""


class Study(Procedure[StudyOptions, StudyResult]):
    """Estimate size, power and coverage by analysing many simulated data sets.

    Gives each test's rejection rate and each band's coverage at each sample size, with Monte Carlo errors.
    """

    name = "simulation"
    question = "What power would my trial have?"
    options_model = StudyOptions
    result_model = StudyResult
    examples = (
        Example(
            "The power of the mark-dependence tests",
            None,
            {"model": {"name": "marked-failures", "beta": 0.6}, "sizes": [20, 40, 80], "replicates": 100, "seed": 1},
        ),
    )

    def __init__(self, table: Table | None, options: StudyOptions) -> None:
        super().__init__(table, options)
        self.sizes = sorted(set(options.sizes))
        name = options.analysis or options.model.analysis
        if name not in ANALYSES:
            raise refusal(f"analysis: {name!r} is unknown. Use one of {listing(ANALYSES)}.", field="analysis")
        if "seed" in options.options:
            raise refusal("Each replicate has a seed of its own. Give seed to the study instead.", field="options")
        self.kind = ANALYSES[name]
        suited = name in (options.model.analysis, *options.model.also_suits)
        # Coverage is judged on whole curves only. Otherwise no table is looked at, and the smallest will do.
        has_bands = type(options.model).coverage is not Model.coverage
        self.has_truth = suited and has_bands and "max_points" not in options.options
        defaults = {"draws": _DRAWS, "max_points": 100_000 if self.has_truth else 10}
        self.given = defaults | (options.model.options() if suited else {}) | options.options
        if self.given.get("missing_marks") in ("drop", "censor") and "auxiliaries" not in options.options:
            self.given.pop("auxiliaries", None)  # The model's own, which only weights can use.
        self._pilot_size = min(self.sizes[-1], _MOST_PILOT_ROWS // options.model.rows_each)
        try:
            self.analysis_options = self.kind.options_model.parse(self.given)
            self.pilot = self._pilot()
        except InputError as error:
            raise InputError(*(Problem(f"options: {fault.message}", "options") for fault in error.errors)) from None

    def _prepare(self, rng: np.random.Generator, subjects: int) -> AnyAnalysis:
        options = self.analysis_options.model_copy(update={"seed": int(rng.integers(2**53))})
        analysis = self.kind.prepare(as_table(self.options.model.generate(rng, subjects)), options)
        analysis.as_replicate(self.options.model.needs_tables)
        return analysis

    def _pilot(self) -> AnyAnalysis:
        """A refusal of several data sets in a row, at the largest size that is tried, is a fault of the request."""
        for attempt in range(_PILOTS - 1):
            try:
                return self._prepare(block_generator(self.seed, attempt), self._pilot_size)
            except InputError:
                continue
        return self._prepare(block_generator(self.seed, _PILOTS), self._pilot_size)

    @property
    def draws(self) -> int:
        return self.options.replicates

    @property
    def block_size(self) -> int:
        return 1

    @cached_property
    def workload(self) -> Workload:
        one, growth = self.pilot.workload, self.sizes[-1] / self._pilot_size
        # Smaller data sets cost less, though not in proportion.
        replicate = one.steps(self.pilot.draws) * sum(growth * (size / self.sizes[-1]) ** 0.5 for size in self.sizes)
        return Workload(
            setup=replicate,  # `finish` runs some again, for the names of their tests.
            draw=replicate,
            numbers_held=growth * one.numbers_held + 2 * self.pilot.draws * one.numbers_per_draw,
            result_values=one.result_values,
            numbers_per_draw=SLOTS * len(self.sizes),
            advice="Reduce replicates, sizes, or the analysis's draws.",
            is_mostly_python=one.seconds(self.pilot.draws) < _PYTHON_SECONDS,
        )

    def fit(self) -> None:
        """Replicates share no fit."""

    def _replicate(self, rng: np.random.Generator, subjects: int) -> list[Outcome]:
        # Keyed by the size, so that a size's figures do not depend on which others are tried.
        own = np.random.default_rng([int(rng.integers(2**63)), subjects])
        try:
            result = self._prepare(own, subjects).run()
        except InputError as error:
            return [Outcome("refusal", error.errors[0].field or "data", message=error.errors[0].message)]
        return list(outcomes_of(result, self.options.level, self.options.model if self.has_truth else None))

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return np.hstack([pack(self._replicate(deepcopy(rng), size)) for size in self.sizes])[np.newaxis]

    def _tally(self, subjects: int, packed: Floats) -> Iterator[tuple[Outcome, int, int]]:
        """Each outcome that occurred, and how often it was yes and no."""
        keys, states = unpack(packed)
        seen = {0}
        for replicate in np.unique(np.unique(keys, return_index=True)[1] // SLOTS).tolist():
            # The names behind the keys come from running the first replicate that has each of them again.
            for outcome in self._replicate(block_generator(self.seed, replicate), subjects):
                if outcome.key not in seen:
                    seen.add(outcome.key)
                    found = states[keys == outcome.key]
                    yield outcome, int(np.sum(found == YES)), int(np.sum(found == NO))

    def finish(self, draws: Floats) -> StudyResult:
        tables: dict[str, list[dict[str, Any]]] = {"rejections": [], "coverage": [], "notes": []}
        for subjects, packed in zip(self.sizes, np.hsplit(draws, len(self.sizes)), strict=True):
            for outcome, yes, no in self._tally(subjects, packed):
                if outcome.kind in ("test", "band"):
                    row = {
                        "subjects": subjects,
                        "name": outcome.name,
                        "primary": outcome.primary,
                        **self._rate(yes, yes + no),
                    }
                    tables["rejections" if outcome.kind == "test" else "coverage"].append(row)
                else:
                    note = {"kind": outcome.kind, "code": outcome.name, "message": outcome.message, "replicates": yes}
                    tables["notes"].append({"subjects": subjects, **note})
        refused = sum(note["replicates"] for note in tables["notes"] if note["kind"] == "refusal")
        partial = any(row["not_analysed"] for row in tables["rejections"] + tables["coverage"])
        message = (
            f"{counted(refused, 'data set')} could not be analysed at all, and others may lack a test or a band. "
            "Rates are among the rest: see not_analysed, and the table of notes for the reasons."
        )
        resolved = {"analysis": self.kind.name, "sizes": self.sizes, "options": self.given}
        return StudyResult.model_validate(
            {
                "analysis": self.name,
                "summary": {"data_sets": draws.size // SLOTS, "not_analysed": refused},
                "tests": [],
                "tables": tables,
                "settings": self.options.model_dump() | resolved,
                "warnings": [Notice("not_analysed", message)] if refused or partial else [],
                "provenance": self.provenance(
                    hashlib.sha256(self.options.model.model_dump_json().encode()).hexdigest()
                ),
            }
        )

    def _rate(self, hits: int, analysed: int) -> dict[str, Any]:
        rate = hits / analysed if analysed else None
        error = None if rate is None else (rate * (1 - rate) / analysed) ** 0.5
        return {"rate": rate, "mc_se": error, "analysed": analysed, "not_analysed": self.draws - analysed}
