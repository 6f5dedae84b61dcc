"""Typed constraints that can be read, but hardly as they were meant, get a note."""

import warnings

import pytest
from helpers import FIXTURES

import ndlib as nd
from ndlib.io.text import InputWarning

INPUTS = FIXTURES / "inputs" / "constraints"
SLIPS = {
    "equation_numbers.txt": r"line 1 and 2 more: \(1\) is read as a factor",
    "bullets.md": "line 1 and 2 more: the dash is read as a minus",
    "numbered_list.txt": "1. is read as part of the constraint",
    "units.txt": "min is read as a variable",
    "dates.txt": "2025-03-01 is read as arithmetic",
    "clock.txt": "9:45 is not read as a time",
    "colon_names.txt": '"cut:start"',
    "hyphen_names.txt": '"job-1"',
    "(1) a >= 4\n(2) b >= a + 3": "marks an item",
    "a >= 4 (2.1)": "numbers the equation",
    "x <= 1\n\n- a >= 2\n- b <= 4": "line 3 and 1 more: the dash",
    "b >= 2h": "h is read as a variable",
    "budget <= 5k": "k is read as a variable",
    "3 kg <= flour": "kg is read as a variable",
    "a >= 1\nb >= 3 roughly": "line 2: roughly",
    "meet >= 9am": "am is read",
    "meet >= 9h30": "time of day",
    "ship <= 20/3/2025": "date",
    "ship <= 2025/03/20": "date",
    "ship <= 2025-03": "date",
    "x = 3-5": "range",
    "a >= 9-17": "range",
    "- a >= 2\n- b >= a + 1\nc <= 4": "line 1 and 1 more: the dash",
    "a >= 50 (min)": "unit or a remark",
    "x <= 4 -- cap": "unit or a remark",
    "a <= 10 max": "max is read as a variable",
    "job:1 >= 3": '"job:1"',
    "J-1 + 3 <= J-2": '"J-1"',
    "1 a >= 2\n2 b >= a\n3 c >= b": "counts the lines",
    "1.x <= 3": "marks an item",
    "start-a >= 0\nstart-b <= 3": '"start-a"',
    "pre-wash + 3 <= 9": '"pre-wash"',
    "x <= job#1": '"job#1"',
    "1 <= x >= 3": "opposite directions",
    "Paint >= 5\npaint <= 3": "two variables",
}
CLEAN = [
    "- x + y <= 3\nx <= 4",
    "x-y <= 3\ny-z <= 2\nx-z >= -1",
    "x1-x2<=3\nx1-x3<=4",
    "end-start <= 5",
    "end-start <= 5\nend - 2 >= 0\nstart-1 >= 0",
    "y <= 2 x\nz <= 2 t\nt1-5 <= t2",
    "- x + 2 y <= 4",
    "2h + 3m <= 10\nh >= 0\nm >= 0",
    "rolls >= 1.5 bread\nbread >= 40   # (1) due 2025-03-01 at 9:45, job#1",
    'c1:x + y <= 3\nstock: u/2 >= 2 (v - 1)\n"job-1" + 3 <= "job-2"',
    "x[1,2] <= x[10:15] + 2000/3\n(x + y) / 2 <= 1999 - 5\n2. * x <= 1.5e-3",
    "x <= 3#no more\n0 <= X <= 4\nx, y >= 0; z <= 1, y >= z",
    "y <= 1/2/3\n(2) * x <= 4\nx <= 2 * (3)",
]


@pytest.mark.parametrize("text", SLIPS)
def test_a_slip_gets_one_note(text):
    with pytest.warns(InputWarning, match=SLIPS[text]) as notes:
        nd.read_system(INPUTS / text) if (INPUTS / text[:40]).is_file() else nd.System.parse(text)
    assert len(notes) == 1


@pytest.mark.parametrize("text", CLEAN)
def test_clean_text_gets_none(text):
    with warnings.catch_warnings(action="error"):
        assert nd.System.parse(text).m >= len(text.splitlines())


@pytest.mark.parametrize(
    ("text", "advice"), [("1) a >= 4", "item"), ("x <= 9:30", "time"), ("job#1 <= 3", "quotes")]
)
def test_a_refusal_names_the_slip_too(text, advice):
    with pytest.raises(nd.InputError, match=advice):
        nd.System.parse(text)


def test_two_constraints_on_a_line_are_two_rows():
    system = nd.System.parse("x >= 0, y <= 4; 1 <= z <= 2")
    assert [source.row for source in system.sources] == [0, 1, 2, 2]
