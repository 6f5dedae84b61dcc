"""The names of release 0.1.0 that have moved since. Its programs and pickles still find them."""

import sys
from collections import ChainMap
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from ndlib.core.migrations import MIGRATIONS

# Each module of the release that is gone, or has lost a name, and where to look instead.
HOMES = {
    "newton": ["concave"],
    "fractional.cycle_result": ["fractional.cycles.result"],
    "fractional.howard": ["fractional.cycles.howard"],
    "fractional.karp": ["fractional.cycles.karp"],
    "fractional.linear_program": ["fractional.linear.program", "fractional.linear.cone"],
    "io.graph_formats": ["io.edges", "io.edges.dimacs", "io.edges.markup"],
    "io.lp": ["io.models.reader"],
    "tvpi.checks": ["tvpi.verify.rows", "tvpi.verify.farkas"],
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
        def names() -> dict[str, Any]:
            homes = HOMES[module.__name__.removeprefix("ndlib.")]
            found = ChainMap(*(vars(import_module(f"ndlib.{home}")) for home in homes))
            renamed = {old: found[new] for old, new in RENAMED.items() if new in found}
            return {name: value for name, value in (found | renamed).items() if name[0] != "_"}

        def find(name: str) -> Any:
            if name == "__all__":
                return [*names(), *(own for own in vars(module) if own[0] != "_")]
            if name[0] != "_" and name in (found := names()):
                return found[name]
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

        vars(module).pop("__all__", None)
        vars(module)["__getattr__"] = find


def _migrate(result: Any) -> None:
    if "former_check" not in vars(result):
        from ndlib.released.results import former_check

        vars(result)["former_check"] = former_check(result)


def install() -> None:
    """Make the former names importable, and the former results verifiable."""
    MIGRATIONS.append(_migrate)
    former = _FormerModules()
    sys.meta_path.append(former)
    former.exec_module(sys.modules["ndlib.newton"])
