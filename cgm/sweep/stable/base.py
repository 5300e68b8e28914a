"""What a stable sort is given, and what it offers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from cgm.graphs.groups.byte_strings import Texts
from cgm.runtime import Comm
from cgm.runtime.packing import ANY, Packing
from cgm.runtime.storage.columns import Stored
from cgm.runtime.transport import Array
from cgm.runtime.words import Words, from_ordered, to_ordered
from cgm.sweep.fields import from_fields, key_fields
from cgm.sweep.parts import Parts
from cgm.sweep.unsorted import Unsorted


class Cargo(NamedTuple):
    """A column that travels with the rows, in pieces and in the order of the input. It is taken once."""

    values: Iterable[Array]
    """For texts, their lengths."""
    dtype: np.dtype
    """The same on all ranks."""
    texts: Iterable[Texts] | None = None
    text_bytes: int = 0
    """The mean length where the texts are longest."""

    @classmethod
    def of(cls, comm: Comm, column: Parts[Any]) -> "Cargo":
        """For a column of arrays or of texts. Collective."""
        if not isinstance(column.blank, Texts):
            return cls(column, column.blank.dtype)

        def measure() -> tuple[int, int]:
            sizes = [(int(texts.lengths.max()), len(texts.data) // len(texts)) for texts in column]
            return max((most for most, _ in sizes), default=0), max((mean for _, mean in sizes), default=0)

        longest, typical = map(max, zip(*comm.all_gather_from(measure, "lengths")))
        return cls((texts.lengths for texts in column), np.min_scalar_type(longest), column, typical)


class SortKeys(NamedTuple):
    group: Array | None
    start: Array
    end: Array | None
    """If the rows are sorted by it."""


class Keyed(Unsorted):
    """Only the rows' sort keys. A length stands for the end, unless it wraps or is a float (two zeros)."""

    def __init__(self, rows: Unsorted, by_end: bool, carried_bytes: int) -> None:
        super().__init__(rows.comm, rows.store, rows.room)
        self.like, self.is_spilled, self.count = rows.like, rows.is_spilled, rows.count
        self._rows, self.carried_bytes = rows, carried_bytes
        self._start, self._keys = key_fields(rows.like) - 1, key_fields(rows.like) + by_end
        wraps = self.comm.max(bool(rows.count) and rows.fields[self._start + 1].low < 0)
        self._has_ends = wraps or rows.like.start.dtype.kind == "f"
        self.sample = self._keys_of([*map(np.copy, rows.sample)])
        fields = [*rows.fields[: self._start], ANY, ANY] if self._has_ends else rows.fields
        self.fields = rows.fields and fields[: self._keys]

    @property
    def keys(self) -> int:
        return self._keys

    def batches(self) -> Iterator[list[Array]]:
        return map(self._keys_of, self._rows.batches())

    def packed(self, packing: Packing, run_rows: int, is_last_pass: bool) -> Iterator[Words]:
        are_alike = not self._has_ends and len(self._rows.sample) == self._keys
        return (self._rows.packed if are_alike else super().packed)(packing, run_rows, is_last_pass)

    def _keys_of(self, fields: list[Array]) -> list[Array]:
        if self._has_ends:
            rows = from_fields(self.like, fields)
            fields = [*fields[: self._start], to_ordered(rows.start), to_ordered(rows.end)]
        return fields[: self._keys]

    def restorer(self) -> Callable[[list[Array]], SortKeys]:
        """A function from the keys' fields back to the keys, which does not keep the rows alive."""
        first, has_ends, dtype = self._start, self._has_ends, self.like.start.dtype

        def restored(fields: list[Array]) -> SortKeys:
            start, *ends = fields[first:]
            end = from_ordered(ends[0] if has_ends else start + ends[0], dtype) if ends else None
            return SortKeys(fields[0] if first else None, from_ordered(start, dtype), end)

        return restored


class StableSort(ABC):
    """This rank's block of the order."""

    count: int
    groups: range
    """The codes from its first group to its last."""

    @abstractmethod
    def text_size(self, column: int) -> int: ...

    @abstractmethod
    def batches(self, columns: int | None = None, with_keys: bool = False) -> Iterator[list[Any]]:
        """The `SortKeys` or None, and then the cargo, or its first `columns`. Local."""

    @abstractmethod
    def places(self) -> Parts[Array]:
        """The position in the order of each row that this rank gave, if the sort `leads_back`. Collective."""


def groups_of(packing: Packing, runs: Iterable[list[Stored]]) -> range:
    """The codes from the first group of some sorted runs to the last."""
    ends = [
        packing.unpack([np.array([word[0], word[len(word) - 1]]) for word in run])[0]
        for run in runs
        if len(run[0])
    ]
    return range(int(np.min(ends)), int(np.max(ends)) + 1) if ends else range(0)
