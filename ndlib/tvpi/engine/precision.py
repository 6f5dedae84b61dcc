"""The number types that a solve goes through until its answer is proved.

1. Integers, where all gains are 1 and the costs are short decimals. Nothing is rounded.
2. Float64, unless an exact answer is wanted.
3. Rationals, for an exact answer or a small network; else floats of ever more bits.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import TypeVar

import numpy as np

from ndlib.core.arithmetic import computing_with, long_tolerance, within_range
from ndlib.core.errors import CertificateError, InputError
from ndlib.core.kernel import sparing
from ndlib.core.numbers import Array, Number, bits, is_typed
from ndlib.core.tolerances import HIDDEN_TERMS, MOST_BITS, ROUNDING, TYPED_BITS, TYPED_DENOMINATOR
from ndlib.core.work import room
from ndlib.tvpi.answers.proofs import Enclosure
from ndlib.tvpi.engine.conflicts import Conflict, Infeasible
from ndlib.tvpi.engine.network import INTEGERS, Doubt, Network, NotIntegers
from ndlib.tvpi.engine.policies import HINT_FROM
from ndlib.tvpi.engine.strategy import Strategy
from ndlib.tvpi.model.rows import Rows

Answer = TypeVar("Answer")

FEW = 500
"""So many rows take no time to solve exactly."""

FIRST_BITS = 256
"""The accuracy of the first floats beyond float64. Each further attempt has four times as many."""


def until_sure(
    attempt: Callable[[Number], Answer], m: int, exact: bool, strategy: Strategy
) -> Answer:
    """``attempt(tol)`` in the first number type that suits m rows, and leaves no doubt."""
    for tol in _tolerances(m, exact, strategy):
        try:
            with np.errstate(all="ignore"), computing_with(tol), sparing(exact):
                return attempt(tol)
        except NotIntegers:
            pass
        except (Doubt, CertificateError):
            if isinstance(tol, int):  # nothing was rounded, so more digits cannot help
                raise
            strategy.work.count("retries", 1)
    raise InputError(
        "the answer needs more digits than memory can hold; bound the variables, or shorten the "
        "chains of gains"
    )


def _tolerances(m: int, exact: bool, strategy: Strategy) -> Iterator[Number]:
    if not strategy.careful:
        if strategy.method.auto and (not exact or m >= HINT_FROM):
            yield INTEGERS
        if not exact:
            yield ROUNDING
    if exact or m <= FEW:
        yield 0
    length = FIRST_BITS
    while 2 * m * length <= room() and length <= MOST_BITS:
        yield long_tolerance(length)
        length *= 4


def forgive(
    conflict: Conflict,
    net: Network,
    rows: Rows,
    exact: bool,
    loosened: Callable[[Number], Answer] | None = None,
) -> Answer | Conflict:
    """A true conflict, unless it lies in the last digits of computed floats and can be forgiven.

    Then the answer is ``loosened(tol)``, which raises the right sides by a few ulps. An arc with
    the id k stands for row k, modulo their number.
    """
    conflict = conflict.in_arrays()
    own = rows.take(net.ids[conflict.arcs] % len(rows.c))
    # A side that is a sum has the rounding of its terms, which may be far larger than any side.
    size = HIDDEN_TERMS * abs(net.cost).max() if not exact and own.rounds_its_terms().any() else 0
    if conflict.holds(net, 0 if exact else ROUNDING, size):
        return conflict
    if not conflict.holds(net):
        raise Doubt("rounding may have made the conflict")
    if not has_computed_floats(own):
        return conflict
    if net.factor:
        raise Doubt("integers cannot be loosened by a few ulps")
    try:
        return loosened(net.tol) if loosened else conflict
    except Infeasible as found:
        return found.conflict if found.conflict.holds(net) else conflict
    except (Doubt, CertificateError):
        return conflict


def is_computed(x: Number) -> bool:
    """A float of at most 14 digits is taken to be written by a person, and meant as it stands.

    So is an mpq, unless its two parts are longer than those of such a float. A system holds a
    `Fraction` only in place of a computed coefficient that was adjusted.
    """
    if isinstance(x, float):
        return not is_typed(x)
    return isinstance(x, Fraction) or (bits(x) > TYPED_BITS and x.denominator > TYPED_DENOMINATOR)


def has_computed_floats(rows: Rows) -> bool:
    """Whether any number of these rows `is_computed`."""
    return any(is_computed(x) for column in rows[2:] for x in column.tolist())


def in_floats(proof: Enclosure) -> Array:
    """The labels of a float answer. A long float that is within its error of 0 is 0."""
    floats = within_range(proof.labels) / (proof.factor or 1)
    if proof.labels.dtype == object and proof.shift is not None:
        floats[abs(proof.labels) <= abs(proof.shift)] = 0
    return floats
