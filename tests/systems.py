"""Small degenerate systems, and what Z3 says of them."""

import math
import random
from fractions import Fraction

import z3

import ndlib as nd


def degenerate(seed, monotone, most=6):
    """Rows (A, b) with many unit gains, ties, equalities, lone terms and unbounded variables."""
    rng = random.Random(seed)
    n, A, b = rng.randint(1, most), [], []
    sizes = rng.choice([[1], [1, 1, 1, 2], [1, 1, 2, 3], [1, 2, 3, 5, 7]])
    planted = [rng.randint(-3, 3) for _ in range(n)]
    slacks = rng.choice([[0], [0, 0, 1, 2], [0, 0, 0, 1, 3, -1], [-2, -1, 0, 1, 2, 3]])
    for _ in range(rng.randint(0, 3 * n)):
        row, sign = [0] * n, rng.choice([1, -1])
        row[rng.randrange(n)] += sign * rng.choice(sizes)
        if rng.random() < 0.88:
            row[rng.randrange(n)] += (-sign if monotone else rng.choice([1, -1])) * rng.choice(
                sizes
            )
        A.append(row)
        b.append(sum(a * y for a, y in zip(row, planted, strict=True)) + rng.choice(slacks))
        if rng.random() < 0.1:
            A.append([-a for a in row])
            b.append(-b[-1])
    return n, A, b


def system_of(n, A, b):
    return nd.System.from_matrix(A, b, names=range(n))


def _rows(n, A, b):
    y = z3.RealVector("y", n)

    def number(x):
        return z3.RealVal(str(Fraction(str(x))))

    return y, [
        z3.Sum([number(a) * v for a, v in zip(row, y, strict=True) if a] + [number(0)]) <= number(c)
        for row, c in zip(A, b, strict=True)
    ]


def z3_feasible(n, A, b):
    solver = z3.Solver()
    solver.add(_rows(n, A, b)[1])
    return solver.check() == z3.sat


def z3_bounds(n, A, b):
    """(lower, upper), or None when there is no solution."""
    y, rows = _rows(n, A, b)
    optimizer = z3.Optimize()
    optimizer.set(priority="box")
    optimizer.add(rows)
    goals = [optimizer.minimize(v) for v in y] + [optimizer.maximize(v) for v in y]
    if optimizer.check() != z3.sat:
        return None
    texts = [str(goal.value()) for goal in goals]
    values = [
        (-math.inf if k < n else math.inf) if "oo" in text else Fraction(text)
        for k, text in enumerate(texts)
    ]
    return values[:n], values[n:]
