"""Constraints as text: what is read, and how the rest is refused."""

import random
import re
from fractions import Fraction as F

import pytest

from ndlib import InputError, System
from ndlib.tvpi.model.parser import parse_rows


def rows(text):
    return [(terms, c) for terms, c, _ in parse_rows(text)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2x - 3*y <= 7/2", [({"x": 2, "y": -3}, F(7, 2))]),
        ("start_b >= start_a + 1.5", [({"start_b": -1, "start_a": 1}, F(-3, 2))]),
        ("0 <= x <= 4", [({"x": -1}, 0), ({"x": 1}, 4)]),
        ("x == 2y", [({"x": 1, "y": -2}, 0), ({"x": -1, "y": 2}, 0)]),
        ("v - u/2 =< -1", [({"v": 1, "u": F(-1, 2)}, -1)]),
        ("2(x - y) => (1/2)(y + 1)", [({"x": -2, "y": F(5, 2)}, F(-1, 2))]),
        ("2×é − 0.1·ß ≤ 1e-2", [({"é": 2, "ß": F(-1, 10)}, F(1, 100))]),
        ("e\u0301 + é ≥ 0", [({"é": -2}, 0)]),
        ("x[1, 2] - x_{3} <= 0;  # note: a < b", [({"x[1,2]": 1, "x_{3}": -1}, 0)]),
        ("\ufeffrule 1: x₁ - a.b' <= - -1", [({"x₁": 1, "a.b'": -1}, 1)]),
        ('"lay #2: roof" <= 2 "<b>"', [({"lay #2: roof": 1, "<b>": -2}, 0)]),
        ("x, y >= 1", [({"x": -1}, -1), ({"y": -1}, -1)]),
        ("x - x <= 1", [({"x": 0}, 1)]),
        ("x + y + z <= z", [({"x": 1, "y": 1, "z": 0}, 0)]),
        ("1/2x + 2e + 2e1 <= x*-3", [({"x": F(7, 2), "e": 2}, -20)]),
        ("1 <= 0", [({}, -1)]),
        ("# nothing\n\n", []),
    ],
)
def test_what_people_type(text, expected):
    assert rows(text) == expected


def test_sources_count_constraints_and_lines():
    sources = System.parse("# title\r\nx = 1\r\n\ry <= 2 # why").sources
    assert [(s.row, s.line) for s in sources] == [(0, 2), (0, 2), (1, 4)]
    assert sources[0] is sources[1] and sources[2].text == "y <= 2 # why"


REFUSED = {
    "x <= NaN": "NaN",
    "x <= -inf": "infinite",
    "x + y + z <= 1": "3 variables",
    "x * y <= 1": "product of variables",
    "x y <= 1": "product of variables",
    "(x + 1)(y) <= 1": "product of variables",
    "1/x <= 1": "division by a variable",
    "x/(1 - 1) <= 1": "division by zero",
    "x² <= 1": "power",
    "x**2 <= 1": "power",
    "½x <= 1": "neither a number nor a name",
    "x <> 1": "not equal",
    "x != 1": "not equal",
    "abs(x) <= 1": "no functions",
    "x <= 1,5": "comma",
    "0 <= x, y <= 1": "comma",
    "x <= 1_000": "separators",
    "x <= 1 000": "expected an operator",
    "x + 1": "expected <=",
    "x <=": "expected a number",
    "(x <= 1": "expected ')'",
    "x <= 1e999999999": "exponent",
    "x <= " + "1e99999*" * 1000 + "1": "too many digits",
    "(" * 10**5 + "x" + ")" * 10**5 + " <= 1": "nested",
    "+".join(f"x{i}" for i in range(20_000)) + " <= 1": "20000 variables",
}


@pytest.mark.parametrize("line", REFUSED, ids=lambda line: line[:20])
def test_refusals_name_the_line_and_the_cause(line):
    with pytest.raises(InputError, match=f"^line 3.*{re.escape(REFUSED[line])}") as caught:
        System.parse(f"x <= 1\n\n{line}")
    assert len(str(caught.value)) < 250


def test_many_short_lines_cannot_swell():
    with pytest.raises(InputError, match="too many digits"):
        System.parse("x <= 1e99999\n" * 10**5)


def test_long_literals_are_exact():
    assert rows("x <= " + "9" * 20_000) == [({"x": 1}, 10**20_000 - 1)]


@pytest.mark.filterwarnings("ignore::ndlib.io.text.InputWarning")
def test_any_text_gives_a_system_or_an_input_error():
    rng = random.Random(0)
    common = ["x", "y", "2", "0", "+", "-", "*", "/", "(", ")", " "]
    rare = [*'=<>.,;:#"[]{}e_\n\0é²≤∞\ud800', "<=", "nan", "1e400", "z"]
    parsed = 0
    for _ in range(5000):
        sides = (rng.choices(common * 8 + rare, k=rng.randint(1, 4)) for _ in "lr")
        try:
            parsed += System.parse(rng.choice(["<=", "=", ""]).join(map("".join, sides))).m > 0
        except InputError as error:
            assert str(error).startswith("line ")
    assert parsed > 100


def test_expressions_agree_with_python():
    rng = random.Random(1)

    def expression(depth):
        if depth == 0:
            return rng.choice(["x", "y", "3", "-y", "7"])
        left, right, k = expression(depth - 1), expression(rng.randrange(depth)), rng.randint(1, 9)
        shapes = ["{0} + {1}", "{0} - ({1})", "-({0})/{2}", "{2}*({0})", "{0}*-{2} - {1}/{2}"]
        return rng.choice(shapes).format(left, right, k)

    for _ in range(200):
        text, point = expression(4), {"x": F(rng.randint(1, 99), 7), "y": F(rng.randint(1, 99))}
        [(terms, c)] = rows(text + " <= 0")
        expected = eval(re.sub(r"\d", r"F(\g<0>)", text), {"F": F}, point)
        assert sum(value * point[name] for name, value in terms.items()) - c == expected


def test_printed_systems_read_back():
    rng = random.Random(2)
    names = ["e", "E2", "x[1]", "größe", "t_0"]
    for _ in range(100):
        A = [[0] * 5 for _ in range(6)]
        for row in A:
            for j in rng.sample(range(5), rng.randint(0, 2)):
                row[j] = F(rng.randint(-9, 9), rng.randint(1, 4))
        system = System.from_matrix(A, [F(rng.randint(-9, 9), 3) for _ in A], names)
        again = System.parse("\n".join(map(system.inequality, range(system.m))))
        assert again.exact and again.to_frame().equals(system.to_frame())
