"""One imagined failure in each window, half in either arm, so that the estimate exists however one-sided the window.

With the treatment alone this is the correction of Firth (1993): k (1/2 - p) is added to the score, where p is the
window's mean treated share of the risk, and k = sum K^2 / sum K is the weight of a typical failure in it. It also
removes most of the bias of a small window. With covariates, each half has the values that are typical of a failure
in its arm, so a level that a window happens to lack gets a finite coefficient too.
"""

import numpy as np

from marksurv.stats.arrays import Floats, Ints, kernel
from marksurv.stats.cox.design import Design
from marksurv.stats.cox.newton import SINGULAR
from marksurv.stats.cox.risk_sums import risk_moments


def imagined_terms(design: Design, cox: Floats) -> Floats:
    """A row for each failure: midway between the arms' mean terms in its risk set, with risks by the Cox fit.

    Every subject at risk has a share in that mean, which is what keeps a maximum finite. If `cox` is NaN, the model
    fails even on all the failures. The covariates are then left as they are, so that this shows and is not hidden.
    """
    order = design.failures.by_slot(0, len(design.failures))
    _, means, covariances = risk_moments(design.sweep, np.nan_to_num(cox), design.failures.slot[order])
    both_arms = covariances[0, 0] > SINGULAR * means[0] ** 2
    to_half = (0.5 - design.centre[0]) / design.scale[0] - means[0]
    steps = np.divide(to_half, covariances[0, 0], out=np.zeros(len(order)), where=both_arms)
    terms = np.empty_like(design.failures.terms)
    terms[order] = (means + steps * covariances[0]).T
    if np.isnan(cox).any():
        terms[:, 1:] = design.failures.terms[:, 1:]
    return terms


@kernel
def shrink(observed: Floats, imagined: Floats, window: Ints, weights: Floats) -> None:
    """Put the imagined failure into the weighted sum of a window's terms, in place and at the same total weight."""
    total = squares = 0.0
    for weight in weights:
        total, squares = total + weight, squares + weight * weight
    share = squares / total**2
    for term in range(len(observed)):
        for at in range(len(window)):
            observed[term] += share * weights[at] * imagined[window[at], term]
        observed[term] /= 1 + share
