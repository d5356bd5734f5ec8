"""Poisson counts less their means, which serve as multipliers that are as skewed as small counts are."""

import math

import numpy as np

from marksurv.stats.arrays import Floats, Ints, kernel

_LARGE_MEAN = 10
"""From here NumPy uses another method."""
_BATCH = 1024


def centred_poisson(rng: np.random.Generator, means: Floats | Ints, count: int) -> Floats:
    """A row of `count` for each mean. They are just the numbers that `rng.poisson` gives, several times as fast."""
    means = np.asarray(means, np.float64)
    drawn = np.empty((len(means), count))
    _fill(rng, means, drawn.reshape(-1))
    return drawn


@kernel
def _fill(rng: np.random.Generator, means: Floats, drawn: Floats) -> None:
    uniforms, lengths, count = np.empty(_BATCH + 4), np.empty(_BATCH, np.uint8), len(drawn) // max(len(means), 1)
    first = 0
    for end in range(1, len(means) + 1):
        if end < len(means) and means[end] == means[first]:
            continue
        mean, alike, first = means[first], drawn[first * count : end * count], end
        if 0 < mean < _LARGE_MEAN:
            _small_counts(rng, mean, alike, uniforms, lengths)
        else:
            for at in range(len(alike)):
                alike[at] = rng.poisson(mean) - mean


@kernel
def _small_counts(rng: np.random.Generator, mean: float, drawn: Floats, uniforms: Floats, lengths: np.ndarray) -> None:
    """A count is how many uniforms can be multiplied while their product stays above exp(-mean).

    A loop for each count ends unpredictably, which is most of NumPy's time. So the short counts are looked up instead.
    A count takes at least one uniform, so a batch of one for each count still needed never takes too many.
    """
    floor, product, so_far, done = math.exp(-mean), 1.0, 0, 0
    while done < len(drawn):
        size, at = min(len(drawn) - done, _BATCH), 0
        _new_batch(rng, floor, uniforms[: size + 4], lengths[:size])
        while at < size:
            length = lengths[np.uint64(at)]
            if length and not so_far:
                drawn[np.uint64(done)], done, at = length - 1 - mean, done + 1, at + length
                continue
            product, so_far, at = product * uniforms[at], so_far + 1, at + 1
            if product <= floor:
                drawn[done], done, product, so_far = so_far - 1 - mean, done + 1, 1.0, 0


@kernel
def _new_batch(rng: np.random.Generator, floor: float, uniforms: Floats, lengths: np.ndarray) -> None:
    """How many uniforms a count would take that began at each place: 0 if over five, or if the batch ends first."""
    for at in range(len(lengths)):
        uniforms[at] = rng.random()
    for at in range(len(lengths), len(uniforms)):
        uniforms[at] = 1.0
    second, third, fourth, fifth = uniforms[1:], uniforms[2:], uniforms[3:], uniforms[4:]
    for at in range(len(lengths)):
        two = uniforms[at] * second[at]
        three = two * third[at]
        four = three * fourth[at]
        length = 1 + int(uniforms[at] > floor) + int(two > floor) + int(three > floor) + int(four > floor)
        lengths[at] = length * int(four * fifth[at] <= floor)
