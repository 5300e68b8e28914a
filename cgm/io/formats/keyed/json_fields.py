"""Extract the fields of many JSON lines at once, using Arrow."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.json

from cgm.graphs.groups.byte_strings import Texts
from cgm.io.formats.keyed.fields import KeyedFields
from cgm.io.formats.keyed.json_kernels import quote_scalars
from cgm.io.formats.keyed.json_objects import cuts
from cgm.io.limits import PADDING
from cgm.io.parquet.arrays import to_texts
from cgm.io.text.dialect import Dialect
from cgm.io.text.parse_fast import ODD, PLAIN

# If Arrow rejects a batch, it is bisected to find the bad lines.
_FEWEST_LINES = 16  # A range this short is not worth another call to Arrow.
_LINES_A_HALVING = 256  # With more than one bisection per this many lines, it costs more than it saves.
_MOST_DOTS = 8  # Each dot in a name doubles the ways to nest it.


class JsonFields(KeyedFields):
    def __init__(self, dialect: Dialect, columns: Sequence[int], integers: Sequence[int] = ()) -> None:
        super().__init__(dialect, [0])
        names = dialect.columns.names
        self._width = len(names)
        self._names = {column: names[column] if names else "" for column in columns}
        fields = _fields(set(self._names.values()))
        self._options = fields and pa.json.ParseOptions(pa.schema(fields), unexpected_field_behavior="ignore")

    def values(self) -> dict[int, Texts]:
        self.widths[:] = self._width
        # Allocated by Arrow: its reader thread may drop the last reference, and must not need Python then.
        self._lines = pa.allocate_buffer(3 * int(self.lengths.sum()) + PADDING)
        self._offsets = np.empty(self.count + 1, np.int64)
        quote_scalars(
            self.data, self.lengths, self.states, np.frombuffer(self._lines, np.uint8), self._offsets
        )
        self._halvings = 8 + self.count // _LINES_A_HALVING if self._options else 0
        parts = zip(*self._parts(0, self.count))
        return {column: Texts.concatenated(texts) for column, texts in zip(self._names, parts)}

    def _parts(self, first: int, last: int) -> Iterator[list[Texts]]:
        """The columns of some records, in parts. Around a line that Arrow rejects, a few become ODD."""
        if (rows := self._parsed(first, last)) is not None:
            yield [_texts(rows, name) for name in self._names.values()]
        elif self._halvings and last - first > _FEWEST_LINES:
            self._halvings -= 1
            middle = (first + last) // 2
            yield from self._parts(first, middle)
            yield from self._parts(middle, last)
        else:
            states = self.states[first:last]
            states[states == PLAIN] = ODD
            yield [Texts.of([b""] * (last - first))] * len(self._names)

    def _parsed(self, first: int, last: int) -> pa.StructArray | None:
        if not self._options:
            return None
        lines = self._lines[self._offsets[first] : self._offsets[last]]
        as_one_block = pa.json.ReadOptions(use_threads=False, block_size=len(lines) + 1)
        try:
            table = pa.json.read_json(pa.BufferReader(lines), as_one_block, self._options)
        except pa.ArrowInvalid:
            return None
        (batch,) = table.combine_chunks().to_batches()
        return batch.to_struct_array()


def _fields(names: set[str]) -> list[pa.Field] | None:
    """A string field for each way to nest each name, or None if one Arrow schema cannot cover them all."""
    if any(name.count(".") > _MOST_DOTS or not name.isprintable() for name in names):
        return None
    inner: dict[str, set[str]] = {}
    for name in names:
        for key, rest in cuts(name):
            inner.setdefault(key, set()).add(rest)
    nested = {key: _fields(rests) for key, rests in inner.items()}
    if names & nested.keys() or None in nested.values():
        return None
    strings = [pa.field(name, pa.large_string()) for name in names]
    return strings + [pa.field(key, pa.struct(fields)) for key, fields in nested.items()]


def _texts(rows: pa.StructArray, name: str) -> Texts:
    """Like `json_objects.field`, for each row."""
    texts = to_texts(rows.field(name))
    for key, rest in cuts(name):
        inner = _texts(rows.field(key), rest)
        texts = Texts.concatenated([texts, inner]).take(
            np.arange(len(rows)) + len(rows) * (texts.lengths == 0)
        )
    return texts
