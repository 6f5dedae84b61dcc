"""What an answer carries so that `ndlib.tvpi.verify` can prove it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ndlib.core.arithmetic import approximate
from ndlib.core.numbers import Array, Number
from ndlib.core.tolerances import ROUNDING


@dataclass(frozen=True, eq=False)
class Enclosure:
    """Labels in the number type that found them, and what proves them."""

    labels: Array
    basis: Array  # the row that each label rests on, or -1 if it is infinite or freely chosen
    tol: Number = 0  # of that number type; 0 if nothing was rounded
    shift: Array | None = None  # the radii, with a minus where a label rests on a lower bound
    factor: int = 0  # if not 0, the labels are integers in float64, and this many times too large
    loosened: Array | None = None  # the right sides that were solved for, if not the data's
    tightened: Array | None = None  # the data's right sides less the margin of their strict rows

    @property
    def values(self) -> Array:
        """The labels in float64."""
        return approximate(self.labels) / (self.factor or 1)

    @property
    def errors(self) -> Array:
        """How far `values` may be from the truth."""
        radius = 0 if self.shift is None else abs(approximate(self.shift))
        return radius + ROUNDING / 4 * abs(np.nan_to_num(self.values, posinf=0, neginf=0))


class RangeProof(NamedTuple):
    """Over the nodes of `Rows.doubled`."""

    variables: Array  # the positions of the variables asked for
    labels: Array  # the greatest solution, in which y_j and -y_j are not tied together
    rows: Array  # the row that each finite label rests on
    scale: Array  # shows that the infinite labels have no bound
    paths: dict[int, Array]  # rows from a node to its opposite, where they beat its label


class ValueProof(NamedTuple):
    """What proves the values of a DMDP in floats."""

    values: Enclosure  # on `bellman_rows`
    potentials: Enclosure | None  # on `undiscounted` rows, if one of them has a negative cost
