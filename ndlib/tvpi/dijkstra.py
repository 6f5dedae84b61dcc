"""Algorithm 4: Dijkstra in place of Grapevine, for gains of at most 1.

The heap is binary, so a call takes O(m log n) rather than the O(m + n log n) of a Fibonacci heap,
and Corollary 4.14 becomes O(m²n log n).
"""

import heapq
import math
from functools import cached_property
from typing import Any

import numpy as np

from ndlib.core.kernel import kernel
from ndlib.core.numbers import Number
from ndlib.core.work import watch
from ndlib.tvpi.engine.labels import Arcs, Journal, Labels, Nodes, note_fall
from ndlib.tvpi.engine.network import lowers


class DijkstraLabels(Labels):
    """`Labels` that settle each node once, in order of how far its label falls."""

    def lower(self, u: int, delta: Number) -> bool:
        """Recompute shortest paths to t = u' after its label falls to ``delta``.

        Algorithm 4 needs finite labels. A call that meets an infinite one is left to Grapevine,
        which happens at most once a phase, and so stays within the bound.
        """
        self.start_at(u, delta)
        self.logged, scans, operations, finite = self._dijkstra(
            *self.arrays, self.run, u, delta, self.net.tol
        )
        self.work.count("arc_scans", scans)
        self.work.count("heap_operations", operations)
        if finite:
            return True
        self.undo()
        return super().lower(u, delta)

    @cached_property
    def _dijkstra(self) -> Any:
        return _dijkstra.choose(self.y, self.net.cost)


@kernel
def _dijkstra(
    arcs: Arcs, nodes: Nodes, journal: Journal, run: int, t: int, alpha: Number, tol: Number
) -> tuple[int, int, int, bool]:
    """Gives the number of fallen labels, the work, and whether every label met was finite.

    The heap holds pairs (z[v], v), where z[v] = y[v] - old_y[v] is the paper's z. Invariant: a
    settled label is final, since no label falls further than the one that it rests on (Lemma 4.13).
    """
    first, tail, _, cost, gain = arcs
    y, policy, admitted, settled = nodes
    stamp, fallen, old_y, _ = journal
    heap = [(alpha - alpha, np.int64(t))]
    logged = 0
    scans = 0
    operations = 0
    while heap:
        w = heapq.heappop(heap)[1]
        operations += 1
        if settled[w]:
            continue
        settled[w] = w != t  # u, unlike its copy t, may still fall
        y_w = alpha if w == t else y[w]
        scans += int(first[w + 1] - first[w])
        for e in range(first[w], first[w + 1]):
            v = tail[e]
            if not admitted[v] or settled[v]:
                continue
            if y[v] == math.inf:
                return logged, scans, operations, False
            label = cost[e] + gain[e] * y_w
            if lowers(label, cost[e], y[v], tol):
                if stamp[v] != run:
                    note_fall(v, y, policy, journal, run, logged)
                    logged += 1
                y[v] = label
                policy[v] = e
                if v != t:
                    heapq.heappush(heap, (label - old_y[v], np.int64(v)))
                    operations += 1
                    if operations & 1023 == 0:
                        watch(y)
    for v in fallen[:logged]:
        settled[v] = False
    return logged, scans, operations, True
