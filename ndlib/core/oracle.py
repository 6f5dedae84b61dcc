"""What an oracle for a concave function f says at a point δ: f(δ), and a supergradient g."""

import math
import numbers
from collections.abc import Callable
from typing import Any, NamedTuple

from ndlib.core.errors import OutOfRange
from ndlib.core.numbers import Number
from ndlib.core.tolerances import ROUNDING
from ndlib.core.work import Call, Work


class Tangent(NamedTuple):
    """An oracle's answer at δ. Outside the domain the value is ``-inf`` and the slope None."""

    value: Number
    slope: Number = None
    witness: Any = None  # what attains the value; it goes into the trace
    zero: Number = None  # where the tangent is 0, if known more accurately than δ - value/slope


Oracle = Callable[[Number], Tangent]


class Point(NamedTuple):
    """A point δ with the oracle's answer there, as a step rule sees it.

    The value and the slope are None only in a plain step at which f is not yet evaluated.
    """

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


class TracedOracle:
    """The oracle as the Newton loop calls it: each call is traced, and float steps are repaired."""

    __slots__ = ("oracle", "at_guess", "work", "iteration", "origin", "step_row")

    def __init__(self, oracle: Oracle, work: Work) -> None:
        self.oracle = oracle
        # An oracle may be more lenient at a point that need not become an iterate.
        self.at_guess: Oracle = getattr(oracle, "at_guess", oracle)
        self.work = work
        self.iteration = 0
        self.origin: Any = None  # the iterate at which this iteration began
        self.step_row: int | None = None  # where the trace has its plain step, once evaluated

    def start(self, delta: Number) -> Point:
        """Evaluate f at the first iterate."""
        return self._record("start", delta, self.oracle(delta), accepted=True)

    def plain_step(self, here: Point) -> Point:
        """Begin an iteration, and give the point δ - f(δ)/g, where the tangent at ``here`` is zero.

        This makes no oracle call.
        """
        delta = _zero(here)
        if delta >= here.delta:  # floats only: no number lies between here and the root
            return here._replace(value=0.0)
        self.work.begin_iteration()
        self.iteration += 1
        self.origin, self.step_row = here, None
        return Point(delta, None, None)

    def evaluated(self, point: Point) -> Point:
        """The point with the oracle's answer. Only this iteration's plain step can lack one."""
        if point.value is not None:
            return point
        origin, delta = self.origin, point.delta
        tangent = self.oracle(delta)
        may_cancel = origin.tangent.zero is None and isinstance(delta, float)
        if may_cancel and _overshot(origin.delta, delta, tangent):
            self._record("newton", delta, tangent, accepted=False)
            delta += ROUNDING * abs(origin.delta)
            tangent = self.oracle(delta)
        self.step_row = len(self.work.calls)
        return self._record("newton", delta, tangent, accepted=True)

    def newton_step(self, here: Point) -> Point:
        """Begin an iteration, and evaluate f at its plain step."""
        return self.evaluated(self.plain_step(here))

    def guess(self, delta: Number) -> Point:
        """Evaluate f at a guess. If it is successful, the plain step before it is passed over."""
        try:
            tangent = self.at_guess(delta)
        except (OutOfRange, OverflowError):  # so far away that floats cannot tell: it fails
            tangent = Tangent(-math.inf)
        successful = descends(tangent)
        if successful:
            self._pass_over_step()
        return self._record("guess", delta, tangent, accepted=successful)

    def reuse(self, failed: Point, step: Point, undo: Callable[[], None]) -> Point | None:
        """Evaluate f where a failed guess's tangent is zero, if that beats the next plain step.

        A tangent lies above f, so where it falls, its zero is not left of δ*.
        """
        next_plain = step.delta if step.value is None else _zero(step)
        if not (_falls(failed) and (delta := _safe_zero(failed)) < next_plain):
            return None
        tangent = self.at_guess(delta)
        accepted = _falls(tangent) and tangent.value <= 0  # which only rounding or a tie can deny
        if accepted:
            self._pass_over_step()
        else:
            undo()
        further = self._record("reuse", delta, tangent, accepted)
        return further if accepted else None

    def _pass_over_step(self) -> None:
        if (row := self.step_row) is not None:
            self.work.calls[row] = self.work.calls[row]._replace(accepted=False)

    def _record(self, kind: str, delta: Number, tangent: Tangent, accepted: bool) -> Point:
        value, slope, witness, _ = tangent
        if isinstance(slope, float):  # a float answer makes a float run, whatever the start was
            delta = float(delta)
        call = Call(self.iteration, kind, delta, value, slope, accepted, witness, self.work.phase)
        self.work.calls.append(call)
        return Point(delta, value, slope, tangent)


def _falls(at: Point | Tangent) -> bool:
    return bool(-math.inf < at.value < math.inf and at.slope < 0)


def _zero(at: Point) -> Number:
    """Where the tangent at a point is zero."""
    return at.delta - at.value / at.slope if at.tangent.zero is None else at.tangent.zero


def _safe_zero(at: Point) -> Number:
    """The same, moved to the right by as much as cancellation may have moved it to the left."""
    zero = _zero(at)
    if at.tangent.zero is None and not isinstance(zero, numbers.Rational):
        return zero + ROUNDING * (abs(at.delta) + abs(zero))
    return zero


def _overshot(origin: float, delta: float, tangent: Tangent) -> bool:
    """Whether cancellation in a long float step, rather than f, may have ended the descent."""
    if tangent.value == 0 or descends(tangent):
        return False
    shrinkage = 4 if tangent.value > 0 else 1024
    return abs(origin) > shrinkage * abs(delta)
