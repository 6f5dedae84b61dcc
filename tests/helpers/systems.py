"""What the tests of 2VPI systems share: small degenerate systems, and what Z3 says of them."""

import math
import random
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import z3

import ndlib as nd

METHODS = ["auto", "lookahead", "standard", "lazy"]
every_method = pytest.mark.parametrize("method", METHODS)
both_types = pytest.mark.parametrize("exact", [True, False])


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


def solved(system, method="auto", **options):
    system = nd.System.parse(system) if isinstance(system, str) else system
    result = nd.solve(system, method, **options)
    assert result.verify()
    return result


def from_arcs(arcs):
    return nd.System.from_graph(pd.DataFrame(arcs, columns=["source", "target", "cost", "gain"]))


def assert_shape(certificate):
    """The arcs are a closed walk of unit gain, or a bicycle with a simple path."""
    parts = dict(iter(certificate.arcs.groupby("part")))
    gain = {name: math.prod(rows["gain"]) for name, rows in parts.items()}
    arcs = certificate.arcs
    assert list(arcs["head"][:-1]) == list(arcs["tail"][1:])
    for name, rows in parts.items():
        assert rows["tail"].is_unique
        assert name == "path" or rows["tail"].iloc[0] == rows["head"].iloc[-1]
    if certificate.kind == "bicycle":
        assert gain["generating"] > 1 > gain["absorbing"]
        assert certificate.clash[2] < certificate.clash[1]
    elif certificate.kind == "unit_gain_cycle":
        assert gain == {"cycle": pytest.approx(1)}


def agree_with_z3(seeds, monotone, methods):
    outcomes = set()
    for seed in seeds:
        n, A, b = degenerate(seed, monotone)
        system, expected = system_of(n, A, b), z3_bounds(n, A, b)
        order = random.Random(seed).sample(range(n), n)
        for method in methods:
            for exact in True, False:
                result = solved(system, method, exact=exact, order=order)
                ranges = nd.bounds(system, method=method, exact=exact)
                assert ranges.verify()
                assert result.status == ranges.status == ("feasible" if expected else "infeasible")
                outcomes.add(result.certificate.kind if result.certificate else "feasible")
                if not expected:
                    weights = result.certificate.multipliers
                    sums = weights.to_numpy() @ np.array(A, object)[weights.index]
                    assert all(abs(x) <= (0 if exact else 1e-12) for x in sums)
                    assert weights.to_numpy() @ np.array(b, object)[weights.index] < 0
                    assert_shape(result.certificate)
                    continue
                found = [list(ranges.lower), list(ranges.upper)]
                if exact:
                    assert tuple(found) == expected
                    assert all(type(x) is Fraction for x in result.point)
                    assert result.maximal == (system.monotone and math.inf not in expected[1])
                    assert not result.maximal or list(result.point) == expected[1]
                else:
                    np.testing.assert_allclose(found, np.array(expected, float), atol=1e-10)
    assert outcomes == {"feasible", "bicycle", "unit_gain_cycle", "constant_row"}
