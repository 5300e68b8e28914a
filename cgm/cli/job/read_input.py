"""From the input file and its options to this rank's part of a graph, as `cgm.read` does it."""

from typing import Any

from cgm.cli.job.state import Job
from cgm.io.options import ReadOptions
from cgm.io.read import open_table, read_graph


def read_input(job: Job) -> Any:
    """The intervals, trapezoids or chords."""
    options, kind = job.options, job.problem.graph.name
    job.source = open_table(job.comm, options.input, read_options(job), kind, job.progress)
    graph = read_graph(job.source, kind, getattr(options, "closed", False), getattr(options, "gap", None))
    job.rows = graph.rows.total
    return graph


def read_options(job: Job) -> ReadOptions:
    given = vars(job.options)
    return ReadOptions(**{name: given[name] for name in ReadOptions._fields if name in given})
