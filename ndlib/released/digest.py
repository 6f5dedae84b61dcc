"""The digests by which releases 0.1.0 and 0.2.0 knew an experiment or a value of a grid."""

from types import FunctionType, ModuleType
from typing import Any

import pandas as pd

from ndlib.lab.sweeping import syntax
from ndlib.lab.sweeping.describer import Describer, is_own
from ndlib.released.identities import released_name


def released_fingerprint(value: Any) -> str:
    """The digest of release 0.1.0, which saw less. Its stores are known by it."""
    return _FirstDescriber().digest(value)


def second_identity(value: Any) -> str:
    """The identity of release 0.2.0, which is today's for all but a few kinds of value."""
    return _SecondDescriber().digest(value) + "b"


class _SecondDescriber(Describer):
    def _extras(self, value: Any) -> list[Any]:
        return []

    def _steady(self, value: Any) -> None:
        return None

    def _may_be_a_cell(self, value: Any) -> bool:
        return not callable(value)


class _FirstDescriber(_SecondDescriber):
    def _may_be_a_cell(self, value: Any) -> bool:
        return True

    def _looks_into(self, value: type | ModuleType) -> bool:
        return False

    def _table(self, value: Any) -> list[Any] | None:
        return None if isinstance(value, pd.Index) else super()._table(value)

    def _loops(self, builtin: Any) -> list[str]:
        return []

    def _field_defaults(self, kind: type) -> dict[str, Any]:
        return {}

    def _name(self, value: Any) -> str:
        module, name = released_name(value)
        return f"{module.partition('.')[0]}.{name}"

    def _inputs(self, function: FunctionType, variables: dict[str, Any]) -> dict[str, Any]:
        used = {name for inner in syntax.nested(function.__code__) for name in inner.co_names}
        return variables | {
            f"{name}.{key}": vars(module)[key]
            for name, module in variables.items()
            if isinstance(module, ModuleType) and is_own(module) and vars(module).get("__file__")
            for key in used & set(vars(module))
        }
