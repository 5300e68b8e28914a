"""Optimal schedules: the heaviest on one track, and the largest on several.

Both decide vertex by vertex, in order of right end, and components are independent of each other. So each
rank solves all components that start on it right away. A component that continues from earlier ranks waits
for its turn, when the previous rank passes on a small state. There is one turn for each rank boundary that
the longest component crosses, so at most p - 1. Each turn takes O(1) rounds.
"""

from collections.abc import Iterator
from numbers import Integral

import numpy as np

from cgm.errors import InputError
from cgm.graphs.intervals import Intervals
from cgm.graphs.sorted_rows import Vertices
from cgm.interval import schedule_kernels
from cgm.interval.components.vertices import begins_component
from cgm.interval.exact_sums import Digits
from cgm.interval.independent_set import independent_set
from cgm.interval.open_counts import ended
from cgm.interval.terms import in_own_terms, takes_intervals
from cgm.runtime import fetch, mark_path
from cgm.runtime.transport import Array


@takes_intervals
@in_own_terms
def heaviest_independent_set(intervals: Intervals) -> Array:
    """Find a set of rows of maximum total weight of which no two meet (weighted interval scheduling).

    Weights are added exactly, even floats, and a row of weight 0 is never chosen. Without weights, this is
    `independent_set`. Takes O(log p + t) rounds, where the longest component spans t ranks, and O(n/p) memory
    per rank.

    Returns:
        A mask of this rank's rows, true for the chosen ones.

    Examples:
        >>> heaviest_independent_set(Intervals([0, 1, 4], [9, 3, 6], weight=[5, 2, 2])).tolist()
        [True, False, False]
    """
    if intervals.weight is None:
        return independent_set(intervals)
    vertices = intervals.by_right
    helps = gains(intervals, Digits(intervals.rows, intervals.weight)).any(axis=1)

    # Trace back from the last vertex: skip a vertex with no gain, or take it and skip all that meet it.
    back = np.where(helps, ended(vertices), vertices.blocks.indices()) - 1
    return vertices.back(helps & mark_path(vertices.blocks, back, start=vertices.blocks.total - 1))


def gains(intervals: Intervals, digits: Digits) -> Array:
    """By how much each vertex raises the best weight of those before it, as a row of digits."""
    assert intervals.weight is not None
    vertices, relay = intervals.by_right, _Relay(intervals.by_right)
    blocks, shared = vertices.blocks, relay.shared
    gain = np.stack([*digits.split(vertices.forward(intervals.weight))], axis=1)

    # `best[v]` is the best weight before v, counted from a component on the rank where v's component starts.
    best = np.zeros((blocks.count + 1, gain.shape[1]), np.int64)
    source = ended(vertices) - blocks.start
    schedule_kernels.add_heaviest(source[shared:] - shared, digits.width, gain[shared:], best[shared:])

    afar = np.flatnonzero(source[:shared] < 0)
    relay.state = best[-1]  # a view
    for handed in relay.turns():
        asked = afar[: 0 if handed is None else None]
        gain[asked] += fetch(blocks, source[asked] + blocks.start, best[:-1])[0]
        if handed is not None:
            own = np.zeros((shared + 2, gain.shape[1]), np.int64)  # The last row stays 0, for `afar`.
            own[0], source[afar] = handed, shared + 1
            schedule_kernels.add_heaviest(source[:shared], digits.width, gain[:shared], own)
            kept = shared + (shared == blocks.count)
            best[:kept] = own[:kept]
    return gain


@takes_intervals
def most_on_tracks(intervals: Intervals, tracks: int) -> Array:
    """Find a largest set of rows that fits on `tracks` tracks, where no two rows on a track meet.

    Each row, in order of end, takes the track that became free last, if any is free. Weights are ignored.
    Takes O(t) rounds, where the longest component spans t ranks, and O(n/p + `tracks`) memory per rank.

    Args:
        intervals: the rows.
        tracks: the number of tracks (rooms, machines). At most this many chosen rows share a point.

    Returns:
        A mask of this rank's rows, true for the chosen ones.

    Raises:
        InputError: `tracks` is not a positive integer.

    Examples:
        >>> most_on_tracks(Intervals([0, 1, 2, 4], [9, 3, 5, 6]), 2).tolist()
        [False, True, True, True]
    """
    if not isinstance(tracks, Integral) or tracks < 1:
        raise InputError("the number of tracks must be an integer above 0")
    vertices, relay = intervals.by_right, _Relay(intervals.by_right)
    blocks, taken = vertices.blocks, np.empty(vertices.blocks.count, bool)
    tracks = min(tracks, blocks.total)

    def fill(own: slice, last_on_track: Array) -> Array:
        first, before = blocks.start + own.start, ended(vertices)[own]
        latest = before - (first - len(last_on_track))
        afar = np.flatnonzero(before < first)
        latest[afar] = last_on_track.searchsorted(before[afar])
        link = np.arange(1 + len(last_on_track) + len(latest))
        schedule_kernels.fill_tracks(latest, tracks - len(last_on_track), link, taken[own].view(np.uint8))
        slots = np.flatnonzero(link[1:] > np.arange(len(link) - 1))
        held = slots < len(last_on_track)
        return np.append(last_on_track[slots[held]], slots[~held] + (first - len(last_on_track)))

    relay.state = fill(slice(relay.shared, blocks.count), np.empty(0, np.int64))
    for handed in relay.turns():
        if handed is not None:
            after = fill(slice(0, relay.shared), handed)
            relay.state = after if relay.shared == blocks.count else relay.state
    return vertices.back(taken)


class _Relay:
    """Passes a state from rank to rank, along the components that span several ranks.

    This rank's first `shared` vertices belong to a component that starts on an earlier rank.
    """

    state: Array
    """The state after this rank's last vertex, which is passed to the next rank."""

    def __init__(self, vertices: Vertices) -> None:
        self._comm, heads = vertices.comm, begins_component(vertices)
        self.shared = int(heads.argmax()) if heads.any() else len(heads)
        self._turn_of, self._last_turn, ready = [], 0, 0
        for shared, has_head in self._comm.all_gather((self.shared, bool(heads.any())), "schedule: turns"):
            self._turn_of.append(ready + 1)
            self._last_turn = max(self._last_turn, ready + 1 if shared else 0)
            ready = 0 if has_head else ready + 1
        self._turn_of[0] = 0

    def turns(self) -> Iterator[Array | None]:
        """For each turn, yield the previous rank's `state` if it is this rank's turn, and otherwise None."""
        comm = self._comm
        for turn in range(1, self._last_turn + 1):
            own = self.state
            pieces = [
                own if rank == comm.rank + 1 and due == turn else own[:0]
                for rank, due in enumerate(self._turn_of)
            ]
            arrived = comm.exchange(pieces, "schedule: state")
            yield arrived[comm.rank - 1] if self._turn_of[comm.rank] == turn else None
