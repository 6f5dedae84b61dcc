"""Line search in a submodular polyhedron, against enumeration."""

import math
import pickle
import random
from dataclasses import replace
from fractions import Fraction
from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from helpers import rejected, seeds

import ndlib as nd
from ndlib.lab.families import lines, submodular
from ndlib.lab.families import submodular as families
from ndlib.submodular.cuts import CutFunction
from ndlib.submodular.proofs import GreedyBases

METHODS = ["auto", "standard", "lookahead", "lazy"]
RANDOM = [families.random_coverage, families.random_budgets, families.random_cut]


def subsets(elements):
    return [frozenset(s) for k in range(len(elements) + 1) for s in combinations(elements, k)]


def enumerated(h, a):
    pulls = {s: sum(a[i] for i in s) for s in subsets(a)}
    return min((Fraction(h(s)) / pull for s, pull in pulls.items() if pull > 0), default=math.inf)


def by_enumeration(h):
    return lambda w: min(subsets(w), key=lambda s: h(s) - sum(w[i] for i in s))


@pytest.mark.parametrize("family", RANDOM)
@pytest.mark.parametrize("exact", [True, False])
def test_agrees_with_enumeration(family, exact):
    for seed in seeds(40, few=14):
        case = family(1 + seed % 7, seed, bits=[1, 2, 10][seed % 3])
        best = enumerated(case.h, case.a)
        result = case.solve(METHODS[seed % 4], exact=exact)
        assert result.value == (best if exact else pytest.approx(best, rel=1e-12))
        assert isinstance(result.value, Fraction if exact else float)
        assert result.verify()


@pytest.mark.parametrize("method", METHODS[1:])
def test_every_call_holds_a_true_minimiser(method):
    for seed in range(12):
        case = RANDOM[seed % 3](7, seed, bits=[3, 70][seed % 2])
        pairs = {s: (case.h(s), sum(case.a[i] for i in s)) for s in subsets(case.a)}
        for call in case.solve(method).trace.itertuples():
            height, pull = pairs[call.witness]
            assert (call.value, call.slope) == (height - call.delta * pull, -pull)
            assert call.value == min(c - call.delta * d for c, d in pairs.values())


@pytest.mark.parametrize(("n", "exact"), [(40, True), (300, False)])
def test_minimum_norm_point_matches_minimum_cuts_at_size(n, exact):
    case = families.random_cut(n, 0)
    arcs = [[] for _ in range(n)]
    for u, v, row in case.h.graph.edges(range(case.h.graph.m)):
        arcs[u].append((v, int(case.h.weights[row])))

    def h(subset):
        return sum(weight for u in subset for v, weight in arcs[u] if v not in subset)

    result, best = nd.submodular_line_search(h, case.a, exact=exact), case.solve().value
    assert result.value == (best if exact else pytest.approx(best, rel=1e-12))
    assert result.verify()


@pytest.mark.parametrize("scale", [1e-150, 1e-12, 1e12, 1e150])
def test_floats_at_any_scale(scale):
    case = families.random_coverage(12, 1)
    result = nd.submodular_line_search(lambda s: scale * case.h(s), case.a)
    assert result.value == pytest.approx(scale * case.solve().value, rel=1e-12, abs=0)
    assert result.verify()


def test_wide_floats_are_right_or_refused():
    answered = 0
    for seed in range(40):
        rng = random.Random(seed)
        size = [10 ** rng.randint(0, 14) for _ in range(6)]
        groups = [(set(rng.sample(range(6), 2)), rng.choice(size)) for _ in range(6)]
        a = {i: size[i] * rng.choice([-1, 1, 2, 3]) for i in range(6)}

        def h(s, groups=groups, size=size):
            return sum(w for group, w in groups if group & s) + sum(size[i] for i in s)

        try:
            result = nd.submodular_line_search(h, a, exact=False)
        except nd.InputError as error:
            assert "exact=True" in str(error)
            continue
        answered += 1
        assert result.value == pytest.approx(enumerated(h, a), rel=1e-6)
        assert result.verify()
    assert answered >= 20


def test_a_float_value_anywhere_gives_floats():
    result = nd.submodular_line_search(lambda s: [0, 4, 6.5, 8, 9][len(s)], [1, 1, -9, -9])
    assert (result.value, result.exact) == (3.25, False)
    result = nd.submodular_line_search(lambda s: 0.1 * bool(s), [0.3], exact=True)
    assert result.value == Fraction(1, 3) and result.verify()


@pytest.mark.parametrize("method", [*METHODS, "adaptive"])
@pytest.mark.parametrize("n", [9, 60])
def test_a_late_float_gives_the_run_that_floats_would_have_had(method, n):
    """Read exactly, these tenths are not submodular. The first and last values are integers."""

    def h(s):
        return min(len(s), 0.9 + 0.1 * len(s), n - len(s))

    a = [3, 2, 2, 1, *[-9] * (n - 4)]
    for minimizer in [None, by_enumeration(h)][: 1 + (n < 10)]:
        result = nd.submodular_line_search(h, a, method=method, minimizer=minimizer)
        floats = nd.submodular_line_search(h, a, method=method, minimizer=minimizer, exact=False)
        assert result.value == pytest.approx(1.3 / 8) and not result.exact
        assert result.trace.equals(floats.trace) and result.verify()


def test_a_late_float_may_be_a_zero_that_was_rounded_down():
    def h(s):  # the cut of the edges 01 and 23
        return 0.3 - 0.1 - 0.2 if s == {0, 1} else len(s & {0, 1}) % 2 + len(s & {2, 3}) % 2

    result = nd.submodular_line_search(h, [1, 1, -2, -2])
    assert (result.value, result.elements, result.exact) == (0, {0, 1}, False)


@pytest.mark.parametrize("method", ["standard", "lookahead"])
def test_the_exact_run_ends_at_a_late_float(method):
    case, asked = families.random_coverage(30, 0), []

    def h(s):
        asked.append(s)
        return case.h(s) * (1.0 if 1 < len(s) < 29 else 1)

    nd.submodular_line_search(h, case.a, method=method, exact=False)
    in_floats = len(asked)
    nd.submodular_line_search(h, case.a, method=method)
    assert len(asked) - 2 * in_floats <= 10 * 31  # the scans that begin a search, and a few bases


def test_a_retry_that_meets_a_late_float_leaves_no_trace():
    def h(s):
        cut = sum(w * ((i in s) != (i + 1 in s)) for i, w in enumerate([10**15, 1, 1]))
        return float(cut) if len(s) == 2 else cut

    result = nd.submodular_line_search(h, [1, 1, 1, -3])
    assert result.value == pytest.approx(1 / 3) and result.counts["retries"] == 1
    assert result.trace["value"].tolist() == [-5, 0, -5, 0]


def test_a_late_float_of_extreme_size():
    with pytest.raises(nd.InputError, match="beyond the range"):
        nd.submodular_line_search(
            lambda s: 1e308 if len(s) == 3 else Fraction(bool(s), 10), [1] * 20
        )


def test_a_late_float_at_a_guess_uses_up_no_iteration():
    def h(s):
        weights = [({0, 1, 2}, 3), ({3, 4, 5}, 3 + Fraction(1, 10**20)), ({6, 7}, 1)]
        return sum(w for group, w in weights if group & s)

    def minimizer(w):
        return by_enumeration(h)({i: Fraction(x) for i, x in w.items()})

    options = {"minimizer": minimizer, "method": "lookahead", "max_iterations": 1}
    a = [1] * 6 + [-1] * 2
    assert (
        nd.submodular_line_search(lambda s: 1.0 if s == {6, 7} else h(s), a, **options).value == 1
    )


def test_a_late_float32_is_forgiven_its_rounding():
    def h(s):
        return np.float32(len(s) / 10) if len(s) == 2 else Fraction(len(s), 10)

    result = nd.submodular_line_search(h, [1] * 4)
    assert result.value == pytest.approx(0.1) and result.verify()


def test_entries_that_cancel_within_rounding_pull_nothing():
    result = nd.submodular_line_search(CutFunction(nx.path_graph(3)), [0.1, 0.2, -0.3])
    assert result.value == pytest.approx(10 / 3) and result.verify()


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize("a", [{}, {"x": 0}, {"x": -1, (1, 2): 0}])
def test_unbounded(a, exact):
    result = nd.submodular_line_search(len, a, exact=exact)
    assert (result.status, result.value, result.elements) == ("unbounded", math.inf, None)
    assert result.verify()


@pytest.mark.parametrize("exact", [True, False])
def test_cut_functions(exact, compiled):
    graph = nx.MultiGraph([("s", "u"), ("s", "u"), ("u", "u"), ("u", "t"), ("s", "t")])
    result = nd.submodular_line_search(CutFunction(graph), {"s": 1, "u": 2}, exact=exact)
    assert (result.value, result.elements) == (pytest.approx(2 / 3), {"s", "u"})
    assert result.verify()
    whole = nd.submodular_line_search(CutFunction(graph), dict.fromkeys(graph, 1), exact=exact)
    assert whole.value == 0 and whole.verify()


def test_float_capacities_read_exactly():
    graph = nx.DiGraph([("s", "t", {"w": 0.1}), ("s", "u", {"w": 0.2}), ("t", "s", {"w": 5.0})])
    result = nd.submodular_line_search(CutFunction(graph, "w"), {"s": 1}, exact=True)
    assert result.value == Fraction(3, 10) and result.verify()


@pytest.mark.parametrize(("n", "exact"), [(40, True), (120, False)])
def test_a_concave_function_of_size_is_blocked_by_the_largest_entries(n, exact):
    rng = random.Random(0)
    a = sorted((rng.randint(-200, 1000) for _ in range(n)), reverse=True)
    best = min(Fraction(k * (8 * n - 4 * k), sum(a[:k])) for k in range(1, n + 1))
    result = nd.submodular_line_search(lambda s: len(s) * (8 * n - 4 * len(s)), a, exact=exact)
    assert result.value == (best if exact else pytest.approx(best, rel=1e-12))
    assert len(result.certificate.weights) > 5 and result.verify()


@pytest.mark.parametrize("p", [2, 3, 4, 6])
@pytest.mark.parametrize("method", METHODS[1:])
def test_quadratic_family_counts(p, method):
    result = families.quadratic(p).solve(method)
    assert result.iterations == p * p <= families.iteration_bound(2 * p)
    assert result.verify()


@pytest.mark.parametrize(
    "case", [families.quadratic(3), families.quadratic(4), families.star(lines.stalled_slope(5))]
)
def test_hard_families_against_all_subsets(case):
    h = {s: case.h(s) for s in subsets(case.a)}
    for s in h:
        for i, j in combinations(set(case.a) - s, 2):
            assert h[s | {i}] + h[s | {j}] >= h[s | {i, j}] + h[s]
    result = case.solve("lookahead")
    for call in result.trace.itertuples():
        assert call.value == min(h[s] - call.delta * sum(case.a[i] for i in s) for s in h)
    assert case.solve(minimizer=None).value == result.value


@pytest.mark.parametrize("k", [8, 32])
@pytest.mark.parametrize("family", [lines.near_double_root, lines.stalled_slope])
def test_star_counts(family, k):
    case = families.star(family(k))
    assert case.solve("standard").iterations == len(case.a) - 1
    assert case.solve("lookahead").iterations == 3


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize(
    "case", [*(family(6, 3) for family in RANDOM), families.star(lines.steady_gain(4))]
)
def test_pickled_or_not_tampering_is_caught(case, exact):
    fresh = case.solve(exact=exact)
    for result in fresh, pickle.loads(pickle.dumps(fresh)):
        assert result.verify()
        i = max((i for i in case.a if {i} != result.elements), key=case.a.get)
        single = frozenset([i])
        for change in [
            {"value": result.value * Fraction(1001, 1000)},
            {"value": result.value - Fraction(1, 1000)},
            {"elements": frozenset()},
            {"elements": frozenset(["stranger"])},
            {"status": "unbounded", "value": math.inf, "elements": None},
            {"elements": single, "value": result.known[single] / case.a[i]},
        ]:
            if change != {"value": result.value}:
                rejected(result, **change)


def test_forged_certificates_are_caught():
    result = families.random_coverage(6, 3).solve()
    bases = result.certificate
    flow = families.random_cut(6, 3).solve()
    for honest, change in [
        (result, {"weights": tuple(2 * w for w in bases.weights)}),
        (result, {"values": tuple(tuple(2 * v for v in row) for row in bases.values)}),
        (result, {"orders": tuple(order[1:] for order in bases.orders)}),
        (flow, {"amounts": tuple(2 * x for x in flow.certificate.amounts)}),
        (flow, {"amounts": tuple(0 * x for x in flow.certificate.amounts)}),
    ]:
        rejected(honest, certificate=replace(honest.certificate, **change))


@pytest.mark.parametrize(
    ("h", "a", "options", "message"),
    [
        (lambda s: -len(s), [1, 1], {}, "negative"),
        (lambda s: 3 * len(s) - 2 * len(s) ** 2, [-1, -1], {}, "negative"),
        (lambda s: len(s) ** 2, [1, 1, 1], {}, "not submodular"),
        (lambda s: len(s) ** 1.5, [1, 1, 1], {}, "not submodular"),
        (lambda s: math.nan if len(s) == 2 else 1, [1, 1], {}, r"h of \{0, 1\}: it is NaN"),
        (lambda s: 1e308 * bool(s), [1], {}, "exact=True"),
        (lambda s: None, [1], {}, "missing"),
        (len, {"x": math.nan}, {}, r"a\['x'\]"),
        (len, pd.Series([1, 2], ["x", "x"]), {}, "more than once"),
        (len, {1, 2}, {}, "must map"),
        (3, [1], {}, "h must be a function"),
        (len, [1], {"minimizer": lambda w: [7]}, "not a set of elements"),
        (len, [1, -1], {"minimizer": lambda w: [1]}, "no minimiser"),
        (len, [1], {"method": "fast"}, "method"),
        (CutFunction(nx.path_graph(2)), {"x": 1}, {}, "not a node"),
    ],
)
def test_bad_input(h, a, options, message):
    with pytest.raises(nd.InputError, match=message):
        nd.submodular_line_search(h, a, **options)


@pytest.mark.parametrize("exact", [True, False])
def test_noise_is_not_submodular(exact):
    for seed in range(20):
        rng = random.Random(seed)
        with pytest.raises(nd.InputError, match="not submodular"):
            nd.submodular_line_search(lambda s, r=rng: r.randint(1, 99), [1] * 9, exact=exact)


def test_limits():
    with pytest.raises(nd.LimitReached) as caught:
        families.quadratic(4).solve(max_iterations=3)
    assert caught.value.iterations == 3
    with pytest.raises(nd.LimitReached):
        families.random_coverage(9, 0).solve(time_limit=0)


def rounded_functions(n, seed):
    """Functions as they are really computed: a true 0 comes out as ±1e-16, or all is float32."""
    rng = np.random.default_rng(seed)
    joint = rng.dirichlet(np.ones(2**n)).reshape([2] * n)
    links = np.triu(rng.random((n, n)), 1)
    laplacian = np.diag((links + links.T).sum(0)) - links - links.T
    similarity = rng.random((n, 5), np.float32)

    def entropy(s):
        p = joint.sum(tuple(set(range(n)) - s))
        return -(p * np.log2(p)).sum()

    def information(s):
        return entropy(s) + entropy(set(range(n)) - s) - entropy(set(range(n)))

    def cut(s):
        x = np.isin(range(n), list(s))
        return x @ laplacian @ x

    return entropy, information, cut, lambda s: similarity[list(s)].max(0, initial=0).sum()


@pytest.mark.parametrize("kind", range(4))
def test_rounding_in_h_is_forgiven(kind):
    for seed in seeds(24, few=16):
        n, rng = 3 + seed % 4, random.Random(seed)
        h, a = rounded_functions(n, seed)[kind], {i: rng.randint(-2, 5) for i in range(n)}
        best = enumerated(lambda s, h=h: float(h(s)), a)
        result = nd.submodular_line_search(h, a, method=METHODS[seed // 4 % 4])
        assert result.value == pytest.approx(best, rel=1e-6, abs=1e-14) and result.verify()


def test_a_tiny_value_that_is_no_remainder_is_kept():
    result = nd.submodular_line_search(lambda s: 1.0 * (0 in s) + 1e-20 * bool(s), [1, 1, 1])
    assert result.value == 5e-21 and result.verify()


@pytest.mark.parametrize("big", [1e6, 1e12, 1e15, 1e16, 1e25])
def test_a_huge_tight_element_never_hides_a_small_violated_set(big):
    def h(subset):
        return big * ("b" in subset) + min(1.2 * len(subset - {"b"}), 1.3)

    edges = [("b", "t", big), ("x", "y", 0.55), ("x", "t", 0.65), ("y", "t", 0.65)]
    cut = CutFunction(pd.DataFrame(edges, columns=["source", "target", "w"]), "w")
    a = {"b": big, "x": 1.0, "y": 1.0}
    assert nd.submodular_line_search(cut, a, exact=True).value == Fraction(13, 20)
    for function in h, cut:
        for minimizer in None, by_enumeration(function):
            result = nd.submodular_line_search(function, a, minimizer=minimizer)
            assert result.value == pytest.approx(0.65) and result.verify() and not result.exact
            rejected(result, value=0.66)
            rejected(result, value=1.0, elements=frozenset("b"))


@pytest.mark.parametrize("seed", range(3))
def test_a_large_search_from_a_good_start(seed):
    search = submodular.square_root(120, seed)
    weight = {i: search.h(frozenset([i])) ** 2 for i in search.a}
    order = sorted(search.a, key=lambda i: weight[i] / search.a[i])  # whose prefixes suffice here
    prefixes = (frozenset(order[:k]) for k in range(1, 121))
    least = min(search.h(subset) / sum(search.a[i] for i in subset) for subset in prefixes)
    result = search.solve()
    assert result.value == pytest.approx(least) and result.verify()
    whole = submodular.random_coverage(60, seed)
    assert whole.solve().value == whole.solve("standard").value and whole.solve().verify()


def test_all_prefixes_at_once():
    quick, plain = (submodular.log_determinant(55, 0, at_once) for at_once in (True, False))
    result = quick.solve()
    assert result.value == pytest.approx(plain.solve("standard").value) and result.verify()
    quick.h.prefixes = lambda order: [0.0]
    with pytest.raises(nd.InputError, match="a value for each prefix"):
        quick.solve()


def blocks_of_any_scale(seed):
    """Sums of square roots of weights up to 10¹⁸, and a greedy base of them, so that δ* = 1."""
    rng = np.random.default_rng(seed)
    weights = (rng.random((6, 4)) * 10 ** rng.integers(0, 10, (6, 4))) ** 2

    def h(subset):
        inside = np.isin(np.arange(24), list(subset)).reshape(6, 4)
        return math.fsum(np.sqrt((inside * weights).sum(axis=1)))

    return h, np.diff(np.sqrt(np.cumsum(weights, axis=1)), prepend=0).ravel()


def test_a_proof_that_rounding_spoils_is_redone_and_else_refused():
    outcomes = set()  # which seed has which depends on the processor's last bits
    for seed in range(10):
        try:
            result = nd.submodular_line_search(*blocks_of_any_scale(seed))
        except nd.InputError as error:
            assert "stalled" in str(error) and "exact=True" in str(error)
            outcomes.add("refused")
        else:
            assert result.value == pytest.approx(1) and result.verify()
            outcomes.add("proved")
    assert outcomes == {"proved", "refused"}


HEAVY = [1e6, 1e9, 1e12, 1e15]


@pytest.mark.parametrize("weight", HEAVY)
def test_a_large_weight_that_two_elements_share(weight):
    def coverage(s):
        return weight * bool(s & {0, 2}) + 0.1 * (1 in s)

    result = nd.submodular_line_search(coverage, [0, 1, 3])
    assert result.value == pytest.approx(0.1) and result.verify()
    rejected(result, value=0.11)


@pytest.mark.parametrize("weight", HEAVY)
@pytest.mark.parametrize("method", METHODS)
def test_a_small_value_between_large_ones_is_no_zero(weight, method):
    def path(s):
        return weight * ((0 in s) != (1 in s)) + 2.0 * ((0 in s) != (2 in s))

    for a in [0.0, 5.0, -5.0], [0.0, 5.0]:  # in the second, every single element is heavy
        result = nd.submodular_line_search(path, a, method=method)
        assert result.value == pytest.approx(0.4) and result.verify() and not result.exact
        assert pickle.loads(pickle.dumps(result)).verify()
        rejected(result, value=0.0, known=result.known | {result.elements: 0.0})


def heavy_cut(n, seed, weight, heavy=1):
    """A cut function, plain and as a `CutFunction`, and a direction. Some have arcs, or a sink."""
    rng = random.Random(seed)
    directed, nodes = seed % 3 == 0, range(n + seed % 2)
    draw = rng.uniform if seed % 5 else lambda low, high: float(rng.randint(low, high))
    edges = [[*rng.sample(nodes, 2), draw(1, 9)] for _ in range(3 * n)]
    for edge in edges[:heavy]:
        edge[2] = weight
    a = {i: draw(-5, 4) for i in range(n)}

    def h(s):
        return sum(w for u, v, w in edges if (u in s) != (v in s) and (u in s or not directed))

    table = pd.DataFrame(edges, columns=["source", "target", "w"])
    loops = pd.DataFrame({"source": nodes, "target": nodes, "w": 0.0})
    return h, CutFunction(pd.concat([table, loops]), "w", directed), a


@pytest.mark.parametrize("weight", HEAVY)
@pytest.mark.parametrize("way", ["plain", "cut", "minimizer"])
def test_one_heavy_edge_against_enumeration(weight, way):
    for seed in seeds(200, few=40):
        h, cut, a = heavy_cut(2 + seed % 7, seed, weight)
        result = nd.submodular_line_search(
            cut if way == "cut" else h,
            a,
            minimizer=by_enumeration(h) if way == "minimizer" else None,
            method=METHODS[seed // 6 % 4],
        )
        assert result.value == pytest.approx(enumerated(h, a), rel=1e-7, abs=0)
        assert result.verify() and pickle.loads(pickle.dumps(result)).verify()


@pytest.mark.parametrize("weight", HEAVY[2:])
def test_one_heavy_edge_among_many_elements(weight):
    for seed in seeds(12, few=4):
        h, cut, a = heavy_cut(22, seed, weight)
        result, best = (
            nd.submodular_line_search(h, a),
            nd.submodular_line_search(cut, a, exact=True),
        )
        assert result.value == pytest.approx(best.value, rel=1e-7, abs=0) and result.verify()


@pytest.mark.parametrize("weight", HEAVY)
def test_a_heavy_arc_from_a_source(weight):
    for seed in range(12):
        cut, _, a = heavy_cut(5, seed, 1.0)

        def h(s, cut=cut):
            return weight * (0 not in s) + cut(s)

        result = nd.submodular_line_search(h, a)
        assert result.value == pytest.approx(enumerated(h, a), rel=1e-7, abs=0) and result.verify()


@pytest.mark.parametrize("weight", [1e8, *HEAVY])
def test_prefixes_that_carry_the_rounding_of_a_heavy_edge(weight):
    for seed in range(20):
        h, _, a = heavy_cut(6, seed, weight)

        def prefixes(order, h=h):
            return np.cumsum(np.diff([h(order[:k]) for k in range(len(order) + 1)], prepend=0.0))

        h.prefixes = prefixes
        result = nd.submodular_line_search(h, a)
        assert result.value == pytest.approx(enumerated(h, a), rel=1e-7, abs=0) and result.verify()


def test_several_heavy_edges_are_right_or_refused():
    answered = 0
    for seed in range(60):
        h, _, a = heavy_cut(6, seed, 1e15, heavy=2)
        try:
            result = nd.submodular_line_search(h, a)
        except nd.InputError as error:
            assert "exact=True" in str(error)
            continue
        answered += 1
        assert result.value == pytest.approx(enumerated(h, a), rel=1e-7, abs=0) and result.verify()
    assert answered >= 30


def test_a_base_that_rounding_lifts_proves_nothing():
    def h(s):  # between 0 and 1, the 0.19 that 2 adds is rounded to 0.25
        return 1e15 * ((0 in s) != (1 in s)) + 0.19 * (2 in s) + 1.0 * (3 in s)

    result = nd.submodular_line_search(h, [-1.0, -1.0, 0.25, 1.0])
    assert result.value == pytest.approx(0.76)
    orders = (3, 0, 2, 1), (3, 1, 2, 0)
    values = tuple(tuple(h(order[:k]) for k in range(5)) for order in orders)
    bases = GreedyBases(orders, values, (0.5, 0.5))
    rejected(result, value=1.0, elements=frozenset([3]), certificate=bases)


def test_no_flow_runs_against_a_heavy_arc():
    graph = nx.DiGraph([("t", "s", {"w": 1e15}), ("s", "t", {"w": 1.0}), ("u", "t", {"w": 2.0})])
    result = nd.submodular_line_search(CutFunction(graph, "w"), {"s": 1, "u": 1})
    flow = replace(result.certificate, amounts=(-1.0, 1.0, 2.0))
    rejected(result, value=2.0, elements=frozenset("u"), certificate=flow)


PATHS = {  # 1 - 2 - 3, with arcs and with edges
    "graphml": (
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns"><graph edgedefault="{}">'
        '<node id="1"/><node id="2"/><node id="3"/>'
        '<edge source="1" target="2"/><edge source="2" target="3"/></graph></graphml>',
        "directed",
        "undirected",
    ),
    "gexf": (
        '<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2"><graph defaultedgetype="{}">'
        '<nodes><node id="1"/><node id="2"/><node id="3"/></nodes><edges>'
        '<edge id="0" source="1" target="2"/><edge id="1" source="2" target="3"/>'
        "</edges></graph></gexf>",
        "directed",
        "undirected",
    ),
    "gml": (
        "graph [ directed {} node [ id 1 ] node [ id 2 ] node [ id 3 ] "
        "edge [ source 1 target 2 ] edge [ source 2 target 3 ] ]",
        "1",
        "0",
    ),
    "json": (
        '{{"directed": {}, "nodes": [{{"id": 1}}, {{"id": 2}}, {{"id": 3}}], '
        '"links": [{{"source": 1, "target": 2}}, {{"source": 2, "target": 3}}]}}',
        "true",
        "false",
    ),
    "dot": ("{}", "digraph { 1 -> 2 -> 3 }", "graph { 1 -- 2 -- 3 }"),
    "net": ("*Vertices 3\n*{}\n1 2\n2 3\n", "Arcs", "Edges"),
    "dimacs": ("{}", "p sp 3 2\na 1 2 1\na 2 3 1\n", "p edge 3 2\ne 1 2\ne 2 3\n"),
    "mtx": (
        "%%MatrixMarket matrix coordinate pattern {}\n3 3 2\n2 1\n3 2\n",
        "general",
        "symmetric",
    ),
    "csv": ("Source,Target,Type\n1,2,{0}\n2,3,{0}\n", "Directed", "Undirected"),
    "edges": ("% {} unweighted\n1 2\n2 3\n", "asym", "sym"),
    "txt": (
        "# {} graph (each unordered pair of nodes is saved once)\n1 2\n2 3\n",
        "Directed",
        "Undirected",
    ),
    "edgelist": ("1 {0} 2\n2 {0} 3\n", "->", "--"),
}


@pytest.mark.parametrize("suffix", PATHS)
def test_a_cut_function_takes_the_direction_of_its_file(suffix, tmp_path):
    text, *kinds = PATHS[suffix]
    for kind, value in zip(kinds, [1, 2], strict=True):
        (path := tmp_path / f"path.{suffix}").write_text(text.format(kind))
        table = nd.read_graph(path)
        a = dict.fromkeys(set(table["source"]) & set(table["target"]), 1)
        for directed, step in (None, value), (True, 1), (False, 2):
            assert nd.submodular_line_search(CutFunction(table, None, directed), a).value == step
        assert bool(table.attrs["directed"]) == (value == 1)
