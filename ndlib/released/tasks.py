"""How release 0.2.0 handed an experiment to another process."""

import os
from dataclasses import dataclass
from typing import Any, Self

from ndlib.lab.sweeping.mirror import Mirror
from ndlib.lab.sweeping.workers import Experiment, Row, _opened, _Sealed, _work


@dataclass
class Task:
    """An experiment that gives ``(i, row)`` for ``(i, point)``, in this process or in a worker."""

    experiment: Experiment
    mirror: Mirror
    parent: int

    @classmethod
    def of(cls, experiment: Experiment, grid: Any, values: bool) -> Self:
        """A worker gets the caller's constants, and with ``values`` its import path too."""
        mirror = Mirror(experiment, grid, values)
        mirror.supply(set(mirror.hashes))
        return cls(experiment, mirror, os.getpid())

    def __call__(self, i: int, point: Row) -> tuple[int, Row]:
        _, sealed = _work(self.mirror, self.parent, i, _Sealed((self.experiment, point)))
        return i, _opened(sealed)
