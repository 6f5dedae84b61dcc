"""What a float solve does when it is not sure.

A float answer is checked before it is returned. If rounding has spoiled it, the solve is repeated
with a wider tolerance, and at last in exact arithmetic, whose answer is then rounded.
"""

import math
from dataclasses import replace
from typing import Protocol, TypeVar

import numpy as np

from ndlib.core.errors import InputError, TooLarge
from ndlib.core.graph import reachable, strong_components
from ndlib.core.numbers import Array, Number, beyond_floats, rounded_array
from ndlib.core.tolerances import NEAR_UNDERFLOW, PROOF, ROUNDING, WIDER_ROUNDING
from ndlib.core.work import Work
from ndlib.tvpi.engine.conflicts import Conflict, Infeasible
from ndlib.tvpi.engine.evaluation import values
from ndlib.tvpi.engine.network import Doubt, Network
from ndlib.tvpi.verify.rows import compare

Answer = TypeVar("Answer", covariant=True)

FEW = 500
"""So many arcs take no time to solve exactly."""


class Problem(Protocol[Answer]):
    """A question about a network, which can be put in any number type."""

    def network(self, tol: Number) -> Network:
        """Begin an attempt: in floats with this tolerance, or exactly if it is 0."""

    def solve(self, net: Network) -> Answer:
        """The answer, unless it raises `Infeasible` or `Doubt`."""

    def refute(self, net: Network, conflict: Conflict) -> Answer:
        """The answer that a conflict gives."""


def until_sure(problem: Problem[Answer], exact: bool, work: Work) -> Answer:
    """The first answer that raises no `Doubt`: from floats if they are allowed, or else exact."""
    for tol in (0,) if exact else (ROUNDING, *WIDER_ROUNDING, 0):
        try:
            with np.errstate(all="ignore"):
                net = problem.network(tol)
                try:
                    return problem.solve(net)
                except Infeasible as found:
                    if net.exact or found.conflict.holds(net):
                        return problem.refute(net, found.conflict)
        except Doubt:
            if not tol:
                raise
        except TooLarge:
            if exact:
                raise
            raise InputError(
                "the labels are beyond the range or the precision of float64, and with exact=True "
                "they would outgrow memory; bound the variables, or shorten the chains of gains"
            ) from None
        work.count("retries", 1)
    raise AssertionError("an exact attempt is never in doubt")


def as_asked(numbers: Array, exact: bool) -> Array:
    """An attempt's numbers in the caller's number type. Infinities are kept."""
    if exact or numbers.dtype != object:
        return numbers
    floats = rounded_array(numbers)
    if (np.isinf(floats) & (floats != numbers)).any():
        raise beyond_floats("a value in the answer")
    return floats


def loosened(net: Network) -> Network:
    """A tolerance above the least loosens the costs too, which forgives cancellation among them."""
    if net.tol <= ROUNDING:
        return net
    return replace(net, cost=net.cost + net.tol * abs(net.cost))


def settled(net: Network, y: Array, policy: Array, bounds: Array, evaluated: bool) -> Array:
    """Float labels as their policy implies them, checked. Exact ones need neither step."""
    if net.exact:
        return y
    if not evaluated:
        y, bad = values(net, policy, bounds)
        if bad >= 0 or _violated(net, y):
            raise Doubt("rounding has spoiled the policy")
    if not _in_range(net, y):
        raise Doubt("the labels are out of range")
    return y


def _in_range(net: Network, y: Array) -> bool:
    """Whether no label has overflowed, and none has underflowed where a gain could magnify it."""
    if not (y > -math.inf).all():
        return False
    infinite = y == math.inf
    if infinite.any() and (infinite[net.tail] & ~infinite[net.head]).any():
        return False
    small = abs(y) < NEAR_UNDERFLOW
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


def arcs_in_doubt(net: Network, y: Array, policy: Array) -> Array:
    """The nearly tight arcs at a float solution, if a conflict might hide among them.

    A label far larger than a cost absorbs it in rounding, and a negative cycle then looks like a
    tie. Such a conflict has only nearly tight arcs, and they close more cycles than a policy's do.
    """
    left, right = y[net.tail], net.gain * y[net.head]
    size = abs(left) + abs(net.cost)
    tight = np.flatnonzero(net.cost + right - left <= PROOF * size)
    if len(tight) > FEW:
        tight = _behind_cycles(net, tight, policy)
    costs = abs(net.cost[tight])
    if not costs.any() or (policy[net.tail[tight]] == tight).all():
        return tight[:0]
    least = costs[costs > 0].min() * min(1, net.gain[tight].min())
    return tight if len(tight) <= FEW or least < PROOF / 10 * size[tight].max() else tight[:0]


def _behind_cycles(net: Network, arcs: Array, policy: Array) -> Array:
    """Those of the arcs that can be reached from a cycle among them that is not the policy's."""
    tail, head = net.tail[arcs], net.head[arcs]
    spare = policy[tail] != arcs
    if not spare.any():
        return arcs[:0]
    component = strong_components(net.n, tail, head)
    starts = tail[spare & (component[tail] == component[head])]
    return arcs[reachable(net.n, tail, head, starts)[tail]]


def are_short_decimals(numbers: Array) -> bool:
    """Whether floats have at most 14 digits, as when written by a person rather than computed."""
    return all(not isinstance(x, float) or float(f"{x:.14g}") == x for x in numbers.tolist())
