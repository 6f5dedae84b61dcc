"""Where figures and tables are written, and in which formats."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import matplotlib
import pandas as pd

from ndlib.core.errors import InputError
from ndlib.core.numbers import public
from ndlib.lab.latex import to_latex
from ndlib.lab.naming import told_apart as told_apart
from ndlib.lab.naming import with_names

# What each format would otherwise record about the run, and so change from one run to the next.
_UNSTAMPED: dict[str, Any] = {
    "png": {"Software": None},
    "pdf": {"CreationDate": None},
    "svg": {"Date": None},
    "eps": None,
}
_FOR_PRINT: Any = {"pdf.fonttype": 42, "ps.fonttype": 42, "svg.hashsalt": "ndlib"}  # no Type 3
_chosen: Path | None = None


def save_into(folder: str | os.PathLike[str]) -> None:
    """Put ``figures/`` and ``data/`` in this folder from now on. ``$NDLIB_OUTPUT`` goes first."""
    global _chosen
    _chosen = Path(folder).expanduser().resolve()


def output_folder(name: str) -> Path:
    """``figures`` or ``data``, in the first of these that is set: ``$NDLIB_OUTPUT``, the folder
    given to `save_into`, and the current folder, or its parent if it is called ``notebooks``."""
    here = Path.cwd()
    default = _chosen or (here.parent if here.name == "notebooks" else here)
    folder = Path(os.environ.get("NDLIB_OUTPUT") or default) / name
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def save_figure(figure: Any, name: str, *, format: str = "png", dpi: float = 110) -> None:
    """Write a Figure, or that of an Axes, to ``figures/NAME.FORMAT``: png, pdf, svg or eps.

    If ``$NDLIB_PDF`` is set, a PDF is written too.
    """
    if format not in _UNSTAMPED:
        raise InputError(f"format must be one of {', '.join(_UNSTAMPED)}, not {format!r}")
    formats = {format, "pdf"} if os.environ.get("NDLIB_PDF") else {format}
    with matplotlib.rc_context(_FOR_PRINT):
        for kind in sorted(formats, reverse=True):
            path = output_folder("figures") / f"{name}.{kind}"
            figure.get_figure(root=True).savefig(path, dpi=dpi, metadata=_UNSTAMPED[kind])


def save_pages(pages: Iterable[Any], name: str) -> None:
    """Write Figures, or those of Axes, to ``figures/NAME.pdf``, one on each page."""
    from matplotlib.backends.backend_pdf import PdfPages

    path = output_folder("figures") / f"{name}.pdf"
    with matplotlib.rc_context(_FOR_PRINT), PdfPages(path, metadata=_UNSTAMPED["pdf"]) as pdf:
        for page in pages:
            pdf.savefig(page.get_figure(root=True))


def save_table(table: pd.DataFrame, name: str, *, format: str = "csv", digits: int = 3) -> None:
    """Write ``data/NAME.csv``, or with ``format="latex"`` a tabular in ``data/NAME.tex``.

    A CSV file has no index, its floats get six digits, and text that a spreadsheet would take for
    a formula gets a leading apostrophe. For a tabular and its ``digits``, see `to_latex`.
    """
    if format == "csv":
        path = output_folder("data") / f"{name}.csv"
        cells = with_names(table).map(public).map(_inert).rename(columns=_inert)
        cells.to_csv(path, index=False, lineterminator="\n", float_format="%.6g")
    elif format in ("latex", "tex"):
        text = to_latex(table, digits)
        (output_folder("data") / f"{name}.tex").write_text(text, "utf-8", newline="\n")
    else:
        raise InputError(f"format must be csv or latex, not {format!r}")


def _inert(cell: Any) -> Any:
    is_formula = isinstance(cell, str) and re.match(r"\s*[-+=@]|[\t\r]", cell)
    return f"'{cell}" if is_formula and not re.fullmatch(r"[-+]?([0-9.,/]*|inf)", cell) else cell
