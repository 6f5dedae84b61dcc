"""``nd.compare``: the methods of a sweep against one of them, instance by instance."""

import math
import re
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ndlib.core.errors import InputError
from ndlib.core.numbers import Array
from ndlib.lab.naming import method_name, method_names, told_apart

_COLUMNS = ["method", "mean", "ratio", "low", "high", "wins", "ties", "losses"]

_COUNTS = "iterations", "oracle_calls"  # which every result has
_ROW_NUMBERS = re.compile(r"index|level_\d+|Unnamed: [\d.]+")  # as pandas calls such a column


def compare(
    table: pd.DataFrame, by: str | list[str], *, work: str = "oracle_calls", to: Any = "standard"
) -> pd.DataFrame:
    """Compare each method of a sweep with the method ``to``, on the same instances.

    Parameters
    ----------
    table : pandas.DataFrame
        A sweep's table, with a column ``method``. Its rows and columns may be in any order.
    by : str or list of str
        The columns whose values get rows of their own. The grid's other columns are pooled.
    work : str
        The column to compare.
    to : str or step rule
        The method against which the others are set.

    Returns
    -------
    pandas.DataFrame
        A row for each value of ``by`` and each method. ``mean`` is its mean ``work``, and ``ratio``
        its total over that of ``to``, with a paired 95% interval from ``low`` to ``high``, which
        needs two seeds. ``wins``, ``ties`` and ``losses`` count the instances on which it did less,
        the same and more.

    Raises
    ------
    InputError
        If a point has failed, some method lacks an instance, or a count is infinite.

    Notes
    -----
    The interval is Student's, on the ratio's logarithm, with each seed as one observation. An
    instance is known by ``by``, ``seed`` and the grid's columns, which a sweep puts before
    ``seed``. If that leaves rows alike, each other column counts in which the methods agree, and
    rows that are still alike are paired in the order in which they stand.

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
    works = side_by_side(table, by, work)
    reference = works[check_comparable(works, to)]
    keys = works.index.to_frame(index=False)[by]
    groups = _numbered(keys)
    summaries = []
    for name, own in works.items():
        signs = np.sign(own - reference).to_numpy()
        counts = [np.bincount(groups, signs == sign).astype(int) for sign in (-1, 0, 1)]
        mean = np.bincount(groups, own) / np.bincount(groups)
        columns = [[name] * len(mean), mean, *_paired_ratios(own, reference, groups), *counts]
        summaries.append(pd.DataFrame(dict(zip(_COLUMNS, columns, strict=True))))
    firsts = keys.iloc[np.unique(groups, return_index=True)[1]].reset_index(drop=True)
    summary = firsts.infer_objects().join(pd.concat(summaries).sort_index(kind="stable"))
    return summary.reset_index(drop=True)


def check_comparable(works: pd.DataFrame, to: Any, by: list[str] | None = None) -> Any:
    """Refuse works whose totals would mislead, and give the name of the method ``to``."""
    if (reference := method_name(to)) not in works:
        raise InputError(f"the table has no rows of the method {reference!r}; pass to=")
    if gap := first_gap(works, by):
        raise InputError(gap)
    if place := _first(np.isinf(works), "has an infinite count"):
        raise InputError(f"{place}, so no ratio can be given")
    return reference


def side_by_side(
    table: pd.DataFrame, by: list[str], work: str, method: str = "method"
) -> pd.DataFrame:
    """The ``work`` with a column for each method, and a row for each instance.

    The index has the columns that `_instance_keys` finds. Its last level counts the rows that agree
    in all of those, which pair up in the order in which they stand.
    """
    if absent := [name for name in (*by, method, work) if name not in table]:
        raise InputError(f"the table has no column {absent[0]!r}")
    names = method_names(table[method])
    methods, labels = pd.factorize(names, use_na_sentinel=False)
    others = [name for name in table if name in by or name not in (method, work, "error")]
    keys, instances = _instance_keys(table[others].reset_index(drop=True), by, methods)
    if "error" in table and (failed := np.flatnonzero(table["error"].notna())).size:
        point = _named(keys.iloc[failed[:1]].assign(**{method: names[failed[0]]}))
        raise InputError(
            f"the sweep has a failed point, at {point}: {table['error'].iloc[failed[0]]}"
        )
    repeats = _repeats(instances, methods)
    instances = _combined(instances, repeats)
    firsts = np.unique(instances, return_index=True)[1]
    works = np.full((len(firsts), len(labels)), math.nan)
    works[instances, methods] = table[work].to_numpy(float, na_value=math.nan)
    levels = [*(column for _, column in keys.iloc[firsts].items()), repeats[firsts]]
    return pd.DataFrame(works, pd.MultiIndex.from_arrays(levels), labels)


def _instance_keys(
    table: pd.DataFrame, by: list[str], methods: Array
) -> tuple[pd.DataFrame, Array]:
    """The columns that say which instance a row is about, and a number for each instance.

    A sweep writes its grid before ``seed``. So each column there counts, unless it describes the
    method or is a result. If that leaves rows that cannot be told apart, every other column counts
    in which the methods agree.
    """
    given = list(dict.fromkeys([*by, "seed"] if "seed" in table else by))
    keys = pd.DataFrame({name: _comparable(table[name]) for name in given})
    groups = _combined(_numbered(keys[by]), methods)
    instances = _numbered(keys)
    rows_per_seed = np.bincount(_combined(instances, methods), minlength=1).max()
    grid = table.columns[: table.columns.get_loc("seed")] if "seed" in table else []
    for name in grid:
        values = _numbered((column := _comparable(table[name])).to_frame())
        if name in keys or name in _COUNTS or _most_values(methods, values) <= 1:
            continue
        is_row_number = _ROW_NUMBERS.fullmatch(str(name)) and column.is_unique
        # A parameter has the same values under every method, or no more than one seed has rows.
        is_shared = _combined(methods, values).max() + 1 == (methods.max() + 1) * (values.max() + 1)
        if not is_row_number and (is_shared or _most_values(groups, values) <= rows_per_seed):
            keys[name], instances = column, _combined(instances, values)
    for name in table.columns.difference(keys.columns, sort=False):
        if not (repeats := _repeats(instances, methods)).any():
            break
        finer = _combined(instances, _numbered((column := _comparable(table[name])).to_frame()))
        if _combined(finer, _repeats(finer, methods)).max() == _combined(instances, repeats).max():
            keys[name], instances = column, finer
    return keys[[*by, *(name for name in table if name in keys and name not in by)]], instances


def _comparable(column: pd.Series) -> pd.Series:
    """A column whose cells can be grouped: without unused categories, functions or lists."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(object).infer_objects()
    return told_apart(column).map(_key) if column.dtype == object else column


def _numbered(keys: pd.DataFrame) -> Array:
    """A number for each distinct row, from 0 in the order of first appearance."""
    return _combined(*(pd.factorize(x, use_na_sentinel=False)[0] for _, x in keys.items()))


def _combined(first: Array, *others: Array) -> Array:
    """The same for the rows of columns that are numbered already."""
    for other in others:
        first = pd.factorize(first * (other.max(initial=0) + 1) + other)[0]
    return first


def _repeats(instances: Array, methods: Array) -> Array:
    """How many earlier rows have the same instance and method."""
    return pd.Series(methods).groupby(_combined(instances, methods)).cumcount().to_numpy()


def _most_values(groups: Array, values: Array) -> int:
    """The most distinct values in one group."""
    firsts = np.unique(_combined(groups, values), return_index=True)[1]
    return int(np.bincount(groups[firsts], minlength=1).max())


def first_gap(works: pd.DataFrame, by: list[str] | None = None) -> str | None:
    """An instance that some method lacks, in words. A method may skip a whole value of ``by``."""
    gaps = works.isna()
    if by:
        gaps &= works.notna().groupby(level=by, sort=False, dropna=False).transform("any")
    return _first(gaps, "has no result")


def _first(marked: pd.DataFrame, fault: str) -> str | None:
    for row, column in np.argwhere(marked)[:1]:
        point = _named(marked.index[[row]].droplevel(-1).to_frame())
        return f"the method {marked.columns[column]!r} {fault} at {point}"
    return None


def paired_ratio(own: pd.Series, other: pd.Series) -> tuple[float, float, float]:
    """The ratio of two columns' totals, and Student's 95% interval for its logarithm."""
    ratio, low, high = (x.sum() if len(x) else np.nan for x in _paired_ratios(own, other))
    return ratio, low, high


@np.errstate(all="ignore")
def _paired_ratios(own: pd.Series, other: pd.Series, groups: Any = None) -> tuple[Array, ...]:
    """`paired_ratio` for each of some numbered groups of rows.

    Instances that share a seed need not be independent, so they count as one observation.
    """
    groups = np.zeros(len(own), int) if groups is None else groups
    seeds = own.index.get_level_values("seed") if "seed" in own.index.names else np.arange(len(own))
    observations = _combined(groups, pd.factorize(seeds, use_na_sentinel=False)[0])
    groups = groups[np.unique(observations, return_index=True)[1]]
    x, y = np.bincount(observations, own), np.bincount(observations, other)
    count, total = np.bincount(groups), np.bincount(groups, x)
    ratio = total / np.bincount(groups, y)
    variance = np.bincount(groups, (x - ratio[groups] * y) ** 2) / (count - 1)
    error = np.where(ratio == 0, 0, np.sqrt(variance * count) / total)
    factor = np.exp(stdtrit(count - 1, 0.975) * error)  # the quantile of Student's t
    return ratio, ratio / factor, ratio * factor


def _key(value: Any) -> Hashable:
    return value if isinstance(value, Hashable) else repr(value)


def _named(row: pd.DataFrame) -> str:
    return ", ".join(f"{name}={column.iloc[0]}" for name, column in row.dropna(axis=1).items())
