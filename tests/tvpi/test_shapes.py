"""A line that is parsed by its shape gives what the parser gives for the line itself."""

import random
import re
import warnings
from unittest.mock import patch

import pytest
from helpers import ALL

import ndlib as nd
from benchmarks.inputs import typed_lines
from ndlib.tvpi.model import parser, slips

NUMBERS = ["0", "1", "2", "17", "7.5", "1,5", ".5", "5.", "2e3", "1E-2", "2024", "03", "30"]
NAMES = ["x", "y", "t1", "e5", "e", "h", "job_a", "y[3]", "y[1,2]", "info", "X", "min"]
SIGNS = ["+", "-", "+", "-", "- -", "+-"]
RELATIONS = ["<=", ">=", "=", "<", ">", "==", "=<", "≤", "≥"]
ODD = [
    *("inf", "-Infinity", "nan", "∞", "1e400", "1e999999", "9" * 400, "_1", "x.y", "x'", "é", "x₁"),
    *("*", "**", "/", "/0", "(", ")", ",", ";", ":", "#", '"', "[", "]", "y[ 3]", "{1}", ".", "<>"),
    *("\t", "\u200b", "\xa0", "−", "–", "•", "５", "1.3.2024", "2024.03.01", "9h30", "1. ", "--"),
]


def random_line(rng):
    def side():
        words = rng.choices(["", "-"], [5, 1])
        for _ in range(rng.choice([1, 1, 2])):
            number, name = rng.choice(NUMBERS), rng.choice(NAMES)
            words += rng.choice([[number], [name], [number, name], [number, "*", name]])
            words.append(rng.choice(SIGNS))
        return words[:-1]

    words = side()
    for _ in range(rng.choice([1, 1, 1, 2])):
        words += [rng.choice(RELATIONS), *side()]
    while rng.random() < 0.3:
        place = rng.randrange(len(words) + 1)
        words[place : place + rng.randrange(2)] = [rng.choice(ODD + NAMES + NUMBERS + SIGNS)]
    return "".join(word + rng.choice(["", " ", " "]) for word in words)


def outcome(text, decimal):
    """The rows with the order and the types of their entries, or the error; and the notes."""
    with warnings.catch_warnings(record=True, action="always") as notes:
        try:
            found = repr(parser.parse_rows(text, decimal))
        except nd.InputError as error:
            found = str(error)
    return found, [str(note.message) for note in notes]


@pytest.mark.parametrize("decimal", ".,")
def test_rows_notes_and_errors_are_those_of_the_parser(decimal):
    rng = random.Random(decimal)
    texts = [
        "\n".join(random_line(rng) for _ in range(rng.choice([1, 1, 3])))
        for _ in range(20_000 if ALL else 2000)
    ]
    quick = [outcome(text, decimal) for text in texts]
    with patch.object(parser, "by_shapes", lambda parse, number: parse):
        for text, found in zip(texts, quick, strict=True):
            assert found == outcome(text, decimal), text
    assert 0.2 < sum(found.startswith("line") for found, _ in quick) / len(texts) < 0.8


def test_the_quick_test_for_slips_spares_no_line_that_a_rule_fits():
    rng = random.Random(0)
    lines = [random_line(rng).strip() for _ in range(5000)]
    quick = list(map(slips.slip_in, lines))
    with patch.object(slips, "_SUSPECT", re.compile("").search):
        assert quick == list(map(slips.slip_in, lines))
    assert sum(map(bool, quick)) > 100


def test_the_parser_sees_each_shape_once():
    plain = parser._Parser.constraints
    with patch.object(parser._Parser, "constraints", autospec=True, side_effect=plain) as parse:
        assert nd.System.parse(typed_lines(600, 0)).m == 600
    assert parse.call_count == 3
