"""Where the releases kept what has moved since. Imports, pickles and sweep identities go by it."""

# Each module of 0.2.0 that has moved whole.
MODULES = {
    "io.models.tickets": "io.models.model",
    "io.reports": "cli.reports",
    "lab.reproduce": "cli.reproduce",
    "tvpi.feasibility": "tvpi.calls.weak",
    "tvpi.optimization": "tvpi.calls.optimize",
    "tvpi.ranges": "tvpi.calls.bounds",
    "tvpi.rows": "tvpi.model.sources",
    "tvpi.solver": "tvpi.calls.solve",
    "tvpi.strategy": "tvpi.engine.strategy",
}
for _package, _room, _names in (
    ("lab", "sweeping", "cells fingerprint store syntax workers"),
    ("tvpi", "answers", "certificates optimum results"),
    ("tvpi", "calls", "dmdp irreducible strict"),
    ("tvpi", "model", "matrices objective parser process slips system"),
):
    MODULES |= {f"{_package}.{name}": f"{_package}.{_room}.{name}" for name in _names.split()}

# Each class or function that has left its module of 0.2.0, wherever it is now.
NAMES = {
    "Admission": "tvpi.engine.admission",
    "Describer": "lab.fingerprint",
    "Enclosure": "tvpi.verify.enclosure",
    "FloatValue": "submodular.instance",
    "RangeProof": "tvpi.verify.ranges",
    "Rows": "tvpi.verify.rows",
    "StaleWorker": "lab.workers",
    "Stalled": "submodular.min_norm",
    "Task": "lab.workers",
    "TracedOracle": "core.tracing",
    "ValueProof": "tvpi.verify.dmdp",
    "bellman_rows": "tvpi.verify.dmdp",
    "data_scale": "tvpi.verify.enclosure",
    "draw_certificate": "lab.draw.systems",
    "gap": "tvpi.optimum",
    "growth": "lab.claims.findings",
    "has_unit_gains": "tvpi.verify.enclosure",
    "is_own": "lab.fingerprint",
    "method_name": "lab.plots",
    "reachable": "core.graph",
    "read_arguments": "tvpi.solver",
    "read_dot": "io.edges.markup",
    "read_pajek": "io.edges.markup",
    "read_text": "io.text",
    "released_fingerprint": "lab.fingerprint",
    "told_apart": "lab.output",
    "undiscounted": "tvpi.verify.dmdp",
}

# Where else to look for the names of a released module.
ELSEWHERE = {
    "newton": ["concave"],
    "core.tracing": ["core.oracle"],
    "fractional.cycle_result": ["fractional.cycles.result"],
    "fractional.howard": ["fractional.cycles.howard"],
    "fractional.karp": ["fractional.cycles.karp"],
    "fractional.linear_program": ["fractional.linear.program", "fractional.linear.cone"],
    "io.graph_formats": ["io.edges", "io.edges.dimacs", "io.edges.markup"],
    "io.lp": ["io.models.reader"],
    "lab.fingerprint": ["lab.sweeping.describer", "released.digest"],
    "lab.workers": ["lab.sweeping.mirror", "released.tasks"],
    "tvpi.calls.gains": ["tvpi.calls.gains"],  # itself, for a name in `FORMERLY`
    "tvpi.verify.rows": ["tvpi.verify.rows"],
    "tvpi.checks": ["tvpi.verify.rows", "tvpi.verify.farkas"],
    "tvpi.conflicts": ["tvpi.engine.conflicts"],
    "tvpi.dmdp": ["tvpi.answers.results", "tvpi.model.process"],
    "tvpi.engine.admission": ["tvpi.engine.split"],
    "tvpi.maximal": ["released.maximal"],
    "tvpi.network": ["tvpi.engine.network"],
    "tvpi.optimum": ["released.optimum"],
    "tvpi.phased": ["tvpi.answers.results", "tvpi.engine.strategy"],
    "tvpi.policies": ["tvpi.engine.policies"],
    "tvpi.precision": ["tvpi.engine.precision"],
    "tvpi.problem": ["tvpi.calls.weak"],
    "tvpi.range_checks": ["tvpi.verify.ranges"],
    "tvpi.ranges": ["tvpi.answers.results"],
    "tvpi.solver": ["tvpi.answers.results"],
    "tvpi.system": ["tvpi.model.sources"],
}

# The packages that have lost a module.
PARENTS = {f"ndlib.{name}".rpartition(".")[0] for name in MODULES | ELSEWHERE} - {"ndlib"}

# By today's module: each name that it no longer needs, and where that is defined.
LOST = {
    "ndlib.core.graph": {"reachable": "released.functions"},
    "ndlib.io.edges.markup": {"read_dot": "io.edges.dot", "read_pajek": "io.edges.pajek"},
    "ndlib.io.text": {"read_text": "released.functions"},
    "ndlib.lab.claims.findings": {"growth": "released.functions"},
    "ndlib.submodular.min_norm": {"Stalled": "released.functions"},
}

# Each class or function that a release had under another name. `RENAMED` adds those of 0.1.0.
FORMERLY = {
    "meet_strict_rows": "strictly",
    "solve_with_unit_gains": "as_meant",
    "with_coefficients": "as_mended",
}
RENAMED = {"PhasedResult": "LabelResult"} | {old: new for new, old in FORMERLY.items()}

# By today's module: a class, the former name of a field or a method, and the present name.
FIELDS = {
    "ndlib.submodular.min_norm": [("MinimumNorm", "hedge", "add_margin_for_large_values")],
    "ndlib.tvpi.engine.conflicts": [
        ("Conflict", "wheel", "cycle"),
        ("Conflict", "sink", "absorbing"),
    ],
}

_RELEASED = {new: old for old, new in MODULES.items()}


def homes(module: str) -> list[str]:
    """Today's modules that hold the names of a released one, if it is gone or has lost some."""
    package, _, rest = module.partition(".")
    found = [MODULES[rest]] if rest in MODULES else []
    return [f"ndlib.{home}" for home in found + ELSEWHERE.get(rest, []) if package == "ndlib"]


def released_module(module: str, name: str) -> str:
    """The module in which 0.2.0 had a class or a function, by which a sweep's store knows it."""
    package, _, rest = module.partition(".")
    if package != "ndlib" or not rest:
        return module
    return "ndlib." + NAMES.get(name, _RELEASED.get(rest, rest))
