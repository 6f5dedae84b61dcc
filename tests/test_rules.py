"""A step rule changes the work, and never the answer."""

import dataclasses
import functools
import math
import pickle
from decimal import Decimal
from fractions import Fraction
from functools import cache

import numpy as np
import pandas as pd
import pytest
from helpers import ALL, seeds, slow
from helpers.applications import APPLICATIONS, AtRandom, numbers_of

import ndlib as nd
from ndlib.core.work import Work
from ndlib.lab import plots
from ndlib.lab.families import lines, systems
from ndlib.newton import METHODS, find_root, line
from ndlib.rules import RULES


def cautious(iterates, step):
    return 2 * step.delta - iterates[-1].delta if len(iterates) >= 3 else None


# The seeds that the random rule needs for five guesses, where three are too few.
FEW = {
    "least cycles": 5,
    "greatest cycles": 6,
    "programs": 12,
    "line searches": 17,
    "solve": 8,
    "dmdp": 7,
}


@cache
def standard(name, seed, exact):
    return APPLICATIONS[name](seed, method="standard", exact=exact)


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize("name", APPLICATIONS)
def test_guessing_at_random_changes_no_answer(name, exact):
    guesses = 0
    for seed in seeds(24, few=FEW.get(name, 3)):
        expected = standard(name, seed, exact)
        at_random = AtRandom(seed)
        reusing = nd.Reuse(), nd.Reuse(AtRandom(seed)), "adaptive", "guess_first", "guarded"
        for rule in at_random, nd.LookAhead(Fraction(21, 8)), nd.LookAhead(1.5), *reusing:
            result = APPLICATIONS[name](seed, method=rule, exact=exact)
            assert result.verify() and result.status == expected.status
            assert result.exact == expected.exact and isinstance(result.method, str)
            found, right = numbers_of(result), numbers_of(expected)
            assert found == (right if result.exact else pytest.approx(right, abs=1e-9))
            assert list(map(type, found)) == list(map(type, right))
        guesses += at_random.guesses
    assert guesses >= 5


@pytest.mark.parametrize("name", APPLICATIONS)
@pytest.mark.parametrize("method", ["standrd", "", None, 2, nd.LookAhead, lambda step: None])
def test_what_is_no_method_is_refused_everywhere(name, method):
    with pytest.raises(nd.InputError, match="method|must take"):
        APPLICATIONS[name](1, method=method, exact=None)


def test_find_root_takes_rules_and_refuses_a_misspelt_name():
    def oracle(delta):
        value, slope = lines.steady_gain(8)(delta)
        return line(value - slope * delta, -slope, delta)

    for method in "auto", cautious, nd.LookAhead(3):
        assert find_root(oracle, Fraction(1), method, Work()).root == Fraction(3, 4) ** 8
    with pytest.raises(nd.InputError, match="standrd"):
        find_root(oracle, Fraction(1), "standrd", Work())


@pytest.mark.parametrize("exact", [True, False])
def test_what_a_rule_sees(exact):
    seen = []

    def spy(iterates, step):
        seen.append((iterates, step))
        return cautious(iterates, step)

    f = lines.steady_gain(12)
    result = nd.newton(f, f.start, spy, exact=exact)
    accepted = result.trace.query("accepted")[["delta", "value", "slope"]].to_numpy().tolist()
    assert result.method == "spy" and len(seen) == result.iterations - 1
    for i, (iterates, step) in enumerate(seen, 1):
        assert [[p.delta, p.value, p.slope] for p in iterates] == accepted[:i]
        last = iterates[-1]
        assert step.delta == pytest.approx(last.delta - last.value / last.slope) and step.value < 0
        assert {type(x) for x in (*step[:3], *last[:3])} == {Fraction if exact else float}


def test_each_phase_has_iterates_of_its_own():
    lengths = []
    system = nd.System.from_graph(systems.replay(3))
    nd.solve(system, method=lambda iterates, step: lengths.append(len(iterates)))
    assert lengths == [*range(1, 9)] * 3


@pytest.mark.parametrize("start", [1, 1.0])
@pytest.mark.parametrize(
    "answer",
    [
        lambda last, step: step.delta,
        lambda last, step: last.delta,
        lambda last, step: math.nan,
        lambda last, step: -math.inf,
        lambda last, step: Decimal("NaN"),
        lambda last, step: "0",
        lambda last, step: False,
        lambda last, step: step,
        lambda last, step: 1j,
        lambda last, step: 10**5000,
    ],
)
def test_a_bad_guess_is_refused_by_the_rules_name(answer, start):
    def faulty(iterates, step):
        return answer(iterates[-1], step)

    with pytest.raises(nd.InputError, match="the rule faulty returned"):
        nd.newton(lines.steady_gain(8), start, faulty)


def test_a_rule_may_work_in_floats_where_the_steps_are_too_short_for_them():
    def in_floats(iterates, step):
        return 2 * float(step.delta) - float(iterates[-1].delta)

    f = lines.failing_guesses(90)
    shifted = lines.Lines(tuple((c + d, d) for c, d in f.lines), 2)
    assert nd.newton(shifted, 2, in_floats).value == 1 + Fraction(1, 2**90)


def test_the_named_methods_are_rules():
    assert tuple(RULES) == METHODS and RULES["lookahead"] == nd.LookAhead()
    for family in lines.HARD_LINES.values():
        f = family(12)
        for name, rule in RULES.items():
            passed_on = functools.partial(rule)  # a caller's rule, which sees Fractions
            traces = [nd.newton(f, f.start, method).trace for method in (name, rule, passed_on)]
            assert traces[0].equals(traces[1]) and traces[0].equals(traces[2])


@pytest.mark.parametrize("factor", [3, 2.5, Fraction(5, 2), Decimal("2.5"), np.float64(2.5)])
def test_look_ahead_guesses_so_many_steps(factor):
    rule = pickle.loads(pickle.dumps(nd.LookAhead(factor)))
    assert {rule: 1}[nd.LookAhead(factor)] == 1
    start, step, guess = nd.newton(lines.steady_gain(8), 1, rule).trace["delta"][:3]
    assert guess == start - Fraction(str(factor)) * (start - step)


@pytest.mark.parametrize("factor", [0.5, 0, -2, math.nan, math.inf, "2", None, True])
def test_a_bad_factor(factor):
    with pytest.raises(nd.InputError, match="factor"):
        nd.LookAhead(factor)


def test_rules_in_a_sweep_a_store_a_plot_and_a_table(tmp_path, monkeypatch):
    def experiment(k, method, seed):
        return plots.work_of(nd.newton(lines.steady_gain(k), 1, method))

    grid = {"k": [8, 32], "method": ["standard", nd.LookAhead(2), nd.LookAhead(3), cautious]}
    table = nd.sweep(experiment, grid, jobs=2, store=tmp_path / "store.csv")
    assert table["iterations"][4:].nunique() == 4
    assert table.equals(nd.sweep(experiment, grid, store=tmp_path / "store.csv"))

    ax = plots.plot_methods(table, "k", "iterations", plots.panels()[1])
    labels = ax.get_legend_handles_labels()[1]
    assert labels == ["standard", "look-ahead", "LookAhead(3)", "cautious"]
    assert len({drawn.get_color() for drawn in ax.lines}) == 4
    monkeypatch.setenv("NDLIB_OUTPUT", str(tmp_path))
    plots.save_table(table, "race")
    saved = pd.read_csv(tmp_path / "data" / "race.csv")["method"][:4]
    assert list(saved) == ["standard", "LookAhead(2)", "LookAhead(3)", "cautious"]


@pytest.mark.parametrize(
    "guess", [slow(-1e300), -1.7e308, -(10**20000)], ids=["far", "edge", "beyond"]
)
@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize("name", APPLICATIONS)
def test_an_absurdly_far_guess_just_fails(name, exact, guess):
    for seed in (1, 2, 7) if ALL else (7,):
        expected = standard(name, seed, exact)
        reusing = nd.Reuse(lambda iterates, step: guess)
        for rule in reusing.rule, reusing:
            result = APPLICATIONS[name](seed, method=rule, exact=exact)
            assert result.verify() and numbers_of(result) == pytest.approx(numbers_of(expected))
    assert np.isfinite(nd.draw(result).get_xlim()).all()


def test_a_float_oracle_makes_a_float_run_from_an_integer_start():
    def paper(iterates, step):
        assert {type(point.delta) for point in (*iterates, step)} == {float}
        return 2 * step.delta - iterates[-1].delta

    result = nd.newton(lambda x: (2 - math.exp(x), -math.exp(x)), 10, paper)
    assert result.value == pytest.approx(math.log(2))


def test_rules_that_share_a_name_are_told_apart():
    @dataclasses.dataclass
    class Far:  # which is not hashable
        factor: int
        __name__ = "far"

        def __call__(self, iterates, step):
            return nd.LookAhead(self.factor)(iterates, step)

    def experiment(k, method, seed):
        return plots.work_of(nd.newton(lines.steady_gain(k), 1, method))

    table = nd.sweep(experiment, {"k": [8, 16], "method": ["standard", Far(2), Far(3)]})
    assert plots.relative_work(table, by="k").loc[8].to_dict() == {"far": 6 / 9, "far (2)": 8 / 9}
    assert len(plots.plot_work(table, "k", "toy").legends[0].get_texts()) == 3
