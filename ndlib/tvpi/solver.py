"""``nd.solve``: a point of a 2VPI system, or the reason that there is none."""

from collections.abc import Hashable, Iterable
from typing import Any

from ndlib.core.errors import InputError
from ndlib.core.numbers import choose_exact
from ndlib.core.work import Work
from ndlib.rules import Rule, read_method
from ndlib.tvpi.checked import checked
from ndlib.tvpi.extremes import solve_preferring
from ndlib.tvpi.feasibility import solve_weakly
from ndlib.tvpi.results import SolveResult
from ndlib.tvpi.strategy import Strategy, admission
from ndlib.tvpi.strict import strictly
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
    """Find a finite point of a 2VPI system, or prove that it has none. The proof is checked.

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
        least, or its greatest, value. If the monotone rows give none, it is an `InputError`.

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
            return checked(lambda strategy: solve_by(system, strategy, exact), strategy)
        if prefer not in ("least", "greatest"):
            raise InputError(f"prefer must be 'least', 'greatest' or None, not {prefer!r:.40}")
        return checked(lambda strategy: solve_preferring(prefer, system, strategy, exact), strategy)


def read_arguments(
    system: System, method: str | Rule, exact: bool | None, order: Any, work: Work
) -> tuple[Strategy, bool]:
    """Check the arguments that `solve` and `ndlib.bounds` share."""
    if not isinstance(system, System):
        raise InputError(
            f"expected a System, not {type(system).__name__}; build one with System.parse, "
            "System.from_matrix or System.from_graph"
        )
    known = read_method(method)
    exact = system.exact if exact is None else choose_exact(exact)
    nodes = admission(system.names, order, doubled=not system.monotone)
    return Strategy(known, work, nodes), exact


def solve_by(system: System, strategy: Strategy, exact: bool) -> SolveResult:
    """`solve`, by a strategy of the caller's own making."""
    return strictly(solve_weakly(system, strategy, exact), strategy)
