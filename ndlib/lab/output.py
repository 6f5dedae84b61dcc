"""Where figures and tables are written, and in which formats."""

import os
import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import matplotlib
import pandas as pd

from ndlib.core.errors import InputError
from ndlib.core.numbers import is_typed, public
from ndlib.lab.latex import to_latex
from ndlib.lab.naming import row_labels, with_names
from ndlib.lab.naming import told_apart as told_apart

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


def _target(folder: str, name: str) -> Path:
    """Where a file is to be written. A notebook under ``ndlib reproduce`` gets to see it at once.

    That command runs it in ``$NDLIB_VIEW``, a folder of links to the project's files.
    """
    path = output_folder(folder) / name
    if view := os.environ.get("NDLIB_VIEW"):
        link = Path(view, folder, name)
        link.parent.mkdir(parents=True, exist_ok=True)
        link.unlink(missing_ok=True)
        link.symlink_to(path)
    return path


def save_figure(figure: Any, name: str, *, format: str = "png", dpi: float = 110) -> None:
    """Write a Figure, or that of an Axes, to ``figures/NAME.FORMAT``: png, pdf, svg or eps.

    If ``$NDLIB_PDF`` is set, a PDF is written too.
    """
    if format not in _UNSTAMPED:
        raise InputError(f"format must be one of {', '.join(_UNSTAMPED)}, not {format!r}")
    formats = {format, "pdf"} if os.environ.get("NDLIB_PDF") else {format}
    for kind in sorted(formats, reverse=True):
        write_figure(figure, _target("figures", f"{name}.{kind}"), dpi)


def write_figure(figure: Any, path: Path, dpi: float) -> None:
    """Write a figure in the format of its path: with no date in it, and no Type 3 font."""
    with matplotlib.rc_context(_FOR_PRINT):
        metadata = _UNSTAMPED.get(path.suffix.lower()[1:])
        figure.get_figure(root=True).savefig(path, dpi=dpi, metadata=metadata)


def save_pages(pages: Iterable[Any], name: str) -> None:
    """Write Figures, or those of Axes, to ``figures/NAME.pdf``, one on each page."""
    from matplotlib.backends.backend_pdf import PdfPages

    path = _target("figures", f"{name}.pdf")
    with matplotlib.rc_context(_FOR_PRINT), PdfPages(path, metadata=_UNSTAMPED["pdf"]) as pdf:
        for page in pages:
            pdf.savefig(page.get_figure(root=True))


def save_table(
    table: pd.DataFrame | pd.Series, name: str, *, format: str = "csv", digits: int = 3
) -> None:
    """Write ``data/NAME.csv``, or with ``format="latex"`` a tabular in ``data/NAME.tex``.

    Row labels become the first columns, unless they are mere row numbers. In a CSV file, a float
    gets six digits. One that may be a parameter keeps all, if it has at most 14 and so was typed,
    or if it would merge with another. Only the results in a sweep of several methods are known to
    be no parameters. Text that a spreadsheet would take for a formula gets a leading apostrophe.

    For a tabular and its ``digits``, see `to_latex`.
    """
    if format == "csv":
        cells = with_names(pd.DataFrame(table))
        for label in reversed(row_labels(pd.DataFrame(table))):
            heading = (label.name, *[""] * (cells.columns.nlevels - 1))
            heading = heading if len(heading) > 1 else label.name
            cells.insert(0, heading, told_apart(label).to_numpy(), allow_duplicates=True)
        cells = cells.map(public).map(_inert).rename(columns=_inert)
        for k in range(_parameters(cells)):
            cells.isetitem(k, _with_digits(cells.iloc[:, k]).array)
        path = _target("data", f"{name}.csv")
        cells.to_csv(path, index=False, lineterminator="\n", float_format="%.6g")
    elif format in ("latex", "tex"):
        _target("data", f"{name}.tex").write_text(to_latex(table, digits), "utf-8", newline="\n")
    else:
        raise InputError(f"format must be csv or latex, not {format!r}")


def _parameters(table: pd.DataFrame) -> int:
    """How many of the first columns may hold parameters. In any table but a sweep's, all may.

    A sweep's columns up to ``seed`` tell its rows apart, and each instance has several methods.
    """
    names = list(table.columns)
    grid = names[: names.index("seed") + 1] if "seed" in names else []
    if "method" not in grid:
        return len(names)
    points = table.iloc[:, : len(grid)].astype(str)
    is_shared = points.drop(columns="method").duplicated(keep=False)
    return len(grid) if is_shared.all() and not points.duplicated().any() else len(names)


def _with_digits(column: pd.Series) -> pd.Series:
    """Floats to six digits, but in full where they were typed so, or would merge with another."""
    if column.dtype.kind != "f":
        return column
    short = {x: f"{x:.6g}" for x in (column.dropna() + 0.0).tolist()}
    uses = Counter(short.values())
    cut = (x for x in short if float(short[x]) != x)
    return column.map(short | {x: repr(x) for x in cut if is_typed(x) or uses[short[x]] > 1})


def _inert(cell: Any) -> Any:
    is_formula = isinstance(cell, str) and re.match(r"\s*[-+=@]|[\t\r]", cell)
    return f"'{cell}" if is_formula and not re.fullmatch(r"[-+]?([0-9.,/]*|inf)", cell) else cell
