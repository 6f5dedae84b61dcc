"""Structured problems take few solves and few rounds, and are right."""

import subprocess
import sys

import numpy as np
import pytest
from helpers import seeds
from helpers.systems import both_types
from scipy.optimize import linprog

import ndlib as nd
from ndlib.lab.families import schedules, submodular, systems


@both_types
@pytest.mark.parametrize("n", [300, 2000])
def test_a_makespan_takes_one_bound(n, exact):
    chain = nd.System.from_graph(schedules.chain_of_tasks(n))
    result = nd.optimize(chain, {n: 1, 0: -1}, exact=exact)
    assert result.steps == (result.value,) == (n - 1,)
    assert result.counts["arc_scans"] < 15 * nd.solve(chain).counts["arc_scans"]
    assert nd.optimize(chain, {n: 1, 0: -1}, True, exact=exact).status == "unbounded"
    late = chain.add(f"y[{n}] > y[{n - 1}]")
    assert nd.optimize(late, {n: 1, 0: -1}, exact=exact).status == "unattained"
    for more in f"y[{n}] <= y[0] + 5", f"y[{n}] < y[0] + {n - 1}":
        assert nd.optimize(chain.add(more), {n: 1, 0: -1}, exact=exact).status == "infeasible"


@both_types
@pytest.mark.parametrize("seed", seeds(40))
def test_objectives_on_monotone_systems_agree_with_highs(seed, exact):
    rng = np.random.default_rng(seed)
    table = schedules.time_lags(140, seed) if seed % 2 else systems.planted(140, seed, digits=1)
    system = nd.System.from_graph(table)
    point = nd.solve(system).point
    for j in rng.choice(140, seed % 3 * 4, replace=False):
        system = system.add(f"{int(point[j]) - 30} <= y[{j}] <= {int(point[j]) + 2}")
    A, b = system.to_matrix()
    for coefficients in (1, -1), (3, -1), (1, -2), (-1, -2), (2, 1), (-1, 0):
        variables = rng.choice(140, 2, replace=False).tolist()
        cost = np.bincount(variables, coefficients, 140)
        best = linprog(cost, A, b, bounds=(None, None), options={"presolve": False})
        result = nd.optimize(system, dict(zip(variables, coefficients, strict=True)), exact=exact)
        assert result.value == (pytest.approx(best.fun) if best.success else -np.inf)
        assert len(result.steps) <= 2


@pytest.mark.parametrize("shuffled", [False, True])
def test_control_on_a_line_takes_few_rounds(shuffled):
    n, table = 4000, schedules.control_on_a_line(4000)
    name = np.random.default_rng(0).permutation(n) if shuffled else np.arange(n)
    moves = table.assign(source=name[table["source"]], target=name[table["target"]])
    result = nd.solve_dmdp(moves, discount=0.999999)
    assert result.iterations < 20 and not len(result.phases)
    values = result.values.to_numpy()
    best = (moves["cost"] + 0.999999 * values[moves["target"]]).groupby(moves["source"]).min()
    np.testing.assert_allclose(values, best, rtol=1e-12)


def test_a_mid_sized_exact_solve_loads_no_compiler_and_counts_the_same_with_it():
    script = (
        "import sys, ndlib as nd\n"
        "from ndlib.lab.families import schedules, systems\n"
        "def counts(n):\n"
        "    lags = nd.System.from_graph(schedules.time_lags(n, 0))\n"
        "    gains = nd.System.from_matrix(*systems.random_signs(n, 0, integers=True))\n"
        "    span = nd.optimize(lags, {n - 1: 1, 0: -1})\n"
        "    return [nd.solve(lags).counts, nd.solve(gains).counts, span.counts]\n"
        "before = counts(500)\n"
        "assert 'numba' not in sys.modules\n"
        "counts(5100)\n"
        "assert 'numba' in sys.modules and counts(500) == before"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_a_line_search_on_a_square_root_takes_few_bases():
    search = submodular.square_root(300, 2)
    result = search.solve()
    assert result.verify() and result.counts["greedy_bases"] < 1000
    # For a concave function of a sum, the best set is a prefix by weight over direction.
    order = sorted(search.a, key=lambda i: search.h(frozenset([i])) ** 2 / search.a[i])
    prefixes = [frozenset(order[:k]) for k in range(1, 301)]
    best = min(search.h(subset) / sum(search.a[i] for i in subset) for subset in prefixes)
    assert result.value == pytest.approx(best)


@pytest.mark.parametrize(("gain", "far"), [(1, 1e308), (1, sys.float_info.max), (2, 10**308)])
def test_a_slack_side_at_the_end_of_floats_does_not_upset_pinning(gain, far):
    system = nd.System.from_matrix([[1, -gain]] * 501 + [[-1, 1]], [5] * 501 + [far])
    assert nd.optimize(system, {0: 1, 1: -gain}, maximize=True).value == pytest.approx(5)


def test_an_optimum_beyond_floats_is_exact_or_refused():
    system = nd.System.from_matrix([[1, -2]] * 501 + [[0, 1]], [5] * 501 + [10**307])
    assert nd.optimize(system, {0: 100}, maximize=True).value == 2 * 10**309 + 500
    with pytest.raises(nd.InputError, match="exact=True"):
        nd.optimize(system, {0: 100}, maximize=True, exact=False)
