"""Packed files and workbooks, and the binary formats that are refused by name."""

import bz2
import csv
import io
import lzma
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from functools import partial
from importlib import import_module
from typing import Any
from xml.etree import ElementTree

from ndlib.core.errors import InputError
from ndlib.core.notes import note

_PACKINGS: dict[bytes, Any] = {
    rb"\x1f\x8b": partial(zlib.decompressobj, wbits=31),
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.BZ2Decompressor,
    rb"\xfd7zXZ\x00": partial(lzma.LZMADecompressor, lzma.FORMAT_XZ, memlimit=2**31),
}
_ALLOWANCE, _RATIO = 2**25, 200  # the bytes that any file may unpack to, and each byte of it
_ZIP = b"PK\x03\x04"
_BINARY = {
    rb"\xd0\xcf\x11\xe0": "an old Excel workbook; save the sheet as CSV or as .xlsx",
    rb"(?s).{257}ustar[\x00 ][\x000 ]": "a tar archive; unpack it",
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": "a 7z, RAR or Zstandard archive; unpack it",
    rb"PAR1\x15|ARROW1\x00": "a Parquet or Feather table; save it as CSV",
    rb"\x89HDF|MATLAB [57]\.": "an HDF5 or MATLAB file; save the table as CSV",
    rb"\x93NUMPY": "a NumPy array; save it with numpy.savetxt",
    rb"\x80[\x02-\x05]": "a Python pickle; save the table as CSV",
    rb"SQLite format 3\x00": "an SQLite database; save the table as CSV",
    rb"%PDF-|\x89PNG|\xff\xd8\xff|\{\\rtf": "a document or a picture, not data",
}


def extra(module: str, name: str, what: str) -> Any:
    """An optional library, or an error that says how to get it."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError(f"{what} need {module}: pip install 'newton-dinkelbach[{name}]'") from None


def check_cells(cells: int, size: int) -> None:
    """Refuse a table that is out of all proportion to the size of what describes it."""
    if cells > (limit := 3_000_000 + 4 * size):
        raise InputError(f"the file expands to {cells:,} cells, beyond its limit of {limit:,}")


def unpack(file: Any, name: str, limit: int) -> tuple[bytes, str]:
    """The content and the name of a file, or of the one file that it holds."""
    data = _joined(iter(partial(file.read, 2**20), b""), limit)
    limit = min(limit, _ALLOWANCE + _RATIO * len(data))
    for _ in range(4):
        if start := next((way for mark, way in _PACKINGS.items() if re.match(mark, data)), None):
            data = _joined(_streams(data, start, limit), limit)
            name = re.sub(r"(?i)\.(gz|bz2|xz)$", "", name)
            continue
        if not data.startswith(_ZIP):
            return data, name
        if not zipfile.is_zipfile(io.BytesIO(data)):
            raise InputError("this workbook or archive is damaged; save the sheet as CSV")
        archive = zipfile.ZipFile(io.BytesIO(data))
        end = data.rfind(b"PK\x05\x06") + 22 + len(archive.comment)
        if data[end:].strip(b"\0\r\n") or all(x.header_offset for x in archive.infolist()):
            raise InputError("the file holds more than its zip archive; unpack it")
        _check_size(sum(member.file_size for member in archive.infolist()), limit)
        if is_workbook(data):
            return data, name
        name = _only_member(archive)
        data = _joined(iter(partial(archive.open(name).read, 2**12), b""), limit)
    raise InputError("the file is packed too many times over; unpack it")


def _check_size(size: int, limit: int) -> None:
    if size > limit:
        raise InputError(f"the file, unpacked, is beyond its limit of {limit / 2**20:,.0f} MiB")


def _joined(pieces: Iterator[bytes], limit: int) -> bytes:
    whole = io.BytesIO()
    for piece in pieces:
        _check_size(whole.tell() + len(piece), limit)
        whole.write(piece)
    return whole.getvalue()


def _streams(data: bytes, start: Any, limit: int) -> Iterator[bytes]:
    """Every stream in turn. ``bz2.open`` and ``lzma.open`` stop in silence at one that is bad."""
    at, filled = 0, re.compile(rb"[^\0]")
    while found := filled.search(data, at):  # zeros are padding
        at, stream = found.start(), start()
        while not stream.eof:
            if not (block := data[at : at + 2**13]):
                raise EOFError("the packed file is cut short")
            yield stream.decompress(block, limit + 1)
            at += len(block) - len(stream.unused_data)


def _only_member(archive: zipfile.ZipFile) -> str:
    clutter = re.compile(r"__MACOSX/|(.*/)?\.DS_Store$|.*/$").match
    names = [name for name in archive.namelist() if not clutter(name)]
    if {"mimetype", "[Content_Types].xml"} & set(names):
        raise InputError("this is an office document; save the sheet as CSV or as .xlsx")
    if len(names) != 1:
        listed = ", ".join(names[:5]) + (", ..." if len(names) > 5 else "")
        raise InputError(f"the archive holds {len(names)} files ({listed}); unpack the right one")
    return names[0]


def is_workbook(data: bytes) -> bool:
    """Whether this is an ``.xlsx`` file."""
    return data[:4] == _ZIP and "xl/workbook.xml" in zipfile.ZipFile(io.BytesIO(data)).namelist()


def refuse_binary(data: bytes) -> None:
    """Raise `InputError` for a binary format that can be named."""
    for mark, kind in _BINARY.items():
        if re.match(mark, data):
            raise InputError(f"this is {kind}")


def sheet_as_csv(data: bytes, sheet: str | None, decimal: str = ".") -> tuple[str, str]:
    """A sheet with a line for each row, and its name. The default is the first that has cells."""
    openpyxl = extra("openpyxl", "formats", "workbooks")
    with warnings.catch_warnings(action="ignore"):  # of styles, which do not matter
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, keep_links=False)
        filled = [page.title for page in book.worksheets if any(_cells(page, []))]
        chosen = next(iter(filled), "") if sheet is None else sheet
        merged: list[str] = []
        cells = list(_cells(book[chosen], merged)) if chosen in filled else []
    if not cells:
        raise InputError(f"no sheet {chosen!r} has cells; those that do are: {', '.join(filled)}")
    if sheet is None and len(filled) > 1:
        note(f"the sheet {chosen!r} is read, and not {', '.join(filled[1:])}; see sheet=")
    if tall := [area for area in merged if len(set(re.findall("[0-9]+", area))) > 1]:
        note(f"the cells {tall[0]} are merged, and their value is not repeated in each")
    height, width = (max(cell[k] for cell in cells) for k in (0, 1))
    check_cells(height * width, 5 * len(cells))
    _check_size(sum(len(str(cell[2])) for cell in cells), _ALLOWANCE + _RATIO * len(data))
    rows = [[""] * width for _ in range(height)]
    for row, column, value in cells:
        if value is None:
            place = f"{openpyxl.utils.get_column_letter(column)}{row}"
            raise InputError(
                f"the formula in {place} has no value; save the file from a spreadsheet"
            )
        word = str(value).replace("\n", " ")
        rows[row - 1][column - 1] = word.replace(".", decimal) if type(value) is float else word
    if all(sum(map(bool, row)) <= 1 for row in rows):  # a column of text, such as constraints
        return "\n".join(map("".join, rows)), chosen
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue(), chosen


def _cells(page: Any, merged: list[str]) -> Iterator[tuple[int, int, Any]]:
    """The row, column and value of each filled cell. A formula that lacks its value gives None."""
    from openpyxl.worksheet._reader import WorkSheetParser  # iter_rows makes up the empty cells

    book = page.parent
    dates = book.epoch, book._date_formats, book._timedelta_formats
    parser = WorkSheetParser(None, page._shared_strings, True, *dates)
    for _, element in ElementTree.iterparse(page._get_source()):
        if element.tag.endswith("}mergeCell"):
            merged.append(element.get("ref", ""))
        elif element.tag.endswith("}row"):
            if not any(map(len, element)):  # its cells have a style at most
                del element[:]
            for written, cell in zip(element, parser.parse_row(element)[1], strict=True):
                formula = cell["data_type"] == "n" and any(x.tag.endswith("}f") for x in written)
                if formula or cell["value"] not in (None, ""):
                    yield cell["row"], cell["column"], cell["value"]
            element.clear()
