"""Tables far beyond the reach of Appendix D, whose weights take 2^((r - 1) k) orthant probabilities."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import optimize, special

import marksurv
from benchmarks.harness import Figure, seconds
from marksurv.stats.arrays import Ints
from marksurv.stats.ordered_incidence.estimates import OrderedFit


def table(causes: int, intervals: int, mean: float) -> Ints:
    counts = np.random.default_rng(1).poisson(mean, (causes, intervals))
    return counts[:, counts.any(axis=0)]


def general_solver(counts: Ints) -> float:
    """T12, from SciPy's sequential quadratic programming with exact gradients."""
    causes, intervals = counts.shape
    observed = counts.ravel()
    gaps = np.kron(np.diff(np.eye(causes), axis=0), np.tri(intervals))
    best = optimize.minimize(
        lambda expected: (special.kl_div(observed, expected).sum(), 1 - observed / expected),
        np.tile(counts.mean(axis=0), causes),
        jac=True,
        method="SLSQP",
        bounds=[(1e-9, None)] * counts.size,
        constraints=optimize.LinearConstraint(gaps, 0),
        options={"ftol": 1e-10, "maxiter": 1000},
    )
    return float(2 * best.fun)


def measure() -> Iterator[Figure]:
    counts = table(5, 20, 10)
    np.testing.assert_allclose(OrderedFit.of(counts).ordered_vs_any, general_solver(counts), rtol=1e-6)
    ours = seconds(lambda: [OrderedFit.of(counts) for _ in range(100)]) / 100
    theirs = seconds(lambda: general_solver(counts))
    detail = f"{ours * 1e3:.2f} against {theirs * 1e3:.0f} ms"
    yield Figure("the ordered estimate against SLSQP, 5 by 20", theirs / ours, "times as fast", 20, detail=detail)
    marksurv.ordered_incidence(counts=counts, draws=1)
    for causes, intervals, mean in [(3, 3, 5), (5, 20, 10), (5, 20, 0.7), (5, 20, 100)]:
        taken = seconds(partial(marksurv.ordered_incidence, counts=table(causes, intervals, mean)), repeats=1)
        yield Figure(
            f"default analysis, {causes} causes by {intervals} intervals, {mean} a cell", taken, "s", at_most=10
        )
    taken = seconds(partial(marksurv.ordered_incidence, counts=table(5, 125, 10), draws=1000), repeats=1)
    yield Figure("1,000 draws, 5 causes by 125 intervals, which is the most", taken, "s")
