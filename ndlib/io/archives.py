"""Packed files and workbooks, and the binary formats that are refused by name."""

import bz2
import csv
import gzip
import io
import lzma
import re
import warnings
import zipfile
from importlib import import_module
from typing import Any

from ndlib.core.errors import InputError
from ndlib.core.notes import note

_PACKINGS: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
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


def unpack(file: Any, name: str, limit: int) -> tuple[bytes, str]:
    """The content and the name of a file, or of the one file that it holds."""
    for _ in range(4):
        pieces, size = [], 0
        while size <= limit and (piece := file.read(2**26)):
            pieces.append(piece)
            size += len(piece)
        data = b"".join(pieces)
        if data.startswith(_ZIP):
            if not zipfile.is_zipfile(io.BytesIO(data)):
                raise InputError("this workbook or archive is damaged; save the sheet as CSV")
            archive = zipfile.ZipFile(io.BytesIO(data))
            size += sum(member.file_size for member in archive.infolist())
        if size > limit:
            raise InputError(f"the file is beyond the limit of {limit / 2**30:g} GiB")
        opener = next((way for mark, way in _PACKINGS.items() if re.match(mark, data)), None)
        if opener:
            file, name = opener(io.BytesIO(data)), re.sub(r"(?i)\.(gz|bz2|xz)$", "", name)
        elif data.startswith(_ZIP) and not is_workbook(data):
            name = _only_member(archive)
            file = archive.open(name)
        else:
            return data, name
    raise InputError("the file is packed too many times over; unpack it")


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


def sheet_as_csv(data: bytes, sheet: str | None) -> tuple[str, str]:
    """A sheet with a line for each row, and its name. The default is the first that has cells."""
    openpyxl = extra("openpyxl", "formats", "workbooks")
    with warnings.catch_warnings(action="ignore"):  # of styles, which do not matter
        values, written = (
            openpyxl.load_workbook(io.BytesIO(data), data_only=only) for only in (True, False)
        )
    filled = [page.title for page in written.worksheets if page._cells]
    if sheet is None and len(filled) > 1:
        note(f"the sheet {filled[0]!r} is read, and not {', '.join(filled[1:])}; see sheet=")
    sheet = next(iter(filled), "") if sheet is None else sheet
    if sheet not in filled:
        raise InputError(f"no sheet {sheet!r} has cells; those that do are: {', '.join(filled)}")
    for cell in written[sheet]._cells.values():
        found = values[sheet].cell(cell.row, cell.column)
        if cell.data_type == "f" and found.value is None and found.data_type == "n":
            raise InputError(
                f"the formula in {cell.coordinate} has no value; save the file from a spreadsheet"
            )
    if merged := [area for area in written[sheet].merged_cells.ranges if area.size["rows"] > 1]:
        note(f"the cells {merged[0]} are merged, and only the first of them is read as filled")
    rows = [
        ["" if value is None else str(value).replace("\n", " ") for value in row]
        for row in values[sheet].iter_rows(min_row=1, min_col=1, values_only=True)
    ]
    if all(sum(map(bool, row)) <= 1 for row in rows):  # a column of text, such as constraints
        return "\n".join(map("".join, rows)), sheet
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue(), sheet
