"""``method="guess_first"`` and ``method="guarded"``, held to the theorems of docs/guarded.md."""

import math
import random
from collections import Counter
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from helpers import EXAMPLES, full_run_only, seeds
from helpers.applications import APPLICATIONS, a_system, numbers_of
from test_adaptive import EASY, on_lines

import ndlib as nd
from ndlib import textbook
from ndlib.cli import main
from ndlib.lab import plots
from ndlib.lab.claims import check_rule
from ndlib.lab.families import lines, orders, systems
from ndlib.rules import METHODS, NAMED, RULES, GuessFirst

NEW = ["guess_first", "guarded"]


def with_dinkelbach(seed, exact, **options):
    f = lines.random_concave(24, seed)

    def inner(q):
        return min(f.lines, key=lambda line: (line[0] - q * line[1], -line[1]))

    return nd.dinkelbach(lambda x: x[0], lambda x: x[1], inner, f.lines[-1], exact=exact, **options)


def on_a_polygon(seed, **options):
    """The objective's outer loop takes many steps here. Odd seeds have strict rows."""
    relation = "<" if seed % 2 else "<="
    rows = [f"y {relation} {2 * k}x + {k * k}" for k in range(-6 - seed, 8)]
    return nd.optimize(nd.System.parse("\n".join(rows)), f"y - {seed % 5}x", True, **options)


def order(seed):
    return [1.5, 2, 3, 6][seed % 4]


# Beside the short runs of random instances, each solver gets long ones, on which guesses succeed.
SOLVERS = APPLICATIONS | {
    "dinkelbach": with_dinkelbach,
    "optimize": on_a_polygon,
    "items": lambda s, **o: orders.subsets(300, s, order(s), True).solve(**o),
    "ladders": lambda s, **o: nd.min_ratio_cycle(orders.ladder(100, s, order(s), True), **o),
    "2VPI ladders": lambda s, **o: nd.solve(
        nd.System.from_graph(orders.system(40, s, order(s), True)), **o
    ),
    "DMDP ladders": lambda s, **o: nd.solve_dmdp(orders.dmdp(40, s, order(s), True), **o),
    "items in a line search": lambda s, **o: orders.line_search(200, s, order(s), True).solve(**o),
    "replay": lambda s, **o: nd.solve(nd.System.from_graph(systems.replay(2 + s // 2, s % 2)), **o),
}
del SOLVERS["programs"]  # which have no exact runs
every_solver = pytest.mark.parametrize("name", SOLVERS)


def instances(name):
    return range(6) if name == "replay" else seeds(40, few=5)


def iterates(result):
    return [(call.phase, call.iteration, call.delta) for call in result.calls if call.accepted]


def failures(result):
    return sum(call.kind == "guess" and not call.accepted for call in result.calls)


def functions():
    """Hard and random functions: as they are, capped, without a root, and with a domain."""
    hard = [family(k) for family in lines.HARD_LINES.values() for k in (3, 8, 32)]
    some = [lines.random_concave(8 + seed % 50, seed) for seed in seeds(200, few=25)]
    for k, f in enumerate(hard + some + [lines.random_lines(200, seed) for seed in seeds(20)]):
        root = f.target()[0]
        yield from ((g, f.start) for g in (f, lines.capped(f)))
        yield lines.without_root(f, Fraction(1 + k % 9, 10)), f.start
        for edge in root, root + (f.start - root) / (2 + k) ** 2:
            yield (lambda x, f=f, edge=edge: f(x) if x >= edge else (-math.inf, None)), f.start


def test_guess_first_has_the_iterates_of_algorithm_1_and_saves_the_plain_steps_it_passes_over():
    statuses = Counter()
    for f, start in functions():
        printed, ours = (nd.newton(f, start, method) for method in ("lookahead", "guess_first"))
        root = textbook.look_ahead_newton(f, start)
        assert ours.value == (None if root == textbook.NO_ROOT else root) and ours.verify()
        assert iterates(ours) == iterates(printed)
        assert ours.oracle_calls == 1 + ours.iterations + failures(ours)
        statuses[ours.status, ours.oracle_calls < printed.oracle_calls] += 1
    assert len(statuses) == 4


@every_solver
def test_guess_first_has_the_iterates_of_algorithm_1_in_every_solver(name):
    guesses = 0
    for seed in instances(name):
        printed, ours = (
            SOLVERS[name](seed, method=method, exact=True)
            for method in ("lookahead", "guess_first")
        )
        assert ours.verify() and numbers_of(ours) == numbers_of(printed)
        if name == "optimize":  # its inner solves are passed over with the plain steps
            printed, ours = ([x for x in iterates(r) if x[0] == 0] for r in (printed, ours))
            assert printed == ours
            guesses += len(ours) > 1
        else:
            assert iterates(ours) == iterates(printed)
            guesses += sum(call.kind == "guess" for call in ours.calls)
    assert guesses


@pytest.mark.parametrize("method", NEW)
@pytest.mark.parametrize("weights", [[0, 0, 11, 13, 16, 20], [0, 0, 10, 14, 17, 19, 20, 0]])
def test_a_guess_that_hits_the_greatest_density_leaves_f_as_it_was(weights, method):
    nodes = range(len(weights))
    loops = pd.DataFrame({"source": nodes, "target": nodes, "weight": weights})
    result = nd.densest_subgraph(loops, "weight", method=method)
    assert result.value == 20 and result.verify()
    for call in result.calls:
        assert call.value == sum(min(0, -weight - call.delta) for weight in weights)


def guessing_at_random(seed):
    rng = random.Random(seed)

    def rule(iterates, step):
        factor = 1 + Fraction(rng.choice([0, 1, 1, 3, 8, 20, 1000]), 8)
        return nd.LookAhead(factor)(iterates, step)

    return nd.Reuse(GuessFirst(rule, until_failure=True))


def test_guarded_is_never_behind_standard_newton_whatever_it_guesses():
    excess = Counter()
    for seed, (f, start) in enumerate(functions()):
        plain = nd.newton(f, start, "standard")
        for method in "guarded", guessing_at_random(seed):
            ours = nd.newton(f, start, method)
            assert ours.verify() and ours.value == plain.value
            assert ours.iterations <= plain.iterations and failures(ours) <= 1
            pairs = zip(iterates(ours)[:-1], iterates(plain), strict=False)
            assert all(own[2] <= other[2] for own, other in pairs)
            excess[ours.oracle_calls - plain.oracle_calls] += 1
    assert max(excess) == 1 and min(excess) < -20


@every_solver
def test_guarded_makes_at_most_one_call_more_in_each_run_of_every_solver(name):
    for seed in instances(name):
        plain, ours = (SOLVERS[name](seed, method=m, exact=True) for m in ("standard", "guarded"))
        assert ours.verify() and numbers_of(ours) == numbers_of(plain)
        assert ours.iterations <= plain.iterations
        extra = Counter(call.phase for call in ours.calls)
        extra.subtract(call.phase for call in plain.calls)
        assert max(extra.values(), default=0) <= 1


def test_guarded_in_floats_is_right_and_rounding_costs_it_little():
    for seed in seeds(300):
        f = orders.Items(1000, seed, order(seed))
        budget = [0, 0.01, 1][seed % 3]

        def g(x, f=f, budget=budget):
            value, slope = f(x)
            return value + budget, slope

        plain, ours = (nd.newton(g, 1.0, method) for method in ("standard", "guarded"))
        assert ours.verify() and ours.value == pytest.approx(plain.value, rel=1e-12)
        assert ours.oracle_calls <= plain.oracle_calls + 3


@pytest.mark.parametrize("method", [*list(NAMED), nd.LookAhead(Fraction(9, 8)), nd.Reuse()])
def test_a_method_that_guesses_makes_one_call_more_on_some_function(method):
    """The function is the least of the tangents seen before the first guess, and of 0."""
    calls = on_lines(lines.stalled_slope(12), method).calls
    first = next((k for k, call in enumerate(calls) if call.kind == "guess"), None)
    assert (first is None) == (method == "standard")
    seen = tuple((c.value - c.slope * c.delta, -c.slope) for c in calls[:first])
    f = lines.capped(lines.Lines(seen, calls[0].delta))
    extra = on_lines(f, method).oracle_calls - on_lines(f, "standard").oracle_calls
    assert extra == (first is not None)


def test_ties_that_are_broken_by_history_can_cost_a_factor_of_two_but_no_more():
    """Each zero is a corner of f. The steeper line leads to the next, and the other skips it."""
    zeros = [Fraction(1, 2**k) for k in range(41)]
    found = [(zeros[1], Fraction(1))]
    for corner, zero in zip(zeros, zeros[2:], strict=False):
        found.append(lines.steepest_line(found[-1], corner, zero))
    steepest = lines.Lines(tuple(found), 1)

    def flattest(x):
        value, steepness = min((c - x * d, d) for c, d in found)
        return value, -steepness

    fast = nd.newton(flattest, 1, "standard")
    slow = nd.newton(steepest, 1, "standard")
    assert (fast.iterations, slow.iterations) == (20, 40)
    for seed in seeds(50):
        rng = random.Random(seed)
        for method in "guarded", guessing_at_random(seed):
            ours = nd.newton(lambda x, rng=rng: rng.choice([steepest, flattest])(x), 1, method)
            assert ours.value == fast.value and ours.oracle_calls <= slow.oracle_calls + 1


def test_a_trace_has_the_calls_in_the_order_in_which_they_were_made():
    f, asked = lines.steady_gain(8), []
    result = nd.newton(lambda x: asked.append(x) or f(x), f.start, "guess_first")
    assert list(result.trace["delta"]) == asked
    assert list(result.trace["kind"]) == ["start", "guess", "guess", "guess", "newton"]
    assert list(result.trace["iteration"]) == [0, 1, 2, 3, 3]
    kinds = list(on_lines(lines.capped(lines.failing_guesses(32)), "guarded").trace["kind"])
    assert kinds.count("guess") > 1 and "reuse" not in kinds


@pytest.mark.parametrize("method", NEW)
def test_a_limit_stops_it_before_a_guess(method):
    f = lines.steady_gain(32)
    with pytest.raises(nd.LimitReached) as caught:
        nd.newton(f, f.start, method, max_iterations=2)
    assert caught.value.iterations == 2 and caught.value.oracle_calls == 3


@pytest.mark.parametrize("method", NEW)
def test_it_works_wherever_a_name_does(method):
    assert method not in METHODS and method not in RULES
    result = on_lines(lines.steady_gain(8), method)
    assert result.method == method and method in nd.draw(result).get_title()
    assert nd.solve(a_system(3), nd.Reuse(method)).verify()
    assert main(["cycle", str(EXAMPLES / "dataflow.d"), "--method", method]) == 0
    assert plots.method_name(NAMED[method]) == method
    for key in "color", "marker":
        others = [look[key] for name, look in plots.STYLES.items() if name != method]
        others += [plots.style("mine", k)[key] for k in range(8)]
        assert plots.style(method)[key] not in others


def test_the_picture_of_a_guess_that_came_first_shows_the_tangent_that_led_to_it():
    f = lines.steady_gain(8)
    drawn = [
        {tuple(map(tuple, line.get_xydata())) for line in nd.draw(on_lines(f, method)).lines}
        for method in ("lookahead", "guess_first")
    ]
    first_tangent = ((1, float(f(1)[0])), (0.75, 0))
    assert first_tangent in drawn[0] and first_tangent in drawn[1]


@full_run_only
def test_the_claims_of_the_paper_hold_for_guess_first_and_those_of_any_rule_for_guarded():
    assert set(check_rule("guess_first")["verdict"]) == {"holds"}
    verdicts = check_rule("guarded").set_index("claim")["verdict"]
    assert list(verdicts.index[verdicts == "fails"]) == ["Lemma 3.4", "Sharper lemma"]


def share_of_calls(solve, method, runs):
    """On seeds that neither the notebooks nor the choice of the rule's constants used."""
    ours, plain = (
        sum(solve(seed, m).oracle_calls for seed in range(5000, 5000 + runs))
        for m in (method, "standard")
    )
    return ours / plain


@pytest.mark.parametrize("p", [1.5, 1.8, 2, 2.5, 3, 4, 6])
def test_the_calls_on_items(p):
    def solve(seed, method):
        return on_lines(orders.Items(10**5, seed, p), method)

    assert share_of_calls(solve, "guarded", 20) <= 0.6
    assert p < 2.5 or share_of_calls(solve, "guess_first", 20) <= 0.75


@pytest.mark.parametrize("law", ["uniform", "normal", "exponential", "pareto"])
def test_the_calls_of_a_projection_on_the_simplex(law):
    def solve(seed, method):
        draw = getattr(np.random.default_rng(seed), law)
        v = draw(*[3] * (law == "pareto"), size=10**5)

        def f(x):
            return 1 - np.maximum(v + x, 0).sum(), -np.count_nonzero(v + x >= 0)

        return nd.newton(f, (1 - v.sum()) / len(v), method)

    assert share_of_calls(solve, "guarded", 20) <= 0.8


@full_run_only
@pytest.mark.parametrize("family", EASY)
def test_the_calls_on_the_easy_families(family):
    """Programs, line searches and densest subgraphs take so few calls that one more shows."""
    searches = "coverage", "budgets", "cuts", "square root", "log-determinant"
    short = family in ("programs", "densest", *searches)
    assert share_of_calls(EASY[family], "guarded", 40) <= (1.3 if short else 1.1)
