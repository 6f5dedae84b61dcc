"""Pictures of linear-fractional programs, line searches and densest subgraphs."""

import networkx as nx
import pytest

import ndlib as nd
from ndlib.lab.families import programs
from ndlib.lab.families import submodular as families


def drawn(result):
    ax = nd.draw(result)
    ax.figure.canvas.draw()
    return ax, {line.get_label(): line for line in ax.lines}


@pytest.mark.parametrize("name", programs.outcomes())
def test_each_outcome_of_a_program(name):
    ax, _ = drawn(nd.linear_fractional(**programs.outcomes()[name]))
    assert all(word in ax.get_title() for word in name.split(", "))
    infinite = "f = −∞" in ax.get_legend_handles_labels()[1]
    assert infinite == (name in ("unattained", "unbounded, condition 2"))


def test_the_curve_is_f():
    result = nd.linear_fractional([1], [1], c0=2, d0=1, bounds=(0, 1))
    x, y = drawn(result)[1]["f"].get_data()
    assert y == pytest.approx([min(2 - delta, 3 - 2 * delta) for delta in x])


def test_empty_and_large_programs():
    ax, _ = drawn(nd.linear_fractional([1], [1], bounds=(2, 1)))
    assert "f = +∞: no point at all" in ax.get_legend_handles_labels()[1]
    large = nd.linear_fractional(**programs.random_program(600, 0))
    assert "least of the tangents" in drawn(large)[1]


def test_line_searches():
    def h(s):
        return min(2 * len(s), 3)

    _, lines = drawn(nd.submodular_line_search(h, {"$\\x": 1, "$": 1}))
    assert lines["δ*a"].get_xydata().tolist() == [[1.5, 1.5]]
    for a in [-1, 0], [0, 0], []:
        assert "unbounded" in drawn(nd.submodular_line_search(h, a))[0].get_title()
    for case in families.random_cut(9, 0), families.quadratic(4):
        assert "iterate" in drawn(case.solve())[1]


@pytest.mark.parametrize(
    ("graph", "words"),
    [
        (nx.empty_graph(0), "0 of 0 nodes"),
        (nx.empty_graph(1), "1 of 1 nodes"),
        (nx.MultiGraph([("$\\x$", 1), (1, 1), (1, "$\\x$"), (2, 3)]), "3/2: 2 of 4 nodes"),
        (nx.lollipop_graph(20, 200), "20 of 220 nodes, with neighbours"),
        (nx.cycle_graph(500), "500 of 500 nodes"),
    ],
)
def test_densest_subgraphs(graph, words):
    assert words in drawn(nd.densest_subgraph(graph))[0].get_title()
