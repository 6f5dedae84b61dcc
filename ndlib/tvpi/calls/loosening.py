"""How far to raise the right sides of a float system whose conflict may be due to rounding alone.

A side that was computed as ``a x + b y``, for some point, has the rounding error of those two
terms. If they cancel, that error is far larger than an ulp of the side itself. So each side is
raised by the share `FORGIVEN` of itself and of its terms. The point is not known, so the size of
the terms has to be estimated. Too large an estimate would forgive real conflicts.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ndlib.core.numbers import Array
from ndlib.core.tolerances import FORGIVEN, ROUGH, ROUNDING, STAND_IN_BOUND
from ndlib.core.work import Work
from ndlib.tvpi.engine.conflicts import Infeasible
from ndlib.tvpi.engine.network import Doubt
from ndlib.tvpi.engine.precision import is_computed
from ndlib.tvpi.engine.strategy import AUTO, Strategy
from ndlib.tvpi.greatest import maximal_solution
from ndlib.tvpi.model.rows import Rows, data_scale, side_sizes, typical_size
from ndlib.tvpi.model.system import System
from ndlib.tvpi.reduction import reduce


@np.errstate(all="ignore")
def loosened_sides(system: System) -> Array:
    """The right sides, each raised by the rounding error that it may have.

    A row's terms are at least as large as the other rows force them to be. Beyond that, a computed
    side is taken to come from variables of the median side's size, if the rows allow that, and a
    typed side from terms of twice its own. Huge sides that stand for "no limit" are left out of the
    median.
    """
    rows = Rows.of(system).in_type(ROUNDING)
    computed = np.fromiter(map(is_computed, system.c.tolist()), bool)
    is_real_limit = (side_sizes(rows) < STAND_IN_BOUND) | (computed & ~rows.has_one_term())
    limits = rows.take(np.flatnonzero(is_real_limit))
    median = min(typical_size(limits), typical_size(rows))  # `verify` allows for the second
    scales = median, data_scale(limits, quantile=1), data_scale(rows, quantile=1)
    least, most = _sizes_of_variables(system, rows, scales)
    likely = np.where(computed, rows.reach(np.minimum(most, median)), 2 * abs(rows.c))
    terms = np.maximum(rows.reach(least), likely) * rows.rounds_its_terms()
    sides = rows.c + FORGIVEN * (abs(rows.c) + terms)
    return np.where(np.isfinite(sides), sides, rows.c)


def _sizes_of_variables(
    system: System, rows: Rows, scales: tuple[float, ...]
) -> tuple[Array, Array]:
    """About the least and the greatest absolute value that each variable can take.

    The system itself is infeasible, so these are the bounds of a relaxation. Each row is raised by
    the share `ROUGH` of its terms, with the variables at the first of ``scales`` that makes it
    feasible. If none does, the sizes are 0.
    """
    for scale in scales:
        terms = rows.reach(np.full(system.n, scale)) * (rows.b != 0)
        relaxed = replace(system, c=rows.c + ROUGH * (abs(rows.c) + terms))
        with suppress(Doubt, Infeasible):
            network = reduce(relaxed, ROUNDING, doubled=True).network
            ends = np.split(maximal_solution(network, Strategy(AUTO, Work()))[0], 2)  # of y and -y
            return np.maximum(-np.minimum(*ends), 0), np.maximum(*ends)
    return np.zeros(system.n), np.zeros(system.n)
