"""Rows that are packed for a sort as they come, and that spill to disk if they must."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NoReturn

import numpy as np

from cgm.runtime import Blocks, Comm, sizes
from cgm.runtime.packing import Field, Packing, united
from cgm.runtime.storage.store import Store
from cgm.runtime.transport import Array
from cgm.runtime.words import Words, look_up
from cgm.sweep.fields import key_fields, to_fields
from cgm.sweep.parts import Parts
from cgm.sweep.rows import Rows
from cgm.sweep.samples import sample_places
from cgm.sweep.source import Recode, RowSource
from cgm.sweep.unsorted import Unsorted, rows_that_fit


class PackedRows(Unsorted):
    """Holds the rows in a packing that widens as they need it. Call `settle` before they are sorted.

    Args:
        likely_rows: estimates the number of rows in all batches, and errs on the high side.
    """

    def __init__(
        self, comm: Comm, store: Store, batches: Iterable[Rows], likely_rows: Callable[[], int] = int
    ) -> None:
        super().__init__(comm, store)
        self.count, self.fields = 0, []
        self._spilled = store.list()
        self._packing = Packing([Field(0, 0)], 1)
        self._words: Words = []
        self._held = 0
        self._codes: Array | None = None  # the code for each group number, unless they are the same
        for rows in batches:
            self._keys = key_fields(rows)
            self._append(to_fields(rows), likely_rows())
        for column in self._words:
            column.resize(self._held, refcheck=False)

    @classmethod
    def of(cls, comm: Comm, store: Store, like: Rows, batches: Iterable[Rows]) -> "PackedRows":
        """For batches that have their final group codes. Collective."""
        with comm.agreeing():
            rows = cls(comm, store, batches)
            rows.settle(like, None)
        return rows

    def settle(self, like: Rows, codes: Array | None) -> None:
        """Take the groups' codes, which are known once all ranks have read, and draw the sample."""
        self.like = like
        if codes is not None and like.group is not None and self.count:
            self.fields[0] = Field.of(codes)
            self._codes = None if np.array_equal(codes, np.arange(len(codes))) else codes
        places, first, taken = sample_places(self.count, self.comm.size), 0, [to_fields(like)]
        for packing, words in self._stored():
            own = places[slice(*places.searchsorted([first, first + len(words[0])]))] - first
            if len(own):
                taken.append(self._unpacked(packing, [column[own] for column in words]))
            first += len(words[0])
        self.sample = [np.concatenate(columns) for columns in zip(*taken)]

    def batches(self) -> Iterator[list[Array]]:
        for packing, words in self._stored():
            for rows in sizes.slices(len(words[0])):
                yield self._unpacked(packing, [column[rows] for column in words])

    def packed(self, packing: Packing, run_rows: int, is_last_pass: bool) -> Iterator[Words]:
        if self.is_spilled or self.count > run_rows:
            self._spill()
            self._words = []
            yield from super().packed(packing, run_rows, is_last_pass)
        elif self.count:
            self._repack(packing)
            words, self._codes = [*self._words], None
            if is_last_pass:
                self.release()
            else:
                words = [np.broadcast_to(column, column.shape) for column in words]  # read-only
            yield words

    def release(self) -> None:
        self._words, self._spilled = [], self.store.list()

    def _stored(self) -> Iterator[tuple[Packing, Words]]:
        yield from self._spilled
        if self._held:
            yield self._packing, self._words

    def _unpacked(self, packing: Packing, words: Words) -> list[Array]:
        fields = packing.unpack(words)
        if self._codes is not None:
            fields[0] = look_up(self._codes, fields[0])
        return fields

    def _append(self, fields: list[Array], likely_rows: int) -> None:
        count, bounds = len(fields[0]), [*map(Field.of, fields)]
        self.fields = united([self.fields or bounds, bounds])
        if not self.count or not all(map(Field.holds, self._packing.fields, bounds)):
            self._widen()
        if self._held + count > len(self._words[0]):
            self._make_room(count, likely_rows)
        self._packing.pack(fields, [column[self._held : self._held + count] for column in self._words])
        self._held, self.count = self._held + count, self.count + count

    def _widen(self) -> None:
        """Widen the packing with a margin, so that this is rarely needed again."""
        packing = Packing([field.widened() for field in self.fields], self._keys)
        if packing.row_bytes > self._packing.row_bytes and self._held > self._fitting(packing):
            self._spill()
        self._repack(packing)

    def _repack(self, packing: Packing) -> None:
        held = [column[: self._held] for column in self._words]
        words = self._packing.repack(held, packing, self._codes) if self._held else packing.empty(0)
        self._packing, self._words = packing, self._words if words is held else words

    def _make_room(self, count: int, likely_rows: int) -> None:
        fitting = self._fitting(self._packing)
        if self.is_spilled or self._held + count > fitting:
            self._spill()
            size = max(count, sizes.PART_ROWS)
        else:  # Pages that are never touched cost nothing.
            size = min(max(likely_rows, 2 * (self._held + count)), fitting)
        if size != len(self._words[0]):
            larger = self._packing.empty(size)
            for target, column in zip(larger, self._words):
                target[: self._held] = column[: self._held]
            self._words = larger

    def _spill(self) -> None:
        self.store.require_room_to_spill(self.room)
        for rows in sizes.slices(self._held, sizes.PART_ROWS):
            self._spilled.append((self._packing, [column[rows] for column in self._words]))
        self._held, self.is_spilled = 0, True

    def _fitting(self, packing: Packing) -> int:
        return rows_that_fit(self.room, packing.row_bytes)


class GivenRows(RowSource):
    """Rows that one solver has made, in no known order, as the source of another. Collective."""

    def __init__(self, comm: Comm, store: Store, parts: Parts[Rows]) -> None:
        self.comm, self.store, self._like = comm, store, parts.blank
        self._packed = [PackedRows.of(comm, store, parts.blank, parts)]
        self._rows = Blocks.of(comm, self._packed[0].count)

    @property
    def like(self) -> Rows:
        return self._like

    @property
    def rows(self) -> Blocks:
        return self._rows

    def in_order(self, consume: Callable[[Iterator[Rows]], Any]) -> None:
        return None

    def unsorted(self, recode: Recode | None = None) -> Unsorted:
        return self._packed.pop()

    def load(self) -> NoReturn:
        raise NotImplementedError
