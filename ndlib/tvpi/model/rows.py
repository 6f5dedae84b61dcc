"""Inequalities ``a y[u] + b y[v] <= c`` as bare arrays, in the caller's own numbers."""

from typing import NamedTuple

import numpy as np

from ndlib.core.arithmetic import approximate, in_type, rounding
from ndlib.core.numbers import Array, Number, shared
from ndlib.tvpi.model.system import System


class Rows(NamedTuple):
    """The inequalities ``a y[u] + b y[v] <= c``. A lone term stands first, with b = 0."""

    u: Array
    v: Array
    a: Array
    b: Array
    c: Array

    @classmethod
    def of(cls, system: System) -> "Rows":
        return cls(system.u, system.v, system.a, system.b, system.c)

    def take(self, positions: Array) -> "Rows":
        return Rows(*(column.take(positions) for column in self))

    def in_type(self, tol: Number) -> "Rows":
        """The rows in the number type of a tolerance."""
        return Rows(self.u, self.v, *(in_type(column, tol) for column in self[2:]))

    def doubled(self, n: int) -> "Rows":
        """The monotone rows of the paper's appendix, on nodes j for y_j and n + j for -y_j.

        Row i bounds its first term from above, and row m + i its second.
        """
        u, v, a, b, c = self
        alike = (u == v) & ((a > 0) == (b > 0))  # y + y, which keeps to one node
        flip_u = a < 0
        flip_v = (b > 0) ^ alike
        a = abs(a)
        b = np.where(flip_v, -b, b)
        return Rows(
            np.concatenate([u + np.int32(n) * flip_u, u + np.int32(n) * ~flip_u]),
            np.concatenate([v + np.int32(n) * flip_v, v + np.int32(n) * ~flip_v]),
            np.concatenate([a, -a]),
            np.concatenate([b, -b]),
            np.concatenate([c, c]),
        )

    def doubled_terms(self) -> Array:
        """The positions of the rows such as y + y, whose two terms are really one."""
        loops = np.flatnonzero(self.u == self.v)
        a, b = self.a[loops], self.b[loops]
        return loops[((a > 0) == (b > 0)) & (b != 0)]

    def has_one_term(self) -> Array:
        """Which rows are bounds on one variable."""
        lone = self.b == 0
        lone[self.doubled_terms()] = True
        return lone

    def rounds_its_terms(self) -> Array:
        """Which left sides round a product before they add, as ±x ± y and a lone term do not."""
        return (self.b != 0) & ((abs(self.a) != 1) | (abs(self.b) != 1))

    def seen_from(self, nodes: Array) -> "Rows":
        """Each row with the term of its node first; of two such terms, the larger."""
        u, v, a, b, c = self
        swap = u != nodes
        loops = np.flatnonzero(u == v)
        swap[loops] = abs(b[loops]) > abs(a[loops])
        if not swap.any():
            return self
        ends = np.where(swap, v, u), np.where(swap, u, v)
        return Rows(*ends, np.where(swap, b, a), np.where(swap, a, b), c)

    def slack(self, y: Array, tol: Number) -> tuple[Array, Array]:
        """c - a y[u] - b y[v], and how far rounding, in the data too, may have moved that."""
        u, v, a, b, c = self
        if not tol:
            return c - a * y[u] - b * y[v], np.zeros(len(c), int)
        first, second = a * y[u], b * y[v]
        if isinstance(tol, float):  # so that an offset common to both labels adds no error
            differences = np.flatnonzero(a == -b)
            first[differences] = a[differences] * (y[u[differences]] - y[v[differences]])
            second[differences] = 0
        share, least = rounding(tol)
        return c - first - second, share * (abs(first) + abs(second) + abs(c)) + least

    def reach(self, radius: Array) -> Array:
        """How far each left side can move when each label moves by its radius."""
        return abs(self.a) * radius[self.u] + abs(self.b) * radius[self.v]


def has_unit_gains(rows: Rows) -> bool:
    """Whether every coefficient is 1, -1 or 0, and no row is y + y."""
    for column in rows.b[:16], rows.b, rows.a:  # a few tell most cases
        sizes = abs(shared(column)[0] if column.dtype == object else column)
        if not ((sizes == 1) | (sizes == 0)).all():
            return False
    return not len(rows.doubled_terms())


@np.errstate(all="ignore")
def side_sizes(rows: Rows) -> Array:
    """The right sides in the units of the variables; 0 where floats cannot say."""
    a, b, c = (abs(approximate(column)) for column in rows[2:])
    return np.nan_to_num(c / np.maximum(a, b), posinf=0)


def data_scale(rows: Rows, quantile: float = 0.1) -> float:
    """A small but typical right side, in the units of the variables. 0 if all are 0."""
    sizes = side_sizes(rows)
    sizes = sizes[sizes > 0]
    return float(np.quantile(sizes, quantile, method="lower")) if len(sizes) else 0.0


def typical_size(rows: Rows) -> float:
    """The median right side, with each value counted once, since "no limit" may be repeated."""
    return data_scale(rows.take(np.unique(abs(rows.c), return_index=True)[1]), 0.5)
