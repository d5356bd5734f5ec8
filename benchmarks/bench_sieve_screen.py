"""A screen against the coxph way, its memory on a large trial, and its scaling over workers."""

from collections.abc import Iterator
from functools import cache, partial

import numpy as np
import polars as pl

import marksurv
from benchmarks.harness import Figure, as_r_frame, in_fresh_process, r_seconds, seconds
from benchmarks.workers import two_workers_against_one
from marksurv.simulation.models import SequencedTrial
from marksurv.tables import as_table
from tests.cluster import Cluster

DRAWS, TIMED_FITS = 10_000, 30
R_FITS = f"""for (fit in 1:{TIMED_FITS}) {{
  x <- d$mismatch_1
  x[!is.na(x)] <- sample(x[!is.na(x)])
  twice <- data.frame(time = d$time, y = c(x %in% 0, x %in% 1), z = d$treatment, x = rep(0:1, each = nrow(d)))
  coxph(Surv(time, y) ~ z + I(z * x) + strata(x), twice, ties = "breslow")
}}"""


def sample(subjects: int, marks: int) -> pl.DataFrame:
    """With 170 failures for each 4,600 subjects, and gaps that differ from mark to mark."""
    rng = np.random.default_rng(1)
    columns = SequencedTrial(sites=marks, allocation=1, event_rate=0.0175).generate(rng, subjects)
    failures = np.flatnonzero(columns["event"])
    for at in range(marks):
        columns[f"mismatch_{at + 1}"][rng.choice(failures, 3)] = np.nan
    return pl.DataFrame(columns)


def screen(data: pl.DataFrame, draws: int = DRAWS) -> marksurv.SieveScreenResult:
    return marksurv.sieve_screen(data, mark=["mismatch_*"], min_count=1, draws=draws, seed=1)


def against_r(subjects: int, marks: int) -> Figure:
    data = sample(subjects, marks)
    tested, ours = screen(data, 10).summary.marks_tested, seconds(partial(screen, data))
    with as_r_frame(data.select("time", "treatment", "mismatch_1").fill_nan(None)) as loaded:
        theirs = r_seconds(loaded, R_FITS, repeats=2) / TIMED_FITS * tested * DRAWS
    name = f"{tested:,} marks, {data['event'].sum():,} failures, against a coxph fit for each mark and permutation"
    detail = f"{ours:.2f} s against {theirs / 3600:.0f} hours, extrapolated from {TIMED_FITS} fits"
    return Figure(name, theirs / ours, "times as fast", 100_000, detail=detail)


def large_trial() -> float:
    return seconds(partial(screen, sample(30_000, 4000)), repeats=1)


def on_workers() -> Figure:
    stored = as_table(sample(4600, 1000)).dump()

    @cache
    def upload(cluster: Cluster) -> str:
        return str(cluster.http.post("/v1/datasets", content=stored).json()["id"])

    def submit(cluster: Cluster) -> str:
        body = {"data": {"dataset": upload(cluster)}, "mark": ["mismatch_*"], "draws": 1_000_000, "seed": 1}
        return str(cluster.http.post("/v1/analyses/sieve-screen", json=body).json()["id"])

    return two_workers_against_one("a million draws, two workers against one", submit, 1.8)


def measure() -> Iterator[Figure]:
    yield against_r(4600, 1000)
    took, peak = in_fresh_process(large_trial)
    yield Figure("peak memory for 4,000 marks on 30,000 subjects", peak, "GB", at_most=2, detail=f"{took:.1f} s")
    yield on_workers()
