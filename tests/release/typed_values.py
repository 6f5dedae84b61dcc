"""Sweeps over values of which releases 0.1.0 and 0.2.0 saw only the contents.

Each release wrote its fixtures with
``PYTHONPATH=CHECKOUT:.. python -c "import typed_values; typed_values.write()"``, run in their
folder. Edit no experiment: its text is its identity.
"""

import enum
import functools
from collections import defaultdict
from typing import NamedTuple

import pandas as pd
from scipy import sparse

import ndlib as nd

COMPUTED = []


class Sum(NamedTuple):
    a: int

    def size(self):
        return self.a + 5


class Product(NamedTuple):
    a: int

    def size(self):
        return self.a * 5


class Level(enum.IntEnum):
    LOW = 1


class Sign(enum.Enum):
    UP = 1


@functools.singledispatch
def double(x):
    return 2 * x


TABLE = pd.DataFrame({"source": [0], "target": [1]})
TABLE.attrs["directed"] = True
HELD = [Sum(1), Level.LOW, Sign.UP, defaultdict(int), TABLE, sparse.csr_array([[1, 0], [0, 2]])]


def on_typed_globals(k, seed):
    COMPUTED.append(k)
    return {"held": len(HELD), "callable": callable(double)}


def on_typed_grid(value, seed):
    COMPUTED.append(value)
    return {"kind": type(value).__name__}


SWEEPS = {
    on_typed_globals: {"k": [1]},
    on_typed_grid: {"value": [*HELD, [Sum(2)], {"a": Level.LOW}, Sum(3), Product(3)]},
}


def write():
    for experiment, grid in SWEEPS.items():
        nd.sweep(experiment, grid, store=f"{experiment.__name__}.csv")
