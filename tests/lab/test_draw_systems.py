"""Pictures of systems, conflicts, policies and Newton runs."""

import io
import math
import re
from fractions import Fraction
from itertools import combinations

import networkx as nx
import pandas as pd
import pytest
from helpers import FIXTURES, seeds
from helpers.systems import degenerate, system_of
from matplotlib.path import Path
from matplotlib.transforms import Bbox

import ndlib as nd
from ndlib.lab import widgets
from ndlib.lab.draw.phases import draw_labels
from ndlib.lab.families import lines, systems
from ndlib.lab.plots import panels

HOSTILE = [r"$\frac$", "<script>", "a$b$"]


def rendered_text(result):
    ax = nd.draw(result)
    ax.figure.savefig(io.BytesIO(), format="png")
    return " ".join(text.get_text() for text in [ax.title, *ax.texts, *ax.get_yticklabels()])


def test_a_bicycle_shows_its_arcs_and_both_bounds():
    text = rendered_text(nd.solve(nd.System.parse("a <= 2b - 4\nb <= a\na <= x\nx <= 1")))
    assert "a ≥ 4" in text and "a ≤ 1" in text and "(-4, 2)" in text


LONG_NAMES = (FIXTURES / "inputs" / "constraints" / "long_names.txt").read_text()


@pytest.mark.parametrize("name", ["price_", "the_price_in_the_month_"])
def test_no_label_hides_an_arrow_and_the_picture_fills_its_figure(name):
    ax = nd.draw(nd.solve(nd.System.parse(LONG_NAMES.replace("price_", name))))
    ax.figure.canvas.draw()
    boxes = [text.get_window_extent() for text in ax.texts]
    labels = [box for box, text in zip(boxes, ax.texts, strict=True) if "," in text.get_text()]
    arrows = [Path(ax.transData.transform(arrow.get_path().vertices[:-1])) for arrow in ax.patches]
    assert len(arrows) == len(labels) == 13
    assert not any(arrow.intersects_bbox(box, filled=False) for arrow in arrows for box in labels)
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert (Bbox.union(boxes).size > (0.75, 0.45) * ax.figure.bbox.size).all()
    assert "≈8.0829" in ax.get_title() and "/" not in ax.get_title()


def test_a_bicycles_title_tells_its_bounds_apart_and_names_only_the_parts_that_it_has():
    text = rendered_text(nd.solve(nd.System.parse("3a >= 1.0000001\n3a <= 1")))
    lower, upper = map(float, re.findall(r"a [≥≤] ≈?([\d.]+)", text))
    assert lower > upper and "path" not in text


TAIL_INTO_CYCLE = "a <= 2b - 9\nb <= a + 1\na <= c - 1\nc <= d + 1\nd <= e/2\ne <= f + 1\nf <= d"


def test_each_variable_and_each_arc_of_a_conflict_is_drawn_once():
    cases = [nd.System.parse(TAIL_INTO_CYCLE)]
    cases += [systems.tiny_system(2 + seed % 6, seed) for seed in seeds(400, few=80)]
    cases += [system_of(*degenerate(seed, monotone=False)) for seed in seeds(100)]
    crossings = 0
    ax = panels()[1]
    for system in cases:
        result = nd.solve(system, "lookahead")
        if result.certificate and len(arcs := result.certificate.arcs):
            ax.clear()
            texts = nd.draw(result, ax, fold=False).texts
            nodes = [text for text in texts if "," not in text.get_text()]
            assert sorted(node.get_text() for node in nodes) == sorted(set(arcs["tail"]))
            assert len(texts) - len(nodes) == len(arcs.drop_duplicates(["tail", "inequality"]))
            places = [node.get_position() for node in nodes]
            assert all(math.dist(*pair) > 0.6 for pair in combinations(places, 2))
            crossings += "purple" in ax.get_title()
    assert crossings


def test_a_long_path_winds_down_a_small_panel_and_keeps_its_text_readable():
    rows = ["task_0 = 0", *(f"task_{k + 1} >= task_{k} + 3" for k in range(6)), "task_6 <= 15"]
    texts = nd.draw(nd.solve(nd.System.parse("\n".join(rows))), panels(2)[1][0]).texts
    assert min(text.get_size() for text in texts) > 6.5
    assert (
        len({round(text.get_position()[1], 6) for text in texts if "task" in text.get_text()}) > 1
    )


def test_the_folded_arcs_can_be_asked_for():
    def ring(n):
        ends = {"source": range(n), "target": [*range(1, n), 0]}
        return nd.System.from_graph(pd.DataFrame(ends | {"cost": -1, "gain": 1}))

    for result in nd.solve(ring(20)), nd.bounds(ring(20)), nd.optimize(ring(20), {0: 1}):
        assert [len(nd.draw(result, fold=fold).patches) for fold in (True, False)] == [6, 20]
    with pytest.raises(nd.InputError, match="certificate.arcs"):
        nd.draw(nd.solve(ring(500)), fold=False)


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


def test_the_phase_slider_opens_on_a_finite_label_and_counts_in_whole_numbers():
    system = nd.System.from_matrix([[1, -1], [-0.5, 1]], [0.0, -1.0])
    result = nd.solve(system, "lookahead", record=True)
    assert widgets.phase_slider(result).children[0].value == 2
    ax = panels()[1]
    draw_labels(result, ax, 2)
    assert re.fullmatch(r"phase 2 admits 1: \d+ Newton iterations?", ax.get_title())
