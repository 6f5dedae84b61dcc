"""Runs a notebook as a reader would after an edit, without the cells that the edit cannot reach."""

import ast
import json
from contextlib import chdir
from unittest import mock

import matplotlib.pyplot as plt

from helpers import ROOT
from ndlib.lab import output


def edited(folder, number, *edits):
    """Run the cells that the edits change or reach, and all that they need. Returns the variables.

    An edit is a pair of texts, old and new. The old one must stand in exactly one cell.
    """
    (path,) = ROOT.glob(f"notebooks/{number}_*.ipynb")
    cells = [
        "".join(cell["source"])
        for cell in json.loads(path.read_text("utf-8"))["cells"]
        if cell["cell_type"] == "code" and "skip-execution" not in cell["metadata"].get("tags", ())
    ]
    chosen = set()
    for old, new in edits:
        (k,) = [k for k, cell in enumerate(cells) if old in cell]
        cells[k] = cells[k].replace(old, new)
        chosen.add(k)
    needs = _needs(cells)
    for k in range(len(cells)):
        chosen |= {k} if needs[k] & chosen else set()
    for k in reversed(range(len(cells))):
        chosen |= needs[k] if k in chosen else set()
    (folder / "notebooks").mkdir(exist_ok=True)
    if not (folder / "data").exists():
        (folder / "data").symlink_to(ROOT / "data")
    variables = {"__name__": "__main__", "display": repr}
    reader = mock.patch.dict("os.environ", NDLIB_OUTPUT="", NDLIB_STRICT="")
    with chdir(folder / "notebooks"), reader, mock.patch.object(output, "_chosen", None):
        for k in sorted(chosen | {0}):
            exec(compile(cells[k], f"<{path.name}, code cell {k}>", "exec"), variables)
            plt.close("all")
    return variables


def _needs(cells):
    """For each cell, the earlier ones that last set or changed a name that it reads."""
    setter, needs = {}, []
    for k, cell in enumerate(cells):
        needs.append(set())
        for statement in ast.parse(cell).body:
            read, written = _names(statement)
            needs[k] |= {setter[name] for name in read & setter.keys()} - {k}
            setter |= dict.fromkeys(written, k)
    return needs


def _names(statement):
    """The names that a statement reads from outside, and those that it sets or changes."""
    nodes = list(ast.walk(statement))
    names = [node for node in nodes if isinstance(node, ast.Name)]
    read = {node.id for node in names if isinstance(node.ctx, ast.Load)}
    stored = {node.id for node in names if isinstance(node.ctx, ast.Store)}
    read -= {node.arg for node in nodes if isinstance(node, ast.arg)}
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return read - stored, {statement.name}
    if isinstance(statement, ast.Import | ast.ImportFrom):
        return set(), {alias.asname or alias.name.partition(".")[0] for alias in statement.names}
    for node in nodes:
        if isinstance(node, ast.AugAssign) and isinstance(node.target, ast.Name):
            read.add(node.target.id)
        elif isinstance(node, ast.For | ast.comprehension):
            loop = {name.id for name in ast.walk(node.target) if isinstance(name, ast.Name)}
            read -= loop
            stored -= loop if isinstance(node, ast.comprehension) else set()
        elif isinstance(node, ast.Subscript | ast.Attribute) and isinstance(node.value, ast.Name):
            grows = getattr(node, "attr", None) in ("append", "extend", "update", "add_edge")
            stored |= {node.value.id} if grows or isinstance(node.ctx, ast.Store) else set()
    return read, stored
