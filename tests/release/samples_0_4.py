"""What a user of release 0.4.0 may have stored, beside all that `samples_0_3` has.

That release wrote its fixtures with
``PYTHONPATH=CHECKOUT python tests/release/samples_0_4.py tests/release/0.4.0``. Edit no
experiment: its text is its identity.
"""

import pickle
import sys
from pathlib import Path

import samples
import samples_0_2
import samples_0_3
from samples import COMPUTED

import ndlib as nd
from ndlib.lab.families import orders
from ndlib.rules import NAMED


def results():
    f = orders.Items(200, 0, 3, exact=True)
    return samples_0_3.results() | {"adaptive": nd.newton(f, f.start, "adaptive")}


def on_items(rule, seed):
    COMPUTED.append(seed)
    f = orders.Items(100, seed, 2, exact=True)
    return {"calls": nd.newton(f, f.start, rule).oracle_calls}


SWEEPS = samples_0_3.SWEEPS | {on_items: {"rule": ["adaptive", NAMED["adaptive"], nd.Reuse()]}}


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    samples.write(folder, results, SWEEPS)
    stored = pickle.loads((folder / "results.pickle").read_bytes())
    names = (folder / "names.txt").read_text().split()
    samples.write_json(folder / "identities.json", samples_0_2.identities(names, stored))
