"""The result of a line search, and its check.

Each certificate yields a vector x with x(S) ≤ h(S) - h(∅) for every S. No set is violated at δ if
h(∅) + Σ min(0, xᵢ - δaᵢ) ≥ 0.
"""

import math
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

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
from ndlib.core.tolerances import MINIMUM_NORM_PROOF, PROOF
from ndlib.submodular.cuts import CutFunction

Vector = dict[Hashable, Number]
SetFunction = Callable[[frozenset[Any]], Any]
Minimizer = Callable[[Vector], Iterable[Hashable]]


@dataclass(frozen=True)
class GreedyBases:
    """A convex combination of greedy bases; ``values[k][j]`` is h of ``orders[k][:j]``."""

    orders: tuple[tuple[Hashable, ...], ...]
    values: tuple[tuple[Number, ...], ...]
    weights: tuple[Number, ...]

    def point(
        self, a: Vector, agrees: Callable[[frozenset[Any], Number], bool], tol: Number
    ) -> Vector:
        """Check the combination and return it. ``agrees(S, value)`` compares a value with h."""
        require(len(self.orders) == len(self.values) == len(self.weights), "a base lacks a weight")
        convex = abs(sum(self.weights) - 1) <= tol and all(weight >= 0 for weight in self.weights)
        require(convex, "the weights of the bases are not a convex combination")
        x = dict.fromkeys(a, 0 * self.weights[0])
        for order, values, weight in zip(self.orders, self.values, self.weights, strict=True):
            whole = len(order) == len(values) - 1 == len(a) and set(order) == set(a)
            require(whole, "an order does not list each element once")
            for size, value in enumerate(values):
                require(agrees(frozenset(order[:size]), value), "a base is not a greedy base of h")
            for i, element in enumerate(order):
                x[element] += weight * (values[i + 1] - values[i])
        return x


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
            x[nodes[graph.tail[e]]] += amount
            x[nodes[graph.head[e]]] -= amount
        return x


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

        def agrees(subset: frozenset[Any], value: Number) -> bool:
            true = self.known.get(subset, value) if h is None else h(subset)
            return bool(abs(public(rational(true)) - value) <= tol * (size + value))

        if isinstance(self.certificate, Flow):
            h = partial(self.certificate.height, exact=self.exact)
        for subset in {frozenset(), self.elements or frozenset()}:
            require(subset in self.known, "h was not recorded on the elements")
            require(agrees(subset, self.known[subset]), "a recorded value is not h's")
        if self.status == Status.UNBOUNDED:
            require(self.value == math.inf and self.elements is None, "unbounded, with a value")
            require(all(entry <= 0 for entry in a.values()), "an entry of a is positive")
            delta = 0
        else:
            delta = self.value
            chosen = self.elements or frozenset()
            require(self.status == Status.OPTIMAL and 0 <= delta < math.inf, "no such step")
            pull = sum(a[i] for i in chosen)
            spread = sum(abs(a[i]) for i in chosen)
            tight = abs(self.known[chosen] - delta * pull) <= tol * delta * spread
            require(pull > 0 and tight, "the elements do not block the step at the value")
        if self.certificate is None:
            require(self._minimum(delta) >= 0, "the minimiser finds a violated set")
            return True
        if isinstance(self.certificate, Flow):
            x = self.certificate.point(self.exact, tol)
        else:
            x = self.certificate.point(a, agrees, tol)
        require(self.is_proved_by(x), "the certificate does not rule out a violated set")
        return True

    def is_proved_by(self, x: Vector) -> bool:
        """Whether a vector with x(S) ≤ h(S) - h(∅) shows that no set is violated."""
        w = self._lowered()
        return bool(self.known[frozenset()] + sum(min(0, x[i] - w[i]) for i in w) >= 0)

    def _lowered(self) -> Vector:
        """δa, less what a float proof is allowed. An unbounded search is proved at δ = 0."""
        a, size = self.a, max(self.known.values())
        delta = 0 if self.status == Status.UNBOUNDED else self.value
        least = min((entry for entry in a.values() if entry > 0), default=0)
        loose = 0 if self.exact else 2 * MINIMUM_NORM_PROOF
        return {i: delta * a[i] - loose * (delta * max(abs(a[i]), least) or size) for i in a}

    def _minimum(self, delta: Number) -> Number:
        h, minimizer = self.callables.h, self.callables.minimizer
        if h is None or minimizer is None:
            last = self.calls[-1]
            require(abs(public(last.delta) - delta) <= tolerance(self.exact) * delta, "no proof")
            return last.value if self.exact else last.value - PROOF * delta * last.slope
        chosen = frozenset(minimizer({i: delta * entry for i, entry in self.a.items()}))
        w = self._lowered()
        return public(rational(h(chosen))) - sum(w[i] for i in chosen)
