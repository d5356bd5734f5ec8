"""The likelihood (2.2) maximised under the constraints (2.5), by a primal-dual interior-point method.

The unknowns are the expected cumulative counts n F_i(t_j), the nodes of a grid. Each *edge* is a difference of two
neighbours that may not be negative: a cell's expected count, or the gap between successive causes. Give each edge
a price, which for a gap is the paper's Lagrange multiplier, and for a cell its 1 + y of Appendix A. At the optimum,
the prices balance at every node, and value times price is the edge's count (0 for a gap). An empty cell takes
mass where its price falls to 0, which Appendix A's count / (1 + y) cannot express.

Edges come in the order of their nodes, interval by interval: first all cells, then all gaps. Steps follow
Mehrotra's predictor and corrector, and keep the prices balanced, so the duality gap bounds the error.
"""

import numpy as np

from marksurv.stats.arrays import Floats, Ints, kernel
from marksurv.stats.ordered_incidence.networks import eliminate, solve

_BOLD_STEPS = 50
_MOST_STEPS = 400


@kernel
def _start(counts: Ints) -> tuple[Ints, Ints, Floats, Floats, Floats]:
    """Each edge's head, tail, count, value and price. A tail past the last node is the zero before all times."""
    causes, intervals = counts.shape
    nodes = causes * intervals
    edges = 2 * nodes - intervals
    head, tail = np.empty(edges, np.int64), np.empty(edges, np.int64)
    count, value, price = np.zeros(edges), np.empty(edges), np.empty(edges)
    so_far, gap = 0.0, nodes
    for j in range(intervals):
        mean = 0.0
        for i in range(causes):
            mean += counts[i, j] / causes
        so_far += mean
        for i in range(causes):
            node = j * causes + i
            head[node], tail[node], count[node] = node, node - causes if j else nodes, counts[i, j]
            value[node] = mean * (0.5 + (i + 0.5) / causes)
            price[node] = 1 + (int(i == 0) - int(i == causes - 1)) * 0.5 * (intervals - j) / intervals
            if i:
                head[gap], tail[gap], value[gap], price[gap] = node, node - 1, so_far / causes, 0.5 / intervals
                gap += 1
    return head, tail, count, value, price


@kernel
def _newton_step(
    head: Ints, tail: Ints, value: Floats, price: Floats, target: Floats, links: Floats, pivots: Floats, moves: Floats
) -> float:
    """Fill `moves` with the changes that aim value times price at `target`. Return the longest feasible step."""
    nodes, causes = links.shape
    currents = np.zeros(nodes + 1)
    for node in range(nodes - causes, nodes):
        currents[node] = -1
    for edge in range(len(head)):
        moves[1, edge] = target[edge] / value[edge]
        currents[head[edge]] += moves[1, edge]
        currents[tail[edge]] -= moves[1, edge]
    currents[nodes] = 0
    solve(links, pivots, currents)
    steepest = 1e-300
    for edge in range(len(head)):
        moves[0, edge] = currents[head[edge]] - currents[tail[edge]]
        growth = moves[0, edge] / value[edge]
        moves[1, edge] -= price[edge] * (1 + growth)
        steepest = max(steepest, -growth, -moves[1, edge] / price[edge])
    return 1 / steepest


@kernel
def _factor(head: Ints, tail: Ints, value: Floats, price: Floats, links: Floats, pivots: Floats) -> None:
    ground = np.zeros(len(pivots))
    links.fill(0)
    for edge in range(len(head)):
        if tail[edge] == len(ground):
            ground[head[edge]] = price[edge] / value[edge]
        else:
            links[tail[edge], head[edge] - tail[edge] - 1] = price[edge] / value[edge]
    eliminate(links, ground, pivots)


@kernel
def _distances(count: Floats, value: Floats, price: Floats, moves: Floats, step: float) -> tuple[float, float]:
    """After this step: the mean of value times price over edges with no count, and a bound on the duality gap."""
    slack, misfit, uncounted = 0.0, 0.0, 0
    for edge in range(len(count)):
        product = (value[edge] + step * moves[0, edge]) * (price[edge] + step * moves[1, edge])
        if count[edge] == 0:
            slack, uncounted = slack + product, uncounted + 1
        else:
            misfit += (product - count[edge]) ** 2 / product
    return slack / uncounted, slack + misfit


@kernel
def maximise(counts: Ints, tolerance: float) -> Floats:
    """Each cell's expected count, interval by interval, within `tolerance` of the greatest log-likelihood.

    `counts` has a row for each cause, and no empty column. The answer is NaN if the method did not converge.
    """
    links, pivots = np.empty((counts.size, len(counts))), np.empty(counts.size)
    head, tail, count, value, price = _start(counts)
    moves, target = np.zeros((2, len(head))), np.empty(len(head))
    for iteration in range(_MOST_STEPS):
        slack, gap = _distances(count, value, price, moves, 0.0)
        if gap <= tolerance:
            return value[: counts.size]
        _factor(head, tail, value, price, links, pivots)
        step = min(1.0, _newton_step(head, tail, value, price, count, links, pivots, moves))
        bold = iteration < _BOLD_STEPS and step > 0.1
        shrink = (max(_distances(count, value, price, moves, step)[0], 0.0) / slack) ** 3 if bold else 0.3
        aim = max(min(shrink, 1.0) * slack, 0.01 * (gap / len(head) - slack), 0.01 * tolerance / len(head))
        for edge in range(len(head)):
            target[edge] = count[edge] + aim - bold * step * moves[0, edge] * moves[1, edge]
        step = min(1.0, (0.995 if bold else 0.9) * _newton_step(head, tail, value, price, target, links, pivots, moves))
        for edge in range(len(head)):
            value[edge] += step * moves[0, edge]
            price[edge] += step * moves[1, edge]
    return np.full(counts.size, np.nan)
