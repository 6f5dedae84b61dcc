"""Building a system, and refusing a bad one."""

import math
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from helpers.systems import (
    solved,
)
from scipy.sparse import coo_array, csr_matrix

import ndlib as nd


@pytest.mark.parametrize(
    "build, message",
    [
        (lambda: nd.System.from_matrix([[1, 0], [1, math.nan]], [0, 0]), "row 1.*NaN"),
        (lambda: nd.System.from_matrix(np.eye(2), [0, math.nan]), "row 1.*NaN"),
        (lambda: nd.System.from_matrix(csr_matrix([[0, math.inf]]), [0]), "row 0.*infinite"),
        (lambda: nd.System.from_matrix([[1, None]], [0]), "row 0.*missing"),
        (lambda: nd.System.from_matrix([[1, 0, 0], [1, 2, 3]], [0, 0]), "row 1 has 3 variables"),
        (lambda: nd.System.from_matrix([[1, 0], [1]], [0, 0]), "row 1 of A has 1"),
        (lambda: nd.System.from_matrix([[1, 0]], [0, 0]), "1 rows"),
        (lambda: nd.System.from_matrix([1, 0], [0]), "matrix"),
        (lambda: nd.System.from_matrix([[1, 0]], [0], names="x"), "2 columns"),
        (lambda: nd.System.from_matrix([[1, 0]], [0], names="xx"), "twice"),
        (lambda: nd.System.from_graph(nx.DiGraph([(1, 2)])), r"\(1, 2\) has no attribute 'cost'"),
        (lambda: nd.System.from_graph(nx.Graph()), "directed"),
        (lambda: nd.System.from_matrix([[1]], [0], names=1), "names must be"),
        (lambda: nd.System.from_matrix([[1]], np.array([3], "m8[ns]")), "row 0.*is a time"),
        (lambda: nd.System.from_matrix([[1]], [np.timedelta64(3, "D")]), "row 0.*is a time"),
        (lambda: nd.System.from_matrix([[1]], np.ma.array([3], mask=True)), "row 0.*missing"),
        (lambda: nd.System.from_matrix(np.ma.array([[1]], mask=True), [3]), "row 0.*missing"),
        (lambda: nd.bounds(nd.System.parse("x <= 1"), order=1), "order must be"),
        (lambda: nd.System.parse("x <= 1\nx*y <= 1"), "line 2.*product"),
        (lambda: nd.System.from_matrix([[1]], [1], strict=[0]), "strict must be"),
        (lambda: nd.System.parse("x + y + z <= 1"), "line 1.*3 variables"),
        (lambda: nd.solve("x <= 1"), "System.parse"),
        (lambda: nd.solve(nd.System.parse("x <= 1"), "fast"), "method"),
        (lambda: nd.solve(nd.System.parse("x <= 1"), order=["y"]), "order has 'y'"),
        (lambda: nd.bounds(nd.System.parse("x <= 1"), ["x", "x"]), "twice"),
        (lambda: nd.solve(nd.System.parse("x <= 1e400"), exact=False), "exact=True"),
    ],
)
def test_bad_input(build, message):
    with pytest.raises(nd.InputError, match=message):
        build()


def test_number_types_and_untouched_input():
    A = coo_array(([1, 1, -1, 0], ([0, 0, 0, 0], [0, 0, 1, 2])), shape=(1, 3))
    assert nd.System.from_matrix(A, [1]).inequality(0) == "2 y[0] - y[1] <= 1" and A.nnz == 4
    b = np.array([0.1])
    system = nd.System.from_matrix([[1]], b)
    b[0] = 5
    assert solved(system).point[0] == 0.1 and solved(system, exact=True).point[0] == Fraction(1, 10)
    assert not solved(nd.System.from_matrix([[1, 0.0]], [1])).exact
