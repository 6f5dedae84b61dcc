"""Rationals as integers, which add faster, and which compiled kernels can hold."""

import math

import numpy as np
import pandas as pd

from ndlib.core.numbers import Array, convert, objects, shared, short_fractions

ROOM = 2**62
"""Two integers below this size add up without overflow in int64."""

WHOLE = 2**52
"""Two integers below this size add up without rounding in float64."""


def to_integers(values: Array, most_bits: float = math.inf) -> tuple[Array, int]:
    """Exact numbers times their least common denominator, and that factor.

    If the factor would have more than ``most_bits``, they come back as they are, with factor 1.

    >>> from fractions import Fraction
    >>> integers, factor = to_integers(objects([Fraction(1, 2), Fraction(-2, 3)]))
    >>> integers.tolist(), factor
    ([3, -4], 6)
    """
    if values.dtype.kind == "i":
        return values, 1
    factor = 1
    for denominator in {value.denominator for value in values.flat}:
        factor = math.lcm(factor, denominator)
        if factor.bit_length() > most_bits:
            return values, 1
    integers = objects(int(x.numerator * (factor // x.denominator)) for x in values.flat)
    return integers.reshape(values.shape), factor


def in_int64(integers: Array, terms: int = 1) -> Array:
    """The integers as int64 if every sum of so many of them is below `ROOM`, and else as objects.

    Rationals that `to_integers` left alone stay as they are.
    """
    largest = np.abs(integers).max(initial=0)
    whole = integers.dtype != object or all(type(x) is int for x in integers.flat)
    return integers.astype(np.int64 if whole and int(largest) * terms < ROOM else object)


def to_whole_floats(values: Array) -> tuple[Array, int] | None:
    """Numbers from `read_numbers` times a factor that makes them integers below `WHOLE`.

    Gives those as float64, and the factor, or None if there is no such factor.

    >>> to_whole_floats(np.array([0.1, 2.25]))
    (array([ 10., 225.]), 100)
    """
    if values.dtype.kind == "f":
        return _decimals(values[:16]) and _decimals(values)  # a few tell most cases
    if values.dtype == object:  # each number that several entries share is looked at once
        distinct, places = shared(values)
        whole = _scaled(convert(distinct, exact=True))
        return whole and (whole[0][places], whole[1])
    return _scaled(values)


def _scaled(values: Array) -> tuple[Array, int] | None:
    integers, factor = to_integers(values, most_bits=52)
    integers = in_int64(integers)
    if integers.dtype == object or abs(integers).max(initial=0) >= WHOLE:
        return None
    return integers.astype(np.float64), factor


def _decimals(values: Array) -> tuple[Array, int] | None:
    """No two multiples of 10^-p below `WHOLE` round to one float, so this finds the shortest."""
    largest = float(abs(values).max(initial=0))
    for factor in (10**p for p in range(16) if largest * 10**p < WHOLE):
        integers = np.rint(values * factor)
        if (integers / factor == values).all():
            return integers, factor
    return None


def from_whole_floats(values: Array, factor: int, exact: bool) -> Array:
    """Undo `to_whole_floats`, giving ``Fraction`` or float64. Halves and infinities may occur."""
    if not exact:
        return values / factor
    places, distinct = pd.factorize(2 * values)
    finite = np.isfinite(distinct)
    halves = distinct[finite].astype(np.int64)
    common = np.gcd(halves, 2 * factor)
    numbers = np.empty(len(distinct), object)
    numbers[~finite] = distinct[~finite]
    numbers[finite] = short_fractions(halves // common, 2 * factor // common)
    return numbers[places]
