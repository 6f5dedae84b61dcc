"""0/1 fractional problems (Section 3.1): the feasible set S with the least ratio c(S)/d(S).

The least ratio is the largest root of f(δ) = min over S of c(S) - δd(S), and one call of a linear
optimisation oracle gives a tangent of f. The paper assumes d(S) > 0. Here d(S) = 0 is allowed too:
such a set makes the problem unbounded if c(S) < 0, and is otherwise ignored.
"""

import math
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ndlib.core.errors import InputError, require
from ndlib.core.graph import listed
from ndlib.core.numbers import Array, Number, choose_exact, convert, public, read_numbers
from ndlib.core.results import Result, Status
from ndlib.core.tolerances import PROOF
from ndlib.core.work import Work
from ndlib.fractional.argmin import Argmin, CheckedArgmin
from ndlib.fractional.proofs import check_value, total
from ndlib.fractional.search import RatioSearch, read_start
from ndlib.fractional.terms import Terms
from ndlib.rules import Rule, read_method


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RatioResult(Result):
    """The answer of `min_ratio`.

    Attributes
    ----------
    value : Fraction, float or None
        The least ratio; ``-inf`` if unbounded, None if infeasible.
    elements : list of int
        The set, in increasing order. If unbounded, it has d(S) = 0 and c(S) < 0.
    """

    value: Number | None
    elements: list[int]
    c: Array = field(repr=False)
    d: Array = field(repr=False)

    def verify(self) -> bool:
        """Check the answer against ``c``, ``d`` and the sets that the trace records.

        The proof rests on the caller's oracle: each recorded set must be feasible, and lightest.
        """
        c, d = convert(self.c, self.exact), convert(self.d, self.exact)
        sets = {call.delta: list(call.witness) for call in self.calls if call.witness is not None}

        def weighs_nothing_negative(delta: Number) -> bool:
            costs, times = c[sets[delta]], delta * d[sets[delta]]
            slack = 0 if self.exact else PROOF * (np.abs(costs) + np.abs(times)).sum()
            return bool(total(costs) - total(times) >= -slack)

        if sets and (d < 0).any():
            least = sets.get(-math.inf)
            require(least is not None and total(d[least]) >= 0, "a denominator may be negative")
        elements = listed(self.elements, "the elements")
        require(all(isinstance(i, int | np.integer) for i in elements), "an element is no index")
        elements = sorted(map(int, elements))
        if self.status == Status.INFEASIBLE:
            require(self.value is None and not elements, "an infeasible problem has no answer")
            require(self.calls, "the oracle was never asked")
            if sets:
                require(math.inf in sets and total(d[sets[math.inf]]) == 0, "a set has a ratio")
                require(0 in sets and weighs_nothing_negative(0), "the problem may be unbounded")
            return True
        require(elements in sets.values(), "the oracle never returned this set")
        check_value(self.status, self.value, c[elements], d[elements])
        if self.status == Status.OPTIMAL:
            value: Number = self.value
            low = value if self.exact else value - PROOF * abs(value)
            proved = (weighs_nothing_negative(delta) for delta in sets if low <= delta < math.inf)
            require(any(proved), "no oracle call rules out a lower ratio")
        return True


def min_ratio(
    c: Any,
    d: Any,
    argmin: Argmin,
    *,
    method: str | Rule = "auto",
    start: Any = None,
    exact: bool | None = None,
    time_limit: float | None = None,
    max_iterations: int | None = None,
) -> RatioResult:
    """Find the feasible set S with the least ratio ``sum(c[S]) / sum(d[S])``.

    Each oracle call is one call of ``argmin``. Look-ahead takes O(m log m) iterations on m elements
    (Theorem 3.6).

    Parameters
    ----------
    c, d : sequence of numbers
        Entries may have either sign, but no feasible set may have a negative sum of ``d``.
    argmin : callable
        ``argmin(weights)`` gives the indices of a lightest feasible set, or None if no set is
        feasible. ``weights`` is a numpy array, of ``Fraction`` in an exact solve, and has mixed
        signs. `ndlib.fractional.oracles` has ready ones.
    method : str or step rule
        ``"standard"``, ``"lookahead"``, ``"guarded"``, another name from docs/methods.md, or a step
        rule. ``"auto"`` is ``"lazy"``.
    start : number, optional
        An upper bound on the least ratio. One that proves too low is dropped.
    exact : bool, optional
        Whether to compute in fractions. By default the answer is exact unless the input holds a
        float.
    time_limit : float, optional
        The most seconds that the call may take.
    max_iterations : int, optional
        The most iterations that it may take, in all.

    Returns
    -------
    RatioResult
        ``value`` is the least ratio, and ``elements`` the sorted indices of its set. ``status`` is
        ``optimal``; or ``unbounded``, if a set has no denominator and a negative numerator; or
        ``infeasible``, if none has a positive denominator. Every result also has ``iterations``,
        ``oracle_calls``, ``trace`` and ``verify()``.

    Raises
    ------
    InputError
        If a number is malformed, a feasible set has a negative denominator, or ``argmin``'s answers
        contradict one another.
    LimitReached
        If a limit is reached. It holds the trace so far.

    Examples
    --------
    >>> from ndlib.fractional.oracles import subsets
    >>> result = min_ratio([1, 4, 9], [1, 1, 5], subsets(2))
    >>> result.value, result.elements
    (Fraction(5, 3), [0, 2])
    """
    name, rule, _ = read_method(method, auto="lazy")
    if not callable(argmin):
        raise InputError(f"argmin must be a function, not {type(argmin).__name__}")
    with Work(time_limit, max_iterations) as work:
        c, d = _read_vector(c, "c"), _read_vector(d, "d")
        if len(c) != len(d):
            raise InputError(f"c has {len(c)} entries, but d has {len(d)}")
        exact = choose_exact(exact, c, d)
        terms = Terms.read(c, d, exact)
        search = RatioSearch(terms, CheckedArgmin(argmin, terms), work)
        answer = search.solve(rule, read_start(start, exact))
    return RatioResult(
        status=answer.status,
        value=public(answer.value),
        elements=answer.chosen.tolist(),
        c=c,
        d=d,
        method=name,
        exact=exact,
        **work.fields(),
    )


def _read_vector(values: Any, name: str) -> Array:
    if isinstance(values, str | bytes | Mapping | Set) or not isinstance(values, Iterable):
        raise InputError(f"{name} must be a sequence of numbers, not {type(values).__name__}")
    if (ndim := getattr(values, "ndim", 1)) != 1:
        raise InputError(f"{name} must be flat, but has {ndim} dimensions; see numpy.ravel")
    return read_numbers(values, lambda i: f"{name}[{i}]")
