"""Two threads against one, by the clock, from the table to the result, for each analysis that draws."""

from collections.abc import Callable, Iterator
from functools import partial

import marksurv
from benchmarks import bench_mark_dependence, bench_sieve_screen
from benchmarks.bench_estimates import Case, counts, incidence, simulated
from benchmarks.cores import one_core_and_two
from benchmarks.harness import Figure, MissingPeerError, speed_up, wall
from marksurv.machine import usable_cores
from marksurv.simulation.models import NoisyTrajectories, VaccineTrial

TARGET = 1.7
_SECONDS_A_CASE = 40

CASES: dict[str, Callable[[], Case]] = {
    "mark regression, 5,000 subjects, 300,000 draws": lambda: simulated(VaccineTrial(), 5000, draws=300_000),
    "sieve model, 5,000 subjects, 100,000 draws": lambda: (
        "sieve-model",
        *simulated(VaccineTrial(), 5000, draws=100_000)[1:],
    ),
    "screen, 1,000 marks, 100,000 draws": lambda: (
        "sieve-screen",
        bench_sieve_screen.sample(4600, 1000),
        {"mark": ["mismatch_*"], "draws": 100_000},
    ),
    "mark dependence, 200 failures": lambda: ("mark-dependence", bench_mark_dependence.sample(200), {}),
    "mark dependence, 340 failures": lambda: ("mark-dependence", bench_mark_dependence.sample(340), {}),
    "incidence, 10,000 rows": lambda: incidence(10_000, 2, 10_000),
    "ordered incidence, 5 by 20": lambda: counts(5, 20, 10_000),
    "areas, 2,000 subjects": lambda: simulated(NoisyTrajectories(design="random", visits=20), 2000),
}


def prepared(name: str) -> Callable[..., object]:
    kind, data, options = CASES[name]()
    analyse = partial(getattr(marksurv, kind.replace("-", "_")), data, **options, seed=1)
    assert analyse(threads=1) == analyse(threads=2)
    return analyse


def measure() -> Iterator[Figure]:
    """The case that has had least time goes next, so that a busy minute of the machine falls on all alike."""
    if usable_cores() < 2:
        raise MissingPeerError("needs two cores")
    analyses = {name: prepared(name) for name in CASES}
    rounds: dict[str, list[tuple[float, float]]] = {name: [] for name in CASES}

    def spent(name: str) -> float:
        return sum(2 * one + two for one, two in rounds[name])

    def timed(name: str, threads: int) -> float:
        return wall(partial(analyses[name], threads=threads))

    while spent(name := min(CASES, key=spent)) < _SECONDS_A_CASE:
        rounds[name].append(one_core_and_two(partial(timed, name, 1), partial(timed, name, 2)))
    for name, pairs in rounds.items():
        ratio, times = speed_up(pairs)
        one, two = map(min, zip(*pairs, strict=True))
        yield Figure(name, ratio, "times as fast on two threads", TARGET, detail=f"{times}; best runs {one / two:.2f}")
