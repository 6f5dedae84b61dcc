"""The names by which a sweep's store knows ndlib's objects: those of release 0.2.0."""

import sys
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from ndlib.core.errors import OutOfRange
from ndlib.core.numbers import convert
from ndlib.released.moves import FORMERLY, released_module
from ndlib.rules import NAMED, RULES
from ndlib.submodular.cuts import CutFunction


def released_name(value: Any) -> tuple[str, str]:
    """The module and the qualified name of a class or function, despite any move or `known_as`."""
    module = str(value.__module__)
    outer, dot, inner = value.__qualname__.partition(".")
    if module.startswith("ndlib."):
        defined = vars(sys.modules[module]).get(outer)
        outer = getattr(defined, "__known_as__", FORMERLY.get(outer, outer))
    return released_module(module, outer), outer + dot + inner


def stated_items(table: Mapping[Any, Any]) -> list[tuple[Any, Any]]:
    """A mapping's items. The table of named methods counts with those that 0.4.0 had."""
    return [item for item in table.items() if table is not NAMED or item[0] in (*RULES, "adaptive")]


def stated_attributes(value: Any) -> dict[str, Any]:
    """An object's attributes. A cut function's are named and rounded as they were released."""
    attributes = getattr(value, "__dict__", {})
    if not isinstance(value, CutFunction):
        return attributes
    stated = {"_arcs": value._arcs, "_far": value._far, "_first": value._first}
    taken = set(map(id, stated.values()))
    if not value.exact:
        with suppress(OutOfRange):  # weights that the release refused
            stated["weights"] = convert(value.weights, False)
    return {name: item for name, item in attributes.items() if id(item) not in taken} | stated
