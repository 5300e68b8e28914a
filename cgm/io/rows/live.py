"""The rows of a live pipe, for a sweep that takes them and a writer that copies them, in step."""

from collections.abc import Iterable, Iterator

import numpy as np

from cgm.graphs.groups.byte_strings import Texts
from cgm.io.files.output import Output
from cgm.io.tables.batches import Batch
from cgm.io.tables.order import InOrder
from cgm.io.text.reader import Extent
from cgm.io.text.table import TextTable
from cgm.runtime.transport import Array


class LiveRows:
    """Reads a table on one rank, a batch at a time. It has read the first when the constructor returns.

    It stands in for the table's list of extents, and has only the latest. Iterating over it reads on, so the
    writer must let the sweep take each batch before it asks for the next extent.

    Args:
        keeps_text: whether the text of the rows is kept, for as long as they are `retain`ed.
    """

    order: InOrder

    def __init__(self, table: TextTable, keeps_text: bool) -> None:
        self._table, self._keeps_text, self._has_ended = table, keeps_text, False
        self._latest: list[Extent] = []
        self._numbers, self._lines = [np.empty(0, np.int64)], [Texts.of([])]
        self._heading = table.heading(None) if keeps_text else b""
        self._rest = self._read()
        self._next = next(self._rest, None)

    def batches(self) -> Iterator[Batch]:
        while self._peek():
            batch, self._next = self._next, None
            assert batch is not None
            yield batch

    def retain(self, numbers: Array) -> None:
        """Forget the text of all rows so far but these, which ascend."""
        if self._keeps_text:
            self._numbers, self._lines = [numbers], [self._text_of(numbers)]

    def write_retained(self, out: Output, chosen: Iterable[Array]) -> None:
        """Write the chosen rows, which must have been retained."""
        numbers, first = [np.empty(0, np.int64)], 0
        for mask in chosen:
            numbers.append(first + np.flatnonzero(mask))
            first += len(mask)
        out.write_pieces([self._heading, self._text_of(np.concatenate(numbers)).data], None)
        self._table.write_trailer(out)

    def _text_of(self, numbers: Array) -> Texts:
        return Texts.concatenated(self._lines).take(np.concatenate(self._numbers).searchsorted(numbers))

    def append(self, extent: Extent) -> None:
        self._latest = [extent]
        if self._keeps_text:
            self._numbers.append(extent.first_row + np.arange(extent.rows))
            self._lines.append(self._table.lines(extent))

    def __iter__(self) -> Iterator[Extent]:
        if self._has_ended:  # for the message about a row out of order
            yield from self._latest
        while not self._has_ended and self._peek():
            yield from self._latest

    def _peek(self) -> bool:
        self._next = self._next or next(self._rest, None)
        return self._next is not None

    def _read(self) -> Iterator[Batch]:
        for batches in filter(None, self._table.passes(lambda: self)):
            self.order = InOrder(batches)
            self._table.live_names = self.order.names
            yield from self.order
        self._has_ended = True
        self.order.is_sorted(self._table, is_promised=True)
