"""The gaps of a file, from the spans of its components."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from cgm import interval
from cgm.cli.job import solve as library
from cgm.cli.job.state import Job
from cgm.cli.job.sweeps.components import merge
from cgm.errors import InputError
from cgm.graphs.intervals import Intervals
from cgm.interval.coverage.holes import Holes, gaps_between
from cgm.interval.spans import Gaps, SpanParts, Spans, groups_of
from cgm.io.tables.genome import Genome, add_absent_groups, read_genome
from cgm.runtime.transport import Array


def gaps(job: Job) -> SpanParts:
    genome, spans = _genome(job), merge(job)
    codes = None if genome is None else _along(job, genome, spans.parts())

    def parts() -> Iterator[Spans]:
        return (
            part if codes is None else part._replace(group=codes[groups_of(part)]) for part in spans.parts()
        )

    holes = Holes(next(parts()), **library.arguments(job), is_empty=not job.rows)
    with job.solving():
        return gaps_between(job.comm, parts, holes)


def solve(job: Job, graph: Intervals) -> Gaps:
    """The solver for when all rows are in memory."""
    if (genome := _genome(job)) is not None:
        graph.group = _along(job, genome, [interval.merge(graph)])[groups_of(graph)]
        graph.group_names = job.source.groups
    return library.solve(job, graph)


def _genome(job: Job) -> Genome | None:
    if job.options.genome is None:
        return None
    if job.options.target is not None:
        raise InputError("--target cannot be used with --genome")
    return read_genome(job.comm, job.options.genome, needs_lengths=True)


def _along(job: Job, genome: Genome, parts: Iterable[Any]) -> Array:
    """Make whole chromosomes the target, and return each group's new code."""
    table = job.source
    if len(table.group_columns) > 1 or (job.rows and not table.group_columns):
        raise InputError(
            "--genome needs the rows to be grouped by their chromosomes alone, without --stranded"
        )
    if table.notation.is_time or table.scale.coordinate:
        raise InputError("--genome is for whole positions; for times and fractions, use --target")
    codes, lengths = add_absent_groups(table, genome.as_spelled_in(table))
    origin = int(table.is_inclusive and not table.origin)
    job.arguments["target"] = origin, lengths + origin
    with job.comm.agreeing():
        beyond = {
            int(code)
            for part in parts
            for code in _too_far(codes[groups_of(part)], part.start, lengths + origin)
        }
    if (first := job.comm.min(min(beyond, default=None))) is not None:
        name = table.group_names([first])[0]
        raise InputError(
            f"{table.name} has rows beyond the end of {name}, so {job.options.genome} is for another assembly"
        )
    return codes


def _too_far(group: Array, start: Array, limits: Array) -> Array:
    """A row that only overhangs, as an extended read may, says nothing about the assembly."""
    return np.unique(group[start > limits[group]])[:1]
