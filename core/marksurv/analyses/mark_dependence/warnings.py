"""Warnings that the uniform null may be rejected for the marks' rounding or shape, and not for anything in time."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from marksurv.analyses.common.rows import normal_test
from marksurv.analyses.mark_dependence.choose_null import ChosenNull
from marksurv.errors import Notice, set_to
from marksurv.stats.arrays import Floats
from marksurv.stats.mark_dependence.failures import Failures
from marksurv.stats.mark_dependence.lattice import Lattice, has_unexplained_ties
from marksurv.stats.mark_dependence.nulls import Independence, Null
from marksurv.stats.mark_dependence.suprema import Suprema
from marksurv.stats.monte_carlo import block_size_for, p_value
from marksurv.stats.sieve.over_time import drift_z

QUICK_DRAWS = 199
_GRID = 20
_LEVEL = 0.05


def about_rounding(null: ChosenNull, marks: Floats) -> list[Notice]:
    """Only the uniform null minds how marks are rounded or tied."""
    if null.options.null != "uniform":
        return []
    notices = []
    if null.lattice and not null.options.mark_step:
        message = f"The marks lie on steps of {null.step:g}, so the simulated marks were rounded to the same steps."
        notices.append(Notice("mark_step_detected", message))
    if has_unexplained_ties(marks if null.lattice is None else null.lattice.nearest(marks), null.lattice):
        message = (
            "Many marks are tied, and no common step explains it. Ties count as evidence against a uniform "
            "mark. If they come from rounding, set mark_step to its coarsest step; or set null to 'independence'."
        )
        notices.append(Notice("tied_marks", message, remedies=set_to("null", "independence")))
    # An end's share matters once half a bin is a fair part of the statistics' noise, 1 / sqrt(failures).
    if null.lattice and null.lattice.size < 5 * np.sqrt(len(marks)):
        notices += _about_the_ends(null, null.lattice)
    return notices


def _about_the_ends(null: ChosenNull, lattice: Lattice) -> list[Notice]:
    half = lattice.step / 2
    if not null.options.mark_range:
        message = (
            "Without mark_range, the null hypothesis does not say how common the lowest and highest marks should be, "
            "which costs power when marks take few values."
        )
    elif not np.allclose([lattice.first - null.low, null.high - lattice.last], half, rtol=0.05, atol=0):
        message = (
            "The null hypothesis takes marks as rounded from a uniform on mark_range, so the lowest and highest "
            "values do not get an equal share."
        )
    else:
        return []
    low, high = ends = tuple(round(float(end), 10) for end in (lattice.first - half, lattice.last + half))
    message += f" If every value should be equally likely, set mark_range to [{low:g}, {high:g}]."
    return [Notice("end_marks", message, remedies=set_to("mark_range", ends))]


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
            "The null hypothesis tested includes that marks are uniform on their range, and that part alone is what "
            "is rejected: nothing here shows that they change with the time of failure. If that is your question, "
            "set null to 'independence'.",
            remedies=set_to("null", "independence"),
        )


def _quick_p_value(failures: Failures, null: Null, rng: np.random.Generator) -> float:
    """Of `any_dependence`, on a coarse grid and from few draws."""
    suprema, block = Suprema(failures, _GRID), block_size_for(len(failures.time))
    counts = np.diff(np.append(np.arange(0, QUICK_DRAWS, block), QUICK_DRAWS))
    drawn = np.concatenate([suprema(null.draw(rng, count))[:, -1] for count in counts])
    return p_value(suprema(null.observed[np.newaxis])[0, -1], drawn).value
