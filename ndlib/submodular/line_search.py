"""Line search in a submodular polyhedron (Section 5).

For a submodular h ≥ 0, the largest δ with δ·a(S) ≤ h(S) for all S is the largest root of
f(δ) = min over S of h(S) - δ·a(S). Each oracle call is one submodular minimisation, by one of the
`minimizers`. They all read h and a through an `Instance`. `_search` is the paper's algorithm; a
float answer that it leaves without a proof is sought again in rationals.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ndlib.core.errors import InputError
from ndlib.core.numbers import Number, beyond_floats, choose_exact, convert, public
from ndlib.core.results import Status
from ndlib.core.work import Work
from ndlib.newton import Tangent, find_root
from ndlib.rules import Method, Rule, read_method
from ndlib.submodular import start
from ndlib.submodular.cuts import CutFunction
from ndlib.submodular.instance import Instance, read_direction
from ndlib.submodular.min_norm import SCALED_FROM
from ndlib.submodular.minimizers import ByCaller, ByCut, ByMinimumNorm, Minimization, Unresolved
from ndlib.submodular.proofs import Callables, LineSearchResult, Minimizer, SetFunction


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
        ``"standard"``, ``"lookahead"``, ``"guarded"``, another name from docs/methods.md, or a step
        rule. ``"auto"`` is ``"standard"``, whose bound on minimisations is the best (Theorem 5.1),
        from a better start.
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
    labels, entries = read_direction(a)
    given = [entries, h.weights] if isinstance(h, CutFunction) else [entries]
    with Work(time_limit, max_iterations) as work:

        def solve(exactly: bool, rough: bool = False) -> LineSearchResult | None:
            """The answer, or None if no minimiser proves one or h gives an unwanted float."""
            before = work.calls.copy(), work.iterations, work.counts.copy()
            direction = convert(entries, exactly)
            instance = Instance(h, minimizer, labels, direction, not exact, work, rough)
            for by in _minimizations(instance, h, minimizer):
                if result := _search(by, checked, minimizer):
                    return result
                work.count("retries", 1)
            if instance.abandoned:  # it leaves no trace
                work.calls, work.iterations, work.counts = before
            return None

        if choose_exact(exact, *given) and (result := solve(exactly=True)):
            return result
        if result := solve(exactly=False):
            return result
        if minimizer is None and (result := solve(exactly=True)):  # h itself does not round
            return result.in_floats()
        if result := solve(exactly=True, rough=True):
            return result
    raise Unresolved(
        "the search stalled short of a proof: rounding in large values of h could hide small ones "
        "(pass exact=True, with an h that computes in fractions), or h is not submodular"
    )


def _minimizations(data: Instance, h: SetFunction, own: Minimizer | None) -> Iterator[Minimization]:
    """The minimisers to try, in turn."""
    if data.abandoned:
        return
    if own is not None:
        yield ByCaller(data, own)
    elif isinstance(h, CutFunction):
        yield ByCut(data, h)
    else:
        if not data.exact and len(data.a) >= SCALED_FROM:
            yield ByMinimumNorm(data, weighted=True)  # faster, but it can lose small elements
        yield ByMinimumNorm(data, weighted=False)


def _search(by: Minimization, method: Method, own: Minimizer | None) -> LineSearchResult | None:
    """Section 5: Newton's method on f, from the ratio h(S)/a(S) of a first set, if it is proved."""
    h = by.instance
    f = _Oracle(by)
    if (h.a > 0).any():
        find_root(f, f.start(improve=method.auto), method.rule, h.work)
        tight = h.tangent(f.best, f.height, h.zero)
        status, value, elements = Status.OPTIMAL, tight.zero, tight.witness
        h.known[elements] = f.height
    else:  # one minimisation shows that h is nowhere negative, and so f(δ) ≥ 0 from 0 on
        find_root(f, h.zero, "standard", h.work)
        status, value, elements = Status.UNBOUNDED, math.inf, None
    if h.abandoned:
        return None
    result = LineSearchResult(
        status=status,
        value=public(value),
        elements=elements,
        certificate=by.certificate(),  # the last minimisation was at the root
        a=dict(zip(h.labels, map(public, h.a), strict=True)),
        known={subset: public(height) for subset, height in h.known.items()},
        callables=Callables(h.h, own),
        method=method.name,
        exact=h.exact,
        **h.work.fields(),
    )
    if h.exact and h.rough:  # rationals have not undone the rounding in h
        result = replace(result.in_floats(), unrounded=None)
    return result if result.exact else by.with_proof(result)


class _Oracle:
    """f(δ) = min over S of h(S) - δ·a(S)."""

    def __init__(self, by: Minimization) -> None:
        self.by = by
        self.h = by.instance
        self.best: Any = None  # the set of least ratio so far
        self.height: Number = None  # its h

    def start(self, improve: bool) -> Number:
        """The least ratio of a single element; with ``improve``, a lower one where that pays."""
        h, by = self.h, self.by
        heights = [h.known[frozenset([label])] for label in h.labels]
        ratio, _, i = min((heights[i] / a, -a, i) for i, a in enumerate(h.a.tolist()) if a > 0)
        self.best, self.height = [i], heights[i]
        if improve and isinstance(by, ByMinimumNorm) and len(h.a) >= start.LARGE:
            self.best = start.improve(by.wolfe, h.a, np.array([i]), by.confirm)
            self.height = h.value(self.best)
            ratio = h.tangent(self.best, self.height, h.zero).zero
        return ratio

    def __call__(self, delta: Number) -> Tangent:
        """The lowest line at δ. The empty set or the best one wins a tie if it is the steeper."""
        h = self.h
        if not h.exact and math.isinf(abs(delta) * math.fsum(np.abs(h.a))):
            raise beyond_floats("the step")
        empty = h.tangent([], h.known[frozenset()], delta)
        best = None if self.best is None else h.tangent(self.best, self.height, delta)
        rival = _lowest(empty, best) if best else empty

        chosen = self.by.minimize(delta, tight=self.best if best and best.value == 0 else None)
        height = h.value(chosen)
        if h.abandoned:  # -∞ ends Newton's method; after a guess, in one more iteration
            h.work.iterations -= 1
            return Tangent(-math.inf)
        found = h.tangent(chosen, height, delta)
        self.by.check_minimum(delta, chosen, found, rival)
        if best and found.zero is not None and found.zero < best.zero:
            self.best, self.height = chosen, height
        return _lowest(found, rival)


def _lowest(*tangents: Tangent) -> Tangent:
    return min(tangents, key=lambda tangent: (tangent.value, tangent.slope))
