"""The one heaviest clique: the heaviest of the windows' peaks."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from cgm.graphs.intervals import Intervals
from cgm.interval.cliques.sweep import Cliques, Found
from cgm.interval.cliques.windows import CliqueWindow, Open
from cgm.interval.instants import without_instants
from cgm.interval.terms import of_load, takes_intervals
from cgm.runtime import Comm, sizes
from cgm.runtime.startup import alone
from cgm.runtime.transport import Array
from cgm.sweep.ordered import TooDeep, ordered
from cgm.sweep.parts import Parts
from cgm.sweep.rows import Rows
from cgm.sweep.source import ArrayRows, RowSource
from cgm.sweep.spans import Spans

if TYPE_CHECKING:
    from cgm.sweep.unsorted import Plan, Unsorted


class Clique(NamedTuple):
    """A set of rows that all meet each other, as returned by `clique`.

    Only `members` differs between ranks.
    """

    members: Array
    """The mask of this rank's rows in the clique."""
    weight: int | float
    """The members' total weight, or their number if there are no weights."""
    size: int
    """The number of members on all ranks."""
    group: int | None
    """The code of the members' group; None if there are no groups, or no rows."""
    start: Any
    """The start of the span in which all members overlap; None if there are no rows."""
    end: Any
    """The end of that span; None if there are no rows."""


@takes_intervals
@of_load
@without_instants
def clique(intervals: Intervals) -> Clique:
    """Find the peak load: the heaviest set of rows that all meet each other.

    Without weights, this is the largest such set. Of several equal peaks, the leftmost is returned. Weights
    are added exactly, even floats. Takes O(1) rounds and O(n/p) memory per rank.

    Returns:
        The mask of the members, with their weight, number and group, and the span in which they overlap.

    Examples:
        >>> peak = clique(Intervals([0, 2, 4], [3, 6, 9], weight=[1, 2, 5]))
        >>> peak.members.tolist(), peak.weight, int(peak.start), int(peak.end)
        ([False, True, True], 7, 4, 6)
    """
    found = peak(ArrayRows(intervals))
    return found._replace(members=Parts.of(found.members).whole())


def peak(source: RowSource) -> Clique:
    """`clique`, with the members in parts."""
    try:
        sweep = _Peak(source)
        best = _heaviest(source.comm, ordered(sweep))
        places = np.empty(0, np.int64) if best is None else sweep.places_in(best)
        return _as_clique(best and best.spans, _mask(places, source.rows.count))
    except TooDeep:
        if source.is_live:
            raise
    from cgm.interval.cliques import by_scans

    members, span = by_scans.peak(source.load())
    return _as_clique(span, members)


class _Peak(Cliques):
    """Sorted rows have their numbers in the sweep. Others are found again: they contain the peak's point."""

    _unsorted: Iterator[tuple[Rows, Array]] | None = None
    """Then, all rows that may be members, and their positions."""
    _best_load, _best_members = -1, np.empty(0, np.int64)

    def found_in(self, window: CliqueWindow) -> Found:
        best = window.heaviest(per_group=False)
        found = Found.of(window, best)
        if len(best) and self._unsorted is None:
            found = found._replace(members=(members := window.members(best[0]).numbers))
            if found.edge_loads[0] > self._best_load:
                self._best_load, self._best_members = found.edge_loads[0], members
        return found

    def left_open(self, still: Open) -> None:
        super().left_open(still)
        self.source.retain(self._best_members, still.numbers)

    def of_plan(self, rows: Unsorted, plan: Plan) -> Parts[Found]:
        from cgm.interval.cliques.near_peak import rows_near_peak

        self._plan = plan
        if near := rows_near_peak(rows, plan):
            self._unsorted = iter([(near.own, near.places)])
            return Parts(self.blank, [_peak_among(near.arrived, self.blank)].__iter__)
        self._unsorted = _numbered(rows)
        return super().of_plan(rows, plan)

    def places_in(self, peak: Found) -> Array:
        """The positions of this rank's members. Collective."""
        if self._unsorted is not None:
            with self._plan.locally(self.comm):
                places = [places[_are_members(rows, peak.spans)] for rows, places in self._unsorted]
            return np.concatenate([np.empty(0, np.int64), *places])
        # The members are open at one point, so they are few, or the sweep would have been abandoned.
        rows = self.source.rows
        members = np.empty(0, np.int64) if peak.members is None else peak.members + rows.start
        shares = np.split(members, np.searchsorted(members, rows.offsets[1:-1]))
        return np.concatenate(self.comm.exchange(shares, "members")) - rows.start


def _heaviest(comm: Comm, peaks: Parts[Found]) -> Found | None:
    """The first heaviest of the windows' peaks. Only the rank that found it has any members. One round."""
    own = None

    def best() -> Found | None:
        nonlocal own
        own = max(peaks, key=lambda found: found.edge_loads[0], default=None)
        return own and own._replace(members=None)

    def order(offer: tuple[int, Found]) -> tuple[Any, ...]:
        rank, (spans, loads, *_) = offer
        return -loads[0], 0 if spans.group is None else spans.group[0], spans.start[0], rank

    offers = [(rank, found) for rank, found in enumerate(comm.all_gather_from(best, "peak")) if found]
    rank, winner = min(offers, key=order, default=(None, None))
    return own if rank == comm.rank else winner


def _peak_among(rows: Rows, blank: Found) -> Found:
    own = clique(Intervals(rows.start, rows.end, group=rows.group, closed=rows.closed, comm=alone()))
    if not own.size:
        return blank
    columns = own.group, own.start, own.end, own.size, None
    return Found(Spans._make(None if value is None else np.array([value]) for value in columns), [own.size])


def _numbered(rows: Unsorted) -> Iterator[tuple[Rows, Array]]:
    from cgm.sweep.fields import from_fields

    done = 0
    for fields in rows.batches():
        yield from_fields(rows.like, fields), np.arange(done, done := done + len(fields[0]))


def _are_members(rows: Rows, clique: Spans) -> Array:
    """The mask of the rows that contain a point of a maximal clique."""
    point = clique.end if rows.gap else clique.start
    held = rows.reaching(point) & (rows.start <= point)
    return held if clique.group is None else held & (rows.group == clique.group)


def _mask(places: Array, count: int) -> Parts[Array]:
    def pieces() -> Iterator[Array]:
        for rows in sizes.slices(count, sizes.PART_ROWS):
            mask = np.zeros(rows.stop - rows.start, bool)
            mask[places[slice(*places.searchsorted([rows.start, rows.stop]))] - rows.start] = True
            yield mask

    return Parts(np.empty(0, bool), pieces, count)


def _as_clique(span: Spans | None, members: Any) -> Clique:
    if span is None:
        return Clique(members, 0, 0, None, None, None)
    weight = (span.size if span.weight is None else span.weight).tolist()[0]
    group = None if span.group is None else int(span.group[0])
    return Clique(members, weight, int(span.size[0]), group, span.start[0], span.end[0])
