"""Two sets of intervals on one line: their groups matched by name, and their coordinates in one unit."""

import re
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np

from cgm.errors import InputError
from cgm.graphs.column_checks import in_common_type
from cgm.graphs.decimals import MOST_UNITS, from_units, to_units
from cgm.graphs.gap import in_units
from cgm.graphs.groups.chromosomes import BARE_NAME, bare_name
from cgm.graphs.groups.numbering import GroupNames
from cgm.graphs.intervals import Intervals
from cgm.graphs.keys import Coordinates, Keys, make_keys
from cgm.runtime import Comm, fetch
from cgm.runtime.transport import Array

_ACCESSION = r"[A-Z]{2}_?\d{6,}\.\d+"


class NoSharedGroup(UserWarning):
    """Two sets that both have rows share no group name, so none of their rows meet."""


def keys_of_both(intervals: Intervals, other: Intervals) -> list[Keys]:
    """The keys of both sets on one line. The gap is that of the first.

    Raises:
        InputError: only one set has groups or group names, or one has times and the other numbers.
    """
    if not isinstance(other, Intervals):
        raise InputError(
            f"the other rows must be Intervals, not this {type(other).__name__}; "
            "pass cgm.Intervals.from_table(table) or cgm.read(path)"
        )
    graphs = intervals, other = intervals._in_units or intervals, other._in_units or other
    dated = [graph for graph in graphs if graph.rows.total and graph.start.dtype.kind == "M"]
    if {graph._terms.is_zoned for graph in dated} == {True, False}:
        raise InputError(
            "one set of rows has times with a zone and the other has none, so they cannot be compared"
        )
    if other.gap is not None and other.gap != intervals.gap:
        raise InputError("the other intervals must have the same gap, or none")
    theirs = Coordinates(other.start, other.end, _codes_of_other(intervals, other), other.closed)
    ours = theirs if other is intervals else intervals._coordinates_for_keys()
    sets = [_beside(ours, intervals, other), _beside(theirs, other, intervals)]
    places, sets = _in_one_scale(intervals.comm, sets, [graph._terms.scale.coordinate for graph in graphs])
    columns = in_common_type(*((graph.rows, [*rows[:2]]) for graph, rows in zip(graphs, sets)))
    sets = [rows._replace(start=start, end=end) for rows, (start, end) in zip(sets, columns)]
    has_gap = intervals.gap is not None and intervals.rows.total
    gap = in_units(to_units(intervals.gap, places), sets[0].start.dtype) if has_gap else None
    return make_keys(intervals.comm, gap, *sets)


def _beside(rows: Coordinates, own: Intervals, other: Intervals) -> Coordinates:
    """The rows of `own`, in a way of counting that those of `other` share."""
    if (own._terms.first_position, other._terms.first_position) == (1, 0):
        rows = rows._replace(start=rows.start - 1, end=rows.end - 1)
    # Inclusive rows are held half-open, so they would touch closed ones on one side only.
    return rows._replace(closed=True) if own._terms.is_inclusive and other.closed else rows


def _in_one_scale(comm: Comm, sets: list[Coordinates], scales: list[int]) -> tuple[int, list[Coordinates]]:
    """The finer scale if both sets fit it, or else floats."""
    if len({*scales}) == 1:
        return scales[0], sets
    factors = [10 ** (max(scales) - places) for places in scales]

    def fits(rows: Coordinates, factor: int) -> bool:
        if not len(rows.start) or rows.start.dtype.kind != "i":
            return not len(rows.start)
        return max(-int(rows.start.min()), int(rows.end.max())) * factor < MOST_UNITS

    def each(rows: Coordinates, convert: Callable[[Array], Array]) -> Coordinates:
        return rows._replace(start=convert(rows.start), end=convert(rows.end)) if len(rows.start) else rows

    if comm.min(all(map(fits, sets, factors))):
        return max(scales), [each(rows, partial(np.multiply, by)) for rows, by in zip(sets, factors)]
    return 0, [each(rows, partial(from_units, places=places)) for rows, places in zip(sets, scales)]


def unshared_groups(ours: GroupNames, theirs: GroupNames, codes: Array) -> str | None:
    """The warning to give if the `codes` of their names among ours show that none is shared. Collective.

    Raises:
        InputError: the names are likely those of the same chromosomes.
    """
    if ours.comm.max(bool((codes >= 0).any())):
        return None
    first, second = examples = [names.strings([0])[0][:60] for names in (ours, theirs)]
    cause = f"the two inputs share no group name, so no rows meet: one has {first!r} and the other {second!r}"
    for one, other in examples, examples[::-1]:
        if re.match(_ACCESSION, one) and re.fullmatch(
            f"({BARE_NAME})(,.*)?", bare_name(other.encode()).decode()
        ):
            raise InputError(f"{cause}; give the chromosomes the same names in both")
    return cause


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
    codes, _ = theirs.codes_in(ours)
    if (doubt := unshared_groups(ours, theirs, codes)) and intervals.comm.rank == 0:
        warnings.warn(doubt, NoSharedGroup, stacklevel=4)
    return fetch(theirs.blocks, other.group, np.where(codes < 0, ours.total, codes).astype(np.int32))[0]
