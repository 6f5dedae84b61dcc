"""Where the points of a sweep run, and what becomes of a point that kills its process."""

import copy
import os
import pickle
import sys
import threading
import time
import warnings
from collections.abc import Callable, Generator, Mapping
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, as_completed
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import cache, partial
from importlib import import_module
from importlib.machinery import SourceFileLoader
from operator import attrgetter
from types import FunctionType, ModuleType
from typing import Any, Self

import cloudpickle
import joblib

from ndlib.core.errors import InputError
from ndlib.lab.sweeping import syntax
from ndlib.lab.sweeping.cells import encode, plain
from ndlib.lab.sweeping.describer import Describer, is_own
from ndlib.lab.sweeping.store import Store

Experiment = Callable[..., Mapping[str, Any]]
Row = dict[str, Any]
Arrivals = Generator[tuple[int, Row], None, None]

_DIED = {"error": "WorkerDied: the process that ran this point crashed or was killed"}


class StaleWorker(Exception):
    """A worker's copy of one of the caller's modules is not the sweep's."""


def _run(experiment: Experiment, point: Row) -> Row:
    """The experiment's values at a point, or its error."""
    try:
        # A worker gets its own copy of the point, so a run in this process does too.
        values = experiment(**copy.deepcopy(point))
        if not isinstance(values, Mapping):
            raise TypeError(f"the experiment must return a dict, not {type(values).__name__}")
        for name, value in values.items():
            if not isinstance(name, str):
                raise TypeError(f"the experiment's keys must be text, not {name!r}")
            if name == "error" or (name in point and plain(value == point[name]) is not True):
                raise ValueError(f"the experiment's key {name!r} is a column already; rename it")
        return {name: plain(value) for name, value in values.items() if name not in point}
    except (Exception, SystemExit) as error:
        return _failed(error)


def _failed(error: BaseException) -> Row:
    return {"error": f"{type(error).__name__}: {error}"}


@dataclass
class Task:
    """An experiment for other processes, which import the caller's modules for themselves."""

    experiment: Experiment
    expected: dict[tuple[str, str], Any]  # the `_mark` of what it uses, by module and name
    parent: int
    python: tuple[int, int]

    @classmethod
    def of(cls, experiment: Experiment, grid: Any, values: bool) -> Self:
        """A worker must have the same functions, and with ``values`` the same constants."""
        describer = Describer()
        with suppress(RecursionError):
            describer.each(experiment, grid)
        expected = {
            (module, name): mark
            for (module, name), item in describer.read.items()
            if (values or callable(item)) and (mark := _mark(item)) is not None
            if _is_imported(sys.modules.get(module)) and _lookup(module, name) == mark
        }
        return cls(experiment, expected, os.getpid(), sys.version_info[:2])

    def __call__(self, i: int, point: Row) -> tuple[int, Row]:
        if os.getpid() == self.parent:
            return i, _run(self.experiment, point)
        _end_with(self.parent)
        try:
            self._check_modules()
            outcome = _run(self.experiment, point)
            cloudpickle.dumps(outcome)  # else joblib would give up on every point
        except Exception as error:
            outcome = _failed(error)
        return i, outcome

    def _check_modules(self) -> None:
        if sys.version_info[:2] != self.python:  # their bytecode cannot be compared
            return
        for (module, name), mark in self.expected.items():
            if _lookup(module, name) not in (mark, None):
                raise StaleWorker(
                    f"{module}.{name} differs between this process and the worker; "
                    "save and reload the module, and restart an executor's workers"
                )


def _is_imported(module: ModuleType | None) -> bool:
    """Whether a worker gets this module from its file, just as this process did."""
    plainly = type(getattr(module, "__loader__", None)) is SourceFileLoader
    return plainly and module is not sys.modules["__main__"]


def _lookup(module: str, name: str) -> Any:
    try:
        return _mark(attrgetter(name)(import_module(module)))
    except (ImportError, AttributeError):
        return None


def _mark(item: Any) -> Any:
    """What tells two versions of a function or of a constant apart; None for anything else."""
    function = getattr(item, "__wrapped__", item)
    if isinstance(function, FunctionType):
        defaults = [*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()]
        return [syntax.bytecode(function.__code__), [_mark(x) for x in defaults if not callable(x)]]
    with suppress(TypeError):
        hash(item)  # what can change may be a cache
        return encode(item)
    return None


@cache
def _end_with(parent: int, *_: Any) -> None:
    """End this process when the sweep that started it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    if os.getppid() == parent:
        threading.Thread(target=watch, daemon=True).start()


def in_this_process(experiment: Experiment, todo: dict[int, Row], store: Store | None) -> Arrivals:
    """One by one. A point that was running when a process died gets a process of its own."""
    for i, point in todo.items():
        if store and store.may_kill(point):
            message = f"a process died while it ran {point!r:.200}, so that point runs in a worker"
            warnings.warn(message, RuntimeWarning, stacklevel=3)
            with suppress(InputError):  # it cannot be sent there
                yield from elsewhere(Task.of(experiment, point, values=False), {i: point}, 2, None)
                continue
        if store:
            store.begin(point)
        yield i, _run(experiment, point)


def elsewhere(task: Task, todo: dict[int, Row], jobs: int, executor: Any) -> Arrivals:
    """A worker's death fails all the points under way, so those run again one by one."""
    todo, suspects = dict(todo), 0
    width = getattr(executor, "_max_workers", None) or joblib.effective_n_jobs(jobs)
    with ExitStack() as stack:
        while todo:
            batch = {i: todo[i] for i in ([next(iter(todo))] if suspects else todo)}
            try:
                for i, outcome in _arrivals(task, batch, jobs, executor):
                    del todo[i]
                    yield i, outcome
            except BrokenExecutor as error:
                died = type(error).__name__ == "TerminatedWorkerError" or executor is not None
                outcome = _DIED if died else _failed(error)
                if isinstance(executor, ProcessPoolExecutor):
                    executor = stack.enter_context(_twin(executor))
                elif executor is not None:  # there is no telling how to get another
                    yield from ((i, outcome) for i in todo)
                    return
                if len(batch) > 1:
                    suspects = 2 * width + 2
                else:
                    yield from ((i, outcome) for i in batch if todo.pop(i, None) is not None)
            suspects = max(suspects - 1, 0)


def _twin(pool: Any) -> ProcessPoolExecutor:
    """A new pool in place of a broken one."""
    return ProcessPoolExecutor(
        pool._max_workers, pool._mp_context, pool._initializer, pool._initargs
    )


def _arrivals(task: Task, batch: dict[int, Row], jobs: int, executor: Any) -> Arrivals:
    if executor is not None:
        yield from _through_executor(task, batch, executor)
        return
    # joblib keeps its workers until their arguments change, as these do with any edit.
    start = {"initializer": _end_with, "initargs": (task.parent, _own_files())}
    parallel = joblib.Parallel(
        jobs, return_as="generator_unordered", batch_size=1, max_nbytes=None, **start
    )
    try:
        yield from parallel(joblib.delayed(task)(*item) for item in batch.items())
    except pickle.PicklingError as error:
        cause = str(error.__cause__ or error).strip('"\n').rpartition("\n")[2]
        raise InputError(
            f"the experiment cannot be sent to a worker ({cause}); use jobs=1"
        ) from None


def _own_files() -> tuple[Any, ...]:
    """When each of the caller's modules was last saved."""
    stamps = []
    for module in list(sys.modules.values()):
        with suppress(OSError, TypeError):
            if type(module) is ModuleType and is_own(module):
                file: Any = vars(module).get("__file__")
                stamps.append((file, os.stat(file).st_mtime_ns, os.stat(file).st_size))
    return tuple(sorted(stamps))


def _through_executor(task: Task, batch: dict[int, Row], executor: Any) -> Arrivals:
    """Dask moves the points of a lost worker to another, and gives up on one that kills many."""
    if hasattr(executor, "get_executor"):
        executor = executor.get_executor(pure=False)
    futures = {}
    broken = None
    try:
        for i, point in batch.items():
            # As one callable, so that Dask does not read the grid's tuples as tasks.
            futures[executor.submit(partial(task, i, point))] = i
        for future in as_completed(futures):
            error = future.exception()
            if isinstance(error, BrokenExecutor):
                broken = error
            elif isinstance(error, Exception):
                yield (
                    futures[future],
                    _DIED if type(error).__name__ == "KilledWorker" else _failed(error),
                )
            else:
                yield future.result()
        if broken:
            raise broken
    finally:
        for future in futures:
            future.cancel()
