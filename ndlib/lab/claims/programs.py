"""Claims about linear-fractional programs.

These are checked in floats, on small integer data, by linear programs that use no Newton step.
"""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import linprog

from ndlib.core.results import Result
from ndlib.fractional.linear.program import Program
from ndlib.lab.claims.findings import Finding, never


class Survey(NamedTuple):
    """What linear programs say about a program in which some denominator is positive."""

    infimum: float  # by Charnes and Cooper's substitution
    condition_1: bool
    condition_2: bool


def survey(p: Program) -> Survey:
    """Work on z = (x, t), where t = 1 gives a point, t = 0 a ray, and d·z = 1 a scaled point."""
    n = len(p.c)
    rows = np.vstack([p.A_ub.toarray(), np.eye(n), -np.eye(n)])
    sides = np.hstack([p.b_ub, p.upper, -p.lower])
    below = np.column_stack([rows, -sides])[np.isfinite(sides)]
    equal = np.vstack([np.column_stack([p.A_eq.toarray(), -p.b_eq]), [*p.d, p.d0]])

    def least(denominator: int, t: Any) -> float:
        b_eq, bounds = [0] * len(p.b_eq) + [denominator], [(None, None)] * n + [t]
        found = linprog(
            [*p.c, p.c0], below, 0 * below[:, 0], equal, b_eq, bounds, options={"presolve": False}
        )
        if found.status not in (0, 2, 3):
            raise ArithmeticError(found.message)
        return {2: math.inf, 3: -math.inf}.get(found.status, found.fun)

    return Survey(least(1, (0, None)), least(0, (1, 1)) < -1e-9, least(0, (0, 0)) < -1e-9)


def unbounded_just_when(surveys: Iterable[Survey]) -> Finding:
    """Theorem 3.7: the infimum is -∞ just when one of the two conditions holds."""
    faults = ((s.infimum == -math.inf) != (s.condition_1 or s.condition_2) for s in surveys)
    return never(faults, "disagreements")


def root_is_optimum(cases: Iterable[tuple[Survey, Result]]) -> Finding:
    """Lemma 3.9: from a proper start, a root is the infimum, and no root means -∞."""
    faults = []
    for seen, result in cases:
        run = [call for call in result.calls if call.accepted]
        if run and -math.inf < run[0].value <= 0 and run[0].slope < 0:
            claimed = run[-1].delta if run[-1].value == 0 else -math.inf
            faults.append(not math.isclose(claimed, seen.infimum, abs_tol=1e-9))
    return never(faults, "disagreements")
