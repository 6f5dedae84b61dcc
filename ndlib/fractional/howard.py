"""Policy iteration for the cycle of least ratio: Howard's method, with the option to stop.

Let δ = p/q be the least ratio of a cycle seen so far, and give each arc the weight q·c - p·d. A
policy gives each node a parent arc that enters it, or none. The node's label is the weight of its
path of parent arcs, so it is 0 without a parent, and no node keeps a parent that makes it positive.

A round evaluates the policy, and then improves it by relaxing arcs in FIFO order for a bounded
number of scans. A cycle of parent arcs that this closes has a negative weight, so it lowers δ. When
no arc can be relaxed, the labels prove that no cycle has a lower ratio. The option to stop makes
the labels valid on the whole graph, so components, sinks and cycles without time are no special
cases, and most nodes of a large graph never hold a parent.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from ndlib.core import kernel as kernels
from ndlib.core.errors import InputError
from ndlib.core.kernel import helper, kernel
from ndlib.core.numbers import TOLERANCE, Array, Number
from ndlib.core.work import Work, watch
from ndlib.fractional.terms import ACCURACY, ROOM, ROUNDING, Terms

PASSES = 2
"""The scans that one improvement may make, in passes over the graph."""

SETTLED, UNSETTLED, OVERFLOW = 0, 1, 2


def patience(n: int) -> int:
    """The cap on rounds. It costs O(nm), as one run of Karp's algorithm does."""
    return n + 50


class Optimum(NamedTuple):
    """A best cycle, which is empty if no cycle has a ratio, and the labels that prove it.

    With δ its ratio, or 0 if it is empty, every arc has
    ``labels[head] - labels[tail] <= unit * (c - δd)``. If δ = -∞ the labels mean nothing.
    """

    cycle: Array
    labels: Array
    unit: Number


class PolicyIteration:
    """The arcs ``first[u]:first[u + 1]`` leave node u. Each solve inherits the last policy."""

    def __init__(self, first: Array, tail: Array, head: Array, work: Work) -> None:
        self.first, self.tail, self.head, self.work = first, tail, head, work
        self.n = len(first) - 1
        self.parent = np.full(self.n, -1, np.int32)
        self.cycle = np.empty(0, np.int32)
        self.started = False

    def solve(self, terms: Terms, on_round: Callable[[Array], None]) -> Optimum | None:
        """The optimum, or None at the cap. ``on_round`` hears of each round's best cycle."""
        for stage, decides in self._stages(terms):
            optimum = None
            with suppress(*(() if stage.exact else (InputError,))):  # beyond the range of floats
                optimum = self._run(stage, on_round)
            if optimum and decides:
                return optimum
        return None

    def _stages(self, terms: Terms) -> Iterator[tuple[Terms, bool]]:
        """The number types to try, fastest first, and whether each may have the last word."""
        if not terms.exact:
            yield terms, True
        elif len(self.head) >= 5 * kernels.SMALL:  # else the interpreter beats loading the compiler
            machine = terms.c.dtype != object and terms.fits(self.n, self.n)
            if machine:
                yield terms, True
            with suppress(InputError):
                yield Terms.read(terms.c, terms.d, exact=False), False
            if machine:  # the best cycle may be shorter than the one that overflowed
                yield terms, True
        yield terms.unlimited(), True

    def _run(self, terms: Terms, on_round: Callable[[Array], None]) -> Optimum | None:
        """Iterate in one number type. None means that this type, or the cap, did not suffice."""
        labels, order = np.zeros(self.n, terms.c.dtype), np.empty(self.n, np.int32)
        if not self.started:
            _choose_cheapest(self.head, terms.c, labels, self.parent)
            self.started = True
        tol = 0 if terms.exact else ROUNDING
        floor = -ROOM if labels.dtype.kind == "i" else -math.inf
        budget = PASSES * (self.n + len(self.head))
        ratio = terms.ratio(self.cycle)
        # Until a cycle with time turns up, δ = ∞ looks for one. If there is none, δ = 0 looks for
        # a cycle of negative cost.
        unknown: Number = math.inf
        for rounds in range(patience(self.n)):
            stalled = False
            if (cycle := self._open_cycles(terms, labels, order)) is not None:
                if (found := terms.ratio(cycle)) < ratio:
                    ratio, self.cycle = found, cycle
                else:
                    stalled = rounds > 0  # floats only: rounding closed the cycle
            best = self.cycle if ratio < math.inf else self.cycle[:0]
            on_round(best)
            if ratio == -math.inf:
                return Optimum(best, labels, 1)
            delta = ratio if ratio < math.inf else unknown
            p, q = terms.split(delta)
            if stalled or not terms.fits(p, q):
                return None
            shared = terms.c, terms.d, p, q, tol, floor, labels, self.parent
            if not _evaluate(order, self.tail, *shared):
                return None
            state, scans = _improve(self.first, self.head, budget, *shared)
            self.work.count("arc_scans", scans)
            if state == OVERFLOW or (state == SETTLED and not self._accurate(terms, delta, labels)):
                return None
            if state == SETTLED:
                if delta < math.inf:
                    return Optimum(best, labels, terms.unit(delta))
                unknown = 0
        return None

    def _open_cycles(self, terms: Terms, labels: Array, order: Array) -> Array | None:
        """Cut each cycle of the policy, put parents first in ``order``, and give the best cycle."""
        spans, sums = np.empty((self.n, 2), np.int32), np.empty((self.n, 2), labels.dtype)
        count = _sort_policy(self.parent, self.tail, terms.c, terms.d, labels, order, spans, sums)
        if count == 0:
            return None
        begin, end = spans[_least_ratio(*sums[:count].T)]
        cycle = self.parent[order[begin:end]]
        self.parent[order[spans[:count, 0]]] = -1
        return cycle

    def _accurate(self, terms: Terms, delta: Number, labels: Array) -> bool:
        """Whether rounding in large labels cannot have hidden a better cycle of small arcs."""
        if terms.exact:
            return True
        with np.errstate(all="ignore"):
            excess = labels[self.head] - labels[self.tail] - terms.weights(delta)
            return bool((excess <= ACCURACY / 2 * terms.sizes(delta)).all())


def _least_ratio(costs: Array, times: Array) -> int:
    """The position of the least ratio. Floats narrow the choice among exact numbers."""
    if (unbounded := (times == 0) & (costs < 0)).any():
        return int(unbounded.argmax())
    timed = np.flatnonzero(times > 0)
    if len(timed) and costs.dtype != object:
        with np.errstate(all="ignore"):
            ratios = costs[timed] / times[timed]
        if costs.dtype.kind == "f":
            return int(timed[ratios.argmin()])
        timed = timed[ratios <= ratios.min() + TOLERANCE * abs(ratios.min())]
    pairs = zip(costs[timed].tolist(), times[timed].tolist(), timed.tolist(), strict=True)
    return min(((mpq(cost) / time, i) for cost, time, i in pairs), default=(0, 0))[1]


@helper
def _extend(label: Number, cost: Number, time: Number, p: Number, q: Number, tol: Number) -> Number:
    """A label plus an arc's weight. Floats round up, so that rounding closes no cycle."""
    longer = label + (q * cost - p * time)
    if tol == 0:
        return longer
    size = abs(q * cost) + abs(p * time)
    return longer + tol * (size + abs(longer)) if size > 0 else longer


@kernel
def _choose_cheapest(head: Array, c: Array, cheapest: Array, parent: Array) -> None:
    for e in range(len(head)):
        v = head[e]
        if parent[v] < 0 or c[e] < cheapest[v]:
            parent[v], cheapest[v] = e, c[e]


@kernel
def _sort_policy(
    parent: Array,
    tail: Array,
    c: Array,
    d: Array,
    labels: Array,
    order: Array,
    spans: Array,
    sums: Array,
) -> int:
    """Order the nodes with parents first, and count the policy's cycles.

    Cycle k is ``order[spans[k, 0]:spans[k, 1]]``, and ``sums[k]`` holds its cost and time.
    """
    n = len(parent)
    visit = np.full(n, -1, np.int32)
    done = count = 0
    for start in range(n):
        if start % 4096 == 0:
            watch(labels)
        v, top = start, n  # the walk up from start is stacked at the far end of order
        while v >= 0 and visit[v] < 0:
            top -= 1
            visit[v], order[top] = start, v
            v = tail[parent[v]] if parent[v] >= 0 else -1
        if top < n and v >= 0 and visit[v] == start:
            i, cost, time = top, c[parent[v]], d[parent[v]]
            while order[i] != v:
                cost, time = cost + c[parent[order[i]]], time + d[parent[order[i]]]
                i += 1
            spans[count, 0], spans[count, 1] = done, done + i - top + 1
            sums[count, 0], sums[count, 1] = cost, time
            count += 1
        for i in range(top, n):
            order[done] = order[i]
            done += 1
    return count


@kernel
def _evaluate(
    order: Array,
    tail: Array,
    c: Array,
    d: Array,
    p: Number,
    q: Number,
    tol: Number,
    floor: Number,
    labels: Array,
    parent: Array,
) -> bool:
    """Label the nodes of a policy without cycles. False means that a label reached the floor."""
    for i in range(len(order)):
        if i % 1024 == 0:
            watch(labels)
        v = order[i]
        e, labels[v] = parent[v], 0
        if e >= 0:
            label = _extend(labels[tail[e]], c[e], d[e], p, q, tol)
            if label <= floor:
                return False
            if label < 0:
                labels[v] = label
            else:
                parent[v] = -1
    return True


@kernel
def _improve(
    first: Array,
    head: Array,
    budget: int,
    c: Array,
    d: Array,
    p: Number,
    q: Number,
    tol: Number,
    floor: Number,
    labels: Array,
    parent: Array,
) -> tuple[int, int]:
    """Relax the arcs of every node, then of those whose labels fell. Give a state and a count."""
    n = len(labels)
    queue, waiting = np.arange(n, dtype=np.int32), np.ones(n, np.bool_)
    front = back = visits = scans = 0
    size = n
    while size > 0 and visits + scans < budget:
        if visits % 1024 == 0:
            watch(labels)
        u = queue[front]
        front, size, waiting[u] = (front + 1 if front + 1 < n else 0), size - 1, False
        visits, scans = visits + 1, scans + int(first[u + 1] - first[u])
        base = labels[u]
        for e in range(first[u], first[u + 1]):
            v, label = head[e], _extend(base, c[e], d[e], p, q, tol)
            if label < labels[v]:
                if label <= floor:
                    return OVERFLOW, scans
                labels[v], parent[v] = label, e
                if not waiting[v]:
                    queue[back], waiting[v] = v, True
                    back, size = (back + 1 if back + 1 < n else 0), size + 1
    return (UNSETTLED if size else SETTLED), scans
