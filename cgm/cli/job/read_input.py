"""From the input file and its options to this rank's part of a graph."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from cgm.cli.job.state import Job
from cgm.errors import InputError
from cgm.graphs.intervals import Intervals
from cgm.io.options import ReadOptions
from cgm.io.read import read_corners, read_intervals

if TYPE_CHECKING:
    from cgm.graphs.chords import Chords
    from cgm.graphs.trapezoids import Trapezoids


def intervals(job: Job) -> Intervals:
    """The graph is the columns' only owner, so that it can free or reuse them."""
    options = job.options
    job.source, columns = read_intervals(job.comm, options.input, _read_options(job), job.progress)
    graph = Intervals(
        columns.start,
        columns.end,
        group=columns.group,
        weight=columns.weight,
        closed=options.closed,
        gap=None if options.gap is None else read_option("--gap", job.source.parse_distance, options.gap),
        comm=job.comm,
    )
    job.rows = graph.rows.total
    return graph


def trapezoids(job: Job) -> "Trapezoids":
    """From the columns a, b, c and d."""
    from cgm.graphs.trapezoids import Trapezoids

    return _from_corners(job, Trapezoids, "abcd")


def chords(job: Job) -> "Chords":
    """From the columns a and b."""
    from cgm.graphs.chords import Chords

    return _from_corners(job, Chords, "ab")


def read_option(flag: str, parse: Callable[[str], Any], text: str) -> Any:
    """An option whose meaning depends on the table's coordinates."""
    try:
        return parse(text)
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None


def _from_corners(job: Job, kind: Any, names: str) -> Any:
    job.source, corners = read_corners(job.comm, job.options.input, _read_options(job), names, job.progress)
    graph = kind(*corners, comm=job.comm)
    job.rows = graph.rows.total
    return graph


def _read_options(job: Job) -> ReadOptions:
    return ReadOptions(
        **{name: given for name, given in vars(job.options).items() if name in ReadOptions._fields}
    )
