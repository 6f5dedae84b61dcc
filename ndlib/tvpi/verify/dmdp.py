"""The proof checks of ``nd.solve_dmdp``."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ndlib.core.errors import require
from ndlib.core.numbers import Array, convert
from ndlib.tvpi.process import Process
from ndlib.tvpi.verify.enclosure import (
    Enclosure,
    as_solved,
    check_enclosure,
    check_unbounded,
    close,
    is_finite,
)
from ndlib.tvpi.verify.rows import Rows, series_of, violated


class ValueProof(NamedTuple):
    """What proves the values of a DMDP in floats."""

    values: Enclosure  # on `bellman_rows`
    potentials: Enclosure | None  # on `undiscounted` rows, if one of them has a negative cost


def bellman_rows(process: Process, cost: Array) -> tuple[Rows, Array]:
    """A row ``y[state] - discount y[next] <= cost`` for each action, then one for each stop.

    A state without an action stops, which is worth 0. So is a free undiscounted loop. Also gives
    the states that stop, in the order of their rows.
    """
    G = process.graph
    loops = np.flatnonzero(G.tail == process.head)
    minus_discount = -process.discount
    minus_discount[loops[(process.discount[loops] == 1) & (cost[loops] == 0)]] = 0
    rows = Rows(G.tail, process.head, np.ones(G.m), minus_discount, cost)
    acts = np.zeros(G.n, bool)
    acts[G.tail] = True
    stops = np.flatnonzero(~acts).astype(np.int32)
    if len(stops):
        more = stops, stops, np.ones_like(stops), 0 * stops, 0 * stops
        rows = Rows(*map(np.concatenate, zip(rows, more, strict=True)))
    return rows, stops


def undiscounted(rows: Rows) -> Array:
    """The positions of the actions whose discount is 1."""
    return np.flatnonzero(rows.b == -1)


def check_gaining_cycle(process: Process, edges: list[Any]) -> None:
    """The edges form an undiscounted cycle of negative cost. This is exact in floats too."""
    G = process.graph
    arcs = G.positions(edges)
    require(len(arcs) and arcs.min() >= 0, "there is no cycle")
    require((process.head[arcs] == np.roll(G.tail[arcs], -1)).all(), "the cycle is not closed")
    require((process.discount[arcs] == 1).all(), "the cycle is discounted")
    require(convert(process.cost[arcs], True).sum() < 0, "the cycle does not gain")


def check_optimal(
    process: Process, values: Any, policy: Any, potentials: Array, proof: ValueProof | None
) -> float:
    """The values are the greatest labels, the policy earns them, and no undiscounted cycle gains.

    Exact values need no ``proof``. Returns the largest error that a value can have.
    """
    G = process.graph
    y = series_of(values, G.nodes, proof is None, "values")
    y = 0 - y if process.maximize else y
    finite = is_finite(y)
    enclosure = proof.values if proof else Enclosure(y, np.empty(0, int))
    require(len(enclosure.labels) == G.n, "the proof is of another process")
    actions = Rows(G.tail, process.head, process.discount, process.discount, process.cost)
    cost = as_solved(actions, enclosure, np.zeros(G.n)).c
    rows, stops = bellman_rows(process, cost)

    policy = pd.Series(policy)
    require(policy.index.equals(G.nodes), "the policy is not indexed by the states")
    idle = policy.isna().to_numpy()
    require(idle[stops].all() and idle[~finite].all(), "a state acts that cannot")
    basis = np.full(G.n, -1)
    basis[~idle] = G.positions(policy.to_numpy()[~idle])
    basis[stops] = G.m + np.arange(len(stops))
    require((basis[finite] >= 0).all(), "the policy lacks an edge of the graph")
    check_enclosure(rows, replace(enclosure, basis=basis), greatest=True)
    check_unbounded(rows, ~finite, np.ones(G.n, object), 0)

    flat = rows.take(undiscounted(rows))
    if proof and proof.potentials:
        require(np.isfinite(proof.potentials.values).all(), "a potential is infinite")
        check_enclosure(flat, proof.potentials, greatest=False)
    elif (flat.c < 0).any():
        require(proof is None and math.inf not in abs(potentials), "there are no potentials")
        require(
            not len(violated(flat, convert(potentials, True))), "an undiscounted cycle may gain"
        )
    if proof is None:
        return 0.0
    require(close(y, enclosure.values, enclosure.errors).all(), "a value is not the optimal one")
    return float(
        (abs(y[finite] - enclosure.values[finite]) + enclosure.errors[finite]).max(initial=0)
    )
