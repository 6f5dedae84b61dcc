"""Densest subgraphs, against enumeration and Charikar's linear program."""

import math
import pickle
import random
from fractions import Fraction
from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import rejected, seeds
from scipy.optimize import linprog
from scipy.sparse import coo_array

import ndlib as nd
from ndlib.lab.families.submodular import random_graph

METHODS = ["auto", "standard", "lookahead", "lazy"]
WEIGHTS = {
    "ties": lambda rng: rng.randint(0, 2),
    "beyond 32 bits": lambda rng: 2**40 + rng.randint(0, 2),
    "near 62 bits": lambda rng: 2 ** rng.randint(55, 62) + rng.randint(0, 2),
    "beyond 64 bits": lambda rng: 2**200 + rng.randint(0, 2),
    "fractions": lambda rng: Fraction(rng.randint(0, 9), rng.choice([1, 3, 7, 2**70 + 1])),
    "floats": lambda rng: rng.randint(0, 3) / 10,
    "wide floats": lambda rng: 10 ** rng.uniform(-30, 30),
}


def enumerated(graph):
    """The greatest density, and the union of the sets that have it."""
    edges = [(u, v, Fraction(w)) for u, v, w in graph.edges(data="w")]
    sets = [set(s) for k in range(len(graph)) for s in combinations(graph, k + 1)]
    densities = [Fraction(sum(w for u, v, w in edges if {u, v} <= s), len(s)) for s in sets]
    best = max(densities)
    return best, set().union(*(s for s, d in zip(sets, densities, strict=True) if d == best))


def check_random_multigraphs(kind, count):
    for seed in seeds(count):
        rng = random.Random(seed)
        graph = nx.MultiGraph()
        graph.add_nodes_from(nodes := [0, "a", (1, 2), 3, "NA", 5, 6][: rng.randint(1, 7)])
        for _ in range(rng.randint(0, 10)):
            graph.add_edge(rng.choice(nodes), rng.choice(nodes), w=WEIGHTS[kind](rng))
        best, union = enumerated(graph)
        for method in METHODS:
            result = nd.densest_subgraph(graph, "w", method=method)
            assert result.verify()
            if "floats" in kind:
                assert result.value == pytest.approx(best, rel=1e-11, abs=0)
            else:
                assert (result.value, result.nodes) == (best, union)


@pytest.mark.parametrize("kind", WEIGHTS)
def test_agrees_with_enumeration(kind):
    check_random_multigraphs(kind, 50)


@pytest.mark.parametrize("kind", ["ties", "near 62 bits", "floats"])
def test_compiled_agrees_with_enumeration(kind, compiled):
    check_random_multigraphs(kind, 25)


@pytest.mark.parametrize("exact", [True, False])
def test_agrees_with_charikars_linear_program(exact):
    table = random_graph(300, 0, weight=50)
    m, edge = len(table), np.arange(len(table))
    columns = np.concatenate([edge, edge, m + table["source"], m + table["target"]])
    rows = coo_array((np.repeat([1, -1], 2 * m), (np.tile(np.arange(2 * m), 2), columns)))
    nodes = rows.shape[1] - m
    cost, total = np.append(-table["weight"], [0] * nodes), [[0] * m + [1] * nodes]
    best = -linprog(cost, rows, np.zeros(2 * m), total, [1]).fun
    for method in METHODS:
        result = nd.densest_subgraph(table, "weight", method=method, exact=exact)
        assert result.value == pytest.approx(best) and result.verify()


def test_wiki_vote(public_data):
    ends = np.loadtxt(public_data / "graphs" / "wiki-Vote.txt", dtype=int)
    table = pd.DataFrame(np.unique(np.sort(ends), axis=0), columns=["source", "target"])
    answers = pd.read_csv(public_data / "answers.csv", index_col="file")["value"]
    result = nd.densest_subgraph(table)
    assert result.value == Fraction(answers["graphs/wiki-Vote.txt"]) and result.verify()


@pytest.mark.parametrize("exact", [True, False])
def test_long_path_among_tiny_components(exact):
    n = 100_000
    source = np.concatenate([np.arange(n - 1), np.arange(n, 2 * n, 2)])
    result = nd.densest_subgraph(
        pd.DataFrame({"source": source, "target": source + 1}), exact=exact
    )
    assert result.value == (Fraction(n - 1, n) if exact else (n - 1) / n)
    assert result.nodes == set(range(n)) and result.verify()


def test_many_tiny_components_with_loops():
    ends = np.arange(100_000) // 5 * 4 + np.random.default_rng(0).integers(0, 4, (2, 100_000))
    table = pd.DataFrame({"source": ends[0], "target": ends[1]})
    assert nd.densest_subgraph(table, method="standard").verify()


def test_no_edges():
    for n in 0, 3:
        result = nd.densest_subgraph(nx.empty_graph(n))
        assert (result.value, result.nodes) == (0, set(range(n))) and result.verify()


@pytest.mark.parametrize("exact", [True, False])
def test_orientation_and_tampering(exact):
    result = nd.densest_subgraph(nx.karate_club_graph(), exact=exact)
    result = pickle.loads(pickle.dumps(result))
    assert result.value == Fraction(21, 8) and result.verify()
    table = result.orientation
    load = table.groupby("source")["at_source"].sum()
    load = load.add(table.groupby("target")["at_target"].sum(), fill_value=0)
    assert (load.max(), load.sum()) == pytest.approx((result.value, 78))
    for change in [
        {"value": result.value + Fraction(1, 10**6)},
        {"value": math.nan},
        {"nodes": result.nodes - {0}},
        {"nodes": result.nodes | {"stranger"}},
        {"nodes": frozenset(range(34)), "value": Fraction(78, 34)},
        {"nodes": frozenset()},
        {"status": "unbounded"},
        {"shares": 0 * result.shares},
        {"shares": 2 * result.shares},
    ]:
        rejected(result, **change)


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        (nx.DiGraph([(0, 1, {"w": 1})]), "undirected"),
        (nx.Graph([(0, 1, {"w": -1})]), r"'w' of edge \(0, 1\) is negative: -1"),
        (nx.Graph([(0, 1, {"w": math.nan})]), "NaN"),
        (nx.Graph([(0, 1)]), "no attribute 'w'"),
        (nx.Graph([(0, 1, {"w": 1e308}), (1, 2, {"w": 1e308})]), "exact=True"),
    ],
)
def test_bad_input(graph, message):
    with pytest.raises(nd.InputError, match=message):
        nd.densest_subgraph(graph, "w")


@pytest.mark.parametrize("limit", ["time_limit", "max_iterations"])
def test_limits(limit):
    with pytest.raises(nd.LimitReached):
        nd.densest_subgraph(nx.karate_club_graph(), method="standard", **{limit: 0})
