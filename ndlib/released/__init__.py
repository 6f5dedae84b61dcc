"""All that exists only for earlier releases: their module paths, pickles and digests."""

import sys
from collections import ChainMap
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from ndlib.core.results import MIGRATIONS
from ndlib.released.moves import RENAMED, homes


class _FormerModules(MetaPathFinder, Loader):
    """Imports a module that is gone as an empty one that forwards every name."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if homes(name) else None

    def exec_module(self, module: ModuleType) -> None:
        def names() -> dict[str, Any]:
            found = ChainMap(*(vars(import_module(home)) for home in homes(module.__name__)))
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
    if hasattr(result, "former_check") and "former_check" not in vars(result):
        from ndlib.released.results import former_check

        vars(result)["former_check"] = former_check(result)


def install() -> None:
    """Make the former names importable, and the former results verifiable."""
    MIGRATIONS.append(_migrate)
    former = _FormerModules()
    sys.meta_path.append(former)
    former.exec_module(sys.modules["ndlib.newton"])
