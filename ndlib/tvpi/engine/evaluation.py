"""The labels that a policy implies: each cycle's bound, carried back along the paths to it."""

import math

import numpy as np

from ndlib.core.kernel import helper, kernel
from ndlib.core.numbers import Array, Number
from ndlib.core.work import watch
from ndlib.tvpi.engine.network import Network, walk


def evaluate(net: Network, policy: Array, y: Array) -> int:
    """Lower ``y`` in place to the labels that a policy implies.

    Returns a node on a cycle of the policy that is not absorbing, or -1 if there is none.
    """
    return int(_evaluate(net.head, net.cost, net.gain, policy, y, net.unit, net.tol))


def values(net: Network, policy: Array, bounds: Array) -> tuple[Array, int]:
    """`evaluate`, from nothing but the starting bounds of the nodes that have no arc."""
    y = np.where(policy < 0, bounds, net.full(math.inf))
    return y, evaluate(net, policy, y)


@kernel
def _evaluate(
    head: Array, cost: Array, gain: Array, policy: Array, y: Array, unit: Number, tol: Number
) -> int:
    """Invariant: ``order[:count]`` lists each node before the one that its label rests on.

    One node of each cycle, its root, stays out of the list and takes the cycle's bound.
    """
    n = len(y)
    successor = np.empty(n, np.int32)
    for v in range(n):
        successor[v] = head[policy[v]] if policy[v] >= 0 else -1
    order = np.empty(n, np.int32)
    feeders = np.zeros(n, np.int32)
    count = _peel_trees(successor, feeders, order)

    bad = -1
    cycle = np.empty(n, np.int32)
    for root in range(n):
        if feeders[root] == 0:
            continue
        cycle[0] = policy[root]
        length = 1
        v = successor[root]
        while v != root:
            cycle[length] = policy[v]
            length += 1
            order[count] = v
            count += 1
            feeders[v] = 0
            v = successor[v]
        cycle_cost, cycle_gain = walk(cost, gain, cycle[:length], unit, tol)
        if cycle_gain < 1:  # never raising a label keeps rounding from cycling among ties
            y[root] = min(y[root], cycle_cost / (1 - cycle_gain))
        else:
            bad = root

    for k in range(count - 1, -1, -1):
        v = order[k]
        if successor[v] >= 0 and y[successor[v]] < math.inf:
            y[v] = cost[policy[v]] + gain[policy[v]] * y[successor[v]]
        if k & 1023 == 1023:
            watch(y)
    return bad


@helper
def _peel_trees(successor: Array, feeders: Array, order: Array) -> int:
    """List the nodes that lie on no cycle, leaves first, and count them.

    Invariant: ``feeders[w]`` nodes that are still to be peeled have the successor w. So it ends
    positive just on the cycles.
    """
    n = len(successor)
    for v in range(n):
        if successor[v] >= 0:
            feeders[successor[v]] += 1
    count = 0
    for v in range(n):
        order[count] = v
        count += int(feeders[v] == 0)
    peeled = 0
    while peeled < count:
        w = successor[order[peeled]]
        peeled += 1
        if w >= 0:
            feeders[w] -= 1
            order[count] = w
            count += int(feeders[w] == 0)
    return count
