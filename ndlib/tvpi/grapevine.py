"""Grapevine (Algorithm 2): as printed, and in the form that the solvers run."""

import math
from collections.abc import Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ndlib.core.errors import InputError
from ndlib.core.graph import read_edges
from ndlib.core.kernel import kernel
from ndlib.core.numbers import Array, Number, choose_exact, convert, public_array, read_numbers
from ndlib.core.work import Work, watch
from ndlib.tvpi.network import Doubt, Network, lowers

SLICE = 2**22
"""Arc scans between two returns to Python, which is where limits and Ctrl-C take effect."""


class Rounds(NamedTuple):
    """What `grapevine` returns."""

    labels: pd.DataFrame  # a row for the start and for each round; a column per node
    walk: list[tuple[Any, ...]]  # the edges of the walk P from u


def grapevine(
    graph: Any,
    labels: Mapping[Hashable, Any],
    u: Hashable,
    cost: Hashable = "cost",
    gain: Hashable = "gain",
) -> Rounds:
    """Algorithm 2, with its n rounds over every arc. A node left out of ``labels`` starts at ∞.

    >>> arcs = pd.DataFrame({"source": [0, 1], "target": [1, 2], "cost": [1, 1], "gain": [2, 3]})
    >>> y, walk = grapevine(arcs, {2: 5}, 0)
    >>> y[0].iloc[-1], walk
    (Fraction(33, 1), [(0, 1, 0), (1, 2, 1)])
    """
    G, (c, gamma) = read_edges(graph, [cost, gain], directed=True)
    given = {v: label for v, label in labels.items() if label != math.inf}
    for v in u, *given:
        if v not in G.nodes:
            raise InputError(f"{v!r} is not a node of the graph")
    if (gamma <= 0).any():
        raise InputError(f"{gain!r} of {G.name(int(np.argmax(gamma <= 0)))} is not positive")
    start = read_numbers(given.values(), lambda i: f"the label of {list(given)[i]!r}")
    exact = choose_exact(None, c, gamma, start)
    c, gamma = convert(c, exact), convert(gamma, exact)
    y, pred = np.full((G.n + 1, G.n), math.inf, c.dtype), np.full((G.n + 1, G.n), -1)
    y[0, [G.nodes.get_loc(v) for v in given]] = convert(start, exact)

    for i in range(1, G.n + 1):
        y[i] = y[i - 1]
        for e, (v, w) in enumerate(zip(G.tail, G.head, strict=True)):
            if y[i - 1, w] < math.inf and (label := c[e] + gamma[e] * y[i - 1, w]) < y[i, v]:
                y[i, v], pred[i, v] = label, e

    walk, v = [], G.nodes.get_loc(u)
    for i in range(G.n, 0, -1):
        if pred[i, v] >= 0:
            walk.append(pred[i, v])
            v = G.head[pred[i, v]]
    table = pd.DataFrame([public_array(row) for row in y], columns=G.nodes)
    return Rounds(table.rename_axis("round"), G.edges(walk))


class Labels:
    """Labels ``y`` and their policy, lowered by FIFO passes over just the nodes that change.

    A run from a *split* node u works on the paper's G_u: the arcs into u see the label δ of its
    copy u', only ``admitted`` nodes move, and the run can be undone. None takes O(n) to set up.
    """

    def __init__(self, net: Network, y: Array, work: Work, admitted: Array | None = None) -> None:
        n = net.n
        self.net, self.y, self.work = net, y, work
        self.policy = np.full(n, -1, np.int32)
        self.admitted = np.ones(n, bool) if admitted is None else admitted
        self.queue, self.queued = np.empty(n + 1, np.uint32), np.zeros(n, bool)
        self.stamp = np.zeros(n, np.int32)  # the run on G_u in which each label last fell
        self.log = np.empty(n, np.int32)  # the nodes whose labels have fallen in this run
        self.old_y, self.old_policy = np.empty_like(y), np.empty(n, np.int32)
        # Unsigned indices spare compiled code a test for negative ones, which saves a fifth.
        first, tail = net.first.view(np.uint32), net.tail.view(np.uint32)
        self.arrays = (
            *(first, tail, net.head, net.cost, net.gain, y, self.policy, self.admitted),
            *(self.queued, self.stamp, self.log, self.old_y, self.old_policy),
        )
        self._relax = _relax.choose(*self.arrays)
        self.run = self.front = self.waiting = self.due = self.logged = self.scans = 0
        self.split, self.delta = -1, net.full(0, 1)[0]

    def start_everywhere(self) -> None:
        """Begin a run from every finite label."""
        self.old_y[:], self.old_policy[:] = self.y, self.policy
        self.queued[:] = self.y < math.inf
        self.run, self.split = self.run + 1, -1
        self.waiting = self.due = int(np.count_nonzero(self.queued))
        self.queue[: self.waiting] = np.flatnonzero(self.queued)
        self.front = self.logged = self.scans = 0

    def start_at(self, u: int, delta: Number) -> None:
        """Begin a run on G_u in which u' has the label ``delta``."""
        self.queue[0] = u
        self.run, self.split, self.delta = self.run + 1, u, delta
        self.front, self.waiting, self.due, self.logged, self.scans = 0, 1, 1, 0, 0

    def relax(self, budget: int) -> bool:
        """Go on for about ``budget`` arc scans. True if a run on G_u is seen to have no end."""
        self.front, self.waiting, self.due, self.logged, scans, endless = self._relax(
            *self.arrays, self.queue, self.front, self.waiting, self.due, self.logged,
            self.run, self.split, self.delta, self.net.tol, budget,
        )  # fmt: skip
        self.scans += int(scans)
        self.work.count("arc_scans", scans)
        return bool(endless)

    def lower(self, u: int, delta: Number) -> bool:
        """Grapevine on G_u with u' at ``delta``. False if no labels fit, that is, f(δ) = -∞."""
        self.start_at(u, delta)
        while not self.relax(min(self.scans + 64, SLICE)):
            if not self.waiting:
                return True
            self.work.check_time()
        return False

    def path(self, v: int) -> Array | None:
        """The path to u' that lowered node ``v`` in this run, if one did."""
        if self.stamp[v] != self.run:
            return None
        arcs = [self.policy[v]]
        while (v := self.net.head[arcs[-1]]) != self.split:
            arcs.append(self.policy[v])
            if len(arcs) > self.logged:
                raise Doubt("rounding left a cycle among fallen labels")
        return np.array(arcs, np.int32)

    def touched(self) -> Array:
        """The nodes whose labels fell in this run on G_u."""
        return self.log[: self.logged]

    def undo(self) -> None:
        """Put back the labels and the policy from before this run."""
        nodes = self.touched() if self.split >= 0 else slice(None)
        self.y[nodes], self.policy[nodes] = self.old_y[nodes], self.old_policy[nodes]
        self.queued[nodes] = False
        self.logged = self.waiting = 0

    def restart(self) -> None:
        """Undo this run and begin it again. It will take the same steps."""
        self.undo()
        if self.split >= 0:
            self.start_at(self.split, self.delta)
        else:
            self.start_everywhere()


@kernel
def _relax(
    first: Array, tail: Array, head: Array, cost: Array, gain: Array,
    y: Array, policy: Array, admitted: Array,
    queued: Array, stamp: Array, log: Array, old_y: Array, old_policy: Array,
    queue: Array, front: int, waiting: int, due: int, logged: int,
    run: int, split: int, delta: Number, tol: Number, budget: int,
) -> tuple[int, int, int, int, int, bool]:  # fmt: skip
    room, scans, steps, last = len(queue), 0, 0, -1
    while waiting > 0 and scans < budget:
        if due == 0:  # a pass begins; a crowded one goes in the order of memory
            if split < 0 and 16 * waiting > room:
                front = waiting = 0
                for node in range(len(y)):
                    queue[waiting] = node
                    waiting += int(queued[node])
            due = waiting
        w = queue[front]
        front, waiting, due = (front + 1 if front + 1 < room else 0), waiting - 1, due - 1
        queued[w] = False
        y_w = delta if w == split else y[w]
        moved = split >= 0 or y_w != old_y[w]
        for e in range(first[w], first[w + 1]):
            v = tail[e]
            if split >= 0 and not admitted[v]:
                continue
            label = cost[e] + gain[e] * y_w
            # The arc that a label rests on can look violated by rounding alone.
            if lowers(label, cost[e], y[v], tol) and (moved or policy[v] != e):
                if split >= 0 and stamp[v] != run:
                    log[logged], old_y[v], old_policy[v] = v, y[v], policy[v]
                    logged, stamp[v] = logged + 1, run
                y[v], policy[v] = label, e
                if v != split:  # no branch on whether v waits already, which is unpredictable
                    back = front + waiting
                    queue[back if back < room else back - room] = v
                    waiting, queued[v] = waiting + int(not queued[v]), True
                last = v
        scans += int(first[w + 1] - first[w])
        steps += 1
        if steps & 1023 == 0:
            watch(y)
    # A fallen label rests on u' or on another fallen label. If the last one leads round a cycle
    # instead of to u', f(δ) = -∞ (Lemma 4.7); after n passes, it must.
    endless = split >= 0 and last >= 0
    if endless:
        for _ in range(logged):
            last = head[policy[last]]
            if last == split:
                return front, waiting, due, logged, scans, False
    return front, waiting, due, logged, scans, endless
