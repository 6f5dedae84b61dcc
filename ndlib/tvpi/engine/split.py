"""One phase of Algorithm 3: the graph G⁽ᵏ⁾ so far, and the oracle on its split graph G_u."""

import math

import numpy as np

from ndlib.core.graph import group_by
from ndlib.core.kernel import kernel
from ndlib.core.numbers import Array, Number
from ndlib.core.oracle import Tangent, line
from ndlib.core.tolerances import CANCELLATION
from ndlib.newton import Run
from ndlib.tvpi.engine.conflicts import Conflict, explain
from ndlib.tvpi.engine.labels import Labels
from ndlib.tvpi.engine.network import Doubt, lowers
from ndlib.tvpi.engine.policies import first_bad_cycle


class Admission:
    """The admitted nodes of some labels, with the arcs that leave them. It begins empty."""

    def __init__(self, labels: Labels) -> None:
        net = labels.net
        self.labels = labels
        self.net = net
        self.arcs = 0
        labels.admitted[:] = False
        self._outgoing = (*group_by(net.tail, net.n), net.head, net.cost, net.gain)
        self._best_arc = _best_arc.choose(*self._outgoing)
        # Products of gains on the way to u'; 0 keeps nodes with a finite label out of the search.
        products = np.where(labels.y < math.inf, net.full(0), net.full(math.inf))
        self._gains = Labels(net.costless(), products, labels.work, labels.admitted)
        self._may_return = False  # whether an arc leads from the newest node to an admitted one
        self._may_absorb = bool((net.gain < 1).any() and (products > 0).any())

    def admit(self, u: int) -> tuple[Number, int]:
        """Add the arcs that leave ``u``. Gives the least label that one implies, and that arc.

        If none lowers u's own label, it gives that label and -1.
        """
        labels = self.labels
        labels.admitted[u] = True
        label, arc, degree, self._may_return = self._best_arc(
            *self._outgoing, labels.y, labels.admitted, u, self.net.tol
        )
        self.arcs += int(degree)
        labels.work.count("arc_scans", degree)
        return label, arc

    def absorbing_cycle(self, u: int) -> Array | None:
        """An absorbing cycle at the newest node, by multiplicative Bellman–Ford on G_u."""
        net, gains = self.net, self._gains
        if not (self._may_absorb and self._may_return):
            return None
        if not gains.lower(u, net.number(1)):
            raise Doubt("rounding hid an absorbing cycle")
        cycle = gains.path(u)
        gains.undo()
        return cycle if cycle is not None and net.walk_gain(cycle) < 1 else None

    def bounded(self, nodes: Array | int) -> None:
        """Note that these labels are finite now, so that no search for a cycle visits them."""
        if self._may_absorb:
            self._gains.y[nodes] = 0


@kernel
def _best_arc(
    first: Array,
    outgoing: Array,
    head: Array,
    cost: Array,
    gain: Array,
    y: Array,
    admitted: Array,
    u: int,
    tol: Number,
) -> tuple[Number, int, int, bool]:
    """Invariant: ``best`` is u's least bound so far, and ``chosen`` the arc that gave it."""
    best = y[u]
    chosen = -1
    may_return = False
    for e in outgoing[first[u] : first[u + 1]]:
        may_return = may_return or admitted[head[e]]
        if y[head[e]] < math.inf:
            label = cost[e] + gain[e] * y[head[e]]
            if lowers(label, cost[e], best, tol):
                best = label
                chosen = int(e)
    return best, chosen, first[u + 1] - first[u], may_return


class SplitOracle:
    """f(δ) = (the label that u gets in G_u when its copy u' has the label δ) - δ.

    The phase begins with u's label at ``start``. That bound comes from an absorbing ``cycle`` at
    u, or else from an ``arc``, or else from before the phase. A tangent's witness is a path from
    u to u', that is, a cycle at u, given by the ids of its arcs.
    """

    __slots__ = ("graph", "labels", "net", "u", "start", "arc", "cycle")

    def __init__(
        self, graph: Admission, u: int, start: Number, arc: int, cycle: Array | None
    ) -> None:
        self.graph = graph
        self.labels = graph.labels
        self.net = graph.net
        self.u = u
        self.start = start
        self.arc = arc
        self.cycle = cycle
        self.labels.y[u] = start
        graph.bounded(u)

    def __call__(self, delta: Number) -> Tangent:
        labels, net, u = self.labels, self.net, self.u
        if not labels.lower(u, delta):
            return Tangent(-math.inf)
        if labels.logged and delta == self.start:
            self.graph.bounded(labels.touched())
        path = labels.path(u)
        if path is None:  # u rests on an absorbing cycle elsewhere
            zero = delta - delta  # in the network's number type
            return Tangent(max(labels.y[u] - delta, zero), zero - 1)
        cost, gain = net.walk(path)
        return line(cost, 1 - gain, delta, net.ids[path], net.tol)

    def commit(self, run: Run) -> None:
        """Give u the root as its label, and leave a policy that proves it."""
        labels = self.labels
        labels.y[self.u] = run.root
        if run.last.witness is not None and run.last.slope < 0:
            return  # the last call left u resting on an absorbing cycle
        # A tie may have left u resting on a cycle that is not absorbing.
        cycle = self._bounding_cycle(run)
        if cycle is not None:
            arcs = self._still_tight(cycle)
            labels.policy[self.net.tail[arcs]] = arcs
        elif run.last.witness is None:
            labels.policy[self.u] = self.arc

    def conflict(self, run: Run, proof: Array | None) -> Conflict:
        """Why f has no root: a cycle of gain ≥ 1, and the walk that bounds its start from above.

        ``proof`` is the policy behind the labels that Algorithm 3 began with.
        """
        net, labels = self.net, self.labels
        walk: list[int] = []
        if run.last.witness is None:  # f(δ) = -∞ (Lemma 4.6)
            cycle, earlier = first_bad_cycle(labels)
            walk, _ = net.follow(earlier, int(net.tail[cycle[0]]))
        else:
            cycle = net.arcs_with(run.last.witness).tolist()
        labels.undo()
        if (bounding := self._bounding_cycle(run)) is not None:
            return explain(net, cycle, walk, bounding.tolist())
        if self.arc >= 0:
            walk.append(self.arc)
        absorbing: list[int] = []
        for policy in labels.policy, proof:
            if not absorbing and policy is not None:
                end = int(net.head[walk[-1]]) if walk else self.u
                path, absorbing = net.follow(policy, end)
                walk += path
        return explain(net, cycle, walk, absorbing)

    def _bounding_cycle(self, run: Run) -> Array | None:
        """The absorbing cycle at u whose bound is the run's last iterate, if it has one."""
        return self.cycle if run.previous is None else self.net.arcs_with(run.previous.witness)

    def _still_tight(self, cycle: Array) -> Array:
        """In floats, small gains can hide from u that a node of its cycle has a better arc."""
        net, y = self.net, self.labels.y
        if net.exact:
            return cycle
        label, cost = y[net.tail[cycle]], net.cost[cycle]
        slack = cost + net.gain[cycle] * y[net.head[cycle]] - label
        tight = slack <= CANCELLATION * (abs(label) + abs(cost))
        return cycle[tight | (net.tail[cycle] == self.u)]
