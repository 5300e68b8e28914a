"""Rows of integers as few machine words, which sort as the rows' leading fields do."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from cgm.runtime.runs import kernels
from cgm.runtime.transport import Array

Words = list[Array]
"""A column for each word of a row."""

_SHARED_BITS = 63  # Words compare as signed, so only a field that is alone may use the last bit.


class Field(NamedTuple):
    """The values that a field may have, and their type: int32 or int64."""

    low: int
    high: int
    dtype: type = np.int64

    @classmethod
    def of(cls, values: Array) -> "Field":
        return cls(int(values.min()), int(values.max()), values.dtype.type)

    @property
    def bits(self) -> int:
        return (self.high - self.low).bit_length()

    def widened(self) -> "Field":
        """With a bit more, as far as the type allows. Values that are not negative may stay so."""
        limits, spare = np.iinfo(self.dtype), (2 << self.bits) - 1 - (self.high - self.low)
        low = max(self.low - spare // 2, limits.min if self.low < 0 else 0)
        return Field(low, min(low + (2 << self.bits) - 1, limits.max), self.dtype)

    def holds(self, other: "Field") -> bool:
        return self.low <= other.low and other.high <= self.high


def united(tables: Iterable[Sequence[Field]]) -> list[Field]:
    """The fields that hold those of all these tables."""
    return [
        Field(min(field.low for field in same), max(field.high for field in same), same[0].dtype)
        for same in zip(*tables)
    ]


class Packing:
    """The place of each field in a row's words. Rows sort by the first `keys` fields.

    >>> packing = Packing([Field(0, 23), Field(1000, 2**28), Field(0, 500)], keys=2)
    >>> words = packing.pack([np.array([3]), np.array([2000]), np.array([40])])
    >>> len(words), [int(column[0]) for column in packing.unpack(words)]
    (1, [3, 2000, 40])
    """

    def __init__(self, fields: Sequence[Field], keys: int) -> None:
        self.fields, self.keys = list(fields), keys
        used, ends = [0], []
        for field in fields:
            if used[-1] and field.bits and used[-1] + field.bits > _SHARED_BITS:
                used.append(0)
            used[-1] += field.bits
            ends.append((len(used) - 1, used[-1]))
        self._places = [(word, used[word] - end) for word, end in ends]
        self.key_words = self._places[keys - 1][0] + 1
        self.dtypes: list[type] = [
            np.uint32 if word >= self.key_words and bits <= 32 else np.int64 for word, bits in enumerate(used)
        ]
        self.row_bytes = sum(np.dtype(dtype).itemsize for dtype in self.dtypes)

    def empty(self, rows: int) -> Words:
        return [np.empty(rows, dtype) for dtype in self.dtypes]

    def pack(self, columns: Sequence[Array], words: Words | None = None) -> Words:
        """The words of some rows, in `words` if it is given."""
        words, written = words or self.empty(len(columns[0])), set()
        for values, field, (word, shift) in zip(columns, self.fields, self._places, strict=True):
            if field.bits or word not in written:
                kernels.put_field(values, _origin(field), shift % 64, word not in written, words[word])
                written.add(word)
        return words

    def unpack(self, words: Words) -> list[Array]:
        columns: list[Array] = [np.empty(len(words[0]), field.dtype) for field in self.fields]
        for values, field, (word, shift) in zip(columns, self.fields, self._places):
            kernels.take_field(words[word], _origin(field), shift % 64, (1 << field.bits) - 1, values)
        return columns

    def key_at(self, words: Sequence[Any], row: int) -> tuple[int, ...]:
        """What a row sorts by, without the other fields that share its words."""
        *whole, last = (int(column[row]) for column in words[: self.key_words])
        return *whole, last >> self._places[self.keys - 1][1]


def _origin(field: Field) -> int:
    """A field of 64 bits is a word as it is."""
    return 0 if field.bits == 64 else field.low % 2**64
