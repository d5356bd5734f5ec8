"""The work and memory of reading a trial, and of its conditional tests."""

from marksurv.analyses.common.workload import Operations
from marksurv.analyses.trials.trial import Trial
from marksurv.stats.sieve.arms import MOST_EXACT, MOST_TOSSED
from marksurv.stats.sieve.conditional import MOST_TIME_TERMS
from marksurv.stats.sieve.strata import MOST_INTERCEPTS, MOST_SUMMARIES

_FIRTH_STEPS = 15
_ARRAYS_A_ROW = 25
"""The columns as read, the spans, and the orders in which they are arranged."""


def _adjusted_cells(trial: Trial) -> tuple[int, int]:
    """The failures, and the terms that their arms are adjusted for."""
    return int(trial.spans.failed.sum()), len(trial.terms) + MOST_TIME_TERMS * bool(trial.strata.columns)


def reading(trial: Trial) -> Operations:
    return Operations(sorted_values=len(trial.spans.stop) * (6 + 2 * len(trial.terms)))


def conditional_setup(trial: Trial) -> Operations:
    failures, terms = _adjusted_cells(trial)
    return Operations(steps=10 * failures * terms, vector_steps=4 * failures * terms**2) * _FIRTH_STEPS


def stratum_terms(trial: Trial) -> int:
    """The most that the strata add to a model of missing marks, or to the check of efficacy by stratum."""
    return min(int(trial.strata.codes.max()), MOST_INTERCEPTS + MOST_SUMMARIES)


def checks(trial: Trial) -> Operations:
    """Of the assumptions: a few score tests, each with up to three terms for every covariate."""
    failures, terms = _adjusted_cells(trial)[0], 3 * len(trial.terms) + stratum_terms(trial)
    return Operations(
        calls=600, sorted_values=10 * failures, steps=40 * failures * terms, vector_steps=4 * failures * terms**2
    )


def coins(trial: Trial) -> Operations:
    """One draw of the arms. A coin is a uniform and a step."""
    failures = _adjusted_cells(trial)[0]
    tossed = failures if failures <= MOST_EXACT else MOST_TOSSED
    return Operations(random_numbers=tossed / 4, steps=tossed)


def numbers_held(trial: Trial) -> float:
    failures, terms = _adjusted_cells(trial)
    of_failures = 6 * failures * (terms + stratum_terms(trial))
    return (_ARRAYS_A_ROW + 5 * len(trial.terms)) * len(trial.spans.stop) + of_failures
