"""Where rows come from: arrays here, and files in `cgm.query`."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

from cgm.graphs.order import NO_GROUPS
from cgm.runtime import Blocks, Comm, sizes
from cgm.runtime.storage.store import AllInMemory, Store
from cgm.runtime.transport import Array
from cgm.sweep.rows import Rows

if TYPE_CHECKING:
    from cgm.graphs.groups.numbering import GroupNames
    from cgm.graphs.intervals import Intervals
    from cgm.sweep.unsorted import Unsorted

T = TypeVar("T")
Recode = Callable[["GroupNames | None", Array], Array]
"""Gives other codes to sort by, in place of some group codes. Collective."""


class Position(NamedTuple):
    """Where a rank's block lies in the sorted order."""

    again: Callable[[], Iterator[Rows]]
    """Yields the same batches once more."""
    first_group: int = 0
    """What must be added to the groups' numbers in the batches, to get their codes."""
    first: tuple[int, Any] | None = None
    """The group code and the start of its first row, if the input was sorted and it has one."""


class RowSource(ABC):
    """The rows of all ranks. Batches are never empty, and each is valid only until the next.

    The methods are collective. `like` and `rows` are known once one of them has been called.
    """

    comm: Comm
    store: Store
    is_live = False
    """Whether the rows are promised to be sorted, and can be taken only once, on one rank, as they arrive."""

    @property
    @abstractmethod
    def like(self) -> Rows:
        """No rows, but their types and the rule by which they meet."""

    @property
    @abstractmethod
    def rows(self) -> Blocks:
        """How the rows are spread over the ranks. For live ones it is known only at their end."""

    @property
    def is_empty(self) -> bool:
        return not self.rows.total

    @abstractmethod
    def in_order(self, consume: Callable[[Iterator[Rows]], T]) -> tuple[T, Position] | None:
        """Give this rank's batches to the local `consume`, in the hope that the input is sorted.

        It may be called anew from the first row. The result is None, on every rank, if the hope was in vain.
        """

    @abstractmethod
    def unsorted(self, recode: Recode | None = None) -> Unsorted:
        """This rank's rows, ready to be sorted."""

    @abstractmethod
    def load(self) -> Intervals:
        """All rows in memory."""

    def arriving(self) -> Iterator[Rows]:
        """The batches of a live source."""
        raise NotImplementedError

    def retain(self, *numbers: Array) -> None:  # noqa: B027
        """Of the rows so far, only these may yet be chosen. A live source can forget the others. Local."""


class ArrayRows(RowSource):
    """The rows of an `Intervals`."""

    def __init__(self, intervals: Intervals, has_weights: bool = True, store: Store | None = None) -> None:
        self.comm, self.store, self._intervals = intervals.comm, store or AllInMemory(), intervals
        columns = intervals.group, intervals.start, intervals.end, intervals.weight if has_weights else None
        self._own = Rows(*columns, intervals.closed, intervals.gap_in_units, intervals._terms.scale.weight)

    @property
    def like(self) -> Rows:
        return self._own.some(slice(0))

    @property
    def rows(self) -> Blocks:
        return self._intervals.rows

    def in_order(self, consume: Callable[[Iterator[Rows]], T]) -> tuple[T, Position] | None:
        if not self._intervals.in_order:
            return None
        with self.comm.agreeing():
            result = consume(self._batches())
        own = self._own
        first = (0 if own.group is None else int(own.group[0]), own.start[0]) if len(own.start) else None
        return result, Position(self._batches, 0, first)

    def unsorted(self, recode: Recode | None = None) -> Unsorted:
        from cgm.sweep.unsorted import InMemory

        own = self._own
        if recode is not None:
            codes = recode(self._intervals.group_names, NO_GROUPS if own.group is None else own.group)
            own = own if own.group is None else own._replace(group=codes.astype(np.int32))
        return InMemory(self.comm, self.store, own)

    def load(self) -> Intervals:
        return self._intervals

    def _batches(self) -> Iterator[Rows]:
        return map(self._own.some, sizes.slices(self.rows.count, sizes.PART_ROWS))
