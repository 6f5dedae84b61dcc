"""A linear-fractional program at the door, and the linear programs that HiGHS solves over it.

Everything is homogeneous in z = (x, t): a point has t = 1 and a ray t = 0. The numerator is c·z,
the denominator is d·z, and each constraint or bound is a row with row·z ≤ 0 or row·z = 0.
"""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ndlib.core.errors import InputError
from ndlib.core.numbers import Array, objects, read_numbers, rounded_array
from ndlib.core.work import Work

NOISE = 1e-12
"""A sum this small, relative to its terms, is taken for 0."""

HUGE = 1e7
"""A bound beyond this may stand for no bound, as may a right side this many times its row."""


@dataclass(frozen=True, eq=False)
class Program:
    """A checked copy of the caller's data, with sparse matrices."""

    c: Array
    d: Array
    c0: float
    d0: float
    A_ub: Any
    b_ub: Array
    A_eq: Any
    b_eq: Array
    lower: Array
    upper: Array


def read_program(c: Any, d: Any, c0: Any, d0: Any, ub: Any, eq: Any, bounds: Any) -> Program:
    """``ub`` and ``eq`` are pairs (A, b), which with ``bounds`` follow ``scipy``'s ``linprog``."""
    c, d = _vector(c, "c"), _vector(d, "d")
    if not len(c) == len(d) > 0:
        raise InputError(f"c and d need an entry per variable, but have {len(c)} and {len(d)}")
    c0, d0 = _floats(objects([c0, d0]), ("c0", "d0").__getitem__).tolist()
    rows = *_rows("ub", ub, len(c)), *_rows("eq", eq, len(c))
    return Program(c, d, c0, d0, *rows, *_bounds(bounds, len(c)))


def _floats(values: Array, name: Any) -> Array:
    checked = read_numbers(values, name)
    if checked.dtype != object:
        return checked.astype(float)
    floats = rounded_array(checked)
    for i in np.flatnonzero(np.isinf(floats) | ((floats == 0) & (checked != 0))):
        raise InputError(f"{name(i)} is beyond the range of float64")
    return floats


def _dense(values: Any) -> Array:
    return np.asarray(values, None if hasattr(values, "dtype") else object)


def _vector(values: Any, name: str) -> Array:
    array = np.atleast_1d(_dense(values).squeeze())
    if array.ndim != 1:
        raise InputError(f"{name} must be a vector, but has shape {array.shape}")
    return _floats(array, lambda i: f"{name}[{i}]")


def _rows(kind: str, pair: Any, n: int) -> tuple[Any, Array]:
    from scipy import sparse

    matrix, sides = pair
    name, b = f"A_{kind}", _vector([] if sides is None else sides, f"b_{kind}")
    if not sparse.issparse(matrix):
        matrix = _dense([] if matrix is None else matrix)
        matrix = matrix.reshape(0, n) if matrix.shape == (0,) else matrix
    if matrix.shape != (len(b), n):
        raise InputError(
            f"{name} needs a row for each of the {len(b)} entries of b_{kind} and a column for "
            f"each of the {n} variables, but has shape {matrix.shape}"
        )
    if sparse.issparse(matrix):
        coo = sparse.coo_array(matrix)
        data = _floats(coo.data, lambda i: f"{name}[{coo.row[i]}, {coo.col[i]}]")
        return sparse.csr_array((data, (coo.row, coo.col)), shape=coo.shape), b
    data = _floats(matrix.ravel(), lambda i: f"{name}[{i // n}, {i % n}]")
    return sparse.csr_array(data.reshape(matrix.shape)), b


def _bounds(bounds: Any, n: int) -> list[Array]:
    pairs = np.array((0, None) if bounds is None else bounds, object)
    pairs = pairs if pairs.size else np.array((0, None), object)
    if pairs.shape not in [(2,), (1, 2), (n, 2)]:
        raise InputError(f"bounds must be one pair (lower, upper), or {n} such pairs")
    sides = []
    for side, name, far in (0, "lower", -math.inf), (1, "upper", math.inf):
        column = np.broadcast_to(pairs, (n, 2))[:, side]
        absent = np.array([value is None or np.all(value == far) for value in column])
        label = f"the {name} bound of variable {{}}".format
        sides.append(np.where(absent, far, _floats(np.where(absent, 0, column), label)))
    return sides


def dot(row: Array, z: Array) -> float:
    """A product in which what is left of a cancellation is 0."""
    total = float(row @ z)
    return 0.0 if abs(total) <= NOISE * (np.abs(row) @ np.abs(z)) else total


class HighsFailure(Exception):
    """HiGHS gave no usable answer."""


class Answer(NamedTuple):
    """The least value, ``inf`` if infeasible; where it is finite, a minimiser and duals."""

    value: float
    z: Any = None
    multipliers: Any = None


class Cone:
    """A `Program` in homogeneous form. Its methods take and give the caller's units.

    HiGHS sees balanced rows and columns, or else x in multiples of ``unit``.
    """

    def __init__(self, program: Program, balance: bool, work: Work, unit: float = 1) -> None:
        from scipy import sparse

        self.program, self.work = program, work
        self.c, self.d = np.append(program.c, program.c0), np.append(program.d, program.d0)
        self.low, self.high = np.isfinite(program.lower), np.isfinite(program.upper)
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
        if ((abs(rows.data) > 1e100) | (abs(rows.data) < 1e-100)).any():
            raise InputError("a number is beyond 1e100 or within 1e-100 of 0; rescale the program")
        self.row_scale, self.scale = _balance(rows) if balance else _normalize(rows, unit)
        self.row_scale = self.row_scale[:-2]
        self.rows = sparse.diags_array(self.row_scale) @ rows[:-2] @ sparse.diags_array(self.scale)
        self.balanced = balance

    def f(self, delta: float) -> Answer:
        """Minimise numerator - δ·denominator over the points."""
        terms, objective = np.abs(self.c) + np.abs(delta * self.d), self.c - delta * self.d
        answer = self.minimize(np.where(np.abs(objective) > NOISE * terms, objective, 0), 1)
        zero = answer.z is not None and abs(answer.value) <= NOISE * (terms @ np.abs(answer.z))
        return answer._replace(value=0.0) if zero else answer

    def minimize(self, objective: Array, t: int, *fixed: tuple[Array, int]) -> Answer:
        """Minimise over the points (t = 1) or the rays (t = 0).

        Each further ``(row, sign)`` asks that ``row @ z`` be 0, or some amount of that sign.
        """
        from scipy import sparse

        cost, unit = self._scaled(objective)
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
        options = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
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
        if answer.status in (2, 3):  # claims only, which the final proof has to bear out
            return Answer(math.inf if answer.status == 2 else -math.inf)
        if answer.status != 0 or not np.isfinite(answer.x).all():
            raise HighsFailure(answer.message)
        duals = [np.maximum(-answer.ineqlin.marginals, 0), -answer.eqlin.marginals]
        multipliers = self._clean(np.concatenate(duals))[: self.ends[3]] * self.row_scale
        return Answer(answer.fun, self._clean(answer.x), multipliers)

    def _clean(self, vector: Array) -> Array:
        """Rounding left where 0 belongs would fail a check that is relative to its own terms."""
        size = np.abs(vector).max(initial=1) if self.balanced else 1
        return np.where(np.abs(vector) > NOISE / 10 * size, vector, 0.0)

    def lowest(self, objective: Array, t: int, *fixed: tuple[Array, int]) -> Answer:
        """`minimize`, but where that is unbounded, some z at which the objective is negative."""
        answer = self.minimize(objective, t, *fixed)
        if answer.value == -math.inf:
            if t == 0:
                return self.minimize(objective, 0, *fixed, (objective, -1))
            point, ray = self.minimize(0 * objective, 1, *fixed), self.lowest(objective, 0, *fixed)
            if point.z is None or not -math.inf < ray.value < 0:
                raise HighsFailure("a linear program was called unbounded, but has no ray")
            z = point.z + (1 + 2 * np.abs(objective) @ np.abs(point.z) / -ray.value) * ray.z
            return Answer(dot(objective, z), z)
        return answer

    def _scaled(self, row: Array) -> tuple[Array, float]:
        unit = 2.0 ** math.frexp(np.abs(row * self.scale)[:-1].max() or abs(row[-1]))[1]
        return row * self.scale / unit, unit

    def _by_name(self, multipliers: Array) -> dict[str, Array]:
        ub, low, high, eq = np.split(multipliers, self.ends[:3])
        lower, upper = np.zeros((2, len(self.low)))
        lower[self.low], upper[self.high] = low, high
        return {"A_ub": ub, "A_eq": eq, "lower": lower, "upper": upper}


def cones(program: Program, work: Work) -> Iterator[Cone]:
    """The views of a program to try in turn. A few huge bounds can mislead the balancing.

    Either they do not bind, and the program without them has the same answer, or the answer lies
    as far out as they do.
    """
    from scipy import sparse

    yield Cone(program, True, work)
    yield Cone(program, False, work)
    sizes = _largest(program.A_ub)
    reach = [program.b_ub / np.where(sizes > 0, sizes, math.inf), -program.lower, program.upper]
    rows, low, high = ((far > HUGE) & (far < math.inf) for far in reach)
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

    coo, (m, n) = matrix.tocoo(), matrix.shape
    places = np.tile(np.arange(coo.nnz), 2), np.concatenate([coo.row, m + coo.col])
    incidence = sparse.csr_array((np.ones(2 * coo.nnz), places), shape=(coo.nnz, m + n))
    powers = lsqr(incidence, -np.log2(np.abs(coo.data)), iter_lim=200)[0]
    shift = powers[-1]  # t keeps its unit
    return 2.0 ** np.round(powers[:m] + shift), 2.0 ** np.round(powers[m:] - shift)
