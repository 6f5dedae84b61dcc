"""The command line: each command reads a file, solves, verifies and prints."""

import argparse
import os
import re
import sys
import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import ndlib as nd
from ndlib.cli.arguments import arguments
from ndlib.cli.reports import Report, printable, to_json
from ndlib.core.errors import CertificateError, InputError, LimitReached
from ndlib.core.notes import InputWarning

_FLAGS = {  # the library's advice, in the words of the command line
    r"pass exact=True": "leave out --float",
    r"exact=False": "--float",
    r"\b(encoding|decimal|format|skip|time_limit|max_iterations)=(?:'([^']*)'|(?=\d))": r"--\1 \2",
    r"\b(source|target|columns|sheet|format|both_ways)=(?=[ ,;]|$)": r"--\1",
    r"--(time|max|both)_": r"--\1-",
}


def main(argv: list[str] | None = None) -> int:
    """Run one command and return its exit code."""
    with suppress(AttributeError):
        sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        args = arguments().parse_args(argv)
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = _show_note
            code = _reproduce(args) if args.command == "reproduce" else _answer(args)
        sys.stdout.flush()
        return code
    except BrokenPipeError:  # the reader has seen enough, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (InputError, OSError) as error:
        return _say(str(error), 2)
    except LimitReached as error:
        return _say(str(error), 3)
    except MemoryError:
        return _say("out of memory; exact numbers take far more of it than --float", 3)
    except CertificateError as error:
        return _say(f"the answer failed its check, and is withheld: {error}", 1)
    except KeyboardInterrupt:
        return _say("interrupted", 130)


def _say(message: str, code: int = 0) -> int:
    for keyword, flag in _FLAGS.items():
        message = re.sub(keyword, flag, message)
    clear_line = "\r\x1b[K" if sys.stderr.isatty() else ""
    print(f"{clear_line}ndlib: {printable(message)}", file=sys.stderr)
    return code


def _show_note(message: Warning | str, *where: Any, **options: Any) -> None:
    _say(f"note: {message}")


@contextmanager
def _progress(stage: str) -> Iterator[None]:
    """On a terminal, show what is being done once it has taken a second."""
    done, start = threading.Event(), time.monotonic()

    def show() -> None:
        while not done.wait(1):
            print(
                f"\r{stage}: {time.monotonic() - start:.0f} s", end="", file=sys.stderr, flush=True
            )
        print("\r\x1b[K", end="", file=sys.stderr, flush=True)

    thread = threading.Thread(target=show if sys.stderr.isatty() else None, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def _reproduce(args: argparse.Namespace) -> int:
    from ndlib.cli.reproduce import NotebookError, reproduce

    try:
        reproduce(args.notebooks, args.into, args.pdf, args.jobs, args.edited)
    except NotebookError as error:
        print(f"ndlib: {error}", file=sys.stderr)
        return 1
    return 0


def _answer(args: argparse.Namespace) -> int:
    figure = _figure(args.draw) if args.draw else None  # a bad path is refused before the work
    notes: list[warnings.WarningMessage] = []
    try:
        with _progress("reading"), warnings.catch_warnings(record=True) as notes:
            solver, words, account = args.read(args)
        print(printable(f"ndlib: read {args.file} as {account}"), file=sys.stderr)
    finally:  # the notes follow the account, or come before the error
        for note in notes:
            _show_note(note.message)
    with _progress("solving"):
        limits = {"time_limit": args.time_limit, "max_iterations": args.max_iterations}
        result = solver(method=args.method, exact=not args.float, **limits)
    if args.command in ("cycle", "densest"):  # the other solvers check their own answers
        with _progress("verifying"):
            result.verify()
    report = Report(result, screen=sys.stdout.isatty())
    answer = to_json(result) if args.json else "\n".join([*words(report), report.footer()])
    try:
        print(answer, flush=True)
    finally:  # the picture is owed even if nobody reads on
        if figure:
            from ndlib.lab.output import write_figure

            with _progress("drawing"):
                write_figure(nd.draw(result), figure, dpi=150)
    return 0


def _figure(name: str) -> Path:
    import matplotlib

    matplotlib.use("Agg")
    path = Path(name).expanduser()
    if path.suffix.lower() not in (".png", ".pdf", ".svg", ".jpg", ".jpeg", ".eps"):
        raise InputError(f"--draw {name}: the name must end in .png, .pdf, .svg, .jpg or .eps")
    if not path.parent.is_dir():
        raise InputError(f"--draw {name}: there is no folder {path.parent}")
    return path
