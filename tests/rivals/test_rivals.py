"""The rival algorithms give the solvers' answers."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from helpers import seeds
from helpers.systems import degenerate, system_of

import ndlib as nd
from ndlib.lab.families import ratios, systems
from ndlib.rivals import bisection, elimination, mdp, megiddo


@pytest.mark.parametrize("family", ratios.RANDOM_SETS.values())
def test_bisection_on_ratios(family):
    for seed in range(5):
        problem = family(16, seed, bits=3 + 5 * seed)
        found = bisection.min_ratio(problem.c, problem.d, problem.argmin)
        assert found.value == problem.solve().value
        assert found.oracle_calls == found.iterations + 1


def test_megiddo():
    for seed in seeds(40):
        graph = ratios.random_connected_graph(10 + seed, seed, bits=1 + seed % 8)
        assert (
            megiddo.min_ratio_spanning_tree(graph).value == nd.min_ratio_spanning_tree(graph).value
        )


@pytest.mark.parametrize("monotone", [True, False])
def test_bisection_and_elimination_on_systems(monotone):
    for seed in seeds(300):
        system = system_of(*degenerate(seed, monotone))
        expected, point = nd.solve(system), elimination.solve(system).value
        assert (point is None) == (expected.point is None)
        assert point is None or replace(expected, point=point, maximal=False).verify()
        if seed < 100:
            result = bisection.solve(system)
            assert result.status == expected.status and result.verify()


def test_elimination_adds_few_rows():
    for seed in range(5):
        system = nd.System.from_matrix(*systems.random_signs(10, seed, integers=True))
        outcome = elimination.solve(system)
        assert replace(nd.solve(system), point=outcome.value).verify()
        assert outcome.oracle_calls > 0 and outcome.counts["rows_made"] <= 10 * 11**2


@pytest.mark.parametrize("rival", [mdp.value_iteration, mdp.policy_iteration, mdp.simplex])
def test_dmdp_rivals(rival):
    for seed in range(5):
        exact, rough = (systems.random_dmdp(20, seed, d) for d in (Fraction(9, 10), (0.9, 0.99)))
        assert list(rival(exact).value) == list(nd.solve_dmdp(exact).values)
        np.testing.assert_allclose(rival(rough).value, nd.solve_dmdp(rough).values)
    with pytest.raises(nd.InputError, match="below 1"):
        rival(exact, discount=1)


def test_counts_on_the_hard_dmdps():
    sweeps = [
        mdp.value_iteration(systems.slow_value_iteration(N)).iterations for N in (10, 100, 1000)
    ]
    assert sweeps == [8, 70, 694]
    assert mdp.policy_iteration(systems.slow_policy_iteration(30)).iterations == 29
