"""Grapevine as the solvers run it: FIFO passes over just the nodes whose labels fall."""

import math
from typing import NamedTuple

import numpy as np

from ndlib.core.kernel import helper, kernel
from ndlib.core.numbers import Array, Number
from ndlib.core.work import Work, watch
from ndlib.tvpi.engine.network import Doubt, Network, lowers

SLICE = 2**22
"""Arc scans between two returns to Python, which is where limits and Ctrl-C take effect."""


class Arcs(NamedTuple):
    """A `Network`, as kernels read it."""

    first: Array
    tail: Array
    head: Array
    cost: Array
    gain: Array


class Nodes(NamedTuple):
    """What a run knows of each node."""

    y: Array
    policy: Array
    admitted: Array  # whether its label may fall in a run on G_u
    marked: Array  # whether it waits in Grapevine's queue, or Dijkstra has settled it


class Journal(NamedTuple):
    """What it takes to undo a run."""

    stamp: Array  # the run on G_u in which each label last fell
    fallen: Array  # begins with the nodes whose labels have fallen in this run on G_u
    old_y: Array
    old_policy: Array


class Labels:
    """Labels ``y`` and their policy, lowered in *runs* of Grapevine.

    A run from a *split* node u works on the paper's G_u: the arcs into u see the label δ of its
    copy u', only ``admitted`` nodes move, and the run can be undone. None takes O(n) to set up.
    """

    def __init__(self, net: Network, y: Array, work: Work, admitted: Array | None = None) -> None:
        n = net.n
        self.net = net
        self.y = y
        self.work = work
        self.policy = np.full(n, -1, np.int32)
        self.admitted = np.ones(n, bool) if admitted is None else admitted
        # Unsigned indices spare compiled code a test for negative ones, which saves a fifth.
        first, tail = net.first.view(np.uint32), net.tail.view(np.uint32)
        self.arcs = Arcs(first, tail, net.head, net.cost, net.gain)
        self.nodes = Nodes(y, self.policy, self.admitted, marked=np.zeros(n, bool))
        self.journal = Journal(
            stamp=np.zeros(n, np.int32),
            fallen=np.empty(n, np.int32),
            old_y=np.empty_like(y),
            old_policy=np.empty(n, np.int32),
        )
        # The same, for kernels: numba recognises plain tuples in half the time.
        self.arrays = tuple(self.arcs), tuple(self.nodes), tuple(self.journal)
        self.queue = np.empty(n + 1, np.uint32)  # a ring
        self.order: Array | None = None  # of a run's first pass; by default as numbered
        self._relax = _relax.choose(*self.arcs, self.queue[:n])
        self.run = 0
        self._begin(split=-1, delta=net.number(0), waiting=0)

    def _begin(self, split: int, delta: Number, waiting: int) -> None:
        self.run += 1
        self.split = split  # u, or -1 for a run on the whole network
        self.delta = delta
        self.front = 0  # the queue holds `waiting` nodes from here on
        self.waiting = waiting
        self.due = waiting  # how many of them belong to the present pass
        self.logged = 0  # how many nodes the journal holds
        self.scans = 0

    def start_everywhere(self, among: Array | bool = True) -> None:
        """Begin a run from every finite label, or from those of a mask."""
        self.among = among
        self.journal.old_y[:] = self.y
        self.journal.old_policy[:] = self.policy
        self.nodes.marked[:] = among & (self.y < math.inf)
        marked, order = self.nodes.marked, self.order
        finite = np.flatnonzero(marked) if order is None else order[marked[order]]
        self.queue[: len(finite)] = finite
        self._begin(-1, self.delta, len(finite))

    def start_at(self, u: int, delta: Number) -> None:
        """Begin a run on G_u in which u' has the label ``delta``."""
        self.queue[0] = u
        self._begin(u, delta, 1)

    def relax(self, budget: int) -> bool:
        """Go on for about ``budget`` arc scans. True if a run on G_u is seen to have no end."""
        run = self.run, self.split, self.delta
        progress = self.front, self.waiting, self.due, self.logged
        progress, scans, endless = self._relax(
            *self.arrays, self.queue, run, progress, self.net.tol, budget
        )
        self.front, self.waiting, self.due, self.logged = progress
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
        if self.journal.stamp[v] != self.run:
            return None
        arcs = [self.policy[v]]
        while (v := self.net.head[arcs[-1]]) != self.split:
            arcs.append(self.policy[v])
            if len(arcs) > self.logged:
                raise Doubt("rounding left a cycle among fallen labels")
        return np.array(arcs, np.int32)

    def touched(self) -> Array:
        """The nodes whose labels fell in this run on G_u."""
        return self.journal.fallen[: self.logged]

    def undo(self) -> None:
        """Put back the labels and the policy from before this run."""
        nodes = self.touched() if self.split >= 0 else slice(None)
        self.y[nodes] = self.journal.old_y[nodes]
        self.policy[nodes] = self.journal.old_policy[nodes]
        self.nodes.marked[nodes] = False
        self.logged = 0
        self.waiting = 0

    def restart(self) -> None:
        """Undo this run and begin it again. It will take the same steps."""
        self.undo()
        if self.split >= 0:
            self.start_at(self.split, self.delta)
        else:
            self.start_everywhere(self.among)


@kernel
def _relax(
    arcs: Arcs,
    nodes: Nodes,
    journal: Journal,
    queue: Array,
    run: tuple[int, int, Number],
    progress: tuple[int, int, int, int],
    tol: Number,
    budget: int,
) -> tuple[tuple[int, int, int, int], int, bool]:
    """`Labels.relax`. Invariant: the head of every violated arc waits in the queue."""
    first, tail, head, cost, gain = arcs
    y, policy, admitted, queued = nodes
    stamp, _, old_y, _ = journal
    number, split, delta = run
    front, waiting, due, logged = progress
    room = len(queue)
    scans = 0
    visits = 0
    last = -1  # the node whose label fell last
    while waiting > 0 and scans < budget:
        if due == 0:  # a pass begins
            if split < 0 and 16 * waiting > room:  # a crowded one goes in the order of memory
                _refill(queue, queued)
                front = 0
            due = waiting
        w = queue[front]
        front = front + 1 if front + 1 < room else 0
        waiting -= 1
        due -= 1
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
                if split >= 0 and stamp[v] != number:
                    note_fall(v, y, policy, journal, number, logged)
                    logged += 1
                y[v] = label
                policy[v] = e
                last = v
                if v != split:  # no branch on whether v waits already, which is unpredictable
                    back = front + waiting
                    queue[back if back < room else back - room] = v
                    waiting += int(not queued[v])
                    queued[v] = True
        scans += int(first[w + 1] - first[w])
        visits += 1
        if visits & 255 == 0:
            watch(y)
    # A fallen label rests on u' or on another fallen label. If the last one leads round a cycle
    # instead of to u', f(δ) = -∞ (Lemma 4.7); after n passes, it must.
    endless = split >= 0 and last >= 0 and not _leads_to(split, last, head, policy, logged)
    return (front, waiting, due, logged), scans, endless


@helper
def note_fall(v: int, y: Array, policy: Array, journal: Journal, run: int, logged: int) -> None:
    """Enter a node in the journal, just before its label first falls in a run on G_u."""
    stamp, fallen, old_y, old_policy = journal
    stamp[v] = run
    fallen[logged] = v
    old_y[v] = y[v]
    old_policy[v] = policy[v]


@helper
def _refill(queue: Array, queued: Array) -> None:
    """Put the waiting nodes at the start of the queue, in increasing order."""
    size = 0
    for v in range(len(queued)):
        queue[size] = v
        size += int(queued[v])


@helper
def _leads_to(u: int, v: int, head: Array, policy: Array, steps: int) -> bool:
    """Whether the policy leads from v to u within so many steps."""
    for _ in range(steps):
        v = head[policy[v]]
        if v == u:
            return True
    return False
