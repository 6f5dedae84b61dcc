"""Pictures of systems, conflicts, policies and Newton runs."""

import io
import math
from fractions import Fraction

import networkx as nx
import pandas as pd
import pytest

import ndlib as nd
from ndlib.lab import widgets
from ndlib.lab.families import lines, systems

HOSTILE = [r"$\frac$", "<script>", "a$b$"]


def rendered_text(result):
    ax = nd.draw(result)
    ax.figure.savefig(io.BytesIO(), format="png")
    return " ".join(text.get_text() for text in [ax.title, *ax.texts, *ax.get_yticklabels()])


def test_a_bicycle_shows_its_arcs_and_both_bounds():
    text = rendered_text(nd.solve(nd.System.parse("a <= 2b - 4\nb <= a\na <= x\nx <= 1")))
    assert "a ≥ 4" in text and "a ≤ 1" in text and "(-4, 2)" in text


def test_a_long_cycle_is_folded():
    ring = pd.DataFrame(
        {"source": range(500), "target": [*range(1, 500), 0], "cost": -1, "gain": 1}
    )
    assert "495 arcs" in rendered_text(nd.solve(nd.System.from_graph(ring)))
    assert "500 edges" in rendered_text(nd.solve_dmdp(ring, discount=1))


@pytest.mark.parametrize("call", [nd.solve, nd.bounds])
def test_every_kind_of_system_is_drawn(call):
    texts = [
        "",
        "0 <= -1",
        "x <= 1e400",
        "x + y <= 1",
        "x - x <= 1\ny - y <= 0",
        "x <= y\ny <= z\nz <= 1",
    ]
    graphs = [systems.planted(300, 0), systems.planted_bicycle(300, 0)]
    for system in [*map(nd.System.parse, texts), *map(nd.System.from_graph, graphs)]:
        assert rendered_text(call(system))


@pytest.mark.parametrize("n", [2, 3])
@pytest.mark.parametrize("cost, gain", [(1, Fraction(1, 2)), (-1, 1)])
def test_names_stay_text(n, cost, gain):
    graph = nx.cycle_graph(HOSTILE[:n], nx.DiGraph)
    for _, _, data in graph.edges(data=True):
        data.update(cost=cost, gain=gain)
    system = nd.System.from_graph(graph)
    for result in nd.solve(system), nd.bounds(system), nd.solve_dmdp(graph, discount="gain"):
        assert "$" not in rendered_text(result).replace(r"\$", "")
        assert "<script>" not in result._repr_html_()


def test_policies_and_newton_runs_are_drawn():
    assert "40 of 500" in rendered_text(nd.solve_dmdp(systems.random_dmdp(500, 0)))
    assert "policy" in rendered_text(nd.solve_dmdp(nx.DiGraph()))
    f = lines.stalled_slope(64)
    assert "root 0" in rendered_text(nd.newton(f, f.start))
    assert "no root" in rendered_text(
        nd.newton(lambda x: (-x - 1, -1) if x > 0 else (-math.inf, 0), 3)
    )
    with pytest.raises(nd.InputError, match="result of a solver"):
        nd.draw(f)


def test_each_slider_changes_its_picture():
    def solve(k, seed, method):
        return nd.newton(lines.steady_gain(k), 1, method)

    recorded = nd.solve(nd.System.from_graph(systems.planted(8, 0)), "lookahead", record=True)
    for box, control, value in [
        (widgets.newton_slider(solve(8, 0, "lookahead")), 0, 2),
        (widgets.phase_slider(recorded), 0, 8),
        (widgets.family_explorer({"steady": solve}, [4, 8]), 1, 8),
    ]:
        before = box.children[-1].value
        box.children[control].value = value
        assert box.children[-1].value != before
