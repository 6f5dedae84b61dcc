"""The three number types of a solver. Each is known by its tolerance ``tol``.

The integer 0 means exact rationals, a float means float64, and an ``mpfr`` means floats of that
precision. The last two are *rounded*; the first and the last are held in object arrays.
"""

import math
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import gmpy2
import numpy as np
from gmpy2 import mpfr

from ndlib.core.numbers import Array, Number, beyond_floats, convert, objects, rounded_array, shared
from ndlib.core.tolerances import NEAR_UNDERFLOW, ROUNDING, SMALLEST


def long_tolerance(bits: int) -> Number:
    """The tolerance 2^-bits, for floats with twice that many bits."""
    with gmpy2.context(precision=2 * bits):
        return mpfr(2) ** -bits


def computing_with(tol: Number) -> AbstractContextManager[Any]:
    """The context in which arithmetic has the precision of this tolerance."""
    return gmpy2.context(precision=tol.precision) if isinstance(tol, mpfr) else nullcontext()


def in_type(array: Array, tol: Number) -> Array:
    """An array from `read_numbers` in a number type. As ever, 0.1 stands for 1/10."""
    if not isinstance(tol, mpfr):
        return convert(array, exact=not isinstance(tol, float))
    distinct, places = shared(array)
    items = distinct.tolist()
    return objects(mpfr(repr(x)) if isinstance(x, float) else mpfr(x) for x in items)[places]


def rounding(tol: Number) -> tuple[Number, Number]:
    """The error of a short sum: a share of its terms, and an amount that covers underflow."""
    if isinstance(tol, mpfr):
        return 8 * tol * tol, mpfr(2) ** -(2**28)
    return (ROUNDING, NEAR_UNDERFLOW) if tol else (0, 0)


def approximate(array: Array) -> Array:
    """Any array in float64. What is beyond its range becomes infinite, or 0."""
    if array.dtype != object:
        return array.astype(np.float64, copy=False)
    distinct, places = shared(array)
    try:
        return distinct.astype(np.float64)[places]
    except OverflowError:
        return rounded_array(distinct)[places]


def faithful(array: Array) -> Array:
    """`approximate`, with NaN for each number that loses more than its last digit."""
    floats = approximate(array)
    if array.dtype == object:
        small = np.flatnonzero(abs(floats) < SMALLEST)
        floats[small[array[small] != 0]] = math.nan
    return floats


def within_range(numbers: Array) -> Array:
    """An answer in float64, unless it has a finite number that is too large for that."""
    floats = approximate(numbers)
    infinite = np.isinf(floats)
    if (floats[infinite] != numbers[infinite]).any():
        raise beyond_floats("a value in the answer")
    return floats
