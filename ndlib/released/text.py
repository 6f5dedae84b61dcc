"""What ``ndlib.io.text`` has lost."""

from ndlib.io.text import FilePath, read_file


def read_text(path: FilePath, encoding: str | None = None) -> str:
    """The text of `read_file`."""
    return read_file(path, encoding).text
