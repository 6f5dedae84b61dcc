"""Readers: a file as people save it gives the clean file's answer, or a message with its line."""

import gzip
import random
import re
import warnings
from collections import Counter
from fractions import Fraction as F

import networkx as nx
import numpy as np
import pytest
from helpers import EXAMPLES
from helpers.files import edges, lp, mps

import ndlib as nd
from ndlib.io import text as text_module
from ndlib.io.text import InputWarning

pytestmark = pytest.mark.filterwarnings("error::ndlib.io.text.InputWarning")


def inequalities(path, **options):
    system = nd.read_system(path, **options)
    assert system.exact
    return [system.inequality(i) for i in range(system.m)]


CLEAN = "source,target,cost\nZürich,NA,1234.5\nNA,007,-0.1\n007,Zürich,3\n"
EDGES = [
    ["source", "target", "cost"],
    ["Zürich", "NA", F(2469, 2)],
    ["NA", "007", F(-1, 10)],
    ["007", "Zürich", 3],
]
SAVED = {
    **{name: CLEAN.encode(name) for name in ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"]},
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "padded": CLEAN.replace(",", " , "),
    "quoted": re.sub("[^,\n]+", r'"\g<0>"', CLEAN),
    "semicolons": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
    "thousands": CLEAN.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
    "header": CLEAN.replace("source,target,cost", "FROM,To,Cost (EUR)"),
    "title": "Flights from Bern to Rome,,\n,,\n" + CLEAN.replace("\n", ",\n,,,\n\n"),
    "comments": "# about\n# " + CLEAN + "# the end, at last, really\n",
    "joined": CLEAN.replace("\nNA", "\n\ufeffsource,target,cost\nNA"),
    "accents": CLEAN.replace("ü", "u\u0308", 1),
    "typed": CLEAN.replace("-0.1", "−1/10").replace(",3", ",300%"),
    "pandas": "," + CLEAN.strip().replace("\n", "\n0,"),
    "fenced": f"```csv\n{CLEAN}```\n",
    "headerless": CLEAN.partition("\n")[2],
    "list": CLEAN.partition("\n")[2].replace(",", " ").replace(".", ",") + "% done",
}


@pytest.mark.parametrize("name", SAVED)
def test_a_table_however_it_was_saved(file, name):
    assert edges(file("edges.csv", SAVED[name])) == EDGES


def test_a_code_page_is_named_or_announced(file):
    with pytest.warns(InputWarning, match="line 2 is not UTF-8.*Windows-1252") as caught:
        assert edges(file("e.csv", CLEAN.encode("cp1252"))) == EDGES
    assert caught[0].filename == edges.__code__.co_filename  # the caller of read_graph
    russian = file("e.csv", "from,to\nМосква,Тверь".encode("cp1251"))
    assert edges(russian, encoding="cp1251")[1] == ["Москва", "Тверь"]
    for path in russian, file("mixed.csv", b"from,to\n\xfc,a\n" + "ü,b".encode()):
        with pytest.raises(nd.InputError, match="line 2 is not UTF-8.*encoding="):
            nd.read_graph(path)


def test_integers_are_int64_and_never_wrap(file):
    table = nd.read_graph(file("e.txt", f"1 2 3.0 {2**63}\n2 1 -4 1\n"))
    assert list(table.dtypes[:3]) == [np.int64] * 3 and table["time"].tolist() == [2**63, 1]
    assert edges(file("e.txt", "7 007\n007 8"))[1:] == [["7", "007"], ["007", "8"]]


def test_options_settle_what_is_ambiguous(file):
    path = file("e.csv", "from;to;cost\na;b;1.250")
    assert [edges(path, decimal=mark)[1][2] for mark in ".,"] == [F(5, 4), 1250]
    path = file("e.csv", "Days,Von,Nach\n2,a,b")
    assert edges(path, source="von", target="nach") == [["source", "target", "days"], ["a", "b", 2]]
    assert edges(file("e.csv", "a,b\nb,c"), columns=["target", "source"])[1] == ["b", "a"]
    assert edges(file("e.csv", "from,to,time\na,b,9:30"), numeric=[])[1] == ["a", "b", "9:30"]
    path = file("e.txt", "1 2\n2 1\n3 3\n")
    assert edges(path, simple=True)[1:] == [[1, 2], [3, 3]]
    assert edges(path, both_ways=True)[1:] == [[1, 2], [2, 1], [3, 3], [2, 1], [1, 2]]


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("u v\nv w", [["source", "target"], ["u", "v"], ["v", "w"]]),
        ("u v w\n1 2 3", [["source", "target", "w"], [1, 2, 3]]),
        ("# Columns: from, to, time\n1 2 3 # note", [["source", "target", "time"], [1, 2, 3]]),
        ('"New York" Bern 2', [["source", "target", "cost"], ["New York", "Bern", 2]]),
        ("New York\tBern\t2", [["source", "target", "cost"], ["New York", "Bern", 2]]),
        (
            "p q 3 1\nq p 1 1",
            [["source", "target", "cost", "time"], ["p", "q", 3, 1], ["q", "p", 1, 1]],
        ),
        ("c hi\np sp 2 1\na 1 2 0.5", [["source", "target", "cost"], [1, 2, F(1, 2)]]),
        ("p edge 2 1\ne 1 2", [["source", "target"], [1, 2]]),
        (
            "p min 2 1\nn 1 4\na 1 2 0 9 5",
            [["source", "target", "lower", "capacity", "cost"], [1, 2, 0, 9, 5]],
        ),
    ],
)
def test_lists_are_told_apart_by_their_content(file, content, expected):
    assert edges(file("graph.txt", content)) == expected


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("e.csv", "from;to;cost\na;b;1,250", "line 2, column 'cost'.*decimals or thousands"),
        ("e.csv", "from;to;cost\na;b;1,5\nb;a;2.5", "line 3.* but line 2.*one decimal mark"),
        ("e.csv", "from,to,cost\na,b,1,5", "line 2 has 4 fields.*quotes"),
        ("e.csv", "from,to,cost\na,b,1\nb,a", "line 3 has 2 fields"),
        ("e.csv", "from,to,cost\n\na,b,NaN", "line 3, column 'cost': 'NaN' is not a number"),
        ("e.csv", "from,to,cost\na,b,", "line 2.*missing"),
        ("e.csv", "from,to,cost\na,b,1e999999999", "line 2.*exponent"),
        ("e.csv", "from,to,cost\na,b,1\nTotal,,1", "line 3 has no target"),
        ("e.csv", 'from,to\na,"b\nc,d', "line 2 opens a quote"),
        ("e.csv", "from,to\n#tag,b", "line 2 could be a comment or a row"),
        ("e.csv", "from,to,Cost,cost\na,b,1,2", "two columns named 'cost'"),
        ("e.csv", "a,b,1\nfrom,to,cost\nb,a,2", "line 1 looks like data"),
        ("e.csv", "von,nach\na,b", "line 1 .*header or an edge"),
        ("e.csv", "from,to,2024\na,b,1", "line 1 .*header or an edge"),
        ("e.csv", b"PK\x03\x04", "save the sheet as CSV"),
        ("e.csv", "\n", "no data"),
        pytest.param("e.txt", "1 " * 5000, "5,000 fields, beyond the limit", id="wide"),
        ("e.gz", gzip.compress(CLEAN.encode(), mtime=0)[:-9], "cannot be read"),
        ("e.d", f"p big {10**12} 1\na 1 2 3 4", "line 1 declares 1000000000000 nodes.*limit"),
        ("e.d", "p cut 2 2\na 1 2 3 4", "declares 2 arcs, but the file has 1; is it cut short"),
        ("e.d", "p cut 2 2\na 1 2 3 4\na 2 1 3", "line 3: expected 'a' and 4 numbers"),
        ("e.d", "p x 2 1\na 1 3 3 4", "line 2: the node 3 is not one of 1 to 2"),
        ("e.graphml", "<graphml>\n<graph>", "GraphML.*line 2"),
        ("e.graphml", '<!DOCTYPE a [<!ENTITY b "c">]><graphml/>', "entity"),
        ("e.gml", "graph [\nnode [ id 1 ", "GML"),
        ("e.mtx", "%%MatrixMarket matrix\n2 2 1\n1 2 1", "Matrix Market"),
        ("s.txt", "x <= 1\nx != y", "line 2: .not equal"),
        ("s.csv", "a,u,b,v,op,c\n1,x,1,y,~,3", "line 2: '~' is not a relation"),
        ("s.csv", "a,u,b,v,c\n1,x,2,,3", "line 2 has no variable"),
        ("s.csv", "a,u,b,v,c,coef3\n1,x,2,y,3,4", "'coef3' has no meaning"),
        ("s.csv", "x,y,z,rhs\n1,1,1,3", "line 2 has 3 variables"),
        ("s.csv", "a,b,x,y,rhs\n1,0,2,0,3", "or one variable each"),
        ("s.csv", "constraint,rhs\nx + y,3", "a column of coefficients"),
        ("s.csv", "x <= 1", "format='text'"),
    ],
)
def test_refusals_name_the_file_the_line_and_the_cause(file, name, content, message):
    with pytest.raises(nd.InputError, match=f"{name}: .*{message}"):
        (nd.read_system if name[0] == "s" else nd.read_graph)(file(name, content))


def test_missing_and_oversized_files(file, tmp_path, monkeypatch):
    monkeypatch.setattr(text_module, "MAX_BYTES", 1000)
    large = file("e.gz", gzip.compress(b"1 2\n" * 1000))
    for path, message in (large, "limit"), (tmp_path, "cannot"), (tmp_path / "no", "cannot"):
        with pytest.raises(nd.InputError, match=message):
            nd.read_graph(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("p sp 2000000000 1\na 1 2 3", "1,999,999,998 of the 2,000,000,000 nodes have no edge"),
        ("# Nodes: 3 Edges: 2\n1 2", "promises 2 edges"),
        ("3 2\n1 2\n2 3", "line 1 is read as an edge"),
        ("a b\nfrom to\nb c", "line 1 is skipped"),
        ("from,to,km\na,b,1\na,b,2\na,b,?", "'km' is kept as text, since line 4"),
    ],
)
def test_what_is_left_out_is_said(file, content, message):
    with pytest.warns(InputWarning, match=message):
        nd.read_graph(file("e.txt", content))


@pytest.mark.parametrize("kind", [nx.MultiDiGraph, nx.MultiGraph])
@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gml, nx.write_edgelist])
def test_what_networkx_writes(tmp_path, kind, write):
    graph = kind()
    graph.add_weighted_edges_from([("é", "007", 0.1), ("é", "007", 1e-20), ("007", "007", -3.0)])
    write(graph, tmp_path / "graph")
    table = nd.read_graph(tmp_path / "graph")
    assert table[["source", "target", "weight"]].values.tolist() == [
        ["é", "007", F(1, 10)],
        ["é", "007", F(1, 10**20)],
        ["007", "007", -3],
    ]
    assert table.attrs["directed"] is (None if write is nx.write_edgelist else graph.is_directed())


def test_markup_keeps_every_digit_and_its_defaults(file):
    long = "0.12345678901234567890123"
    graphml = (EXAMPLES / "trade.graphml").read_text().replace("4.1", long)
    table = nd.read_graph(file("g.graphml", graphml))
    assert table["volume"].tolist() == [F(long), F(27, 10), F(33, 10), 1]
    edge = f"edge [ source 1 target 2 cost {long} ]"
    gml = f"graph [ directed 1 node [ id 1 ] node [ id 2 ] {edge} {edge} ]"
    assert edges(file("g.gml", gml))[1:] == [[1, 2, F(long)]] * 2


def test_public_graphs(public_data):
    votes = public_data / "graphs" / "wiki-Vote.txt"
    assert nd.read_graph(votes).shape == (103_689, 2)
    assert len(nd.read_graph(votes, simple=True)) == nx.read_edgelist(votes).number_of_edges()
    path = public_data / "cycles" / "bad1.d"
    assert edges(path)[1:] == np.loadtxt(path, int, skiprows=1, usecols=(1, 2, 3, 4)).tolist()


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("s.txt", "2x − é/2 ≤ 3\r\n\r\né ≥ 1".encode("utf-16")),
        ("s.csv", "Limits\nA;U;B;V;C\n2;x;-0,5;é;3\n-1;é;;;-1"),
        ("s.txt", "coef1\tvar1\tcoef2\tvar2\tsense\trhs\n2\tx\t-1/2\té\tL\t3\n1\té\t0\t\t≥\t1"),
        ("s.csv", "Name,x,é,,RHS\nfirst,2,-.5,<=,3\nsecond,,1,>=,1"),
        ("s.csv", "Constraints\n\nid,Constraint\n1,2x - é/2 <= 3\n2,é >= 1"),
    ],
)
def test_one_system_in_each_layout(file, name, content):
    assert inequalities(file(name, content)) == ["2 x - 1/2 é <= 3", "-é <= -1"]


def test_a_systems_own_table_reads_back(file):
    system = nd.System.from_matrix([[F(1, 3), -2], [0, 5], [0, 0]], [10**30, F(-1, 7), 0])
    again = nd.read_system(file("s.csv", system.to_frame().to_csv()))
    assert again.to_frame().equals(system.to_frame())
    assert [source.line for source in again.sources] == [2, 3, 4]


def test_decimal_commas_in_constraint_text(file):
    assert inequalities(file("s.txt", "1,5 x <= 2,25"), decimal=",") == ["3/2 x <= 9/4"]


class TestModels:
    @pytest.fixture(autouse=True)
    def highspy(self):
        return pytest.importorskip("highspy")

    def test_lp_and_mps_agree_and_mention_the_objective(self):
        with pytest.warns(InputWarning, match="objective is ignored"):
            first, second = (inequalities(EXAMPLES / f"workshop.{kind}") for kind in ("lp", "mps"))
        assert sorted(first) == sorted(second) and "-chairs <= 0" in first

    def test_numbers_that_doubles_or_highs_would_change(self, file):
        long = "0.12345678901234567890123"
        body = f"c1: 1e-15 x\n - 1e400y2 <= 1e25\n x + y2 ≥ −{long}\nBounds\n x free\n y2 <= 1e30"
        system = nd.read_system(file("m.lp", lp(body)))
        assert system.to_frame()[["a", "b", "c"]].values.tolist() == [
            [F(1, 10**15), -(10**400), 10**25],
            [-1, -1, F(long)],
            [-1, 0, 0],
        ]
        assert [source.line for source in system.sources] == [5, 6, None]
        assert system.sources[0].text.startswith("c1: ") and "default" in system.sources[2].text

    @pytest.mark.parametrize(
        ("sense", "span", "lower", "upper"),
        [("L", -0.1, 2, 3), ("G", 0.1, 3, 4), ("E", 0.1, 3, 4), ("E", -0.1, 2, 3)],
    )
    def test_ranges_are_exact(self, file, sense, span, lower, upper):
        rest = f"RHS\n b r 0.3\nRANGES\n s r {span}\nBOUNDS\n FR b x"
        system = nd.read_system(file("m.mps", mps(f" {sense} r", rest=rest)))
        assert system.c.tolist() == [F(upper, 10), F(-lower, 10)]
        assert [source.line for source in system.sources] == [4, 4]

    @pytest.mark.parametrize("kind", ["lp", "mps"])
    def test_what_highs_writes(self, highspy, tmp_path, kind):
        rng = random.Random(0)
        highs, expected = highspy.Highs(), []
        highs.silent()
        for j in range(8):
            lower, upper = rng.choice([(0, np.inf), (-np.inf, 2.5), (-3, -1), (4, 4), (0, 2000)])
            highs.addVar(lower, upper)
            highs.passColName(j, f"v{j}")
            expected += [f"v{j} <= {upper}", f"v{j} >= {lower}"]
        for _ in range(20):
            pair, values = sorted(rng.sample(range(8), 2)), rng.choices([1, -1, 0.3, -1025], k=2)
            lower, upper = rng.choice([(-np.inf, 0), (1.5, np.inf), (-2, -2), (-1, 7)])
            highs.addRow(lower, upper, 2, pair, values)
            form = f"{values[0]} v{pair[0]} + {values[1]} v{pair[1]}"
            expected += [f"{form} <= {upper}", f"{form} >= {lower}"]
        highs.writeModel(str(tmp_path / f"m.{kind}"))
        text = "\n".join(line for line in expected if "inf" not in line)
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            found = nd.read_system(tmp_path / f"m.{kind}")

        def rows(system):  # a file may order its rows and variables as it likes
            table = system.to_frame().itertuples(index=False)
            return Counter((frozenset([(a, u), (b, v)]), c) for a, u, b, v, c in table)

        assert rows(found) == rows(nd.System.parse(text))

    def test_a_double_printed_in_full_is_its_shortest_decimal(self, file):
        path = file("m.lp", lp("0.29999999999999999 x <= 0.29999999999999998"))
        with pytest.warns(InputWarning, match="line 4: 0.29999999999999999 is read as 0.3;"):
            system = nd.read_system(path)
        assert (system.a[0], system.c[0]) == (F(3, 10), F("0.29999999999999998"))

    @pytest.mark.parametrize(
        ("name", "content", "message"),
        [
            ("m.lp", lp("x + y <= 1\nGeneral\n y"), "y is an integer"),
            ("m.lp", lp("x + y <= 1\nx + y + z <= 1"), "line 5 has 3 variables"),
            ("m.lp", lp("x + 3 <= 5"), "line 4"),
            ("m.lp", lp("2 x + 3 x <= 5"), "line 4"),
            ("m.lp", lp("x + [ x * y ] <= 5"), "not valid LP"),
            ("m.lp", lp("x <= 1e999999999"), "line 4.*exponent"),
            ("m.lp", lp("x <= 1")[:-4], "not valid LP"),
            ("m.mps", mps()[:-7], "cut short"),
            ("m.mps", mps(columns=" x s 1"), "line 6: the row 's' is not in ROWS"),
            ("m.mps", mps(columns=" x r 1\n x r 2"), "line 7.*lost"),
            ("m.mps", mps(columns=" x r 1,5"), "line 6.*not a number"),
            ("m.mps", mps(rest="BOUNDS\n UP b x -1"), "line 8: solvers differ"),
            ("m.mps", mps(rest="BOUNDS\n BV b x"), "x is an integer"),
            ("m.mps", mps(columns=" m 'MARKER' 'INTORG'\n x r 1\n m 'MARKER' 'INTEND'"), "integer"),
        ],
    )
    def test_refusals(self, file, name, content, message):
        with pytest.raises(nd.InputError, match=message):
            nd.read_system(file(name, content))


@pytest.mark.parametrize("twin", ["WORN", "worn.", "ｗｏｒｎ"])
def test_a_node_typed_in_two_ways_is_pointed_out(file, twin):
    with pytest.warns(InputWarning, match=f"'worn' and '{twin}' are read as two nodes"):
        rows = edges(file("e.csv", f"source,target\nworn,new\nnew,{twin}\n"))
    assert rows[1:] == [["worn", "new"], ["new", twin]]
