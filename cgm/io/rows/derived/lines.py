"""Match the lines of a result with the blocks of their rows, and write each in one pass."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from cgm.graphs.groups.byte_strings import Texts
from cgm.io import limits
from cgm.io.compiled.write_kernels import derive_lines
from cgm.io.rows.derived.columns import Lacking, Values, bare, some_values, value_texts
from cgm.io.text.reader import Extent
from cgm.io.text.table import TextTable
from cgm.io.values.printing import PLAIN_PLACES, Coded, Decimals
from cgm.sweep.shares import LazyBlocks, PlacedBlocks, RowLines
from cgm.sweep.spans import Derived

T = TypeVar("T")

_NO_OFFSETS = np.empty(0, np.int64)
_NONE_MISSING = np.empty(0, np.int32)


class Records(NamedTuple):
    """Some rows with their line ends: row i is `data[starts[i]:stops[i]]`, in padded data."""

    data: NDArray[np.uint8]
    starts: NDArray[np.int64]
    stops: NDArray[np.int64]
    missing: NDArray[np.int32] = _NONE_MISSING
    """How many fields each lacks. Empty if none does."""

    @classmethod
    def of(cls, rows: Texts, end: bytes) -> "Records":
        lines = Texts.join([rows], b"", end)
        data = np.concatenate([lines.data, np.zeros(limits.PADDING, np.uint8)])
        return cls(data, lines.offsets[:-1], lines.offsets[1:])


def records_of(table: TextTable, is_padded: bool) -> LazyBlocks[Records]:
    """This rank's rows as the file has them, in blocks that are each valid until the next."""
    table, offsets = table.with_own_buffers(), np.zeros(limits.BATCH_ROWS + 1, np.int64)

    def load(extent: Extent) -> Records:
        stops = offsets[1 : len(extent.lengths) + 1]
        stops[:] = extent.lengths
        np.cumsum(stops, out=stops)
        kept = slice(None) if extent.kept is None else extent.kept
        missing = extent.missing[kept] if is_padded and extent.missing is not None else _NONE_MISSING
        return Records(table.block(extent), offsets[: len(stops)][kept], stops[kept], missing)

    return ((extent.rows, partial(load, extent)) for extent in table.extents)


def some_lines(part: Derived, lines: slice) -> Derived:
    return Derived(
        part.row[lines],
        part.ends and (some_values(part.ends[0], lines), some_values(part.ends[1], lines)),
        None if part.partner is None else part.partner[lines],
        part.others,
        {name: some_values(values, lines) for name, values in part.values.items()},
        None if part.is_cut is None else part.is_cut[lines],
    )


def by_block(
    blocks: Callable[[], LazyBlocks[T]], lines: RowLines[Derived]
) -> Iterator[tuple[T, int, Derived]]:
    """Each block that has lines, with its first row and some of them. Collective, but iterating is local."""
    return _matched(lines.shares.blocks(blocks)(), lines.parts)


def _matched(blocks: PlacedBlocks[T], parts: Iterable[Derived]) -> Iterator[tuple[T, int, Derived]]:
    rows = range(0)
    for part in parts:
        part, done = part._replace(row=np.ascontiguousarray(part.row, np.int64)), 0
        while done < len(part.row):
            if part.row[done] >= rows.stop:
                while part.row[done] >= rows.stop:
                    rows, load = next(blocks)
                block = load()
            until = int(part.row.searchsorted(rows.stop))
            yield block, rows.start, some_lines(part, slice(done, until))
            done = until


class NewField(NamedTuple):
    """A field of each line: texts, or numbers that `is_compiled`. A code of -1 is missing."""

    values: Values
    absent: bytes = b""
    """What stands for a missing value."""


class Replaced(NamedTuple):
    """The fields that some of the lines have in place of their own."""

    lines: NDArray[np.int64]
    places: NDArray[np.int64]
    """For each of those lines, where each old field starts and ends."""
    fields: Sequence[NewField]


NONE_REPLACED = Replaced(np.empty(0, np.int64), np.empty((0, 0), np.int64), ())


def is_compiled(values: Values, mark: str | None) -> bool:
    """Whether the compiled loop can format these numbers."""
    column = bare(values)
    if isinstance(column, Decimals):
        return mark != "," and column.places <= PLAIN_PLACES and column.values.dtype.kind == "i"
    return isinstance(column, np.ndarray) and np.can_cast(column.dtype, np.int64)


def as_field(values: Values, absent: bytes, mark: str | None, quote: Callable[[Texts], Texts]) -> NewField:
    return NewField(values if is_compiled(values, mark) else quote(value_texts(values, mark)), absent)


class LineMaker:
    """Writes lines into one buffer. The arguments are those of `derive_lines`."""

    def __init__(self, separator: bytes, closer: bytes = b"", keeps_line_ends: bool = False) -> None:
        self._style = separator[0], closer[0] if closer else 0, keeps_line_ends
        self._target = np.empty(limits.BLOCK_BYTES, np.uint8)

    def pieces(
        self,
        records: Records,
        first_row: int,
        rows: NDArray[np.int64],
        fields: Sequence[NewField],
        replaced: Replaced = NONE_REPLACED,
        offsets: NDArray[np.int64] = _NO_OFFSETS,
    ) -> Iterator[tuple[slice, NDArray[np.uint8]]]:
        """Some of the lines and their text, which is valid until the next."""
        alive: list[NDArray[Any]] = []
        words = [_words(field, alive) for field in (*replaced.fields, *fields)]
        columns, done = np.array(words or np.empty((0, 0)), np.uintp), 0
        while done < len(rows):
            cuts = replaced.lines, replaced.lines.searchsorted(done), replaced.places
            until, size = derive_lines(
                *records, rows, first_row, done, *cuts, columns, *self._style, self._target, offsets
            )
            if until == done:
                self._target = np.empty(2 * len(self._target), np.uint8)
            else:
                yield slice(done, until), self._target[:size]
            done = until

    def texts(
        self,
        records: Records,
        first_row: int,
        rows: NDArray[np.int64],
        fields: Sequence[NewField] = (),
        replaced: Replaced = NONE_REPLACED,
    ) -> Iterator[tuple[slice, Texts]]:
        """Like `pieces`, with the lines apart."""
        offsets = np.empty(len(rows) + 1, np.int64)
        for lines, data in self.pieces(records, first_row, rows, fields, replaced, offsets):
            offsets[lines.start] = 0
            yield lines, Texts(data, offsets[lines.start : lines.stop + 1])


def _words(field: NewField, alive: list[NDArray[Any]]) -> list[int]:
    """The field as a `NewColumn`, whose addresses are valid for as long as `alive` is kept."""

    def address(array: Any, dtype: type) -> int:
        alive.append(np.ascontiguousarray(array, dtype))
        return alive[-1].ctypes.data

    column, values, offsets, text, size, one = bare(field.values), 0, 0, 0, 0, 0
    if isinstance(column, Coded):
        values, column = address(column.codes, np.int64), column.texts
    if isinstance(column, Texts):
        offsets, text, size = (
            address(column.offsets, np.int64),
            address(column.data, np.uint8),
            len(column.data),
        )
    elif isinstance(column, Decimals):
        values, one = address(column.values, np.int64), 10**column.places if column.places else 0
    else:
        values = address(column, np.int64)
    lacks = address(field.values.is_missing, np.bool_) if isinstance(field.values, Lacking) else 0
    absent = address(np.frombuffer(field.absent, np.uint8), np.uint8)
    return [values, offsets, text, 0, 0, 0, size, one, lacks, absent, len(field.absent)]
