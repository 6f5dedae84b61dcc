"""The commands and their options."""

import argparse
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NoReturn

import ndlib as nd
from ndlib.cli.problems import read_cycle, read_densest, read_dmdp, read_solve
from ndlib.core.errors import InputError
from ndlib.io import graphs, systems
from ndlib.rules import NAMED

_EXAMPLES = {
    "solve": [
        "schedule.txt",
        "schedule.txt --bounds --json",
        "schedule.txt --earliest",
        "conflict.txt --draw why.png",
    ],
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


class _Arguments(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see '{self.prog} --help'")


def arguments() -> argparse.ArgumentParser:
    """The parser of the whole command line."""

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
            _add_shared(sub, graph=read is not read_solve)
        if read in (read_cycle, read_dmdp):
            sub.add_argument("--cost", metavar="COLUMN", help="default: cost, or else weight")
            sub.add_argument("--both-ways", action="store_true", help="each edge is two arcs")
        return sub

    solve = command("solve", "solve constraints of two variables each", read_solve)
    add = solve.add_mutually_exclusive_group().add_argument
    add("--bounds", action="store_true", help="find the tight range of each variable")
    add("--earliest", action="store_true", help="give every variable its least value")
    add("--latest", action="store_true", help="give every variable its greatest value")
    add("--minimize", metavar="EXPR", help="an objective in one or two variables")
    add("--maximize", metavar="EXPR", help="write --maximize=-x if it begins with a minus")
    # Abbreviations that were unique before these options came.
    solve.add_argument("--ma", "--max", dest="max_iterations", type=int, help=argparse.SUPPRESS)
    solve.add_argument("--e", dest="encoding", help=argparse.SUPPRESS)

    cycle = command("cycle", "find the cycle of least or largest cost per time", read_cycle)
    cycle.add_argument("--max", action="store_true", help="the largest ratio, not the least")
    add = cycle.add_mutually_exclusive_group().add_argument
    add("--time", metavar="COLUMN", help="default: time; --mean if cost is the only number")
    add("--mean", action="store_true", help="count each arc as one unit of time")

    add = command("dmdp", "solve a deterministic Markov decision process", read_dmdp).add_argument
    add("--discount", default="discount", help="a column (default: discount), or one number")
    add("--maximize", "--max", action="store_true", help="the costs are rewards")
    add("--terminal", metavar="COLUMN", help="true for an action that ends the process")

    add = command(
        "densest", "find the subgraph with the most edges per node", read_densest
    ).add_argument
    add("--weight", metavar="COLUMN", help="default: each edge counts as 1")
    add("--parallel", action="store_true", help="count every edge between a pair of nodes")

    add = command("reproduce", "run the notebooks, rewriting figures and tables").add_argument
    add("notebooks", nargs="*", metavar="NOTEBOOK", help="a number, name or figure (default: all)")
    add("--into", type=Path, metavar="DIR", help="write here instead of into the checkout")
    add("--pdf", action="store_true", help="save each figure as PDF too")
    add("--jobs", type=int, metavar="N", help="how many notebooks run at once")
    add("--edited", action="store_true", help="go on past checks of the examples as shipped")
    return parser


def _add_shared(command: argparse.ArgumentParser, graph: bool) -> None:
    kinds = (
        "a table, a list or a matrix of edges, or a graph file" if graph else "text, CSV, LP or MPS"
    )
    command.add_argument("file", metavar="FILE", help=kinds)
    add = command.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print the result's fields, exact numbers as strings")
    add("--draw", metavar="PATH", help="save the picture as .png, .pdf or .svg")
    add = command.add_argument_group("solving").add_argument
    add("--method", default="auto", choices=("auto", *sorted(NAMED)))
    add("--float", action="store_true", help="compute in float64 instead of exactly")
    add("--time-limit", type=float, metavar="SECONDS", help="for the solve; reading is extra")
    add("--max-iterations", type=int, metavar="N")
    add = command.add_argument_group("reading").add_argument
    add("--format", choices=(graphs if graph else systems).FORMATS, help="default: detected")
    add("--sheet", metavar="NAME", help="of a workbook (default: the first that has cells)")
    add("--encoding", metavar="NAME", help="the code page, such as cp1250")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark: . or ,")
    if graph:
        add("--source", metavar="COLUMN", help="where an edge starts, if not source or from")
        add("--s", dest="source", help=argparse.SUPPRESS)  # which was unique before --sheet came
        add("--target", metavar="COLUMN", help="where an edge ends, if not target or to")
        add("--skip", type=int, default=0, metavar="N", help="leave out the first N lines")
        add(
            "--columns",
            type=lambda names: [name.strip() for name in names.split(",")],
            metavar="NAMES",
            help="the fields of a file without a header (default: source,target,cost,time)",
        )
