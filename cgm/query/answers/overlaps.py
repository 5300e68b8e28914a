"""The answers about which rows meet, in one file or between two.

The plain graph of one file is a problem on whole arrays, like the papers' others. All else is a join.
"""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from cgm.interval.joins import listing
from cgm.io.files.output import Output
from cgm.io.text.writer import LineStyle
from cgm.io.write import write_labels, write_subset, write_table
from cgm.query.answers.rows import all_rows, solved
from cgm.query.job import Job
from cgm.query.keywords import Enough
from cgm.query.query import Answer
from cgm.query.two_sides import TwoSides
from cgm.runtime.transport import Array
from cgm.sweep.parts import Parts
from cgm.sweep.shares import RowLines
from cgm.sweep.spans import Derived, Pairs
from cgm.wording import count

BYTES_A_CHECKED_PAIR, _BYTES_A_CHECKED_EDGE = 200, 130


def degree(job: Job, enough: Enough | None) -> Answer:
    met = _degrees(job, enough)
    job.write(lambda out: write_labels(out, job.table, "degree", met.parts, job.label_attribute))
    return Answer(met.pairs, f"{meeting(job, met.pairs)}; no row overlaps more than {count(met.most, 'row')}")


def overlapping(job: Job, enough: Enough | None, invert: bool) -> Answer:
    met = _degrees(job, enough)
    chosen = met.parts.each(lambda part: (part > 0) != invert)
    job.write(lambda out: write_subset(out, job.table, chosen))
    one = ("no other row", "no row") if invert else ("another row", "a row")
    what = one[0] if job.other_table is None else f"{one[1]} of {job.other_table.name}"
    size = job.row_count - met.rows if invert else met.rows
    return Answer(size, f"Rows that overlap {what}: {size:,} of {job.row_count:,}", {"chosen": chosen})


def edges(job: Job, enough: Enough | None, rows: bool, limit: int | None) -> Answer:
    """Pairs that nothing needs are only counted."""
    is_mutual = enough is None or enough.share is None or enough.is_reciprocal
    if job.out is None and not job.needs_all_rows and (is_mutual or job.query.other):
        found = _degrees(job, enough).pairs
        return Answer(found, meeting(job, found))
    if _is_plain_graph(job, enough) and not rows:
        return _edges_of_graph(job, limit)
    sides = TwoSides(job, enough)
    join = sides.join(partners(job, sides) if rows else None)
    paired = listing.pairs(join, sides.threshold, limit, is_one_set=sides.is_one_set)
    pairs = paired.parts.each(lambda part: Pairs(part.row, part.partner_row))
    job.require_room_to_hold(pairs, BYTES_A_CHECKED_PAIR, "pairs")
    if job.query.verify:
        sides.check("pairs", *pairs.whole(), is_one_set=sides.is_one_set)

    def write(out: Output) -> None:
        if rows:
            write_side_by_side(out, job, sides, paired)
        else:
            write_table(out, pairs, Pairs._asdict, LineStyle())

    job.write(write)
    found = paired.parts.total(job.comm)
    return Answer(found, meeting(job, found), {} if job.other_table else {"edges": pairs})


def partners(job: Job, sides: TwoSides) -> Parts[Any] | None:
    """The other file's rows, as they are written beside the input's."""
    from cgm.io.rows.derived.partners import partner_rows

    return None if job.out is None else partner_rows(job.out, job.table, sides.other)


def write_side_by_side(
    out: Output,
    job: Job,
    sides: TwoSides,
    paired: RowLines[listing.Paired],
    values: Callable[[listing.Paired], dict[str, Any]] = lambda _: {},
) -> None:
    from cgm.io.rows.derived.write import write_derived

    lines = paired.each(lambda part: Derived(part.row, None, part.place, part.partners.cargo, values(part)))
    write_derived(out, job.table, lines, sides.other)


def meeting(job: Job, found: int, noun: str = "overlapping pair") -> str:
    pairs, other = count(found, noun), job.other_table
    if other is None:
        return f"{pairs} among {all_rows(job)}"
    ours, theirs = count(job.row_count, "input row"), count(other.rows.total, "row")
    return f"{pairs} between {ours} and {theirs} of {other.name}"


class _Degrees(NamedTuple):
    parts: Parts[Array]
    pairs: int
    rows: int
    """How many are in any pair."""
    most: int


def _is_plain_graph(job: Job, enough: Enough | None) -> bool:
    return job.query.other is None and enough is None and not job.query.split


def _degrees(job: Job, enough: Enough | None) -> _Degrees:
    parts = (
        Parts.of(solved(job, "degree"))
        if _is_plain_graph(job, enough)
        else _by_join(job, TwoSides(job, enough))
    )

    def figures() -> tuple[int, int, int]:
        return _in_all((int(part.sum()), int(np.count_nonzero(part)), int(part.max())) for part in parts)

    total, rows, most = _in_all(job.comm.all_gather_from(figures))
    return _Degrees(parts, total // (1 if job.query.other else 2), rows, most)


def _by_join(job: Job, sides: TwoSides) -> Parts[Array]:
    parts = listing.degree(sides.join(), sides.threshold, sides.is_one_set).kept(
        job.comm, sides.store, narrows=True
    )
    if job.query.verify:
        sides.check("degree", parts.whole(), is_one_set=sides.is_one_set)
    return parts


def _edges_of_graph(job: Job, limit: int | None) -> Answer:
    from cgm.interval.pairs import pairs_that_meet

    job.give_up_coordinates()
    pairs = pairs_that_meet(job.graph, None, limit, job.comm._store)
    job.require_room_to_hold(pairs, _BYTES_A_CHECKED_EDGE, "pairs")
    job.check("edges", pairs)
    job.write(lambda out: write_table(out, pairs, Pairs._asdict, LineStyle()))
    found = pairs.total(job.comm)
    return Answer(found, meeting(job, found), {"edges": pairs})


def _in_all(figures: Iterable[tuple[int, int, int]]) -> tuple[int, int, int]:
    totals, rows, most = zip((0, 0, 0), *figures)
    return sum(totals), sum(rows), max(most)
