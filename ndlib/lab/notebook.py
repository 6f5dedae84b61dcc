"""Checks for notebooks whose examples the reader may edit."""

import os
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def as_shipped() -> Iterator[None]:
    """Enclose assertions about an example as the notebook ships it, which an edit may undo.

    A failure prints a remark, and the cell goes on. If ``$NDLIB_STRICT`` is set, as it is by
    ``ndlib reproduce`` without ``--edited``, a failure is an `AssertionError`.
    """
    try:
        yield
    except Exception as error:  # an edited example may lack the very attribute that is checked
        remark = "A check of the example as shipped does not hold, as is natural after an edit."
        if os.environ.get("NDLIB_STRICT"):
            way_through = "make figures EDITED=1, or ndlib reproduce --edited"
            raise AssertionError(
                f"{remark} It gave {error!r}. To go on, run {way_through}."
            ) from error
        print(remark)
