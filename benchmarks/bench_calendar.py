"""What putting risk sets on the calendar costs each sieve analysis."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import marksurv
from benchmarks.harness import Figure, in_turns
from marksurv.simulation.models import SequencedTrial, VaccineTrial


def measure() -> Iterator[Figure]:
    for subjects in (5000, 50_000):
        for analyse, model in (
            (marksurv.mark_regression, VaccineTrial()),
            (marksurv.sieve_model, VaccineTrial()),
            (marksurv.sieve_screen, SequencedTrial(sites=300)),
        ):
            rng = np.random.default_rng(1)
            data = model.generate(rng, subjects) | {"entry": rng.uniform(0, 1, subjects)}
            plain = partial(analyse, data, **model.options(), seed=1)
            without, on_calendar = in_turns(plain, partial(plain, enrolled="entry"), repeats=4)
            name, detail = f"{analyse.__name__}, {subjects:,} subjects", f"{on_calendar:.2f} against {without:.2f} s"
            yield Figure(name, on_calendar / without, "times that without enrolled", at_most=2, detail=detail)
