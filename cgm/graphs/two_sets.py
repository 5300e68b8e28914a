"""Two sets of intervals on one line: their groups matched by name, and their coordinates in one type."""

import warnings

import numpy as np

from cgm.errors import InputError
from cgm.graphs.column_checks import in_common_type
from cgm.graphs.gap import in_units
from cgm.graphs.groups.numbering import GroupNames
from cgm.graphs.intervals import Intervals
from cgm.graphs.keys import Coordinates, Keys, make_keys
from cgm.runtime import fetch
from cgm.runtime.transport import Array


class NoSharedGroup(UserWarning):
    """Two sets that both have rows share no group name, so none of their rows meet."""


def keys_of_both(intervals: Intervals, other: Intervals) -> list[Keys]:
    """The keys of both sets on one line. Each keeps its own `closed`; the gap is that of the first.

    Raises:
        InputError: only one set has groups or group names, or one has times and the other numbers.
    """
    if not isinstance(other, Intervals):
        raise InputError(f"the other rows must be Intervals, as from cgm.read, not {type(other).__name__}")
    dated = [graph for graph in (intervals, other) if graph.rows.total and graph.start.dtype.kind == "M"]
    if {graph._is_zoned for graph in dated} == {True, False}:
        raise InputError(
            "one set of rows has times with a zone and the other has none, so they cannot be compared"
        )
    if other.gap is not None and other.gap != intervals.gap:
        raise InputError("the other intervals must have the same gap, or none")
    codes = _codes_of_other(intervals, other)
    theirs = Coordinates(other.start, other.end, codes, other.closed)
    ours = theirs if other is intervals else intervals._coordinates_for_keys()
    columns = in_common_type((intervals.rows, [*ours[:2]]), (other.rows, [*theirs[:2]]))
    sets = (rows._replace(start=start, end=end) for rows, (start, end) in zip((ours, theirs), columns))
    has_gap = intervals.gap is not None and intervals.rows.total
    return make_keys(intervals.comm, in_units(intervals.gap, columns[0][0].dtype) if has_gap else None, *sets)


def unshared_groups(ours: GroupNames, theirs: GroupNames, codes: Array) -> str | None:
    """The warning to give if the `codes` of their names among ours show that none is shared. Collective."""
    if ours.comm.max(bool((codes >= 0).any())):
        return None
    first, second = (names.strings([0])[0][:60] for names in (ours, theirs))
    return f"the two inputs share no group name, so no rows meet: one has {first!r} and the other {second!r}"


def _codes_of_other(intervals: Intervals, other: Intervals) -> Array | None:
    """All groups that `intervals` lacks get one new code."""
    if not intervals.rows.total or not other.rows.total:
        return other.group
    if (intervals.group is None) != (other.group is None):
        raise InputError("only one of the two sets of rows has groups; give groups for both, or for neither")
    ours, theirs = intervals.group_names, other.group_names
    if ours is None and theirs is None:
        return other.group
    if ours is None or theirs is None or other.group is None:
        raise InputError("one of the two sets of rows has named groups, but the other has numbered groups")
    codes = theirs.codes_in(ours)
    if (doubt := unshared_groups(ours, theirs, codes)) and intervals.comm.rank == 0:
        warnings.warn(doubt, NoSharedGroup, stacklevel=4)
    return fetch(theirs.blocks, other.group, np.where(codes < 0, ours.total, codes).astype(np.int32))[0]
