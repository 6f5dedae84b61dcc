"""Where the points of a sweep run, and what becomes of a point that kills its process."""

import copy
import os
import pickle
import sys
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterator, Mapping
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, as_completed
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import cache, partial
from multiprocessing import parent_process
from types import ModuleType
from typing import Any

import cloudpickle
import joblib

from ndlib.core.errors import InputError
from ndlib.core.interrupts import Interrupts
from ndlib.lab.sweeping.cells import plain
from ndlib.lab.sweeping.describer import is_own
from ndlib.lab.sweeping.mirror import Mirror
from ndlib.lab.sweeping.store import Store

Experiment = Callable[..., Mapping[str, Any]]
Row = dict[str, Any]
Arrivals = Generator[tuple[int, Row], None, None]

_DIED = {"error": "WorkerDied: the process that ran this point crashed or was killed"}


def _run(experiment: Experiment, point: Row) -> Row:
    """The experiment's values at a point, or its error."""
    try:
        with Interrupts():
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
class _Sealed:
    """Reaches another process as bytes, to be opened once that is ready to import their modules."""

    value: Any
    by_name: bool = False  # whether the other process has the caller's main module

    def __reduce__(self) -> tuple[Any, ...]:
        try:
            return bytes, (cloudpickle.dumps(self.value),)
        except Exception:
            if not self.by_name:
                raise
            return bytes, (pickle.dumps(self.value),)


def _opened(item: Any) -> Any:
    return pickle.loads(item) if isinstance(item, bytes) else item.value


def _work(mirror: Mirror, parent: int, i: int, call: Any) -> tuple[int, Any]:
    """A point's sealed outcome, or the places whose values the worker needs first."""
    if os.getpid() == parent:
        return i, _Sealed(_run(*_opened(call)))
    _end_with(parent)
    try:
        return i, cloudpickle.dumps(mirror.enter() or _run(*_opened(call)))
    except Exception as error:
        return i, _Sealed(_failed(error))


@cache
def _end_with(parent: int, *_: Any) -> None:
    """End this process when the sweep that started it is killed, or now if it has been."""
    starter: Any = parent_process()
    is_child = os.getppid() == parent

    def watch() -> None:
        if not is_child and starter.sentinel is not None:  # a fork server may stand between
            starter.join()
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    if is_child or (starter and starter.pid == parent):
        threading.Thread(target=watch, daemon=True).start()


def in_this_process(experiment: Experiment, todo: dict[int, Row], store: Store | None) -> Arrivals:
    """One by one. A point that was running when a process died gets a process of its own."""
    for i, point in todo.items():
        if store and store.may_kill(point):
            message = f"a process died while it ran {point!r:.200}, so that point runs in a worker"
            warnings.warn(message, RuntimeWarning, stacklevel=3)
            with suppress(InputError):  # it cannot be sent there
                yield from elsewhere(experiment, point, {i: point}, 2, None)
                continue
        if store:
            store.begin(point)
        yield i, _run(experiment, point)


def elsewhere(
    experiment: Experiment, grid: Any, todo: dict[int, Row], jobs: int, executor: Any
) -> Arrivals:
    """A worker's death fails all the points under way, so those run again one by one."""
    pooled = isinstance(executor, ProcessPoolExecutor)
    cluster = type(getattr(executor, "cluster", None)).__name__
    mirror = Mirror(experiment, grid, executor is None or pooled or cluster == "LocalCluster")
    task, todo, one_by_one = partial(_work, mirror, os.getpid()), dict(todo), 0
    width = getattr(executor, "_max_workers", None) or joblib.effective_n_jobs(jobs)
    with ExitStack() as stack:
        while todo:
            chosen = [next(iter(todo))] if one_by_one else todo
            batch = {i: _Sealed((experiment, todo[i]), pooled) for i in chosen}
            try:
                for i, sealed in _arrivals(task, batch, jobs, executor):
                    if isinstance(outcome := _opened(sealed), set):
                        mirror.supply(outcome)
                    else:
                        del todo[i]
                        yield i, outcome
            except BrokenExecutor as error:
                died = type(error).__name__ == "TerminatedWorkerError" or executor is not None
                outcome = _DIED if died else _failed(error)
                if pooled:
                    executor = stack.enter_context(_twin(executor))
                elif executor is not None:  # there is no telling how to get another
                    yield from ((i, outcome) for i in todo)
                    return
                if len(batch) > 1:
                    one_by_one = 2 * width + 2
                else:
                    yield from ((i, outcome) for i in batch if todo.pop(i, None) is not None)
            one_by_one = max(one_by_one - 1, 0)


def _twin(pool: Any) -> ProcessPoolExecutor:
    """A new pool in place of a broken one."""
    start: Any = partial(_start, os.getpid(), pool._initializer)
    return ProcessPoolExecutor(pool._max_workers, pool._mp_context, start, pool._initargs)


def _start(parent: int, initializer: Callable[..., Any] | None, *args: Any) -> None:
    _end_with(parent)
    if initializer:
        initializer(*args)


def _arrivals(task: Any, batch: dict[int, _Sealed], jobs: int, executor: Any) -> Iterator[Any]:
    if executor is not None:
        yield from _through_executor(task, batch, executor)
        return
    # joblib keeps its workers until their arguments change, as these do with any edit.
    start = {"initializer": _end_with, "initargs": (os.getpid(), _own_files())}
    parallel = joblib.Parallel(
        jobs, return_as="generator_unordered", batch_size=1, max_nbytes=None, **start
    )
    try:
        yield from parallel(joblib.delayed(task)(*item) for item in batch.items())
    except pickle.PicklingError as error:
        told = str(error.__cause__ or error).partition("\nwhen serializing")[0]  # notes of 3.14
        cause = told.strip('"\n').rpartition("\n")[2]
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


def _through_executor(task: Any, batch: dict[int, _Sealed], executor: Any) -> Iterator[Any]:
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
                killed = type(error).__name__ == "KilledWorker"
                yield futures[future], _Sealed(_DIED if killed else _failed(error))
            else:
                yield future.result()
        if broken:
            raise broken
    finally:
        for future in futures:
            future.cancel()
