"""A file's coordinates for a join, which takes them after both files have been read."""

from collections.abc import Callable, Iterable, Iterator
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from cgm.graphs.order import as_numbers
from cgm.interval.joins.sides import SAMPLE_STEP, JoinSide, Pieces
from cgm.io.options import ReadOptions
from cgm.io.tables.batches import Batch, Batches
from cgm.io.tables.input_table import InputTable
from cgm.io.tables.order import InOrder
from cgm.query.memory_check import require_room_for_groups
from cgm.runtime.transport import Array
from cgm.runtime.words import look_up
from cgm.sweep.parts import Parts, joined, some, taker
from cgm.sweep.spans import lengths_of


class _Own(NamedTuple):
    start: Array
    end: Array
    number: Any
    """Of each row's group, on this rank; or None."""


class KeptRows:
    """Reads the table, with an index, and keeps its rows in the store if parsing is slower. Collective.

    Attributes:
        codes: the table's code for each group number in this rank's rows.
        extent: the least start and the greatest end of all rows, in the table's type; or empty.
    """

    def __init__(self, table: InputTable, options: ReadOptions) -> None:
        self.table, self.options, store = table, options, table.comm._store

        def keep(batches: Batches) -> tuple[InOrder | None, Any, list[Array], list[_Own]]:
            order, extents, samples = InOrder(batches) if options.sorted else None, [], []
            kept = None if table.is_quick_to_read and order is None else store.list(narrows=True)
            for own in _own_columns(order or batches):
                require_room_for_groups(store, batches)
                extents.append(
                    np.array([own.start.min(), own.end.max()]).view(batches.notation.dtype("coordinate"))
                )
                lengths = lengths_of(own.start, own.end)
                samples.append(
                    some(own, np.append(np.arange(0, len(lengths), SAMPLE_STEP), lengths.argmax()))
                )
                if kept is not None:
                    kept.append(
                        own if lengths.dtype.kind == "f" else own._replace(end=lengths.view(np.int64))
                    )
            return order, kept, extents, samples

        order, self._kept, extents, self._samples = table.read(keep, store.list)
        self.codes = table.renumbering
        if order is not None and order.is_sorted(table, is_promised=True):
            self.codes = np.arange(order.first_group, self.codes.max(initial=-1) + 1, dtype=np.int32)
        ends = table.comm.concatenate(_extent_of([np.empty(0, table.notation.dtype("coordinate")), *extents]))
        self.extent = _extent_of([ends])

    def side(self, codes: Array | None, convert: Callable[[Array], Array], is_split: bool) -> JoinSide:
        """Collective.

        Args:
            codes: new ones in place of `codes`; None puts all rows in one group.
            convert: from the table's coordinates, as numbers, to the join's.
        """
        table, blocks = self.table, None
        if is_split:
            from cgm.io.rows.blocks import row_blocks

            blocks = row_blocks(table)

        def pieces(own: _Own, first: int) -> Pieces:
            group = np.zeros(len(own.start), np.int32) if codes is None else look_up(codes, own.number)
            return Pieces(group, convert(own.start), convert(own.end), np.arange(first, first + len(group)))

        def whole_rows() -> Iterator[Pieces]:
            done = table.rows.start
            for own in self._again():
                yield pieces(own, done)
                done += len(own.start)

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
        if blocks is not None:
            return JoinSide(Parts(blank._replace(row_length=nothing), split_rows, groups=groups), table.rows)
        sample = joined([blank, *(pieces(own, 0) for own in self._samples)])
        return JoinSide(Parts(blank, whole_rows, table.rows.count, groups), table.rows, sample=sample)

    def _again(self) -> Iterator[_Own]:
        if self._kept is None:  # A solver may hold rows for longer than a reader's batch is valid.
            batches = _own_columns(self.table.again())
            yield from batches if self.table.are_batches_lasting else (joined([own]) for own in batches)
            return
        for own in self._kept:
            yield own if own.end.dtype.kind == "f" else own._replace(end=own.start + own.end)


def _own_columns(batches: Iterable[Batch]) -> Iterator[_Own]:
    return (_Own(as_numbers(start), as_numbers(end), codes) for (start, end, *_), codes in batches)


def _extent_of(parts: list[Array]) -> Array:
    ends = joined(parts)
    return np.array([ends.min(), ends.max()]) if len(ends) else ends
