"""``nd.solve``: a point of a 2VPI system, or the reason that there is none."""

from collections.abc import Hashable, Iterable
from dataclasses import replace

from ndlib.core.errors import InputError
from ndlib.core.work import Work
from ndlib.rules import Rule
from ndlib.tvpi.answers.results import SolveResult
from ndlib.tvpi.calls.common import read_arguments
from ndlib.tvpi.calls.extremes import solve_preferring
from ndlib.tvpi.calls.gains import solve_with_unit_gains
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

    A 2VPI system has at most two variables in each inequality. This is the paper's Algorithm 3.
    Theorem 4.8 shows that it is right, and Corollary 4.12 that it takes O(m²n²) time for m
    inequalities in n variables.

    Parameters
    ----------
    system : System
        The inequalities, as from `System.parse` or `System.from_matrix`.
    method : str or step rule
        ``"standard"``, ``"lookahead"``, ``"guarded"``, another name from docs/methods.md, or a step
        rule. Each runs Algorithm 3. ``"auto"`` first runs a capped policy iteration, which is
        usually enough.
    exact : bool, optional
        Whether to compute in fractions. By default the answer is exact unless the system holds a
        float.
    order : list, optional
        The variables in the order in which Algorithm 3 admits them; any left out come last.
    record : bool
        Whether to keep all labels after every phase, as ``result.labels``.
    time_limit : float, optional
        The most seconds that the call may take.
    max_iterations : int, optional
        The most iterations that it may take, in all.
    prefer : {"least", "greatest"}, optional
        Asks for the solution in which every variable takes its least, or its greatest, value.

    Returns
    -------
    SolveResult
        ``status`` is ``feasible`` or ``infeasible``. ``point`` is a solution, as a Series by
        variable, and ``maximal`` and ``minimal`` say whether every variable is at that end. Without
        a solution, ``certificate`` has the rows that clash, and multipliers that prove it (Theorem
        4.3). Every result also has ``iterations``, ``oracle_calls``, ``trace`` and ``verify()``.

    Raises
    ------
    InputError
        If an argument is malformed, or the monotone rows give no solution of the kind that
        ``prefer`` asks for.
    LimitReached
        If a limit is reached. It holds the trace so far.
    CertificateError
        If no answer passes the check, which is a fault of ours.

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

        return solve_with_unit_gains(find, system, replace(strategy, record=record), exact)


def solve_by(system: System, strategy: Strategy, exact: bool) -> SolveResult:
    """An inner solve: by a strategy of the caller's own making, and not checked."""
    return meet_strict_rows(solve_weakly(system, strategy, exact), strategy)
