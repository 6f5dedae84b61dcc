"""What a float solve does when it is not sure.

A float answer is checked before it is returned. If rounding has spoiled it, the solve is repeated
with a wider tolerance, and at last in exact arithmetic, whose answer is then rounded.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from ndlib.core.errors import InputError, TooLarge
from ndlib.core.graph import reachable, strong_components
from ndlib.core.numbers import TOLERANCE, Array, Number, beyond_floats, rounded_array
from ndlib.tvpi.network import Doubt, Network

T = TypeVar("T")

TOLERANCES = (TOLERANCE, 2.0**-46, 2.0**-38)

FEW = 500
"""So many arcs take no time to solve exactly."""


def until_sure(attempt: Callable[[Number], T], exact: bool) -> T:
    """The first ``attempt(tol)`` that raises no `Doubt`. The tolerance 0 means exact."""
    for tol in () if exact else TOLERANCES:
        try:
            with np.errstate(all="ignore"):
                return attempt(tol)
        except Doubt:
            continue
    try:
        return attempt(0)
    except TooLarge:
        if exact:
            raise
        raise InputError(
            "the labels are beyond the range or the precision of float64, and with exact=True "
            "they would outgrow memory; bound the variables, or shorten the chains of gains"
        ) from None


def as_asked(numbers: Array, exact: bool) -> Array:
    """An attempt's numbers in the caller's number type. Infinities are kept."""
    if exact or numbers.dtype != object:
        return numbers
    floats = rounded_array(numbers)
    if (np.isinf(floats) & (floats != numbers)).any():
        raise beyond_floats("a value in the answer")
    return floats


def arcs_in_doubt(net: Network, y: Array, policy: Array) -> Array:
    """The nearly tight arcs at a float solution, if a conflict might hide among them.

    A label far larger than a cost drowns it, and a negative cycle then looks like a tie. Such a
    conflict has only nearly tight arcs, and they close more cycles than a policy's do.
    """
    left, right = y[net.tail], net.gain * y[net.head]
    size = abs(left) + abs(net.cost)
    tight = np.flatnonzero(net.cost + right - left <= 1e-9 * size)
    if len(tight) > FEW:
        tight = _behind_cycles(net, tight, policy)
    costs = abs(net.cost[tight])
    if not costs.any() or (policy[net.tail[tight]] == tight).all():
        return tight[:0]
    least = costs[costs > 0].min() * min(1, net.gain[tight].min())
    return tight if len(tight) <= FEW or least < 1e-10 * size[tight].max() else tight[:0]


def _behind_cycles(net: Network, arcs: Array, policy: Array) -> Array:
    """Those of the arcs that can be reached from a cycle among them that is not the policy's."""
    tail, head = net.tail[arcs], net.head[arcs]
    spare = policy[tail] != arcs
    if not spare.any():
        return arcs[:0]
    component = strong_components(net.n, tail, head)
    starts = tail[spare & (component[tail] == component[head])]
    return arcs[reachable(net.n, tail, head, starts)[tail]]


def typed(numbers: Array) -> bool:
    """Whether floats have at most 14 digits, as when written by a person rather than computed."""
    return all(not isinstance(x, float) or float(f"{x:.14g}") == x for x in numbers.tolist())
