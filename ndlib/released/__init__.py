"""All that exists only for earlier releases: their names, pickles and digests."""

import sys
from typing import Any

from ndlib.released.names import FormerNames


def _migrate(result: Any) -> None:
    if hasattr(result, "former_check") and "former_check" not in vars(result):
        from ndlib.released.results import former_check

        vars(result)["former_check"] = former_check(result)


def install() -> None:
    """Make the former names importable, and the former results verifiable."""
    if any(isinstance(finder, FormerNames) for finder in sys.meta_path):
        return
    sys.meta_path.insert(0, FormerNames())
    from ndlib.core.results import MIGRATIONS  # only now, since core has lost a module

    MIGRATIONS.append(_migrate)


install()  # before any module loads that has lost a name
