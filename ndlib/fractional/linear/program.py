"""A linear-fractional program at the door."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ndlib.core.arithmetic import approximate
from ndlib.core.errors import InputError
from ndlib.core.numbers import Array, objects, read_numbers


@dataclass(frozen=True, eq=False)
class Program:
    """A checked copy of the caller's data, with sparse matrices."""

    c: Array
    d: Array
    c0: float
    d0: float
    A_ub: Any
    b_ub: Array
    A_eq: Any
    b_eq: Array
    lower: Array
    upper: Array


def read_program(c: Any, d: Any, c0: Any, d0: Any, ub: Any, eq: Any, bounds: Any) -> Program:
    """``ub`` and ``eq`` are pairs (A, b), which with ``bounds`` follow ``scipy``'s ``linprog``."""
    c, d = _vector(c, "c"), _vector(d, "d")
    if not len(c) == len(d) > 0:
        raise InputError(f"c and d need an entry per variable, but have {len(c)} and {len(d)}")
    c0, d0 = _floats(objects([c0, d0]), ("c0", "d0").__getitem__).tolist()
    rows = *_rows("ub", ub, len(c)), *_rows("eq", eq, len(c))
    return Program(c, d, c0, d0, *rows, *_bounds(bounds, len(c)))


def _floats(values: Array, name: Any) -> Array:
    checked = read_numbers(values, name)
    floats = approximate(checked)
    lost = np.isinf(floats) | ((floats == 0) & (checked != 0))
    if lost.any():
        raise InputError(f"{name(lost.argmax())} is beyond the range of float64")
    return floats


def _is_masked(values: Any) -> bool:
    parts = values if isinstance(values, list | tuple) else [values]
    return any(map(np.ma.is_masked, parts))


def _dense(values: Any) -> Array:
    """An array, with None for each masked entry."""
    if _is_masked(values):
        values = [np.ma.asarray(part).tolist() for part in values] if np.iterable(values) else None
    return np.asarray(values, None if hasattr(values, "dtype") else object)


def _vector(values: Any, name: str) -> Array:
    array = np.atleast_1d(_dense(values).squeeze())
    if array.ndim != 1:
        raise InputError(f"{name} must be a vector, but has shape {array.shape}")
    return _floats(array, lambda i: f"{name}[{i}]")


def _rows(kind: str, pair: Any, n: int) -> tuple[Any, Array]:
    from scipy import sparse

    matrix, sides = pair
    name = f"A_{kind}"
    b = _vector([] if sides is None else sides, f"b_{kind}")
    if not sparse.issparse(matrix):
        matrix = _dense([] if matrix is None else matrix)
        matrix = matrix.reshape(0, n) if matrix.shape == (0,) else matrix
    if matrix.shape != (len(b), n):
        raise InputError(
            f"{name} needs a row for each of the {len(b)} entries of b_{kind} and a column for "
            f"each of the {n} variables, but has shape {matrix.shape}"
        )
    if sparse.issparse(matrix):
        coo = sparse.coo_array(matrix)
        data = _floats(coo.data, lambda i: f"{name}[{coo.row[i]}, {coo.col[i]}]")
        return sparse.csr_array((data, (coo.row, coo.col)), shape=coo.shape), b
    data = _floats(matrix.ravel(), lambda i: f"{name}[{i // n}, {i % n}]")
    return sparse.csr_array(data.reshape(matrix.shape)), b


def _bounds(bounds: Any, n: int) -> list[Array]:
    if _is_masked(bounds):
        raise InputError("a bound is masked; write None for no bound")
    pairs = np.array((0, None) if bounds is None else bounds, object)
    pairs = pairs if pairs.size else np.array((0, None), object)
    if pairs.shape not in [(2,), (1, 2), (n, 2)]:
        raise InputError(f"bounds must be one pair (lower, upper), or {n} such pairs")
    sides = []
    for side, name, far in (0, "lower", -math.inf), (1, "upper", math.inf):
        column = np.broadcast_to(pairs, (n, 2))[:, side]
        absent = np.array([value is None or np.all(value == far) for value in column])
        label = f"the {name} bound of variable {{}}".format
        sides.append(np.where(absent, far, _floats(np.where(absent, 0, column), label)))
    return sides
