"""An objective in one or two variables, as one more row of a system."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from gmpy2 import mpq

from ndlib.core.errors import InputError
from ndlib.core.numbers import Array, Number, choose_exact, convert, joined, rational, read_numbers
from ndlib.tvpi.model.parser import parse_sum
from ndlib.tvpi.model.system import System


@dataclass(frozen=True, eq=False)
class Objective:
    """``offset + scale * (a y[u] + b y[v])``, where the bracket, the *height*, is to be maximised.

    The larger of its coefficients is ±1, so that a difference stays a row of unit gain.
    """

    u: int
    v: int
    a: Number
    b: Number
    scale: Number  # negative for a minimum
    offset: Number
    exact: bool  # whether it was free of floats

    def height(self, value: Number) -> Number:
        """The height at which the objective has this value."""
        return (rational(value) - self.offset) / self.scale

    def at(self, point: Any) -> Number:
        """The height of a point."""
        if not self.a:
            return mpq(0)
        return self.a * rational(point.iloc[self.u]) + self.b * rational(point.iloc[self.v])

    def reaching(self, system: System, height: Number, exact: bool, strict: bool = False) -> System:
        """The system with a last row that asks for this height, or if ``strict`` for more."""
        row = -self.a, -self.b, -height
        a, b, c = (
            _appended(*pair, exact)
            for pair in zip((system.a, system.b, system.c), row, strict=True)
        )
        u, v = np.append(system.u, np.int32(self.u)), np.append(system.v, np.int32(self.v))
        mask = np.append(system.is_strict, strict)
        return System(system.names, u, v, a, b, c, exact, None, mask if mask.any() else None)

    def rising(self, system: System, exact: bool) -> System:
        """The system whose solutions are the rays along which the height rises by at least 1."""
        cone = replace(system, c=np.zeros(system.m, np.int64), strict=None)
        return self.reaching(cone, mpq(1), exact)


def _appended(column: Array, number: Number, exact: bool) -> Array:
    """A column with one more number, in machine numbers if that changes nothing."""
    number = rational(number)
    if column.dtype.kind == "i" and number.denominator == 1 and abs(number) < 2**62:
        return np.append(column, int(number))
    if not exact:
        return np.append(convert(column, exact=False), float(number))
    if column.dtype.kind == "f" and abs(number) < 2**62 and rational(float(number)) == number:
        return np.append(column, float(number))
    return joined(column, np.array([number], object))


def _quoted(text: str, system: System) -> str:
    """The text with quotes round each number that is no factor and is the name of a variable."""
    number = r"(?<![\w./])(?<!/ )[0-9][0-9.]*+(?!\w|\s*[*×·(])"
    return re.sub(
        number, lambda x: f'"{x[0]}"' if system.named([x[0]])[0] in system.names else x[0], text
    )


def read_objective(system: System, objective: Any, maximize: Any) -> Objective:
    """Check a dict of coefficients, or a text such as ``"end - start"``."""
    if not isinstance(maximize, int | np.bool_):
        raise InputError(f"maximize must be True or False, not {maximize!r:.40}")
    offset = mpq(0)
    if isinstance(objective, str):
        text, objective = objective, parse_sum(objective)
        offset = objective.pop(None, offset)
        # Whoever has named one variable knows how, and means the numbers as numbers.
        if not objective and (meant := _quoted(text, system)) != text:
            raise InputError(f"{text!r:.60} is a constant; for the variables, write {meant!r:.200}")
        objective = dict(zip(system.named(objective), objective.values(), strict=True))
    if not isinstance(objective, Mapping | pd.Series):
        raise InputError(f"the objective must be a dict or a text, not {type(objective).__name__}")
    names = list(objective.keys())
    given = read_numbers(
        [x for _, x in objective.items()], lambda k: f"the objective's {names[k]!r}"
    )
    number = {name: j for j, name in enumerate(system.names.tolist())}
    for name in names:
        if name not in number:
            raise InputError(f"the objective has {name!r}, which is not a variable of the system")
    terms = [(number[name], x) for name, x in zip(names, convert(given, True), strict=True) if x]
    if len(terms) > 2:
        raise InputError(
            f"the objective has {len(terms)} variables, and at most two are allowed; for more, "
            "give system.to_matrix() to a general LP solver such as scipy.optimize.linprog"
        )
    (u, a), (v, b) = [*terms, (0, mpq(0)), (0, mpq(0))][:2]
    scale = (max(abs(a), abs(b)) or mpq(1)) * (1 if maximize else -1)
    return Objective(u, v, a / scale, b / scale, scale, offset, choose_exact(None, given))
