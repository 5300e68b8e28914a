"""Check, batch by batch, that a table is sorted: each group's rows lie together, and their starts ascend."""

from array import array
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cgm.errors import InputError
from cgm.graphs.groups.byte_strings import Texts
from cgm.graphs.groups.numbering import canonical
from cgm.graphs.order import Place, first_descent, follows
from cgm.io.tables.batches import Batch, Batches
from cgm.io.tables.input_table import InputTable


class InOrder:
    """This rank's batches, up to the first unsorted one. Groups are numbered from 0 as they appear."""

    def __init__(self, batches: Batches) -> None:
        self.batches = batches
        self.stray: int | None = None
        """The first of this rank's rows that is out of order with its earlier rows."""
        self.first_group = 0
        """After `is_sorted`: the offset from a group's number to its code in the table."""
        self._ends: list[Place] = []
        self._numbers = array("i")  # for each of the batches' names, two of which may be one group
        self._names, self._first_rows = array("i"), array("q")  # for each group
        self._accented: dict[bytes, int] = {}

    def __iter__(self) -> Iterator[Batch]:
        row = 0
        for values, codes in self.batches:
            codes = None if codes is None else self._numbered(codes)
            count = first_descent(codes, values[0], self._ends[-1] if self._ends else None)
            if count < len(values[0]):
                self.stray = row + count
            if count:
                self._note(row, None if codes is None else codes[:count], values[0][:count])
            if self.stray is not None:
                return
            yield Batch(values, codes)
            row += count

    @property
    def first_start(self) -> Any:
        """The start of this rank's first row, or None."""
        return self._ends[0][1] if self._ends else None

    def names(self, first: int, last: int) -> Texts:
        """The names of the groups from `first` to `last`, as written in their first rows on this rank."""
        return Texts(*self.batches.names.names()).take(np.array(self._names[first : last + 1], np.int64))

    def is_sorted(self, table: InputTable, is_promised: bool) -> bool:
        """Whether the whole table is sorted, once it has been read. Collective.

        Raises:
            InputError: if `is_promised` and it is not sorted. The message names the first row out of order.
        """
        strays = [] if self.stray is None else [self.stray]
        codes = table.renumbering[np.array(self._names[: len(self._first_rows)], np.int64)]
        # The table's codes go by first appearance, so a group that comes back shows as a step down.
        strays += [self._first_rows[step + 1] for step in np.flatnonzero(np.diff(codes) <= 0)[:1]]
        ends = self._ends
        if len(codes):
            self.first_group = int(codes[0])
            ends = [(int(code), start) for code, (_, start) in zip(codes[[0, -1]], ends)]
        strays += [0] * (not follows(table.comm, ends))
        stray = table.comm.min(table.rows.start + min(strays) if strays else None)
        if stray is not None and is_promised:
            grouped = "each group's rows must be consecutive, and their" if table.roles.groups else "the"
            raise InputError(
                f"{table.source.at(*table.places([stray]))}: the row is out of order; "
                f"with --sorted, {grouped} starts must ascend"
            )
        return stray is None

    def _note(self, row: int, codes: NDArray[np.int32] | None, starts: NDArray[Any]) -> None:
        first, last = (0, 0) if codes is None else (int(codes[0]), int(codes[-1]))
        self._ends = [self._ends[0] if self._ends else (first, starts[0]), (last, starts[-1])]
        if codes is not None and last >= len(self._first_rows):
            fresh = np.arange(len(self._first_rows), last + 1, dtype=np.int32)
            self._first_rows.extend((row + np.searchsorted(codes, fresh)).tolist())

    def _numbered(self, codes: NDArray[np.int32]) -> NDArray[np.int32]:
        known = len(self._numbers)
        if self.batches.names.count > known:
            names = Texts(*self.batches.names.names())[known:]
            if (names.data > 127).any():
                for spelling in canonical(names).tolist():
                    self._learn(spelling)
            else:
                self._numbers.extend(range(len(self._names), len(self._names) + len(names)))
                self._names.extend(range(known, known + len(names)))
        return codes if len(self._names) == len(self._numbers) else np.frombuffer(self._numbers, "i")[codes]

    def _learn(self, spelling: bytes) -> None:
        number = len(self._names)
        if not spelling.isascii():
            number = self._accented.setdefault(spelling, number)
        if number == len(self._names):
            self._names.append(len(self._numbers))
        self._numbers.append(number)
