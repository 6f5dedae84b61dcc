"""``nd.solve``: a point of a 2VPI system, or the reason that there is none."""

from collections.abc import Hashable, Iterable
from dataclasses import replace

from ndlib.core.errors import InputError
from ndlib.core.work import Work
from ndlib.rules import Rule
from ndlib.tvpi.answers.results import SolveResult
from ndlib.tvpi.calls.common import read_arguments
from ndlib.tvpi.calls.extremes import solve_preferring
from ndlib.tvpi.calls.gains import as_meant
from ndlib.tvpi.calls.strict import meet_strict_rows
from ndlib.tvpi.calls.weak import solve_weakly
from ndlib.tvpi.engine.strategy import Strategy
from ndlib.tvpi.model.system import System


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
        ``"standard"``, ``"lookahead"``, ``"guarded"``, another name from docs/methods.md, or a step
        rule. Each runs Algorithm 3. ``"auto"`` first runs a capped policy iteration, which is
        usually enough.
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
        if prefer not in (None, "least", "greatest"):
            raise InputError(f"prefer must be 'least', 'greatest' or None, not {prefer!r:.40}")

        def find(system: System, strategy: Strategy) -> SolveResult:
            if prefer:
                return solve_preferring(prefer, system, strategy, exact)
            weak = solve_weakly(system, strategy, exact)  # reduce, find the labels, complete
            return meet_strict_rows(weak, strategy)

        return as_meant(find, system, replace(strategy, record=record), exact)


def solve_by(system: System, strategy: Strategy, exact: bool) -> SolveResult:
    """An inner solve: by a strategy of the caller's own making, and not checked."""
    return meet_strict_rows(solve_weakly(system, strategy, exact), strategy)
