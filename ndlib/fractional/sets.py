"""0/1 fractional problems (Section 3.1): the feasible set S with the least ratio c(S)/d(S).

The least ratio is the largest root of f(δ) = min over S of c(S) - δd(S), and one call of a linear
optimisation oracle gives a tangent of f. The paper assumes d(S) > 0. Here d(S) = 0 is allowed too:
such a set makes the problem unbounded if c(S) < 0, and is otherwise ignored.
"""

import math
from collections import deque
from collections.abc import Callable, Iterable, Mapping, Set
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq

from ndlib.core.errors import InputError, require
from ndlib.core.numbers import (
    Array,
    Number,
    brief,
    choose_exact,
    convert,
    objects,
    public,
    read_numbers,
)
from ndlib.core.results import Result, Status, describe
from ndlib.core.work import Call, Work
from ndlib.fractional.proofs import check_value, total
from ndlib.fractional.terms import ACCURACY, ROUNDING, Terms, quotient
from ndlib.newton import Tangent, check_method, find_root, line

Argmin = Callable[[Array], Iterable[int] | None]


class Answer(NamedTuple):
    """A status, its value, and the positions of the elements that attain it."""

    status: Status
    value: Number = None
    chosen: Array = np.empty(0, np.intp)


class RatioSearch:
    """f as an oracle for `find_root`, and the search for a start.

    ``lightest(delta)`` gives the positions of a set that minimises ``terms.weights(delta)``, or
    None if there is no set. With ``mean`` it minimises the weight per element, and so does f.
    ``name`` turns positions into the witness that the trace shows.
    """

    def __init__(
        self,
        terms: Terms,
        lightest: Callable[[Number], Array | None],
        work: Work,
        name: Callable[[Array], Iterable[Any]] = np.ndarray.tolist,
        mean: bool = False,
    ) -> None:
        self.terms, self.lightest, self.work = terms, lightest, work
        self.name, self.mean = name, mean
        self.best = Answer(Status.INFEASIBLE)  # among the sets seen

    def __call__(self, delta: Number) -> Tangent:
        self.work.check_time()
        chosen = self.lightest(delta)
        if chosen is None:
            return Tangent(math.inf)
        c, d = self.terms.sums(chosen)
        if d < 0:
            raise InputError(
                f"the feasible set {{{describe(chosen.tolist())}}} has the negative "
                f"denominator {brief(d)}; d(S) must be at least 0 for every feasible set"
            )
        if (value := quotient(c, d)) < (math.inf if self.best.value is None else self.best.value):
            self.best = Answer(Status.OPTIMAL if d > 0 else Status.UNBOUNDED, value, chosen)
        witness, size = tuple(self.name(chosen)), len(chosen) if self.mean else 1
        if delta in (math.inf, -math.inf):
            return Tangent(None, -d / size, witness)
        tangent = line(c, d, delta, witness, 0 if self.terms.exact else ROUNDING / 2)
        return tangent._replace(value=tangent.value / size, slope=tangent.slope / size)

    def probe(self, delta: Number) -> Tangent:
        """An oracle call ahead of the Newton loop."""
        tangent = self(delta)
        self.work.calls.append(Call(0, "start", delta, *tangent[:2], False, tangent.witness))
        return tangent

    def solve(self, method: str, start: Number = None) -> Answer:
        """Run Newton from ``start``, or from a first set's ratio if that is None or too low."""
        method = "lazy" if method == "auto" else method
        if self.terms.d.min(initial=0) < 0:
            self.probe(-math.inf)  # the least denominator, which must not be negative
        if start is not None:
            run = find_root(self, start, method, self.work)
            if run.previous or run.last.value < 0 or (run.last.value == 0 > run.last.slope):
                return self.best
            self.work.calls[-1] = self.work.calls[-1]._replace(accepted=False)
        # The cheapest set will do, unless its denominator is 0; then take the largest denominator.
        for delta in mpq(0) if self.terms.exact else 0.0, math.inf:
            if self.best.value is None and self.probe(delta).witness is None:
                break
        if self.best.status == Status.OPTIMAL:
            find_root(self, self.best.value, method, self.work)
        return self.best


def read_start(start: Any, exact: bool) -> Number:
    """The caller's optional start, in the solver's number type."""
    if start is None:
        return None
    return convert(read_numbers([start], lambda _: "start"), exact).tolist()[0]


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
            slack = 0 if self.exact else ACCURACY * (np.abs(costs) + np.abs(times)).sum()
            return bool(total(costs) - total(times) >= -slack)

        if sets and (d < 0).any():
            least = sets.get(-math.inf)
            require(least is not None and total(d[least]) >= 0, "a denominator may be negative")
        if self.status == Status.INFEASIBLE:
            require(self.value is None and not self.elements, "an infeasible problem has no answer")
            require(self.calls, "the oracle was never asked")
            if sets:
                require(math.inf in sets and total(d[sets[math.inf]]) == 0, "a set has a ratio")
                require(0 in sets and weighs_nothing_negative(0), "the problem may be unbounded")
            return True
        elements = sorted(self.elements)
        require(elements in sets.values(), "the oracle never returned this set")
        check_value(self.status, self.value, c[elements], d[elements])
        if self.status == Status.OPTIMAL:
            value: Number = self.value
            low = value if self.exact else value - ACCURACY * abs(value)
            proved = (weighs_nothing_negative(delta) for delta in sets if low <= delta < math.inf)
            require(any(proved), "no oracle call rules out a lower ratio")
        return True


def min_ratio(
    c: Any,
    d: Any,
    argmin: Argmin,
    *,
    method: str = "auto",
    start: Any = None,
    exact: bool | None = None,
    time_limit: float | None = None,
    max_iterations: int | None = None,
) -> RatioResult:
    """Find the feasible set S with the least ratio ``sum(c[S]) / sum(d[S])``.

    Parameters
    ----------
    c, d : sequence of numbers, shape (m,)
        Entries may have either sign, but no feasible set may have a negative sum of ``d``.
    argmin
        ``argmin(weights)`` gives the indices of a lightest feasible set, or None if no set is
        feasible. ``weights`` is a numpy array, of ``Fraction`` in an exact solve, and has mixed
        signs. `ndlib.fractional.oracles` has ready ones.
    method
        ``"lookahead"``, ``"standard"`` or ``"lazy"``; ``"auto"`` is ``"lazy"``.
    start
        An upper bound on the least ratio. One that proves too low is dropped.

    Examples
    --------
    >>> from ndlib.fractional.oracles import subsets
    >>> result = min_ratio([1, 4, 9], [1, 1, 5], subsets(2))
    >>> result.value, result.elements
    (Fraction(5, 3), [0, 2])
    """
    check_method(method)
    if not callable(argmin):
        raise InputError(f"argmin must be a function, not {type(argmin).__name__}")
    with Work(time_limit, max_iterations) as work:
        c, d = _read_vector(c, "c"), _read_vector(d, "d")
        if len(c) != len(d):
            raise InputError(f"c has {len(c)} entries, but d has {len(d)}")
        exact = choose_exact(exact, c, d)
        terms = Terms.read(c, d, exact)
        search = RatioSearch(terms, _CheckedArgmin(argmin, terms), work)
        answer = search.solve(method, read_start(start, exact))
    return RatioResult(
        status=answer.status,
        value=public(answer.value),
        elements=answer.chosen.tolist(),
        c=c,
        d=d,
        method=method,
        exact=exact,
        **work.fields(),
    )


def _read_vector(values: Any, name: str) -> Array:
    if isinstance(values, str | bytes | Mapping | Set) or not isinstance(values, Iterable):
        raise InputError(f"{name} must be a sequence of numbers, not {type(values).__name__}")
    if (ndim := getattr(values, "ndim", 1)) != 1:
        raise InputError(f"{name} must be flat, but has {ndim} dimensions; see numpy.ravel")
    return read_numbers(values, lambda i: f"{name}[{i}]")


class _CheckedArgmin:
    """The caller's oracle, fed the caller's numbers, and held to its own recent answers."""

    def __init__(self, argmin: Argmin, terms: Terms) -> None:
        self.argmin, self.terms = argmin, terms
        self.recent: deque[tuple[Number, Array, Array | None]] = deque(maxlen=3)

    def __call__(self, delta: Number) -> Array | None:
        weights, unit = self.terms.weights(delta), mpq(self.terms.unit(delta))
        exact = self.terms.exact
        given = objects(public(w / unit) for w in weights.tolist()) if exact else weights.copy()
        chosen = self._read(self.argmin(given))
        for other_delta, other_weights, other in self.recent:
            if chosen is not None and other is not None:
                self._compare(delta, weights, chosen, other)
                self._compare(other_delta, other_weights, other, chosen)
            elif chosen is not other:
                raise InputError("argmin returned None for some weights and a set for others")
        self.recent.append((delta, weights, chosen))
        return chosen

    def _read(self, answer: Any) -> Array | None:
        if answer is None:
            return None
        if not isinstance(answer, Iterable) or getattr(answer, "ndim", 1) == 0:
            raise InputError(f"argmin must return a collection of indices, not {answer!r:.40}")
        indices, m = list(answer), len(self.terms.c)
        for i in indices:
            if isinstance(i, bool) or not isinstance(i, int | np.integer) or not 0 <= i < m:
                raise InputError(f"argmin returned {i!r:.40}, which is no index from 0 to {m - 1}")
        chosen, times = np.unique(np.array(indices, np.intp), return_counts=True)
        if len(chosen) < len(indices):
            raise InputError(f"argmin returned index {chosen[times.argmax()]} more than once")
        return chosen

    def _compare(self, delta: Number, weights: Array, chosen: Array, other: Array) -> None:
        excess = sum(weights[chosen].tolist()) - sum(weights[other].tolist())
        if excess > 0 and not self.terms.exact:
            excess -= ACCURACY * self.terms.sizes(delta)[np.append(chosen, other)].sum()
        if excess > 0:
            raise InputError(
                f"argmin is not a minimiser: at δ = {brief(delta)} it returned "
                f"{{{describe(chosen.tolist())}}}, but its set {{{describe(other.tolist())}}} is "
                "lighter" + ("; if it works in floats, pass exact=False" * self.terms.exact)
            )
