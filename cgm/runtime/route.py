"""Sending items to their owners, and the owners' answers back."""

import numpy as np

from cgm.runtime.blocks import expect_length
from cgm.runtime.comm import Comm
from cgm.runtime.piles import collect, count_piles, deal
from cgm.runtime.transport import Array


class Route:
    """A way from this rank's items to the ranks `owners[i]`, for any number of arrays, both ways.

    Making it takes one round, and so does each use. Items arrive ordered by their rank of origin and
    then by their place there, so in global order. `count` of them arrive here, `arrivals[j]` from rank j.
    On one rank the array given is the array returned.

    >>> from cgm.runtime import world
    >>> route = Route(world(), np.array([0, 0]))
    >>> route.reply(route.send(np.array([3, 4])) * 10).tolist()
    [30, 40]
    """

    def __init__(self, comm: Comm, owners: Array) -> None:
        if len(owners) and not 0 <= owners.min() <= owners.max() < min(comm.size, 1 << 16):
            raise ValueError(f"owners must be ranks below {min(comm.size, 1 << 16)}")
        self.comm = comm
        self._length = len(owners)
        if comm.size == 1:
            self._departures = np.array([len(owners)])
        else:
            self._owners = np.ascontiguousarray(owners, np.uint16)
            self._departures = count_piles(self._owners, comm.size)
        self.arrivals = comm.exchange_counts(self._departures, "route")
        self.count = int(self.arrivals.sum())

    def send(self, values: Array, name: str = "send") -> Array:
        """Take one value an item to its owner, and return those that arrive here."""
        _expect_routable(values, self._length)
        if self.comm.size == 1:
            return self._stay(values, name)
        arrived = np.empty((self.count, *values.shape[1:]), values.dtype)
        piles, places = self._piles(arrived)
        deal(values, self._owners, piles)
        del values
        self.comm.exchange_into(piles, places, name)
        return arrived

    def reply(self, answers: Array, name: str = "reply") -> Array:
        """Take one answer for each item that arrived back to where the item came from."""
        _expect_routable(answers, self.count)
        if self.comm.size == 1:
            return self._stay(answers, name)
        piles, places = self._piles(np.ascontiguousarray(answers))
        self.comm.exchange_into(places, piles, name)
        return collect(self._owners, piles)

    def _stay(self, values: Array, name: str) -> Array:
        return self.comm.exchange([values], name)[0]

    def _piles(self, arrived: Array) -> tuple[list[Array], list[Array]]:
        """One pile an owner, and one place a sender. The own pile is its place, which saves a copy."""
        rank = self.comm.rank
        places = np.split(arrived, np.cumsum(self.arrivals)[:-1])
        leaving = self._departures.copy()
        leaving[rank] = 0
        piles = np.split(
            np.empty((leaving.sum(), *arrived.shape[1:]), arrived.dtype), np.cumsum(leaving)[:-1]
        )
        piles[rank] = places[rank]
        return piles, places


def _expect_routable(values: Array, length: int) -> None:
    expect_length(values, length)
    if values.dtype.hasobject:
        raise TypeError("Python objects cannot be routed")
