"""The search for slow divergence, and the theorems of docs/divergence.md."""

import random
from fractions import Fraction

import pytest
from helpers import seeds

import ndlib as nd
from ndlib.lab.families import lines
from ndlib.lab.worst_case import long_run_rate, worst_case, worst_shares

FACTORS = [1, Fraction(3, 2), 2, Fraction(21, 8), 3, 4, 9]


@pytest.mark.parametrize("steps", [2, 3, 5])
def test_the_sharper_lemma_is_tight(steps):
    worst = worst_case("lookahead", steps)
    D = nd.newton(worst.f, worst.f.start).divergence()
    assert worst.share == D[1 + steps] / D[1]
    assert Fraction(99, 100) < worst.share * 2 ** (steps - 1) < 1


@pytest.mark.parametrize("factor", [1, Fraction(3, 2), 3, 4])
def test_the_exact_search_agrees_with_the_longest_path(factor):
    shares = worst_shares(factor, 4)
    for steps in 2, 4:
        found = worst_case(nd.LookAhead(factor), steps).share
        assert 0.99 * shares[steps - 1] < found < 1.0001 * shares[steps - 1]


@pytest.mark.parametrize("factor", FACTORS)
def test_the_rate_of_each_factor(factor):
    rate, shares = long_run_rate(factor), worst_shares(factor, 40)
    assert (shares[39] / shares[19]) ** (1 / 20) == pytest.approx(rate, abs=1e-3)
    for seed in seeds(60):
        rng = random.Random(seed)
        edge = max(1 - Fraction(1) / factor, Fraction(1, 9))
        choices = [edge, edge, Fraction(1, 99), *(1 - Fraction(1, 30**j) for j in range(1, 5))]
        choices += [Fraction(rng.randint(1, 19), 20) for _ in range(3)]
        f = lines.from_ratios(rng.choices(choices, k=8), factor)
        D = list(nd.newton(f, f.start, nd.LookAhead(factor)).divergence())
        for k in range(1, 8):
            for old, new in zip(D, D[k:], strict=False):
                assert new**2 <= (2 * factor - 1) * (rate ** (k - 1) * old) ** 2


def test_from_ratios_has_those_ratios():
    ratios = [Fraction(1, 3), Fraction(9, 10), Fraction(2, 3), Fraction(7, 10)]
    f = lines.from_ratios(ratios, 3)
    run = nd.newton(f, f.start, nd.LookAhead(3)).trace.query("accepted")[:4]
    assert list(1 - run["value"] / run["slope"] / run["delta"]) == ratios
    with pytest.raises(nd.InputError, match="between 0 and 1"):
        lines.from_ratios([1])


def test_the_target_of_some_lines_is_the_best_of_their_crossings():
    for seed in range(300):
        rng = random.Random(seed)
        pairs = [(rng.randint(-9, 9), rng.randint(-3, 6)) for _ in range(rng.randint(0, 5))]
        f = lines.Lines(((rng.randint(-9, 9), rng.randint(1, 6)), *pairs), 99)
        level = [*f.lines, (0, 0)]
        points = {Fraction(c - k, d - e) for c, d in level for k, e in level if d != e}
        height, optimum = max((min(f(x)[0], 0), x) for x in points)
        assert f.target() == (optimum, height)
