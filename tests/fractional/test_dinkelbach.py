"""``nd.dinkelbach`` against enumeration and closed forms, with exact and noisy inner solvers."""

import math
import pickle
import random
import re
import threading
import warnings
from collections import namedtuple
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from helpers import ROOT, seeds
from scipy.optimize import OptimizeResult, minimize, nnls
from scipy.sparse import coo_array

import ndlib as nd
from ndlib.core.notes import InputWarning
from ndlib.lab.families.lines import failing_guesses

pytestmark = pytest.mark.filterwarnings("ignore:inner returned the start")
METHODS = ["auto", "lookahead", "lazy", nd.Reuse(), nd.LookAhead(5)]


def on_pairs(pairs, maximize=False, choose=None, **options):
    """The best ratio among pairs (N, D), of which x is one."""
    choose = choose or (max if maximize else min)

    def inner(q):
        return choose(pairs, key=lambda x: x[0] - q * x[1])

    return nd.dinkelbach(
        lambda x: x[0], lambda x: x[1], inner, pairs[0], maximize=maximize, **options
    )


def random_pairs(seed, number=int):
    rng = random.Random(seed)
    return [(number(rng.randint(-99, 99)), number(2 ** rng.randint(0, 9))) for _ in range(30)]


@pytest.mark.parametrize("method", METHODS, ids=str)
@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("number", [int, float])
def test_against_enumeration(number, maximize, method):
    for seed in range(40):
        pairs = random_pairs(seed, number)
        result = on_pairs(pairs, maximize, method=method)
        best = (max if maximize else min)(Fraction(c) / Fraction(d) for c, d in pairs)
        assert result.verify() and result.status == "optimal"
        assert result.value == best == Fraction(result.point[0]) / Fraction(result.point[1])
        assert type(result.value) is (Fraction if number is int else float)
        for row in result.trace.itertuples():  # in the caller's own sign
            assert row.value == pytest.approx(row.witness[0] - row.delta * row.witness[1])


def test_an_exact_run_ignores_the_tolerance():
    pairs = [(10**12, 10**12), (10**12 - 1, 10**12), (10**6 - 1, 10**6), (0, Fraction(1, 10**7))]
    assert on_pairs(pairs).value == 0
    assert on_pairs(pairs, exact=False).value == 0
    assert on_pairs([(1000, 1000), (999, 1000), (Fraction(995, 1000), 1)], tol=0.1).value < 0.999
    assert on_pairs(pairs, exact=False, tol=0).value == 0


def test_the_sharpe_ratio_with_a_numerical_solver_inside():
    for seed in seeds(30, few=6):
        rng = np.random.default_rng(seed)
        factors = rng.normal(size=(5, 5)) / 10
        cov = factors @ factors.T + np.eye(5) / 50
        mean = cov @ rng.uniform(0.5, 2, 5)  # so that the best portfolio holds every asset

        def risk(w, cov=cov):
            return math.sqrt(w @ cov @ w)

        def inner(q, mean=mean, risk=risk):
            whole = {"type": "eq", "fun": lambda w: w.sum() - 1}
            loss = lambda w: q * risk(w) - mean @ w  # noqa: E731
            return minimize(loss, np.full(5, 0.2), bounds=[(0, 1)] * 5, constraints=whole).x

        result = nd.dinkelbach(mean.dot, risk, inner, np.eye(5)[0], maximize=True)
        assert result.verify() and result.value == mean.dot(result.point) / risk(result.point)
        assert result.value == pytest.approx(math.sqrt(mean @ np.linalg.solve(cov, mean)), rel=1e-3)


@pytest.mark.parametrize("method", METHODS, ids=str)
@pytest.mark.parametrize("number", [int, float])
def test_an_inner_solver_that_answers_at_random_gives_the_best_that_it_showed(number, method):
    for seed in range(40):
        pairs, rng = random_pairs(seed, number), random.Random(seed)
        shown = [pairs[0]]

        def badly(pairs, key, rng=rng, shown=shown):
            shown.append(min(rng.sample(pairs, 5), key=key))
            return shown[-1]

        result = on_pairs(pairs, choose=badly, method=method)
        assert result.verify() and result.value == min(Fraction(c) / Fraction(d) for c, d in shown)


def test_a_solver_that_overwrites_its_answer():
    x = np.array([9.0, 1.0])
    answers = iter([(2, 1), (5, 1)])

    def inner(q):
        x[:] = next(answers)
        return {"x": x}

    result = nd.dinkelbach(lambda p: p["x"][0], lambda p: p["x"][1], inner, {"x": x})
    assert result.verify() and result.value == 2 and list(result.point["x"]) == [2, 1]


class Box:
    def __init__(self, x):
        self.x = x


@pytest.mark.parametrize("wrap", [Box, namedtuple("Solution", "x"), lambda x: OptimizeResult(x=x)])
@pytest.mark.parametrize("later", [(5, 1), (1.5, 0.5)])
def test_an_overwritten_answer_of_any_type(wrap, later):
    box = wrap(np.array([9.0, 1.0]))
    answers = iter([(2, 1), later])

    def inner(q):
        box.x[:] = next(answers)
        return box

    result = nd.dinkelbach(lambda p: p.x[0], lambda p: p.x[1], inner, box)
    assert result.verify() and result.value == 2 and list(result.point.x) == [2, 1]


def test_a_point_keeps_its_identity_even_if_it_cannot_be_copied():
    for boxes in [Box(3), Box(2)], [Box(3), Box(2), threading.Lock()]:
        boxes[1].others = boxes
        result = nd.dinkelbach(lambda p: p.x, lambda p: 1, lambda q, b=boxes: b[1], boxes[0])
        assert result.point is boxes[1]


@pytest.mark.parametrize(
    ("pairs", "best"),
    [([(1e160, 1.0), (1e160, 1e160), (0.5, 1.0)], 0.5), ([(1e-170, 1.0), (0.0, 1e-170)], 0)],
)
def test_f_may_leave_the_range_of_floats(pairs, best):
    def inner(q):  # exact, though the terms are floats
        return min(pairs, key=lambda x: Fraction(x[0]) - Fraction(q) * Fraction(x[1]))

    result = nd.dinkelbach(lambda x: x[0], lambda x: x[1], inner, pairs[0])
    assert result.verify() and result.value == best


def test_an_infimum_of_0_is_followed_to_the_end_of_floats():
    result = nd.dinkelbach(lambda x: x * x, lambda x: x, lambda q: q / 2 or 1, 1.0)
    assert result.verify() and result.value == 0


def test_arrays_of_one_element_are_numbers():
    def inner(q):
        return minimize(lambda p: q * (1 + p) - np.log1p(p), [1], bounds=[(0, 9)]).x

    result = nd.dinkelbach(np.log1p, lambda p: 1 + p, inner, np.ones(1), maximize=True)
    assert result.verify() and result.value == pytest.approx(1 / math.e)


@pytest.mark.parametrize("x", [np.array([1, 2], "m8[s]"), coo_array(np.ones((1, 3))), Box(1), None])
def test_any_point_prints(x):
    assert "value  1/2" in repr(nd.dinkelbach(lambda x: 1, lambda x: 2, lambda q: x, x))


def test_none_is_refused_even_as_an_index():
    c, d = np.array([1, 5, 3]), np.array([1, 1, 9])
    with pytest.raises(nd.InputError, match="inner returned None"):
        nd.dinkelbach(lambda S: c[S].sum(), lambda S: d[S].sum(), lambda q: None, [0])


def test_a_limit_inside_inner_keeps_its_own_trace():
    def inner(q):
        return 2 if q == 3 else nd.newton(failing_guesses(30), 1, max_iterations=7)

    with pytest.raises(nd.LimitReached) as stop:
        nd.dinkelbach(lambda x: x, lambda x: 1, inner, 3)
    assert len(stop.value.trace) == stop.value.oracle_calls == 15


def test_an_integer_start_turns_to_floats_with_the_first_float():
    # log(1 + p)/(1 + p) is greatest at p = e - 1.
    def inner(q):
        return min(max(1 / q - 1, 0), 10) if q else 10

    def rate(p):
        return math.log1p(p) if p else 0

    result = nd.dinkelbach(rate, lambda p: 1 + p, inner, 0, maximize=True)
    assert result.verify() and not result.exact
    assert (result.value, result.point) == pytest.approx((1 / math.e, math.e - 1))
    assert {type(q) for q in result.trace["delta"].tolist()} == {float}


def test_limits_raise_and_keep_the_trace_in_the_callers_sign():
    def smooth(**options):  # the greatest x/(2 + x²) is irrational
        top, bottom = (lambda x: x), (lambda x: 2 + x * x)
        return nd.dinkelbach(top, bottom, lambda q: 1 / (2 * q), 1, maximize=True, **options)

    with pytest.raises(nd.LimitReached, match="exact=False"):
        smooth()
    with pytest.raises(nd.LimitReached, match="max_iterations") as stop:
        smooth(max_iterations=1)
    assert list(stop.value.trace["delta"]) == [Fraction(1, 3), Fraction(6, 17)]
    with pytest.raises(nd.LimitReached, match="time_limit"):
        smooth(time_limit=0)
    assert smooth(exact=False).value == pytest.approx(8**-0.5)


@pytest.mark.parametrize(
    ("pair", "message"),
    [
        ((-5, 0), "denominator must be positive"),
        ((-50, -1.0), "denominator must be positive"),
        ((math.nan, 1), "numerator.*NaN"),
        ((1, math.nan), "denominator.*NaN"),
        ((-math.inf, 1), "numerator.*infinite"),
        ((-1e300, 1e-300), "beyond"),
    ],
)
def test_bad_values_at_the_start_or_later(pair, message):
    for pairs in [pair], [(1, 1), pair]:
        with pytest.raises(nd.InputError, match=message):
            on_pairs(pairs, choose=lambda pairs, key: pairs[-1])


@pytest.mark.parametrize(
    "option", [{"tol": -1}, {"tol": math.nan}, {"tol": "0"}, {"maximize": "max"}, {"exact": 1.5}]
)
def test_bad_options(option):
    with pytest.raises(nd.InputError, match=next(iter(option))):
        on_pairs([(1, 1)], **option)


def test_verify_pickle_and_picture():
    result = on_pairs(random_pairs(1), maximize=True)
    stored = pickle.loads(pickle.dumps(result))
    assert stored.verify() and (stored.value, stored.point) == (result.value, result.point)
    for false in {"value": result.value + 1}, {"point": (1, 1)}, {"calls": result.calls[:-1]}:
        with pytest.raises(nd.CertificateError):
            replace(result, **false).verify()
    ax = nd.draw(result)
    assert ax.get_xlim()[0] < result.value < ax.get_xlim()[1] and "greatest" in ax.get_title()


@pytest.mark.parametrize(
    "oracle", [lambda q: (3 - q, -1), lambda q: (-1.0 if q == 0 else 5.0, -1.0 if q == 0 else -9.0)]
)
def test_newton_points_here_from_a_textbook_start_and_from_noise(oracle):
    with pytest.raises(nd.InputError, match="nd.dinkelbach"):
        nd.newton(oracle, 0)


def test_a_rule_sees_minus_q_when_maximising_as_the_docs_say():
    seen = []

    def spy(iterates, step):
        seen.append(step.delta)

    tops, bottoms = [0, 12, 8, 3], [1, 12, 4, 1]

    def inner(q):
        return max(range(4), key=lambda i: tops[i] - q * bottoms[i])

    result = nd.dinkelbach(
        tops.__getitem__, bottoms.__getitem__, inner, 0, maximize=True, method=spy
    )
    assert list(result.trace["delta"]) == [0, 1, 2, 3] and seen == [-1, -2]


@pytest.mark.parametrize("method", METHODS, ids=str)
@pytest.mark.parametrize("maximize", [False, True])
def test_tol_bounds_the_error_and_not_only_the_last_gain(maximize, method):
    sign = -1 if maximize else 1
    pairs = [(sign * 1e7, 1e7), (sign * 9999995, 1e7), (sign * 0.5, 1)]
    result = on_pairs(pairs, maximize, method=method)
    assert result.verify() and result.value == sign * 0.5 and "probe" in set(result.trace["kind"])
    assert nd.draw(result).get_title()
    for seed in seeds(200):
        rng, tol = random.Random(seed), 10.0 ** -(1 + seed % 5)
        ratios = sorted((1 - 10 ** rng.uniform(-7, -0.1) for _ in range(8)), reverse=True)
        pairs = [(sign * z * 1e3**-k, 1e3**-k) for k, z in enumerate(ratios)]
        result = on_pairs(pairs, maximize, method=method, tol=tol)
        assert result.verify() and abs(result.value - sign * ratios[-1]) <= tol * ratios[0]


def recipe(mean, covariance):
    """The manual's recipe for the Sharpe ratio, on other data."""
    examples = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "recipes.md").read_text(), re.S)
    code = re.sub(r"(?m)^(mean, covariance =|assert ).*", "", examples[0] + examples[1])
    exec(code, names := {"mean": np.array(mean), "covariance": np.array(covariance)})
    return names["best"].value


DAILY = np.array([0.10, 0.05, 0.15]) / 252, np.diag([0.04, 0.02, 0.09]) / 252


@pytest.mark.parametrize("scale", [1e3, 1, 1 / 252, 1e-6])
def test_the_recipe_is_right_at_any_scale(scale):
    for seed in seeds(20):
        rng = np.random.default_rng(seed)
        factors = rng.normal(size=(6, 6)) / 10
        cov = scale * (factors @ factors.T + np.eye(6) / 50)
        mean = cov @ rng.uniform(0.2, 2, 6)
        best = math.sqrt(mean @ np.linalg.solve(cov, mean))
        assert recipe(mean, cov) == pytest.approx(best, rel=1e-6)


def test_the_recipe_on_daily_losing_and_riskless_assets():
    assert recipe(*DAILY) == pytest.approx(0.049801, abs=1e-6)
    assert recipe([-0.05, -0.12, -0.01], np.diag([0.35, 0.4, 0.1]) ** 2) == pytest.approx(-0.1)
    for loss in -0.5, -0.1, -0.1 + 1e-9:  # the start has a ratio below, at and just above 0
        assert recipe([0.1, loss], np.diag([0.04, 0.04])) == pytest.approx(0.5)
    for covariance in np.diag([0.04, 0]), [[0.04, -0.04], [-0.04, 0.04]]:
        with pytest.raises(ValueError, match="no risk"):
            recipe([0.1, 0.01], covariance)


def test_an_inner_solver_that_never_leaves_the_start_is_pointed_out():
    (mean, cov), equal = DAILY, np.ones(3) / 3

    def risk(w):
        return math.sqrt(w @ cov @ w)

    def inner(q):
        whole = {"type": "eq", "fun": lambda w: w.sum() - 1}
        return minimize(lambda w: q * risk(w) - mean @ w, equal, constraints=whole).x

    with pytest.warns(InputWarning, match="rests on inner alone.*divide its loss"):
        nd.dinkelbach(mean.dot, risk, inner, equal, maximize=True)
    with warnings.catch_warnings(action="error"):
        on_pairs([(2.0, 1), (1, 1)])


def test_an_inner_solver_that_fails():
    def needs_a_float(q):
        return np.isfinite(q) * np.ones(1)

    with pytest.raises(TypeError, match="exact=False"):
        nd.dinkelbach(sum, len, needs_a_float, [2])
    assert nd.dinkelbach(sum, len, needs_a_float, [2], exact=False).value == 1
    with pytest.raises(nd.InputError, match="inner returned None at q = 2"):
        nd.dinkelbach(sum, len, lambda q: None, [2])


@pytest.mark.parametrize("tol", [0, 1e-15, 1e-6])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_rounding_of_q_hides_no_line_of_a_tiny_denominator(tol, sign):
    N, D = [1.0, 1e-19], [10.0, 1e-17]

    def inner(q):
        return min((0, 1), key=lambda i: Fraction(N[i]) - sign * Fraction(q) * Fraction(D[i]))

    result = nd.dinkelbach(
        lambda i: sign * N[i], D.__getitem__, inner, 0, maximize=sign < 0, tol=tol
    )
    assert result.value == pytest.approx(sign * 0.01)


def test_the_recipe_is_right_or_refuses_on_badly_conditioned_assets():
    answered = 0
    for seed in range(60):
        rng = np.random.default_rng(seed)
        factors = rng.normal(size=(4, 1 if seed % 2 else 4))
        unit = 10 ** rng.uniform(-4, 0, 4)
        shape = factors @ factors.T + np.eye(4) * 10 ** rng.uniform(-4, 0)
        gain = rng.uniform(0.1, 1, 4)
        root = np.linalg.cholesky(shape).T
        best = np.linalg.norm(root @ nnls(root, np.linalg.solve(root.T, gain))[0])
        with warnings.catch_warnings(action="ignore"):
            try:
                value = recipe(gain * unit, shape * np.outer(unit, unit))
            except ValueError as error:
                assert "stopped short" in str(error) or "no risk" in str(error)
                continue
        assert value == pytest.approx(best, rel=1e-4)
        answered += 1
    assert answered > 50
