"""What tables and legends call a step rule, or any other function in a sweep's grid."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from ndlib.rules import NAMED, rule_name


def method_name(method: Any) -> Any:
    """A step rule as its name, which for ``LookAhead(2)`` is the paper's. Anything else is kept."""
    if not callable(method):
        return method
    return next((name for name, rule in NAMED.items() if rule == method), rule_name(method))


def told_apart(column: pd.Series, name: Callable[[Any], Any] = rule_name) -> pd.Series:
    """A column with each function replaced by its name, and numbered where two share one."""
    if column.dtype != object or not any(map(callable, column)):
        return column
    bearers: dict[str, list[Any]] = {text: [text] for text in column if isinstance(text, str)}

    def label(cell: Any) -> Any:
        if not callable(cell):
            return cell
        namesakes = bearers.setdefault(name(cell), [])
        if cell not in namesakes:
            namesakes.append(cell)
        rank = namesakes.index(cell) + 1
        return name(cell) if rank == 1 else f"{name(cell)} ({rank})"

    return column.map(label)


def method_names(column: pd.Series) -> Any:
    """What a summary or a legend calls the method, or other level, of each row."""
    return told_apart(column, method_name).astype(object).where(column.notna(), "None").to_numpy()


def with_names(table: pd.DataFrame) -> pd.DataFrame:
    """A table with each function in its cells and its header replaced by its name."""
    header = table.columns.to_frame(index=False).apply(told_apart)
    labels = pd.MultiIndex.from_frame(header) if header.shape[1] > 1 else header.iloc[:, 0].tolist()
    return table.apply(told_apart).set_axis(labels, axis=1)


def row_labels(table: pd.DataFrame) -> list[pd.Series]:
    """The levels of a table's index, without mere row numbers and those that a column repeats."""
    levels = map(table.index.get_level_values, range(table.index.nlevels))
    return [
        pd.Series(level, name="" if level.name is None else level.name)
        for level in levels
        if (level.name or level.dtype.kind != "i")
        and not (level.name in table.columns and level.equals(pd.Index(table[level.name])))
    ]
