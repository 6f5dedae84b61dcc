"""The steps of the proofs in docs/any-rule.md, exactly, on seeded runs of several rules.

Each inequality is measured as its left side over its right one. `holds` asks that the worst of
those is at most 1, and above `but_not`. So the inequality would fail if it were tightened by that
factor, which is near 1 except for the sums of charges.
"""

import math
import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import combinations, groupby, pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np
import pytest

import ndlib as nd
from ndlib import textbook
from ndlib.core.numbers import public
from ndlib.lab.claims.networks import arcs_of
from ndlib.lab.families import lines, orders, ratios, systems

RULES = ["standard", "lookahead", "adaptive", nd.LookAhead(Fraction(9, 8))]


def holds(shares, but_not):
    assert but_not < max(shares) <= 1


class Iterate(NamedTuple):
    delta: Fraction
    h: Fraction
    g: Fraction
    witness: tuple

    def L(self, delta):
        return -self.h - self.g * (delta - self.delta)


def witness_of(call):
    return () if call.witness is None else tuple(call.witness)


def runs_of(result):
    """The iterates from which each run took a step."""
    calls = [c for c in result.calls if c.accepted and -math.inf < c.value < 0 and c.slope < 0]
    return [
        [Iterate(*map(public, (c.delta, -c.value, -c.slope)), witness_of(c)) for c in run]
        for _, run in groupby(calls, lambda call: call.phase)
    ]


# Systems


def ring(seed):
    """A ring of bundles of arcs, with skips. Gains lie on both sides of 1; some are infeasible."""
    rng, graph, n = random.Random(seed), nx.MultiDiGraph(), 2 + seed % 5
    graph.add_nodes_from(range(n))
    scale = [Fraction(rng.randint(1, 9), rng.randint(1, 9)) for _ in range(n)]
    for v in range(n):
        f = lines.random_concave(12, rng.randrange(10**6))
        unit = f.lines[-1][1] * rng.choice([2, 10, 100])
        for c, d in f.lines:
            w = (v + 1 + (v < n - 2 and rng.random() < 0.15)) % n
            cost, gain = c / unit - Fraction(seed % 3 == 0, 10**9), 1 - (d - 1) / unit
            graph.add_edge(v, w, cost=cost * scale[v], gain=gain * scale[v] / scale[w])
    return nd.System.from_graph(graph)


def stalls(seed):
    """One phase whose steepness stalls and halves by turns, so that it has many long blocks."""
    rng, e = random.Random(seed), Fraction(1, 1000)
    shares, power = [], 0
    for _ in range(40):
        power = rng.choice([1, power + 1, power + 1, power + 1])
        shares.append(1 - e * Fraction(rng.choice([3, 9, 45] if seed % 2 else [40]), 100) ** power)
    found = lines.from_ratios(shares, factor=1).lines
    return nd.System.from_graph(
        systems.long_phase(lines.Lines([(c / 2, d / 2) for c, d in found], 1))
    )


@cache
def phases():
    """The arcs of a system, and the iterates of one of its phases that have a path."""
    graphs = [systems.replay(3), systems.replay(3, trap=True), systems.wave(3)]
    graphs += [orders.system(30, seed, 1.5 + seed, exact=True) for seed in range(3)]
    graphs += [systems.long_phase(family(12)) for family in lines.HARD_LINES.values()]
    cases = [*map(nd.System.from_graph, graphs), *map(ring, range(30)), *map(stalls, range(10))]
    cases += [systems.ill_conditioned(6, seed) for seed in range(10)]
    found, statuses = [], set()
    for system in cases:
        for rule in RULES:
            result = nd.solve(system, rule)
            for run in runs_of(result):
                assert all(iterate.witness for iterate in run[1:])
                found.append((arcs_of(system), [x for x in run if x.witness]))
                statuses |= {result.status} if len(run) > 3 else set()
    assert statuses == {"feasible", "infeasible"}
    return [(arcs, run) for arcs, run in found if run]


def affine(walk):
    return np.array([textbook.cost(walk), textbook.gain(walk)], object)


def cuts(arcs, path):
    """At each node of a path, its prefix and its suffix, as (cost, gain). The last is u′."""
    walk = [arcs[e] for e in path]
    nodes = [e.v for e in walk] + ["u′"]
    return {v: (affine(walk[:k]), affine(walk[k:])) for k, v in enumerate(nodes)}


@cache
def cut_phases():
    return [(arcs, run, [cuts(arcs, x.witness) for x in run]) for arcs, run in phases()]


def terms(arcs, run, parts):
    """For each iterate, the last use ℓ and the term (constant, slope) of each arc of its path."""
    last = {e: i for i, iterate in enumerate(run) for e in iterate.witness}
    π = {v: suffix for path in parts for v, (_, suffix) in path.items()}
    for iterate, path in zip(run, parts, strict=True):
        yield [
            (last[e], path[v][0][1] * ([arcs[e].c, 0] + arcs[e].γ * π[w] - π[v]))
            for e, (v, w) in zip(iterate.witness, pairwise(path), strict=True)
        ]


def test_the_gains_of_prefixes_and_suffixes_rise():
    pairs = [
        (early[v], late[v])
        for _, _, parts in cut_phases()
        for early, late in combinations(parts, 2)
        for v in early.keys() & late.keys()
    ]
    for side in 0, 1:
        shares = [early[side][1] / late[side][1] for early, late in pairs]
        assert min(shares) < 1 == max(shares)
    assert max(early[0][1] for early, _ in pairs) > 2


def test_a_hybrid_lies_between_its_path_and_zero():
    values, slopes = [], []
    for _, run, parts in cut_phases():
        for (x, early), (y, late) in combinations(zip(run, parts, strict=True), 2):
            for v in early.keys() & late.keys():
                (c, γ), (k, η) = early[v][0], late[v][1]
                values.append(-(c + γ * (k + η * x.delta) - x.delta) / x.h)
                slopes.append((1 - γ * η - y.g) / (x.g - y.g))
    assert 0 < min(values) < 0.01 and max(values) == 1
    assert (min(slopes), max(slopes)) == (0, 1)


def test_the_path_lemma_term_by_term():
    values, slopes = [], []
    for arcs, run, parts in cut_phases():
        for iterate, own in zip(run, terms(arcs, run, parts), strict=True):
            constant, slope = sum(term for _, term in own)
            assert (iterate.L(0), -iterate.g) == (run[-1].L(0) + constant, slope - run[-1].g)
            values += [abs(c + s * run[last].delta) / run[last].h for last, (c, s) in own]
            slopes += [abs(s) / run[last].g for last, (_, s) in own]
    holds(values, but_not=0.99)
    holds(slopes, but_not=0.99)


def test_the_worked_example():
    quarter, half = Fraction(1, 4), Fraction(1, 2)
    graph = nx.MultiDiGraph(
        [("v", "u", {"cost": 2, "gain": half}), ("v", "u", {"cost": 0, "gain": 1})]
    )
    graph.add_edges_from(
        ("u", "v", {"cost": c, "gain": γ * quarter}) for c, γ in [(13 * half, 1), (0, 3)]
    )
    arcs = arcs_of(nd.System.from_graph(graph))
    paths = (2, 0), (3, 0), (3, 1), (2, 1)
    f = lines.Lines([(affine([arcs[e] for e in P]) * [1, -1] + [0, 1]).tolist() for P in paths], 24)
    (run,) = runs_of(nd.newton(f, 24, "standard"))
    assert [x[:2] for x in run] == [(24, 14), (8, 7 * half), (Fraction(12, 5), Fraction(3, 5))]
    run = [x._replace(witness=path) for x, path in zip(run, paths, strict=False)]
    found = terms(arcs, run, [cuts(arcs, x.witness) for x in run])
    assert [[(8 * term).tolist() for _, term in own] for own in found] == [
        [[52, -4], [4, -1]],
        [[0, 0], [12, -3]],
        [[0, 0], [0, 0]],
    ]


def blocks(run):
    found = [[0]]
    for i in range(1, len(run)):
        if 2 * run[i].g > run[found[-1][0]].g:
            found[-1].append(i)
        else:
            found.append([i])
    return found


def test_each_block_is_charged_to_the_arcs():
    covered, paid = [], []
    for _, run in phases():
        uses = [*{e: i for i, x in enumerate(run) for e in x.witness}.values(), len(run) - 1]
        starts = [block[0] for block in blocks(run)]
        covered += [run[a].g / sum(run[last].g for last in uses if last >= a) for a in starts]
        paid += [sum(run[last].g / run[a].g for a in starts if a <= last) / 2 for last in uses]
    holds(covered, but_not=0.99)
    holds(paid, but_not=0.99)


def test_each_inner_iterate_is_charged_to_the_arcs():
    heights, covered, near, far, own, earlier = [], [], [], [], Counter(), Counter()
    for number, (_, run) in enumerate(phases()):
        uses = [*{e: i for i, x in enumerate(run) for e in x.witness}.values(), len(run) - 1]
        for block in (block for block in blocks(run) if len(block) > 2):
            end = run[block[-1]]
            κ = [x.h + x.g * abs(end.delta - x.delta) for x in run]
            near += [κ[last] / (3 * run[last].h) for last in block]
            for j, last in combinations(range(block[-1], len(run)), 2):
                far.append(κ[last] / (run[j].h + end.h * run[last].g / run[j].g))
            for i in block[:-2]:
                charge = {last: min(1, κ[last] / run[i + 1].h) for last in uses if last >= i}
                heights.append(run[i + 1].h / run[i].L(end.delta))
                covered.append(1 / sum(charge.get(last, 0) for last in uses))
                for last, amount in charge.items():
                    (own if last in block else earlier)[number, last] += amount
    holds(heights, but_not=0.99)
    holds(covered, but_not=0.49)
    holds(near, but_not=0.95)
    holds(far, but_not=0.99)
    holds([amount / Fraction(9, 2) for amount in own.values()], but_not=0.6)
    holds([amount / 6 for amount in earlier.values()], but_not=0.04)  # 6 is generous


def most_from_block(t):
    r = math.ceil(t / 2)
    return Fraction(4) ** (r - t) + Fraction(2) ** (1 - r)


def test_an_earlier_block_charges_less_the_further_back_it_lies():
    shares = []
    for _, run in phases():
        ends = [block[-1] for block in blocks(run) if len(block) > 2]
        for last, x in enumerate(run):
            for t, end in enumerate([run[b] for b in reversed(ends) if b < last], start=1):
                κ = x.h + x.g * (end.delta - x.delta)
                shares.append(κ / end.h / most_from_block(t))
    holds(shares, but_not=0.49)


def test_the_charges_of_earlier_blocks_add_up_to_less_than_6():
    total = sum(map(most_from_block, range(1, 200)))
    assert 0 < Fraction(17, 3) - total < Fraction(1, 10**20)


# 0/1 problems


@cache
def set_runs():
    problems = [ratios.walsh_blocks(4), ratios.walsh_blocks(5)]
    problems += [ratios.increment_subsets(family(16)) for family in lines.HARD_LINES.values()]
    problems += [ratios.increment_subsets(lines.from_ratios([Fraction(99, 100), Fraction(1, 100)]))]
    problems += [ratios.increment_subsets(lines.from_ratios([Fraction(99, 100)] * 4, factor=1))]
    for seed in range(6):
        problems += [orders.subsets(60, seed, 1.5 + seed, exact=True)]
        problems += [replace(f(25, seed, 40), start=2**40) for f in ratios.RANDOM_SETS.values()]
    return [(p, run) for p in problems for rule in RULES for run in runs_of(p.solve(rule))]


def cross(c, d, x, y):
    return np.dot(c, x) * np.dot(d, y) - np.dot(c, y) * np.dot(d, x)


def vectors(problem, run):
    return [np.array([int(e in x.witness) for e in range(len(problem.c))], object) for x in run]


def test_the_cross_product_lies_between_the_products_gh():
    above, below, falls = [], [], []
    for problem, run in set_runs():
        c, d = (np.array(numbers, object) for numbers in (problem.c, problem.d))
        for (a, x), (b, y) in combinations(zip(run, vectors(problem, run), strict=True), 2):
            w = cross(c, d, x, y)
            assert w == -a.g * b.L(a.delta - a.h / a.g)
            above.append(w / (a.g * a.h))
            below.append(b.g * b.h / w)
        falls += [4 * b.g * b.h / (a.g * a.h) for a, b in pairwise(run)]
    holds(above, but_not=0.98)
    holds(below, but_not=0.98)
    holds(falls, but_not=0.99)


def stride_for(m):
    return 1 + math.ceil(1.5 * math.log2(m))


def test_the_stride_is_the_least_that_gains_m_cubed():
    assert all(4 ** (stride_for(m) - 2) < m**3 <= 4 ** (stride_for(m) - 1) for m in range(2, 200))


def determinant(rows):
    if not rows:
        return 1
    return sum(
        (-1) ** k * x * determinant([row[:k] + row[k + 1 :] for row in rows[1:]])
        for k, x in enumerate(rows[0])
        if x
    )


def minors(basis, m):
    places = combinations(range(m), len(basis))
    return {S: determinant([[b[k] for k in S] for b in basis]) for S in places}


def index(basis, m):
    return math.gcd(*minors(basis, m).values())


def coefficients(x, basis, m):
    """Of a vector in the span of the basis, by Cramer's rule."""
    S, whole = next(item for item in minors(basis, m).items() if item[1])
    swapped = ([*basis[:k], x, *basis[k + 1 :]] for k in range(len(basis)))
    return [Fraction(minors(rows, m)[S], whole) for rows in swapped]


def walk(xs, c, d, stride):
    """Step 3 of the proof. For each swap: its factor, and the least that the sum allows."""
    m, basis = len(c), []
    for t in range(len(xs) - 2, -1, -stride):
        before, pair = index(basis, m), xs[t : t + 2]
        if outside := [x for x in pair if index([*basis, x], m)]:
            basis.append(outside[0])
            assert index(basis, m) % before == 0
            continue
        α, β = (coefficients(x, basis, m) for x in pair)
        places = list(combinations(range(len(basis)), 2))
        factor = {(i, j): α[i] * β[j] - α[j] * β[i] for i, j in places}
        w = {(i, j): cross(c, d, basis[i], basis[j]) for i, j in places}
        assert cross(c, d, *pair) == sum(factor[place] * w[place] for place in places)
        i, j = max(places, key=lambda place: abs(factor[place]))
        basis[i], basis[j] = pair
        assert index(basis, m) == before * abs(factor[i, j])
        yield abs(factor[i, j]), Fraction(cross(c, d, *pair), len(w) * max(map(abs, w.values())))


@pytest.mark.parametrize("m", [2, 3, 4])
def test_the_walk_on_runs_that_are_long_enough_to_swap(m):
    """No 0/1 run of ours is that long, so these are runs over vectors of long integers."""
    shares, stride = [], stride_for(m)
    for seed in range(5):
        rng = random.Random(seed)
        c, d = np.identity(m, object)[:2]
        found = lines.failing_guesses(60).lines
        xs = {
            line: [int(number * 4**60) for number in line] + rng.choices(range(9), k=m - 2)
            for line in found
        }
        (run,) = runs_of(nd.newton(lines.Lines(found, 1), 1, RULES[seed % 2]))
        swaps = list(walk([xs[x.L(0), x.g] for x in run], c, d, stride))
        assert len(swaps) > 5 and all(factor > 2 * m for factor, _ in swaps)
        shares += [least / factor for factor, least in swaps]
    assert max(shares) <= 1 and (m > 2 or max(shares) == 1)


def test_the_index_of_0_1_vectors():
    assert index([[1, 0, 0], [0, 1, 0], [0, 1, 1]], 3) == 1
    assert coefficients([1, 0, 1], [[1, 0, 0], [0, 1, 0], [0, 1, 1]], 3) == [1, -1, 1]
    rows = [[k >> bit & 1 for bit in range(3)] for k in range(8)]
    assert max(index(list(basis), 3) for basis in combinations(rows, 3)) == 2 < 3**1.5
