"""The shape that every result shares."""

import html
import numbers
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from enum import StrEnum
from itertools import islice
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from ndlib.core.numbers import brief
from ndlib.core.work import Call, trace_table

F = TypeVar("F")

MIGRATIONS: list[Callable[[Any], None]] = []
"""What is done to a result when it is unpickled. `ndlib.released` says what that is."""


class Status(StrEnum):
    """How a solve ended. It compares equal to its text."""

    ROOT = "root"
    NO_ROOT = "no_root"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    OPTIMAL = "optimal"
    UNATTAINED = "unattained"
    UNBOUNDED = "unbounded"
    ACYCLIC = "acyclic"

    def __repr__(self) -> str:
        return repr(self.value)


class OnFirstUse:
    """A field that is slow to build, and so is held in a cheaper form until it is read.

    ``build(owner, stored)`` gives the field, and must leave a finished one as it is.
    """

    def __init__(self, build: Callable[[Any, Any], Any], required: bool = False) -> None:
        self.build = build
        self.required = required

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, owner: Any, kind: type | None = None) -> Any:
        if owner is None:  # a dataclass asks for the default
            if self.required:
                raise AttributeError(self.name)
            return None
        vars(owner)[self.name] = self.build(owner, vars(owner)[self.name])
        return vars(owner)[self.name]

    def __set__(self, owner: Any, value: Any) -> None:
        vars(owner)[self.name] = value


def derived() -> Any:
    """A field that the others determine, and that a sweep's identity therefore leaves out."""
    return field(default=None, repr=False, metadata={"derived": True})


def known_as(name: str) -> Callable[[F], F]:
    """Fix the name of a private function in sweep identities, so that it can be renamed."""

    def state(function: F) -> F:
        vars(function)["__known_as__"] = name
        return function

    return state


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    """An answer, its proof and the work that it took.

    Subclasses repeat the decorator above. Their fields are the answer, and are printed, except
    those with ``repr=False``, which hold the input and the bulk of the proof.

    Attributes
    ----------
    status : Status
    method : str
    exact : bool
        Whether the numbers are ``Fraction`` rather than float.
    iterations : int
        Passes of the Newton loop, plus policy rounds of the ``"auto"`` method.
    counts : dict
        Other counted work, such as ``arc_scans``.
    """

    status: Status
    method: str
    exact: bool
    iterations: int
    calls: tuple[Call, ...] = field(repr=False)
    counts: dict[str, int] = field(repr=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        for migrate in MIGRATIONS:
            migrate(self)

    @property
    def oracle_calls(self) -> int:
        """Every evaluation of the oracle, the first too."""
        return len(self.calls)

    @property
    def trace(self) -> pd.DataFrame:
        """A row per oracle call, with the columns of `ndlib.core.work.Call`."""
        return trace_table(self.calls)

    def verify(self) -> bool:
        """Check the proof against the input: return True, or raise `ndlib.CertificateError`."""
        raise NotImplementedError

    def answer(self) -> dict[str, Any]:
        """The printed fields that are set, by name."""
        own = (item.name for item in fields(self)[len(fields(Result)) :] if item.repr)
        return {name: value for name in own if (value := getattr(self, name)) is not None}

    def _rows(self) -> list[tuple[str, str]]:
        counts = (self.iterations, "iteration"), (self.oracle_calls, "oracle call")
        work = ", ".join(counted(count, noun) for count, noun in counts)
        work += f" ({self.method}, {'exact' if self.exact else 'float64'})"
        return [(name, describe(value)) for name, value in self.answer().items()] + [("work", work)]

    def __repr__(self) -> str:
        rows = self._rows()
        width = max(len(name) for name, _ in rows)
        margin = "\n" + " " * (width + 4)
        lines = [f"  {name:<{width}}  " + text.replace("\n", margin) for name, text in rows]
        return "\n".join([f"{type(self).__name__}: {self.status}", *lines])

    def _repr_html_(self) -> str:
        # The classes keep MathJax from reading a pair of dollar signs in names as a formula.
        cell = '<td style="text-align:left;white-space:pre-wrap">'
        rows = "".join(
            f"<tr><th>{name}</th>{cell}<code>{html.escape(text)}</code></td></tr>"
            for name, text in [("status", str(self.status)), *self._rows()]
        )
        return f'<table class="tex2jax_ignore mathjax_ignore">{rows}</table>'


def counted(count: int, noun: str) -> str:
    """As in ``1 row`` and ``2,000 rows``."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def describe(value: Any, most: int = 8) -> str:
    """A field in a line or so: long numbers and long collections are cut short."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool | np.timedelta64):
        return brief(value)
    if isinstance(value, pd.Series | dict):
        items = [f"{key}: {describe(item)}" for key, item in islice(value.items(), most)]
    elif isinstance(value, set | frozenset):
        items = sorted(map(str, islice(value, most)))
    elif isinstance(value, list | pd.Index) or (isinstance(value, np.ndarray) and value.ndim == 1):
        items = [describe(item) for item in value[:most]]
    else:
        return str(value)
    if len(value) > most:
        items.append(f"... ({len(value):,} in all)")
    return ", ".join(items) or "none"
