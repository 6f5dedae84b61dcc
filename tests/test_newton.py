"""The Newton-Dinkelbach method on concave functions: roots, counts and traces."""

import math
import pickle
import random
from fractions import Fraction

import numpy as np
import pytest
from helpers import rejected, seeds

import ndlib as nd
from ndlib.lab.families import lines
from ndlib.newton import METHODS


@pytest.mark.parametrize(
    "family, lookahead",
    [
        (lines.steady_gain, [3, 11, 39]),
        (lines.failing_guesses, [8, 32, 128]),
        (lines.near_double_root, [2, 2, 2]),
        (lines.stalled_slope, [2, 2, 2]),
    ],
)
def test_line_family_counts(family, lookahead):
    for k, expected in zip([8, 32, 128], lookahead, strict=True):
        f = family(k)
        standard, ahead = (nd.newton(f, f.start, method) for method in METHODS[:2])
        assert (standard.iterations, ahead.iterations) == (k, expected)
        assert standard.oracle_calls == k + 1
        assert standard.value == ahead.value == min(c / d for c, d in f.lines)


def test_lazy_escapes_the_stalled_slope():
    f = lines.stalled_slope(32)
    assert nd.newton(f, f.start, "lazy").iterations == 4


def test_divergences_of_standard_newton():
    f = lines.slow_divergence()
    assert list(nd.newton(f, f.start, "standard").divergence()) == [7000, 4880, 3600, 0, 0]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("exact", [True, False])
def test_random_lines_against_their_zeros(method, exact):
    statuses = set()
    for seed in seeds(300):
        rng = random.Random(seed)
        pieces = [(rng.randint(-9, 9), rng.randint(-3, 9)) for _ in range(rng.randint(0, 6))]
        f = lines.Lines(((rng.randint(-9, 9), rng.randint(1, 9)), *pieces), 50)
        root = min(Fraction(c, d) for c, d in f.lines if d > 0)
        has_root = all(c - root * d >= 0 for c, d in f.lines)
        if not exact and any(c == root * d for c, d in f.lines if d < 0):
            continue  # f only touches zero, which rounding cannot tell from a near miss
        result = nd.newton(f, f.start, method, exact=exact)
        assert result.status == ("root" if has_root else "no_root")
        if has_root:
            assert result.value == (root if exact else pytest.approx(root, abs=1e-13))
            assert type(result.value) is (Fraction if exact else float)
        assert result.verify()
        statuses.add(result.status)
    assert len(statuses) == 2


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "oracle, start, root",
    [
        (lambda x: (2 - x * x, -2 * x), 1e6, math.sqrt(2)),
        (lambda x: (3 - math.exp(x), -math.exp(x)), 20, math.log(3)),
        (lambda x: (1 - math.exp(x), -math.exp(x)), 3.0, 0),
        (lambda x: (1.1 - x, -1), 1e30, 1.1),
        (lambda x: min((1.1 - x, -1), (x - 1, 1)), 1e30, 1.1),
        (lambda x: (-((x - 1) ** 2), -2 * (x - 1)), 3.0, 1),
        (lambda x: (-x * x, -2 * x), 1.0, 0),
        (lambda x: (1e-200 * (2 - x * x), -2e-200 * x), 7.0, math.sqrt(2)),
    ],
)
def test_floats_reach_machine_precision(oracle, start, root, method):
    result = nd.newton(oracle, start, method)
    assert not result.exact
    assert result.value == pytest.approx(root, rel=1e-15, abs=5e-16)
    assert result.verify()


@pytest.mark.parametrize("method", METHODS)
def test_both_ways_to_have_no_root(method):
    rises = nd.newton(lambda x: (-1 - x * x, -2 * x), 5.0, method)
    ends = nd.newton(lambda x: (-x - 1, -1) if x >= 0 else (-math.inf, None), 5, method)
    for result in rises, ends:
        assert result.status == "no_root" and result.value is None and result.verify()
    assert ends.trace["value"].iloc[-1] == -math.inf


def test_trace_shows_each_guess_and_whether_it_was_successful():
    f = lines.steady_gain(8)
    result = nd.newton(f, f.start)
    trace = result.trace
    assert len(trace) == result.oracle_calls
    assert list(trace["kind"][:3]) == ["start", "newton", "guess"]
    assert list(trace["accepted"][:3]) == [True, False, True]
    assert trace["delta"][2] == 2 * trace["delta"][1] - trace["delta"][0]
    assert trace["accepted"].sum() == result.iterations + 1
    assert trace["kind"].iloc[-1] == "newton"  # no guess once f = 0
    assert pickle.loads(pickle.dumps(result)).trace.equals(trace)


@pytest.mark.parametrize(
    "oracle, start, message",
    [
        (lambda x: (math.nan, -1), 1, "NaN"),
        (lambda x: (-1, None), 1, "missing"),
        (lambda x: 3, 1, "not a pair"),
        (lambda x: (1 / x - 1, -1 / x**2), 1.5, "not concave"),
        (lambda x: (-1, -1), 0, "not concave"),
        (lambda x: (-1.0, -1.0), 0, "not concave"),
        (lambda x: (5 - x, -1), 0, "to the right"),
        (lambda x: (x - 5, 1), 0, "to the right"),
        (lambda x: (-math.inf, None), 0, "outside the domain"),
        (lambda x: (-math.exp(x), -math.exp(x)), 0.0, "fades"),
        (lambda x: (-x, -1), math.nan, "start"),
    ],
)
def test_bad_oracles(oracle, start, message):
    with pytest.raises(nd.InputError, match=message):
        nd.newton(oracle, start)


def test_an_exact_run_on_a_smooth_function_ends():
    with pytest.raises(nd.LimitReached, match="exact=False"):
        nd.newton(lambda x: (2 - x * x, -2 * x), 2)


def test_limits_carry_the_work_so_far():
    f = lines.failing_guesses(8)
    with pytest.raises(nd.LimitReached) as caught:
        nd.newton(f, f.start, "standard", max_iterations=3)
    limit = pickle.loads(pickle.dumps(caught.value))
    assert (limit.iterations, limit.oracle_calls, len(limit.trace)) == (3, 4, 4)
    assert nd.newton(f, f.start, "standard", max_iterations=8).iterations == 8
    with pytest.raises(nd.LimitReached, match="time_limit"):
        nd.newton(f, f.start, time_limit=0)


def test_verify_rejects_a_tampered_answer():
    f = lines.steady_gain(8)
    result = nd.newton(f, f.start)
    for change in {"value": result.value + 1}, {"status": "no_root", "value": None}:
        rejected(result, **change)


def test_an_oracle_written_with_numpy_where():
    def oracle(x):
        return np.where(x > 2, 7 - 4 * x, 1 - x), np.where(x > 2, -4, -1)

    assert nd.newton(oracle, 10.0, max_iterations=10**400).value == 1


@pytest.mark.parametrize("method", ["standard", "lookahead", nd.Reuse()], ids=str)
def test_a_run_ends_where_cancellation_leaves_only_noise(method):
    def f(x):  # near its root 0, the first two terms cancel to nothing
        return math.log(2) - math.log1p(math.exp(x)) - x * 1e-9, -1 / (1 + math.exp(-x)) - 1e-9

    results = [nd.newton(f, 1.1 + 0.37 * i, method, max_iterations=500) for i in range(60)]
    assert all(result.verify() and abs(result.value) < 1e-15 for result in results)
    assert max(result.oracle_calls for result in results) > 64


def test_a_slope_that_is_too_steep_is_not_taken_for_noise():
    assert nd.newton(lambda x: (1e-9 - x, -200.0), 1e-7).value == pytest.approx(1e-9, abs=1e-20)
    with pytest.raises(nd.LimitReached):
        nd.newton(lambda x: (-1.0, -1.0), 1.7e9, max_iterations=200)
