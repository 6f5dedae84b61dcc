"""What a function says, without its comments and layout, and which names it reads."""

import ast
import dis
import json
import linecache
import warnings
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from types import CodeType, FunctionType
from typing import Any

from ndlib.lab.sweeping.cells import encode

_FUNCTIONS = (ast.FunctionDef, ast.Lambda)
_RECORDING = {"append", "extend", "add"}
_ATTRIBUTES = ("LOAD_ATTR", "LOAD_METHOD")


def steps(code: CodeType) -> list[dis.Instruction]:
    """The instructions of a function and of those inside it."""
    every = (step for inner in nested(code) for step in dis.get_instructions(inner))
    return [step for step in every if step.opname != "EXTENDED_ARG"]


def dotted_names(code: CodeType) -> set[tuple[str, ...]]:
    """Each outer variable that is read, with the attributes that follow it: ``pkg.helper.f``."""
    chains: list[list[str]] = []
    is_open = False
    for step in steps(code):
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_DEREF"):
            chains.append([step.argval])
            is_open = True
        elif is_open and step.opname in _ATTRIBUTES:
            chains[-1].append(step.argval)
        else:
            if is_open and step.opname == "STORE_ATTR":
                chains.pop()
            is_open = False
    return set(map(tuple, chains))


def recorded_attributes(code: CodeType) -> set[str]:
    """The attributes that a function assigns or appends to, such as a count of its calls."""
    return {
        step.argval
        for step, after in pairwise(steps(code))
        if step.opname == "STORE_ATTR"
        or (
            step.opname == "LOAD_ATTR"
            and after.opname in _ATTRIBUTES
            and after.argval in _RECORDING
        )
    }


def imports(code: CodeType) -> list[str]:
    """The absolute imports inside a function. ``from a import b`` gives ``a`` and ``a.b``."""
    found = []
    module = ""
    for step in steps(code):
        if step.opname == "IMPORT_NAME":
            module = step.argval
            found.append(module)
        elif step.opname == "IMPORT_FROM":
            found.append(f"{module}.{step.argval}")
    return found


def write_only(function: ast.AST) -> set[str]:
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


def syntax(function: FunctionType) -> ast.FunctionDef | ast.Lambda | None:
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
        inner.co_firstlineno == code.co_firstlineno and bytecode(inner) == bytecode(code)
        for unit in compiled
        for inner in nested(unit)
    )
    return nodes[0] if loaded and len(nodes) == 1 else None


def canonical(node: Any) -> Any:
    """Like ``ast.dump``, but without docstrings, and the same in every Python version."""
    if isinstance(node, list):
        return [canonical(item) for item in node if not _is_remark(item)]
    if isinstance(node, ast.Constant):
        return _constant(node.value)
    if isinstance(node, ast.JoinedStr):
        return ["JoinedStr", *(canonical(v) for v in node.values if getattr(v, "value", 1) != "")]
    if isinstance(node, ast.AST):
        fields = {name: part for name, part in ast.iter_fields(node) if part not in (None, [])}
        return [type(node).__name__, {name: canonical(fields[name]) for name in sorted(fields)}]
    return node


def _is_remark(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def nested(code: CodeType) -> Iterator[CodeType]:
    """A function's code, and that of the functions inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested(constant)


def bytecode(code: CodeType) -> list[Any]:
    """What stands in for the syntax tree where there is no source."""
    constants = [
        bytecode(item) if isinstance(item, CodeType) else _constant(item) for item in code.co_consts
    ]
    return [code.co_code.hex(), code.co_names, code.co_varnames, code.co_freevars, constants]


def _constant(value: Any) -> Any:
    with suppress(TypeError):
        return encode(value)
    if isinstance(value, tuple):
        return ["sequence", *map(_constant, value)]
    if isinstance(value, frozenset):
        return ["set", *sorted(json.dumps(_constant(item)) for item in value)]
    return ["text", str(value)]
