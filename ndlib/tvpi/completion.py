"""From the maximal solution, where it is infinite, to a finite one (the paper's appendix)."""

import math
from dataclasses import replace

import numpy as np

from ndlib.core.numbers import Array
from ndlib.tvpi.engine.conflicts import Conflict, Infeasible
from ndlib.tvpi.engine.network import Network
from ndlib.tvpi.greatest import maximal_solution
from ndlib.tvpi.strategy import Strategy


def finite_solution(net: Network, y: Array, strategy: Strategy) -> Array:
    """A finite solution that keeps the finite labels of ``y``, the maximal solution.

    This is the appendix's reverse run and its unit-gain check in one. The nodes at ∞ reach no
    absorbing cycle, so they can all rise together, and asking them to be at least 0 loses
    nothing. The reverse run then gives them their least values, or a negative unit-gain cycle.
    """
    free = y == math.inf
    if not free.any():
        return y
    # Upper bounds on -y: 0, and what each arc from a finite label demands.
    bounds = np.where(free, net.full(0), net.full(math.inf))
    into = ~free[net.tail] & free[net.head]
    demands = (net.cost[into] - y[net.tail[into]]) / net.gain[into]
    np.minimum.at(bounds, net.head[into], demands)

    reverse = net.reverse(np.flatnonzero(free[net.tail]))
    nodes = strategy.nodes(net.n)
    backward = replace(strategy, order=nodes[free[nodes]], record=False)
    try:
        z, _ = maximal_solution(reverse, backward, bounds)
    except Infeasible as found:
        cycle = net.arcs_with(reverse.ids[found.conflict.cycle[::-1]])
        raise Infeasible(Conflict(cycle.tolist(), [], [])) from None
    point = y.copy()
    point[free] = 0 - z[free]
    return point
