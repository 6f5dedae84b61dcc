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
    return evaluate_arcs(net.head, net.cost, net.gain, policy, y, net.unit)


def values(net: Network, policy: Array, bounds: Array) -> tuple[Array, int]:
    """`evaluate`, from nothing but the starting bounds of the nodes that have no arc."""
    y = np.where(policy < 0, bounds, net.full(math.inf))
    return y, evaluate(net, policy, y)


def evaluate_arcs(
    head: Array, cost: Array, gain: Array, policy: Array, y: Array, unit: Number
) -> int:
    """`evaluate`, for arcs that are not sorted into a network."""
    order, successors, cycles, starts = _order(head, policy)
    return int(_carry(cost, gain, policy, y, order, successors, cycles, starts, unit))


@kernel
def _order(head: Array, policy: Array) -> tuple[Array, Array, Array, Array]:
    """The nodes that have an arc, each after the one that it rests on, and those ones.

    One node of each cycle, its root, stays out. The cycles come third, each from its root: the
    k-th is ``cycles[starts[k]:starts[k + 1]]``.
    """
    n = len(policy)
    successor = np.empty(n, np.int32)
    for v in range(n):
        successor[v] = head[policy[v]] if policy[v] >= 0 else -1
    order = np.empty(n, np.int32)
    feeders = np.zeros(n, np.int32)
    count = _peel_trees(successor, feeders, order)

    cycles = np.empty(n, np.int32)
    starts = np.zeros(n + 1, np.int32)
    found = 0
    length = 0
    for root in range(n):
        if feeders[root] == 0:
            continue
        cycles[length] = root
        length += 1
        v = successor[root]
        while v != root:
            cycles[length] = v
            length += 1
            order[count] = v
            count += 1
            feeders[v] = 0
            v = successor[v]
        found += 1
        starts[found] = length
    order = order[:count][::-1].copy()
    return order, successor[order], cycles[:length], starts[: found + 1]


@kernel
def _carry(
    cost: Array,
    gain: Array,
    policy: Array,
    y: Array,
    order: Array,
    successors: Array,
    cycles: Array,
    starts: Array,
    unit: Number,
) -> int:
    """Give each root its cycle's bound, then each node in order the label of its arc."""
    bad = -1
    arcs = policy[cycles]
    for k in range(len(starts) - 1):
        root = cycles[starts[k]]
        cycle_cost, cycle_gain = walk(cost, gain, arcs[starts[k] : starts[k + 1]], unit)
        if cycle_gain < 1:  # never raising a label keeps rounding from cycling among ties
            y[root] = min(y[root], cycle_cost / (1 - cycle_gain))
        else:
            bad = root
        if k & 255 == 255:
            watch(y)

    for k, (v, w) in enumerate(zip(order, successors)):  # noqa: B905, as numba's zip has no strict
        if w >= 0 and y[w] < math.inf:
            e = policy[v]
            y[v] = cost[e] + gain[e] * y[w]
        if k & 255 == 255:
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
