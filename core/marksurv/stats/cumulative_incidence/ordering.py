"""Sorting by time, which would otherwise be the largest cost of a large analysis."""

import numpy as np

from marksurv.stats.arrays import Floats, Ints, kernel

_FEW = 32
_MOST_BUCKETS = 2048


def sort_times(time: Floats) -> tuple[Floats, Ints]:
    """Times that are not negative, in order, and the rows that they came from. Ties keep their order.

    The bits of such numbers sort as integers, so a radix sort serves. It takes a third as long as `argsort`.
    """
    ordered, rows = np.add(time, 0.0, dtype=np.float64), np.arange(len(time))  # Adding 0 turns -0.0 into 0.0.
    _radix_sort(ordered.view(np.int64), rows, np.empty_like(rows), np.empty_like(rows))
    return ordered, rows


@kernel
def _radix_sort(keys: Ints, rows: Ints, spare_keys: Ints, spare_rows: Ints) -> None:
    """Split runs by their leading bits until all are short or constant, and finish by insertion."""
    runs = [(0, len(keys))]
    while runs:
        first, last = runs.pop()
        low, high = keys[first], keys[first]
        for i in range(first, last):
            low, high = min(low, keys[i]), max(high, keys[i])
        if low == high:
            continue
        shift = 0
        while (high - low) >> shift >= min(_MOST_BUCKETS, 2 * (last - first)):
            shift += 1
        ends = np.zeros(((high - low) >> shift) + 2, np.int64)
        for i in range(first, last):
            ends[((keys[i] - low) >> shift) + 1] += 1
            spare_keys[i], spare_rows[i] = keys[i], rows[i]
        ends[0] = first
        for bucket in range(1, len(ends)):
            if ends[bucket] > _FEW:
                runs.append((ends[bucket - 1], ends[bucket - 1] + ends[bucket]))
            ends[bucket] += ends[bucket - 1]
        for i in range(first, last):
            bucket = (spare_keys[i] - low) >> shift
            keys[ends[bucket]], rows[ends[bucket]] = spare_keys[i], spare_rows[i]
            ends[bucket] += 1
    _insertion_sort(keys, rows)


@kernel
def _insertion_sort(keys: Ints, rows: Ints) -> None:
    for i in range(1, len(keys)):
        key, row, at = keys[i], rows[i], i
        while at > 0 and keys[at - 1] > key:
            keys[at], rows[at] = keys[at - 1], rows[at - 1]
            at -= 1
        keys[at], rows[at] = key, row
