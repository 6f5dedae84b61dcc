"""A system with at most two variables per inequality, as the caller wrote it."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ndlib.core.errors import InputError
from ndlib.core.graph import label_index, read_edges
from ndlib.core.numbers import (
    Array,
    brief,
    choose_exact,
    convert,
    objects,
    public_array,
    read_numbers,
)
from ndlib.tvpi.parser import parse_rows
from ndlib.tvpi.rows import Row, Source


@dataclass(frozen=True, eq=False, repr=False)
class System:
    """Inequality ``i`` is ``a[i] * y[u[i]] + b[i] * y[v[i]] <= c[i]``, and variables are free.

    Build one with `from_matrix`, `from_graph`, `parse` or `ndlib.read_system`. An absent term has
    coefficient 0, and a lone term stands first.
    """

    names: pd.Index
    u: Array
    v: Array
    a: Array
    b: Array
    c: Array
    exact: bool  # whether the input was free of floats
    sources: tuple[Source, ...] | None = None

    @classmethod
    def from_matrix(cls, A: Any, b: Any, names: Iterable[Hashable] | None = None) -> "System":
        """``A y <= b``, for a dense array, nested lists or a scipy sparse matrix.

        >>> print(System.from_matrix([[2, -3], [0, 1]], [7, 4], names=["x", "y"]))
        System: 2 variables, 2 inequalities, monotone
          2 x - 3 y <= 7
          y <= 4
        """
        if names is None and isinstance(A, pd.DataFrame):
            names = A.columns
        if not isinstance(names, Iterable | None):
            raise InputError(f"names must be a list of names, not {names!r}")
        index = None if names is None else label_index(names)
        (m, n), rows, columns, values = _entries(A, 0 if index is None else len(index))
        index = pd.RangeIndex(n) if index is None else index
        if len(index) != n:
            raise InputError(f"A has {n} columns, but there are {len(index)} names")
        if index.has_duplicates:
            raise InputError(f"the name {index[index.duplicated()][0]!r} is given twice")
        shape = np.shape(b if hasattr(b, "shape") else np.array(b, object))
        if shape != (m,):
            raise InputError(f"A has {m} rows, so b must have shape ({m},), not {shape}")
        c = read_numbers(b, lambda i: f"row {i}, right-hand side")
        values = read_numbers(values, lambda k: f"row {rows[k]}, variable {index[columns[k]]}")
        exact = choose_exact(None, values, c)  # now, since a float zero is a float too
        if not (kept := values != 0).all():
            rows, columns, values = rows[kept], columns[kept], values[kept]
        count = np.bincount(rows, minlength=m)
        if count.max(initial=0) > 2:
            i = int(np.argmax(count > 2))
            found = ", ".join(map(str, index[columns[rows == i][:5]]))
            raise InputError(f"row {i} has {count[i]} variables ({found}); at most two are allowed")
        if len(values) == 2 * m:
            u, v = (columns[k::2].astype(np.int32) for k in (0, 1))
            return cls(index, u, v, values[::2].copy(), values[1::2].copy(), c, exact)
        slot = np.arange(len(rows)) - (np.cumsum(count) - count)[rows]
        variable = np.zeros((2, m), np.int32)
        coefficient = np.zeros((2, m), values.dtype)
        variable[slot, rows], coefficient[slot, rows] = columns, values
        return cls(index, variable[0], variable[1], coefficient[0], coefficient[1], c, exact)

    @classmethod
    def from_graph(cls, graph: Any, cost: Hashable = "cost", gain: Hashable = "gain") -> "System":
        """``y[source] - gain * y[target] <= cost``, one row an edge, in the graph's order."""
        edges, (costs, gains) = read_edges(graph, [cost, gain], directed=True)
        ones = np.ones(edges.m, np.int64)
        exact = choose_exact(None, costs, gains)
        return cls(edges.nodes, edges.tail, edges.head, ones, -gains, costs, exact)

    @classmethod
    def from_rows(
        cls,
        rows: Iterable[Row],
        names: Iterable[Hashable] = (),
    ) -> "System":
        """For readers: each row is ``(terms, c, source)``, meaning ``sum(terms) <= c``.

        Variables come in the order of ``names``, then of first appearance.
        """
        number = {name: i for i, name in enumerate(dict.fromkeys(names))}
        table, sources = [], []
        for terms, c, source in rows:
            for name in terms:
                number.setdefault(name, len(number))
            used = [(number[name], value) for name, value in terms.items() if value != 0]
            if len(used) > 2:
                found = ", ".join([str(name) for name, value in terms.items() if value != 0][:5])
                raise InputError(
                    f"{source.place} has {len(used)} variables ({found}); at most two are allowed"
                )
            (u, a), (v, b) = [*used, (0, 0), (0, 0)][:2]
            table.append((u, v, a, b, c))
            sources.append(source)
        us, vs = (np.array([row[k] for row in table], np.int32) for k in (0, 1))
        a, b, c = (
            read_numbers([row[k] for row in table], lambda i: sources[i].place) for k in (2, 3, 4)
        )
        return cls(
            label_index(number), us, vs, a, b, c, choose_exact(None, a, b, c), tuple(sources)
        )

    @classmethod
    def parse(cls, text: str) -> "System":
        """One constraint a line, such as ``2x - 3*y <= 7/2``, ``0 <= x <= 4`` or ``x = 2y``.

        ``#`` starts a comment. The text is parsed, never evaluated, and its numbers are exact.
        """
        return cls.from_rows(parse_rows(text))

    @property
    def n(self) -> int:
        """The number of variables."""
        return len(self.names)

    @property
    def m(self) -> int:
        """The number of inequalities. An equality or a range counts twice."""
        return len(self.c)

    @cached_property
    def monotone(self) -> bool:
        """Whether no inequality has two different variables with coefficients of one sign."""
        alike = ((self.a > 0) == (self.b > 0)) & (self.b != 0) & (self.u != self.v)
        return not alike.any()

    def numbers(self, exact: bool) -> tuple[Array, Array, Array]:
        """``a``, ``b`` and ``c`` as mpq objects or as float64."""
        return convert(self.a, exact), convert(self.b, exact), convert(self.c, exact)

    def take(self, positions: Array) -> "System":
        """The system of these inequalities alone, over the same variables."""
        u, v, a, b, c = (array[positions] for array in (self.u, self.v, self.a, self.b, self.c))
        sources = self.sources and tuple(self.sources[i] for i in positions)
        return System(self.names, u, v, a, b, c, self.exact, sources)

    def to_matrix(self) -> tuple[Any, Array]:
        """``A`` as a scipy sparse matrix and ``b``, in floats, with a row per inequality."""
        from scipy.sparse import csr_array

        a, b, c = self.numbers(exact=False)
        values = np.concatenate([a, b])
        columns = np.concatenate([self.u, self.v])
        rows = np.tile(np.arange(self.m), 2)
        kept = values != 0
        return csr_array((values[kept], (rows[kept], columns[kept])), (self.m, self.n)), c.copy()

    def to_frame(self) -> pd.DataFrame:
        """The inequalities ``a u + b v <= c`` as a table, with None for an absent variable."""
        names = objects([*self.names, None])
        a, b, c = map(public_array, self.numbers(self.exact))
        u = names[np.where(a != 0, self.u, -1)]
        v = names[np.where(b != 0, self.v, -1)]
        return pd.DataFrame({"a": a, "u": u, "b": b, "v": v, "c": c})

    def variable(self, j: int) -> str:
        """Variable ``j`` as it is printed."""
        name = self.names[j]
        return name if isinstance(name, str) else f"y[{name}]"

    def row(self, i: int) -> int:
        """The position among the caller's rows of inequality ``i``."""
        return self.sources[i].row if self.sources else int(i)

    def rows(self, positions: Array) -> Array:
        """`row`, for many inequalities."""
        return np.array(list(map(self.row, positions)), int) if self.sources else positions

    def source(self, i: int) -> Source:
        """Where inequality ``i`` came from."""
        return self.sources[i] if self.sources else Source(int(i), None, self.inequality(i))

    def inequality(self, i: int) -> str:
        """Inequality ``i`` in the form in which Farkas multipliers weigh it."""
        text = ""
        for value, j in (self.a[i], self.u[i]), (self.b[i], self.v[i]):
            if value != 0:
                sign = (" - " if value < 0 else " + ") if text else ("-" if value < 0 else "")
                size = "" if abs(value) == 1 else brief(abs(value)) + " "
                text += sign + size + self.variable(j)
        return f"{text or 0} <= {brief(self.c[i])}"

    def __repr__(self) -> str:
        kind = "monotone" if self.monotone else "not monotone"
        lines = [f"System: {self.n:,} variables, {self.m:,} inequalities, {kind}"]
        lines += [self.inequality(i) for i in range(min(self.m, 12))] + ["..."] * (self.m > 12)
        return "\n  ".join(lines)


def _entries(A: Any, width: int) -> tuple[tuple[int, int], Array, Array, Any]:
    """The shape of a matrix, and its entries by row: at least all that are not zero."""
    if hasattr(A, "tocsr"):
        if A.ndim != 2:
            raise InputError(f"A must be a matrix, but its shape is {A.shape}")
        A = A.tocsr()
        if not A.has_canonical_format:
            A = A.copy()
            A.sum_duplicates()
        return A.shape, np.repeat(np.arange(A.shape[0]), np.diff(A.indptr)), A.indices, A.data
    if isinstance(A, pd.DataFrame):
        A = A.astype(object)  # a common type could round the integers
    if np.ma.isMaskedArray(A) and np.ma.getmaskarray(A).any():
        A = A.tolist()  # None where masked
    dense = np.asarray(A) if hasattr(A, "shape") else np.array(A, object)
    if dense.shape == (0,):
        dense = dense.reshape(0, width)
    if dense.ndim != 2:
        lengths = [np.size(row) for row in dense] if dense.ndim == 1 else []
        for i, length in enumerate(lengths):
            if length != lengths[0]:
                raise InputError(f"row {i} of A has {length} entries, but row 0 has {lengths[0]}")
        raise InputError(f"A must be a matrix, but its shape is {dense.shape}")
    rows, columns = np.nonzero(dense if dense.dtype.kind in "iufb" else np.ones(dense.shape, bool))
    return (dense.shape[0], dense.shape[1]), rows, columns, dense[rows, columns]
