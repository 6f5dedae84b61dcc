"""Makes each name of a release importable from the module that had it then."""

from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

from ndlib.released.moves import FIELDS, RENAMED, homes


class FormerNames(MetaPathFinder):
    """Finds the modules that are gone or have lost names, and leaves all others alone."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if not (homes(name) or name in FIELDS):
            return None
        spec = PathFinder.find_spec(name, path) or ModuleSpec(name, None)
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
        for kind, old, new in FIELDS.get(module.__name__, ()):
            setattr(vars(module)[kind], old, getattr(vars(module)[kind], new))
        if homes(module.__name__):
            _forward(module)


def _forward(module: ModuleType) -> None:
    """Look the lost names up on first use, so that their new homes need not load before."""

    def public() -> list[str]:
        return [*_lost_names(module), *(own for own in vars(module) if own[0] != "_")]

    def find(name: str) -> Any:
        if name == "__all__":
            return public()
        if name[0] != "_" and name in (lost := _lost_names(module)):
            return lost[name]
        raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

    vars(module).pop("__all__", None)
    vars(module).update(__getattr__=find, __dir__=lambda: {*vars(module), *public()})


def _lost_names(module: ModuleType) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for entry in reversed(homes(module.__name__)):  # the first home wins
        home, _, only = entry.partition(":")
        names = vars(import_module(home))
        found |= {only: names[only]} if only else names
    found |= {old: found[new] for old, new in RENAMED.items() if new in found}
    return {name: value for name, value in found.items() if name[0] != "_"}
