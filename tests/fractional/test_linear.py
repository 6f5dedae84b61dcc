"""Linear-fractional programs, against the Charnes-Cooper linear program."""

import math
import pickle
from collections import Counter
from fractions import Fraction
from itertools import combinations, product
from operator import mul

import numpy as np
import pytest
import scipy.optimize
from helpers import rejected, seeds
from scipy import sparse
from scipy.optimize import OptimizeResult, linprog

import ndlib as nd
from ndlib.lab.families import lines, programs
from ndlib.lab.families.programs import degenerate_program, hull_of_lines, outcomes, random_program

METHODS = ["auto", "standard", "lookahead", "lazy"]


def charnes_cooper(c, d, c0, d0, A_ub, b_ub, A_eq, b_eq, bounds):
    """The status and value, from the linear program in (y, t) = (x, 1)/denominator."""
    n = len(c)
    below = [*np.column_stack([A_ub, -b_ub])]
    for unit, (low, high) in zip(np.eye(n), bounds, strict=True):
        below += [] if low is None else [np.append(-unit, low)]
        below += [] if high is None else [np.append(unit, -high)]
    below = np.reshape(below, (-1, n + 1))
    equal, sides = [*np.column_stack([A_eq, -b_eq]), np.append(d, d0)], [0] * len(b_eq) + [1]
    c, t = np.append(c, c0), np.eye(n + 1)[n]

    def least(cost, equal, sides):
        box = [(None, None)] * n + [(0, None)]
        options = {"presolve": False}
        answer = linprog(cost, below, 0 * below[:, 0], equal, sides, box, options=options)
        return {0: answer.fun, 2: math.inf, 3: -math.inf}[answer.status]

    if least(-t, equal, sides) > -1e-9:
        return "infeasible", math.inf
    if (value := least(c, equal, sides)) == -math.inf:
        return "unbounded", value
    return "optimal" if least(-t, [*equal, c], [*sides, value]) < -1e-7 else "unattained", value


def test_agrees_with_charnes_cooper():
    seen = Counter()
    for seed in seeds(300, few=160):
        program = degenerate_program(1 + seed % 4, seed)
        status, value = charnes_cooper(**program)
        result = nd.linear_fractional(**program, method=METHODS[seed // 4 % 4])
        assert (result.status, result.value) == (status, pytest.approx(value, abs=1e-9)), seed
        seen[status, result.condition] += 1
    assert len(seen) == 5 and min(seen.values()) >= 10


def rescaled(program, seed, span):
    """The same program in other units, and the factor on its value."""
    rng = np.random.default_rng(seed)
    sizes = len(program["c"]), len(program["b_ub"]), len(program["b_eq"]), 2
    x, ub, eq, (top, bottom) = (10 ** rng.uniform(-span, span, size) for size in sizes)
    pairs = zip(program["bounds"], x, strict=True)
    changed = {"bounds": [[b and b / unit for b in pair] for pair, unit in pairs]}
    for row, side, unit in [("c", "c0", top), ("d", "d0", bottom)]:
        changed |= {row: program[row] * x * unit, side: program[side] * unit}
    for row, side, unit in [("A_ub", "b_ub", ub), ("A_eq", "b_eq", eq)]:
        changed |= {row: program[row] * x * unit[:, None], side: program[side] * unit}
    return changed, top / bottom


def test_units_do_not_matter():
    for seed in seeds(100):
        program = degenerate_program(1 + seed % 4, seed)
        changed, factor = rescaled(program, seed, 12)
        plain, result = nd.linear_fractional(**program), nd.linear_fractional(**changed)
        assert (result.status, result.condition) == (plain.status, plain.condition), seed
        assert result.value / factor == pytest.approx(plain.value, abs=1e-9)


def mixed_units(seed):
    """A program of small integers in a box, and the same with each variable in other units."""
    rng = np.random.default_rng(seed)
    n, m = int(rng.choice([3, 20, 80])), int(rng.choice([2, 30, 120]))
    A = rng.integers(-2, 4, (m, n)) * (rng.random((m, n)) < 0.4) * 1.0
    b = A @ rng.integers(0, 3, n) + rng.integers(0, 2, m)
    c, d = rng.integers(-3, 4, n), rng.integers(0, 3, n)
    c0, d0 = float(rng.integers(-3, 3)), float(rng.integers(1, 4))
    same = {"c0": c0, "d0": d0, "b_ub": b, "A_eq": np.zeros((0, n)), "b_eq": np.zeros(0)}
    return [
        {"c": c * unit, "d": d * unit, "A_ub": A * unit, "bounds": [(0, 5 / u) for u in unit]}
        | same
        for unit in (np.ones(n), 10.0 ** rng.integers(-5, 6, n))
    ]


@pytest.mark.parametrize("seed", range(210, 220))
def test_larger_programs_in_mixed_units(seed):
    plain, mixed = mixed_units(seed)
    best = -charnes_cooper(**plain | {"c": -plain["c"], "c0": -plain["c0"]})[1]
    assert seed != 216 or best == pytest.approx(4.88245268)
    for program, factor in (mixed, 1), rescaled(plain, seed, 5):
        assert nd.linear_fractional(**program, maximize=True).value / factor == pytest.approx(best)


@pytest.mark.parametrize("name", outcomes())
def test_a_failure_without_presolve_leaves_the_claim_made_with_it(name, monkeypatch):
    def failing(*args, **keywords):
        if keywords["options"]["presolve"]:
            return linprog(*args, **keywords)
        return OptimizeResult(status=4, message="mocked", x=None)

    honest = nd.linear_fractional(**outcomes()[name])
    monkeypatch.setattr(scipy.optimize, "linprog", failing)
    result = nd.linear_fractional(**outcomes()[name])
    assert (result.status, result.value) == (honest.status, honest.value)


@pytest.mark.parametrize("seed", [3, 44, 53, 71])
def test_a_stand_in_bound_that_binds_in_mixed_units(seed):
    program = mixed_units(seed)[1]
    program["bounds"][::3] = [(0, 1e9)] * len(program["bounds"][::3])
    result = nd.linear_fractional(**program, maximize=True)
    flat = program["d"] == 0  # the value is huge, so only these variables leave 0
    box = np.array(program["bounds"]) * flat[:, None]
    top = -linprog(-program["c"], program["A_ub"], program["b_ub"], bounds=box).fun
    assert result.value == pytest.approx((top + program["c0"]) / program["d0"])


@pytest.mark.parametrize("big", [1e9, 1e15])
def test_huge_bounds(big):
    for seed in seeds(20):
        program = degenerate_program(2 + seed % 4, seed)
        box = [(-big if a is None else a, big if b is None else b) for a, b in program["bounds"]]
        free, boxed = (nd.linear_fractional(**program | b) for b in ({}, {"bounds": box}))
        assert boxed.ray is None
        if free.status != "unbounded":
            assert boxed.value == pytest.approx(free.value, abs=1e-6)


@pytest.mark.parametrize("big", [1e9, 1e12, 1e30])
def test_stand_in_bounds_agree_with_the_corners_of_the_box(big):
    for seed in seeds(40):
        rng = np.random.default_rng(seed)
        c, d = rng.integers(-4, 9, 5).tolist(), rng.integers(1, 9, 5).tolist()
        highs = [int(rng.choice([big, big, 5])) for _ in range(4)]
        corners = [(*x, 1) for x in product(*[(0, high) for high in highs])]
        best = min(Fraction(sum(map(mul, c, z)), sum(map(mul, d, z))) for z in corners)
        bounds = [(0, high) for high in highs]
        result = nd.linear_fractional(c[:4], d[:4], c[4], d[4], bounds=bounds)
        assert result.status == "optimal" and result.value == pytest.approx(best, abs=1e-8), seed


@pytest.mark.parametrize("big", [1e12, 1e30])
def test_a_stand_in_bound_that_does_not_bind_changes_nothing(big):
    for seed in seeds(60):
        rng = np.random.default_rng(seed)
        A, b = rng.integers(-4, 9, (4, 5)), rng.integers(0, 9, 4)
        program = rng.integers(-4, 9, 5), rng.integers(0, 9, 5), 1, 1, A, b
        if (free := nd.linear_fractional(*program)).status == "optimal":
            boxed = nd.linear_fractional(*program, bounds=(0, big))
            assert boxed.value == pytest.approx(free.value, abs=1e-8), seed


@pytest.mark.parametrize("big", [1e12, 1e13, 1e15, 1e20])
@pytest.mark.parametrize(("seed", "share"), [(174, 0.5), (204, 1)])
def test_a_small_denominator_far_out_is_not_taken_for_zero(seed, share, big):
    program, least = degenerate_program(2, seed) | {"bounds": (-big, big)}, -share * (big + 1)
    try:
        result = nd.linear_fractional(**program)
    except nd.InputError as error:
        assert "badly scaled" in str(error)
    else:
        assert result.value == pytest.approx(least)


def meeting_point(rows):
    """The one x with a·x = b for each row (*a, b), in fractions; None if there is no such."""
    rows = list(rows)
    for j in range(len(rows)):
        rows[j:] = sorted(rows[j:], key=lambda row: row[j] == 0)
        if rows[j][j] == 0:
            return None
        pivot = rows[j] / rows[j][j]
        rows = [pivot if i == j else row - row[j] * pivot for i, row in enumerate(rows)]
    return tuple(row[-1] for row in rows)


def by_vertices(c, d, c0, d0, A_ub, b_ub, A_eq, b_eq, bounds):
    """The status and value in a box, from the exact vertices with a denominator of 0 or more."""
    exact, n = np.vectorize(lambda x: Fraction(float(x)), [object]), len(c)
    A = np.vstack([A_ub, A_eq, -A_eq, -np.eye(n), np.eye(n), -d])
    b = np.concatenate([b_ub, b_eq, -b_eq, [-bounds[0]] * n, [bounds[1]] * n, [d0]])
    rows = exact(np.column_stack([A, b]))
    corners = set(map(meeting_point, combinations(rows, n))) - {None}
    inside = [(*x, 1) for x in corners if (rows @ (*x, -1) <= 0).all()]
    pairs = [exact([[*c, c0], [*d, d0]]) @ z for z in inside]
    if not any(bottom for _, bottom in pairs):
        return "infeasible", math.inf
    if any(top < 0 and not bottom for top, bottom in pairs):
        return "unbounded", -math.inf
    return "optimal", float(min(top / bottom for top, bottom in pairs if bottom))


def in_a_box(n, seed, big):
    return degenerate_program(n, seed) | {"bounds": (-big, big)}


@pytest.mark.parametrize(
    ("n", "seed", "big"),
    [
        *((n, seed, 1e9) for n, seed in [(2, 101), (2, 174), (3, 143), (4, 68)]),  # d·x cancels
        *((3, seed, 1e9) for seed in (84, 91, 183)),  # a bound's weight is what cancellation leaves
        (2, 306, 1e8),
        (1, 12, 1e12),
        (3, 14, 1e12),
        (2, 448, 1e10),  # a pole lies just outside the polyhedron
    ],
)
def test_an_answer_at_the_edge_of_a_huge_box(n, seed, big):
    program = in_a_box(n, seed, big)
    status, value = by_vertices(**program)
    result = nd.linear_fractional(**program)
    assert (result.status, result.value) == (status, pytest.approx(value, rel=1e-9, abs=0))
    assert result.verify()


@pytest.mark.parametrize("big", [1e6, 1e9, 1e10, 1e12])
def test_huge_boxes_are_right_or_refused(big):
    for n, seed in [(2, 448), (4, 362), *((1 + seed % 3, seed) for seed in seeds(60))]:
        program = in_a_box(n, seed, big)
        try:
            result = nd.linear_fractional(**program)
        except nd.InputError as error:
            assert big > 1e9 and "badly scaled" in str(error)
        else:
            status, value = by_vertices(**program)
            assert (result.status, result.value) == (status, pytest.approx(value, 1e-8, 1e-9)), seed


def test_a_faint_denominator_lets_no_false_proof_pass():
    result = nd.linear_fractional(**in_a_box(2, 174, 1e9))  # (-x + 2y - 1)/(2y - 2x + 2), x ≤ y
    rejected(result, point=np.array([-1e9, -1e9 + 1]))
    rejected(result, point=np.array([-1e9 - 0.5, -1e9 - 0.5]), value=result.value - 0.25)
    rejected(result, point=np.array([-1e9 + 0.5, -1e9]), value=-1e9 - 1.5)
    weights = {name: 0 * y for name, y in result.multipliers.items()}
    weights["A_ub"][0] = 4e8 + 1.25
    rejected(result, point=np.array([-8e8, -8e8]), value=-4e8 - 0.5, multipliers=weights)
    result = nd.linear_fractional(**in_a_box(2, 448, 1e10))  # the denominator is 1 throughout
    pole = {"status": "unbounded", "value": -math.inf, "condition": 1}
    for y in 1e10, 1e10 - 0.5:
        rejected(result, **pole, point=np.array([-0.25, -0.25]), witness=np.array([-1e10, y]))


def test_outcomes():
    results = {name: nd.linear_fractional(**program) for name, program in outcomes().items()}
    for name, result in results.items():
        condition = f", condition {result.condition}" if result.condition else ""
        assert name == result.status + condition
    assert results["unattained"].value == 0
    assert results["unattained"].ray[0] == results["unattained"].ray[1] > 0


def test_empty_domains():
    for domain in {"bounds": (2, 1)}, {"A_ub": [[0]], "b_ub": [-1]}, {"A_eq": [[1]], "b_eq": [-1]}:
        assert nd.linear_fractional([1], [1], **domain).status == "infeasible"


def test_input_forms_agree_and_are_copied():
    program = random_program(30, 0)
    result = nd.linear_fractional(**program)
    empty = {"A_eq": np.zeros((0, 30)), "b_eq": np.zeros(0), "bounds": [(0, 1)] * 30}
    assert result.value == pytest.approx(charnes_cooper(**program | empty)[1])
    for change in [
        {"A_ub": sparse.csc_matrix(program["A_ub"])},
        {"A_ub": program["A_ub"].tolist(), "A_eq": [], "b_eq": []},
        {"c": [Fraction(int(entry)) for entry in program["c"]], "bounds": np.array([[0, 1]] * 30)},
        {"A_ub": np.vstack([program["A_ub"], [1] * 30]), "b_ub": [*program["b_ub"], 1e30]},
    ]:
        assert nd.linear_fractional(**program | change).value == pytest.approx(result.value)
    program["c"][:] = 0
    assert result.verify()


@pytest.mark.parametrize("name", lines.HARD_LINES)
def test_hard_lines_are_right_or_refused(name):
    for k in 4, 8, 16, 32:
        family = lines.HARD_LINES[name](k)
        try:
            result = nd.linear_fractional(**hull_of_lines(family), method="standard")
        except nd.InputError as error:
            assert k > 4 and "badly scaled" in str(error)
        else:
            best = min(c / d for c, d in family.lines)
            assert result.value == pytest.approx(best, rel=1e-8, abs=0)


@pytest.mark.parametrize("name", outcomes())
def test_tampering_is_caught(name):
    result = pickle.loads(pickle.dumps(nd.linear_fractional(**outcomes()[name])))
    assert result.verify()
    others = {"optimal", "unattained", "unbounded", "infeasible"} - {result.status}
    changes = [{"status": status} for status in others]
    finite = math.isfinite(result.value)
    changes += [{"value": result.value + e if finite else 0.0} for e in (1e-6, -1e-6, math.inf)]
    changes += [{"point": np.array([-9.0, 5.0])}, {"ray": np.array([-1.0, 5.0])}]
    changes += [{"witness": np.array([0.0, 1.0])}, {"condition": 3 - (result.condition or 1)}]
    if result.multipliers:
        doubled = {key: 2 * y for key, y in result.multipliers.items()}
        changes += [{"multipliers": None}, {"multipliers": doubled}]
    for change in changes:
        rejected(result, **change)


@pytest.mark.parametrize("status", [1, 2, 3, 4])
@pytest.mark.parametrize("name", outcomes())
def test_a_failure_of_highs_is_never_an_answer(name, status, monkeypatch):
    honest = nd.linear_fractional(**outcomes()[name])
    for good_calls in range(honest.counts["linear_programs"]):
        calls = iter(range(good_calls))

        def failing(*args, calls=calls, **options):
            if next(calls, None) is None:
                return OptimizeResult(status=status, message="mocked", x=None)
            return linprog(*args, **options)

        monkeypatch.setattr(scipy.optimize, "linprog", failing)
        try:
            result = nd.linear_fractional(**outcomes()[name])
        except (nd.LimitReached, nd.InputError) as error:
            assert "HiGHS" in str(error) and isinstance(error, nd.LimitReached) == (status == 1)
        else:  # the mocked status happened to be the true one
            assert status in (2, 3) and result.status == honest.status and result.verify()


def test_a_wrong_optimum_from_highs_is_refused(monkeypatch):
    monkeypatch.setattr(scipy.optimize, "linprog", lambda c, *a, **k: linprog(0 * c, *a, **k))
    with pytest.raises(nd.InputError, match="no answer that can be proved"):
        nd.linear_fractional(**outcomes()["optimal"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"c": [1, math.nan]}, r"c\[1\]: it is NaN"),
        ({"d": [1]}, "have 2 and 1"),
        ({"c": [[1, 2], [3, 4]]}, "c must be a vector"),
        ({"d0": None}, "d0"),
        ({"c0": 10**400}, "c0 is beyond"),
        ({"c0": 1e200}, "rescale"),
        ({"A_ub": [[1, 1]]}, "b_ub"),
        ({"A_ub": [[1, 1], [1]], "b_ub": [1, 1]}, "A_ub needs"),
        ({"A_eq": [[1, math.inf]], "b_eq": [1]}, r"A_eq\[0, 1\]"),
        ({"A_eq": sparse.csr_array([[0, math.nan]]), "b_eq": [1]}, r"A_eq\[0, 1\]"),
        ({"bounds": [(0, 1)] * 3}, "bounds"),
        ({"bounds": [(0, 1), (math.inf, None)]}, "lower bound of variable 1"),
        ({"exact": True}, "float64 only"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(nd.InputError, match=message):
        nd.linear_fractional(**{"c": [1, 2], "d": [1, 1]} | change)


@pytest.mark.parametrize("limit", ["time_limit", "max_iterations"])
def test_limits(limit):
    with pytest.raises(nd.LimitReached):
        nd.linear_fractional(**random_program(10, 0), **{limit: 0})


@pytest.mark.parametrize("name", ["c", "d", "A_ub", "rows", "b_ub", "bounds"])
def test_a_masked_entry_is_refused(name):
    given = {"c": [1, 2], "d": [1, 1], "A_ub": [[1, 1]], "b_ub": [4], "bounds": [(1, 3), (0, 3)]}
    key = "A_ub" if name == "rows" else name
    masked = np.ma.array(given[key], mask=False)
    assert nd.linear_fractional(**given | {key: masked}).value == pytest.approx(1)
    masked.mask.flat[0] = True
    with pytest.raises(nd.InputError, match="missing|masked"):
        nd.linear_fractional(**given | {key: list(masked) if name == "rows" else masked})


def test_a_maximum_is_minus_the_minimum_of_the_negated_numerator():
    result = nd.linear_fractional([1, 2], [1, 4], 2, 1, [[1, 1]], [1], maximize=True)
    assert (result.value, result.point.tolist()) == (2, [0, 0])
    for program in programs.outcomes().values():
        least = nd.linear_fractional(**program)
        negated = {"c": -np.array(program["c"]), "c0": -program.get("c0", 0)}
        most = nd.linear_fractional(**program | negated, maximize=True)
        assert (most.status, most.value) == (least.status, -least.value) and most.verify()
        assert most.status in nd.draw(most).get_title()
    rejected(result, value=-2.0)
