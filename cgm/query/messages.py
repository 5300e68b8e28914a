"""The solvers' errors in the terms of the input: lines for rows, names for codes, and its own coordinates."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from cgm.errors import Error, InputError, NoSolution, TooLarge
from cgm.graphs.groups.numbering import Unlisted
from cgm.query.job import Job


@contextmanager
def in_terms_of_input(job: Job) -> Iterator[None]:
    """The errors that it rewrites are raised on every rank, so it may call collectives."""
    try:
        yield
    except Error as error:
        message = None
        with suppress(Error, OSError):  # If the file has gone, the rows' numbers will do.
            message = job.table and _message(error, job)
        if not message:
            raise
        kind = next((kind for kind in (NoSolution, InputError) if isinstance(error, kind)), type(error))
        raise kind(message) from None


def _message(error: Error, job: Job) -> str | None:
    from cgm.interval.target import Uncovered

    table = job.table
    if isinstance(error, Uncovered):
        group = None if error.group is None else table.group_names([error.group])[0]
        point = table.show_coordinate(error.point + table.origin if table.origin else error.point)
        what = f"the points just after {point}" if error.just_after else f"the point {point}"
        return f"{table.name}: no row{'' if group is None else f' in {group}'} covers {what}"
    if isinstance(error, TooLarge):
        return f"{table.name}: {error}, as in --limit none"
    if isinstance(error, Unlisted):
        return f"{table.name}: {error} in {job.query.genome_name}"
    if not error.rows:
        return None
    avoidable = isinstance(error, NoSolution) and job.query.problem == "total-dominating-set"
    advice = " (--skip-isolated skips such rows)" if avoidable else ""
    return f"{table.source.at(*table.places(error.rows))}: {error.cause}{advice}"
