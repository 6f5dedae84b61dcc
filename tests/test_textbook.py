"""The solvers, held to the algorithms as they are printed."""

import math
import random
from fractions import Fraction

import pytest
from helpers import seeds
from helpers.systems import every_method

import ndlib as nd
from ndlib import textbook
from ndlib.core.numbers import rational
from ndlib.core.work import Work
from ndlib.lab.claims.networks import arcs_of, census
from ndlib.lab.families import lines, systems
from ndlib.tvpi.dijkstra import DijkstraLabels
from ndlib.tvpi.engine.labels import Labels
from ndlib.tvpi.reduction import to_network


def functions():
    yield from (family(k) for family in lines.HARD_LINES.values() for k in (3, 8, 20))
    for seed in seeds(100):
        rng = random.Random(seed)
        f = lines.random_concave(12, seed)
        yield f
        yield lines.Lines((*f.lines, (rng.randint(-4, 0), -rng.randint(0, 2))), f.start)


def test_algorithm_1_asks_at_the_same_points():
    statuses = set()
    for f in functions():
        asked = []
        root = textbook.look_ahead_newton(lambda x, f=f, to=asked: to.append(x) or f(x), f.start)
        result = nd.newton(f, f.start, "lookahead")
        statuses.add(result.status)
        assert root == (textbook.NO_ROOT if result.value is None else result.value)
        # As printed, it makes one more guess, which cannot succeed, once it has reached the root.
        spare = result.status == "root" and result.iterations > 0
        assert asked[: len(asked) - spare] == list(result.trace["delta"])
    assert statuses == {"root", "no_root"}


@every_method
def test_algorithm_3_gives_the_same_labels(method):
    outcomes = set()
    for seed in seeds(300):
        system = systems.tiny_system(2 + seed % 5, seed)
        y = textbook.label_correcting(range(system.n), arcs_of(system))
        result = nd.bounds(system, method=method)
        if result.status == "feasible":
            assert list(y.values()) == list(result.upper) == census(system).upper
        else:  # only the completion sees a conflict among infinite labels
            assert y == textbook.INFEASIBLE or math.inf in y.values()
        outcomes.add((result.status, y == textbook.INFEASIBLE))
    assert len(outcomes) == 3


@pytest.mark.parametrize(
    "system",
    [
        nd.System.from_graph(systems.replay(3)),
        nd.System.from_graph(systems.replay(3, trap=True)),
        *(systems.random_system(12, seed, bits=20) for seed in range(5)),
    ],
)
def test_algorithm_3_gives_the_same_labels_after_every_phase(system):
    ours = nd.solve(system, "lookahead", record=True).labels
    for k in range(1, system.n + 1):
        admitted = [e for e in arcs_of(system) if e.v < k]
        y = textbook.label_correcting(range(system.n), admitted)
        assert list(y.values()) == list(ours.loc[k])


@pytest.mark.parametrize("kind", [Labels, DijkstraLabels])
def test_algorithms_2_and_4_lower_the_same_labels(kind):
    for seed in seeds(40):
        rng = random.Random(seed)
        moves = systems.random_dmdp(9, seed, Fraction(rng.randint(5, 9), 10))
        system = nd.System.from_graph(moves, gain="discount")
        y = nd.solve(system).point.to_dict()
        u = rng.randrange(system.n)
        delta = y[u] - Fraction(rng.randint(1, 300), 100)
        E_u, copy = textbook.split(arcs_of(system), u), textbook.Copy(u)

        lowered, P = textbook.grapevine(E_u, y | {copy: delta}, u)
        by_dijkstra, tree = textbook.dijkstra(E_u, copy, y | {copy: y[u]}, delta)
        assert lowered == by_dijkstra and not textbook.violated(E_u, lowered)
        assert all(lowered[v] == textbook.bound(e, lowered) for v, e in tree.items())
        assert not P or lowered[u] == textbook.cost(P) + textbook.gain(P) * delta

        net = to_network(system).network
        labels = kind(net, net.full(0) + list(map(rational, y.values())), Work())
        assert labels.lower(u, rational(delta))
        assert list(labels.y) == [lowered[v] for v in range(system.n)]


def test_a_copy_is_no_node_of_the_callers():
    E = [textbook.Arc((0,), (0,), 5, Fraction(1, 2)), textbook.Arc(0, 0, 1, Fraction(1, 2))]
    assert textbook.label_correcting([(0,), 0], E) == {(0,): 10, 0: 2}
