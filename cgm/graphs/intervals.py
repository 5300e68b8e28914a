"""A set of intervals, spread over the ranks."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np

from cgm.errors import InputError
from cgm.graphs.caching import shared
from cgm.graphs.column_checks import common_columns, refuse_rows
from cgm.graphs.gap import in_units, typed_distance
from cgm.graphs.keys import Coordinates, Keys, make_keys
from cgm.graphs.order import is_sorted
from cgm.graphs.row_graph import RowGraph
from cgm.graphs.sorted_rows import SortedRows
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
    """After `from_table` with `skip_empty`, the mask of the table's rows that were kept; otherwise None."""
    _is_inclusive = False  # whether the table had inclusive ends, one less than `end`
    _is_zoned: bool | None = None  # whether its times had a zone, if that is known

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
        self.gap_in_units = None if gap is None or not self.rows.total else in_units(gap, self.start.dtype)
        self.group_names: GroupNames | None = None
        self.group = None if group is None else self._codes(np.asarray(group))
        self.weight = None if weight is None else self._weights(weight)
        self.in_order = is_sorted(self.comm, self.group, self.start)
        """Whether the rows are sorted by group code and start, which saves some sorting."""
        self._forgetful = False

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
        overnight: bool = False,
        as_of: Any = None,
        inclusive: bool = False,
        skip_empty: bool = False,
        closed: bool = False,
        gap: Any = None,
        comm: Any = None,
    ) -> "Intervals":
        """Build intervals from a table that holds this rank's rows. Results line up with them by position.

        Args:
            table: a pandas, Polars or Arrow table, or a dict of columns.
            start: a column of numbers, dates, times or durations, or a list of two columns: a date and its
                time of day. Times with a zone are converted to UTC.
            end: a column or a list of two, like `start`.
            duration: a column in place of the end, or of the start: numbers, durations, or text such as 90m.
            group: a column of any flat type, or a list of them. `group_names` has the text of each code.
            weight: a column of non-negative numbers.
            unit: the unit of numeric durations: "s", "ms", "us", "ns", "min", "h" or "d".
            epoch: read numeric coordinates as Unix times in this unit: "s", "ms", "us" or "ns".
            overnight: move an end that is before its start, on the same date, to the next day.
            as_of: the end to use for rows that have none yet.
            inclusive: the end is the last integer or day that belongs to the row.
            skip_empty: skip rows of zero length. `kept` is then the mask of the table's remaining rows.
            closed: as for the constructor.
            gap: as for the constructor, or a string such as "15m".
            comm: as for the constructor.

        Raises:
            InputError: on every rank, for an unknown column, an unusable type, or a row with a null.

        Warns:
            UserWarning: all ranks passed the same rows, which then count once per rank; see `cgm.share`.
                Or the table has a column of chromosomes that is not among the groups.

        Examples:
            >>> table = {"start": [0, 2, 1], "end": [3, 5, 4], "room": ["north", "south", "north"]}
            >>> Intervals.from_table(table, group="room").group.tolist()
            [0, 1, 0]
        """
        from cgm.graphs.dataframes import table_columns, table_rule, warn_of_chromosomes, warn_of_copies

        comm, closed = world(comm), closed and not inclusive
        with comm.agreeing():
            settings = unit, epoch, overnight, as_of, inclusive, skip_empty
            parts, rule = table_rule(table, start, end, duration, *settings)
            gap = typed_distance(gap, "gap")
        found = table_columns(comm, table, parts, rule, group, weight)
        made = Intervals(
            found.start, found.end, group=found.codes, weight=found.weight, closed=closed, gap=gap, comm=comm
        )
        made.group_names, made.kept, made._is_inclusive = found.names, found.kept, inclusive
        made._is_zoned = found.is_zoned
        if comm.rank == 0:
            warn_of_chromosomes(table, group)
        warn_of_copies(made.rows, made.start, made.end, made.group, made.weight)
        return made

    def keys(self) -> tuple[Array, Array]:
        """Return each row's first and last cell as int64 keys, in the form of `cgm.graphs.keys`."""
        coordinates = Coordinates(self.start, self.end, self.group, self.closed)
        return make_keys(self.comm, self.gap_in_units, coordinates)[0][:2]

    @property
    @shared
    def by_right(self) -> SortedRows:
        """The rows sorted by right end: the vertices on which every algorithm works."""
        return SortedRows(self.rows, self._keys_to_sort, self.in_order)

    def forget_coordinates(self) -> None:
        """Let the sort overwrite and drop `start`, `end` and `group`, which saves 20 bytes a row."""
        self._forgetful = True

    def _keys_to_sort(self) -> Keys:
        return make_keys(self.comm, self.gap_in_units, self._coordinates_for_keys())[0]

    def _coordinates_for_keys(self) -> Coordinates:
        start, end, group = self.start, self.end, self.group
        if self._forgetful:
            del self.start, self.end, self.group
        overwrite = self._forgetful and start.flags.writeable and end.flags.writeable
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
