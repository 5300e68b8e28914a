"""What the operations ask of a join, wherever it holds B."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from enum import Flag, auto
from typing import NamedTuple

from cgm.interval.joins.marks import Lookup, Replies
from cgm.interval.joins.sides import CellRanges, JoinSide, Pieces, Points
from cgm.runtime.storage.store import Store
from cgm.runtime.transport import Array
from cgm.sweep.shares import Shares

BYTES_A_PIECE = 120
"""What it takes to sort and search a piece of B, besides the piece itself and a copy."""


class Hits(NamedTuple):
    """Pairs of pieces that meet, in the order of A's pieces and then of B's."""

    at: Array
    """A's, by position in its batch."""
    place: Array
    """B's, by position in `partners`."""
    partners: Pieces

    def some(self, which: Array | slice) -> "Hits":
        return Hits(self.at[which], self.place[which], self.partners)


class Finder(NamedTuple):
    hits: Callable[[Pieces], Iterator[Hits]]
    """Lists those of a batch in this rank's share, some at a time and never none. A piece's may go on in the
    next. Local."""
    shares: Shares


class Listing(Flag):
    """How hits are wanted."""

    PLAIN = 0
    BY_START = auto()
    """Those of a piece of A are in the order of their starts, and only then of their rows."""
    AT_HOME = auto()
    """On the rank that read the row of A, however many they are."""


class Join(ABC):
    """The methods are collective. The functions that they return are local, and take batches of A."""

    takes_any_batch = False
    """Whether those functions also take rows that are no batch of A, such as its sample."""

    def __init__(self, a: JoinSide, b: JoinSide, store: Store) -> None:
        self.a, self.b, self.store, self.comm = a, b, store, a.rows.comm

    @abstractmethod
    def look_up(
        self, lookup: Lookup, *queries: Callable[[Pieces], Points]
    ) -> list[Callable[[Pieces], Replies]]:
        """For each kind of query, the answers to its points, from the marks of all of B."""

    @abstractmethod
    def hits(self, queries: Callable[[Pieces], CellRanges], listing: Listing) -> Finder:
        """The pieces of B that meet some cells for each piece of A, with their cargo."""
