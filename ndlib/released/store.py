"""A sweep's store that takes over the rows of releases 0.1.0 and 0.2.0."""

from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ndlib.lab.sweeping.cells import encode
from ndlib.lab.sweeping.store import Store, object_cell
from ndlib.released.digest import released_fingerprint, second_identity


class AdoptingStore(Store):
    """Also opens a file that an earlier release wrote for ``experiment``, if that is given."""

    def __init__(self, *args: Any, experiment: Callable[..., Any] | None) -> None:
        super().__init__(*args)
        self.experiment = experiment

    def _accepts(self, identity: str) -> bool:
        if super()._accepts(identity):
            return True
        if self.experiment is None:
            return False
        if identity == released_fingerprint(self.experiment):
            return True
        return not self._is_recent(identity) and identity == second_identity(self.experiment)

    def _is_recent(self, identity: str) -> bool:
        """Whether the file was begun after 0.2.0, so that a tuple in it was no named tuple."""
        with suppress(OSError, ValueError):
            return self._beside("begun").read_text("ascii") == encode(identity)
        return False

    def adopt(self, points: list[dict[str, Any]]) -> None:
        """Give today's keys to the rows that an earlier release wrote for these points."""
        if not self.rows:
            self._beside("begun").write_text(encode(self.identity), "ascii")
        elif not self._is_recent(self.identity):
            self._rekey(points, _second_cell)
            self._rekey(points, _first_cell)
        if self._unsaved:
            self._rewrite()

    def _rekey(self, points: list[dict[str, Any]], cell: Callable[[Any], str]) -> None:
        """A row whose key several points shared may hold the result of any, so it is dropped."""
        values = {id(value): value for point in points for value in point.values()}
        cells = {key: cell(value) for key, value in values.items()}
        heirs = defaultdict(set)
        for point in points:
            heirs[tuple(cells[id(point[name])] for name in self.names)].add(self._key(point))
        for old, keys in heirs.items():
            if old in self.rows and any(key not in self.rows for key in keys):
                row = self.rows.pop(old)
                self._unsaved = True
                if len(keys) == 1:
                    new = keys.pop()
                    self.rows[new] = row | dict(zip(self.names, new, strict=True))


def _first_cell(value: Any) -> str:
    with suppress(TypeError):
        return encode(value)
    return object_cell(value, released_fingerprint(value))


def _second_cell(value: Any) -> str:
    if not callable(value):
        with suppress(TypeError):
            return encode(value)
    return object_cell(value, second_identity(value))
