"""Carry a sweep's state along the sorted order: from batch to batch, and from rank to rank.

An item of the result belongs to the rank on which it closes.
"""

from abc import ABC, abstractmethod
from collections.abc import Generator, Iterable, Iterator
from itertools import accumulate
from typing import Any, Generic, TypeVar

from cgm.runtime import Comm
from cgm.sweep.parts import Parts

In = TypeVar("In")
Out = TypeVar("Out")

Carry = Any
"""What a sweep leaves open: all that later batches need to know of earlier ones. It starts as None."""


class Sweep(ABC, Generic[In, Out]):
    """One pass along sorted batches. It is local, and knows neither its source nor the other ranks."""

    @abstractmethod
    def over(self, batches: Iterable[In], carry: Carry) -> Generator[Out, None, Carry]:
        """Yield what the batches close, as soon as it is final, and return what they leave open."""

    @abstractmethod
    def finish(self, carry: Carry) -> Iterable[Out]:
        """What was still open when the input ended."""


class Prefix(Sweep[In, Out]):
    """A sweep whose carry into any rank follows from a small summary of each rank before it."""

    @abstractmethod
    def summary(self, batches: Parts[In]) -> Any: ...

    @abstractmethod
    def combine(self, carry: Carry, summary: Any) -> Carry:
        """The carry out of a rank with this summary, given the carry into it."""


def run(
    sweep: Sweep[In, Out], batches: Iterable[In], carry: Carry = None, is_last: bool = True
) -> Iterator[Out]:
    """Local and lazy, which is all that a live pipe needs."""
    carry = yield from sweep.over(batches, carry)
    if is_last:
        yield from sweep.finish(carry)


def carries(comm: Comm, sweep: Prefix[In, Any], batches: Parts[In], to_the_end: bool = False) -> list[Carry]:
    """The carry into each rank; with `to_the_end`, also that out of the last. One round."""
    ranks = comm.size - (not to_the_end)
    summaries = comm.all_gather_from(lambda: sweep.summary(batches) if comm.rank < ranks else None, "carries")
    return [*accumulate([None, *summaries[:ranks]], sweep.combine)]


def across(comm: Comm, sweep: Prefix[In, Out], batches: Parts[In], blank: Out) -> Parts[Out]:
    """Run a sweep on all ranks at once, as if one rank had all the batches. One round."""
    return resumed(comm, sweep, batches, blank, carries(comm, sweep, batches)[comm.rank])


def resumed(comm: Comm, sweep: Sweep[In, Out], batches: Parts[In], blank: Out, carry: Carry) -> Parts[Out]:
    """The second half of `across`. A carry that has a `group` may close before this rank's own."""
    closed = batches.through(blank, lambda parts: run(sweep, parts, carry, comm.rank == comm.size - 1))
    if closed.groups is not None and (group := getattr(carry, "group", -1)) >= 0:
        closed.groups = range(group, max(closed.groups.stop, group + 1))
    return closed
