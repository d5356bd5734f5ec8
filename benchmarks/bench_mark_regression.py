"""The whole analysis against R's point estimates alone, and its growth up to a million subjects."""

from collections.abc import Iterator
from functools import partial

import numpy as np

import marksurv
from benchmarks.cores import on_core
from benchmarks.harness import Figure, as_r_frame, growth, r_seconds, seconds
from marksurv.simulation.example_trial import SUBJECTS
from marksurv.simulation.model import Columns
from marksurv.simulation.models.vaccine_trial import VaccineTrial

BANDWIDTH = 0.15
# A failure's weight must not reach the risk sets, so an offset takes it out of them again.
R_FITS = f"""for (v in seq(0.1, 0.9, length.out = 100)) {{
  d$k <- ifelse(d$event == 1, pmax(0.75 * (1 - ((d$mark - v) / {BANDWIDTH})^2), 0), 0)
  d$w <- ifelse(d$k > 0, d$k, 1)
  coxph(Surv(time, k > 0) ~ treatment + age + risk_score + offset(-log(w)), d, weights = w,
        ties = "breslow", robust = FALSE)
}}"""


def sample(subjects: int, *, exact_ages: bool) -> Columns:
    """Identical rows are summed once, and exact ages deny the analysis that saving."""
    rng = np.random.default_rng(1)
    columns = VaccineTrial().generate(rng, subjects)
    return {**columns, "age": columns["age"] + exact_ages * rng.random(subjects)}


def analysis_seconds(data: Columns, repeats: int) -> float:
    analyse = partial(marksurv.mark_regression, bandwidth=BANDWIDTH, seed=1, **VaccineTrial().options())
    analyse(sample(2000, exact_ages=True))
    return seconds(partial(analyse, data), repeats)


def against_r(subjects: int, *, exact_ages: bool) -> Figure:
    data = sample(subjects, exact_ages=exact_ages)
    with as_r_frame(data) as loaded, on_core(0):
        theirs = r_seconds(loaded, R_FITS, 3 if subjects <= SUBJECTS else 1)
        ours = analysis_seconds(data, repeats=5)
    name = f"{subjects:,} subjects with {'exact' if exact_ages else 'whole'} ages, against 100 coxph fits"
    return Figure(name, theirs / ours, "times as fast", 10, detail=f"{ours:.3f} against {theirs:.2f} s")


def at_size(subjects: int) -> float:
    return analysis_seconds(sample(subjects, exact_ages=True), repeats=2)


def measure() -> Iterator[Figure]:
    yield against_r(SUBJECTS, exact_ages=False)
    yield against_r(SUBJECTS, exact_ages=True)
    yield against_r(10 * SUBJECTS, exact_ages=True)
    yield from growth(at_size, "subjects")
