"""Sending items to their owners, and the owners' answers back."""

from collections.abc import Iterable

import numpy as np

from cgm.runtime import route_kernels
from cgm.runtime.blocks import expect_length
from cgm.runtime.comm import Comm
from cgm.runtime.piles import addresses, collect, count_piles, deal, split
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
        self.comm, self._piles_a_rank, self._length = comm, piles_a_rank, len(piles)
        self._piles = np.ascontiguousarray(piles if comm.size > 1 else (), np.uint16)
        counts = count_piles(self._piles, piles_a_rank.sum()) if comm.size > 1 else np.array([len(piles)])
        self._buffers = _Buffers(comm, counts, piles_a_rank)
        self.arrivals = self._buffers.arrivals
        self.count = int(self.arrivals.sum())

    def send(self, values: Array, name: str = "send") -> Array:
        """Send one value per item to the item's owner, and return the values that arrive on this rank."""
        _expect_routable(values, self._length)
        if self.comm.size == 1:
            return self._stay(values, name)
        arrived = np.empty((self.count, *values.shape[1:]), values.dtype)
        parcels, places = self._buffers.around(arrived)
        if is_words(values):
            route_kernels.deal(words(values), self._piles, self._buffers.addresses(parcels))
        else:
            deal(values, self._piles, self._buffers.in_piles(parcels))
        del values
        self.comm.exchange_into(parcels, places, name)
        return arrived

    def reply(self, answers: Array, name: str = "reply") -> Array:
        """Send back one answer per item that arrived, and return the answers to this rank's own items."""
        _expect_routable(answers, self.count)
        if self.comm.size == 1:
            return self._stay(answers, name)
        parcels, places = self._buffers.around(np.ascontiguousarray(answers))
        self.comm.exchange_into(places, parcels, name)
        if not is_words(answers):
            return collect(self._piles, self._buffers.in_piles(parcels))
        collected = np.empty(self._length, answers.dtype)
        route_kernels.collect(words(collected), self._piles, self._buffers.addresses(parcels))
        return collected

    def _forget_items(self) -> None:
        """Free two bytes for each item, when nothing more will be sent."""
        del self._piles

    def _stay(self, values: Array, name: str) -> Array:
        return self.comm.exchange([values], name)[0]


class PiledRoute(Route):
    """A route by the items' pile numbers, on which each sender's items arrive ordered by pile.

    Rank 0 owns the first `piles_a_rank[0]` piles, which is at least one, rank 1 the next, and so on.
    """

    def __init__(self, comm: Comm, piles: Array, piles_a_rank: Array) -> None:
        if piles_a_rank.sum() > MOST_PILES:
            raise ValueError(f"a route has at most {MOST_PILES} piles, and so at most as many ranks")
        self._open(comm, piles, piles_a_rank)


def send_strings(route: Route, lengths: Array, batches: Iterable[tuple[Array, Array]]) -> Array:
    """Send a string of bytes for each item, and return those that arrive, end to end. Three rounds.

    Args:
        batches: the strings of these `lengths`, some at a time: their bytes, and their offsets from 0.
    """
    comm, sizes, done = route.comm, np.zeros(route._piles_a_rank.sum(), np.int64), 0
    route_kernels.weigh_piles(words(lengths), route._piles, sizes)
    buffers = _Buffers(
        comm, sizes if comm.size > 1 else lengths.sum(dtype=np.int64)[None], route._piles_a_rank
    )
    arrived = np.empty(buffers.arrivals.sum(), np.uint8)
    parcels, places = buffers.around(arrived)
    cursors = buffers.addresses(parcels)
    with comm.agreeing():
        for data, offsets in batches:
            if comm.size == 1:
                arrived[done : (done := done + len(data))] = data
            else:
                piles = route._piles[done : (done := done + len(offsets) - 1)]
                route_kernels.deal_strings(data, offsets, piles, cursors)
    comm.exchange_into(parcels, places, "strings")
    return arrived


class _Buffers:
    """Where piles of these sizes lie in the buffers for their owners. Creating it takes one round."""

    def __init__(self, comm: Comm, counts: Array, piles_a_rank: Array) -> None:
        firsts, before = np.cumsum(piles_a_rank) - piles_a_rank, np.cumsum(counts) - counts
        self._rank, self._departures = comm.rank, np.add.reduceat(counts, firsts)
        self._owners = np.repeat(np.arange(comm.size), piles_a_rank)
        self._offsets = before - before[firsts][self._owners]
        self.arrivals = comm.exchange_counts(self._departures, "route")

    def around(self, arrived: Array) -> tuple[list[Array], list[Array]]:
        """A send buffer per owner and a receive slice per sender. This rank's coincide, to save a copy."""
        leaving = self._departures.copy()
        leaving[self._rank] = 0
        places = split(arrived, self.arrivals)
        parcels = split(np.empty((leaving.sum(), *arrived.shape[1:]), arrived.dtype), leaving)
        parcels[self._rank] = places[self._rank]
        return parcels, places

    def addresses(self, parcels: list[Array]) -> Array:
        """The address of each pile. Making a view of each would be a fixed cost, even with few items."""
        return addresses(parcels)[self._owners] + (self._offsets * parcels[0].itemsize).astype(np.uintp)

    def in_piles(self, parcels: list[Array]) -> list[Array]:
        return [
            pile
            for rank, parcel in enumerate(parcels)
            for pile in np.split(parcel, self._offsets[self._owners == rank][1:])
        ]


def _expect_routable(values: Array, length: int) -> None:
    expect_length(values, length)
    if values.dtype.hasobject:
        raise TypeError("Python objects cannot be routed")
