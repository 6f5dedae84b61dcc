"""Deterministic Markov decision processes (Section 4.3).

The optimal values are the maximal solution of ``y[state] <= cost + discount * y[next state]``. A
state with no action, or with a free undiscounted loop, may stop at value 0. A state that reaches
no stop and no discounted cycle has value +∞.
"""

import math
import numbers
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from ndlib.core.errors import InputError, require
from ndlib.core.graph import Graph, read_edges
from ndlib.core.numbers import (
    Array,
    Number,
    brief,
    choose_exact,
    convert,
    objects,
    public_array,
    read_numbers,
)
from ndlib.core.results import Status
from ndlib.core.work import Work
from ndlib.newton import check_method
from ndlib.tvpi import checks
from ndlib.tvpi.conflicts import Infeasible
from ndlib.tvpi.dijkstra import DijkstraLabels
from ndlib.tvpi.grapevine import Labels
from ndlib.tvpi.maximal import Route, maximal
from ndlib.tvpi.network import Doubt, Network
from ndlib.tvpi.phased import PhasedResult, admission, phase_fields
from ndlib.tvpi.precision import arcs_in_doubt, as_asked, until_sure

_ORACLES = {"dijkstra": DijkstraLabels, "grapevine": Labels}


@dataclass(frozen=True, eq=False)
class Process:
    """A checked DMDP. Rewards are held as negative costs."""

    graph: Graph
    cost: Array
    discount: Array
    maximize: bool

    def numbers(self, exact: bool) -> tuple[Array, Array]:
        """Costs and discounts as mpq objects or as float64."""
        discount = convert(self.discount, exact)
        if discount.dtype != self.discount.dtype and (self.discount[discount == 1] < 1).any():
            raise InputError("a discount below 1 rounds to 1 in float64; pass exact=True")
        return convert(self.cost, exact), discount


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DMDPResult(PhasedResult):
    """The answer of `solve_dmdp`.

    Attributes
    ----------
    values : pandas.Series or None
        The optimal total discounted cost, or reward, from each state.
    policy : pandas.Series or None
        The edge to take from each state; None where there is no action or the value is infinite.
    cycle : list or None
        When ``unbounded``, the edges of an undiscounted cycle that gains each time round.
    """

    values: pd.Series | None = None
    policy: pd.Series | None = None
    cycle: list[tuple[Any, ...]] | None = None
    process: Process = field(repr=False)
    potentials: Array | None = field(default=None, repr=False)  # on the undiscounted edges

    def verify(self) -> bool:
        """Check Bellman's equations, and that the policy earns the values; or else the cycle."""
        G, (cost, discount) = self.process.graph, self.process.numbers(self.exact)
        if self.status == Status.UNBOUNDED:
            arcs = G.positions(self.cycle or [])
            require(len(arcs) and arcs.min() >= 0 and self.values is None, "there is no cycle")
            require((G.head[arcs] == np.roll(G.tail[arcs], -1)).all(), "the cycle is not closed")
            require((discount[arcs] == 1).all(), "the cycle is discounted")
            require(convert(self.process.cost[arcs], True).sum() < 0, "the cycle does not gain")
            return True
        require(
            self.status == Status.OPTIMAL and self.potentials is not None, "the status is wrong"
        )
        y = checks.series_of(self.values, G.nodes, self.exact, "values")
        y = -y if self.process.maximize else y
        policy = pd.Series(self.policy)
        require(policy.index.equals(G.nodes), "the policy is not indexed by the states")
        chosen, idle = G.positions(policy), policy.isna().to_numpy()

        flat = discount == 1
        failed = checks.compare(
            G.tail[flat], G.head[flat], 1, -discount[flat], cost[flat], np.asarray(self.potentials)
        )
        require(not failed.any(), "an undiscounted cycle may gain")
        # A stop is an arc of cost 0 and discount 0.
        stops = np.flatnonzero(np.bincount(G.tail, minlength=G.n) == 0)
        require(idle[stops].all() and idle[y == math.inf].all(), "a state acts that cannot")
        chosen[stops] = G.m + np.arange(len(stops))
        discount = np.where(flat & (G.tail == G.head) & (cost == 0), 0, discount)
        tail, head = np.append(G.tail, stops), np.append(G.head, stops)
        cost, discount = np.append(cost, 0 * stops), np.append(discount, 0 * stops)
        system = checks.Arcs(tail, head, cost, discount, np.arange(len(tail)))
        require((chosen[y < math.inf] >= 0).all(), "the policy lacks an edge of the graph")
        checks.check_greatest(system, y, chosen[y < math.inf])
        checks.check_unbounded(system, y == math.inf, np.ones(G.n, object))
        return True


def solve_dmdp(
    graph: Any,
    cost: Hashable = "cost",
    discount: Any = "discount",
    maximize: bool = False,
    method: str = "auto",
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
    check_method(method)
    if not isinstance(oracle, str) or oracle not in _ORACLES:
        raise InputError(f"oracle must be one of {', '.join(_ORACLES)}, not {oracle!r}")
    with Work(time_limit, max_iterations) as work:
        process = read_process(graph, cost, discount, maximize)
        G, exact = process.graph, choose_exact(exact, process.cost, process.discount)
        route = Route(
            method, work, admission(G.nodes, order, False), _ORACLES[oracle], record=record
        )
        answer = until_sure(lambda tol: _attempt(process, route, tol), exact)
    shared = {"process": process, **phase_fields(route, G.nodes, G.m, exact)}
    if isinstance(answer, list):
        return DMDPResult(status=Status.UNBOUNDED, cycle=G.edges(answer), **shared)
    y, edges, potentials = answer
    y, policy = as_asked(0 - y if maximize else y, exact), np.full(G.n, None)
    policy[edges >= 0] = objects(G.edges(edges[edges >= 0]))
    return DMDPResult(
        status=Status.OPTIMAL,
        values=pd.Series(public_array(y), G.nodes, name="value", copy=False),
        policy=pd.Series(policy, G.nodes, dtype=object, name="policy", copy=False),
        potentials=as_asked(potentials, exact),
        **shared,
    )


def read_process(graph: Any, cost: Hashable, discount: Any, maximize: bool = False) -> Process:
    """Check a DMDP."""
    if not isinstance(maximize, int | np.bool_):
        raise InputError(f"maximize must be True or False, not {maximize!r:.40}")
    if isinstance(discount, numbers.Real | Decimal):
        G, (costs,) = read_edges(graph, [cost], directed=True)
        discounts = read_numbers([discount], lambda _: "discount")
        if not 0 <= discounts[0] <= 1:
            raise InputError(f"discount is {brief(discounts[0])}; it must lie in [0, 1]")
        discounts = np.repeat(discounts, G.m)
    else:
        G, (costs, discounts) = read_edges(graph, [cost, discount], directed=True)
    if G.m and not 0 <= discounts.min() <= discounts.max() <= 1:
        e = int(np.argmax((discounts < 0) | (discounts > 1)))
        raise InputError(
            f"{discount!r} of {G.name(e)} is {brief(discounts[e])}; a discount must lie in [0, 1]"
        )
    return Process(G, -costs if maximize else costs, discounts, bool(maximize))


def to_network(process: Process, tol: Number) -> tuple[Network, Array]:
    """The process as a network with positive gains, and the bounds that stops give."""
    G, (cost, gain) = process.graph, process.numbers(exact=not tol)
    head = G.head
    ends = gain == 0
    if (flat := gain == 1).any():
        ends |= flat & (G.tail == head) & (cost == 0)
    if ends.any():  # paying c and stopping is worth the same as a loop (c/2, 1/2)
        head, cost = np.where(ends, G.tail, head), np.where(ends, cost / 2, cost)
        gain = np.where(ends, (0 * gain + 1) / 2, gain)
    # A product of discounts rounds to 1 only if all of them are 1, so unit gain needs no slack.
    net = replace(Network.of(G.tail, head, cost, gain, G.n, tol), unit=0 * tol)
    bounds = net.full(0)
    bounds[G.tail] = math.inf
    return net, bounds


def _attempt(process: Process, route: Route, tol: Number) -> tuple[Array, Array, Array] | list[int]:
    """The values, each state's edge, and potentials; or the edges of a gaining cycle."""
    net, bounds = to_network(process, tol)
    route.history.clear()
    part, potentials = net, net.full(0)
    try:
        if len(flat := np.flatnonzero(net.gain == 1)) and (net.cost[flat] < 0).any():
            part = net.part(flat)
            potentials, policy = maximal(part, Route("auto", route.work), potentials)
            if tol and (cycle := _hidden_cycle(process, part, potentials, policy)):
                return cycle
        part = net
        y, policy = maximal(net, route, bounds)
    except Infeasible as found:
        if not found.conflict.holds(part):
            raise Doubt("the cycle gains no more than rounding") from None
        return list(part.ids[found.conflict.wheel])
    edges = np.full(net.n, -1)
    edges[policy >= 0] = net.ids[policy[policy >= 0]]
    return y, edges, potentials


def _hidden_cycle(process: Process, flat: Network, y: Array, policy: Array) -> list[int] | None:
    """The edges of a gaining cycle that large float potentials ``y`` have drowned."""
    if len(arcs := arcs_in_doubt(flat, y, policy)) == 0:
        return None
    ties = flat.part(arcs)
    cost, gain = convert(process.cost[ties.ids], True), convert(ties.gain, True)
    net = replace(ties, cost=cost, gain=gain, tol=0, unit=0)
    try:
        maximal(net, Route("auto", Work()), net.full(0))
    except Infeasible as found:
        if found.conflict.holds(ties):
            return list(ties.ids[found.conflict.wheel])
    return None
