"""A join with a small B. Each rank holds the groups of it that its own rows have, and A never moves."""

from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from cgm.interval.joins.base import Finder, Hits, Join
from cgm.interval.joins.marks import Lookup, Marks, Nests
from cgm.interval.joins.sides import CellRanges, JoinSide, PieceBatch, Pieces, Points, firsts
from cgm.runtime import Blocks
from cgm.runtime.storage.store import Store
from cgm.runtime.transport import Array
from cgm.sweep.dealt import Dealt
from cgm.sweep.parts import joined, some


class NearbyJoin(Join):
    takes_any_batch = True

    def __init__(self, a: JoinSide, b: JoinSide, store: Store) -> None:
        super().__init__(a, b, store)
        wanted = self.comm.all_gather(a.parts.groups, "join: groups")

        def copies() -> Iterator[tuple[Pieces, int]]:
            for pieces in b.loaded():
                low, high = pieces.group.min(), pieces.group.max()
                for rank, groups in enumerate(wanted):
                    if groups is None or groups.start <= low <= high < groups.stop:
                        yield pieces, rank
                    else:
                        yield (
                            some(
                                pieces,
                                np.flatnonzero((pieces.group >= groups.start) & (pieces.group < groups.stop)),
                            ),
                            rank,
                        )

        dealt = Dealt(Blocks.even(self.comm, self.comm.size), store, copies())
        with self.comm.agreeing():
            self._held = held = joined(
                [b.blank(), *sorted(dealt.packets(self.comm.rank), key=lambda own: own.row[0])]
            )
        self._marks = cache(lambda marks: Marks(marks(held)))

    def look_up(
        self, lookup: Lookup, *queries: Callable[[PieceBatch], Points]
    ) -> list[Callable[[PieceBatch], Array]]:
        answer = self._marks(lookup.marks).answers(lookup, lookup.values and lookup.values(self._held))
        return [lambda batch, points=points: answer(points(batch)) for points in queries]  # type: ignore[misc]

    def hits(self, queries: Callable[[PieceBatch], CellRanges]) -> Finder:
        held, nests = self._held, Nests(self._marks(firsts), self.b.cells(self._held).last)
        return lambda batch: (Hits(at, place, held) for at, place in nests.hits(queries(batch)))
