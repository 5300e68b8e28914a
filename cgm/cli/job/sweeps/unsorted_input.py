"""The input's rows, packed as they are read, for the sweeps to sort. They spill to disk if needed."""

from collections.abc import Callable, Iterator

import numpy as np

from cgm.cli.job.memory_check import too_little_to_spill
from cgm.cli.job.read_input import open_input
from cgm.cli.job.state import Job
from cgm.cli.job.sweeps.sorted_input import filled, no_rows, with_gap
from cgm.errors import Error
from cgm.interval.sweeps.fields import key_fields, to_fields
from cgm.interval.sweeps.rows import Rows
from cgm.interval.sweeps.unsorted import Unsorted, rows_that_fit
from cgm.io import limits
from cgm.io.files.scratch_space import ScratchSpace
from cgm.io.files.spool import Spool
from cgm.io.options import Question
from cgm.io.tables.batches import Batches
from cgm.io.tables.input_table import Index
from cgm.runtime.runs import space
from cgm.runtime.runs.packing import Field, Packing, Words, united
from cgm.runtime.runs.space import Room
from cgm.runtime.runs.splitters import sample_places
from cgm.runtime.transport import Array
from cgm.runtime.words import look_up

_SPOOLS_AT_ONCE = 4


class UnsortedInput(Unsorted):
    """Holds the rows in a packing that widens as they need it, with this rank's own group numbers."""

    def __init__(self, job: Job, batches: Batches, room: int, refusal: Error | None) -> None:
        """`refusal` is raised if the rows must spill."""
        self.comm, self.count, self.fields = job.comm, 0, []
        self.room = Room(room, ScratchSpace())
        self._spilled = Spool[tuple[Packing, Words]]()
        self._packing = Packing([Field(0, 0)], 1)
        self._words: Words = []
        self._held, self._refusal = 0, refusal
        self._codes: Array | None = None  # the table's code for each group number, unless they are the same
        self.like = no_rows(job, batches)
        has_ends = job.source.sorts_by_end or Question.ORDER not in job.problem.question
        for batch in batches:
            rows = filled(self.like, batch)
            self._append(
                to_fields(rows if has_ends else rows._replace(end=rows.start)), batches.likely_rows()
            )
        for column in self._words:
            column.resize(self._held, refcheck=False)

    def settle(self, like: Rows, codes: Array) -> None:
        """Take the groups' codes, which are known once all ranks have read, and draw the sample."""
        self.like = like
        if like.group is not None and self.count:
            self.fields[0] = Field.of(codes)
        places, first, taken = sample_places(self.count, self.comm.size), 0, [to_fields(like)]
        self._codes = None if np.array_equal(codes, np.arange(len(codes))) else codes
        for packing, words in self._stored():
            own = places[slice(*places.searchsorted([first, first + len(words[0])]))] - first
            if len(own):
                taken.append(self._unpacked(packing, [column[own] for column in words]))
            first += len(words[0])
        self.sample = [np.concatenate(columns) for columns in zip(*taken)]

    def batches(self) -> Iterator[list[Array]]:
        for packing, words in self._stored():
            for rows in space.batches(len(words[0])):
                yield self._unpacked(packing, [column[rows] for column in words])

    def packed(self, packing: Packing, run_rows: int, is_last_pass: bool) -> Iterator[Words]:
        if self.is_spilled or self.count > run_rows:
            self._spill()
            self._words = []
            yield from super().packed(packing, run_rows, is_last_pass)
            if is_last_pass:
                self._spilled = Spool()
        elif self.count:
            self._repack(packing)
            words, self._codes = [*self._words], None
            if is_last_pass:
                self._words = []
            else:
                words = [np.broadcast_to(column, column.shape) for column in words]  # read-only
            yield words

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
        packing = Packing([field.widened() for field in self.fields], key_fields(self.like))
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
            size = max(count, limits.WINDOW_ROWS)
        else:  # Pages that are never touched cost nothing.
            size = min(max(likely_rows, 2 * (self._held + count)), fitting)
        if size != len(self._words[0]):
            larger = self._packing.empty(size)
            for target, column in zip(larger, self._words):
                target[: self._held] = column[: self._held]
            self._words = larger

    def _spill(self) -> None:
        if self._refusal is not None:
            raise self._refusal
        for first in range(0, self._held, limits.WINDOW_ROWS):
            rows = slice(first, min(first + limits.WINDOW_ROWS, self._held))
            self._spilled.append((self._packing, [column[rows] for column in self._words]))
        self._held, self.is_spilled = 0, True

    def _fitting(self, packing: Packing) -> int:
        return rows_that_fit(self.room.bytes, packing.row_bytes)


def read_unsorted(job: Job, index: Index, codes_of: Callable[[Job], Array] | None = None) -> UnsortedInput:
    """Collective. `codes_of` gives codes to sort by, in place of the table's `renumbering`."""
    with job.phase("read", "reading"):
        open_input(job)
        free, lacking = room(job), limits.LEAST_RUN_BYTES - _free(job)
        refusal = too_little_to_spill(job, lacking) if lacking > 0 and job.options.memory else None
        rows: UnsortedInput = job.source.read(
            lambda batches: UnsortedInput(job, batches, free, refusal), index
        )
        codes = codes_of(job) if codes_of else job.source.renumbering
        with job.comm.agreeing():
            rows.settle(with_gap(job, rows.like), codes)
    job.rows = job.source.rows.total
    return rows


def room(job: Job) -> int:
    """The memory for runs or open rows."""
    return max(_free(job), limits.LEAST_RUN_BYTES)


def _free(job: Job) -> int:
    """The memory left after a reserve for spools, buffers and windows."""
    return job.memory_left() - _SPOOLS_AT_ONCE * limits.SPOOL_BYTES
