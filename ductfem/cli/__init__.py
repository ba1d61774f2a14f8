"""The `ductfem` command."""

from ductfem.cli.dispatch import main

__all__ = ["main"]
