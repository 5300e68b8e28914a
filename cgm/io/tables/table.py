"""The base class of tables: the group names and the notation that are needed to write answers."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cgm.errors import InputError
from cgm.graphs.decimals import Scale
from cgm.graphs.groups.byte_strings import Texts
from cgm.graphs.groups.numbering import GROUP_SEPARATOR, GroupNames
from cgm.io.values.printing import Column, Utc, in_decimals
from cgm.runtime import Blocks


class Table:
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
    coordinate_types: Any = ()
    """The Arrow types of the columns that hold its coordinates, if they have any."""
    group_metadata: Any = ()
    """What Arrow has with each group column, such as the values of a Polars enum."""
    has_clock_times = False
    """Whether coordinates that are lengths of time are times of day."""

    @property
    def zone(self) -> str | None:
        """The zone in which to write its times, if they are held in UTC."""
        return None

    @property
    def scale(self) -> Scale:
        """The units in which its rows are given, and its results are taken."""
        return Scale()

    def as_written(self, values: NDArray[Any]) -> Column:
        """Coordinates as a column to write."""
        if values.dtype.kind == "M" and self.zone:
            return Utc(values if values.dtype != "M8[D]" else values.astype("M8[s]"), self.zone)
        return in_decimals(values, self.scale.coordinate)

    def on_clock(self, times: NDArray[Any]) -> NDArray[Any]:
        """As the clocks of the table's zone show them."""
        return zone.on_clock(times) if times.dtype.kind == "M" and (zone := self._rules()) else times

    def written_ends(self, start: NDArray[Any], end: NDArray[Any]) -> NDArray[Any]:
        """The ends of some spans, in the table's convention: inclusive or half-open."""
        if not self.is_inclusive or not len(end):
            return end
        last = self.on_clock(end) - (start < end) * (np.timedelta64(1, "D") if end.dtype.kind in "mM" else 1)
        return zone.first_instant(last) if (zone := self._rules()) else last

    def _rules(self) -> Any:
        if self.zone is None:
            return None
        from cgm.graphs.times.zones import find_zone

        return find_zone(self.zone)

    def expect(self, *values: Any) -> None:
        """Prepare to write coordinates at these times or distances, which may not be whole days."""
        for value in map(self.on_clock, map(np.atleast_1d, values)):
            if value.dtype.kind in "mM" and (value.astype(f"{value.dtype.kind}8[D]") != value).any():
                if self.is_inclusive:
                    raise InputError("the rows include their last day, so they cannot be cut within a day")
                self.shows_clock = True

    def split_names(self, names: Texts) -> list[Texts]:
        """The names of some groups, as one column for each of `group_columns`."""
        count = len(self.group_columns)
        if count == 1:
            return [names]
        cuts = np.flatnonzero(names.data == GROUP_SEPARATOR[0])
        if len(cuts) != len(names) * (count - 1):
            parts = [name.split(GROUP_SEPARATOR, count - 1) for name in names.tolist()]
            return [Texts.of(fields) for fields in zip(*parts)]
        inner = cuts.reshape(len(names), count - 1).T
        bounds = zip([names.offsets[:-1], *(inner + 1)], [*inner, names.offsets[1:]])
        return [Texts.cut(names.data, starts, ends) for starts, ends in bounds]

    def group_fields(self, codes: NDArray[np.integer[Any]] | None) -> list[Column]:
        """Like `split_names`, from the groups' codes. Collective."""
        if codes is None or not self.group_columns:
            return []
        return [codes] if self.groups is None else [*self.split_names(self.groups.lookup(codes))]


def unused_name(name: str, taken: Iterable[str]) -> str:
    """`name`, or name_2, name_3... if a column already has it, as when a result is solved again."""
    return unused_names([name], taken)[0]


def unused_names(names: Iterable[str], taken: Iterable[str] = ()) -> list[str]:
    """The names, each changed if it is taken or comes earlier."""
    used, numbers, found = {*map(str.casefold, taken)}, dict[str, int](), []
    for name in names:
        free = name
        while free.casefold() in used:
            numbers[name] = numbers.get(name, 1) + 1
            free = f"{name}_{numbers[name]}"
        used.add(free.casefold())
        found.append(free)
    return found
