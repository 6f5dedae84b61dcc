"""A folder of links in which notebooks run, so that they see the outputs that are still staged."""

import os
import shutil
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def linked_view(top: Path, folders: Collection[Path]) -> Iterator[Callable[[Path], Path]]:
    """Copy some ``folders`` and those above them to ``top``, with a link for each entry.

    So every relative path leads where it did, but a link can be pointed at a new file while the old
    one stays. What it gives maps a real path to its place in the view. Files that were made in the
    view, such as a sweep's store, move to their real places at the end, also after a failure.
    """

    def seen(path: Path) -> Path:
        return top / path.relative_to(path.anchor)

    copied = sorted({above for folder in folders for above in (folder, *folder.parents)})
    for folder in copied:
        seen(folder).mkdir(parents=True, exist_ok=True)
    for folder in copied:
        with suppress(FileNotFoundError, PermissionError):
            for entry in set(folder.iterdir()).difference(copied):
                seen(entry).symlink_to(entry)
    try:
        yield seen
    finally:
        for folder in copied:
            for entry in seen(folder).iterdir():
                if not entry.is_symlink() and (real := folder / entry.name) not in copied:
                    os.makedirs(folder, exist_ok=True)
                    if entry.is_dir():
                        shutil.copytree(entry, real, symlinks=True, dirs_exist_ok=True)
                    else:
                        shutil.move(entry, real)
