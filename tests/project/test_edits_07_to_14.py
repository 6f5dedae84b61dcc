"""A reader's edits to notebooks 07 to 13 give a result or a picture."""

import math
import re
from fractions import Fraction

import matplotlib.pyplot as plt
import pytest
from helpers.notebooks import edited

REMARK = "as shipped does not hold"


def drew(folder, *names):
    return all((folder / "scratch" / "figures" / f"{name}.png").exists() for name in names)


VALUES = '{"": 0, "u": 4, "v": 3, "uv": 5}'
DIRECTIONS = '[{"u": 3, "v": 2}, {"u": -1, "v": 2}, {"u": -2, "v": -1}]'
THIRD = VALUES[:-1] + ', "w": 1, "uw": 5, "vw": 4, "uvw": 6}'


@pytest.mark.parametrize(
    "values, a, step",
    [
        (VALUES.replace("5", "6"), '{"u": 3, "v": 2}', Fraction(6, 5)),
        (VALUES.replace("5", "4.5"), '{"u": 3, "v": 2}', Fraction(9, 10)),
        (VALUES, '{"u": 1, "v": 1}', Fraction(5, 2)),
        (VALUES, '{"u": -1, "v": 0}', math.inf),
        (THIRD, '{"u": 1, "v": 1, "w": 2}', Fraction(1, 2)),
    ],
)
def test_another_line_search(tmp_path, values, a, step):
    edits = (VALUES, values), ('a = {"u": 3, "v": 2}', f"a = {a}"), (DIRECTIONS, "[a]")
    variables = edited(tmp_path, "07", *edits)
    assert variables["step"] == variables["results"][0].value == step
    assert drew(tmp_path, "07_polyhedron")


def test_a_shorter_ring_chain(tmp_path):
    variables = edited(tmp_path, "07", ("families.quadratic(4)", "families.quadratic(3)"))
    ticks = [label.get_text() for label in variables["left"].get_xticklabels()]
    assert ticks == ["10\n$T_{1}$", "6\n$T_{2}$", "2\n$T_{3}$"]


def test_other_networks(tmp_path):
    karate = '"karate club": nd.densest_subgraph(nx.karate_club_graph()),'
    ours = '"K5": nd.densest_subgraph(nx.complete_graph(5)),'
    novel = '"Les Misérables": nd.densest_subgraph(nx.les_miserables_graph(), weight="weight"),'
    variables = edited(tmp_path, "07", (karate, ours), (novel, ""))
    assert variables["first"].value == 2 and len(variables["split"]) == 10
    assert drew(tmp_path, "07_densest")


def test_rivals_on_shorter_numbers(tmp_path):
    edits = ('"m": [16, 64, 256]', '"m": [8, 16]'), ("[4, 16, 64, 256]", "[8, 32]")
    variables = edited(tmp_path, "08", *edits)
    assert 2.5 < variables["per_bit"] < 3.5 and drew(tmp_path, "08_trees")


def test_a_longer_chain_of_states(tmp_path):
    variables = edited(tmp_path, "08", ("N, n = 100, 4", "N, n = 10, 6"))
    assert len(variables["graph"]) == 6 and "n = 6" in variables["right"].get_title()


SMALL_GRID = ("[16, 36, 64, 144, 256]", "[4, 9, 25]"), ("seeds = 20", "seeds = 3")
ONE_CORE = ", jobs=-1", ""


def test_a_family_of_ones_own(tmp_path):
    tangents = "((q - 1) * t**q, q * t ** (q - 1))"
    shifted = "(t * t - 2 * t, 2 * t)"  # the tangents of -(δ + 1)², whose root is below 0
    # These cells run without a source, and then the store's digest sees the log `computed` grow.
    named = "store=store)", 'store=store, identity="noted")'
    variables = edited(tmp_path, "09", (tangents, shifted), *SMALL_GRID, ONE_CORE, named)
    assert variables["result"].value == min(c / d for c, d in variables["f"].lines) < 0
    assert set(variables["largest"]["k"]) == {25}
    assert drew(tmp_path, "09_family", "09_sweep", "09_paper")
    assert variables["computed"] == [16, 36, 64] and variables["store"].exists()
    assert (tmp_path / "scratch" / "data" / "09_paper.tex").exists()


def test_a_rule_in_the_grid(tmp_path):
    edit = '["standard", "lookahead"]', '["standard", nd.LookAhead(3), lambda iterates, step: None]'
    fits = edited(tmp_path, "09", edit, *SMALL_GRID, ONE_CORE)["fits"]
    assert len(fits) == 3 and list(fits.values()).count(fits["standard"]) == 2


def test_a_made_up_count_for_the_growth_test(tmp_path, capsys):
    tested = edited(tmp_path, "10", ('"n^2.25": lambda n: n**2.25', '"n³": lambda n: n**3'))[
        "tested"
    ]
    assert set(tested.loc["n³"]) == {"inconsistent with"} and REMARK in capsys.readouterr().out


BOLD = """    if abs(step.slope) <= abs(last.slope) / 2:
        return None
    return last.delta + 4 * (step.delta - last.delta)
"""
SMALL_RACE = (
    (
        "golden = nd.",
        'RANDOM, HARD = {"lines": RANDOM["lines"]}, dict([*HARD.items()][:1])\ngolden = nd.',
    ),
    ("(2, 3, 4, 5)}", "(2,)}"),
)


@pytest.mark.parametrize(
    "body, lemma, low, high",
    [
        ("    return None\n", "fails", 0.99, 1),
        ("    return 2 * step.delta - last.delta\n", "holds", 0.49, 0.5),
    ],
    ids=["never guesses", "the paper's guess"],
)
def test_another_rule(tmp_path, body, lemma, low, high):
    variables = edited(tmp_path, "11", (BOLD, body), *SMALL_RACE)
    assert variables["report"]["verdict"]["Lemma 3.4"] == lemma
    assert low < variables["worst"].share < high
    assert drew(tmp_path, "11_race", "11_worst_case", "11_reuse")


def test_reuse_with_no_failed_guess(tmp_path):
    variables = edited(tmp_path, "11", ("lines.failing_guesses(5)", "lines.Lines(((3, 1),), 5)"))
    left, right = variables["ax"].get_xlim()
    assert left < variables["run"].value == 3 < right


DEADLINE = '("survey", "handover", None, 36),'


@pytest.mark.parametrize(
    "old, new, task, earliest, latest",
    [
        (DEADLINE, DEADLINE.replace("36", "40"), "handover", 33, 40),
        (DEADLINE, "", "handover", 33, math.inf),
        (DEADLINE, DEADLINE + '("roof", "paint", 4, 5),', "paint", 33, 37),
        ('("design", "order", 5, None),', "", "order", -math.inf, 14),
        ('"footings", 8, None', '"footings", 8.5, None', "handover", 33.5, 36),
    ],
)
def test_another_plan(tmp_path, old, new, task, earliest, latest):
    starts = edited(tmp_path, "12", (old, new))["starts"]
    assert list(starts.loc[task, ["earliest", "latest"]]) == [earliest, latest]
    assert drew(tmp_path, "12_gantt")


def test_a_deadline_that_cannot_be_met(tmp_path, capsys):
    variables = edited(tmp_path, "12", (DEADLINE, DEADLINE.replace("36", "32")))
    assert variables["ranges"].certificate.kind == "unit_gain_cycle"
    assert drew(tmp_path, "12_gantt") and REMARK in capsys.readouterr().out


def test_a_sawmill_that_can_wait(tmp_path):
    variables = edited(tmp_path, "12", ('"order <= 8"', '"order <= 10"'))
    assert variables["conflict"].status == "feasible" and variables["wait"].value == 11


@pytest.mark.parametrize(
    "old, new, status, value",
    [
        ("    x < 10\n", "    x <= 10\n", "optimal", 11),
        ("    x < 10\n", "", "unbounded", math.inf),
        ("y' = y/2 + 5", "y' = y/3 + 5", "unattained", 11),
    ],
)
def test_another_loop(tmp_path, old, new, status, value):
    highest = edited(tmp_path, "12", (old, new))["highest"]
    assert (highest.status, highest.value) == (status, value)


@pytest.mark.parametrize(
    "old, new, value",
    [
        ("x >= 0", "x >= 4", None),
        ("x + 2y <= 8 \\n 3x + y <= 9", "x + 2y <= 80 \\n 3x + y <= 90", 50),
        ("x + 2y <= 8 \\n 3x + y <= 9 \\n ", "", math.inf),
    ],
)
def test_another_polygon(tmp_path, old, new, value):
    assert edited(tmp_path, "12", (old, new))["corner"].value == value
    assert drew(tmp_path, "12_optimize")


LAST_OFFER = '("voucher", "coupon", "1", "0"),'


@pytest.mark.parametrize(
    "old, new, profit",
    [
        ('"0.8", "-1"', '"0.8", "-0.5"', None),
        (LAST_OFFER, "", None),
        ('"0.8", "-1"', "0.8, -2", 7),
        (LAST_OFFER, LAST_OFFER + '("mile", "stamp", "3", "0"),', Fraction(3, 4)),
        ('"0.6", "0"', '"0.5", "-2"', 3),
    ],
)
def test_other_offers(tmp_path, old, new, profit):
    variables = edited(tmp_path, "12", (old, new))
    assert variables["prices"].status == ("infeasible" if profit else "feasible")
    assert variables.get("profit") == profit and drew(tmp_path, "12_market")


@pytest.mark.parametrize(
    "mean, variance",
    [([0.1, 0.05, 0.15, 0.08], [0.04, 0.02, 0.09, 0.01]), ([0.1, 0, 0.15], [0.04, 0.02, 0.09])],
)
def test_other_assets(tmp_path, mean, variance):
    edits = ("[0.10, 0.05, 0.15]", str(mean)), ("[0.04, 0.02, 0.09]", str(variance))
    best = math.sqrt(sum(m * m / v for m, v in zip(mean, variance, strict=True)))
    assert edited(tmp_path, "12", *edits)["sharpe"].value == pytest.approx(best, rel=1e-3)


SMALL_MAP = (
    ("[1.5, 1.8, 2, 2.2, 2.5, 3, 4, 6]", "[1.4, 5]"),
    ("[10**k for k in range(2, 7)]", "[50, 5000]"),
    ("for seed in range(20)", "for seed in range(3)"),
    ("everyone}, seeds=30", "everyone}, seeds=2"),
)


def test_other_orders_and_sizes(tmp_path):
    variables = edited(tmp_path, "13", *SMALL_MAP)
    calls = variables["relative"]("guess_first", 0).loc[5000]
    assert calls[1.4] > 1.7 and calls[5] < 1
    assert drew(tmp_path, "13_prediction", "13_map")


def test_the_titles_of_13_say_what_the_runs_did(tmp_path):
    drawn = [1.2, 1.99, 2, 2.01, 6]  # near 2, the noise in the items decides
    variables = edited(tmp_path, "13", ("drawn = [1.5, 2, 3]", f"drawn = {drawn}"), *SMALL_MAP)
    figure, (top, bottom) = variables["panels"](2)
    for p in drawn:
        plain, ahead = (variables["run"](10**5, p, 0, m, 0) for m in ("standard", "lookahead"))
        variables["draw_first_iteration"](p, top)
        variables["draw_descent"](p, 0, bottom)
        guess = ahead.calls[2]
        assert guess.kind == "guess" and top.get_title().endswith("succeeds") == guess.accepted
        counts = re.findall(r"\d+", bottom.get_title())
        assert counts == [str(plain.oracle_calls), str(ahead.oracle_calls)]
    plt.close(figure)


def test_other_real_problems(tmp_path):
    edits = ("in 10, 1, 0.001:", "in [50]:"), ("in 0.05, 0.001:", "in 0.5, 0.2, 0.1, 0.01:")
    variables = edited(tmp_path, "14", *edits, ("for K in 1000, 20:", "for K in [3]:"))
    assert variables["risks"][0.5] == pytest.approx(variables["returns"].mean())
    assert len(variables["offer"].point) == 3 and drew(tmp_path, "14_terrain", "14_expectile")
