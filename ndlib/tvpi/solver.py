"""``nd.solve``: a point of a 2VPI system, or the reason that there is none."""

from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any

from ndlib.core.errors import InputError
from ndlib.core.numbers import choose_exact
from ndlib.core.work import Work
from ndlib.rules import Rule, read_method
from ndlib.tvpi.feasibility import solve_weakly
from ndlib.tvpi.results import SolveResult
from ndlib.tvpi.strategy import Strategy, admission
from ndlib.tvpi.strict import rows_in_the_way, strictly
from ndlib.tvpi.system import System


def solve(
    system: System,
    method: str | Rule = "auto",
    *,
    exact: bool | None = None,
    order: Iterable[Hashable] | None = None,
    record: bool = False,
    time_limit: float | None = None,
    max_iterations: int | None = None,
    prefer: str | None = None,
) -> SolveResult:
    """Find a finite point of a 2VPI system, or prove that it has none.

    Parameters
    ----------
    method
        ``"lookahead"``, ``"standard"``, ``"lazy"`` or a step rule runs Algorithm 3 with that rule.
        ``"auto"`` first runs a capped policy iteration, which is usually enough.
    exact
        By default, exact unless the system holds a float.
    order
        The variables in the order in which Algorithm 3 admits them; any left out come last.
    record
        Keep all labels after every phase, as ``result.labels``.
    prefer
        ``"least"`` or ``"greatest"`` asks for the solution in which every variable takes its
        least, or its greatest, value. It is an `InputError` if the system has no such solution.

    Examples
    --------
    >>> print(solve(System.parse("b >= a + 3\\nb <= a + 2")).certificate)
    unit gain cycle; these rows add up to 0 <= a negative number
    1 × (-b + a <= -3)   line 1: b >= a + 3
    1 × (b - a <= 2)   line 2: b <= a + 2
    """
    with Work(time_limit, max_iterations) as work:
        strategy, exact = read_arguments(system, method, exact, order, work)
        strategy.record = record
        if prefer is None:
            return solve_by(system, strategy, exact)
        if prefer not in ("least", "greatest"):
            raise InputError(f"prefer must be 'least', 'greatest' or None, not {prefer!r:.40}")
        return _solve_preferring(prefer, system, strategy, exact)


def read_arguments(
    system: System, method: str | Rule, exact: bool | None, order: Any, work: Work
) -> tuple[Strategy, bool]:
    """Check the arguments that `solve` and `ndlib.bounds` share."""
    if not isinstance(system, System):
        raise InputError(
            f"expected a System, not {type(system).__name__}; build one with System.parse, "
            "System.from_matrix or System.from_graph"
        )
    checked = read_method(method)
    exact = system.exact if exact is None else choose_exact(exact)
    nodes = admission(system.names, order, doubled=not system.monotone)
    return Strategy(checked, work, nodes), exact


def solve_by(system: System, strategy: Strategy, exact: bool) -> SolveResult:
    """`solve`, by a strategy of the caller's own making."""
    return strictly(solve_weakly(system, strategy, exact), strategy)


def _solve_preferring(prefer: str, system: System, strategy: Strategy, exact: bool) -> SolveResult:
    """The least solution of a system is minus the greatest one of its mirror image."""
    refusal = f"there is no {prefer} solution"
    for i in system.not_monotone()[:1].tolist():
        source = system.source(i)
        raise InputError(f"{refusal}, since {source.place} is not monotone: {source.text}")
    weak = solve_weakly(system.mirrored() if prefer == "least" else system, strategy, exact)
    result = strictly(weak, strategy)
    if result.point is None:
        return solve_by(system, strategy, exact) if prefer == "least" else result
    if weak.free is not None and weak.free.any():
        side = "lower" if prefer == "least" else "upper"
        name = system.variable(int(weak.free.argmax()))
        raise InputError(f"{refusal}, since {name} has no {side} bound")
    if not result.maximal:
        if not exact:  # rounding must not decide it
            return _solve_preferring(prefer, system, strategy, exact=True)
        source = system.source(int(rows_in_the_way(weak)[0]))
        raise InputError(f"{refusal}, since {source.place} is strict: {source.text}")
    return replace(result.mirrored(), system=system) if prefer == "least" else result
