"""The random families whose root has a chosen order."""

from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from helpers import seeds

import ndlib as nd
from ndlib.lab.families import orders
from ndlib.lab.fits import orders_along

every_method = pytest.mark.parametrize("method", ["auto", "standard", "lookahead", "adaptive"])


def sums(items):
    """(c, d) of every set of items, the empty one first."""
    m = len(items.c)
    sets = [list(S) for size in range(m + 1) for S in combinations(range(m), size)]
    return [(sum(items.c[S]), sum(items.d[S])) for S in sets]


@pytest.mark.parametrize("p", [1.25, 2, Fraction(7, 2)])
def test_the_oracle_against_enumeration(p):
    for seed in seeds(20):
        f = orders.Items(7, seed, p, exact=True)
        for delta in [*f.z, *(Fraction(k, 9) for k in range(-20, 12))]:
            assert f(delta) == min((c - delta * d, -d) for c, d in sums(f)[1:])


@every_method
@pytest.mark.parametrize("exact", [True, False])
def test_each_application_against_enumeration(method, exact):
    m = 6
    for seed in seeds(15):
        made = m, seed, 1.5 + seed % 3, exact
        items = orders.Items(*made[:3], exact=True)
        sets, back = sums(items), Fraction(1, m)
        cost, gain = [[back / (2 * m)], [1 - back / (2 * m)]]  # of the walks back to node 0
        for c, d in zip(items.c[::-1] / (2 * m), items.d[::-1] / (2 * m), strict=True):
            cost, gain = cost + [c + (1 - d) * x for x in cost], gain + [(1 - d) * x for x in gain]
        label = min(c / (1 - g) for c, g in zip(cost, gain, strict=True))
        system = nd.solve(nd.System.from_graph(orders.system(*made)), method)
        process = nd.solve_dmdp(orders.dmdp(*made), method=method)
        cycle = nd.min_ratio_cycle(orders.ladder(*made), method=method)
        chosen, search = (f(*made).solve(method) for f in (orders.subsets, orders.line_search))
        assert all(
            r.verify() and r.exact == exact for r in (system, process, cycle, chosen, search)
        )
        for found, wanted in [
            (system.point[0], label),
            (process.values[0], label),
            (cycle.value, min((c + back) / (d + back) for c, d in sets)),
            (chosen.value, min(c / d for c, d in sets[1:])),
            (search.value, min((1 + c) / d for c, d in sets[1:])),
        ]:
            assert found == (wanted if exact else pytest.approx(wanted, rel=1e-9))


@pytest.mark.parametrize("p", [1.25, 2, 6])
def test_a_run_shows_the_order_that_was_put_in(p):
    f = orders.Items(10**6, 1, p)
    run = nd.newton(f, f.start, "standard")
    assert run.value == pytest.approx(f.z[0], rel=1e-12, abs=0)
    assert np.allclose(orders_along(run)[:3], p, rtol=0.05)


def test_floats_and_fractions_are_the_same_items():
    rough, exact, other = (orders.Items(50, *x) for x in [(3, 1.5), (3, 1.5, True), (4, 1.5)])
    assert list(map(Fraction, rough.c)) == list(exact.c) != list(other.c)


@pytest.mark.parametrize("m, p", [(0, 2), (5, 1), (5, 0.5), (5, np.inf), (5, np.nan)])
def test_no_items_or_no_order_is_refused(m, p):
    with pytest.raises(nd.InputError, match="order"):
        orders.ladder(m, 0, p)
