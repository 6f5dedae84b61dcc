"""The steps of the two proofs in docs/tight.md, exactly and at small sizes."""

from fractions import Fraction
from itertools import pairwise

import pytest
from helpers import slow

import ndlib as nd
from ndlib.lab.families import ratios, systems

METHODS = "standard", "lookahead", "lazy"


@pytest.mark.parametrize("trap", [False, True])
@pytest.mark.parametrize("p", [1, 2, 3, 4])
def test_every_phase_of_replay_visits_the_zeros_of_the_same_lines(p, trap):
    e = Fraction(1, 32 * p * p)
    pairs = [(Fraction(p + i, 2 * p), Fraction(2 * p * p + k, 4 * p * p)) for i, k in indices(p)]
    lines = [(α * e ** (t + 1), 1 - α * γ / 2) for t, (α, γ) in enumerate(pairs)]
    assert all(d - d_next >= 2 * e for (_, d), (_, d_next) in pairwise(lines))
    zeros = [c / d for c, d in lines]
    system = nd.System.from_graph(systems.replay(p, trap))
    assert (system.n, system.m) == (3 * p + 1, 3 * p * p + p + 1 + p * trap)
    for method in METHODS[: 2 if trap else 3]:
        result = nd.solve(system, method)
        phases = [rows for _, rows in result.trace.groupby("phase") if len(rows) > 1]
        assert len(phases) == p
        for rows in phases:
            start, *iterates = rows.query("accepted")["delta"]
            assert Fraction(5, 16) < start < 1
            if trap and method == "lookahead":
                assert iterates == [2 * zeros[0] - start, -1]
            else:
                assert iterates == zeros + [-1] * trap


def indices(p):
    return [(i, k) for i in range(p) for k in range(p)]


@pytest.mark.parametrize("r", [2, 3, 4, 5, 6, 7])
def test_the_sets_of_a_walsh_block_weigh_nearly_a_power_of_two(r):
    weights, sets = ratios._walsh_block(r)
    assert len(sets) == r * 2 ** (r - 1)
    for n, members in enumerate(sets, 1):
        W = Fraction(sum(weights[b] for b in members), 2 ** (r - 1 + n))
        known = {1: 1, 3: Fraction(11, 8), 5: 1}
        assert known[n] == W if n in known else 1 <= W <= Fraction(81, 64)


@pytest.mark.parametrize("r", [3, 4, 5, 6, slow(7), slow(8)])
def test_newton_visits_the_ratio_of_every_walsh_set(r):
    (c, tops), (d, bottoms) = ratios._walsh_block(r), ratios._walsh_block(r - 1)
    T = r * 2 ** (r - 1) // 3
    zeros = [
        Fraction(sum(c[b] for b in tops[3 * t - 1]), sum(d[b] for b in bottoms[t - 1]))
        for t in range(T, 0, -1)
    ]
    assert all(larger > 2 * smaller for larger, smaller in pairwise(zeros))
    problem = ratios.walsh_blocks(r)
    assert len(problem.c) == 3 * 2 ** (r - 1)
    for method in METHODS:
        start, *iterates = problem.solve(method).trace.query("accepted")["delta"]
        assert start == 2 * zeros[0] and iterates in (zeros, zeros[1:])
