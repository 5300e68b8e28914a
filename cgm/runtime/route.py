"""Sending items to their owners, and the owners' answers back."""

import numpy as np

from cgm.runtime import route_kernels
from cgm.runtime.blocks import expect_length
from cgm.runtime.comm import Comm
from cgm.runtime.piles import collect, count_piles, deal
from cgm.runtime.transport import Array
from cgm.runtime.words import is_words, words

MOST_PILES = 1 << 16


class Route:
    """A reusable plan that sends this rank's item i to rank `owners[i]`, and brings answers back.

    Creating it takes one round, and so does each use. Items arrive ordered by source rank and then by their
    position there, which is global order. On one rank, the input array itself is returned.

    Attributes:
        count: the number of items that arrive on this rank.
        arrivals: how many of them come from each rank.

    Examples:
        >>> from cgm.runtime import world
        >>> route = Route(world(), np.array([0, 0]))
        >>> route.reply(route.send(np.array([3, 4])) * 10).tolist()
        [30, 40]
    """

    def __init__(self, comm: Comm, owners: Array) -> None:
        if len(owners) and not 0 <= owners.min() <= owners.max() < min(comm.size, MOST_PILES):
            raise ValueError(f"owners must be ranks below {min(comm.size, MOST_PILES)}")
        self._open(comm, owners, np.ones(comm.size, np.int64))

    def _open(self, comm: Comm, piles: Array, piles_a_rank: Array) -> None:
        self.comm = comm
        self._length = len(piles)
        if comm.size == 1:
            self._departures = np.array([len(piles)])
        else:
            self._piles = np.ascontiguousarray(piles, np.uint16)
            counts = count_piles(self._piles, piles_a_rank.sum())
            firsts, before = np.cumsum(piles_a_rank) - piles_a_rank, np.cumsum(counts) - counts
            self._departures = np.add.reduceat(counts, firsts)
            # Each pile's owner, and its offset in the buffer for that owner.
            self._owners = np.repeat(np.arange(comm.size), piles_a_rank)
            self._offsets = before - before[firsts][self._owners]
        self.arrivals = comm.exchange_counts(self._departures, "route")
        self.count = int(self.arrivals.sum())

    def send(self, values: Array, name: str = "send") -> Array:
        """Send one value per item to the item's owner, and return the values that arrive on this rank."""
        _expect_routable(values, self._length)
        if self.comm.size == 1:
            return self._stay(values, name)
        arrived = np.empty((self.count, *values.shape[1:]), values.dtype)
        parcels, places = self._parcels(arrived)
        if is_words(values):
            route_kernels.deal(words(values), self._piles, self._addresses(parcels))
        else:
            deal(values, self._piles, self._in_piles(parcels))
        del values
        self.comm.exchange_into(parcels, places, name)
        return arrived

    def reply(self, answers: Array, name: str = "reply") -> Array:
        """Send back one answer per item that arrived, and return the answers to this rank's own items."""
        _expect_routable(answers, self.count)
        if self.comm.size == 1:
            return self._stay(answers, name)
        parcels, places = self._parcels(np.ascontiguousarray(answers))
        self.comm.exchange_into(places, parcels, name)
        if not is_words(answers):
            return collect(self._piles, self._in_piles(parcels))
        collected = np.empty(self._length, answers.dtype)
        route_kernels.collect(words(collected), self._piles, self._addresses(parcels))
        return collected

    def _stay(self, values: Array, name: str) -> Array:
        return self.comm.exchange([values], name)[0]

    def _parcels(self, arrived: Array) -> tuple[list[Array], list[Array]]:
        """A send buffer per owner and a receive slice per sender. This rank's coincide, to save a copy."""
        rank = self.comm.rank
        places = np.split(arrived, np.cumsum(self.arrivals)[:-1])
        leaving = self._departures.copy()
        leaving[rank] = 0
        parcels = np.split(
            np.empty((leaving.sum(), *arrived.shape[1:]), arrived.dtype), np.cumsum(leaving)[:-1]
        )
        parcels[rank] = places[rank]
        return parcels, places

    def _addresses(self, parcels: list[Array]) -> Array:
        """The address of each pile. Making a view of each would be a fixed cost, even with few items."""
        starts = np.array([parcel.ctypes.data for parcel in parcels], np.uintp)
        return starts[self._owners] + (self._offsets * parcels[0].itemsize).astype(np.uintp)

    def _in_piles(self, parcels: list[Array]) -> list[Array]:
        return [
            pile
            for rank, parcel in enumerate(parcels)
            for pile in np.split(parcel, self._offsets[self._owners == rank][1:])
        ]


class PiledRoute(Route):
    """A route by the items' pile numbers, on which each sender's items arrive ordered by pile.

    Rank 0 owns the first `piles_a_rank[0]` piles, which is at least one, rank 1 the next, and so on.
    """

    def __init__(self, comm: Comm, piles: Array, piles_a_rank: Array) -> None:
        if piles_a_rank.sum() > MOST_PILES:
            raise ValueError(f"a route has at most {MOST_PILES} piles, and so at most as many ranks")
        self._open(comm, piles, piles_a_rank)


def _expect_routable(values: Array, length: int) -> None:
    expect_length(values, length)
    if values.dtype.hasobject:
        raise TypeError("Python objects cannot be routed")
