"""What lies between the spans of the components: the stretches that no row covers."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from cgm.errors import InputError
from cgm.graphs.gap import in_exact_units
from cgm.interval.spans import Gaps, SpanParts, Spans, groups_of, lengths_of, some
from cgm.runtime import Comm
from cgm.runtime.transport import Array


class Reach(NamedTuple):
    """The state of the sweep: the last group, and how far it is covered, if at all."""

    group: int
    end: Any = None


class Holes:
    """The sweep for gaps, over spans of the same types as `like`. The other arguments are as for `gaps`."""

    def __init__(self, like: Spans, target: tuple[Any, Any] | None, min_length: Any, is_empty: bool) -> None:
        self._is_grouped, self._dtype, self._is_bounded = (
            like.group is not None,
            like.start.dtype,
            bool(target),
        )
        self._listed = 0 if self._is_grouped else 1  # the number of groups, even those without rows
        if target:
            self._set_target(target, is_empty)
        self._least: Any = 0
        if min_length is not None and (target or not is_empty):
            least = in_exact_units(min_length, self._dtype, "minimum length")
            self._least = float(least) if self._dtype.kind == "f" else math.ceil(least)

    def step(self, spans: Spans, reach: Reach | None, is_last: bool = False) -> tuple[Gaps, Reach | None]:
        """The gaps before each of the next spans and, if `is_last`, those after the last span."""
        group, has_length = groups_of(spans), spans.start < spans.end
        start, end = (column[has_length].astype(self._dtype, copy=False) for column in spans[1:3])
        opened = self._opened(group, -1 if reach is None else reach.group, is_last)

        # A gap may follow each span, the target's start in each new group, and the carried `reach`.
        group, places = group[has_length], np.searchsorted(group[has_length], opened)
        if len(opened):
            low = self._bound(0, opened)
            group, start, end = (
                np.insert(c, places, new) for c, new in ((group, opened), (start, low), (end, low))
            )
        if reach is not None:
            last = self._bound(0, np.array([reach.group]))[0] if reach.end is None else reach.end
            group, start, end = (
                np.insert(c, 0, v) for c, v in ((group, reach.group), (start, last), (end, last))
            )
        if not len(group):
            return Gaps(group if self._is_grouped else None, start, end), None
        reach, until = Reach(int(group[-1]), end[-1]), np.roll(start, -1)
        closes = np.append(group[1:] != group[:-1], True)
        if self._is_bounded:
            high = self._bound(1, group)
            end, until = (
                np.maximum(end, self._bound(0, group)),
                np.where(closes, high, np.minimum(until, high)),
            )
        kept = (end < until) & (self._is_bounded | ~closes)
        kept[-1] &= is_last
        if self._least:  # Allow for rounding, so that 0.3 - 0.2 is not shorter than 0.1.
            slack = 2 * np.spacing(np.maximum(abs(end), abs(until))) if end.dtype.kind == "f" else 0
            kept &= ~(lengths_of(end, until) + slack < self._least)
        gaps = some(Gaps(group if self._is_grouped else None, end, until), np.flatnonzero(kept))
        return (
            gaps._replace(start=gaps.start + 0, end=gaps.end + 0) if end.dtype.kind == "f" else gaps
        ), reach

    def reach_after(self, spans: Spans, reach: Reach | None) -> Reach | None:
        """The state that `step` would return, without computing the gaps."""
        group = groups_of(spans)
        for last in np.flatnonzero(spans.start < spans.end)[-1:]:
            reach = Reach(int(group[last]), spans.end[last].astype(self._dtype))
        if self._is_bounded and len(group) and (reach is None or reach.group < group[-1]):
            return Reach(int(group[-1]))
        return reach

    def _opened(self, group: Array, latest: int, is_last: bool) -> Array:
        """The groups whose target begins in this step."""
        if not self._is_bounded:
            return group[:0]
        if not self._listed:
            return group[np.diff(group, prepend=latest) > 0]
        if len(group) and group[-1] >= self._listed:
            raise InputError(f"the target has no value for group {group[-1]}")
        return np.arange(
            latest + 1, self._listed if is_last else group.max(initial=latest) + 1, dtype=group.dtype
        )

    def _bound(self, side: int, group: Array) -> Array:
        values = self._target[side]
        return values[group] if values.ndim else np.broadcast_to(values, group.shape)

    def _set_target(self, target: tuple[Any, Any], is_empty: bool) -> None:
        is_time = self._dtype.kind in "mM"
        try:
            low, high = (np.asarray(side, self._dtype.kind + "8" if is_time else None) for side in target)
            if is_empty and low.dtype.kind in "mM":
                self._dtype = low.dtype
            self._dtype = np.result_type(self._dtype, low.dtype, high.dtype)
            if self._dtype.kind not in ("mM" if is_time or is_empty else "") + "if":
                raise TypeError(f"they are {low.dtype} and {high.dtype}")
            self._target = np.broadcast_arrays(low.astype(self._dtype), high.astype(self._dtype))
        except (TypeError, ValueError) as error:
            raise InputError(
                f"the target must be a start and an end like the rows' coordinates: {error}"
            ) from error
        if not (self._target[0] <= self._target[1]).all():
            raise InputError("the target must not end before it starts")
        if self._target[0].ndim:
            self._listed = len(self._target[0])


def gaps_between(comm: Comm, parts: Callable[[], Iterator[Spans]], holes: Holes) -> SpanParts:
    """The gaps that end among this rank's spans. Two rounds."""

    def last_reach() -> Reach | None:
        reach = None
        for part in parts() if comm.rank < comm.size - 1 else ():
            reach = holes.reach_after(part, reach)
        return reach

    entry = None
    for reach in filter(None, comm.all_gather_from(last_reach, "reach")[: comm.rank]):
        entry = entry if entry and entry.group == reach.group and reach.end is None else reach

    def gaps() -> Iterator[Gaps]:
        reach = entry
        for part in parts():
            found, reach = holes.step(part, reach)
            yield found
        if comm.rank == comm.size - 1:
            yield holes.step(some(part, slice(0)), reach, is_last=True)[0]

    length, codes = 0, [np.empty(0, np.int32)]
    with comm.agreeing():
        for group, start, _ in gaps():
            length += len(start)
            codes += [] if group is None else [group[np.diff(group, prepend=-1) > 0]]
    return SpanParts(gaps, length, None if group is None else np.unique(np.concatenate(codes)), Gaps)
