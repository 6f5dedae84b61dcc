"""Deterministic Markov decision processes, against every policy and Bellman's equations."""

import itertools
import math
import pickle
import random
import re
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import rejected, seeds

import ndlib as nd
from ndlib.core.notes import InputWarning
from ndlib.lab.families import systems

ROUTES = [{"method": method} for method in ["auto", "lookahead", "standard", "lazy"]]
ROUTES.append({"method": "lookahead", "oracle": "grapevine"})
every_route = pytest.mark.parametrize("route", ROUTES, ids=lambda route: "-".join(route.values()))


def table(arcs):
    return pd.DataFrame(arcs, columns=["source", "target", "cost", "discount"])


def earned(policy, state):
    """The total discounted cost of following arcs (state, next, cost, discount) for ever."""
    seen, total, weight = {}, Fraction(0), Fraction(1)
    while state not in seen:
        if policy[state] is None or weight == 0 or policy[state] == (state, state, 0, 1):
            return total
        seen[state] = total, weight
        _, state, cost, discount = policy[state]
        total, weight = total + weight * cost, weight * discount
    start, first = seen[state]
    if weight == first:
        return -math.inf if total < start else math.inf
    return start + (total - start) / (1 - weight / first)


@every_route
@pytest.mark.parametrize("exact", [True, False])
def test_against_every_policy(route, exact, compiled):
    outcomes = set()
    for seed in seeds(200):
        rng = random.Random(seed)
        n, sign = rng.randint(1, 5), rng.choice([1, -1])
        discounts = rng.choice(
            [[1], [0, 1, 1, Fraction(1, 2)], [Fraction(9, 10), Fraction(1, 3), 1]]
        )
        arcs = [
            (v, rng.randrange(n), rng.choice([-1, 0, 0, 1, 2, 3]), rng.choice(discounts))
            for v in range(n)
            for _ in range(rng.randint(0, 3))
        ]
        graph = nx.empty_graph(n, nx.MultiDiGraph)
        for e, (v, w, cost, discount) in enumerate(arcs):
            graph.add_edge(v, w, e, cost=sign * cost, discount=discount)
        choices = [[arc for arc in arcs if arc[0] == v] or [None] for v in range(n)]
        best = [min(earned(policy, v) for policy in itertools.product(*choices)) for v in range(n)]

        result = nd.solve_dmdp(graph, maximize=sign < 0, exact=exact, **route)
        assert result.verify()
        assert result.status == ("unbounded" if -math.inf in best else "optimal")
        outcomes.add((result.status, math.inf in best))
        if result.status == "optimal":
            assert list(sign * result.values) == (best if exact else pytest.approx(best))
            policy = [edge and arcs[edge[2]] for edge in result.policy]
            assert all(earned(policy, v) == best[v] for v in range(n) if best[v] < math.inf)
    assert len(outcomes) == 4


@every_route
@pytest.mark.parametrize("discount", [0.99, 0.9999, (0.9, 0.9999)])
def test_bellmans_equations(route, discount):
    moves = systems.random_dmdp(500, 0, discount)
    result = nd.solve_dmdp(moves, **route)
    y = result.values.to_numpy()
    best = (moves["cost"] + moves["discount"] * y[moves["target"]]).groupby(moves["source"]).min()
    np.testing.assert_allclose(y, best, rtol=1e-13)
    assert result.verify()


def test_dijkstra_keeps_the_replay_counts():
    for trap, counts in (False, (64, 64)), (True, (68, 8)):
        graph = systems.replay(4, trap)
        runs = [nd.solve_dmdp(graph, discount="gain", method=m) for m in ("standard", "lookahead")]
        assert tuple(run.iterations for run in runs) == counts
        assert all(run.counts["heap_operations"] > 0 and run.verify() for run in runs)


@every_route
def test_discounts_near_one(route):
    loops = table([(0, 0, 2.0, 1 - 1e-9), (0, 0, 1.0, 1 - 1e-9), (1, 1, -1.0, 1 - 2**-53)])
    assert list(nd.solve_dmdp(loops, **route).values) == [1e9, -1e16]  # 0.9999999999999999


@every_route
def test_every_policy_ties(route):
    for discount in 0.9999, 0.7, Fraction(9, 10):
        for cost in 0, 1:
            result = nd.solve_dmdp(
                systems.random_dmdp(300, 1).assign(cost=cost), discount=discount, **route
            )
            assert list(result.values) == pytest.approx([cost / (1 - discount)] * 300)
            assert result.verify()


@every_route
def test_a_chain_that_needs_500_policy_rounds(route):
    graph = systems.slow_policy_iteration(501)
    assert nd.solve_dmdp(graph, **route).values[500] == -Fraction(2, 2**500)
    result = nd.solve_dmdp(graph, discount=0.9999, **route)
    assert result.values[500] == pytest.approx(-(0.9999**500) / 0.0001) and result.verify()


def test_a_gaining_cycle_under_large_values():
    moves = table([("a", "b", -1e-3, 1), ("b", "a", 0, 1), ("a", "end", 1e18, 1)])
    result = nd.solve_dmdp(moves)
    assert sorted(result.cycle) == [("a", "b", 0), ("b", "a", 1)] and result.verify()
    rounding = table([(0, 1, 0.3, 1), (1, 2, -0.1, 1), (2, 0, -0.2, 1), (0, 3, 0, 1)])
    result = nd.solve_dmdp(rounding)
    assert list(result.values) == pytest.approx([0, -0.3, -0.2, 0]) and result.verify()


@pytest.mark.parametrize("exact", [True, False])
def test_verify_rejects_tampering(exact):
    moves = table([(0, 1, 1, 1), (0, 2, 5, 1), (1, 2, 1, 0), (3, 3, 1, 1)])
    result = pickle.loads(pickle.dumps(nd.solve_dmdp(moves, exact=exact)))
    assert result.verify() and result.values.to_dict() == {0: 2, 1: 1, 2: 0, 3: math.inf}
    changes = [{"status": "unbounded", "values": None, "cycle": [(3, 3, 3)]}]
    for name, state, wrong in [
        *(("values", state, wrong) for state in range(4) for wrong in (-1, 3)),
        ("values", 0, math.inf),
        *(("policy", 0, wrong) for wrong in [(0, 2, 1), (1, 2, 2), (0, 3, 0), None]),
    ]:
        series = getattr(result, name).copy()
        series.at[state] = wrong
        changes.append({name: series})
    for change in changes:
        rejected(result, **change)


@pytest.mark.parametrize(
    "moves, options, message",
    [
        (table([("a", "b", 1, 1.5)]), {}, r"'discount' of edge \('a', 'b', 0\) is 1.5"),
        (table([("a", "b", 1, -1)]), {}, "must lie in"),
        (table([("a", "b", 1, 1)]), {"discount": 2}, "discount is 2"),
        (table([("a", "b", 1, 1)]), {"discount": math.nan}, "NaN"),
        (table([("a", "b", math.nan, 1)]), {}, "'cost' of edge.*NaN"),
        (table([("a", None, 1, 1)]), {}, "row 0 .* no target"),
        (table([("a", "b", 1, 1)]), {"cost": "reward"}, "no column 'reward'"),
        (table([("a", "b", 1, 1)]), {"oracle": "heap"}, "oracle"),
        (table([("a", "b", 1, 1)]), {"maximize": "lookahead"}, "maximize must be"),
        (table([("a", "a", 1, 1 - Fraction(1, 10**30))]), {"exact": False}, "exact=True"),
        (nx.Graph(), {}, "directed"),
        ([], {}, "networkx graph or a pandas"),
    ],
)
def test_bad_input(moves, options, message):
    with pytest.raises(nd.InputError, match=message):
        nd.solve_dmdp(moves, **options)


def test_no_states():
    for empty in nx.DiGraph(), table([]):
        result = nd.solve_dmdp(empty)
        assert result.values.empty and result.verify()


@every_route
def test_a_long_discounted_cycle_does_not_hide_a_better_action(route):
    ring = [(v, (v + 1) % 80, 1.0, 0.5) for v in range(80)]
    result = nd.solve_dmdp(table([*ring, (78, 79, -5.0, 1.0)]), **route)
    assert result.values[78] == pytest.approx(-3) and result.verify()


@every_route
def test_a_gaining_cycle_hidden_by_a_large_cost(route):
    result = nd.solve_dmdp(table([(0, 1, -1e-8, 1), (1, 0, 0.0, 1), (0, 2, -1e9, 1)]), **route)
    assert result.status == "unbounded" and result.verify()


@every_route
@pytest.mark.parametrize("exact", [True, False])
def test_terminal_and_forbidden_actions(route, exact):
    moves = table([(0, 1, -1, 1), (1, 1, -1, 1), (0, 3, -math.inf, 1), (2, 3, -math.inf, 1)])
    moves["done"] = [True, False, "", 0]
    options = {"discount": 0.9, "maximize": True, "exact": exact, **route}
    result = nd.solve_dmdp(moves, terminal="done", **options)
    assert list(result.values) == pytest.approx([-1, -10, -math.inf, 0]) and result.verify()
    assert list(result.policy) == [(0, 1, 0), (1, 1, 1), None, None] and nd.draw(result)
    with pytest.warns(InputWarning, match="terminal='done'"):
        assert nd.solve_dmdp(moves, **options).values[0] == pytest.approx(-10)
    rejected(result, policy=pd.Series([(0, 3, 2), (1, 1, 1), None, None]))
    with pytest.raises(nd.InputError, match="infinite"):
        nd.solve_dmdp(moves)
    with pytest.raises(nd.InputError, match="'done' of edge .* neither true nor false"):
        nd.solve_dmdp(moves.assign(done="maybe"), terminal="done", **options)


@every_route
@pytest.mark.parametrize("n", [5, 800])
def test_a_cycle_that_gains_only_by_the_rounding_of_its_costs_is_forgiven(route, n):
    level = np.random.default_rng(0).normal(0, 1, n)
    steps = np.roll(level, -1) - level
    steps[0] -= float(sum(Fraction(repr(x)) for x in steps.tolist())) + 2e-16
    arcs = [(v, (v + 1) % n, steps[v], 1) for v in range(n)]
    process = table([*arcs, (0, n, 1, 1)])
    assert nd.solve_dmdp(process, exact=True, **route).status == "unbounded"
    result = nd.solve_dmdp(process, **route)
    assert result.values.tolist() == pytest.approx([*(1 + level[0] - level), 0], abs=1e-9)
    rejected(result, values=result.values - 1e-6)
    process.loc[0, "cost"] -= 1e-9
    assert nd.solve_dmdp(process, **route).status == "unbounded"


EPISODE = pd.DataFrame({"source": ["s", "g"], "target": ["g", "s"], "reward": [10, 0]})
REWARDS = {"cost": "reward", "discount": 0.5, "maximize": True}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("marks", [[True, False], [1.0, None], ["Yes", ""]])
@pytest.mark.parametrize(
    "name", ["done", "Terminal", "TERMINATED", "is_done", "isTerminal", "Done?", "episode_end"]
)
def test_an_unused_mark_of_the_end_is_pointed_out(name, marks):
    moves = EPISODE.assign(**{name: marks})
    kinds = nx.DiGraph, nx.MultiDiGraph
    graphs = [nx.from_pandas_edgelist(moves, edge_attr=True, create_using=k) for k in kinds]
    for graph in moves, *graphs:
        with pytest.warns(InputWarning, match=re.escape(f"pass terminal={name!r}")):
            assert nd.solve_dmdp(graph, **REWARDS).values["s"] == pytest.approx(40 / 3)
        assert nd.solve_dmdp(graph, terminal=name, **REWARDS).values["s"] == 10


@pytest.mark.filterwarnings("error")
def test_other_columns_are_no_marks_of_the_end():
    moves = EPISODE.assign(done=False, abandoned=True, terminal_cost=1, truncated=True, end=1)
    nd.solve_dmdp(moves, **REWARDS)
    nd.solve_dmdp(EPISODE.assign(final=[1, 0]), cost="final", discount=0.5)
    nd.solve_dmdp(EPISODE.assign(done=True, terminated=False), terminal="terminated", **REWARDS)


@pytest.mark.filterwarnings("error")
def test_a_terminal_node_that_has_actions_is_pointed_out():
    graph = nx.from_pandas_edgelist(EPISODE, edge_attr=True, create_using=nx.DiGraph)
    graph.nodes["g"]["terminal"] = True
    with pytest.warns(InputWarning, match="of the node 'g' is ignored.*terminal="):
        nd.solve_dmdp(graph, **REWARDS)
    graph.remove_edge("g", "s")
    assert nd.solve_dmdp(graph, **REWARDS).values["s"] == 10


@pytest.mark.parametrize("junk", [None, 5, "ab", {1}, [None], ["x", "y"], np.zeros((2, 2))])
def test_malformed_fields_fail_the_check(junk):
    result = nd.solve_dmdp(table([(0, 1, -1, 1), (1, 0, 2, Fraction(1, 2))]))
    for name in "values", "policy", "potentials":
        rejected(result, **{name: junk})
