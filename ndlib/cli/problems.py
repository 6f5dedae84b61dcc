"""From a command's file and options to a problem, and to an account of what was read."""

import argparse
import shlex
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import ndlib as nd
from ndlib.cli.reports import Report
from ndlib.core.errors import InputError
from ndlib.core.notes import note
from ndlib.core.numbers import parse_number, public
from ndlib.core.results import counted
from ndlib.io import graphs, systems
from ndlib.io.graphs import Loaded
from ndlib.tvpi.model.process import endings

_NOT_WEIGHTS = ("id", "key", "index", "label")


class Problem(NamedTuple):
    """A solver that is bound to its input."""

    solver: Callable[..., Any]
    words: Callable[[Report], Iterable[str]]  # the part of `Report` that words its answer
    account: str  # what was read


def read_solve(args: argparse.Namespace) -> Problem:
    system, format = systems.load_system(
        args.file, args.format, args.encoding, args.decimal, args.sheet
    )
    constraints = len({source.row for source in system.sources or ()})
    variables = _some(system.n, "variable", system.names)
    account = f"{format}: {counted(constraints, 'constraint')} on {variables}"
    objective = args.maximize if args.minimize is None else args.minimize
    if objective is not None:
        solver = partial(nd.optimize, system, objective, maximize=args.minimize is None)
        return Problem(solver, lambda report: report.optimum(objective), account)
    if args.bounds:
        return Problem(partial(nd.bounds, system), Report.system, account)
    prefer = "least" if args.earliest else "greatest" if args.latest else None
    return Problem(partial(nd.solve, system, prefer=prefer), Report.system, account)


def read_cycle(args: argparse.Namespace) -> Problem:
    times = [] if args.mean else [args.time or "time"]
    graph = _arcs(args, [args.cost or "cost", "weight", *times])
    edges = graph.table
    cost = _column(edges, "cost", args.cost, "cost", "weight")
    others = _numeric(edges, but=cost)
    mean = args.mean or not (args.time or others)
    time = None if mean else _column(edges, "time", args.time, "time", advice=", or pass --mean")
    question = "largest " if args.max else "least "
    question += f"{cost} per {time} of a cycle" if time else f"mean {cost} of a cycle"
    return Problem(
        partial(nd.max_ratio_cycle if args.max else nd.min_ratio_cycle, edges, cost, time),
        lambda report: report.cycle(question, edges, [cost, time] if time else [cost]),
        _account(graph, _direction(args, graph), cost=cost, time=time),
    )


def read_dmdp(args: argparse.Namespace) -> Problem:
    usual = ["reward", "cost", "weight"] if args.maximize else ["cost", "weight"]
    graph = _arcs(args, [*usual, args.cost or "cost", args.discount])
    edges = graph.table
    advice = "" if args.maximize else ", and pass --maximize if it holds rewards"
    cost = _column(edges, "cost", args.cost, *usual, advice=advice)
    roles: dict[str, str | None] = {"reward" if args.maximize else "cost": cost}
    try:
        discount = public(parse_number(args.discount))
    except InputError:
        discount = _column(edges, "discount", args.discount, advice=", or give it as 0.9")
        roles["discount"] = discount
    terminal = roles["terminal"] = args.terminal and _column(edges, "terminal", args.terminal)
    for name in [] if terminal else endings(edges, used=(cost, discount)):
        note(f"{name!r} is ignored; if it ends the process, pass --terminal {shlex.quote(name)}")
        edges = edges.drop(columns=name)  # or the solver would say so again
    question = f"{'largest' if args.maximize else 'least'} total discounted {cost}"
    return Problem(
        partial(nd.solve_dmdp, edges, cost, discount, maximize=args.maximize, terminal=terminal),
        lambda report: report.policy(question),
        _account(graph, _direction(args, graph), **roles),
    )


def read_densest(args: argparse.Namespace) -> Problem:
    graph = _edges(args, [args.weight] if args.weight else [])
    edges = graph.table
    weight = args.weight and _column(edges, "weight", args.weight)
    if edges.attrs["directed"]:
        note("the graph is directed, and its directions are ignored")
    if not weight and (unused := _numeric(edges)):
        likeliest = "weight" if "weight" in unused else unused[0]
        note(f"each edge counts as 1; to weigh them, pass --weight {likeliest}")
    repeated = graphs.repeated(edges)
    if graph.symmetric:
        edges = edges[~repeated]
    elif repeated.any() and not args.parallel:
        rule = (
            "their weights add up" if weight else "a pair counts once, unless you pass --parallel"
        )
        note(f"{repeated.sum():,} of the edges repeat a pair of nodes; {rule}")
        edges = edges if weight else edges[~repeated]
    edges.attrs["directed"] = False
    question = f"{weight or 'edges'} per node"
    return Problem(
        partial(nd.densest_subgraph, edges, weight),
        lambda report: report.densest(question),
        _account(graph._replace(table=edges), "taken as undirected", weight=weight),
    )


def _edges(args: argparse.Namespace, numeric: list[str], both_ways: bool = False) -> Loaded:
    reading = args.format, args.encoding, args.decimal, args.sheet, (args.source, args.target)
    options = graphs.Options(*reading, args.columns, numeric, both_ways)
    return graphs.load_graph(args.file, options, args.skip)


def _arcs(args: argparse.Namespace, numeric: list[str]) -> Loaded:
    graph = _edges(args, numeric, args.both_ways)
    if graph.table.attrs["directed"] is False:
        raise InputError(
            f"{args.file}: the graph is undirected, and {args.command} needs directions; "
            "pass --both-ways to read each edge as two opposite arcs"
        )
    return graph


def _direction(args: argparse.Namespace, graph: Loaded) -> str:
    if args.both_ways:
        return "directed, with the reversed ones"
    return "directed" if graph.table.attrs["directed"] else "taken as directed"


def _account(graph: Loaded, direction: str, **roles: str | None) -> str:
    """The counts, the first nodes, the direction, and which column serves as what."""
    edges = graph.table
    nodes = pd.unique(np.column_stack([edges["source"], edges["target"]]).ravel())
    used = {"source": "source", "target": "target"} | {role: x for role, x in roles.items() if x}
    origins = {role: graph.origins[column] for role, column in used.items()}
    parts = [role if origin == role else f"{origin} as {role}" for role, origin in origins.items()]
    unused = [graph.origins[name] for name in edges.columns if name not in used.values()]
    counts = f"{counted(len(edges), 'edge')}, {direction}, on {_some(len(nodes), 'node', nodes)}"
    rest = f"; not used: {_listed(unused)}" if unused else ""
    return f"{graph.format}: {counts}; columns: {', '.join(parts)}{rest}"


def _some(count: int, noun: str, names: Any) -> str:
    return f"{counted(count, noun)} ({_listed(names)})" if count else counted(count, noun)


def _listed(names: Any) -> str:
    return ", ".join(f"{name!s:.30}" for name in names[:5]) + (", ..." if len(names) > 5 else "")


def _numeric(edges: pd.DataFrame, but: str | None = None) -> list[str]:
    """The columns that hold numbers."""
    names = [name for name in edges.columns[2:] if name not in (but, *_NOT_WEIGHTS)]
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
