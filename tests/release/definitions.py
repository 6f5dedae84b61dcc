"""The identity of each function and class of a release, and of values with private parts.

The releases from 0.2.0 on wrote their fixtures with
``PYTHONPATH=CHECKOUT python tests/release/definitions.py tests/release/VERSION``.
"""

import inspect
import sys
from fractions import Fraction
from importlib import import_module
from pathlib import Path

import pandas as pd
import samples

from ndlib.lab.families import lines, ratios, submodular
from ndlib.lab.fingerprint import identity_of, released_fingerprint
from ndlib.submodular.cuts import CutFunction


def digests(value):
    return [identity_of(value), released_fingerprint(value)]


def cut(weights, dtype=object):
    table = pd.DataFrame({"source": [0, 1], "target": [1, 2], "w": pd.Series(weights, dtype=dtype)})
    return CutFunction(table, "w")


def with_private_parts():
    steady = lines.steady_gain(3)
    values = {name: family(8, 0) for name, family in ratios.RANDOM_SETS.items()}
    for name in "random_coverage", "random_budgets", "square_root", "random_cut":
        values[name] = getattr(submodular, name)(4, 0)
    values |= {
        "lines": steady,
        "increments": ratios.increment_subsets(steady),
        "walsh": ratios.walsh_blocks(3),
        "log determinant": submodular.log_determinant(1, 0),
        "quadratic": submodular.quadratic(2),
        "star": submodular.star(steady),
        "float cut": cut([0.1, 2.5], float),
        "float32 cut": cut([0.1, 2.5], "float32"),
        "mixed cut": cut([Fraction(1, 3), 2.5]),
        "long mixed cut": cut([2**70 + 1, 0.5]),
        "exact cut": cut([Fraction(1, 3), 2]),
    }
    return {name: digests(value) for name, value in values.items()}


def defined_in(module):
    """The public functions and classes, but for the decorated ones that count by their text."""
    for name, value in vars(import_module(module)).items():
        is_public = name[0] != "_" and getattr(value, "__module__", None) == module
        is_decorated = inspect.isfunction(value) and hasattr(value, "__wrapped__")
        if is_public and callable(value) and not is_decorated:
            yield f"{module}:{name}", value


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    modules = (folder / "modules.txt").read_text().split()
    found = {entry: digests(value) for module in modules for entry, value in defined_in(module)}
    samples.write_json(folder / "definitions.json", found)
    samples.write_json(folder / "private_parts.json", with_private_parts())
