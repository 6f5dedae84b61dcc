"""A system with at most two variables per inequality, as the caller wrote it."""

import math
import numbers
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from ndlib.core.collector import collector_paused
from ndlib.core.errors import InputError
from ndlib.core.graph import has_attribute, label_index, read_attributes
from ndlib.core.numbers import (
    Array,
    brief,
    choose_exact,
    convert,
    joined,
    linear_form,
    objects,
    public_array,
    read_limits,
    read_numbers,
)
from ndlib.tvpi.model.matrices import entries
from ndlib.tvpi.model.parser import parse_rows
from ndlib.tvpi.model.sources import Row, RowNumbers, Source, Strict


@dataclass(frozen=True, eq=False, repr=False)
class System:
    """Inequality ``i`` is ``a[i] * y[u[i]] + b[i] * y[v[i]] <= c[i]``, and variables are free.

    Build one with `from_matrix`, `from_graph`, `from_lags`, `parse` or `ndlib.read_system`. An
    absent term has coefficient 0, and a lone term stands first. A row whose limit is infinite is
    held as ``0 <= 0``. This is the 2VPI system of the paper's Section 4.

    Attributes
    ----------
    names : pandas.Index
        The variables. ``n`` counts them, and ``m`` the inequalities.
    u, v, a, b, c : arrays
        The positions of each inequality's variables, their coefficients, and its right side.
    exact : bool
        Whether the input was free of floats.
    sources : sequence, optional
        The line or row of the input from which each inequality came.
    strict : array, optional
        Which inequalities have ``<``, if any has.
    """

    names: pd.Index
    u: Array
    v: Array
    a: Array
    b: Array
    c: Array
    exact: bool  # whether the input was free of floats
    sources: Sequence[Source] | None = None
    strict: Array | None = field(default=None, metadata={"added": "0.2"})  # which have <, if any

    @classmethod
    def from_matrix(
        cls, A: Any, b: Any, names: Iterable[Hashable] | None = None, *, strict: Any = None
    ) -> "System":
        """``A y <= b``, for a dense array, nested lists or a scipy sparse matrix.

        ``strict`` is a mask of the rows that have ``<``.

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
        (m, n), rows, columns, values = entries(A, 0 if index is None else len(index))
        index = pd.RangeIndex(n) if index is None else index
        if len(index) != n:
            raise InputError(f"A has {n} columns, but there are {len(index)} names")
        if index.has_duplicates:
            raise InputError(f"the name {index[index.duplicated()][0]!r} is given twice")
        shape = np.shape(b if hasattr(b, "shape") else np.array(b, object))
        if shape != (m,):
            raise InputError(f"A has {m} rows, so b must have shape ({m},), not {shape}")
        c, unlimited = read_limits(b, lambda i: f"row {i}, right-hand side")
        if strict is not None:
            strict = np.array(strict)
            if strict.shape not in ((), (m,)) or (strict.dtype != bool and strict.size):
                raise InputError(
                    f"strict must be True or False, for all rows or for each of the {m}"
                )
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
            system = cls(index, u, v, values[::2].copy(), values[1::2].copy(), c, exact)
            return system._with(unlimited, strict)
        slot = np.arange(len(rows)) - (np.cumsum(count) - count)[rows]
        variable = np.zeros((2, m), np.int32)
        coefficient = np.zeros((2, m), values.dtype)
        variable[slot, rows], coefficient[slot, rows] = columns, values
        system = cls(index, variable[0], variable[1], coefficient[0], coefficient[1], c, exact)
        return system._with(unlimited, strict)

    @classmethod
    def from_graph(cls, graph: Any, cost: Hashable = "cost", gain: Hashable = "gain") -> "System":
        """``y[source] - gain * y[target] <= cost``, one row an edge, in the graph's order.

        ``gain`` names an attribute, or else is one number for all edges.
        """
        constant = isinstance(gain, numbers.Real | Decimal) and not has_attribute(graph, gain)
        edges, columns = read_attributes(graph, [cost] if constant else [cost, gain], directed=True)
        costs, unlimited = read_limits(columns[0], partial(edges.place, cost))
        if constant:
            gains = np.repeat(read_numbers([gain], lambda _: "gain"), edges.m)
        else:
            gains = read_numbers(columns[1], partial(edges.place, gain))
        ones = np.ones(edges.m, np.int64)
        exact = choose_exact(None, costs, gains)
        return cls(edges.nodes, edges.tail, edges.head, ones, -gains, costs, exact)._with(unlimited)

    @classmethod
    def from_lags(cls, graph: Any, lower: Hashable = "min", upper: Hashable = "max") -> "System":
        """``lower <= y[target] - y[source] <= upper``, one row an edge.

        A limit that is empty or infinite is none. A table may call its ends ``from`` and ``to``.

        >>> lags = {"from": ["A", "B"], "to": ["B", "C"], "min": [2, 1], "max": [5, math.inf]}
        >>> print(System.from_lags(pd.DataFrame(lags)))
        System: 3 variables, 3 inequalities, monotone
          A - B <= -2
          -A + B <= 5
          B - C <= -1
        """
        if isinstance(graph, pd.DataFrame) and not {"source", "target"} & set(graph.columns):
            graph = graph.rename(columns={"from": "source", "to": "target"})
        given = [name for name in (lower, upper) if has_attribute(graph, name)]
        edges, columns = read_attributes(graph, given, directed=True, optional=True)
        missing = [name for name in (lower, upper) if name not in given]
        if edges.m and (not given or not all(name in ("min", "max", None) for name in missing)):
            raise InputError(f"no edge has {' or '.join(map(repr, missing))}")
        by_name = dict(zip(given, columns, strict=True))
        (low, no_low), (high, no_high) = (
            read_limits(by_name.get(name, [None] * edges.m), partial(edges.place, name), none, True)
            for name, none in ((lower, -math.inf), (upper, math.inf))
        )
        # The first inequality of an edge is its lower limit. One with no limit keeps that one.
        edge, is_upper = np.nonzero(np.column_stack([~no_low | no_high, ~no_high]))
        c = joined(0 - low, high)[edge + edges.m * is_upper]
        a = 1 - 2 * is_upper
        exact = choose_exact(None, low, high)
        system = cls(edges.nodes, edges.tail[edge], edges.head[edge], a, -a, c, exact)
        return replace(system, sources=RowNumbers(edge))._with((no_low & no_high)[edge])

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
        us, vs, firsts, seconds, limits, strict, sources = _columns_of(rows, number)
        a, b = (read_numbers(x, lambda i: sources[i].place) for x in (firsts, seconds))
        c, unlimited = read_limits(limits, lambda i: sources[i].place)
        ends = np.array(us, np.int32), np.array(vs, np.int32)
        system = cls(label_index(number), *ends, a, b, c, choose_exact(None, a, b, c), sources)
        return system._with(unlimited, np.array(strict, bool))

    def _with(self, unlimited: Any = np.False_, strict: Any = None) -> "System":
        """The system with these rows made ``0 <= 0``, and these others made strict."""
        if unlimited.any():
            a, b = (np.where(unlimited, 0 * x, x) for x in (self.a, self.b))
            self = replace(self, a=a, b=b)
        if strict is not None and (strict := strict.astype(bool) & ~unlimited).any():
            self = replace(self, strict=strict)
        return self

    @classmethod
    def parse(cls, text: str) -> "System":
        """One constraint a line, such as ``2x - 3*y <= 7/2``, ``0 <= x <= 4`` or ``x = 2y``.

        ``#`` starts a comment. The text is parsed, never evaluated, and its numbers are exact.
        """
        return cls.from_rows(parse_rows(text))

    def add(self, more: "str | System") -> "System":
        """A new system, with the rows of a text or of another system after these.

        >>> print(System.parse("x <= y").add("y < 3"))
        System: 2 variables, 2 inequalities, monotone
          x - y <= 0
          y < 3
        """
        if isinstance(more, str):
            more = System.parse(more)
            more = replace(more, names=label_index(self.named(more.names)))
        if not isinstance(more, System):
            raise InputError(f"expected a text or a System, not {type(more).__name__}")
        number = {name: j for j, name in enumerate(dict.fromkeys([*self.names, *more.names]))}
        place = np.array([*map(number.get, more.names), 0], np.int32)
        offset = self.row(self.m - 1) + 1 if self.m else 0
        earlier = self.sources or RowNumbers(np.arange(self.m))
        later = more.sources or RowNumbers(np.arange(more.m))
        return System(
            label_index(number),
            np.concatenate([self.u, place[more.u]]),
            np.concatenate([self.v, place[more.v]]),
            joined(self.a, more.a),
            joined(self.b, more.b),
            joined(self.c, more.c),
            self.exact and more.exact,
            (*earlier, *(replace(source, row=source.row + offset) for source in later)),
        )._with(strict=np.concatenate([self.is_strict, more.is_strict]))

    def named(self, texts: Iterable[Hashable]) -> list[Hashable]:
        """The variables that typed names stand for: ``y[3]`` or ``"3"`` for the variable 3."""
        others = [name for name in self.names.tolist() if not isinstance(name, str)]
        meaning = {form.format(name): name for form in ("{}", "y[{}]") for name in others}
        return [text if text in self.names else meaning.get(str(text), text) for text in texts]

    @property
    def is_strict(self) -> Array:
        """Which inequalities are strict."""
        return np.zeros(self.m, bool) if self.strict is None else self.strict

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
        return not len(self.not_monotone())

    def not_monotone(self) -> Array:
        """The positions of the inequalities that keep the system from being `monotone`."""
        return np.flatnonzero(((self.a > 0) == (self.b > 0)) & (self.b != 0) & (self.u != self.v))

    def monotone_part(self) -> "System":
        """The system with ``0 <= 0`` in place of each row that is not monotone."""
        if self.monotone:
            return self
        sums = np.isin(np.arange(self.m), self.not_monotone())
        blank = replace(self, c=np.where(sums, 0 * self.c, self.c), strict=None)
        return blank._with(sums, self.strict)

    def numbers(self, exact: bool) -> tuple[Array, Array, Array]:
        """``a``, ``b`` and ``c`` as mpq objects or as float64."""
        return convert(self.a, exact), convert(self.b, exact), convert(self.c, exact)

    def take(self, positions: Array) -> "System":
        """The system of these inequalities alone, over the same variables."""
        u, v, a, b, c = (array[positions] for array in (self.u, self.v, self.a, self.b, self.c))
        sources = self.sources and tuple(self.sources[i] for i in positions)
        part = System(self.names, u, v, a, b, c, self.exact, sources)
        return part if self.strict is None else part._with(strict=self.strict[positions])

    def mirrored(self) -> "System":
        """The same inequalities, as a system in ``-y``."""
        return replace(self, a=-self.a, b=-self.b)

    def to_matrix(self) -> tuple[Any, Array]:
        """``A`` as a scipy sparse matrix and ``b``, in floats, with a row per inequality.

        `is_strict` says which of those are strict.
        """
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
        table = pd.DataFrame({"a": a, "u": u, "b": b, "v": v, "c": c})
        if self.strict is not None:
            table["relation"] = np.where(self.strict, "<", "<=")
        return table

    def variable(self, j: int) -> str:
        """Variable ``j`` as it is printed."""
        name = self.names[j]
        return name if isinstance(name, str) else f"y[{name}]"

    def row(self, i: int) -> int:
        """The position among the caller's rows of inequality ``i``."""
        return self.sources[i].row if self.sources else int(i)

    def rows(self, positions: Array) -> Array:
        """`row`, for many inequalities."""
        if isinstance(self.sources, RowNumbers):
            return self.sources.rows[positions]
        return np.array(list(map(self.row, positions)), int) if self.sources else positions

    def source(self, i: int) -> Source:
        """Where inequality ``i`` came from."""
        source = self.sources[i] if self.sources else Source(int(i), None, "")
        return source if source.text else replace(source, text=self.inequality(i))

    def inequality(self, i: int) -> str:
        """Inequality ``i`` in the form in which Farkas multipliers weigh it."""
        form = linear_form(
            (brief(value) if value > 0 else "-" + brief(-value), self.variable(j))
            for value, j in ((self.a[i], self.u[i]), (self.b[i], self.v[i]))
            if value != 0
        )
        relation = "<" if self.strict is not None and self.strict[i] else "<="
        return f"{form} {relation} {brief(self.c[i])}"

    def __repr__(self) -> str:
        kind = "monotone" if self.monotone else "not monotone"
        lines = [f"System: {self.n:,} variables, {self.m:,} inequalities, {kind}"]
        lines += [self.inequality(i) for i in range(min(self.m, 12))]
        if self.m > 12:
            lines.append("...")
        return "\n  ".join(lines)


@collector_paused
def _columns_of(rows: Iterable[Row], number: dict[Hashable, int]) -> list[tuple[Any, ...]]:
    """The columns u, v, a, b, c, strict and source. New variables are entered in ``number``."""
    table = []
    for terms, c, source in rows:
        used = []
        for name, value in terms.items():
            j = number.setdefault(name, len(number))
            if value != 0:
                used.append((j, value))
        if len(used) > 2:
            found = ", ".join([str(name) for name, value in terms.items() if value != 0][:5])
            raise InputError(
                f"{source.place} has {len(used)} variables ({found}); at most two are allowed"
            )
        (u, a), (v, b) = [*used, (0, 0), (0, 0)][:2]
        is_strict = isinstance(c, Strict)
        table.append((u, v, a, b, c.limit if is_strict else c, is_strict, source))
    return list(zip(*table, strict=True)) if table else [()] * 7
