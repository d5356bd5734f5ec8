"""The warning that two arms meet different strains, because at one time since entry they are at different dates."""

from collections.abc import Iterator, Sequence

import numpy as np

from marksurv.errors import Notice
from marksurv.reports.numbers import p_equals
from marksurv.stats.arrays import Bools, Floats, Ints
from marksurv.stats.censoring import censoring_scores
from marksurv.stats.drift import Drift
from marksurv.stats.p_values import POOR_FIT, chi_square


def direction_of_bias(drift: Drift, lateness: float) -> str:
    """A sentence, if it is known. `lateness` is positive if the treated arm's failures come later."""
    if not drift.sign:
        return ""
    return f" The bias is towards efficacy that {'falls' if drift.sign * lateness > 0 else 'rises'} with the mark."


def about_unequal_censoring(
    time: Floats, censored: Bools, stratum: Ints, treated: Bools, arms: Sequence[str], drift: Drift, what: str
) -> Iterator[Notice]:
    """For a trial in which `what` the failures carry changes with time. `arms` are in quotes already."""
    order = np.lexsort((time, stratum))
    x = treated[order, np.newaxis].astype(np.float64)
    scores, covariance = censoring_scores(time[order], censored[order], stratum[order], x)
    if (test := chi_square(scores, covariance)) and test.p_value < POOR_FIT:
        yield Notice(
            "censoring_differs",
            f"Subjects in {arms[int(scores[0] > 0)]} are censored sooner than the others "
            f"({p_equals(test.p_value)}), and the {what} change with time ({p_equals(drift.p_value)}). If they left by "
            "the calendar, as at unblinding, the arms met different strains at the same time since entry. Every "
            f"estimate and test of how efficacy differs between {what} may then be wrong."
            f"{direction_of_bias(drift, -scores[0])} Measure time by the calendar: in a sieve analysis, set enrolled "
            "to the column of the dates of enrolment.",
        )
