"""``method="adaptive"``. test_rules.py runs it in every solver."""

import math
from fractions import Fraction

import pytest
from helpers import EXAMPLES, full_run_only, seeds

import ndlib as nd
from ndlib.cli import main
from ndlib.core.oracle import Point
from ndlib.core.work import Work
from ndlib.lab import plots
from ndlib.lab.claims import check_rule, iterates
from ndlib.lab.families import lines, orders, programs, ratios, submodular, systems
from ndlib.newton import find_root, line
from ndlib.rules import METHODS, RULES, by_order


def on_lines(f, method):
    return nd.newton(f, f.start, method)


def on_graph(graph, method):
    return nd.solve(nd.System.from_graph(graph), method)


def share_of_calls(solve, count):
    ours, plain = (
        sum(solve(seed, method).oracle_calls for seed in range(count))
        for method in ("adaptive", "standard")
    )
    return ours / plain


EASY = {
    "lines": lambda s, m: on_lines(lines.random_lines(128, s), m),
    "concave": lambda s, m: on_lines(lines.random_concave(16, s), m),
    **{name: lambda s, m, f=f: f(400, s).solve(m) for name, f in ratios.RANDOM_SETS.items()},
    "cycles": lambda s, m: nd.min_ratio_cycle(ratios.random_cycle_graph(50, s), method=m),
    "programs": lambda s, m: nd.linear_fractional(**programs.random_program(30, s), method=m),
    "grids": lambda s, m: on_graph(systems.planted(64, s, "grid"), m),
    "bicycles": lambda s, m: on_graph(systems.planted_bicycle(32, s), m),
    "signs": lambda s, m: nd.solve(nd.System.from_matrix(*systems.random_signs(20, s)), m),
    "ill-conditioned": lambda s, m: nd.solve(systems.ill_conditioned(6, s), m),
    "DMDPs": lambda s, m: nd.solve_dmdp(systems.random_dmdp(30, s), method=m),
    "coverage": lambda s, m: submodular.random_coverage(10, s).solve(m),
    "budgets": lambda s, m: submodular.random_budgets(10, s).solve(m),
    "cuts": lambda s, m: submodular.random_cut(40, s).solve(m),
    "square root": lambda s, m: submodular.square_root(20, s).solve(m),
    "log-determinant": lambda s, m: submodular.log_determinant(20, s).solve(m),
    "densest": lambda s, m: nd.densest_subgraph(submodular.random_graph(200, s), method=m),
}


@full_run_only
@pytest.mark.parametrize("family", EASY)
def test_it_costs_little_on_the_easy_families(family):
    assert share_of_calls(EASY[family], 40) <= 1.15


@pytest.mark.parametrize("p", [1.6, 2, 3, 6])
def test_it_halves_the_calls_on_items(p):
    assert share_of_calls(lambda s, m: on_lines(orders.Items(10**5, s, p), m), 50) <= 0.5


@pytest.mark.parametrize("p", [2, 3, 4, 8])
def test_it_guesses_the_root_of_a_power(p):
    def at(x):
        return Point(x, -(x**p), -p * x ** (p - 1))

    assert by_order([at(Fraction(1))], at(1 - Fraction(1, p))) == 0


def test_it_gives_up_after_a_guess_in_vain():
    kinds = list(on_lines(lines.capped(lines.failing_guesses(32)), "adaptive").trace["kind"])
    assert kinds == ["start", "newton", "guess"] + ["newton"] * 31


def test_the_theorem_on_runs():
    functions = [lines.random_concave(40, seed) for seed in seeds(150)]
    functions += [*map(lines.capped, functions), *map(lines.without_root, functions)]
    runs = []
    for f in functions:
        result = on_lines(f, "adaptive")
        optimum, peak = f.target()
        assert result.verify() and result.value == (None if peak else optimum)
        runs += iterates.runs_of(result) + iterates.rootless_runs(result, f=f)
    assert iterates.divergence_halves(runs, within=3).share < 2 * 0.54
    assert iterates.divergence_halves(runs, within=4).verdict == "holds"


def test_three_iterations_need_not_halve_the_divergence():
    """Two steps stall, and then an order guess barely succeeds, at r just above 1/4."""
    e = Fraction(1, 10**4)
    steps = [e, e**2, e**3, e**3 * Fraction(2501, 10**4)]
    x, found = [Fraction(1)], [(1 - e, Fraction(1))]
    for before, length in zip(steps, steps[1:], strict=False):
        x.append(x[-1] - before)
        found.append(lines.steepest_line(found[-1], x[-2], x[-1] - length))
    found[-1] = tuple(Fraction(899, 1000) * number for number in found[-1])  # so b is 0.899
    guess = x[2] - Fraction(86, 64) * e**3
    found.append(lines.steepest_line(found[-1], x[3], guess - e**4))
    found.append(lines.steepest_line(found[-1], guess, 0))
    D = nd.newton(lines.Lines(tuple(found), 1), 1, "adaptive").divergence()
    assert Fraction(52, 100) < D[4] / D[1] < Fraction(27, 50)


@full_run_only
def test_check_rule():
    verdicts = check_rule("adaptive").set_index("claim")["verdict"]
    assert set(verdicts[verdicts == "fails"].index) == {"Lemma 3.4", "Sharper lemma"}


def test_the_name_works_wherever_one_does(capsys):
    f = lines.failing_guesses(16)
    assert on_lines(f, "adaptive").method == "adaptive"
    assert on_lines(f, nd.Reuse("adaptive")).oracle_calls == 4

    def oracle(delta):
        return min((line(c, d, delta) for c, d in f.lines), key=lambda at: at[:2])

    find_root(oracle, Fraction(1), "adaptive", work := Work())
    assert [call.kind for call in work.calls] == ["start", "newton", "guess", "reuse"]
    assert main(["cycle", str(EXAMPLES / "dataflow.d"), "--method", "adaptive"]) == 0
    for key in "color", "marker":
        others = [plots.style(name, k)[key] for name in [*METHODS, "auto", "x"] for k in range(4)]
        assert plots.style("adaptive")[key] not in others


def test_loops_over_the_released_names_get_no_new_row():
    assert METHODS == tuple(RULES) == ("standard", "lookahead", "lazy")


@pytest.mark.parametrize("method", ["standard", "lookahead", "adaptive"])
def test_a_double_root_at_which_the_oracle_cancels(method):
    for start in range(1, 60):
        run = nd.newton(lambda x: (1 - math.cosh(x), -math.sinh(x)), float(start), method)
        assert abs(run.value) < 1e-7
