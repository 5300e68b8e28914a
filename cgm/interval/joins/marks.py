"""Points sorted on one rank, what can be looked up among them, and the rows that begin at them."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from cgm.interval.joins import kernels
from cgm.interval.joins.sides import HIGHEST, CellRanges, Points
from cgm.runtime import sizes, sort
from cgm.runtime.local_sort import LocalOrder
from cgm.runtime.startup import alone
from cgm.runtime.transport import Array

NONE_BEFORE, NONE_AFTER = -HIGHEST - 1, HIGHEST
_SPARE_GROUPS = 1024


class Marks:
    """A point's place among them takes two reads: of a table of equal cells, and of its cell's few marks."""

    def __init__(self, points: Points) -> None:
        order = sort(alone(), (points.group, points.at))
        group, self._at = order.keys
        self._follow(order.forward, points)
        del order
        # Slots number the groups with no large gaps. The first and the last are empty.
        self._listed, self._before = None, int(group[0]) - 1 if len(group) else 0
        if len(group) and group[-1] - self._before > 2 * len(group) + _SPARE_GROUPS:
            self._listed = np.unique(group)
        self._last_slot = HIGHEST
        slots = self._slots(group)
        self._last_slot = int(slots[-1:].sum()) + 1
        self._groups = np.zeros((self._last_slot + 2, 3), np.int64)
        self._groups[:, 0] = slots.searchsorted(np.arange(len(self._groups), dtype=np.int32))
        self._table = np.zeros(len(group) + len(self._groups), np.uint32)
        kernels.fill_table(self._at, self._groups, self._table)
        self._at = self._at if len(group) else np.zeros(1, np.int64)

    def up_to(self, points: Points) -> Array:
        """The number or the weight of the marks up to each point, with those of all earlier groups."""
        return self._weight_of(self._places(self._slots(points.group), points.at, True))

    def below(self, points: Points) -> Array:
        return self._weight_of(self._places(self._slots(points.group), points.at, False))

    def area(self, points: Points) -> Array:
        """The integral of `up_to`, modulo 2^64. Only its differences within a group mean anything."""
        places = self._places(self._slots(points.group), points.at, True)
        assert self._sums is not None
        weight, moment = self._sums.take(places, axis=0).T
        return points.at * weight - moment

    def before(self, points: Points) -> Array:
        """The last mark of its group up to each point, or `NONE_BEFORE`."""
        places = self._places(slots := self._slots(points.group), points.at, True)
        return np.where(places > self._groups[slots, 0], self._at.take(places - 1), NONE_BEFORE)

    def after(self, points: Points) -> Array:
        """The first mark of its group from each point on, or `NONE_AFTER`."""
        places = self._places(slots := self._slots(points.group), points.at, False)
        return np.where(places < self._groups[1:][slots, 0], self._at.take(places, mode="clip"), NONE_AFTER)

    def _follow(self, in_order: Callable[[Array], Array], points: Points) -> None:
        self._sums = None
        if points.weight is not None:
            self._sums = np.zeros((len(points.at) + 1, 2), np.int64)
            weight = in_order(points.weight)
            np.cumsum(weight, out=self._sums[1:, 0], dtype=np.int64)
            np.cumsum(
                weight * self._at if points.moment is None else in_order(points.moment), out=self._sums[1:, 1]
            )

    def _weight_of(self, places: Array) -> Array:
        return places if self._sums is None else self._sums[places, 0]

    def _slots(self, group: Array) -> Array:
        if self._listed is not None:
            return (self._listed.searchsorted(group) + self._listed.searchsorted(group, "right")).astype(
                np.int32
            )
        return np.clip(group, self._before, min(self._before + self._last_slot, 2**31 - 1)) - np.int32(
            self._before
        )

    def _places(self, slots: Array, at: Array, counts_equal: bool) -> Array:
        places = np.empty(len(at), np.int64)
        kernels.find_places(self._at, self._groups, self._table, slots, at, counts_equal, places)
        return places


class Lookup(NamedTuple):
    """A method of `Marks`, and how its answers from parts of the marks combine."""

    answer: Callable[[Marks, Points], Array]
    combine: np.ufunc = np.add
    identity: int = 0


UP_TO, BELOW, AREA = Lookup(Marks.up_to), Lookup(Marks.below), Lookup(Marks.area)
BEFORE, AFTER = Lookup(Marks.before, np.maximum, NONE_BEFORE), Lookup(Marks.after, np.minimum, NONE_AFTER)


class Nests(Marks):
    """Ranges by their first cells. Those that meet a query begin by its end, and are found from there back.

    If one ends too early, so do all since the nearest that ends later, and those are skipped.
    """

    def __init__(self, cells: CellRanges) -> None:
        self._lasts = cells.last
        super().__init__(Points(cells.group, cells.first))
        self._jumps = np.empty(len(self._nodes), np.uint32)
        kernels.link_nests(self._nodes, self._jumps, np.empty_like(self._jumps))

    def hits(self, queries: CellRanges) -> Iterator[tuple[Array, Array]]:
        """Sorted pairs of a query's position and a range's, a few at a time. No query's are divided."""
        slots = self._slots(queries.group)
        bounds = self._groups[slots, 0], self._places(slots, queries.last, True)
        done, found = 0, np.empty(2 * sizes.PART_ROWS, np.int64)
        while done < len(slots):
            stop, count = kernels.list_hits(self._nodes, self._jumps, *bounds, queries.first, done, found)
            if stop == done:
                found = np.empty(2 * len(found), np.int64)
            elif count:
                pairs = LocalOrder(found[:count]).keys
                yield pairs >> 32, pairs & 0xFFFFFFFF
            done = stop

    def _follow(self, in_order: Callable[[Array], Array], points: Points) -> None:
        self._sums, self._nodes = None, np.empty((len(points.at) + 1, 2), np.int64)
        self._nodes[0] = HIGHEST, 0
        self._nodes[1:, 0] = in_order(self._lasts)
        self._nodes[1:, 1] = in_order(np.arange(len(points.at), dtype=np.uint32))
        del self._lasts
