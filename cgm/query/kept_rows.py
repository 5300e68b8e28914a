"""A file's coordinates, kept in the store, so that two files can be read in turn and then joined."""

from collections.abc import Callable, Iterator
from operator import itemgetter
from typing import Any

import numpy as np

from cgm.graphs.order import as_numbers
from cgm.interval.joins.sides import Pieces
from cgm.io.options import ReadOptions
from cgm.io.tables.batches import Batches
from cgm.io.tables.input_table import InputTable
from cgm.io.tables.order import InOrder
from cgm.query.memory_check import require_room_for_groups
from cgm.runtime.transport import Array
from cgm.runtime.words import look_up
from cgm.sweep.parts import Parts, joined, taker


class KeptRows:
    """Reads the table, with an index. Collective.

    Attributes:
        codes: the table's code for each group number in this rank's rows.
        extent: the least start and the greatest end of all rows, in the table's type; or empty.
    """

    def __init__(self, table: InputTable, options: ReadOptions) -> None:
        self.table, self.options, store = table, options, table.comm._store

        def keep(batches: Batches) -> tuple[InOrder | None, Any, list[Array]]:
            order, kept, extents = InOrder(batches) if options.sorted else None, store.list(narrows=True), []
            for (start, end, *_), codes in order or batches:
                require_room_for_groups(store, batches)
                extents.append(np.array([start.min(), end.max()]))
                start, end = as_numbers(start), as_numbers(end)
                kept.append((codes, start, end if start.dtype.kind == "f" else end - start))
            return order, kept, extents

        order, self._kept, extents = table.read(keep, store.list)
        self.codes = table.renumbering
        if order is not None and order.is_sorted(table, is_promised=True):
            self.codes = np.arange(order.first_group, self.codes.max(initial=-1) + 1, dtype=np.int32)
        ends = table.comm.concatenate(_extent_of([np.empty(0, table.notation.dtype("coordinate")), *extents]))
        self.extent = _extent_of([ends])

    def pieces(self, codes: Array | None, convert: Callable[[Array], Array], is_split: bool) -> Parts[Pieces]:
        """Collective.

        Args:
            codes: new ones in place of `codes`; None puts all rows in one group.
            convert: from the table's coordinates, as numbers, to the join's.
        """
        table, blocks = self.table, None
        if is_split:
            from cgm.io.rows.blocks import row_blocks

            blocks = row_blocks(table)

        def whole_rows() -> Iterator[Pieces]:
            done = table.rows.start
            for numbers, start, rest in self._kept:
                group = np.zeros(len(start), np.int32) if codes is None else look_up(codes, numbers)
                end = rest if start.dtype.kind == "f" else np.add(start, rest, out=rest)
                yield Pieces(group, convert(start), convert(end), np.arange(done, done := done + len(start)))

        def split_rows() -> Iterator[Pieces]:
            assert blocks is not None
            counts, starts, ends = (taker(map(itemgetter(k), blocks), np.int64) for k in range(3))
            for group, _, _, row, *_ in whole_rows():
                total = int((count := counts(len(row))).sum())
                start, end = convert(starts(total)), convert(ends(total))
                length = np.add.reduceat(end - start, np.cumsum(count) - count)
                yield Pieces(group.repeat(count), start, end, row.repeat(count), length.repeat(count))

        nothing = convert(as_numbers(self.extent[:0]))
        blank = Pieces(np.empty(0, np.int32), nothing, nothing, np.empty(0, np.int64))
        known = np.zeros(min(table.rows.count, 1), int) if codes is None else codes[codes >= 0]
        groups = range(known.min(), known.max() + 1) if len(known) else range(0)
        if blocks is None:
            return Parts(blank, whole_rows, table.rows.count, groups)
        return Parts(blank._replace(row_length=nothing), split_rows, groups=groups)


def _extent_of(parts: list[Array]) -> Array:
    ends = joined(parts)
    return np.array([ends.min(), ends.max()]) if len(ends) else ends
