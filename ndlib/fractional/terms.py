"""The numerators c and denominators d of a ratio problem, in the cheapest type that is safe."""

import math
from functools import cached_property
from typing import Self

import numpy as np
from gmpy2 import mpq

from ndlib.core.integers import ROOM, in_int64, to_integers
from ndlib.core.numbers import Array, Number, beyond_floats, convert, objects
from ndlib.core.tolerances import WEIGHT_ROUNDING

MOST_SCALE_BITS = 256
"""Beyond a common denominator of this size, integers would be longer than the fractions."""


class Terms:
    """Arrays ``c`` and ``d``, both ``scale`` times the caller's, which leaves ratios as they are.

    They are float64, or else exact: int64 where that fits, and objects where it does not.
    """

    def __init__(self, c: Array, d: Array, scale: Number = 1) -> None:
        if c.dtype != d.dtype:
            c, d = c.astype(object), d.astype(object)
        self.c = c
        self.d = d
        self.scale = scale
        self.exact = c.dtype.kind != "f"

    @classmethod
    def read(cls, c: Array, d: Array, exact: bool) -> Self:
        """From two arrays of `read_numbers`."""
        if exact and c.dtype.kind == d.dtype.kind == "i":
            return cls(c, d)
        c, d = convert(c, exact), convert(d, exact)
        if not exact:
            return cls(c, d)
        both, scale = to_integers(np.stack([c, d]), MOST_SCALE_BITS)
        c, d = in_int64(both)
        return cls(c, d, scale)

    def unlimited(self) -> "Terms":
        """The terms as exact objects, on which nothing overflows. Float costs are rounded up."""
        terms = self
        if not self.exact:
            c, d = (objects(map(mpq, array.tolist())) for array in (self.c, self.d))
            terms = Terms.read(c + mpq(WEIGHT_ROUNDING) * np.abs(c), d, exact=True)
        return Terms(terms.c.astype(object), terms.d.astype(object), terms.scale)

    @cached_property
    def _largest(self) -> list[int]:
        return [max(int(x.max(initial=1)), -int(x.min(initial=0))) for x in (self.c, self.d)]

    def fits(self, p: int, q: int) -> bool:
        """Whether ``q*c - p*d`` is safe from overflow."""
        if self.c.dtype.kind != "i":
            return True
        return abs(q) * self._largest[0] + abs(p) * self._largest[1] < ROOM

    def split(self, delta: Number) -> tuple[Number, Number]:
        """δ as p/q. An infinite δ has q = 0, so that its weights look at d alone."""
        number = int if self.exact else float
        if delta in (math.inf, -math.inf):
            return number(1 if delta > 0 else -1), number(0)
        if self.exact:
            return int(delta.numerator), int(delta.denominator)
        return float(delta), 1.0

    def unit(self, delta: Number) -> Number:
        """What `weights` are multiplied by."""
        return self.scale * (self.split(delta)[1] or 1)

    def weights(self, delta: Number) -> Array:
        """c - δd, times `unit`.

        Floats are rounded up. Otherwise the rounding error of a set with large terms could pass
        for a gain, and hide a set with small terms and a truly lower ratio.
        """
        p, q = self.split(delta)
        if self.exact:
            terms = self if self.fits(p, q) else self.unlimited()
            return q * terms.c - p * terms.d
        with np.errstate(all="ignore"):
            weights = q * self.c - p * self.d + WEIGHT_ROUNDING * self.sizes(delta)
            if not np.isfinite(np.abs(weights).sum()):
                raise beyond_floats("a sum of weights")
        return weights

    def sizes(self, delta: float) -> Array:
        """|c| + |δd| in floats: what the error of a weight is measured against."""
        p, q = self.split(delta)
        return np.abs(q * self.c) + np.abs(p * self.d)

    def sums(self, chosen: Array) -> tuple[Number, Number]:
        """c(S) and d(S) in the caller's units. A float sum that cancels to rounding is 0."""
        return self._sum(self.c[chosen].tolist()), self._sum(self.d[chosen].tolist())

    def ratio(self, chosen: Array) -> Number:
        """The `quotient` of c(S) and d(S)."""
        return quotient(*self.sums(chosen))

    def _sum(self, values: list[Number]) -> Number:
        if self.exact:
            return mpq(sum(values)) / self.scale
        if math.isinf(size := sum(map(abs, values))):
            raise beyond_floats("a sum of the input's numbers")
        total = math.fsum(values)
        return total if abs(total) > WEIGHT_ROUNDING / 2 * size else 0.0


def quotient(c: Number, d: Number) -> Number:
    """c/d, which in floats must neither overflow nor vanish. For d = 0: -∞ if c < 0, else +∞."""
    if d <= 0:
        return -math.inf if c < 0 else math.inf
    ratio = c / d
    if ratio in (math.inf, -math.inf) or (ratio == 0 and c != 0):
        raise beyond_floats("a ratio")
    return ratio
