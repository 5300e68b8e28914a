"""Merge sorted runs a window at a time, in memory that does not depend on their length."""

from collections.abc import Iterator, Sequence

import numpy as np

from cgm.runtime import sizes
from cgm.runtime.local_sort import LocalOrder, WordOrder
from cgm.runtime.packing import Packing
from cgm.runtime.runs import kernels
from cgm.runtime.runs.base import Window
from cgm.runtime.storage.columns import Stored
from cgm.runtime.transport import Array
from cgm.runtime.words import Words, look_up

_WORTHWHILE_ROWS = 1 << 13  # per run; with fewer, the overhead of fetching them dominates

SortKey = tuple[int, ...]


def merged(
    runs: Sequence[Sequence[Stored]], packing: Packing, most_rows: int, leads_back: bool
) -> Iterator[Window]:
    """Merge the runs. A window takes, from each run's next block, all rows not past the end of any block.

    Equal words come in the order of their runs.
    """
    count = max(1, sum(len(run[0]) > 0 for run in runs))
    block = min(max(sizes.PART_ROWS // count, _WORTHWHILE_ROWS), sizes.PART_ROWS, max(1, most_rows // count))
    cursors = [_Cursor(number, run, packing.key_words, block) for number, run in enumerate(runs)]
    while cursors := [cursor for cursor in cursors if cursor.first is not None]:
        bound = min(((cursor.last, cursor.number) for cursor in cursors if cursor.last), default=None)
        due = (cursor for cursor in cursors if bound is None or (cursor.first, cursor.number) <= bound)
        parts, sources = zip(*(cursor.take(bound) for cursor in due))
        yield Window(*_in_order(parts, packing, leads_back), [*sources])


def _in_order(
    parts: Sequence[Words], packing: Packing, leads_back: bool
) -> tuple[Words, LocalOrder | WordOrder | None]:
    if len(parts) == 1:
        return parts[0], None
    if packing.key_words > 1:
        words = [np.concatenate(columns) for columns in zip(*parts)]
        return words, WordOrder(words, [None] * packing.key_words, leads_back)
    keys, *others = zip(*parts)
    order = _MergedOrder([*keys], is_followed=leads_back or bool(others))
    return [order.keys, *(order.forward(np.concatenate(columns)) for columns in others)], order


class _Cursor:
    """A run's next block. `first` and `last` are its end keys; `last` is None in the final block."""

    def __init__(self, number: int, run: Sequence[Stored], key_words: int, block: int) -> None:
        self.number, self._run, self._key_words, self._block = number, run, key_words, block
        self._move_to(0)

    def take(self, bound: tuple[SortKey, int] | None) -> tuple[Words, tuple[int, slice]]:
        words = [np.asarray(column[self._at : self._at + self._block]) for column in self._run]
        low, high = 0, len(words[0])
        for column, word in zip(words, bound[0] if bound else ()):
            equal = column[low:high]
            low, high = low + int(equal.searchsorted(word)), low + int(equal.searchsorted(word, "right"))
        high = low if bound and self.number > bound[1] else high
        rows = slice(self._at, self._at + high)
        self._move_to(rows.stop)
        return [column[:high] for column in words], (self.number, rows)

    def _move_to(self, row: int) -> None:
        left, self._at = len(self._run[0]) - row, row
        self.first = self._key(row) if left else None
        self.last = self._key(row + self._block - 1) if left > self._block else None

    def _key(self, row: int) -> SortKey:
        return tuple(int(column[row]) for column in self._run[: self._key_words])


class _MergedOrder(LocalOrder):
    """The merged order of concatenated sorted parts. For up to a dozen, a merge tree beats a radix sort."""

    def __init__(self, parts: list[Array], is_followed: bool) -> None:
        self._is_dealt = False
        self.keys, order = _merged(parts, is_followed)
        assert order is not None
        self._order = order


def _merged(parts: list[Array], is_followed: bool) -> tuple[Array, Array | None]:
    if len(parts) == 1:
        return parts[0], None
    (left, left_order), (right, right_order) = (
        _merged(half, is_followed) for half in (parts[: len(parts) // 2], parts[len(parts) // 2 :])
    )
    keys = np.empty(len(left) + len(right), np.int64)
    order = np.empty(len(keys) * is_followed, np.uint32)
    kernels.merge_pair(left, right, keys, order)
    if is_followed and right_order is not None:
        first = np.arange(len(left), dtype=np.uint32) if left_order is None else left_order
        order = look_up(np.concatenate([first, right_order + len(left)]), order)
    return keys, order
