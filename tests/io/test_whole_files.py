"""A file is read whole or refused, and a small one is never dear."""

import bz2
import gzip
import io
import lzma
import zipfile
from fractions import Fraction as F

import openpyxl
import pytest

import ndlib as nd
from ndlib.io.text import InputWarning

pytestmark = pytest.mark.filterwarnings("error::ndlib.io.text.InputWarning")


def rows(path, **options):
    return nd.read_graph(path, **options).values.tolist()


@pytest.mark.parametrize("packing", [gzip, bz2, lzma])
def test_every_stream_is_read_or_the_file_is_refused(file, packing):
    a, b, c = (packing.compress(line) for line in (b"a b 1\n", b"b c 2\n", b"c a 3\n"))
    for data in a + b + c, a + bytes(4) + b + c + bytes(8):
        assert [row[2] for row in rows(file("e.txt", data))] == [1, 2, 3]
    for data in a + b"?" + b[1:] + c, a + b + c[:-1], a + b[:2], a + b"c a 3\n":
        with pytest.raises(nd.InputError, match="cannot be read"):
            rows(file("e.txt", data))


def test_a_zip_stands_alone(file):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        archive.writestr("e.txt", "a b 1\n")
    for rest in data.getvalue(), data.getvalue()[:40], b"b a 2\n":
        with pytest.raises(nd.InputError, match="more than its zip archive"):
            rows(file("e.zip", data.getvalue() + rest))


def workbook(*costs, change=lambda sheet: None):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in [["from", "to", "cost"], *(["a", "b", cost] for cost in costs)]:
        book.active.append(row)
    change(book.active)
    book.save(data)
    return data.getvalue()


def test_text_cells_are_read_as_in_a_csv_and_number_cells_as_they_are(file):
    path = file("e.xlsx", workbook("1,500", 1.234))
    with pytest.raises(nd.InputError, match="decimals or thousands"):
        rows(path)
    assert [row[2] for row in rows(path, decimal=",")] == [F("1.5"), F("1.234")]
    assert [row[2] for row in rows(path, decimal=".")] == [1500, F("1.234")]


def test_only_the_filled_cells_of_a_sheet_count(file):
    def decorate(sheet):
        sheet["Z1048576"].font = openpyxl.styles.Font(bold=True)
        sheet.merged_cells.add("E5:XFD1000000")

    with pytest.warns(InputWarning, match="E5:XFD1000000 are merged"):
        assert rows(file("e.xlsx", workbook(0, change=decorate))) == [["a", "b", 0]]
    with pytest.raises(nd.InputError, match="expands to"):
        rows(file("e.xlsx", workbook(0, change=lambda sheet: sheet.cell(10**6, 10**4, "x"))))


NETWORK = '*Vertices 2\n1 "a b"\n2 O\'Neil\n*Arcs\n1 2 5\n2 1 c Blue\n'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (NETWORK + "*Partition p\n*Vertices 2\n1\n1", "partition on line 7"),
        ("*Vector v\n*Vertices 2\n.5\n1\n*Network n\n" + NETWORK, "vector on line 1"),
        ("*Cluster c\n1\n" + NETWORK, "cluster on line 1"),
        (NETWORK + "*Network m\n*Vertices 9\n*Arcs\n8 9", "network on line 8"),
        (NETWORK.replace("*Arcs", '*Arcs :1 "x"\n*Arcs :2 "y"'), "2 relations"),
    ],
)
def test_a_pajek_project_gives_its_first_network(file, text, message):
    with pytest.warns(InputWarning, match=message):
        assert rows(file("project", text)) == [["a b", "O'Neil", 5], ["O'Neil", "a b", 1]]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("*Vertices 2\n*Matrix\n0.00 .5\n10 0", [[1, 2, F(1, 2)], [2, 1, 10]]),
        ("*Vertices 3 1\n*Matrix\n4 5", [[1, 2, 4], [1, 3, 5]]),
        ("*Vertices 3\n*Arcslist\n1 2 3\n2", [[1, 2], [1, 3]]),
        ("digraph { -1 -> -.5 [weight=1e-3] }", [["-1", "-.5", F(1, 1000)]]),
        ('digraph { "a" + "b":n -> <<b>c</b>> }', [["ab", "<<b>c</b>>"]]),
        ("digraph {" + "subgraph {" * 100 + "a -> b" + "}" * 101, [["a", "b"]]),
        (b"digraph { charset=latin1; \xe9\xe9\xe9\xe9 -> b }", [["éééé", "b"]]),
        (
            '<gexf><graph><attributes class="edge"><attribute id="weight" title="Weight"/>'
            '</attributes><edge source="a" target="b" weight="3"/></graph></gexf>',
            [["a", "b", 3]],
        ),
        ("<!-- a -->" * 99 + '<gexf><graph><edge source="1" target="2"/></graph></gexf>', [[1, 2]]),
    ],
    ids=lambda value: repr(value)[:25],
)
def test_ordinary_forms(file, text, expected):
    assert rows(file("g", text)) == expected


MANY = "{" + " ".join(map(str, range(5000))) + "}"
REFUSED = {
    "expands to": f"digraph {{ {MANY} -> {MANY} }}",
    "subgraphs are nested": "digraph " + "{" * 200 + "}" * 200,
    "expected a name on line 2": "digraph {\njob-1 -> job-2 }",
    "elements are nested": "<gexf>" + "<a>" * 200 + "</a>" * 200 + "</gexf>",
    "nested too deeply": "[" * 10**5,
    "cannot have the size": "%%MatrixMarket matrix array real general\n0 2000000000000\n",
    "must be square": "%%MatrixMarket matrix array real symmetric\n1 2000000000\n1\n",
    "expected 2,000,000,000 rows": "*Vertices 2000000000\n*Matrix\n0 1",
    "holds no network": "*Partition p\n*Vertices 1\n1",
    "mostly empty": "\n" * 2**22,
    "unpacked, is beyond": gzip.compress(b" " * 2**20) * 960,
}


@pytest.mark.parametrize("message", REFUSED)
def test_refused_at_once(file, message):
    with pytest.raises(nd.InputError, match=message):
        rows(file("g", REFUSED[message]))
