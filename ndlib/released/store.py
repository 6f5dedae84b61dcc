"""A sweep's store that takes over the rows of release 0.1.0."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

from ndlib.lab.sweeping.cells import encode
from ndlib.lab.sweeping.store import Store, object_cell
from ndlib.released.digest import released_fingerprint


class AdoptingStore(Store):
    """Also opens a file that release 0.1.0 wrote for ``experiment``, if that is given."""

    def __init__(self, *args: Any, experiment: Callable[..., Any] | None) -> None:
        super().__init__(*args)
        self.experiment = experiment

    def _accepts(self, identity: str) -> bool:
        if super()._accepts(identity):
            return True
        return self.experiment is not None and identity == released_fingerprint(self.experiment)

    def adopt(self, points: list[dict[str, Any]]) -> None:
        """Give today's keys to the rows that release 0.1.0 wrote for these points.

        It gave functions of one name, such as two called ``solve``, one key. Such a row may hold
        the result of either, so it is dropped.
        """
        if self.rows:
            values = {id(value): value for point in points for value in point.values()}
            cells = {key: _released_cell(value) for key, value in values.items()}
            heirs = defaultdict(set)
            for point in points:
                heirs[tuple(cells[id(point[name])] for name in self.names)].add(self._key(point))
            for old, (new, *others) in heirs.items():
                if old != new and (row := self.rows.pop(old, None)):
                    self._unsaved = True
                    if not others:
                        self.rows.setdefault(new, row | dict(zip(self.names, new, strict=True)))
        if self._unsaved:
            self._rewrite()


def _released_cell(value: Any) -> str:
    try:
        return encode(value)
    except TypeError:
        return object_cell(value, released_fingerprint(value))
