"""From the maximal solution, where it is infinite, to a finite one (the paper's appendix)."""

import math
from dataclasses import replace

import numpy as np

from ndlib.core.numbers import Array
from ndlib.tvpi.engine.conflicts import Conflict, Infeasible
from ndlib.tvpi.engine.network import Network
from ndlib.tvpi.engine.strategy import Strategy
from ndlib.tvpi.greatest import maximal_solution


def finite_solution(net: Network, y: Array, strategy: Strategy) -> tuple[Array, Array]:
    """A finite solution that keeps the finite labels of ``y``, the maximal solution.

    Also gives the arc into each other node that holds it up, or -1 if it stays at 0.

    This is the appendix's reverse run and its unit-gain check in one. The nodes at ∞ reach no
    absorbing cycle, so they can all rise together, and asking them to be at least 0 loses
    nothing. The reverse run then gives them their least values, or a negative unit-gain cycle.
    """
    free = y == math.inf
    support = np.full(net.n, -1, np.int32)
    if not free.any():
        return y, support
    # Upper bounds on -y: 0, and what each arc from a finite label demands.
    bounds = np.where(free, net.full(0), net.full(math.inf))
    into = np.flatnonzero(~free[net.tail] & free[net.head])
    demands = (net.cost[into] - y[net.tail[into]]) / net.gain[into]
    np.minimum.at(bounds, net.head[into], demands)
    strongest = into[demands == bounds[net.head[into]]]
    support[net.head[strongest]] = strongest

    reverse = net.reverse(np.flatnonzero(free[net.tail]))
    nodes = strategy.nodes(net.n)
    backward = replace(strategy, order=nodes[free[nodes]], record=False)
    try:
        z, policy = maximal_solution(reverse, backward, bounds)
    except Infeasible as found:
        cycle = net.arcs_with(reverse.ids[found.conflict.cycle[::-1]])
        raise Infeasible(Conflict(cycle.tolist(), [], [])) from None
    point = y.copy()
    point[free] = 0 - z[free]
    support[policy >= 0] = net.arcs_with(reverse.ids[policy[policy >= 0]])
    return point, support
