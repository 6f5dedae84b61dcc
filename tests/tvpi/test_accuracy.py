"""A float answer agrees with the exact one, and ``verify()`` bounds its error."""

import subprocess
import sys
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
from helpers import full_run_only, rejected, seeds, slow
from helpers.systems import every_method, from_arcs, solved

import ndlib as nd
from benchmarks import floats
from ndlib.core import integers, numbers
from ndlib.core.work import Work
from ndlib.lab.families import numeric, systems
from ndlib.tvpi import reduction


@pytest.fixture
def no_rationals(monkeypatch):
    """Fails a test in which a system is reduced to a network of rationals."""
    build = reduction.Network.of

    def checked(*args):
        assert args[-1] != 0
        return build(*args)

    monkeypatch.setattr(reduction.Network, "of", checked)


@pytest.mark.parametrize("first", [0, slow(15), slow(30), slow(45)])
def test_structured_systems_agree_with_exact_mode(first):
    outcomes = {floats.compare(seed, 800) for seed in range(first, first + 15)}
    assert len(outcomes) >= 2


@pytest.mark.parametrize("method", ["auto", slow("lookahead")])
def test_errors_that_grow_along_a_ring(method):
    system = nd.System.from_matrix(*numeric.tight_ring(3000, 11))
    result = solved(system, method)
    assert result.maximal and result.point[748] == 0 and result.accuracy < 1e-12
    assert list(result.point) == list(nd.solve(system, exact=True).point.astype(float))
    rejected(result, point=result.point.where(result.point.index != 748, -1412.17))


def test_the_bounds_of_tight_rings_verify(no_rationals):
    for seed in seeds(12):
        A, b = numeric.tight_ring(1000, seed)
        result = nd.bounds(nd.System.from_matrix(A, b))
        assert result.verify() and (A @ result.point.to_numpy() <= b + 1e-9).all()


@every_method
@pytest.mark.parametrize("n", [50, 600])
def test_a_deadline_missed_by_microseconds(n, method):
    for miss, status in (3000, "infeasible"), (100, "infeasible"), (-100, "feasible"):
        system = nd.System.from_matrix(*numeric.late_deadline(n, 0, miss))
        assert solved(system, method).status == status


def test_a_miss_among_times_that_use_every_digit():
    A, b = numeric.unix_schedule(2000, 0, computed=True)
    earliest = nd.bounds(nd.System.from_matrix(A, b), exact=True).lower
    for miss, status in (1e-4, "infeasible"), (-1e-4, "feasible"):
        b[-1] = float(earliest[1999]) - miss
        assert solved(nd.System.from_matrix(A, b)).status == status


@pytest.mark.parametrize("length", [2.5, 2.5 + np.pi / 1e3])
def test_verify_rejects_a_wrong_schedule(length):
    follows = [(v, v + 1, -length, 1.0) for v in range(49)]
    system = from_arcs([(0, 0, -1.7e9, 2.0), *follows])
    result, ranges = solved(system), nd.bounds(system)
    assert ranges.verify() and max(result.accuracy, ranges.accuracy) < 1e-3
    rejected(result, point=0 * result.point + 1.7e9)
    for late in 3, 0.01, -0.01:
        rejected(ranges, lower=ranges.lower + late)
    assert replace(result, point=result.point + 3).verify()  # which is another solution


@pytest.mark.parametrize("discount", [0.999999, 1 - 1e-9])
@pytest.mark.parametrize("n", [20, 400])
def test_verify_rejects_wrong_values_and_policies(discount, n):
    moves = systems.random_dmdp(n, 0, discount)
    best, worst = nd.solve_dmdp(moves), nd.solve_dmdp(moves, maximize=True)
    exact = nd.solve_dmdp(moves, exact=True).values.astype(float)
    assert best.verify() and worst.verify()
    assert abs(best.values - exact).max() <= best.accuracy < 1e-6 * abs(exact).max()
    rejected(best, policy=worst.policy)
    rejected(best, policy=worst.policy, values=worst.values)
    rejected(replace(worst, process=best.process))
    for factor in 1.001, 0.999, 1 + 1e-6:
        rejected(best, values=best.values * factor)


def test_verify_rejects_a_tampered_enclosure():
    result = solved(nd.System.from_graph(systems.planted(50, 0)))
    proof, lower = result.enclosure, result.point - 1e-3
    moved = replace(proof, labels=lower.to_numpy())
    for wrong in moved, replace(moved, shift=proof.shift + 1), replace(moved, tol=0):
        rejected(result, point=lower, enclosure=wrong)
    rejected(result, enclosure=replace(proof, basis=np.roll(proof.basis, 1)))
    other = solved(replace(result.system, c=result.system.c + 1e-3))
    loose = replace(other.enclosure, loosened=other.system.c)
    rejected(result, point=other.point, enclosure=loose)


def test_decay_below_the_range_of_floats(no_rationals):
    A, b = numeric.decay(10_000, 0)
    result = solved(nd.System.from_matrix(A, b))
    expected = 100 * np.cumprod(np.r_[1, -A.diagonal(-1)[:9999]])
    np.testing.assert_allclose(result.point, expected, rtol=1e-10, atol=1e-300)
    assert result.point[9999] == 0


def test_a_conflict_whose_multipliers_floats_cannot_hold(no_rationals):
    chain = [(0, 0, 1.0, 0.0), *((v + 1, v, 0.0, 0.3) for v in range(900))]
    result = solved(from_arcs([*chain, (900, 900, -1e-9, 2.0)]))
    weights = result.certificate.multipliers
    assert len(weights) == 902 and "≈" in repr(result)
    rejected(result, certificate=replace(result.certificate, multipliers=weights + weights.max()))


@pytest.mark.parametrize(
    "make",
    [numeric.conversions, numeric.unix_schedule, partial(numeric.unix_schedule, computed=True)],
)
def test_equalities_need_no_more_than_float64(make):
    system = nd.System.from_matrix(*make(3000, 0))
    result = solved(system)
    assert result.status == "feasible" and "retries" not in result.counts
    assert nd.bounds(system).verify()


def test_fair_rates_stay_in_floats():
    result = nd.min_ratio_cycle(numeric.fair_rates(30_000, 0), time=None)
    assert result.value == 0 and result.verify()
    assert vars(result)["potentials"].dtype == float and result.counts["arc_scans"] < 10**6
    rates = numeric.fair_rates(30_000, 0)
    rates.loc[rates["cost"].abs().idxmin(), "cost"] -= 1e-12
    assert nd.min_ratio_cycle(rates, time=None).value == pytest.approx(-5e-13, rel=1e-3)


@pytest.mark.parametrize(
    "convert", [partial(numbers.convert, exact=True), integers.to_whole_floats]
)
def test_long_conversions_look_at_the_clock(convert):
    values = numbers.objects(np.arange(2000) / 7)
    with pytest.raises(nd.LimitReached), Work(time_limit=0):
        convert(values)


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on the address space")
@full_run_only
def test_exact_labels_are_refused_before_memory_runs_out():
    code = (
        "import resource, ndlib as nd\n"
        "resource.setrlimit(resource.RLIMIT_AS, (4 * 10**9, 4 * 10**9))\n"
        "rows = ['x0 <= 1', *(f'x{i + 1} <= 1e300 x{i}' for i in range(5000))]\n"
        "nd.solve(nd.System.parse('\\n'.join(rows))).verify()"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert run.returncode == 1 and "TooLarge: the exact labels would take" in run.stderr


def test_large_integer_systems_stay_exact():
    n = 12_000
    rng, i = np.random.default_rng(0), np.arange(n)
    for top in 10**6, 2**51, 2**60:  # the sums of the last two outgrow float64
        costs = rng.integers(1, top, n)
        chain = pd.DataFrame({"source": i, "target": np.maximum(i - 1, 0), "cost": costs})
        table = pd.concat([chain, chain.assign(cost=costs + 1)]).assign(
            gain=1 * (chain.index > 0)[np.r_[i, i]]
        )
        result = solved(nd.System.from_graph(table))
        assert list(result.point) == list(np.cumsum(costs.astype(object)))
