"""Turns an exception into an exit status and one message."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING

from cgm.cli.report.console import CLOSED_PIPE
from cgm.errors import Error, NoSolution, TooLarge

if TYPE_CHECKING:
    from cgm.cli.job.state import Job
    from cgm.runtime import Comm


def explain(error: Exception, comm: Comm, job: Job | None) -> tuple[int, str]:
    """The status and the message. Given the job, it is collective and names the input's lines."""
    here = f"rank {comm.rank}" if comm.size > 1 else "the run"
    if isinstance(error, Error):
        cause = str(error)
        if job is not None and job.source is not None:
            with suppress(Error, OSError):  # if the file has gone, the rows' numbers will do
                cause = _in_terms_of_input(error, job)
        return error.status, f"no solution: {cause}" if isinstance(error, NoSolution) else cause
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


def _in_terms_of_input(error: Error, job: Job) -> str:
    """The message with lines for rows, names for group codes, and coordinates as the file has them."""
    from cgm.graphs.groups.numbering import Unlisted
    from cgm.interval.target import Uncovered

    table = job.source
    if isinstance(error, Uncovered):
        group = None if error.group is None else table.group_names([error.group])[0]
        point = table.show_coordinate(error.point + table.origin if table.origin else error.point)
        what = f"the points just after {point}" if error.just_after else f"the point {point}"
        return f"{table.name}: no row{'' if group is None else f' in {group}'} covers {what}"
    if isinstance(error, TooLarge):
        return f"{table.name}: {error}, as in --limit none"
    if isinstance(error, Unlisted):
        return f"{table.name}: {error} in {job.inputs[-1]}"
    if not error.rows:
        return str(error)
    avoidable = isinstance(error, NoSolution) and "skip_isolated" in job.options
    advice = " (--skip-isolated skips such rows)" if avoidable else ""
    return f"{table.source.at(*table.places(error.rows))}: {error.cause}{advice}"
