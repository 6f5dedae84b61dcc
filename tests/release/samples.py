"""What a user of a release may have stored: results, and sweeps of these experiments.

A release writes its fixtures with ``PYTHONPATH=CHECKOUT python tests/release/samples.py FOLDER``,
where the folder holds ``names.txt``. Add to this file, but edit no experiment: its text is its
identity.
"""

import inspect
import json
import pickle
import sys
from fractions import Fraction
from importlib import import_module
from pathlib import Path

import networkx as nx
import pandas as pd

import ndlib as nd
from ndlib import solve
from ndlib.core.work import Work
from ndlib.fractional import cycles, howard, linear, oracles, sets
from ndlib.lab.families import lines, programs, ratios, submodular, systems
from ndlib.lab.families.lines import HARD_LINES
from ndlib.lab.families.ratios import RANDOM_SETS
from ndlib.lab.plots import work_of
from ndlib.newton import METHODS, Tangent, divergences, find_root, line, newton
from ndlib.rivals import bisection, elimination
from ndlib.tvpi import grapevine, maximal, network, phases, reduction
from ndlib.tvpi.dijkstra import DijkstraLabels
from ndlib.tvpi.grapevine import Labels
from ndlib.tvpi.maximal import Route, complete
from ndlib.tvpi.phases import LabelCorrecting

TEXTS = {
    "maximal": "u - v <= 0\nv - u/2 <= -1",
    "general": "x + y <= 1\nx - y <= 1\nx >= -3",
    "free": "b >= a + 3\nc >= b + 1",
    "bicycle": "x <= 1\ny <= 2x\ny >= 3",
    "unit gain": "b >= a + 3\nb <= a + 2",
    "constant": "0 <= -1",
}


def results():
    """A result of each kind, status and number type, by name."""
    found = {}
    moves = pd.DataFrame({"source": [0, 1, 1], "target": [1, 0, 2], "cost": [1, -3, 2]})
    steady = lines.steady_gain(8)
    for exact in True, False:
        some = {
            "newton": nd.newton(steady, 1, exact=exact),
            "no root": nd.newton(lambda x: min((-1 - x, -1), (x - 1, 1)), 4, exact=exact),
            "sets": ratios.random_subsets(8, 0).solve(exact=exact),
            "tree": nd.min_ratio_spanning_tree(ratios.random_connected_graph(12, 0), exact=exact),
            "cycle": nd.min_ratio_cycle(ratios.random_cycle_graph(6, 0), exact=exact),
            "acyclic": nd.max_ratio_cycle(moves[1:], time=None, exact=exact),
            "coverage": submodular.random_coverage(4, 0).solve(exact=exact),
            "cut": submodular.random_cut(4, 0).solve(exact=exact),
            "minimizer": submodular.quadratic(2).solve(exact=exact),
            "densest": nd.densest_subgraph(nx.lollipop_graph(4, 2), exact=exact),
            "unbounded process": nd.solve_dmdp(moves, discount=1, exact=exact),
            "process": nd.solve_dmdp(
                moves, discount=Fraction(1, 2), method="lazy", record=True, exact=exact
            ),
        }
        for name, text in TEXTS.items():
            system = nd.System.parse(text)
            some[f"solve {name}"] = nd.solve(system, "lookahead", record=True, exact=exact)
            some[f"bounds {name}"] = nd.bounds(system, exact=exact)
        found |= {f"{name}, exact={exact}": result for name, result in some.items()}
    found["planted"] = nd.solve(nd.System.from_graph(systems.planted(12, 0)))
    found["bisection"] = bisection.solve(systems.random_system(3, 0))
    return found | {name: nd.linear_fractional(**p) for name, p in programs.outcomes().items()}


def contents(result):
    """The answer, the work and the tables of a result, as plain lists."""
    tables = {"trace": result.trace, "answer": pd.Series(result.answer(), dtype=object)}
    for name in "phases", "orientation", "potentials":
        if isinstance(table := getattr(result, name, None), pd.DataFrame | pd.Series):
            tables[name] = table
    if getattr(result, "label_log", None):
        tables["labels"] = result.labels
    if hasattr(getattr(result, "certificate", None), "table"):
        tables |= {"conflict": result.certificate.table, "arcs": result.certificate.arcs}
    plain = {name: _plain(table.to_numpy(object).tolist()) for name, table in tables.items()}
    return plain | {"work": _plain([result.status, result.method, result.counts])}


def _plain(value):
    if isinstance(value, frozenset):
        return sorted(map(str, value))
    if isinstance(value, dict):
        return _plain(list(value.items()))
    if isinstance(value, list | tuple | pd.Series):
        return [_plain(item) for item in value]
    return type(value).__name__ if hasattr(value, "multipliers") else str(value)


def parameters(value):
    """Each parameter's name, kind and default; for a class, those of its methods too."""
    members = {"": value} if callable(value) else {}
    if inspect.isclass(value):
        public = (name for name in vars(value) if not name.startswith("_"))
        members |= {name: getattr(value, name) for name in public}
    found = {}
    for name, member in members.items():
        try:
            listed = inspect.signature(member).parameters.values()
        except (TypeError, ValueError):
            listed = ()
        found[name] = [[p.name, p.kind.name, repr(p.default)] for p in listed]
    return found


def named(entry):
    """The object behind a line of ``names.txt``."""
    module, name = entry.split(":")
    return getattr(import_module(module), name)


SYSTEM = nd.System.parse(TEXTS["general"])
MATRIX = nd.System.from_matrix([[1, -2.5], [0, 1]], [1, 2])
PROBLEMS = [ratios.random_spanning_trees(8, 0), ratios.random_subsets(8, 0), ratios.walsh_blocks(3)]
SEARCHES = [submodular.random_cut(3, 0), submodular.quadratic(2), submodular.random_coverage(3, 0)]
SOLVED = nd.solve(SYSTEM)
COMPUTED = []


def on_families(k, method, seed):
    COMPUTED.append(k)
    f = HARD_LINES["steady gain"](k)
    other = RANDOM_SETS["subsets"](k, seed).solve(METHODS[0])
    return {"ratio": other.value, **work_of(newton(f, f.start, method))}


def on_held_instances(k, seed):
    COMPUTED.append(k)
    values = [problem.solve().value for problem in PROBLEMS + SEARCHES]
    return {"values": values, "x": solve(SYSTEM).point["x"], "m": MATRIX.m + SOLVED.system.m}


def on_grid_objects(instance, seed):
    COMPUTED.append(seed)
    return {"kind": callable(instance)}


def on_building_blocks(k, seed):
    COMPUTED.append(k)
    modules = [cycles, howard, linear, oracles, sets, grapevine, maximal, network, phases]
    blocks = [Labels, DijkstraLabels, LabelCorrecting, Route, complete, find_root, divergences]
    net = reduction.to_network(SYSTEM).network
    root = find_root(lambda x: line(Fraction(k), 2, x), Fraction(k), "lazy", Work()).root
    return {"count": len([*modules, *blocks, Tangent, elimination, nd]), "m": net.m, "root": root}


SWEEPS = {
    on_families: {"k": [4, 8], "method": METHODS},
    on_held_instances: {"k": [1]},
    on_grid_objects: {
        "instance": [SYSTEM, MATRIX, lines.steady_gain(3), lines.steady_gain, nd.bounds]
    },
    on_building_blocks: {"k": [3]},
}


def write_json(path, entries):
    rows = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
    path.write_text("{\n" + ",\n".join(rows) + "\n}\n")


def write(folder, results, sweeps):
    names = (folder / "names.txt").read_text().split()
    write_json(folder / "parameters.json", {entry: parameters(named(entry)) for entry in names})
    write_json(folder / "results.json", {name: contents(x) for name, x in results().items()})
    (folder / "results.pickle").write_bytes(pickle.dumps(results()))
    for experiment, grid in sweeps.items():
        nd.sweep(experiment, grid, seeds=2, store=folder / f"{experiment.__name__}.csv")


if __name__ == "__main__":
    write(Path(sys.argv[1]), results, SWEEPS)
