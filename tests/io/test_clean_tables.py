"""The quick reader of clean tables agrees with the ordinary one, whatever is odd in a table."""

import random
import warnings
from fractions import Fraction
from functools import cache
from unittest.mock import patch

import pytest
from helpers import ALL
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import ndlib as nd
from ndlib.io import graphs
from ndlib.io.edges import clean

ROWS = 1300
KINDS = {
    "integer": lambda rng: str(rng.randint(-9, 300)),
    "decimal": lambda rng: f"{rng.randint(-999, 999) / 100:.2f}",
    "thousandths": lambda rng: f"{rng.randint(1000, 1099) / 1000:.3f}",
    "small": lambda rng: str(rng.randint(1, 200) / 10**6),
    "name": lambda rng: f"n{rng.randrange(300)}",
    "long name": lambda rng: f"station_number_{rng.randrange(300)}",
}
LAYOUTS = [
    ("", ("integer", "integer")),
    ("", ("long name", "long name")),
    ("", ("integer", "integer", "integer")),
    ("", ("name", "name", "decimal", "integer")),
    ("from to cost", ("integer", "integer", "decimal")),
    ("from to cost", ("name", "name", "small")),
    ("from to cost time", ("integer", "name", "thousandths", "decimal")),
    ("from to miles type", ("integer", "integer", "decimal", "name")),
    ("remark from to", ("name", "name", "name")),
]
CELLS = [
    *("1e-05", "1E-5", "1e5", "1e+05", "1.5e-7", "1.e-3", "1e-400", "1e400", "1e", "1d5", "1e-0"),
    *(".5", "5.", "-.5", ".", "-", "2.0", "007", "+1", "-0", "-0.0", "00.5", "- 5", "−5", "５"),
    *("inf", "-Infinity", "nan", "NA", "null", "True", "false", "0x1F", "1_000", "1 000"),
    *("9" * 15, "9" * 19, "9" * 400, str(-(2**63)), "0.1234567890123", "0." + "0" * 30 + "1"),
    *("123456789012345.67", "1,5", "1,500", "1.500", "1/3", "5%", "", " ", " 5", "5 ", "5\t"),
    *("5\r", "5\r6", "5\0", "\ufeff5", "5\f", "a\fb", "a\x1cb", "5\xa0", "a\u2028b", "\x1a", "\\"),
    *('"5"', '"', "'5'", "#", "a#b", "->", "<=", "{}", "N1", "n1.", "é", "from", "undirected"),
    *("x" * 140_000, "5" + " " * 140_000, str(ROWS - 1), str(ROWS)),
]
LINES = [
    *("", " ", "\t", "\f", "~", "~~", "~~~", "1", "1~2", "1~2~3", "1~2~3~4~5", "# a", "#1~2~3"),
    *("% a", "// a", "sep=,", "```", "{row}~", "~{row}", " {row}", "{row} # a", "{header}"),
    *("from~to", f"400~{ROWS}", f"400~400~{ROWS}", f"# Nodes: 9 Edges: {ROWS + 1}"),
]


@cache
def clean_rows(kinds):
    rng = random.Random(0)
    return [[KINDS[kind](rng) for kind in kinds] for _ in range(ROWS)]


def outcome(path, large, **options):
    recording = warnings.catch_warnings(record=True, action="always")
    with patch.object(clean, "LARGE", large), recording as notes:
        try:
            table = nd.read_graph(path, **options)
            cells = {name: list(map(repr, table[name].tolist())) for name in table}
            result = cells, list(table.dtypes), table.attrs
        except nd.InputError as error:
            result = str(error)
    return result, [str(note.message) for note in notes]


def written(header, rows, separator):
    return "".join(separator.join(row) + "\n" for row in [header.split()] * bool(header) + rows)


@pytest.mark.parametrize("separator", ",\t;| ")
def test_clean_tables_are_read_by_pandas(file, monkeypatch, separator):
    taken = []
    monkeypatch.setattr(graphs, "read_clean", lambda *given: taken.append(clean.read_clean(*given)))
    for header, kinds in LAYOUTS:
        outcome(file("e.txt", written(header, clean_rows(kinds), separator)), 0)
    assert len(taken) == len(LAYOUTS) and all(taken)


@settings(
    max_examples=2000 if ALL else 50,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
@given(salt=st.integers(0, 2**32), typed=st.text("0123456789.-+eE ,_", max_size=8))
def test_one_odd_cell_or_line_is_read_alike(file, salt, typed):
    rng = random.Random(f"{salt} {typed}")  # Hypothesis alone would keep to the first choices
    header, kinds = rng.choice(LAYOUTS)
    separator = rng.choice(",\t;| ")
    rows = list(clean_rows(kinds))
    at = rng.choice([0, ROWS - 1, rng.randrange(ROWS), rng.randrange(1200, ROWS)])
    if rng.random() < 0.25:
        line = rng.choice(LINES).replace("{row}", "~".join(rows[at]))
        rows.insert(at, line.replace("{header}", header.replace(" ", "~")).split("~"))
    else:
        rows[at] = list(rows[at])
        rows[at][rng.randrange(len(kinds))] = typed if rng.random() < 0.2 else rng.choice(CELLS)
    text = written(header, rows, separator).removesuffix(rng.choice(["", "\n"]))
    options = rng.choice([{}, {}, {}, {"decimal": ","}, {"decimal": "."}, {"numeric": ()}])
    path = file("e.txt", text)
    assert outcome(path, 0, **options) == outcome(path, 2**40, **options)


@pytest.mark.parametrize(
    ("layout", "separator", "at", "row"),
    [
        (0, " ", 0, ["400", str(ROWS - 1)]),
        (1, " ", 900, ["a", "->"]),
        (1, " ", 1250, ["a", "b\fc"]),
        (1, ",", 1250, ["a", "x" * 140_000]),
        (7, ",", 1250, ["1", "2", "3", "undirected"]),
    ],
    ids=["counts", "no name", "form feed", "long cell", "direction"],
)
def test_what_only_the_whole_table_shows(file, layout, separator, at, row):
    header, kinds = LAYOUTS[layout]
    rows = list(clean_rows(kinds))
    rows[at] = row
    path = file("e.txt", written(header, rows, separator))
    assert outcome(path, 0) == outcome(path, 2**40)


@pytest.mark.parametrize("cell", ["1e-05", "1E-5", "1.5e-7", "1e5", "1e+05", ".5", "5.", "1e-400"])
def test_a_late_number_is_exact(file, cell):
    rows = "".join(f"{i},{i + 1},{2.5 if i < 100 else 3}\n" for i in range(25_000))
    table = nd.read_graph(file("e.csv", f"source,target,cost\n{rows}7,7,{cell}\n"))
    assert table["cost"].iloc[-1] == Fraction(cell)
