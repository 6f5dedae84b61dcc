"""Line search in a submodular polyhedron (Section 5).

For a submodular h ≥ 0, the largest δ with δ·a(S) ≤ h(S) for all S is the largest root of
f(δ) = min over S of h(S) - δ·a(S). Each oracle call is one submodular minimisation.
"""

import math
from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from gmpy2 import mpq

from ndlib.core.errors import CertificateError, InputError
from ndlib.core.numbers import (
    Array,
    Number,
    beyond_floats,
    brief,
    choose_exact,
    convert,
    objects,
    public,
    public_array,
    rational,
    read_number,
    read_numbers,
    rounded,
    tolerance,
)
from ndlib.core.results import Status, describe
from ndlib.core.tolerances import (
    FUNCTION_NOISE,
    FUNCTION_NOISE_32,
    MINIMUM_NORM_PROOF,
    NEAR_OVERFLOW,
    ROUNDING,
)
from ndlib.core.work import Work
from ndlib.newton import Tangent, find_root, line
from ndlib.rules import Method, Rule, read_method
from ndlib.submodular import start
from ndlib.submodular.cuts import CutFunction
from ndlib.submodular.min_norm import MinimumNorm
from ndlib.submodular.proofs import (
    Callables,
    Flow,
    GreedyBases,
    LineSearchResult,
    Minimizer,
    SetFunction,
)


def submodular_line_search(
    h: SetFunction,
    a: Any,
    *,
    minimizer: Minimizer | None = None,
    method: str | Rule = "auto",
    exact: bool | None = None,
    time_limit: float | None = None,
    max_iterations: int | None = None,
) -> LineSearchResult:
    """The largest δ with δ·a(S) ≤ h(S) for every set S.

    Parameters
    ----------
    h
        A submodular function of a frozenset, never negative; h(∅) may be positive. A
        `ndlib.submodular.cuts.CutFunction` is minimised by minimum cuts, and any other by the
        minimum-norm point. If it has an attribute ``prefixes(order)``, that is asked for the values
        on all ``len(order) + 1`` prefixes of a list at once.
    a
        A dict or Series from each element to a number of either sign, or a list for 0..n-1.
    minimizer
        ``minimizer(w)`` gives the elements of a set that minimises h(S) - w(S), for a dict ``w``.
    method
        ``"lookahead"``, ``"standard"``, ``"lazy"`` or a step rule; ``"auto"`` is ``"standard"``,
        whose bound on minimisations is the best of the three (Theorem 5.1), from a better start.
    exact
        By default the run is exact unless ``a`` or a value of ``h`` is a float.

    Examples
    --------
    >>> result = submodular_line_search(lambda S: min(2 * len(S), 3), {"x": 1, "y": 1, "z": -1})
    >>> result.value, sorted(result.elements), result.verify()
    (Fraction(3, 2), ['x', 'y'], True)
    """
    checked = read_method(method, auto="standard")
    for name, function in ("h", h), ("minimizer", h if minimizer is None else minimizer):
        if not callable(function):
            raise InputError(f"{name} must be a function, not {type(function).__name__}")
    labels, entries = _read_direction(a)
    given = [entries, h.weights] if isinstance(h, CutFunction) else [entries]
    with Work(time_limit, max_iterations) as work:

        def solve(exactly: bool) -> LineSearchResult:
            direction = convert(entries, exactly)
            return _Search(h, minimizer, labels, direction, exact is None, work).run(checked)

        try:
            return solve(choose_exact(exact, *given))
        except _Unresolved:
            work.count("retries", 1)
            return solve(True).in_floats()
        except _FloatValue:
            work.calls = []
            work.iterations = 0
            work.counts = {}
            return solve(False)


def _read_direction(a: Any) -> tuple[Array, Array]:
    if isinstance(a, Mapping | pd.Series):
        labels = objects(a.keys())
        values = [value for _, value in a.items()]
    elif isinstance(a, list | tuple) or getattr(a, "ndim", 0) == 1:
        labels = objects(range(len(a)))
        values = list(a)
    else:
        raise InputError(f"a must map each element to a number, not be a {type(a).__name__}")
    if isinstance(a, pd.Series) and a.index.has_duplicates:
        raise InputError(f"a names {a.index[a.index.duplicated()][0]!r} more than once")
    return labels, read_numbers(values, lambda i: f"a[{labels[i]!r}]")


class _FloatValue(Exception):
    """h gave a float in a run that was exact only because ``a`` is."""


class _Unresolved(Exception):
    """Float64 cannot tell the cuts of a `CutFunction` apart."""


class _Search:
    """One line search. Sets are arrays of indices into ``labels``."""

    def __init__(
        self,
        h: SetFunction,
        minimizer: Minimizer | None,
        labels: Array,
        a: Array,
        undecided: bool,
        work: Work,
    ) -> None:
        self.h = h
        self.minimizer = minimizer
        self.labels = labels
        self.a = a
        self.exact = a.dtype == object
        self.undecided = undecided  # whether a float value of h would make this a float run
        self.work = work
        self.zero = mpq(0) if self.exact else 0.0
        self.position = {label: i for i, label in enumerate(labels)}
        self.cut = h if isinstance(h, CutFunction) and minimizer is None else None
        if isinstance(h, CutFunction):
            self.capacities = convert(h.weights, self.exact)
            if self.cut or not h.exact:  # on its own it would add in floats
                self.h = partial(h.total, weights=self.capacities)
        self.noise = 0 if self.exact else FUNCTION_NOISE
        sets = [[], *([i] for i in range(len(a)))]
        values = [self.read(chosen) for chosen in sets]
        self.size = max(self.zero, *values)
        self.singles = np.array(values[1:], a.dtype)
        self.known = {self.subset(s): self.checked(s, v) for s, v in zip(sets, values, strict=True)}
        self.known[frozenset(labels.tolist())] = self.value(range(len(a)))
        if not self.cut and not minimizer:
            self.wolfe = MinimumNorm(self.value, len(a), self.noise, work, self.name, self.prefixes)
        self.best: tuple[Any, Number] | None = None  # the set of least ratio so far, and its h
        self.confirmed: dict[Number, bool] = {}  # whether that set was proved minimal at each δ

    def subset(self, chosen: Any) -> frozenset[Any]:
        return frozenset(self.labels[np.asarray(chosen, np.intp)].tolist())

    def name(self, chosen: Any) -> str:
        subset = self.subset(chosen)
        return f"{{{describe(subset)}}}" if subset else "the empty set"

    def value(self, chosen: Any) -> Number:
        """h of a set, checked."""
        return self.checked(chosen, self.read(chosen))

    def read(self, chosen: Any) -> Number:
        self.work.check_time()
        self.work.count("evaluations", 1)
        return self.number(chosen, self.h(self.subset(chosen)))

    def prefixes(self, order: Array, least: int) -> Iterator[Number]:
        """`value` of each prefix that has at least so many elements, all at once if h can."""
        elements = self.labels[order].tolist()
        sizes = range(least, len(order) + 1)
        self.work.count("evaluations", len(sizes))
        if hasattr(self.h, "prefixes"):
            values: Any = list(self.h.prefixes(elements))[least:]
            if len(values) != len(sizes):
                raise InputError("h.prefixes must give a value for each prefix, the empty one too")
        else:
            values = (self.h(frozenset(elements[:size])) for size in sizes)
        clear = math.inf if self.exact else FUNCTION_NOISE * self.size
        for size, value in zip(sizes, values, strict=True):
            self.work.check_time()
            if not (isinstance(value, float) and clear < value < NEAR_OVERFLOW):
                value = self.checked(order[:size], self.number(order[:size], value))
            yield value

    def number(self, chosen: Any, value: Any) -> Number:
        """What h gave for a set, in the run's number type."""
        if isinstance(value, np.float32) and not self.exact:
            self.noise = FUNCTION_NOISE_32
        try:
            value = read_number(value)
        except InputError as error:
            raise InputError(f"h of {self.name(chosen)}: {error}") from None
        if self.exact and self.undecided and isinstance(value, float):
            raise _FloatValue
        value = rational(value) if self.exact else rounded(value)
        if not self.exact and value > NEAR_OVERFLOW:  # sums of such values would overflow
            raise beyond_floats(f"h of {self.name(chosen)}")
        return value

    def checked(self, chosen: Any, value: Number) -> Number:
        """Refuse a negative value, and read what is left of a float cancellation as 0."""
        rounding = 64 * tolerance(self.exact)
        if value > rounding * self.size:
            return value
        if value < -rounding * self.size:
            raise InputError(
                f"h must not be negative, but is {brief(value)} on {self.name(chosen)}"
            )
        if self.cut or self.minimizer:
            return max(value, self.zero)
        # No marginal value in a greedy base can tell such a remainder from 0.
        terms = self.singles[np.asarray(chosen, np.intp)].max(initial=self.zero)
        return value if value > rounding * terms else self.zero

    def allowance(self, delta: Number) -> Array:
        """How far a float proof may lower each entry of δa."""
        if self.exact:
            return 0 * self.a
        if delta == 0:
            return np.full(len(self.a), MINIMUM_NORM_PROOF * self.size)
        return (
            MINIMUM_NORM_PROOF * abs(delta) * np.maximum(np.abs(self.a), self.a[self.a > 0].min())
        )

    def minimize(self, delta: Number) -> Any:
        if not self.exact and math.isinf(abs(delta) * math.fsum(np.abs(self.a))):
            raise beyond_floats("the step")
        w = delta * self.a
        if self.cut:
            named = dict(zip(self.labels, w, strict=True))
            chosen, self.flow = self.cut.minimize(named, self.capacities)
            return chosen
        if self.minimizer is None:
            allowance = self.allowance(delta)
            if self.best and self.tangent(*self.best, delta).value == 0:
                tight = np.asarray(self.best[0])
                if self.confirm(tight, delta):
                    return tight
            self.confirmed = {}  # the search below replaces the proof
            return self.wolfe.minimize(w, allowance)
        answer = self.minimizer(dict(zip(self.labels, map(public, w), strict=True)))
        try:
            return sorted({self.position[label] for label in answer})
        except (KeyError, TypeError):
            raise InputError(f"minimizer gave {answer!r:.60}, not a set of elements") from None

    def confirm(self, tight: Array, delta: Number = None) -> bool:
        """Whether the minimum-norm point proves a set minimal at δ, by default its own ratio."""
        if delta is None:
            delta = self.tangent(tight, self.value(tight), self.zero).zero
        if delta not in self.confirmed:
            self.confirmed = {
                delta: self.wolfe.confirm(tight, delta * self.a, self.allowance(delta))
            }
        return self.confirmed[delta]

    def tangent(self, chosen: Any, height: Number, delta: Number) -> Tangent:
        entries = self.a[np.asarray(chosen, np.intp)]
        pull = sum(entries, self.zero) if self.exact else math.fsum(entries)
        if not self.exact and abs(pull) <= ROUNDING * np.abs(entries).sum():
            pull = 0.0
        return line(height, pull, delta, self.subset(chosen), tolerance(self.exact))

    def __call__(self, delta: Number) -> Tangent:
        """The oracle. The set of least ratio so far wins a tie if its line is the steeper."""
        chosen = self.minimize(delta)
        height = self.value(chosen)
        found = self.tangent(chosen, height, delta)
        rivals = [self.tangent([], self.known[frozenset()], delta)]
        if self.best:
            rivals.append(self.tangent(*self.best, delta))
        rival = min(rivals, key=lambda tangent: tangent[:2])
        if self.minimizer and rival.value < found.value - np.sum(self.allowance(delta)):
            raise InputError(
                f"minimizer gave {self.name(chosen)} at δ = {brief(delta)}, which is no "
                f"minimiser: {{{describe(rival.witness)}}} has a lower value"
            )
        if self.best and found.zero is not None and found.zero < rivals[1].zero:
            self.best = chosen, height
        return min(found, rival, key=lambda tangent: tangent[:2])

    def run(self, method: Method) -> LineSearchResult:
        """Find the root, from the least ratio of a single element."""
        heights = [self.known[frozenset([label])] for label in self.labels]
        starts = [(heights[i] / a, -a, i) for i, a in enumerate(self.a.tolist()) if a > 0]
        value = math.inf
        elements = None
        if starts:
            first, _, i = min(starts)
            self.best = [i], heights[i]
            if method.auto and not (self.cut or self.minimizer) and len(self.a) >= start.LARGE:
                chosen = start.improve(self.wolfe, self.a, np.array([i]), self.confirm)
                self.best = chosen, (height := self.value(chosen))
                first = self.tangent(chosen, height, self.zero).zero
            find_root(self, first, method.rule, self.work)
            tight = self.tangent(self.best[0], self.best[1], self.zero)
            value = tight.zero
            elements = tight.witness
            self.known[elements] = self.best[1]
        else:  # one minimisation shows that h is nowhere negative, and so f(δ) ≥ 0 from 0 on
            find_root(self, self.zero, "standard", self.work)
        result = LineSearchResult(
            status=Status.OPTIMAL if starts else Status.UNBOUNDED,
            value=public(value),
            elements=elements,
            certificate=self.certificate(),
            a=dict(zip(self.labels, map(public, self.a), strict=True)),
            known={subset: public(height) for subset, height in self.known.items()},
            callables=Callables(self.h, self.minimizer),
            method=method.name,
            exact=self.exact,
            **self.work.fields(),
        )
        if not self.exact and (self.cut or 0 < value < math.inf) and self.may_hide_a_set(result):
            if self.cut:
                raise _Unresolved
            raise InputError(
                "the values of h span more orders of magnitude than float64 can tell apart; "
                "pass exact=True, with an h that computes in integers or fractions"
            )
        return result

    def may_hide_a_set(self, result: LineSearchResult) -> bool:
        """Whether rounding in large float values may have hidden a violated set of small ones."""
        if not self.cut:
            rounding = 16 * ROUNDING * result.value * self.a.max()
            return bool((self.singles[self.a > 0] < rounding).any())
        try:
            return not result.verify()
        except CertificateError:
            return True

    def certificate(self) -> GreedyBases | Flow | None:
        """The proof of the last minimisation, which was at the root."""
        if self.cut:
            return Flow(self.cut, tuple(public_array(self.flow).tolist()))
        if self.minimizer:
            return None
        return GreedyBases(
            tuple(tuple(self.labels[chain.order]) for chain in self.wolfe.corral),
            tuple(tuple(map(public, chain.values)) for chain in self.wolfe.corral),
            tuple(map(public, self.wolfe.weights)),
        )
