"""The rows of the claims table that concern the Newton loop, for any step rule."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

import pandas as pd

from ndlib.concave import newton
from ndlib.fractional.cycles import min_ratio_cycle
from ndlib.lab.claims import iterates
from ndlib.lab.claims.findings import Finding, claims_table, never
from ndlib.lab.families import lines, ratios, submodular, systems
from ndlib.lab.worst_case import worst_case
from ndlib.rules import Rule, read_method
from ndlib.tvpi.calls.solve import solve
from ndlib.tvpi.model.system import System


def check_rule(rule: str | Rule) -> pd.DataFrame:
    """Put a step rule to the claims about Algorithm 1, in exact arithmetic. It takes some seconds.

    The instances are random and hard functions, with and without a root, problems from each exact
    application, and the worst functions that `worst_case` finds for this very rule.

    Examples
    --------
    >>> from ndlib import LookAhead
    >>> check_rule(LookAhead(3)).set_index("claim")["verdict"]["Lemma 3.4"]
    'fails'
    """
    read_method(rule)
    functions = [*_functions(), *_worst_functions(rule)]
    ours = [newton(f, f.start, rule) for f in functions]
    standard = [newton(f, f.start, "standard") for f in functions]
    wrong = []
    rootless = []
    for f, result in zip(functions, ours, strict=True):
        optimum, peak = f.target()
        wrong.append(result.value != (optimum if peak == 0 else None))
        rootless += iterates.rootless_runs(result, f=f)
    for result, plain in zip(_applications(rule), _applications("standard"), strict=True):
        wrong.append(not result.verify() or result.status != plain.status)
        rootless += iterates.rootless_runs(result)
        ours.append(result)
        standard.append(plain)

    runs = iterates.runs_of(*ours) + rootless
    instances = (
        f"{len(ours)} functions, 0/1 problems, cycles, systems and line searches, some searched "
        f"for; they have {len(runs)} runs that take a step, {len(rootless)} of them without a root"
    )
    counts = [(a.iterations, b.iterations) for a, b in zip(ours, standard, strict=True)]
    return claims_table(
        (claim, statement, instances, finding)
        for claim, statement, finding in _claims(runs, wrong, counts)
    )


def _claims(runs: Any, wrong: Any, counts: Any) -> Iterable[tuple[str, str, Finding]]:
    yield "Algorithm 1", "it finds the largest root, or rightly none", never(wrong, "wrong answers")
    yield "Lemma 3.1", "δ falls while f and g rise, and |f| or |g| halves", iterates.monotone(runs)
    yield "Lemma 3.3", "the divergence falls", iterates.divergence_falls(runs)
    yield "Lemma 3.4", "the divergence halves in two iterations", iterates.divergence_halves(runs)
    yield (
        "Sharper lemma",
        "the divergence halves k - 1 times in k iterations (ours)",
        iterates.divergence_keeps_halving(runs),
    )
    yield (
        "Never slower",
        "it needs no more iterations than standard Newton",
        iterates.count_ratio(counts, 1, "iterations/standard's"),
    )


def _functions() -> Iterator[lines.Lines]:
    hard = [family(k) for family in lines.HARD_LINES.values() for k in (8, 16, 32)]
    concave = [lines.random_concave(k, seed) for k in (16, 48) for seed in range(30)]
    for f in lines.slow_divergence(), *hard, *concave:
        yield f
        yield lines.without_root(f)
    yield from (lines.random_lines(k, seed) for k in (8, 64) for seed in range(10))


def _worst_functions(rule: str | Rule) -> Iterator[lines.Lines]:
    for steps, first in (2, 1), (2, 4), (4, 1):
        f = worst_case(rule, steps, first=first).f
        yield f
        yield lines.without_root(f, Fraction(1, 1000))


def _applications(method: str | Rule) -> Iterator[Any]:
    """Results whose oracles break ties in the same way on every call, as "never slower" needs."""
    for seed in range(4):
        for make in ratios.RANDOM_SETS.values():
            yield replace(make(64, seed, bits=40), start=2**40).solve(method)
        graph = ratios.random_cycle_graph(32, seed, bits=40)
        yield min_ratio_cycle(graph, method=method, start=2**40)
        yield submodular.random_coverage(8, seed).solve(method)
        yield solve(systems.ill_conditioned(6, seed), method)
    yield ratios.walsh_blocks(5).solve(method)
    yield submodular.quadratic(5).solve(method)
    for trap in False, True:
        yield solve(System.from_graph(systems.replay(4, trap)), method)
    for family in lines.HARD_LINES.values():  # infeasible, by a loop that generates
        graph = systems.long_phase(lines.without_root(family(16)))
        yield solve(System.from_graph(graph), method)
    yield from (solve(systems.tiny_system(5, seed), method) for seed in range(150))
