"""A table in a file: it yields its rows in batches, and can then locate and write them."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from typing import TYPE_CHECKING, Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from cgm.graphs.decimals import Scale
from cgm.graphs.groups.byte_strings import Texts
from cgm.graphs.groups.numbering import unite
from cgm.graphs.terms import Terms, first_position
from cgm.io.files.output import Output
from cgm.io.files.source import ByteSource
from cgm.io.tables.batches import Batches
from cgm.io.tables.columns import Columns
from cgm.io.tables.roles import Roles
from cgm.io.tables.table import Table
from cgm.io.values.notation import Notation
from cgm.io.values.printing import Column, Utc, as_texts
from cgm.runtime import Blocks
from cgm.runtime.transport import Array
from cgm.sweep.parts import Parts

if TYPE_CHECKING:
    from cgm.graphs.times.zones import Zone

RESPELLED = "took names such as chr1 and 1 as the same chromosome"

T = TypeVar("T")
Index = Callable[[], Any] | None
"""Creates the list that indexes the rows, to find them again. With None, they cannot be written."""


class InputTable(Table, ABC):
    """A table in a file. It keeps no coordinates, and rereads rows to write them. Writing is collective."""

    format: str
    origin = 0
    """1 if the file counts positions from 1. Positions that the user types or sees count the same way."""
    sorts_by_end = True
    has_clock_times = True
    respells_groups = False
    is_quick_to_read = False
    """Whether to parse its rows again is cheaper than to keep them."""
    is_small = False
    """Whether it is known to be one batch on one rank."""
    are_batches_lasting = False
    """Whether a batch stays valid after the next."""
    declared_zone: str | None = None
    """The zone that the file's types or header name."""
    _gathered_zones: tuple[set[str], set[str]] | None = None
    live_names: Callable[[int, int], Texts] | None = None
    """While a live pipe is read, gives the names of the groups from one code to another."""
    _shows_floats = False
    _first_zone: str | None = None
    _pass: Batches

    def __init__(self, source: ByteSource, columns: Columns, roles: Roles) -> None:
        self.source = source
        self.comm = source.comm
        self.name = source.name
        self.columns = columns
        self.roles = roles
        self.is_inclusive = roles.rule is not None and roles.rule.inclusive
        self.is_stranded = roles.is_stranded
        self.group_columns = [columns.label(column) for column in roles.groups]
        self.renumbering = np.empty(0, np.int32)
        """The code in `groups` of each group number in this rank's batches."""
        self.notes: list[str] = []
        """What was assumed or left out, for the summary."""
        self.skipped = 0
        """The number of invalid rows that were dropped."""

    @property
    def own_names(self) -> list[str]:
        """The names of a row's fields, without the keys that options have made columns."""
        return self.columns.names

    @property
    def notation(self) -> Notation:
        """How the file writes its values. It is final once the rows are read."""
        return self._pass.notation

    @property
    def scale(self) -> Scale:
        return Scale() if self._shows_floats else self.notation.scale

    @property
    def local_zones(self) -> set[str]:
        """Those in which times with no zone were read; or two of them."""
        return self._zones[1]

    @property
    def has_offsets(self) -> bool:
        return bool(self._zones[0])

    @property
    def local_zone(self) -> Zone | None:
        """The zone on whose clocks all times are written, if there is one."""
        if self.has_offsets or len(self.local_zones) != 1:
            return None
        from cgm.graphs.times.zones import find_zone

        return find_zone(min(self.local_zones))

    @property
    def own_zone(self) -> str | None:
        """The zone of all times: the user's, or else the only one that they have."""
        named, seen = (
            (self.roles.rule and self.roles.rule.zone) or self.declared_zone,
            self._zones[0] | self._zones[1],
        )
        return named or (None if len(seen) > 1 else min(seen, default="UTC"))

    @property
    def zone(self) -> str | None:
        if not self.notation.is_zoned:
            return None
        if self._first_zone is None or not self.source.is_live:  # A live result cannot change its type.
            self._first_zone = self.own_zone or "UTC"
        return self._first_zone

    @property
    def _zones(self) -> tuple[set[str], set[str]]:
        if not hasattr(self, "_pass"):
            return set(), set()
        return self._gathered_zones or (self._pass.offsets, self._pass.local_zones)

    def with_floats(self) -> Self:
        """The table for a caller whose results have floats in place of units."""
        table = copy(self)
        table._shows_floats = True
        return table

    def terms(self) -> Terms:
        """What a graph of the rows needs to know of them, once they are read."""
        dtype, is_inclusive = self.notation.dtype("coordinate"), self.is_inclusive and not self.is_genomic
        first = first_position(dtype, is_inclusive, self.is_genomic or self.roles.is_on_chromosomes)
        return Terms(
            scale=self.scale,
            counts_time=self.roles.counts_time,
            is_inclusive=self.is_inclusive or bool(self.origin),
            first_position=None if self.scale.coordinate else first,
            sorts_by_end=self.sorts_by_end,
            zone=self.zone,
            has_several_zones=self.notation.is_zoned and self.own_zone is None,
        )

    def read(self, consume: Callable[[Batches], T], index: Index = list) -> T:
        """Give this rank's rows to `consume`, which calls no collective, and return its result. Collective.

        It is called again if a row shows that the file must be read in another notation. If it stops
        early on some rank, the table holds the rows up to there, and may be read again.

        Raises:
            InputError: on every rank, with the file, the line and the cause.
        """
        result: Any = None
        for batches in self.passes(index):
            with self.comm.agreeing():
                if batches is not None:
                    result = None  # Free the last before making the next.
                    result = consume(batches)
        return result

    def passes(self, index: Index) -> Iterator[Batches | None]:
        """`read`, for a caller that takes the batches itself. None is a pass that only other ranks make."""
        self._gathered_zones = None
        for batches in self._passes(index):
            self._pass = batches or self._pass
            yield batches
        batches = self._pass
        self.rows = Blocks.of(self.comm, batches.rows)
        if self.notation.is_zoned:
            offsets, zones = zip(*self.comm.all_gather((batches.offsets, batches.local_zones), "zones"))
            self._gathered_zones = set().union(*offsets), set().union(*zones)
        if self.roles.groups:
            self.renumbering, self.groups = unite(self.comm, batches.names, self.respells_groups, self.name)
            self.notes += [RESPELLED] * self.respells_groups
            self.groups.columns = self.group_columns

    @abstractmethod
    def _passes(self, index: Index) -> Iterator[Batches | None]:
        """The format's part of `passes`. Also sets `notes` and `skipped`."""

    @abstractmethod
    def again(self) -> Batches:
        """The batches of the last `read` once more. Local."""

    @abstractmethod
    def write_labelled(self, out: Output, name: str, labels: Parts[Array]) -> None:
        """Write every row with its label in a new column."""

    @abstractmethod
    def write_subset(self, out: Output, chosen: Parts[Array]) -> None:
        """Write the chosen rows, unchanged."""

    @abstractmethod
    def write_reordered(self, out: Output, places: Parts[Array]) -> None:
        """Write every row, unchanged, at its position in `places`."""

    @abstractmethod
    def fields(self, columns: Sequence[int]) -> Iterator[list[Texts]]:
        """The text of some columns in this rank's rows, in batches. Local."""

    @abstractmethod
    def _own_places(self, rows: list[int]) -> list[str]:
        """Like `places`, for ascending row numbers counted from this rank's first row. Collective."""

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
        names = self.groups.strings(codes)
        return [name if name.isprintable() else repr(name) for name in names]

    def is_closed(self, asked: bool) -> bool:
        """Whether rows that touch meet. Inclusive ends have already been extended by one unit."""
        return asked and not (self.origin or self.is_inclusive)

    @property
    def every_row(self) -> Parts[Array]:
        return Parts.of(np.broadcast_to(True, self.rows.count))

    def taken(self) -> dict[str, Any]:
        """The names of the columns that were read, by their roles."""
        roles, label = self.roles, self.columns.label
        if roles.rule is None:
            return {}
        parts = roles.parts([label(column) for _, column in roles.values])
        sides = {"start": (parts.start, parts.start_clock), "end": (parts.end, parts.end_clock)}
        taken: dict[str, Any] = {name: ",".join(filter(None, side)) or None for name, side in sides.items()}
        weight = None if roles.weight is None else label(roles.weight)
        return taken | {"duration": parts.duration, "group": self.group_columns, "weight": weight}

    def show_coordinate(self, value: Any) -> str:
        """A coordinate, to show to a person."""
        text = as_texts(self.as_written(np.array([value]))).tolist()[0].decode()
        return text.replace("T", " ").replace("Z", " UTC")

    def as_written(self, values: NDArray[Any]) -> Column:
        """Coordinates as a column to write: in the table's zone, and as dates if they were."""
        if values.dtype.kind != "M":
            return super().as_written(values)
        if not (self.notation.has_clock or self.shows_clock):
            days = (on_clock := self.on_clock(values)).astype("M8[D]")
            if (days == on_clock).all():
                return days
        if self.zone is None:
            return values
        return Utc(values, self.zone, bool(self.declared_zone or (self.roles.rule and self.roles.rule.zone)))

    def check_unchanged(self) -> None:
        """Raise if the file has changed since it was read, so that answers match their rows. Collective."""
        with self.comm.agreeing():
            self.source.check_unchanged()

    def close(self) -> None:
        self.source.close()
