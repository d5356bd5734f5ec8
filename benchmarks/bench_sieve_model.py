"""The sieve model's fit against coxph, what weights for missing marks cost, and the growth of both."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import marksurv
from benchmarks.harness import Figure, as_r_frame, growth, r_seconds, seconds
from marksurv.analyses.sieve_model.analysis import SieveModel
from marksurv.analyses.sieve_model.request import SieveModelOptions
from marksurv.simulation.model import Columns
from marksurv.simulation.models.vaccine_trial import VaccineTrial
from marksurv.tables import as_table

WHOLE, GAPPY = VaccineTrial(), VaccineTrial(missing_control=0.2, missing_treated=0.4)
R_RISK_SETS = """E <- do.call(rbind, lapply(which(d$event == 1), function(i) {
  at <- which(d$time >= d$time[i])
  data.frame(set = i, one = 1, y = at == i, d[at, c("treatment", "age", "risk_score")], v = d$mark[i])
}))"""
R_FIT = 'coxph(Surv(one, y) ~ treatment + I(treatment * v) + age + risk_score + strata(set), E, ties = "breslow")'


def sample(model: VaccineTrial, subjects: int) -> Columns:
    """With exact ages, so that no two rows are summed as one."""
    rng = np.random.default_rng(1)
    columns = model.generate(rng, subjects)
    return {**columns, "age": columns["age"] + rng.random(subjects)}


def analysis_seconds(analyse: Any, model: VaccineTrial, subjects: int, repeats: int = 2, **options: Any) -> float:
    run = partial(analyse, **model.options() | options, seed=1)
    run(sample(model, 3000), draws=10)
    return seconds(partial(run, sample(model, subjects)), repeats)


def against_r(subjects: int) -> Figure:
    """Ours starts from the table. R's time leaves out the making of its risk sets."""
    data, options = sample(WHOLE, subjects), SieveModelOptions.parse(WHOLE.options())
    ours = seconds(lambda: SieveModel.prepare(as_table(data), options).model.estimates, repeats=6)
    with as_r_frame(data) as loaded:
        theirs = r_seconds(loaded + R_RISK_SETS, R_FIT, repeats=1)
    name = f"the fit, {subjects:,} subjects and {data['event'].sum():,} failures, against coxph on their risk sets"
    return Figure(name, theirs / ours, "times as fast", 20, detail=f"{ours:.3f} against {theirs:.2f} s")


def line_at_size(subjects: int) -> float:
    return analysis_seconds(marksurv.sieve_model, WHOLE, subjects)


def weighted_curve_at_size(subjects: int) -> float:
    return analysis_seconds(marksurv.mark_regression, GAPPY, subjects, repeats=1, missing_marks="aipw")


def measure() -> Iterator[Figure]:
    yield against_r(5000)
    for subjects in (5000, 50_000):
        plain = analysis_seconds(marksurv.mark_regression, WHOLE, subjects, repeats=4)
        for rule in ("ipw", "aipw"):
            weighted = analysis_seconds(marksurv.mark_regression, GAPPY, subjects, repeats=4, missing_marks=rule)
            name, detail = f"mark regression by {rule}, {subjects:,} subjects", f"{weighted:.2f} against {plain:.2f} s"
            yield Figure(name, weighted / plain, "times that with no marks missing", at_most=2, detail=detail)
    yield from growth(line_at_size, "subjects in a sieve model")
    yield from growth(weighted_curve_at_size, "subjects in a weighted mark regression")
