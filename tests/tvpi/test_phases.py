"""Algorithm 3: its counts, its trace and its oracle."""

import math

import networkx as nx
import pytest
from helpers import slow
from helpers.systems import (
    METHODS,
    solved,
)

import ndlib as nd
from ndlib.lab.families import lines, systems
from ndlib.tvpi.grapevine import grapevine


@pytest.mark.parametrize("p", [4, 8, slow(12)])
def test_replay_counts(p):
    def count(trap, method):
        return nd.solve(nd.System.from_graph(systems.replay(p, trap)), method).iterations

    assert count(False, "standard") == count(False, "lookahead") == p**3
    assert (count(True, "standard"), count(True, "lookahead")) == (p**3 + p, 2 * p)


@pytest.mark.parametrize("family", lines.HARD_LINES.values())
@pytest.mark.parametrize("method", METHODS[1:])
def test_one_long_phase_is_newton_on_its_lines(family, method):
    f = family(32)
    result, alone = (
        solved(nd.System.from_graph(systems.long_phase(f)), method),
        nd.newton(f, f.start, method),
    )
    assert (result.point["u"], result.iterations) == (alone.value, alone.iterations)


def test_the_trace_by_phase():
    system = nd.System.from_graph(systems.replay(2))
    result = solved(system, "lookahead", record=True)
    phases, trace, labels = result.phases, result.trace, result.labels
    assert list(phases["node"]) == list(system.names) and phases["arcs"].iloc[-1] == system.m
    assert phases["iterations"].sum() == result.iterations
    assert trace.groupby("phase").size().to_dict() == phases["oracle_calls"].to_dict()
    assert (labels.to_numpy()[1:] <= labels.to_numpy()[:-1]).all()
    assert labels.iloc[-1].equals(result.point)
    for phase, path in trace.dropna(subset="witness")[["phase", "witness"]].to_numpy():
        assert (
            system.names[system.u[path[0]]]
            == system.names[system.v[path[-1]]]
            == phases["node"][phase]
        )
    backwards = solved(system, "lookahead", order=system.names[::-1])
    assert list(backwards.phases["node"]) == list(system.names[::-1])
    assert backwards.point.equals(result.point)


def test_an_order_that_can_be_read_only_once_holds_in_every_solve_of_a_call():
    system = nd.System.parse("0 <= x <= 4\n0 <= y <= x\n0 <= z <= y")
    plain, doubled = ["z", "x", "y"], ["z", "-z", "x", "-x", "y", "-y"]
    options = {"method": "lookahead"}
    ranges = nd.bounds(system, order=iter("zx"), **options)
    assert list(ranges.phases["node"]) == plain + doubled
    least = nd.solve(system.add("x + y <= 9"), prefer="least", order=iter("zx"), **options)
    assert list(least.phases["node"]) == plain
    best = nd.optimize(system, "-y - z", order=iter("zx"), **options)
    nodes = list(best.phases["node"])
    assert best.value == -8 and nodes[:3] == plain and nodes[-6:] == doubled


def test_printed_grapevine_matches_the_solvers_oracle():
    graph = nx.MultiDiGraph(systems.replay(3))
    result = solved(nd.System.from_graph(graph), "standard", record=True)
    split = nx.MultiDiGraph(
        (v, "u'" if w == "u3" else w, data) for v, w, data in graph.edges(data=True)
    )
    calls = result.trace.query("phase == phase.max()")
    for delta, value, slope in calls[["delta", "value", "slope"]].to_numpy():
        y, walk = grapevine(split, {**result.labels.iloc[-2], "u'": delta}, "u3")
        assert len(y) == len(split) + 1 and y["u3"].iloc[-1] - delta == value
        assert value == 0 or math.prod(split.edges[e]["gain"] for e in walk) - 1 == slope
