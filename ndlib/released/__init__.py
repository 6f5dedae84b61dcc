"""All that exists only for earlier releases: their names, pickles and digests.

Importing this package makes the former names importable, and the former results verifiable.
"""

import sys
from collections import ChainMap
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

from ndlib.core.results import MIGRATIONS
from ndlib.released.moves import FIELDS, RENAMED, homes


class _FormerNames(MetaPathFinder, Loader):
    """Loads a module as usual, or empty if it is gone, and gives it the names that it has lost."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if not (homes(name) or name in FIELDS):
            return None
        spec = PathFinder.find_spec(name, path) or ModuleSpec(name, None)
        spec.loader_state = spec.loader
        spec.loader = self
        return spec

    def exec_module(self, module: Any) -> None:
        if usual := module.__spec__.loader_state:
            module.__loader__ = module.__spec__.loader = usual
            usual.exec_module(module)
        for kind, old, new in FIELDS.get(module.__name__, ()):
            setattr(vars(module)[kind], old, getattr(vars(module)[kind], new))
        _forward_lost_names(module)


def _forward_lost_names(module: ModuleType) -> None:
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


MIGRATIONS.append(_migrate)
sys.meta_path.insert(0, _FormerNames())
