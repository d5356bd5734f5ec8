"""A search for the size that gives 80% power, against a study at the size that it finds."""

from collections.abc import Iterator
from functools import partial

import marksurv
from benchmarks.harness import Figure, seconds
from marksurv.job_kinds import warm_up
from validation.sample_sizes import DESIGNS

REPLICATES = 300
"""Fewer than the default, at which the search's fixed costs would weigh less."""


def measure() -> Iterator[Figure]:
    warm_up()
    for label in list(DESIGNS)[::2]:
        design, found = DESIGNS[label], []
        study = partial(marksurv.simulate, **design, replicates=REPLICATES, seed=1, threads=1)
        search = seconds(lambda study=study, found=found: found.extend(study(target_power=0.8).tables.sample_size), 1)
        # Like the search, it judges no coverage.
        options = design.get("options", {}) | {"max_points": 10}
        one = seconds(partial(study, sizes=found[0].subjects, options=options), 1)
        yield Figure(
            f"a search against one size: {label}",
            search / one,
            "times",
            at_most=4,
            detail=f"{search:.1f} against {one:.1f} s",
        )
