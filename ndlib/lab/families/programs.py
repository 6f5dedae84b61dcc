"""Linear-fractional programs, each as the keywords of `ndlib.linear_fractional`."""

import math
from typing import Any, TypeAlias

import numpy as np

from ndlib.core.numbers import Array, linear_form
from ndlib.fractional.linear.program import Program
from ndlib.lab.families.lines import Lines

Keywords: TypeAlias = dict[str, Any]


def random_program(n: int, seed: int) -> Keywords:
    """``n`` variables in [0, 1] under ``n // 2`` packing rows, with a positive denominator."""
    rng = np.random.default_rng(seed)
    rows = rng.integers(1, 100, (n // 2, n)) * (rng.random((n // 2, n)) < 8 / n)
    c, d = rng.integers(1, 100, (2, n))
    domain = {"A_ub": rows, "b_ub": rows.sum(axis=1) // 2 + 1, "bounds": (0, 1)}
    return {"c": c, "d": d, "c0": 50, "d0": 1, **domain}


def degenerate_program(n: int, seed: int) -> Keywords:
    """Entries from -2 to 2 and bounds of every kind, so that each outcome is common."""
    rng = np.random.default_rng(seed)
    (c, d), (c0, d0) = rng.integers(-2, 3, (2, n)), rng.integers(-2, 3, 2)
    ub, eq = (rng.integers(-2, 3, (rng.integers(most), n + 1)) for most in (n + 2, 2))
    kinds = [(0, None), (0, None), (0, 2), (-1, 1), (None, 1), (None, None)]
    bounds = [kinds[i] for i in rng.integers(len(kinds), size=n)]
    domain = {"A_ub": ub[:, 1:], "b_ub": ub[:, 0], "A_eq": eq[:, 1:], "b_eq": eq[:, 0]}
    return {"c": c, "d": d, "c0": c0, "d0": d0, **domain, "bounds": bounds}


def hull_of_lines(lines: Lines) -> Keywords:
    """A line family as a simplex with a vertex per line, which has the same f.

    Float64 tells the lines of a hard family apart only while they are few.
    """
    c, d = np.array(lines.lines, float).T
    return {"c": c, "d": d, "A_eq": np.ones((1, len(c))), "b_eq": [1]}


def outcomes() -> dict[str, Keywords]:
    """A program in two variables for each way to end. The unattained one is Example 3.8."""
    polygon = {"A_ub": [[1, -2], [1, -1], [1, 0], [-1, 1]], "b_ub": [2, 3, 6, 2], "bounds": (0, 8)}
    line = {"A_eq": [[-1, 1]], "b_eq": [1], "bounds": (None, None)}
    return {
        "optimal": {"c": [-1, 3], "d": [0, 1], "c0": 3, "d0": 1, **polygon},
        "unattained": {"c": [-1, 1], "d": [1, 1], **line},
        "unbounded, condition 1": {"c": [0, 1], "d": [1, 0], "c0": -1, "d0": -1, **polygon},
        "unbounded, condition 2": {"c": [-1, 1], "d": [0, 1], "d0": 1},
        "infeasible": {"c": [1, -1], "d": [-1, -1], "d0": -1, **polygon},
    }


def written_out(program: Program, names: str = "xyz") -> str:
    """A small program as text; ``result.program`` gives one.

    >>> from ndlib import linear_fractional
    >>> print(written_out(linear_fractional(**outcomes()["unattained"]).program))
    minimise (-x + y) / (x + y)
    subject to -x + y = 1
    """
    p = program
    n = len(p.c)
    variables = names[:n] if n <= len(names) else [f"x{j + 1}" for j in range(n)]

    def linear(row: Array, constant: float = 0) -> str:
        terms = zip([*row, constant], [*variables, ""], strict=True)
        return linear_form(((f"{value:g}", name) for value, name in terms if value), gap="")

    rows = []
    for A, relation, b in (p.A_ub, "≤", p.b_ub), (p.A_eq, "=", p.b_eq):
        rows += [
            f"{linear(row)} {relation} {side:g}" for row, side in zip(A.toarray(), b, strict=True)
        ]
    for name, low, high in zip(variables, p.lower, p.upper, strict=True):
        if low > -math.inf or high < math.inf:
            above = f" ≤ {high:g}" if high < math.inf else ""
            rows.append((f"{low:g} ≤ " if low > -math.inf else "") + name + above)
    objective = f"minimise ({linear(p.c, p.c0)}) / ({linear(p.d, p.d0)})"
    return f"{objective}\nsubject to {',  '.join(rows) or 'nothing'}"
