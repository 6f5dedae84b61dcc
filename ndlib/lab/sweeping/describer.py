"""Any value as nested lists of text, from which its digest is taken."""

import copy
import dataclasses
import enum
import functools
import hashlib
import inspect
import json
import os
import pickle
import random
import site
import sys
import sysconfig
from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from importlib import import_module
from importlib.util import find_spec
from operator import attrgetter
from pathlib import Path
from types import CellType, FunctionType, MemberDescriptorType, ModuleType
from typing import Any

import numpy as np
import pandas as pd
from joblib.hashing import NumpyHasher
from scipy.sparse import issparse

from ndlib.core.errors import InputError
from ndlib.lab.sweeping import syntax
from ndlib.lab.sweeping.cells import encode
from ndlib.released.identities import released_name, stated_attributes, stated_items

# These differ from process to process, and say nothing about an experiment.
_AMBIENT = (os.environ, vars(random)["_inst"], vars(np.random.mtrand)["_rand"])
_LIBRARIES = (
    sysconfig.get_path("stdlib"),
    *site.getsitepackages(),
    site.getusersitepackages(),
    *sys.modules["ndlib"].__path__,
)
_COLLECTIONS = (list, tuple, set, frozenset, dict)
_BASIC = (int, float, complex, str, bytes, Fraction, Decimal, np.ndarray, *_COLLECTIONS)


class Describer:
    """Describes values. Stores depend on every word of a description, and on their order.

    ``seen`` numbers the objects met so far, by id. ``read`` holds the module-level names of the
    caller's own that were met, by module and name.
    """

    def __init__(self) -> None:
        self.seen: dict[int, tuple[int, Any]] = {}
        self.read: dict[tuple[str, str], Any] = {}
        self._open: list[type] = []  # the classes whose members are being described
        self._runs = False  # whether the whole is code, which uses its values and not copies

    def digest(self, value: Any) -> str:
        self._runs = callable(value)
        try:
            description = self.describe(value)
        except RecursionError:
            raise InputError("a value is nested too deeply to identify; pass identity=") from None
        return hashlib.sha256(json.dumps(description).encode()).hexdigest()[:16]

    def each(self, *parts: Any) -> list[Any]:
        return [self.describe(part) for part in parts]

    def describe(self, value: Any) -> Any:
        if id(value) in self.seen:
            return ["again", self.seen[id(value)][0]]
        if extras := self._extras(value):
            self.seen[id(value)] = len(self.seen), value
            return [self._contents(value), *self.each(*extras)]
        return self._contents(value)

    def _extras(self, value: Any) -> list[Any]:
        """What a value has beside its contents: a class, attributes, a factory."""
        kind = type(value)
        if kind in _BASIC or (isinstance(value, enum.Enum) and kind in self._open):
            return []
        if isinstance(value, pd.DataFrame | pd.Series):
            return [value.attrs] if value.attrs else []
        if isinstance(value, (enum.Enum, *_BASIC)) and is_own(kind):
            items = sorted((getattr(value, "__dict__", {}) | _slots(value)).items())
            state = {k: x for k, x in items if _counts(kind, k, x) and not _is_special(k)}
            return [kind, state, getattr(value, "default_factory", None)]
        if isinstance(value, (enum.Enum, *_COLLECTIONS)) and kind.__module__[:6] != "ndlib.":
            return [kind, getattr(value, "default_factory", None)]
        return []

    def _hides(self, value: Any) -> bool:
        """Whether the cell of a collection leaves out the extras of anything in it."""
        if isinstance(value, np.ndarray) and value.dtype == object:
            value = list(value.flat)
        if not isinstance(value, _COLLECTIONS):
            return False
        return any(map(self.exceeds_cell, value.items() if isinstance(value, dict) else value))

    def exceeds_cell(self, value: Any) -> bool:
        """Whether there is more to a value than its cell says."""
        return bool(self._extras(value)) or self._hides(value)

    def _contents(self, value: Any) -> Any:
        if steady := self._steady(value):
            return steady
        if isinstance(value, np.ndarray) and value.dtype != object:
            digest = hashlib.sha256(value.tobytes()).hexdigest()
            return ["array", value.dtype.str, value.shape, digest]
        if self._may_be_a_cell(value):
            with suppress(TypeError, RecursionError):
                cell = encode(value)
                return [cell, self._collection(value)] if self._hides(value) else cell
        if isinstance(value, range | bytes | complex | os.PathLike) or value is ...:
            return ["text", str(value)]
        if any(value is item for item in _AMBIENT):
            return ["ambient"]
        self.seen.setdefault(id(value), (len(self.seen), value))
        if isinstance(value, list | tuple | np.ndarray | set | frozenset | Mapping):
            items = self._collection(value)
            return items + self.each(type(value)) if self._looks_into(type(value)) else items
        if isinstance(value, enum.Enum):
            return ["member", *self.each(value.name, value.value)]
        if isinstance(value, ModuleType):
            return self._module(value)
        return self._table(value) or self._code(value) or self._object(value)

    def _steady(self, value: Any) -> list[Any] | None:
        """What matters in a value whose private parts change with use; None for any other."""
        if registry := registered(value):
            self.seen[id(value)] = len(self.seen), value
            return ["dispatch", self.describe(registry)]
        if self._runs and issparse(value):
            entries = copy.deepcopy(value).tocoo()
            entries.sum_duplicates()
            places = np.array(entries.coords, np.int64)
            return ["sparse", *self.each(type(value), value.shape, places, entries.data)]
        return None

    def _may_be_a_cell(self, value: Any) -> bool:
        return not callable(value) or isinstance(value, int | float | str)

    def _looks_into(self, value: type | ModuleType) -> bool:
        """Whether all of a module counts, or all that a class adds to its instances."""
        return is_own(value)

    def _collection(self, value: Any) -> list[Any]:
        if isinstance(value, Mapping):
            return ["mapping", *self.each(*stated_items(value))]
        if not isinstance(value, set | frozenset):
            return ["sequence", *self.each(*value)]
        items = []
        for item in value:  # their order is an accident, so none may refer to another
            before = dict(self.seen)
            items.append(json.dumps(self.describe(item)))
            self.seen = before
        return ["set", *sorted(items)]

    def _table(self, value: Any) -> list[Any] | None:
        """The contents of a pandas object, whose pickle varies with pandas."""
        if isinstance(value, pd.DataFrame | pd.Series):
            columns = [(name, column.tolist()) for name, column in pd.DataFrame(value).items()]
            return ["table", *self.each(value.index.tolist(), columns)]
        return ["index", self.describe(value.tolist())] if isinstance(value, pd.Index) else None

    def _module(self, module: ModuleType) -> list[Any]:
        """A module that is passed around whole, so that any part of it may be used."""
        if not self._looks_into(module):
            return ["module", module.__name__]
        contents = {name: item for name, item in sorted(vars(module).items()) if name[:2] != "__"}
        self.read |= {(module.__name__, name): item for name, item in contents.items()}
        return ["module", module.__name__, self.describe(contents)]

    def _code(self, value: Any) -> Any:
        """A function or a class, in any of their wrappings; None for anything else."""
        each = self.each
        if isinstance(value, functools.partial):
            return ["partial", *each(value.func, value.args, dict(sorted(value.keywords.items())))]
        if inspect.ismethod(value):
            return ["method", *each(value.__func__, value.__self__)]
        if isinstance(value, property | functools.cached_property):
            return ["property", *each(value.fget if isinstance(value, property) else value.func)]
        if isinstance(value, FunctionType):
            if is_own(value):
                return self._function(value)
            # A library's closures differ by what they hold, such as a function that they decorate.
            return ["library", self._name(value), *each(_closure(value))]
        if isinstance(value, type):
            if not is_own(value):
                return ["library", self._name(value)]
            self.read[value.__module__, value.__qualname__] = value
            self._open.append(value)
            parts = each(value.__bases__, members(value) | self._field_defaults(value))
            self._open.pop()
            return ["class", value.__name__, *parts]
        if hasattr(value, "__wrapped__") and not self._looks_into(type(value)):
            return self.describe(value.__wrapped__)
        if inspect.isbuiltin(value) or isinstance(value, np.ufunc):
            owner = self.describe(getattr(value, "__self__", None))
            return ["builtin", value.__name__, owner, *self._loops(value)]
        return None

    def _loops(self, builtin: Any) -> list[str]:
        """What tells ufuncs of one name apart."""
        return getattr(builtin, "types", [])

    def _name(self, value: Any) -> Any:
        """A library's name for something: its shortest, since inner modules vary by release."""
        module, name = released_name(value)
        parts = module.split(".")
        for depth in range(1, len(parts)):
            if _holds(package := ".".join(parts[:depth]), value):
                return f"{package}.{name}"
        if _holds(value.__module__, value) or not isinstance(value, FunctionType):
            return f"{module}.{name}"
        # A lambda or an inner function has no name to go by.
        return [module, name, _text(value), self.describe(value.__defaults__)]

    def _function(self, function: FunctionType) -> list[Any]:
        """A function of the caller's: its text, and all that it reads from outside."""
        code, node = function.__code__, syntax.syntax(function)
        loads = ("LOAD_GLOBAL", "LOAD_NAME")
        names = {step.argval for step in syntax.steps(code) if step.opname in loads}
        written = syntax.write_only(node) if node else set()
        inputs = {name: function.__globals__[name] for name in names & function.__globals__.keys()}
        home = function.__globals__.get("__name__", "")
        self.read |= {(home, name): inputs[name] for name in inputs.keys() - written}
        self.read[home, function.__qualname__] = function
        inputs = self._inputs(function, inputs | _closure(function))
        inputs = {name: inputs[name] for name in sorted(inputs.keys() - written)}
        parts = self.each(function.__defaults__, function.__kwdefaults__, inputs)
        return ["function", _text(function), *parts]

    def _inputs(self, function: FunctionType, variables: dict[str, Any]) -> dict[str, Any]:
        """The outer variables that a function reads, its imports, and its own attributes."""
        code = function.__code__
        names = vars(function).keys() - syntax.recorded_attributes(code)
        attributes = {f".{name}": vars(function)[name] for name in names if name[:2] != "__"}
        return self._through_modules(code, variables) | _imported(code) | attributes

    def _through_modules(self, code: Any, inputs: dict[str, Any]) -> dict[str, Any]:
        """The inputs, with each module of the caller's giving way to what is read from it."""
        modules = {name: x for name, x in inputs.items() if isinstance(x, ModuleType) and is_own(x)}
        found = {name: value for name, value in inputs.items() if name not in modules}
        for name, *attributes in syntax.dotted_names(code):
            if value := modules.get(name):
                for attribute in attributes:
                    if isinstance(value, ModuleType) and is_own(value) and attribute in vars(value):
                        self.read[value.__name__, attribute] = vars(value)[attribute]
                        name, value = f"{name}.{attribute}", vars(value)[attribute]
                    else:
                        break
                found[name] = value
        return found

    def _field_defaults(self, kind: type) -> dict[str, Any]:
        fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
        return {
            field.name: default
            for field in fields
            for default in (field.default, field.default_factory)
            if default is not dataclasses.MISSING
        }

    def _object(self, value: Any) -> list[Any]:
        """An object's class, and its attributes or else a hash of its pickle."""
        kind = type(value)
        slots = _slots(value) if self._looks_into(kind) else {}
        state = None
        if (slots or hasattr(value, "__dict__")) and kind.__reduce__ is object.__reduce__:
            attributes = sorted((stated_attributes(value) | slots).items())
            state = {name: item for name, item in attributes if _counts(kind, name, item)}
        else:
            with suppress(Exception):  # a lock, an open file or the like holds no data
                state = _Hasher().hash(value)
        return ["object", *self.each(kind, state)]


class _Hasher(NumpyHasher):
    """That of `joblib.hash`, but with one pickle protocol for a dtype in every Python."""

    def save(self, value: Any) -> None:
        if isinstance(value, np.dtype):
            self._hash.update(b"_HASHED_DTYPE" + pickle.dumps(value, protocol=4))
        else:
            super().save(value)


def is_own(value: type | ModuleType | FunctionType) -> bool:
    """Whether a class, module or function is the caller's, rather than an installed library's."""
    if isinstance(value, FunctionType):
        return not _installed(value.__globals__.get("__file__"))
    if isinstance(value, ModuleType):
        place = vars(value).get("__file__") or next(iter(vars(value).get("__path__", ())), None)
        return isinstance(place, str) and not _installed(place)
    file = getattr(sys.modules.get(value.__module__), "__file__", None)
    compiled = not any(isinstance(member, FunctionType) for member in vars(value).values())
    return not (_installed(file) or (compiled and value.__module__ in sys.builtin_module_names))


def outline(value: Any) -> bytes | None:
    """Stands for a function of the caller's modules whose pickle would copy all that it reads."""
    if isinstance(value, FunctionType) and is_own(value) and not _holds(value.__module__, value):
        home = value.__globals__.get("__name__", "__main__")
        if home != "__main__" and vars(sys.modules.get(home, sys)) is value.__globals__:
            return json.dumps([home, _text(value)]).encode()
    return None


def registered(value: Any) -> dict[type, Any]:
    """The implementations of a `functools.singledispatch` function; none for anything else."""
    dispatches = isinstance(value, FunctionType) and value.__globals__ is vars(functools)
    return dict(getattr(value, "registry", {})) if dispatches else {}


@functools.cache
def _installed(file: str | None) -> bool:
    return file is not None and any(map(Path(file).is_relative_to, _LIBRARIES))


def _holds(module: str, value: Any) -> bool:
    try:
        return attrgetter(value.__qualname__)(sys.modules[module]) is value
    except (AttributeError, KeyError):
        return False


def _slots(value: Any) -> dict[str, Any]:
    items = (item for base in type(value).__mro__ for item in vars(base).items())
    names = [name for name, member in items if isinstance(member, MemberDescriptorType)]
    return {name: getattr(value, name) for name in names if hasattr(value, name)}


def _counts(kind: type, name: str, value: Any) -> bool:
    """False for a cache, a derived field, an added field that is unset, and Python's own."""
    field = getattr(kind, "__dataclass_fields__", {}).get(name)
    marks = field.metadata if field else {}
    if marks.get("derived") is True or (value is None and "added" in marks):
        return False
    is_cache = isinstance(getattr(kind, name, None), functools.cached_property)
    return not is_cache and (name == "__wrapped__" or not name.startswith("__"))


def members(kind: type) -> dict[str, Any]:
    """A class's methods and constants, without those that Python or a library supplies."""
    return {name: x for name, x in sorted(vars(kind).items()) if _is_written(kind, name, x)}


def _is_written(kind: type, name: str, member: Any) -> bool:
    function = getattr(member, "__func__", member)
    if isinstance(function, FunctionType):
        generated = "__create_fn__" in function.__code__.co_qualname  # by dataclass
        generated |= function.__name__ == "__annotate__"  # by Python 3.14, for annotations
        generated |= name == "__new__" and "_fields" in vars(kind)  # by namedtuple
        return not generated and is_own(function)
    is_field = inspect.isdatadescriptor(member) and not isinstance(member, property)
    return not _is_special(name) and not is_field


def _is_special(name: str) -> bool:
    return name == "_abc_impl" or name[0] == name[-1] == "_"


def _closure(function: FunctionType) -> dict[str, Any]:
    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    return {name: cell.cell_contents for name, cell in cells if cell != CellType()}


def _text(function: FunctionType) -> Any:
    node = syntax.syntax(function)
    return syntax.canonical([node.args, node.body]) if node else syntax.bytecode(function.__code__)


def _imported(code: Any) -> dict[str, ModuleType]:
    """The caller's own modules that a function imports when it runs."""
    modules = {}
    for name in syntax.imports(code):
        with suppress(Exception):  # the experiment will meet the same error, and report it
            top = find_spec(name.partition(".")[0])
            if top and not _installed(top.origin) and top.origin not in ("built-in", "frozen"):
                modules[f"import {name}"] = import_module(name)
    return modules
