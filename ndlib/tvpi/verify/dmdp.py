"""The proof checks of ``nd.solve_dmdp``."""

from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ndlib.core.errors import require
from ndlib.core.graph import listed
from ndlib.core.numbers import Array, convert
from ndlib.tvpi.answers.proofs import Enclosure, ValueProof
from ndlib.tvpi.model.process import Process, bellman_rows, undiscounted
from ndlib.tvpi.model.rows import Rows
from ndlib.tvpi.verify.enclosure import (
    as_solved,
    check_enclosure,
    check_unbounded,
    close,
    is_finite,
)
from ndlib.tvpi.verify.rows import series_of, violated


def check_gaining_cycle(process: Process, edges: Any) -> None:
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
    cost = as_solved(actions, enclosure.loosened, np.zeros(G.n)).c
    rows, stops = bellman_rows(process, cost)

    policy = pd.Series(
        policy if isinstance(policy, pd.Series | dict) else listed(policy, "the moves")
    )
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
        require(proof is None and potentials.shape == (G.n,), "there are no potentials")
        are_finite = all(isinstance(x, Real) and x - x == 0 for x in potentials.tolist())
        holds = are_finite and not len(violated(flat, convert(potentials, True)))
        require(holds, "an undiscounted cycle may gain")
    if proof is None:
        return 0.0
    require(close(y, enclosure.values, enclosure.errors).all(), "a value is not the optimal one")
    return float(
        (abs(y[finite] - enclosure.values[finite]) + enclosure.errors[finite]).max(initial=0)
    )
