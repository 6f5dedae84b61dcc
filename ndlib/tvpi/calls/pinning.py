"""The rows that hold an objective down on a monotone system, as a start for `optimize`.

Each greatest label rests on a path of rows, so an objective with coefficients of one sign takes
one solve. For a y[u] - b y[v], pin y[v] at t, as the paper's G_u does. The greatest y[u] is then
a concave function of t, whose tangent is u's path. This only suggests; the search proves.
"""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ndlib.core.numbers import Array, Number, rounded
from ndlib.core.tolerances import ROUGH
from ndlib.tvpi.engine.conflicts import Infeasible
from ndlib.tvpi.engine.precision import until_sure
from ndlib.tvpi.engine.strategy import Strategy
from ndlib.tvpi.greatest import maximal_solution
from ndlib.tvpi.model.objective import Objective
from ndlib.tvpi.model.system import System
from ndlib.tvpi.reduction import Reduction, reduce


class _Bound(NamedTuple):
    """The line ``height + slope * t``, and the rows that keep the objective below it."""

    height: Number
    slope: Number
    rows: Array


def binding_rows(
    system: System, goal: Objective, strategy: Strategy, exact: bool
) -> tuple[Array, float] | None:
    """Rows that bound the height of a feasible system, and about that bound; None if none do."""
    terms = sorted([(goal.a, goal.u), (goal.b, goal.v)], reverse=True)

    def attempt(tol: Number) -> tuple[Array, float] | None:
        if goal.a * goal.b < 0:
            reduction = reduce(system, tol)
            best = _pinned(reduction, reduce(system.mirrored(), tol), terms, strategy)
        else:
            reduction = reduce(system if goal.a > 0 else system.mirrored(), tol)
            best = _greatest(reduction, terms, strategy)
        return best and (
            np.unique(best.rows),
            rounded(best.height) / (reduction.network.factor or 1),
        )

    with suppress(Infeasible):  # in the last digits of floats
        return until_sure(attempt, system.m, exact, strategy)
    return None


def _greatest(
    reduction: Reduction,
    terms: list[tuple[Number, int]],
    strategy: Strategy,
    pin: Array | None = None,
) -> _Bound | None:
    """The greatest sum of |a| y[u] over the terms. Its slope is in the label that is pinned."""
    net = reduction.network
    y, policy = maximal_solution(net, strategy, pin)
    height = slope = 0
    arcs: list[int] = []
    for a, u in terms:
        if a:
            if y[u] == math.inf:
                return None
            path, cycle = net.follow(policy, u)
            height += net.number(abs(a)) * y[u]
            slope += 0 if cycle else net.number(abs(a)) * net.walk_gain(path)
            arcs += path + cycle
    return _Bound(height, slope, reduction.rows(np.array(arcs, int)))


def _pinned(
    reduction: Reduction, mirror: Reduction, terms: list[tuple[Number, int]], strategy: Strategy
) -> _Bound | None:
    """The top of a y[u] - b t, which lies where a rising tangent meets a falling one."""
    net = reduction.network
    rising, (b, v) = terms

    def tangent(t: Number) -> _Bound | None:
        pin = net.full(math.inf)
        pin[v] = t
        at = _greatest(reduction, [rising], strategy, pin)
        return at and _Bound(at.height - at.slope * t, at.slope + net.number(b), at.rows)

    if (reach := 2 * abs(net.cost).sum()) == math.inf:
        return None
    far = net.number(math.ceil(reach) + 1)
    floor = _greatest(mirror, [(1, v)], strategy)
    least = -floor.height if floor else -far
    left = tangent(least + ROUGH * abs(least) if net.tol else least)
    if not left or left.slope == 0:
        return left
    if left.slope < 0:
        return floor and _Bound(left.height + left.slope * least, 0, np.r_[left.rows, floor.rows])
    right = tangent(max(far, least))
    while right and right.slope < 0:
        t = (right.height - left.height) / (left.slope - right.slope)
        middle = tangent(t)
        if not (middle and right.slope < middle.slope < left.slope):
            return _Bound(left.height + left.slope * t, 0, np.r_[left.rows, right.rows])
        left, right = (middle, right) if middle.slope > 0 else (left, middle)
    return right if right and right.slope == 0 else None
