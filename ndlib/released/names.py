"""Makes each name of a release importable from the module that had it then."""

import sys
from collections import ChainMap
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from ndlib.released.moves import FIELDS, LOST, PARENTS, RENAMED, homes


class FormerNames(MetaPathFinder):
    """Finds the modules that are gone or have lost names, and leaves all others alone."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if not (homes(name) or name in {*LOST, *FIELDS, *PARENTS}):
            return None
        others = sys.meta_path[sys.meta_path.index(self) + 1 :]
        found = (f.find_spec(name, path, target) for f in others if hasattr(f, "find_spec"))
        spec = next(filter(None, found), ModuleSpec(name, None))
        spec.loader = _Completing(spec.loader)
        return spec


class _Completing(Loader):
    """Loads a module as usual, or empty if it is gone, and gives it the names that it has lost."""

    def __init__(self, usual: Loader | None) -> None:
        self.usual = usual

    def __getattr__(self, name: str) -> Any:
        return getattr(vars(self).get("usual"), name)  # get_source, say

    def exec_module(self, module: ModuleType) -> None:
        if self.usual:
            self.usual.exec_module(module)
        for name, home in LOST.get(module.__name__, {}).items():
            setattr(module, name, getattr(import_module(f"ndlib.{home}"), name))
            vars(module).get("__all__", []).append(name)
        for kind, old, new in FIELDS.get(module.__name__, ()):
            setattr(vars(module)[kind], old, getattr(vars(module)[kind], new))
        if module.__name__ in PARENTS:
            _forward_modules(module)
        elif homes(module.__name__):
            _forward_names(module)


def _forward_modules(package: ModuleType) -> None:
    """Make ``ndlib.tvpi.results`` work without an import of its own, say."""

    def find(name: str) -> ModuleType:
        if homes(former := f"{package.__name__}.{name}"):
            return import_module(former)
        raise AttributeError(f"module {package.__name__!r} has no attribute {name!r}")

    vars(package)["__getattr__"] = find


def _forward_names(module: ModuleType) -> None:
    """Look names up in their new homes on first use, so that those need not load before."""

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
    vars(module).update(__getattr__=find, __dir__=lambda: {*vars(module), *names()})
