"""`python -m stockbook`, for computers where the `stockbook` command is not on the path."""

import sys

from stockbook.cli import main

if __name__ == "__main__":
    sys.exit(main())
