"""Float systems with a huge "no limit", and conflicts that lie in the last digits."""

import random
import warnings
from fractions import Fraction

import numpy as np
import pytest
from helpers import seeds

import ndlib as nd
from ndlib.core.notes import InputWarning

CALLS = [nd.solve, nd.bounds, lambda system: nd.optimize(system, {system.names[0]: 1}, True)]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("limit", [1e9, 1e15, 1e20, 1e30, 1e100])
@pytest.mark.parametrize("seed", seeds(12))
def test_a_huge_bound_changes_no_status(seed, limit):
    """A cycle of cross rates, whose cost decides, with a bound on each variable."""
    rng, n = random.Random(seed), 2 + seed % 4
    prices = [1, 1.1, *(rng.uniform(0.1, 9) for _ in range(n - 2))]
    A = np.eye(n)
    for k in range(n):
        A[k, (k + 1) % n] = -prices[(k + 1) % n] / prices[k]
    boxes = (
        np.eye(n) if seed % 3 else -np.eye(n) if seed % 2 else np.vstack([np.eye(n), -np.eye(n)])
    )
    for cost in -0.01, 0.01:
        sides = [*np.zeros(n - 1), cost, *[limit] * len(boxes)]
        system = nd.System.from_matrix(np.vstack([A, boxes]), np.array(sides))
        assert [call(system).status == "infeasible" for call in CALLS] == [cost < 0] * 3


@pytest.mark.parametrize("limit", [1e9, 1e14, 1e20])
@pytest.mark.parametrize("cost", [-0.01, 0.01])
def test_nor_does_it_among_many_rows(limit, cost):
    A = np.eye(602, 600, -2)
    A[:2, :2] = [[1, -1.1], [-1 / 1.1, 1]]
    system = nd.System.from_matrix(A, np.r_[0, cost, [limit] * 600])
    assert [call(system).status == "infeasible" for call in CALLS] == [cost < 0] * 3


RATES = nd.System.from_matrix(np.array([[1, -75], [-0.0133333333333333, 1], [-1, 0]]), [0, 0, -1.0])


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize(
    "system, cause",
    [
        (RATES, "gain of a cycle"),
        (nd.System.parse("x <= 75y \n y <= 0.0133333333333333x \n x >= 1"), "gain of a cycle"),
        (nd.System.parse("x <= 75y \n y <= 0.0133333333333334x \n x <= -1"), "gain of a cycle"),
        (nd.System.parse("3x > 10000 \n x <= 3333.33333333333"), "sides nearly cancel"),
        (nd.System.parse("3x >= 1 \n x <= 0.333333333333333"), "sides nearly cancel"),
    ],
)
def test_a_conflict_in_the_15th_digit_stands_and_gets_a_note(system, cause, call):
    with pytest.warns(
        InputWarning, match=f"(row|line) .*15th digit.*{cause}.*spreadsheet"
    ) as notes:
        assert call(system).status == "infeasible"
    assert len(notes) == 1


@pytest.mark.parametrize(
    "system",
    [
        nd.System.parse("x <= 75y \n y <= 0.0133x \n x >= 1"),
        nd.System.parse("x <= 75y - 1 \n y <= 0.0133333333333333x \n x >= 1"),
        nd.System.parse("x < 0.333333333333333 \n x > 0.333333333333333"),
        nd.System.from_matrix([[1], [-1]], [1, -1 - Fraction(1, 3**40)]),
        nd.System.from_matrix([[1.0], [-1.0]], [1, -1.001]),
    ],
)
def test_a_conflict_that_is_meant_gets_none(system):
    with warnings.catch_warnings(action="error"):
        assert nd.solve(system).status == "infeasible"
