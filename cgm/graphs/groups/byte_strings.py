"""Many byte strings in two arrays, so that millions of names cost no Python objects."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cgm.errors import InputError
from cgm.graphs.groups.kernels import copy_texts


def decode(text: bytes) -> str:
    """For a person to read. Bytes that are not UTF-8 are shown as escapes."""
    return text.decode(errors="backslashreplace")


def as_unicode(text: bytes) -> str:
    """For a format that has no other text."""
    try:
        return text.decode()
    except UnicodeDecodeError:
        raise InputError(
            f"the text '{decode(text[:60])}' is not UTF-8, as Parquet and JSON require; "
            "give the input's encoding, as in --encoding cp1252"
        ) from None


def _offsets(lengths: NDArray[Any]) -> NDArray[np.int64]:
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, dtype=np.int64, out=offsets[1:])
    return offsets


class Texts:
    """String i is `data[offsets[i]:offsets[i + 1]]`.

    Examples:
        >>> names = Texts.of([b"chr1", b"chrX"])
        >>> Texts.join([names.take(np.array([1, 0])), names], b"-").tolist()
        [b'chrX-chr1', b'chr1-chrX']
    """

    def __init__(self, data: NDArray[np.uint8], offsets: NDArray[np.int64]) -> None:
        self.data = data
        self.offsets = offsets

    @classmethod
    def of(cls, strings: Iterable[bytes]) -> Texts:
        strings = list(strings)
        lengths = np.fromiter(map(len, strings), np.int64, len(strings))
        return cls.sized(np.frombuffer(b"".join(strings), np.uint8), lengths)

    @classmethod
    def sized(cls, data: NDArray[np.uint8], lengths: NDArray[Any]) -> Texts:
        """The strings of these lengths that are concatenated in `data`."""
        return cls(data, _offsets(lengths))

    @classmethod
    def concatenated(cls, parts: Sequence[Texts]) -> Texts:
        offsets, done = np.zeros(1 + sum(map(len, parts)), np.int64), 0
        for part in parts:
            np.add(part.offsets[1:], offsets[done], out=offsets[done + 1 : (done := done + len(part)) + 1])
        return cls(np.concatenate([part.data for part in parts]), offsets)

    @classmethod
    def padded(cls, strings: NDArray[np.bytes_]) -> Texts:
        """The strings of a NumPy array of fixed width."""
        starts = np.arange(len(strings)) * strings.itemsize
        data = np.ascontiguousarray(strings).view(np.uint8)
        return cls.cut(data, starts, starts + np.strings.str_len(strings))

    @classmethod
    def cut(cls, data: NDArray[np.uint8], starts: NDArray[Any], ends: NDArray[Any]) -> Texts:
        """Copies of the strings `data[starts[i]:ends[i]]`."""
        starts, ends = (np.ascontiguousarray(bounds, np.int64) for bounds in (starts, ends))
        offsets = _offsets(ends - starts)
        packed = np.empty(offsets[-1], np.uint8)
        copy_texts(data, starts, ends, packed, offsets)
        return cls(packed, offsets)

    @classmethod
    def join(cls, columns: Sequence[Texts], separator: bytes, end: bytes = b"") -> Texts:
        """Row by row, the columns' strings with `separator` between them and `end` after them."""
        glue = [separator] * (len(columns) - 1) + [end]
        lengths = [column.lengths for column in columns]
        offsets = _offsets(sum(lengths[1:], lengths[0]) + sum(map(len, glue)))
        data = np.empty(offsets[-1], np.uint8)
        places = offsets[:-1].copy()
        for column, length, after in zip(columns, lengths, glue, strict=True):
            copy_texts(column.data, column.offsets[:-1], column.offsets[1:], data, places)
            places += length
            for byte in after:
                data[places] = byte
                places += 1
        return cls(data, offsets)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, rows: slice | NDArray[Any]) -> Texts:
        if not isinstance(rows, slice):
            return self.take(rows)
        start, stop, _ = rows.indices(len(self))
        offsets = self.offsets[start : stop + 1]
        return Texts(self.data[offsets[0] : offsets[-1]], offsets - offsets[0])

    @property
    def lengths(self) -> NDArray[np.int64]:
        return self.offsets[1:] - self.offsets[:-1]

    @property
    def nbytes(self) -> int:
        return self.data.nbytes + self.offsets.nbytes

    def take(self, indices: NDArray[Any]) -> Texts:
        return Texts.cut(self.data, self.offsets[indices], self.offsets[1:][indices])

    def holding(self, marked: NDArray[np.bool_]) -> NDArray[np.int64]:
        """The indices of the strings that hold a byte marked in `marked`, a mask over `data`."""
        holders = np.searchsorted(self.offsets, np.flatnonzero(marked), "right") - 1
        return holders[np.diff(holders, prepend=-1) > 0]

    def beyond_ascii(self) -> NDArray[np.int64]:
        """The indices of the strings that are not ASCII."""
        return np.empty(0, np.int64) if self.data.tobytes().isascii() else self.holding(self.data > 127)

    def replaced(self, indices: NDArray[np.int64], strings: Iterable[bytes]) -> Texts:
        """A copy with `strings` in the place of those at `indices`."""
        new = Texts.of(strings)
        starts, ends = self.offsets[:-1].copy(), self.offsets[1:].copy()
        moved = new.offsets + len(self.data)
        starts[indices], ends[indices] = moved[:-1], moved[1:]
        return Texts.cut(np.concatenate([self.data, new.data]), starts, ends)

    def tolist(self) -> list[bytes]:
        data = self.data.tobytes()
        return [data[start:end] for start, end in pairwise(self.offsets.tolist())]
