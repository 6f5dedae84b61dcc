"""The h and a of a line search, in one number type, with each value of h checked and counted."""

import math
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from gmpy2 import mpq

from ndlib.core import numbers
from ndlib.core.errors import FloatValue, InputError
from ndlib.core.numbers import Array, Number, beyond_floats, brief, objects, tolerance
from ndlib.core.results import describe
from ndlib.core.tolerances import (
    CANCELLED_VALUE,
    FUNCTION_NOISE,
    FUNCTION_NOISE_32,
    MINIMUM_NORM_PROOF,
    NEAR_OVERFLOW,
    ROUNDING,
    RUNNING_SUM,
)
from ndlib.core.work import Work
from ndlib.newton import Tangent, line
from ndlib.submodular.cuts import CutFunction
from ndlib.submodular.proofs import Minimizer, SetFunction, negligible


def read_direction(a: Any) -> tuple[Array, Array]:
    """The elements, and their entries of ``a``."""
    if isinstance(a, Mapping | pd.Series):
        labels = objects(a.keys())
        values = [value for _, value in a.items()]
    elif isinstance(a, list | tuple) or getattr(a, "ndim", 0) == 1:
        labels = objects(range(len(a)))
        values = list(a)
    else:
        raise InputError(f"a must map each element to a number, not be a {type(a).__name__}")
    if isinstance(a, pd.Series) and a.index.has_duplicates:
        raise InputError(f"a names {a.index[a.index.duplicated()][0]!r} more than once")
    return labels, numbers.read_numbers(values, lambda i: f"a[{labels[i]!r}]")


class Instance:
    """What the search and its minimiser read. Sets are arrays of indices into ``labels``.

    The type of ``a`` is that of the run. ``rough`` says that h may have rounded its values,
    although the run is in rationals. ``undecided`` says that the run is exact only on the
    assumption that h is, so that a float from h raises `FloatValue`.
    """

    def __init__(
        self,
        h: SetFunction,
        minimizer: Minimizer | None,
        labels: Array,
        a: Array,
        undecided: bool,
        work: Work,
        rough: bool = False,
    ) -> None:
        self.h = h
        self.labels = labels
        self.a = a
        self.exact = a.dtype == object
        self.undecided = undecided and self.exact and not rough
        self.work = work
        self.zero = mpq(0) if self.exact else 0.0
        self.is_rounded = rough or not self.exact
        self.number = mpq if self.exact else float
        if isinstance(h, CutFunction):
            self.capacities = numbers.convert(h.weights, self.exact)
            if minimizer is None or not h.exact:  # on its own it would add in floats
                self.h = partial(h.total, weights=self.capacities)
        self.noise = self.number(FUNCTION_NOISE if self.is_rounded else 0)
        sets = [[], *([i] for i in range(len(a)))]
        values = [self._read(chosen) for chosen in sets]
        self.size = max(self.zero, *values)
        self.singles = np.array(values[1:], a.dtype)
        uses_greedy_bases = self.is_rounded and minimizer is None and not isinstance(h, CutFunction)
        # A positive value up to this one may be read as 0; see `_checked`.
        self.negligible = negligible(self.singles, a) if uses_greedy_bases else 0
        self.known = {}
        for chosen, value in zip(sets, values, strict=True):
            self.known[self.subset(chosen)] = self._checked(chosen, value)
        self.known[frozenset(labels.tolist())] = self.value(range(len(a)))

    def subset(self, chosen: Any) -> frozenset[Any]:
        """A set as the caller knows it."""
        return frozenset(self.labels[np.asarray(chosen, np.intp)].tolist())

    def name(self, chosen: Any) -> str:
        """A set as an error message shows it."""
        subset = self.subset(chosen)
        return f"{{{describe(subset)}}}" if subset else "the empty set"

    def value(self, chosen: Any) -> Number:
        """h of a set, checked."""
        return self._checked(chosen, self._read(chosen))

    def _read(self, chosen: Any) -> Number:
        self.work.check_time()
        self.work.count("evaluations", 1)
        return self._number(chosen, self.h(self.subset(chosen)))

    def prefixes(self, order: Array, least: int) -> Iterator[Number]:
        """`value` of each prefix that has at least so many elements, all at once if h can."""
        elements = self.labels[order].tolist()
        sizes = range(least, len(order) + 1)
        self.work.count("evaluations", len(sizes))
        if hasattr(self.h, "prefixes") and not (self.exact and self.is_rounded):
            values: Any = list(self.h.prefixes(elements))[least:]
            if len(values) != len(sizes):
                raise InputError("h.prefixes must give a value for each prefix, the empty one too")
            for k, value in enumerate(values):  # a running sum keeps the rounding of larger ones
                if isinstance(value, float) and value < self.size * RUNNING_SUM:
                    values[k] = self.h(frozenset(elements[: least + k]))
        else:
            values = (self.h(frozenset(elements[:size])) for size in sizes)
        surely_positive = math.inf if self.exact else FUNCTION_NOISE * self.size
        for size, value in zip(sizes, values, strict=True):
            self.work.check_time()
            if not (isinstance(value, float) and surely_positive < value < NEAR_OVERFLOW):
                value = self._checked(order[:size], self._number(order[:size], value))
            yield value

    def _number(self, chosen: Any, value: Any) -> Number:
        """What h gave for a set, in the run's number type."""
        if isinstance(value, np.float32) and self.is_rounded:
            self.noise = self.number(FUNCTION_NOISE_32)
        try:
            value = numbers.read_number(value)
        except InputError as error:
            raise InputError(f"h of {self.name(chosen)}: {error}") from None
        if self.undecided and isinstance(value, float):
            raise FloatValue
        value = numbers.rational(value) if self.exact else numbers.rounded(value)
        if not self.exact and value > NEAR_OVERFLOW:  # sums of such values would overflow
            raise beyond_floats(f"h of {self.name(chosen)}")
        return value

    def _checked(self, chosen: Any, value: Number) -> Number:
        """Refuse a negative value, and read what is left of a float cancellation as 0."""
        rounding = self.number(CANCELLED_VALUE if self.is_rounded else 0)
        if value > self.negligible:
            return value
        if value < -rounding * self.size:
            raise InputError(
                f"h must not be negative, but is {brief(value)} on {self.name(chosen)}"
            )
        # No marginal value in a greedy base can tell such a remainder from 0.
        terms = self.singles[np.asarray(chosen, np.intp)].max(initial=self.zero)
        return value if value > rounding * terms else self.zero

    def allowance(self, delta: Number) -> Array:
        """How far a float proof may lower each entry of δa."""
        share = self.number(MINIMUM_NORM_PROOF if self.is_rounded else 0)
        if delta == 0:
            return np.full(len(self.a), share * self.size)
        least = self.a[self.a > 0].min()
        return share * abs(delta) * np.maximum(np.abs(self.a), least)

    def tangent(self, chosen: Any, height: Number, delta: Number) -> Tangent:
        """The line h(S) - δ·a(S) of a set whose h is ``height``."""
        entries = self.a[np.asarray(chosen, np.intp)]
        a_of_set = sum(entries, self.zero) if self.exact else math.fsum(entries)
        if not self.exact and abs(a_of_set) <= ROUNDING * np.abs(entries).sum():
            a_of_set = 0.0
        return line(height, a_of_set, delta, self.subset(chosen), tolerance(self.exact))
