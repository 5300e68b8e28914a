"""The ``pram`` command: its own table of problems, run by the ``cgm`` command's builder."""

from cgm.cli.command import run
from pram.cli.problems import PRAM

__all__ = ["main"]


def main() -> int:
    """Run the ``pram`` command on this process's arguments, and return its exit status."""
    return run(PRAM)


def program() -> int:
    """The installed command's entry point. Unlike `main`, it may exit the process instead of returning."""
    return run(PRAM, owns_process=True)
