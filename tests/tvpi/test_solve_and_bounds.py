"""Statuses, points and bounds of 2VPI systems, against Z3, HiGHS and published values."""

import math
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from helpers import seeds
from helpers.systems import (
    METHODS,
    agree_with_z3,
    assert_shape,
    both_types,
    every_method,
    from_arcs,
    solved,
)
from scipy.optimize import linprog

import ndlib as nd
from ndlib.lab.families import systems
from ndlib.tvpi.engine import policies

RARE = {20, 126, 149, 192, 220, 286, 324}  # with these, each run meets every kind of conflict


@pytest.mark.parametrize("monotone", [True, False])
@pytest.mark.parametrize("block", range(2))
def test_status_and_bounds_agree_with_z3(monotone, block, request):
    if block:
        request.getfixturevalue("compiled")
    agree_with_z3(seeds(100 * block, 100 * block + 100, few=15, rare=RARE), monotone, METHODS)


@pytest.mark.parametrize("rounds", [0, 1])
def test_algorithm_3_takes_over_from_capped_policy_iteration(rounds, monkeypatch):
    monkeypatch.setattr(policies, "round_cap", lambda net: rounds)
    agree_with_z3(seeds(200, 300, rare=RARE), rounds == 0, ["auto"])
    system = nd.System.from_graph(systems.planted(200, 0))
    result = solved(system)
    assert len(result.phases) == 200 and result.maximal


def test_float_hints_only_suggest(monkeypatch):
    monkeypatch.setattr(policies, "HINT_FROM", 0)
    agree_with_z3(seeds(300, 400, rare=RARE), False, ["auto"])
    close = "x - y <= 0\nx <= 1\ny <= 1 - 1e-30\nz - x <= 1e400\n"
    assert solved(close).point["x"] == 1 - Fraction(1, 10**30)
    assert solved(close + "x >= 1").status == "infeasible"


@every_method
def test_the_papers_example(method):
    assert solved("u - v <= 0\nv - u/2 <= -1", method).point.to_dict() == {"u": -2, "v": -2}


@every_method
@pytest.mark.parametrize("shape", ["random", "grid", "ring"])
def test_planted_systems_agree_with_highs(shape, method):
    system = nd.System.from_graph(systems.planted(400, 1, shape))
    result = solved(system, method)
    best = linprog(-np.ones(system.n), *system.to_matrix(), bounds=(None, None))
    assert result.maximal
    np.testing.assert_allclose(result.point, best.x, atol=1e-6)


@every_method
@both_types
def test_larger_conflicts_and_general_systems(method, exact):
    for seed in range(3):
        result = solved(
            nd.System.from_graph(systems.planted_bicycle(120, seed)), method, exact=exact
        )
        assert result.certificate.kind == "bicycle"
        assert_shape(result.certificate)
    general = nd.System.from_matrix(*systems.random_signs(110, 0, integers=True))
    assert solved(general, method, exact=exact).status == "feasible"


def test_general_bounds_agree_with_highs():
    A, b = systems.random_signs(120, 3)
    result = nd.bounds(nd.System.from_matrix(A, b), variables=[5, 0, 77])
    assert result.verify() and list(result.upper.index) == [5, 0, 77]
    for j in 5, 0, 77:
        for sign, found in (1, result.lower[j]), (-1, result.upper[j]):
            best = linprog(sign * np.eye(120)[j], A, b, bounds=(None, None))
            assert found == pytest.approx(best.x[j] if best.status == 0 else -sign * math.inf)


@pytest.mark.parametrize("name, finish", [("ubo10", 18), ("ubo100", 183), ("ubo1000", 1246)])
def test_published_schedules(public_data, name, finish):
    rows = (public_data / "schedules" / f"{name}.sch").read_text().splitlines()
    n, text = int(rows[0].split()[0]), ["s0 = 0"]
    for row in rows[1 : n + 3]:
        i, _, k, *rest = row.split()
        text += [
            f"s{j} - s{i} >= {lag.strip('[]')}"
            for j, lag in zip(rest[: int(k)], rest[int(k) :], strict=True)
        ]
    system = nd.System.parse("\n".join(text))
    for method, exact in [("auto", True), ("lookahead", False)] + [("lookahead", True)] * (n < 500):
        result = nd.bounds(system, [f"s{n + 1}"], method, exact=exact)
        assert result.lower.item() == finish and result.verify()
    assert solved("\n".join([*text, f"s{n + 1} <= {finish - 1}"])).status == "infeasible"


@every_method
def test_integers_near_the_word_size(method):
    big = 2**62
    A = np.array([[1, -1, 0], [0, 1, -1], [0, 0, 1]])
    for b in np.array([big, big, big]), [big, big, big], np.array([big] * 3, np.uint64):
        assert solved(nd.System.from_matrix(A, b), method).point[0] == 3 * big
    assert solved(nd.System.from_matrix(A, [2**70 + 1, 1, -1]), method).point[0] == 2**70 + 1


@every_method
@both_types
def test_rows_and_variables_that_say_nothing(method, exact):
    options = {"method": method, "exact": exact}
    assert solved("x <= 1\n0 <= -1", **options).certificate.multipliers.to_dict() == {1: 1}
    assert solved("x - x <= 1", **options).point.to_dict() == {"x": 0}
    assert solved("", **options).point.empty and solved("0 <= 1", **options).point.empty
    assert solved(from_arcs([("y", "y", -2, 1)]), **options).certificate.kind == "unit_gain_cycle"
    for system in nd.System.from_matrix([[1, 0]], [1]), nd.System.from_matrix([], [], names=[0, 1]):
        result = nd.bounds(system, **options)
        assert (result.lower[1], result.upper[1]) == (-math.inf, math.inf) and result.verify()
    assert nd.bounds(nd.System.parse(""), **options).verify()


@every_method
def test_any_labels_and_any_gains(method):
    graph = nx.MultiDiGraph()
    graph.add_edge((0, 1), "a", cost=5, gain=1)
    graph.add_edge((0, 1), "a", cost=3, gain=1)
    graph.add_edge("a", 7, cost=2, gain=0)
    graph.add_edge(7, 7, cost=6, gain=-2)
    graph.add_edge(frozenset(), frozenset(), cost=1, gain=Fraction(1, 2))
    result = solved(nd.System.from_graph(graph), method)
    assert result.point.to_dict() == {(0, 1): 5, "a": 2, 7: 2, frozenset(): 2}
    assert list(result.tight) == [1, 2, 3, 4]
