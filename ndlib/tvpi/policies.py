"""Policy iteration: the fast start of the ``"auto"`` route.

A round is a few Grapevine passes, which choose arcs, and then an evaluation, which sends every
label straight to the bound that its path and cycle imply. The rounds have no useful bound of their
own, so they are capped, and Algorithm 3 takes over from their labels.
"""

import math

import numpy as np

from ndlib.core.kernel import kernel
from ndlib.core.numbers import Array, Number
from ndlib.core.work import Call, Work, watch
from ndlib.tvpi.conflicts import Infeasible, explain
from ndlib.tvpi.grapevine import SLICE, Labels
from ndlib.tvpi.network import Doubt, Network, walk


def round_cap(net: Network) -> int:
    """How many rounds policy iteration gets. Each takes O(m + n) arithmetic operations."""
    return 100 + 4 * math.isqrt(net.n)


def evaluate(net: Network, policy: Array, y: Array) -> int:
    """Lower ``y`` in place to the labels that a policy implies.

    Returns a node on a cycle of the policy that does not absorb flow, or -1 if there is none.
    """
    scratch = (np.zeros(net.n, np.int32) for _ in range(4))
    return int(_evaluate(net.head, net.cost, net.gain, policy, y, *scratch, net.unit, net.tol))


def values(net: Network, policy: Array, bounds: Array) -> tuple[Array, int]:
    """`evaluate`, from nothing but the starting bounds of the nodes that have no arc."""
    y = np.where(policy < 0, bounds, net.full(math.inf))
    return y, evaluate(net, policy, y)


def iterate(net: Network, bounds: Array, work: Work, hint: Array | None) -> tuple[Labels, bool]:
    """Labels that are valid upper bounds, and whether they are the maximal solution.

    ``hint`` is any policy to start from. Raises `Infeasible` if a round proves that.
    """
    if hint is None:
        hint = np.full(net.n, -1, np.int32)
        _greedy(net.tail, net.cost, net.gain, hint, net.full(math.inf), net.full(math.inf))
        hint[bounds < math.inf] = -1
        work.count("arc_scans", net.m)
    y, _ = values(net, hint, bounds)
    work.count("arc_scans", net.n)  # an evaluation reads one arc a node
    labels = Labels(net, np.minimum(y, bounds), work)
    labels.policy[:] = np.where(y < bounds, hint, -1)
    if not _improve(labels):
        return labels, False

    # A label is infinite only if its node reaches no absorbing cycle. At cost 0 and from labels
    # 1, the same iteration ends at 0 just where one is reached.
    arcs = net.absorbing_candidates(labels.y == math.inf)
    if len(arcs) == 0:
        return labels, True
    gains = Labels(net.part(arcs).costless(), net.full(1), work)
    finished = _improve(gains)
    found = gains.y == 0
    if found.any():
        labels.policy[found] = arcs[gains.policy[found]]
        evaluate(net, labels.policy, labels.y)
        if (labels.y[found] == math.inf).any():
            raise Doubt("a product of gains is out of range")
        finished &= _improve(labels)
    return labels, finished


def _improve(labels: Labels) -> bool:
    """Rounds of policy iteration. True once no arc is violated, False at the cap."""
    net, work, y, policy = labels.net, labels.work, labels.y, labels.policy
    budget = 2 * net.m + 1
    for i in range(1, round_cap(net) + 1):
        labels.start_everywhere()
        if not labels.waiting:
            return True
        work.begin_iteration()
        work.calls.append(Call(i, "policy", phase=work.phase))
        while labels.waiting and labels.scans < budget:
            labels.relax(min(budget - labels.scans, SLICE))
            work.check_time()
        if not labels.waiting and np.array_equal(policy, labels.old_policy):
            return True
        work.count("arc_scans", net.n)
        if evaluate(net, policy, y) >= 0:
            cycle, earlier = first_bad_cycle(labels)
            raise Infeasible(explain(net, cycle, *net.lasso(earlier, int(net.tail[cycle[0]]))))
    return False


def first_bad_cycle(labels: Labels) -> tuple[list[int], Array]:
    """Replay a run that has closed a cycle of gain ≥ 1, bisecting for the scan that closed one.

    Returns that cycle, from its new arc, and the policy just before, which still proves its
    labels. The cycle was closed by a label below the lower bound that the cycle implies.
    """
    net = labels.net

    def snapshot() -> tuple[Array, int]:
        policy = labels.policy.copy()
        if labels.split >= 0:
            policy[labels.split] = -1
        return policy, evaluate(net, policy, net.full(math.inf))

    low, high, (after, v) = 0, labels.scans, snapshot()
    if v < 0:
        raise Doubt("rounding closed an absorbing cycle")
    labels.restart()
    before = snapshot()[0]
    if net.walk(net.lasso(after, v)[1])[1] == 1:
        low = high  # a unit-gain cycle is a conflict by itself
    while high - low > 1:
        middle = (low + high) // 2
        if labels.scans >= high:
            labels.restart()
        labels.relax(middle - labels.scans)
        labels.work.check_time()
        policy, bad = snapshot()
        if bad < 0:
            low, before = middle, policy
        else:
            high, after, v = middle, policy, bad
    cycle = net.lasso(after, v)[1]
    new = int(np.argmax(before[net.tail[cycle]] != cycle))
    return cycle[new:] + cycle[:new], before


@kernel
def _greedy(
    tail: Array, cost: Array, gain: Array, policy: Array, best: Array, least: Array
) -> None:
    """Give each node the arc that would be best if it were a loop, or else its least gain."""
    for e in range(len(tail)):
        v = tail[e]
        if gain[e] < 1:
            bound = cost[e] / (1 - gain[e])
            if bound < best[v]:
                policy[v], best[v] = e, bound
        elif best[v] == math.inf and gain[e] < least[v]:
            policy[v], least[v] = e, gain[e]


@kernel
def _evaluate(
    head: Array, cost: Array, gain: Array, policy: Array, y: Array,
    successor: Array, feeders: Array, order: Array, cycle: Array, unit: Number, tol: Number,
) -> int:  # fmt: skip
    n, count, bad = len(y), 0, -1
    for v in range(n):
        successor[v] = head[policy[v]] if policy[v] >= 0 else -1
    for v in range(n):
        if successor[v] >= 0:
            feeders[successor[v]] += 1
    for v in range(n):  # peel the trees from their leaves, so that only cycles remain
        order[count] = v
        count += int(feeders[v] == 0)
    k = 0
    while k < count:
        w = successor[order[k]]
        k += 1
        if w >= 0:
            feeders[w] -= 1
            order[count] = w
            count += int(feeders[w] == 0)
    for root in range(n):
        if feeders[root] > 0:
            cycle[0], length, v = policy[root], 1, successor[root]
            while v != root:
                cycle[length], order[count], feeders[v] = policy[v], v, 0
                length, count, v = length + 1, count + 1, successor[v]
            c, g = walk(cost, gain, cycle[:length], unit, tol)
            if g < 1:  # never raising a label keeps rounding from cycling among ties
                y[root] = min(y[root], c / (1 - g))
            else:
                bad = root
    for k in range(count - 1, -1, -1):
        v = order[k]
        if successor[v] >= 0 and y[successor[v]] < math.inf:
            y[v] = cost[policy[v]] + gain[policy[v]] * y[successor[v]]
        if k & 1023 == 1023:
            watch(y)
    return bad
