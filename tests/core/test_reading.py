"""The quick ways in from a networkx graph and from lists give what the plain ways give."""

import gc
import math
import random
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import ndlib as nd
from ndlib.core.collector import collector_paused
from ndlib.core.errors import InputError
from ndlib.core.graph import read_attributes
from ndlib.core.integers import from_whole_floats
from ndlib.core.numbers import read_limits, read_numbers

LABELS = {
    "integers": lambda k: 7 * k - 20,
    "large integers": lambda k: 2**63 - 5 + k,
    "mixed": lambda k: [k, f"n{k}", (k, 1), k + 0.5][k % 4],
}


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("label", LABELS.values(), ids=LABELS)
def test_edges_come_in_the_order_of_networkx(kind, label):
    for seed in range(20):
        rng, graph = random.Random(seed), kind()
        nodes = [label(k) for k in rng.sample(range(12), 12)]
        graph.add_nodes_from(nodes[: seed % 13])
        for cost in range(2 * seed):
            graph.add_edge(rng.choice(nodes), rng.choice(nodes), cost=cost)
        views = [graph, graph.subgraph(nodes[::-3]), graph.subgraph(nodes[2:])]
        some = list(graph.edges)[::3]
        views += [graph.edge_subgraph(some), nx.restricted_view(graph, nodes[:1], some)]
        views += (
            [graph.reverse(False), graph.to_undirected(as_view=True)] if graph.is_directed() else []
        )
        for view in views:
            read, (costs,) = read_attributes(view, ["cost"], view.is_directed())
            keys = {"keys": True} if view.is_multigraph() else {}
            edges = zip(read.edges(range(read.m)), costs, strict=True)
            assert [(*edge, cost) for edge, cost in edges] == [*view.edges(data="cost", **keys)]
            assert read.nodes.tolist() == list(view)


@pytest.mark.parametrize("edge", [2**63 - 1, 2**63, -(2**63) + 1, -(2**63), 10**30])
def test_an_integer_is_held_in_int64_only_if_it_can_be_negated(edge):
    numbers = read_numbers([1, edge], str)
    assert numbers.tolist() == [1, edge]
    assert (numbers.dtype == np.int64) == (abs(edge) < 2**63)


def test_limits_in_a_list_of_floats():
    numbers, absent = read_limits([1.5, math.inf, math.nan], str, gaps=True)
    assert (numbers.tolist(), absent.tolist()) == ([1.5, 0, 0], [False, True, True])
    with pytest.raises(InputError, match="1: it is infinite"):
        read_limits([1.5, -math.inf], str)


def test_fractions_that_are_made_together_are_ordinary_ones():
    values = np.r_[np.random.default_rng(0).integers(-4000, 4000, 500) / 2, 0, math.inf]
    made = from_whole_floats(values, 1000, exact=True).tolist()
    plain = [*(Fraction(x) / 1000 for x in values[:-1]), math.inf]
    assert list(map(repr, made)) == list(map(repr, plain))
    assert set(made) == set(plain)


def test_the_collector_is_left_as_it_was_found():
    @collector_paused
    def read():
        assert not collector_paused(gc.isenabled)() and not gc.isenabled()
        raise InputError

    with pytest.raises(InputError):
        read()
    assert gc.isenabled()


def test_a_note_from_a_reader_points_at_the_callers_line():
    with pytest.warns(UserWarning, match="read as a difference") as notes:
        nd.System.parse("x = 3-5")
    assert notes[0].filename == __file__
