"""The maximal cliques among some sorted rows, and the heaviest of them."""

from typing import Any, NamedTuple

import numpy as np

from cgm.graphs.keys import Coordinates, make_keys
from cgm.graphs.order import as_numbers
from cgm.interval.cliques import kernels
from cgm.interval.exact_sums import Digits, first_greatest
from cgm.runtime import Blocks
from cgm.runtime.startup import alone
from cgm.runtime.transport import Array
from cgm.sweep.rows import Rows
from cgm.sweep.spans import Spans


class Open(NamedTuple):
    """The rows that the next row may still meet. They are the last maximal clique so far."""

    rows: Rows
    numbers: Array
    """Each row's position in the sweep; negative for a row of an earlier rank."""

    def some(self, which: Any) -> "Open":
        return Open(self.rows.some(which), self.numbers[which])

    def moved(self, groups: int, rows: int) -> "Open":
        group = self.rows.group
        return Open(self.rows._replace(group=None if group is None else group + groups), self.numbers + rows)


class CliqueWindow:
    """The maximal cliques among the open rows and some new ones. All are final but the last."""

    def __init__(self, rows: Rows, numbers: Array, is_last: bool = False) -> None:
        comm, self._rows, self._numbers = alone(), rows, numbers
        group = None if rows.group is None or rows.group[0] == rows.group[-1] else rows.group - rows.group[0]
        ((left, right, _),) = make_keys(comm, rows.gap, Coordinates(rows.start, rows.end, group, rows.closed))

        # A clique is maximal when a row is the first to end after some row began.
        self._last_met, last_begun, size = np.empty((3, len(numbers)), np.int64)
        count = kernels.find_cliques(left, right, self._last_met, last_begun, size)
        self._last_begun, self._size = last_begun[:count], size[:count]
        self.length = count - (not is_last)

        # Its load is the weight of the rows that have started, minus that of the rows that have ended.
        self._load, self._digits = [self._size], None
        if rows.weight is not None:
            self._digits = Digits(Blocks.even(comm, len(rows.weight)), rows.weight)
            self._load = self._digits.carry([*map(self._open_total, self._digits.split(rows.weight))])

    def spans(self, which: Array | None = None) -> Spans:
        """The spans of the cliques at the indices `which`; by default, of all the final ones."""
        chosen, rows = slice(self.length) if which is None else which, self._rows
        begun = self._last_begun[chosen]
        if len(begun) == 1 and rows.end.dtype.kind != "f":
            end = rows.end[self._held(int(begun[0]), int(self._size[chosen][0]))].min(keepdims=True)
        else:
            end = np.empty_like(rows.end)
            kernels.least_ends(self._last_met, as_numbers(rows.end), as_numbers(end))
            end = end[begun]
        start, group = rows.start[begun], None if rows.group is None else rows.group[begun]
        weight = self._digits.join([digit[chosen] for digit in self._load]) if self._digits else None
        return Spans(group, np.minimum(start, end), np.maximum(start, end), self._size[chosen].copy(), weight)

    def heaviest(self, per_group: bool) -> Array:
        """The first heaviest of the final cliques, of each group or of all."""
        load = [digit[: self.length] for digit in self._load]
        if per_group and self._rows.group is not None:
            return np.flatnonzero(
                first_greatest(alone(), load, self._rows.group[self._last_begun[: self.length]] + 1)
            )
        best = np.flatnonzero(load[0] == load[0].max(initial=0))
        for digit in load[1:]:
            best = best[digit[best] == digit[best].max(initial=0)]
        return best[:1]

    def exact_load(self, clique: int) -> int:
        load = [int(digit[clique]) for digit in self._load]
        return self._digits.exactly(load) if self._digits else load[0]

    def members(self, clique: int) -> Open:
        held = self._held(self._last_begun[clique], self._size[clique])
        return Open(self._rows.some(held), self._numbers[held])

    def _held(self, last: int, size: int) -> Array:
        """The rows of the clique of this `size` whose `last` row is given."""
        held = np.empty(size, np.int64)
        kernels.find_members(self._last_met, last, held)
        return held

    def _open_total(self, values: Array) -> Array:
        ending = np.zeros_like(values)
        np.add.at(ending, self._last_met, values)
        return (np.cumsum(values - ending) + ending)[self._last_begun]
