"""The steps of the proofs in docs/tight.md, exactly and at small sizes."""

from fractions import Fraction
from itertools import combinations, pairwise

import pytest
from helpers import slow

import ndlib as nd
from ndlib import textbook
from ndlib.lab.claims.networks import arcs_of
from ndlib.lab.families import ratios, submodular, systems
from ndlib.tvpi.engine.labels import Labels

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


def all_sets(elements):
    return [frozenset(S) for size in range(len(elements) + 1) for S in combinations(elements, size)]


@pytest.mark.parametrize("p", [2, 3, 4])
def test_quadratic_is_submodular(p):
    problem = submodular.quadratic(p)
    h = {S: problem.h(S) for S in all_sets(problem.a)}
    slack = [
        h[S | {i}] + h[S | {j}] - h[S] - h[S | {i, j}]
        for S in h
        for i, j in combinations(problem.a.keys() - S, 2)
    ]
    assert min(slack) == 0 == min(h.values())


@pytest.mark.parametrize("p", [2, 3, 4, 5])
def test_quadratic_counts_down_among_all_sets_with_no_tie(p):
    problem, B = submodular.quadratic(p), p * p + 1
    lines = [(problem.h(S), sum(problem.a[i] for i in S)) for S in all_sets(problem.a)]
    zeros = [Fraction(B**t, t + 1) for t in reversed(range(p * p))]
    iterates = [Fraction(B ** (p * p) + B ** (p - 1), p), *zeros]
    for delta, step in pairwise(iterates):
        (least, c, d), (second, _, _) = sorted((c - delta * d, c, d) for c, d in lines)[:2]
        assert least < second <= 0 and Fraction(c, d) == step
    assert min(old / new for old, new in pairwise(iterates)) == Fraction(B, 2)
    for method in METHODS:
        for minimizer in [problem.minimizer, None][: 2 if p < 4 else 1]:
            result = problem.solve(method, minimizer=minimizer)
            assert list(result.trace.query("accepted")["delta"]) == iterates


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("p", [2, 3, 5])
def test_each_plain_step_on_wave_scans_a_triangle_more_than_on_replay(p, method, monkeypatch):
    scans, lower = [], Labels.lower

    def counting(labels, u, delta):
        fits = lower(labels, u, delta)
        scans.append((delta, labels.scans))
        return fits

    def plain_steps(graph):
        scans.clear()
        result = nd.solve(nd.System.from_graph(graph), method)
        steps = {call.delta for call in result.calls if call.kind == "newton"}
        return result, [count for delta, count in scans if delta in steps]

    monkeypatch.setattr(Labels, "lower", counting)
    (wave, ours), (replay, theirs) = plain_steps(systems.wave(p)), plain_steps(systems.replay(p))
    assert (wave.system.n, wave.system.m) == (4 * p + 1, 5 * p * p + p + 1)
    assert wave.iterations == len(ours) == p**3 and wave.point[replay.point.index].equals(
        replay.point
    )
    for step, (more, fewer) in enumerate(zip(ours, theirs, strict=True)):
        triangle, from_the_u = p * (p * p - 1) // 2, p * (1 + step // p**2)
        assert more - fewer == triangle + from_the_u
    assert wave.counts["arc_scans"] >= p**4 * (p * p - 1) // 2


@pytest.mark.parametrize("p", [2, 4])
def test_the_wave_takes_p_rounds_of_grapevine(p):
    system = nd.System.from_graph(systems.wave(p))
    u, first = system.names.get_loc("u1"), system.names.get_loc("v0")
    arcs, copy = textbook.split([e for e in arcs_of(system) if e.v <= u], u), textbook.Copy(u)
    y = dict.fromkeys(range(system.n), float("inf")) | {0: 0, copy: Fraction(1, 2)}
    y = textbook.grapevine(arcs, y, u)[0] | {copy: Fraction(1, 20)}
    for k in [*reversed(range(p)), 0]:
        y, _ = textbook.grapevine_round(arcs, y)
        assert y[first] == -2 + Fraction(2 * p * p + k, 4 * p * p) / 20
