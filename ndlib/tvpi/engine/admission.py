"""The graph G⁽ᵏ⁾ of the nodes that Algorithm 3 has admitted, and a first bound for each new one."""

import math

import numpy as np

from ndlib.core.graph import group_by
from ndlib.core.kernel import kernel
from ndlib.core.numbers import Array, Number
from ndlib.tvpi.engine.labels import Labels
from ndlib.tvpi.engine.network import Doubt, lowers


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
