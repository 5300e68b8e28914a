"""The answers about which rows meet, in one file or between two."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from cgm.interval.joins import listing
from cgm.io.files.output import Output
from cgm.io.text.writer import LineStyle
from cgm.io.write import write_labels, write_subset, write_table
from cgm.query.answers.rows import all_rows
from cgm.query.job import Job
from cgm.query.keywords import Enough
from cgm.query.query import Answer
from cgm.query.two_sides import TwoSides
from cgm.runtime.transport import Array
from cgm.sweep.parts import Parts
from cgm.sweep.spans import Derived, Pairs
from cgm.wording import count

BYTES_A_CHECKED_PAIR = 200


def degree(job: Job, enough: Enough | None) -> Answer:
    met = _Degrees(job, TwoSides(job, enough))
    job.write(lambda out: write_labels(out, job.table, "degree", met.parts, job.label_attribute))
    return Answer(met.pairs, f"{meeting(job, met.pairs)}; no row overlaps more than {count(met.most, 'row')}")


def overlapping(job: Job, enough: Enough | None, invert: bool) -> Answer:
    met = _Degrees(job, TwoSides(job, enough))
    chosen = met.parts.each(lambda part: (part > 0) != invert)
    job.write(lambda out: write_subset(out, job.table, chosen))
    one = ("no other row", "no row") if invert else ("another row", "a row")
    what = one[0] if job.other_table is None else f"{one[1]} of {job.other_table.name}"
    size = job.row_count - met.rows if invert else met.rows
    return Answer(size, f"Rows that overlap {what}: {size:,} of {job.row_count:,}", {"chosen": chosen})


def edges(job: Job, enough: Enough | None, rows: bool, limit: int | None) -> Answer:
    """Pairs that nothing needs are only counted."""
    sides = TwoSides(job, enough)
    is_mutual = enough is None or enough.share is None or enough.is_reciprocal
    if job.out is None and not job.needs_all_rows and (is_mutual or not sides.is_one_set):
        found = _Degrees(job, sides).pairs
        return Answer(found, meeting(job, found))
    join = sides.join(partners(job, sides) if rows else None)
    paired = listing.pairs(join, sides.threshold, limit, is_one_set=sides.is_one_set)
    pairs = paired.each(lambda part: Pairs(part.row, part.partner_row))
    job.require_room_to_hold(pairs, BYTES_A_CHECKED_PAIR, "pairs")
    if job.query.verify:
        sides.check("pairs", *pairs.whole(), is_one_set=sides.is_one_set)

    def write(out: Output) -> None:
        if rows:
            write_side_by_side(out, job, sides, paired)
        else:
            write_table(out, pairs, Pairs._asdict, LineStyle())

    job.write(write)
    found = paired.total(job.comm)
    return Answer(found, meeting(job, found), {} if job.other_table else {"edges": pairs})


def partners(job: Job, sides: TwoSides) -> Parts[Any] | None:
    """The other file's rows, as they are written beside the input's."""
    from cgm.io.rows.derived.partners import partner_rows

    return None if job.out is None else partner_rows(job.out, job.table, sides.other)


def write_side_by_side(
    out: Output,
    job: Job,
    sides: TwoSides,
    paired: Parts[listing.Paired],
    values: Callable[[listing.Paired], dict[str, Any]] = lambda _: {},
) -> None:
    from cgm.io.rows.derived.write import write_derived

    first = job.table.rows.start
    lines = paired.each(
        lambda part: Derived(part.row - first, None, part.place, part.partners.cargo, values(part))
    )
    write_derived(out, job.table, lines, sides.other)


def meeting(job: Job, found: int, noun: str = "overlapping pair") -> str:
    pairs, other = count(found, noun), job.other_table
    if other is None:
        return f"{pairs} among {all_rows(job)}"
    ours, theirs = count(job.row_count, "input row"), count(other.rows.total, "row")
    return f"{pairs} between {ours} and {theirs} of {other.name}"


class _Degrees:
    """The rows' degrees in `parts`, the number of `pairs` and of `rows` in any, and the `most` of a row."""

    def __init__(self, job: Job, sides: TwoSides) -> None:
        met, kept = (
            listing.degree(sides.join(), sides.threshold, sides.is_one_set),
            sides.store.list(narrows=True),
        )

        def keep() -> Iterator[tuple[int, int, int]]:
            for degrees in map(met, sides.a.batches()):
                kept.append(degrees)
                yield int(degrees.sum()), int(np.count_nonzero(degrees)), int(degrees.max())

        total, self.rows, self.most = _in_all(job.comm.all_gather_from(lambda: _in_all(keep())))
        self.pairs = total // (1 + sides.is_one_set)
        self.parts: Parts[Array] = Parts(np.empty(0, np.int64), kept.__iter__, job.table.rows.count)
        if job.query.verify:
            sides.check("degree", self.parts.whole(), is_one_set=sides.is_one_set)


def _in_all(figures: Iterable[tuple[int, int, int]]) -> tuple[int, int, int]:
    totals, rows, most = zip((0, 0, 0), *figures)
    return sum(totals), sum(rows), max(most)
