"""Deterministic Markov decision processes (Section 4.3).

The optimal values are the maximal solution of ``y[state] <= cost + discount * y[next state]``. A
state with no action, or with a free undiscounted loop, may stop at value 0. A state that reaches
no stop and no discounted cycle has value +∞.
"""

import math
from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any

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
from ndlib.tvpi.answers.proofs import Enclosure, ValueProof
from ndlib.tvpi.answers.results import DMDPResult, label_fields
from ndlib.tvpi.calls.common import checked
from ndlib.tvpi.dijkstra import DijkstraLabels
from ndlib.tvpi.engine.conflicts import Conflict, Infeasible
from ndlib.tvpi.engine.labels import Labels
from ndlib.tvpi.engine.network import INTEGERS, Network, NotIntegers
from ndlib.tvpi.engine.precision import forgive, in_floats, until_sure
from ndlib.tvpi.engine.radii import enclose
from ndlib.tvpi.engine.strategy import AUTO, Strategy, admission
from ndlib.tvpi.greatest import maximal_solution
from ndlib.tvpi.model.process import Process, bellman_rows, read_process, undiscounted
from ndlib.tvpi.model.rows import Rows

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
    """Find the optimal values and an optimal policy of a deterministic Markov decision process.

    The values are the maximal solution of Bellman's inequalities. The paper finds it by Algorithm 3
    with Algorithm 4 as the oracle (Corollary 4.14).

    Parameters
    ----------
    graph : networkx digraph or edge table
        It has an edge for each action.
    cost, discount : str
        The names of the edge attributes. ``discount`` may also be one number. It lies in [0, 1]. An
        action of cost ``inf``, or of reward ``-inf``, is forbidden.
    maximize : bool
        Whether to read the costs as rewards.
    method : str or step rule
        ``"standard"``, ``"lookahead"``, ``"guarded"``, another name from docs/methods.md, or a step
        rule. Each runs Algorithm 3. ``"auto"`` first runs a capped policy iteration, which is
        usually enough.
    exact : bool, optional
        Whether to compute in fractions. By default the answer is exact unless the input holds a
        float.
    oracle : {"dijkstra", "grapevine"}
        Whether Algorithm 3 evaluates f by Algorithm 4 or by Algorithm 2.
    order : list, optional
        The states in the order in which Algorithm 3 admits them; any left out come last.
    record : bool
        Whether to keep all labels after every phase, as ``result.labels``.
    time_limit : float, optional
        The most seconds that the call may take.
    max_iterations : int, optional
        The most iterations that it may take, in all.
    terminal : str, optional
        The name of an attribute that is true for an action that is paid for and ends the process.

    Returns
    -------
    DMDPResult
        ``status`` is ``optimal`` or ``unbounded``. ``values`` has the optimal total from each
        state, and ``policy`` the edge to take there. If unbounded, ``cycle`` has the edges of an
        undiscounted cycle that gains each time round. Every result also has ``iterations``,
        ``oracle_calls``, ``trace`` and ``verify()``.

    Raises
    ------
    InputError
        If the graph is malformed, a discount is outside [0, 1], or the process is stochastic.
    LimitReached
        If a limit is reached. It holds the trace so far.
    CertificateError
        If no answer passes the check, which is a fault of ours.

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

    def attempt(tol: Number) -> Any:
        if tol is INTEGERS:
            raise NotIntegers
        net = to_network(process, tol)
        try:
            return _optimum(process, net, strategy, exact)
        except Infeasible as found:
            rows, _ = bellman_rows(process, process.cost)
            answer = forgive(found.conflict, net, rows, exact, loosened)
        if isinstance(answer, Conflict):
            return {"status": Status.UNBOUNDED, "cycle": G.edges(net.ids[answer.cycle])}
        return answer

    def loosened(tol: Number) -> dict[str, Any]:
        cost = convert(process.cost, exact=False)
        loose = replace(process, cost=cost + FORGIVEN * abs(cost) * (process.discount == 1))
        return _optimum(loose, to_network(loose, tol), strategy, exact, loosened=loose.cost)

    answer = until_sure(attempt, G.m, exact, strategy)
    return DMDPResult(process=process, **answer, **label_fields(strategy, G.nodes, G.m, exact))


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


def _optimum(
    process: Process, net: Network, strategy: Strategy, exact: bool, loosened: Array | None = None
) -> dict[str, Any]:
    """The fields of an optimal result. Raises `Infeasible` if an undiscounted cycle gains."""
    G = process.graph
    rows, stops = bellman_rows(process, process.cost)
    potentials, cycles_proof = _potentials(rows, net, strategy.work, exact)
    bounds = net.full(math.inf)
    bounds[stops] = net.number(0)
    y, arcs = maximal_solution(net, strategy, bounds)
    edges = net.ids_of(arcs)  # the one that each state takes, or -1
    sign = -1 if process.maximize else 1
    if exact:
        values, proof = public_array(0 + sign * y), None
    else:
        basis = edges.copy()
        basis[stops] = net.m + np.arange(len(stops))
        enclosure = replace(enclose(rows, net, y, basis), loosened=loosened)
        values, proof = 0 + sign * in_floats(enclosure), ValueProof(enclosure, cycles_proof)
        potentials = within_range(potentials)
    policy = np.full(G.n, None)
    policy[edges >= 0] = objects(G.edges(edges[edges >= 0]))
    return {
        "status": Status.OPTIMAL,
        "values": pd.Series(values, G.nodes, name="value", copy=False),
        "policy": pd.Series(policy, G.nodes, dtype=object, name="policy", copy=False),
        "potentials": potentials,
        "proof": proof,
    }


def _potentials(
    rows: Rows, net: Network, work: Work, exact: bool
) -> tuple[Array, Enclosure | None]:
    """Finite labels that violate no undiscounted arc, and so show that no such cycle gains."""
    arcs = np.flatnonzero(net.gain == 1)
    if not (net.cost[arcs] < 0).any():
        return net.full(0), None
    flat = net.part(arcs)
    try:
        y, policy = maximal_solution(flat, Strategy(AUTO, work), net.full(0))
    except Infeasible as found:
        raise Infeasible(Conflict(arcs[found.conflict.cycle].tolist(), [], [])) from None
    if exact:
        return y, None
    actions = undiscounted(rows)
    basis = np.where(policy < 0, -1, np.searchsorted(actions, flat.ids[policy]))
    return y, enclose(rows.take(actions), flat, y, basis)
