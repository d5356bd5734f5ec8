"""Uploading an alignment, against reading it; and the slowest options for reading one."""

import random
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import marksurv
from benchmarks.harness import Figure, in_fresh_process, seconds, speed_up, wall
from marksurv.tables import Limits, ReadOptions, read_bytes
from marksurv_service.api.intake import read_upload
from tests.cluster import Cluster

SEQUENCES = 200
OPTIONS = {"numbering": "standard", "reference": "vaccine"}


def simulated_alignment(positions: int, letters: bytes) -> bytes:
    """Each sequence differs from their ancestor at a tenth of its positions, and is cut short at its ends."""
    rng, alphabet = np.random.default_rng(1), np.frombuffer(letters, np.uint8)
    ancestor, records = rng.choice(alphabet[:-1], positions), []
    for name in (*OPTIONS.values(), *range(SEQUENCES)):
        own = np.where(rng.random(positions) < 0.1, rng.choice(alphabet, positions), ancestor)
        own[: rng.integers(30)] = own[positions - rng.integers(30) :] = ord("-")
        records.append(f">{name}\n".encode() + own.tobytes() + b"\n")
    return b"".join(records)


def _as_the_service_reads(path: Path) -> None:
    read_upload(path.read_bytes(), ReadOptions.parse(OPTIONS), Limits())


def _upload(cluster: Cluster, path: Path) -> None:
    cluster.http.post("/v1/datasets", params=OPTIONS, content=path.read_bytes(), timeout=600).raise_for_status()


def _peak_of(cluster: Cluster) -> float:
    """Of the API's own process, in GB."""
    status = Path(f"/proc/{cluster.running['api'].pid}/status")
    return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e9 if status.exists() else 0


def slowest_options() -> Figure:
    """A seeded fuzz of templates and position lists, as long as is allowed, on headers that nearly fit them."""
    rng = random.Random(1)
    content = "".join(f">{'a_' * 500}{at}\n{'MK' * 1500}\n" for at in range(SEQUENCES)).encode()
    pieces = {"name_pattern": ["*a", "*_", "a_", "*a_a"], "positions": ["1-3000,", "7,", "2 - 9;"]}
    pieces["regions"] = pieces["positions"]

    def attempt(options: dict[str, Any]) -> None:
        with suppress(marksurv.InputError):
            read_bytes(content, ReadOptions.from_keywords(options))

    times = []
    for field in rng.choices(list(pieces), k=150):
        text = "".join(rng.choices(pieces[field], k=rng.randint(1, 240 if field == "name_pattern" else 7000)))
        text = {"name_pattern": text + rng.choice(["b{id}", "_{id}"]), "regions": f"r:{text}"}.get(field, text)
        times.append(seconds(partial(attempt, {field: text}), 2))
    plain = seconds(partial(attempt, {"regions": "r:1-3000"}))
    detail = f"{max(times):.3f} against {plain:.3f} s"
    return Figure(
        "the slowest of 150 fuzzed options", max(times) / plain, "times a plain read", at_most=5, detail=detail
    )


def measure() -> Iterator[Figure]:
    yield slowest_options()
    with tempfile.TemporaryDirectory() as folder, Cluster(Path(folder)) as cluster:
        cluster.start()
        for positions, letters in ((3000, b"ACDEFGHIKLMNPQRSTVWY-"), (30_000, b"ACGT-")):
            (path := Path(folder, "alignment.fasta")).write_bytes(simulated_alignment(positions, letters))
            ways = partial(_upload, cluster, path), partial(marksurv.read, path, **OPTIONS)
            ratio, detail = speed_up([[wall(way) for way in ways] for _ in range(6)][1:])
            name = f"an upload of {SEQUENCES} sequences of {positions:,} positions"
            yield Figure(name, ratio, "times marksurv.read", at_most=5, detail=f"reading, then uploading: {detail}")
            reader, api = in_fresh_process(_as_the_service_reads, path)[1], _peak_of(cluster)
            detail = f"{reader:.2f} in the process that reads it, and {api:.2f} in the API's"
            yield Figure("its peak memory", reader + api, "GB", at_most=1, detail=detail)
