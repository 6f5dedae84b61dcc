"""Every feature of 2VPI systems at once, on systems that are disguised in several ways at once.

Z3 solves a small system. Changes whose effect is known then give it awkward numbers, or make it
large enough to take another route, and `solve`, `bounds` and `optimize` must still be right.

There are 25 examples, or 300 in the full run. NDLIB_EXAMPLES sets another number, and NDLIB_SEED
picks other examples.
"""

import math
import os
import random
from copy import deepcopy
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

import pytest
import z3
from helpers import ALL
from helpers.systems import METHODS
from hypothesis import HealthCheck, given, note, seed, settings
from hypothesis import strategies as st
from scipy.sparse import coo_array

import ndlib as nd
from ndlib.core.kernel import MODEST, SMALL
from ndlib.tvpi.answers.certificates import LONG
from ndlib.tvpi.engine.policies import HINT_FROM
from ndlib.tvpi.engine.precision import FEW

EXAMPLES = int(os.environ.get("NDLIB_EXAMPLES", 300 if ALL else 25))
SEED = int(os.environ.get("NDLIB_SEED", 0))

ACCURACY = Fraction(1, 10**6)  # of a float value itself
ROUNDING = Fraction(1, 10**12)  # of the numbers that it is computed from
COMPILED_CHECK = 100_000  # the rows from which verify/rows.py uses a kernel

UNITS = [Fraction(x) ** power for x in (1, 2, 3, 5, 10, 2**10, 10**6) for power in (1, -1)]
GRAINS = [Fraction(1, x) for x in (2**15, 2**15, 2**14, 2**13, 5**5, 1000, 3)]
OFFSETS = [1000, 10**6, -(10**6), 1_700_000_000]
NO_LIMITS = [10**9, 10**12, 10**20]


def value_at(terms, point):
    return sum(a * point[name] for name, a in terms.items())


class Row(NamedTuple):
    terms: dict  # variable -> coefficient
    relation: str  # "<=", "<" or "="
    side: Fraction

    def holds(self, point):
        """A truth value at a point of Fractions, and a formula at a point of Z3's variables."""
        left = value_at(self.terms, point)
        if self.relation == "=":
            return left == self.side
        return left < self.side if self.relation == "<" else left <= self.side

    def times(self, factor):
        terms = {name: a * factor for name, a in self.terms.items()}
        return Row(terms, self.relation, self.side * factor)

    def __repr__(self):
        left = " + ".join(f"{a} {name}" for name, a in self.terms.items())
        return f"{left.replace('+ -', '- ')} {self.relation} {self.side}"


@dataclass
class Case:
    """A system and an objective, with the truth about them."""

    names: list  # the variables, apart from padding
    rows: list
    objective: dict
    maximize: bool
    status: str = "infeasible"  # of the objective
    optimum: Fraction = None
    lower: dict = field(default_factory=dict)  # infima, unless it is infeasible
    upper: dict = field(default_factory=dict)
    size: dict = field(default_factory=dict)  # of the numbers that each variable is computed from

    @property
    def feasible(self):
        return self.status != "infeasible"

    @property
    def distinct_rows(self):
        return list({id(row): row for row in self.rows}.values())

    def extreme(self, prefer):
        """The least or the greatest solution, or None if there is none."""
        ends = self.lower if prefer == "least" else self.upper
        finite = all(abs(x) != math.inf for x in ends.values())
        return ends if finite and all(row.holds(ends) for row in self.distinct_rows) else None

    def add_variable(self, name, lower, upper, size):
        self.lower[name], self.upper[name], self.size[name] = lower, upper, size


# The small system, and what Z3 says of it


def one_of(draw, *choices):
    """Repeat a choice to make it likelier. Failures shrink towards the first."""
    return choices[draw(st.integers(0, len(choices) - 1))]


@st.composite
def small_cases(draw):
    """Rows that pass through or near one point, so that ties and narrow conflicts are common."""
    names = ["x", "y", "v", "w"][: one_of(draw, 2, 1, 3, 3, 4)]
    planted = {name: draw(st.integers(-3, 3)) for name in names}
    sizes = one_of(draw, [1], [1, 1, 2], [1, 2, 3, 5])
    monotone = draw(st.booleans())
    relations = one_of(draw, ["<="], ["="], ["<=", "="], ["<=", "<=", "<=", "<", "="])
    slacks = one_of(draw, [0, 1], [0, 1, 2, 5], [0, 0, 1, 2, -1])

    def terms(monotone):
        chosen = draw(st.permutations(names))[: one_of(draw, 1, 2, 2)]
        first = one_of(draw, 1, -1)
        signs = first, -first if monotone else one_of(draw, 1, -1)
        return {x: Fraction(signs[k] * one_of(draw, *sizes)) for k, x in enumerate(chosen)}

    rows = []
    for _ in range(draw(st.integers(1, 6))):
        left, relation = terms(monotone), one_of(draw, *relations)
        slack = 0 if relation == "=" else one_of(draw, *slacks)
        rows.append(Row(left, relation, value_at(left, planted) + slack))
    for sign in one_of(draw, [], [-1], [1], [-1, 1], [-1, 1]):  # or else variables may be free
        for name in names:
            rows.append(Row({name: sign}, "<=", sign * planted[name] + one_of(draw, 0, 1, 4)))
    case = Case(names, rows, terms(monotone=False), draw(st.booleans()))
    ask_z3(case)
    return case


def ask_z3(case):
    point = {name: z3.Real(name) for name in case.names}

    def can_hold(rows):
        solver = z3.Solver()
        solver.add([row.holds(point) for row in rows])
        return solver.check() == z3.sat

    if not can_hold(case.rows):
        case.size = dict.fromkeys(case.names, 1)
        return
    # A system that has a solution has the infima and suprema of its closure.
    closure = [Row(t, "<=" if r == "<" else r, side).holds(point) for t, r, side in case.rows]

    def best(terms, maximize):
        optimizer = z3.Optimize()
        optimizer.add(closure)
        goal = (optimizer.maximize if maximize else optimizer.minimize)(value_at(terms, point))
        assert optimizer.check() == z3.sat
        text = str(goal.value())
        return (math.inf if maximize else -math.inf) if "oo" in text else Fraction(text)

    size = max(1, *(abs(row.side) for row in case.rows))
    for name in case.names:
        case.add_variable(name, best({name: 1}, False), best({name: 1}, True), size)
    case.optimum = best(case.objective, case.maximize)
    if abs(case.optimum) == math.inf:
        case.status = "unbounded"
    else:
        attained = can_hold([*case.rows, Row(case.objective, "=", case.optimum)])
        case.status = "optimal" if attained else "unattained"


# The changes. Each one keeps the truth up to date.


def substitute(case, name, factor, offset=0):
    """The variable becomes ``factor * variable + offset``, for a positive factor."""

    def rewritten(terms):
        new = {x: a / factor if x == name else a for x, a in terms.items()}
        return new, new.get(name, 0) * offset

    for i, row in enumerate(case.rows):
        terms, shift = rewritten(row.terms)
        case.rows[i] = Row(terms, row.relation, row.side + shift)
    case.objective, shift = rewritten(case.objective)
    case.size[name] *= factor
    if case.feasible:
        case.optimum += shift
        for ends in case.lower, case.upper:
            ends[name] = ends[name] * factor + offset


def scale_right_sides(rng, case):
    """Other units for all variables alike, which leaves the coefficients as they are."""
    grain = rng.choice(GRAINS)
    for name in case.names:
        substitute(case, name, grain)
    case.rows = [row.times(grain) for row in case.rows]
    case.objective = {name: a * grain for name, a in case.objective.items()}
    if case.feasible:
        case.optimum *= grain


def add_offset(rng, case):
    offset = rng.choice(OFFSETS)
    for name in case.names:
        substitute(case, name, Fraction(1), rng.choice([offset, offset, offset, 0]))
        case.size[name] += abs(offset)  # which reaches the others through the rows


def scale_variables(rng, case):
    for name in case.names:
        substitute(case, name, rng.choice(UNITS))


def scale_rows(rng, case):
    case.rows = [row.times(rng.choice(UNITS)) for row in case.rows]


def duplicate_a_row(rng, case):
    case.rows.append(rng.choice(case.rows))


def add_slack_bounds(rng, case):
    """A huge number for "no limit", wherever the other rows imply a tighter one."""
    huge = rng.choice(NO_LIMITS)
    for name in case.names:
        for sign, ends in (-1, case.lower), (1, case.upper):
            if not case.feasible or sign * ends[name] < huge:
                case.rows.append(Row({name: sign}, "<=", huge))


def add_strict_row(rng, case):
    """A new variable z, whose strict row leaves the others their ranges."""
    if rng.random() < 0.5:
        other = rng.choice(case.names)
        case.rows.append(Row({"z": 1, other: -1}, "<", 0))
        case.add_variable("z", -math.inf, case.upper.get(other), case.size[other])
    else:
        limit = rng.choice([1, 2])  # in the way of the greatest solution, or not
        case.rows += [Row({"z": -1}, "<=", 0), Row({"z": 1}, "<=", 1), Row({"z": 1}, "<", limit)]
        case.add_variable("z", 0, 1, 1)
    case.names.append("z")


def reorder(rng, case):
    rng.shuffle(case.rows)
    rng.shuffle(case.names)


def pad_with_boxes(case, count):
    """New variables that are only said to be between 0 and 1e9."""
    for name in (f"p{i}" for i in range(count)):
        case.rows += [Row({name: -1}, "<=", 0), Row({name: 1}, "<=", 10**9)]
        case.add_variable(name, 0, 10**9, 0)


def pad_with_huge_bounds(case, count):
    """One such variable, whose upper bound is said again and again. These rows cost least."""
    pad_with_boxes(case, 1)
    case.rows += [case.rows[-1]] * count


def pad_with_weaker_rows(case, count):
    """The first row again and again, with ever more slack."""
    terms, _, side = case.rows[0]
    case.rows += [Row(terms, "<=", side + 1 + i) for i in range(count)]


def pad_with_a_chain(case, count):
    """The first row reaches a variable through a chain of copies, so a proof by it is long."""
    terms, relation, side = case.rows[0]
    name = last = next(iter(terms))
    for copy in (f"p{i}" for i in range(count)):
        case.rows.append(Row({copy: 1, last: -1}, "=", 0))
        case.add_variable(copy, case.lower.get(name), case.upper.get(name), case.size[name])
        last = copy
    case.rows[0] = Row({last if x == name else x: a for x, a in terms.items()}, relation, side)


# Each change, and the chance in 6 that it is made.
CHANGES = [
    (scale_right_sides, 4),
    (add_offset, 4),
    (scale_variables, 2),
    (scale_rows, 1),
    (duplicate_a_row, 2),
    (add_slack_bounds, 2),
    (add_strict_row, 3),
    (reorder, 3),
]

# Each passes a size at which the route changes. The dearer it is, the rarer.
PADDINGS = [
    *[(pad_with_boxes, 0)] * 715,
    *[(pad_with_weaker_rows, SMALL)] * 30,
    *[(pad_with_weaker_rows, FEW)] * 60,
    *[(pad_with_huge_bounds, FEW)] * 170,
    *[(pad_with_boxes, SMALL)] * 10,
    *[(pad_with_a_chain, LONG)] * 6,
    *[(pad_with_boxes, HINT_FROM)] * 4,
    *[(pad_with_huge_bounds, HINT_FROM)] * 20,
    *[(pad_with_weaker_rows, HINT_FROM)] * 20,
    *[(pad_with_huge_bounds, MODEST)] * 4,
    (pad_with_weaker_rows, MODEST),
    (pad_with_huge_bounds, COMPILED_CHECK),
]


# Asking ndlib, and checking what it says


def fraction(x):
    """A float stands for its shortest decimal."""
    return Fraction(repr(float(x))) if isinstance(x, float) else Fraction(x)


def fractions(series):
    return {name: fraction(x) for name, x in series.items()}


def is_short(x):
    """Whether it has at most 14 digits, so that ndlib takes its float as typed, not computed."""
    return Fraction(f"{float(x):.13e}") == x


def from_text(names, rows):
    declared = [f"{name} <= inf" for name in names]  # which fixes their order
    return nd.System.parse("\n".join([*declared, *map(repr, rows)]))


def from_floats(names, rows):
    rows = rows + [row.times(-1) for row in rows if row.relation == "="]
    column = {name: j for j, name in enumerate(names)}
    entries = [(float(a), i, column[x]) for i, row in enumerate(rows) for x, a in row.terms.items()]
    values, *places = zip(*entries, strict=True)
    A = coo_array((values, places), (len(rows), len(names)))
    sides, strict = [float(row.side) for row in rows], [row.relation == "<" for row in rows]
    return nd.System.from_matrix(A, sides, names, strict=strict)


def needs_its_sums(case, system, prefer):
    """Whether the rows that are not monotone have a say in the least or greatest values."""
    ranges = nd.bounds(system.monotone_part(), case.names, exact=True)
    found, ends = (ranges.lower, case.lower) if prefer == "least" else (ranges.upper, case.upper)
    return any(found[name] != ends[name] for name in case.names)


class Checker:
    """Puts a case to ndlib with one method and one type of number."""

    def __init__(self, case, method, numbers):
        self.case, self.objective, self.exact = case, case.objective, numbers == "exact"
        self.options = {"method": method}
        data = {x for row in case.distinct_rows for x in (row.side, *row.terms.values())}
        data |= set(case.objective.values())
        self.rounding_may_decide = not self.exact and not all(map(is_short, data))
        names = list(dict.fromkeys([*case.names, *case.size]))
        if numbers == "float input" and all(fraction(float(x)) == x for x in data):
            self.system = from_floats(names, case.rows)
            self.objective = {name: float(a) for name, a in case.objective.items()}
        else:
            self.system = from_text(names, case.rows)
            self.options["exact"] = None if self.exact else False

    def check_status(self, result, status):
        """Returns whether there are values to check."""
        assert result.verify()
        assert result.exact or not self.exact
        if result.status != status and self.rounding_may_decide:
            return False
        assert result.status == status, f"{result.status}, not {status}"
        return self.case.feasible

    def check_value(self, name, found, truth):
        if self.exact or math.inf in (abs(truth), abs(found)):
            assert found == truth, name
        else:
            allowed = max(ACCURACY * abs(truth), ROUNDING * self.case.size[name])
            assert abs(fraction(found) - truth) <= allowed, f"{name} is {found}, not {truth}"

    def check_point(self, series):
        assert not self.exact or all(isinstance(x, Fraction) for x in series)
        point = fractions(series)
        for row in self.case.distinct_rows:
            if row.holds(point):
                continue
            assert not self.exact and row.relation != "<", f"the point breaks {row}"
            allowed = sum(
                abs(a) * max(ACCURACY * abs(point[name]), ROUNDING * self.case.size[name])
                for name, a in row.terms.items()
            )
            assert abs(value_at(row.terms, point) - row.side) <= allowed, f"the point breaks {row}"

    def check_solve(self, prefer):
        case = self.case
        if prefer and case.feasible and case.extreme(prefer) is None:
            if not self.rounding_may_decide:
                with pytest.raises(nd.InputError, match=f"no {prefer} solution"):
                    nd.solve(self.system, prefer=prefer, **self.options)
            return
        try:
            result = nd.solve(self.system, prefer=prefer, **self.options)
        except nd.InputError as error:
            if prefer and self.rounding_may_decide:
                return
            if "the monotone rows alone" in str(error):  # then they must leave some end open
                assert case.feasible and needs_its_sums(case, self.system, prefer)
                return
            raise
        if not self.check_status(result, "feasible" if case.feasible else "infeasible"):
            return
        self.check_point(result.point)
        assert result.minimal or prefer != "least"
        assert result.maximal or prefer != "greatest"
        for claimed, ends in (result.minimal, case.lower), (result.maximal, case.upper):
            if claimed:
                for name, found in result.point.items():
                    self.check_value(name, found, ends[name])

    def check_bounds(self):
        case = self.case
        result = nd.bounds(self.system, case.names, **self.options)
        if self.check_status(result, "feasible" if case.feasible else "infeasible"):
            for name in case.names:
                self.check_value(name, result.lower[name], case.lower[name])
                self.check_value(name, result.upper[name], case.upper[name])

    def check_optimize(self):
        case = self.case
        result = nd.optimize(self.system, self.objective, case.maximize, **self.options)
        if not self.check_status(result, case.status):
            return
        self.check_point(result.point)
        if case.status == "unbounded":
            assert result.value == case.optimum
            return
        value, point = fraction(result.value), fractions(result.point)
        terms = [a * point[name] for name, a in case.objective.items()]
        rounding = 0 if self.exact else ROUNDING * sum(map(abs, terms))
        allowed = 0 if self.exact else ACCURACY * abs(case.optimum) or rounding
        assert abs(value - case.optimum) <= allowed, f"{result.value} is not {case.optimum}"
        if case.status == "optimal":
            assert abs(value - sum(terms)) <= rounding, (
                f"the value is {result.value}, but its point gives {float(sum(terms))}"
            )


@seed(SEED)
@settings(
    max_examples=EXAMPLES,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
    report_multiple_bugs=False,
)
@given(case=small_cases(), salt=st.integers(0, 2**20))
def test_answers_survive_changes_whose_effect_is_known(case, salt):
    case = deepcopy(case)
    # Hypothesis tries runs of near copies. Choices that it drew itself would repeat along a run,
    # which wastes examples and makes the dear paddings come in bursts.
    rng = random.Random(f"{salt} {case.rows} {case.objective} {case.maximize}")
    for change, chance in CHANGES:
        if rng.randrange(6) < chance:
            change(rng, case)
    pad, count = rng.choice(PADDINGS)
    method = rng.choice([*METHODS, nd.LookAhead(3)]) if count < LONG else "auto"  # for speed
    numbers = rng.choice(["exact", "exact", "exact=False", "float input"])
    prefer = rng.choice([None, "least", "greatest"])
    note(f"After the changes: {case}")
    note(f"Then {pad.__name__}({count}), with {method=}, {numbers=} and {prefer=}")
    pad(case, count)

    checker = Checker(case, method, numbers)
    checker.check_solve(prefer)
    checker.check_bounds()
    checker.check_optimize()
