"""A caller's oracle, held to what Algorithm 1 assumes of it."""

import math
import sys
from collections.abc import Callable
from typing import Any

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
from ndlib.core.tolerances import FUNCTION_NOISE, ROUNDING
from ndlib.core.work import Work

MAX_GROWTH_BITS = 2**16
"""How far exact iterates may outgrow the first call before the run gives up."""

RECENT = 3
"""How many earlier answers each new one is compared with."""

STALL = 64
"""After how many answers without the progress of Lemma 3.1 a tiny f counts as noise."""

_RATIOS = "For the best ratio N/D, with an inner solver for N - qD, use nd.dinkelbach"


def check_growth(delta: Number, first_size: int, work: Work) -> None:
    """Stop a run whose exact iterates have outgrown the ``first_size`` bits of its first call."""
    if bits(delta) > MAX_GROWTH_BITS + 16 * first_size:
        work.stop(
            "the exact iterates grow without reaching a root, as they do on a smooth "
            "function; pass a float start or exact=False"
        )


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
        value, slope = self._ask(delta)
        if value == -math.inf:
            return Tangent(value)
        if self.asked is None and float in (type(value), type(slope)):
            self.exact = False
        point = Point(self.number(delta), self.number(value), self.number(slope))
        if not self.seen:
            self._check_start(point)
        elif descends(point):
            check_growth(delta, sum(map(bits, self.seen[0][:3])), self.work)
        for other in self.seen[-RECENT:]:
            self._check_concave(point, other)
        if self.seen and not self.exact:
            self._check_underflow(point)
            if self._stalls(point):
                point = point._replace(value=0.0)
        self.seen.append(point)
        return Tangent(point.value, point.slope)

    def _ask(self, delta: Number) -> tuple[Number, Number]:
        answer = self.oracle(public(delta))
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
            raise InputError(
                "the start needs value ≤ 0 and supergradient < 0, but the oracle's answer at "
                f"{brief(point.delta)} is ({brief(point.value)}, {brief(point.slope)}); "
                f"start to the right of the largest root. {_RATIOS}"
            )

    def _check_domain(self, delta: Number) -> None:
        if not self.seen:
            raise InputError("the start is outside the domain")
        if any(other.delta <= delta for other in self.seen[-RECENT:]):
            raise InputError("f is not concave, since it is -inf between two finite values")

    def _check_concave(self, first: Point, second: Point) -> None:
        """Each of two points must lie on or below the other's tangent."""
        size = sum(abs(p.value) + abs(p.slope) * max(1, abs(p.delta)) for p in (first, second))
        cancelled = min(1, -self.seen[0].value)  # near a root, terms of this size may cancel
        for base, other in (first, second), (second, first):
            rise = base.slope * (other.delta - base.delta)
            noise = 0 if self.exact else FUNCTION_NOISE * (size + abs(rise)) + ROUNDING * cancelled
            if other.value > base.value + rise + noise:
                raise InputError(
                    f"the oracle is not concave: its value at {brief(other.delta)} lies above "
                    f"its tangent at {brief(base.delta)}. {_RATIOS}, which also allows for noise"
                )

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
