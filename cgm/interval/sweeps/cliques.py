"""The maximal cliques of sorted rows, and the heaviest of them (Ferreira et al., section 4.1).

The sweep carries the open rows: those that the next row may still meet. They are the last maximal
clique so far, which is final only once the next row is known.
"""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from cgm.graphs.keys import make_keys
from cgm.interval.exact_sums import Digits, first_greatest
from cgm.interval.spans import Spans
from cgm.interval.sweeps.rows import Rows
from cgm.runtime import Blocks, search_sorted, sort
from cgm.runtime.startup import alone
from cgm.runtime.transport import Array


class Open(NamedTuple):
    rows: Rows
    numbers: Array
    """Each one's place among the rows of the sweep; below 0 for an earlier rank's."""

    def some(self, which: Any) -> "Open":
        return Open(self.rows.some(which), self.numbers[which])


class Window:
    """The maximal cliques among the open rows and some new ones. All are final but the last."""

    def __init__(self, rows: Rows, numbers: Array, is_last: bool = False) -> None:
        comm, self._rows, self._numbers = alone(), rows, numbers
        group = None if rows.group is None else rows.group - rows.group[0]
        self._left, self._right, _ = make_keys(comm, rows.start, rows.end, group, rows.closed, rows.gap)

        # A clique is maximal when a row is the first to end after some row began.
        by_right = sort(comm, self._right)
        begun = search_sorted(comm, self._left, by_right.keys, "right")
        self._ended = np.flatnonzero(begun != np.append(0, begun[:-1]))
        self._last_begun = begun[self._ended] - 1
        self._forward = by_right.forward
        self.length = len(self._ended) - (not is_last)

        # Its load is that of the rows that have begun, less that of those that have ended.
        self._size = self._last_begun + 1 - self._ended
        self._load, self._digits = [self._size], None
        if rows.weight is not None:
            self._digits = Digits(Blocks.even(comm, len(rows.weight)), rows.weight)
            self._load = self._digits.carry([*map(self._open_total, self._digits.split(rows.weight))])

    def spans(self, which: Array | None = None) -> Spans:
        """Some of the final cliques, or all."""
        chosen, rows = slice(self.length) if which is None else which, self._rows
        start = rows.start[self._last_begun[chosen]]
        end = self._forward(rows.end)
        # With a gap, rows that end apart may have one key.
        end = (np.minimum.reduceat(end, self._ended) if rows.gap else end[self._ended])[chosen]
        group = None if rows.group is None else rows.group[self._last_begun[chosen]]
        weight = self._digits.join([digit[chosen] for digit in self._load]) if self._digits else None
        return Spans(group, np.minimum(start, end), np.maximum(start, end), self._size[chosen], weight)

    def heaviest(self, per_group: bool) -> Array:
        """The first heaviest of the final cliques, of each group or of all."""
        load = [digit[: self.length] for digit in self._load]
        if per_group and self._rows.group is not None:
            return np.flatnonzero(
                first_greatest(alone(), load, self._rows.group[self._last_begun[: self.length]] + 1)
            )
        best = np.arange(self.length)
        for digit in load:
            best = best[digit[best] == digit[best].max(initial=0)]
        return best[:1]

    def exact_load(self, clique: int) -> int:
        load = [int(digit[clique]) for digit in self._load]
        return self._digits.exactly(load) if self._digits else load[0]

    def members(self, clique: int) -> Open:
        cell = self._left[self._last_begun[clique]]
        held = np.flatnonzero((self._left <= cell) & (cell <= self._right))
        return Open(self._rows.some(held), self._numbers[held])

    def _open_total(self, values: Array) -> Array:
        ending = self._forward(values)
        return np.cumsum(values)[self._last_begun] - (np.cumsum(ending) - ending)[self._ended]


def sweep(batches: Iterable[Rows], still: Open | None = None) -> Iterator[tuple[Window, Open]]:
    """Windows over batches that stay valid, each with the rows that it leaves open.

    A window has at least as many new rows as open ones, so that no depth makes the work quadratic.
    """
    waiting: list[Rows] = []
    done = fresh = 0
    for rows in chain(batches, [None]):
        if rows is not None:
            waiting.append(rows)
            fresh += len(rows.start)
        if fresh and (rows is None or still is None or fresh >= len(still.numbers)):
            before = still or Open(waiting[0].some(slice(0)), np.empty(0, np.int64))
            window = Window(
                before.rows.then(*waiting), np.append(before.numbers, np.arange(done, done + fresh))
            )
            waiting, done, fresh, still = [], done + fresh, 0, window.members(-1)
            del before
            yield window, still
            del window  # In a deep pile it is large, and the next is larger.


def last_window(still: Open) -> Window:
    """The clique of the rows that are open when no more come."""
    return Window(*still, is_last=True)
