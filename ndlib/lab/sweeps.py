"""An experiment at every point of a grid, for several seeds, as one table."""

import inspect
import itertools
import numbers
import os
import sys
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, closing
from functools import partial
from typing import Any

import joblib
import pandas as pd
from tqdm import tqdm

from ndlib.core.errors import InputError
from ndlib.core.numbers import objects
from ndlib.lab.sweeping import workers
from ndlib.lab.sweeping.cells import plain
from ndlib.lab.sweeping.fingerprint import fingerprint, identity_of
from ndlib.lab.sweeping.workers import Experiment, Row
from ndlib.released.store import AdoptingStore


def sweep(
    experiment: Experiment,
    grid: Mapping[str, Iterable[Any]],
    seeds: int | Iterable[int] = 1,
    jobs: int = 1,
    store: str | os.PathLike[str] | None = None,
    executor: Any = None,
    *,
    identity: str | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Call ``experiment(**point, seed=seed)`` for each point of a grid and each seed.

    Parameters
    ----------
    experiment : callable
        Returns a dict from column names to values. It may be defined in a notebook cell.
    grid : dict
        The values to try for each keyword of the experiment. Every combination is run.
    seeds : int or iterable of int
        How many seeds, counted from 0, or the seeds themselves.
    jobs : int
        How many processes to use; -1 is one for each core.
    store : path, optional
        A CSV file that receives each point as it finishes. A later sweep of the same experiment
        computes only the points that are missing from it or that failed.
    executor : distributed.Client or concurrent.futures.Executor, optional
        Runs the points, in place of ``jobs``.
    identity : str, optional
        What the store knows the experiment by. The default is a digest of its code and of the
        values that it uses, so that the rows from before an edit are refused.
    progress : bool
        Whether to show a bar while a long sweep runs.

    Returns
    -------
    pandas.DataFrame
        A row for each point and seed, in the grid's order whatever ran them. The columns are the
        grid's names, ``seed``, the experiment's keys and ``error``, which is missing unless the
        point failed.

    Raises
    ------
    InputError
        If the experiment does not fit the grid, or the store is in use or belongs to another
        experiment. An exception at a point is no error: it goes into the column ``error``.
    OSError
        If a write to the store fails. The rows so far are kept.

    Examples
    --------
    >>> table = sweep(lambda n, seed: {"share": 12 // n + seed}, {"n": [0, 4]}, seeds=2)
    >>> table["share"].tolist()
    [<NA>, <NA>, 3, 4]
    >>> table["error"][0].split(":")[0]
    'ZeroDivisionError'
    """
    axes = _axes(grid, seeds)
    _check_call(experiment, axes, jobs, executor)
    points = [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
    outcomes: dict[int, Row] = {}
    with ExitStack() as stack:
        kept = None
        if store is not None:
            name = identity_of(experiment) if identity is None else str(identity)
            unnamed = experiment if identity is None else None
            kept = stack.enter_context(AdoptingStore(store, list(grid), name, experiment=unnamed))
            kept.adopt(points)
            outcomes = {i: row for i, row in enumerate(map(kept.get, points)) if row is not None}
        todo = {i: point for i, point in enumerate(points) if i not in outcomes}
        if executor is None and joblib.effective_n_jobs(jobs) == 1:
            arrivals = workers.in_this_process(experiment, todo, kept)
        else:
            arrivals = workers.elsewhere(experiment, axes, todo, jobs, executor)
        bar = stack.enter_context(_bar(len(points), len(outcomes), progress))
        try:
            for i, outcome in stack.enter_context(closing(arrivals)):
                if kept:
                    kept.add(points[i], outcome)
                outcomes[i] = outcome
                bar.update()
        except KeyboardInterrupt:
            raise _interrupted(len(outcomes), len(points), store) from None
    return _table(list(axes), points, [outcomes[i] for i in range(len(points))])


def _bar(total: int, done: int, progress: bool) -> tqdm:
    """A bar that appears after a second. A notebook cannot erase it, and tints standard error."""
    options: dict[str, Any] = {} if progress else {"disable": True}  # else as $TQDM_DISABLE says
    in_notebook = type(sys.stdout).__module__.startswith("ipykernel")
    options |= {"file": sys.stdout} if in_notebook else {"leave": False}
    return tqdm(total=total, initial=done, unit="point", delay=1, **options)


def _interrupted(done: int, total: int, store: Any) -> KeyboardInterrupt:
    """What was kept and how to go on, which IPython shows in place of a traceback."""
    advice = "None was kept: pass store='NAME.csv' to keep each point as it finishes."
    if store is not None:
        advice = f"They are kept in {os.fspath(store)}: run the same sweep again to go on."
    message = f"The sweep stopped with {done} of {total} points done. {advice}"
    error = KeyboardInterrupt(message)
    vars(error)["_render_traceback_"] = partial(list, [f"KeyboardInterrupt: {message}"])
    return error


def _axes(grid: Any, seeds: Any) -> dict[str, list[Any]]:
    """The values of each of the experiment's keywords, the seed last."""
    if not isinstance(grid, Mapping):
        raise InputError(f"grid must map names to values, as in {{'n': [8, 16]}}, not {grid!r:.40}")
    for name, values in grid.items():
        if not isinstance(name, str) or name in ("seed", "error"):
            raise InputError(f"the grid's names are text other than seed and error, not {name!r}")
        if isinstance(values, str | bytes) or not isinstance(values, Iterable):
            raise InputError(f"grid[{name!r}] must be a list of values, such as [{values!r:.40}]")
    if _is_integer(seeds) and seeds >= 0:
        seeds = range(seeds)
    if not isinstance(seeds, Iterable) or not all(map(_is_integer, seeds := _listed(seeds))):
        raise InputError(f"seeds must be a count or a list of integers, not {seeds!r:.40}")
    axes = {name: _listed(values) for name, values in grid.items()}
    return {**axes, "seed": [int(seed) for seed in seeds]}


def _listed(values: Iterable[Any]) -> list[Any]:
    if not isinstance(values, set | frozenset):
        return list(values)
    try:  # a set's own order varies from process to process
        return sorted(values)
    except TypeError:
        return sorted(values, key=fingerprint)


def _is_integer(value: Any) -> bool:
    return isinstance(value, numbers.Integral) and not isinstance(value, bool)


def _check_call(experiment: Any, names: Iterable[str], jobs: Any, executor: Any) -> None:
    if not callable(experiment):
        raise InputError(f"the experiment must be a function, not {experiment!r:.40}")
    try:
        inspect.signature(experiment, follow_wrapped=False).bind(**dict.fromkeys(names))
    except TypeError as error:
        raise InputError(f"the experiment cannot take ({', '.join(names)}): {error}") from None
    except ValueError:
        pass  # compiled functions may have no signature
    if not _is_integer(jobs) or jobs == 0:
        raise InputError(f"jobs must be a number of processes, or -1 for all cores, not {jobs!r}")
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"executor must be a Dask Client or an Executor, not {executor!r:.40}")


def _table(names: list[str], points: list[Row], outcomes: list[Row]) -> pd.DataFrame:
    """Keys that only some points have are sorted, as their order of arrival is an accident."""
    finished = [outcome for outcome in outcomes if "error" not in outcome] or [{}]
    shared = [key for key in finished[0] if all(key in outcome for outcome in finished)]
    others = sorted({key for outcome in finished for key in outcome}.difference(shared))
    columns = {name: _column([plain(point[name]) for point in points]) for name in names}
    columns |= {key: _column([outcome.get(key) for outcome in outcomes]) for key in shared + others}
    errors = pd.Series([outcome.get("error") for outcome in outcomes], dtype="string")
    return pd.DataFrame({**columns, "error": errors})


def _column(values: list[Any]) -> pd.Series:
    """A column of the narrowest type that changes no value; pandas alone would round some."""
    kinds = {type(value) for value in values if value is not None}
    largest = max((abs(value) for value in values if type(value) is int), default=0)
    gaps = any(value is None for value in values)
    if kinds == {bool}:
        return pd.Series(values, dtype="boolean" if gaps else bool)
    if kinds == {int} and largest < 2**63:
        return pd.Series(values, dtype="Int64" if gaps else "int64")
    if float in kinds and kinds <= {int, float} and largest <= 2**53:
        return pd.Series(values, dtype=float)
    return pd.Series(values) if kinds == {str} else pd.Series(objects(values), dtype=object)
