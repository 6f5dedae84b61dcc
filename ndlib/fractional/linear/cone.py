"""The linear programs that HiGHS solves over a linear-fractional program.

Everything is homogeneous in z = (x, t): a point has t = 1 and a ray t = 0. The numerator is c·z,
the denominator is d·z, and each constraint or bound is a row with row·z ≤ 0 or row·z = 0.
"""

import math
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ndlib.core.errors import InputError, OutOfRange
from ndlib.core.numbers import Array
from ndlib.core.tolerances import (
    CANCELLATION,
    HIGHS_FEASIBILITY,
    HIGHS_MAGNIFICATION,
    HIGHS_RANGE,
    STAND_IN_BOUND,
)
from ndlib.core.work import Work
from ndlib.fractional.linear.program import Program


def dot(row: Array, z: Array) -> float:
    """A product in which what is left of a cancellation is 0."""
    total = float(row @ z)
    return 0.0 if abs(total) <= CANCELLATION * (np.abs(row) @ np.abs(z)) else total


class HighsFailure(Exception):
    """HiGHS gave no usable answer."""


class Answer(NamedTuple):
    """The least value, ``inf`` if infeasible; where it is finite, a minimiser and duals."""

    value: float
    z: Any = None
    multipliers: Any = None


class Cone:
    """A `Program` in homogeneous form. Its methods take and give the caller's units.

    HiGHS sees balanced rows and columns, or else x in multiples of ``unit``. The largest cost
    that it sees is near ``gain``.
    """

    def __init__(
        self, program: Program, balance: bool, work: Work, unit: float = 1, gain: float = 1
    ) -> None:
        from scipy import sparse

        self.program = program
        self.work = work
        self.c = np.append(program.c, program.c0)
        self.d = np.append(program.d, program.d0)
        self.low = np.isfinite(program.lower)  # which variables have such a bound
        self.high = np.isfinite(program.upper)
        identity = sparse.eye_array(len(program.c), format="csr")
        blocks = [
            (program.A_ub, program.b_ub),
            (-identity[self.low], -program.lower[self.low]),
            (identity[self.high], program.upper[self.high]),
            (program.A_eq, program.b_eq),
        ]
        self.ends = np.cumsum([len(b) for _, b in blocks])
        parts = [sparse.hstack([A, sparse.csr_array(-b[:, None])]) for A, b in blocks]
        rows = sparse.vstack([*parts, sparse.csr_array(np.array([self.c, self.d]))], format="csr")
        rows.eliminate_zeros()
        if ((abs(rows.data) > HIGHS_RANGE) | (abs(rows.data) < 1 / HIGHS_RANGE)).any():
            raise InputError("a number is beyond 1e100 or within 1e-100 of 0; rescale the program")
        self.row_scale, self.scale = _balance(rows) if balance else _normalize(rows, unit)
        self.row_scale = self.row_scale[:-2]
        self.rows = sparse.diags_array(self.row_scale) @ rows[:-2] @ sparse.diags_array(self.scale)
        self.gain = gain
        self.even = balance and gain == 1  # whether the entries of an answer should be of one size

    def f(self, delta: float) -> Answer:
        """Minimise numerator - δ·denominator over the points."""
        if abs(delta) > HIGHS_RANGE**2:
            raise OutOfRange("a ratio is beyond 1e200; rescale the program")
        objective = self.c - delta * self.d
        terms = np.abs(self.c) + np.abs(delta * self.d)
        answer = self.minimize(np.where(np.abs(objective) > CANCELLATION * terms, objective, 0), 1)
        if answer.z is not None and abs(answer.value) <= CANCELLATION * (terms @ np.abs(answer.z)):
            return answer._replace(value=0.0)
        return answer

    def minimize(self, objective: Array, t: int, *fixed: tuple[Array, int]) -> Answer:
        """Minimise over the points (t = 1) or the rays (t = 0).

        Each further ``(row, sign)`` asks that ``row @ z`` be 0, or some amount of that sign.
        """
        from scipy import sparse

        cost, unit = self._scaled(objective, self.gain)
        extra = [sparse.csr_array(self._scaled(row)[0][None]) for row, _ in fixed]
        rows = sparse.vstack([self.rows, *extra], format="csr")
        sides = np.append(np.zeros(self.ends[3]), [sign for _, sign in fixed])
        answer = self._highs(cost[:-1], rows[:, :-1], sides - t * rows[:, [-1]].toarray().ravel())
        if answer.z is None:
            return answer
        z = np.append(answer.z * self.scale[:-1], t)
        if t == 1:
            z[:-1] = np.clip(z[:-1], self.program.lower, self.program.upper)
        return Answer(dot(objective, z), z, self._by_name(answer.multipliers * unit))

    def farkas(self) -> dict[str, Array]:
        """Multipliers for an empty domain: the duals of the least relaxation toward x = 0."""
        from scipy import sparse

        sides = -self.rows[:, [-1]].toarray().ravel()
        relief = np.where(np.arange(len(sides)) < self.ends[2], np.minimum(sides, 0), sides)
        rows = sparse.hstack([self.rows[:, :-1], sparse.csr_array(relief[:, None])], format="csr")
        answer = self._highs(np.append(np.zeros(len(self.low)), 1), rows, sides)
        if answer.z is None:
            raise HighsFailure("the domain was called empty, but no multipliers show it")
        return self._by_name(answer.multipliers)

    def _highs(self, cost: Array, rows: Any, sides: Array) -> Answer:
        """One linear program in scaled units, with free variables and the inequalities first."""
        from scipy.optimize import linprog

        k = self.ends[2]
        problem = cost, rows[:k], sides[:k], rows[k:], sides[k:], (None, None)
        options = {
            "primal_feasibility_tolerance": HIGHS_FEASIBILITY,
            "dual_feasibility_tolerance": HIGHS_FEASIBILITY,
        }
        claim = None  # of no minimum, which the final proof has to bear out
        for presolve in True, False:  # presolve may confuse infeasible with unbounded
            self.work.check_time()
            self.work.count("linear_programs", 1)
            left = max(self.work.deadline - time.monotonic(), 0)
            options |= {"presolve": presolve, "time_limit": left}
            answer = linprog(*problem, method="highs", options=options)
            if answer.status == 1:
                self.work.stop(f"HiGHS reached a limit: {answer.message}")
            if answer.status == 0:
                break
            claim = {2: math.inf, 3: -math.inf}.get(answer.status, claim)  # a failure leaves it
        if answer.status != 0 and claim:
            return Answer(claim)
        if answer.status != 0 or not np.isfinite(answer.x).all():
            raise HighsFailure(answer.message)
        duals = [np.maximum(-answer.ineqlin.marginals, 0), -answer.eqlin.marginals]
        multipliers = self._clean(np.concatenate(duals))[: self.ends[3]] * self.row_scale
        return Answer(answer.fun, self._clean(answer.x), multipliers)

    def _clean(self, vector: Array) -> Array:
        """Rounding left where 0 belongs would fail a check that is relative to its own terms."""
        size = np.abs(vector).max(initial=1) if self.even else 1
        return np.where(np.abs(vector) > CANCELLATION / 10 * size, vector, 0.0)

    def lowest(self, objective: Array, t: int, *fixed: tuple[Array, int]) -> Answer:
        """`minimize`, but where that is unbounded, some z at which the objective is negative."""
        answer = self.minimize(objective, t, *fixed)
        if answer.value == -math.inf:
            if t == 0:
                return self.minimize(objective, 0, *fixed, (objective, -1))
            point = self.minimize(0 * objective, 1, *fixed)
            ray = self.lowest(objective, 0, *fixed)
            if point.z is None or not -math.inf < ray.value < 0:
                raise HighsFailure("a linear program was called unbounded, but has no ray")
            z = point.z + (1 + 2 * np.abs(objective) @ np.abs(point.z) / -ray.value) * ray.z
            return Answer(dot(objective, z), z)
        return answer

    def _scaled(self, row: Array, size: float = 1) -> tuple[Array, float]:
        unit = 2.0 ** math.frexp(np.abs(row * self.scale)[:-1].max() or abs(row[-1]))[1] / size
        return row * self.scale / unit, unit

    def _by_name(self, multipliers: Array) -> dict[str, Array]:
        ub, low, high, eq = np.split(multipliers, self.ends[:3])
        lower, upper = np.zeros((2, len(self.low)))
        lower[self.low], upper[self.high] = low, high
        return {"A_ub": ub, "A_eq": eq, "lower": lower, "upper": upper}


def cones(program: Program, work: Work) -> Iterator[Cone]:
    """The views of a program to try in turn. A few huge bounds can mislead the balancing.

    Either they do not bind, and the program without them has the same answer, or the answer lies
    as far out as they do. There the costs can differ so much that HiGHS takes the small ones for 0,
    so the last view magnifies them.
    """
    from scipy import sparse

    yield Cone(program, True, work)
    yield Cone(program, False, work)
    sizes = _largest(program.A_ub)
    reach = [program.b_ub / np.where(sizes > 0, sizes, math.inf), -program.lower, program.upper]
    rows, low, high = ((far > STAND_IN_BOUND) & (far < math.inf) for far in reach)
    if len(huge := np.concatenate(reach)[np.concatenate([rows, low, high])]):
        relaxed = replace(
            program,
            A_ub=sparse.diags_array(1.0 - rows) @ program.A_ub,
            b_ub=np.where(rows, 0, program.b_ub),
            lower=np.where(low, -math.inf, program.lower),
            upper=np.where(high, math.inf, program.upper),
        )
        yield Cone(relaxed, True, work)
        yield Cone(program, False, work, 2.0 ** math.frexp(huge.max())[1])
    yield Cone(program, True, work, gain=HIGHS_MAGNIFICATION)


def _largest(matrix: Any) -> Array:
    return abs(matrix).max(axis=1).toarray().ravel()


def _normalize(matrix: Any, unit: float) -> tuple[Array, Array]:
    """Powers of two that bring each row's largest coefficient near 1, with x in this unit."""
    columns = np.append(np.full(matrix.shape[1] - 1, unit), 1.0)
    return 2.0 ** -np.frexp(_largest(matrix[:, :-1]))[1] / unit, columns


def _balance(matrix: Any) -> tuple[Array, Array]:
    """Powers of two for the rows and columns that bring the entries near 1 (Curtis and Reid).

    The least-squares fit undoes any choice of units, to which HiGHS's tolerances are not blind.
    """
    from scipy import sparse
    from scipy.sparse.linalg import lsqr

    coo = matrix.tocoo()
    m, n = matrix.shape
    places = np.tile(np.arange(coo.nnz), 2), np.concatenate([coo.row, m + coo.col])
    incidence = sparse.csr_array((np.ones(2 * coo.nnz), places), shape=(coo.nnz, m + n))
    powers = lsqr(incidence, -np.log2(np.abs(coo.data)), iter_lim=200)[0]
    shift = powers[-1]  # t keeps its unit
    return 2.0 ** np.round(powers[:m] + shift), 2.0 ** np.round(powers[m:] - shift)
