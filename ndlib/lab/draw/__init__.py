"""``nd.draw``: the picture that explains a result."""

from importlib import import_module

from matplotlib.axes import Axes

from ndlib.core.errors import InputError
from ndlib.core.results import Result
from ndlib.lab.plots import panels

# The module and function that draw each kind of result.
_PICTURES = {
    "NewtonResult": ("tangents", "draw_newton"),
    "DinkelbachResult": ("tangents", "draw_dinkelbach"),
    "SolveResult": ("systems", "draw_solution"),
    "BoundsResult": ("systems", "draw_bounds"),
    "OptimizeResult": ("optimum", "draw_optimum"),
    "DMDPResult": ("systems", "draw_policy"),
    "RatioResult": ("ratios", "draw_ratio"),
    "TreeResult": ("ratios", "draw_tree"),
    "CycleResult": ("ratios", "draw_cycle"),
    "LinearFractionalResult": ("linear", "draw_linear_fractional"),
    "LineSearchResult": ("submodular", "draw_line_search"),
    "DensestResult": ("submodular", "draw_densest"),
}


def draw(result: Result, ax: Axes | None = None) -> Axes:
    """Draw a solver's result on ``ax``, or on a new figure, and return the Axes."""
    if type(result).__name__ not in _PICTURES:
        raise InputError(f"draw takes the result of a solver, not {type(result).__name__}")
    module, function = _PICTURES[type(result).__name__]
    if ax is None:
        ax = panels(size=(7.5, 4.5))[1]
    getattr(import_module(f"ndlib.lab.draw.{module}"), function)(result, ax)
    return ax
