"""Reads this rank's part of a graph from the input files, as `cgm.read` does."""

from functools import partial
from typing import Any

from cgm.cli.job.memory_check import MemoryCheck
from cgm.cli.job.state import Job
from cgm.errors import NoSuchFeature
from cgm.io.files.output import Output
from cgm.io.files.source import Passes
from cgm.io.opening import open_files, table_in
from cgm.io.options import ReadOptions
from cgm.io.read import read_graph
from cgm.io.write import check_label_attribute


def open_input(job: Job, passes: Passes = Passes.MANY) -> None:
    """Set `job.source`. If a sweep has left a pipe to rank 0, every rank now gets its share."""
    options, graph = read_options(job), job.problem.graph.name
    if job.source is None:
        source, dialect = open_files(job.comm, job.options.inputs, options, graph, passes)
        try:
            job.source = table_in(source, options, graph, job.progress, dialect)
        except NoSuchFeature:
            if getattr(job.options, "other", None) is None:
                raise
            # Then --feature is meant for the file of --with.
            job.source = table_in(source, options._replace(feature=None), graph, job.progress, dialect)
        if job.label_attribute:
            check_label_attribute(job.source, job.options.output, "--label-attribute")
    elif job.source.source.is_arriving and job.comm.size > 1:
        job.source.source.share()
        job.source = table_in(job.source.source, options, graph, job.progress)


def passes_of_sweep(job: Job, out: Output | None) -> Passes:
    """How often a sweep reads the input. Writing rows as Parquet needs a pass to infer the column types."""
    needs_types = out and out.is_parquet and job.problem.form.repeats_rows
    may_be_live = job.problem.live and getattr(job.options, "genome", None) is None
    return Passes.ONE if job.options.sorted and may_be_live and not needs_types else Passes.LIKELY_ONE


def read_input(job: Job) -> Any:
    """The intervals, trapezoids or chords."""
    open_input(job)
    given = vars(job.options)
    settings = given.get("closed", False), given.get("gap"), given.get("sorted", False)
    check = MemoryCheck(job)
    read = partial(read_graph, job.source, job.problem.graph.name, *settings, check.while_reading)
    try:
        graph = read()
    except NoSuchFeature as error:
        if given.get("other") is None:
            raise
        job.missing_features = error
        job.source.keep_all_features()
        graph = read()
    check.before_solving()
    job.rows = graph.rows.total
    return graph


def read_options(job: Job) -> ReadOptions:
    given: dict[str, Any] = vars(job.options) | {"question": job.problem.question}
    return ReadOptions(**{name: given[name] for name in ReadOptions._fields if name in given})
