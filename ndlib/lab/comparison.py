"""``nd.compare``: the methods of a sweep against one of them, instance by instance."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ndlib.core.errors import InputError
from ndlib.lab.naming import method_name, told_apart

_COLUMNS = ["method", "mean", "ratio", "low", "high", "wins", "ties", "losses"]


def compare(
    table: pd.DataFrame, by: str | list[str], *, work: str = "oracle_calls", to: Any = "standard"
) -> pd.DataFrame:
    """Compare each method of a sweep with the method ``to``, on the same instances.

    Parameters
    ----------
    table
        A sweep's table, with a column ``method``. A failed point is an `InputError`, and so is an
        instance that some method lacks.
    by
        A column, or a list of them. The grid's other columns are pooled.

    Returns
    -------
    pandas.DataFrame
        A row for each value of ``by`` and each method. ``mean`` is its mean ``work``, and ``ratio``
        its total over that of ``to``, with a paired 95% interval from ``low`` to ``high``, which
        needs two seeds. ``wins``, ``ties`` and ``losses`` count the instances on which it did less,
        the same and more.

    Examples
    --------
    >>> runs = {"n": 8, "method": ["standard", "lazy"] * 3, "seed": [0, 0, 1, 1, 2, 2]}
    >>> compare(pd.DataFrame(runs | {"oracle_calls": [10, 8, 20, 17, 30, 23]}), by="n").round(2)
       n    method  mean  ratio   low  high  wins  ties  losses
    0  8  standard  20.0    1.0  1.00  1.00     0     3       0
    1  8      lazy  16.0    0.8  0.68  0.93     3     0       0
    """
    by = list(by) if isinstance(by, list | tuple) else [by]
    if not by or set(by) & set(_COLUMNS):
        raise InputError(f"by must name columns other than {', '.join(_COLUMNS)}; not {by}")
    works, reference = side_by_side(table, by, work), method_name(to)
    if reference not in works:
        raise InputError(f"the table has no rows of the method {reference!r}; pass to=")
    if gap := first_gap(works):
        raise InputError(gap)
    rows = []
    for key, part in works.groupby(by, sort=False, dropna=False):
        for name, own in part.items():
            signs = np.sign(own - part[reference])
            counts = [int((signs == sign).sum()) for sign in (-1, 0, 1)]
            rows.append([*key, name, own.mean(), *paired_ratio(own, part[reference]), *counts])
    return pd.DataFrame(rows, columns=[*by, *_COLUMNS])


def side_by_side(
    table: pd.DataFrame, by: list[str], work: str, method: str = "method"
) -> pd.DataFrame:
    """The ``work`` with a column for each method, and a row for each instance.

    An instance is known by ``by`` and by the grid, which ends at the column ``seed``. A column
    with one value for each method describes the method instead. Repeated rows pair up in order.
    """
    if absent := [name for name in (*by, method, work) if name not in table]:
        raise InputError(f"the table has no column {absent[0]!r}")
    names = told_apart(table[method], method_name).to_numpy(object)
    grid = list(table.columns[: table.columns.get_loc("seed") + 1]) if "seed" in table else []
    grid = [name for name in grid if name not in (method, work, "iterations", "oracle_calls")]
    keys = table[list(dict.fromkeys([*by, *grid]))].apply(told_apart).reset_index(drop=True)
    keys = keys.apply(lambda column: column.map(_key) if column.dtype == object else column)
    if "error" in table and (failed := np.flatnonzero(table["error"].notna())).size:
        point = _named(keys.iloc[failed[:1]].assign(**{method: names[failed[0]]}))
        raise InputError(
            f"the sweep has a failed point, at {point}: {table['error'].iloc[failed[0]]}"
        )
    varies = keys.groupby(names, dropna=False, sort=False).nunique(dropna=False).max() > 1
    keys = keys.loc[:, varies | keys.columns.isin([*by, "seed"])]
    keys["repeat"] = keys.groupby([names, *keys], dropna=False, sort=False).cumcount()
    instances = keys.groupby(list(keys), dropna=False, sort=False).ngroup().to_numpy()
    columns, labels = pd.factorize(names, use_na_sentinel=False)
    works = np.full((len(set(instances)), len(labels)), math.nan)
    works[instances, columns] = table[work].to_numpy(float, na_value=math.nan)
    firsts = np.unique(instances, return_index=True)[1]
    return pd.DataFrame(works, pd.MultiIndex.from_frame(keys.iloc[firsts]), labels)


def first_gap(works: pd.DataFrame, by: list[str] | None = None) -> str | None:
    """An instance that some method lacks, in words. A method may skip a whole value of ``by``."""
    gaps = works.isna()
    if by:
        gaps &= works.notna().groupby(by, sort=False, dropna=False).transform("any")
    for row, column in np.argwhere(gaps)[:1]:
        point = _named(works.index[[row]].to_frame().drop(columns="repeat"))
        return f"the method {works.columns[column]!r} has no result at {point}"
    return None


def paired_ratio(own: pd.Series, other: pd.Series) -> tuple[float, float, float]:
    """The ratio of two columns' totals, and Student's 95% interval for its logarithm.

    Instances that share a seed need not be independent, so they count as one.
    """
    if "seed" in own.index.names:
        own, other = (column.groupby("seed", dropna=False).sum() for column in (own, other))
    with np.errstate(all="ignore"):
        ratio = own.sum() / other.sum()
        error = (own - ratio * other).sem() / own.mean() if ratio else 0
        factor = np.exp(stdtrit(len(own) - 1, 0.975) * error)  # the quantile of Student's t
    return ratio, ratio / factor, ratio * factor


def _key(value: Any) -> Hashable:
    return value if isinstance(value, Hashable) else repr(value)


def _named(row: pd.DataFrame) -> str:
    return ", ".join(f"{name}={column.iloc[0]}" for name, column in row.dropna(axis=1).items())
