"""The picture of `plot`."""

import os

from cgm.errors import InputError
from cgm.interval.terms import as_given
from cgm.plot import check_plot, plot
from cgm.query.job import Job
from cgm.query.query import Answer
from cgm.sweep.parts import Parts

_LIBRARY_BYTES = 80 << 20


def check_name(job: Job, inputs: list[str], output: str | None) -> None:
    """Before any work, reject a picture that could not be drawn or would overwrite data."""
    picture = os.fspath(job.query.plot or "")
    for role, path in (*(("the input", path) for path in inputs), ("the output", output)):
        if path is not None and os.path.realpath(path) == os.path.realpath(picture):
            raise InputError(f"--plot {picture} is also {role}; choose another name")
    check_plot(job.comm, picture)
    with job.comm.agreeing():
        job.comm._store.reserve(_LIBRARY_BYTES, f"to draw {picture}")


def draw(job: Job, answer: Answer) -> None:
    job.phases.begin("plot")
    table, graph, title = job.table, job.graph, answer.sentence
    picture = {
        name: value.whole() if isinstance(value, Parts) else value for name, value in answer.picture.items()
    }
    if job.input.graph == "interval":
        graph = graph._as_given()
        picture |= {name: as_given(picture[name], table.scale) for name in {"spans"} & {*picture}}
    if answer.is_of_lengths:
        kept, title = graph.start < graph.end, title.partition("; ")[0]
        group, weight = (None if column is None else column[kept] for column in (graph.group, graph.weight))
        graph = type(graph)(graph.start[kept], graph.end[kept], group=group, weight=weight, comm=job.comm)
        graph._table = table
    names = table.group_names if table.group_columns else None
    plot(graph, os.fspath(job.query.plot or ""), title=title, group_names=names, **picture)
