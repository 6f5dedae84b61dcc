"""Submodular minimisation by the minimum-norm point of Fujishige and Wolfe.

Elements are 0..n-1. An order of them gives a *greedy base* b, in which each element has its
marginal value. A convex combination x of greedy bases has x(S) ≤ h(S) - h(∅) for all S, so

    h(S) - w(S) ≥ h(∅) + Σ min(0, xᵢ - wᵢ).

Wolfe's algorithm moves x toward the base nearest to w, where a level set of x - w meets this bound.
It keeps a *corral*: affinely independent bases, of which x is the affine combination nearest to w.
"""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq, mpz

from ndlib.core.errors import InputError
from ndlib.core.integers import to_integers
from ndlib.core.numbers import Array, Number, objects
from ndlib.core.tolerances import (
    FLOAT_HINT_RANGE,
    LEAST_NORM_SLACK,
    MARGIN_WEIGHT,
    MINIMUM_NORM_PROOF,
    MINIMUM_NORM_STRICTER,
    PROOF,
    SEPARATION,
)
from ndlib.core.work import Work

SCALED_FROM = 20
"""From how many elements a search in floats weighs its norm."""

HINT_FROM = 16
"""From how many weights and marginal values a float search before the exact one saves time."""

PATIENCE = 10
"""A float search gives up after so many major cycles without progress, and one for each element."""

CHOLESKY_ABOVE = 50
"""Above so many bases, the normal equations are faster than an orthogonal factorisation."""


class Chain(NamedTuple):
    """An order, h on its n + 1 prefixes, and its greedy base."""

    order: Array
    values: Array
    base: Array


class MinimumNorm:
    """Minimises h(S) - w(S) for one h and many w; each search starts from the last corral.

    ``h`` takes indices and gives mpq or float, and ``name`` writes a set for an error message.
    ``prefixes(order, k)`` gives h of each prefix of an order that has at least k elements.
    ``noise`` is the rounding forgiven in h, in the number type of h. Floats may use a
    ``weighted`` norm. After a search, ``corral`` and ``weights`` are its proof.

    If there is a ``reader`` of h, its ``noise`` counts instead. That grows when h turns out to give
    single-precision numbers.
    """

    def __init__(
        self,
        h: Callable[[Any], Number],
        n: int,
        noise: Number,
        work: Work,
        name: Callable[[Any], str],
        prefixes: Callable[[Array, int], Iterable[Number]],
        weighted: bool = False,
        reader: Any = None,
    ) -> None:
        self.h = h
        self.weighted = weighted
        self.prefixes = prefixes
        self.violated: Array | None = None  # the set that refuted the last `confirm`
        self.reader = reader or SimpleNamespace(noise=noise)
        self.exact = not isinstance(noise, float)
        self.work = work
        self.name = name
        self.corral: list[Chain] = []
        self.proved = False
        self.weights = self._array([])
        everything = np.arange(n)
        empty, full = h([]), h(everything)
        # Submodularity puts each marginal value between these two.
        self.most = self._array(h([i]) - empty for i in everything)
        self.least = self._array(full - h(np.delete(everything, i)) for i in everything)

    @property
    def noise(self) -> Number:
        """The rounding that is forgiven in h now."""
        return self.reader.noise

    def _array(self, values: Iterable[Number]) -> Array:
        return objects(values) if self.exact else np.fromiter(values, float)

    def minimize(self, w: Array, allowance: Array) -> Array:
        """A minimiser. Its proof may lower each wᵢ by ``allowance[i]``, which is 0 when exact.

        If rounding stalls the search, this is the best set found, and ``proved`` is False.
        """
        chosen, self.proved = self._solve(w, allowance, -math.inf)
        if not self.proved and not self.noise:
            raise InputError("h is not submodular: its minimum-norm point proves no set minimal")
        return chosen

    def confirm(self, chosen: Array, w: Array, allowance: Array) -> bool:
        """Try to prove a set minimal: among its subsets, and among its supersets, which suffices.

        At a root, x must equal w on the whole tight set. One search over all elements nears such
        a point very slowly, where these two end soon.
        """
        rest = np.setdiff1d(np.arange(len(w)), chosen)
        self.violated = None
        if not len(chosen) or not len(rest):
            return False
        inner, outer = self._minor(chosen[:0], chosen), self._minor(chosen, rest)
        level = self.h(chosen) - self.h([]) - w[chosen].sum()
        for part, block, floor in (outer, rest, 0), (inner, chosen, level):
            slack = allowance[block]
            found, proved = part._solve(
                w[block], slack, floor - slack.sum() / MINIMUM_NORM_STRICTER
            )
            if not proved:
                self.violated = block[found] if part is inner else np.append(chosen, block[found])
                return False
        # Lay both combinations along [0, 1], and join the two orders that lie over each stretch.
        ends = [np.cumsum(part.weights) / np.cumsum(part.weights)[-1] for part in (inner, outer)]
        cuts = np.unique(np.concatenate(ends))
        self.corral = []
        self.weights = np.diff(cuts, prepend=0)
        for cut in cuts:
            first = inner.corral[np.searchsorted(ends[0], cut)]
            second = outer.corral[np.searchsorted(ends[1], cut)]
            order = np.concatenate([chosen[first.order], rest[second.order]])
            self.corral.append(_greedy(order, np.concatenate([first.values, second.values[1:]])))
        self.proved = True
        return True

    def add_margin_for_large_values(self) -> None:
        """Raise x a little at each large element, so that a proof can pay for rounding there.

        The check of a proof subtracts the rounding error of a large value of h from the elements
        beside it. An element gains most from h when it comes before the other large ones. So for
        each large element, a greedy base with such an order is mixed in with a tiny weight.
        """
        order = self.corral[0].order
        is_large = self.most[order] > self.most.max(initial=0) / SEPARATION
        small, large = order[~is_large], order[is_large]
        orders = [np.concatenate([small, np.roll(large, -k)]) for k in range(len(large))]
        margins = self._array([mpq(MARGIN_WEIGHT)] * len(orders))
        self.corral = [*self.corral, *map(self._chain, orders)]
        self.weights = np.concatenate([self.weights * (1 - margins.sum()), margins])

    def _minor(self, prefix: Array, block: Array) -> "MinimumNorm":
        def lift(subset: Any) -> Array:
            return np.concatenate([prefix, block[np.asarray(subset, np.intp)]])

        def h(subset: Any) -> Number:
            return self.h(lift(subset))

        def name(subset: Any) -> str:
            return self.name(lift(subset))

        def prefixes(order: Array, least: int) -> Iterable[Number]:
            return self.prefixes(lift(order), len(prefix) + least)

        return MinimumNorm(
            h, len(block), self.noise, self.work, name, prefixes, self.weighted, self.reader
        )

    def _solve(self, w: Array, allowance: Array, floor: Number) -> tuple[Array, bool]:
        if not self.corral:
            self.corral = [self._chain(np.argsort(self.most - w, kind="stable"))]
            self.weights = self._array([mpq(1)])
        sizes = np.abs(np.concatenate([self.most, self.least, w]))
        sizes = sizes[sizes > 0]
        if self.exact and len(sizes) >= HINT_FROM and sizes.max() < FLOAT_HINT_RANGE * sizes.min():
            self._suggest(w, sizes.max(), floor)
        return self._search(w, allowance, floor)

    def _suggest(self, w: Array, unit: Number, floor: Number) -> None:
        """Let a float search choose the corral from which the exact one starts."""
        before = self.corral, self.weights
        self.weights = self.weights.astype(float)
        near = (w / unit).astype(float)
        low = floor if floor == -math.inf else float(floor / unit) - MINIMUM_NORM_PROOF
        self._search(near, MINIMUM_NORM_PROOF * np.abs(near), low, unit)
        weights = objects(map(mpq, self.weights))
        self.weights = weights / weights.sum()
        if _nearest(_points(self.corral, w)) is None:  # rounding hid a dependence among the bases
            self.corral, self.weights = before

    def _search(
        self, w: Array, allowance: Array, floor: Number, unit: Number = None
    ) -> tuple[Array, bool]:
        """Wolfe's major cycles: a set, and whether it is proved. A set below ``floor`` ends them.

        With a ``unit``, an exact h is searched in floats that count multiples of it.
        """
        exact = w.dtype == object
        scale = self._scale(w)
        record = math.inf  # the least norm so far
        stalls = 0  # major cycles since then
        while True:
            x = self._settle(w, unit, scale)
            order = np.argsort(x * scale**2, kind="stable")
            chain = self._chain(order)
            if unit is None:
                self._check_prefixes(chain)
            q = _points([chain], w, unit)[0]
            levels = np.concatenate([[0], np.cumsum(q[order])])
            size = len(w) - int(np.argmin(levels[::-1]))
            chosen = order[:size]
            level = levels[size]
            if level < floor or np.minimum(x + allowance / MINIMUM_NORM_STRICTER, 0).sum() >= level:
                return chosen, level >= floor
            # A float norm stops falling long before x stops improving, so allow some stalls.
            norm: Number = x @ x if exact else math.hypot(*(x * scale))
            stalls = 0 if norm < record else stalls + 1
            record = min(record, norm)
            known = any((chain.base == other.base).all() for other in self.corral)
            if known or (x @ q >= norm if exact else stalls > len(w) + PATIENCE):
                return chosen, np.minimum(x + allowance, 0).sum() >= level
            self.corral = [*self.corral, chain]
            self.weights = np.append(self.weights, 0 * self.weights[0])

    def _scale(self, w: Array) -> Any:
        """The weights of the norm. Any give the same level set at 0, and so the same proof.

        A search in floats is badly conditioned where wᵢ is near i's least marginal value.
        """
        if not self.weighted or len(w) < SCALED_FROM:
            return 1
        slack = np.abs(w - self.least)
        return np.maximum(slack / (slack.max() or 1), LEAST_NORM_SLACK) ** -0.5

    def _settle(self, w: Array, unit: Number, scale: Any) -> Array:
        """Wolfe's minor cycles: drop bases until the nearest point is inside, and return x - w."""
        points = _points(self.corral, w, unit)
        while True:
            self.work.check_time()
            weights = self.weights
            target = _nearest(points * scale)
            assert target is not None, "the corral is affinely independent"
            outside = np.flatnonzero(target < 0)
            if len(outside):
                steps = weights[outside] / (weights[outside] - target[outside])
                target = weights + steps.min() * (target - weights)
                target[outside[np.argmin(steps)]] = 0
            keep = np.flatnonzero(target > 0)
            self.corral = [self.corral[i] for i in keep]
            self.weights = target[keep]
            points = points[keep]
            if not len(outside):
                return self.weights @ points

    def _chain(self, order: Array) -> Chain:
        self.work.count("greedy_bases", 1)
        values = self._array(self.prefixes(order, 0))
        if self.exact and self.noise:
            order = self._small_first(order, values - values[0])
            values = self._array(self.prefixes(order, 0))
        chain = _greedy(order, values)
        noise = self.noise * (values.max() + self.most.max(initial=0))
        high = chain.base > self.most + noise
        low = chain.base < self.least - noise
        if (wrong := high | low).any():
            i = wrong.argmax()
            prefix = list(order[: np.flatnonzero(order == i)[0]])
            pair = (prefix, []) if high[i] else (list(order[order != i]), prefix)
            large, small = (f"from {self.name(s)} to {self.name([*s, i])}" for s in pair)
            raise InputError(f"h is not submodular: it gains more {large} than {small}")
        return chain

    def _small_first(self, order: Array, gains: Array) -> Array:
        """Move each element ahead of the large prefixes that would round away what it adds."""
        reach = SEPARATION * np.maximum(abs(self.most), abs(self.least))
        places = [np.flatnonzero(gains[: j + 1] <= reach[i])[-1] for j, i in enumerate(order)]
        return order[np.lexsort((places == np.arange(len(order)), places))]

    def _check_prefixes(self, chain: Chain) -> None:
        x = self.weights @ np.array([other.base for other in self.corral])
        noise = self.noise * max(c.values.max() for c in [chain, *self.corral])
        too_much = np.cumsum((x - chain.base)[chain.order]) > noise
        if too_much.any():
            raise InputError(
                "h is not submodular: marginal values taken in other orders add up to more "
                f"than h allows on {self.name(chain.order[: too_much.argmax() + 1])}"
            )


def _greedy(order: Array, values: Array) -> Chain:
    base = np.empty(len(order), values.dtype)
    base[order] = np.diff(values)
    return Chain(order, values, base)


def _points(chains: list[Chain], w: Array, unit: Number = None) -> Array:
    bases = np.array([chain.base for chain in chains])
    return (bases if unit is None else (bases / unit).astype(float)) - w


def _nearest(points: Array) -> Array | None:
    """The weights of the rows' shortest affine combination; None if exact rows are dependent."""
    if len(points) == 1:
        return objects([mpq(1)]).astype(points.dtype)
    if points.dtype != object:
        rest = _least_squares(points[1:] - points[0], -points[0])
        return np.concatenate([[1 - rest.sum()], rest])
    # The normal equations, by Bareiss's elimination in integers. A definite matrix needs no pivots.
    sides, side_unit = _smallest_integers(points[1:] - points[0])
    first, first_unit = _smallest_integers(points[0])
    rows = np.column_stack([sides @ sides.T, -(sides @ first)])
    pivot = mpz(1)
    k = len(rows)
    for i in range(k):
        if rows[i, i] == 0:
            return None
        below = rows[i + 1 :, i + 1 :] * rows[i, i] - np.outer(rows[i + 1 :, i], rows[i, i + 1 :])
        rows[i + 1 :, i + 1 :] = below // pivot
        pivot = rows[i, i]
    rest = np.zeros(k, object)
    for i in reversed(range(k)):
        rest[i] = (rows[i, k] * pivot - rows[i, i + 1 : k] @ rest[i + 1 :]) // rows[i, i]
    rest = rest * (side_unit / (first_unit * pivot))
    return objects([mpq(1) - rest.sum(), *rest])


def _least_squares(sides: Array, target: Array) -> Array:
    """The weights of the rows that come nearest to the target.

    For many rows the normal equations are several times faster, where they are accurate enough.
    """
    from scipy.linalg import LinAlgError, cho_factor, cho_solve, lstsq

    with suppress(LinAlgError), np.errstate(all="ignore"):
        if len(sides) > CHOLESKY_ABOVE:
            factor = cho_factor(sides @ sides.T, check_finite=False)
            weights = cho_solve(factor, sides @ target, check_finite=False)
            correction = cho_solve(factor, sides @ (target - weights @ sides), check_finite=False)
            if abs(correction).max() < PROOF:
                return weights + correction
    return lstsq(sides.T, target, lapack_driver="gelsy", check_finite=False)[0]


def _smallest_integers(array: Array) -> tuple[Array, Number]:
    """The smallest integers in the proportions of ``array``, and the factor that gives them."""
    integers, factor = to_integers(array)
    common = mpz(math.gcd(*integers.flat) or 1)
    return integers // common, mpq(factor, common)
