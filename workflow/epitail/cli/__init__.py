"""The `epitail` command."""

from epitail.cli.commands import main

__all__ = ["main"]
