"""What a user of release 0.2.0 may have stored, beside all that `samples` has.

That release wrote its fixtures with
``PYTHONPATH=CHECKOUT python tests/release/samples_0_2.py tests/release/0.2.0``. Edit no
experiment: its text is its identity.
"""

import inspect
import math
import pickle
import sys
from fractions import Fraction
from functools import partial
from pathlib import Path

import networkx as nx
import pandas as pd
import samples
from samples import COMPUTED

import ndlib as nd
from ndlib.fractional import oracles
from ndlib.lab.claims import check_rule
from ndlib.lab.families import lines, numeric, programs, ratios, schedules, submodular, systems
from ndlib.lab.fingerprint import identity_of
from ndlib.lab.worst_case import worst_case
from ndlib.rivals import bisection, elimination, mdp, megiddo
from ndlib.rules import RULES, LookAhead
from ndlib.submodular.cuts import CutFunction
from ndlib.tvpi.grapevine import grapevine

PLAN = nd.System.parse("b >= a + 3\nend >= b + 2\nend >= a + 4\na >= 0.5")
STRICT = PLAN.add("end > b + 2")
LAGS = nd.System.from_lags(
    pd.DataFrame({"from": ["A", "B"], "to": ["B", "C"], "min": [2, 1], "max": [5, math.inf]})
)
MOVES = pd.DataFrame(
    {
        "source": [0, 0, 1, 1, 2],
        "target": [1, 2, 0, 2, 2],
        "cost": [1, math.inf, -1, 2, 3],
        "done": [False, False, False, True, False],
    }
)


def small_results():
    """The kinds of result that 0.1.0 lacked."""
    found = {}
    for exact in True, False:
        some = {
            "least": nd.solve(PLAN, "lookahead", prefer="least", record=True, exact=exact),
            "greatest": nd.solve(PLAN.add("end <= 9"), prefer="greatest", exact=exact),
            "strict": nd.solve(STRICT, exact=exact),
            "strict conflict": nd.solve(STRICT.add("end <= a + 5"), exact=exact),
            "strict bounds": nd.bounds(STRICT, exact=exact),
            "lags": nd.solve(LAGS, exact=exact),
            "rule": nd.solve(samples.SYSTEM, LookAhead(3), exact=exact),
            "minimum": nd.optimize(PLAN, "end - a + 1", exact=exact),
            "maximum": nd.optimize(samples.SYSTEM, {"x": 1, "y": 3}, True, exact=exact),
            "unattained": nd.optimize(STRICT, "end - a", exact=exact),
            "no maximum": nd.optimize(PLAN, "end", True, exact=exact),
            "no solution": nd.optimize(PLAN.add("end <= 1"), "end", exact=exact),
            "terminal": nd.solve_dmdp(MOVES, discount=0.5, terminal="done", exact=exact),
        }
        found |= {f"{name}, exact={exact}": result for name, result in some.items()}
    return samples.results() | found


def results():
    """Those, and the results of each route that only larger inputs take."""
    general = nd.System.from_matrix(*systems.random_signs(130, 0))
    chain = "\n".join(f"x{i + 1} >= x{i} + 1" for i in range(1001))
    return small_results() | {
        "float optimum": nd.optimize(general, {0: 1, 1: 2}, True),
        "float ray": nd.optimize(general.add("low <= 0"), "low"),
        "long floats": nd.solve(nd.System.from_matrix(*numeric.tight_ring(420, 0))),
        "computed floats": nd.solve(nd.System.from_matrix([[1, -1], [-1, 1]], [0.3, -0.1 - 0.2])),
        "long conflict": nd.solve(nd.System.parse(chain + "\nx1001 <= x0 + 5"), exact=False),
    }


def instances():
    """A value from each family, oracle and rule, and what the building blocks return, by name."""
    steady, arcs = lines.steady_gain(4), systems.planted(6, 0)
    made = {
        "plan": PLAN,
        "strict": STRICT,
        "lags": LAGS,
        "graph system": nd.System.from_graph(arcs),
        "factor": LookAhead(Fraction(5, 2)),
        "partial": partial(nd.solve, method="lazy"),
        "cut": CutFunction(nx.path_graph(3)),
        "subsets": oracles.subsets(2),
        "assignments": oracles.assignments(2),
        "rounds": grapevine(arcs, {0: 1}, 1),
        "bisection": bisection.solve(systems.random_system(3, 0)),
        "elimination": elimination.solve(systems.random_system(3, 0)),
        "ratios": lines.from_ratios([Fraction(1, 2), Fraction(1, 3)]),
        "outcomes": programs.outcomes(),
        **RULES,
    }
    for module in bisection, elimination, mdp, megiddo:
        made |= {f"{module.__name__}.{name}": item for name, item in _functions(module)}
    for module in lines, numeric, programs, ratios, schedules, submodular, systems:
        for name, family in _functions(module):
            made[name] = family
            first, *others = [*inspect.signature(family).parameters.values(), None, None]
            second = others[0] and others[0].name
            if first and first.name in ("k", "m", "n", "N", "p", "r"):
                size = 3 if first.name in "pr" else 9
                if name != "late_deadline":
                    made[f"{name}()"] = family(size, 0) if second == "seed" else family(size)
            elif first and first.name in ("f", "lines"):
                made[f"{name}()"] = family(steady)
    return made


def _functions(module):
    """Those that the release had. Its fixtures list them, and later ones are not looked up."""
    members = inspect.getmembers(module, inspect.isfunction)
    return [(name, f) for name, f in members if name[0] != "_" and f.__module__ == module.__name__]


def identities(names, stored):
    """What a store knows each of these by: names, instances, and results, new or unpickled."""
    values = {entry: samples.named(entry) for entry in names} | instances()
    values |= {f"new {name}": result for name, result in small_results().items()}
    values |= {f"stored {name}": result for name, result in stored.items()}
    return {name: identity_of(value) for name, value in values.items()}


def eager(iterates, step):
    return 3 * step.delta - 2 * iterates[-1].delta


HELD = [
    nd.solve(STRICT),
    nd.bounds(LAGS),
    nd.optimize(PLAN, "end - a"),
    nd.solve(PLAN.add("b < 1")),
]
PROCESS = nd.solve_dmdp(MOVES, discount=0.5, terminal="done")
FAMILIES = [ratios.random_dag_paths(8, 0), submodular.star(lines.steady_gain(3))]


def on_held_results(k, seed):
    COMPUTED.append(k)
    return {"statuses": [result.status for result in HELD], "value": PROCESS.values[0]}


def on_parsed_systems(objective, seed):
    COMPUTED.append(seed)
    return {"value": nd.optimize(STRICT, objective).value, "rows": LAGS.m + PLAN.m}


def on_rules(rule, seed):
    COMPUTED.append(seed)
    tools = [check_rule, worst_case, RULES["lazy"]]
    return {"values": [family.solve(rule).value for family in FAMILIES], "tools": len(tools)}


def on_mixed_objects(value, seed):
    COMPUTED.append(seed)
    return {"kind": type(value).__name__}


SWEEPS = samples.SWEEPS | {
    on_held_results: {"k": [1]},
    on_parsed_systems: {"objective": ["end - a", {"b": 1}]},
    on_rules: {"rule": ["auto", LookAhead(3), LookAhead(2.5), RULES["lazy"], eager]},
    on_mixed_objects: {
        "value": [STRICT, LAGS, *HELD, PROCESS, *FAMILIES, submodular.random_cut(3, 0)]
        + [schedules.time_lags, systems.replay(2), bisection.solve, elimination.solve, nd.optimize]
    },
}


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    samples.write(folder, results, SWEEPS)
    stored = pickle.loads((folder / "results.pickle").read_bytes())
    names = (folder / "names.txt").read_text().split()
    samples.write_json(folder / "identities.json", identities(names, stored))
