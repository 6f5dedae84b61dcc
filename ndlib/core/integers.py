"""Rationals as integers, which add faster, and which compiled kernels can hold."""

import math

import numpy as np

from ndlib.core.numbers import Array, objects

ROOM = 2**62
"""Two integers below this size add up without overflow in int64."""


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
