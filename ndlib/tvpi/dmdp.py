"""Deterministic Markov decision processes (Section 4.3).

The optimal values are the maximal solution of ``y[state] <= cost + discount * y[next state]``. A
state with no action, or with a free undiscounted loop, may stop at value 0. A state that reaches
no stop and no discounted cycle has value +∞.
"""

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ndlib.core.errors import InputError
from ndlib.core.numbers import Array, Number, choose_exact, convert, objects, public_array
from ndlib.core.results import Status
from ndlib.core.work import Work
from ndlib.rules import Rule, read_method
from ndlib.tvpi.dijkstra import DijkstraLabels
from ndlib.tvpi.engine.conflicts import Conflict, Infeasible
from ndlib.tvpi.engine.labels import Labels
from ndlib.tvpi.engine.network import Network
from ndlib.tvpi.engine.precision import arcs_in_doubt, as_asked, until_sure
from ndlib.tvpi.greatest import maximal_solution
from ndlib.tvpi.process import Process, read_process
from ndlib.tvpi.results import DMDPResult, label_fields
from ndlib.tvpi.strategy import AUTO, Strategy, admission

_ORACLES = {"dijkstra": DijkstraLabels, "grapevine": Labels}


def solve_dmdp(
    graph: Any,
    cost: Hashable = "cost",
    discount: Any = "discount",
    maximize: bool = False,
    method: str | Rule = "auto",
    *,
    exact: bool | None = None,
    oracle: str = "dijkstra",
    order: Iterable[Hashable] | None = None,
    record: bool = False,
    time_limit: float | None = None,
    max_iterations: int | None = None,
) -> DMDPResult:
    """Find the optimal values and an optimal policy of a deterministic MDP.

    Parameters
    ----------
    graph
        A networkx digraph or an edge table, with an edge for each action.
    cost, discount
        The names of the edge attributes. ``discount`` may also be one number. It lies in [0, 1].
    maximize
        Read the costs as rewards.
    oracle
        Algorithm 3 evaluates f by ``"dijkstra"`` (Algorithm 4) or by ``"grapevine"``.
    method, exact, order, record
        As for `ndlib.solve`.

    Examples
    --------
    >>> from fractions import Fraction
    >>> moves = pd.DataFrame({"source": ["a", "a"], "target": ["a", "end"], "cost": [1, 3]})
    >>> result = solve_dmdp(moves, discount=Fraction(1, 2))
    >>> result.values["a"], result.policy["a"]
    (Fraction(2, 1), ('a', 'a', 0))
    """
    checked = read_method(method)
    if not isinstance(oracle, str) or oracle not in _ORACLES:
        raise InputError(f"oracle must be one of {', '.join(_ORACLES)}, not {oracle!r}")
    with Work(time_limit, max_iterations) as work:
        process = read_process(graph, cost, discount, maximize)
        G = process.graph
        exact = choose_exact(exact, process.cost, process.discount)
        nodes = admission(G.nodes, order, doubled=False)
        strategy = Strategy(checked, work, nodes, _ORACLES[oracle], record=record)
        answer = until_sure(_Values(process, strategy), exact, work)
    shared = {"process": process, **label_fields(strategy, G.nodes, G.m, exact)}
    if isinstance(answer, list):
        return DMDPResult(status=Status.UNBOUNDED, cycle=G.edges(answer), **shared)
    y = as_asked(0 - answer.y if maximize else answer.y, exact)
    acting = answer.edges >= 0
    policy = np.full(G.n, None)
    policy[acting] = objects(G.edges(answer.edges[acting]))
    return DMDPResult(
        status=Status.OPTIMAL,
        values=pd.Series(public_array(y), G.nodes, name="value", copy=False),
        policy=pd.Series(policy, G.nodes, dtype=object, name="policy", copy=False),
        potentials=as_asked(answer.potentials, exact),
        **shared,
    )


def to_network(process: Process, tol: Number) -> Network:
    """The process as a network with positive gains."""
    G = process.graph
    cost, gain = process.numbers(exact=not tol)
    head = G.head
    ends = gain == 0
    if (flat := gain == 1).any():
        ends |= flat & (G.tail == head) & (cost == 0)
    if ends.any():  # paying c and stopping is worth the same as a loop (c/2, 1/2)
        head = np.where(ends, G.tail, head)
        cost = np.where(ends, cost / 2, cost)
        gain = np.where(ends, (0 * gain + 1) / 2, gain)
    # A product of discounts rounds to 1 only if all of them are 1, so unit gain needs no slack.
    return replace(Network.of(G.tail, head, cost, gain, G.n, tol), unit=0 * tol)


class _Optimum(NamedTuple):
    y: Array
    edges: Array  # the one that each state takes, or -1
    potentials: Array


@dataclass
class _Values:
    """The optimal values, or else the edges of an undiscounted cycle that gains."""

    process: Process
    strategy: Strategy

    def network(self, tol: Number) -> Network:
        self.strategy.history.clear()
        return to_network(self.process, tol)

    def solve(self, net: Network) -> _Optimum | list[int]:
        potentials = self._potentials(net)
        bounds = net.full(0)  # a state without an action stops
        bounds[self.process.graph.tail] = math.inf
        y, policy = maximal_solution(net, self.strategy, bounds)
        edges = np.full(net.n, -1)
        edges[policy >= 0] = net.ids[policy[policy >= 0]]
        return _Optimum(y, edges, potentials)

    def refute(self, net: Network, conflict: Conflict) -> list[int]:
        return list(net.ids[conflict.cycle])

    def _potentials(self, net: Network) -> Array:
        """Finite labels that violate no undiscounted arc, and so show that no such cycle gains."""
        arcs = np.flatnonzero(net.gain == 1)
        if not (net.cost[arcs] < 0).any():
            return net.full(0)
        flat = net.part(arcs)
        try:
            y, policy = maximal_solution(flat, Strategy(AUTO, self.strategy.work), net.full(0))
            if not net.exact and len(ties := arcs_in_doubt(flat, y, policy)):
                arcs = arcs[ties]
                self._search_exactly(net.part(arcs))
        except Infeasible as found:
            raise Infeasible(Conflict(arcs[found.conflict.cycle].tolist(), [], [])) from None
        return y

    def _search_exactly(self, ties: Network) -> None:
        """Raise `Infeasible` for a gaining cycle that looks like a tie beside large potentials."""
        cost = convert(self.process.cost[ties.ids], True)
        net = replace(ties, cost=cost, gain=convert(ties.gain, True), tol=0, unit=0)
        try:
            maximal_solution(net, Strategy(AUTO, Work()), net.full(0))
        except Infeasible as found:
            if found.conflict.holds(ties):
                raise
