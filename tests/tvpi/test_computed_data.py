"""Gains and right sides that were computed in floats: the answer is the one that was meant."""

import math
import pickle
from dataclasses import replace
from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from helpers import rejected, seeds, slow
from helpers.systems import every_method
from scipy.optimize import linprog

import ndlib as nd


def equations(*rows):
    A = [[sign * v for v in a] for a, _ in rows for sign in (1, -1)]
    return nd.System.from_matrix(A, [sign * c for _, c in rows for sign in (1, -1)])


def reciprocal(k, *more):
    return equations(([1.0, -k], 0.0), ([-1 / k, 1.0], 0.0), ([1.0, 0.0], 1.0), *more)


@every_method
def test_a_factor_and_its_reciprocal(method):
    for k in seeds(2, 101, rare=[49]):
        assert list(nd.solve(reciprocal(k), method).point) == pytest.approx([1, 1 / k])
        capped = nd.System.from_matrix([[1.0, -k], [-1 / k, 1.0], [1.0, 0.0]], [0.0, 0.0, 1.0])
        assert nd.optimize(capped, {0: 1}, maximize=True, method=method).value == 1
        assert nd.solve(capped, method, prefer="greatest").point[0] == pytest.approx(1)
        ranges = nd.bounds(capped, method=method)
        assert (ranges.lower[0], ranges.upper[0]) == pytest.approx((-math.inf, 1))
        free = capped.take(np.arange(2))
        assert nd.optimize(free, {0: 1}, maximize=True, method=method).status == "unbounded"
        assert nd.solve(capped.add("y[0] > 0"), method).status == "feasible"


@pytest.mark.parametrize("k", [3, 7, slow(6), slow(13), slow(49)])
@pytest.mark.parametrize("more", [[], [[1.0, -50.0]]])
def test_no_margin_rests_on_a_rounded_gain(k, more):
    A = [*more, [1.0, -k], [-1 / k, 1.0]]
    c, strict = [1.0] * len(more) + [0.0, 0.0], [False] * len(more) + [True, False]
    system = nd.System.from_matrix(A, c, strict=strict)
    for result in nd.solve(system), nd.bounds(system), nd.optimize(system, {0: 1}, True):
        assert result.status == "infeasible" and result.verify()


@pytest.mark.parametrize("k, side", [(3, 0), (3, 1), slow(13, 1), slow(49, -2)])
def test_a_strict_row_against_its_reciprocal_with_sides_and_a_preference(k, side):
    system = nd.System.from_matrix([[1, -k], [-1 / k, 1]], [k * side, -side], strict=[True, False])
    results = [nd.solve(system, prefer=prefer) for prefer in (None, "least", "greatest")]
    for result in *results, nd.bounds(system), nd.optimize(system, {0: 1}, True):
        assert result.status == "infeasible" and result.verify()


def test_a_preference_forgives_what_a_plain_solve_does():
    A = [[3 / 13, -1], [-1, 13 / 3], [0, -1]]
    system = nd.System.from_matrix(A, [3, -13, 14], strict=[False, False, True])
    assert nd.solve(system).status == "feasible"
    with pytest.raises(nd.InputError, match="no least solution.*is strict"):
        nd.solve(system, prefer="least")


@pytest.mark.parametrize("prefer, sign", [("least", 1), ("greatest", -1)])
def test_a_preferred_point_may_meet_a_sum_up_to_rounding(prefer, sign):
    def corner(side, **options):
        A = sign * np.array([[1, 1], [-1, 0], [0, -1]])
        return nd.System.from_matrix(A, [side, -(0.1 + 0.2), 0], **options)

    result = nd.solve(corner(0.3), prefer=prefer)
    assert list(result.point) == [sign * (0.1 + 0.2), 0] and result.verify()
    rejected(result, system=corner(0.3 - 1e-12))
    rejected(result, system=corner(0.3, strict=[True, False, False]))
    assert nd.solve(corner(0.3 - 1e-12), prefer=prefer).status == "infeasible"
    assert nd.solve(corner(0.3), prefer=prefer, exact=True).status == "infeasible"


def test_the_least_point_from_which_the_sides_were_computed():
    for seed in seeds(60, few=12):
        rng = np.random.default_rng(seed)
        x, sums = rng.uniform(1, 9, 6), np.zeros((8, 6))
        for row in sums:
            row[rng.choice(6, 2, replace=False)] = rng.uniform(1, 3, 2) * rng.choice([1, -1])
        A = np.vstack([-np.eye(6), sums])
        result = nd.solve(nd.System.from_matrix(A, A @ x), prefer="least")
        assert list(result.point) == pytest.approx(x) and result.minimal and result.verify()


@pytest.mark.parametrize("ring", [*permutations([[1, -3, 0], [0, 1, -1 / 3], [-1, 0, 1]])])
def test_a_cycle_that_a_row_without_a_gain_closes(ring):
    capped = nd.System.from_matrix([*ring, [1, 0, 0]], [0, 0, 0, 1])
    assert nd.optimize(capped, {0: 1}, True).value == pytest.approx(1)
    assert nd.bounds(capped).upper[0] == nd.solve(capped).point[0] == pytest.approx(1)
    floored = nd.System.from_matrix([*ring, [-1, 0, 0]], [0, 0, 0, -1])
    assert nd.optimize(floored, {0: 1}, True).status == "unbounded"
    strict = nd.System.from_matrix(-np.array(ring), [0, 0, 0], strict=[True, False, False])
    assert nd.solve(strict).status == "infeasible"


@pytest.mark.parametrize("maximize", [True, False])
def test_no_first_point_rests_on_a_rounded_gain(maximize):
    system = nd.System.from_matrix([[1, -3], [-1 / 3, 1]], [-1, 0])
    assert nd.optimize(system, {0: 1}, maximize).status == "infeasible"


def test_other_tight_rows_do_not_hide_the_cycle_behind_a_margin():
    A = [[-1, 0, 2, 0], [-1, 3, 0, 0], [0, -1, 1 / 3, 0], [0, 0, -1, 2], [1, 0, 0, -2]]
    system = nd.System.from_matrix(A, [1, 0, 0, 0, 0], strict=np.arange(5) == 1)
    for result in nd.solve(system), nd.bounds(system), nd.optimize(system, {0: 1}, True):
        assert result.status == "infeasible" and result.verify()


def test_no_refusal_of_a_preference_rests_on_a_rounded_gain():
    A = [[1, -1 / 7], [-7, 1], [1, 0], [0, -1]]
    system = nd.System.from_matrix(A, [0, 0, 1, 0], strict=np.arange(4) == 3)
    assert list(nd.solve(system, prefer="greatest").point) == pytest.approx([1, 7])


def test_a_mended_gain_still_counts_as_computed():
    """The side 419/901 happens to have only 14 digits."""
    system = nd.System.from_matrix([[531 / 901, -1], [-531, 901]], [419 / 901, -419])
    assert nd.solve(system).status == nd.bounds(system).status == "feasible"
    assert nd.optimize(system, {0: 1}, True).status == "unbounded"


@pytest.mark.parametrize("prefer", [None, "least", "greatest"])
def test_a_forgiven_side_gives_a_strict_row_no_room(prefer):
    A, sides = [[-13 / 14, 1], [13, -14], [0, 1], [2, -5]], [-7711 / 70, 1542.2, -57.8, 419]
    system = nd.System.from_matrix(A, sides, strict=np.arange(4) == 1)
    assert nd.solve(system, prefer=prefer).status == "infeasible"


def test_a_cycle_whose_mended_gain_has_thousands_of_digits():
    n = 500
    p, i, A = np.random.default_rng(0).uniform(1, 2, n), np.arange(n), np.eye(n + 1, n)
    A[i, (i + 1) % n] = -p / np.roll(p, -1)
    A[n, 0] = -1
    result = nd.solve(nd.System.from_matrix(A, [0.0] * n + [1.0]))
    assert result.status == "feasible" and pickle.loads(pickle.dumps(result)).verify()


def test_cycles_that_share_nodes_and_scale_them_differently():
    A = [[0, -0.1 / 3.5, 1], [-7 / 11, 1, 0], [1, -0.7, 0], [1, 0, -55], [-10 / 7, 1, 0]]
    ranges = nd.bounds(nd.System.from_matrix(A, [0.0] * 5))
    assert [*ranges.lower, *ranges.upper] == [0] * 6

    A = [[0, -7, 1], [0, 1, -1 / 7], [0, 0, -1], [1, 0, -11], [0, -0.1 / 7, 1], [-7 / 1.1, 1, 0]]
    system = nd.System.from_matrix(A, [0, 0, 1.0, 0, 0, 0], strict=np.arange(6) == 5)
    for prefer in None, "least", "greatest":
        assert nd.solve(system, prefer=prefer).status == "infeasible"


def test_a_preferred_point_on_a_sum_that_forgiving_has_moved():
    A = [[0, 3, -1], [-289 / 97, 0, -1], [-1, 300 / 149, 0], [-2.4, 0, 1], [149 / 300, -1, 0]]
    system = nd.System.from_matrix(A, [-128.5, 38019 / 485, 1211 / 149, 185.2, -1211 / 300])
    assert list(nd.solve(system, prefer="least").point) == pytest.approx([-49, -20.3, 67.6])


def test_exact_mode_and_plain_conflicts_do_not_change():
    assert nd.solve(reciprocal(3), exact=True).status == "infeasible"
    for miss in 1e-12, 1e-9, 1e-3:
        skewed = equations(([1.0, -3.0], 0.0), ([-1 / 3 - miss, 1.0], 0.0), ([1.0, 0.0], 1.0))
        for system in skewed, reciprocal(3, ([0.0, 1.0], 1 / 3 + miss)):
            for result in nd.solve(system), nd.bounds(system), nd.optimize(system, {0: 1}):
                assert result.status == "infeasible" and result.certificate.system is system


@every_method
def test_sides_that_were_computed_from_a_point(method):
    x, y, z = 1006.5, 1007.2, 1010.0
    rows = [([-1.0, 1.0, 0.0], y - x), ([-1.001, 0.0, 1.0], z - 1.001 * x), ([1.0, 0.0, 0.0], x)]
    for miss, status in (0, "feasible"), (1e-9, "infeasible"):
        system = equations(*rows, ([0.0, -1.001, 1.0], z - 1.001 * y + miss))
        assert nd.solve(system, method).status == status
    system = equations(*rows, ([0.0, -1.001, 1.0], z - 1.001 * y))
    assert list(nd.solve(system, method).point) == pytest.approx([x, y, z], rel=1e-9)
    assert nd.optimize(system, {2: 1}, method=method).value == pytest.approx(z, rel=1e-9)


def with_caps(kind, A, sides, size):
    """Two unlike stand-ins for "no limit": as bounds, or as rows to a third variable that is 0."""
    other = {"bound": 0, "difference": -1, "gain": -1.5}[kind]
    A = [[*row, 0] for row in A] + [[1, 0, other], [0, 1, other], [0, 0, 1], [0, 0, -1]]
    return nd.System.from_matrix(np.array(A, float), [*sides, size, 2 * size, 0.0, 0.0])


@pytest.mark.parametrize("kind", ["bound", "difference", "gain"])
@pytest.mark.parametrize("size", [1e9, 1e12])
def test_no_limit_forgives_no_conflict(kind, size):
    g = 1.27 / 1.09
    apart = [with_caps(kind, [[1, -g], [-1, g]], [0, -gap], size) for gap in (1e-6, 1e-6 / 3)]
    arbitrage = with_caps(kind, [[1, -g], [-(1 - 1e-9) / g, 1], [-1, 0]], [0, 0, -1], size)
    for system in *apart, arbitrage:
        results = [nd.solve(system, prefer=prefer) for prefer in (None, "least")]
        for result in *results, nd.bounds(system), nd.optimize(system, {0: 1}):
            assert result.status == "infeasible"


@pytest.mark.parametrize("cap", [2.0**53, 2.0**63, 1e20 * 1.1, 1e308, np.finfo(float).max])
def test_a_bound_of_any_size_changes_no_status(cap):
    def status(g, sides):
        A = [[1, -g], [-1, g], [1, 0], [0, 1]]
        return nd.solve(nd.System.from_matrix(A, [*sides, cap, cap / 2])).status

    assert status(1.27 / 1.09, [0, -5]) == status(1.27 / 1.09, [0, -1e-3 / 3]) == "infeasible"
    assert status(1, [0.3, -(0.1 + 0.2)]) == "feasible"


def test_large_computed_sides_beside_smaller_typed_ones():
    A = [[2, -2, 0], [-2, 2, 0]] + [[0, 2, 1]] * 6
    sides = [0.3, -(0.1 + 0.2), 1e12 / 3, 1e12 / 7, 1e12 / 9, 2e7, 4e7, 6e7]
    assert nd.solve(nd.System.from_matrix(A, sides)).status == "feasible"


def test_no_limit_moves_no_value():
    rates = [0.04494042493228327, 9.117369953748643, 2.4405811239243285]
    A = np.vstack([np.eye(3) - np.roll(np.diag(rates), 1, axis=1), [-1, 0, 0], np.eye(3)])
    system = nd.System.from_matrix(A, [0, 0, 0, -1, 9e9, 5e9, 1e9])
    assert nd.optimize(system, {2: 1}).value == pytest.approx(rates[2], rel=1e-12)


def test_a_side_that_is_all_rounding():
    """Kelvin, Rankine and Réaumur, whose first two scales have the same 0."""
    left = 491.67 - 1.8 * 273.15
    system = equations(([-1.8, 1, 0], left), ([1, 0, -1.25], 273.15), ([0, 1, -2.25], 491.67))
    assert left and nd.optimize(system.add("y[2] <= 80"), {0: 1}, True).value == pytest.approx(
        373.15
    )


def test_a_table_of_rates_with_its_diagonal():
    p = np.array([1.0, 49.0, 1.27])
    table = np.outer(p, 1 / p)
    arcs = [(i, j, 0.0, gain) for (i, j), gain in np.ndenumerate(table)]
    system = nd.System.from_graph(pd.DataFrame(arcs, columns=["source", "target", "cost", "gain"]))
    assert table[1, 1] < 1
    assert list(nd.bounds(system.add('"0" <= 100')).upper) == pytest.approx(100 * p)
    assert list(nd.solve(system.add('"0" >= 1'), prefer="least").point) == pytest.approx(p)


def test_the_proof_allows_only_the_last_digits_of_a_float_system():
    def capped(k):
        return nd.System.from_matrix([[1.0, -k], [-1 / 3, 1.0], [1.0, 0.0]], [0.0, 0.0, 1.0])

    result = nd.optimize(system := capped(3), {0: 1}, maximize=True)
    assert result.system is system and pickle.loads(pickle.dumps(result)).verify()
    rejected(result, mended=None)
    rejected(result, system=replace(system, exact=True))
    rejected(result, system=capped(3 - 1e-12))


SHAPES = {
    "table": lambda n: [(i, j) for i in range(n) for j in range(n) if i != j],
    "ring": lambda n: [(i, (i + 1) % n) for i in range(n)],
    "chain": lambda n: [pair for i in range(n - 1) for pair in [(i, i + 1), (i + 1, i)]],
}


def rates(shape, n, seed):
    """Cross rates of prices. By the seed: signs, an offset, other rows, and a cap or a pin."""
    rng, unit = np.random.default_rng(seed), np.eye(n)
    signs = rng.choice([-1, 1], n) if seed % 2 else np.ones(n)
    p = signs * (np.exp(rng.uniform(-4, 4, n)) if seed % 3 else rng.integers(1, 60, n))
    offset = rng.uniform(-500, 500, n) * (seed % 5 < 2)
    rows = [(signs[i] * (unit[i] - p[i] / p[j] * unit[j]), 0) for i, j in SHAPES[shape](n)]
    for i, j in (rng.choice(n, 2, replace=False) for _ in range(2 * n * (seed % 7 < 3))):
        row = unit[i] - rng.uniform(0.2, 5) * unit[j]
        rows.insert(0, (row, row @ p + rng.uniform(0, 3)))
    rows += [(sign * signs[0] * unit[0], sign * abs(p[0])) for sign in (1, -1)][: seed // 2 % 3]
    return np.array([a for a, _ in rows]), np.array([a @ offset + c for a, c in rows])


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("n, count", [(3, 40), (7, 40), slow(26, 12)])
def test_cross_rates_against_highs(shape, n, count):
    for seed in seeds(count):
        A, b = rates(shape, n, seed)
        system, method = nd.System.from_matrix(A, b), ["auto", "lookahead"][seed // 3 % 2]
        ends = []
        for sign in 1, -1:
            lp = linprog(sign * np.eye(n)[1], A, b, bounds=(None, None))
            assert lp.status in (0, 3)
            ends.append(
                pytest.approx(sign * (-math.inf if lp.status else lp.fun), rel=1e-6, abs=1e-7)
            )
        ranges, found = nd.bounds(system, [1], method), nd.solve(system, method)
        assert [ranges.lower[1], ranges.upper[1]] == ends
        assert [nd.optimize(system, {1: 1}, up, method=method).value for up in (0, 1)] == ends
        y = found.point.to_numpy()
        assert (A @ y - b <= 1e-9 * (1 + abs(A) @ abs(y))).all()
        assert not found.maximal or y[1] == ends[1]
