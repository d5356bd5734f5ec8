"""At which sizes a study simulates: those that the caller gave, or those to which a search for a power leads."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from marksurv.analyses.common.workload import Workload
from marksurv.errors import InputError
from marksurv.machine import USUAL_LIMIT_BYTES, USUAL_LIMIT_SECONDS
from marksurv.simulation.outcomes import ROW_WIDTH, YES, Outcome, Replicates
from marksurv.simulation.power_curve import NextRound, PowerCurve, round_size
from marksurv.simulation.request import MOST_SUBJECTS, StudyOptions
from marksurv.simulation.scenario import Scenario
from marksurv.stats.arrays import Floats

SizesOf = Callable[[int], Sequence[int]]
"""The sizes at which to simulate a replicate, from its place in its round."""
_FAILURE_COLUMNS = ("events", "events_control", "events_treated")

_ROUNDS, _FULL_ROUNDS, _ROUNDS_A_STUDY = 20, 15, 5
"""A search has so many rounds, and stops when it has simulated as many data sets as so many hold. A study of one size
would fill so many."""
_SMALLEST_ROUND, _SCOUTS = 6, 40
_LIMITS = (200, 500, 1000, 2000, 5000, 10_000, 20_000, 50_000, 100_000, MOST_SUBJECTS)
_LEAST_REACH = 15
"""By default a search can always go to this many times its first size, whatever that may cost."""


def _of_all(scenarios: Sequence[Scenario], subjects: int) -> Workload:
    """The mean time of a replicate, and the most memory."""
    each = [scenario.workload(subjects) for scenario in scenarios]
    return replace(max(each, key=lambda one: one.numbers_held), draw=float(np.mean([one.draw for one in each])))


class GivenSizes:
    rounds = 1

    def __init__(self, options: StudyOptions, scenarios: Sequence[Scenario]) -> None:
        self.sizes = sorted(set(options.sizes or ()))
        self.replicates_a_round, self.most_subjects = options.replicates, self.sizes[-1]
        largest = _of_all(scenarios, self.most_subjects)
        # Smaller data sets cost less, though not in proportion.
        replicate = largest.draw * sum((size / self.most_subjects) ** 0.5 for size in self.sizes)
        self.workload = replace(
            largest,
            setup=replicate * len(scenarios),  # The names of the tests come from running some again.
            draw=replicate,
            numbers_per_draw=ROW_WIDTH * len(self.sizes),
            advice="Reduce replicates, sizes, vary, or the analysis's draws.",
        )
        self.most_sizes = len(self.sizes)

    def next_round(self, scenario: Scenario, test: Outcome | None, earlier: Replicates) -> SizesOf:
        return lambda _: self.sizes


class Search:
    rounds = _ROUNDS
    most_sizes = 30
    """About the most that one search tries."""

    def __init__(self, options: StudyOptions, scenarios: Sequence[Scenario]) -> None:
        assert options.target_power is not None
        self._target, self._level = options.target_power, options.level
        self.replicates_a_round = max(math.ceil(options.replicates / _ROUNDS_A_STUDY), _SMALLEST_ROUND)
        self._budget = _FULL_ROUNDS * self.replicates_a_round
        first = max(scenario.small_size for scenario in scenarios)
        self.most_subjects = options.max_subjects or self._affordable(scenarios, first)
        worst, usual = (_of_all(scenarios, min(size, self.most_subjects)) for size in (self.most_subjects, 8 * first))
        self.workload = replace(
            worst,
            setup=usual.draw * len(scenarios),
            draw=worst.draw * _FULL_ROUNDS / _ROUNDS,
            usual_share=min(max(usual.draw / worst.draw, 0.05), 1),
            is_mostly_python=usual.is_mostly_python,
            advice="That is if the answer is near max_subjects. Reduce that, replicates or vary.",
        )

    def _affordable(self, scenarios: Sequence[Scenario], first: int) -> int:
        """The largest round size at which a whole search would be within a service's usual limits."""
        most, *larger = [size for size in _LIMITS if size >= _LEAST_REACH * first] or [MOST_SUBJECTS]
        data_sets = self._budget * len(scenarios)
        for size in larger:
            try:
                cost = _of_all(scenarios, size)
            except InputError:  # The analysis takes no data set so large.
                break
            seconds, memory = cost.seconds(data_sets), cost.peak_bytes(2 * data_sets)
            if max(seconds / USUAL_LIMIT_SECONDS, memory / USUAL_LIMIT_BYTES) > 0.9:
                break
            most = size
        return most

    def _curve(self, test: Outcome, by_size: dict[int, Replicates]) -> PowerCurve:
        counts = np.array([(size, len(own), own.count(test, YES)) for size, own in by_size.items()], np.float64)
        return PowerCurve(counts[:, 0], counts[:, 1], counts[:, 2], self._target)

    def next_round(self, scenario: Scenario, test: Outcome | None, earlier: Replicates) -> SizesOf:
        assert test is not None
        if len(earlier):
            wanted = self._curve(test, earlier.by_size()).next_round(self._level, self.most_subjects)
        else:
            wanted = NextRound([round_size(scenario.small_size, self.most_subjects)], is_scouting=True)
        whole = self.replicates_a_round
        count = min(_SCOUTS if wanted.is_scouting else whole, whole, self._budget - len(earlier)) if wanted.sizes else 0
        # They are spread over the round, so that each worker's share of it has some.
        sizes = {turn * whole // count: [wanted.sizes[turn % len(wanted.sizes)]] for turn in range(count)}
        return lambda place: sizes.get(place, ())

    def answer(self, test: Outcome, replicates: Replicates) -> dict[str, Any]:
        """A row of the table `sample_size`."""
        curve = self._curve(test, by_size := replicates.by_size())
        solution = curve.solve(0.95)
        if solution and math.ceil(solution.size) > self.most_subjects:
            solution = None
        sizes = (solution.size, solution.lower, solution.upper) if solution else (None, None, None)
        subjects, lower, upper = (size and max(math.ceil(round(size, 6)), 2) for size in sizes)
        failures = np.array([own.mean_failures for own in by_size.values()]).T
        expected = [_expected(subjects, curve, own) if subjects else math.nan for own in failures]
        least, most = curve.limits_at(-1, 0.95)
        return {
            "test": test.name,
            "target_power": self._target,
            "reached": solution is not None,
            **{"subjects": subjects, "subjects_lower": lower, "subjects_upper": upper},
            **failure_columns(expected),
            "largest_tried": int(curve.sizes[-1]),
            "power_at_largest": curve.rejections[-1] / curve.data_sets[-1],
            **{"power_at_largest_lower": least, "power_at_largest_upper": most},
            "data_sets": len(replicates),
        }


def _expected(subjects: int, curve: PowerCurve, failures: Floats) -> float:
    """The failures at a size, from a straight line through their means at the sizes near it."""
    near = np.abs(np.log(curve.sizes / subjects)) < 0.4
    if near.sum() < 2 or np.isnan(failures).any():
        nearest = np.abs(curve.sizes - subjects).argmin()
        return float(failures[nearest] * subjects / curve.sizes[nearest])
    return float(np.polyfit(curve.sizes[near] - subjects, failures[near], 1, w=np.sqrt(curve.data_sets[near]))[1])


def failure_columns(failures: Iterable[float]) -> dict[str, float | None]:
    return {
        name: None if math.isnan(mean) else float(mean) for name, mean in zip(_FAILURE_COLUMNS, failures, strict=True)
    }
