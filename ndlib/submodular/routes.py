"""In which numbers, and with which minimiser, a line search runs until its answer is proved."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from enum import Enum, auto

from ndlib.core.errors import FloatValue
from ndlib.core.numbers import Array, choose_exact, convert
from ndlib.core.work import Work
from ndlib.submodular.cuts import CutFunction
from ndlib.submodular.instance import Instance
from ndlib.submodular.min_norm import SCALED_FROM
from ndlib.submodular.minimizers import ByCaller, ByCut, ByMinimumNorm, Minimization, Unresolved
from ndlib.submodular.proofs import LineSearchResult, Minimizer, SetFunction


class Route(Enum):
    """The ways to an answer, in the order in which they are tried."""

    EXACT = auto()
    """In rationals, if the caller asks for it, or if no float is in sight."""

    FLOATS = auto()
    """In float64. The answer counts only if its proof holds."""

    EXACT_THEN_ROUNDED = auto()
    """In rationals, for an h that gives exact values. The rounded answer keeps its exact proof."""

    RATIONALS_ON_ROUNDED_VALUES = auto()
    """In rationals, for an h that gives floats. Its proof is a float answer's, and may fail."""


def first_proved(
    search: Callable[[Minimization], LineSearchResult],
    h: SetFunction,
    minimizer: Minimizer | None,
    labels: Array,
    entries: Array,
    exact: bool | None,
    work: Work,
) -> LineSearchResult:
    """Run ``search`` on each route that suits the input, until one gives a proved answer."""
    routes = list(Route)
    if not choose_exact(exact, entries, *([h.weights] if isinstance(h, CutFunction) else [])):
        routes.remove(Route.EXACT)
    if minimizer is not None:  # which has been given floats so far, and goes on getting them
        routes.remove(Route.EXACT_THEN_ROUNDED)
    for route in routes:
        before = work.calls.copy(), work.iterations, work.counts.copy()
        direction = convert(entries, exact=route is not Route.FLOATS)
        rounds = route is Route.RATIONALS_ON_ROUNDED_VALUES
        try:
            instance = Instance(h, minimizer, labels, direction, not exact, work, rounds)
            for by in _minimizations(instance, h, minimizer):
                if result := _proved(search(by), route, by):
                    return result
                work.count("retries", 1)
        except FloatValue:  # the route took h to be exact, so its work is struck from the record
            work.calls, work.iterations, work.counts = before
    raise Unresolved(
        "the search stalled short of a proof: rounding in large values of h could hide small ones "
        "(pass exact=True, with an h that computes in fractions), or h is not submodular"
    )


def _minimizations(data: Instance, h: SetFunction, own: Minimizer | None) -> Iterator[Minimization]:
    """The minimisers to try on one route, in turn."""
    if own is not None:
        yield ByCaller(data, own)
    elif isinstance(h, CutFunction):
        yield ByCut(data, h)
    else:
        if not data.exact and len(data.a) >= SCALED_FROM:
            yield ByMinimumNorm(data, weighted=True)  # faster, but it can lose small elements
        yield ByMinimumNorm(data, weighted=False)


def _proved(result: LineSearchResult, route: Route, by: Minimization) -> LineSearchResult | None:
    """The answer as the caller gets it, or None if its proof does not hold."""
    match route:
        case Route.EXACT:
            return result
        case Route.FLOATS:
            return by.with_proof(result)
        case Route.EXACT_THEN_ROUNDED:
            return result.in_floats()
        case Route.RATIONALS_ON_ROUNDED_VALUES:
            return by.with_proof(replace(result.in_floats(), unrounded=None))
