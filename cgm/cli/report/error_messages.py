"""Turns an exception into an exit status and one message."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cgm.cli.report.console import CLOSED_PIPE
from cgm.errors import Error, NoSolution

if TYPE_CHECKING:
    from cgm.runtime import Comm


def explain(error: Exception, comm: Comm) -> tuple[int, str]:
    here = f"rank {comm.rank}" if comm.size > 1 else "the run"
    if isinstance(error, Error):
        return error.status, f"no solution: {error}" if isinstance(error, NoSolution) else str(error)
    if isinstance(error, BrokenPipeError):
        return CLOSED_PIPE, ""
    if isinstance(error, OSError):
        return 1, ": ".join(str(part) for part in (error.filename, error.strerror or error) if part)
    if isinstance(error, MemoryError):
        return 1, f"{here} ran out of memory; spread the rows over more machines, or raise the limit"
    if type(error).__module__.startswith("mpi4py"):
        return 1, f"MPI failed on {here}: {error}"
    from traceback import format_exception

    trace = "".join(format_exception(error)).rstrip()
    return 1, f"an internal error stopped {here}; please report it with this traceback\n{trace}"
