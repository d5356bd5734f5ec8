"""Linear systems whose matrix is that of a network of resistors, with nodes joined only to near neighbours.

Each pivot is found as a sum of conductances, never as a difference. So conductances of 1e20 beside others of 1,
which an interior-point method ends with, cost no accuracy, where a Cholesky factor would break down.
"""

from marksurv.stats.arrays import Floats, kernel


@kernel
def eliminate(links: Floats, ground: Floats, pivots: Floats) -> None:
    """In place. `links[v, a]` joins node v to node v + 1 + a, and `ground[v]` joins it to zero."""
    nodes, reach = links.shape
    for node in range(nodes):
        near, total = min(reach, nodes - node - 1), ground[node]
        for a in range(near):
            total += links[node, a]
        pivots[node] = 1 / total
        for a in range(near):
            share = links[node, a] * pivots[node]
            ground[node + 1 + a] += share * ground[node]
            for b in range(a + 1, near):
                links[node + 1 + a, b - a - 1] += share * links[node, b]


@kernel
def solve(links: Floats, pivots: Floats, values: Floats) -> None:
    """Turn the currents in `values` into potentials, after `eliminate`."""
    nodes, reach = links.shape
    for node in range(nodes):
        values[node] *= pivots[node]
        for a in range(min(reach, nodes - node - 1)):
            values[node + 1 + a] += links[node, a] * values[node]
    for node in range(nodes - 1, -1, -1):
        total = 0.0
        for a in range(min(reach, nodes - node - 1)):
            total += links[node, a] * values[node + 1 + a]
        values[node] += total * pivots[node]
