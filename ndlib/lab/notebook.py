"""For the notebooks: checks of examples that the reader may edit, and results that stay folded."""

import html
import os
from collections.abc import Iterator
from contextlib import contextmanager

from IPython.display import HTML
from IPython.lib.pretty import pretty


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
            raise AssertionError(f"{remark} It gave {error!r}.") from error
        print(remark)


def folded(result: object) -> HTML:
    """The result of an exercise's solution, in a box that stays closed until the reader clicks it.

    Make this the last line of the cell. Collapsing the cell's output would not do, since
    JupyterLab shows an output again whenever its cell runs.
    """
    table = result._repr_html_() if hasattr(result, "_repr_html_") else None
    body = table or f"<pre>{html.escape(pretty(result))}</pre>"
    return HTML(f"<details><summary>The solution's result</summary>{body}</details>")
