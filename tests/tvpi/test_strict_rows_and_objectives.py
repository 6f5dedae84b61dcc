"""Strict rows, objectives and irreducible conflicts, against Z3 and HiGHS."""

import math
import pickle
import random
from dataclasses import replace
from fractions import Fraction
from functools import cache

import numpy as np
import pandas as pd
import pytest
import z3
from helpers import rejected, seeds
from helpers.systems import METHODS, both_types, degenerate, every_method, solved
from scipy.optimize import linprog

import ndlib as nd
from ndlib.lab.families import systems


def instance(seed):
    """A small system in which about a third of the rows are strict, if any is."""
    n, A, b = degenerate(seed, monotone=seed % 3 == 0)
    rng = random.Random(seed)
    strict = [rng.random() < 0.3 * (seed % 4 > 0) for _ in b]
    return nd.System.from_matrix(A, b, range(n), strict=strict)


def z3_rows(system, positions=None):
    y = z3.RealVector("y", system.n)
    rows = []
    for i in range(system.m) if positions is None else positions:
        a, b, c = (z3.RealVal(str(column[i])) for column in (system.a, system.b, system.c))
        form = a * y[system.u[i]] + b * y[system.v[i]]
        rows.append(form < c if system.is_strict[i] else form <= c)
    return y, rows


def satisfiable(rows):
    solver = z3.Solver()
    solver.add(rows)
    return solver.check() == z3.sat


@cache
def is_feasible(seed):
    return satisfiable(z3_rows(instance(seed))[1])


def assert_irreducible(certificate):
    _, rows = z3_rows(certificate.system, certificate.inequalities)
    assert not satisfiable(rows)
    assert all(satisfiable(rows[:k] + rows[k + 1 :]) for k in range(len(rows)))


@both_types
def test_status_and_irreducibility_agree_with_z3(exact):
    kinds = set()
    for seed in seeds(400):
        system = instance(seed)
        method = [*METHODS, nd.LookAhead(3)][seed % 5]
        result = solved(system, method, exact=exact)
        assert (result.status == "feasible") == is_feasible(seed), seed
        assert result.exact == exact
        if certificate := result.certificate:
            assert_irreducible(certificate)
            kinds.add((certificate.kind, certificate.is_strict))
            if certificate.clash:
                assert certificate.clash[2] <= certificate.clash[1] + (0 if exact else 1e-9)
        else:
            ranges = nd.bounds(system, method=method, exact=exact)
            closure = nd.bounds(replace(system, strict=None), exact=exact)
            assert ranges.verify() and list(ranges.upper) == pytest.approx(list(closure.upper))
    assert len(kinds) == 6


@both_types
def test_conflicts_of_general_systems_are_irreducible(exact):
    conflicts = 0
    for seed in seeds(250, few=125):
        rng = np.random.default_rng(seed)
        n = int(rng.integers(2, 12))
        A = np.zeros((4 * n, n), int)
        for row in A:
            row[rng.choice(n, 2, replace=False)] = rng.choice([-3, -2, -1, 1, 2, 3], 2)
        system = nd.System.from_matrix(A, rng.integers(-4, 8, 4 * n))
        if certificate := solved(system, METHODS[seed % 2], exact=exact).certificate:
            assert_irreducible(certificate)
            conflicts += 1
    assert conflicts > 100


def test_a_long_conflict_with_a_spare_row():
    core = "-x + 2y <= -3\n-2x - y <= -2\n3x - 2y <= -3\nx <= 3"
    assert solved(core).certificate.inequalities == (0, 1, 2)
    chain = "\n".join(f"x{k + 1} <= x{k}" for k in range(3000))
    result = solved(core.replace("3x - 2y", "3x0 - 2y") + f"\n{chain}\nx <= x3000")
    rows = result.system.take(np.array(result.certificate.inequalities))
    assert rows.m <= len({*rows.u, *rows.v[rows.b != 0]}) + 1


@both_types
def test_optima_agree_with_z3(exact):
    statuses = set()
    for seed in seeds(300):
        system, rng = instance(seed), random.Random(-seed)
        objective = {rng.randrange(system.n): rng.choice([-3, -1, 1, 1, 2]) for _ in range(2)}
        maximize, method = seed % 2, [*METHODS, nd.LookAhead(3)][seed % 5]
        result = nd.optimize(system, objective, maximize, method=method, exact=exact)
        assert result.verify() and result.exact == exact
        statuses.add(result.status)
        y, rows = z3_rows(system)
        assert (result.status != "infeasible") == is_feasible(seed)
        if result.status == "infeasible":
            continue
        sign = 1 if maximize else -1
        form = z3.Sum([sign * x * y[j] for j, x in objective.items()])
        if result.status == "unbounded":
            assert result.value == sign * math.inf and satisfiable([*rows, form > 10**12])
            continue
        value = sign * Fraction(result.value).limit_denominator(10**6)
        assert not satisfiable([*rows, form > value])
        assert satisfiable([*rows, form > value - Fraction(1, 10**9)])
        assert satisfiable([*rows, form == value]) == (result.status == "optimal")
        weights = result.multipliers.to_numpy()
        assert weights @ system.c[list(result.inequalities)] == pytest.approx(value)
    assert statuses == {"optimal", "unattained", "unbounded", "infeasible"}


@pytest.mark.parametrize("seed", range(4))
def test_float_optima_agree_with_highs(seed):
    A, b = systems.random_signs(400, seed)
    cost = np.zeros(400)
    cost[[3, 7]] = 1.5, -0.7
    result = nd.optimize(nd.System.from_matrix(A, b), {3: 1.5, 7: -0.7})
    best = linprog(cost, A, b, bounds=(None, None))
    assert result.unrounded is None and result.verify()
    assert result.value == (pytest.approx(best.fun, rel=1e-8) if best.success else -math.inf)
    if best.success:
        assert cost @ result.point == pytest.approx(best.fun, rel=1e-7)
        for factor in 1 + 1e-6, 1 - 1e-6:
            rejected(result, value=result.value * factor)
        rejected(result, multipliers=result.multipliers * 1.001)
        rejected(result, point=result.point + 1)


@both_types
def test_tampered_optima_are_rejected(exact):
    plan = nd.System.parse("b >= a + 3\nend >= b + 2\nend >= a + 4\na >= 0")
    best = pickle.loads(pickle.dumps(nd.optimize(plan, "2(end - a) + 1", exact=exact)))
    assert best.verify() and (best.value, best.multipliers.to_dict()) == (11, {0: 2, 1: 2})
    for value in best.value + 1, best.value - 1, -math.inf, None:
        rejected(best, value=value)
    rejected(best, point=best.point * 2)
    rejected(best, multipliers=best.multipliers * 2)
    rejected(best, status="unattained", limit=best.point)
    rejected(best, system=nd.System.parse("b >= a + 2\nend >= b + 2\nend >= a + 4\na >= 0"))
    open_ = nd.optimize(plan.add("end > b + 2"), "end - a", exact=exact)
    assert (open_.status, open_.value) == ("unattained", 5) and open_.verify()
    rejected(open_, status="optimal")
    rejected(open_, status="optimal", point=open_.limit)
    rejected(open_, value=open_.value - 1)
    endless = nd.optimize(plan, "end", maximize=True, exact=exact)
    assert endless.value == math.inf and endless.verify()
    for ray in -endless.ray, 0 * endless.ray, None:
        rejected(endless, ray=ray)


@both_types
def test_tampered_strict_answers_are_rejected(exact):
    good = solved("0 < x < 1\ny > x", exact=exact)
    for x in 0, 1:
        rejected(good, point=good.point.where(good.point.index != "x", 0 * good.point + x))
    bad = solved("x < y\ny <= x", exact=exact)
    assert "0 < 0" in repr(bad) and list(bad.certificate.arcs["cost"]) == [0, 0]
    rejected(bad, system=replace(bad.system, strict=None))
    assert solved("x < 1\nx >= 1", exact=exact).certificate.clash[1:] == (1, 1)


@every_method
@pytest.mark.parametrize(
    ("low", "high"),
    [(0.1, 0.1), (0.3, 0.1 + 0.2), (1.7e9, 1.7e9 + 1e-5), (1e20, 2e20), (0.0, 1e-200)],
)
def test_a_strict_row_that_rounding_could_decide(method, low, high):
    system = nd.System.from_matrix([[-1.0], [1.0]], [-low, high], strict=True)
    result = solved(system, method)
    assert (result.status == "feasible") == (low < high)
    assert low == high or Fraction(str(low)) < Fraction(result.point[0]) < Fraction(str(high))
    assert result.exact == (high == 0.1 + 0.2)  # no float lies between those two


def test_a_strict_cycle_of_decimals_among_many_rows():
    A, b = systems.random_signs(400, 0)
    large = nd.System.from_matrix(A, b, strict=True)
    assert solved(large).status == "feasible"
    result = solved(large.add("p - 3q < 0.3\nq - 0.1r <= -0.1\n0.3r <= p"))
    assert result.certificate.multipliers.index.tolist() == [len(b), len(b) + 1, len(b) + 2]


@pytest.mark.parametrize(
    ("objective", "message"),
    [
        ("x + y + z", "general LP solver"),
        ("x + w", "'w', which is not a variable"),
        ("x <= 1", "expected an operator"),
        ({"x": math.nan}, "NaN"),
        (["x"], "dict or a text"),
    ],
)
def test_bad_objectives(objective, message):
    with pytest.raises(nd.InputError, match=message):
        nd.optimize(nd.System.parse("x <= y\ny <= z"), objective)


def test_objectives_in_other_spellings():
    system = nd.System.from_matrix([[1, -1], [0, 1]], [2, 3])
    for objective in "y[0]", '"0"', {0: 1}, pd.Series({0: 1}), "y[0] + y[1] - y[1]":
        assert nd.optimize(system, objective, maximize=True).value == 5
    assert nd.optimize(system, "7").value == 7 and nd.optimize(system, {}).verify()
    assert nd.optimize(system, {0: 0.5}, True).value == 2.5
    with pytest.raises(nd.LimitReached):
        nd.optimize(system, "y[0]", True, max_iterations=1)


@pytest.mark.parametrize("more", ["", "z <= 1", "x > 1, y > 1", "x + y < 1"])
@pytest.mark.parametrize("maximize", [True, False])
def test_every_status_has_a_picture(more, maximize):
    result = nd.optimize(nd.System.parse("x + y <= 1\nx - y <= 1\n" + more), "x", maximize)
    assert nd.draw(result).get_title() and len(result.trace) == result.oracle_calls


def test_a_constant_that_cancels_most_of_the_objective():
    rows = ["3x >= 3000000000000.1", *(f"p{i} <= 1" for i in range(501))]
    result = nd.optimize(nd.System.parse("\n".join(rows)), "x - 1e12", exact=False)
    assert result.value == pytest.approx(1 / 30, rel=1e-9) and result.verify()
    assert result.point["x"] == pytest.approx(1e12 + 1 / 30, abs=1e-3)
