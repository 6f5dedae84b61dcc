"""The running account of one solve: its oracle calls, its iterations and its limits."""

import math
import numbers
import os
import sys
import time
from functools import cache
from typing import Any, NamedTuple, NoReturn, Self

import numpy as np
import pandas as pd

from ndlib.core.clock import check_clock, time_check
from ndlib.core.errors import InputError, LimitReached, TooLarge
from ndlib.core.interrupts import Interrupts
from ndlib.core.numbers import Array, Number, bits, public, rounded

MAX_EXACT_BYTES = 2**31
"""The most memory that one array of exact numbers may take. See also `room`."""


class Call(NamedTuple):
    """One oracle call, and one row of a trace."""

    iteration: int
    kind: str  # "start", "newton", "guess", "reuse", or "policy" for a round of policy iteration
    delta: Number = None
    value: Number = None
    slope: Number = None
    accepted: bool = True  # whether delta became an iterate
    witness: Any = None  # what attains the value: a set, a cycle, a path
    phase: int = 0  # which run of the Newton loop, where a solver has several


def trace_table(calls: list[Call] | tuple[Call, ...]) -> pd.DataFrame:
    """Calls as a DataFrame of the caller's numbers. A stop needs it, so it checks no clock."""
    columns = {
        name: np.fromiter((public(call[i]) for call in calls), object, len(calls))
        for i, name in enumerate(Call._fields)
    }
    return pd.DataFrame(columns).infer_objects().astype({"accepted": bool})


class Work:
    """Counts a solve's work and enforces its limits. Use it as ``with Work(...) as work``.

    ``counts`` holds whatever else a solver tallies, such as arc scans.
    """

    def __init__(self, time_limit: float | None = None, max_iterations: int | None = None) -> None:
        for name, limit in ("time_limit", time_limit), ("max_iterations", max_iterations):
            if limit is not None and not (isinstance(limit, numbers.Real) and limit >= 0):
                raise InputError(f"{name} must be a number that is not negative, not {limit!r}")
        self.time_limit, self.max_iterations = time_limit, max_iterations
        self.deadline = math.inf if time_limit is None else time.monotonic() + rounded(time_limit)
        self.calls: list[Call] = []
        self.iterations = 0
        self.phase = 0
        self.counts: dict[str, int] = {}
        self._interrupts = Interrupts()

    def __enter__(self) -> Self:
        self._token = time_check.set(self.check_time)
        self._interrupts.__enter__()
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        time_check.reset(self._token)
        self._interrupts.__exit__(kind, error, traceback)

    def begin_iteration(self) -> None:
        """Count a pass of the Newton loop or a policy round, if the limits allow one."""
        if self.max_iterations is not None and self.iterations >= self.max_iterations:
            self.stop(f"no answer within max_iterations={self.max_iterations}; raise the limit")
        self.check_time()
        self.iterations += 1

    def check_time(self) -> None:
        """Raise `LimitReached` once the time is up, and a Ctrl-C that something has caught."""
        self._interrupts.check()
        if time.monotonic() >= self.deadline:
            self.stop(f"no answer within time_limit={self.time_limit} s; raise the limit")

    def count(self, name: str, amount: int) -> None:
        """Add to a tally."""
        self.counts[name] = self.counts.get(name, 0) + int(amount)

    def stop(self, message: str) -> NoReturn:
        """Give up, and hand over the work so far."""
        raise LimitReached(message, self.iterations, trace_table(self.calls))

    def fields(self) -> dict[str, Any]:
        """The fields that every result takes from its solve."""
        return {"iterations": self.iterations, "calls": tuple(self.calls), "counts": self.counts}


def room() -> int:
    """The bytes that one array of long numbers may take. A solve and its check hold several."""
    return min(MAX_EXACT_BYTES, _memory() // 12)


@cache
def _memory() -> int:
    """The memory of this machine, or the cap on this process if that is less."""
    if sys.platform == "win32":
        return sys.maxsize
    import resource

    caps = [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    installed = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    return min([installed, *(cap for cap in caps if cap > 0)])


def watch(labels: Array) -> None:
    """Check the clock and the size of exact labels from inside a long, uncompiled kernel.

    Call it every few hundred steps. In a compiled kernel it does nothing. GMP ends the process
    when it runs out of memory, so the size has to be refused beforehand.
    """
    check_clock()
    if labels.dtype == object:
        stride = len(labels) // 16 + 1
        if sum(map(bits, labels[::stride])) * stride > 8 * room():
            raise TooLarge(
                f"the exact labels would take more than {room() / 2**30:.2g} GiB; pass exact=False"
            )
