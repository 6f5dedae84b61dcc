"""``python -m ndlib``."""

import sys

from ndlib.cli import main

if __name__ == "__main__":
    sys.exit(main())
