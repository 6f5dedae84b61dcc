"""What the caller has changed since its modules were imported, and how a worker follows."""

import hashlib
import io
import operator
import os
import pickle
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from functools import cache, reduce
from importlib import import_module
from types import FunctionType, MappingProxyType, SimpleNamespace
from typing import Any

import cloudpickle

from ndlib.lab.sweeping import syntax
from ndlib.lab.sweeping.describer import Describer, is_own, members, outline, registered

Place = tuple[Any, ...]  # a module's name, and then attributes or keys

_ABSENT = object()
_CACHED: Any = type(cache(len))
_WRAPPERS = (FunctionType, _CACHED, staticmethod, classmethod)
_lock = threading.Lock()  # a worker may run points in several threads
_worker = SimpleNamespace(sweep=None, wanted=set(), undo=ExitStack())


class StaleWorker(Exception):
    """A worker's copy of one of the caller's modules is not the sweep's."""


class Mirror:
    """The state that an experiment reads. A value is sent only once a worker has another."""

    def __init__(self, experiment: Any, grid: Any, local: bool) -> None:
        describer = Describer()
        with suppress(RecursionError):
            describer.each(experiment, grid)
        self.sweep = os.urandom(16)
        self.python = sys.version_info[:2]
        self.folder = os.getcwd()
        self.surroundings = (list(sys.path), dict(os.environ)) if local else None
        self.code: dict[Place, Any] = {}
        self.hashes: dict[Place, bytes] = {}
        self.values: dict[Place, bytes] = {}
        for module, name in describer.read:
            place = (module, *name.split("."))
            if module != "__main__" and module in sys.modules:
                self.code[place] = _mark(_find(place))
                self._note(place, set())

    def _note(self, place: Place, seen: set[Any], depth: int = 4) -> None:
        """Hash a value and its parts, which may refer to each other. Any depth of code counts."""
        if digest := _hash(item := _find(place)):
            self.hashes[place] = digest
        elif mark := _mark(item):
            self.code[place] = mark
        if (depth or callable(item)) and (id(item), place[-2:]) not in seen:
            seen.add((id(item), place[-2:]))
            for way in _parts(item, bool(digest)):
                self._note(place + way, seen, 4 if callable(item) else depth - 1)

    def supply(self, places: set[Place]) -> None:
        """Send these values with the points from now on."""
        kept = [*self.hashes.keys() - places, *self.code]
        sentinels = {id(item): at for at in kept if type(item := _find(at)) is object}
        for place in places - self.values.keys():
            pickler = cloudpickle.Pickler(file := io.BytesIO())
            pickler.persistent_id = lambda item: sentinels.get(id(item))
            pickler.dump(_find(place))
            self.values = self.values | {place: file.getvalue()}  # another thread reads the old

    def enter(self) -> set[Place]:
        """Make this worker like the caller, or return the places whose values that takes."""
        with _lock:
            if _worker.sweep != self.sweep:
                with suppress(AttributeError, KeyError):
                    _worker.undo.close()
                self._surround()
                held = [place for place in self.hashes if _find(place[:-1]) is not _ABSENT]
                _worker.wanted = {at for at in held if _hash(_find(at)) != self.hashes[at]}
                _worker.sweep = self.sweep
            if missing := _worker.wanted - self.values.keys():
                return missing
            self._assign(sorted(_worker.wanted, key=len))
            _worker.wanted = set()
        if sys.version_info[:2] == self.python:  # else their bytecode cannot be compared
            for place, mark in self.code.items():
                if mark and _mark(_find(place)) not in (mark, []):
                    raise _stale(place)
        return set()

    def _surround(self) -> None:
        with suppress(OSError):  # another machine may lack the folder
            os.chdir(self.folder)
        if self.surroundings:
            sys.path[:], environment = self.surroundings
            for name in os.environ.keys() - environment.keys():
                if not name.endswith("_THREADS"):  # a pool's own limits
                    del os.environ[name]
            os.environ.update(environment)
        for place in self.code:  # these may be full of an earlier sweep's results
            if isinstance(cached := _find(place), _CACHED):
                cached.cache_clear()

    def _assign(self, places: list[Place]) -> None:
        try:
            values = {}
            for place in places:  # first, as a pickle may name what is about to be replaced
                values[place] = _Unpickler(io.BytesIO(self.values[place])).load()
            for place in places:
                holder, key = _find(place[:-1]), place[-1]
                before = _find(place)
                _put(holder, key, values[place])
                _worker.undo.callback(_put, holder, key, before)
        except Exception as error:
            raise _stale(place) from error


class _Unpickler(pickle.Unpickler):
    def persistent_load(self, place: Place) -> Any:
        """A bare ``object()`` is compared by identity, so the worker's own stands for it."""
        return _find(place)


def _put(holder: Any, key: Any, value: Any) -> None:
    if value is _ABSENT:
        (operator.delitem if isinstance(holder, dict) else delattr)(holder, key)
    else:
        (operator.setitem if isinstance(holder, dict) else setattr)(holder, key, value)


def _stale(place: Place) -> StaleWorker:
    return StaleWorker(
        f"{'.'.join(map(str, place))} differs between this process and the worker; "
        "save and reload the module, and restart an executor's workers"
    )


def _find(place: Place) -> Any:
    with suppress(ImportError, AttributeError, LookupError, TypeError, ValueError):
        return reduce(_step, place[1:], import_module(place[0]))
    return _ABSENT


def _step(holder: Any, key: Any) -> Any:
    if isinstance(holder, dict | tuple):
        return holder[key]
    if isinstance(holder, MappingProxyType):  # a dispatcher's registry
        return list(holder.values())[key]
    return vars(holder)[key] if isinstance(holder, type) else getattr(holder, key)


def _hash(item: Any) -> bytes | None:
    with suppress(Exception):
        if item is not _ABSENT:
            return hashlib.sha256(outline(item) or cloudpickle.dumps(item)).digest()
    return None


def _parts(item: Any, hashed: bool = True) -> Iterator[Place]:
    """The ways from a value to the parts that its hash lacks, or to all if it has none."""
    if isinstance(item, type):
        yield from ((name,) for name in members(item) if is_own(item))
    elif registry := registered(item):
        for i, function in enumerate(registry.values()):
            yield from (("registry", i, *way) for way in _parts(function))
    elif isinstance(item, FunctionType):
        yield from ((name,) for name in vars(item) if name[:2] != "__")
        yield from [("__defaults__",), ("__kwdefaults__",)]
        if item.__closure__ and is_own(item):
            yield from (("__closure__", i, "cell_contents") for i in range(len(item.__closure__)))
    elif not hashed and isinstance(item, dict):
        yield from ((key,) for key in item if isinstance(key, str | int))
    elif not hashed and (isinstance(item, SimpleNamespace) or is_own(type(item))):
        yield from ((name,) for name in getattr(item, "__dict__", ()))
    if isinstance(item, _WRAPPERS):
        yield from (("__wrapped__", *way) for way in _parts(getattr(item, "__wrapped__", None)))


def _mark(item: Any) -> list[Any]:
    """What tells two versions of a function apart; empty for anything else."""
    mark = [syntax.bytecode(item.__code__)] if isinstance(item, FunctionType) else []
    if callable(item) and hasattr(item, "__wrapped__"):
        mark += _mark(item.__wrapped__)
    return mark + sorted(str([kind.__name__, _mark(f)]) for kind, f in registered(item).items())
