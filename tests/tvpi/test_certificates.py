"""Certificates and results of 2VPI systems, and the check of them."""

import math
import pickle
from dataclasses import replace

import numpy as np
from helpers import rejected
from helpers.systems import (
    both_types,
    solved,
)

import ndlib as nd


def test_multipliers_name_the_callers_rows():
    result = solved("# a plan\n0 <= x <= 4\nz <= 9\n\ny = 2x\ny >= 10")
    weights = result.certificate.multipliers
    assert (weights / weights[3]).to_dict() == {0: 2, 2: 1, 3: 1}
    table = result.certificate.table
    assert list(table["line"]) == [2, 5, 6] and table["inequality"][0] == "x <= 4"
    assert list(solved("5 <= x <= 4").certificate.multipliers.index) == [0, 0]


@both_types
def test_verify_rejects_tampering(exact):
    good = solved("u - v <= 0\nv - u/2 <= -1", exact=exact)
    for point in good.point + 1, good.point - 1, good.point[:1], good.point * math.nan, None:
        rejected(good, point=point)
    rejected(good, status="infeasible", point=None)
    rejected(solved("x >= 1", exact=exact), maximal=True, tight=np.array([0]))
    rejected(solved("x - y <= 0\ny - x <= 0", exact=exact), maximal=True, tight=np.array([0, 1]))

    bad = solved("x <= 1\ny <= 2x\ny >= 3\nz <= 0", exact=exact)
    weights = bad.certificate.multipliers
    for other in -weights, 0 * weights, weights + 1, weights[1:], weights.set_axis([0, 1, 3]):
        rejected(bad, certificate=replace(bad.certificate, multipliers=other))
    rejected(bad, system=nd.System.parse("x <= 1\ny <= 2x\ny >= 2\nz <= 0"))
    rejected(bad, status="feasible")

    for text in "x + y <= 1\nx - y <= 1\nx >= -3", "-3 <= x <= 1\ny >= x":
        ranges = nd.bounds(nd.System.parse(text), exact=exact)
        for side in "lower", "upper":
            for name, value in getattr(ranges, side).items():
                for wrong in {value - 1, value + 1, 0, math.inf, -math.inf} - {value}:
                    changed = getattr(ranges, side).copy()
                    changed[name] = wrong
                    rejected(ranges, **{side: changed})


def test_results_pickle_and_print():
    for text in "x <= 1\ny <= x", "x <= 1\nx >= 2":
        for call in nd.solve, nd.bounds:
            result = call(nd.System.parse(text), method="lookahead")
            copy = pickle.loads(pickle.dumps(result))
            assert copy.verify() and repr(copy) == repr(result) and result.status in repr(result)
    named = solved(nd.System.from_matrix([[1]], [10**5000], names=["<script>"]))
    assert "<script>" not in named._repr_html_() and "&lt;script&gt;" in named._repr_html_()
    assert str(named.point.iloc[0]) == "1" + "0" * 5000 and repr(named.point) and repr(named.trace)
