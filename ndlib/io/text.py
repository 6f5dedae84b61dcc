"""From a path to text: the one place that opens, unpacks and decodes a file."""

import codecs
import os
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple, TypeAlias

from ndlib.core.errors import InputError
from ndlib.core.notes import InputWarning as InputWarning
from ndlib.core.notes import note
from ndlib.io.archives import is_workbook, refuse_binary, sheet_as_csv, unpack

FilePath: TypeAlias = str | os.PathLike[str]

MAX_BYTES = 2**30
"""The largest file that is read, after unpacking."""

_MARKS = {  # UTF-32 first, since its mark begins like that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_DOT_CHARSET = re.compile(
    rb'(?is)(?>.*?graph\b[^{\[]{0,99}\{).*?\bcharset"?\s*=\s*"?'
    rb"(latin-?1|l1|iso[-_]?8859-1|iso-ir-100|(?P<big5>big-?5))\b"
)


@contextmanager
def naming(path: FilePath) -> Iterator[None]:
    """Put the file's name before the message of any `InputError`."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not {type(path).__name__}")
    try:
        yield
    except InputError as error:
        raise InputError(f"{os.fspath(path)}: {error}") from None


@contextmanager
def reading(format: str) -> Iterator[None]:
    """Report whatever a library raises on a damaged file as an `InputError`."""
    try:
        yield
    except (InputError, MemoryError, Warning):
        raise
    except RecursionError:
        raise InputError("its parts are nested too deeply") from None
    except Exception as error:
        cause = str(error).strip().partition("\n")[0] or type(error).__name__
        cause = re.sub(r"at \((\d+), \d+\)", r"on line \1", cause)
        raise InputError(f"not valid {format}: {cause[:200]}") from None


def check_choice(name: str, value: str | None, choices: tuple[str, ...]) -> None:
    """Refuse an option that is neither None nor one of the choices."""
    if value is not None and value not in choices:
        raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")


class File(NamedTuple):
    """A file's text, and its name without the suffixes of any packing."""

    text: str
    name: str
    sheet: str | None = None  # of a workbook, whose text is that sheet as CSV

    @property
    def suffix(self) -> str:
        """``"csv"`` for ``Edges.CSV`` and for ``edges.csv.gz``."""
        return Path(self.name.lower()).suffix[1:]


def read_file(
    path: FilePath, encoding: str | None = None, sheet: str | None = None, decimal: str = "."
) -> File:
    """The file as text, with ``\\n`` for each line end and one spelling for each accent."""
    data, name = _read_bytes(path)
    if is_workbook(data):
        with reading("as a workbook"):
            text, sheet = sheet_as_csv(data, sheet, decimal)
        return File(_tidy(text), name, sheet)
    if sheet is not None:
        raise InputError("only a workbook has sheets")
    refuse_binary(data)
    return File(_tidy(_decode(data, encoding)), name)


def _tidy(text: str) -> str:
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    text = text.removesuffix("\x1a")
    if "\0" in text:
        raise InputError(f"line {line_at(text, text.index(chr(0)))} holds binary data, not text")
    if (lines := text.count("\n")) > 2**21 + len(text) // 4:  # an edge takes four characters
        raise InputError(f"the file's {lines:,} lines are mostly empty, beyond the limit")
    if not text.isascii():
        text = unicodedata.normalize("NFC", re.sub("[\ufeff\u200b\u200e\u200f\u2060]", "", text))
    return re.sub(r"(?m)^```\w*$", "", text) if "```" in text else text  # pasted with its fence


def line_at(text: str, position: int) -> int:
    """The line, from 1, of a position in the text."""
    return text.count("\n", 0, position) + 1


def _read_bytes(path: FilePath) -> tuple[bytes, str]:
    try:
        with open(Path(path).expanduser(), "rb") as file:
            return unpack(file, Path(path).name, MAX_BYTES)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # each packing has its own
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None


def _decode(data: bytes, encoding: str | None) -> str:
    encoding = encoding or _marked_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        before = data[: error.start].decode(encoding or "utf-8", "replace")
        line = len(re.findall(r"\r\n?|\n", before)) + 1
    except (LookupError, ValueError):
        raise InputError(f"{encoding!r} is not the name of a text encoding") from None
    if encoding is None and (declared := _DOT_CHARSET.match(data)):
        return _decode(data, "big5" if declared["big5"] else "latin-1")
    fault, advice = f"line {line} is not {encoding or 'UTF-8'}", "such as encoding='cp1250'"
    # No code page suits a file that is UTF-8 in part, and Western text has no long run of accents.
    unlikely = not data.decode("utf-8", "ignore").isascii() or re.search(
        rb"\0|[\x80-\xff]{4}", data
    )
    if encoding is None and not unlikely:
        text = data.decode("cp1252", "replace")
        if "\ufffd" not in text:
            note(f"{fault}, so the file is read as Windows-1252; or name its code page, {advice}")
            return text
    raise InputError(f"{fault}; save the file as UTF-8, or name its code page, {advice}")


def _marked_encoding(data: bytes) -> str | None:
    """What a byte-order mark, an XML declaration or the zero bytes of UTF-16 give away."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    if declared := re.match(rb"\s*<\?xml[^>]{0,100}encoding=[\"']([\w.-]+)", data):
        name = declared[1].decode()
        return None if name.lower().startswith("utf") else name
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > max(len(data[:400]) // 8, 8 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
