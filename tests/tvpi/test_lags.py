"""Time lags, infinite limits, added rows, and earliest and latest solutions."""

import math
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import rejected, seeds
from helpers.systems import both_types, every_method, solved

import ndlib as nd
from ndlib.lab.families import schedules


def random_lags(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(2, 25))
    source, target = (
        np.r_[np.zeros(n - 1, int), rng.integers(n, size=n)],
        np.r_[1:n, rng.integers(n, size=n)],
    )
    time = rng.integers(0, 50, n)
    low = time[target] - time[source] - rng.integers(-1, 20, len(source))
    high = low + rng.integers(15, 40, len(source))
    lags = pd.DataFrame({"source": source, "target": target, "min": low, "max": high}, dtype=object)
    lags.loc[rng.random(len(lags)) < 0.3, "max"] = [None, math.inf, math.nan, ""][seed % 4]
    lags.loc[(rng.random(len(lags)) < 0.3) & (lags.index >= n), "min"] = -math.inf
    return lags


def floyd_warshall(lags, n):
    """The greatest y[j] - y[i], by i and j."""
    most = np.where(np.eye(n), 0, math.inf)
    for u, v, low, high in lags.to_numpy():
        most[u, v] = min(most[u, v], high if isinstance(high, int) else math.inf)
        most[v, u] = min(most[v, u], -low)
    for k in range(n):
        most = np.minimum(most, most[:, [k]] + most[[k]])
    return most


@both_types
def test_lags_agree_with_floyd_warshall(exact):
    statuses = set()
    for seed in seeds(80):
        lags = random_lags(seed)
        system = nd.System.from_lags(lags)
        most = floyd_warshall(lags, system.n)
        place = list(system.names)
        result = solved(system.add("y[0] = 0"), exact=exact, prefer="least")
        statuses.add(result.status)
        assert system.exact and (result.status == "feasible") == (most.diagonal() >= 0).all()
        if result.certificate:
            assert solved(
                nd.System.from_lags(lags.iloc[result.certificate.multipliers.index])
            ).certificate
            continue
        assert list(result.point) == list(-most[place, 0]) and result.minimal
        assert nd.optimize(system, {1: 1, 0: -1}, True, exact=exact).value == most[0, 1]
    assert len(statuses) == 2


def test_lags_from_a_graph_a_table_and_a_file(file):
    graph = nx.DiGraph([("A", "B", {"lo": 2, "hi": 5}), ("B", "C", {"lo": 1}), ("C", "D", {})])
    table = pd.DataFrame(
        {"from": [*"ABC"], "to": [*"BCD"], "min": [2, 1, None], "max": [5, None, None]}
    )
    path = file("lags.csv", "From;To;Min;Max\nA;B;2;5\nB;C;1;\nC;D;-inf;inf")
    for system in (
        nd.System.from_lags(graph, "lo", "hi"),
        nd.System.from_lags(table),
        nd.read_system(path),
    ):
        result = solved(system.add("C <= A + 2"))
        assert result.certificate.multipliers.index.tolist() == [0, 1, 3]
        assert list(system.names) == [*"ABCD"]
    assert result.certificate.table["line"].tolist() == [2, 3, 1]
    with pytest.raises(nd.InputError, match="no edge has 'high'"):
        nd.System.from_lags(graph, "lo", "high")
    with pytest.raises(nd.InputError, match="'max' of edge.*infinite"):
        nd.System.from_lags(table.assign(max=-math.inf))


def test_an_infinite_limit_is_none_and_shifts_no_row(file):
    edges = pd.DataFrame({"source": [0, 0, 1], "target": [1, 1, 0], "cost": [math.inf, 1, -2]})
    for system in [
        nd.System.parse("-inf <= x - y <= inf\n-∞ < x - y <= 1\ninf >= x - y >= 2"),
        nd.System.from_matrix([[1, -1], [1, -1], [-1, 1]], [math.inf, 1, -2], strict=True),
        nd.System.from_graph(edges, gain=1),
        nd.read_system(file("s.csv", "x,y,op,rhs\n1,-1,>,-inf\n1,-1,<,1\n1,-1,>=,2")),
    ]:
        assert solved(system).certificate.multipliers.index.tolist() == [1, 2]
    assert nd.System.from_matrix([[1], [1]], [math.inf, 1]).exact
    for text in "x <= -inf", "x = inf", "inf <= x", "x <= inf + 1", "x <= 2 inf":
        with pytest.raises(nd.InputError, match="line 1"):
            nd.System.parse(text)


def test_a_number_is_a_gain_unless_it_names_an_attribute():
    loop = pd.DataFrame({"source": [0], "target": [0], "cost": [1], 1: [Fraction(3, 4)]})
    assert solved(nd.System.from_graph(loop, gain=Fraction(1, 2))).point[0] == 2
    assert solved(nd.System.from_graph(loop, gain=1)).point[0] == 4


def test_add_leaves_both_systems_as_they_are():
    first = nd.System.from_matrix([[10**30, 1]], [2**60 + 1], names=["x", "y"])
    second = nd.System.from_matrix([[1.5, -1]], [0.1], names=["z", "x"], strict=True)
    both = first.add(second).add("0 <= z <= 1").add(nd.System.parse(""))
    assert (first.m, second.m, both.exact) == (1, 1, False) and both.c[0] == 2**60 + 1
    assert [both.inequality(i) for i in (1, 3)] == ["1.5 z - x < 0.1", "z <= 1"]
    assert [both.row(i) for i in range(4)] == [0, 1, 2, 2]


PLAN = "start = 0\nwash >= start + 1\ndry >= wash + 2\niron >= start\ndry <= 20"


@every_method
@both_types
def test_earliest_and_latest(method, exact):
    earliest = solved(PLAN, method, exact=exact, prefer="least")
    assert list(earliest.point) == [0, 1, 3, 0] and earliest.minimal and not earliest.maximal
    assert list(solved(PLAN, method, exact=exact).point) == [0, 18, 20, 0]
    latest = solved(PLAN + "\niron <= 5\nwash < 18.5", method, exact=exact, prefer="greatest")
    assert list(latest.point) == [0, 18, 20, 5] and latest.maximal
    rejected(earliest, point=earliest.point + [0, 0, 0, 1])
    assert solved(PLAN + "\ndry < 3", method, exact=exact, prefer="least").status == "infeasible"


@pytest.mark.parametrize(
    ("more", "prefer", "message"),
    [
        ("", "greatest", "no greatest solution, since iron has no upper bound"),
        ("wash + dry >= 30", "least", "line 6 is not monotone"),
        ("iron > wash", "least", "line 6 is strict: iron > wash"),
        ("", "earliest", "prefer must be"),
    ],
)
def test_a_solution_that_does_not_exist(more, prefer, message):
    with pytest.raises(nd.InputError, match=message):
        solved(f"{PLAN}\n{more}", prefer=prefer)


def test_a_name_that_a_spreadsheet_wrote_in_two_ways(file):
    lags = nd.read_system(file("lags.csv", "from,to,min,max\n1,2.0,5,\n2,1.0,5,"))
    assert solved(lags).status == "infeasible"


@pytest.mark.parametrize(
    "make", [schedules.time_lags, schedules.layered_plan, schedules.grid_lags, schedules.unit_rows]
)
def test_large_exact_schedules_in_compiled_integers(make):
    instance = make(6000, 0)
    whole = (
        nd.System.from_matrix(*instance)
        if isinstance(instance, tuple)
        else nd.System.from_graph(instance)
    )
    system = replace(whole, c=whole.c / 10)
    result = solved(system, exact=True)
    assert result.enclosure.factor == 10 and type(result.point.iloc[0]) is Fraction
    assert replace(result, enclosure=None).verify()  # in rationals
    rough = solved(replace(whole, a=3.0 * whole.a, b=3.0 * whole.b, c=0.3 * whole.c + 1e-13))
    np.testing.assert_allclose(result.point.astype(float), rough.point.astype(float), atol=1e-6)
    rejected(result, point=result.point + (np.arange(system.n) == 7) * 10**6)


@pytest.mark.parametrize("kind", [int, str])
def test_a_numbered_event_is_not_taken_for_a_constant(kind):
    lags = pd.DataFrame({"source": [0, 1], "target": [1, 2], "min": [2, 3], "max": [4, 5]})
    system = nd.System.from_lags(lags.astype({"source": kind, "target": kind}))
    for typed, meant, value in [
        ("2 - 0", '"2" - "0"', 5),
        ("2*1-2*0", '2*"1"-2*"0"', 4),
        ("2(2 - 0) / 2 + 10", '2("2" - "0") / 2 + 10', 15),
    ]:
        with pytest.raises(nd.InputError) as refusal:
            nd.optimize(system, typed)
        assert repr(meant) in str(refusal.value)
        assert nd.optimize(system, meant).value == value
    assert nd.optimize(system, '"2" - "0" + 1').value == 6
    assert nd.optimize(system, "7").value == 7
