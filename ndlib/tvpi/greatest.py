"""The pointwise maximal solution of a network: by Algorithm 3, after policy iteration if asked."""

import math
from collections.abc import Callable

import numpy as np

from ndlib.core.numbers import Array, Number
from ndlib.core.oracle import Oracle
from ndlib.newton import Run, find_root
from ndlib.tvpi.engine import policies, precision
from ndlib.tvpi.engine.network import Network
from ndlib.tvpi.phases import LabelCorrecting
from ndlib.tvpi.strategy import Strategy


def maximal_solution(
    net: Network, strategy: Strategy, bounds: Array | None = None
) -> tuple[Array, Array]:
    """The greatest labels, at most ``bounds``, that violate no arc, and their policy.

    Raises `Infeasible` on any conflict that finite labels reach; in floats, may raise `Doubt`.
    """
    if bounds is None:
        bounds = net.full(math.inf)
    loose = precision.loosened(net)
    if not strategy.method.auto:
        y, policy = _label_correcting(loose, strategy, bounds, None)
        return precision.settled(net, y, policy, bounds, evaluated=False), policy
    labels, finished = policies.iterate(loose, bounds, strategy.work)
    y, policy = labels.y, labels.policy
    if not finished:
        y, policy = _label_correcting(loose, strategy, y, policy)
    return precision.settled(net, y, policy, bounds, evaluated=finished and loose is net), policy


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
