"""Notes: what a reader assumed, left out, or suspects to be a slip."""

import inspect
import unicodedata
import warnings
from collections.abc import Hashable, Iterable


class InputWarning(UserWarning):
    """A reader left something out, or assumed something that the file does not say."""


def note(message: str) -> None:
    """Tell the caller what was assumed or left out."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("ndlib."):
        level, frame = level + 1, frame.f_back  # the warning points at the caller's own line
    warnings.warn(message, InputWarning, stacklevel=level)


def note_lookalikes(names: Iterable[Hashable], kind: str, shortest: int = 1) -> None:
    """Point out two names that are probably one, typed in two ways."""
    seen: dict[str, str] = {}
    for name in dict.fromkeys(names):
        if isinstance(name, str) and len(name) >= shortest:
            plain = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
            if (twin := seen.setdefault(plain, name)) != name:
                note(f"{twin!r} and {name!r} are read as two {kind}; if they are one, respell it")
                return
