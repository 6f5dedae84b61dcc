"""The names of release 0.1.0 that have moved since. Its programs and pickles still find them."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Each module of the release that is gone, or has lost a name, and where to look instead.
HOMES = {
    "newton": ["concave"],
    "fractional.cycle_result": ["fractional.cycles.result"],
    "fractional.howard": ["fractional.cycles.howard"],
    "fractional.karp": ["fractional.cycles.karp"],
    "fractional.linear_program": ["fractional.linear.program", "fractional.linear.cone"],
    "tvpi.checks": ["tvpi.verify.rows", "tvpi.verify.labels"],
    "tvpi.conflicts": ["tvpi.engine.conflicts"],
    "tvpi.maximal": ["released.maximal"],
    "tvpi.network": ["tvpi.engine.network"],
    "tvpi.phased": ["tvpi.results", "tvpi.strategy"],
    "tvpi.policies": ["tvpi.engine.policies"],
    "tvpi.precision": ["tvpi.engine.precision"],
    "tvpi.range_checks": ["tvpi.verify.ranges"],
}
RENAMED = {"PhasedResult": "LabelResult"}


class _FormerModules(MetaPathFinder, Loader):
    """Imports a module that is gone as an empty one that forwards every name."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        package, _, rest = name.partition(".")
        return ModuleSpec(name, self) if package == "ndlib" and rest in HOMES else None

    def exec_module(self, module: ModuleType) -> None:
        def find(name: str) -> Any:
            if not name.startswith("__"):
                for home in HOMES[module.__name__.removeprefix("ndlib.")]:
                    names = vars(import_module(f"ndlib.{home}"))
                    if RENAMED.get(name, name) in names:
                        return names[RENAMED.get(name, name)]
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

        vars(module)["__getattr__"] = find


def install() -> None:
    """Make the former names importable."""
    former = _FormerModules()
    sys.meta_path.append(former)
    former.exec_module(sys.modules["ndlib.newton"])
