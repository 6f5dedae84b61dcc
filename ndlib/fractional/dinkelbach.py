"""``nd.dinkelbach``: the best ratio N(x)/D(x), given a solver for N(x) - qD(x).

Each x is a line N(x) - δD(x), and f is the least of them. To maximise, N and δ are negated.
"""

import copy
import math
import numbers
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple, NoReturn

import numpy as np
import pandas as pd

from ndlib.core.checked_oracle import check_growth
from ndlib.core.errors import InputError, require
from ndlib.core.notes import note
from ndlib.core.numbers import (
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
from ndlib.core.oracle import Tangent
from ndlib.core.results import Result, Status
from ndlib.core.tolerances import FUNCTION_NOISE, ROUNDING
from ndlib.core.work import Call, Work
from ndlib.newton import find_root
from ndlib.rules import Rule, read_method


@dataclass(frozen=True)
class Ratio:
    """The caller's two functions. They may be lambdas, so a pickle leaves them behind."""

    numerator: Any = None
    denominator: Any = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Ratio, ()

    def at(self, x: Any) -> tuple[Number, Number]:
        """N(x) and D(x), checked."""
        terms = []
        for name, function in vars(self).items():
            answer = function(x)
            if isinstance(answer, np.ndarray) and answer.size == 1:  # as scipy allows
                answer = answer.item()
            try:
                terms.append(read_number(answer))
            except InputError as error:
                raise InputError(f"the {name} at {x!r:.60}: {error}") from None
        if terms[1] <= 0:
            raise InputError(f"the denominator must be positive, but at {x!r:.60} it is {answer}")
        return terms[0], terms[1]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class DinkelbachResult(Result):
    """``point`` is the best x that was seen, and ``value`` is its ratio.

    In the trace, ``delta`` is the caller's q, and ``value`` is N(x) - qD(x) at the ``witness`` x.
    The last value is shown as 0 if its x improves the ratio by no more than ``tol``.
    """

    value: Number
    point: Any
    terms: tuple[Number, Number] = field(repr=False)  # N and D at the point
    maximize: bool = field(repr=False)
    tol: Number = field(repr=False)
    ratio: Ratio = field(repr=False)

    def verify(self) -> bool:
        """Check that the value is the point's ratio, and that ``inner`` could not improve on it.

        ``inner`` is taken on trust. After a pickle, so are the recorded N and D of the point.
        """
        number = rational if self.exact else rounded
        top, bottom = self.ratio.at(self.point) if self.ratio.numerator else self.terms
        error = abs(number(top) / number(bottom) - self.value)
        noise = 0 if self.exact else FUNCTION_NOISE * abs(self.value)
        require(error <= noise, "the value is not the ratio at the point")
        require(self.calls and self.calls[-1].value == 0, "the last step still improved the ratio")
        q = self.calls[-1].delta
        reach = 0 if self.exact else (self.tol + ROUNDING) * abs(q)
        require(abs(q - self.value) <= reach, "inner was not last asked at the value")
        return True


def dinkelbach(
    numerator: Callable[[Any], Any],
    denominator: Callable[[Any], Any],
    inner: Callable[[Any], Any],
    start: Any,
    *,
    maximize: bool = False,
    tol: float = 1e-6,
    method: str | Rule = "auto",
    exact: bool | None = None,
    time_limit: float | None = None,
    max_iterations: int | None = None,
) -> DinkelbachResult:
    """Find the least, or greatest, ``numerator(x) / denominator(x)`` by Dinkelbach's method.

    This is the paper's Algorithm 1 on f(q) = the least numerator(x) - q * denominator(x).

    Parameters
    ----------
    numerator, denominator : callable
        Functions of x. The denominator must be positive at every feasible x.
    inner : callable
        ``inner(q)`` gives a feasible x that minimises, or with ``maximize`` maximises,
        ``numerator(x) - q * denominator(x)``. The answer is only as good as it is. A numerical
        solver has an absolute tolerance, so divide its loss by ``abs(q * denominator(start))``.
    start : object
        Any feasible x, of any type.
    maximize : bool
        Whether to find the greatest ratio. A step rule then sees and returns -q, while the trace
        shows q.
    tol : float
        The share of itself by which a float value may be off, if ``inner`` is exact. An exact run
        ends only at the optimum.
    method : str or step rule
        ``"standard"``, ``"lookahead"``, ``"guarded"``, another name from docs/methods.md, or a step
        rule. ``"auto"`` is ``"standard"``, since a guess may ask for a q at which the inner problem
        is not convex.
    exact : bool, optional
        Whether to compute in fractions. By default the run is exact, and q a ``Fraction``, until a
        function returns a float.
    time_limit : float, optional
        The most seconds that the call may take.
    max_iterations : int, optional
        The most iterations that it may take, in all.

    Returns
    -------
    DinkelbachResult
        ``point`` is the best x that was seen, and ``value`` is its ratio. ``status`` is always
        ``optimal``. Every result also has ``iterations``, ``oracle_calls``, ``trace`` and
        ``verify()``.

    Raises
    ------
    InputError
        If a denominator is not positive, a term is NaN, or ``inner`` returns None.
    LimitReached
        If a limit is reached. It holds the trace so far.

    Examples
    --------
    >>> top, bottom = (lambda x: 10 * x - x * x), (lambda x: x + 2)
    >>> best = lambda q: max(range(11), key=lambda x: top(x) - q * bottom(x))
    >>> result = dinkelbach(top, bottom, best, start=0, maximize=True)
    >>> result.value, result.point
    (Fraction(21, 5), 3)

    With a numerical solver, on numbers as small as daily returns:

    >>> from scipy.optimize import minimize
    >>> gain, risk = (lambda x: 1e-4 * x[0]), (lambda x: 1e-3 * (4 + x[0] ** 2))
    >>> def inner(q):
    ...     loss = lambda x: (q * risk(x) - gain(x)) / abs(q * risk([1.0]))
    ...     return minimize(loss, [1.0], method="SLSQP", tol=1e-12).x
    >>> round(dinkelbach(gain, risk, inner, start=[1.0], maximize=True).value, 8)
    0.025
    """
    name, rule, _ = read_method(method, auto="standard")
    for role, function in ("numerator", numerator), ("denominator", denominator), ("inner", inner):
        if not callable(function):
            raise InputError(f"{role} must be a function, not {type(function).__name__}")
    if not isinstance(maximize, int | np.bool_):
        raise InputError(f"maximize must be True or False, not {maximize!r:.40}")
    if not (isinstance(tol, numbers.Real) and 0 <= tol < 1):
        raise InputError(f"tol must be at least 0 and less than 1, not {tol!r:.40}")
    ratio = Ratio(numerator, denominator)
    sign = -1 if maximize else 1
    with _SignedWork(sign, time_limit, max_iterations) as work:
        f = _Oracle(ratio, inner, start, sign, float(tol), exact, work)
        find_root(f, f.best.zero, rule, work)
    work.restore_sign()
    if not f.has_moved:
        note(
            "inner returned the start and nothing else, so the answer rests on inner alone. If it "
            "is a numerical solver, divide its loss by abs(q * denominator(start)), since its "
            "tolerance may exceed the loss"
        )
    return DinkelbachResult(
        status=Status.OPTIMAL,
        value=public(sign * f.best.zero + 0),
        point=f.best_point(),
        terms=(public(sign * f.best.c), public(f.best.d)),
        maximize=bool(maximize),
        tol=float(tol),
        ratio=ratio,
        method=name,
        exact=f.exact,
        **work.fields(),
    )


class _Line(NamedTuple):
    """The line c - δd of a feasible x. Its zero is x's ratio."""

    x: Any
    c: Number
    d: Number
    zero: Number

    def tangent(self, delta: Number) -> Tangent:
        value = self.d * (self.zero - delta)
        if isinstance(value, float) and delta != self.zero:  # the loop needs only its sign
            value = math.copysign(min(max(abs(value), math.ulp(0)), sys.float_info.max), value)
        return Tangent(value, -self.d, self.x, self.zero)


class _Oracle:
    """f(δ) from the line that ``inner`` gives, or from the best line so far if that is lower.

    Every line belongs to a feasible x, so noise in ``inner`` can only end the run early.
    """

    def __init__(
        self,
        ratio: Ratio,
        inner: Callable[[Any], Any],
        start: Any,
        sign: int,
        tol: float,
        exact: bool | None,
        work: Work,
    ) -> None:
        self.ratio = ratio
        self.inner = inner
        self.sign = sign
        self.tol = tol
        self.asked = exact
        self.exact = True
        self.work = work
        self.start = self.best = self._line_of(start)
        self.has_moved = False  # whether inner has returned anything but the start
        self.spare = _deep_copy(start)  # of the best x, in case the solver goes on to change it
        self.size = bits(self.best.c) + bits(self.best.d)

    def _line_of(self, x: Any) -> _Line:
        top, bottom = self.ratio.at(x)
        self.exact &= choose_exact(self.asked, objects([top, bottom]))
        return self._line(_snapshot(x), self.sign * top, bottom)

    def _line(self, x: Any, c: Number, d: Number) -> _Line:
        if self.exact:
            return _Line(x, rational(c), rational(d), rational(c) / rational(d))
        c, d = rounded(c), rounded(d)
        if not 0 < d < math.inf or not math.isfinite(c / d):
            raise beyond_floats(f"the ratio at {x!r:.60}")
        return _Line(x, c, d, c / d)

    def __call__(self, delta: Number) -> Tangent:
        lines = self._lines_at(delta)
        if self.exact:
            check_growth(delta, self.size, self.work)
            enough = delta
        else:
            delta = rounded(delta)
            enough = delta - self.tol * abs(delta)
        if enough <= self.best.zero < delta:  # a small gain can hide a large one, of a small D
            lines += self._lines_at(enough)
            value, slope, x, _ = lines[-1].tangent(enough)
            self.work.calls.append(
                Call(self.work.iterations, "probe", enough, value, slope, False, x)
            )
        better = [line for line in lines if line.zero < enough]
        tangents = (line.tangent(delta) for line in better or lines)
        lowest = min(tangents, key=lambda tangent: (tangent.value, tangent.slope))
        if lowest.value < 0 and not better:  # a gain within the tolerance ends the run
            return lowest._replace(value=0.0)
        return lowest

    def _lines_at(self, delta: Number) -> list[_Line]:
        """The best line so far, and the one that ``inner`` gives."""
        self.work.check_time()
        _, c, d, zero = self.best
        if isinstance(zero, float) and delta == zero and Fraction(zero) * Fraction(d) > c:
            delta = math.nextafter(zero, -math.inf)  # else its rounding would favour the best x
        q = public(self.sign * delta + 0)
        try:
            x = self.inner(q)
        except (TypeError, ValueError, AttributeError) as error:
            if self.exact and self.asked is None:
                error.args = (
                    f"{error} (inner got q as a Fraction; for a float, pass exact=False)",
                )
            raise
        if x is None and self.start.x is not None:
            raise InputError(f"inner returned None at q = {brief(q)}, and no feasible x")
        found = self._line_of(x)
        self.has_moved |= found[1:3] != self._line(*self.start[:3])[1:3]
        lines = [self._line(*self.best[:3]), found]  # the run may just have turned to floats
        self.best = min(lines, key=lambda line: line.zero)
        if self.best is found:
            self.spare = _deep_copy(found.x)
        return lines

    def best_point(self) -> Any:
        """The best x, or its spare if it no longer has the terms that it had."""
        x, c, d, _ = self.best
        number = rational if self.exact else rounded
        try:
            return x if list(map(number, self.ratio.at(x))) == [self.sign * c, d] else self.spare
        except InputError:
            return self.spare


def _snapshot(x: Any) -> Any:
    """A copy of the arrays and containers in x, which a solver may overwrite in its next call."""
    if type(x) in (list, tuple):
        return type(x)(map(_snapshot, x))
    if type(x) is dict:
        return {key: _snapshot(item) for key, item in x.items()}
    return x.copy() if isinstance(x, np.ndarray | set | pd.Series | pd.DataFrame) else x


def _deep_copy(x: Any) -> Any:
    try:
        return copy.deepcopy(x)
    except Exception:  # a handle into a compiled solver, say
        return x


class _SignedWork(Work):
    """Work whose trace is handed over in the caller's sign, also when a limit stops the run."""

    def __init__(self, sign: int, time_limit: float | None, max_iterations: int | None) -> None:
        super().__init__(time_limit, max_iterations)
        self.sign = sign

    def restore_sign(self) -> None:
        self.calls = [
            call._replace(delta=self.sign * call.delta + 0, value=self.sign * call.value + 0)
            for call in self.calls
        ]

    def stop(self, message: str) -> NoReturn:
        self.restore_sign()
        super().stop(message)
