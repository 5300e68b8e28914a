"""Check the nearest rows: find the nearest end on each side, and then all rows that have it."""

import numpy as np
from numpy.typing import ArrayLike

from cgm.graphs.intervals import Intervals
from cgm.runtime import Blocks, fetch, prefix, sort
from cgm.runtime.transport import Array
from cgm.sweep.spans import groups_of
from cgm.verify.joins.lines import in_order, require_lines, require_one_each, with_lone_rows
from cgm.verify.joins.meetings import CheckedSide, are_heads, length_of, proved_edges, totals
from cgm.wording import count


def closest(
    a: CheckedSide, b: CheckedSide, u: ArrayLike, v: ArrayLike, distance: ArrayLike, is_first: bool
) -> str:
    """Prove that each row has the rows that meet it, or else those of its group at the least distance.

    Each row must be one piece. A row whose group B lacks has v = -1, and any distance.
    """
    comm, ours, theirs = a.rows.comm, a.intervals, b.intervals
    met_u, met_v = proved_edges(ours, theirs)
    is_apart = totals(a.rows, met_u) == 0

    has_before, before = _last_up_to(ours, ours.start, theirs, theirs.end)
    has_after, after = _last_up_to(ours, _mirrored(ours.end), theirs, _mirrored(theirs.start))
    after = _mirrored(after)
    gap_before, gap_after = length_of(before, ours.start), length_of(ours.end, after)
    looks_back = is_apart & has_before & ~(has_after & (gap_after < gap_before))
    looks_on = is_apart & has_after & ~(has_before & (gap_before < gap_after))
    found = in_order(
        a.rows,
        2,
        (met_u, met_v, np.zeros(len(met_u), gap_before.dtype)),
        _pairs_at(ours, looks_back, before, gap_before, theirs, theirs.end),
        _pairs_at(ours, looks_on, after, gap_after, theirs, theirs.start),
    )
    kept = are_heads(comm, found[0]) | (not is_first)
    right_u, right_v, gap = with_lone_rows(a.rows, *(column[kept] for column in found))

    v, distance = np.asarray(v), np.asarray(distance)
    require_one_each(Blocks.of(comm, len(v)), "distance", distance)
    distances = {"distance": (np.where(v < 0, 0, distance), gap)}
    lines = require_lines(a.rows, u, right_u, {"partner": (v, right_v)}, distances)
    return f"A scan of all starts and ends finds the same nearest rows, in {count(lines, 'line')}."


def _mirrored(points: Array) -> Array:
    """In reverse order. Unlike -x, ~x cannot overflow."""
    return -points if points.dtype.kind == "f" else ~points


def _last_up_to(ours: Intervals, points: Array, theirs: Intervals, their_points: Array) -> list[Array]:
    """Whether any of their points in the group is at most each of ours, and the greatest such."""
    comm, is_ours = ours.comm, np.repeat([0, 1], [len(their_points), len(points)])
    groups = np.concatenate([groups_of(theirs), groups_of(ours)]).astype(np.int64)
    order = sort(comm, (groups, np.concatenate([their_points, points]), is_ours))
    group, point, is_ours = order.keys
    lowest = -np.inf if point.dtype.kind == "f" else np.iinfo(np.int64).min
    heads = are_heads(comm, group)
    exists = prefix(comm, 1 - is_ours, heads=heads) > 0
    last = prefix(comm, np.where(is_ours, lowest, point), "max", heads=heads)
    return [order.back(column)[len(their_points) :] for column in (exists, np.where(exists, last, point))]


def _pairs_at(
    ours: Intervals, asks: Array, points: Array, gaps: Array, theirs: Intervals, their_points: Array
) -> tuple[Array, Array, Array]:
    """Each row that asks, with each of their rows that has its point, and with its gap."""
    asked = Intervals(points[asks], points[asks], group=groups_of(ours)[asks], comm=ours.comm)
    ends = Intervals(their_points, their_points, group=groups_of(theirs), comm=ours.comm)
    asker, v = proved_edges(asked, ends)
    u, gap = fetch(asked.rows, asker, ours.rows.indices()[asks], gaps[asks])
    return u, v, gap
