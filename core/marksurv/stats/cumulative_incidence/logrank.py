"""The K-sample logrank test of one cause's hazard, for which failures from other causes count as censored."""

import numpy as np

from marksurv.stats.arrays import Floats, Ints, kernel
from marksurv.stats.cox.rows import RiskSets, RowLikelihood
from marksurv.stats.cumulative_incidence.samples import Subjects


@kernel
def logrank_scores(
    time: Floats, cause: Ints, group: Ints, strata: Ints, groups: int, wanted: int
) -> tuple[Floats, Floats]:
    """Observed less expected failures in all groups but the last, and their hypergeometric covariance."""
    scores, covariance, at_risk = np.zeros(groups), np.zeros((groups - 1, groups - 1)), np.zeros(groups)
    for stratum in range(len(strata) - 1):
        first, last, failures = strata[stratum], strata[stratum + 1], 0
        at_risk[:] = 0
        for row in range(last - 1, first - 1, -1):
            at_risk[group[row]] += 1
            scores[group[row]] += cause[row] == wanted
            failures += cause[row] == wanted
            if failures == 0 or (row > first and time[row - 1] == time[row]):
                continue
            total = last - row
            spread = failures if failures == 1 else failures * (total - failures) / (total - 1)
            for k in range(groups - 1):
                share = at_risk[k] / total
                scores[k] -= failures * share
                for j in range(groups - 1):
                    covariance[k, j] += spread * share * ((j == k) - at_risk[j] / total)
            failures = 0
    return scores[:-1], covariance


def cohort_logrank_scores(subjects: Subjects, groups: int, wanted: int) -> tuple[Floats, Floats]:
    """With late entry or weights: Cox's scores by Efron's rule, and their covariance, which is robust with weights."""
    stratum = np.zeros(len(subjects.time), np.int64) if subjects.stratum is None else subjects.stratum
    order = np.argsort(stratum, kind="stable")
    if not (failed := subjects.cause[order] == wanted).any():
        return np.zeros(groups - 1), np.zeros((groups - 1, groups - 1))
    entry = np.full(len(order), -np.inf) if subjects.entry is None else subjects.entry[order]
    weights = np.ones(len(order)) if subjects.weight is None else subjects.weight[order] / subjects.weight.mean()
    risk_sets = RiskSets(entry, subjects.time[order], failed, stratum[order], efron=True)
    likelihood = RowLikelihood(risk_sets, np.eye(groups)[subjects.group[order], :-1], weights)
    point = likelihood.at(np.zeros(groups - 1))
    if subjects.weight is None:
        return likelihood.derivatives(point)
    residuals = likelihood.residuals(point)
    return likelihood.score(point), residuals.T @ residuals
