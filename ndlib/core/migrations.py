"""What is done to a result when it is unpickled. `ndlib.released` says what that is."""

from collections.abc import Callable
from typing import Any

MIGRATIONS: list[Callable[[Any], None]] = []
