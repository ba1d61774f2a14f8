"""`python -m ductfem` is the `ductfem` command."""

import sys

from ductfem.cli import main

if __name__ == "__main__":
    sys.exit(main())
