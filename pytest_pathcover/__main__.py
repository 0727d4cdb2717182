"""`python -m pytest_pathcover` is the `pathcover` command."""

import sys

from .cli import main

if __name__ == "__main__":
    sys.exit(main())
