"""The result of a line search, and its check.

The value δ is right if some set S has h(S) = δ·a(S) with a(S) > 0, and no set is *violated*, which
means h(S) < δ·a(S). For the second, each certificate yields a vector x with x(S) ≤ h(S) - h(∅) for
every S. Then h(S) - δ·a(S) ≥ h(∅) + Σ min(0, xᵢ - δaᵢ), so it is enough that this is not negative.

A float answer is checked in rationals too, but for a slightly lower δa, and with an allowance for
the rounding in large values of h. docs/submodular.md gives the amounts.
"""

import math
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
from gmpy2 import mpq

from ndlib.core.errors import require
from ndlib.core.numbers import (
    Number,
    beyond_floats,
    convert,
    public,
    public_array,
    rational,
    rounded,
    tolerance,
)
from ndlib.core.results import Result, Status, derived
from ndlib.core.tolerances import LARGE_VALUE, MINIMUM_NORM_PROOF, PROOF, ROUNDING, SPIKE
from ndlib.submodular.cuts import CutFunction

Vector = dict[Hashable, Number]
SetFunction = Callable[[frozenset[Any]], Any]
Minimizer = Callable[[Vector], Iterable[Hashable]]


def negligible(singles: Iterable[Number], a: Iterable[Number]) -> float:
    """The absolute error allowed in a value of h: a tiny share of each positive h({i}) and aᵢ."""
    return PROOF * rounded(min((size for size in (*singles, *a) if size > 0), default=0))


@dataclass(frozen=True)
class GreedyBases:
    """A convex combination of greedy bases; ``values[k][j]`` is h of ``orders[k][:j]``."""

    orders: tuple[tuple[Hashable, ...], ...]
    values: tuple[tuple[Number, ...], ...]
    weights: tuple[Number, ...]

    def point(
        self,
        a: Vector,
        agrees: Callable[[frozenset[Any], Number], bool],
        tol: Number,
        large: Number = math.inf,
    ) -> Vector:
        """Check the combination and return it. ``agrees(S, value)`` compares a value with h.

        An element's entry in a base is the difference of the values on two prefixes. A value above
        ``large`` may have a rounding error that exceeds small entries, so that error is subtracted
        from the two entries that use it. There is one exception: a value that is `SPIKE` times the
        sum of its neighbours. An error there only moves the base a little toward the one in which
        the two elements are swapped, and that is a greedy base too.
        """
        require(len(self.orders) == len(self.values) == len(self.weights), "a base lacks a weight")
        convex = abs(sum(self.weights) - 1) <= tol and all(weight >= 0 for weight in self.weights)
        require(convex, "the weights of the bases are not a convex combination")
        x = dict.fromkeys(a, mpq(0))
        for order, values, weight in zip(self.orders, self.values, self.weights, strict=True):
            whole = len(order) == len(values) - 1 == len(a) and set(order) == set(a)
            require(whole, "an order does not list each element once")
            for size, value in enumerate(values):
                require(agrees(frozenset(order[:size]), value), "a base is not a greedy base of h")
            v = np.array([mpq(value) for value in values])
            errors = np.where(v > large, v * mpq(ROUNDING), 0)
            errors[0] = 0  # h(∅) is subtracted here and added back later, so its error cancels
            errors[1:-1][v[1:-1] > SPIKE * (v[:-2] + v[2:])] = 0
            shares = mpq(weight) * (np.diff(v) - errors[:-1] - errors[1:])
            for element, share in zip(order, shares, strict=True):
                x[element] += share
        return {element: public(share) for element, share in x.items()}


@dataclass(frozen=True)
class Flow:
    """An amount along each edge of a cut function, from its first end to its second."""

    cut: CutFunction
    amounts: tuple[Number, ...]

    def height(self, subset: frozenset[Any], exact: bool) -> Number:
        """The weight of the edges that leave a set."""
        graph = self.cut.graph
        inside = np.array([node in subset for node in graph.nodes.tolist()], bool)
        tail, head = inside[graph.tail], inside[graph.head]
        leaving = tail > head if self.cut.directed else tail != head
        return convert(self.cut.weights, exact)[leaving].sum()

    def point(self, exact: bool, tol: Number) -> Vector:
        """Check the capacities, and return each node's net outflow."""
        graph = self.cut.graph
        nodes = self.cut.graph.nodes.tolist()
        require(len(self.amounts) == graph.m, "the flow does not cover the edges")
        x: Vector = dict.fromkeys(nodes, 0)
        capacities = public_array(convert(self.cut.weights, exact))
        for e, (amount, capacity) in enumerate(zip(self.amounts, capacities, strict=True)):
            most = capacity * (1 + tol)
            least = -capacity * tol if self.cut.directed else -most
            require(least <= amount <= most, "the flow exceeds a capacity")
            carried = mpq(max(amount, 0) if self.cut.directed else amount)
            x[nodes[graph.tail[e]]] += carried
            x[nodes[graph.head[e]]] -= carried
        return {node: public(outflow) for node, outflow in x.items()}


@dataclass(frozen=True)
class Callables:
    """The caller's functions. They may be lambdas, so a pickle leaves them behind."""

    h: SetFunction | None = None
    minimizer: Minimizer | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Callables, ()


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class LineSearchResult(Result):
    """The longest step along ``a``, and the set that blocks it.

    Attributes
    ----------
    value : Fraction or float
        δ*, or ``inf`` when no entry of ``a`` is positive.
    elements : frozenset or None
        A set with a(S) > 0 and h(S) = δ*·a(S).
    certificate : GreedyBases, Flow or None
        Why no set blocks a shorter step; None with the caller's own minimiser.
    a : dict
    known : dict
        h of the empty set, each single element, the whole set and ``elements``.
    """

    value: Number
    elements: frozenset[Any] | None
    certificate: GreedyBases | Flow | None = field(repr=False)
    a: Vector = field(repr=False)
    known: dict[frozenset[Any], Number] = field(repr=False)
    callables: Callables = field(repr=False)
    unrounded: "LineSearchResult | None" = derived()  # the exact answer, where floats needed it

    def in_floats(self) -> "LineSearchResult":
        """An exact answer, rounded. It keeps its exact proof."""
        value = rounded(self.value)
        if value != self.value and not 0 < value < math.inf:
            raise beyond_floats("the step")
        a = {element: rounded(entry) for element, entry in self.a.items()}
        known = {subset: rounded(height) for subset, height in self.known.items()}
        return replace(self, value=value, a=a, known=known, exact=False, unrounded=self)

    def verify(self) -> bool:
        """Check that ``elements`` is tight at ``value``, and that no set is violated there.

        Greedy bases prove the second only if h is submodular. With the caller's own minimiser the
        proof rests on it. After pickling, the recorded values stand in for both functions.
        """
        if self.unrounded is not None:
            proved = self.unrounded.in_floats()
            same = self.status == proved.status and self.answer() == proved.answer()
            require(same and self.a == proved.a, "the answer is not the proved one")
            return self.unrounded.verify()
        a = self.a
        h = self.callables.h
        tol = 0 if self.exact else PROOF
        size = max(self.known.values())
        singles = [value for subset, value in self.known.items() if len(subset) == 1]
        floor = 0 if self.exact else negligible(singles, a.values())

        def agrees(subset: frozenset[Any], value: Number) -> bool:
            """Whether a recorded value is h's, up to the share ``tol`` and the amount ``floor``."""
            true = self.known.get(subset, value) if h is None else public(rational(h(subset)))
            return bool(-tol * (value or size) - floor <= true - value <= tol * value + floor)

        if isinstance(self.certificate, Flow):
            h = partial(self.certificate.height, exact=self.exact)
        chosen = self.elements or frozenset()
        for subset in {frozenset(), chosen}:
            require(subset in self.known, "h was not recorded on the elements")
            require(agrees(subset, self.known[subset]), "a recorded value is not h's")
        if self.status == Status.UNBOUNDED:
            require(self.value == math.inf and self.elements is None, "unbounded, with a value")
            require(all(entry <= 0 for entry in a.values()), "an entry of a is positive")
            delta = 0
        else:
            delta = self.value
            require(self.status == Status.OPTIMAL and 0 <= delta < math.inf, "no such step")
            a_of_set = sum(a[i] for i in chosen)
            terms = sum(abs(a[i]) for i in chosen)
            tight = abs(self.known[chosen] - delta * a_of_set) <= tol * delta * terms
            require(a_of_set > 0 and tight, "the elements do not block the step at the value")
        if self.certificate is None:
            require(self._minimum(delta) >= 0, "the minimiser finds a violated set")
            return True
        if isinstance(self.certificate, Flow):
            x = self.certificate.point(self.exact, tol)
        else:
            least = min(filter(None, [*singles, self.known[chosen]]), default=0)
            x = self.certificate.point(
                a, agrees, tol, math.inf if self.exact else LARGE_VALUE * least
            )
        require(self.is_proved_by(x), "the certificate does not rule out a violated set")
        return True

    def is_proved_by(self, x: Vector) -> bool:
        """Whether a vector with x(S) ≤ h(S) - h(∅) shows that no set is violated."""
        w = self._lowered()
        return bool(sum(max(0, mpq(w[i]) - mpq(x[i])) for i in w) <= self.known[frozenset()])

    def _lowered(self) -> Vector:
        """δa, less what a float proof is allowed. An unbounded search is proved at δ = 0."""
        a, size = self.a, max(self.known.values())
        delta = 0 if self.status == Status.UNBOUNDED else self.value
        least = min((entry for entry in a.values() if entry > 0), default=0)
        share = 0 if self.exact else 2 * MINIMUM_NORM_PROOF
        return {i: delta * a[i] - share * (delta * max(abs(a[i]), least) or size) for i in a}

    def _minimum(self, delta: Number) -> Number:
        """The least h(S) - δ·a(S), by the caller's minimiser or else by its last recorded call."""
        h, minimizer = self.callables.h, self.callables.minimizer
        if h is None or minimizer is None:
            last, tol = self.calls[-1], tolerance(self.exact)
            require(abs(public(last.delta) - delta) <= 4 * tol * delta, "no proof")
            return public(last.value) - (0 if self.exact else PROOF * delta * public(last.slope))
        w = self._lowered()  # at δa itself, a large tight set could hide a small violated one
        chosen = frozenset(minimizer(dict(w)))
        return public(rational(h(chosen))) - sum(w[i] for i in chosen)
