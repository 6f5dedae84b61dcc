"""The caller's matrix, dense or sparse, as a list of entries."""

from typing import Any

import numpy as np
import pandas as pd

from ndlib.core.errors import InputError
from ndlib.core.numbers import Array


def entries(A: Any, width: int) -> tuple[tuple[int, int], Array, Array, Any]:
    """The shape of a matrix, and its entries by row: at least all that are not zero."""
    if hasattr(A, "tocsr"):
        if A.ndim != 2:
            raise InputError(f"A must be a matrix, but its shape is {A.shape}")
        A = A.tocsr()
        if not A.has_canonical_format:
            A = A.copy()
            A.sum_duplicates()
        return A.shape, np.repeat(np.arange(A.shape[0]), np.diff(A.indptr)), A.indices, A.data
    if isinstance(A, pd.DataFrame):
        A = A.astype(object)  # a common type could round the integers
    if np.ma.isMaskedArray(A) and np.ma.getmaskarray(A).any():
        A = A.tolist()  # None where masked
    dense = np.asarray(A) if hasattr(A, "shape") else np.array(A, object)
    if dense.shape == (0,):
        dense = dense.reshape(0, width)
    if dense.ndim != 2:
        lengths = [np.size(row) for row in dense] if dense.ndim == 1 else []
        for i, length in enumerate(lengths):
            if length != lengths[0]:
                raise InputError(f"row {i} of A has {length} entries, but row 0 has {lengths[0]}")
        raise InputError(f"A must be a matrix, but its shape is {dense.shape}")
    rows, columns = np.nonzero(dense if dense.dtype.kind in "iufb" else np.ones(dense.shape, bool))
    return (dense.shape[0], dense.shape[1]), rows, columns, dense[rows, columns]
