"""Linear-fractional programs: the input in program, its linear programs in cone, and the solver."""

from ndlib.fractional.linear.result import LinearFractionalResult
from ndlib.fractional.linear.solver import linear_fractional

__all__ = ["LinearFractionalResult", "linear_fractional"]
