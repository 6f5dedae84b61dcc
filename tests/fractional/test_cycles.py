"""Minimum and maximum ratio cycles, against enumeration and published answers."""

import math
import pickle
import random
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from itertools import product

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import rejected, seeds

import ndlib as nd
from ndlib.fractional.cycles import howard
from ndlib.fractional.oracles import subsets
from ndlib.lab.families.ratios import random_cycle_graph

METHODS = ["auto", "standard", "lookahead", "lazy"]
COLUMNS = ["source", "target", "cost", "time"]


def table(arcs):
    return pd.DataFrame(arcs, columns=COLUMNS, dtype=object)


def ring(costs, times, first=0):
    n = len(costs)
    return [(first + i, first + (i + 1) % n, costs[i], times[i]) for i in range(n)]


def enumerate_cycles(arcs):
    sums = []
    for nodes in nx.simple_cycles(nx.DiGraph([arc[:2] for arc in arcs])):
        steps = zip(nodes, nodes[1:] + nodes[:1], strict=True)
        for cycle in product(*([arc for arc in arcs if arc[:2] == step] for step in steps)):
            sums.append([sum(Fraction(arc[i]) for arc in cycle) for i in (2, 3)])
    if any(time == 0 and cost < 0 for cost, time in sums):
        return "unbounded", -math.inf
    ratios = [cost / time for cost, time in sums if time]
    return ("optimal", min(ratios)) if ratios else ("acyclic", None)


def random_arcs(rng, cost=None, time=None):
    cost = cost or (lambda: Fraction(rng.randint(-2, 5), rng.choice([1, 1, 10])))
    time = time or (lambda: rng.choice([0, 0, 1, 1, 3]))
    n = rng.randint(1, 7)
    return [(rng.randrange(n), rng.randrange(n), cost(), time()) for _ in range(rng.randint(0, 12))]


def check(result, status, value):
    assert result.status == status
    if result.exact or value is None:
        assert result.value == value
    else:
        assert result.value == pytest.approx(value, rel=1e-9, abs=0)
    assert result.verify()


def agree_with_enumeration(chosen):
    results = []
    for seed in chosen:
        rng = random.Random(seed)
        arcs = random_arcs(rng)
        status, value = enumerate_cycles(arcs)
        negated = table([(u, v, -cost, time) for u, v, cost, time in arcs])
        for method in METHODS:
            start = rng.choice([None, None, -9, 0, 9, value if status == "optimal" else 1])
            options = {"method": method, "exact": rng.random() < 0.6}
            results.append(nd.min_ratio_cycle(table(arcs), start=start, **options))
            check(results[-1], status, value)
            check(nd.max_ratio_cycle(negated, **options), status, value and -value)
    assert {result.status for result in results} == {"optimal", "unbounded", "acyclic"}
    return results


def test_cycles_agree_with_enumeration():
    results = agree_with_enumeration(seeds(120))
    assert not any("karp_runs" in result.counts for result in results)


def test_compiled_cycles_agree_with_enumeration(compiled):
    agree_with_enumeration(seeds(120, 200))


@pytest.mark.parametrize("rounds", [0, 1])
def test_the_fallback_agrees_with_enumeration(monkeypatch, rounds):
    monkeypatch.setattr(howard, "patience", lambda n: rounds)
    results = agree_with_enumeration(seeds(50))
    assert any(result.method == "auto" and "karp_runs" in result.counts for result in results)


def test_the_fallback_finishes_a_larger_graph(monkeypatch):
    graph = random_cycle_graph(40, seed=0)
    expected = nd.min_ratio_cycle(graph).value
    monkeypatch.setattr(howard, "patience", lambda n: 0)
    result = nd.min_ratio_cycle(graph)
    check(result, "optimal", expected)
    assert result.counts["karp_runs"] == result.oracle_calls


@pytest.mark.parametrize(
    "size", [2**20, 2**30, 2**57, 2**62 - 9, 2**63, 10**400], ids=int.bit_length
)
def test_large_integers_stay_exact(compiled, size):
    for seed in seeds(20):
        rng = random.Random(seed)
        arcs = random_arcs(
            rng,
            lambda rng=rng: rng.choice([-1, 1, 1]) * size + rng.randint(-3, 3),
            lambda rng=rng: rng.choice([1, 2, size, size + 1]),
        )
        for method in "auto", "lookahead":
            check(nd.min_ratio_cycle(table(arcs), method=method), *enumerate_cycles(arcs))


def test_labels_that_outgrow_int64_are_caught(compiled):
    # Each weight fits, but their sum along the path does not.
    path = [(i, i + 1, -(2**40), 1) for i in range(1, 40)]
    check(nd.min_ratio_cycle(table([(0, 0, 1, 2**20), *path])), "optimal", Fraction(1, 2**20))


def test_many_denominators():
    for seed in range(10):
        rng = random.Random(seed)
        arcs = random_arcs(rng, lambda rng=rng: Fraction(rng.getrandbits(99), rng.getrandbits(99)))
        for method in "auto", "lookahead":
            check(nd.min_ratio_cycle(table(arcs), method=method), *enumerate_cycles(arcs))


@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_floats_of_every_size_get_the_exact_answer(scale):
    for seed in seeds(40):
        rng = random.Random(seed)
        arcs = random_arcs(
            rng,
            lambda rng=rng: rng.choice([-1, 0, 1, 1]) * 10 ** rng.uniform(-8, 8) * scale,
            lambda rng=rng: rng.choice([0, 1, 1]) * 10 ** rng.uniform(-8, 8),
        )
        for method in "auto", "lookahead":
            check(nd.min_ratio_cycle(table(arcs), method=method), *enumerate_cycles(arcs))


@pytest.mark.parametrize("method", METHODS)
class TestInputsThatBreakOtherSolvers:
    @pytest.mark.parametrize("gap", [Fraction(1, 10**15), Fraction(1, 10**40), 1e-15])
    def test_nearly_equal_ratios(self, compiled, method, gap):
        for order in 1, -1:
            arcs = [("a", "a", 1 + gap, 1), ("a", "b", 2, 1), ("b", "a", 2, 3)][::order]
            result = nd.min_ratio_cycle(table(arcs), method=method)
            assert result.value == 1 and len(result.edges) == 2 and result.verify()

    def test_a_float_triangle_that_sums_to_zero(self, method):
        costs = [0.3, -0.1, -0.2]
        check(nd.min_ratio_cycle(table(ring(costs, [0] * 3)), method=method), "acyclic", None)
        check(nd.min_ratio_cycle(table(ring(costs, [1] * 3)), method=method), "optimal", 0)

    def test_a_huge_float_upstream_hides_no_cycle(self, method):
        arcs = [(9, 9, 2e-8, 1), (8, 0, -1e18, 0), (8, 1, -1e18, 0), *ring([1e-8] * 2, [1] * 2)]
        check(nd.min_ratio_cycle(table(arcs), method=method), "optimal", 1e-8)

    def test_floats_near_their_limit(self, method):
        huge_value = ring([1e308, 1e308], [1e-9, 1e-9])
        huge_potential = [(0, 0, 1e300, 1), (0, 1, 0, 1e99)]
        for arcs, value in (huge_value, 10**317), (huge_potential, 10**300):
            with pytest.raises(nd.InputError, match="exact=True"):
                nd.min_ratio_cycle(table(arcs), method=method)
            check(nd.min_ratio_cycle(table(arcs), method=method, exact=True), "optimal", value)

    def test_parallel_arcs_loops_components_and_mixed_labels(self, method):
        graph = nx.MultiDiGraph()
        graph.add_node("alone")
        graph.add_edge((0, 1), "b", "slow", price=9, hours=1)
        graph.add_edge((0, 1), "b", "fast", price=1, hours=1)
        graph.add_edge("b", (0, 1), price=0, hours=2)
        graph.add_edge("b", 7, price=-99, hours=0)
        graph.add_edge(7, 7, "loop", price=8, hours=2)
        before = pickle.dumps(list(graph.edges(data=True)))
        low = nd.min_ratio_cycle(graph, "price", "hours", method=method)
        assert low.edges == [((0, 1), "b", "fast"), ("b", (0, 1), 0)]
        assert list(low.potentials.index) == list(graph)
        for u, v, arc in graph.edges(data=True):
            drop = low.potentials.to_dict()[u] - low.potentials.to_dict()[v]
            assert drop <= arc["price"] - low.value * arc["hours"]
        high = nd.max_ratio_cycle(graph, "price", "hours", method=method)
        assert (high.value, high.edges) == (4, [(7, 7, "loop")])
        check(nd.min_ratio_cycle(graph, "price", None, method=method), "optimal", Fraction(1, 2))
        assert pickle.dumps(list(graph.edges(data=True))) == before

    @pytest.mark.parametrize("cost", [0, 7, 0.1])
    def test_every_policy_ties(self, method, cost):
        arcs = [(u, v, cost, 1) for u in range(12) for v in range(12)]
        check(nd.min_ratio_cycle(table(arcs), method=method), "optimal", cost)

    def test_a_chain_that_improves_one_node_at_a_time(self, method):
        arcs = [(0, 0, -1, 1)] + [(v, w, 0, 1) for v in range(1, 501) for w in (v, v - 1)]
        for rows in arcs, [(v, u, *rest) for u, v, *rest in arcs]:
            check(nd.min_ratio_cycle(table(rows), method=method), "optimal", -1)

    def test_no_arcs(self, method):
        for graph in nx.DiGraph(), nx.empty_graph(3, nx.DiGraph), table([]):
            check(nd.min_ratio_cycle(graph, method=method), "acyclic", None)


def test_published_answers(public_data):
    answers = pd.read_csv(public_data / "answers.csv")
    answers = answers[answers["file"].str.startswith("cycles/")]
    assert len(answers) == 18
    for file, quantity, value in answers.itertuples(index=False):
        graph = pd.read_csv(public_data / file, sep=r"\s+", skiprows=1, names=["a", *COLUMNS])
        solve = nd.min_ratio_cycle if quantity == "min ratio" else nd.max_ratio_cycle
        results = [solve(graph, method=method) for method in METHODS]
        assert {result.value for result in results} == {results[0].value}
        assert abs(results[0].value - Fraction(value)) <= Fraction(1, 200), (file, quantity)
        assert results[0].verify() and results[2].verify()


def test_long_paths_and_many_components_take_linear_work():
    n = 60_000
    nodes, rng = np.arange(n), np.random.default_rng(0)
    shapes = [
        (nodes[:-1], nodes[1:]),
        (nodes[1:], nodes[:-1]),
        (nodes, np.roll(nodes, 1)),
        (np.r_[nodes, nodes[2::2]], np.r_[nodes ^ 1, nodes[:-2:2]]),
    ]
    for source, target in shapes:
        cost, time = rng.integers(-99, 100, len(source)), rng.integers(1, 9, len(source))
        graph = pd.DataFrame({"source": source, "target": target, "cost": cost, "time": time})
        result = nd.min_ratio_cycle(graph)
        assert result.counts["arc_scans"] < 20 * n
        assert result.verify()


def test_number_types_and_methods_agree_on_a_larger_graph():
    graph = random_cycle_graph(3000, seed=0)
    result = nd.min_ratio_cycle(graph)
    assert result.verify() and set(result.trace["kind"]) == {"policy"}
    assert result.trace["witness"].iloc[-1] == tuple(result.edges)
    for method in METHODS:
        check(nd.min_ratio_cycle(graph, method=method, exact=False), "optimal", result.value)
    graph["cost"] = graph["cost"].astype(object) * 10**30
    check(nd.min_ratio_cycle(graph), "optimal", result.value * 10**30)


@pytest.mark.parametrize("exact", [True, False])
def test_a_tampered_cycle_is_rejected(exact):
    graph = table([*ring([1, 5, 1], [1, 1, 1]), (1, 1, 3, 1), (2, 3, 0, 1)])
    result = pickle.loads(pickle.dumps(nd.min_ratio_cycle(graph, exact=exact)))
    graph["cost"] = 0
    check(result, "optimal", Fraction(7, 3))
    for change in [
        {"value": result.value - Fraction(1, 10**6)},
        {"value": math.nan},
        {"edges": result.edges[::-1]},
        {"edges": result.edges[1:]},
        {"edges": []},
        {"edges": [(0, 0, 0)]},
        {"edges": [(1, 1, 3)], "value": 3},
        {"edges": [(1, 1, 3)], "value": 3, "potentials": result.potentials * 0 + 1e300},
        {"potentials": result.potentials * 0},
        {"potentials": result.potentials * math.nan},
        {"potentials": result.potentials[1:]},
        {"potentials": None},
        {"maximize": True},
        {"status": "unbounded", "value": -math.inf},
        {"status": "acyclic", "value": None, "edges": []},
    ]:
        rejected(result, **change)


@pytest.mark.parametrize("as_table", [True, False])
@pytest.mark.parametrize("spoil", [list, str, dict.fromkeys, len, lambda edge: (edge[0], [])])
def test_a_malformed_edge_is_rejected_by_every_check_of_edges(as_table, spoil):
    arcs = table(ring([-1, -5, -1], [1, 1, 1]))
    graph = (
        arcs if as_table else nx.from_pandas_edgelist(arcs, "source", "target", True, nx.DiGraph)
    )
    tree = nd.min_ratio_spanning_tree(arcs if as_table else graph.to_undirected())
    for result in nd.min_ratio_cycle(graph), tree:
        rejected(result, edges=list(map(spoil, result.edges)))
    gaining, plan = nd.solve_dmdp(graph, discount=1), nd.solve_dmdp(graph, discount=0.5)
    rejected(gaining, cycle=list(map(spoil, gaining.cycle)))
    rejected(plan, policy=plan.policy.map(spoil))


@pytest.mark.parametrize("kind", [None, nx.DiGraph, nx.MultiDiGraph])
def test_edges_may_be_any_sequence_and_nothing_else(kind):
    arcs = table(ring([1, 5, 1], [1, 1, 1]))
    graph = nx.from_pandas_edgelist(arcs, "source", "target", True, kind) if kind else arcs
    tree = nd.min_ratio_spanning_tree(graph.to_undirected() if kind else arcs)
    none = [nd.min_ratio_cycle(arcs[:2]), nd.min_ratio_spanning_tree(arcs.assign(time=0))]
    chosen = nd.min_ratio([1, 4, 9], [1, 1, 5], subsets(2))
    for result in nd.min_ratio_cycle(graph), tree, *none, chosen:
        name = "elements" if result is chosen else "edges"
        for form in tuple, np.array, lambda items: pd.Series(items, dtype=object):
            assert replace(result, **{name: form(getattr(result, name))}).verify()
        for junk in None, 5, "", "ab", {}, [None, 0], [0.0, 2.0], np.array(1), np.ones((2, 2, 2)):
            rejected(result, **{name: junk})
        for junk in "1", [1], np.ones(2):
            rejected(result, value=junk)


def test_an_infinite_cost_is_no_arc():
    arcs = pd.DataFrame({"source": list("bab"), "target": list("bba"), "cost": [math.inf, 5, 3]})
    result = nd.min_ratio_cycle(arcs, time=None)
    assert (result.value, result.edges) == (4, [("b", "a", 2), ("a", "b", 1)])
    assert result.verify() and nd.draw(result)
    rejected(result, edges=[("b", "b", 0)])
    for solve, costs in (nd.max_ratio_cycle, arcs.cost), (nd.min_ratio_cycle, -arcs.cost):
        with pytest.raises(nd.InputError, match=r"'cost' of edge \('b', 'b', 0\).*infinite"):
            solve(arcs.assign(cost=costs), time=None)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("exact", [True, False])
def test_infinite_costs_agree_with_enumeration(sign, exact):
    solve = nd.min_ratio_cycle if sign > 0 else nd.max_ratio_cycle
    for seed in range(25):
        rng = random.Random(seed)
        arcs = random_arcs(rng)
        absent = [rng.random() < 0.3 for _ in arcs]
        status, value = enumerate_cycles([a for a, no in zip(arcs, absent, strict=True) if not no])
        rows = [
            (u, v, sign * math.inf, rng.choice([1, math.inf, None])) if no else (u, v, sign * c, t)
            for (u, v, c, t), no in zip(arcs, absent, strict=True)
        ]
        multi = nx.MultiDiGraph()
        for e, (u, v, cost, time) in enumerate(rows):
            multi.add_edge(u, v, e, cost=cost, time=time)
        for graph, method in product([table(rows), multi], [*METHODS, "adaptive"]):
            result = solve(graph, method=method, exact=exact)
            check(pickle.loads(pickle.dumps(result)), status, value and sign * value)
            assert all(rows[e][:2] == (u, v) and not absent[e] for u, v, e in result.edges)


def test_an_unbounded_graph_cannot_pass_for_acyclic():
    result = nd.min_ratio_cycle(table(ring([1, -2], [0, 0])))
    check(result, "unbounded", -math.inf)
    forged = {"status": "acyclic", "value": None, "edges": [], "potentials": pd.Series([1, 0])}
    with pytest.raises(nd.CertificateError, match="potentials fail"):
        replace(result, **forged).verify()


def test_bad_input_is_named():
    for graph, options, message in [
        (table([("a", "a", 1, -1)]), {}, r"'time' of edge \('a', 'a', 0\) is negative"),
        (table([("a", "a", math.nan, 1)]), {}, r"'cost' of edge \('a', 'a', 0\).*NaN"),
        (nx.DiGraph([(0, 1, {"cost": 1})]), {}, r"\(0, 1\) has no attribute 'time'"),
        (nx.Graph([(0, 1)]), {}, "a directed graph is needed"),
        (table([]), {"method": "howard"}, "method"),
        (table([]), {"start": "soon"}, "start"),
    ]:
        with pytest.raises(nd.InputError, match=message):
            nd.min_ratio_cycle(graph, **options)


@pytest.mark.parametrize("method", METHODS)
def test_limits(method):
    graph = table([(0, 0, 1, 1), (0, 0, 2, 4), (0, 0, 9, 99)])
    for limit in {"max_iterations": 0}, {"time_limit": 0}:
        with pytest.raises(nd.LimitReached):
            nd.min_ratio_cycle(graph, method=method, **limit)


def test_a_small_exact_problem_never_loads_the_compiler():
    script = (
        "import sys, ndlib; from ndlib.lab.families.ratios import random_cycle_graph as graph;"
        "[ndlib.min_ratio_cycle(graph(450, 0), method=m) for m in ('auto', 'lazy')];"
        "sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_every_status_has_its_picture():
    for result, words in [
        (nd.min_ratio_cycle(table([("$", "$", 5, 3), ("$", "^$", 1, 1)])), "5/3"),
        (nd.max_ratio_cycle(table(ring([1, 2], [0, 0]))), "positive cost"),
        (nd.min_ratio_cycle(table([])), "acyclic"),
        (nd.min_ratio_cycle(table(ring([1] * 99, [0] * 99))), "12 of 99 nodes"),
        (nd.min_ratio_cycle(table(ring([1] * 99, [2] * 99))), "1/2"),
        (nd.max_ratio_cycle(random_cycle_graph(100, seed=0)), "400 arcs"),
    ]:
        ax = nd.draw(result)
        ax.figure.canvas.draw()
        assert words in ax.get_title() and len(ax.texts) < 50
