"""Running sums from which terms are also subtracted."""

from marksurv.stats.arrays import kernel


@kernel
def add_compensated(high: float, low: float, value: float) -> tuple[float, float]:
    """Add to a sum held in two parts, so that a huge term leaves no trace once it is subtracted."""
    total = high + value
    taken = total - high
    return total, low + ((high - (total - taken)) + (value - taken))
