"""The rows' starts and ends as sorted changes of the depth, from sorted or unsorted rows."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np

from cgm.interval.spans import groups_of
from cgm.interval.sweeps.fields import from_fields
from cgm.interval.sweeps.rows import Rows
from cgm.interval.sweeps.unsorted import Unsorted, make_plan, sorted_runs
from cgm.runtime import Comm
from cgm.runtime.runs.order import WordOrder
from cgm.runtime.runs.packing import Field, Packing
from cgm.runtime.transport import Array
from cgm.runtime.words import to_ordered

Place = tuple[int, int]
"""An event's group code and `at`."""

_ANY = Field(-(2**63), 2**63 - 1)


class Events(NamedTuple):
    group: Array | None
    at: Array
    """The coordinates, as `to_ordered` gives them."""
    change: Array
    """The row's weight at its start, and the negative of that at its end."""

    def some(self, which: Any) -> "Events":
        return Events._make(None if column is None else column[which] for column in self)

    def fields(self) -> list[Array]:
        return [field for field in (self.group, self.at, self.change.view(np.int64)) if field is not None]

    def with_fields(self, fields: list[Array]) -> "Events":
        """The inverse of `fields`, for events of the same types as these."""
        return Events(
            None if self.group is None else fields[0], fields[-2], fields[-1].view(self.change.dtype)
        )

    def place(self, event: int) -> Place:
        return 0 if self.group is None else int(self.group[event]), int(self.at[event])

    def count_up_to(self, place: Place) -> int:
        """How many of these sorted events are at or before `place`."""
        low, high = (
            (0, len(self.at)) if self.group is None else self.group.searchsorted([place[0], place[0] + 1])
        )
        return int(low + self.at[low:high].searchsorted(place[1], "right"))


class Source(NamedTuple):
    """A rank's block of all events. Each iterable is consumed only once."""

    in_order: Iterable[Events]
    in_any_order: Iterable[Events]
    """Each batch is sorted."""
    new_list: Callable[[], Any] = list
    """Creates a list for the results, which is on disk if the events are."""


def events_of(rows: Rows, keeps_points: bool = False) -> Events:
    """The rows' start and end events, in new arrays."""
    return _joined(_starts_and_ends(rows, keeps_points))


def _starts_and_ends(rows: Rows, keeps_points: bool = False) -> list[Events]:
    if not keeps_points and not (has_length := rows.start < rows.end).all():
        rows = rows.some(has_length)
    weight = np.ones(len(rows.start), np.int64) if rows.weight is None else rows.weight
    return [
        Events(rows.group, to_ordered(rows.start), weight),
        Events(rows.group, to_ordered(rows.end), -weight),
    ]


def _joined(parts: list[Events]) -> Events:
    return parts[0].with_fields([np.concatenate(same) for same in zip(*(part.fields() for part in parts))])


def place_of(group: int, coordinate: Any) -> Place:
    return int(group), int(to_ordered(np.array([coordinate]))[0])


def sorted_together(parts: list[Events]) -> Events:
    fields = _joined(parts).fields()
    if len(fields[0]):
        packing = Packing([*map(Field.of, fields)], len(fields) - 1)
        WordOrder(words := packing.pack(fields), packing, leads_back=False)
        fields = packing.unpack(words)
    return parts[0].with_fields(fields)


def of_sorted_rows(batches: Iterable[Rows]) -> Iterator[tuple[Events, Events]]:
    """Yield, in steps, the events up to the latest start, and the ends that are still pending.

    A step has at least as many new events as pending ones, so the work is never quadratic in the depth.
    """
    waiting: list[Events] = []
    fresh = old = 0
    for rows in chain(batches, [None]):
        if rows is not None:
            waiting.append(events_of(rows))
            fresh += 2 * len(rows.start)
            latest = place_of(groups_of(rows)[-1], rows.start[-1])
        if fresh and (rows is None or fresh >= old):
            events = sorted_together(waiting)
            due = events.count_up_to(latest)
            waiting, fresh, old = [events.some(slice(due, None))], 0, len(events.at) - due
            yield events.some(slice(due)), waiting[0]


def pass_on(
    comm: Comm, due: Callable[[], Iterator[Events]], to_come: Events, first: Place | None, most: int
) -> Source | None:
    """Send the ends still pending after this rank's sorted rows (`to_come`) to the ranks where they fall.

    Three rounds. Returns None on all ranks if more than `most` events would be sent.

    Args:
        first: the start of this rank's first row.
    """
    cuts = [len(to_come.at)]
    for rank, place in reversed([*enumerate(comm.all_gather(first, "first starts"))]):
        cuts.insert(0, 0 if rank <= comm.rank else cuts[0] if place is None else to_come.count_up_to(place))
    leaving, limits = zip(*comm.all_gather((len(to_come.at) - cuts[comm.rank + 1], most), "open rows"))
    if sum(leaving) > min(limits):
        return None
    pieces = [to_come.some(slice(*ends)).fields() for ends in pairwise(cuts)]
    arrived = sorted_together([*map(to_come.with_fields, comm.exchange_tables(pieces, "open ends"))])

    def in_order() -> Iterator[Events]:
        rest = arrived
        for events in due():
            count = rest.count_up_to(events.place(-1))
            yield sorted_together([events, rest.some(slice(count))]) if count else events
            rest = rest.some(slice(count, None))
        yield rest

    return Source(in_order(), chain(due(), [arrived]))


def of_unsorted_rows(rows: Unsorted) -> Source:
    """Sort the events by sample sort, in three rounds. Some rank must have a row."""
    events, like = _UnsortedEvents(rows), events_of(rows.like)
    runs = sorted_runs(events, make_plan(events))

    def unpacked(batches: Iterable[list[Array]]) -> Iterator[Events]:
        return (like.with_fields(runs.packing.unpack(words)) for words in batches)

    windows = (window.words for window in runs.windows())
    return Source(unpacked(windows), unpacked(runs.unmerged()), runs.space.list)


class _UnsortedEvents(Unsorted):
    def __init__(self, rows: Unsorted) -> None:
        self.comm, self.like, self.room, self.is_spilled = rows.comm, rows.like, rows.room, rows.is_spilled
        self._rows, self.count, self.fields = rows, 2 * rows.count, []
        self.sample = events_of(
            from_fields(rows.like, [*map(np.copy, rows.sample)]), keeps_points=True
        ).fields()
        if rows.count:
            *group, start, length = rows.fields[: self.keys + 1]
            # A negative length has wrapped around. An event at -0 moves up by one, to 0.
            last = _ANY.high if length.low < 0 else min(start.high + length.high + 1, _ANY.high)
            weight = self.like.weight
            heaviest = 1 if weight is None else rows.fields[-1].high
            change = _ANY if weight is not None and weight.dtype.kind == "f" else Field(-heaviest, heaviest)
            self.fields = [*group, Field(start.low, last), change]

    def batches(self) -> Iterator[list[Array]]:
        for fields in self._rows.batches():
            yield from (events.fields() for events in _starts_and_ends(from_fields(self.like, fields)))
