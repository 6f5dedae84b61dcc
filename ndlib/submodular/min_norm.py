"""Submodular minimisation by the minimum-norm point of Fujishige and Wolfe.

Elements are 0..n-1. An order of them gives a *greedy base* b, in which each element has its
marginal value. A convex combination x of greedy bases has x(S) ≤ h(S) - h(∅) for all S, so

    h(S) - w(S) ≥ h(∅) + Σ min(0, xᵢ - wᵢ).

Wolfe's algorithm moves x toward the base nearest to w, where a level set of x - w meets this bound.
It keeps a *corral*: affinely independent bases, of which x is the affine combination nearest to w.
"""

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq, mpz

from ndlib.core.errors import InputError
from ndlib.core.numbers import Array, Number, objects, rounded
from ndlib.core.work import Work

ACCURACY = 1e-7
"""The relative change in w up to which a float minimum must be proved."""

_AIM = 1e-5  # the part of that allowance which the search uses while it still makes progress
_NOISE = 1e-9  # the rounding forgiven in a float h, relative to its largest value


class Chain(NamedTuple):
    """An order, h on its n + 1 prefixes, and its greedy base."""

    order: Array
    values: Array
    base: Array


class MinimumNorm:
    """Minimises h(S) - w(S) for one h and many w; each search starts from the last corral.

    ``h`` takes indices and gives mpq or float, and ``name`` writes a set for an error message.
    After a search, ``corral`` and ``weights`` are its proof.
    """

    def __init__(
        self,
        h: Callable[[Iterable[int]], Number],
        n: int,
        exact: bool,
        work: Work,
        name: Callable[[Iterable[int]], str],
    ) -> None:
        self.h, self.exact, self.work, self.name = h, exact, work, name
        self.corral: list[Chain] = []
        self.weights = self._array([])
        everything = np.arange(n)
        empty, full = h([]), h(everything)
        # Submodularity puts each marginal value between these two.
        self.most = self._array(h([i]) - empty for i in everything)
        self.least = self._array(full - h(np.delete(everything, i)) for i in everything)

    def _array(self, values: Iterable[Number]) -> Array:
        return objects(values) if self.exact else np.fromiter(values, float)

    def minimize(self, w: Array, allowance: Any = 0) -> Array:
        """A minimiser. In floats, its proof may lower each wᵢ by ``allowance[i]``."""
        if not self.corral:
            self.corral = [self._chain(np.argsort(self.most - w, kind="stable"))]
            self.weights = self._array([mpq(1)])
        if self.exact:
            self._suggest(w)
        chosen, proved = self._search(w, allowance)
        if not proved and self.exact:
            raise InputError("h is not submodular: its minimum-norm point proves no set minimal")
        if not proved:
            raise InputError(
                "the minimum-norm point stalled short of a proof: h and a span too many orders "
                "of magnitude for float64 (pass exact=True), or h is not submodular"
            )
        return chosen

    def _suggest(self, w: Array) -> None:
        """Let a float search choose the corral from which the exact one starts."""
        sizes = np.abs(np.concatenate([self.most, self.least, w]))
        if len(w) < 6 or not 1e-100 < rounded(sizes.max()) < 1e100:
            return
        before = self.corral, self.weights
        self.weights = self.weights.astype(float)
        self._search(w.astype(float), ACCURACY * np.abs(w).astype(float))
        weights = objects(map(mpq, self.weights))
        self.weights = weights / weights.sum()
        if _nearest(self._points(w)) is None:  # rounding hid a dependence among the bases
            self.corral, self.weights = before

    def _points(self, w: Array) -> Array:
        return np.array([chain.base for chain in self.corral], w.dtype) - w

    def _search(self, w: Array, allowance: Any) -> tuple[Array, bool]:
        """Wolfe's major cycles, in the number type of ``w``: a set, and whether it is proved."""
        exact, record, stalls = w.dtype == object, math.inf, 0
        while True:
            x = self._settle(w)
            chain = self._chain(np.argsort(x, kind="stable"))
            if exact == self.exact:
                self._check_prefixes(chain)
            q = chain.base.astype(w.dtype) - w
            levels = np.concatenate([[0], np.cumsum(q[chain.order])])
            size = len(w) - int(np.argmin(levels[::-1]))
            chosen = chain.order[:size]
            if np.minimum(x + (allowance if exact else _AIM * allowance), 0).sum() >= levels[size]:
                return chosen, True
            # A float norm stops falling long before x stops improving, so it gets some patience.
            norm = x @ x if exact else math.hypot(*x)
            record, stalls = (norm, 0) if norm < record else (record, stalls + 1)
            known = any((chain.base == other.base).all() for other in self.corral)
            if known or (x @ q >= norm if exact else stalls > len(w) + 10):
                return chosen, bool(np.minimum(x + allowance, 0).sum() >= levels[size])
            self.corral = [*self.corral, chain]
            self.weights = np.append(self.weights, 0 * self.weights[0])

    def _settle(self, w: Array) -> Array:
        """Wolfe's minor cycles: drop bases until the nearest point is inside, and return x - w."""
        while True:
            self.work.check_time()
            points, weights = self._points(w), self.weights
            target = _nearest(points)
            assert target is not None, "the corral is affinely independent"
            outside = np.flatnonzero(target < 0)
            if len(outside):
                steps = weights[outside] / (weights[outside] - target[outside])
                target = weights + steps.min() * (target - weights)
                target[outside[np.argmin(steps)]] = 0
            keep = np.flatnonzero(target > 0)
            self.corral, self.weights = [self.corral[i] for i in keep], target[keep]
            if not len(outside):
                return self.weights @ points[keep]

    def _chain(self, order: Array) -> Chain:
        self.work.count("greedy_bases", 1)
        values = self._array(self.h(order[:size]) for size in range(len(order) + 1))
        base = np.empty(len(order), values.dtype)
        base[order] = np.diff(values)
        noise = 0 if self.exact else _NOISE * (values.max() + self.most.max(initial=0))
        for i in np.flatnonzero((base > self.most + noise) | (base < self.least - noise)):
            prefix = order[: np.flatnonzero(order == i)[0]]
            small, large = ([], prefix) if base[i] > self.most[i] else (prefix, order[order != i])
            raise InputError(
                f"h is not submodular: adding {self.name([i])} to {self.name(large)} gains more "
                f"than adding it to the subset {self.name(small)}"
            )
        return Chain(order, values, base)

    def _check_prefixes(self, chain: Chain) -> None:
        x = self.weights @ np.array([other.base for other in self.corral])
        noise = 0 if self.exact else _NOISE * max(c.values.max() for c in [chain, *self.corral])
        for last in np.flatnonzero(np.cumsum((x - chain.base)[chain.order]) > noise):
            raise InputError(
                "h is not submodular: marginal values taken in other orders add up to more "
                f"than h allows on {self.name(chain.order[: last + 1])}"
            )


def _nearest(points: Array) -> Array | None:
    """The weights of the rows' shortest affine combination; None if exact rows are dependent."""
    if points.dtype != object:
        from scipy.linalg import lstsq

        if len(points) == 1:
            return np.ones(1)
        sides = (points[1:] - points[0]).T
        rest = lstsq(sides, -points[0], lapack_driver="gelsy", check_finite=False)[0]
        return np.concatenate([[1 - rest.sum()], rest])
    # The normal equations, by Bareiss's elimination in integers. A definite matrix needs no pivots.
    sides, side_unit = _integers(points[1:] - points[0])
    first, first_unit = _integers(points[0])
    rows, pivot = np.column_stack([sides @ sides.T, -(sides @ first)]), mpz(1)
    k = len(rows)
    for i in range(k):
        if rows[i, i] == 0:
            return None
        below = rows[i + 1 :, i + 1 :] * rows[i, i] - np.outer(rows[i + 1 :, i], rows[i, i + 1 :])
        rows[i + 1 :, i + 1 :], pivot = below // pivot, rows[i, i]
    rest = np.zeros(k, object)
    for i in reversed(range(k)):
        rest[i] = (rows[i, k] * pivot - rows[i, i + 1 : k] @ rest[i + 1 :]) // rows[i, i]
    rest = rest * mpq(side_unit, first_unit * pivot)
    return objects([mpq(1) - rest.sum(), *rest])


def _integers(array: Array) -> tuple[Array, int]:
    unit = math.lcm(*{int(value.denominator) for value in array.flat})
    return objects(mpz(value * unit) for value in array.flat).reshape(array.shape), unit
