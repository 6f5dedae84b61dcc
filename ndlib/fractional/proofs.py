"""Steps that the proof checks of sets, trees and cycles share. No solver uses them."""

import math
import numbers
from typing import Any

import numpy as np

from ndlib.core.errors import require
from ndlib.core.graph import Graph
from ndlib.core.numbers import Array, Number
from ndlib.core.results import Status
from ndlib.core.tolerances import ROUNDING


def total(values: Array) -> Number:
    """A sum: exact, or in floats with cancellation down to the last bit read as 0."""
    if values.dtype == object:
        return sum(values)
    result = math.fsum(values)
    return result if abs(result) > math.ulp(1) * np.abs(values).sum() else 0.0


def check_value(status: Status, value: Any, costs: Array, times: Array, sign: int = 1) -> None:
    """Check that these elements attain the value. ``sign`` is -1 for a maximum."""
    cost, time = total(costs), total(times)
    require(isinstance(value, numbers.Real), "the value is not a number")
    if status == Status.UNBOUNDED:
        require(value == -sign * math.inf, "the value of an unbounded problem must be infinite")
        require(time == 0 and sign * cost < 0, "the answer does not make the ratio unbounded")
        return
    require(status == Status.OPTIMAL, f"this problem cannot be {status}")
    require(time > 0, "the answer's denominator is not positive")
    slack = 0 if costs.dtype == object else ROUNDING * abs(cost / time)
    require(cost / time - slack <= value <= cost / time + slack, "the value is not the ratio")


def locate(graph: Graph, edges: Any) -> Array:
    """The positions of an answer's edges, which must be distinct edges of the input."""
    positions = graph.positions(edges)
    require((positions >= 0).all(), "an edge is not in the graph")
    require(len(np.unique(positions)) == len(positions), "an edge is used twice")
    return positions
