"""Line search in a submodular polyhedron (Section 5).

For a submodular h ≥ 0, the largest δ with δ·a(S) ≤ h(S) for all S is the largest root of

    f(δ) = min over S of h(S) - δ·a(S).

Newton's method starts at the least ratio h({i})/aᵢ of a single element with aᵢ > 0. Each oracle
call is one submodular minimisation, and the line of its minimiser is the tangent. `routes` chooses
the numbers and the minimiser with which this search runs.
"""

import math
from functools import partial
from typing import Any

import numpy as np

from ndlib.core.errors import InputError
from ndlib.core.numbers import Number, beyond_floats, public
from ndlib.core.results import Status
from ndlib.core.work import Work
from ndlib.newton import Tangent, find_root
from ndlib.rules import Method, Rule, read_method
from ndlib.submodular import start
from ndlib.submodular.instance import read_direction
from ndlib.submodular.minimizers import ByMinimumNorm, Minimization
from ndlib.submodular.proofs import Callables, LineSearchResult, Minimizer, SetFunction
from ndlib.submodular.routes import first_proved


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

    This is the paper's Section 5. On n elements it takes O(n²) submodular minimisations
    (Theorem 5.1).

    Parameters
    ----------
    h : callable
        A submodular function of a frozenset, never negative; h(∅) may be positive. A
        `ndlib.submodular.cuts.CutFunction` is minimised by minimum cuts, and any other by the
        minimum-norm point. If it has an attribute ``prefixes(order)``, that is asked for the values
        on all ``len(order) + 1`` prefixes of a list at once.
    a : dict, Series or list
        A number of either sign for each element. A list is for the elements 0..n-1.
    minimizer : callable, optional
        ``minimizer(w)`` gives the elements of a set that minimises h(S) - w(S), for a dict ``w``.
    method : str or step rule
        ``"standard"``, ``"lookahead"``, ``"guarded"``, another name from docs/methods.md, or a step
        rule. ``"auto"`` is ``"standard"``, whose bound on minimisations is the best, from a better
        start.
    exact : bool, optional
        Whether to compute in fractions. By default the answer is exact unless ``a`` or a value of
        ``h`` is a float.
    time_limit : float, optional
        The most seconds that the call may take.
    max_iterations : int, optional
        The most iterations that it may take, in all.

    Returns
    -------
    LineSearchResult
        ``value`` is δ, ``elements`` is a set that blocks a longer step, and ``certificate`` proves
        that none blocks a shorter one. ``status`` is ``optimal``, or ``unbounded`` if no entry of
        ``a`` is positive. Every result also has ``iterations``, ``oracle_calls``, ``trace`` and
        ``verify()``.

    Raises
    ------
    InputError
        If the values seen show that ``h`` is negative or not submodular, or its rounding leaves the
        answer without a proof.
    LimitReached
        If a limit is reached. It holds the trace so far.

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
    with Work(time_limit, max_iterations) as work:
        search = partial(_search, checked, minimizer)
        return first_proved(search, h, minimizer, labels, entries, exact, work)


def _search(method: Method, own: Minimizer | None, by: Minimization) -> LineSearchResult:
    """Newton's method on f. The set of least ratio that it has met blocks the step."""
    h = by.instance
    f = _Oracle(by)
    if (h.a > 0).any():
        find_root(f, f.start(improve=method.auto), method.rule, h.work)
        tight = h.tangent(f.best, f.h_of_best, h.zero)
        status, value, elements = Status.OPTIMAL, tight.zero, tight.witness
        h.known[elements] = f.h_of_best
    else:  # one minimisation shows that h is nowhere negative, and so f(δ) ≥ 0 from 0 on
        find_root(f, h.zero, "standard", h.work)
        status, value, elements = Status.UNBOUNDED, math.inf, None
    return LineSearchResult(
        status=status,
        value=public(value),
        elements=elements,
        certificate=by.certificate(),  # the last minimisation was at the root
        a=dict(zip(h.labels, map(public, h.a), strict=True)),
        known={subset: public(value) for subset, value in h.known.items()},
        callables=Callables(h.h, own),
        method=method.name,
        exact=h.exact,
        **h.work.fields(),
    )


class _Oracle:
    """f(δ) = min over S of h(S) - δ·a(S)."""

    def __init__(self, by: Minimization) -> None:
        self.by = by
        self.h = by.instance
        self.best: Any = None  # the set of least ratio so far
        self.h_of_best: Number = None

    def start(self, improve: bool) -> Number:
        """The least ratio of a single element; with ``improve``, a lower one where that pays."""
        h, by = self.h, self.by
        singles = [h.known[frozenset([label])] for label in h.labels]
        ratio, _, i = min((singles[i] / a, -a, i) for i, a in enumerate(h.a.tolist()) if a > 0)
        self.best, self.h_of_best = [i], singles[i]
        if improve and isinstance(by, ByMinimumNorm) and len(h.a) >= start.LARGE:
            self.best = start.improve(by.wolfe, h.a, np.array([i]), by.confirm)
            self.h_of_best = h.value(self.best)
            ratio = h.tangent(self.best, self.h_of_best, h.zero).zero
        return ratio

    def __call__(self, delta: Number) -> Tangent:
        """The lowest line at δ. The empty set or the best one wins a tie if it is the steeper."""
        h = self.h
        if not h.exact and math.isinf(abs(delta) * math.fsum(np.abs(h.a))):
            raise beyond_floats("the step")
        empty = h.tangent([], h.known[frozenset()], delta)
        best = None if self.best is None else h.tangent(self.best, self.h_of_best, delta)
        known = _lowest(empty, best) if best else empty

        chosen = self.by.minimize(delta, tight=self.best if best and best.value == 0 else None)
        value = h.value(chosen)
        found = h.tangent(chosen, value, delta)
        self.by.check_minimum(delta, chosen, found, known)
        if best and found.zero is not None and found.zero < best.zero:
            self.best, self.h_of_best = chosen, value
        return _lowest(found, known)


def _lowest(*tangents: Tangent) -> Tangent:
    return min(tangents, key=lambda tangent: (tangent.value, tangent.slope))
