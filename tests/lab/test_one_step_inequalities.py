"""Z3 proves the one-step inequalities of docs/divergence.md, lazy.md, reuse.md and adaptive.md.

Each holds for all real numbers that meet its premises. Where the page has a square root or a
quotient, both sides are squared or cleared of denominators here.
"""

from itertools import pairwise, permutations
from typing import NamedTuple

import pytest
import z3

α, β, ρ, κ2, r, s, r_next, peak = z3.Reals("α β ρ κ2 r s r_next peak")


def proved(premises, claim):
    """Whether the premises, which must be consistent, imply the claim."""
    verdicts = []
    for extra in True, z3.Not(claim):
        solver = z3.SolverFor("QF_NRA")
        solver.add(*premises, extra)
        verdicts.append(solver.check())
    assert verdicts[0] == z3.sat and verdicts[1] != z3.unknown
    return verdicts[1] == z3.unsat


class Point(NamedTuple):
    """A tangent at the distance x right of δ*, where f(δ*) = peak. Its slope is -g."""

    x: z3.ArithRef
    f: z3.ArithRef
    g: z3.ArithRef

    def at(self, x):
        return self.f - self.g * (x - self.x)

    @property
    def D(self):
        return self.at(0) - peak


def points(count):
    return [Point(*z3.Reals(f"x{i} f{i} g{i}")) for i in range(count)]


def concave(*tangents):
    """All that is known of f: each tangent lies above it, and right of δ* it is at most peak."""
    above = [a.at(b.x) >= b.f for a, b in permutations(tangents, 2)]
    return [peak <= 0, *above, *(a.D >= 0 for a in tangents), *(a.f <= peak for a in tangents)]


here, there = points(2)
STEP = [*concave(here, there), here.f < 0, here.g > 0, there.x >= 0, there.g >= 0]
BEYOND = [*STEP, here.at(there.x) >= 0]  # any rule, and reuse: at or left of the plain step
GUESS = α * here.f + here.g * here.x  # where a guess of α plain steps lands, times g


def test_the_three_facts():
    assert proved(BEYOND, z3.And(here.g * there.x <= here.D, here.g * here.x >= here.D))
    assert proved([*STEP, α >= 1, here.g * there.x == GUESS], α * there.g <= here.g)
    assert proved([*BEYOND, α >= 1, GUESS <= 0], α * there.x <= (α - 1) * here.x)


def test_lemma_3_1_beyond_the_plain_step():
    assert proved(BEYOND, there.f * here.g + there.g * here.f >= here.f * here.g)


def test_a_failed_guess_that_falls_has_its_zero_right_of_the_root():
    zero = z3.Real("zero")
    premises = [here.at(0) >= 0, here.f >= 0, here.g > 0, here.at(zero) == 0]
    assert proved(premises, z3.And(zero >= 0, zero >= here.x))


def run(count):
    """Iterates of which only fact 1 and Lemma 3.1 are known, and their divergences."""
    x, g, D = (z3.RealVector(name, count) for name in "xgD")
    facts = [x[-1] >= 0, g[-1] >= 0, *(D[i] <= g[i] * x[i] for i in range(count))]
    for i, j in pairwise(range(count)):
        facts += [x[j] < x[i], g[j] <= g[i], g[i] * x[j] <= D[i]]
    return x, g, D, [*facts, g[1] < g[0], g[-2] > 0]


@pytest.mark.parametrize("k", [2, 3])
def test_the_sharper_lemma(k):
    x, g, D, facts = run(k + 1)
    facts += [z3.Or(2 * g[j] <= g[i], 2 * x[j] <= x[i]) for i, j in pairwise(range(k + 1))]
    assert proved(facts, 2 ** (k - 1) * D[k] < D[0])
    assert not proved(facts, z3.Q(101, 100) * 2 ** (k - 1) * D[k] < D[0])


def test_two_steps_of_any_factor():
    x, g, D, facts = run(3)
    facts += [α > 1, z3.Or(α * g[2] <= g[1], α * x[2] <= (α - 1) * x[1])]
    assert proved(facts, z3.Or(α * D[2] < D[0], α * D[2] < (α - 1) * D[0]))


def test_the_lazy_theorem():
    x, g, D, facts = run(4)
    facts.append(z3.Or(2 * g[3] <= g[0], 2 * g[3] <= g[2], 2 * x[3] <= x[2]))
    assert proved(facts, 2 * D[3] < D[0])
    assert not proved(facts, 2 * D[3] < D[1])


def test_the_next_slope_in_terms_of_ratios():
    premises = [*BEYOND, peak == 0, there.x == s * here.x]
    premises += [here.at(r * here.x) == 0, there.at(r_next * there.x) == 0]
    assert proved(premises, there.g * (1 - r_next * s) <= here.g * (1 - r))


def test_the_quotient_of_the_next_ratio():
    unit = [r_next >= 0, r_next < 1, s > 0, s < 1]
    assert proved(unit, (1 - r_next * s) ** 2 >= (1 - r_next**2) * (1 - s**2))
    assert proved(unit, 1 - r_next * s >= 1 - s)


RATE = [α >= 1, α * β == α - 1, κ2 * (2 * α - 1) == 1, r >= 0, r < 1, s > 0]
RATE += [ρ * α >= 1, ρ * (2 * α - 1) >= α - 1, z3.Or(ρ * α == 1, ρ * (2 * α - 1) == α - 1)]
FAILS, SUCCEEDS = [*RATE, r <= β, s == r], [*RATE, r > β, 1 - s == α * (1 - r)]
CASES = {  # premises, left side and right side; κ2 is κ²
    "fails, 1/√(1 - s²)": (FAILS, s**2 * (1 - r) ** 2, ρ**2 * (1 - r**2) * (1 - s**2)),
    "fails, κ/(1 - s)": (FAILS, κ2 * s**2 * (1 - r) ** 2, ρ**2 * (1 - r**2) * (1 - s) ** 2),
    "succeeds, 1/√(1 - s²)": (SUCCEEDS, s**2 * (1 - r) ** 2, ρ**2 * (1 - r**2) * (1 - s**2)),
    "succeeds, κ/(1 - s)": (SUCCEEDS, s * (1 - r), ρ * (1 - s)),
}


@pytest.mark.parametrize("case", CASES)
def test_each_case_of_the_long_run_rate(case):
    premises, left, right = CASES[case]
    assert proved(premises, left <= right)
    has_slack = case == "succeeds, 1/√(1 - s²)"  # it gives 1/(2√α), which is below ρ
    assert proved(premises, left <= z3.Q(99, 100) * right) == has_slack


def test_the_slope_at_a_successful_guess():
    premises = [*concave(here, there), here.f == -here.g * r * s, there.f < 0, s > 0]
    premises += [here.x - there.x == (α - 1) * s]  # here is the plain step, and there the guess
    assert proved(premises, there.g * (α - 1) < here.g * r)
    assert not proved(premises, there.g * (α - 1) < z3.Q(99, 100) * here.g * r)


ORDER_GUESS = [
    4 * r > 1,
    z3.If(16 * r < 15, z3.And(α * (1 - r) >= 1, (α - z3.Q(1, 64)) * (1 - r) < 1), α == 16),
]


def test_an_order_guess_shrinks_the_product():
    def succeeds(share):
        return proved(ORDER_GUESS, 9 * r < 10 * share * (1 + r) * (α - 1))

    def fails(share):
        return proved(ORDER_GUESS, α - 1 < share * α * (1 + r))

    assert succeeds(z3.Q(27, 50)) and not succeeds(z3.Q(53, 100))
    assert fails(z3.Q(1, 2)) and not fails(z3.Q(48, 100))


@pytest.mark.parametrize("k, share", [(3, z3.Q(27, 50)), (4, z3.Q(1, 2))])
def test_the_adaptive_theorem(k, share):
    x, g, D, facts = run(k + 1)
    for j in range(2, k):
        after = g[j + 1] * x[j + 1]
        facts.append(z3.Or(2 * after <= g[j - 2] * x[j], 50 * after <= 27 * g[j] * x[j]))
    assert proved(facts, D[k] < share * D[0])
    assert not proved(facts, D[k] < z3.Q(99, 100) * share * D[0])
