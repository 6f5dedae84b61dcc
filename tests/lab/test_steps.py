"""The frames of a run are the solver's own, and can be read."""

import math
import random
import re
from collections import Counter
from fractions import Fraction
from itertools import combinations

import networkx as nx
import pandas as pd
import pytest
from helpers import seeds

import ndlib as nd
from ndlib import textbook
from ndlib.lab.claims.networks import arcs_of
from ndlib.lab.draw.steps import Steps
from ndlib.lab.families import lines, systems
from ndlib.lab.plots import panels
from ndlib.rules import NAMED
from ndlib.tvpi.grapevine import grapevine

CALLS = ["start", "newton", "guess", "reuse"]
LONG = nd.System.from_graph(systems.long_phase(lines.failing_guesses(6)))


def crowded(seed, n=8, m=20):
    rng, gains = random.Random(seed), [Fraction(k, 4) for k in (2, 3, 3, 4, 5)]
    rows = [(k % n, rng.randrange(n), rng.randint(-3, 30), rng.choice(gains)) for k in range(m)]
    return nd.System.from_graph(pd.DataFrame(rows, columns=["source", "target", "cost", "gain"]))


@pytest.mark.parametrize("method", [*NAMED, nd.LookAhead(3), nd.Reuse()], ids=str)
def test_the_frames_are_the_solvers_run(method):
    kinds = Counter()
    cases = [systems.tiny_system(2 + seed % 5, seed) for seed in seeds(60, few=25)]
    cases += [*map(crowded, seeds(10)), LONG, nd.System.from_graph(systems.replay(2, trap=True))]
    for system in cases:
        order = system.names[::-1] if system.m % 2 else None
        steps, result = Steps(system, method, order), nd.solve(system, method, order=order)
        table, labels = steps.table, steps.labels
        assert len(steps) == len(table) == len(labels) and labels.columns.equals(system.names)
        columns = ["phase", "kind", "delta"]
        calls = table[table["kind"].isin(CALLS)][columns].to_numpy().tolist()
        assert calls == result.trace.query("phase <= @system.n")[columns].to_numpy().tolist()
        assert table["kind"].iloc[-1] == ("conflict" if result.certificate else "solution")
        if not result.certificate:
            assert list(labels.iloc[-1]) == list(nd.bounds(system).upper)
        for i in table.index[table["kind"] == "restore"]:
            assert "failed" in table["caption"][i - 1]
            before = (
                i - 2 - (table["kind"][i - 2] == "guess" and "failed" in table["caption"][i - 2])
            )
            assert labels.loc[i].equals(labels.loc[before])
        assert all(re.fullmatch(r"[A-Z]([^.]|\.\d)+\.", caption) for caption in table["caption"])
        kinds.update(table["kind"])
    assert {"admit", "start", "newton", "solution", "conflict"} <= kinds.keys()
    assert method in ("standard", "lazy") or kinds["restore"]


def test_the_labels_of_a_call_are_those_of_grapevine_as_printed():
    checked = 0
    for system in map(crowded, seeds(30)):
        steps = Steps(system, "guess_first")
        for i, (phase, kind, delta, caption) in steps.table.iterrows():
            u = phase - 1
            if kind == "admit":
                first = dict(enumerate(steps.labels.loc[i]))
            elif kind in CALLS and "without end" not in caption:
                E_u = textbook.split([e for e in arcs_of(system) if e.v <= u], u)
                y, _ = textbook.grapevine(E_u, first | {textbook.Copy(u): delta}, u)
                assert list(steps.labels.loc[i]) == [y[v] for v in range(system.n)]
                checked += kind != "start"
    assert checked


def texts_of(ax):
    ax.figure.canvas.draw()
    return [text for text in ax.child_axes[0].texts if not text.get_text().startswith("arcs show")]


@pytest.mark.parametrize("seed", seeds(6, few=1))
def test_eight_variables_and_twenty_rows_can_be_read_and_no_node_moves(seed):
    steps, places = Steps(crowded(seed)), set()
    for i in 0, len(steps) // 2, len(steps) - 2, len(steps) - 1:
        texts = texts_of(steps.draw(i))
        boxes = [text.get_window_extent() for text in texts]
        assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
        centres = [text.get_transform().transform(text.get_position()) for text in texts[:8]]
        places.add(tuple(round(x) for centre in centres for x in centre))
    assert len(places) == 1 and len(texts) == 28 and min(text.get_size() for text in texts) >= 9


def test_the_red_tangent_is_the_red_path():
    steps = Steps(nd.System.parse("u <= v + 8 \n v <= u/2 \n v <= 3u/4 - 7"), order=["v", "u"])
    (i,) = steps.table.index[steps.table["kind"] == "start"]
    graph, curve = steps.draw(i, panels()[1]).child_axes
    assert "u → v → u′" in (title := curve.get_title("right")) and "1 + (3/4 − 1)·δ" in title
    assert curve.lines[-1].get_slope() == -0.25 and curve.lines[-1].get_xy1() == (16, -3)
    assert sum(arrow.get_linewidth() == 2 for arrow in graph.patches) == 2


def test_grapevine_on_a_graph_and_on_a_system():
    graph = nx.DiGraph([("s", "a", {"cost": 1, "gain": 1}), ("a", "t", {"cost": 4, "gain": 2})])
    graph.add_edge("s", "t", cost=20, gain=1)
    graph.add_node("alone")
    for source in graph, nd.System.from_graph(graph):
        steps = Steps.of_grapevine(source, {"t": 8}, "s")
        assert list(steps.table["kind"]) == ["begin", *4 * ["round"], "walk"]
        assert (steps.labels[:-1].values == grapevine(graph, {"t": 8}, "s").labels.values).all()
        assert list(steps.labels["s"]) == [math.inf, 28, 21, 21, 21, 21]
        assert "s → a → t" in steps.draw(-1).get_title("left")


@pytest.mark.parametrize(
    "text",
    ["0 <= -1 \n x <= 1", "a <= b - 1 \n b <= a", "x <= 1 \n y <= x \n y <= 2y - 9", "x <= 0.1"],
)
def test_every_frame_of_an_odd_run_is_drawn_as_a_slide(text, tmp_path, monkeypatch):
    monkeypatch.setenv("NDLIB_OUTPUT", str(tmp_path))
    steps = Steps(nd.System.parse(text), "auto")
    steps.save("slides")
    pdf = (tmp_path / "figures" / "slides.pdf").read_bytes()
    assert len(re.findall(rb"/Type /Page\b", pdf)) == len(steps) and b"Type3" not in pdf


def test_the_slider_changes_its_picture():
    slider, image = Steps(LONG, nd.Reuse()).slider().children
    before, slider.value = image.value, slider.max - 1
    assert image.value != before


@pytest.mark.parametrize(
    "system, advice",
    [
        (nd.System.from_graph(systems.planted(30, 0)), "draw_labels"),
        (nd.System.parse("x + y <= 1"), "doubled system"),
        (nd.System.parse("x < y"), "<= for <"),
        ("x <= y", "System.parse"),
    ],
)
def test_what_cannot_be_shown_is_refused_with_advice(system, advice):
    with pytest.raises(nd.InputError, match=advice):
        Steps(system)
    with pytest.raises(nd.InputError, match="no frame 99"):
        Steps(LONG).draw(99)


def test_a_verdict_that_the_rounding_of_floats_changes_gets_a_note():
    rates = nd.System.from_matrix([[1, -3.0], [-1 / 3, 1], [-1, 0]], [0, 0, -1])
    with pytest.warns(UserWarning, match="infeasible. nd.solve says otherwise"):
        Steps(rates)
