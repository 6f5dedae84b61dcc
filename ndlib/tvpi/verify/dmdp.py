"""The proof checks of ``nd.solve_dmdp``."""

import math
from typing import Any

import numpy as np
import pandas as pd

from ndlib.core.errors import require
from ndlib.core.numbers import Array, convert
from ndlib.tvpi.process import Process
from ndlib.tvpi.verify.labels import Arcs, check_greatest, check_unbounded
from ndlib.tvpi.verify.rows import compare, series_of


def check_gaining_cycle(process: Process, edges: list[Any], exact: bool) -> None:
    """The edges form an undiscounted cycle of negative cost."""
    G = process.graph
    _, discount = process.numbers(exact)
    arcs = G.positions(edges)
    require(len(arcs) and arcs.min() >= 0, "there is no cycle")
    require((G.head[arcs] == np.roll(G.tail[arcs], -1)).all(), "the cycle is not closed")
    require((discount[arcs] == 1).all(), "the cycle is discounted")
    require(convert(process.cost[arcs], True).sum() < 0, "the cycle does not gain")


def check_optimal(
    process: Process, values: Any, policy: Any, potentials: Array, exact: bool
) -> None:
    """Bellman's equations hold, the policy earns the values, and no undiscounted cycle gains."""
    G = process.graph
    cost, discount = process.numbers(exact)
    y = series_of(values, G.nodes, exact, "values")
    if process.maximize:
        y = -y
    policy = pd.Series(policy)
    require(policy.index.equals(G.nodes), "the policy is not indexed by the states")
    chosen = G.positions(policy)
    idle = policy.isna().to_numpy()

    flat = discount == 1
    failed = compare(G.tail[flat], G.head[flat], 1, -discount[flat], cost[flat], potentials)
    require(not failed.any(), "an undiscounted cycle may gain")

    # A stop is an arc of cost 0 and discount 0. So is a free undiscounted loop.
    stops = np.flatnonzero(np.bincount(G.tail, minlength=G.n) == 0)
    require(idle[stops].all() and idle[y == math.inf].all(), "a state acts that cannot")
    chosen[stops] = G.m + np.arange(len(stops))
    discount = np.where(flat & (G.tail == G.head) & (cost == 0), 0, discount)
    arcs = Arcs(
        tail=np.append(G.tail, stops),
        head=np.append(G.head, stops),
        cost=np.append(cost, 0 * stops),
        gain=np.append(discount, 0 * stops),
        row=np.arange(G.m + len(stops)),
    )
    require((chosen[y < math.inf] >= 0).all(), "the policy lacks an edge of the graph")
    check_greatest(arcs, y, chosen[y < math.inf])
    check_unbounded(arcs, y == math.inf, np.ones(G.n, object))
