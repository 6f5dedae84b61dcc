"""One source, two number types.

A kernel is a loop over arrays, which may be grouped in named tuples. Numba compiles it for machine
numbers, and the same function runs as it stands on object arrays of exact numbers. To keep those
exact, a kernel has no float literal, no ``int / int`` and no arithmetic with infinity, and it takes
its tolerance as an argument.
"""

import functools
import hashlib
import inspect
import pickle
import types
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any, TypeVar

import numpy as np

from ndlib.core.work import watch

F = TypeVar("F", bound=Callable[..., Any])

SMALL = 400
"""Arrays shorter than this are done sooner by the interpreter than by loading the compiler."""

MODEST = 20_000
"""The same for a solve that is `sparing`, as long as the kernel has not been loaded."""

_is_sparing = ContextVar("is_sparing", default=False)


@contextmanager
def sparing(spare: bool) -> Iterator[None]:
    """Put off loading the compiler. This changes the time of a solve, and nothing else."""
    token = _is_sparing.set(spare)
    try:
        yield
    finally:
        _is_sparing.reset(token)


def helper(function: F) -> F:
    """Mark a function that kernels call, so that it is compiled with them."""
    function.is_helper = True  # type: ignore[attr-defined]
    return function


class Kernel:
    """A function over arrays, compiled when the first large machine-number input arrives."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        functools.update_wrapper(self, function)

    def __call__(self, *args: Any) -> Any:
        return self.choose(*args)(*args)

    def choose(self, *args: Any) -> Callable[..., Any]:
        """The version that suits these arguments. A hot loop asks once and keeps it."""
        parts = (part for arg in args for part in (arg if isinstance(arg, tuple) else [arg]))
        arrays = [part for part in parts if isinstance(part, np.ndarray)]
        if any(array.dtype == object for array in arrays):
            return self.function
        limit = MODEST if _is_sparing.get() and "compiled" not in vars(self) else SMALL
        return self._quiet if all(array.size < limit for array in arrays) else self.compiled

    def _quiet(self, *args: Any) -> Any:
        with np.errstate(all="ignore"):  # as in compiled code, where overflow gives infinity
            return self.function(*args)

    @functools.cached_property
    def compiled(self) -> Callable[..., Any]:
        """The compiled version, cached on disk where a folder is writable."""
        import numba

        # Numba's cache notices edits to the kernel's own file only, so the helpers' text and the
        # constants go into the name under which the kernel is filed.
        source = self.function
        twin = types.FunctionType(source.__code__, source.__globals__, None, source.__defaults__)
        digest = hashlib.sha256(_register_helpers(source).encode()).hexdigest()
        twin.__qualname__ = f"{source.__qualname__}_checked_{digest[:8]}"
        try:
            cached: Any = numba.njit(twin, cache=True, error_model="numpy")
            cached._cache._cache_file = _CheckedFiles(cached._cache._cache_file)
            cached._cache.load_overload = functools.partial(_load, cached._cache)
        except (RuntimeError, AttributeError):  # no folder, or a numba that files them otherwise
            return numba.njit(twin, error_model="numpy")
        return cached


def _load(cache: Any, signature: Any, context: Any) -> Any:
    """Load machine code without first setting up numba's compiler, which takes most of the time.

    This and `_CheckedFiles` use private parts of numba. If one fails, the kernel is compiled anew.
    """
    with suppress(Exception):
        from numba.core.runtime import rtsys

        rtsys.initialize(context)
        return cache._load_overload(signature, context)
    return None


class _CheckedFiles:
    """Numba's cache files, with a checksum. A damaged entry is missing, and so is written anew."""

    def __init__(self, files: Any) -> None:
        self.files = files

    def load(self, key: Any) -> Any:
        with suppress(Exception):  # a damaged pickle can raise anything
            digest, data = self.files.load(key)
            if digest == hashlib.sha256(data).digest():
                return pickle.loads(data)[key]  # a stale index may name another signature's file
        return None

    def save(self, key: Any, code: Any) -> None:
        with suppress(Exception):  # as on a full disk
            data = self.files._dump({key: code})
            try:
                self.files._load_index()
            except Exception:
                self.files.flush()
            self.files.save(key, (hashlib.sha256(data).digest(), data))


def kernel(function: Callable[..., Any]) -> Kernel:
    """Decorate a kernel. What it calls must be a `helper`, or `ndlib.core.work.watch`."""
    return Kernel(function)


def _register_helpers(function: Callable[..., Any]) -> str:
    """Tell numba of the helpers under a function. Gives their source, and every constant read."""
    text = repr(function.__defaults__)
    for name in function.__code__.co_names:
        value: Any = function.__globals__.get(name)
        if isinstance(value, int | float | tuple):
            text += f"{name}={value!r}"
        elif value is watch or getattr(value, "is_helper", False) is True:
            text += _register(value)
    return text


@functools.cache
def _register(function: Callable[..., Any]) -> str:
    from numba.extending import overload, register_jitable

    if function is watch:
        overload(watch)(lambda labels: lambda labels: None)
        return ""
    register_jitable(error_model="numpy")(function)
    return inspect.getsource(function) + _register_helpers(function)
