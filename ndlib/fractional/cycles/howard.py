"""Policy iteration for the cycle of least ratio: Howard's method, with the option to stop.

Let δ = p/q be the least ratio of a cycle seen so far, and give each arc the weight q·c - p·d. A
policy gives each node a parent arc that enters it, or none. The node's label is the weight of its
path of parent arcs, so it is 0 without a parent, and no node keeps a parent that makes it positive.

A round evaluates the policy, and then improves it by relaxing arcs in FIFO order for a bounded
number of scans. A cycle of parent arcs that this closes has a negative weight, so it lowers δ. When
no arc can be relaxed, the labels prove that no cycle has a lower ratio. The option to stop makes
the labels valid on the whole graph, so components, sinks and cycles without time are no special
cases, and most nodes of a large graph never hold a parent.

An improvement takes two passes' worth of scans. The number types are tried in this order:

- Exact, with fewer than 2,000 arcs: Python integers, uncompiled.
- Exact and larger: compiled int64, while bounds rule out overflow. Then floats suggest a policy,
  and int64 or Python integers finish.
- Float: compiled float64; then exact arithmetic, if rounding in large labels could have hidden a
  cycle.

Fractions are scaled to integers when their common denominator has at most 256 bits.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from ndlib.core import kernel as kernels
from ndlib.core.errors import InputError
from ndlib.core.integers import ROOM
from ndlib.core.numbers import Array, Number
from ndlib.core.tolerances import PROOF, ROUNDING, WEIGHT_ROUNDING
from ndlib.core.work import Work
from ndlib.fractional.cycles import howard_kernels as steps
from ndlib.fractional.terms import Terms

PASSES = 2
"""The scans that one improvement may make, in passes over the graph."""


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
        self.first = first
        self.tail = tail
        self.head = head
        self.work = work
        self.n = len(first) - 1
        self.parent = np.full(self.n, -1, np.int32)
        self.cycle = np.empty(0, np.int32)
        self.started = False

    def solve(self, terms: Terms, on_round: Callable[[Array], None]) -> Optimum | None:
        """The optimum, or None at the cap. ``on_round`` hears of each round's best cycle."""
        for stage, decides in self._stages(terms):
            optimum = None
            try:
                optimum = self._run(stage, on_round)
            except InputError:  # beyond the range of floats
                if stage.exact:
                    raise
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
        labels = np.zeros(self.n, terms.c.dtype)
        order = np.empty(self.n, np.int32)
        if not self.started:
            steps.choose_cheapest(self.head, terms.c, labels, self.parent)
            self.started = True
        tol = 0 if terms.exact else WEIGHT_ROUNDING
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
                    ratio = found
                    self.cycle = cycle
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
            weights = steps.Weights(terms.c, terms.d, p, q, tol, floor)
            if not steps.evaluate(order, self.tail, weights, labels, self.parent):
                return None
            state, scans = steps.improve(
                self.first, self.head, weights, labels, self.parent, budget
            )
            self.work.count("arc_scans", scans)
            if state == steps.OVERFLOW:
                return None
            if state == steps.SETTLED:
                if not self._accurate(terms, delta, labels):
                    return None
                if delta < math.inf:
                    return Optimum(best, labels, terms.unit(delta))
                unknown = 0
        return None

    def _open_cycles(self, terms: Terms, labels: Array, order: Array) -> Array | None:
        """Cut each cycle of the policy, put parents first in ``order``, and give the best cycle."""
        spans = np.empty((self.n, 2), np.int32)
        sums = np.empty((self.n, 2), labels.dtype)
        count = steps.sort_policy(self.parent, self.tail, terms.c, terms.d, order, spans, sums)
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
            sizes = terms.sizes(delta)
            slack = terms.weights(delta) - (labels[self.head] - labels[self.tail])
            if (slack >= -PROOF / 2 * sizes).all():
                return True
            # The slacks have the cycle sums of the weights, and need only tiny labels.
            reduced = steps.Weights(slack + PROOF / 4 * sizes, sizes, 0.0, 1.0, 0.0, -math.inf)
            small, parent = np.zeros(self.n), np.full(self.n, -1, np.int32)
            budget = 4 * PASSES * (self.n + len(self.head))
            steps.improve(self.first, self.head, reduced, small, parent, budget)
            slack -= small[self.head] - small[self.tail]
            return bool((slack >= -PROOF / 2 * sizes).all())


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
        timed = timed[ratios <= ratios.min() + ROUNDING * abs(ratios.min())]
    pairs = zip(costs[timed].tolist(), times[timed].tolist(), timed.tolist(), strict=True)
    return min(((mpq(cost) / time, i) for cost, time, i in pairs), default=(0, 0))[1]
