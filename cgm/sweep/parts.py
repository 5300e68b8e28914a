"""A result in parts: what solvers return and writers take.

A part is an array with a value for each of some rows, or a named tuple of equally long columns.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import Any, Generic, TypeVar

import numpy as np

from cgm.runtime import Comm, sizes
from cgm.runtime.storage.store import Store
from cgm.runtime.transport import Array

T = TypeVar("T")
U = TypeVar("U")


class Parts(Generic[T]):
    """This rank's block of a result, which need not be in memory all at once. No part is empty.

    Args:
        blank: a part with no rows, for the types.
        parts: is called for each pass.
        groups: ascending group codes that include those of all parts, if they are known without a pass.
        is_live: the parts are made from a pipe as it arrives. Each pass then goes on where the last stopped.
        unordered: gives the same rows more cheaply, for a sum: each part is sorted, but only by itself.
    """

    stored: Any = None
    """The list of those that are `kept`, which can be indexed."""

    def __init__(
        self,
        blank: T,
        parts: Callable[[], Iterable[T]],
        length: int | None = None,
        groups: range | None = None,
        is_live: bool = False,
        unordered: Callable[[], Iterable[T]] | None = None,
    ) -> None:
        self.blank, self.groups, self.is_live = blank, groups, is_live
        self._parts, self._length, self._unordered = parts, length, unordered
        if is_live:
            self._rest = self._counted()

    @classmethod
    def of(cls, result: Any) -> "Parts[Any]":
        """A whole result as one part, unless it is in parts already."""
        return result if isinstance(result, Parts) else cls(some(result, slice(0)), [result].__iter__)

    def __iter__(self) -> Iterator[T]:
        return self._rest if self.is_live else self._counted()

    def in_any_order(self) -> Iterable[T]:
        return filter(length_of, self._unordered()) if self._unordered else self

    def length(self) -> int:
        """The number of rows. It takes a pass unless one has been made. Local."""
        if self._length is None:
            deque(self, maxlen=0)
        assert self._length is not None
        return self._length

    def total(self, comm: Comm) -> int:
        """The number of rows on all ranks. Collective."""
        return sum(comm.all_gather_from(self.length, "length"))

    def first(self) -> T | None:
        """The first part, which stays to be iterated. Local."""
        part = next(iter(self), None)
        if self.is_live and part is not None:
            self._rest = chain([part], self._rest)
        return part

    def through(self, blank: U, change: Callable[[Iterable[T]], Iterable[U]]) -> "Parts[U]":
        """The parts that `change` makes of these, within the same groups. They are made anew on each pass."""
        return Parts(blank, lambda: change(self), groups=self.groups, is_live=self.is_live)

    def each(self, change: Callable[[T], U]) -> "Parts[U]":
        return self.through(change(self.blank), lambda parts: map(change, parts))

    def kept(self, comm: Comm, store: Store, narrows: bool = False) -> "Parts[T]":
        """The same parts, made only once. Live ones are passed on and never kept. Collective."""
        if self.is_live:
            return self
        kept = store.list(narrows)
        with comm.agreeing():
            for part in self:
                kept.append(part)
        found = Parts(self.blank, kept.__iter__, self._length, self.groups)
        found.stored = kept
        return found

    def shown_to(self, comm: Comm, watch: Callable[[T], object]) -> "Parts[T]":
        """Have `watch` see each part once: now, or as live ones pass. Collective."""

        def shown(part: T) -> T:
            watch(part)
            return part

        if self.is_live:
            return self.through(self.blank, lambda parts: map(shown, parts))
        with comm.agreeing():
            deque(map(watch, self), maxlen=0)
        return self

    def whole(self) -> T:
        """All rows at once, as the functions on arrays return them: with int64 group codes. Local."""
        found: Any = joined([self.blank, *self])
        is_grouped = getattr(found, "group", None) is not None
        return found._replace(group=found.group.astype(np.int64)) if is_grouped else found

    def _counted(self) -> Iterator[T]:
        length = 0
        for part in self._parts():
            if count := length_of(part):
                length += count
                yield part
        self._length = length


def by_column(change: Callable[..., Any], *parts: Any) -> Any:
    """A part with `change` of the same column of all `parts`, for each column that they have."""
    first = parts[0]
    if isinstance(first, tuple):
        columns = [by_column(change, *same) for same in zip(*parts)]
        return first._make(columns) if hasattr(first, "_make") else tuple(columns)
    if isinstance(first, dict):
        return {name: by_column(change, *(part[name] for part in parts)) for name in first}
    return None if first is None else change(*parts)


def length_of(part: Any) -> int:
    if not isinstance(part, tuple):
        return len(part)
    return length_of(part[1] if part[0] is None else part[0])


def size_of(part: Any, of_largest_row: bool = False) -> int:
    """The bytes of a part, or of a row with the longest text of each column."""
    found: list[int] = []

    def measure(column: Any) -> None:
        if of_largest_row and hasattr(column, "lengths"):
            found.append(int(column.lengths.max(initial=0)))
        else:
            found.append(column.nbytes // (max(1, len(column)) if of_largest_row else 1))

    by_column(measure, part)
    return sum(found)


def some(part: T, which: Any) -> T:
    """The rows that a slice, a mask or indices select."""
    return by_column(lambda column: column[which], part)


def joined(parts: list[T]) -> T:
    """A copy of one or more parts, end to end."""
    return by_column(lambda *same: getattr(same[0], "concatenated", np.concatenate)(same), *parts)


def gathered(parts: Iterable[T], size: int | None = None, are_lasting: bool = False) -> Iterator[T]:
    """Copy small parts into full ones, or those of `size` bytes, without any unused capacity behind them.

    Parts that `are_lasting` are not copied while they wait.
    """
    waiting, count = [], 0
    for part in parts:
        waiting.append(part if are_lasting else joined([part]))
        count += length_of(part) if size is None else size_of(part)
        if count >= (sizes.PART_ROWS if size is None else size):
            yield joined(waiting) if waiting[1:] else waiting[0]
            waiting, count = [], 0
    if count:
        yield joined(waiting)


def with_one_type(comm: Comm, parts: Parts[T]) -> Parts[T]:
    """If a sum exceeds 64 bits in any part, make its whole column Python integers. Collective."""
    if parts.is_live:
        return parts

    def marks(*same: Any) -> Array:
        return np.empty(0, object if any(getattr(c, "dtype", None) == np.object_ for c in same) else bool)

    def own_marks() -> T:
        found = by_column(marks, parts.blank)
        for part in parts:
            found = by_column(marks, found, part)
        return found

    huge = by_column(marks, *comm.all_gather_from(own_marks, "types"))

    def widened(part: T) -> T:
        return by_column(
            lambda column, mark: column.astype(object) if mark.dtype.hasobject else column, part, huge
        )

    return Parts(widened(parts.blank), lambda: map(widened, parts), parts.length(), parts.groups)


def taker(values: Iterable[Array], dtype: Any) -> Callable[[int], Array]:
    """A function that takes a count, and returns that many of the next values."""
    pieces = iter(values)
    rest: Array = np.empty(0, dtype)

    def take(count: int) -> Array:
        nonlocal rest
        taken = []
        while len(rest) < count:
            taken.append(rest)
            count -= len(rest)
            rest = next(pieces)
        last, rest = rest[:count], rest[count:]
        return np.ascontiguousarray(np.concatenate([*taken, last]) if any(map(len, taken)) else last, dtype)

    return take


def count_chosen(mask: Iterable[Array]) -> int:
    return sum(int(np.count_nonzero(piece)) for piece in mask)
