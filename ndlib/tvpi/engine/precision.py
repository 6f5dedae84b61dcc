"""The number types that a solve goes through until its answer is proved.

1. Integers, where all gains are 1 and the costs are short decimals. Nothing is rounded.
2. Float64, unless an exact answer is wanted.
3. Rationals, for an exact answer or a small network; else floats of ever more bits.
"""

from collections.abc import Iterator
from contextlib import suppress
from typing import Protocol, TypeVar

import numpy as np

from ndlib.core.arithmetic import computing_with, long_tolerance, within_range
from ndlib.core.errors import InputError
from ndlib.core.numbers import Array, Number
from ndlib.core.tolerances import ROUNDING
from ndlib.core.work import Work, room
from ndlib.tvpi.engine.conflicts import Conflict, Infeasible
from ndlib.tvpi.engine.network import Doubt, Network
from ndlib.tvpi.engine.policies import HINT_FROM
from ndlib.tvpi.verify.enclosure import Enclosure
from ndlib.tvpi.verify.rows import Rows

Answer = TypeVar("Answer", covariant=True)

FEW = 500
"""So many rows take no time to solve exactly."""

FIRST_BITS = 256
"""The accuracy of the first floats beyond float64. Each further attempt has four times as many."""


class Problem(Protocol[Answer]):
    """A question about a network, which can be put in any number type."""

    @property
    def rows(self) -> Rows:
        """The data. An arc with the id k stands for row k, modulo their number."""

    def network(self, tol: Number) -> Network:
        """Begin an attempt in the number type of this tolerance."""

    def whole_network(self) -> Network | None:
        """Begin an attempt in integers, if the question allows one."""

    def solve(self, net: Network) -> Answer:
        """The answer, unless it raises `Infeasible` or `Doubt`."""

    def refute(self, net: Network, conflict: Conflict) -> Answer:
        """The answer that a conflict gives."""

    def loosened(self) -> "Problem[Answer]":
        """The same question, with the right sides raised by a few ulps of their rows' terms."""


def until_sure(problem: Problem[Answer], exact: bool, work: Work, careful: bool = False) -> Answer:
    """The answer of the first number type that raises no `Doubt`; if ``careful``, from step 3."""
    with np.errstate(all="ignore"):
        m = len(problem.rows.c)
        if not careful and (not exact or m >= HINT_FROM) and (net := problem.whole_network()):
            with suppress(Doubt):
                return _answer(problem, net, exact)
            work.count("retries", 1)
        for tol in [0] if exact else _tolerances(m, careful):
            try:
                with computing_with(tol):
                    return _answer(problem, problem.network(tol), exact)
            except Doubt:
                if not tol:
                    raise
            work.count("retries", 1)
    raise InputError(
        "the answer needs more digits than memory can hold; bound the variables, or shorten the "
        "chains of gains"
    )


def _tolerances(m: int, careful: bool) -> Iterator[Number]:
    if not careful:
        yield ROUNDING
    if m <= FEW:
        yield 0
    bits = FIRST_BITS
    while 2 * m * bits <= room() and bits <= 2**16:
        yield long_tolerance(bits)
        bits *= 4


def _answer(problem: Problem[Answer], net: Network, exact: bool) -> Answer:
    """One attempt. A conflict in the last digits of computed floats is forgiven, if it can be."""
    try:
        return problem.solve(net)
    except Infeasible as found:
        conflict = found.conflict.in_arrays()
    if conflict.holds(net, 0 if exact else ROUNDING):
        return problem.refute(net, conflict)
    if not conflict.holds(net):
        raise Doubt("rounding may have made the conflict")
    if _has_computed_floats(problem.rows.take(net.ids[conflict.arcs] % len(problem.rows.c))):
        if net.factor:
            raise Doubt("integers cannot be loosened by a few ulps")
        # If this fails, the conflict is still a true one.
        try:
            loose = problem.loosened()
            return loose.solve(loose.network(net.tol))
        except Infeasible as found:
            conflict = found.conflict if found.conflict.holds(net) else conflict
        except Doubt:
            pass
    return problem.refute(net, conflict)


def _has_computed_floats(rows: Rows) -> bool:
    """A float of at most 14 digits is taken to be written by a person, and meant as it stands."""
    numbers = (x for column in rows[2:] for x in column.tolist())
    return any(isinstance(x, float) and float(f"{x:.14g}") != x for x in numbers)


def in_floats(proof: Enclosure) -> Array:
    """The labels of a float answer. A long float that is within its error of 0 is 0."""
    floats = within_range(proof.labels) / (proof.factor or 1)
    if proof.labels.dtype == object and proof.shift is not None:
        floats[abs(proof.labels) <= abs(proof.shift)] = 0
    return floats
