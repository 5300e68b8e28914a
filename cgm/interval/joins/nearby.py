"""A join with a small B. Each rank holds the groups of it that its own rows have, and A never moves."""

from collections.abc import Callable, Iterator
from functools import cache
from operator import itemgetter
from typing import Any

import numpy as np

from cgm.interval.joins.base import Finder, Hits, Join, Listing
from cgm.interval.joins.marks import Lookup, Marks, Nests, Replies
from cgm.interval.joins.sides import CellRanges, JoinSide, Pieces, Points, firsts
from cgm.runtime import Blocks, sort
from cgm.runtime.blocks import index_type
from cgm.runtime.startup import alone
from cgm.runtime.storage.store import Store
from cgm.sweep.dealt import Dealt
from cgm.sweep.parts import joined, some
from cgm.sweep.shares import Shares


class NearbyJoin(Join):
    takes_any_batch = True

    def __init__(self, a: JoinSide, b: JoinSide, store: Store) -> None:
        super().__init__(a, b, store)
        wanted = self.comm.all_gather(a.parts.groups, "join: groups")

        def copies() -> Iterator[tuple[Pieces, int]]:
            for pieces in b.loaded():
                pieces = pieces._replace(row=pieces.row.astype(index_type(b.rows)))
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
            cargo = self._gathered(dealt, lambda pieces: pieces.cargo)  # Apart, the copies take less memory.
            self._held = held = self._gathered(dealt, lambda pieces: pieces._replace(cargo=None))._replace(
                cargo=cargo
            )
        self._marks = cache(lambda marks: Marks(marks(held)))

    def look_up(
        self, lookup: Lookup, *queries: Callable[[Pieces], Points]
    ) -> list[Callable[[Pieces], Replies]]:
        answer = self._marks(lookup.marks).answers(lookup, lookup.values and lookup.values(self._held))
        return [lambda batch, points=points: answer(points(batch)) for points in queries]  # type: ignore[misc]

    def hits(self, queries: Callable[[Pieces], CellRanges], listing: Listing) -> Finder:
        """No piece has more hits than B has pieces, so they stay here, and come all at once."""
        held, nests = self._held, Nests(self._marks(firsts), self.b.lasts(self._held).at)

        def hits(batch: Pieces) -> Iterator[Hits]:
            for at, place in nests.hits(queries(batch)):
                if Listing.BY_START in listing:
                    place = sort(alone(), (at, held.start[place])).forward(place)
                yield Hits(at, place, held)

        return Finder(hits, Shares(self.a.rows))

    def _gathered(self, dealt: Dealt[Pieces], some_columns: Callable[[Pieces], Any]) -> Any:
        """In the order of B's rows."""
        if (blank := some_columns(self.b.blank())) is None:
            return None
        parts = [(pieces.row[0], some_columns(pieces)) for pieces in dealt.packets(self.comm.rank)]
        return joined([part for _, part in sorted(parts, key=itemgetter(0))] or [blank])
