"""Run the notebooks, and publish their outputs, figures and tables once all have succeeded."""

import asyncio
import os
import re
import shutil
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import joblib
import nbformat
from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from tqdm import tqdm

from ndlib.cli.view import linked_view
from ndlib.core.errors import InputError

CELL_TIMEOUT = 600
"""The seconds that one cell may take, unless ``$NDLIB_CELL_TIMEOUT`` says otherwise."""

PACKAGE = Path(__file__).resolve().parents[1]
INPUTS = ("data/benchmarks*.csv", "data/examples/**/*")
"""What the notebooks may read but do not write. pyproject.toml puts these files in the wheel."""


class NotebookError(Exception):
    """A notebook failed. The message names it and the cell."""


def reproduce(
    notebooks: Sequence[str] = (),
    into: Path | None = None,
    pdf: bool = False,
    jobs: int | None = None,
    edited: bool = False,
) -> None:
    """Run notebooks, rewriting their outputs, ``figures/`` and the tables in ``data/``.

    Nothing is written unless every notebook succeeds.

    Parameters
    ----------
    notebooks : sequence of str
        Each by number, name or path, or by the name of a figure that it makes. The
        default is all of them.
    into : Path, optional
        The folder for ``notebooks/``, ``figures/`` and ``data/``. It receives the notebooks and
        their inputs if it lacks them; a notebook that is there already is run as it stands. The
        default is the project that holds the current folder, or else this package's checkout.
    pdf : bool
        Whether to write each figure as a PDF too.
    jobs : int, optional
        How many notebooks run at once. The default, or -1, is one for each core.
    edited : bool
        Whether to go on past the checks of an example as it was shipped, which an edit may undo.

    Raises
    ------
    InputError
        If a notebook is unknown, or there is no folder to write to.
    NotebookError
        If a cell fails, runs out of time or kills its kernel.
    """
    if jobs is not None and jobs < 1 and jobs != -1:
        raise InputError(f"jobs must be at least 1, or -1 for all cores, not {jobs}")
    bundled = PACKAGE / "bundled"
    source = bundled if bundled.is_dir() else PACKAGE.parent
    root = _default_root(source) if into is None else Path(into).expanduser().resolve()
    if root.is_relative_to(PACKAGE):
        raise InputError(f"{root} is inside the installed package; pass another --into")
    homes = [root] if into is None else [source, root]
    known = {path.name: path for home in homes for path in home.glob("notebooks/[0-9]*.ipynb")}
    paths = [_find(name, known) for name in notebooks] or [known[name] for name in sorted(known)]
    if not paths:
        raise InputError(f"there are no notebooks in {homes[0] / 'notebooks'}")
    runs = [_Run.plan(path, root, copy=into is not None) for path in dict.fromkeys(paths)]
    if len({run.target for run in runs}) < len(runs):
        raise InputError("two of the notebooks have the same file name; run them one at a time")
    for run in runs:
        original = source / "notebooks" / run.target.name
        if into and original.exists() and _text(_read(original)) != _text(run.notebook):
            print(f"{run.target} differs from ndlib's own, and runs as it stands", file=sys.stderr)
    try:
        for folder in {run.target.parent for run in runs}:
            folder.mkdir(parents=True, exist_ok=True)
        if into is not None:
            _supply_inputs(source, root)
        staging = tempfile.TemporaryDirectory(prefix=".ndlib-", dir=root)
    except OSError as error:
        raise InputError(f"cannot write to {root}: {error.strerror}") from None
    seen = {root / "data", root / "figures", *(run.target.parent for run in runs)}
    with staging as stage, linked_view(Path(stage, "view"), seen) as view:
        options = {"NDLIB_PDF": "1" * pdf, "NDLIB_STRICT": "" if edited else "1"}
        options["NDLIB_VIEW"] = str(view(root))
        for run in runs:
            run.folder = view(run.target.parent)
        asyncio.run(_run_all(runs, root, Path(stage), options, joblib.effective_n_jobs(jobs or -1)))
        _publish(runs, root, Path(stage))


def _cell_timeout() -> int:
    text = os.environ.get("NDLIB_CELL_TIMEOUT") or str(CELL_TIMEOUT)
    if not text.isdecimal() or int(text) == 0:
        raise InputError(f"NDLIB_CELL_TIMEOUT must be a whole number of seconds, not {text!r}")
    return int(text)


def _default_root(source: Path) -> Path:
    here = Path.cwd()
    for folder in (here, here.parent) if here.name == "notebooks" else (here,):
        if any(folder.glob("notebooks/[0-9]*.ipynb")):
            return folder
    if source.is_relative_to(PACKAGE):
        raise InputError("there is no notebooks folder here; pass --into DIR to get one")
    return source


def _find(name: str, known: dict[str, Path]) -> Path:
    """The notebook called ``4``, ``04``, ``04_bicycles`` or ``bicycles``, or at that path.

    Failing that, it is the one whose code has this name in quotes, as it has each of its figures'.
    """
    if name.endswith(".ipynb") and Path(name).is_file():
        return Path(name).resolve()
    wanted, found = name.removesuffix(".ipynb").lstrip("0"), []
    for path in sorted(known.values()):
        number, _, title = path.stem.lstrip("0").partition("_")
        if wanted and wanted in (number, title, f"{number}_{title}"):
            found.append(path)
    if not found:
        figure = re.sub(r"\.(png|pdf|svg|eps)$", "", Path(name).name)
        quoted = [text.encode() for text in (f'\\"{figure}\\"', f"'{figure}'")]  # as JSON has it
        found = [path for path in known.values() if any(map(path.read_bytes().count, quoted))]
    if len(found) != 1:
        choices = ", ".join(sorted(path.stem for path in found or known.values()))
        problem = "names several notebooks" if found else "is no notebook and no figure"
        raise InputError(f"{name!r} {problem}; choose from {choices}")
    return found[0]


def _supply_inputs(source: Path, root: Path) -> None:
    for path in (path for pattern in INPUTS for path in source.glob(pattern)):
        copy = root / path.relative_to(source)
        if path.is_file() and not copy.exists():
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy)


@dataclass
class _Run:
    """A notebook, where it goes when it has run, and what was there before."""

    notebook: Any
    target: Path
    before: bytes | None
    folder: Path | None = None  # in which it runs

    @classmethod
    def plan(cls, path: Path, root: Path, copy: bool) -> "_Run":
        copy = copy or path.is_relative_to(PACKAGE)
        target = root / "notebooks" / path.name if copy else path
        before = target.read_bytes() if target.exists() else None
        run = cls(_read(path), target, before)
        if target != path and before is not None and _text(_read(target)) != _text(run.notebook):
            raise InputError(f"{path} would overwrite {target}, which differs; move one of them")
        return run


def _read(path: Path) -> Any:
    try:
        return nbformat.read(path, as_version=4)
    except Exception as error:  # nbformat has no one exception for this
        raise InputError(f"cannot read {path} as a notebook: {error!s:.100}") from None


def _text(notebook: Any) -> list[str]:
    return [cell.source for cell in notebook.cells]


class _ThisPython(KernelSpecManager):
    """Answers every request for a kernel with the running interpreter."""

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        launch = ["-m", "ipykernel_launcher", "-f", "{connection_file}", "--log-level=ERROR"]
        return KernelSpec(argv=[sys.executable, *launch], language="python")


async def _run_all(
    runs: list[_Run], root: Path, stage: Path, options: dict[str, str], jobs: int
) -> None:
    # Matplotlib finds a cache folder and fills it now, so that its remarks land in no notebook.
    import matplotlib.font_manager  # noqa: F401

    environment = {
        **os.environ,
        "NDLIB_OUTPUT": str(stage / "output"),
        **options,
        "IPYTHONDIR": str(stage / "ipython"),  # no personal start-up files, and no history
        "MPLBACKEND": "module://matplotlib_inline.backend_inline",
        "PYTHONHASHSEED": "0",
        "TQDM_DISABLE": "1",
    }
    slots = asyncio.Semaphore(jobs)
    failures: list[str] = []
    cells = sum(len(run.notebook.cells) for run in runs)

    async def attempt(run: _Run) -> None:
        async with slots:
            start = time.perf_counter()
            try:
                await _execute(run, environment, bar)
                outcome = f"ran in {time.perf_counter() - start:.0f} s"
            except NotebookError as error:
                failures.append(str(error))
                outcome = "failed"
            bar.write(f"{run.target.name} {outcome}", file=sys.stderr)

    with tqdm(total=cells, unit="cell", leave=False, disable=None) as bar:
        await asyncio.gather(*map(attempt, reversed(runs)))  # the later ones take longest
    if failures:
        raise NotebookError("\n".join(sorted(failures)))
    for run in runs:
        tops = root, stage / "output", Path(options["NDLIB_VIEW"])
        _tidy(run.notebook, {PACKAGE: "ndlib"} | dict.fromkeys(tops, ".."))


async def _execute(run: _Run, environment: dict[str, str], bar: tqdm) -> None:
    timeout = _cell_timeout()
    kernel = AsyncKernelManager(kernel_spec_manager=_ThisPython())
    sockets = tempfile.TemporaryDirectory()
    # Kernels that start together race for ports. A socket's path has room for about 100 bytes.
    if os.name == "posix" and sockets.name.isascii() and len(sockets.name) < 90:
        kernel.transport, kernel.ip = "ipc", f"{sockets.name}/kernel"
    client = NotebookClient(
        run.notebook, kernel, timeout=timeout, record_timing=False, coalesce_streams=True
    )
    for cell in run.notebook.cells:
        if cell.cell_type == "code":
            cell.update(outputs=[], execution_count=None)
    number = 0
    try:
        await kernel.start_kernel(cwd=str(run.folder), env=environment)
        await client.async_start_new_kernel_client()
        for number, cell in enumerate(run.notebook.cells, 1):
            await client.async_execute_cell(cell, number - 1, client.code_cells_executed + 1)
            bar.update()
    except (CellExecutionError, CellTimeoutError, RuntimeError) as error:
        if not number:
            raise NotebookError(f"{run.target.name}: the kernel did not start: {error}") from None
        if isinstance(error, CellExecutionError):
            cause = f"{error.ename}: {error.evalue}"
            if "as shipped" in cause:
                cause += " To go on, run make figures EDITED=1, or ndlib reproduce --edited."
        elif isinstance(error, CellTimeoutError):
            cause = f"it ran for over {timeout} s; set NDLIB_CELL_TIMEOUT to allow more"
        else:
            cause = "the kernel died" if isinstance(error, DeadKernelError) else str(error)
        opening = cell.source.strip().partition("\n")[0][:60]
        raise NotebookError(f"{run.target.name}, cell {number} ({opening}): {cause}") from None
    finally:
        if client.kc:
            client.kc.stop_channels()
        if kernel.has_kernel:
            await kernel.shutdown_kernel(now=sys.exc_info()[0] is not None)
        sockets.cleanup()


def _tidy(notebook: Any, folders: dict[Path, str]) -> None:
    """Remove what varies from run to run or from machine to machine."""
    folders = {
        Path.home(): "~",
        Path(sys.base_prefix): "python",
        Path(sys.prefix): "python",
    } | folders
    names = {str(folder): name for folder, name in folders.items() if folder != folder.parent}
    paths = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))

    def scrub(text: str) -> str:
        text = re.sub(r"\S*ipykernel_\d+[/\\]\d+\.py", "<cell>", text)
        text = re.sub(r" at 0x[0-9a-fA-F]+>", ">", text)
        return re.sub(rf"(?<![\w./-])({paths})(?![\w-])", lambda match: names[match[1]], text)

    notebook.metadata.pop("widgets", None)
    notebook.metadata["language_info"] = {"name": "python"}
    for cell in notebook.cells:
        cell.metadata.pop("execution", None)
        for output in cell.get("outputs", ()):
            if "text" in output:
                output.text = scrub(output.text)
            if "traceback" in output:
                output.evalue = scrub(output.evalue)
                output.traceback = [f"{output.ename}: {output.evalue}"]
            data = output.get("data", {})
            data.pop("application/vnd.jupyter.widget-view+json", None)
            data.update({kind: scrub(data[kind]) for kind in data if kind.startswith("text/")})


def _publish(runs: list[_Run], root: Path, stage: Path) -> None:
    """Move everything into place. Each file is replaced at a stroke."""
    for run in runs:
        if run.before != (run.target.read_bytes() if run.target.exists() else None):
            note = "was saved during the run, so it is left as saved"
            print(f"{run.target.name} {note}", file=sys.stderr)
            continue
        nbformat.write(run.notebook, stage / run.target.name)
        _replace(stage / run.target.name, run.target)
    for path in sorted((stage / "output").rglob("*")):
        if path.is_file():
            _replace(path, root / path.relative_to(stage / "output"))


def _replace(staged: Path, target: Path) -> None:
    target = target.resolve()
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{target.name}.{os.getpid()}")  # the stage may be on another disk
    shutil.move(staged, draft)
    draft.replace(target)
