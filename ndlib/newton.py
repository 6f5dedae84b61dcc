"""The one Newton loop: standard, look-ahead (Algorithm 1) and lazy.

``f`` is concave, and the loop seeks its largest root δ* from the right. An oracle answers a point
δ with a `Tangent`: the value f(δ) and a supergradient g. Every solver in the package is such an
oracle, handed to `find_root`.
"""

import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from ndlib.core.errors import InputError, require
from ndlib.core.numbers import (
    TOLERANCE,
    Number,
    beyond_floats,
    bits,
    brief,
    choose_exact,
    objects,
    public,
    rational,
    read_number,
    rounded,
)
from ndlib.core.results import Result, Status
from ndlib.core.work import Call, Work

METHODS = ("standard", "lookahead", "lazy")

MAX_GROWTH_BITS = 2**16
"""How far exact iterates of `newton` may outgrow its first call before it gives up."""


class Tangent(NamedTuple):
    """An oracle's answer at δ. Outside the domain the value is ``-inf`` and the slope None."""

    value: Number
    slope: Number = None
    witness: Any = None  # what attains the value; it goes into the trace
    zero: Number = None  # where the tangent is 0, if known more accurately than δ - value/slope


Oracle = Callable[[Number], Tangent]


def line(c: Number, d: Number, delta: Number, witness: Any = None, tol: Number = 0) -> Tangent:
    """The tangent ``c - δd`` of a minimum of lines, with a value within rounding of 0 made 0."""
    value = c - delta * d
    if tol and abs(value) <= tol * (abs(c) + abs(delta * d)) < math.inf:
        value = 0.0
    return Tangent(value, -d, witness, c / d if d > 0 else None)


class Run(NamedTuple):
    """How `find_root` ended."""

    root: Number | None  # None for NO ROOT
    delta: Number  # the last point stepped to
    last: Tangent  # the tangent there
    previous: Tangent | None  # the tangent whose zero that point is; None at the start


def check_method(method: str, auto: bool = True) -> None:
    """Refuse a method that does not exist."""
    known = ("auto", *METHODS) if auto else METHODS
    if method not in known:
        raise InputError(f"method must be one of {', '.join(known)}, not {method!r}")


def find_root(
    oracle: Oracle,
    start: Number,
    method: str,
    work: Work,
    undo: Callable[[], None] | None = None,
) -> Run:
    """Algorithm 1 from ``start``, where f ≤ 0, logging each oracle call in ``work``.

    An oracle with state passes ``undo``, which is called after each guess that fails. A start
    with f = -∞, or with f < 0 and g ≥ 0, ends as NO ROOT (Lemma 4.4).
    """
    log, phase = work.calls.append, work.phase
    delta, here, previous = start, oracle(start), None
    log(Call(0, "start", delta, here.value, here.slope, True, here.witness, phase))
    slopes = []  # g⁽¹⁾, ..., g⁽ⁱ⁾
    while descends(here):
        step = delta - here.value / here.slope if here.zero is None else here.zero
        if step >= delta:  # floats only: no number lies between delta and the root
            return Run(delta, delta, here, previous)
        work.begin_iteration()
        slopes.append(here.slope)
        i, guess, previous = len(slopes), 2 * step - delta, here
        here = oracle(step)
        if isinstance(step, float) and previous.zero is None and _overshot(here, step, delta):
            log(Call(i, "newton", step, here.value, here.slope, False, here.witness, phase))
            step += TOLERANCE * abs(delta)
            here = oracle(step)
        delta = step
        log(Call(i, "newton", delta, here.value, here.slope, True, here.witness, phase))
        if descends(here) and _wants_guess(method, here.slope, slopes):
            ahead = oracle(guess)
            held = descends(ahead)
            if held:
                delta, here = guess, ahead
                work.calls[-1] = work.calls[-1]._replace(accepted=False)
            elif undo:
                undo()
            log(Call(i, "guess", guess, ahead.value, ahead.slope, held, ahead.witness, phase))
    return Run(delta if here.value >= 0 else None, delta, here, previous)


def descends(tangent: Tangent) -> bool:
    """Whether δ* lies strictly to the left."""
    return bool(-math.inf < tangent.value < 0 and tangent.slope < 0)


def _wants_guess(method: str, slope: Number, slopes: list[Number]) -> bool:
    if method == "lazy":  # only when the slope has not halved since g⁽ⁱ⁻²⁾
        return len(slopes) >= 3 and bool(2 * slope < slopes[-3])
    return method != "standard"


def _overshot(tangent: Tangent, step: float, delta: float) -> bool:
    """Whether cancellation in a long float step, rather than f, may have ended the descent."""
    if tangent.value == 0 or descends(tangent):
        return False
    return abs(delta) > (4 if tangent.value > 0 else 1024) * abs(step)


def divergences(calls: Sequence[Call], optimum: Number, peak: Number = 0) -> list[Number]:
    """The Bregman divergences D_f(δ*, δ⁽ⁱ⁾) of one run's iterates (Definition 3.2).

    ``optimum`` is δ*, and ``peak`` is f(δ*), which is 0 at a root. The definition takes the right
    derivative, so the oracle should break ties toward the steepest line.
    """
    return [
        call.value + call.slope * (optimum - call.delta) - peak
        for call in calls
        if call.accepted and call.value > -math.inf and call.delta >= optimum
    ]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class NewtonResult(Result):
    """``value`` is the largest root, or None when the status is ``no_root``."""

    value: Number | None

    def divergence(self, optimum: Number = None, peak: Number = 0) -> pd.Series:
        """`divergences`, from i = 1. Without a root, give f's largest maximiser and its maximum."""
        if optimum is None and self.value is None:
            raise InputError("f has no root, so pass its largest maximiser and its maximum")
        number = rational if self.exact else rounded
        optimum = number(self.value if optimum is None else optimum)
        values = objects(map(public, divergences(self.calls, optimum, number(peak))))
        index = pd.RangeIndex(1, len(values) + 1, name="i")
        return pd.Series(values, index, name="divergence").infer_objects()

    def verify(self) -> bool:
        """Check that the recorded tangents prove the status.

        The proof rests on the caller's oracle: f must be concave and the recorded values true.
        """
        seen = [call for call in self.calls if call.accepted]
        require(seen, "the trace is empty")
        last, before = seen[-1], seen[max(len(seen) - 2, 0)]
        require(before.value <= 0 and before.slope < 0, "no tangent falls to the right")
        # That tangent shows f < 0 to the right of its zero.
        zero = before.delta - before.value / before.slope
        slack = 0 if self.exact else 4 * TOLERANCE * (abs(before.delta) + abs(zero))
        if self.status == Status.ROOT:
            require(self.value == last.delta, "the value is not the last iterate")
            if last.value < 0:
                reach = 0 if self.exact else TOLERANCE * abs(last.delta)
                require(last.value >= last.slope * reach, "f is negative at the value")
            else:
                require(not self.exact or last.value == 0, "f is not zero at the value")
                require(last.delta >= zero - slack, "a larger root is not ruled out")
        else:
            require(self.status == Status.NO_ROOT and self.value is None, "a value without a root")
            require(last.delta >= zero - slack, "the last two tangents leave a gap")
            rises = last.value == -math.inf or (last.value < 0 and last.slope >= 0)
            require(rises, "a root to the left is not ruled out")
        return True


def newton(
    oracle: Callable[[Any], tuple[Any, Any]],
    start: Any,
    method: str = "lookahead",
    *,
    exact: bool | None = None,
    time_limit: float | None = None,
    max_iterations: int | None = None,
) -> NewtonResult:
    """Find the largest root of a concave function, or show that it has none.

    Parameters
    ----------
    oracle
        ``oracle(delta)`` gives ``(value, supergradient)``, with value ``-inf`` outside the domain.
    start
        A point with value ≤ 0 and a negative supergradient.
    method
        ``"lookahead"``, ``"standard"`` or ``"lazy"``; ``"auto"`` is ``"lookahead"``.
    exact
        By default the run is exact unless ``start`` or an answer of the oracle is a float. Exact
        runs end on piecewise linear functions; give a smooth one a float start.

    Examples
    --------
    >>> newton(lambda x: min((6 - 4 * x, -4), (1 - x, -1)), start=10).value
    Fraction(1, 1)
    >>> round(newton(lambda x: (2 - x * x, -2 * x), start=2.0).value ** 2, 14)
    2.0
    """
    check_method(method)
    if not callable(oracle):
        raise InputError(f"the oracle must be a function, not {type(oracle).__name__}")
    try:
        start = read_number(start)
    except InputError as error:
        raise InputError(f"start: {error}") from None
    with Work(time_limit, max_iterations) as work:
        checked = _CheckedOracle(oracle, choose_exact(exact, objects([start])), exact, work)
        run = find_root(checked, checked.number(start), method, work)
    return NewtonResult(
        status=Status.NO_ROOT if run.root is None else Status.ROOT,
        value=None if run.root is None else public(checked.number(run.root)),
        method=method,
        exact=checked.exact,
        **work.fields(),
    )


class _CheckedOracle:
    """The caller's oracle, held to what Algorithm 1 assumes of it."""

    def __init__(self, oracle: Callable[..., Any], exact: bool, asked: bool | None, work: Work):
        self.oracle, self.exact, self.asked, self.work = oracle, exact, asked, work
        self.seen: list[tuple[Number, Number, Number]] = []  # the finite answers

    def number(self, value: Number) -> Number:
        if self.exact:
            return rational(value)
        if math.isinf(value := rounded(value)):
            raise beyond_floats("an iterate or its value")
        return value

    def __call__(self, delta: Number) -> Tangent:
        delta = self.number(delta)
        if self.seen and bits(delta) > MAX_GROWTH_BITS + 16 * sum(map(bits, self.seen[0])):
            self.work.stop(
                "the exact iterates grow without reaching a root, as they do on a smooth "
                "function; pass a float start or exact=False"
            )
        answer = self.oracle(public(delta))
        where = f"the oracle's answer at {brief(delta)}"
        try:
            value, slope = answer
            if value == -math.inf:
                if self.seen:
                    self._check_domain(delta)
                    return Tangent(-math.inf)
                raise InputError("the start is outside the domain")
            value, slope = read_number(value), read_number(slope)
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
        except (TypeError, ValueError):
            raise InputError(f"{where} is not a pair (value, supergradient)") from None
        if self.asked is None and float in (type(value), type(slope)):
            self.exact = False
        point = delta, value, slope = tuple(map(self.number, (delta, value, slope)))
        if not self.seen and not (value <= 0 and slope < 0):
            raise InputError(
                f"the start needs value ≤ 0 and supergradient < 0, but {where} is "
                f"({brief(value)}, {brief(slope)}); start to the right of the largest root"
            )
        for other in self.seen[-3:]:
            self._check_concave(point, other)
        if not self.exact and self.seen:
            self._check_underflow(point)
        self.seen.append(point)
        return Tangent(value, slope)

    def _check_domain(self, delta: Number) -> None:
        if any(other <= delta for other, _, _ in self.seen[-3:]):
            raise InputError("f is not concave, since it is -inf between two finite values")

    def _check_concave(self, *points: tuple[Number, ...]) -> None:
        size = sum(abs(f) + abs(g) * max(1, abs(x)) for x, f, g in points)
        for (x, f, g), (other, value, _) in points, points[::-1]:
            rise = g * (other - x)
            if value > f + rise + (0 if self.exact else 1e-9 * (size + abs(rise))):
                raise InputError(
                    f"the oracle is not concave: its value at {brief(other)} lies above "
                    f"its tangent at {brief(x)}"
                )

    def _check_underflow(self, point: tuple[Number, ...]) -> None:
        (delta, value, slope), (before, earlier, _) = point, self.seen[-1]
        faded = max(abs(value), abs(slope), abs(earlier)) < sys.float_info.min and earlier < 0
        if faded and before - delta > TOLERANCE * abs(self.seen[0][0] - delta):
            raise InputError(
                f"f fades below the range of float64 near {brief(delta)} without reaching a "
                "root; Algorithm 1 needs a function that has a root or attains its maximum"
            )
