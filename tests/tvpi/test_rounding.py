"""Float systems on which rounding, overflow or underflow could spoil the answer."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest
from helpers import rejected, seeds
from helpers.systems import (
    METHODS,
    degenerate,
    every_method,
    from_arcs,
    solved,
    system_of,
    z3_feasible,
)
from scipy.optimize import linprog

import ndlib as nd
from ndlib.lab.families import systems


def in_floats(result):
    """A result for which float64 sufficed."""
    assert "retries" not in result.counts
    return result


@every_method
def test_rounding_in_the_data_is_no_conflict(method):
    for costs in [0.3, -0.1, -0.2], [-0.1, 0.3, -0.2], [0.3, -(0.1 + 0.2), 0.0]:
        triangle = [(v, (v + 1) % 3, cost, 1.0) for v, cost in enumerate(costs)]
        assert solved(from_arcs(triangle), method).status == "feasible"
        pinned = triangle + [(0, 0, 0.0, 0.5), (0, 0, 0.0, 2.0)]
        assert solved(from_arcs(pinned), method).point[0] == pytest.approx(0, abs=1e-15)


@every_method
def test_equalities_computed_in_floats_are_feasible(method):
    for seed in seeds(30):
        rng = np.random.default_rng(seed)
        n = int(rng.integers(3, 30))
        table, hidden = systems.planted(n, seed), rng.uniform(-10, 10, n)
        table["cost"] = hidden[table["source"]] - table["gain"] * hidden[table["target"]]
        system = nd.System.from_graph(table)
        assert solved(system, method).status == "feasible"
        assert nd.bounds(system, method=method).verify()


@every_method
def test_gains_that_round_off_unit_gain(method):
    assert 49 * (1 / 49) != 1
    result = solved(from_arcs([(0, 1, -1.0, 49.0), (1, 0, 0.0, 1 / 49)]), method)
    assert result.certificate.kind == "unit_gain_cycle"
    free = nd.bounds(from_arcs([(0, 1, 1.0, 49.0), (1, 0, 0.0, 1 / 49)]), method=method)
    assert list(free.upper) == [math.inf] * 2 and free.verify()
    for cost in 1.0, -1.0:
        assert solved(from_arcs([(0, 0, cost, 1 - 1e-9)]), method).point[0] == pytest.approx(
            cost * 1e9
        )


@pytest.mark.parametrize("method", METHODS[:2])
def test_labels_beyond_floats(method):
    def chain(gains):
        arcs = [(v + 1, v, 0, gain) for v, gain in enumerate(gains)]
        return from_arcs([(0, 0, Fraction(1, 2), Fraction(1, 2)), *arcs])

    assert solved(chain([2] * 3000), method).point[3000] == 2**3000
    for call in nd.solve, nd.bounds:
        with pytest.raises(nd.InputError, match="exact=True"):
            call(chain([2] * 3000), method=method, exact=False)
    down_and_up = chain([Fraction(1, 4)] * 800 + [4] * 800)
    assert nd.solve(down_and_up, method, exact=False).point[1600] == 1


@every_method
def test_badly_scaled_floats_keep_the_exact_status(method):
    statuses = []
    for seed in seeds(150):
        rng = random.Random(seed)
        n, A, b = degenerate(seed, seed % 2)
        if seed % 3 == 0:
            power = rng.choice([-12, 12])
            rows = [[float(f"{x}e{power}") for x in [*row, c]] for row, c in zip(A, b, strict=True)]
        else:
            rows = [
                [float(f"{x}e{rng.randint(-8, 8)}") for x in [*row, c]]
                for row, c in zip(A, b, strict=True)
            ]
        A, b = [row[:-1] for row in rows], [row[-1] for row in rows]
        statuses.append(solved(system_of(n, A, b), method).status)
        assert (statuses[-1] == "feasible") == z3_feasible(n, A, b), seed
    assert len(set(statuses)) == 2


@pytest.mark.parametrize(
    "text",
    [
        "1e-7x - 1000y <= 1e5\n-1e7x - 10y <= 5e-6\n2e4y <= -4e-7",
        "1e-10z <= 1e4y\n100x - 2e-10z <= 0.03\n1e8y - 1e6x <= -300\n1e7x <= 3000",
    ],
)
def test_badly_scaled_bounds_verify(text):
    assert nd.bounds(nd.System.parse(text), exact=False).verify()


@every_method
@pytest.mark.parametrize(
    "text",
    [
        "x <= 1e16\nx - y <= -1\ny - x <= 0",
        "x - y <= 1e8\ny - z <= -1e8\nz - x <= -1e-8",
        "x <= 1 + 1e-8y\ny <= 1e-8z\nz <= -1e-8\nx >= 1",
    ],
)
def test_a_conflict_hidden_by_large_labels(text, method):
    assert solved(text, method, exact=False).status == "infeasible"


@every_method
def test_small_gains_do_not_hide_a_better_arc(method):
    ring = [(v, (v + 1) % 80, 1.0, 0.5) for v in range(80)]
    system = from_arcs([*ring, (78, 79, 0.0, 1.0), (78, 79, -5.0, 1.0), (77, 79, 9.0, 0.5)])
    expected = solved(system, exact=True).point.astype(float)
    np.testing.assert_allclose(in_floats(solved(system, method)).point, expected)
    np.testing.assert_allclose(in_floats(nd.bounds(system, method=method)).upper, expected)


def test_general_bounds_with_equalities_stay_in_floats():
    rng, n = np.random.default_rng(0), 300
    for _ in range(4):
        A = np.zeros((3 * n, n))
        for row in A:
            row[rng.choice(n, 2, replace=False)] = rng.uniform(0.5, 2, 2) * rng.choice([-1, 1], 2)
        slack = rng.random(3 * n) * (rng.random(3 * n) > 0.05)
        b = A @ rng.normal(0, 10, n) + slack
        A, b = np.vstack([A, -A[slack == 0]]), np.append(b, -b[slack == 0])
        result = in_floats(nd.bounds(nd.System.from_matrix(A, b), range(10)))
        best = linprog(np.eye(n)[0], A, b, bounds=(None, None))
        assert result.verify() and result.lower[0] == pytest.approx(best.fun)


def test_labels_that_underflow():
    chain = [(0, 0, 1.0, 0.0), (0, 0, 0.0, 2.0), *((v + 1, v, 0.0, 0.3) for v in range(700))]
    assert in_floats(solved(from_arcs(chain))).point[500] == pytest.approx(0.3**500, abs=0)
    assert in_floats(nd.bounds(from_arcs(chain))).verify()


@every_method
def test_a_label_that_underflows_in_one_step_comes_back(method):
    arcs = [(v + 1, v, 0.0, gain) for v, gain in enumerate([1e-200, 1e-200, 1e200, 1e200])]
    assert solved(from_arcs([(0, 0, 1.0, 0.0), *arcs]), method).point[4] == pytest.approx(1)


def test_a_small_conflict_in_a_long_chain_of_large_labels():
    arcs = [(0, 0, 1e16, 0.0), *((v + 1, v, 1.0, 1.0) for v in range(1000)), (3, 4, -2.0, 1.0)]
    result = solved(from_arcs(arcs))
    assert result.counts["retries"] == 1
    assert result.certificate.multipliers.to_dict() == {4: 1, 1001: 1}


@every_method
def test_a_steep_path_does_not_hide_a_better_bound(method):
    text = "x <= 1\nx - 1e14y <= -99999999999999.12\nx + y <= 2\nx + z <= 1\nx - z <= 0.99"
    result = nd.bounds(nd.System.parse(text), method=method, exact=False)
    assert result.upper["x"] == pytest.approx(0.995) and result.verify()


@pytest.mark.parametrize("text", ["y <= 1", "y + z <= 1\ny - z <= 1"])
def test_a_large_bound_excuses_no_error_in_a_small_one(text):
    result = nd.bounds(nd.System.parse("x <= 1e15\n" + text), ["y"], exact=False)
    assert result.verify()
    for shift in -1, 1:
        rejected(result, upper=result.upper + shift)
