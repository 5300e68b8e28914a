"""An input table after it has been read: what is needed to talk about its rows and to write them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from cgm.graphs.groups.byte_strings import Texts
from cgm.graphs.groups.numbering import GroupNames
from cgm.io.files.output import Output
from cgm.io.files.source import Source
from cgm.io.tables.columns import Columns, Roles
from cgm.io.text.parse_general import GROUP_SEPARATOR
from cgm.io.text.writer import Column, Utc, as_texts, write_columns
from cgm.io.values.notation import Choice, Invalid, Kind, Notation, Revised, quoted
from cgm.io.values.times import parse_duration
from cgm.runtime import Blocks, InputError

if TYPE_CHECKING:
    from cgm.interval.spans import Spans


class Table(ABC):
    """Holds no coordinates: the rows are read again to be written. Methods that write are collective."""

    format: str
    is_genomic = False
    delimiter: str | None = None

    def __init__(
        self, source: Source, columns: Columns, roles: Roles, notation: Notation, count: int
    ) -> None:
        self.source = source
        self.comm = source.comm
        self.name = source.name
        self.columns = columns
        self.roles = roles
        self.notation = notation
        self.rows = Blocks.of(self.comm, count)
        self.group_columns = [columns.label(column) for column in roles.groups]
        self.groups: GroupNames | None = None
        self.notes: list[str] = []
        """What was assumed or left out, for the summary."""
        self.skipped = 0
        """The number of invalid rows that were dropped."""

    @abstractmethod
    def write_labelled(self, out: Output, name: str, labels: NDArray[Any]) -> None:
        """Write every row with its label in a new column."""

    @abstractmethod
    def write_subset(self, out: Output, chosen: NDArray[np.bool_]) -> None:
        """Write the chosen rows, unchanged."""

    @abstractmethod
    def _own_places(self, rows: list[int]) -> list[str]:
        """The places of some of this rank's rows, ascending and counted from its first. Collective."""

    def places(self, rows: Sequence[int]) -> list[str]:
        """Where a user finds these rows, such as "line 17". Collective, with the same rows on all ranks."""
        own = sorted({int(row) for row in rows if self.rows.start <= row < self.rows.stop})
        found = list(zip(own, self._own_places([row - self.rows.start for row in own])))
        place_of = {row: place for share in self.comm.all_gather(found) for row, place in share}
        return [place_of[row] for row in rows]

    def group_names(self, codes: Any) -> list[str]:
        """The names of groups, to show to a person. Collective."""
        if self.groups is None:
            return [""] * len(codes)
        names = (name.replace(GROUP_SEPARATOR.decode(), ",") for name in self.groups.strings(codes))
        return [name if name.isprintable() else repr(name) for name in names]

    def parse_coordinate(self, text: str) -> Any:
        """A coordinate that the user typed, in the terms of this table's."""
        notation = self.notation if self.notation.is_time else Notation(Kind.INTEGER, point=Choice.FIRST)
        while True:
            try:
                value = notation.read("coordinate", text.strip())
            except Revised as revision:
                notation = revision.notation.after_search()
            except Invalid as error:
                raise InputError(f"the coordinate given {error}") from None
            else:
                return np.array(value).view(notation.dtype("coordinate"))[()] if notation.is_time else value

    def parse_distance(self, text: str) -> Any:
        """A distance that the user typed: a number, or for times a duration such as 15m."""
        if not self.notation.is_time:
            return self.parse_coordinate(text)
        nanoseconds = 0 if text.strip() == "0" else parse_duration(text.strip())
        if nanoseconds is None or nanoseconds >= 2**63:
            raise InputError(f"{quoted(text)} is not a duration; give it a unit, as in 90s, 15m, 2h or 1d")
        units = {"s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1}
        unit = next(unit for unit, length in units.items() if nanoseconds % length == 0)
        return np.array(nanoseconds // units[unit], f"m8[{unit}]")[()]

    def show_coordinate(self, value: Any) -> str:
        """A coordinate, to show to a person."""
        text = as_texts(self.as_written(np.array([value]))).tolist()[0].decode()
        return text.replace("T", " ").replace("Z", " UTC")

    def write_spans(self, out: Output, spans: Spans) -> None:
        """Write spans as BED for a genomic table, and as a table with a header for any other."""
        groups = self._group_cells(spans.group)
        spread = {
            "start": self.as_written(spans.start),
            "end": self.as_written(spans.end),
            "rows": spans.size,
        }
        if spans.weight is not None:
            spread["weight"] = spans.weight
        named = [(unused_name(name, list(spread)), cells) for name, cells in zip(self.group_columns, groups)]
        if self.is_genomic and out.suffix != ".csv":
            columns = dict(named[:1]) | spread | dict(named[1:])
            write_columns(out, columns, "\t", header=False, quoted=False)
        else:
            write_columns(out, dict(named) | spread, None if out.suffix == ".tsv" else self.delimiter)

    def as_written(self, values: NDArray[Any]) -> Column:
        """Coordinates as a column to write: in UTC if they had zones, and as dates if they were."""
        if values.dtype.kind != "M":
            return values
        if self.notation.coordinate is Kind.ZONED:
            return Utc(values)
        days = values.astype("M8[D]")
        return days if not self.notation.has_clock and (days == values).all() else values

    def _group_cells(self, codes: NDArray[Any] | None) -> list[Texts]:
        if self.groups is None or codes is None:
            return []
        names, count = self.groups.lookup(codes), len(self.group_columns)
        if count == 1:
            return [names]
        cuts = np.flatnonzero(names.data == GROUP_SEPARATOR[0])
        if len(cuts) != len(names) * (count - 1):
            parts = [name.split(GROUP_SEPARATOR, count - 1) for name in names.tolist()]
            return [Texts.of(cells) for cells in zip(*parts)]
        inner = cuts.reshape(len(names), count - 1).T
        bounds = zip([names.offsets[:-1], *(inner + 1)], [*inner, names.offsets[1:]])
        return [Texts.cut(names.data, starts, ends) for starts, ends in bounds]

    def _checked(self, values: NDArray[Any], dtype: type) -> NDArray[Any]:
        """An answer for each of this rank's rows, which must still be those in the file."""
        if len(values) != self.rows.count:
            raise ValueError(f"expected {self.rows.count} values on this rank, not {len(values)}")
        with self.comm.agreeing():
            self.source.check_unchanged()
        return np.ascontiguousarray(values, dtype)

    def close(self) -> None:
        self.source.close()


def unused_name(name: str, taken: Sequence[str]) -> str:
    """`name`, or name_2, name_3... if a column already has it, as when a result is solved again."""
    names = {text.casefold() for text in taken}
    candidates = (name if number == 1 else f"{name}_{number}" for number in range(1, len(names) + 2))
    return next(candidate for candidate in candidates if candidate.casefold() not in names)
