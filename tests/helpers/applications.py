"""A small random instance for each solver, as ``solve(seed, **options)``, and a random rule."""

import random
from fractions import Fraction

import numpy as np

import ndlib as nd
from helpers.systems import degenerate, system_of
from ndlib.lab.families import lines, programs, ratios, submodular, systems


class AtRandom:
    """Guesses from a hair to a million steps ahead, as a float or in the run's own numbers."""

    def __init__(self, seed):
        self.rng, self.guesses = random.Random(seed), 0

    def __call__(self, iterates, step):
        if self.rng.random() < 0.15:
            return None
        self.guesses += 1
        reach = Fraction(10 ** self.rng.choice([-3, -1, -1, 0, 0, 1, 6]))
        reach *= Fraction(self.rng.randint(1, 99), 50)
        guess = step.delta - reach * (iterates[-1].delta - step.delta)
        return float(guess) if self.rng.random() < 0.3 else guess


def on_lines(seed, **options):
    f = lines.random_concave(16, seed)
    f = lines.Lines((*f.lines, (-1, -1))[: 16 + seed % 2], f.start)
    return nd.newton(f, f.start, **options)


def on_sets(seed, **options):
    p = list(ratios.RANDOM_SETS.values())[seed % 4](36, seed)
    return nd.min_ratio(p.c, p.d, p.argmin, start=10**5, **options)


def on_programs(seed, exact, **options):
    make = programs.random_program if seed % 2 else programs.degenerate_program
    return nd.linear_fractional(**make(12 if seed % 2 else 3, seed), **options)


def on_searches(seed, **options):
    make = [submodular.random_coverage, submodular.random_cut, submodular.random_budgets][seed % 3]
    return make(10, seed).solve(**options)


def a_system(seed):
    if seed % 4 == 0:
        return system_of(*degenerate(seed, monotone=seed % 8))
    if seed % 4 == 1:
        return nd.System.from_graph(systems.planted_bicycle(12, seed)[: 48 + 9 * (seed % 8 > 1)])
    if seed % 4 == 2:
        return nd.System.from_matrix(*systems.random_signs(10, seed, integers=True))
    f = lines.random_concave(10, seed)
    unit = 2 * f.lines[-1][1]
    graph = systems.long_phase(lines.Lines([(c / unit, d / unit) for c, d in f.lines], f.start))
    graph.add_edge("u", "u", cost=(-1) ** (seed // 4), gain=2)
    return nd.System.from_graph(graph)


APPLICATIONS = {
    "newton": on_lines,
    "sets": on_sets,
    "trees": lambda seed, **options: nd.min_ratio_spanning_tree(
        ratios.random_connected_graph(40, seed), start=10**5, **options
    ),
    "least cycles": lambda seed, **options: nd.min_ratio_cycle(
        ratios.random_cycle_graph(20, seed), start=10**5, **options
    ),
    "greatest cycles": lambda seed, **options: nd.max_ratio_cycle(
        ratios.random_cycle_graph(20, seed), start=0, **options
    ),
    "programs": on_programs,
    "line searches": on_searches,
    "densest": lambda seed, **options: nd.densest_subgraph(
        submodular.random_graph(60, seed, 3, weight=9), "weight", **options
    ),
    "solve": lambda seed, **options: nd.solve(a_system(seed), **options),
    "bounds": lambda seed, **options: nd.bounds(a_system(seed), **options),
    "dmdp": lambda seed, **options: nd.solve_dmdp(
        systems.random_dmdp(30, seed, Fraction(99, 100)),
        oracle=["dijkstra", "grapevine"][seed % 2],
        **options,
    ),
}


def numbers_of(result):
    names = ["lower", "upper"] if hasattr(result, "lower") else ["value", "values", "point"]
    name = next(name for name in names if hasattr(result, name))
    fields = [getattr(result, name) for name in (names if name == "lower" else [name])]
    return [x for field in fields if field is not None for x in np.atleast_1d(field)]
