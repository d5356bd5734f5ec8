"""Numbers that were stored with fewer digits than a double has, restored to the decimals that were typed.

In single precision 0.8 is 0.80000001, so a failure at 0.8 would come just after a time of 0.8 in a request.
"""

import numpy as np
import polars as pl

from marksurv.stats.arrays import Floats

_SAMPLE = 1000
_LARGEST = float(np.finfo(np.float32).max)


def widened(column: pl.Series) -> pl.Series:
    """A column of numbers as doubles, by way of the shortest decimals if it has a narrower type."""
    is_narrow = column.dtype.is_float() and column.dtype != pl.Float64
    return (column.cast(pl.String) if is_narrow else column).cast(pl.Float64)


def undo_single_precision(values: Floats) -> Floats:
    """Mend doubles that have been through single precision, as in a CSV that holds 0.800000011920929.

    That shows when all are singles, to 15 digits, and as singles all have at most 6 digits.
    """
    head = values[:_SAMPLE]
    if not (_are_singles(head) and (head[np.isfinite(head)] * 64 % 1).any() and _are_singles(values)):
        return values
    decimals = widened(pl.Series(values.astype(np.float32)))
    short = np.isclose(decimals.round_sig_figs(6).to_numpy(), decimals.to_numpy(), rtol=1e-12, atol=0, equal_nan=True)
    return decimals.to_numpy() if short.all() else values


def _are_singles(values: Floats) -> bool:
    sizes = np.abs(values[np.isfinite(values)])
    return bool((sizes < _LARGEST).all() and (np.abs(sizes.astype(np.float32) - sizes) <= 1e-14 * sizes).all())


def undo_truncation(column: pl.Series, width: int, *, ibm: bool) -> pl.Series:
    """SAS stores a number of LENGTH under 8 by cutting off its last bytes. Find the shortest decimals that give it.

    Transport files hold IBM's numbers, whose exponents count sixteens, and data sets hold IEEE's.
    """
    sizes = column.abs().to_numpy()
    exponent = np.frexp(sizes)[1]
    step = np.ldexp(1.0, -(-exponent // 4) * 4 - 8 * (width - 1) if ibm else exponent - (8 * width - 11))
    restored, middle = sizes.copy(), pl.Series(sizes + step / 2)
    for digits in range(15, 0, -1):
        decimals = middle.round_sig_figs(digits).to_numpy()
        np.copyto(restored, decimals, where=(sizes <= decimals) & (decimals < sizes + step) & (sizes % 1 > 0))
    return column.sign() * restored
