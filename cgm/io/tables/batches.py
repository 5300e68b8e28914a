"""What a reader yields, whatever the format, and the consumer that collects it into whole arrays."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cgm.graphs.groups.kernels import NameTable
from cgm.io.tables.roles import Roles
from cgm.io.values.notation import Notation

Fault = tuple[NDArray[np.bool_], str]
"""Which rows of a batch are bad, and why. {0}, {1}... stand for the row's values, as written."""


class Batch(NamedTuple):
    """Some valid rows, in file order."""

    values: list[NDArray[Any]]
    """An array for each of `Roles.held`."""
    codes: NDArray[np.int32] | None
    """Each row's group, as a number in `Batches.names`."""


class Batches(ABC):
    """One pass of one rank over its rows. No batch is empty, and each is valid until the next."""

    def __init__(self, roles: Roles, notation: Notation) -> None:
        self.roles = roles
        self.notation = notation
        self.names = NameTable()
        """The groups that this rank has seen, in order."""
        self.rows = 0
        """How many rows have been yielded."""
        self.offsets, self.local_zones = set[str](), set[str]()
        """The names of the offsets that the times have, and of the zones that the others were given.

        Two of each are enough to show that there are several.
        """

    @abstractmethod
    def __iter__(self) -> Iterator[Batch]: ...

    @abstractmethod
    def likely_rows(self) -> int:
        """An estimate of the number of rows in the whole pass, which errs on the high side."""

    def blank(self, rows: int) -> Batch:
        """Allocate an uninitialized batch of `rows` rows."""
        values = [np.empty(rows, self.notation.dtype(role)) for role in self.roles.held]
        return Batch(values, np.empty(rows, np.int32) if self.roles.groups else None)


Watch = Callable[[Batches], None] | None
"""A callback that runs before each batch is kept, and may raise an `Error` to end the read."""


def collect(batches: Batches, checked: Iterable[Batch] | None = None, watch: Watch = None) -> Batch:
    """Copy all rows into one new batch. If `checked` is given, the batches are taken through it."""
    whole, used = batches.blank(0), 0
    for batch in batches if checked is None else checked:
        if watch is not None:
            watch(batches)
        if batches.rows > len(whole.values[0]):
            whole = _enlarged(whole, used, batches)
        for target, array in zip(_arrays(whole), _arrays(batch)):
            target[used : used + len(array)] = array
        used += len(batch.values[0])
    for array in _arrays(whole):
        array.resize(used, refcheck=False)
    return whole


def _enlarged(whole: Batch, used: int, batches: Batches) -> Batch:
    try:
        larger = batches.blank(batches.likely_rows())  # Pages that are never touched cost nothing.
    except MemoryError:  # The first lines may be far shorter than the rest.
        larger = batches.blank(2 * batches.rows)
    for target, array in zip(_arrays(larger), _arrays(whole)):
        target[:used] = array[:used]
    return larger


def _arrays(batch: Batch) -> list[NDArray[Any]]:
    return batch.values if batch.codes is None else [*batch.values, batch.codes]


def value_names(roles: Roles, label: Callable[[int], str]) -> list[str]:
    """The labels of the value columns, with braces escaped for the message of a `Fault`."""
    return [label(column).replace("{", "{{").replace("}", "}}") for _, column in roles.values]


def value_faults(roles: Roles, values: list[NDArray[Any]], label: Callable[[int], str]) -> list[Fault]:
    """The rows that, as written, end before they start or have a negative weight; no fault if none do."""
    ordered = [] if roles.is_derived else roles.ordered
    masks = [values[i] > values[j] for i, j in ordered] + ([] if roles.weight is None else [values[-1] < 0])
    if not any(map(np.count_nonzero, masks)):
        return []
    names = value_names(roles, label)
    causes = [f"{names[i]} {{{i}}} is after {names[j]} {{{j}}}" for i, j in ordered]
    return [*zip(masks, [*causes, f"{names[-1]} is {{{len(names) - 1}}}, but a weight may not be negative"])]
