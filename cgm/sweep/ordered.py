"""The one choice between a live pipe, sorted input and a sort."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from cgm.errors import OutOfMemory
from cgm.runtime.storage.store import Store
from cgm.sweep.drivers import Carry, Sweep, run
from cgm.sweep.parts import Parts
from cgm.sweep.rows import Rows
from cgm.sweep.source import Position, RowSource

if TYPE_CHECKING:
    from cgm.sweep.unsorted import Unsorted

T = TypeVar("T")

FEW_OPEN_ROWS = 1024
"""A rank may be sent this many open rows, however small its share."""


class TooDeep(OutOfMemory):
    """More rows are open at once than a sweep may carry. Its caller may have another way."""

    @classmethod
    def of(cls, store: Store, rows: int, bytes_a_row: int) -> TooDeep:
        need = store.limit - store.room() + 2 * rows * bytes_a_row
        return cls(str(store.refusal(need, f"with {rows:,} rows open at once, and more if others follow")))


class Reduction(Sweep[Rows, T]):
    """A problem's first sweep, which takes the rows themselves.

    A rank cannot know what the earlier ranks leave open until they have read their rows, and should not read
    its own twice. So each runs this sweep at once, as if it were alone, and `join` then mends the result.
    """

    def __init__(self, source: RowSource) -> None:
        self.source, self.comm = source, source.comm

    @property
    @abstractmethod
    def blank(self) -> T: ...

    @abstractmethod
    def join(self, block: Block[T]) -> Parts[T]:
        """This rank's part of the result, given what it found alone. Collective."""

    @abstractmethod
    def of_unsorted(self, rows: Unsorted) -> Parts[T]:
        """The same result by a sort, which may send fewer items than rows. Collective."""

    def to_keep(self, parts: Iterator[T]) -> Iterable[T]:
        """The parts, in the form in which they wait for the join."""
        return parts

    def in_groups(self, part: Any, first_group: int) -> T:
        """The part with group codes in place of this rank's own numbers."""
        return part if part.group is None else part._replace(group=part.group + first_group)


class Block(Generic[T]):
    """What a reduction made of one rank's block of the sorted rows. Local."""

    def __init__(self, reduction: Reduction[T], batches: Iterable[Rows]) -> None:
        self.position = Position(lambda: iter(()))
        self._in_groups, self._kept = reduction.in_groups, reduction.source.store.list(narrows=True)
        self.carry: Carry = None
        """What it left open, with the groups as the batches numbered them."""

        def closed() -> Iterator[T]:
            self.carry = yield from reduction.over(batches, None)

        for part in reduction.to_keep(closed()):
            self._kept.append(part)

    def at(self, position: Position) -> Block[T]:
        self.position = position
        return self

    def __iter__(self) -> Iterator[T]:
        first_group = self.position.first_group
        return (self._in_groups(part, first_group) if first_group else part for part in self._kept)


def ordered(reduction: Reduction[T]) -> Parts[T]:
    """Run a reduction on its source's rows in sorted order. Collective.

    A share of a sorted input already is a rank's block of that order, and an unsorted one usually shows in
    its first batch. Whether a sort spills is left to its `Plan`.
    """
    source = reduction.source
    if source.is_live:
        batches = source.arriving()
        return Parts(reduction.blank, partial(run, reduction, batches), is_live=True)
    if found := source.in_order(partial(Block, reduction)):
        block, position = found
        return reduction.join(block.at(position))
    return reduction.of_unsorted(source.unsorted())
