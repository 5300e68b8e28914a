"""The ``cgm`` command: a table of problems, and a builder that turns such a table into a command.

The options are parsed, and the ranks started, before NumPy is loaded. So the tables name their
code as ``"module:function"``, and only `job`, and what it calls, may import anything heavy.
"""

from __future__ import annotations

from cgm.cli.command import run
from cgm.cli.problems import CGM

__all__ = ["main"]


def main() -> int:
    """Run the ``cgm`` command on this process's arguments, and return its exit status."""
    return run(CGM)


def program() -> int:
    """The installed command's entry point. Unlike `main`, it may exit the process instead of returning."""
    return run(CGM, owns_process=True)
