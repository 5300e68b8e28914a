"""Pack rows of integers into a few machine words that sort like the rows' leading fields."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from cgm.runtime import packing_kernels as kernels
from cgm.runtime.sizes import slices
from cgm.runtime.transport import Array
from cgm.runtime.words import Bounds, Words, look_up

_SHARED_BITS = 63  # Words compare as signed, so only a field that is alone may use the last bit.
_WIDE_SLOTS = 3
_LACKING: list[Array] = [np.empty(0, np.int32), *[np.empty(0, np.int64)] * _WIDE_SLOTS]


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
        """The range widened by one bit, as far as the type allows. A non-negative range stays so."""
        limits, spare = np.iinfo(self.dtype), (2 << self.bits) - 1 - (self.high - self.low)
        low = max(self.low - spare // 2, limits.min if self.low < 0 else 0)
        return Field(low, min(low + (2 << self.bits) - 1, limits.max), self.dtype)

    def holds(self, other: "Field") -> bool:
        return self.low <= other.low and other.high <= self.high


ANY = Field(-(2**63), 2**63 - 1)


def united(tables: Iterable[Sequence[Field]]) -> list[Field]:
    """For each field, the smallest range that covers its ranges in all the tables."""
    return [
        Field(min(field.low for field in same), max(field.high for field in same), same[0].dtype)
        for same in zip(*tables)
    ]


class Packing:
    """The place of each field in a row's words. Rows sort by the first `keys` fields.

    A word takes up to three fields of int64. There may be one field of int32.

    Examples:
        >>> packing = Packing([Field(0, 23), Field(1000, 2**28), Field(0, 500)], keys=2)
        >>> words = packing.pack([np.array([3]), np.array([2000]), np.array([40])])
        >>> len(words), [int(column[0]) for column in packing.unpack(words)]
        (1, [3, 2000, 40])
    """

    def __init__(self, fields: Sequence[Field], keys: int) -> None:
        self.fields, self.keys = list(fields), keys
        used, ends, wide = [0], [], 0
        for field in fields:
            if wide == _WIDE_SLOTS or (used[-1] and field.bits and used[-1] + field.bits > _SHARED_BITS):
                used.append(0)
                wide = 0
            used[-1] += field.bits
            wide += np.dtype(field.dtype) == np.int64
            ends.append((len(used) - 1, used[-1]))
        self._slots = [([-1] * 4, np.zeros((4, 3), np.uint64)) for _ in used]
        for number, (field, (word, end)) in enumerate(zip(fields, ends)):
            slots, places = self._slots[word]
            slot = slots.index(-1, 1) if np.dtype(field.dtype) == np.int64 else slots.index(-1, 0, 1)
            origin = 0 if field.bits == 64 else field.low % 2**64  # A 64-bit field is stored unchanged.
            slots[slot], places[slot] = number, (origin, (used[word] - end) % 64, (1 << field.bits) - 1)
        self._shifts = [used[word] - end for word, end in ends]
        self._is_short = len(used) == 1 and used[0] <= _SHARED_BITS
        self.key_words = ends[keys - 1][0] + 1
        self.dtypes: list[type] = [
            np.uint32 if word >= self.key_words and bits <= 32 else np.int64 for word, bits in enumerate(used)
        ]
        self.row_bytes = sum(np.dtype(dtype).itemsize for dtype in self.dtypes)

    def empty(self, rows: int) -> Words:
        return [np.empty(rows, dtype) for dtype in self.dtypes]

    def pack(self, columns: Sequence[Array], words: Words | None = None) -> Words:
        """The words of some rows, in `words` if it is given."""
        words = words or self.empty(len(columns[0]))
        assert {len(column) for column in (*columns, *words)} == {len(words[0])}
        for word, (slots, places) in zip(words, self._slots, strict=True):
            kernels.pack(word, places, *_filling(slots, columns))
        return words

    def unpack(self, words: Words) -> list[Array]:
        columns: list[Array] = [np.empty(len(words[0]), field.dtype) for field in self.fields]
        for word, (slots, places) in zip(words, self._slots, strict=True):
            kernels.unpack(word, places, *_filling(slots, columns))
        return columns

    def repack(self, words: Words, new: "Packing", codes: Array | None) -> Words:
        """The same rows in a `new` packing; in place, if its words are of the same types.

        Args:
            codes: the new value of each value of the first field, if that is a group's number.
        """
        packed = words if new.dtypes == self.dtypes else new.empty(len(words[0]))
        if codes is not None and self._is_short and new._is_short:  # one pass in place of three
            kernels.repack(words[0], *self._moves_to(new, codes))
            return packed
        for rows in slices(len(words[0])):
            columns = self.unpack([column[rows] for column in words])
            if codes is not None:
                columns[0] = look_up(codes, columns[0])
            new.pack(columns, [column[rows] for column in packed])
        return packed

    def _moves_to(self, new: "Packing", codes: Array) -> tuple[Array, int, Array]:
        """The arguments of `kernels.repack`."""
        heads = (codes[self.fields[0].low :].astype(np.int64) - new.fields[0].low) << new._shifts[0]
        heads = heads.view(np.uint64)
        moves = np.zeros((3, 2), np.uint64)
        for k in range(1 - len(self.fields), 0):
            moves[k] = (
                (1 << self.fields[k].bits) - 1 << self._shifts[k],
                (new._shifts[k] - self._shifts[k]) % 64,
            )
            heads += np.uint64((self.fields[k].low - new.fields[k].low << new._shifts[k]) % 2**64)
        return heads, self._shifts[0], moves

    def key_bounds(self) -> list[Bounds]:
        """The least and greatest value that each of the key's words may have, unless it may have any."""
        corners = self.pack([np.array(field[:2], field.dtype) for field in self.fields])
        bounds = [(int(low), int(high)) for low, high in corners[: self.key_words]]
        return [None if both == ANY[:2] else both for both in bounds]

    def key_at(self, words: Sequence[Any], row: int) -> tuple[int, ...]:
        """A row's sort key, without the other fields that share its words."""
        *whole, last = (int(column[row]) for column in words[: self.key_words])
        return *whole, last >> self._shifts[self.keys - 1]


def _filling(slots: list[int], columns: Sequence[Array]) -> list[Array]:
    return [lacking if number < 0 else columns[number] for number, lacking in zip(slots, _LACKING)]
