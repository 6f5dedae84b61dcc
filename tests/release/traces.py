"""Prints the version, then each call that the released methods make and all that a rule sees."""

from helpers.applications import APPLICATIONS

import ndlib as nd


def watching(iterates, step):
    print([point[:3] for point in (*iterates, step)])
    return 3 * step.delta - 2 * iterates[-1].delta


METHODS = ["auto", "standard", "lookahead", "lazy", "adaptive", watching, nd.Reuse(watching)]

if __name__ == "__main__":
    print(nd.__version__)
    for name, solve in APPLICATIONS.items():
        for seed in range(8):
            for method in METHODS:
                for exact in True, False:
                    calls = solve(seed, method=method, exact=exact).calls
                    print(name, [(*call[:6], call.phase) for call in calls])
