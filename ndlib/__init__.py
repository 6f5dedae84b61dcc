"""The look-ahead Newton–Dinkelbach method of Dadush, Koh, Natura and Végh, and its applications.

>>> import ndlib as nd
>>> result = nd.solve(nd.System.parse("u - v <= 0\\nv - u/2 <= -1"))
>>> result.point.to_dict()
{'u': Fraction(-2, 1), 'v': Fraction(-2, 1)}
>>> result.verify()
True
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ndlib import released
from ndlib.concave import newton
from ndlib.core.errors import CertificateError, InputError, LimitReached
from ndlib.rules import LookAhead

if TYPE_CHECKING:
    from ndlib.fractional.cycles import max_ratio_cycle, min_ratio_cycle
    from ndlib.fractional.linear import linear_fractional
    from ndlib.fractional.sets import min_ratio
    from ndlib.fractional.trees import min_ratio_spanning_tree
    from ndlib.io.graphs import read_graph
    from ndlib.io.systems import read_system
    from ndlib.lab.draw import draw
    from ndlib.lab.sweeps import sweep
    from ndlib.submodular.densest import densest_subgraph
    from ndlib.submodular.line_search import submodular_line_search
    from ndlib.tvpi.dmdp import solve_dmdp
    from ndlib.tvpi.optimization import optimize
    from ndlib.tvpi.ranges import bounds
    from ndlib.tvpi.solver import solve
    from ndlib.tvpi.system import System

__version__ = "0.2.0"

released.install()

__all__ = [
    "CertificateError",
    "InputError",
    "LimitReached",
    "LookAhead",
    "System",
    "bounds",
    "densest_subgraph",
    "draw",
    "linear_fractional",
    "max_ratio_cycle",
    "min_ratio",
    "min_ratio_cycle",
    "min_ratio_spanning_tree",
    "newton",
    "optimize",
    "read_graph",
    "read_system",
    "solve",
    "solve_dmdp",
    "submodular_line_search",
    "sweep",
]

# Each name loads on first use, so that nobody waits for a library that they do not need.
_HOMES = {
    "System": "tvpi.system",
    "bounds": "tvpi.ranges",
    "densest_subgraph": "submodular.densest",
    "draw": "lab.draw",
    "linear_fractional": "fractional.linear",
    "max_ratio_cycle": "fractional.cycles",
    "min_ratio": "fractional.sets",
    "min_ratio_cycle": "fractional.cycles",
    "min_ratio_spanning_tree": "fractional.trees",
    "optimize": "tvpi.optimization",
    "read_graph": "io.graphs",
    "read_system": "io.systems",
    "solve": "tvpi.solver",
    "solve_dmdp": "tvpi.dmdp",
    "submodular_line_search": "submodular.line_search",
    "sweep": "lab.sweeps",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'ndlib' has no attribute {name!r}")
        return getattr(import_module(f"ndlib.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
