"""A join with a small A. Every rank holds all queries, and its own rows of B pass by them without moving."""

from collections.abc import Iterable, Iterator

import numpy as np

from cgm.interval.joins.asking import Answering, Asked, AskingJoin, as_answers
from cgm.interval.joins.marks import Lookup, Marks, Nests
from cgm.interval.joins.piles import Answered
from cgm.interval.joins.sides import NO_GROUP, CellRanges, Points
from cgm.runtime import prefix, suffix
from cgm.runtime.startup import alone
from cgm.runtime.transport import Array
from cgm.sweep.parts import joined


class PassingJoin(AskingJoin):
    def _looking_up(self, lookup: Lookup) -> Answering:
        """A mark is added to the first query that counts it, and running totals pass it on."""

        def answers(asked: Asked) -> Iterator[Answered]:
            queries = Marks(asked.query)
            group = np.append(queries.in_order(asked.query.group), NO_GROUP)
            totals = np.full((len(lookup.columns(self.b.parts.blank)), len(group)), lookup.identity)
            nexts = np.full(len(group), lookup.identity)
            for pieces in self.b.parts:
                marks = lookup.marks(pieces)
                begin, place = queries.places(marks, not lookup.counts_equal)
                counted = np.where(group[place] == marks.group, place, -1)  # The last entry takes the others.
                for column, values in zip(totals, lookup.columns(pieces)):
                    lookup.combine.at(column, counted, values.astype(np.int64, copy=False))
                if lookup.total == "max":
                    np.maximum.at(nexts, np.where(place > begin, place - 1, -1), ~marks.at)
            heads = np.diff(group[:-1], prepend=NO_GROUP - 1) != 0
            found = [prefix(alone(), column[:-1], lookup.total, heads=heads) for column in totals]
            found += [suffix(alone(), nexts[:-1], "max", tails=np.roll(heads, -1))] * (lookup.total == "max")
            yield Answered(queries.in_order(asked.origin), tuple(found))

        return lambda asked: (found for whole in self._everyones(asked) for found in answers(whole))

    def _hits(self, asked: Iterable[Asked]) -> Iterator[Answered]:
        def answers(origins: Array, cells: CellRanges) -> Iterator[Answered]:
            nests = Nests(Marks(Points(cells.group, cells.first)), cells.last)
            for pieces in self.b.loaded():
                yield from as_answers(
                    origins, pieces, ((at, own) for own, at in nests.hits(self.b.cells(pieces)))
                )

        return (found for whole in self._everyones(asked) for found in answers(*whole))

    def _everyones(self, asked: Iterable[Asked]) -> list[Asked]:
        """The queries of all ranks as one part, unless there are none."""
        parts = [part for own in self.comm.all_gather_from(lambda: [*asked], "join: queries") for part in own]
        return [joined(parts)] if parts else []
