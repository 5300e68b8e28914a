"""The rows' starts and ends as sorted changes of the depth.

The carry is the ends that are still pending. Each goes straight to the rank among whose rows it lies.
"""

from collections.abc import Generator, Iterable, Iterator
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np

from cgm.runtime.local_sort import WordOrder
from cgm.runtime.packing import ANY, Field, Packing
from cgm.runtime.transport import Array
from cgm.runtime.words import to_ordered
from cgm.sweep.fields import from_fields
from cgm.sweep.ordered import FEW_OPEN_ROWS, Block, Reduction, TooDeep, ordered
from cgm.sweep.parts import Parts
from cgm.sweep.rows import Rows
from cgm.sweep.source import RowSource
from cgm.sweep.spans import groups_of
from cgm.sweep.unsorted import Unsorted, make_plan, sorted_runs

EventPlace = tuple[int, int]
"""An event's group code and `at`."""

_BYTES_AN_OPEN_ROW = 256  # while its end is sorted with as many new events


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

    def place(self, event: int) -> EventPlace:
        return 0 if self.group is None else int(self.group[event]), int(self.at[event])

    def count_up_to(self, place: EventPlace) -> int:
        """How many of these sorted events are at or before `place`."""
        low, high = (
            (0, len(self.at)) if self.group is None else self.group.searchsorted([place[0], place[0] + 1])
        )
        return int(low + self.at[low:high].searchsorted(place[1], "right"))


def sorted_events(source: RowSource) -> Parts[Events]:
    """This rank's block of all events. Collective."""
    reduction = _InOrder(source)
    try:
        return ordered(reduction)
    except TooDeep:
        pass
    return reduction.of_unsorted(source.unsorted())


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


def place_of(group: int, coordinate: Any) -> EventPlace:
    return int(group), int(to_ordered(np.array([coordinate]))[0])


def sorted_together(parts: list[Events]) -> Events:
    fields = _joined(parts).fields()
    if len(fields[0]):
        packing = Packing([*map(Field.of, fields)], len(fields) - 1)
        WordOrder(words := packing.pack(fields), packing.key_bounds(), leads_back=False)
        fields = packing.unpack(words)
    return parts[0].with_fields(fields)


class _InOrder(Reduction[Events]):
    _most_open = 0

    @property
    def blank(self) -> Events:
        return events_of(self.source.like)

    def over(self, batches: Iterable[Rows], carry: Events | None) -> Generator[Events, None, Events | None]:
        """A step has at least as many new events as pending ones, so the work is never quadratic."""
        self._most_open = self._most_open or self.source.store.room() // _BYTES_AN_OPEN_ROW
        waiting, fresh = list[Events](), 0
        for rows in chain(batches, [None]):
            if rows is not None:
                waiting.append(events_of(rows))
                fresh += 2 * len(rows.start)
                latest = place_of(groups_of(rows)[-1], rows.start[-1])
            if fresh and (rows is None or carry is None or fresh >= len(carry.at)):
                events = sorted_together([carry, *waiting] if carry else waiting)
                due = events.count_up_to(latest)
                waiting, fresh, carry = [], 0, events.some(slice(due, None))
                if len(carry.at) > self._most_open:
                    raise TooDeep.of(self.source.store, len(carry.at), _BYTES_AN_OPEN_ROW)
                yield events.some(slice(due))
        return carry

    def finish(self, carry: Events | None) -> list[Events]:
        return [carry] if carry else []

    def join(self, block: Block[Events]) -> Parts[Events]:
        """Three rounds."""
        comm, (_, first_group, first) = self.comm, block.position
        pending = self.in_groups(block.carry or self.blank, first_group)
        cuts = [len(pending.at)]
        for rank, place in reversed(
            [*enumerate(comm.all_gather(first and place_of(*first), "first starts"))]
        ):
            cuts.insert(
                0, 0 if rank <= comm.rank else cuts[0] if place is None else pending.count_up_to(place)
            )
        most = min(self._most_open, max(FEW_OPEN_ROWS, self.source.rows.total // comm.size))
        leaving, limits = zip(*comm.all_gather((len(pending.at) - cuts[comm.rank + 1], most), "open rows"))
        if sum(leaving) > min(limits):
            raise TooDeep("the pending ends would pile up on one rank")
        pieces = [pending.some(slice(*ends)).fields() for ends in pairwise(cuts)]
        arrived = sorted_together([*map(pending.with_fields, comm.exchange_tables(pieces, "open ends"))])

        def in_order() -> Iterator[Events]:
            rest = arrived
            for events in filter(lambda events: len(events.at), block):
                count = rest.count_up_to(events.place(-1))
                yield sorted_together([events, rest.some(slice(count))]) if count else events
                rest = rest.some(slice(count, None))
            yield rest

        return Parts(self.blank, in_order, unordered=lambda: chain(block, [arrived]))

    def of_unsorted(self, rows: Unsorted) -> Parts[Events]:
        """Sorts the events in place of the rows, and so needs no extra memory for great depths."""
        events, blank = _UnsortedEvents(rows), self.blank
        runs = sorted_runs(events, make_plan(events))

        def unpacked(batches: Iterable[list[Array]]) -> Iterator[Events]:
            return (blank.with_fields(runs.packing.unpack(words)) for words in batches)

        return Parts(
            blank,
            lambda: unpacked(window.words for window in runs.windows()),
            unordered=lambda: unpacked(runs.unmerged()),
        )


class _UnsortedEvents(Unsorted):
    def __init__(self, rows: Unsorted) -> None:
        super().__init__(rows.comm, rows.store, rows.room)
        self.like, self.is_spilled = rows.like, rows.is_spilled
        self._rows, self.count, self.fields = rows, 2 * rows.count, []
        self.sample = events_of(
            from_fields(rows.like, [*map(np.copy, rows.sample)]), keeps_points=True
        ).fields()
        if rows.count:
            *group, start, length = rows.fields[: self.keys + 1]
            # A negative length has wrapped around. An event at -0 moves up by one, to 0.
            last = ANY.high if length.low < 0 else min(start.high + length.high + 1, ANY.high)
            weight = self.like.weight
            heaviest = 1 if weight is None else rows.fields[-1].high
            change = ANY if weight is not None and weight.dtype.kind == "f" else Field(-heaviest, heaviest)
            self.fields = [*group, Field(start.low, last), change]

    def batches(self) -> Iterator[list[Array]]:
        for fields in self._rows.batches():
            yield from (events.fields() for events in _starts_and_ends(from_fields(self.like, fields)))

    def release(self) -> None:
        self._rows.release()
