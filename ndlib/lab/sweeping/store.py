"""The CSV file in which a sweep keeps its points. docs/sweeps.md gives the format."""

import csv
import io
import json
import os
import re
import shutil
import time
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self

from filelock import FileLock, Timeout

from ndlib.core.errors import InputError
from ndlib.lab.sweeping.cells import decode, encode
from ndlib.lab.sweeping.describer import Describer
from ndlib.lab.sweeping.fingerprint import identity_of

VERSION = 1
Row = dict[str, str]  # the cells that are not empty, by column

SMALL = 2000
"""A file with fewer cells is rewritten whenever that is needed."""


_LOCKED: set[Path] = set()  # the lock files of the stores that this process has open


def _leave_locks_to_the_parent() -> None:
    """A forked process shares its parent's locks, and would keep them after the parent's death.

    Releasing one would release it for both. So each descriptor of a lock is pointed elsewhere.
    """
    with suppress(OSError):
        while _LOCKED:
            lock = _LOCKED.pop().stat()
            with open(os.devnull) as nothing:
                for descriptor in map(int, os.listdir("/dev/fd")):
                    with suppress(OSError):  # the listing's own descriptor is closed by now
                        if os.path.samestat(os.fstat(descriptor), lock):
                            os.dup2(nothing.fileno(), descriptor, inheritable=False)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_leave_locks_to_the_parent)


class Store:
    """The points of one experiment, open to one sweep at a time.

    A point is appended as one line. Any other change replaces the file at a stroke, so a kill
    can do no more harm than to tear the last line.
    """

    def __init__(self, path: str | os.PathLike[str], names: Sequence[str], identity: str) -> None:
        self.path = Path(path).expanduser().resolve()
        self.names = [*names, "seed"]
        self.identity = identity
        self.results: dict[str, None] = {}  # the experiment's keys, in order
        self.rows: dict[tuple[str, ...], Row] = {}
        self._lock = FileLock(self._beside("lock"), blocking=False)
        self._objects: dict[int, str] = {}  # the cells of grid values, by id
        self._written: os.stat_result | None = None  # the file, if a line can be appended to it
        self._repeats = False
        self._unsaved = False
        self._rewrite_after = 0.0  # on the monotonic clock
        self._was_running = ""

    def _beside(self, suffix: str) -> Path:
        return self.path.with_name(f".{self.path.name}.{suffix}")

    def __enter__(self) -> Self:
        try:
            self._open()
        except BaseException as error:
            self._lock.release()
            if isinstance(error, Timeout):
                raise InputError(
                    f"another sweep is writing to {self.path}; wait for it, or choose another path"
                ) from None
            if isinstance(error, OSError):
                raise InputError(f"cannot use {self.path} as a store: {error.strerror}") from None
            raise
        _LOCKED.add(self._beside("lock"))
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self._beside("running").unlink(missing_ok=True)
            if self._repeats or self._unsaved:
                self._rewrite()
        finally:
            _LOCKED.discard(self._beside("lock"))
            self._lock.release()

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise OSError(
                error.errno,
                f"cannot write to the store {self.path}: {error.strerror or error}. The rows so "
                "far are kept there: mend the cause, and run the same sweep again to go on",
            ) from error

    def begin(self, point: dict[str, Any]) -> None:
        """Leave word that this process runs a point, in case the point kills it."""
        with suppress(OSError):
            self._beside("running").write_text(json.dumps(self._key(point)), "ascii")

    def may_kill(self, point: dict[str, Any]) -> bool:
        """Whether a process has died while it ran this point."""
        key = self._key(point)
        died = self.rows.get(key, {}).get("error", "").startswith("WorkerDied")
        return died or json.dumps(key) == self._was_running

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
        self._repeats |= key in self.rows
        self.rows[key] = row
        if new := [name for name in outcome if name not in self.results and name != "error"]:
            self.results |= dict.fromkeys(new)
            self._unsaved = True
        if not self._unsaved and self._is_as_written():
            with self._writing(), self.path.open("ab") as file:
                file.write(self._line(row))
            self._written = self.path.stat()
            return
        # Rewriting a large file for each new column would take cubic time, so it gets a tenth.
        self._unsaved = True
        if len(self.rows) * len(self.results) < SMALL or time.monotonic() > self._rewrite_after:
            self._rewrite()

    def _is_as_written(self) -> bool:
        """False if the file has been moved, replaced or cut since, or does not end with a row."""
        with suppress(OSError):
            now, then = self.path.stat(), self._written
            return then is not None and os.path.samestat(now, then) and now.st_size == then.st_size
        return False

    def _key(self, point: dict[str, Any]) -> tuple[str, ...]:
        return tuple(self._grid_cell(point[name]) for name in self.names)

    def _grid_cell(self, value: Any) -> str:
        if id(value) not in self._objects:
            if not callable(value):
                with suppress(TypeError):
                    cell = encode(value)
                    if not Describer().exceeds_cell(value):
                        return cell
            self._objects[id(value)] = object_cell(value, identity_of(value))
        return self._objects[id(value)]

    def _accepts(self, identity: str) -> bool:
        return identity == self.identity

    def _line(self, row: Row) -> bytes:
        cells = [row.get(name, "") for name in (*self.names, *self.results, "error")]
        return _join([*cells, _checksum(row)])

    def _open(self) -> None:
        if self.path.exists() and not self.path.is_file():
            raise InputError(f"cannot use {self.path} as a store: it is not a file")
        self.path.parent.mkdir(parents=True, exist_ok=True)
        self._lock.acquire()
        with suppress(OSError, ValueError):
            self._was_running = self._beside("running").read_text("ascii")
        with self.path.open("a+b") as file:
            file.seek(0)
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
        rows, whole = self._read_rows(columns, list(lines))
        names = columns[: columns.index("seed") + 1]
        if not self._accepts(identity) or set(names) != set(self.names):
            if all("error" in row for row in rows):
                return  # Nothing finished, so a mended experiment may start afresh.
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
        self.names, self.results = names, dict.fromkeys(columns[len(names) : -1])
        self._unsaved = identity != self.identity  # so that the next edit is seen
        if whole and header.endswith(b"\n"):
            self._written = self.path.stat()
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
        return rows, not lines or lines[-1].endswith(b"\n")

    def _rewrite(self) -> None:
        columns = [encode(name) for name in (*self.names, *self.results, "error")]
        begun = time.monotonic()
        draft = self._beside("draft")
        with self._writing():
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with draft.open("wb") as file:
                file.write(_join([*columns, f"ndlib-sweep/{VERSION}/{encode(self.identity)}"]))
                file.writelines(map(self._line, self.rows.values()))
                file.flush()
                os.fsync(file.fileno())
            with suppress(FileNotFoundError):  # it may have been moved away
                shutil.copymode(self.path, draft)
            draft.replace(self.path)
        self._written = self.path.stat()
        self._repeats = self._unsaved = False
        self._rewrite_after = begun + 10 * (time.monotonic() - begun)


def object_cell(value: Any, digest: str) -> str:
    """Grid values are only ever compared, so a digest can stand for a function or a graph."""
    return json.dumps(["object", getattr(value, "__name__", type(value).__name__), digest])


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
