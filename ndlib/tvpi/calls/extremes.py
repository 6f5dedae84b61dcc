"""``prefer=``: the solution in which every variable is at its greatest, or at its least.

The monotone rows have a greatest solution unless a variable is unbounded, and their least one is
minus the greatest of their mirror image. If that point meets the other rows too, it is the answer.
"""

from dataclasses import replace

import numpy as np

from ndlib.core.errors import InputError
from ndlib.tvpi.answers.results import SolveResult
from ndlib.tvpi.calls.strict import meet_strict_rows, rows_in_the_way
from ndlib.tvpi.calls.weak import solve_weakly
from ndlib.tvpi.engine.precision import has_computed_floats
from ndlib.tvpi.engine.strategy import Strategy
from ndlib.tvpi.model.rows import Rows
from ndlib.tvpi.model.system import System


def solve_preferring(prefer: str, system: System, strategy: Strategy, exact: bool) -> SolveResult:
    """The ``"least"`` or ``"greatest"`` solution, or a conflict."""
    least = prefer == "least"
    part = system.monotone_part()
    nodes = strategy.nodes(system.n)
    undoubled = replace(strategy, order=nodes[nodes < system.n], phases=[], history=[])
    best = solve_weakly(part.mirrored() if least else part, undoubled, exact)
    if best.certificate and best.system is system:
        return best
    if best.maximal:
        best = replace(best.mirrored() if least else best, system=system)
        if not len(rows_in_the_way(best)):
            return meet_strict_rows(best, strategy)
    any_solution = meet_strict_rows(solve_weakly(system, strategy, exact), strategy)
    if any_solution.certificate:
        return any_solution
    strategy.grounds += [best, any_solution]
    is_in_floats = not exact and (best.maximal or best.minimal)
    if is_in_floats and has_computed_floats(Rows.of(system)):
        best = replace(best, forgiving=True)
        if not len(rows_in_the_way(best)):
            return best
    if is_in_floats or (best.certificate and not exact):  # rounding must not decide it
        exactly = solve_preferring(prefer, system, strategy, exact=True)
        if best.certificate or not exactly.certificate:  # else floats have forgiven that conflict
            return exactly
    raise InputError(_refusal(prefer, system, best))


def _refusal(prefer: str, system: System, best: SolveResult) -> str:
    """Why the ``best`` point of the monotone rows is not the answer for a feasible system."""
    sums = system.not_monotone()
    limiting = sums[(system.a[sums] < 0) == (prefer == "least")]
    if len(limiting):
        source = system.source(int(limiting[0]))
        return (
            f"the monotone rows alone give no {prefer} solution, and {source.place} is not "
            f"monotone: {source.text}; nd.bounds gives the {prefer} value of each variable"
        )
    if best.free is not None and best.free.any():
        name = system.variable(int(np.argmax(best.free)))
        side = "lower" if prefer == "least" else "upper"
        return f"there is no {prefer} solution, since {name} has no {side} bound"
    row = int(rows_in_the_way(best)[0])
    source = system.source(row)
    if not system.is_strict[row]:
        return (
            f"rounding hides whether the {prefer} point meets {source.place}: {source.text}; "
            f"nd.bounds gives the {prefer} value of each variable"
        )
    return f"there is no {prefer} solution, since {source.place} is strict: {source.text}"
