"""Each format is read as its writer meant it, or refused by name."""

import bz2
import gzip
import io
import json
import lzma
import random
import warnings
import zipfile
from fractions import Fraction as F

import networkx as nx
import numpy as np
import openpyxl
import pytest
from helpers import EXAMPLES, FIXTURES, seeds
from helpers.files import edges, lp, mps
from scipy import sparse
from scipy.io import mmwrite

import ndlib as nd
from ndlib.io import graphs
from ndlib.io.edges import clean
from ndlib.io.text import InputWarning

pytestmark = pytest.mark.filterwarnings("error::ndlib.io.text.InputWarning")
quiet = pytest.mark.usefixtures("without_notes")


@pytest.fixture
def without_notes():
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        yield


LINKS = {} if nx.__version__.startswith("3.3") else {"edges": "links"}  # the default until 3.4
WRITERS = {
    "gexf": nx.write_gexf,
    "pajek": nx.write_pajek,
    "dot": nx.nx_pydot.write_dot,
    "json": lambda graph, path: path.write_text(json.dumps(nx.node_link_data(graph, **LINKS))),
}


def rows(path, **options):
    return nd.read_graph(path, **options)[["source", "target", "weight"]].values.tolist()


@pytest.mark.parametrize("kind", [nx.MultiDiGraph, nx.MultiGraph])
@pytest.mark.parametrize("format", WRITERS)
def test_what_networkx_writes(tmp_path, kind, format):
    graph = kind()
    graph.add_weighted_edges_from([("é f", "007", 0.1), ("é f", "007", 1e-20), ("007", "007", -3)])
    WRITERS[format](graph, tmp_path / "graph")
    expected = [["é f", "007", F(1, 10)], ["é f", "007", F(1, 10**20)], ["007", "007", -3]]
    assert rows(tmp_path / "graph") == expected
    assert nd.read_graph(tmp_path / "graph").attrs["directed"] is graph.is_directed()


@quiet
@pytest.mark.parametrize("layout", [np.array, sparse.coo_array])
@pytest.mark.parametrize("sign", [0, 1, -1], ids=["general", "symmetric", "skew"])
def test_what_scipy_writes(tmp_path, layout, sign):
    matrix = np.array([[0, 0, 0], [0.25, 0, 0], [-7, 3, 0]])
    matrix = matrix + sign * matrix.T
    mmwrite(tmp_path / "m.mtx", layout(matrix))
    found = np.zeros((3, 3))
    for u, v, weight in rows(tmp_path / "m.mtx", both_ways=sign == 1):
        found[u - 1, v - 1] += weight
    assert (found == matrix).all()


@quiet
def test_a_pattern_and_a_rectangle(file):
    path = file("m.mtx", "%%MatrixMarket matrix coordinate pattern general\n% c\n1 2 2\n1 1\n1 2\n")
    assert edges(path) == [["source", "target"], ["row 1", "column 1"], ["row 1", "column 2"]]


@quiet
@pytest.mark.parametrize(
    "text",
    [
        ",a,b\na,,1.5\nb,0,inf",
        "a,b\ninf,1.5\n0,",
        "a;;1,5\nb;0;",
        ",A,B,\na,,1.5,\nb,0,inf,\n,,,\n,,,",
        "a b\na inf 1.5\nb 0 inf",
        "x\tb\ta\na\t1.5\t\nb\t\t0",
    ],
)
def test_a_matrix_with_names_and_gaps(file, text):
    assert rows(file("m.csv", text), format="matrix") == [["a", "b", F(3, 2)], ["b", "a", 0]]


def test_dot_defaults_chains_and_subgraphs(file):
    text = """/* a plan */ strict digraph {
        edge [weight=1]; a:n -> b -> "c d"
        subgraph inner { edge [weight=2]; b -> a }
        {a; b} -> e [weight="0.1"]; e -> a; a -> b [weight=7]
    }"""
    expected = "a>b 7|b>c d 1|b>a 2|a>e 1/10|b>e 1/10|e>a 1"
    assert "|".join(f"{u}>{v} {weight}" for u, v, weight in rows(file("g.txt", text))) == expected


@pytest.mark.parametrize(
    "text",
    [
        "*Vertices 3\n*Arcs\n3 1 5\n*Edges\n2 1 4\n",
        "Source,Target,Type,Weight\n3,1,Directed,5\n2,1,Undirected,4\n",
        "3 -> 1 5;\n2 -- 1 4;\n",
        "digraph { 1 -> 3 [dir=back, weight=5]; 2 -> 1 [dir=none, weight=4] }",
        '{"options": {"type": "mixed"}, "edges": [{"source": {"id": 3}, "target": 1, "weight": 5},'
        '{"source": 2, "target": 1, "undirected": true, "attributes": {"weight": 4}}]}',
    ],
)
def test_only_the_undirected_edges_of_a_mixed_graph_go_both_ways(file, text):
    with pytest.warns(InputWarning, match="1 of the edges are undirected"):
        assert nd.read_graph(file("g", text)).attrs["directed"] is False
        table = nd.read_graph(file("g", text), both_ways=True)
    assert table.iloc[:, [0, 1, -1]].values.tolist() == [[3, 1, 5], [2, 1, 4], [1, 2, 4]]


@pytest.mark.parametrize(
    "text",
    [
        "graph [ node [ id 1 ] node [ id 2 ] edge [ source 2 target 1 weight 5 ]"
        " edge [ source 1 target 2 weight 6 ] ]",
        '<graphml><key id="weight"/><graph><node id="1"/><node id="2"/>'
        '<edge source="2" target="1"><data key="weight">5</data></edge>'
        '<edge source="1" target="2"><data key="weight">6</data></edge></graph></graphml>',
    ],
)
def test_edges_keep_the_order_of_the_file(file, text):
    assert rows(file("g", text), simple=True) == [[2, 1, 5]]


def zipped(*members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, content in members:
            archive.writestr(name, content)
    return data.getvalue()


def workbook(**sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for name, table in sheets.items():
        sheet = book.create_sheet(name)
        for row in table:
            sheet.append(row)
    book.save(data)
    return data.getvalue()


TABLE = b"from,to,weight\na,b,1.234\n"
PACKED = {
    "e.csv.bz2": bz2.compress(TABLE),
    "e.csv.xz": lzma.compress(TABLE),
    "e.zip": zipped(("__MACOSX/x", ""), ("d/e.csv.gz", gzip.compress(TABLE, mtime=0))),
    "e.xlsx": workbook(moves=[["Moves"], [], ["From", "To", "Weight"], ["a", "b", 1.234]]),
}


@pytest.mark.parametrize("name", PACKED)
def test_archives_and_workbooks(file, name):
    assert rows(file(name, PACKED[name])) == [["a", "b", F("1.234")]]


def test_the_sheets_of_a_workbook(file):
    path = file("s.xlsx", workbook(text=[["x, y >= 1"]], table=[["x", "rhs"], [2, 0.1]]))
    with pytest.warns(InputWarning, match="'text' is read, and not table"):
        assert nd.read_system(path).m == 2
    assert nd.read_system(path, sheet="table").inequality(0) == "2 x <= 1/10"
    with pytest.raises(nd.InputError, match="those that do are: text, table"):
        nd.read_system(path, sheet="other")


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("e.zip", zipped(("a", "1 2"), ("b", "2 3")), "holds 2 files"),
        ("e.xlsx", workbook(s=[["from", "to", "cost"], [1, 2, "=1+1"]]), "formula in C2"),
        ("e.npy", b"\x93NUMPY\x01\x00", "NumPy"),
        ("e.txt", "<graph label='x'>\n<node id='1'/></graph>", "XML other than"),
        ("e.json", '{"elements": {"edges": []}}', "not node-link"),
        ("e.txt", "1 first\n2 second\n#\n1 2", "Trivial Graph Format"),
        ("e.txt", "nodedef>name VARCHAR\na\nedgedef>node1,node2\na,a", "GDF"),
        ("e.txt", "DL n=2\ndata:\n0 1\n1 0", "UCINET"),
        ("e.txt", "NAME: x\nEDGE_WEIGHT_TYPE: EUC_2D\n1 2 3", "TSPLIB"),
        ("e.md", "graph TD\na --> b", "Mermaid"),
        ("e.adjlist", "1 2 3\n2 1 3", "adjacency list"),
        ("e.txt", "p cnf 2 1\n1 -2 0", "CNF"),
        ("e.txt", "x <= 3\ny <= 4", "line 1 is not an edge"),
        ("e.txt", lp("x <= 1"), "LP, a system; use read_system"),
        ("e.mtx", "%%MatrixMarket matrix coordinate real general\n2 2 2\n1 2 1", "cut short"),
        ("e.net", "*Vertices 2\n*Events\nAV 1", r"section \*events"),
        ("e.dot", "digraph { a -> b } c -> d", "not valid DOT"),
        ("s.lp", "/* plan */\nmax: 3x + 2y;\nc1: x + y <= 4;", "lp_solve"),
        ("s.txt", "(set-logic QF_LRA)\n(assert (<= x 1))", "SMT-LIB"),
        ("s.txt", "var x >= 0;\nsubject to c: x <= 4;", "AMPL"),
        ("s.txt", "digraph { a -> b }", "DOT, a graph; use read_graph"),
        ("s.lp", lp("x + y <= 1\nSOS\n s1: S1:: x:1 y:2"), "'SOS' is not read"),
        ("s.mps", mps(rest="SOS\n S1 SOS s 1"), "does not fit"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 25 else "",
)
def test_refused_by_name(file, name, content, message):
    with pytest.raises(nd.InputError, match=message):
        (nd.read_system if name[0] == "s" else nd.read_graph)(file(name, content))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("e.log", "a b\nb c", "nothing says what a .log file holds"),
        ("e.txt", "3 3 3\n1 2 1\n2 3 1\n3 1 1", "if it counts nodes"),
        ("e.txt", "0.5 1.25\n0.7 2.5", "read as an edge from '0.5'"),
        ("e.txt", "(1, 2)\n(3, 4)", r"read as an edge from '\(1'"),
        ("e.txt", "1-2 3\n2-3 4", "read as an edge from '1-2'"),
        (
            "e.json",
            '{"nodes": [{"id": "a"}], "links": [{"source": "a", "target": "B"}]}',
            "not among",
        ),
        ("s.csv", "from,to,min (days),max (hours)\na,b,1,36", "units days and hours"),
        ("e.txt", "the cat sat\non a mat", "each line is read as an edge"),
        ("s.lp", lp("x <= 1") + "y <= 2", "line 6 and what follows are ignored"),
        ("s.lp", lp("x <= 1\nBounds\nX <= 0"), "X has a bound, but is in no row"),
        ("s.mps", mps(" L r\n N other"), "other are of type N"),
        ("s.mps", mps(rest="BOUNDS\n UP a x 3\n LO b x 1"), "the set 'b' of BOUNDS is merged"),
    ],
    ids=lambda value: value if len(value) < 25 else "",
)
def test_doubts_are_noted(file, name, content, message):
    with pytest.warns(InputWarning, match=message):
        nd.read_system(file(name, content)) if name[0] == "s" else nd.read_graph(
            file(name, content), numeric=()
        )


MODELS = sorted(FIXTURES.glob("writers/*.[lm]p*"))


@quiet
@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.name)
def test_what_modelling_tools_write(path):
    result = nd.bounds(nd.read_system(path))
    ranges = [pair for pair in zip(result.lower, result.upper, strict=True) if pair != (1, 1)]
    assert sorted(ranges) == [(F(-1, 2), F(25, 16)), (F(-1, 8), 4), (0, 0), (2, 5), (F(7, 2), 20)]


@pytest.mark.parametrize("word", ["end", "st", "bounds", "min", "bin", "free", "info", "e", "nan1"])
def test_a_variable_may_be_called_like_a_keyword(file, word):
    body = f"{word} - x >= 2\n c: 3 {word}\n <= 9\n x +\n {word}\n <= 5\nBounds\n -1 <= {word}"
    system = nd.read_system(file("m.lp", lp(body)))
    assert list(system.names) == ["x", word] and nd.bounds(system).upper.tolist() == [1, 3]


def test_terms_that_cancel_do_not_count_against_a_range(file):
    body = "x + y + z - z - Rgc = 1\nBounds\n Rgc <= 3\n z = 0"
    result = nd.bounds(nd.read_system(file("m.lp", lp(body))))
    assert result.upper.to_dict() == {"x": 4, "y": 4, "z": 0}


def test_a_line_may_break_before_the_colon_of_a_label(file):
    text = "Minimize\n obj\n :\nSubject To\n c \\ a comment\n : x - y <= 3\nEnd\n"
    assert nd.read_system(file("m.lp", text)).inequality(0) == "x - y <= 3"


def test_variables_come_in_the_order_of_the_file_whatever_that_of_its_sections(file):
    text = "Subject To\n a: x <= 1\nBounds\n z <= 2\nSubject To\n b: y + z <= 5\nEnd\n"
    result = nd.bounds(nd.read_system(file("m.lp", text)))
    assert list(result.upper.items()) == [("x", 1), ("z", 2), ("y", 5)]


def test_a_quadratic_objective_gives_only_its_variables(file):
    text = "Minimize\n obj: [ x^2 + 2 x * z ] / 2\nSubject To\n c: x - y <= 3\nEnd\n"
    with pytest.warns(InputWarning, match="the objective is ignored"):
        system = nd.read_system(file("m.lp", text))
    assert list(system.names) == ["x", "z", "y"] and system.inequality(0) == "x - y <= 3"


def test_mps_may_spell_out_an_infinity(file):
    text = (
        "ROWS\n L a\n G b\n L c\nCOLUMNS\n x a 1 b 1\n y a -1 c 1\nRHS\n r a Inf b 2\n r c 5\n"
        "RANGES\n g b infinity\nBOUNDS\n UP B x inf\n LO B y -Infinity\nENDATA\n"
    )
    result = nd.bounds(nd.read_system(file("m.mps", text)))
    assert (result.lower.tolist(), result.upper.tolist()) == ([2, -np.inf], [np.inf, 5])


SAMPLES = {
    **{path.name: path.read_bytes() for path in sorted([*EXAMPLES.glob("*.*"), *MODELS])},
    **{path.name: path.read_bytes() for path in sorted(FIXTURES.glob("inputs/*/*"))},
    **PACKED,
}


@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file_is_read_or_refused(file, name):
    rng = random.Random(name)
    refusals = 0
    readers = [nd.read_system, nd.read_graph, lambda path: nd.read_graph(path, format="matrix")]
    for _ in seeds(40):
        data = bytearray(SAMPLES[name])
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data) + 1)
            slip = rng.choices(b'\n ,;"#-.09e<>=[]{}*%:\xe9', k=rng.randint(0, 2))
            data[at : at + rng.choice([0, 1, 9])] = slip
        for read in readers:
            with warnings.catch_warnings(action="ignore", category=InputWarning):
                try:
                    read(file(name, bytes(data)))
                except nd.InputError as error:
                    assert "\n" not in str(error)
                    refusals += 1
    assert refusals


def large_table(rng, separator):
    m = 15_000
    ends = rng.choice([str, "n{}".format, lambda k: f"é {k}" if separator != " " else f"é{k}"])
    cost = rng.choice(
        [lambda: rng.randint(-99, 99), lambda: round(rng.gauss(0, 1) ** 3, 6), rng.random]
    )
    cells = [
        [ends(rng.randrange(900)), ends(rng.randrange(900)), cost(), rng.randint(10**9, 10**10)]
        for _ in range(m)
    ]
    return [list(map(str, row)) for row in cells]


@pytest.mark.parametrize("seed", seeds(48, few=4, rare=range(8, 23, 3)))
def test_a_large_table_is_read_alike_with_and_without_pandas(file, monkeypatch, seed):
    rng = random.Random(seed)
    separator = ",\t; "[seed % 4]
    cells = large_table(rng, separator)
    slips = [
        "007",
        "+1",
        "-0",
        "2.0",
        "1e3",
        "1e-12",
        "",
        " 5",
        "1,5",
        "inf",
        "NA",
        "1/3",
        "9" * 19,
        "True",
        "0.1234567890123",
    ]
    if seed >= 8:
        cells[rng.randrange(9000, 15_000)][rng.randrange(4)] = slips[seed % len(slips)]
    header = [["From", "To", "Cost", "Time"]] * (seed % 3 > 0)
    path = file("e.txt", "# a remark\n" + "\n".join(map(separator.join, header + cells)))

    def outcome():
        with warnings.catch_warnings(record=True, action="always") as notes:
            try:
                table = nd.read_graph(path)
            except nd.InputError as error:
                return str(error)
        return (
            table.to_dict("list"),
            list(table.dtypes),
            table.attrs,
            [str(x.message) for x in notes],
        )

    quick, taken = outcome(), []
    monkeypatch.setattr(graphs, "read_clean", lambda *given: taken.append(clean.read_clean(*given)))
    assert outcome() == quick and (seed >= 8 or taken[0] or quick[-1])
