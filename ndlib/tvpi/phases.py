"""The label-correcting algorithm (Algorithm 3).

Each phase admits one node u with its outgoing arcs, and finds u's best label as the largest root
of f(δ) = (the label that u gets in G_u when u' has the label δ) - δ.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, NoReturn

import numpy as np

from ndlib.core.graph import group_by
from ndlib.core.kernel import kernel
from ndlib.core.numbers import Array, Number
from ndlib.core.work import watch
from ndlib.newton import Oracle, Run, Tangent, line
from ndlib.tvpi.conflicts import MARGIN, Infeasible, explain
from ndlib.tvpi.grapevine import Labels
from ndlib.tvpi.network import Doubt, lowers
from ndlib.tvpi.policies import first_bad_cycle

Search = Callable[[Oracle, Number, Callable[[], None]], Run]
"""``search(oracle, start, undo)`` finds the largest root, as `ndlib.newton.find_root` does."""


class Phase(NamedTuple):
    """What one phase did."""

    phase: int
    node: int
    arcs: int  # admitted so far: the paper's m_k
    iterations: int
    oracle_calls: int
    arc_scans: int
    label: Number


class LabelCorrecting:
    """Algorithm 3 on a network: call `admit` for each node in turn, and read ``labels``.

    The labels given are valid upper bounds, and act as one extra loop a node. ``proof`` is the
    policy that implies them, if one does. The result is the maximal solution *if* the system is
    feasible; a conflict among infinite labels is left for `ndlib.tvpi.maximal.complete`.
    """

    def __init__(self, labels: Labels, search: Search, proof: Array | None = None) -> None:
        net = labels.net
        self.labels, self.net, self.work = labels, net, labels.work
        self.search, self.proof = search, proof
        labels.admitted[:] = False
        # Products of gains on the way to u'; 0 keeps nodes with a finite label out of the search.
        products = np.where(labels.y < math.inf, net.full(0), net.full(math.inf))
        self.gains = Labels(net.costless(), products, self.work, labels.admitted)
        self.may_absorb = bool((net.gain < 1).any() and (products > 0).any())
        self.outgoing = (*group_by(net.tail, net.n), net.head, net.cost, net.gain)
        self.best_arc = _best_arc.choose(*self.outgoing)
        self.arcs = 0

    def admit(self, u: int) -> Phase:
        """Run the phase of node ``u``. Raises `Infeasible` where the paper returns INFEASIBLE."""
        net, work, labels, y = self.net, self.work, self.labels, self.labels.y
        work.check_time()
        work.phase += 1
        if work.phase % 1024 == 0:
            watch(y)
        before = work.iterations, len(work.calls), work.counts.get("arc_scans", 0)
        labels.admitted[u] = True
        arc, start, degree, onward = self.best_arc(*self.outgoing, y, labels.admitted, u, net.tol)
        self.arcs += int(degree)
        work.count("arc_scans", degree)
        cycle = None
        if start == math.inf and onward and self.may_absorb:
            cycle = self._absorbing_cycle(u)
            start = start if cycle is None else net.cycle_bound(cycle)
        if start < math.inf:
            self._solve_for(u, start, arc, cycle)
        scans = work.counts.get("arc_scans", 0) - before[2]
        iterations, calls = work.iterations - before[0], len(work.calls) - before[1]
        return Phase(work.phase, u, self.arcs, iterations, calls, scans, y[u])

    def _solve_for(self, u: int, start: Number, arc: int, cycle: Array | None) -> None:
        net, labels, y = self.net, self.labels, self.labels.y
        paths: dict[int, Array] = {}  # the arcs behind each tangent

        def oracle(delta: Number) -> Tangent:
            if not labels.lower(u, delta):
                return Tangent(-math.inf)
            if delta is start:
                self.gains.y[labels.touched()] = 0
            path = labels.path(u)
            if path is None:  # u rests on an absorbing cycle elsewhere
                return Tangent(max(y[u] - delta, delta - delta), delta - delta - 1)
            cost, gain = net.walk(path)
            witness = net.ids[path]
            paths[id(witness)] = path
            return line(cost, 1 - gain, delta, witness, net.tol)

        y[u], self.gains.y[u] = start, 0
        run = self.search(oracle, start, labels.undo)
        if run.previous is not None:
            cycle = paths[id(run.previous.witness)]
        if run.root is None:
            wheel = None if run.last.witness is None else paths[id(run.last.witness)]
            self._refute(u, wheel, arc, cycle)
        y[u] = run.root
        if run.last.witness is not None and run.last.slope < 0:
            return
        if cycle is not None:  # a tie may have left u resting on a cycle that does not absorb
            if not net.exact:  # small gains can hide from u that a node has found a better arc
                left, cost = y[net.tail[cycle]], net.cost[cycle]
                slack = cost + net.gain[cycle] * y[net.head[cycle]] - left
                cycle = cycle[(slack <= MARGIN * (abs(left) + abs(cost))) | (net.tail[cycle] == u)]
            labels.policy[net.tail[cycle]] = cycle
        elif run.last.witness is None:
            labels.policy[u] = arc

    def _absorbing_cycle(self, u: int) -> Array | None:
        """A flow-absorbing cycle at u among infinite labels, by multiplicative Bellman–Ford."""
        if not self.gains.lower(u, self.net.full(1, 1)[0]):
            raise Doubt("rounding hid an absorbing cycle")
        cycle = self.gains.path(u)
        self.gains.undo()
        return cycle if cycle is not None and self.net.walk(cycle)[1] < 1 else None

    def _refute(self, u: int, wheel: Array | None, arc: int, cycle: Array | None) -> NoReturn:
        """Turn NO ROOT into a conflict: a cycle of gain ≥ 1, a walk to u, and the proof of δ."""
        net, labels = self.net, self.labels
        lead: list[int] = []
        if wheel is None:  # f(δ) = -∞ (Lemma 4.6)
            arcs, earlier = first_bad_cycle(labels)
            lead = net.lasso(earlier, int(net.tail[arcs[0]]))[0]
        else:
            arcs = wheel.tolist()
        labels.undo()
        sink = [] if cycle is None else cycle.tolist()
        if not sink and arc >= 0:
            lead.append(arc)
        for policy in labels.policy, self.proof:
            if not sink and policy is not None:
                path, sink = net.lasso(policy, int(net.head[lead[-1]]) if lead else u)
                lead += path
        raise Infeasible(explain(net, arcs, lead, sink))


@kernel
def _best_arc(
    first: Array, arcs: Array, head: Array, cost: Array, gain: Array,
    y: Array, admitted: Array, u: int, tol: Number,
) -> tuple[int, Number, int, bool]:  # fmt: skip
    """The arc that lowers u most, that label, u's degree, and whether a successor is admitted."""
    arc, best, onward = -1, y[u], False
    for e in arcs[first[u] : first[u + 1]]:
        onward = onward or admitted[head[e]]
        if y[head[e]] < math.inf:
            label = cost[e] + gain[e] * y[head[e]]
            if lowers(label, cost[e], best, tol):
                arc, best = int(e), label
    return arc, best, first[u + 1] - first[u], onward
