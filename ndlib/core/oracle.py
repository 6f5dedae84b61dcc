"""What an oracle for a concave function f says at a point δ: f(δ), and a supergradient g."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from ndlib.core.numbers import Number


class Tangent(NamedTuple):
    """An oracle's answer at δ. Outside the domain the value is ``-inf`` and the slope None."""

    value: Number
    slope: Number = None
    witness: Any = None  # what attains the value; it goes into the trace
    zero: Number = None  # where the tangent is 0, if known more accurately than δ - value/slope


Oracle = Callable[[Number], Tangent]


class Point(NamedTuple):
    """A point δ at which f has been evaluated, as a step rule sees it."""

    delta: Number
    value: Number  # f(δ)
    slope: Number  # g
    tangent: Any = None  # the oracle's whole answer, which only the Newton loop reads


def line(c: Number, d: Number, delta: Number, witness: Any = None, tol: Number = 0) -> Tangent:
    """The tangent ``c - δd`` of a minimum of lines, with a value within rounding of 0 made 0."""
    value = c - delta * d
    if tol and abs(value) <= tol * (abs(c) + abs(delta * d)) < math.inf:
        value = 0.0
    return Tangent(value, -d, witness, c / d if d > 0 else None)


def descends(at: Point | Tangent) -> bool:
    """Whether f is finite, negative and falling here, so that δ* lies strictly to the left."""
    return bool(-math.inf < at.value < 0 and at.slope < 0)
