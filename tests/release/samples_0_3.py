"""What a user of release 0.3.0 may have stored, beside all that `samples_0_2` has.

That release wrote its fixtures with
``PYTHONPATH=CHECKOUT python tests/release/samples_0_3.py tests/release/0.3.0``. Edit no
experiment: its text is its identity.
"""

import operator
import pickle
import sys
from pathlib import Path

import samples
import samples_0_2
from samples import COMPUTED

import ndlib as nd
from ndlib.lab.families import lines

TOP, BOTTOM = operator.itemgetter(0), operator.itemgetter(1)


def best_pair(pairs, maximize=False):
    def inner(q):
        return (max if maximize else min)(pairs, key=lambda pair: pair[0] - q * pair[1])

    return nd.dinkelbach(TOP, BOTTOM, inner, pairs[0], maximize=maximize)


def new_results():
    """The kinds of result that 0.2.0 lacked."""
    f = lines.steady_gain(5)
    return {
        "dinkelbach": best_pair([(3, 2), (1, 3), (5, 1)]),
        "float dinkelbach": best_pair([(3.0, 2), (1.5, 3), (5.5, 1)], maximize=True),
        "reuse": nd.newton(f, f.start, nd.Reuse(nd.LookAhead(3))),
        "reuse in a system": nd.solve(samples.SYSTEM, nd.Reuse(nd.LookAhead(2)), record=True),
    }


def results():
    return samples_0_2.results() | new_results()


def on_reuse(rule, seed):
    COMPUTED.append(seed)
    f = lines.steady_gain(6)
    return {
        "calls": nd.newton(f, f.start, rule).oracle_calls,
        "ratio": best_pair([(3, 2), (1, 3)]).value,
    }


SWEEPS = samples_0_2.SWEEPS | {
    on_reuse: {"rule": [nd.Reuse(nd.LookAhead(2)), nd.Reuse(samples_0_2.eager), "lazy"]}
}


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    samples.write(folder, results, SWEEPS)
    stored = pickle.loads((folder / "results.pickle").read_bytes())
    names = (folder / "names.txt").read_text().split()
    samples.write_json(folder / "identities.json", samples_0_2.identities(names, stored))
