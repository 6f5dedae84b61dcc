"""A digest of what an experiment computes, by which a store knows it again.

It covers the syntax tree of the caller's own functions, and the helpers and values that they use.
So it outlasts restarts, Python versions and comments, but not an edit to any of those.
Installed libraries, this one included, count by name alone, and so do files.
"""

import dataclasses
import enum
import functools
import hashlib
import inspect
import json
import os
import random
import site
import sys
import sysconfig
from collections.abc import Mapping
from contextlib import suppress
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import CellType, FunctionType, MemberDescriptorType, ModuleType
from typing import Any

import joblib
import numpy as np
import pandas as pd

from ndlib.core.errors import InputError
from ndlib.lab.sweeping import syntax
from ndlib.lab.sweeping.cells import encode
from ndlib.released.moves import released_module

# These differ from process to process, and say nothing about an experiment.
_AMBIENT = (os.environ, vars(random)["_inst"], vars(np.random.mtrand)["_rand"])
_LIBRARIES = (
    sysconfig.get_path("stdlib"),
    *site.getsitepackages(),
    site.getusersitepackages(),
    *sys.modules["ndlib"].__path__,
)


def fingerprint(value: Any) -> str:
    """Sixteen hexadecimal digits that stand for a function or any other value."""
    return _digest(Describer(), value)


def identity_of(value: Any) -> str:
    """What a store knows a value by. The suffix keeps it from matching a `released_fingerprint`."""
    return fingerprint(value) + "b"


def released_fingerprint(value: Any) -> str:
    """The digest of release 0.1.0, which saw less. Its stores are known by it."""
    return _digest(Describer(thorough=False), value)


def _digest(describer: "Describer", value: Any) -> str:
    try:
        description = describer.describe(value)
    except RecursionError:
        raise InputError("a value is nested too deeply to identify; pass identity=") from None
    return hashlib.sha256(json.dumps(description).encode()).hexdigest()[:16]


class Describer:
    """Describes values as nested lists of text.

    ``seen`` numbers the objects met so far, by id. ``read`` holds the module-level names of the
    caller's own that were met, by module and name.
    """

    def __init__(self, thorough: bool = True) -> None:
        self.thorough = thorough
        self.seen: dict[int, tuple[int, Any]] = {}
        self.read: dict[tuple[str, str], Any] = {}

    def each(self, *parts: Any) -> list[Any]:
        return [self.describe(part) for part in parts]

    def describe(self, value: Any) -> Any:
        if id(value) in self.seen:
            return ["again", self.seen[id(value)][0]]
        if isinstance(value, np.ndarray) and value.dtype != object:
            digest = hashlib.sha256(value.tobytes()).hexdigest()
            return ["array", value.dtype.str, value.shape, digest]
        if not (self.thorough and callable(value)):  # a named tuple may have a method
            with suppress(TypeError, RecursionError):
                return encode(value)
        if isinstance(value, range | bytes | complex | os.PathLike) or value is ...:
            return ["text", str(value)]
        if any(value is item for item in _AMBIENT):
            return ["ambient"]
        self.seen[id(value)] = len(self.seen), value
        if isinstance(value, list | tuple | np.ndarray | set | frozenset | Mapping):
            own_type = self.thorough and is_own(type(value))
            return self._collection(value) + (self.each(type(value)) if own_type else [])
        if isinstance(value, pd.DataFrame | pd.Series):
            columns = [(name, column.tolist()) for name, column in pd.DataFrame(value).items()]
            return ["table", *self.each(value.index.tolist(), columns)]
        if self.thorough and isinstance(value, pd.Index):  # whose pickle varies with pandas
            return ["index", self.describe(value.tolist())]
        if isinstance(value, enum.Enum):
            return ["member", *self.each(value.name, value.value)]
        if isinstance(value, ModuleType):
            own = self.thorough and is_own(value)
            return ["module", value.__name__, *(self.each(self._contents(value)) if own else [])]
        return self._code(value) or ["object", *self.each(type(value), self._state(value))]

    def _collection(self, value: Any) -> list[Any]:
        if isinstance(value, Mapping):
            return ["mapping", *self.each(*value.items())]
        if not isinstance(value, set | frozenset):
            return ["sequence", *self.each(*value)]
        items = []
        for item in value:  # their order is an accident, so none may refer to another
            before = dict(self.seen)
            items.append(json.dumps(self.describe(item)))
            self.seen = before
        return ["set", *sorted(items)]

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
            if not _installed(value.__globals__.get("__file__")):
                return self._function(value)
            # A library's closures differ by what they hold, such as a function that they decorate.
            return ["library", self._name(value), *each(_closure(value))]
        if isinstance(value, type):
            if not is_own(value):
                return ["library", self._name(value)]
            return ["class", value.__name__, *each(value.__bases__, self._members(value))]
        if hasattr(value, "__wrapped__") and not (self.thorough and is_own(type(value))):
            return self.describe(value.__wrapped__)
        if inspect.isbuiltin(value) or isinstance(value, np.ufunc):
            loops = getattr(value, "types", []) if self.thorough else []  # which tell ufuncs apart
            return ["builtin", value.__name__, *each(getattr(value, "__self__", None)), *loops]
        return None

    def _name(self, value: Any) -> Any:
        """A library's name for something: its shortest, since inner modules vary by release."""
        parts = str(value.__module__).split(".")
        if not self.thorough:
            return f"{parts[0]}.{value.__qualname__}"
        for depth in range(1, len(parts) + 1):
            module = ".".join(parts[:depth])
            with suppress(AttributeError, KeyError):
                path = value.__qualname__.split(".")
                if functools.reduce(getattr, path, sys.modules[module]) is value:
                    return f"{released_module(module, path[0])}.{value.__qualname__}"
        if not isinstance(value, FunctionType):
            return f"{value.__module__}.{value.__qualname__}"
        # A lambda or an inner function has no name to go by.
        return [
            value.__module__,
            value.__qualname__,
            _text(value),
            self.describe(value.__defaults__),
        ]

    def _function(self, function: FunctionType) -> list[Any]:
        """A function of the caller's: its text, and all that it reads from outside."""
        code, node = function.__code__, syntax.syntax(function)
        loads = ("LOAD_GLOBAL", "LOAD_NAME")
        names = {step.argval for step in syntax.steps(code) if step.opname in loads}
        written = syntax.write_only(node) if node else set()
        inputs = {name: function.__globals__[name] for name in names & function.__globals__.keys()}
        home = function.__globals__.get("__name__", "")
        assigned = {step.argval for step in syntax.steps(code) if step.opname == "STORE_GLOBAL"}
        self.read |= {(home, name): inputs[name] for name in inputs.keys() - assigned - written}
        self.read[home, function.__qualname__] = function
        inputs |= _closure(function)
        inputs = self._through_modules(code, inputs)
        if self.thorough:
            inputs |= _imported(code)
            attributes = vars(function).keys() - syntax.recorded_attributes(code)
            inputs |= {f".{name}": vars(function)[name] for name in attributes if name[:2] != "__"}
        inputs = {name: inputs[name] for name in sorted(inputs.keys() - written)}
        parts = self.each(function.__defaults__, function.__kwdefaults__, inputs)
        return ["function", _text(function), *parts]

    def _through_modules(self, code: Any, inputs: dict[str, Any]) -> dict[str, Any]:
        """The inputs, with each module of the caller's giving way to what is read from it."""
        modules = {name: x for name, x in inputs.items() if isinstance(x, ModuleType) and is_own(x)}
        if not self.thorough:
            used = {name for inner in syntax.nested(code) for name in inner.co_names}
            return inputs | {
                f"{name}.{key}": vars(module)[key]
                for name, module in modules.items()
                for key in used & set(vars(module))
                if getattr(module, "__file__", None)
            }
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

    def _contents(self, module: ModuleType) -> dict[str, Any]:
        """All of a module that is passed around whole, so that any part of it may be used."""
        contents = {name: item for name, item in sorted(vars(module).items()) if name[:2] != "__"}
        self.read |= {(module.__name__, name): item for name, item in contents.items()}
        return contents

    def _members(self, kind: type) -> dict[str, Any]:
        """A class's methods and constants, without those that Python or a library supplies."""
        members = {name: x for name, x in sorted(vars(kind).items()) if _is_written(kind, name, x)}
        if self.thorough and dataclasses.is_dataclass(kind):
            for field in dataclasses.fields(kind):
                for default in field.default, field.default_factory:
                    if default is not dataclasses.MISSING:
                        members[field.name] = default
        return members

    def _state(self, value: Any) -> Any:
        """An object's attributes, without those that merely cache something."""
        kind = type(value)
        slots = {}
        if self.thorough and is_own(kind):
            members = (item for base in kind.__mro__ for item in vars(base).items())
            names = [name for name, member in members if isinstance(member, MemberDescriptorType)]
            slots = {name: getattr(value, name) for name in names if hasattr(value, name)}
        if (slots or hasattr(value, "__dict__")) and kind.__reduce__ is object.__reduce__:
            fields = getattr(kind, "__dataclass_fields__", {})
            return {
                name: item
                for name, item in sorted((getattr(value, "__dict__", {}) | slots).items())
                if (not name.startswith("__") or (self.thorough and name == "__wrapped__"))
                and not (name in fields and _is_left_out(fields[name], item))
                and not isinstance(getattr(kind, name, None), functools.cached_property)
            }
        try:
            return joblib.hash(value)
        except Exception:  # a lock, an open file or the like, which holds no data
            return None


def is_own(value: type | ModuleType) -> bool:
    """Whether a class or a module is the caller's own, rather than an installed library's."""
    if isinstance(value, ModuleType):
        place = vars(value).get("__file__") or next(iter(vars(value).get("__path__", ())), None)
        return isinstance(place, str) and not _installed(place)
    file = getattr(sys.modules.get(value.__module__), "__file__", None)
    compiled = not any(isinstance(member, FunctionType) for member in vars(value).values())
    return not (_installed(file) or (compiled and value.__module__ in sys.builtin_module_names))


@functools.cache
def _installed(file: str | None) -> bool:
    return file is not None and any(map(Path(file).is_relative_to, _LIBRARIES))


def _is_left_out(field: dataclasses.Field[Any], value: Any) -> bool:
    """Whether a field is one that release 0.1.0 lacked, and says nothing new."""
    return field.metadata.get("derived") is True or (value is None and "added" in field.metadata)


def _is_written(kind: type, name: str, member: Any) -> bool:
    function = getattr(member, "__func__", member)
    if isinstance(function, FunctionType):
        generated = "__create_fn__" in function.__code__.co_qualname  # by dataclass
        generated |= name == "__new__" and "_fields" in vars(kind)  # by namedtuple
        return not generated and not _installed(function.__globals__.get("__file__"))
    special = name == "_abc_impl" or name[0] == name[-1] == "_"
    return not special and (isinstance(member, property) or not inspect.isdatadescriptor(member))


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
