"""No wrong answer leaves a call: each is checked, and right where two features meet."""

import math
import pickle
import sys
from dataclasses import replace
from fractions import Fraction

import pandas as pd
import pytest
from helpers import FIXTURES, rejected
from helpers.systems import both_types, every_method

import ndlib as nd
from ndlib.tvpi.answers.results import LabelResult
from ndlib.tvpi.calls import dmdp, weak

parse = nd.System.parse
PLAN = parse("0 <= x <= 3\ny <= 2x + 1\ny > 0")
MOVES = pd.DataFrame({"source": [0, 1], "target": [1, 0], "cost": [1, 2]})
CALLS = {
    "solve": lambda: nd.solve(PLAN, exact=False),
    "prefer": lambda: nd.solve(PLAN, prefer="greatest", exact=False),
    "bounds": lambda: nd.bounds(PLAN, exact=False),
    "optimize": lambda: nd.optimize(stand_in_bounds(), "x0", True, exact=False),
    "dmdp": lambda: nd.solve_dmdp(MOVES, discount=0.5),
}


def stand_in_bounds(n=300):
    rows = [f"0 <= x{i} <= 1e9" for i in range(n)]
    rows += [f"x{i} <= 0.99 x{i + 1}" for i in range(n - 1)]
    return parse("\n".join([*rows, "x5 <= 9", "x40 <= 7", "x100 <= 5", "x200 <= 3"]))


@pytest.mark.parametrize("call", CALLS)
def test_an_answer_is_checked_once(call, monkeypatch):
    seen, verify = [], LabelResult.verify
    monkeypatch.setattr(LabelResult, "verify", lambda self: seen.append(self) or verify(self))
    result = CALLS[call]()
    assert len(seen) == 1 and seen[0] is result


@pytest.mark.parametrize("call", CALLS)
def test_an_answer_that_fails_is_never_returned(call, monkeypatch):
    def fail(self):
        raise nd.CertificateError("no")

    monkeypatch.setattr(LabelResult, "verify", fail)
    with pytest.raises(nd.CertificateError, match="The fault is ours"):
        CALLS[call]()


def test_a_wrong_answer_in_float64_gives_way_to_a_slower_route(monkeypatch):
    def spoilt(proof):
        return proof.values + isinstance(proof.tol, float)

    monkeypatch.setattr(weak, "in_floats", spoilt)
    monkeypatch.setattr(dmdp, "in_floats", spoilt)
    point, process = CALLS["prefer"](), CALLS["dmdp"]()
    assert list(point.point) == [3, 7] and point.counts["retries"] == 1
    assert list(process.values) == pytest.approx([8 / 3, 10 / 3])


@every_method
@pytest.mark.parametrize("offset", [1000, 1_700_000_000])
@pytest.mark.parametrize("step", [32768, 1024, 5**9, 3])
def test_long_decimals_beside_a_strict_row_stay_exact(offset, step, method):
    system = parse(f"x = {offset} + 1/{step}\ny = {offset}\nx - y = 1/{step}\nz < x")
    x = offset + Fraction(1, step)
    assert nd.solve(system, method).point["x"] == x
    assert nd.bounds(system, method=method).upper["z"] == x
    assert nd.optimize(system, "x", method=method).value == x
    point = nd.solve(parse(f"x <= {offset} + 3/{step}\ny < x"), method).point
    assert point["y"] < point["x"] <= offset + Fraction(3, step)


def test_stand_in_bounds_do_not_loosen_an_optimum():
    result = CALLS["optimize"]()
    assert result.value == result.point["x0"] == pytest.approx(3 * 0.99**200, rel=1e-8)
    for value in 8.5589, result.value * (1 + 1e-6):
        rejected(result, value=value)


@pytest.mark.skipif(pd.__version__ < "3", reason="written with pandas 3")
def test_a_stored_optimum_whose_value_is_not_its_points_is_rejected():
    stored = pickle.loads((FIXTURES / "loose_optimum.pickle").read_bytes())
    assert stored.value == pytest.approx(8.5589, abs=1e-4)
    with pytest.raises(nd.CertificateError, match="the value is not the point's"):
        stored.verify()


@pytest.mark.parametrize("padding", [0, 300])
def test_stand_in_bounds_do_not_loosen_a_point_or_a_range(padding):
    """In float64, 3 × 0.1 - 0.3 is not 0, and 54 doublings make it 1."""
    rows = ["x0 <= 0.1", "x1 <= 3 x0 - 0.3", *(f"x{i + 1} <= 2 x{i}" for i in range(1, 55))]
    system = parse("\n".join(rows + [f"-1e9 <= x{i} <= 1e9" for i in range(56 + padding)]))
    assert nd.solve(system, exact=False).point["x55"] == 0
    for ranged in system, system.add("x0 + x1 <= 1e9"):
        assert nd.bounds(ranged, ["x55"], exact=False).upper["x55"] == 0


def test_stand_in_bounds_do_not_widen_what_is_forgiven():
    A = [[1, -1, 0, 0], [-1, 1, 0, 0], [0, 0, 1, -0.99], [0, 0, -1, 0], [0, 0, 1, 0], [0, 0, 0, 1]]
    ranges = nd.bounds(nd.System.from_matrix(A, [0.3, -0.1 - 0.2, 0, -0.4, 1e9, 1e9]))
    assert ranges.lower[3] == pytest.approx(0.4 / 0.99, rel=1e-12)


def test_a_cycle_of_computed_equations_is_forgiven():
    p, q, r = 1.9853224233543467, 1.7047967401193498, 1.0343726650490184
    sides = [6.451083303519946, 105.04248789507173, -111.4935711985917]
    system = nd.System.from_matrix([[0, -q, r], [p, 0, -r], [-p, q, 0]], sides)
    assert nd.solve(system).status == nd.bounds(system).status == "feasible"


@pytest.mark.parametrize("padding", [0, 500])
def test_an_optimum_forgives_what_a_solve_forgives(padding):
    A = [[1, -1, 0], [-1, 1, 0], [0, 0, -1], [-1, 0, 0.7]] + [[1, 0, 0]] * padding
    system = nd.System.from_matrix(A, [0.3, -0.1 - 0.2, 0, 1] + [10] * padding)
    result = nd.optimize(system, {2: 1})
    assert (result.status, result.value) == ("optimal", 0)
    assert nd.optimize(system, {2: 1}, exact=True).status == "infeasible"
    rejected(result, loosened=result.loosened + 1e-9)


@pytest.mark.parametrize("gain", [2, Fraction(1, 2)])
def test_multipliers_beyond_float64_stay_exact(gain):
    chain = parse("x0 <= 0\n" + "\n".join(f"x{i + 1} <= {gain} x{i}" for i in range(1100)))
    result = nd.optimize(chain, "x1100", True, exact=False)
    assert (result.value, result.exact, result.multipliers[0]) == (0, False, gain**1100)


@pytest.mark.parametrize("limit", [-sys.float_info.max, sys.float_info.max, 5e-324])
def test_a_strict_row_at_the_end_of_float64(limit):
    system = nd.System.from_matrix([[1.0]], [limit], strict=True)
    for same in system, parse(f"x < {limit}"):
        assert nd.solve(same, exact=False).point.iloc[0] < Fraction(str(limit))
        assert nd.bounds(same, exact=False).lower.iloc[0] == -math.inf
        assert nd.optimize(same, {same.names[0]: 1}, True, exact=False).status == "unattained"


@both_types
def test_a_preferred_solution_of_a_general_system(exact):
    corner = parse("x + y <= 1\nx >= 0\ny >= 0")
    least = nd.solve(corner, prefer="least", exact=exact)
    assert list(least.point) == [0, 0] and least.minimal and least.exact == exact
    rejected(least, point=least.point + Fraction(1, 4))
    rejected(least, system=parse("x + y <= -1\nx >= 0\ny >= 0"))
    assert list(nd.solve(corner.add("x >= 1"), prefer="least", exact=exact).point) == [1, 0]
    for prefer in "least", "greatest":
        assert nd.solve(corner.add("x > 1"), prefer=prefer, exact=exact).status == "infeasible"
    with pytest.raises(nd.InputError, match="monotone rows alone give no greatest solution"):
        nd.solve(corner, prefer="greatest", exact=exact)
    with pytest.raises(nd.InputError, match="no least solution, since y has no lower bound"):
        nd.solve(parse("x + y <= 1\nx >= 0"), prefer="least", exact=exact)


@both_types
def test_the_labels_of_a_least_solution_have_the_callers_signs(exact):
    system = parse("x >= 1\ny >= x + 2")
    result = nd.solve(system, "lookahead", prefer="least", record=True, exact=exact)
    assert result.labels.to_numpy().tolist() == [[1, -math.inf], [1, 3]]
    assert list(result.phases["label"]) == [1, 3]


def test_a_result_without_its_proof_is_rejected():
    rejected(CALLS["solve"](), enclosure=None)
    rejected(CALLS["bounds"](), label_enclosure=None)
    rejected(CALLS["dmdp"](), proof=None)
    rejected(pickle.loads(pickle.dumps(replace(CALLS["dmdp"](), proof=None))))
