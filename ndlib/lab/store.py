"""The CSV file in which a sweep keeps its points. docs/sweeps.md gives the format."""

import csv
import io
import json
import os
import re
import shutil
import sys
import zlib
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from ndlib.core.errors import InputError
from ndlib.lab.cells import decode, encode
from ndlib.lab.fingerprint import fingerprint

VERSION = 1
Row = dict[str, str]  # the cells that are not empty, by column

_LOCKS: set[int] = set()  # descriptors, which a forked worker must not hold after its parent dies


class Store:
    """The points of one experiment, open to one sweep at a time.

    A point is appended as one line. Any other change replaces the file at a stroke, so a kill
    can do no more harm than to tear the last line.
    """

    def __init__(self, path: str | os.PathLike[str], names: Sequence[str], identity: str) -> None:
        self.path = Path(path).expanduser().resolve()
        self.names = [*names, "seed"]
        self.identity = identity
        self.results: list[str] = []
        self.rows: dict[tuple[str, ...], Row] = {}
        self._locks: list[int] = []
        self._objects: dict[int, str] = {}
        self._tidy = False  # whether a line can be appended to the file as it stands
        self._repeats = False

    def __enter__(self) -> Self:
        try:
            self._open()
        except BaseException as error:
            self._unlock()
            if isinstance(error, OSError):
                raise InputError(f"cannot use {self.path} as a store: {error.strerror}") from None
            raise
        return self

    def __exit__(self, *_: object) -> None:
        try:
            if self._repeats:
                self._rewrite()
        finally:
            self._unlock()

    def get(self, point: dict[str, Any]) -> dict[str, Any] | None:
        """What the experiment returned at this point, or None if that is missing or failed."""
        row = self.rows.get(self._key(point))
        if row is None or "error" in row:
            return None
        return {name: decode(row[name]) for name in self.results if name in row}

    def add(self, point: dict[str, Any], outcome: dict[str, Any]) -> None:
        """Write a point to the file, with the experiment's values or its error."""
        key = self._key(point)
        row = dict(zip(self.names, key, strict=True))
        for name, value in outcome.items():
            try:
                row[name] = encode(value)
            except TypeError as error:
                raise InputError(
                    f"the experiment's {name!r}: {error}; return numbers, text or "
                    "collections of them, or sweep without store="
                ) from None
        new = [name for name in outcome if name not in (*self.results, "error")]
        self._repeats |= key in self.rows
        self.results += new
        self.rows[key] = row
        if new or not self._tidy:
            self._rewrite()
        else:
            with self.path.open("ab") as file:
                file.write(self._line(row))

    def _key(self, point: dict[str, Any]) -> tuple[str, ...]:
        return tuple(self._grid_cell(point[name]) for name in self.names)

    def _grid_cell(self, value: Any) -> str:
        """Grid values are only ever compared, so a digest can stand for a function or a graph."""
        try:
            return encode(value)
        except TypeError:
            if id(value) not in self._objects:
                name = getattr(value, "__name__", type(value).__name__)
                self._objects[id(value)] = json.dumps(["object", name, fingerprint(value)])
            return self._objects[id(value)]

    def _line(self, row: Row) -> bytes:
        cells = [row.get(name, "") for name in (*self.names, *self.results, "error")]
        return _join([*cells, _checksum(row)])

    def _open(self) -> None:
        if self.path.exists() and not self.path.is_file():
            raise InputError(f"cannot use {self.path} as a store: it is not a file")
        self.path.parent.mkdir(parents=True, exist_ok=True)
        while not self._lock(self.path):
            pass
        with self.path.open("rb") as file:
            if header := file.readline(2**24):
                self._read(header, file)

    def _read_header(self, header: bytes) -> tuple[list[str], str]:
        """The columns, and the identity of the experiment that wrote them."""
        *cells, stamp = _split(header.removeprefix(b"\xef\xbb\xbf")) or [""]
        match = re.fullmatch("ndlib-sweep/([0-9]{1,9})/(.*)", stamp)
        if match and int(match[1]) > VERSION:
            raise InputError(
                f"{self.path} is a store of version {match[1]}, and this ndlib reads "
                f"version {VERSION}; upgrade ndlib"
            )
        if match and "seed" in cells and cells[-1] == "error":
            with suppress(ValueError, LookupError):
                return [decode(cell) for cell in cells], decode(match[2])
        raise InputError(f"{self.path} is not a sweep's store; choose another path")

    def _read(self, header: bytes, lines: Iterable[bytes]) -> None:
        columns, identity = self._read_header(header)
        rows, self._tidy = self._read_rows(columns, list(lines))
        self._tidy &= header.endswith(b"\n")
        names = columns[: columns.index("seed") + 1]
        if (identity, set(names)) != (self.identity, set(self.names)):
            if all("error" in row for row in rows):
                self._tidy = False  # Nothing finished, so a mended experiment may start afresh.
                return
            if set(names) != set(self.names):
                raise InputError(
                    f"{self.path} belongs to another experiment, over ({', '.join(names)}) "
                    f"and not ({', '.join(self.names)}); choose another path"
                )
            raise InputError(
                f"{self.path} was written by another experiment, or before an edit to this one "
                "or to a value that it uses; choose another path, or pass "
                f"identity={identity!r} if the stored rows still hold"
            )
        self.names, self.results = names, columns[len(names) : -1]
        self.rows = {tuple(row[name] for name in names): row for row in rows}
        self._repeats = len(rows) > len(self.rows)

    def _read_rows(self, columns: list[str], lines: list[bytes]) -> tuple[list[Row], bool]:
        """The whole rows, and whether the file ends with one."""
        rows = []
        for number, line in enumerate(lines, 2):
            *cells, check = _split(line) or [""]
            row = {name: cell for name, cell in zip(columns, cells, strict=False) if cell}
            ended = line.endswith(b"\n")
            if check == _checksum(row):
                rows.append(row)
            elif number == len(lines) + 1 and (not ended or len(cells) < len(columns)):
                return rows, False
            elif line.strip():
                raise InputError(
                    f"{self.path}, line {number}: the row was changed after it was written; "
                    "delete that line to compute its point again"
                )
        return rows, all(line.endswith(b"\n") for line in lines[-1:])

    def _rewrite(self) -> None:
        columns = [encode(name) for name in (*self.names, *self.results, "error")]
        draft = self.path.with_name(f".{self.path.name}.draft")
        with draft.open("wb") as file:
            file.write(_join([*columns, f"ndlib-sweep/{VERSION}/{encode(self.identity)}"]))
            file.writelines(map(self._line, self.rows.values()))
            file.flush()
            os.fsync(file.fileno())
        shutil.copymode(self.path, draft)
        self._lock(draft)
        draft.replace(self.path)
        self._unlock(keep=1)
        self._tidy, self._repeats = True, False

    def _lock(self, path: Path) -> bool:
        """Lock a file, creating it if need be. False if another has replaced it meanwhile."""
        if sys.platform == "win32":
            path.touch()
            return True
        import fcntl

        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        self._locks.append(descriptor)
        _LOCKS.add(descriptor)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(
                f"another sweep is writing to {self.path}; wait for it, or choose another path"
            ) from None
        return os.path.samestat(os.fstat(descriptor), path.stat())

    def _unlock(self, keep: int = 0) -> None:
        while len(self._locks) > keep:
            _LOCKS.discard(self._locks[0])
            os.close(self._locks.pop(0))


def _drop_inherited_locks() -> None:
    while _LOCKS:
        os.close(_LOCKS.pop())


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_drop_inherited_locks)


def _checksum(row: Row) -> str:
    # The letter keeps a spreadsheet from taking it for a number.
    return f"x{zlib.crc32(json.dumps(row, sort_keys=True).encode()):08x}"


def _join(cells: Sequence[str]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(cells)
    return text.getvalue().encode()


def _split(line: bytes) -> list[str]:
    """The cells of a line, however long; none if it is not CSV."""
    limit = csv.field_size_limit(2**31 - 1)
    try:
        return next(csv.reader([line.decode(errors="replace")]))
    except csv.Error:
        return []
    finally:
        csv.field_size_limit(limit)
