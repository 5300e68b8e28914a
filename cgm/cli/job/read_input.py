"""From the input file and its options to this rank's part of a graph, as `cgm.read` does it."""

from typing import Any

from cgm.cli.job.state import Job
from cgm.io.options import ReadOptions
from cgm.io.read import open_table, read_graph


def open_input(job: Job, live: bool = False) -> None:
    """Set `job.source`, unless that is done."""
    if job.source is None:
        kind = job.problem.graph.name
        job.source = open_table(job.comm, job.options.input, read_options(job), kind, job.progress, live)


def read_input(job: Job) -> Any:
    """The intervals, trapezoids or chords."""
    open_input(job)
    given = vars(job.options)
    settings = given.get("closed", False), given.get("gap"), given.get("sorted", False)
    graph = read_graph(job.source, job.problem.graph.name, *settings)
    job.rows = graph.rows.total
    return graph


def read_options(job: Job) -> ReadOptions:
    given = vars(job.options)
    return ReadOptions(**{name: given[name] for name in ReadOptions._fields if name in given})
