"""``nd.newton``: the largest root of a concave function of the caller's."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ndlib.core.checked_oracle import CheckedOracle
from ndlib.core.errors import InputError, require
from ndlib.core.numbers import Number, choose_exact, public, rational, read_numbers, rounded
from ndlib.core.results import Result, Status
from ndlib.core.tolerances import ROUNDING
from ndlib.core.work import Work
from ndlib.newton import divergences, find_root
from ndlib.rules import Rule, read_method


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
        values = list(map(public, divergences(self.calls, optimum, number(peak))))
        index = pd.RangeIndex(1, len(values) + 1, name="i")
        return pd.Series(values, index, dtype=object, name="divergence").infer_objects()

    def verify(self) -> bool:
        """Check that the recorded tangents prove the status.

        The proof rests on the caller's oracle: f must be concave and the recorded values true.
        """
        seen = [call for call in self.calls if call.accepted]
        require(seen, "the trace is empty")
        last = seen[-1]
        before = seen[-2] if len(seen) > 1 else last
        reused = last.kind == "reuse" and self.status == Status.ROOT and len(self.calls) > 1
        if reused:  # the last step was taken from a failed guess
            before = self.calls[-2]
        falls = (reused or before.value <= 0) and before.value > -math.inf and before.slope < 0
        require(falls, "no tangent falls to the right")
        # That tangent shows f < 0 to the right of its zero.
        zero = before.delta - before.value / before.slope
        slack = 0 if self.exact else 4 * ROUNDING * (abs(before.delta) + abs(zero))
        if self.status == Status.ROOT:
            require(self.value == last.delta, "the value is not the last iterate")
            if last.value < 0:
                reach = 0 if self.exact else ROUNDING * abs(last.delta)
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
    method: str | Rule = "lookahead",
    *,
    exact: bool | None = None,
    time_limit: float | None = None,
    max_iterations: int | None = None,
) -> NewtonResult:
    """Find the largest root of a concave function, or show that it has none.

    This is the paper's Algorithm 1. Lemma 3.4 says how fast it converges.

    Parameters
    ----------
    oracle : callable
        ``oracle(delta)`` gives ``(value, supergradient)``: the value of the function, and its slope
        or, at a corner, the slope of any tangent. Outside the domain the value is ``-inf``. At a
        guess, a domain error or a NaN means the same.
    start : number
        A point with a value of at most 0 and a negative supergradient.
    method : str or step rule
        ``"standard"``, ``"lookahead"``, ``"guarded"``, another name from docs/methods.md, or a step
        rule. ``"auto"`` is ``"lookahead"``.
    exact : bool, optional
        Whether to compute in fractions. By default the run is exact unless ``start`` or an answer
        of the oracle is a float. Exact runs end on piecewise linear functions; give a smooth one a
        float start.
    time_limit : float, optional
        The most seconds that the call may take.
    max_iterations : int, optional
        The most iterations that it may take, in all.

    Returns
    -------
    NewtonResult
        ``status`` is ``root`` or ``no_root``, and ``value`` is the root or None. ``divergence()``
        gives the Bregman divergence of each iterate. Every result also has ``iterations``,
        ``oracle_calls``, ``trace`` and ``verify()``.

    Raises
    ------
    InputError
        If the start does not qualify, or the oracle's answers are not those of a concave function.
    LimitReached
        If a limit is reached. It holds the trace so far.

    Examples
    --------
    >>> newton(lambda x: min((6 - 4 * x, -4), (1 - x, -1)), start=10).value
    Fraction(1, 1)
    >>> round(newton(lambda x: (2 - x * x, -2 * x), start=2.0).value ** 2, 14)
    2.0
    """
    name, rule, _ = read_method(method)
    if not callable(oracle):
        raise InputError(f"the oracle must be a function, not {type(oracle).__name__}")
    given = read_numbers([start], lambda _: "start")
    with Work(time_limit, max_iterations) as work:
        checked = CheckedOracle(oracle, choose_exact(exact, given), exact, work)
        run = find_root(checked, checked.number(given.item()), rule, work)
    return NewtonResult(
        status=Status.NO_ROOT if run.root is None else Status.ROOT,
        value=None if run.root is None else public(checked.number(run.root)),
        method=name,
        exact=checked.exact,
        **work.fields(),
    )
