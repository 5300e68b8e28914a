"""Check what is covered of each row, by a scan of the starts and ends of its own overlaps."""

import numpy as np
from numpy.typing import ArrayLike

from cgm.runtime import fetch, prefix, shift
from cgm.runtime.transport import Array
from cgm.verify.joins.lines import in_order, require_column, require_lines
from cgm.verify.joins.meetings import CheckedRule, CheckedSide, PiecePairs, length_of, meetings, totals
from cgm.wording import count


def subtract(
    a: CheckedSide, b: CheckedSide, rule: CheckedRule | None, u: ArrayLike, start: ArrayLike, end: ArrayLike
) -> str:
    """Prove that the lines are the maximal parts of A's pieces that no partner covers, taken as half-open."""
    own, (_, found) = a.intervals, meetings(a, b, rule)
    *stretches, depth = _stretches(a, found)
    is_hit = totals(own.rows, found.piece[(found.start == found.end) & (found.end < found.their_end)]) > 0
    is_free_point = (own.start == own.end) & ~is_hit
    piece, right_start, right_end = in_order(
        a.rows,
        2,
        tuple(column[depth == 0] for column in stretches),
        tuple(column[is_free_point] for column in (own.rows.indices(), own.start, own.end)),
    )
    (right_u,) = fetch(own.rows, piece, a.row)
    lines = require_lines(a.rows, u, right_u, {"start": (start, right_start), "end": (end, right_end)})
    return f"A scan of each row's overlaps leaves the same {count(lines, 'piece')} uncovered."


def coverage(
    a: CheckedSide,
    b: CheckedSide,
    rule: CheckedRule | None,
    at_least: int,
    rows: ArrayLike,
    covered: ArrayLike,
    length: ArrayLike,
    area: ArrayLike | None = None,
) -> str:
    """Prove each row's number of partners, how much `at_least` of them cover, and what they share in all."""
    counted, found = meetings(a, b, rule)
    piece, start, end, depth = _stretches(a, found)
    deep, lengths = depth >= at_least, a.lengths()
    (row,) = fetch(a.intervals.rows, piece[deep], a.row)
    require_column(a.rows, "number of partners", rows, totals(a.rows, counted.u))
    require_column(a.rows, "length", length, lengths)
    right = totals(a.rows, row, length_of(start[deep], end[deep]))
    require_column(a.rows, "covered length", covered, right, lengths)
    if area is not None:
        right = totals(a.rows, counted.u, counted.shared.astype(float))
        require_column(a.rows, "sum of shared lengths", area, right, right + lengths)
    return "A scan of each row's overlaps finds the same coverage."


def _stretches(a: CheckedSide, found: PiecePairs) -> list[Array]:
    """A's pieces, cut at every end of an overlap: the piece, start, end and depth of each part."""
    comm, own, has_length = a.rows.comm, a.intervals, found.start < found.end
    pieces, covered = own.rows.indices(), found.piece[has_length]
    events = [
        (pieces, own.start, 0),
        (pieces, own.end, 0),
        (covered, found.start[has_length], 1),
        (covered, found.end[has_length], -1),
    ]
    piece, start, change = in_order(a.rows, 2, *((of, at, np.full(len(of), by)) for of, at, by in events))
    end = shift(comm, start, -1, fill=0)
    is_stretch = (piece == shift(comm, piece, -1, fill=-1)) & (start < end)
    return [column[is_stretch] for column in (piece, start, end, prefix(comm, change))]
