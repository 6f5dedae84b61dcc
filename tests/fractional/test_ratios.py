"""Least ratios over subsets, trees, assignments and paths, against enumeration."""

import math
import pickle
import random
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, permutations

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import rejected, seeds, slow
from scipy.optimize import linear_sum_assignment

import ndlib as nd
from ndlib.fractional import oracles
from ndlib.lab.families import lines, ratios

METHODS = ["auto", "standard", "lookahead", "lazy"]


def enumerate_ratio(c, d, sets):
    sums = [(sum(c[i] for i in s), sum(d[i] for i in s)) for s in sets]
    if any(time == 0 and cost < 0 for cost, time in sums):
        return "unbounded", -math.inf
    values = [Fraction(cost) / time for cost, time in sums if time > 0]
    return ("optimal", min(values)) if values else ("infeasible", None)


def listed(sets):
    return lambda weights: min(sets, key=lambda s: sum(weights[i] for i in s), default=None)


def all_trees(n, pairs):
    def spans(chosen):
        graph = nx.empty_graph(n, nx.MultiGraph)
        graph.add_edges_from(pairs[e] for e in chosen)
        return nx.is_connected(graph)

    return list(filter(spans, combinations(range(len(pairs)), n - 1)))


def small_family(kind, rng):
    """The number of elements, the ready oracle, and every feasible set."""
    if kind == "subsets":
        m, size = rng.randint(0, 6), rng.randint(0, 4)
        return m, oracles.subsets(size), list(combinations(range(m), size))
    if kind == "assignments":
        rows, columns = rng.randint(1, 4), rng.randint(2, 4)
        sets = [
            [i * columns + j for i, j in enumerate(p)] for p in permutations(range(columns), rows)
        ]
        return rows * columns, oracles.assignments(rows, columns), sets
    pairs = [(rng.randrange(4), rng.randrange(4)) for _ in range(5)] + [(0, 1), (2, 3)]
    if kind == "trees":
        return len(pairs), oracles.spanning_trees(pairs), all_trees(4, pairs)
    pairs = [(min(pair), max(pair)) for pair in pairs if pair[0] != pair[1]]
    dag = nx.MultiDiGraph([(u, v, e, {}) for e, (u, v) in enumerate(pairs)])
    sets = [[edge[2] for edge in path] for path in nx.all_simple_edge_paths(dag, 0, 3)]
    return len(pairs), oracles.dag_paths(pairs, 0, 3), sets


def check(result, status, value):
    assert result.status == status
    assert result.value == (value if result.exact or value is None else pytest.approx(value))
    assert result.verify()


@pytest.mark.parametrize("kind", ["subsets", "trees", "assignments", "paths"])
def test_ready_oracles_agree_with_enumeration(kind):
    seen = set()
    for seed in seeds(80, rare={19}):
        rng = random.Random(seed)
        m, argmin, sets = small_family(kind, rng)
        c = [Fraction(rng.randint(-3, 6), rng.choice([1, 1, 10])) for _ in range(m)]
        d = [rng.choice([0, 0, 1, 2, 5]) for _ in range(m)]
        status, value = enumerate_ratio(c, d, sets)
        seen.add(status)
        for method in METHODS[1:]:
            for exact in True, False:
                start = rng.choice([None, None, -50, 0, 50, value if status == "optimal" else 1])
                result = nd.min_ratio(c, d, argmin, method=method, exact=exact, start=start)
                check(result, status, value)
                assert status == "infeasible" or result.elements in map(sorted, sets)
    assert seen == {"optimal", "unbounded", "infeasible"}


@pytest.mark.parametrize("kind", ["subsets", "trees", "assignments", "paths"])
@pytest.mark.parametrize("base", [2**62, 10**400], ids=["2^62", "10^400"])
def test_floats_decide_no_tie(kind, base):
    for seed in seeds(15):
        rng = random.Random(seed)
        m, argmin, sets = small_family(kind, rng)
        d = [rng.randint(1, 1 + seed % 2) for _ in range(m)]
        c = [base * time + rng.randint(-9, 9) for time in d]
        check(nd.min_ratio(c, d, argmin), *enumerate_ratio(c, d, sets))


def test_exact_assignment_agrees_with_scipy():
    for seed in range(10):
        matrix = np.random.default_rng(seed).integers(-20, 20, (12, 12 + seed % 3))
        chosen = oracles.assignments(*matrix.shape)(matrix.ravel())
        assert len({e % matrix.shape[1] for e in chosen}) == 12
        assert matrix.ravel()[chosen].sum() == matrix[linear_sum_assignment(matrix)].sum()


def test_negative_entries_are_fine_but_a_negative_denominator_is_not():
    check(nd.min_ratio([1, 4, 6], [-1, 3, 4], oracles.subsets(2)), "optimal", Fraction(10, 7))
    with pytest.raises(nd.InputError, match=r"\{0, 1\} has the negative denominator -1"):
        nd.min_ratio([9, 9, 1, 1], [-2, 1, 4, 4], oracles.subsets(2))


def test_float_sums_that_cancel_are_zero():
    sets = [[0, 1, 2], [3]]
    check(nd.min_ratio([0.3, -0.1, -0.2, 2], [0, 0, 0, 1], listed(sets)), "optimal", 2)
    check(nd.min_ratio([1, 1, 1, 2], [0.3, -0.1, -0.2, 1], listed(sets)), "optimal", 2)


def test_rounding_in_large_terms_hides_no_small_set():
    rng = random.Random(0)
    for _ in range(40):
        c, d = [rng.uniform(2, 3) * 1e12, 1e-12], [rng.uniform(1, 2) * 1e12, 1e-12]
        check(nd.min_ratio(c, d, oracles.subsets(1), start=5), "optimal", 1)


@pytest.mark.parametrize("c, d", [([1e308, 1e308], [1, 1]), ([1e300, 1], [1e-300, 0])])
def test_float_overflow_advises_exact(c, d):
    with pytest.raises(nd.InputError, match="exact=True"):
        nd.min_ratio(c, d, oracles.subsets(2))


def test_every_call_is_counted_and_sees_exact_weights():
    problem, given = ratios.increment_subsets(lines.failing_guesses(8)), []

    def argmin(weights):
        given.append(list(weights))
        chosen = problem.argmin(weights)
        weights[:] = 0
        return iter(chosen)

    result = replace(problem, argmin=argmin).solve("lookahead")
    assert result.oracle_calls == len(given) > 3
    for weights, row in zip(given, result.trace.itertuples(), strict=True):
        assert weights == [c - row.delta * d for c, d in zip(problem.c, problem.d, strict=True)]
        assert {type(weight) for weight in weights} == {Fraction}
        assert sum(weights[i] for i in row.witness) == row.value
    assert pickle.loads(pickle.dumps(result)).verify()


@pytest.mark.parametrize(
    "c, d, argmin, message",
    [
        ([1, 2], [1], oracles.subsets(1), "c has 2 entries, but d has 1"),
        ([1, math.nan], [1, 1], oracles.subsets(1), r"c\[1\].*NaN"),
        (np.ones((2, 2)), [1] * 4, oracles.subsets(1), "flat"),
        ({0: 5}, [1], oracles.subsets(1), "sequence"),
        ([1], [1], None, "function"),
        ([1], [1], lambda w: [1], "no index"),
        ([1], [1], lambda w: [-1], "no index"),
        ([1], [1], lambda w: [math.nan], "no index"),
        ([1, 2], [1, 1], lambda w: w < 9, "no index"),
        ([1], [1], lambda w: [0, 0], "more than once"),
        ([1], [1], np.argmin, "collection"),
        ([1, 9], [1, 20], lambda w: [np.argmax(w)], "not a minimiser"),
        ([1], [1], lambda w: [0] if w[0] else None, "None for some"),
        ([1], [1], oracles.assignments(2), "4 elements"),
    ],
)
def test_bad_input_is_named(c, d, argmin, message):
    with pytest.raises(nd.InputError, match=message):
        nd.min_ratio(c, d, argmin)


def test_bad_oracle_arguments_are_named():
    for make, message in [
        (lambda: oracles.subsets(-1), "size"),
        (lambda: oracles.spanning_trees([1, 2]), "edge 0"),
        (lambda: oracles.spanning_trees(nx.DiGraph([(0, 1)])), "undirected"),
        (lambda: oracles.dag_paths([(0, 1), (1, 0)], 0, 1), "cycle"),
        (lambda: oracles.dag_paths([(0, 1)], 0, "t"), "'t'"),
    ]:
        with pytest.raises(nd.InputError, match=message):
            make()


def test_limits():
    problem = ratios.increment_subsets(lines.failing_guesses(8))
    with pytest.raises(nd.LimitReached) as caught:
        problem.solve(max_iterations=3)
    assert caught.value.iterations == 3
    with pytest.raises(nd.LimitReached):
        problem.solve(time_limit=0)


@pytest.mark.parametrize("exact", [True, False])
def test_a_tampered_set_is_rejected(exact):
    problem = ratios.SetProblem([1, 4, 9], [1, 1, 5], oracles.subsets(2))
    result = problem.solve(exact=exact)
    worse = list(result.calls[0].witness)
    ratio = Fraction(sum(problem.c[i] for i in worse), sum(problem.d[i] for i in worse))
    for change in [
        {"value": result.value - Fraction(1, 10**6)},
        {"value": None},
        {"elements": result.elements[1:]},
        {"elements": worse, "value": ratio},
        {"status": "unbounded", "value": -math.inf},
        {"status": "infeasible", "value": None, "elements": []},
        {"calls": result.calls[:-1]},
    ]:
        rejected(result, **change)


def test_trees_agree_with_enumeration():
    seen = set()
    for seed in seeds(100):
        rng = random.Random(seed)
        n = rng.randint(1, 5)
        labels = ["a", (1, 2), 3, "$x$", 4.5][:n]
        pairs = [(rng.randrange(n), rng.randrange(n)) for _ in range(rng.randint(n - 1, 7))]
        c, d = [rng.randint(-3, 6) for _ in pairs], [rng.choice([0, 1, 4]) for _ in pairs]
        graph = nx.empty_graph(labels, nx.MultiGraph)
        for e, (u, v) in enumerate(pairs):
            graph.add_edge(labels[u], labels[v], e, cost=c[e], time=d[e])
        status, value = enumerate_ratio(c, d, all_trees(n, pairs))
        seen.add(status)
        for method in METHODS:
            result = nd.min_ratio_spanning_tree(graph, method=method, exact=rng.random() < 0.6)
            check(result, status, value)
            assert all(graph.has_edge(*edge) for edge in result.edges)
    assert seen == {"optimal", "unbounded", "infeasible"}
    check(nd.min_ratio_spanning_tree(nx.Graph()), "infeasible", None)


@pytest.mark.parametrize("exact", [True, False])
def test_a_tampered_tree_is_rejected(exact):
    table = ratios.random_connected_graph(40, seed=0)
    result = pickle.loads(pickle.dumps(nd.min_ratio_spanning_tree(table, exact=exact)))
    assert result.verify()
    worse = list(result.calls[0].witness)
    rows = table.iloc[[edge[2] for edge in worse]]
    for change in [
        {"value": result.value + Fraction(1, 10**6)},
        {"edges": result.edges[1:]},
        {"edges": result.edges[1:] + result.edges[-1:]},
        {"edges": [("u", "v", 0), *result.edges[1:]]},
        {"edges": worse, "value": Fraction(int(rows["cost"].sum()), int(rows["time"].sum()))},
        {"status": "unbounded", "value": -math.inf},
        {"status": "infeasible", "value": None, "edges": []},
    ]:
        rejected(result, **change)


def test_bad_graphs_are_named():
    table = pd.DataFrame({"source": ["a"], "target": ["b"], "cost": [1], "time": [-2]})
    for graph, message in [
        (table, r"'time' of edge \('a', 'b', 0\) is negative"),
        (nx.Graph([(0, 1, {"cost": 1})]), "no attribute 'time'"),
        (nx.DiGraph([(0, 1, {"cost": 1, "time": 1})]), "undirected"),
    ]:
        with pytest.raises(nd.InputError, match=message):
            nd.min_ratio_spanning_tree(graph)


@pytest.mark.parametrize("k", [8, 32, 128])
def test_increments_take_as_long_as_their_lines(k):
    for family, lookahead in (lines.failing_guesses(k), k), (lines.near_double_root(k), 2):
        subsets, table = ratios.increment_subsets(family), ratios.increment_triangles(family)
        for method, count in ("standard", k), ("lookahead", lookahead):
            if k < 128 or count == 2:
                tree = nd.min_ratio_spanning_tree(table, method=method, start=family.start)
                assert tree.iterations == count
            assert subsets.solve(method).iterations == count


@pytest.mark.parametrize("r, m, count", [(4, 24, 10), (6, 96, 64), slow(8, 384, 341)])
def test_walsh_blocks_take_m_log_m_iterations(r, m, count):
    problem = ratios.walsh_blocks(r)
    assert len(problem.c) == m
    for method in "standard", "lookahead":
        result = problem.solve(method)
        assert result.iterations == count
        assert result.verify()


@pytest.mark.parametrize("family", ratios.RANDOM_SETS.values())
@pytest.mark.parametrize("bits", [None, 2000])
def test_random_families_are_seeded(family, bits):
    problem = pickle.loads(pickle.dumps(family(36, 1, bits)))
    assert len(problem.c) == 36
    assert problem.c == family(36, 1, bits).c != family(36, 2, bits).c
    results = [problem.solve(method) for method in METHODS]
    assert len({result.value for result in results}) == 1
    assert all(result.status == "optimal" and result.verify() for result in results)


def test_every_status_has_its_picture():
    def tree(*rows):
        return nd.min_ratio_spanning_tree(
            pd.DataFrame(rows, columns=["source", "target", "cost", "time"])
        )

    for result, words in [
        (nd.min_ratio([1, 4, 9], [1, 1, 5], oracles.subsets(2)), "5/3"),
        (nd.min_ratio([-1, 4], [0, 1], oracles.subsets(1)), "unbounded"),
        (nd.min_ratio([], [], oracles.subsets(1)), "infeasible"),
        (tree(("$", "^$", 5, 3), ("$", "^$", 9, 1)), "5/3"),
        (tree((0, 1, -1, 0)), "unbounded"),
        (tree(), "infeasible"),
        (tree(*[(i, -i, 1, 1) for i in range(1, 30)]), "infeasible"),
        (nd.min_ratio_spanning_tree(ratios.random_connected_graph(400, 0)), "59 of the tree's 101"),
    ]:
        ax = nd.draw(result)
        ax.figure.canvas.draw()
        assert words in ax.get_title()
