"""A set of intervals, spread over the ranks."""

from collections.abc import Hashable
from copy import copy
from typing import TYPE_CHECKING, Any

import numpy as np

from cgm.errors import InputError
from cgm.graphs.caching import shared
from cgm.graphs.column_checks import common_columns, refuse_rows
from cgm.graphs.decimals import Scale, from_units, in_common_units, to_units, total_bound
from cgm.graphs.gap import in_units, typed_distance
from cgm.graphs.keys import Coordinates, Keys, make_keys
from cgm.graphs.order import is_sorted
from cgm.graphs.row_graph import RowGraph
from cgm.graphs.sharing import refuse_copies
from cgm.graphs.sorted_rows import SortedRows
from cgm.graphs.terms import Terms
from cgm.late_import import load
from cgm.runtime import world
from cgm.runtime.transport import Array

if TYPE_CHECKING:
    from cgm.graphs.groups.numbering import GroupNames


class Intervals(RowGraph):
    """A distributed set of intervals: the input of the interval graph algorithms.

    Each rank passes its own rows, and rows are numbered consecutively across the ranks. Two rows meet when
    they are in the same group and share a point. The ends are sorted once, by the first algorithm that needs
    it, so the arrays must not change afterwards.

    Args:
        start: the start of each row: integers, floats or times.
        end: the end of each row. A row with `start == end` is a point.
        group: one label per row. Integers from 0 to 2^31 - 1 are used directly as group codes;
            other labels are coded by first appearance, and `group_names` has the text of each code.
        weight: non-negative numbers, for the cliques, the depth and the heaviest schedule.
        closed: whether rows include their `end`. By default they are half-open.
        gap: rows at most this far apart meet; a `timedelta` for times.
        comm: an mpi4py communicator. By default the launcher's ranks, or one rank.

    Raises:
        InputError: on every rank, with the first row that has a missing value or ends before it starts.

    Examples:
        >>> from cgm.interval import components
        >>> components(Intervals([0, 3, 5], [4, 5, 9])).tolist()
        [0, 0, 1]
    """

    kept: Array | None = None
    """If `from_table` was told to skip rows, the mask of the table's rows that were kept; otherwise None."""
    _terms = Terms()
    _may_be_overwritten = False
    """Whether the sort may reuse and drop `start`, `end` and `group`, which saves 20 bytes a row."""

    def __init__(
        self,
        start: Any,
        end: Any,
        *,
        group: Any = None,
        weight: Any = None,
        closed: bool = False,
        gap: Any = None,
        comm: Any = None,
    ) -> None:
        self.comm = world(comm)
        self.rows, (self.start, self.end) = common_columns(self.comm, {"start": start, "end": end})
        with self.comm.agreeing():
            refuse_rows(self.rows, self.start > self.end, "start is after end")
            for name, column in (("group", group), ("weight", weight)):
                if column is not None and np.shape(column) != self.start.shape:
                    raise InputError(f"{name} must have one value per row")
        self.closed, self.gap = closed, gap
        self._take_terms(self._terms)
        self.group_names: GroupNames | None = None
        self.group = None if group is None else self._codes(np.asarray(group))
        self.weight = None if weight is None else self._weights(weight)
        self.in_order = is_sorted(self.comm, self.group, self.start)
        """Whether the rows are sorted by group code and start, which saves some sorting."""

    @staticmethod
    def from_table(
        table: Any,
        *,
        start: Hashable | list[Hashable] = "start",
        end: Hashable | list[Hashable] = "end",
        duration: Hashable = None,
        group: Hashable | list[Hashable] = None,
        weight: Hashable = None,
        unit: str | None = None,
        epoch: str | None = None,
        tz: Any = None,
        overnight: bool = False,
        as_of: Any = None,
        inclusive: bool | None = None,
        skip_empty: bool = False,
        closed: bool = False,
        gap: Any = None,
        day_first: bool | None = None,
        decimal: str | None = None,
        skip_invalid: bool = False,
        local: bool = False,
        comm: Any = None,
    ) -> "Intervals":
        """Build intervals from a table that holds this rank's rows. Results line up with them by position.

        Values are read as those of a file are, and may be text.
        Floats of up to 15 digits count as the decimals that they print as, so 0.1 + 0.2 is 0.3.

        Args:
            table: a pandas, Polars or Arrow table, or a dict of columns.
            start: a column of numbers, dates, times or durations, or a list of two columns: a date and its
                time of day. Times with a zone are held in UTC, and tables of results have the zone again.
            end: a column or a list of two, like `start`.
            duration: a column in place of the end, or of the start: numbers, durations, or text such as 90m.
            group: a column of any flat type, or a list of them. `group_names` has the text of each code.
                By default the chromosome, if there is one; `[]` makes all rows one group.
            weight: a column of non-negative numbers.
            unit: the unit of numeric durations: "s", "ms", "us", "ns", "min", "h" or "d".
            epoch: read numeric coordinates as Unix times in this unit: "s", "ms", "us" or "ns".
            tz: an IANA zone in which times with no zone are read, and all results are returned and binned.
            overnight: move an end that is before its start, on the same date, to the next day.
            as_of: the end to use for rows that have none yet, or end on 9999-12-31.
            inclusive: whether the end is the last integer or day that belongs to the row. By default the
                columns' names decide, and end dates under a name such as "end" are an error.
            skip_empty: skip rows of zero length. `kept` is then the mask of the table's remaining rows.
            closed: as for the constructor.
            gap: as for the constructor, or a string such as "15m".
            day_first: whether the text 03/04/2026 is in April.
            decimal: the decimal mark of numbers that are text, "." or ",".
            skip_invalid: skip invalid rows instead of raising. `kept` is then as for `skip_empty`.
            local: the table is this rank's part, even if all ranks' parts are equal.
            comm: as for the constructor.

        Raises:
            InputError: on every rank, for an unknown column, an unusable type, or a row with a null. Also if
                all ranks passed the same rows, which would count once per rank; see `cgm.share`.

        Warns:
            UserWarning: `group` leaves out the table's column of chromosomes.

        Examples:
            >>> table = {"start": [0, 2, 1], "end": [3, 5, 4], "room": ["north", "south", "north"]}
            >>> Intervals.from_table(table, group="room").group.tolist()
            [0, 1, 0]
        """
        comm = world(comm)
        with comm.agreeing():
            gap = typed_distance(gap, "gap")
        found = load("cgm.io.arrow.from_table:table_columns")(
            comm,
            table,
            {"start": start, "end": end, "duration": duration, "group": group, "weight": weight},
            **{"unit": unit, "epoch": epoch, "overnight": overnight, "as_of": as_of, "inclusive": inclusive},
            **{"day_first": day_first, "decimal": decimal, "closed": closed, "gap": gap},
            **{"skip_empty": skip_empty, "skip_invalid": skip_invalid, "tz": tz},
        )
        closed = closed and not found.terms.is_inclusive
        made = Intervals(
            found.start, found.end, group=found.codes, weight=found.weight, closed=closed, gap=gap, comm=comm
        )
        made.group_names, made.kept, made.notes, made._terms = (
            found.names,
            found.kept,
            found.notes,
            found.terms,
        )
        if not local:
            refuse_copies(made.rows, made.start, made.end, made.group, made.weight)
        return made

    def keys(self) -> tuple[Array, Array]:
        """Return each row's first and last cell as int64 keys, in the form of `cgm.graphs.keys`."""
        if self._in_units is not None:
            return self._in_units.keys()
        coordinates = Coordinates(self.start, self.end, self.group, self.closed)
        return make_keys(self.comm, self.gap_in_units, coordinates)[0][:2]

    @property
    @shared
    def by_right(self) -> SortedRows:
        """The rows sorted by right end: the vertices on which every algorithm works."""
        if self._in_units is not None:
            return self._in_units.by_right
        return SortedRows(self.rows, self._keys_to_sort, self.in_order)

    def _take_terms(self, terms: Terms) -> None:
        """The arrays are in the units of `terms.scale`, but `gap` stays as the user gave it."""
        self._terms, gap = terms, to_units(self.gap, terms.scale.coordinate)
        self.gap_in_units = None if gap is None or not self.rows.total else in_units(gap, self.start.dtype)

    def _with_columns(self, start: Array, end: Array, weight: Array | None, scale: Scale) -> "Intervals":
        other = copy(self)
        vars(other).pop("_derived", None)
        other.start, other.end, other.weight, other._may_be_overwritten = start, end, weight, False
        other._take_terms(self._terms._replace(scale=scale, has_decimals=not any(scale)))
        return other

    @property
    @shared
    def _in_units(self) -> "Intervals | None":
        """For decimals, the same rows as integers. Like the sort, they wait for a solver. Collective."""
        if not self._terms.has_decimals:
            return None
        places, (start, end) = in_common_units(self.comm, self.start, self.end)
        of_weights, (weight,) = (
            (0, [None]) if self.weight is None else in_common_units(self.comm, self.weight)
        )
        if of_weights and weight is not None and self.comm.sum(total_bound(weight)) >= 2**63:
            of_weights, weight = 0, self.weight
        scale = Scale(places, of_weights)
        return self._with_columns(start, end, weight, scale) if any(scale) else None

    def _as_given(self) -> "Intervals":
        """The same rows with floats for decimals, as a caller expects them."""
        scale = self._terms.scale
        if not any(scale):
            return self
        start, end = (from_units(column, scale.coordinate) for column in (self.start, self.end))
        return self._with_columns(start, end, from_units(self.weight, scale.weight), Scale())

    @property
    @shared
    def _has_instants(self) -> bool:
        """Whether some half-open times last no time while others do. The former are no load. Collective."""
        is_timed = self.start.dtype.kind in "mM" or self._terms.counts_time
        if not is_timed or self.closed or self.gap is not None:
            return False
        instants = self.comm.sum(int(np.count_nonzero(self.start == self.end)))
        return bool(0 < instants < self.rows.total)

    def _keys_to_sort(self) -> Keys:
        return make_keys(self.comm, self.gap_in_units, self._coordinates_for_keys())[0]

    def _coordinates_for_keys(self) -> Coordinates:
        start, end, group = self.start, self.end, self.group
        if forgets := self._may_be_overwritten and not self._has_instants:
            del self.start, self.end, self.group
        overwrite = forgets and start.flags.writeable and end.flags.writeable
        overwrite = overwrite and not np.may_share_memory(start, end)
        return Coordinates(start, end, group, self.closed, overwrite)

    def _codes(self, labels: Array) -> Array:
        coded = not len(labels) or (labels.dtype.kind in "iu" and 0 <= labels.min() <= labels.max() < 2**31)
        if all(self.comm.all_gather(bool(coded), "group codes")):
            return np.ascontiguousarray(labels, np.int32)
        from cgm.graphs.groups.numbering import number_groups

        codes, self.group_names = number_groups(self.comm, labels)
        return codes

    def _weights(self, given: Any) -> Array:
        _, (weight,) = common_columns(self.comm, {"weight": given})
        if weight.dtype.kind not in "if":
            raise InputError("weight must hold numbers, not times")
        with self.comm.agreeing():
            refuse_rows(self.rows, weight < 0, "weight is negative")
            refuse_rows(self.rows, np.isinf(weight), "weight is infinite")
        return weight
