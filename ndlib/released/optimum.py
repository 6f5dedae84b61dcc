"""The tolerance of a float optimum in release 0.2.0."""

from ndlib.core.numbers import Number, rational, rounded
from ndlib.core.tolerances import OBJECTIVE_GAP
from ndlib.tvpi.answers.optimum import size_of
from ndlib.tvpi.model.objective import Objective
from ndlib.tvpi.model.rows import Rows, data_scale
from ndlib.tvpi.model.system import System


def gap(system: System, objective: Objective, height: Number, exact: bool) -> Number:
    """How far a float answer's point could stay below its height, and its multipliers above."""
    if exact:
        return 0
    size = max(rounded(size_of(objective, height)), data_scale(Rows.of(system)))
    return rational(OBJECTIVE_GAP * (size or 1))
