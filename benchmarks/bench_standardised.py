"""Standardised incidence against R's riskRegression, and its growth to 300,000 subjects."""

from collections.abc import Iterator

import numpy as np
import polars as pl

import marksurv
from benchmarks.harness import Figure, as_r_frame, in_fresh_process, r_seconds, seconds, tenfold

TIMES = [1, 2, 3, 4, 5, 6]
_ATE = """ate(
    CSC(Hist(time, event) ~ strata(arm) + age + site, d), treatment = glm(arm ~ age + site, binomial, d),
    censor = coxph(Surv(time, event == 0) ~ strata(arm) + age + site, d, x = TRUE, y = TRUE),
    data = d, times = 1:6, cause = 1, estimator = "AIPTW", known.nuisance = TRUE, verbose = FALSE)"""


def cohort(subjects: int) -> pl.DataFrame:
    """Simulated: two causes and untied times. Age bears on the arm, on the first cause and on censoring."""
    rng = np.random.default_rng(1)
    age, site = rng.standard_normal(subjects), rng.integers(3, size=subjects)
    arm = rng.logistic(size=subjects) < 0.5 * age
    own = 0.12 * np.exp(0.5 * age - 0.5 * arm)
    failure, end = rng.exponential(1 / (own + 0.06)), rng.exponential(10 * np.exp(-0.3 * age))
    event = (failure <= end) * np.where(rng.random(subjects) < own / (own + 0.06), 1, 2)
    return pl.DataFrame({"time": np.minimum(failure, end), "event": event, "arm": 1 * arm, "age": age, "site": site})


def our_seconds(subjects: int, draws: int = 0) -> float:
    """From the table to the whole result for the first cause: its curves, and their differences and tests."""
    data, options = cohort(subjects), {"group": "arm", "covariates": ["age", "site"], "categorical": "site"}
    return seconds(lambda: marksurv.cumulative_incidence(data, causes=[1], times=TIMES, draws=draws, **options))


def measure() -> Iterator[Figure]:
    ours = our_seconds(2400)
    with as_r_frame(cohort(2400)) as loaded:
        setup = f"{loaded}library(riskRegression); library(prodlim); d$arm <- factor(d$arm); d$site <- factor(d$site)"
        theirs = r_seconds(setup, _ATE, repeats=2)
    detail = f"{ours:.2f} against {theirs:.2f} s"
    yield Figure("2,400 subjects at six times", theirs / ours, "times as fast as ate", 20, detail=detail)
    before, after = (in_fresh_process(our_seconds, subjects, 10_000) for subjects in (30_000, 300_000))
    yield from tenfold(before, after, 30_000, "subjects", at_most=15)
    yield Figure("peak memory at 300,000 subjects", after[1], "GB", at_most=2)
