"""Deterministic Markov decision processes (Section 4.3).

The optimal values are the maximal solution of ``y[state] <= cost + discount * y[next state]``. A
state with no action, or with a free undiscounted loop, may stop at value 0. A state that reaches
no stop and no discounted cycle has value +∞.
"""

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from gmpy2 import mpfr

from ndlib.core.arithmetic import in_type, within_range
from ndlib.core.errors import InputError
from ndlib.core.numbers import Array, Number, choose_exact, convert, objects, public_array
from ndlib.core.results import Status
from ndlib.core.tolerances import FORGIVEN
from ndlib.core.work import Work
from ndlib.rules import Rule, read_method
from ndlib.tvpi.checked import checked
from ndlib.tvpi.dijkstra import DijkstraLabels
from ndlib.tvpi.engine.conflicts import Conflict, Infeasible
from ndlib.tvpi.engine.labels import Labels
from ndlib.tvpi.engine.network import Network
from ndlib.tvpi.engine.precision import in_floats, until_sure
from ndlib.tvpi.engine.radii import enclose
from ndlib.tvpi.greatest import maximal_solution
from ndlib.tvpi.process import Process, read_process
from ndlib.tvpi.results import DMDPResult, label_fields
from ndlib.tvpi.strategy import AUTO, Strategy, admission
from ndlib.tvpi.verify.dmdp import ValueProof, bellman_rows, undiscounted
from ndlib.tvpi.verify.enclosure import Enclosure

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
    terminal: Hashable = None,
) -> DMDPResult:
    """Find the optimal values and an optimal policy of a deterministic MDP.

    Parameters
    ----------
    graph
        A networkx digraph or an edge table, with an edge for each action.
    cost, discount
        The names of the edge attributes. ``discount`` may also be one number. It lies in [0, 1].
        An action of cost ``inf``, or of reward ``-inf``, is forbidden.
    terminal
        The name of an attribute that is true for an action that is paid for and ends the process.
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
    known = read_method(method)
    if not isinstance(oracle, str) or oracle not in _ORACLES:
        raise InputError(f"oracle must be one of {', '.join(_ORACLES)}, not {oracle!r}")
    with Work(time_limit, max_iterations) as work:
        process = read_process(graph, cost, discount, maximize, terminal)
        exact = choose_exact(exact, process.cost, process.discount)
        nodes = admission(process.graph.nodes, order, doubled=False)
        strategy = Strategy(known, work, nodes, _ORACLES[oracle], record=record)
        return checked(lambda strategy: solve_process(process, strategy, exact), strategy)


def solve_process(process: Process, strategy: Strategy, exact: bool) -> DMDPResult:
    """`solve_dmdp`, for a process that has been read already."""
    G = process.graph
    answer = until_sure(_Values(process, strategy, exact), exact, strategy.work, strategy.careful)
    shared = {"process": process, **label_fields(strategy, G.nodes, G.m, exact)}
    if isinstance(answer, list):
        return DMDPResult(status=Status.UNBOUNDED, cycle=G.edges(answer), **shared)
    acting = answer.edges >= 0
    policy = np.full(G.n, None)
    policy[acting] = objects(G.edges(answer.edges[acting]))
    return DMDPResult(
        status=Status.OPTIMAL,
        values=pd.Series(answer.values, G.nodes, name="value", copy=False),
        policy=pd.Series(policy, G.nodes, dtype=object, name="policy", copy=False),
        potentials=answer.potentials,
        proof=answer.proof,
        **shared,
    )


def to_network(process: Process, tol: Number) -> Network:
    """The process as a network with positive gains."""
    G = process.graph
    cost, gain = process.numbers(exact=not isinstance(tol, float))
    if isinstance(tol, mpfr):
        cost, gain = in_type(cost, tol), in_type(gain, tol)
    head = process.head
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
    values: Array
    edges: Array  # the one that each state takes, or -1
    potentials: Array
    proof: ValueProof | None


@dataclass
class _Values:
    """The optimal values, or else the edges of an undiscounted cycle that gains."""

    process: Process
    strategy: Strategy
    exact: bool
    sides: Array | None = None  # loosened costs, in place of the process's own

    def __post_init__(self) -> None:
        if self.sides is not None:
            self.process = replace(self.process, cost=self.sides)
        self.rows, self.stops = bellman_rows(self.process, self.process.cost)

    def network(self, tol: Number) -> Network:
        self.strategy.history.clear()
        return to_network(self.process, tol)

    def whole_network(self) -> None:
        return None

    def loosened(self) -> Self:
        cost = convert(self.process.cost, exact=False)
        return replace(self, sides=cost + FORGIVEN * abs(cost) * (self.process.discount == 1))

    def solve(self, net: Network) -> _Optimum | list[int]:
        potentials, cycles_proof = self._potentials(net)
        bounds = net.full(math.inf)
        bounds[self.stops] = net.number(0)
        y, policy = maximal_solution(net, self.strategy, bounds)
        edges = net.ids_of(policy)
        sign = -1 if self.process.maximize else 1
        if self.exact:
            return _Optimum(public_array(0 + sign * y), edges, potentials, None)
        basis = edges.copy()
        basis[self.stops] = net.m + np.arange(len(self.stops))
        proof = replace(enclose(self.rows, net, y, basis), loosened=self.sides)
        values = 0 + sign * in_floats(proof)
        return _Optimum(values, edges, within_range(potentials), ValueProof(proof, cycles_proof))

    def refute(self, net: Network, conflict: Conflict) -> list[int]:
        return list(net.ids[conflict.cycle])

    def _potentials(self, net: Network) -> tuple[Array, Enclosure | None]:
        """Finite labels that violate no undiscounted arc, and so show that no such cycle gains."""
        arcs = np.flatnonzero(net.gain == 1)
        if not (net.cost[arcs] < 0).any():
            return net.full(0), None
        flat = net.part(arcs)
        try:
            y, policy = maximal_solution(flat, Strategy(AUTO, self.strategy.work), net.full(0))
        except Infeasible as found:
            raise Infeasible(Conflict(arcs[found.conflict.cycle].tolist(), [], [])) from None
        if self.exact:
            return y, None
        actions = undiscounted(self.rows)
        basis = np.where(policy < 0, -1, np.searchsorted(actions, flat.ids[policy]))
        return y, enclose(self.rows.take(actions), flat, y, basis)
