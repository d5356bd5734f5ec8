"""The three models behind standardised curves: of each cause's hazard, of censoring, and of the group.

The hazards are Cox's, with a baseline for each group, and the group's model is multinomial logistic. Their terms are
standardised, and each slope has a standard normal prior. That counts for about one failure, so it hardly moves a fit
with dozens; but a rare cause, or a level that one group lacks, still gets finite estimates.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from scipy import special

from marksurv.stats.arrays import Bools, Floats, Ints, sums_before
from marksurv.stats.cox.rows import RiskSets, RowLikelihood, RowPoint, with_ones
from marksurv.stats.cox.search import find_maximum

LEAST_CHANCE = 1e-6
"""Of being in one's own group, and of staying uncensored. It keeps weights finite."""
_LARGEST_LOG_RISK = 30


@dataclass(frozen=True)
class _GroupPoint:
    coefficients: Floats
    value: float
    chances: Floats


P = TypeVar("P", RowPoint, _GroupPoint)


def _shrunk_fit(at: Callable[[Floats], P], derivatives: Callable[[P], tuple[Floats, Floats]], shrunk: Bools) -> P:
    def penalised(coefficients: Floats) -> P:
        point = at(coefficients)
        return replace(point, value=point.value - float(shrunk @ coefficients**2) / 2)

    def with_prior(point: P) -> tuple[Floats, Floats]:
        score, information = derivatives(point)
        return score - shrunk * point.coefficients, information + np.diag(shrunk)

    return find_maximum(penalised, with_prior, np.ones(len(shrunk), bool)).point


def relative_risks(time: Floats, group: Ints, x: Floats, events: Floats) -> Floats:
    """Each subject's, by Cox's model with Efron's ties. Subjects are in order of group and then of time.

    `events` is 0 for those who leave in another way, and otherwise the weight with which their event counts.
    """
    if x.shape[1] == 0 or not events.any():
        return np.ones(len(x))
    risk_sets = RiskSets(np.full(len(x), -np.inf), time, events > 0, group, efron=True)
    likelihood = RowLikelihood(risk_sets, x, np.ones(len(x)), events)
    slopes = _shrunk_fit(likelihood.at, likelihood.derivatives, np.ones(x.shape[1], bool)).coefficients
    return np.exp(np.clip(x @ slopes, -_LARGEST_LOG_RISK, _LARGEST_LOG_RISK))


def group_chances(group: Ints, x: Floats) -> Floats:
    """A row for each subject, with its chance of being in each group."""
    sizes = np.bincount(group)
    if x.shape[1] == 0 or len(sizes) == 1:
        return np.tile(sizes / len(group), (len(group), 1))
    terms, later = with_ones(x), range(1, len(sizes))
    members = group[:, np.newaxis] == np.arange(len(sizes))

    def at(coefficients: Floats) -> _GroupPoint:
        slopes = np.vstack((np.zeros(terms.shape[1]), coefficients.reshape(len(later), -1)))
        logs = special.log_softmax(terms @ slopes.T, axis=1)
        return _GroupPoint(coefficients, float(logs[members].sum()), np.exp(logs))

    def derivatives(point: _GroupPoint) -> tuple[Floats, Floats]:
        p = point.chances
        blocks = [[terms.T * (p[:, a] * ((a == b) - p[:, b])) @ terms for b in later] for a in later]
        return ((members - p)[:, 1:].T @ terms).ravel(), np.block(blocks)

    return _shrunk_fit(at, derivatives, np.tile(np.arange(terms.shape[1]) > 0, len(later))).chances


def cumulative_hazard(time: Floats, happened: Bools, events: Floats, risks: Floats) -> Floats:
    """For one group in order of time: the baseline before each subject and after the last, with a column for each kind.

    `happened` marks an event of any kind, and `events` and `risks` have a column for each. With d of the Y at risk
    having one, Breslow's step is multiplied by -log(1 - d/Y) / (d/Y). So exp(-hazard) is the Kaplan–Meier curve if
    there are no covariates, and stays positive whatever a subject's risk.
    """
    first, last = time.searchsorted(time), time.searchsorted(time, side="right")
    so_far = np.append(0, np.cumsum(happened))
    share = np.clip((so_far[last] - so_far[first]) / (len(time) - first), 1e-300, 1 - 1e-16)
    steps = events / np.cumsum(risks[::-1], axis=0)[::-1][first] * (-np.log1p(-share) / share)[:, np.newaxis]
    return sums_before(steps)
