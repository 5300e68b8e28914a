"""Reduces covering a target to covering the union of the rows, by clipping every row to the target."""

import math
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

import numpy as np

from cgm.errors import InputError, NoSolution
from cgm.graphs.intervals import Intervals
from cgm.graphs.sorted_rows import group_edges
from cgm.runtime import shift, sort, suffix
from cgm.runtime.transport import Array


class Uncovered(NoSolution):
    """No row of `group` (a code, or None) covers `point`, or with `just_after` the points just after it."""

    def __init__(self, point: Any, just_after: bool, group: int | None) -> None:
        where = f"the points just after {point}" if just_after else f"the point {point}"
        super().__init__(f"no row{'' if group is None else f' of group {group}'} covers {where}")
        self.point, self.just_after, self.group = point, just_after, group
        self.args = (point, just_after, group)


def plain_target(intervals: Intervals, target: Any) -> Any:
    """A caller's target with times in UTC, and with values by group name as arrays by code. Collective."""
    if not isinstance(target, tuple | list) or len(target) != 2:
        return target
    if any(map(_is_by_name, target)):
        return _by_code(intervals, target)
    return tuple(_in_utc(side, intervals._terms.is_zoned) for side in target)


def _is_by_name(side: Any) -> bool:
    return hasattr(side, "items")


def _in_utc(side: Any, needs_zone: bool | None) -> Any:
    if isinstance(side, list | np.ndarray) and np.asarray(side).dtype.kind in "OU":
        return [_in_utc(value, needs_zone) for value in side]
    if isinstance(side, str):
        with suppress(ValueError):
            side = parsed if (parsed := datetime.fromisoformat(side)).tzinfo else side
    has_zone = getattr(side, "tzinfo", None) is not None
    if needs_zone is not None and has_zone != needs_zone:
        raise InputError(
            "the rows' times have a zone, so the target needs one too, as in '2026-03-02T08:00+01:00'"
            if needs_zone
            else "the target has a time zone, but the rows' times have none"
        )
    return side.astimezone(UTC).replace(tzinfo=None) if has_zone else side


def _by_code(intervals: Intervals, target: Any) -> tuple[Any, ...]:
    """A name that no row has becomes a group of its own. A code that is not named gets an empty target."""
    comm, groups = intervals.comm, intervals.group_names
    if intervals.group is None:
        raise InputError("the target has a value for each group, but the rows have no groups")
    sides = [
        {str(key): value for key, value in side.items()} if _is_by_name(side) else side for side in target
    ]
    listed = [*dict.fromkeys(name for side in filter(_is_by_name, sides) for name in side)]
    if groups is None:
        present = sorted({*comm.concatenate(np.unique(intervals.group)[: len(listed) + 1]).tolist()})
        needed = [*map(str, present)]
        names = [*map(str, range(1 + max([*present, *map(int, filter(str.isdecimal, listed))], default=-1)))]
    else:
        # With more groups than are listed, one of these is already missing.
        needed = groups.strings(np.arange(min(groups.total, len(listed) + 1)))
        known = {*needed, *map(bytes.decode, groups.rowless)}
        added = [name for name in listed if name not in known]
        names = [*needed, *map(bytes.decode, groups.rowless), *added]
    for side in filter(_is_by_name, sides):
        for name in (name for name in (*needed, *listed) if name not in side):
            raise InputError(f"the target has no value for the group {name!r}")
    if groups is not None:
        groups.rowless += map(str.encode, added)

    def column(side: Any) -> list[Any]:
        values = [side[name] if _is_by_name(side) else side for name in listed]
        return [_in_utc(value, intervals._terms.is_zoned) for value in values]

    starts, ends = (dict(zip(listed, column(side))) for side in sides)
    nowhere = next(iter(starts.values()), 0)
    return tuple([side.get(name, nowhere) for name in names] for side in (starts, ends))


def clip_to_target(intervals: Intervals, target: tuple[Any, Any]) -> tuple[Array, Intervals]:
    """The mask of the rows that meet the target, and those rows clipped to it. May raise `Uncovered`."""
    if not intervals.rows.total:
        raise Uncovered(target[0], False, None)
    given, low, high = on_the_grid(target, intervals.start.dtype)
    start, end, group = intervals.start, intervals.end, intervals.group
    if intervals.closed:
        inside = (start <= high) & (end >= low)
    else:
        inside = ((start < high) | (start <= low)) & ((end > low) | (start >= low))
    clipped = Intervals(
        np.maximum(start[inside], low),
        np.minimum(end[inside], high),
        group=None if group is None else group[inside],
        closed=intervals.closed,
        comm=intervals.comm,
    )
    holes = intervals.comm.all_gather(_absent_group(intervals, clipped, low) + _holes(clipped, low, high))
    if any(holes):
        code, point, just_after = min(hole for found in holes for hole in found)
        if point < given:
            point, just_after = given, False
        raise Uncovered(point, just_after, None if group is None else code)
    return inside, clipped


def on_the_grid(target: tuple[Any, Any], dtype: np.dtype) -> tuple[Any, Any, Any]:
    """The target's start, and its two ends rounded outward to the rows' type. The same rows cover both."""
    try:
        first, last = (_as_coordinate(value, dtype) for value in target)
        if not first <= last:
            raise InputError("the target must not end before it starts")
        if dtype.kind == "i":
            return first, np.int64(math.floor(first)), np.int64(math.ceil(last))
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(
            f"the target must be a start and an end like the rows' coordinates: {error}"
        ) from error
    low, high = first.astype(dtype), last.astype(dtype)
    return first, low, high + 1 if high < last else high


def _as_coordinate(value: Any, dtype: np.dtype) -> Any:
    if dtype.kind == "i":
        return value.item() if isinstance(value, np.generic) else value
    return dtype.type(value)


def _holes(clipped: Intervals, low: Any, high: Any) -> list[tuple[int, Any, bool]]:
    """This rank's first (group, point, just after) that the clipped rows leave uncovered, if any."""
    vertices, comm = clipped.by_right, clipped.comm
    if not clipped.rows.total:
        return []
    heads, tails = group_edges(vertices.comm, vertices.group)
    earliest = suffix(comm, vertices.forward(clipped.start), "min", tails=tails)
    late = np.flatnonzero(heads & (earliest > low))[:1]
    resumes = shift(comm, earliest, -1, fill=high)
    del earliest
    resumes[tails] = high
    end = vertices.forward(clipped.end)
    early = np.flatnonzero(resumes > end)[:1]
    del resumes
    group = vertices.group
    found = [(int(group[v]), low, False) for v in late]
    return found + [(int(group[v]), end[v], bool(vertices.right[v] % 2 == 0)) for v in early]


def _absent_group(intervals: Intervals, clipped: Intervals, low: Any) -> list[tuple[int, Any, bool]]:
    """This rank's first group that has rows, but none within the target."""
    if intervals.group is None or clipped.group is None:
        return [] if clipped.rows.total else [(0, low, False)]
    # Sorted, a group's entry for the input follows its entry for the clipped rows, if it has one.
    within, existing = (np.unique(group).astype(np.int64) for group in (clipped.group, intervals.group))
    entries = sort(intervals.comm, np.concatenate([2 * within, 2 * existing + 1])).keys
    absent = (entries % 2 == 1) & (shift(intervals.comm, entries, 1, fill=-2) < entries - 1)
    return [(int(entry) // 2, low, False) for entry in entries[absent][:1]]
