"""Each checker passes a true record, and fails one that violates its claim."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from helpers import full_run_only, slow

import ndlib as nd
from ndlib import textbook
from ndlib.core.work import Call
from ndlib.lab.claims import chains, check_rule, findings, iterates, networks, phases, programs
from ndlib.lab.families import lines, submodular, systems
from ndlib.lab.families.programs import outcomes


def runs(f, method="lookahead"):
    return iterates.runs_of(nd.newton(f, f.start, method))


def forged(*points):
    """A run with these (δ, f, g)."""
    return [[Call(i, "newton", *map(Fraction, point)) for i, point in enumerate(points)]]


def test_lemma_3_1():
    assert iterates.monotone(runs(lines.steady_gain(16))).verdict == "holds"
    too_slow = forged((3, -4, -4), (2, -3, -3), (0, 0, -1))
    backwards = forged((3, -4, -4), (4, -1, -1), (0, 0, -1))
    level_slope = forged((3, -4, -4), (2, 0, -5))
    assert {iterates.monotone(run).verdict for run in (too_slow, backwards, level_slope)} == {
        "fails"
    }


def test_lemma_3_3():
    assert iterates.divergence_falls(runs(lines.steady_gain(16))).verdict == "holds"
    level = forged((3, -4, -4), (2, -2, -5), (0, 0, -1))
    assert iterates.divergence_falls(level).verdict == "fails"


def test_lemma_3_4_fails_for_standard_newton():
    f = lines.slow_divergence()
    assert iterates.divergence_halves(runs(f)).verdict == "holds"
    broken = iterates.divergence_halves(runs(f, "standard"))
    assert (broken.verdict, broken.worst) == ("fails", "18/35")


def test_the_bound_is_exact_and_strict():
    half, tiny = Fraction(1, 2), Fraction(1, 10**400)
    verdicts = [findings.at_most([x], half, "x", strict=True).verdict for x in (half - tiny, half)]
    assert verdicts == ["holds", "fails"]
    assert findings.at_most([half + tiny], half, "x").verdict == "fails"
    with pytest.raises(ValueError, match="nothing to check"):
        findings.never([], "faults")


def test_lazy_halves_within_three_iterations():
    stalled = lines.stalled_slope(16)
    assert iterates.divergence_halves(runs(stalled, "lazy"), 3).verdict == "holds"
    slow = forged(*((10 - i, -Fraction(1, 2**i), -1) for i in range(5)), (0, 0, -1))
    assert iterates.divergence_halves(slow, 3).verdict == "fails"
    for k in range(5, 40):
        for family in lines.HARD_LINES.values():
            assert iterates.divergence_halves(runs(family(k), "lazy"), 3).verdict == "holds"
    concave = [run for seed in range(100) for run in runs(lines.random_concave(24, seed), "lazy")]
    assert iterates.divergence_halves(concave, 3).verdict == "holds"


def test_good_and_bad_iterations():
    (steady,), (stalled,) = (
        runs(lines.steady_gain(8), "standard"),
        runs(lines.stalled_slope(8), "standard"),
    )
    assert iterates.good_and_bad(steady) == (7, 1) and iterates.good_and_bad(stalled) == (1, 7)
    assert iterates.bad_iterations_halve_f([stalled]).verdict == "holds"
    assert iterates.bad_iterations_halve_f(forged((3, -4, -4), (2, -3, -3))).verdict == "fails"


def test_counts_against_a_reference():
    assert iterates.count_ratio([(3, 3), (0, 0)], 1, "ratio").verdict == "holds"
    for pair in (4, 3), (1, 0):
        assert iterates.count_ratio([pair], 1, "ratio").verdict == "fails"


def test_growth_rates():
    sizes = [10, 100, 1000]
    linear, square = [(n, 7 * n) for n in sizes], [(n, n * n) for n in sizes]
    assert findings.growth({"a": linear}, "n").verdict == "consistent with"
    assert findings.growth({"a": linear, "b": square}, "n").verdict == "inconsistent with"
    level = [(10, 4), (100, 5), (1000, 4)]
    assert findings.independent_of_bits(level, linear).verdict == "consistent with"
    for ours, bisection in (linear, linear), (level, level):
        assert findings.independent_of_bits(ours, bisection).verdict == "inconsistent with"


def test_ring_chain():
    (run,) = iterates.runs_of(submodular.quadratic(4).solve("lookahead"))
    assert iterates.ring_chain([run]).verdict == "holds"
    union = run[-1].witness | run[-5].witness
    for change in (
        {"witness": union},
        {"value": run[-5].value, "slope": run[-5].slope, "delta": run[-5].delta},
    ):
        tampered = [*run[:-9], run[-9]._replace(**change), *run[-8:]]
        assert iterates.ring_chain([tampered]).verdict == "fails"


def test_shostak_and_algorithm_3():
    tiny = [systems.tiny_system(4, seed) for seed in range(60)]
    seen = [networks.census(system) for system in tiny]
    feasible = [nd.solve(system).status == "feasible" for system in tiny]
    labels = [networks.algorithm_3(system) for system in tiny]
    assert networks.shostak(zip(seen, feasible, strict=True)).verdict == "holds"
    assert networks.labels_are_maximal(zip(seen, labels, strict=True)).verdict == "holds"
    good, bad = seen[feasible.index(True)], seen[feasible.index(False)]
    assert (
        networks.shostak([(good, False)]).verdict
        == networks.shostak([(bad, True)]).verdict
        == "fails"
    )
    for wrong in None, [-99] * 4:
        assert networks.labels_are_maximal([(good, wrong)]).verdict == "fails"


def test_subpath_monotonicity():
    system = nd.System.from_graph(systems.replay(3))
    run = networks.paths_of(nd.solve(system, "lookahead"))[-1]
    assert networks.subpath_monotone([(system, run)]).verdict == "holds"
    assert networks.subpath_monotone([(system, run[::-1])]).verdict == "fails"


def test_linear_fractional_claims():
    results = {name: nd.linear_fractional(**keywords) for name, keywords in outcomes().items()}
    del results["infeasible"]
    seen = {name: programs.survey(result.program) for name, result in results.items()}
    assert seen["unbounded, condition 1"][1:] == (True, False) and seen["unattained"].infimum == 0
    assert programs.unbounded_just_when(seen.values()).verdict == "holds"
    for wrong in (-math.inf, False, False), (0, True, False), (0, False, True):
        assert programs.unbounded_just_when([programs.Survey(*wrong)]).verdict == "fails"
    assert (
        programs.root_is_optimum(zip(seen.values(), results.values(), strict=True)).verdict
        == "holds"
    )
    early = replace(results["optimal"], calls=(Call(0, "start", 99.0, 0.0, -1.0),))
    assert programs.root_is_optimum([(seen["optimal"], early)]).verdict == "fails"


def verdicts(rule):
    table = check_rule(rule)
    assert list(table) == list(findings.claims_table([]))
    return table.set_index("claim")["verdict"]


@pytest.mark.parametrize("rule", ["lookahead", slow(nd.LookAhead(2))])
@full_run_only
def test_the_papers_rule_passes(rule):
    assert set(verdicts(rule)) == {"holds"}


@pytest.mark.parametrize(
    "rule",
    [
        slow(nd.LookAhead(3)),
        nd.LookAhead(2.1),
        slow(nd.LookAhead(1.9)),
        slow(lambda iterates, step: None),
    ],
    ids=["factor 3", "factor 2.1", "factor 1.9", "no guess"],
)
def test_another_rule_fails_lemma_3_4(rule):
    found = verdicts(rule)
    assert list(found.index[found == "fails"]) == ["Lemma 3.4", "Sharper lemma"]


@full_run_only
def test_a_rule_that_turns_bad_late_fails():
    def tiring(iterates, step):
        return nd.LookAhead(2 if len(iterates) < 4 else 3)(iterates, step)

    assert verdicts(tiring)["Lemma 3.4"] == "fails"


def test_runs_without_a_root():
    f = lines.without_root(lines.stalled_slope(12))
    for known in f, None:
        (run,) = iterates.rootless_runs(nd.newton(f, f.start, "standard"), f=known)
        assert (run.optimum, run.peak) == f.target() and run.peak < 0
        assert iterates.divergence_falls([run]).verdict == "holds"
        assert iterates.divergence_halves([run]).verdict == "fails"
        assert iterates.divergence_keeps_halving([run]).verdict == "fails"
    ends = nd.newton(lambda x: (-x - 1, -1) if x >= 0 else (-math.inf, None), 5)
    assert iterates.rootless_runs(ends)[0].optimum == 2
    assert iterates.rootless_runs(nd.newton(lines.steady_gain(4), 1)) == []


def test_the_growth_test_sees_a_small_excess_and_an_unreached_bound():
    n = np.array([4, 8, 16, 32, 64])

    def finding(count):
        runs = pd.DataFrame({"family": "a", "n": n, "count": count})
        return findings.within_bound(runs, "count", lambda n: n**2, "n²")

    for count in n**2.25, n**2 * np.log2(n):
        assert finding(count).verdict == "inconsistent with"
        assert findings.growth({"a": [*zip(n**2, n**2.25, strict=True)]}, "n²").verdict[:2] == "in"
    assert finding(n**2 - 3 * n).verdict == "consistent with"
    assert finding(n**2 - 2 * n).worst.startswith("reached")
    assert finding(n**1.5).worst.startswith("respected but not reached")


def test_a_family_that_varies_one_variable_can_refute_a_bound_but_not_reach_it():
    m = np.array([8, 16, 32, 64])
    both = pd.DataFrame({"family": "both", "m": m, "n": m, "count": m})
    for power, start in (1, "respected but not"), (1.3, "count/bound grows like m"):
        narrow = pd.DataFrame({"family": "narrow", "m": m, "n": 2, "count": m**power})
        found = findings.within_bound(pd.concat([both, narrow]), "count", lambda m, n: m * n, "mn")
        assert found.worst.startswith(start)
    with pytest.raises(ValueError, match="no family varies n"):
        findings.within_bound(narrow, "count", lambda m, n: m * n, "mn")


def test_chains():
    assert chains.longest_halving_chain([1, 2, 4]).sums == [7, 3, 1]
    assert chains.longest_halving_chain([3, 4], n=2).sums == [8, 4, 1]
    assert chains.goemans([chains.longest_halving_chain([1, 2, 4])]).verdict == "holds"
    for sums in [2**-i for i in range(30)], [3, 2]:
        assert chains.goemans([chains.Chain(2, 2, sums)]).verdict == "fails"
    assert len(chains.ring_family(map(frozenset, ["ab", "bc", "ca"]))) == 8
    assert chains.ring_chains_are_short([(3, chains.longest_ring_chain(3))]).worst == "1"
    assert chains.ring_chains_are_short([(3, 8)]).verdict == "fails"


def test_the_lemmas_on_a_phase():
    tiny = [systems.tiny_system(3, seed) for seed in range(40)]
    starts = [case for system in tiny for case in phases.bad_starts(system)]
    assert phases.a_bad_start_means_unbounded(starts).verdict == "holds"
    assert phases.a_bad_start_means_unbounded((flow, 0) for flow, _ in starts).verdict == "fails"

    probes = [phases.Probe(3, networks.arcs_of(system), 0, 2) for system in tiny]
    flows = list(map(phases.least_flow, probes))
    negative = list(map(phases.has_negative_structure, probes))
    assert phases.infinite_just_when(zip(flows, negative, strict=True)).verdict == "holds"
    for always in True, False:
        assert phases.infinite_just_when((flow, always) for flow in flows).verdict == "fails"

    below = [phases.grapevine_below(probe._replace(delta=7), 5) for probe in probes]
    cases = [(seen, flow) for seen, flow in zip(below, flows, strict=True) if seen]
    assert phases.grapevine_evaluates_f(cases).verdict == "holds"
    for change in lambda value, tight: (value + 1, tight), lambda value, tight: (value, False):
        wrong = [(change(*seen), flow) for seen, flow in cases]
        assert phases.grapevine_evaluates_f(wrong).verdict == "fails"


@pytest.mark.parametrize("gain, verdict", [(1, "holds"), (4, "fails")])
def test_dijkstra_is_correct_only_with_gains_of_at_most_1(gain, verdict):
    arcs = [("a", "t", 0, 1), ("b", "t", 0, Fraction(1, 2)), ("a", "b", 0, gain)]
    E, y = [textbook.Arc(*arc) for arc in arcs], dict.fromkeys("tab", 0)
    z, tree = textbook.dijkstra(E, "t", y, -2)
    assert phases.dijkstra_is_correct([(E, y | {"t": -2}, z, tree)]).verdict == verdict
    too_low = z | {"a": -9}
    assert phases.dijkstra_is_correct([(E, y | {"t": -2}, too_low, tree)]).verdict == "fails"
