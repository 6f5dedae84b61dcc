"""No number depends on the caller's gmpy2 or decimal context, or on a passage through floats."""

import decimal
import random
from fractions import Fraction
from itertools import combinations

import gmpy2
import networkx as nx
import pandas as pd
import pytest

import ndlib as nd
from ndlib.cli.reports import Report
from ndlib.core.numbers import brief, public
from ndlib.fractional.oracles import subsets
from ndlib.lab.families import numeric
from ndlib.submodular.cuts import CutFunction

TRAPS = "inexact", "overflow", "underflow", "invalid", "divzero", "erange"
CONTEXTS = [
    {"precision": 3},
    {"round": gmpy2.RoundUp},
    {"round": gmpy2.RoundToZero},
    {"emax": 4, "emin": -4},
    {f"trap_{name}": True for name in TRAPS},
]


@pytest.mark.parametrize("settings", CONTEXTS, ids=str)
def test_printing_in_the_callers_context(settings):
    long = Fraction(2 * 10**40 + 1, 3 * 10**37)
    third = gmpy2.mpfr(gmpy2.mpq(1, 3), 200)
    seen = []

    def oracle(delta):
        seen.append(gmpy2.get_context())
        return long - delta, -1

    with gmpy2.context(**settings):
        before = repr(gmpy2.get_context())
        assert "≈666.667\n" in repr(nd.newton(oracle, 1000))
        assert brief(long * 10**400) == "≈6.66667e+402"
        assert brief(long / 10**400) == "≈6.66667e-398"
        assert Report(None, True)._cell(Fraction(1000, 3)) == "1000/3 (333.333)"
        assert Report(None, True)._cell(Fraction(2000, 3)) == "2000/3 (666.667)"
        assert public(third) == 1 / 3
        assert {*map(repr, seen), repr(gmpy2.get_context())} == {before}


@pytest.mark.parametrize("settings", CONTEXTS, ids=str)
def test_long_floats_in_the_callers_context(settings):
    system = nd.System.from_matrix(*numeric.tight_ring(420, 0))
    expected = nd.bounds(system)
    with gmpy2.context(**settings):
        result = nd.bounds(system)
        assert result.counts["retries"] and result.accuracy == expected.accuracy
        assert result.upper.equals(expected.upper) and repr(result) == repr(expected)


def test_decimals_in_the_callers_context():
    def rule(iterates, step):
        return decimal.Decimal("-100.125")

    with decimal.localcontext(prec=1, traps=list(decimal.getcontext().traps)):
        for method in rule, nd.LookAhead(decimal.Decimal("2.125")):
            assert nd.newton(lambda x: min((6 - 4 * x, -4), (1 - x, -1)), 10, method).value == 1


def cut(*weights):
    return CutFunction(
        pd.DataFrame({"source": 0, "target": 1, "w": pd.Series(weights, dtype=object)}), "w"
    )


@pytest.mark.parametrize("minimizer", [None, lambda w: {0}])
@pytest.mark.parametrize(
    "weights",
    [(0.1, 0.2), (0.5, 2**53 + 1), (0.5, Fraction(1, 3)), (0.5, 1000 + Fraction(1, 2**15))],
)
def test_an_exact_line_search_adds_cut_weights_exactly(weights, minimizer):
    h = cut(*weights)
    result = nd.submodular_line_search(h, {0: 1}, minimizer=minimizer, exact=True)
    assert result.value == sum(Fraction(str(weight)) for weight in weights)
    assert result.verify()
    assert h({0}) == sum(map(float, weights)) and isinstance(h({0}), float)
    assert nd.submodular_line_search(h, {0: 1}, minimizer=minimizer).verify()


def test_an_exponent_far_from_any_decimal_point(file):
    rows = ["source,target,cost", "1,2,0.5", *["1,2,3"] * 60_000, "2,1,1e-5"]
    costs = nd.read_graph(file("long.csv", "\n".join(rows) + "\n"))["cost"]
    assert costs.iloc[[0, -1]].tolist() == [Fraction(1, 2), Fraction(1, 10**5)]


def test_a_double_that_a_model_spells_in_full_is_kept(file):
    text = "Minimize\n obj:\nSubject To\n c: x <= 70.000030517578125\nEnd\n"
    assert nd.bounds(nd.read_system(file("a.lp", text))).upper["x"] == 70 + Fraction(1, 2**15)


@pytest.mark.parametrize("method", ["auto", "lookahead"])
@pytest.mark.parametrize(
    ("offset", "step"),
    [(1000, Fraction(1, 2**15)), (1_700_000_000, Fraction(3, 1024))]
    + [(2**bits - 5, 1) for bits in (53, 59, 61, 62, 63)],
)
def test_numbers_that_floats_would_change(offset, step, method):
    rng = random.Random(offset)
    pairs = list(combinations(range(4), 2))
    groups = [set(group) for k in range(1, 5) for group in combinations(range(4), k)]
    for slow in 1, offset:
        c, d = ([base + step * rng.randrange(9) for _ in pairs] for base in (offset, slow))
        table = pd.DataFrame(pairs, columns=["source", "target"])
        table = table.assign(cost=pd.Series(c, dtype=object), time=pd.Series(d, dtype=object))

        def ratio(chosen, c=c, d=d):
            return Fraction(sum(c[e] for e in chosen), sum(d[e] for e in chosen))

        def weight(group, ends, c=c):
            return sum(x for x, pair in zip(c, pairs, strict=True) if len(group & {*pair}) == ends)

        triples = list(combinations(range(6), 3))
        trees = [t for t in triples if len({v for e in t for v in pairs[e]}) == 4]
        arcs = [(v, u) if v - u == 2 else (u, v) for u, v in pairs]
        cycles = [
            [arcs.index(arc) for arc in nx.utils.pairwise(nodes, cyclic=True)]
            for nodes in nx.simple_cycles(nx.DiGraph(arcs))
        ]
        directed = table.assign(source=[u for u, _ in arcs], target=[v for _, v in arcs])
        h, a = CutFunction(table, "cost"), d[:3]
        longest = min(Fraction(weight(g, 1), sum(a[v] for v in g)) for g in groups if 3 not in g)
        densest = max(Fraction(weight(group, 2), len(group)) for group in groups)
        for result, value in [
            (nd.min_ratio(c, d, subsets(3), method=method), min(map(ratio, triples))),
            (nd.min_ratio_spanning_tree(table, method=method), min(map(ratio, trees))),
            (nd.min_ratio_cycle(directed, method=method), min(map(ratio, cycles))),
            (nd.max_ratio_cycle(directed, method=method), max(map(ratio, cycles))),
            (nd.densest_subgraph(table, "cost", method=method), densest),
            (nd.submodular_line_search(h, a, method=method), longest),
            (nd.submodular_line_search(h.__call__, a, method=method), longest),
        ]:
            assert result.value == value and result.exact and result.verify()
