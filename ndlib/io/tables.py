"""From text to columns of cells: the one place that finds a table's separator and header."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from ndlib.core.errors import InputError
from ndlib.core.notes import note
from ndlib.io.cells import is_count, is_number

SEPARATORS = ("\t", ";", ",", "|", " ")
"""In the order in which they are tried. A space stands for any run of white space."""

MAX_TITLE = 50
"""How many lines, comments aside, may stand above a header."""


@dataclass
class Table:
    """Trimmed cells by column, and the line that each row is on."""

    header: list[str] | None
    columns: list[list[str]]
    lines: Sequence[int | None]
    separator: str = " "
    headings: list[str] | None = None  # the header as it was written, if it has been changed

    def place(self, row: int) -> str:
        """A row as an error message names it."""
        return f"edge {row}" if self.lines[row] is None else f"line {self.lines[row]}"


def plain(name: str) -> str:
    """A column's name without its case, its spacing and a unit in brackets."""
    return re.sub(r"(?<=\S)\s?(\([^()]*\)|\[[^\[\]0-9]*\])$|[\s_-]", "", name.casefold())


def find_header(
    lines: list[str], is_header: Callable[[list[str], list[str]], bool]
) -> tuple[int, str] | None:
    """The position and separator of the first line for which ``is_header(cells, below)`` holds."""
    content = list(islice(_content(lines), MAX_TITLE + 1))
    # The comment just above the data may name its columns, as numpy.savetxt and SNAP write them.
    above = [i for i in range(content[0] if content else 0) if lines[i].strip()][-1:]
    for i in content + above:
        below = next((lines[j] for j in content if j > i), "")
        for separator in SEPARATORS:
            cells, under = _header(lines[i], separator), split(below, separator)
            prose = i in above or separator == " "  # such as "Flights from Bern to Rome"
            if (not prose or not below or len(cells) == len(under)) and is_header(cells, under):
                return i, separator
    return None


def find_counts(lines: list[str]) -> tuple[list[int], int]:
    """The integers on a first line or two that have not a row's shape, and their last line."""
    top = list(islice(_content(lines), 3))
    counts: list[int] = []
    end = 0
    for i in top[:-1]:
        separator = _guess_separator(lines[top[-1] if lines[i].strip().isdecimal() else i])
        cells, row = _trim(split(lines[i], separator)), split(lines[top[-1]], separator)
        is_row = len(_trim(row)) <= len(cells) <= len(row) or (end and len(cells) > 1)
        if is_row or len(row) < 2 or not all(map(is_count, cells)):
            break
        counts, end = counts + list(map(int, cells)), i + 1
    return counts, end


def read_table(lines: list[str], header: tuple[int, str] | None) -> Table:
    """The table under a header from `find_header`, or, given None, one that is all data."""
    if header is None:
        start = next(_content(lines), None)
        if start is None:
            raise InputError("the file holds no data")
        names, separator = None, _guess_separator(lines[start])
        width, model = len(_trim(split(lines[start], separator))), start + 1
    else:
        start, separator = header[0] + 1, header[1]
        names, model = _trim(_header(lines[start - 1], separator)), start
        width = len(names)
        _check_title(lines[: start - 1], separator, width)
    cells: list[str] = []
    numbers = []
    for number, row in _rows(lines, start, separator, width):
        if len(row) != width and (len(row) < width or len(_trim(row)) > width):
            fault = f"line {number} has {len(row)} fields, but line {model} has {width}"
            if separator == "," and len(row) > width:
                fault += "; a number or name with a comma in it needs quotes"
            raise InputError(fault)
        if row != names:  # files that were joined repeat their header
            cells += row[:width]
            numbers.append(number)
    columns = [list(map(str.strip, cells[j::width])) for j in range(width)]
    kept = [j for j in range(width) if any(columns[j]) or (names and names[j])]
    return Table(names and [names[j] for j in kept], [columns[j] for j in kept], numbers, separator)


def read_cells(lines: list[str]) -> tuple[list[list[str]], list[int], str]:
    """The trimmed cells of each row, empty ones too, with the rows' lines and the separator."""
    kept = [
        i
        for i, line in enumerate(lines)
        if line.strip(" ") and not re.match(r"\s*(#|%|sep=)", line)
    ]
    if not kept:
        raise InputError("the file holds no data")
    separator = next(s for s in SEPARATORS if s == " " or all(s in lines[i] for i in kept))
    return [split(lines[i], separator) for i in kept], [i + 1 for i in kept], separator


def split(line: str, separator: str) -> list[str]:
    """The trimmed cells of one line."""
    if separator == " ":
        words = re.findall(r'"([^"]*)"|((?<!\S)#\s.*)|(\S+)', line)
        return [quoted or bare for quoted, comment, bare in words if not comment]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def _content(lines: list[str]) -> Iterator[int]:
    """The positions of the lines that are neither empty rows nor comments."""
    skipped = re.compile(r"\s*(#|%|//|sep=.\s*$)|[\s,;|\"]*$").match
    return (i for i, line in enumerate(lines) if not skipped(line))


def _header(line: str, separator: str) -> list[str]:
    cells = split(re.sub(r"^\s*[#%]+ *(\w+: *)?", "", line), separator)
    return [cell.rstrip(",") for cell in cells] if line.lstrip().startswith(("#", "%")) else cells


def _check_title(lines: list[str], separator: str, width: int) -> None:
    """Nothing that has the shape of a row is skipped in silence."""
    for i in _content(lines):
        cells = _trim(split(lines[i], separator))
        if len(cells) == width > 1 and all(cells):
            if separator != " " and is_number(cells[-1]):
                raise InputError(f"line {i + 1} looks like data, but stands above the header")
            note(f"line {i + 1} is skipped, since line {len(lines) + 1} reads as the header")


def _trim(cells: list[str]) -> list[str]:
    end = len(cells)
    while end and not cells[end - 1].strip():
        end -= 1
    return cells[:end]


def _guess_separator(line: str) -> str:
    words = split(line, " ")
    if len(words) > 1 and not re.search("[,;|]", words[0] + words[1]):
        numeric = all(map(is_number, words[2:]))  # the comma of "a b 1,5" separates nothing
        if numeric and ("\t" not in line or len(words) == len(_trim(split(line, "\t")))):
            return " "
    return next((s for s in SEPARATORS if len(_trim(split(line, s))) > 1), " ")


def _rows(
    lines: list[str], start: int, separator: str, width: int
) -> Iterator[tuple[int, list[str]]]:
    """The number and the cells of each line of data."""
    if separator == " ":
        for number, line in enumerate(lines[start:], start + 1):
            row = split(line, " ") if '"' in line or "#" in line else line.split()
            if row and not line.lstrip().startswith(("#", "%", "//")):
                yield number, row
        return
    first = 0  # the line on which the row being read began; a quoted cell may span several

    def data() -> Iterator[str]:
        nonlocal first
        for number, line in enumerate(lines[start:], start + 1):
            if not first and (bare := line.lstrip()).startswith(("#", "%")):
                if bare[1:2].isspace() or len(split(line, separator)) != width:
                    continue
                raise InputError(
                    f"line {number} could be a comment or a row; put a space after its "
                    f"{bare[0]} for a comment, or quotes around the name for a row"
                )
            first = first or number
            yield line + "\n"
        if first:
            raise InputError(f"line {first} opens a quote that is never closed")

    try:
        for row in csv.reader(data(), delimiter=separator, skipinitialspace=True):
            if "".join(row).strip():
                yield first, row
            first = 0
    except csv.Error as error:
        raise InputError(f"line {first}: {error}; is a quote left open?") from None
