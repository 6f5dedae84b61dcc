"""The pointwise maximal solution of a network: by Algorithm 3, after policy iteration if asked."""

import math
from collections.abc import Callable

import numpy as np

from ndlib.core.integers import WHOLE
from ndlib.core.numbers import Array, Number
from ndlib.core.oracle import Oracle
from ndlib.newton import Run, find_root
from ndlib.tvpi.engine import policies
from ndlib.tvpi.engine.evaluation import values
from ndlib.tvpi.engine.network import Doubt, Network
from ndlib.tvpi.engine.strategy import Strategy
from ndlib.tvpi.phases import LabelCorrecting


def maximal_solution(
    net: Network, strategy: Strategy, bounds: Array | None = None
) -> tuple[Array, Array]:
    """The greatest labels, at most ``bounds``, that violate no arc, and their policy.

    Raises `Infeasible` on any conflict that finite labels reach; in floats, may raise `Doubt`.
    """
    if bounds is None:
        bounds = net.full(math.inf)
    if strategy.record:
        strategy.history.clear()  # of an attempt in another number type
    y, policy, finished = bounds, None, False
    if strategy.method.auto:
        labels, finished = policies.iterate(net, bounds, strategy.work)
        y, policy = labels.y, labels.policy
    if policy is None or not finished:
        if net.factor:
            raise Doubt("Newton's iterates need not be integers")
        y, policy = _label_correcting(net, strategy, y, policy)
        if not net.exact:  # labels that are evaluated in one go have the least rounding
            y, bad = values(net, policy, bounds)
            if bad >= 0:
                raise Doubt("rounding has spoiled the policy")
    if y.dtype != object:
        _check_range(net, y)
    return y, policy


def _check_range(net: Network, y: Array) -> None:
    """No label has overflowed, and integer labels are small enough to have been added exactly."""
    infinite = y == math.inf
    overflowed = infinite.any() and (infinite[net.tail] & ~infinite[net.head]).any()
    if overflowed or not (abs(y[~infinite]) < (WHOLE if net.factor else math.inf)).all():
        raise Doubt("the labels are out of range")


def _label_correcting(
    net: Network, strategy: Strategy, bounds: Array, proof: Array | None
) -> tuple[Array, Array]:
    """Algorithm 3, from upper ``bounds`` and the policy that proves them, if one does."""
    work = strategy.work

    def newton(f: Oracle, start: Number, undo: Callable[[], None]) -> Run:
        return find_root(f, start, strategy.method.rule, work, undo)

    labels = strategy.oracle(net, bounds.copy(), work)
    algorithm = LabelCorrecting(labels, strategy.search or newton, proof)
    for u in strategy.nodes(net.n).tolist():
        strategy.phases.append(algorithm.admit(u))
        if strategy.record:
            strategy.history.append(labels.y.copy())
    if proof is None:
        return labels.y, labels.policy
    return labels.y, np.where(labels.policy < 0, proof, labels.policy)
