"""The base class of tables: the group names and the notation that are needed to write answers."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cgm.errors import InputError
from cgm.graphs.decimals import Scale
from cgm.graphs.groups.byte_strings import Texts
from cgm.graphs.groups.numbering import GroupNames
from cgm.io.values.printing import Column, Utc, in_decimals
from cgm.runtime import Blocks


class Table(ABC):
    """Where the rows of a graph came from: a file, or arrays."""

    rows: Blocks
    group_columns: list[str]
    groups: GroupNames | None = None
    is_genomic = False
    """Whether its spans are BED."""
    delimiter: str | None = None
    is_inclusive = False
    """Whether an end is written as the last position or day included."""
    is_stranded = False
    shows_clock = False
    """Whether to write times of day, even if the rows have only dates."""
    zone: str | None = None
    """The zone of its times, which are held in UTC."""

    @property
    def scale(self) -> Scale:
        """The units in which its rows are given, and its results are taken."""
        return Scale()

    def as_written(self, values: NDArray[Any]) -> Column:
        """Coordinates as a column to write."""
        if values.dtype.kind == "M" and self.zone:
            return Utc(values if values.dtype != "M8[D]" else values.astype("M8[s]"), self.zone)
        return in_decimals(values, self.scale.coordinate)

    def written_ends(self, start: NDArray[Any], end: NDArray[Any]) -> NDArray[Any]:
        """The ends of some spans, in the table's convention: inclusive or half-open."""
        if not self.is_inclusive or not len(end):
            return end
        return end - (start < end) * (np.timedelta64(1, "D") if end.dtype.kind in "mM" else 1)

    def expect(self, *values: Any) -> None:
        """Prepare to write coordinates at these times or distances, which may not be whole days."""
        for value in map(np.asarray, values):
            if value.dtype.kind in "mM" and (value.astype(f"{value.dtype.kind}8[D]") != value).any():
                if self.is_inclusive:
                    raise InputError("the rows include their last day, so they cannot be cut within a day")
                self.shows_clock = True

    @abstractmethod
    def split_names(self, names: Texts) -> list[Texts]:
        """The names of some groups, as one column for each of `group_columns`."""

    def group_fields(self, codes: NDArray[np.integer[Any]] | None) -> list[Column]:
        """Like `split_names`, from the groups' codes. Collective."""
        if codes is None or not self.group_columns:
            return []
        return [codes] if self.groups is None else [*self.split_names(self.groups.lookup(codes))]


def unused_name(name: str, taken: Sequence[str]) -> str:
    """`name`, or name_2, name_3... if a column already has it, as when a result is solved again."""
    names = {text.casefold() for text in taken}
    candidates = (name if number == 1 else f"{name}_{number}" for number in range(1, len(names) + 2))
    return next(candidate for candidate in candidates if candidate.casefold() not in names)
