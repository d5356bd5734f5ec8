"""A plan against the sum of its parts run alone, in the library and on a service; and its growth with its parts."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import marksurv
from benchmarks.harness import Figure, in_fresh_process, in_turns, seconds, wall
from marksurv.job_kinds import warm_up
from marksurv.plans.plan import read_plan
from marksurv.simulation.models import SequencedTrial
from marksurv.tables import Table, as_table
from marksurv_service import Client
from tests.cluster import Cluster

TRIAL = SequencedTrial(sites=1000)


def trial() -> Table:
    """Simulated: 4,600 subjects and 1,000 positions, with five distances."""
    rng = np.random.default_rng(1)
    columns = TRIAL.generate(rng, 4600)
    distances = {f"distance_{at}": np.where(columns["event"], rng.random(4600), np.nan) for at in range(5)}
    return as_table(columns | distances | {"age": rng.normal(30, 8, 4600)})


def plan(times: int) -> dict[str, Any]:
    """A sieve paper of 30 parts, so many times over. All but the first two of those parts are in a family."""
    marks, seeds = [f"distance_{at}" for at in range(5)], list(range(times))
    trend = {"family": "distances", "test": "sieve_trend_conditional"}
    entries: list[dict[str, Any]] = [
        {"analysis": "baseline-table", "options": {"columns": "age"}},
        {"analysis": "cumulative-incidence"},
        {
            "analysis": "sieve-model",
            "for_each": {"mark": marks, "covariates": [None, "age"], "waning": [False, True]},
            **trend,
        },
        {"analysis": "mark-regression", "for_each": {"mark": marks}, **trend},
        {
            "analysis": "sieve-screen",
            "options": TRIAL.options(),
            "for_each": {"min_count": [4, 8, 12]},
            "family": "sites",
        },
    ]
    named = [
        each | {"name": str(at), "for_each": each.get("for_each", {}) | {"seed": seeds}}
        for at, each in enumerate(entries)
    ]
    return {"defaults": {"treatment": "treatment"}, "analyses": named}


def parts_of(times: int) -> list[tuple[str, dict[str, Any]]]:
    return [(part.entry.analysis, part.options.model_dump(exclude_unset=True)) for part in read_plan(plan(times)).parts]


def against_its_parts() -> list[float]:
    warm_up()
    data, parts = trial(), parts_of(1)
    return in_turns(
        lambda: marksurv.run_plan(plan(1) | {"data": data}),
        lambda: [getattr(marksurv, name.replace("-", "_"))(data, **options) for name, options in parts],
    )


def with_ten_times_the_parts() -> list[float]:
    warm_up()
    data = trial()
    return [seconds(lambda times=times: marksurv.run_plan(plan(times) | {"data": data}), 1) for times in (1, 10)]


def on_a_service() -> list[float]:
    """By the clock, with one worker, from an upload to the last job's end."""
    with (
        tempfile.TemporaryDirectory() as folder,
        Cluster(Path(folder)) as cluster,
        Client(cluster.start().url) as client,
    ):
        upload, parts = client.upload(trial()), parts_of(1)

        def ended(id: str) -> None:
            while not cluster.job(id)["finished_at"]:
                cluster.http.get(f"/v1/jobs/{id}/events")

        def alone() -> None:
            for name, options in parts:
                ended(client.submit(name, upload, **options))

        return [wall(work, 2) for work in (lambda: ended(client.submit_plan(plan(1) | {"data": upload})), alone)]


def measure() -> Iterator[Figure]:
    (whole, alone), memory = in_fresh_process(against_its_parts)
    yield Figure(
        "a plan of 30 parts",
        whole / alone,
        "times its parts run alone",
        at_most=1.3,
        detail=f"{whole:.1f} against {alone:.1f} s",
    )
    yield Figure("its peak memory", memory, "GB", at_most=2)
    (few, many), memory = in_fresh_process(with_ten_times_the_parts)
    yield Figure(
        "300 parts", many / few, "times 30", at_most=12, detail=f"{many:.0f} against {few:.1f} s, in {memory:.2f} GB"
    )
    whole, alone = on_a_service()
    yield Figure(
        "the 30 on a service",
        whole / alone,
        "times their own jobs",
        at_most=1.3,
        detail=f"{whole:.1f} against {alone:.1f} s",
    )
