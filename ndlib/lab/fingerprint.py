"""A digest of what an experiment computes, by which a store knows it again.

It covers the syntax tree of the caller's own functions, and the helpers and values that they use.
So it outlasts restarts, Python versions and comments, but not an edit to any of those.
Installed libraries, this one included, count by name alone, and so do files.
"""

import ast
import dis
import enum
import functools
import hashlib
import inspect
import json
import linecache
import os
import random
import site
import sys
import sysconfig
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import joblib
import numpy as np
import pandas as pd

from ndlib.core.errors import InputError
from ndlib.lab.cells import encode

_FUNCTIONS = (ast.FunctionDef, ast.Lambda)
_RECORDING = {"append", "extend", "add"}
# These differ from process to process, and say nothing about an experiment.
_AMBIENT = (os.environ, vars(random)["_inst"], vars(np.random.mtrand)["_rand"])
_LIBRARIES = (
    sysconfig.get_path("stdlib"),
    *site.getsitepackages(),
    site.getusersitepackages(),
    str(Path(__file__).parents[1]),
)


def fingerprint(value: Any) -> str:
    """Sixteen hexadecimal digits that stand for a function or any other value."""
    try:
        return hashlib.sha256(json.dumps(_describe(value, {})).encode()).hexdigest()[:16]
    except RecursionError:
        raise InputError("a value is nested too deeply to identify; pass identity=") from None


def _describe(value: Any, seen: dict[int, tuple[int, Any]]) -> Any:
    """The value as nested lists of text. ``seen`` numbers the objects met so far, by id."""
    if id(value) in seen:
        return ["again", seen[id(value)][0]]

    def each(*parts: Any) -> list[Any]:
        return [_describe(part, seen) for part in parts]

    if isinstance(value, np.ndarray) and value.dtype != object:
        digest = hashlib.sha256(value.tobytes()).hexdigest()
        return ["array", value.dtype.str, value.shape, digest]
    try:
        return encode(value)
    except (TypeError, RecursionError):
        pass
    if isinstance(value, range | bytes | complex | os.PathLike) or value is ...:
        return ["text", str(value)]
    if any(value is item for item in _AMBIENT):
        return ["ambient"]
    seen[id(value)] = len(seen), value
    if isinstance(value, list | tuple | np.ndarray):
        return ["sequence", *each(*value)]
    if isinstance(value, set | frozenset):
        return ["set", *sorted(json.dumps(_describe(item, dict(seen))) for item in value)]
    if isinstance(value, Mapping):
        return ["mapping", *each(*value.items())]
    if isinstance(value, pd.DataFrame | pd.Series):
        columns = [(name, column.tolist()) for name, column in pd.DataFrame(value).items()]
        return ["table", *each(value.index.tolist(), columns)]
    if isinstance(value, enum.Enum):
        return ["member", *each(value.name, value.value)]
    if isinstance(value, functools.partial):
        return ["partial", *each(value.func, value.args, dict(sorted(value.keywords.items())))]
    if inspect.ismethod(value):
        return ["method", *each(value.__func__, value.__self__)]
    if isinstance(value, property | functools.cached_property):
        return ["property", *each(value.fget if isinstance(value, property) else value.func)]
    if isinstance(value, FunctionType):
        if not _installed(value.__globals__.get("__file__")):
            text, inputs = _function(value)
            return ["function", text, *each(value.__defaults__, value.__kwdefaults__, inputs)]
        # A library's closures differ by what they hold, such as a function that they decorate.
        return ["library", _name(value), *each(_closure(value))]
    if isinstance(value, ModuleType):
        return ["module", value.__name__]
    if isinstance(value, type):
        file = getattr(sys.modules.get(value.__module__), "__file__", None)
        compiled = not any(isinstance(member, FunctionType) for member in vars(value).values())
        if _installed(file) or (compiled and value.__module__ in sys.builtin_module_names):
            return ["library", _name(value)]
        return ["class", value.__name__, *each(value.__bases__, _members(value))]
    if hasattr(value, "__wrapped__"):
        return each(value.__wrapped__)[0]
    if inspect.isbuiltin(value) or isinstance(value, np.ufunc):
        owner = getattr(value, "__self__", None)
        return ["builtin", value.__name__, *each(owner)]
    return ["object", *each(type(value), _state(value))]


def _name(value: Any) -> str:
    """A library's name for something, without the private modules that vary by release."""
    return f"{str(value.__module__).partition('.')[0]}.{value.__qualname__}"


def _installed(file: str | None) -> bool:
    return file is not None and any(map(Path(file).is_relative_to, _LIBRARIES))


def _members(kind: type) -> dict[str, Any]:
    """A class's methods and constants, without those that Python or a library supplies."""

    def is_own(name: str, member: Any) -> bool:
        function = getattr(member, "__func__", member)
        if isinstance(function, FunctionType):
            generated = "__create_fn__" in function.__code__.co_qualname  # by dataclass
            generated |= name == "__new__" and "_fields" in vars(kind)  # by namedtuple
            return not generated and not _installed(function.__globals__.get("__file__"))
        special = name == "_abc_impl" or name[0] == name[-1] == "_"
        return not special and (
            isinstance(member, property) or not inspect.isdatadescriptor(member)
        )

    return {name: member for name, member in sorted(vars(kind).items()) if is_own(name, member)}


def _state(value: Any) -> Any:
    """An object's attributes, without those that merely cache something."""
    kind = type(value)
    if hasattr(value, "__dict__") and kind.__reduce__ is object.__reduce__:
        fields = getattr(kind, "__dataclass_fields__", {})
        return {
            name: item
            for name, item in sorted(vars(value).items())
            if not name.startswith("__")
            and not (name in fields and fields[name].metadata.get("derived") is True)
            and not isinstance(getattr(kind, name, None), functools.cached_property)
        }
    try:
        return joblib.hash(value)
    except Exception:  # a lock, an open file or the like, which holds no data
        return None


def _closure(function: FunctionType) -> dict[str, Any]:
    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    return {name: cell.cell_contents for name, cell in cells if cell != CellType()}


def _function(function: FunctionType) -> tuple[Any, dict[str, Any]]:
    """A function's text, and the outer variables that it reads."""
    code, node = function.__code__, _syntax(function)
    steps = [step for inner in _nested(code) for step in dis.get_instructions(inner)]
    names = {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
    inputs = {name: function.__globals__[name] for name in names & function.__globals__.keys()}
    inputs |= _closure(function)
    attributes = {name for inner in _nested(code) for name in inner.co_names}
    for name, module in list(inputs.items()):
        file = getattr(module, "__file__", None) if isinstance(module, ModuleType) else None
        if file and not _installed(file):
            inputs |= {f"{name}.{key}": vars(module)[key] for key in attributes & set(vars(module))}
    written = _write_only(node) if node else set()
    inputs = {name: inputs[name] for name in sorted(inputs.keys() - written)}
    return (_canonical([node.args, node.body]) if node else _bytecode(code)), inputs


def _write_only(function: ast.AST) -> set[str]:
    """The variables that a function writes to and never reads, such as a log or a counter."""
    names, targets = [], []
    for node in ast.walk(function):
        if isinstance(node, ast.Name):
            names.append(node)
        elif isinstance(node, ast.Subscript) and isinstance(node.ctx, ast.Store):
            targets.append(node.value)
        elif isinstance(node, ast.Expr) and isinstance(node.value, ast.Call):
            method = node.value.func
            if isinstance(method, ast.Attribute) and method.attr in _RECORDING:
                targets.append(method.value)
    read = {name.id for name in names if isinstance(name.ctx, ast.Load) and name not in targets}
    return {name.id for name in names} - read


def _syntax(function: FunctionType) -> ast.FunctionDef | ast.Lambda | None:
    """A function's syntax tree, unless its source is missing or is not what was loaded."""
    code = function.__code__
    linecache.checkcache(code.co_filename)
    source = "".join(linecache.getlines(code.co_filename, function.__globals__))
    with warnings.catch_warnings(action="ignore"):
        try:
            module = ast.parse(source)
            # A notebook compiles each statement by itself, which can give other bytecode.
            alone = [part for part in module.body if code.co_firstlineno <= (part.end_lineno or 0)]
            units = [module, ast.Module(alone[:1], [])]
            flags = ast.PyCF_ALLOW_TOP_LEVEL_AWAIT
            compiled = [compile(unit, "", "exec", flags, dont_inherit=True) for unit in units]
        except SyntaxError:
            return None
    nodes = [
        node
        for node in ast.walk(module)
        if isinstance(node, _FUNCTIONS)
        and getattr(node, "name", "<lambda>") == code.co_name
        and [*getattr(node, "decorator_list", ()), node][0].lineno == code.co_firstlineno
    ]
    loaded = any(
        inner.co_firstlineno == code.co_firstlineno and _bytecode(inner) == _bytecode(code)
        for unit in compiled
        for inner in _nested(unit)
    )
    return nodes[0] if loaded and len(nodes) == 1 else None


def _canonical(node: Any) -> Any:
    """Like ``ast.dump``, but without docstrings, and the same in every Python version."""
    if isinstance(node, list):
        return [_canonical(item) for item in node if not _is_remark(item)]
    if isinstance(node, ast.Constant):
        return _describe(node.value, {})
    if isinstance(node, ast.JoinedStr):
        return ["JoinedStr", *(_canonical(v) for v in node.values if getattr(v, "value", 1) != "")]
    if isinstance(node, ast.AST):
        fields = {name: part for name, part in ast.iter_fields(node) if part not in (None, [])}
        return [type(node).__name__, {name: _canonical(fields[name]) for name in sorted(fields)}]
    return node


def _is_remark(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _bytecode(code: CodeType) -> list[Any]:
    constants = [
        _bytecode(item) if isinstance(item, CodeType) else _describe(item, {})
        for item in code.co_consts
    ]
    return [code.co_code.hex(), code.co_names, code.co_varnames, code.co_freevars, constants]
