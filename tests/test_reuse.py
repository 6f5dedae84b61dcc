"""``nd.Reuse`` steps from the tangent of a failed guess. test_rules.py runs it in every solver."""

import math
import pickle
import random
from dataclasses import replace
from fractions import Fraction

import pandas as pd
import pytest
from helpers import full_run_only, seeds

import ndlib as nd
from ndlib.lab import plots
from ndlib.lab.claims import check_rule, iterates
from ndlib.lab.families import lines, ratios, systems
from ndlib.lab.worst_case import worst_case


def calls(solve):
    return [solve(method).oracle_calls for method in ("standard", "lookahead", nd.Reuse())]


def with_lines_left_of_the_root(seed):
    """A random concave function, moved up so that failed guesses meet many different lines."""
    f = lines.random_concave(30, seed)
    c, d = f.lines[10]
    root = (c - f.lines[9][0]) / (d - f.lines[9][1])
    return lines.Lines(tuple((c - f(root)[0], d) for c, d in f.lines), f.start)


def test_where_it_gains_and_where_it_does_not():
    replay = nd.System.from_graph(systems.replay(6))
    f = lines.failing_guesses(32)
    assert calls(ratios.walsh_blocks(6).solve) == [66, 129, 5]
    assert calls(lambda method: nd.solve(replay, method)) == [235, 445, 37]
    assert calls(lambda method: nd.newton(f, 1, method)) == [33, 64, 4]
    assert calls(lambda method: nd.newton(lines.capped(f), 1, method)) == [33, 64, 64]


def test_loops_of_gain_1_cap_replay():
    graph = systems.replay(3)
    graph.add_edges_from((u, u, {"cost": 0, "gain": 1}) for u in ("u1", "u2", "u3"))
    assert nd.solve(nd.System.from_graph(graph), nd.Reuse()).iterations == 27


def test_the_trace_of_one_reuse():
    f = lines.Lines(((12, 4), (4, 2), (1, 1)), start=6)  # the lines are zero at 3, 2 and 1
    result = nd.newton(f, f.start, nd.Reuse())
    assert result.trace[["iteration", "kind", "delta", "accepted"]].to_numpy().tolist() == [
        [0, "start", 6, True],
        [1, "newton", 3, False],
        [1, "guess", 0, False],
        [1, "reuse", 1, True],
    ]
    assert result.verify() and (result.value, result.iterations) == (1, 1)
    drawn = [line.get_xydata().tolist() for line in nd.draw(result).lines]
    assert [[0, 1], [1, 0]] in drawn  # the step from the failed guess

    start, step, guess, reuse = result.calls
    for false in guess._replace(value=2), guess._replace(slope=0), guess._replace(value=-math.inf):
        with pytest.raises(nd.CertificateError):
            replace(result, calls=(start, step, false, reuse)).verify()


def test_the_lemmas_hold_on_runs_that_reuse():
    functions = [with_lines_left_of_the_root(seed) for seed in seeds(200, few=40)]
    results = [nd.newton(f, f.start, nd.Reuse()) for f in functions]
    assert [result.value for result in results] == [f.target()[0] for f in functions]
    assert sum(call.kind == "reuse" for result in results for call in result.calls) > 20
    runs = iterates.runs_of(*results)
    for claim in iterates.monotone, iterates.divergence_falls, iterates.divergence_keeps_halving:
        assert claim(runs).verdict == "holds"
    lazy = iterates.runs_of(*(nd.newton(f, f.start, nd.Reuse("lazy")) for f in functions))
    assert iterates.divergence_halves(lazy, within=3).verdict == "holds"


@pytest.mark.parametrize("far", [1e3, 1e8, 1e15, 1e300])
def test_cancellation_in_a_step_from_a_far_guess_loses_no_digit(far):
    for seed in range(20):
        rng = random.Random(seed)
        f = lines.Lines([(rng.random() * k**3, k + rng.random()) for k in range(1, 9)], 1e3)
        result = nd.newton(f, f.start, nd.Reuse(lambda iterates, step: -far))
        assert result.verify() and result.value == pytest.approx(f.target()[0], rel=1e-14, abs=0)


@pytest.mark.parametrize("exact", [True, False])
def test_phases_that_end_on_a_reused_tangent_prove_their_labels(exact):
    reused = 0
    for seed in seeds(40, few=8):
        f = with_lines_left_of_the_root(seed)
        unit = 2 * f.lines[-1][1]
        graph = systems.long_phase(lines.Lines([(c / unit, d / unit) for c, d in f.lines], f.start))
        system = nd.System.from_graph(graph)
        result = nd.solve(system, nd.Reuse(), exact=exact)
        assert result.point["u"] == pytest.approx(f.target()[0], rel=0 if exact else 1e-9, abs=0)
        reused += (result.trace["kind"] == "reuse").sum()
    assert reused


def test_a_feasible_guess_of_optimize_is_not_taken_for_the_optimum():
    rows = [f"y - {k} x <= {k * k}" for k in range(-9, 10)] + ["y - x < 1000"]
    system = nd.System.parse("\n".join(rows))
    for rule in nd.Reuse(), nd.Reuse(nd.LookAhead(50)):
        assert nd.optimize(system, "y - x/2", maximize=True, method=rule).value == Fraction(1, 2)


def test_its_worst_case_is_that_of_the_rule_that_it_wraps():
    for rule in "lookahead", nd.LookAhead(3):
        shares = [worst_case(method, grid=6).share for method in (rule, nd.Reuse(rule))]
        assert shares[1] == pytest.approx(shares[0], rel=1e-3) and shares[0] > 0.4


@full_run_only
def test_check_rule():
    assert set(check_rule(nd.Reuse())["verdict"]) == {"holds"}


def test_names_pickles_and_refusals():
    rules = [nd.Reuse(), nd.Reuse("lazy"), nd.Reuse(nd.LookAhead(3)), nd.Reuse(nd.Reuse("lazy"))]
    names = [nd.newton(lines.steady_gain(4), 1, rule).method for rule in rules]
    assert names == ["Reuse()", "Reuse('lazy')", "Reuse(LookAhead(3))", "Reuse('lazy')"]
    assert pickle.loads(pickle.dumps(rules)) == rules
    for bad in "lazzy", None, nd.LookAhead:
        with pytest.raises(nd.InputError, match="method"):
            nd.Reuse(bad)
    with pytest.raises(nd.InputError, match="pass Reuse"):
        nd.newton(lines.steady_gain(4), 1, nd.Reuse)


def test_in_a_sweep_a_store_and_a_legend(tmp_path):
    def experiment(k, method, seed):
        return plots.work_of(nd.newton(lines.failing_guesses(k), 1, method))

    grid = {"k": [8, 16], "method": ["standard", nd.LookAhead(2), nd.Reuse(), nd.Reuse("lazy")]}
    table = nd.sweep(experiment, grid, store=tmp_path / "store.csv")
    assert list(table["oracle_calls"][:4]) == [9, 16, 4, 9]
    pd.testing.assert_frame_equal(table, nd.sweep(experiment, grid, store=tmp_path / "store.csv"))
    assert len(table.groupby("method")["oracle_calls"].mean()) == 4
    ax = plots.plot_methods(table, "k", "oracle_calls", plots.panels()[1])
    assert ax.get_legend_handles_labels()[1][2:] == ["Reuse()", "Reuse('lazy')"]
