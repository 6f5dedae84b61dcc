"""The command line."""

import argparse
import sys

from ndlib.core.errors import InputError


def main(argv: list[str] | None = None) -> int:
    """Run one command and return its exit code."""
    parser = argparse.ArgumentParser(prog="ndlib")
    command = parser.add_subparsers(required=True).add_parser("reproduce")
    command.add_argument("notebooks", nargs="*", metavar="NOTEBOOK")
    command.add_argument("--into", metavar="DIR")
    command.add_argument("--pdf", action="store_true")
    command.add_argument("--jobs", type=int, default=1, metavar="N")
    args = parser.parse_args(argv)
    from ndlib.lab.reproduce import NotebookError, reproduce

    try:
        reproduce(args.notebooks, args.into, args.pdf, args.jobs)
    except (InputError, NotebookError) as error:
        print(f"ndlib: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    return 0
