"""The classical methods for DMDPs in which every state has an action and every discount is below 1.

Each returns the optimal values as a Series. ``oracle_calls`` counts policy evaluations, and an
evaluation counts as one scan of each arc of the policy.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ndlib.core.errors import InputError
from ndlib.core.numbers import Array, choose_exact, public_array, tolerance
from ndlib.rivals.outcome import Outcome
from ndlib.tvpi.calls.dmdp import to_network
from ndlib.tvpi.engine.evaluation import values
from ndlib.tvpi.engine.network import Network
from ndlib.tvpi.model.process import read_process


def value_iteration(graph: Any, cost: Any = "cost", discount: Any = "discount") -> Outcome:
    """Sweep from zero until the greedy policy is optimal. That test is not charged."""
    net, states, _ = _read(graph, cost, discount)
    y = net.full(0)
    tried = net.full(-1)
    sweeps = 0
    while True:
        policy, y = _greedy(net, y)
        sweeps += 1
        if not np.array_equal(policy, tried):
            tried = policy
            earned = _evaluate(net, policy)
            if not _gains(net, earned)[1].any():
                answer = pd.Series(public_array(earned), states)
                return Outcome(answer, sweeps, 0, {"arc_scans": sweeps * net.m})


def policy_iteration(graph: Any, cost: Any = "cost", discount: Any = "discount") -> Outcome:
    """Howard's method, from each state's first action: every state that can gain switches."""
    return _switch(graph, cost, discount, np.flatnonzero)


def simplex(graph: Any, cost: Any = "cost", discount: Any = "discount") -> Outcome:
    """The simplex method, from each state's first action: only the highest gain switches."""
    return _switch(graph, cost, discount, np.argmax)


def _switch(graph: Any, cost: Any, discount: Any, choose: Callable[[Array], Any]) -> Outcome:
    net, states, policy = _read(graph, cost, discount)
    rounds = 0
    while True:
        y = _evaluate(net, policy)
        best, gains = _gains(net, y)
        if not gains.any():
            break
        switching = choose(gains)
        policy[switching] = best[switching]
        rounds += 1
    scans = (rounds + 1) * (net.m + net.n)
    return Outcome(pd.Series(public_array(y), states), rounds, rounds + 1, {"arc_scans": scans})


def _read(graph: Any, cost: Any, discount: Any) -> tuple[Network, pd.Index, Array]:
    process = read_process(graph, cost, discount)
    acting, first_edges = np.unique(process.graph.tail, return_index=True)
    if len(acting) < process.graph.n or (process.discount == 1).any():
        raise InputError("this method needs an action in every state, and discounts below 1")
    net = to_network(process, tolerance(choose_exact(None, process.cost, process.discount)))
    return net, process.graph.nodes, np.argsort(net.ids)[first_edges].astype(np.int32)


def _evaluate(net: Network, policy: Array) -> Array:
    return values(net, policy, net.full(math.inf))[0]


def _greedy(net: Network, y: Array) -> tuple[Array, Array]:
    """One sweep: each state's best arc, and its label."""
    labels = net.cost + net.gain * y[net.head]
    best = net.full(math.inf)
    np.minimum.at(best, net.tail, labels)
    tight = np.flatnonzero(labels == best[net.tail])
    policy = np.empty(net.n, np.int32)
    policy[net.tail[tight]] = tight
    return policy, best


def _gains(net: Network, y: Array) -> tuple[Array, Array]:
    """Each state's best arc, and what switching to it gains beyond the rounding in ``y``."""
    policy, best = _greedy(net, y)
    noise = net.tol * abs(y).max(initial=0) / (1 - net.gain.max(initial=0))
    return policy, np.where(y - best > noise, y - best, 0)
