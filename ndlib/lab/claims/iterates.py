"""Claims about the iterates of the Newton loop, whatever its oracle. All are checked exactly."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import groupby, pairwise
from typing import Any

from ndlib.core.numbers import Number, rational
from ndlib.core.results import Result
from ndlib.core.work import Call
from ndlib.lab.claims.findings import Finding, at_most, never
from ndlib.lab.families.lines import Lines
from ndlib.newton import Tangent, descends, divergences

Iterates = Sequence[Call]


def runs_of(*results: Result) -> list[Iterates]:
    """The iterates of each run of the loop, in exact results, that took a step and found a root."""
    runs: list[Iterates] = []
    for result in results:
        iterates = (call for call in result.calls if call.accepted and call.kind != "policy")
        for _, group in groupby(iterates, lambda call: call.phase):
            if len(run := list(group)) > 1 and run[-1].value == 0:
                runs.append(run)
    return runs


class Rootless(list[Call]):
    """The iterates of a run without a root, as far as they stay right of δ*, where f peaks."""

    def __init__(self, calls: Iterable[Call], optimum: Number, peak: Number) -> None:
        super().__init__(
            call for call in calls if call.accepted and descends(Tangent(call.value, call.slope))
        )
        self.optimum = optimum
        self.peak = peak


def rootless_runs(*results: Result, f: Lines | None = None) -> list[Iterates]:
    """The runs of the loop, in exact results, that took a step and ended as NO ROOT.

    Where ``f`` is not given, the least of a run's tangents stands in for it. The run would have
    been the same on that function, cut off just right of any point where f is -∞.
    """
    runs: list[Iterates] = []
    for result in results:
        evaluations = (call for call in result.calls if call.kind != "policy")
        for _, group in groupby(evaluations, lambda call: call.phase):
            calls = list(group)
            if calls[-1].kind == "newton" and calls[-1].value < 0:
                runs.append(Rootless(calls, *(f.target() if f else _peak_of_tangents(calls))))
    return runs


def _peak_of_tangents(calls: Sequence[Call]) -> tuple[Number, Number]:
    finite = [call for call in calls if call.value > -math.inf]
    f = Lines(tuple((call.value - call.slope * call.delta, -call.slope) for call in finite), None)
    if calls[-1].value > -math.inf:
        return f.target()
    edge = (calls[-1].delta + min(call.delta for call in finite)) / 2
    return edge, f(edge)[0]


def _divergences(run: Iterates) -> list[Number]:
    target = (run.optimum, run.peak) if isinstance(run, Rootless) else (run[-1].delta, 0)
    return [rational(x) for x in divergences(run, *map(rational, target))]


def _ratio(new: Number, old: Number) -> Number:
    return rational(new) / old if old else (math.inf if new else rational(1))


def monotone(runs: Iterable[Iterates]) -> Finding:
    """Lemma 3.1: δ falls, f and g rise, and f⁽ⁱ⁾/f⁽ⁱ⁻¹⁾ + g⁽ⁱ⁾/g⁽ⁱ⁻¹⁾ ≤ 1."""
    steps = [step for run in runs for step in pairwise(run)]
    ordered = all(
        new.delta < old.delta
        and old.value < new.value <= 0
        and (new.slope > old.slope or (new.slope == old.slope and new.value == 0))
        for old, new in steps
    )
    sums = (_ratio(new.value, old.value) + _ratio(new.slope, old.slope) for old, new in steps)
    return at_most(sums, 1, "f(i)/f(i-1) + g(i)/g(i-1)", also=ordered)


def divergence_falls(runs: Iterable[Iterates]) -> Finding:
    """Lemma 3.3: the divergence falls, strictly except in the last step."""
    ratios = []
    ends = True
    for run in runs:
        D = _divergences(run)
        if not isinstance(run, Rootless):
            ends &= D.pop() <= D[-1]
        ratios += [_ratio(new, old) for old, new in pairwise(D)]
    return at_most(ratios, 1, "D(i)/D(i-1)", strict=True, also=ends)


def divergence_halves(runs: Iterable[Iterates], within: int = 2) -> Finding:
    """Lemma 3.4: the divergence more than halves within two iterations; three for lazy."""
    pairs = (zip(D, D[within:], strict=False) for D in map(_divergences, runs))
    ratios = (_ratio(new, old) for pair in pairs for old, new in pair)
    return at_most(ratios, Fraction(1, 2), f"D(i)/D(i-{within})", strict=True)


def divergence_keeps_halving(runs: Iterable[Iterates]) -> Finding:
    """The sharper lemma of docs/divergence.md: D(i + k) < D(i)/2^(k-1), for k from 2 to 8."""
    ratios = (
        _ratio(new, old) * 2 ** (k - 1)
        for D in map(_divergences, runs)
        for k in range(2, 9)
        for old, new in zip(D, D[k:], strict=False)
    )
    return at_most(ratios, 1, "2^(k-1) D(i+k)/D(i)", strict=True)


def good_and_bad(run: Iterates) -> tuple[int, int]:
    """The appendix's counts: the iterations in which the slope halves, and the others."""
    good = sum(2 * new.slope >= old.slope for old, new in pairwise(run))
    return good, len(run) - 1 - good


def bad_iterations_halve_f(runs: Iterable[Iterates]) -> Finding:
    """The step behind the appendix's bound on bad iterations: each more than halves ``|f|``."""
    steps = (step for run in runs for step in pairwise(run))
    ratios = (_ratio(new.value, old.value) for old, new in steps if 2 * new.slope < old.slope)
    return at_most(ratios, Fraction(1, 2), "f(i)/f(i-1)", strict=True)


def count_ratio(pairs: Iterable[tuple[int, int]], bound: Number, what: str) -> Finding:
    """Counts ``(ours, reference)`` whose ratio must not exceed a bound."""
    ratios = (_ratio(ours, reference) for ours, reference in pairs if ours or reference)
    return at_most(ratios, bound, what)


def ring_chain(runs: Iterable[Iterates]) -> Finding:
    """Lemmas 5.3 and 5.4, on line searches: every fourth set, from the last, enlarges the ring.

    Its value under h - δ*a, which is its divergence, must also grow more than fourfold.
    """
    faults = []
    for run in runs:
        sets, values = [call.witness for call in run[::-4]], _divergences(run)[::-4]
        for i in range(1, len(sets)):
            faults.append(values[i] <= 4 * values[i - 1] or _in_ring(sets[i], sets[:i]))
    return never(faults, "sets that fail to enlarge the ring")


def _in_ring(subset: frozenset[Any], sets: list[frozenset[Any]]) -> bool:
    """Whether unions and intersections of ``sets`` give ``subset``."""
    around = [[other for other in sets if element in other] for element in subset]
    return all(group and frozenset.intersection(*group) <= subset for group in [sets, *around])
