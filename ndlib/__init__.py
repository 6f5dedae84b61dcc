"""The look-ahead Newton–Dinkelbach method of Dadush, Koh, Natura and Végh, and its applications.

The public names are `__all__` and those in ``docs/public.md``. All others are internal.

>>> import ndlib as nd
>>> result = nd.solve(nd.System.parse("u - v <= 0\\nv - u/2 <= -1"))
>>> result.point.to_dict()
{'u': Fraction(-2, 1), 'v': Fraction(-2, 1)}
>>> result.verify()
True
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ndlib import released as released  # first, since it watches the other modules load
from ndlib.concave import newton as newton
from ndlib.core.errors import CertificateError as CertificateError
from ndlib.core.errors import InputError as InputError
from ndlib.core.errors import LimitReached as LimitReached
from ndlib.rules import LookAhead as LookAhead
from ndlib.rules import Reuse as Reuse

if TYPE_CHECKING:
    from ndlib.fractional.cycles import max_ratio_cycle as max_ratio_cycle
    from ndlib.fractional.cycles import min_ratio_cycle as min_ratio_cycle
    from ndlib.fractional.dinkelbach import dinkelbach as dinkelbach
    from ndlib.fractional.linear import linear_fractional as linear_fractional
    from ndlib.fractional.sets import min_ratio as min_ratio
    from ndlib.fractional.trees import min_ratio_spanning_tree as min_ratio_spanning_tree
    from ndlib.io.graphs import read_graph as read_graph
    from ndlib.io.systems import read_system as read_system
    from ndlib.lab.comparison import compare as compare
    from ndlib.lab.draw import draw as draw
    from ndlib.lab.sweeps import sweep as sweep
    from ndlib.submodular.densest import densest_subgraph as densest_subgraph
    from ndlib.submodular.line_search import submodular_line_search as submodular_line_search
    from ndlib.tvpi.calls.bounds import bounds as bounds
    from ndlib.tvpi.calls.dmdp import solve_dmdp as solve_dmdp
    from ndlib.tvpi.calls.optimize import optimize as optimize
    from ndlib.tvpi.calls.solve import solve as solve
    from ndlib.tvpi.model.system import System as System

__version__ = "0.5.0"

# Each name loads on first use, so that nobody waits for a library that they do not need.
_HOMES = {
    "System": "tvpi.model.system",
    "bounds": "tvpi.calls.bounds",
    "compare": "lab.comparison",
    "densest_subgraph": "submodular.densest",
    "dinkelbach": "fractional.dinkelbach",
    "draw": "lab.draw",
    "linear_fractional": "fractional.linear",
    "max_ratio_cycle": "fractional.cycles",
    "min_ratio": "fractional.sets",
    "min_ratio_cycle": "fractional.cycles",
    "min_ratio_spanning_tree": "fractional.trees",
    "optimize": "tvpi.calls.optimize",
    "read_graph": "io.graphs",
    "read_system": "io.systems",
    "solve": "tvpi.calls.solve",
    "solve_dmdp": "tvpi.calls.dmdp",
    "submodular_line_search": "submodular.line_search",
    "sweep": "lab.sweeps",
}

if not TYPE_CHECKING:
    __all__ = ["CertificateError", "InputError", "LimitReached", "LookAhead", "Reuse", "newton"]
    __all__ += _HOMES

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'ndlib' has no attribute {name!r}")
        return getattr(import_module(f"ndlib.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
