"""Points sorted on one rank, what can be looked up among them, and the rows that begin at them."""

from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

import numpy as np

from cgm.graphs.order import first_descent
from cgm.interval.joins import kernels
from cgm.interval.joins.sides import HIGHEST, CellRanges, Pieces, Points
from cgm.runtime import prefix, sizes
from cgm.runtime.local_sort import LocalOrder, WordOrder
from cgm.runtime.packing import Field, Packing
from cgm.runtime.startup import alone
from cgm.runtime.transport import Array
from cgm.runtime.words import look_up

NOTHING = -HIGHEST - 1
"""The maximum of no values."""
_SPARE_GROUPS = 1024

Replies = tuple[Array, ...]


class Lookup(NamedTuple):
    """What a point is to learn of the marks before it in its group: by default, how many there are."""

    marks: Callable[[Pieces], Points]
    counts_equal: bool = True
    values: Callable[[Pieces], list[Array]] | None = None
    """Columns with a value for each mark, of which the point gets the totals."""
    total: Literal["sum", "max"] = "sum"
    """With "max" there is one more column: `~` of the next mark, so that the nearest is the greatest."""

    def columns(self, pieces: Pieces) -> list[Array]:
        """The `values`, or else a 1 for each mark."""
        return [np.ones(len(pieces.row), np.int64)] if self.values is None else self.values(pieces)

    @property
    def combine(self) -> np.ufunc:
        return np.add if self.total == "sum" else np.maximum

    @property
    def identity(self) -> int:
        return 0 if self.total == "sum" else NOTHING


class Marks:
    """A point's place among them takes two reads: of a table of equal cells, and of its cell's few marks."""

    def __init__(self, points: Points) -> None:
        group, at = points
        self._order = None
        if first_descent(group, at, None) < len(at):
            packing = Packing([Field.of(group), Field.of(at)], keys=2)
            words = packing.pack([group, at])
            self._order = WordOrder(words, packing.key_bounds(), leads_back=True).forward(
                np.arange(len(at), dtype=np.uint32)
            )
            group, at = packing.unpack(words)
            del words
        self._listed = None
        if len(group) and int(group[-1]) - int(group[0]) > 2 * len(group) + _SPARE_GROUPS:
            self._listed = np.unique(group)
        # A row of `_groups` for each code, with an empty one at each end, and one that ends the last.
        codes = self._codes(group)
        self._first_code = int(codes[0]) - 1 if len(codes) else 0
        self._groups = np.full((int(codes[-1]) - self._first_code + 3 if len(codes) else 2, 4), len(at))
        self._groups[0, 0] = 0
        self._groups[1:-2, 0] = codes.searchsorted(
            np.arange(len(self._groups) - 3, dtype=np.int32) + codes[:1]
        )
        self._table = np.zeros(len(at) // 2 + 2 * len(self._groups), np.uint32)
        kernels.fill_table(at, self._groups, self._table)
        self._count, self._at = len(at), at if len(at) else np.zeros(1, np.int64)

    def in_order(self, values: Array) -> Array:
        return values if self._order is None else look_up(values, self._order)

    def places(self, points: Points, counts_equal: bool = True) -> tuple[Array, Array]:
        """How many marks come before each point's group, and how many before the point."""
        begins, places = np.empty((2, len(points.at)), np.int64)
        index = self._at, self._groups, self._table, self._first_code
        at = points.at if counts_equal else points.at - 1
        kernels.find_places(*index, self._codes(points.group), at, begins, places)
        if not counts_equal and at.max(initial=0) == HIGHEST:  # It has wrapped around.
            places[at == HIGHEST] = begins[at == HIGHEST]
        return begins, places

    def answers(self, lookup: Lookup, values: list[Array] | None) -> Callable[[Points], Replies]:
        """`values` are in the marks' first order, and are taken out of the list."""
        totals = None if values is None else self._running_totals(lookup, values)

        def answer(points: Points) -> Replies:
            begin, place = self.places(points, lookup.counts_equal)
            if totals is None:
                return (place - begin,)
            found = np.empty((totals.shape[1] + (lookup.total == "max"), len(place)), np.int64)
            kernels.read_totals(totals, begin, place, found)
            if lookup.total == "max":
                index = self._at, self._groups, self._first_code
                kernels.read_next_marks(*index, self._codes(points.group), place, found[-1])
            return tuple(found)

        return answer

    def _running_totals(self, lookup: Lookup, values: list[Array]) -> Array:
        """Row k has those of the k-th mark's group up to it, counted from 1."""
        totals, heads = (
            np.full((self._count + 1, len(values)), lookup.identity),
            np.zeros(self._count + 1, bool),
        )
        heads[self._groups[:, 0]] = True
        for column in totals.T:
            own = self.in_order(values.pop(0))
            for rows in sizes.slices(self._count, sizes.PART_ROWS):
                part = own[rows].astype(np.int64)
                part[0] = part[0] if heads[rows.start] else lookup.combine(part[0], column[rows.start])
                column[1:][rows] = prefix(alone(), part, lookup.total, heads=heads[rows])
            del own
        return totals

    def _codes(self, group: Array) -> Array:
        """Groups that lie far apart are numbered anew, with a code between each two for all others."""
        if self._listed is None:
            return group
        return (self._listed.searchsorted(group) + self._listed.searchsorted(group, "right")).astype(np.int32)


class Nests:
    """Ranges by their first cells. Those that meet a query begin by its end, and are found from there back.

    If one ends too early, so do all since the nearest that ends later, and those are skipped.
    """

    def __init__(self, firsts: Marks, lasts: Array) -> None:
        self._firsts, self._nodes = firsts, np.empty((len(lasts) + 1, 2), np.int64)
        self._nodes[0] = HIGHEST, 0
        self._nodes[1:, 0] = firsts.in_order(lasts)
        self._nodes[1:, 1] = firsts.in_order(np.arange(len(lasts), dtype=np.uint32))
        del lasts
        self._jumps = np.empty(len(self._nodes), np.uint32)
        kernels.link_nests(self._nodes, self._jumps, np.empty_like(self._jumps))

    def hits(self, queries: CellRanges) -> Iterator[tuple[Array, Array]]:
        """Sorted pairs of a query's position and a range's, a few at a time. No query's are divided."""
        bounds = self._firsts.places(Points(queries.group, queries.last))
        done, found = 0, np.empty(sizes.CACHED_ROWS, np.int64)
        while done < len(queries.first):
            stop, count = kernels.list_hits(self._nodes, self._jumps, *bounds, queries.first, done, found)
            if stop == done:
                found = np.empty(2 * len(found), np.int64)
            elif count:
                pairs = found[:count]
                pairs = LocalOrder(pairs).keys if (pairs[1:] < pairs[:-1]).any() else pairs
                yield pairs >> 32, pairs & 0xFFFFFFFF
            done = stop
