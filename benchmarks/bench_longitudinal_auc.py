"""The growth of the default analysis up to 20,000 subjects with 20 irregular visits each."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import marksurv
from benchmarks.harness import Figure, in_fresh_process, seconds
from marksurv.simulation.models.trajectories import NoisyTrajectories

MODEL = NoisyTrajectories(design="random", visits=20, censoring=0)
SIZES = (200, 2000, 20_000)


def at_size(subjects: int) -> float:
    rng, analyse = np.random.default_rng(1), partial(marksurv.longitudinal_auc, seed=1, **MODEL.options())
    analyse(MODEL.generate(rng, 20), draws=1)
    return seconds(partial(analyse, MODEL.generate(rng, subjects)), repeats=2)


def measure() -> Iterator[Figure]:
    times, peaks = zip(*(in_fresh_process(at_size, subjects) for subjects in SIZES), strict=True)
    for at in (1, 2):
        name = f"time of 10,000 draws from {SIZES[at - 1] * MODEL.visits:,} to {SIZES[at] * MODEL.visits:,} visits"
        detail = f"{times[at - 1]:.2f} to {times[at]:.2f} s"
        yield Figure(name, times[at] / times[at - 1], "times", at_most=15, detail=detail)
    yield Figure(f"peak memory at {SIZES[-1]:,} subjects", peaks[-1], "GB", at_most=1)
