"""Limits for a probability, by the delta method on a scale that keeps them within [0, 1].

Each function takes an estimate and a margin on the estimate's own scale: a standard error times a quantile.
"""

import numpy as np

from marksurv.stats.arrays import Floats


def log_log(estimate: Floats, margin: Floats) -> tuple[Floats, Floats]:
    """On the scale log(-log p). An estimate of 0 or 1 is its own limits."""
    inside = (estimate > 0) & (estimate < 1)
    p = np.where(inside, estimate, 0.5)
    power = np.exp(np.minimum(margin / (p * -np.log(p)), 500))
    return np.where(inside, p**power, estimate), np.where(inside, p ** (1 / power), estimate)


def complementary_log_log(estimate: Floats, margin: Floats) -> tuple[Floats, Floats]:
    """On the paper's scale for bands, log(-log(1 - p))."""
    lower, upper = log_log(1 - estimate, margin)
    return 1 - upper, 1 - lower


def arcsine(estimate: Floats, margin: Floats) -> tuple[Floats, Floats]:
    """On the scale arcsin(sqrt p), for an estimate strictly between 0 and 1."""
    angle, turn = np.arcsin(np.sqrt(estimate)), margin / (2 * np.sqrt(estimate * (1 - estimate)))
    return np.sin(np.maximum(angle - turn, 0)) ** 2, np.sin(np.minimum(angle + turn, np.pi / 2)) ** 2
