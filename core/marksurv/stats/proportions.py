"""Limits for a share of independent trials."""

from scipy import special


def binomial_limits(hits: int, trials: int, confidence: float) -> tuple[float, float]:
    """Clopper and Pearson's, which never cover less than they say."""
    tail = (1 - confidence) / 2
    lower = special.betaincinv(hits, trials - hits + 1, tail) if hits else 0.0
    upper = special.betaincinv(hits + 1, trials - hits, 1 - tail) if hits < trials else 1.0
    return float(lower), float(upper)
