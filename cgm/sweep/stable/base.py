"""What a stable sort is given, and what it offers."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from cgm.graphs.groups.byte_strings import Texts
from cgm.runtime import Comm
from cgm.runtime.packing import Packing
from cgm.runtime.storage.columns import Stored
from cgm.runtime.transport import Array
from cgm.sweep.parts import Parts


class Cargo(NamedTuple):
    """A column that travels with the rows, in pieces and in the order of the input. It is taken once."""

    values: Iterable[Array]
    """For texts, their lengths."""
    dtype: np.dtype
    """The same on all ranks."""
    texts: Iterable[Texts] | None = None
    text_bytes: int = 0
    """The mean length where the texts are longest."""

    @classmethod
    def of(cls, comm: Comm, column: Parts[Any]) -> "Cargo":
        """For a column of arrays or of texts. Collective."""
        if not isinstance(column.blank, Texts):
            return cls(column, column.blank.dtype)
        means = comm.all_gather_from(
            lambda: max((len(t.data) // len(t) for t in column), default=0), "lengths"
        )
        return cls((texts.lengths for texts in column), np.dtype(np.int64), column, max(means))


class StableSort(ABC):
    """This rank's block of the order."""

    count: int
    groups: range
    """The codes from its first group to its last."""

    @abstractmethod
    def text_size(self, column: int) -> int: ...

    @abstractmethod
    def batches(self, columns: int | None = None, with_groups: bool = True) -> Iterator[list[Any]]:
        """The group codes or None, and then the cargo, or its first `columns`. Local."""

    @abstractmethod
    def places(self) -> Parts[Array]:
        """The position in the order of each row that this rank gave, if the sort `leads_back`. Collective."""


def groups_of(packing: Packing, runs: Iterable[list[Stored]]) -> range:
    """The codes from the first group of some sorted runs to the last."""
    ends = [
        packing.unpack([np.array([word[0], word[len(word) - 1]]) for word in run])[0]
        for run in runs
        if len(run[0])
    ]
    return range(int(np.min(ends)), int(np.max(ends)) + 1) if ends else range(0)
