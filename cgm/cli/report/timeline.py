"""What one rank did and when: its phases and rounds, on a clock that all ranks share."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from cgm.runtime import Comm, Round

# Per phase, so that a phase with many rounds leaves room for the others; summed over all ranks.
MOST_ROUNDS = 20_000
LEAST_ROUNDS_A_RANK = 100
_CLOCK_ROUNDS = 8


class Slice(NamedTuple):
    """A period of one rank's time. Two slices are either disjoint or nested."""

    kind: str
    name: str
    begin: float
    end: float
    details: dict[str, Any]


class Timeline:
    """Records every round from its creation until `finish`. Both are collective."""

    def __init__(self, comm: Comm) -> None:
        self._comm = comm
        self._most = max(LEAST_ROUNDS_A_RANK, MOST_ROUNDS // comm.size)
        self._slices: list[Slice] = []
        self._seen: Counter[tuple[str, str]] = Counter()
        self._phase = ""
        self._rounds = self._bytes = 0
        self.left_out = 0
        """The number of rounds that got no slice."""
        self._started = _compare_clocks(comm)
        self._working_since = perf_counter()
        comm._listener = self._record_round

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        """Record a phase. Its slice has the totals of all its rounds, including those left out."""
        outer, rounds, size, began = self._phase, self._rounds, self._bytes, self._end_work()
        self._phase = name
        try:
            yield
        finally:
            totals = {"rounds": self._rounds - rounds, "bytes": self._bytes - size}
            ended = self._end_work()
            if self._has_room("phase"):
                self._slices.append(Slice("phase", name, began, ended, totals))
            self._phase = outer

    def finish(self) -> list[Slice]:
        """The slices, each before those within it, in seconds since rank 0 began."""
        self._comm._listener = None
        (origin, early), (end, late) = self._started, _compare_clocks(self._comm)

        def shared(moment: float) -> float:  # Two hosts' clocks also drift apart.
            return (moment - origin - early) * (end - origin) / (end + late - origin - early)

        slices = [part._replace(begin=shared(part.begin), end=shared(part.end)) for part in self._slices]
        slices += self._waits([part for part in slices if part.kind == "round"])
        return sorted(slices, key=lambda part: (part.begin, -part.end, part.kind != "phase"))

    def _record_round(self, ended: Round) -> None:
        now = perf_counter()
        if self._has_room("round"):
            began = self._end_work(now - ended.seconds)
            details = {"round": self._rounds, "bytes": ended.bytes}
            self._slices.append(Slice("round", ended.name, began, now, details))
        else:
            self.left_out += 1
        self._working_since = now
        self._rounds += 1
        self._bytes += ended.bytes

    def _end_work(self, moment: float | None = None) -> float:
        began = self._working_since
        self._working_since = ended = max(began, perf_counter() if moment is None else moment)
        if self._phase and self._has_room("work"):
            self._slices.append(Slice("work", "work", began, ended, {}))
        return ended

    def _has_room(self, kind: str) -> bool:
        self._seen[kind, self._phase] += 1
        return self._seen[kind, self._phase] <= self._most

    def _waits(self, rounds: list[Slice]) -> list[Slice]:
        """The part of each round before the last rank had entered it."""
        own = np.array([(part.details["round"], part.begin) for part in rounds], float).reshape(-1, 2)
        numbers, arrivals = self._comm.concatenate(own).T
        numbers, places = np.unique(numbers, return_inverse=True)
        last = np.full(len(numbers), -np.inf)
        np.maximum.at(last, places, arrivals)
        return [
            Slice("waiting", "waiting", part.begin, min(part.end, moment), {})
            for part, moment in zip(rounds, last[np.searchsorted(numbers, own[:, 0])].tolist())
            if moment > part.begin
        ]


def _compare_clocks(comm: Comm) -> tuple[float, float]:
    """Rank 0's time, and how far this rank's clock is ahead of it.

    No rank leaves a round before another has entered it, which bounds the difference from both sides.
    """
    own = [perf_counter()]
    for _ in range(_CLOCK_ROUNDS):
        comm.all_gather(None, "clock")
        own.append(perf_counter())
    first = comm.broadcast(own)
    least = max(entered - left for entered, left in zip(own, first[1:]))
    most = min(left - entered for entered, left in zip(first, own[1:]))
    return first[0], 0.0 if least <= 0 <= most else (least + most) / 2  # On one host the clock is the same.
