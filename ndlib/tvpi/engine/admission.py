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
        self._first, self._outgoing = group_by(net.tail, net.n)
        self._best_arc = _best_arc.choose(self._first, net.cost)
        # Products of gains on the way to u'; 0 keeps nodes with a finite label out of the search.
        products = np.where(labels.y < math.inf, net.full(0), net.full(math.inf))
        self._gains = Labels(net.costless(), products, labels.work, labels.admitted)
        self._may_absorb = bool((net.gain < 1).any() and (products > 0).any())

    def admit(self, u: int) -> None:
        """Add the arcs that leave ``u``."""
        self.labels.admitted[u] = True
        self._newest = self._outgoing[self._first[u] : self._first[u + 1]]
        self.arcs += len(self._newest)

    def best_arc_bound(self, u: int) -> tuple[Number, int]:
        """The least label that an arc gives the newest node, and that arc; else its own, and -1."""
        net, y = self.net, self.labels.y
        self.labels.work.count("arc_scans", len(self._newest))
        return self._best_arc(self._newest, net.head, net.cost, net.gain, y, y[u], net.tol)

    def absorbing_cycle(self, u: int) -> Array | None:
        """An absorbing cycle at the newest node, by multiplicative Bellman–Ford on G_u."""
        net, gains = self.net, self._gains
        if not self._may_absorb or not self.labels.admitted[net.head[self._newest]].any():
            return None
        if not gains.lower(u, net.number(1)):
            raise Doubt("rounding hid an absorbing cycle")
        cycle = gains.path(u)
        gains.undo()
        return cycle if cycle is not None and net.walk_gain(cycle) < 1 else None

    def bounded(self, nodes: Array | int) -> None:
        """Note that these labels are finite now, so that no search for a cycle visits them."""
        self._gains.y[nodes] = 0


@kernel
def _best_arc(
    arcs: Array, head: Array, cost: Array, gain: Array, y: Array, best: Number, tol: Number
) -> tuple[Number, int]:
    """Invariant: ``best`` is the least bound so far, and ``chosen`` the arc that gave it."""
    chosen = -1
    for e in arcs:
        if y[head[e]] < math.inf:
            label = cost[e] + gain[e] * y[head[e]]
            if lowers(label, cost[e], best, tol):
                best = label
                chosen = int(e)
    return best, chosen
