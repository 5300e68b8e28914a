"""The trace of a run: each step's phase and width, and in small runs the cells that it accessed.

Each rank records only its own processors and cells, and sends nothing until the record is read.
"""

from __future__ import annotations

from collections import defaultdict
from typing import Any, NamedTuple

from numpy.typing import NDArray

from cgm.runtime import Comm
from pram.machine.errors import AccessViolation
from pram.machine.protocols import Memory

MOST_CELLS = 512
"""Accesses are recorded only for arrays of at most this length, in steps of at most this width."""
MOST_ENTRIES = 400_000
"""After this many accesses and values, only phases and widths are recorded."""


class TracedAccess(NamedTuple):
    """One read or write of a step: `processors[k]` accessed `cells[k]`."""

    array: str
    is_write: bool
    processors: list[int]
    cells: list[int]


class TracedStep(NamedTuple):
    """One step of a traced run: its phase, its number of processors and its accesses, on every rank."""

    phase: str
    width: int
    accesses: list[TracedAccess]
    """The accesses to small arrays, in program order. The broadcast steps of `item` have none."""
    violation: AccessViolation | None
    """The error, if the step broke a rule. Such a step changes nothing and is not counted."""


class Entry(NamedTuple):
    """The part of a step's record that is the same on all ranks."""

    phase: str
    processors: range
    is_broadcast: bool = False
    is_whole: bool = True
    """Whether all its accesses were recorded."""
    violation: AccessViolation | None = None


class Cells(NamedTuple):
    """What each rank records separately. Arrays are keyed by number, and steps by index in the record."""

    accesses: dict[int, list[tuple[int, bool, list[int], list[int]]]]
    values: dict[int, dict[int, list[Any]]]
    """For each array, its values before the steps that first touched it or that follow a write."""


class Recorder:
    def __init__(self, comm: Comm) -> None:
        self._comm, self._room = comm, MOST_ENTRIES
        self.entries: list[Entry] = []
        self.arrays: dict[int, tuple[str, int]] = {}
        """The name and the length of each recorded array."""
        self._own = Cells(defaultdict(list), defaultdict(dict))
        self._written: dict[int, Memory] = {}
        self._is_whole = True

    @property
    def is_full(self) -> bool:
        return self._room < 0

    def wants(self, array: Memory, width: int, is_write: bool) -> bool:
        """Record that the open step accesses `array`; return whether to pass the cells to `access`."""
        if self.is_full or len(array) > MOST_CELLS:
            self._is_whole = False
            return False
        if array._number not in self.arrays:
            self.arrays[array._number] = array.name, len(array)
            self._keep_values(array)
        if is_write:
            self._written[array._number] = array
        self._is_whole &= width <= MOST_CELLS
        self._room -= width * (width <= MOST_CELLS)
        return width <= MOST_CELLS

    def access(self, array: Memory, is_write: bool, processors: NDArray[Any], cells: NDArray[Any]) -> None:
        self._own.accesses[len(self.entries)].append(
            (array._number, is_write, processors.tolist(), cells.tolist())
        )

    def end_step(self, phase: str, processors: range, violation: AccessViolation | None = None) -> None:
        """Finish a step's record. Call it after the writes are applied."""
        self.entries.append(Entry(phase, processors, False, self._is_whole, violation))
        for array in self._written.values():
            self._keep_values(array)
        self._written, self._is_whole = {}, True

    def drop_step(self) -> None:
        """Discard a step that has no processors, or that ended in an error other than a violation."""
        self._own.accesses.pop(len(self.entries), None)
        self._written, self._is_whole = {}, True

    def cells(self) -> Cells:
        """Gather the accesses and values of all ranks. Collective."""
        ranks = self._comm.all_gather(self._own, "trace")
        accesses = {
            step: [
                (
                    parts[0][0],
                    parts[0][1],
                    [p for part in parts for p in part[2]],
                    [c for part in parts for c in part[3]],
                )
                for parts in zip(*(theirs.accesses[step] for theirs in ranks))
            ]
            for step in self._own.accesses
        }
        values = {
            number: {step: [v for theirs in ranks for v in theirs.values[number][step]] for step in history}
            for number, history in self._own.values.items()
        }
        return Cells(accesses, values)

    def steps(self) -> list[TracedStep]:
        """Return every recorded step. Collective."""
        accesses = self.cells().accesses
        return [
            TracedStep(
                entry.phase,
                len(entry.processors),
                [TracedAccess(self.arrays[found[0]][0], *found[1:]) for found in accesses.get(place, ())],
                entry.violation,
            )
            for place, entry in enumerate(self.entries)
        ]

    def _keep_values(self, array: Memory) -> None:
        self._own.values[array._number][len(self.entries)] = array._cells.tolist()
        self._room -= len(array) + 8
