import math
import pickle
import random
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog
from scipy.sparse import coo_array, csr_matrix
from systems import degenerate, system_of, z3_bounds, z3_feasible

import ndlib as nd
from benchmarks import scale
from ndlib.core import work
from ndlib.lab.families import lines, systems
from ndlib.tvpi import maximal, policies, precision, solver
from ndlib.tvpi.grapevine import grapevine

METHODS = ["auto", "lookahead", "standard", "lazy"]
every_method = pytest.mark.parametrize("method", METHODS)
both_types = pytest.mark.parametrize("exact", [True, False])


def solved(system, method="auto", **options):
    system = nd.System.parse(system) if isinstance(system, str) else system
    result = nd.solve(system, method, **options)
    assert result.verify()
    return result


def from_arcs(arcs):
    return nd.System.from_graph(pd.DataFrame(arcs, columns=["source", "target", "cost", "gain"]))


def assert_shape(certificate):
    """The arcs are a closed walk of unit gain, or a bicycle with a simple path."""
    parts = dict(iter(certificate.arcs.groupby("part")))
    gain = {name: math.prod(rows["gain"]) for name, rows in parts.items()}
    arcs = certificate.arcs
    assert list(arcs["head"][:-1]) == list(arcs["tail"][1:])
    for name, rows in parts.items():
        assert rows["tail"].is_unique
        assert name == "path" or rows["tail"].iloc[0] == rows["head"].iloc[-1]
    if certificate.kind == "bicycle":
        assert gain["generating"] > 1 > gain["absorbing"]
        assert certificate.clash[2] < certificate.clash[1]
    elif certificate.kind == "unit_gain_cycle":
        assert gain == {"cycle": pytest.approx(1)}


def agree_with_z3(seeds, monotone, methods):
    outcomes = set()
    for seed in seeds:
        n, A, b = degenerate(seed, monotone)
        system, expected = system_of(n, A, b), z3_bounds(n, A, b)
        order = random.Random(seed).sample(range(n), n)
        for method in methods:
            for exact in True, False:
                result = solved(system, method, exact=exact, order=order)
                ranges = nd.bounds(system, method=method, exact=exact)
                assert ranges.verify()
                assert result.status == ranges.status == ("feasible" if expected else "infeasible")
                outcomes.add(result.certificate.kind if result.certificate else "feasible")
                if not expected:
                    weights = result.certificate.multipliers
                    sums = weights.to_numpy() @ np.array(A, object)[weights.index]
                    assert all(abs(x) <= (0 if exact else 1e-12) for x in sums)
                    assert weights.to_numpy() @ np.array(b, object)[weights.index] < 0
                    assert_shape(result.certificate)
                    continue
                found = [list(ranges.lower), list(ranges.upper)]
                if exact:
                    assert tuple(found) == expected
                    assert all(type(x) is Fraction for x in result.point)
                    assert result.maximal == (system.monotone and math.inf not in expected[1])
                    assert not result.maximal or list(result.point) == expected[1]
                else:
                    np.testing.assert_allclose(found, np.array(expected, float), atol=1e-10)
    assert outcomes == {"feasible", "bicycle", "unit_gain_cycle", "constant_row"}


@pytest.mark.parametrize("monotone", [True, False])
@pytest.mark.parametrize("block", range(2))
def test_status_and_bounds_agree_with_z3(monotone, block, request):
    if block:
        request.getfixturevalue("compiled")
    agree_with_z3(range(100 * block, 100 * block + 100), monotone, METHODS)


@pytest.mark.parametrize("rounds", [0, 1])
def test_algorithm_3_takes_over_from_capped_policy_iteration(rounds, monkeypatch):
    monkeypatch.setattr(policies, "round_cap", lambda net: rounds)
    agree_with_z3(range(200, 300), rounds == 0, ["auto"])
    system = nd.System.from_graph(systems.planted(200, 0))
    result = solved(system)
    assert len(result.phases) == 200 and result.maximal


def test_float_hints_only_suggest(monkeypatch):
    monkeypatch.setattr(maximal, "HINT_FROM", 0)
    agree_with_z3(range(300, 400), False, ["auto"])
    close = "x - y <= 0\nx <= 1\ny <= 1 - 1e-30\nz - x <= 1e400\n"
    assert solved(close).point["x"] == 1 - Fraction(1, 10**30)
    assert solved(close + "x >= 1").status == "infeasible"


@every_method
def test_the_papers_example(method):
    assert solved("u - v <= 0\nv - u/2 <= -1", method).point.to_dict() == {"u": -2, "v": -2}


@every_method
@pytest.mark.parametrize("shape", ["random", "grid", "ring"])
def test_planted_systems_agree_with_highs(shape, method):
    system = nd.System.from_graph(systems.planted(400, 1, shape))
    result = solved(system, method)
    best = linprog(-np.ones(system.n), *system.to_matrix(), bounds=(None, None))
    assert result.maximal
    np.testing.assert_allclose(result.point, best.x, atol=1e-6)


@every_method
@both_types
def test_larger_conflicts_and_general_systems(method, exact):
    for seed in range(3):
        result = solved(
            nd.System.from_graph(systems.planted_bicycle(120, seed)), method, exact=exact
        )
        assert result.certificate.kind == "bicycle"
        assert_shape(result.certificate)
    general = nd.System.from_matrix(*systems.random_signs(110, 0, integers=True))
    assert solved(general, method, exact=exact).status == "feasible"


def test_general_bounds_agree_with_highs():
    A, b = systems.random_signs(120, 3)
    result = nd.bounds(nd.System.from_matrix(A, b), variables=[5, 0, 77])
    assert result.verify() and list(result.upper.index) == [5, 0, 77]
    for j in 5, 0, 77:
        for sign, found in (1, result.lower[j]), (-1, result.upper[j]):
            best = linprog(sign * np.eye(120)[j], A, b, bounds=(None, None))
            assert found == pytest.approx(best.x[j] if best.status == 0 else -sign * math.inf)


@pytest.mark.parametrize("p", [4, 8, 12])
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


@pytest.mark.parametrize("name, finish", [("ubo10", 18), ("ubo100", 183), ("ubo1000", 1246)])
def test_published_schedules(public_data, name, finish):
    rows = (public_data / "schedules" / f"{name}.sch").read_text().splitlines()
    n, text = int(rows[0].split()[0]), ["s0 = 0"]
    for row in rows[1 : n + 3]:
        i, _, k, *rest = row.split()
        text += [
            f"s{j} - s{i} >= {lag.strip('[]')}"
            for j, lag in zip(rest[: int(k)], rest[int(k) :], strict=True)
        ]
    system = nd.System.parse("\n".join(text))
    for method, exact in [("auto", True), ("lookahead", False)] + [("lookahead", True)] * (n < 500):
        result = nd.bounds(system, [f"s{n + 1}"], method, exact=exact)
        assert result.lower.item() == finish and result.verify()
    assert solved("\n".join([*text, f"s{n + 1} <= {finish - 1}"])).status == "infeasible"


# Inputs that break other solvers


@every_method
def test_rounding_in_the_data_is_no_conflict(method):
    for costs in [0.3, -0.1, -0.2], [-0.1, 0.3, -0.2], [0.3, -(0.1 + 0.2), 0.0]:
        triangle = [(v, (v + 1) % 3, cost, 1.0) for v, cost in enumerate(costs)]
        assert solved(from_arcs(triangle), method).status == "feasible"
        pinned = triangle + [(0, 0, 0.0, 0.5), (0, 0, 0.0, 2.0)]
        assert solved(from_arcs(pinned), method).point[0] == pytest.approx(0, abs=1e-15)


@every_method
def test_equalities_computed_in_floats_are_feasible(method):
    for seed in range(30):
        rng = np.random.default_rng(seed)
        n = int(rng.integers(3, 30))
        table, hidden = systems.planted(n, seed), rng.uniform(-10, 10, n)
        table["cost"] = hidden[table["source"]] - table["gain"] * hidden[table["target"]]
        system = nd.System.from_graph(table)
        assert solved(system, method).status == "feasible"
        assert nd.bounds(system, method=method).verify()


@every_method
def test_gains_that_round_off_unit_gain(method):
    assert 49 * (1 / 49) != 1
    result = solved(from_arcs([(0, 1, -1.0, 49.0), (1, 0, 0.0, 1 / 49)]), method)
    assert result.certificate.kind == "unit_gain_cycle"
    free = nd.bounds(from_arcs([(0, 1, 1.0, 49.0), (1, 0, 0.0, 1 / 49)]), method=method)
    assert list(free.upper) == [math.inf] * 2 and free.verify()
    for cost in 1.0, -1.0:
        assert solved(from_arcs([(0, 0, cost, 1 - 1e-9)]), method).point[0] == pytest.approx(
            cost * 1e9
        )


@pytest.mark.parametrize("method", METHODS[:2])
def test_labels_beyond_floats(method):
    def chain(gains):
        arcs = [(v + 1, v, 0, gain) for v, gain in enumerate(gains)]
        return from_arcs([(0, 0, Fraction(1, 2), Fraction(1, 2)), *arcs])

    assert solved(chain([2] * 3000), method).point[3000] == 2**3000
    for call in nd.solve, nd.bounds:
        with pytest.raises(nd.InputError, match="exact=True"):
            call(chain([2] * 3000), method=method, exact=False)
    down_and_up = chain([Fraction(1, 4)] * 800 + [4] * 800)
    assert nd.solve(down_and_up, method, exact=False).point[1600] == 1


@every_method
def test_badly_scaled_floats_keep_the_exact_status(method):
    statuses = []
    for seed in range(150):
        rng = random.Random(seed)
        n, A, b = degenerate(seed, seed % 2)
        if seed % 3 == 0:
            power = rng.choice([-12, 12])
            rows = [[float(f"{x}e{power}") for x in [*row, c]] for row, c in zip(A, b, strict=True)]
        else:
            rows = [
                [float(f"{x}e{rng.randint(-8, 8)}") for x in [*row, c]]
                for row, c in zip(A, b, strict=True)
            ]
        A, b = [row[:-1] for row in rows], [row[-1] for row in rows]
        statuses.append(solved(system_of(n, A, b), method).status)
        assert (statuses[-1] == "feasible") == z3_feasible(n, A, b), seed
    assert len(set(statuses)) == 2


@every_method
@pytest.mark.parametrize(
    "text",
    [
        "x <= 1e16\nx - y <= -1\ny - x <= 0",
        "x - y <= 1e8\ny - z <= -1e8\nz - x <= -1e-8",
        "x <= 1 + 1e-8y\ny <= 1e-8z\nz <= -1e-8\nx >= 1",
    ],
)
def test_a_conflict_drowned_by_large_labels(text, method):
    assert solved(text, method, exact=False).status == "infeasible"


@pytest.fixture
def floats_only(monkeypatch):
    """Fail a float solve that falls back on exact arithmetic."""

    class Tolerances(tuple):
        def __iter__(self):
            yield from super().__iter__()
            pytest.fail("every float attempt was in doubt")

    monkeypatch.setattr(precision, "TOLERANCES", Tolerances(precision.TOLERANCES))


@every_method
def test_small_gains_do_not_hide_a_better_arc(method, floats_only):
    ring = [(v, (v + 1) % 80, 1.0, 0.5) for v in range(80)]
    system = from_arcs([*ring, (78, 79, 0.0, 1.0), (78, 79, -5.0, 1.0), (77, 79, 9.0, 0.5)])
    expected = solved(system, exact=True).point.astype(float)
    np.testing.assert_allclose(solved(system, method).point, expected)
    np.testing.assert_allclose(nd.bounds(system, method=method).upper, expected)


def test_general_bounds_with_equalities_stay_in_floats(floats_only):
    rng, n = np.random.default_rng(0), 300
    for _ in range(4):
        A = np.zeros((3 * n, n))
        for row in A:
            row[rng.choice(n, 2, replace=False)] = rng.uniform(0.5, 2, 2) * rng.choice([-1, 1], 2)
        slack = rng.random(3 * n) * (rng.random(3 * n) > 0.05)
        b = A @ rng.normal(0, 10, n) + slack
        A, b = np.vstack([A, -A[slack == 0]]), np.append(b, -b[slack == 0])
        result = nd.bounds(nd.System.from_matrix(A, b), range(10))
        best = linprog(np.eye(n)[0], A, b, bounds=(None, None))
        assert result.verify() and result.lower[0] == pytest.approx(best.fun)


def test_labels_that_underflow(floats_only):
    chain = [(0, 0, 1.0, 0.0), (0, 0, 0.0, 2.0), *((v + 1, v, 0.0, 0.3) for v in range(700))]
    assert solved(from_arcs(chain)).point[500] == pytest.approx(0.3**500, abs=0)
    assert nd.bounds(from_arcs(chain)).verify()


@every_method
def test_a_label_that_underflows_in_one_step_comes_back(method):
    arcs = [(v + 1, v, 0.0, gain) for v, gain in enumerate([1e-200, 1e-200, 1e200, 1e200])]
    assert solved(from_arcs([(0, 0, 1.0, 0.0), *arcs]), method).point[4] == pytest.approx(1)


def test_only_ties_behind_a_cycle_are_solved_exactly(monkeypatch):
    sizes, search = [], solver._hidden_conflict
    monkeypatch.setattr(
        solver, "_hidden_conflict", lambda net, arcs: sizes.append(len(arcs)) or search(net, arcs)
    )
    arcs = [(0, 0, 1e16, 0.0), *((v + 1, v, 1.0, 1.0) for v in range(1000)), (3, 4, -2.0, 1.0)]
    assert solved(from_arcs(arcs)).status == "infeasible" and sizes == [6]


@pytest.mark.parametrize(
    "text",
    [
        "1e-7x - 1000y <= 1e5\n-1e7x - 10y <= 5e-6\n2e4y <= -4e-7",
        "1e-10z <= 1e4y\n100x - 2e-10z <= 0.03\n1e8y - 1e6x <= -300\n1e7x <= 3000",
    ],
)
def test_badly_scaled_bounds_verify(text):
    assert nd.bounds(nd.System.parse(text), exact=False).verify()


@every_method
def test_a_steep_path_does_not_hide_a_better_bound(method):
    text = "x <= 1\nx - 1e14y <= -99999999999999.12\nx + y <= 2\nx + z <= 1\nx - z <= 0.99"
    result = nd.bounds(nd.System.parse(text), method=method, exact=False)
    assert result.upper["x"] == pytest.approx(0.995) and result.verify()


@pytest.mark.parametrize("text", ["y <= 1", "y + z <= 1\ny - z <= 1"])
def test_a_large_bound_excuses_no_error_in_a_small_one(text):
    result = nd.bounds(nd.System.parse("x <= 1e15\n" + text), ["y"], exact=False)
    assert result.verify()
    for shift in -1, 1:
        with pytest.raises(nd.CertificateError):
            replace(result, upper=result.upper + shift).verify()


@every_method
def test_integers_near_the_word_size(method):
    big = 2**62
    A = np.array([[1, -1, 0], [0, 1, -1], [0, 0, 1]])
    for b in np.array([big, big, big]), [big, big, big], np.array([big] * 3, np.uint64):
        assert solved(nd.System.from_matrix(A, b), method).point[0] == 3 * big
    assert solved(nd.System.from_matrix(A, [2**70 + 1, 1, -1]), method).point[0] == 2**70 + 1


@every_method
@both_types
def test_rows_and_variables_that_say_nothing(method, exact):
    options = {"method": method, "exact": exact}
    assert solved("x <= 1\n0 <= -1", **options).certificate.multipliers.to_dict() == {1: 1}
    assert solved("x - x <= 1", **options).point.to_dict() == {"x": 0}
    assert solved("", **options).point.empty and solved("0 <= 1", **options).point.empty
    assert solved(from_arcs([("y", "y", -2, 1)]), **options).certificate.kind == "unit_gain_cycle"
    for system in nd.System.from_matrix([[1, 0]], [1]), nd.System.from_matrix([], [], names=[0, 1]):
        result = nd.bounds(system, **options)
        assert (result.lower[1], result.upper[1]) == (-math.inf, math.inf) and result.verify()
    assert nd.bounds(nd.System.parse(""), **options).verify()


@every_method
def test_any_labels_and_any_gains(method):
    graph = nx.MultiDiGraph()
    graph.add_edge((0, 1), "a", cost=5, gain=1)
    graph.add_edge((0, 1), "a", cost=3, gain=1)
    graph.add_edge("a", 7, cost=2, gain=0)
    graph.add_edge(7, 7, cost=6, gain=-2)
    graph.add_edge(frozenset(), frozenset(), cost=1, gain=Fraction(1, 2))
    result = solved(nd.System.from_graph(graph), method)
    assert result.point.to_dict() == {(0, 1): 5, "a": 2, 7: 2, frozenset(): 2}
    assert list(result.tight) == [1, 2, 3, 4]


def test_multipliers_name_the_callers_rows():
    result = solved("# a plan\n0 <= x <= 4\nz <= 9\n\ny = 2x\ny >= 10")
    weights = result.certificate.multipliers
    assert (weights / weights[3]).to_dict() == {0: 2, 2: 1, 3: 1}
    table = result.certificate.table
    assert list(table["line"]) == [2, 5, 6] and table["inequality"][0] == "x <= 4"
    assert list(solved("5 <= x <= 4").certificate.multipliers.index) == [0, 0]


@both_types
def test_verify_rejects_tampering(exact):
    def rejected(result, **change):
        with pytest.raises(nd.CertificateError):
            replace(result, **change).verify()

    good = solved("u - v <= 0\nv - u/2 <= -1", exact=exact)
    for point in good.point + 1, good.point - 1, good.point[:1], good.point * math.nan, None:
        rejected(good, point=point)
    rejected(good, status="infeasible", point=None)
    rejected(solved("x >= 1", exact=exact), maximal=True, tight=np.array([0]))
    rejected(solved("x - y <= 0\ny - x <= 0", exact=exact), maximal=True, tight=np.array([0, 1]))

    bad = solved("x <= 1\ny <= 2x\ny >= 3\nz <= 0", exact=exact)
    weights = bad.certificate.multipliers
    for other in -weights, 0 * weights, weights + 1, weights[1:], weights.set_axis([0, 1, 3]):
        rejected(bad, certificate=replace(bad.certificate, multipliers=other))
    rejected(bad, system=nd.System.parse("x <= 1\ny <= 2x\ny >= 2\nz <= 0"))
    rejected(bad, status="feasible")

    for text in "x + y <= 1\nx - y <= 1\nx >= -3", "-3 <= x <= 1\ny >= x":
        ranges = nd.bounds(nd.System.parse(text), exact=exact)
        for side in "lower", "upper":
            for name, value in getattr(ranges, side).items():
                for wrong in {value - 1, value + 1, 0, math.inf, -math.inf} - {value}:
                    changed = getattr(ranges, side).copy()
                    changed[name] = wrong
                    rejected(ranges, **{side: changed})


@pytest.mark.parametrize(
    "build, message",
    [
        (lambda: nd.System.from_matrix([[1, 0], [1, math.nan]], [0, 0]), "row 1.*NaN"),
        (lambda: nd.System.from_matrix(np.eye(2), [0, math.nan]), "row 1.*NaN"),
        (lambda: nd.System.from_matrix(csr_matrix([[0, math.inf]]), [0]), "row 0.*infinite"),
        (lambda: nd.System.from_matrix([[1, None]], [0]), "row 0.*missing"),
        (lambda: nd.System.from_matrix([[1, 0, 0], [1, 2, 3]], [0, 0]), "row 1 has 3 variables"),
        (lambda: nd.System.from_matrix([[1, 0], [1]], [0, 0]), "row 1 of A has 1"),
        (lambda: nd.System.from_matrix([[1, 0]], [0, 0]), "1 rows"),
        (lambda: nd.System.from_matrix([1, 0], [0]), "matrix"),
        (lambda: nd.System.from_matrix([[1, 0]], [0], names="x"), "2 columns"),
        (lambda: nd.System.from_matrix([[1, 0]], [0], names="xx"), "twice"),
        (lambda: nd.System.from_graph(nx.DiGraph([(1, 2)])), r"\(1, 2\) has no attribute 'cost'"),
        (lambda: nd.System.from_graph(nx.Graph()), "directed"),
        (lambda: nd.System.from_matrix([[1]], [0], names=1), "names must be"),
        (lambda: nd.System.from_matrix([[1]], np.array([3], "m8[ns]")), "row 0.*is a time"),
        (lambda: nd.System.from_matrix([[1]], [np.timedelta64(3, "D")]), "row 0.*is a time"),
        (lambda: nd.System.from_matrix([[1]], np.ma.array([3], mask=True)), "row 0.*missing"),
        (lambda: nd.System.from_matrix(np.ma.array([[1]], mask=True), [3]), "row 0.*missing"),
        (lambda: nd.bounds(nd.System.parse("x <= 1"), order=1), "order must be"),
        (lambda: nd.System.parse("x <= 1\nx*y <= 1"), "line 2.*product"),
        (lambda: nd.System.parse("x < 1"), "line 1.*strict"),
        (lambda: nd.System.parse("x + y + z <= 1"), "line 1.*3 variables"),
        (lambda: nd.solve("x <= 1"), "System.parse"),
        (lambda: nd.solve(nd.System.parse("x <= 1"), "fast"), "method"),
        (lambda: nd.solve(nd.System.parse("x <= 1"), order=["y"]), "order has 'y'"),
        (lambda: nd.bounds(nd.System.parse("x <= 1"), ["x", "x"]), "twice"),
        (lambda: nd.solve(nd.System.parse("x <= 1e400"), exact=False), "exact=True"),
    ],
)
def test_bad_input(build, message):
    with pytest.raises(nd.InputError, match=message):
        build()


def test_number_types_and_untouched_input():
    A = coo_array(([1, 1, -1, 0], ([0, 0, 0, 0], [0, 0, 1, 2])), shape=(1, 3))
    assert nd.System.from_matrix(A, [1]).inequality(0) == "2 y[0] - y[1] <= 1" and A.nnz == 4
    b = np.array([0.1])
    system = nd.System.from_matrix([[1]], b)
    b[0] = 5
    assert solved(system).point[0] == 0.1 and solved(system, exact=True).point[0] == Fraction(1, 10)
    assert not solved(nd.System.from_matrix([[1, 0.0]], [1])).exact


def test_results_pickle_and_print():
    for text in "x <= 1\ny <= x", "x <= 1\nx >= 2":
        for call in nd.solve, nd.bounds:
            result = call(nd.System.parse(text), method="lookahead")
            copy = pickle.loads(pickle.dumps(result))
            assert copy.verify() and repr(copy) == repr(result) and result.status in repr(result)
    named = solved(nd.System.from_matrix([[1]], [10**5000], names=["<script>"]))
    assert "<script>" not in named._repr_html_() and "&lt;script&gt;" in named._repr_html_()
    assert str(named.point.iloc[0]) == "1" + "0" * 5000 and repr(named.point) and repr(named.trace)


@every_method
def test_limits(method, monkeypatch):
    system = nd.System.from_graph(systems.planted(300, 0))
    with pytest.raises(nd.LimitReached) as caught:
        nd.solve(system, method, max_iterations=2)
    assert caught.value.iterations == 2 and len(caught.value.trace) >= 2
    with pytest.raises(nd.LimitReached, match="time_limit"):
        nd.solve(system, method, time_limit=0)
    monkeypatch.setattr(work, "MAX_EXACT_BYTES", 10**5)
    chain = from_arcs([(0, 0, 1, 0), *((v + 1, v, 0, 2) for v in range(3000))])
    with pytest.raises(nd.InputError, match="exact=False"):
        nd.solve(chain, method)
    with pytest.raises(nd.InputError, match="beyond the range.*outgrow memory"):
        nd.solve(chain, method, exact=False)


def test_small_problems_never_load_the_compiler():
    code = (
        "import sys, ndlib as nd\n"
        "from ndlib.lab.families import systems\n"
        "assert nd.solve(systems.random_system(500, 0)).verify()\n"
        "assert nd.bounds(systems.random_system(20, 0), method='lookahead', exact=False).verify()\n"
        "assert 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("shape", [scale.path, scale.triangles])
def test_long_paths_and_many_components_take_linear_work(shape):
    table = shape(30_000, 0)
    both_ways = pd.concat([table, table.rename(columns={"source": "target", "target": "source"})])
    unbounded = table.assign(cost=-table["cost"], gain=1.0).query("source != target")
    for edges in table, both_ways, unbounded:
        result = solved(nd.System.from_graph(edges))
        assert result.counts["arc_scans"] <= 60 * len(edges) and result.phases.empty
