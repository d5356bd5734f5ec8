"""A whole command on a small trial, from its start to its printed result, against R's."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial

from benchmarks.harness import Figure, MissingPeerError, in_turns
from marksurv.examples import FOLDER

PBC = FOLDER / "pbc.csv"
OURS = [sys.executable, "-m", "marksurv_service", "run", "cumulative-incidence", str(PBC)]
OURS += ["--time", "days", "--event", "status", "--censored", "censored", "--group", "arm"]
THEIRS = f'library(cmprsk); with(read.csv("{PBC}"), print(cuminc(days, status, arm, cencode = "censored")))'


def measure() -> Iterator[Figure]:
    if shutil.which("Rscript") is None:
        raise MissingPeerError("needs R: apt-get install r-cran-cmprsk")
    with tempfile.TemporaryDirectory() as folder:  # For bytecode, which an installed package has.
        environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": folder}
        run = partial(subprocess.run, env=environment, check=True, capture_output=True)
        ours, theirs = in_turns(
            lambda: run(OURS), lambda: run(["Rscript", "-e", THEIRS]), repeats=8, clock=time.perf_counter
        )
    yield Figure(
        "a whole command on 312 rows",
        ours / theirs,
        "times R's",
        at_most=1.3,
        detail=f"{ours:.2f} against {theirs:.2f} s",
    )
