"""Like `answers`, for the results about which rows meet. All are collective."""

from __future__ import annotations

from typing import TYPE_CHECKING

from cgm.cli.job import answers
from cgm.cli.job.solve import solve
from cgm.cli.job.state import Answer, Job
from cgm.errors import InputError
from cgm.graphs.intervals import Intervals
from cgm.interval.overlaps import degree
from cgm.io.files.output import Output
from cgm.io.text.writer import LineStyle
from cgm.io.write import write_labels, write_table
from cgm.runtime.transport import Array
from cgm.wording import count

if TYPE_CHECKING:
    from cgm.interval.pairs import PairParts


def degrees(job: Job, met: Array) -> Answer:
    found, most = _pairs_among(job, met), job.comm.max(int(met.max(initial=0)))
    said = f"{_meeting(job, found)}; no row overlaps more than {count(most, 'row')}"
    return Answer(found, said, lambda out: write_labels(out, job.source, "degree", met, job.label_attribute))


def overlapping(job: Job, chosen: Array) -> Answer:
    one = ("no other row", "no row") if job.options.invert else ("another row", "a row")
    what = one[0] if job.other_source is None else f"{one[1]} of {job.other_source.name}"
    return answers.subset(job, chosen, f"Rows that overlap {what}")


def solve_edges(job: Job, graph: Intervals) -> tuple[Array, Array] | PairParts:
    """Without --verify or --plot, the pairs may spill to disk, or are only counted if not written."""
    from cgm.cli.job.sweeps.unsorted_input import room
    from cgm.interval.pairs import PairParts, pairs_that_meet
    from cgm.io.files.scratch_space import ScratchSpace
    from cgm.io.options import JSON_LINES_SUFFIXES, PARQUET_SUFFIXES, suffix_of
    from cgm.runtime.runs.space import Room

    suffix = suffix_of(job.options.output or "")
    if job.options.rows and suffix in (*PARQUET_SUFFIXES, *JSON_LINES_SUFFIXES):
        raise InputError(f"--rows writes delimited text, not {suffix}; write .csv or .tsv, or drop --rows")
    if job.options.verify or job.options.plot is not None:
        return solve(job, graph)
    graph.forget_coordinates()
    if not job.is_written:
        found = _pairs_among(job, degree(graph, job.arguments["other"]))
        return PairParts([].__iter__, found * (job.comm.rank == 0))
    return pairs_that_meet(graph, **job.arguments, room=lambda: Room(room(job), ScratchSpace()))


def pairs(job: Job, result: tuple[Array, Array] | PairParts) -> Answer:
    from cgm.interval.pairs import PairParts

    listed = result if isinstance(result, PairParts) else PairParts([[*result]].__iter__, len(result[0]))

    def write(out: Output) -> None:
        if job.options.rows:
            from cgm.io.rows.side_by_side import write_side_by_side

            write_side_by_side(out, job.source, job.other_source or job.source, listed)
        else:
            write_table(
                out, lambda: (dict(zip("uv", part)) for part in listed.parts()), listed.length, LineStyle()
            )

    found = job.comm.sum(listed.length)
    return Answer(found, _meeting(job, found), write, {} if job.other_source else {"edges": result})


def _pairs_among(job: Job, degrees: Array) -> int:
    return job.comm.sum(int(degrees.sum())) // (1 if job.other_source else 2)


def _meeting(job: Job, found: int) -> str:
    pairs, rows, other = count(found, "overlapping pair"), count(job.rows, "row"), job.other_source
    return (
        f"{pairs} between {count(job.rows, 'input row')} and {count(other.rows.total, 'row')} of {other.name}"
        if other
        else f"{pairs} among {rows}"
    )
