"""The rows of a query's files, as a source for the sweeps."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from cgm.graphs.gap import in_units
from cgm.io.files.source import Passes
from cgm.io.tables.batches import Batch, Batches
from cgm.io.tables.input_table import Index
from cgm.io.tables.order import InOrder
from cgm.io.values.notation import Notation
from cgm.query.memory_check import require_room_for_groups
from cgm.query.reader import Reader
from cgm.query.values import distance
from cgm.runtime import Blocks, sizes
from cgm.runtime.storage.store import LEAST_ROOM
from cgm.runtime.transport import Array
from cgm.sweep.rows import Rows
from cgm.sweep.source import Position, Recode, RowSource

if TYPE_CHECKING:
    from cgm.graphs.intervals import Intervals
    from cgm.io.rows.live import LiveRows
    from cgm.sweep.unsorted import Unsorted

T = TypeVar("T")


class FileRows(RowSource):
    live: LiveRows
    _known_like: tuple[Notation, Rows] | None = None

    def __init__(self, reader: Reader) -> None:
        self._reader, self.comm, self.store = reader, reader.comm, reader.comm._store
        self.is_live = reader.table.source.is_live
        self.keeps_text = False
        """Whether a live pipe keeps the text of the rows that may yet be chosen."""
        self.is_indexed = reader.query.repeats_rows or reader.options.sorted
        """Whether the rows can be found again: to be written, or named in a message."""

    @property
    def like(self) -> Rows:
        batches = self._reader.table._pass
        if self._known_like is None or self._known_like[0] is not batches.notation or self.is_live:
            self._known_like = batches.notation, self._like(batches)
        return self._known_like[1]

    @property
    def rows(self) -> Blocks:
        return self._reader.table.rows

    @property
    def is_empty(self) -> bool:
        return not (self._reader.table._pass.rows or self.rows.total)

    def arriving(self) -> Iterator[Rows]:
        from cgm.io.rows.live import LiveRows

        self.live = LiveRows(self._reader.table, self.keeps_text)
        self._reader.phases.begin("solve")
        return self._as_rows(self.live.order.batches, self.live.batches())

    def retain(self, *numbers: Array) -> None:
        if self.is_live:
            self.live.retain(np.union1d(*numbers))

    def in_order(self, consume: Callable[[Iterator[Rows]], T]) -> tuple[T, Position] | None:
        table, first = self._reader.table, list[Rows]()
        if table.is_small and not self._reader.options.sorted:  # To sort it is quicker than to read it twice.
            return None

        def noted(batches: Iterator[Rows]) -> Iterator[Rows]:
            """The first rows nearly always suffice for a join. A compressed file would be decoded again."""
            first.clear()
            room = sizes.CACHED_ROWS if self.comm.rank else 0
            for rows in batches:
                if room > 0:
                    first.append(rows.then())
                    room -= len(rows.start)
                yield rows

        def again() -> Iterator[Rows]:
            yield from first
            yield from islice(self._as_rows(batches := table.again(), InOrder(batches)), len(first), None)

        def read(batches: Batches) -> tuple[InOrder, T]:
            return (order := InOrder(batches)), consume(noted(self._as_rows(batches, order)))

        order, result = table.read(read, self._index)
        if not order.is_sorted(table, self._reader.options.sorted):
            return None
        self._reader.phases.begin("solve")
        start = order.first_start
        return result, Position(
            again, order.first_group, None if start is None else (order.first_group, start)
        )

    def unsorted(self, recode: Recode | None = None) -> Unsorted:
        from cgm.sweep.packed_rows import PackedRows

        reader = self._reader
        reader.open(Passes.MANY)

        def read(batches: Batches) -> tuple[InOrder | None, PackedRows]:
            order = InOrder(batches) if reader.options.sorted else None
            rows = self._as_rows(batches, order or batches)
            return order, PackedRows(self.comm, self.store, rows, batches.likely_rows)

        order, rows = reader.table.read(read, self._index)
        codes = reader.table.renumbering
        if order is not None and order.is_sorted(reader.table, is_promised=True):
            codes = np.arange(order.first_group, codes.max(initial=-1) + 1, dtype=np.int32)
        if recode is not None:
            codes = recode(reader.table.groups, codes).astype(np.int32)
        with self.comm.agreeing():
            of_names = require_room_for_groups(self.store, reader.table._pass)
            rows.room = max(rows.room - of_names, min(rows.room, LEAST_ROOM))
            rows.settle(self.like, codes)
        reader.phases.begin("solve")
        return rows

    def load(self) -> Intervals:
        return self._reader.load()

    @property
    def _index(self) -> Index:
        return self.store.list if self.is_indexed else None

    def _as_rows(self, batches: Batches, checked: Iterable[Batch]) -> Iterator[Rows]:
        like = None
        for values, codes in checked:
            like = like or self._like(batches)
            require_room_for_groups(self.store, batches)
            yield Rows(codes, values[0], values[1], None if like.weight is None else values[-1], *like[4:])

    def _like(self, batches: Batches) -> Rows:
        """The unit of the gap is known only once a row has been read."""
        table, options, (values, codes) = self._reader.table, self._reader.options, batches.blank(0)
        gap: Any = distance(table, "--gap", options.gap)
        gap = None if gap is None or not (batches.rows or self.rows.total) else in_units(gap, values[0].dtype)
        weight, places = None if table.roles.weight is None else values[-1], batches.notation.scale.weight
        return Rows(codes, values[0], values[1], weight, table.is_closed(options.closed), gap, places)
