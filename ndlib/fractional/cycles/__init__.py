"""Ratio cycles: the public calls in solver, two ways to a best cycle in howard and karp."""

from ndlib.fractional.cycles.result import CycleResult
from ndlib.fractional.cycles.solver import max_ratio_cycle, min_ratio_cycle

__all__ = ["CycleResult", "max_ratio_cycle", "min_ratio_cycle"]
