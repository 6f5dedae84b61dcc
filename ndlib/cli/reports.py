"""A result as the command line prints it: for the eye, or as JSON."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from gmpy2 import mpfr, mpq

from ndlib.core.numbers import brief, six_digits, to_text
from ndlib.core.results import Result
from ndlib.core.tolerances import PROOF
from ndlib.tvpi.answers.results import LabelResult

SCREEN_ROWS = 40
"""The most rows of a table that a terminal is shown."""


def to_json(result: Result) -> str:
    """The result's fields. Exact numbers and infinities are strings, and floats are numbers."""
    names = ("status", "method", "exact", "iterations", "oracle_calls")
    fields = {name: getattr(result, name) for name in names} | result.answer()
    if isinstance(result, LabelResult) and not result.exact:
        fields["accuracy"] = result.accuracy
    if (potentials := getattr(result, "potentials", None)) is not None:
        fields["potentials"] = potentials
    if (proof := fields.get("certificate")) is not None:
        weights = _by_row(proof.multipliers)
        rows = proof.table.astype({"line": "Int64"}).to_dict("records")
        fields["certificate"] = {"kind": proof.kind, "multipliers": weights, "rows": rows}
    if "multipliers" in fields:
        fields["multipliers"] = _by_row(fields["multipliers"])
    return json.dumps(_plain(fields), indent=2, allow_nan=False)


def _by_row(multipliers: pd.Series) -> dict[int, Any]:
    """A range may take part with both its sides, and then has a list of two weights."""
    sides: dict[int, list[Any]] = {}
    for row, weight in multipliers.items():
        sides.setdefault(row, []).append(weight)
    return {row: both if len(both) > 1 else both[0] for row, both in sides.items()}


def _plain(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, Fraction | mpq | mpfr):
        return to_text(value)
    if isinstance(value, float) and math.isinf(value):
        return str(value)
    if isinstance(value, pd.Series | Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, set | frozenset):
        value = sorted(value)
    if isinstance(value, list | tuple | np.ndarray | pd.Index):
        return [_plain(item) for item in value]
    return value


def printable(text: str) -> str:
    """Text from a file with its control characters spelled out, so that a terminal obeys none."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else " " if c.isspace() else repr(c)[1:-1] for c in text)


def _claim(result: Any) -> str:
    """What ``verify()`` proves of this result."""
    if result.status == "infeasible":
        return "these constraints add up to a contradiction"
    if hasattr(result, "objective"):
        if result.status == "unbounded":
            return "the point and the ray keep to every constraint"
        reach = (
            "the point reaches it" if result.status == "optimal" else "solutions only approach it"
        )
        return f"the weights bound the objective by its value, and {reach}"
    if result.status == "unbounded":
        return "the cycle gains without end"
    if result.status == "acyclic":
        return "no cycle takes time"
    if hasattr(result, "lower"):
        return "each bound is implied, and no tighter one is"
    if hasattr(result, "maximal"):
        if not (result.maximal or result.minimal):
            return "every constraint holds"
        other = "larger" if result.maximal else "smaller"
        return f"every constraint holds and no value can be {other}"
    if hasattr(result, "policy"):
        return "the moves earn these values and no others do better"
    return "no set is denser" if hasattr(result, "nodes") else "no cycle does better"


def _accuracy(result: Any) -> str:
    if not isinstance(result, LabelResult):
        return f"up to a relative change of {PROOF:g} in the data"
    if result.status == "infeasible":
        return "up to the last digits of their coefficients"
    if hasattr(result, "cycle") and result.cycle:
        return "in exact arithmetic"
    return f"up to an error of {1.1 * result.accuracy:.2g} in each number"


class Report:
    """The lines that answer each command. On a ``screen``, long tables and numbers are cut."""

    def __init__(self, result: Any, screen: bool) -> None:
        self.result, self.screen = result, screen

    def system(self) -> Iterator[str]:
        """A point, the range of each variable, or the constraints that conflict."""
        result = self.result
        if result.status == "infeasible":
            yield from self._conflict(result.certificate.table)
        elif hasattr(result, "lower"):
            heading = "feasible: the tight range of each variable"
            if result.system.strict is not None:
                heading += ", whose ends a strict row may exclude"
            yield heading
            rows = zip(result.lower.index, result.lower, result.upper, strict=True)
            yield from self._table(["variable", "lower", "upper"], rows)
        else:
            yield "feasible: a solution"
            yield from self._table(["variable", "value"], result.point.items())
            yield from self._extremes()

    def _extremes(self) -> Iterator[str]:
        """Which values of a point are maxima, and which are minima."""
        result = self.result
        if result.maximal or result.minimal:
            yield f"every value is its variable's {'maximum' if result.maximal else 'minimum'}"
        elif result.free is not None:
            kinds = {"maxima": ~result.free, "minima, from 0 up and given any maxima": result.free}
            for kind, chosen in kinds.items():
                if len(names := result.point.index[chosen]):
                    shown = names[:12] if self.screen else names
                    listed = ", ".join(map(str, shown))
                    if len(shown) < len(names):
                        listed += f", and {len(names) - len(shown):,} more"
                    yield printable(f"{kind}: {listed}")

    def optimum(self, objective: str) -> Iterator[str]:
        """The value, a point, and the constraints that imply the value or else a ray."""
        result = self.result
        if result.status == "infeasible":
            yield from self._conflict(result.certificate.table)
            return
        best = printable(f"the {'largest' if result.maximize else 'least'} {objective}")
        if result.status == "unbounded":
            yield f"unbounded: {best} does not exist, since any multiple of the ray may be added"
            rows = zip(result.point.index, result.point, result.ray, strict=True)
            yield from self._table(["variable", "value", "ray"], rows)
            return
        value = self._cell(result.value)
        if result.status == "optimal":
            yield f"optimal: {best} is {value}"
        else:
            yield f"unattained: {best} would be {value}, but for a strict row; here is a solution"
        yield from self._table(["variable", "value"], result.point.items())
        yield "that value follows from these constraints, with these weights"
        sources = map(result.system.source, result.inequalities)
        weighed = zip(sources, result.multipliers, strict=True)
        yield from self._table(None, ((f"{x.place}:", x.text, weight) for x, weight in weighed))

    def cycle(self, question: str, edges: pd.DataFrame, columns: list[str]) -> Iterator[str]:
        """The best cycle, with the numbers on its arcs."""
        result = self.result
        if result.status == "optimal":
            yield f"optimal: the {question} is {self._cell(result.value)}"
        elif result.status == "unbounded":
            yield f"unbounded: this cycle takes no time, so there is no {question}"
        else:
            yield f"{result.status}: no cycle has a ratio"
        used = edges.iloc[[edge[2] for edge in result.edges or ()]][["source", "target", *columns]]
        yield from self._table(list(used.columns), used.itertuples(index=False))

    def policy(self, question: str) -> Iterator[str]:
        """Each state's value and the state that it moves to."""
        result = self.result
        if result.status == "unbounded":
            yield f"unbounded: there is no {question}, since this undiscounted cycle always gains"
            yield from self._table(["state", "next"], (edge[:2] for edge in result.cycle))
            return
        yield f"optimal: the {question} from each state"
        rows = zip(result.values.index, result.values, result.policy, strict=True)
        moves = ((state, value, edge[1] if edge else "") for state, value, edge in rows)
        yield from self._table(["state", "value", "next"], moves)

    def densest(self, question: str) -> Iterator[str]:
        """The density and the nodes that reach it."""
        value, nodes = self._cell(self.result.value), sorted(self.result.nodes)
        yield f"optimal: the densest subgraph has {value} {question}, on {len(nodes):,} nodes"
        yield from self._table(["node"], ([node] for node in nodes))

    def footer(self) -> str:
        """What was proved, how accurately, and with how much work."""
        result = self.result
        claim = _claim(result)
        if not result.exact:
            claim += f", {_accuracy(result)}"
        return (
            f"verified {'exactly' if result.exact else 'in float64'}: {claim} "
            f"(method {result.method}, iterations {result.iterations:,}, "
            f"oracle calls {result.oracle_calls:,})"
        )

    def _conflict(self, table: pd.DataFrame) -> Iterator[str]:
        rows = table.sort_values("row").drop_duplicates("row")
        yield "infeasible: " + (
            f"these {len(rows):,} constraints cannot all hold"
            if len(rows) > 1
            else "this constraint cannot hold"
        )
        places = ["" if pd.isna(line) else f"line {int(line)}:" for line in rows["line"]]
        yield from self._table(None, zip(places, rows["text"], strict=True))

    def _table(self, header: list[str] | None, rows: Iterable[Iterable[Any]]) -> Iterator[str]:
        rows = iter(rows)
        cells = [
            list(map(self._cell, r)) for r in islice(rows, SCREEN_ROWS if self.screen else None)
        ]
        if cells and header:
            cells.insert(0, list(map(printable, header)))
        widths = [min(max(map(len, column)), 40) for column in zip(*cells, strict=True)]
        for row in cells:
            yield "  " + "  ".join(map(str.ljust, row, widths)).rstrip()
        if more := sum(1 for _ in rows):
            yield f"  ... and {more:,} more; a file or a pipe gets them all"

    def _cell(self, value: Any) -> str:
        if isinstance(value, float):
            return repr(float(value) + 0.0)
        if not isinstance(value, Fraction):
            return printable(str(value))
        text = brief(value, 60) if self.screen else to_text(value)
        if value.denominator == 1 or text.startswith("≈"):
            return text
        return f"{text} ({six_digits(value)})"
