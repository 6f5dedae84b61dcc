"""``nd.newton`` takes a function as people write it."""

import cmath
import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import special
from scipy.optimize import brentq

import ndlib as nd
from ndlib.rules import NAMED

every_method = pytest.mark.parametrize("method", [*NAMED, nd.LookAhead(9), nd.Reuse()], ids=str)
pytestmark = pytest.mark.filterwarnings("error")


def checked_square_root(x):
    if x <= 0:
        raise ValueError("x must be positive")
    return x**0.5 - x, 0.5 * x**-0.5 - 1


@every_method
@pytest.mark.parametrize(
    "f, start, root",
    [
        (lambda x: (math.sqrt(x) - x, 0.5 / math.sqrt(x) - 1), 4.0, 1),
        (lambda x: (np.sqrt(x) - x, 0.5 / np.sqrt(x) - 1), 4.0, 1),
        (lambda x: np.array([np.sqrt(x) - x, 0.5 / np.sqrt(x) - 1]), 4, 1),
        (lambda x: (x**0.5 - x, 0.5 * x**-0.5 - 1), 4, 1),
        (checked_square_root, 400, 1),
        (lambda x: (math.log(x) + 2 - 2 * x, 1 / x - 2), 50, 1),
        (lambda x: (np.log(x) + 2 - 2 * x, 1 / x - 2), 50, 1),
        (lambda x: (3 - np.exp(x), -np.exp(x)), 5, math.log(3)),
        (lambda x: (2 - np.hypot(x, 1), -x / np.hypot(x, 1)), 3, math.sqrt(3)),
        (lambda x: (2 - special.expm1(x), -1 - special.expm1(x)), Fraction(9, 2), math.log(3)),
    ],
)
def test_a_guess_may_leave_the_domain_and_a_start_may_be_an_integer(f, start, root, method):
    result = nd.newton(f, start, method)
    assert result.value == pytest.approx(root, rel=1e-15) and result.verify() and not result.exact


@pytest.mark.parametrize("method", ["standard", "lookahead", "guess_first"])
@pytest.mark.parametrize(
    "root, error, words",
    [(math.sqrt, ValueError, "domain|nonnegative"), (cmath.sqrt, nd.InputError, "not a number")],
)
def test_at_an_iterate_it_is_still_an_error(root, error, words, method):
    def f(x):
        return -1 - x + 0 * (root(x) if x < 0 else 0), -1

    with pytest.raises(error, match=words):
        nd.newton(f, 4.0, method)


@pytest.mark.parametrize("start", [4, 4.0])
@pytest.mark.parametrize("bug", [TypeError, KeyError, NameError, AttributeError])
def test_a_bug_shows_even_at_a_guess(bug, start):
    def f(x):
        if x < 0:
            raise bug("mine")
        return x**0.5 - x, 0.5 * x**-0.5 - 1

    with pytest.raises(bug, match="mine"):
        nd.newton(f, start)


def test_an_exact_run_that_was_asked_for_is_not_given_up():
    with pytest.raises(TypeError):
        nd.newton(lambda x: (3 - np.exp(x), -np.exp(x)), 5, exact=True)


@every_method
@pytest.mark.parametrize("kind", [np.float32, float])
def test_single_precision_data(kind, method):
    rng = np.random.default_rng(0)
    for floors in [
        [0.6, 0.3, 0, 0],
        *(rng.random(n) for n in (5, 50, 500, 5000) for _ in range(5)),
    ]:
        floors = np.array(floors, np.float32)

        def water(level, floors=floors):
            return kind(1 - np.maximum(level - floors, 0).sum()), -max((level >= floors).sum(), 1)

        level = ((1 + np.sort(floors).cumsum(dtype=float)) / np.arange(1, len(floors) + 1)).min()
        assert nd.newton(water, 3.0, method).value == pytest.approx(level, rel=1e-6)


@every_method
@pytest.mark.parametrize("height", [1, 1e-20, 1e20])
@pytest.mark.parametrize("offset, scale", [(0, 1), (0, 1e-10), (0, 1e-200), (1.7e9, 1), (-1e12, 9)])
@pytest.mark.parametrize("beyond", [1.45, 1.001])
def test_a_convex_function_is_refused_at_any_scale_and_its_mirror_image_is_solved(
    beyond, offset, scale, height, method
):
    def decay(t):
        left = math.exp(-(t - offset) / scale)
        return height * (left - 0.5), -height * left / scale

    def mirrored(t):
        value, slope = decay(-t)
        return -value, slope

    root = offset + scale * math.log(2)
    if beyond > 1.1 or not offset:  # else the start is within rounding of the root
        with pytest.raises(nd.InputError, match="not concave"):
            nd.newton(decay, offset + beyond * scale * math.log(2), method)
    assert nd.newton(mirrored, -offset, method).value == pytest.approx(-root, rel=1e-14, abs=0)


def test_a_convex_function_that_rises_gets_advice_on_its_signs():
    with pytest.raises(nd.InputError, match="convex, change the signs of both"):
        nd.newton(lambda x: (x * x - 2, 2 * x), 2.0)


@every_method
@pytest.mark.parametrize("room", [1e-6, 1e-9])
def test_terms_that_cancel_near_the_top_of_a_parabola_are_not_taken_for_convexity(room, method):
    for a in np.arange(1, 100, 3) / 10:

        def f(x, a=a):
            return room - (x * x - 2 * a * x + a * a), 2 * a - 2 * x

        assert nd.newton(f, 20.0, method).value == pytest.approx(a + room**0.5, abs=1e-8)


@every_method
def test_a_finite_difference_from_a_warm_start_and_single_precision_behind_a_constant(method):
    def f(x):
        return 3000 + math.log(x) - x

    result = nd.newton(lambda x: (f(x), (f(x + 1e-8) - f(x)) / 1e-8), 3008.01, method)
    assert result.value == pytest.approx(brentq(f, 3000, 3010), rel=1e-10)
    a = np.array([0.5, 1.5], np.float32)

    def g(x):
        return 10.1 - float(np.exp(a * x).sum()), -float((a * np.exp(a * x)).sum())

    assert nd.newton(g, 5.0, method).value == pytest.approx(brentq(lambda x: g(x)[0], 0, 5))
