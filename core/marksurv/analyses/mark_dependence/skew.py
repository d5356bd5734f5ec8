"""Whether a rejection of the uniform null owes anything to time, or only to the shape of the marks' distribution."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from marksurv.analyses.results import normal_test
from marksurv.errors import Notice
from marksurv.stats.mark_dependence.failures import Failures
from marksurv.stats.mark_dependence.nulls import Independence, Null
from marksurv.stats.mark_dependence.suprema import Suprema
from marksurv.stats.monte_carlo import block_size_for, p_value
from marksurv.stats.sieve.over_time import drift_z

QUICK_DRAWS = 199
_GRID = 20
_LEVEL = 0.05


def about_skew(failures: Failures, uniform: Null, rng: np.random.Generator) -> Iterator[Notice]:
    """For a sample in which some test rejects: a warning if the marks are not uniform, yet do not change with time.

    Two tests of time share the level. The rank correlation finds a steady drift, and permuted ranks other changes.
    """
    drift = normal_test(drift_z(failures.time, failures.mark, np.zeros(len(failures.time), np.int64)))["p_value"]
    all_at_once = replace(failures, time=np.zeros(len(failures.time)))
    if (
        (drift is None or drift > _LEVEL / 2)
        and _quick_p_value(all_at_once, uniform, rng) <= 2 * _LEVEL
        and _quick_p_value(failures, Independence(failures.mark), rng) > _LEVEL / 2
    ):
        yield Notice(
            "skewed_marks",
            "The null tested includes that marks are uniform on their range, and that part alone is what is rejected: "
            "nothing here shows that they change with the time of failure. If that is your question, set null to "
            "'independence'.",
        )


def _quick_p_value(failures: Failures, null: Null, rng: np.random.Generator) -> float:
    """Of `any_dependence`, on a coarse grid and from few draws."""
    suprema, block = Suprema.of(failures, _GRID), block_size_for(len(failures.time))
    counts = np.diff(np.append(np.arange(0, QUICK_DRAWS, block), QUICK_DRAWS))
    drawn = np.concatenate([suprema(null.draw(rng, count))[:, -1] for count in counts])
    return p_value(suprema(null.observed[np.newaxis])[0, -1], drawn).value
