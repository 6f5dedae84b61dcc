"""The pointwise maximal solution of a network, and a finite solution where that is infinite."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ndlib.core.graph import reachable
from ndlib.core.numbers import TOLERANCE, Array, rounded_array
from ndlib.core.work import Work
from ndlib.newton import find_root
from ndlib.tvpi.checks import compare
from ndlib.tvpi.conflicts import Conflict, Infeasible
from ndlib.tvpi.grapevine import Labels
from ndlib.tvpi.network import Doubt, Network
from ndlib.tvpi.phases import LabelCorrecting, Phase, Search
from ndlib.tvpi.policies import iterate, values

HINT_FROM = 20_000
"""From how many arcs an exact solve asks compiled floats for a first policy."""


@dataclass
class Route:
    """How to find labels, and the record of the phases that it took."""

    method: str
    work: Work
    order: Array | None = None  # the variables in order of admission
    oracle: type[Labels] = Labels
    search: Search | None = None  # stands in for the Newton loop
    record: bool = False  # whether to keep all labels after each phase
    phases: list[Phase] = field(default_factory=list)
    history: list[Array] = field(default_factory=list)


def maximal(net: Network, route: Route, bounds: Array | None = None) -> tuple[Array, Array]:
    """The greatest labels, at most ``bounds``, that violate no arc, and their policy.

    Raises `Infeasible` on any conflict that finite labels reach; in floats, may raise `Doubt`.
    """
    bounds = net.full(math.inf) if bounds is None else bounds
    # A tolerance above the least loosens the costs too, which forgives cancellation among them.
    loose = replace(net, cost=net.cost + net.tol * abs(net.cost)) if net.tol > TOLERANCE else net
    y, policy, finished = bounds, None, False
    if route.method == "auto":
        labels, finished = iterate(loose, bounds, route.work, _float_hint(net, bounds, route.work))
        y, policy = labels.y, labels.policy
    if not finished or policy is None:
        y, policy = _label_correcting(loose, route, y, policy)
    if not net.exact:
        if loose is not net or not finished:
            y, bad = values(net, policy, bounds)
            if bad >= 0 or _violated(net, y):
                raise Doubt("rounding has spoiled the policy")
        if not _in_range(net, y):
            raise Doubt("the labels are out of range")
    return y, policy


def complete(net: Network, y: Array, route: Route) -> Array:
    """A finite solution that keeps the finite labels of ``y``, the maximal solution.

    This is the appendix's reverse run and its unit-gain check in one. The nodes at ∞ reach no
    absorbing cycle, so they can all rise together, and asking them to be at least 0 loses
    nothing. The reverse run then gives them their least values, or a negative unit-gain cycle.
    """
    free = y == math.inf
    if not free.any():
        return y
    bounds = np.where(free, net.full(0), net.full(math.inf))  # on -y
    into = ~free[net.tail] & free[net.head]
    np.minimum.at(bounds, net.head[into], (net.cost[into] - y[net.tail[into]]) / net.gain[into])
    reverse, arcs = net.reverse(np.flatnonzero(free[net.tail]))
    nodes = admission_order(net, route)
    try:
        z, _ = maximal(reverse, replace(route, order=nodes[free[nodes]], record=False), bounds)
    except Infeasible as found:
        raise Infeasible(Conflict(arcs[found.conflict.wheel[::-1]].tolist(), [], [])) from None
    point = y.copy()
    point[free] = 0 - z[free]
    return point


def admission_order(net: Network, route: Route) -> Array:
    """The nodes in the order in which Algorithm 3 admits them."""
    return np.arange(net.n) if route.order is None else route.order


def _label_correcting(
    net: Network, route: Route, bounds: Array, proof: Array | None
) -> tuple[Array, Array]:
    work, labels = route.work, route.oracle(net, bounds.copy(), route.work)
    search = route.search or (lambda f, start, undo: find_root(f, start, route.method, work, undo))
    algorithm = LabelCorrecting(labels, search, proof)
    for u in admission_order(net, route).tolist():
        route.phases.append(algorithm.admit(u))
        if route.record:
            route.history.append(labels.y.copy())
    policy = labels.policy
    return labels.y, policy if proof is None else np.where(policy < 0, proof, policy)


def _float_hint(net: Network, bounds: Array, work: Work) -> Array | None:
    """A policy that floats suggest for a large exact network. A conflict counts once confirmed."""
    if not net.exact or net.m < HINT_FROM:
        return None
    rough, rough_bounds = net.in_floats(), rounded_array(bounds)
    try:
        with np.errstate(all="ignore"):
            return iterate(rough, rough_bounds, work, None)[0].policy
    except Infeasible as found:
        if found.conflict.holds(net):
            raise
    except Doubt:
        pass
    return None


def _in_range(net: Network, y: Array) -> bool:
    """Whether no label has overflowed, and none has underflowed where a gain could magnify it."""
    if not (y > -math.inf).all():
        return False
    infinite = y == math.inf
    if infinite.any() and (infinite[net.tail] & ~infinite[net.head]).any():
        return False
    small = abs(y) < 1e-290
    if not small.any() or not (small[net.head] & (net.gain > 1)).any():
        return True
    arcs = np.flatnonzero(small[net.tail])
    tail, head = net.tail[arcs], net.head[arcs]
    faded = tail[(y[tail] != 0) | ((y[head] != 0) & (net.gain[arcs] * y[head] == 0))]
    if len(faded) == 0:
        return True
    return not (reachable(net.n, head, tail, faded)[net.head] & (net.gain > 1)).any()


def _violated(net: Network, y: Array) -> bool:
    """Whether finite float labels violate an arc by more than rounding."""
    finite = y < math.inf
    part = net.part(np.flatnonzero(finite[net.head]))
    failed = compare(part.tail, part.head, 1, -part.gain, part.cost, np.where(finite, y, 0))
    return bool(failed.any())
