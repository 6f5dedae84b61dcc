"""Policy iteration: the fast start of the ``"auto"`` method.

A round is a few Grapevine passes, which choose arcs, and then an evaluation, which sends every
label straight to the bound that its path and cycle imply. The rounds have no useful bound of their
own, so they are capped, and Algorithm 3 takes over from their labels.

A round takes two passes' worth of scans, and has found a conflict if it closes a cycle of gain ≥ 1.
From round 7 the passes go through the nodes in other orders: reversed, or sorted by label.

From 500 arcs, an exact solve runs in machine integers if its gains are 1 and its costs are short
decimals. Otherwise floats suggest the first policy, and rationals evaluate it and check the arcs
that floats cannot clear. Below 20,000 arcs it uses compiled kernels only if they are loaded
already, which changes its time and nothing else.
"""

import math
from contextlib import suppress

import numpy as np

from ndlib.core.arithmetic import approximate
from ndlib.core.kernel import kernel
from ndlib.core.numbers import Array
from ndlib.core.tolerances import NEAR_UNDERFLOW, ROUNDING, SMALLEST
from ndlib.core.work import Call, Work, watch
from ndlib.tvpi.engine.conflicts import Conflict, Infeasible, explain
from ndlib.tvpi.engine.evaluation import evaluate, values
from ndlib.tvpi.engine.labels import SLICE, Labels
from ndlib.tvpi.engine.network import Doubt, Network

HINT_FROM = 500
"""From how many arcs an exact solve asks floats for a first policy, or runs in integers."""

TURN_FROM = 7
"""From which round the passes leave the order of memory, which is the fastest to scan."""


def round_cap(net: Network) -> int:
    """How many rounds policy iteration gets. Each takes O(m + n) arithmetic operations."""
    return 100 + 4 * math.isqrt(net.n)


def iterate(net: Network, bounds: Array, work: Work) -> tuple[Labels, bool]:
    """Labels that are valid upper bounds, and whether they are the maximal solution.

    Raises `Infeasible` if a round proves that.
    """
    policy = _first_policy(net, bounds, work)
    y, _ = values(net, policy, bounds)
    work.count("arc_scans", net.n)  # an evaluation reads one arc a node
    policy[~(y < bounds)] = -1
    if (y > bounds).any():
        y, _ = values(net, policy, bounds)
    labels = Labels(net, y, work)
    labels.policy[:] = policy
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


def _is_guided(net: Network) -> bool:
    """Whether float64 is asked first, and the network's own numbers only where it cannot tell."""
    return net.cost.dtype == object and (net.m >= HINT_FROM or not net.exact)


def _first_policy(net: Network, bounds: Array, work: Work) -> Array:
    """The policy that floats suggest for a network of slower numbers, or else a greedy one."""
    if _is_guided(net):
        try:
            with np.errstate(all="ignore"):
                labels, _ = iterate(net.in_floats(), approximate(bounds), work)
            return labels.policy
        except Infeasible as found:
            if found.conflict.holds(net):
                raise
        except Doubt:
            pass
    policy = np.full(net.n, -1, np.int32)
    _greedy(net.tail, net.cost, net.gain, policy, net.full(math.inf), net.full(math.inf))
    bounded = np.flatnonzero((bounds < math.inf) & (policy >= 0))
    policy[bounded[net.head[policy[bounded]] != bounded]] = -1  # only a loop is sure to be of use
    work.count("arc_scans", net.m)
    return policy


def _improve(labels: Labels) -> bool:
    """Rounds of policy iteration. True once no arc is violated, False at the cap."""
    net, work = labels.net, labels.work
    budget = 2 * net.m + 1
    for i in range(1, round_cap(net) + 1):
        if i >= TURN_FROM:
            labels.order = _next_order(labels, i - TURN_FROM)
        labels.start_everywhere(_heads_of_violated_arcs(labels) if _is_guided(net) else True)
        if not labels.waiting:
            return True
        work.begin_iteration()
        work.calls.append(Call(i, "policy", phase=work.phase))
        while labels.waiting and labels.scans < budget:
            labels.relax(min(budget - labels.scans, SLICE))
            work.check_time()
        if not labels.waiting and np.array_equal(labels.policy, labels.journal.old_policy):
            return True
        work.count("arc_scans", net.n)
        if (v := evaluate(net, labels.policy, labels.y)) >= 0:
            raise Infeasible(_conflict(labels, v))
    return False


def _next_order(labels: Labels, turn: int) -> Array:
    """A pass carries an improvement far only along its own order, so try other ones."""
    if turn % 4 == 3:
        return np.argsort(approximate(labels.y), kind="stable")
    return (np.arange(labels.net.n) if labels.order is None else labels.order)[::-1]


def _heads_of_violated_arcs(labels: Labels) -> Array:
    """Where a run has work to do, just after an evaluation."""
    net, y = labels.net, labels.y
    rough, z = net.in_floats(), approximate(y)
    carried = rough.gain * z[net.head]
    error = 2 * ROUNDING * (abs(rough.cost) + abs(carried)) + NEAR_UNDERFLOW * (1 + rough.gain)
    clear = (z[net.tail] < rough.cost + carried - error) & (rough.gain > SMALLEST)
    clear[labels.policy[labels.policy >= 0]] = True
    arcs = np.flatnonzero(~clear & (y < math.inf)[net.head])
    label = net.cost[arcs] + net.gain[arcs] * y[net.head[arcs]]
    heads = np.zeros(net.n, bool)
    heads[net.head[arcs[label < y[net.tail[arcs]]]]] = True
    return heads


def _conflict(labels: Labels, v: int) -> Conflict:
    """The conflict behind a cycle of gain ≥ 1 at v, which the last run has closed."""
    net = labels.net
    _, cycle = net.follow(labels.policy, v)
    with suppress(Doubt):  # often the labels from before the run are low enough already
        conflict = explain(net, cycle, *net.follow(labels.journal.old_policy, v))
        if conflict.in_arrays().holds(net):
            return conflict
    cycle, earlier = first_bad_cycle(labels)
    return explain(net, cycle, *net.follow(earlier, int(net.tail[cycle[0]])))


def first_bad_cycle(labels: Labels) -> tuple[list[int], Array]:
    """Replay a run that has closed a cycle of gain ≥ 1, bisecting for the scan that closed one.

    Returns that cycle, from its new arc, and the policy just before, which still proves its
    labels. The cycle was closed by a label below the lower bound that the cycle implies.
    """
    net = labels.net

    def snapshot() -> tuple[Array, list[int]]:
        """The policy as it stands, and a cycle of it that is not absorbing, if it has one."""
        policy = labels.policy.copy()
        if labels.split >= 0:
            policy[labels.split] = -1
        v = evaluate(net, policy, net.full(math.inf))
        return policy, net.follow(policy, v)[1] if v >= 0 else []

    _, cycle = snapshot()
    if not cycle:
        raise Doubt("rounding closed an absorbing cycle")
    high = labels.scans  # the policy has such a cycle after so many scans, and none after `low`
    low = high if net.walk_gain(cycle) == 1 else 0  # a unit-gain cycle is a conflict by itself
    labels.restart()
    before, _ = snapshot()
    while high - low > 1:
        middle = (low + high) // 2
        if labels.scans >= high:
            labels.restart()
        labels.relax(middle - labels.scans)
        labels.work.check_time()
        policy, closed = snapshot()
        if closed:
            high = middle
            cycle = closed
        else:
            low = middle
            before = policy
    new = int(np.argmax(before[net.tail[cycle]] != cycle))
    return cycle[new:] + cycle[:new], before


@kernel
def _greedy(
    tail: Array, cost: Array, gain: Array, policy: Array, best: Array, least: Array
) -> None:
    """Give each node the arc that would be best if it were a loop, or else its least gain.

    Invariant: of the arcs so far, ``best[v]`` is the least such bound, and ``least[v]`` the least
    gain while there is no bound.
    """
    for e in range(len(tail)):
        v = tail[e]
        if e & 1023 == 1023:
            watch(best[:0])
        if gain[e] < 1:
            bound = cost[e] / (1 - gain[e])
            if bound < best[v]:
                policy[v] = e
                best[v] = bound
        elif best[v] == math.inf and gain[e] < least[v]:
            policy[v] = e
            least[v] = gain[e]
