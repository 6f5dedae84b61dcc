"""``nd.draw``: the picture that explains a result."""

from importlib import import_module

from matplotlib.axes import Axes

from ndlib.core.errors import InputError
from ndlib.core.results import Result
from ndlib.lab.draw import conflicts
from ndlib.lab.plots import panels
from ndlib.tvpi.answers.certificates import Certificate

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


def draw(result: Result, ax: Axes | None = None, *, fold: bool = True) -> Axes:
    """Draw the picture that explains a solver's result.

    Parameters
    ----------
    result : Result
        What any solver returned.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default there is a new figure, which for a conflict takes the size that it
        needs.
    fold : bool
        Whether a conflict's picture leaves out the middle of a cycle or path of over 8 arcs.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes with the picture.

    Raises
    ------
    InputError
        If ``result`` is no result of a solver, or a conflict of over 100 arcs is not to be folded.
    """
    if type(result).__name__ not in _PICTURES:
        raise InputError(f"draw takes the result of a solver, not {type(result).__name__}")
    module, function = _PICTURES[type(result).__name__]
    target = panels(size=(7.5, 4.5))[1] if ax is None else ax
    if isinstance(certificate := getattr(result, "certificate", None), Certificate):
        conflicts.draw_certificate(certificate, target, fold, resize=ax is None)
    else:
        getattr(import_module(f"ndlib.lab.draw.{module}"), function)(result, target)
    return target
