"""Solving a float system as if each cycle whose gain is 1 but for rounding had the gain 1.

With x ≤ 3y and y ≤ x/3 the caller means a cycle of gain 1, but the float for 1/3 makes it
1 - 10⁻¹⁶. Call that a *near-unit cycle*. A solve in float64 takes its gain for 1. But a solve that
needs more digits takes the gain as it stands, and then the cycle bounds its variables, at 0 or near
10¹⁶ times its cost.

So after each solve we look for near-unit cycles among the rows that the answer depends on. If there
is one, we change one coefficient of it in the last digits, so that its gain is exactly 1, and solve
again. The result keeps the changed coefficients, and `verify` checks that the change is that small.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ndlib.core.arithmetic import approximate
from ndlib.core.errors import InputError
from ndlib.core.numbers import Array, objects, public, rational
from ndlib.core.tolerances import ROUGH
from ndlib.tvpi.calls.common import checked
from ndlib.tvpi.calls.cycle_gains import has_gain, near_unit_cycles
from ndlib.tvpi.calls.last_digits import note_last_digits
from ndlib.tvpi.engine.precision import is_computed
from ndlib.tvpi.engine.strategy import Strategy
from ndlib.tvpi.model.rows import Rows
from ndlib.tvpi.model.system import System

Cycle = tuple[int, ...]  # its rows, in rising order
Find = Callable[[System, Strategy], Any]  # gives the result of `solve`, `bounds` or `optimize`


def solve_with_unit_gains(find: Find, system: System, strategy: Strategy, exact: bool) -> Any:
    """Solve by ``find``, and verify. A float answer is made to depend on no near-unit cycle."""
    if exact or system.exact:
        result = checked(partial(find, system), strategy)
    else:
        result = _until_no_near_unit_cycle(find, system, strategy)
    if result.certificate:
        note_last_digits(result.certificate, result.exact)
    return result


def _until_no_near_unit_cycle(find: Find, system: System, strategy: Strategy) -> Any:
    """Solve, adjust the coefficients, and repeat.

    Each round meets a new row on a near-unit cycle, or else a new cycle among the rows met so far.
    There may be at most m of the second kind, so the rounds end.
    """
    adjusted_system, coefficients = system, None
    rows_met: set[int] = set()  # the rows of all near-unit cycles so far
    remaining: list[Cycle] = []  # the cycles that were still there after their rows were adjusted
    while True:
        attempt = replace(strategy, phases=[], history=[], grounds=[])
        try:
            result = checked(partial(find, adjusted_system), attempt)
        except InputError:  # a refusal, too, may be due to a near-unit cycle in an inner answer
            if not (cycles := _cycles_under(attempt.grounds, system.m)):
                raise
        else:
            answers = [*attempt.grounds, result] if _may_depend_on_last_digits(result) else []
            if not (cycles := _cycles_under(answers, system.m)):
                break
        if all(map(rows_met.issuperset, cycles)):
            if cycles <= set(remaining) or len(remaining) > system.m:
                raise InputError("the gains of some cycles cannot all be made 1; pass exact=True")
            remaining += sorted(cycles - set(remaining))
        rows_met.update(*cycles)
        coefficients = _adjusted_coefficients(system, list(rows_met), remaining)
        adjusted_system = replace(system, a=coefficients[0], b=coefficients[1])
        strategy.work.count("retries", 1)
    if coefficients is not None:
        certificate = result.certificate and replace(result.certificate, system=system)
        result = replace(result, system=system, mended=coefficients, certificate=certificate)
        result.verify()
    return result


def _may_depend_on_last_digits(result: Any) -> bool:
    """Whether an answer took more digits than float64 has, or nearly violates a strict row."""
    if result.exact or "retries" in result.counts or getattr(result, "unrounded", None):
        return True
    strict = result.system.strict
    return strict is not None and (
        result.point is None or strict[_nearly_tight(Rows.of(result.system), result.point)].any()
    )


def _cycles_under(answers: list[Any], m: int) -> set[Cycle]:
    """The near-unit cycles that these answers depend on.

    An inner solve of `optimize` has the objective as row m. Cycles through it are left as they are.
    """
    cycles: set[Cycle] = set()
    for answer in answers:
        system = answer.system
        for rows, part in _supporting_rows(answer):
            part = part[np.argsort(has_gain(rows)[part], kind="stable")]
            own = (part % system.m).tolist()
            for cycle, _ in near_unit_cycles(rows.take(part), 2 * system.n):
                if (found := sorted({own[e] for e in cycle}))[-1] < m:
                    cycles.add(tuple(found))
    return cycles


def _supporting_rows(result: Any) -> Iterator[tuple[Rows, Array]]:
    """The sets of rows that an answer depends on, each as all rows and some positions among them.

    They are those that its point or ray meets with equality, and those of its proof: a conflict's,
    an optimum's multipliers, or the basis, which has the row that determines each label.
    """
    system, rows = result.system, Rows.of(result.system)
    if not has_gain(rows).any():
        return
    if result.point is not None:
        tight = _nearly_tight(rows, result.point)
        yield rows, tight
        # A spanning forest shows only some of the cycles, so try the rows with c = 0 alone too.
        if (rows.c[tight] != 0).any():
            yield rows, tight[rows.c[tight] == 0]
    if getattr(result, "ray", None) is not None:
        yield rows, _nearly_tight(rows._replace(c=0 * rows.c), result.ray)
    proof = getattr(result, "label_enclosure", None) or result.enclosure
    basis: Any = proof.basis if proof else getattr(result, "tight", None)
    if result.certificate:
        for _, part in result.certificate.arcs.groupby("part")["inequality"]:
            yield rows, np.unique(part.to_numpy(int))
    elif hasattr(result, "inequalities"):
        yield rows, np.unique(np.array(result.inequalities, int))
    elif basis is not None:
        rows = rows.doubled(system.n) if len(basis) > system.n else rows
        yield rows, np.unique(basis[basis >= 0])


@np.errstate(all="ignore")
def _nearly_tight(rows: Rows, point: pd.Series) -> Array:
    """The rows whose slack at a point is at most the share `ROUGH` of their terms."""
    a, b, c, y = map(approximate, (*rows[2:], point.to_numpy()))
    first, second = a * y[rows.u], b * y[rows.v]
    return np.flatnonzero(c - first - second <= ROUGH * (abs(first) + abs(second)))


def _adjusted_coefficients(system: System, rows_met: list[int], remaining: list[Cycle]) -> Array:
    """The arrays a and b, with one coefficient of each near-unit cycle changed to give it gain 1.

    The rows are put in an order, and a row is changed if it closes such a cycle with earlier ones.
    ``rows_met`` come first, so that their own cycles are among those closed. Rows with a computed
    coefficient come last, so that typed numbers stay as they are. One order cannot close every
    cycle of a graph, so each ``remaining`` cycle is then adjusted by itself.
    """
    rows, given = Rows.of(system), (system.a.tolist(), system.b.tolist())
    coefficients = np.stack([objects(column) for column in given])
    a_computed, b_computed = (np.fromiter(map(is_computed, column), bool) for column in given)
    computed, with_gain = a_computed | b_computed, has_gain(rows)

    def adjust(order: Array) -> None:
        ordered = rows._replace(a=coefficients[0], b=coefficients[1]).take(order)
        for (closing, *_), factor in near_unit_cycles(ordered, system.n):
            row = order[closing]
            side = 0 if a_computed[row] and not b_computed[row] else 1  # a or b
            value = rational(coefficients[side, row]) * (factor if side else 1 / factor)
            # It must go on counting as computed, which a short mpq would not, but a Fraction does.
            coefficients[side, row] = value if is_computed(value) else public(value)

    cycles_through = np.isin(np.arange(system.m), rows_met).astype(int)  # as counted so far
    adjust(np.lexsort([computed, with_gain, -cycles_through]))
    for cycle in map(np.array, remaining):
        adjust(cycle[np.lexsort([computed[cycle], -cycles_through[cycle], with_gain[cycle]])])
        cycles_through[cycle] += 1
    return coefficients
