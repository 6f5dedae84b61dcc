"""A caller's oracle, held to what Algorithm 1 assumes of it."""

import math
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from ndlib.core.errors import InputError
from ndlib.core.numbers import (
    Number,
    beyond_floats,
    bits,
    brief,
    public,
    rational,
    read_number,
    rounded,
)
from ndlib.core.oracle import Point, Tangent, descends
from ndlib.core.tolerances import (
    COARSE_SLOPE_NOISE,
    FUNCTION_NOISE,
    FUNCTION_NOISE_32,
    ROUNDING,
    SLOPE_NOISE,
)
from ndlib.core.work import Work

MAX_GROWTH_BITS = 2**16
"""How far exact iterates may outgrow the first call before the run gives up."""

RECENT = 3
"""How many earlier answers each new one is compared with."""

STALL = 64
"""After how many answers without the progress of Lemma 3.1 a tiny f counts as noise."""

_CONVEX = "If f is convex, change the signs of both its value and its slope"
_RATIOS = "For the best ratio N/D, with an inner solver for N - qD, use nd.dinkelbach"


def check_growth(delta: Number, first_size: int, work: Work) -> None:
    """Stop a run whose exact iterates have outgrown the ``first_size`` bits of its first call."""
    if bits(delta) > MAX_GROWTH_BITS + 16 * first_size:
        work.stop(
            "the exact iterates grow without reaching a root, as they do on a smooth "
            "function; pass a float start or exact=False"
        )


@np.errstate(over="ignore")
def _fits(kind: type, number: float) -> bool:
    return bool(float(kind(number)) == number)


def _is_undefined(number: Any) -> bool:
    is_float = np.ndim(number) == 0 and np.asarray(number).dtype.kind in "fc"
    return is_float and (np.iscomplexobj(number) or not np.isfinite(number))


class CheckedOracle:
    """``oracle(delta) -> (value, supergradient)`` as an oracle for the Newton loop.

    The run begins ``exact`` or not. Unless the caller has ``asked`` for one or the other, the
    first float in an answer turns it into a float run.
    """

    def __init__(self, oracle: Callable[..., Any], exact: bool, asked: bool | None, work: Work):
        self.oracle = oracle
        self.exact = exact
        self.asked = asked
        self.work = work
        self.seen: list[Point] = []  # the finite answers
        self.evidence: list[Point] = []  # the same, without the guesses at which f is positive

    def number(self, value: Number) -> Number:
        """A number in the run's type."""
        if self.exact:
            return rational(value)
        value = rounded(value)
        if math.isinf(value):
            raise beyond_floats("an iterate or its value")
        return value

    def __call__(self, delta: Number) -> Tangent:
        delta = self.number(delta)
        return self._checked(delta, self._ask(delta))

    def at_guess(self, delta: Number) -> Tangent:
        """The same at a guess, which may lie left of where the caller's formula is defined.

        A domain error, a NaN, an infinite slope or a complex number there counts as f = -∞.
        So does a positive value whose tangent contradicts concavity.
        """
        delta = self.number(delta)
        try:
            with np.errstate(all="ignore"):
                answer = self._ask(delta)
        except (ValueError, ArithmeticError):
            return Tangent(-math.inf)
        if isinstance(answer, tuple | list | np.ndarray) and any(map(_is_undefined, answer)):
            return Tangent(-math.inf)
        return self._checked(delta, answer, is_guess=True)

    def _ask(self, delta: Number) -> Any:
        """The caller's answer. A function that cannot take a ``Fraction`` gets a float."""
        if self.exact and self.asked is None:
            with suppress(TypeError, AttributeError):  # as from numpy's exp and hypot
                return self.oracle(public(delta))
            self.exact = False
        return self.oracle(public(self.number(delta)))

    def _checked(self, delta: Number, answer: Any, is_guess: bool = False) -> Tangent:
        value, slope = self._read(delta, answer)
        if value == -math.inf:
            return Tangent(value)
        if self.asked is None and float in (type(value), type(slope)):
            self.exact = False
        point = Point(self.number(delta), self.number(value), self.number(slope))
        if not self.seen:
            self._check_start(point)
        elif descends(point):
            check_growth(delta, sum(map(bits, self.seen[0][:3])), self.work)
        is_beyond_the_root = is_guess and point.value > 0
        try:
            for other in self.evidence[-RECENT:]:
                self._check_concave(point, other)
        except InputError:
            if is_beyond_the_root:
                return Tangent(-math.inf)
            raise
        if not is_beyond_the_root:
            self.evidence.append(point)
        if self.seen and not self.exact:
            self._check_underflow(point)
            if self._stalls(point):
                point = point._replace(value=0.0)
        self.seen.append(point)
        return Tangent(point.value, point.slope)

    def _read(self, delta: Number, answer: Any) -> tuple[Number, Number]:
        where = f"the oracle's answer at {brief(delta)}"
        try:
            value, slope = answer
            if value == -math.inf:
                self._check_domain(delta)
                return -math.inf, None
            if value == math.inf and self.seen:
                raise beyond_floats("its value")
            return read_number(value), read_number(slope)
        except InputError as error:
            raise type(error)(f"{where}: {error}") from None
        except (TypeError, ValueError):
            raise InputError(f"{where} is not a pair (value, supergradient)") from None

    def _check_start(self, point: Point) -> None:
        if not (point.value <= 0 and point.slope < 0):
            advice = _CONVEX if point.value >= 0 and point.slope > 0 else _RATIOS
            raise InputError(
                "the start needs value ≤ 0 and supergradient < 0, but the oracle's answer at "
                f"{brief(point.delta)} is ({brief(point.value)}, {brief(point.slope)}); "
                f"start to the right of the largest root. {advice}"
            )

    def _check_domain(self, delta: Number) -> None:
        if not self.seen:
            raise InputError("the start is outside the domain")
        if any(other.delta <= delta for other in self.seen[-RECENT:]):
            raise InputError("f is not concave, since it is -inf between two finite values")

    def _check_concave(self, first: Point, second: Point) -> None:
        """Of two points, the right one has the lower slope, and each is below the other's tangent.

        The second implies the first, but in floats its noise hides convexity on a short interval.
        """
        run, turn = second.delta - first.delta, second.slope - first.slope
        if turn * run > self._slope_noise(first, second):
            raise InputError(
                f"the oracle is not concave: its slope rises between {brief(first.delta)} and "
                f"{brief(second.delta)}. {_CONVEX}; if it then rises through its root, solve for "
                f"-δ. {_RATIOS}"
            )
        for base, other in (first, second), (second, first):
            rise = base.slope * (other.delta - base.delta)
            if other.value > base.value + rise + self._value_noise(first, second, rise):
                raise InputError(
                    f"the oracle is not concave: its value at {brief(other.delta)} lies above "
                    f"its tangent at {brief(base.delta)}. {_RATIOS}, which also allows for noise"
                )

    def _share(self, *points: Point) -> float:
        """The relative noise of the caller's function, which may compute in single precision."""
        # A double-precision constant hides that in the values, but not in the slopes. A slope
        # that is as short as a count says nothing.
        values = all(_fits(np.float32, point.value) for point in points)
        slopes = all(_fits(np.float32, p.slope) and not _fits(np.float16, p.slope) for p in points)
        return FUNCTION_NOISE_32 if values or slopes else FUNCTION_NOISE

    def _slope_noise(self, first: Point, second: Point) -> Number:
        """How far rounding may raise the change in the slope times the change in δ.

        Near a corner of f, it can also pick the wrong one of two lines of nearly equal value.
        """
        if self.exact:
            return 0
        steepness, run = abs(first.slope) + abs(second.slope), abs(second.delta - first.delta)
        terms = -self._share(first, second) * self.seen[0].value
        harmless = min(COARSE_SLOPE_NOISE * run, FUNCTION_NOISE * abs(first.delta))
        return terms + steepness * (SLOPE_NOISE * run + harmless + 4 * ROUNDING * abs(first.delta))

    def _value_noise(self, first: Point, second: Point, rise: Number) -> Number:
        """How far rounding may put a value above a tangent.

        Near a root, terms cancel that are as large as 1, or as a parabola's with this curvature.
        """
        if self.exact:
            return 0
        size = sum(abs(p.value) + abs(p.slope) * max(1, abs(p.delta)) for p in (first, second))
        curvature = (first.slope - second.slope) / (second.delta - first.delta or math.inf)
        cancelled = min(1, -self.seen[0].value) + max(curvature, 0) * first.delta * first.delta
        return self._share(first, second) * (size + abs(rise)) + ROUNDING * cancelled

    def _stalls(self, point: Point) -> bool:
        """Whether f is tiny, and neither it nor its slope halves, though one must in every step."""
        if len(self.seen) < STALL or not descends(earlier := self.seen[-STALL]):
            return False
        is_tiny = point.value >= ROUNDING * self.seen[0].value
        return bool(is_tiny and 2 * point.value < earlier.value and 2 * point.slope < earlier.slope)

    def _check_underflow(self, point: Point) -> None:
        start, before = self.seen[0], self.seen[-1]
        largest = max(abs(point.value), abs(point.slope), abs(before.value))
        faded = largest < sys.float_info.min and before.value < 0
        moving = before.delta - point.delta > ROUNDING * abs(start.delta - point.delta)
        if faded and moving:
            raise InputError(
                f"f fades below the range of float64 near {brief(point.delta)} without reaching a "
                "root; Algorithm 1 needs a function that has a root or attains its maximum"
            )
