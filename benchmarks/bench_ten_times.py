"""Each analysis at a large size and at ten times that, in a process of its own."""

import os
import time
from collections.abc import Callable, Iterator

import marksurv
from benchmarks import bench_cause_regression, bench_mark_dependence, bench_sieve_screen
from benchmarks.bench_estimates import Case, simulated
from benchmarks.bench_longitudinal_auc import MODEL
from benchmarks.harness import Figure, in_fresh_process, tenfold
from marksurv.job_kinds import warm_up
from marksurv.simulation.models import VaccineTrial

MOST_GROWTH = 20
"""For ten times the size. Sorting, and arrays that outgrow the caches, cost more than in proportion."""

CASES: dict[str, tuple[int, Callable[[int], Case]]] = {
    "subjects in a mark regression": (1_000_000, lambda size: simulated(VaccineTrial(), size)),
    "subjects in a sieve model": (1_000_000, lambda size: ("sieve-model", *simulated(VaccineTrial(), size)[1:])),
    "marks in a screen of 4,600 subjects": (
        500,
        lambda size: ("sieve-screen", bench_sieve_screen.sample(4600, size), {"mark": ["mismatch_*"]}),
    ),
    "rows by Fine–Gray": (
        1_000_000,
        lambda size: (
            "cause-regression",
            bench_cause_regression.sample(size),
            {"covariates": bench_cause_regression.COVARIATES, "causes": [1]},
        ),
    ),
    "failures in mark dependence, 1,000 draws": (
        10_000,
        lambda size: ("mark-dependence", bench_mark_dependence.sample(size), {"draws": 1000}),
    ),
    "subjects' areas, 1,000 draws": (20_000, lambda size: simulated(MODEL, size, draws=1000)),
}


def at_size(name: str, size: int) -> float:
    os.environ.update(MARKSURV_MAX_ROWS=str(10**8), MARKSURV_MAX_COLUMNS=str(10**5))
    warm_up()
    kind, data, options = CASES[name][1](size)
    start = time.process_time()
    getattr(marksurv, kind.replace("-", "_"))(data, **options, seed=1)
    return time.process_time() - start


def measure() -> Iterator[Figure]:
    for name, (size, _) in CASES.items():
        before, after = in_fresh_process(at_size, name, size), in_fresh_process(at_size, name, 10 * size)
        yield from tenfold(before, after, size, name, at_most=MOST_GROWTH)
