"""The picture of `plot`."""

import os
from functools import partial
from typing import Any

from cgm.errors import InputError
from cgm.graphs.intervals import Intervals
from cgm.interval.terms import as_given
from cgm.plot.canvas import Picture
from cgm.plot.files import check_plot, save
from cgm.plot.picture import MOST_BARS, picture_of, picture_of_steps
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
    """Write the picture, or keep it in the job."""
    query = job.query
    title = answer.sentence.partition("; ")[0] if query.problem in ("depth", "gaps") else answer.sentence
    picture = (_of_steps if query.draws_steps else _of_rows)(
        job, title if query.title is None else query.title, {**answer.picture}
    )
    job.picture = picture if query.keeps_picture else None
    with job.comm.agreeing():
        if query.plot is not None and job.comm.rank == 0:
            save(picture, query.plot)


def _of_steps(job: Job, title: str, shown: dict[str, Any]) -> Picture:
    """A few rows are drawn above their depth, unless that is of something else, or in bins."""
    query, scale = job.query, job.table.scale
    is_of_rows = not (query.split or query.counts_files or query.genome is not None or "capacity" in shown)
    rows = _with_lengths(job.load()._as_given()) if is_of_rows and job.row_count <= MOST_BARS else None
    job.phases.begin("plot")
    shown |= {
        name: shown[name].each(partial(as_given, scale=scale)) for name in {"steps", "spans"} & {*shown}
    }
    return picture_of_steps(
        job.table, title, "files" if query.counts_files else job.weight_name, rows, **shown
    )


def _of_rows(job: Job, title: str, shown: dict[str, Any]) -> Picture:
    job.phases.begin("plot")
    table, graph = job.table, job.graph
    shown = {name: value.whole() if isinstance(value, Parts) else value for name, value in shown.items()}
    if job.input.graph == "interval":
        graph = _with_lengths(graph._as_given()) if job.query.problem == "gaps" else graph._as_given()
        shown |= {name: as_given(shown[name], table.scale) for name in {"spans"} & {*shown}}
    names = table.group_names if table.group_columns else None
    return picture_of(
        graph,
        title,
        names,
        **shown,
        track_noun="room" * (job.query.problem == "coloring" and not table.is_genomic),
    )


def _with_lengths(graph: Intervals) -> Intervals:
    """Points and closed ends cover nothing."""
    kept = graph.start < graph.end
    group, weight = (None if column is None else column[kept] for column in (graph.group, graph.weight))
    found = Intervals(graph.start[kept], graph.end[kept], group=group, weight=weight, comm=graph.comm)
    found._table, found._terms = graph._table, found._terms._replace(zone=graph._terms.zone)
    return found
