"""From a path to text: the one place that opens, unpacks and decodes a file."""

import codecs
import gzip
import inspect
import os
import re
import unicodedata
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

from ndlib.core.errors import InputError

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


class InputWarning(UserWarning):
    """A reader left something out, or assumed something that the file does not say."""


def note(message: str) -> None:
    """Tell the caller what was assumed or left out."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("ndlib."):
        level, frame = level + 1, frame.f_back  # the warning points at the caller's own line
    warnings.warn(message, InputWarning, stacklevel=level)


@contextmanager
def naming(path: FilePath) -> Iterator[None]:
    """Put the file's name before the message of any `InputError`."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not {type(path).__name__}")
    try:
        yield
    except InputError as error:
        raise InputError(f"{os.fspath(path)}: {error}") from None


def suffix(path: FilePath) -> str:
    """``"csv"`` for ``Edges.CSV`` and for ``edges.csv.gz``."""
    return Path(Path(path).name.lower().removesuffix(".gz")).suffix[1:]


def check_choice(name: str, value: str | None, choices: tuple[str, ...]) -> None:
    """Refuse an option that is neither None nor one of the choices."""
    if value is not None and value not in choices:
        raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")


def read_text(path: FilePath, encoding: str | None = None) -> str:
    """The file's text, with ``\\n`` for each line end and one spelling for each accent."""
    text = _decode(_read_bytes(path), encoding)
    text = text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
    if "\0" in text:
        raise InputError(f"line {line_at(text, text.index(chr(0)))} holds binary data, not text")
    if not text.isascii():
        text = unicodedata.normalize("NFC", re.sub("[\ufeff\u200b\u200e\u200f\u2060]", "", text))
    return re.sub(r"(?m)^```\w*$", "", text) if "```" in text else text  # pasted with its fence


def line_at(text: str, position: int) -> int:
    """The line, from 1, of a position in the text."""
    return text.count("\n", 0, position) + 1


def _read_bytes(path: FilePath) -> bytes:
    data = bytearray()
    try:
        with open(Path(path).expanduser(), "rb") as file:
            stream = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
            while len(data) <= MAX_BYTES and (piece := stream.read(2**24)):
                data += piece
    except (OSError, EOFError, ValueError, RuntimeError, zlib.error) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"the file is beyond the limit of {MAX_BYTES / 2**30:g} GiB")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError("this is a workbook or an archive; save the sheet as CSV, or unpack it")
    return bytes(data)


def _decode(data: bytes, encoding: str | None) -> str:
    encoding = encoding or _marked_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        before = data[: error.start].decode(encoding or "utf-8", "replace")
        line = len(re.findall(r"\r\n?|\n", before)) + 1
    except (LookupError, ValueError):
        raise InputError(f"{encoding!r} is not the name of a text encoding") from None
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
