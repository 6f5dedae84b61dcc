"""Notebooks 01 to 06 give a result or a picture after the edits that a reader would make."""

import math
from fractions import Fraction

import pytest
from helpers.notebooks import edited

REMARK = "A check of the example as shipped does not hold"


def drawn(folder, *names):
    return all((folder / "scratch" / "figures" / f"{name}.png").exists() for name in names)


def appended(old, more):
    return old, old + more


@pytest.mark.parametrize(
    ("line", "root"),
    [("(-4, -1)", None), ("(1.5, 2.5)", pytest.approx(0.6))],  # the first is exercise 3
)
def test_01_an_added_line(tmp_path, capsys, line, root):
    after = edited(tmp_path, "01", appended("f = lines.Lines((", f"{line}, "))
    assert after["result"].value == after["runs"]["standard Newton"].value == root
    assert drawn(tmp_path, "01_supergradients", "01_method", "01_gap")
    assert REMARK in capsys.readouterr().out


@pytest.mark.parametrize(
    ("function", "root"), [("2 - delta, -1.0", 2), ("-1 - delta**2, -2 * delta", None)]
)
def test_01_another_smooth_function(tmp_path, function, root):
    after = edited(tmp_path, "01", ("2 - np.exp(delta), -np.exp(delta)", function))
    assert after["nd"].newton(after["smooth"], 3.5).value == root and drawn(tmp_path, "01_steps")


def test_01_a_rootless_function_gets_a_root(tmp_path):
    after = edited(tmp_path, "01", ("-1 - delta**2", "4 - delta**2"))
    assert after["axes"][0].get_title() == "a root at 2"


def test_01_a_smooth_function_from_a_whole_start(tmp_path):
    after = edited(tmp_path, "01", ("smooth, 3.5, method", "smooth, 4, method"))
    assert after["nd"].newton(after["smooth"], 4.0).value == pytest.approx(math.log(2))
    assert drawn(tmp_path, "01_steps")


def test_02_decimals_and_a_name_that_hides_a_module(tmp_path):
    after = edited(
        tmp_path,
        "02",
        ("[1, 3, 8, 20, 45]", "[1.1, 3, 8, 20, 45]"),
        ("duration=2", "duration=1.5"),
        ("# Solution 2", "ratios = []"),
    )
    assert after["result"].value == Fraction(41, 30) and after["run"].verify()


def test_02_six_elements_with_large_ratios_and_roads_that_do_not_connect(tmp_path):
    elements = "[1, 3, 8, 20, 45], [1, 2, 4, 7, 10]", "[10, 30, 80, 90, 95, 8], [1, 2, 4, 7, 5, 1]"
    after = edited(tmp_path, "02", elements, appended('("D", "E", 4, 1)', ', ("F", "G", 1, 1)'))
    assert after["result"].value == Fraction(10 + 8, 2)
    assert after["textbook"].look_ahead_newton(after["oracle"], after["start"]) == 9
    assert after["tree"].status == "infeasible" and drawn(tmp_path, "02_small_cases")


@pytest.mark.parametrize(
    ("feedback", "status"),
    [('[("y", "×a", 0), ("+", "y", 0)]', "unbounded"), ('[("+", "y", 0)]', "acyclic")],
)
def test_02_a_filter_without_a_period(tmp_path, feedback, status):
    shipped = 'feedback = [("y", "×a", 1), ("y", "×b", 2), ("+", "y", 0)]'
    after = edited(tmp_path, "02", (shipped, f"feedback = {feedback}"))
    assert [bound.status for bound in after["bounds"]] == [status, status]
    assert after["fastest"].value == 3 and drawn(tmp_path, "02_iteration_bound")


def test_02_triples_and_more_triangles(tmp_path):
    after = edited(tmp_path, "02", ("size = 2", "size = 3"), ("k, family = 3", "k, family = 5"))
    assert after["result"].value == Fraction(1 + 3 + 8, 1 + 2 + 4)
    assert len(after["edges"]) == 3 * 5 - 2 and drawn(tmp_path, "02_hard_instances")


@pytest.mark.parametrize(
    ("constants", "status", "proof"),
    [
        ("c0=-2, d0=0, A_ub=[[1, 1]], b_ub=[1]", "unbounded", "witness"),
        ("c0=2, d0=1, A_ub=[[1, 1]], b_ub=[-1]", "infeasible", "A_ub"),
        ("c0=2, d0=1", "unattained", "lower"),
    ],
)
def test_03_a_triangle_without_an_optimum(tmp_path, constants, status, proof):
    after = edited(tmp_path, "03", ("c0=2, d0=1, A_ub=[[1, 1]], b_ub=[1]", constants))
    assert after["tiny"].status == status and proof in after["proof"]


def test_03_a_corner_that_is_not_whole(tmp_path):
    after = edited(tmp_path, "03", ("[[1, 1]], b_ub=[1]).x", "[[1, 3]], b_ub=[1]).x"))
    assert after["textbook"].look_ahead_newton(after["oracle"], 2) == Fraction(8, 7)  # at (0, 1/3)


def test_03_a_larger_constant_and_more_variables(tmp_path):
    one = '}\nexamples["mine"] = {"c": [1], "d": [1], "c0": 2, "d0": 1'
    edits = ("c0, d0 = 2, 1", "c0, d0 = 20, 1"), appended('"c0": 2, "d0": 1', one)
    after = edited(tmp_path, "03", *edits, ('"failing guesses"](3)', '"failing guesses"](5)'))
    assert after["textbook"].look_ahead_newton(after["oracle"], 20) == Fraction(22, 5)
    assert after["results"]["G"].value == 1 and drawn(tmp_path, "03_outcomes")
    assert "x5" in after["programs"].written_out(after["small"].program)


def test_03_exercise_3_and_a_seventh_program(tmp_path):
    more = ', "bounds": [(0, 99), (0, None)]}\nexamples["mine"] = {"c": [-1, 0], "d": [0, 1]'
    results = edited(tmp_path, "03", appended('"c0": 2, "d0": 1', more))["results"]
    assert results["F"].value == pytest.approx(101 / 100) and results["G"].value == -math.inf
    assert drawn(tmp_path, "03_outcomes", "03_functions")


@pytest.mark.parametrize(
    ("row", "holds"),
    [
        ("u >= 0", lambda result: result.certificate.clash == ("u", 0, -2)),
        ("w <= u + 1", lambda result: list(result.point) == [-2, -2, -1]),
        ("u + v <= -10", lambda result: sum(result.point) <= -10),
    ],
)
def test_04_a_row_added_to_the_first_example(tmp_path, row, holds):
    assert holds(edited(tmp_path, "04", appended("v <= u/2 - 1", f" \\n {row}"))["result"])
    assert drawn(tmp_path, "04_example", "04_arc_updates")


def test_04_arc_updates_follow_the_edited_system(tmp_path):
    after = edited(tmp_path, "04", ("v <= u/2 - 1", "v <= u/2 - 3"))
    assert [turn[0] for turn in after["turns"]] == [-6 + Fraction(8, 2**k) for k in range(11)]


def test_04_a_node_added_for_grapevine(tmp_path):
    after = edited(
        tmp_path, "04", appended('("s", "t", 9, 1)', ', ("s", "d", 0, 1), ("d", "t", 0, 1)')
    )
    assert after["steps"].labels["s"].iloc[-1] == 8 and drawn(tmp_path, "04_grapevine")


def test_04_a_walk_from_another_node(tmp_path):
    after = edited(tmp_path, "04", ('first = "s"', 'first = "a"'))
    assert "walk a → b → c → t" in after["steps"].table["caption"].iloc[-1]


def test_04_exercise_1_done_as_told(tmp_path, capsys):
    solution = "# Solution 1", "# Solution 1"
    after = edited(tmp_path, "04", ("    p <= x + 1", "    p <= x + 2"), solution)
    assert after["bicycle"].point["a"] == 2 and drawn(tmp_path, "04_bicycle")
    assert after["statuses"] == {1.99: "infeasible", 2: "feasible"}
    assert capsys.readouterr().out.count(REMARK) == 1


@pytest.mark.parametrize(
    ("edit", "statuses"),
    [
        (("crane = 10", "crane = 12"), ("feasible", "feasible")),
        (("roof <= pour + {crane}", "roof - pour <= {crane}"), ("infeasible", "feasible")),
        (("finish <= 30", "finish <= 20"), ("infeasible", "infeasible")),
    ],
)
def test_04_the_schedule(tmp_path, edit, statuses):
    after = edited(tmp_path, "04", edit)
    assert (after["late"].status, after["windows"].status) == statuses
    assert drawn(tmp_path, "04_schedule")


@pytest.mark.parametrize(("row", "status"), [("x >= 4", "infeasible"), ("z <= x", "feasible")])
def test_04_a_row_added_to_the_general_system(tmp_path, row, status):
    after = edited(tmp_path, "04", appended("-2x - y <= 1", f" \\n {row}"))
    assert after["solution"].status == status and drawn(tmp_path, "04_reduction")


def test_04_the_completion_meets_a_hidden_cycle(tmp_path):
    after = edited(tmp_path, "04", appended("c >= 2b", " \\n d >= c + 1 \\n c >= d"))
    assert after["completed"].certificate.kind == "unit_gain_cycle"


@pytest.mark.parametrize(
    ("arcs", "label"),
    [
        ('Arc("u", "u", -10, 2)', None),  # exercise 2
        ('Arc("a", "a", -1, 1)', None),  # a conflict before the phase of u
        ('Arc("u", "c", 1, 1), Arc("c", "c", 0.2, 0.9)', 3),  # c ≤ 2, and u ≤ 1 + c
    ],
)
def test_05_added_arcs(tmp_path, arcs, label):
    solutions = [(f"# Solution {k}",) * 2 for k in (1, 2, 3)]
    after = edited(tmp_path, "05", ('\nE = [Arc("a"', f'\nE = [{arcs}, Arc("a"'), *solutions)
    if label is None:
        assert after["result"].certificate and after["labels"] == "INFEASIBLE"
    else:
        assert after["result"].point["u"] == label and after["f"](label)[0] == 0
        assert after["f"](100) == (label - 100, -1)  # the line of the walk that avoids u′
        assert after["fractional"].value == pytest.approx(label)
    assert drawn(tmp_path, "05_frame", "05_phase")
    assert after["bounds"][0] == 8 and after["conflict"].certificate.clash[1] == 10
    assert len(after["example"]) == 7 and len(after["edges"]) == len(after["E"])


def test_05_no_cycle_at_u(tmp_path):
    after = edited(tmp_path, "05", ('E += [Arc("u", "a", 11', '# E += [Arc("u", "a", 11'))
    assert after["labels"]["u"] == math.inf and after["result"].status == "feasible"
    assert drawn(tmp_path, "05_frame", "05_phase")


def test_05_a_smaller_replay(tmp_path):
    after = edited(tmp_path, "05", ("p = 3  #", "p = 2  #"))
    assert after["reached"].count().sum() == 4 and drawn(tmp_path, "05_elimination")


def test_06_a_cheap_repair_and_a_cycle_that_gains(tmp_path):
    repair = '("worn", "worn", 4)', '("worn", "worn", 2)'
    after = edited(tmp_path, "06", repair, ('("b", "a", 0), ', '("b", "a", -1), '))
    assert after["result"].values["worn"] == 20 and after["dithering"].status == "unbounded"


@pytest.mark.parametrize(
    ("picture", "arrive"),
    [("G.. .#. ..G", [8, 8]), ("..#G ..##", [1, 1]), ("#.. ...", [0, 0])],
)
def test_06_another_map(tmp_path, picture, arrive):
    edit = "world = systems", f'picture = "{picture}"\nworld = systems'
    after = edited(tmp_path, "06", edit)
    assert after["arrive"] == arrive and drawn(tmp_path, "06_gridworld")
    assert after["least"] == (1 if picture[0] == "G" else None)


@pytest.mark.parametrize(
    ("arc", "node", "label"),
    [('Arc("e", "a", 1, 1)', "e", 3), ('Arc("d", "t", -9, 1)', "d", -9)],
)
def test_06_an_arc_added_for_dijkstra(tmp_path, arc, node, label):
    after = edited(tmp_path, "06", appended('Arc("a", "t", 2, 1), ', f"{arc}, "))
    assert after["new"][node] == label and drawn(tmp_path, "06_dijkstra")
