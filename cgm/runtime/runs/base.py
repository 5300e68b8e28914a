"""What a sweep needs of a sort: its rank's block of the order, and a way back for one answer per row."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

from cgm.runtime.local_sort import LocalOrder, WordOrder
from cgm.runtime.packing import Packing
from cgm.runtime.storage.columns import Stored
from cgm.runtime.transport import Array
from cgm.runtime.words import Words


class Window(NamedTuple):
    """The next rows of the sorted order."""

    words: Words
    order: LocalOrder | WordOrder | None
    sources: list[tuple[int, slice]]
    """The runs that the rows came from, and from where in each."""

    def deal(self, values: Array, targets: Sequence[Stored]) -> None:
        """Write one value per row to the row's original position, in one target column per run."""
        values, first = values if self.order is None else self.order.back(values), 0
        for run, rows in self.sources:
            targets[run][rows] = values[first : (first := first + rows.stop - rows.start)]


class Runs(ABC):
    """Add this rank's runs, `exchange` them, and iterate over the `windows`."""

    packing: Packing
    count: int
    """The rows that have arrived."""

    @abstractmethod
    def locally(self) -> AbstractContextManager[None]:
        """A context for local work on the runs between collectives."""

    @abstractmethod
    def add(self, words: Words) -> None:
        """Add a run in any order, and take its columns out of the list. Local."""

    @abstractmethod
    def add_parts(self, parts: Iterable[Sequence[Array]], most_rows: int) -> None:
        """Add a run that comes in order, as batches of fields. Local."""

    @abstractmethod
    def exchange(self, leads_back: bool = False) -> None:
        """Send each rank its block of the sorted order. Collective."""

    @abstractmethod
    def windows(self, leads_back: bool = False) -> Iterator[Window]:
        """This rank's block. May be called repeatedly. Local."""

    @abstractmethod
    def unmerged(self) -> Iterator[Words]:
        """The rows of `windows` without the cost of merging: each batch is sorted by itself. Local."""

    @abstractmethod
    def blank_answers(self, dtype: Any) -> list[Stored]:
        """Uninitialized columns for one answer per row that arrived, for `Window.deal` to fill."""

    @abstractmethod
    def reply(self, answers: list[Stored]) -> Iterator[Array]:
        """The answers to the rows of each run, in its order once added. Collective, and consumes the runs."""
