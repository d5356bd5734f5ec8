"""python -m benchmarks [NAME...]: run `measure()` of each bench_NAME module, and fail if a target is missed."""

import os
import sys
from importlib import import_module
from pathlib import Path

from benchmarks.harness import MissingPeerError


def main(names: list[str]) -> int:
    os.environ.update(MARKSURV_THREADS="1", OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", VECLIB_MAXIMUM_THREADS="1")
    known = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py"))
    missed = 0
    for name in names or known:
        print(f"\n== {name}", flush=True)
        try:
            for figure in import_module(f"benchmarks.bench_{name}").measure():
                print(figure, flush=True)
                missed += not figure.holds
        except MissingPeerError as error:
            print(f"NOT RUN: {error}")
            missed += 1
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
