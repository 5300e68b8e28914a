"""The answers about which rows meet, in one file or between two."""

from cgm.errors import InputError
from cgm.interval import overlaps
from cgm.io.files.output import Output
from cgm.io.options import JSON_LINES_SUFFIXES, PARQUET_SUFFIXES
from cgm.io.text.writer import LineStyle
from cgm.io.write import write_labels, write_table
from cgm.query.answers.rows import all_rows, solved, subset
from cgm.query.job import Job
from cgm.query.other_file import load_other
from cgm.query.query import Answer
from cgm.runtime.transport import Array
from cgm.sweep.parts import Parts
from cgm.sweep.spans import Pairs
from cgm.wording import count

_BYTES_A_CHECKED_PAIR = 130


def degree(job: Job, enough: object) -> Answer:
    met = solved(job, "degree", other=load_other(job))
    job.write(lambda out: write_labels(out, job.table, "degree", Parts.of(met), job.label_attribute))
    found, most = _pairs_among(job, met), job.comm.max(int(met.max(initial=0)))
    return Answer(found, f"{_meeting(job, found)}; no row overlaps more than {count(most, 'row')}")


def overlapping(job: Job, enough: object, invert: bool) -> Answer:
    chosen = solved(job, "overlapping", other=load_other(job), invert=invert)
    one = ("no other row", "no row") if invert else ("another row", "a row")
    what = one[0] if job.other_table is None else f"{one[1]} of {job.other_table.name}"
    return subset(job, chosen, f"Rows that overlap {what}")


def edges(job: Job, enough: object, rows: bool, limit: int | None) -> Answer:
    """Pairs that nothing needs are only counted."""
    from cgm.interval.pairs import pairs_that_meet

    if rows and job.out and job.out.suffix in (*PARQUET_SUFFIXES, *JSON_LINES_SUFFIXES):
        raise InputError(
            f"--rows writes delimited text, not {job.out.suffix}; write .csv or .tsv, or drop --rows"
        )
    other = load_other(job)
    job.give_up_coordinates()
    if job.out is None and not job.needs_all_rows:
        found = _pairs_among(job, overlaps.degree(job.graph, other))
        return Answer(found, _meeting(job, found))
    pairs = pairs_that_meet(job.graph, other, limit, job.comm._store)
    job.require_room_to_hold(pairs, _BYTES_A_CHECKED_PAIR, "pairs")
    job.check("edges", pairs, other=other)
    del other

    def write(out: Output) -> None:
        if rows:
            from cgm.io.rows.side_by_side import write_side_by_side

            write_side_by_side(out, job.table, job.other_table or job.table, pairs)
        else:
            write_table(out, pairs, Pairs._asdict, LineStyle())

    job.write(write)
    found = pairs.total(job.comm)
    return Answer(found, _meeting(job, found), {} if job.other_table else {"edges": pairs})


def _pairs_among(job: Job, degrees: Array) -> int:
    return job.comm.sum(int(degrees.sum())) // (1 if job.other_table else 2)


def _meeting(job: Job, found: int) -> str:
    pairs, other = count(found, "overlapping pair"), job.other_table
    if other is None:
        return f"{pairs} among {all_rows(job)}"
    ours, theirs = count(job.row_count, "input row"), count(other.rows.total, "row")
    return f"{pairs} between {ours} and {theirs} of {other.name}"
