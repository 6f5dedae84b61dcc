"""The command line: each command reads a file, solves, verifies and prints."""

import argparse
import os
import re
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, NoReturn, TypeAlias

import pandas as pd

import ndlib as nd
from ndlib.core.errors import CertificateError, InputError, LimitReached
from ndlib.core.numbers import parse_number, public
from ndlib.io import graphs, systems
from ndlib.io.reports import Report, printable, to_json
from ndlib.io.text import InputWarning, note
from ndlib.rules import METHODS

# A solver bound to its input, and the part of `Report` that words its answer.
Problem: TypeAlias = tuple[Callable[..., Any], Callable[[Report], Iterable[str]]]

_EXAMPLES = {
    "solve": ["schedule.txt", "schedule.txt --bounds --json", "conflict.txt --draw why.png"],
    "cycle": ["dataflow.d --max", "routes.csv --cost profit --time days --max"],
    "dmdp": ["machine.csv", "routes.csv --cost profit --maximize --discount 0.95"],
    "densest": ["friends.txt", "trade.graphml --weight volume"],
    "reproduce": ["", "01 04 --into out --pdf"],
}
_EXIT_CODES = """exit codes:
  0  an answer, infeasible and unbounded included
  1  a notebook failed, or an answer failed its check
  2  bad input
  3  a limit was reached"""
_FLAGS = {  # the library's advice, in the words of the command line
    r"pass exact=True": "leave out --float",
    r"exact=False": "--float",
    r"\b(encoding|decimal|format|time_limit|max_iterations)=(?:'([^']*)'|(?=\d))": r"--\1 \2",
    r"\b(source|target|columns)=(?=[ ,;]|$)": r"--\1",
    r"--(time|max)_": r"--\1-",
}


def main(argv: list[str] | None = None) -> int:
    """Run one command and return its exit code."""
    with suppress(AttributeError):
        sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        args = _arguments().parse_args(argv)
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
    print("\r\x1b[K" * sys.stderr.isatty() + f"ndlib: {printable(message)}", file=sys.stderr)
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
    from ndlib.lab.reproduce import NotebookError, reproduce

    try:
        reproduce(args.notebooks, args.into, args.pdf, args.jobs)
    except NotebookError as error:
        print(f"ndlib: {error}", file=sys.stderr)
        return 1
    return 0


def _answer(args: argparse.Namespace) -> int:
    figure = _figure(args.draw) if args.draw else None  # a bad path is refused before the work
    with _progress("reading"):
        solver, words = args.read(args)
    with _progress("solving"):
        limits = {"time_limit": args.time_limit, "max_iterations": args.max_iterations}
        result = solver(method=args.method, exact=not args.float, **limits)
    with _progress("verifying"):
        result.verify()
    report = Report(result, screen=sys.stdout.isatty())
    answer = to_json(result) if args.json else "\n".join([*words(report), report.footer()])
    try:
        print(answer, flush=True)
    finally:  # the picture is owed even if nobody reads on
        if figure:
            with _progress("drawing"):
                nd.draw(result).figure.savefig(figure, dpi=150)  # type: ignore[union-attr]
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


def _solve(args: argparse.Namespace) -> Problem:
    options = {name: getattr(args, name) for name in ("format", "encoding", "decimal")}
    system = nd.read_system(args.file, **options)
    return partial(nd.bounds if args.bounds else nd.solve, system), Report.system


def _cycle(args: argparse.Namespace) -> Problem:
    edges = _arcs(args, [args.cost or "cost", "weight", *[args.time or "time"] * (not args.mean)])
    cost = _column(edges, "cost", args.cost, "cost", "weight")
    others = _numeric(edges, but=cost)
    mean = args.mean or not (args.time or others)
    time = None if mean else _column(edges, "time", args.time, "time", advice=", or pass --mean")
    question = "largest " if args.max else "least "
    question += f"{cost} per {time} of a cycle" if time else f"mean {cost} of a cycle"
    solver = partial(nd.max_ratio_cycle if args.max else nd.min_ratio_cycle, edges, cost, time)
    return solver, lambda report: report.cycle(question, edges, [cost, time] if time else [cost])


def _dmdp(args: argparse.Namespace) -> Problem:
    usual = ["reward", "cost", "weight"] if args.maximize else ["cost", "weight"]
    edges = _arcs(args, [*usual, args.cost or "cost", args.discount])
    advice = ", and pass --maximize if it holds rewards" * (not args.maximize)
    cost = _column(edges, "cost", args.cost, *usual, advice=advice)
    try:
        discount = public(parse_number(args.discount))
    except InputError:
        discount = _column(edges, "discount", args.discount, advice=", or give it as 0.9")
    question = f"{'largest' if args.maximize else 'least'} total discounted {cost}"
    solver = partial(nd.solve_dmdp, edges, cost, discount, maximize=args.maximize)
    return solver, lambda report: report.policy(question)


def _densest(args: argparse.Namespace) -> Problem:
    edges = _edges(args, [args.weight] if args.weight else [])
    weight = args.weight and _column(edges, "weight", args.weight)
    if edges.attrs["directed"]:
        note("the graph is directed, and its directions are ignored")
    if not weight and (unused := _numeric(edges)):
        note(f"each edge counts as 1; to weigh them, pass --weight {unused[0]}")
    repeated = graphs.repeated(edges)
    if repeated.any() and not args.parallel:
        rule = (
            "their weights add up" if weight else "a pair counts once, unless you pass --parallel"
        )
        note(f"{repeated.sum():,} of the edges repeat a pair of nodes; {rule}")
        edges = edges if weight else edges[~repeated]
    edges.attrs["directed"] = False
    question = f"{weight or 'edges'} per node"
    return partial(nd.densest_subgraph, edges, weight), lambda report: report.densest(question)


def _edges(args: argparse.Namespace, numeric: list[str], both_ways: bool = False) -> pd.DataFrame:
    names = ("format", "encoding", "decimal", "source", "target", "columns")
    options = {name: getattr(args, name) for name in names}
    return nd.read_graph(args.file, numeric=numeric, both_ways=both_ways, **options)


def _arcs(args: argparse.Namespace, numeric: list[str]) -> pd.DataFrame:
    edges = _edges(args, numeric, args.both_ways)
    if edges.attrs["directed"] is False:
        raise InputError(
            f"{args.file}: the graph is undirected, and {args.command} needs directions; "
            "pass --both-ways to read each edge as two opposite arcs"
        )
    return edges


def _numeric(edges: pd.DataFrame, but: str | None = None) -> list[str]:
    """The columns that hold numbers."""
    names = [name for name in edges.columns[2:] if name != but]
    return [name for name in names if not any(isinstance(x, str) for x in edges[name].iloc[:1])]


def _column(
    edges: pd.DataFrame, option: str, given: str | None, *usual: str, advice: str = ""
) -> str:
    """The column that the option names, or else the first of the usual ones that is there."""
    wanted = [graphs.column_name(given)] if given else usual
    for name in wanted:
        if name in edges.columns[2:]:
            return name
    raise InputError(
        f"there is no column {wanted[0]!r} among {', '.join(edges.columns)}; "
        f"name the right one with --{option}{advice}"
    )


class _Arguments(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see '{self.prog} --help'")


def _arguments() -> argparse.ArgumentParser:
    def page(examples: Iterable[tuple[str, str]]) -> dict[str, Any]:
        lines = "".join(f"  ndlib {name} {example}".rstrip() + "\n" for name, example in examples)
        style = argparse.RawDescriptionHelpFormatter
        return {"epilog": f"examples:\n{lines}\n{_EXIT_CODES}", "formatter_class": style}

    parser = _Arguments(
        prog="ndlib",
        description="Exact, verified answers by the look-ahead Newton-Dinkelbach method.",
        **page((name, examples[0]) for name, examples in _EXAMPLES.items()),
    )
    parser.add_argument("--version", action="version", version=f"ndlib {nd.__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(name: str, does: str, read: Any = None) -> Any:
        examples = page((name, example) for example in _EXAMPLES[name])
        sub = commands.add_parser(name, help=does, description=does, **examples)
        if read:
            sub.set_defaults(read=read)
            _add_shared(sub, graph=read is not _solve)
        if read in (_cycle, _dmdp):
            sub.add_argument("--cost", metavar="COLUMN", help="default: cost, or else weight")
            sub.add_argument("--both-ways", action="store_true", help="each edge is two arcs")
        return sub

    add = command("solve", "solve constraints of two variables each", _solve).add_argument
    add("--bounds", action="store_true", help="find the tight range of each variable")

    cycle = command("cycle", "find the cycle of least or largest cost per time", _cycle)
    cycle.add_argument("--max", action="store_true", help="the largest ratio, not the least")
    add = cycle.add_mutually_exclusive_group().add_argument
    add("--time", metavar="COLUMN", help="default: time; --mean if cost is the only number")
    add("--mean", action="store_true", help="count each arc as one unit of time")

    add = command("dmdp", "solve a deterministic Markov decision process", _dmdp).add_argument
    add("--discount", default="discount", help="a column (default: discount), or one number")
    add("--maximize", "--max", action="store_true", help="the costs are rewards")

    add = command(
        "densest", "find the subgraph with the most edges per node", _densest
    ).add_argument
    add("--weight", metavar="COLUMN", help="default: each edge counts as 1")
    add("--parallel", action="store_true", help="count every edge between a pair of nodes")

    add = command("reproduce", "run the notebooks, rewriting figures and tables").add_argument
    add("notebooks", nargs="*", metavar="NOTEBOOK", help="a number or a name (default: all)")
    add("--into", type=Path, metavar="DIR", help="write here instead of into the checkout")
    add("--pdf", action="store_true", help="save each figure as PDF too")
    add("--jobs", type=int, metavar="N", help="how many notebooks run at once")
    return parser


def _add_shared(command: argparse.ArgumentParser, graph: bool) -> None:
    kinds = "an edge table or list, DIMACS, GraphML or GML" if graph else "text, CSV, LP or MPS"
    command.add_argument("file", metavar="FILE", help=kinds)
    add = command.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print the result's fields, exact numbers as strings")
    add("--draw", metavar="PATH", help="save the picture as .png, .pdf or .svg")
    add = command.add_argument_group("solving").add_argument
    add("--method", default="auto", choices=("auto", *METHODS))
    add("--float", action="store_true", help="compute in float64 instead of exactly")
    add("--time-limit", type=float, metavar="SECONDS", help="for the solve; reading is extra")
    add("--max-iterations", type=int, metavar="N")
    add = command.add_argument_group("reading").add_argument
    add("--format", choices=(graphs if graph else systems).FORMATS, help="default: detected")
    add("--encoding", metavar="NAME", help="the code page, such as cp1250")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    if graph:
        add("--source", metavar="COLUMN", help="where an edge starts, if not source or from")
        add("--target", metavar="COLUMN", help="where an edge ends, if not target or to")
        add(
            "--columns",
            type=lambda names: [name.strip() for name in names.split(",")],
            metavar="NAMES",
            help="the fields of a file without a header (default: source,target,cost,time)",
        )
