"""The complement of the rows: what lies between the spans of their components.

The carry, and a rank's summary, is the last group and how far it is covered.
"""

import math
from collections.abc import Generator, Iterable
from typing import Any, NamedTuple

import numpy as np

from cgm.errors import InputError
from cgm.graphs.gap import in_exact_units, typed_distance
from cgm.graphs.intervals import Intervals
from cgm.interval.components.merge import merged_spans
from cgm.interval.terms import in_own_terms, takes_intervals
from cgm.runtime.transport import Array
from cgm.sweep.drivers import Prefix, across
from cgm.sweep.parts import Parts, some
from cgm.sweep.source import ArrayRows, RowSource
from cgm.sweep.spans import Gaps, Spans, groups_of, lengths_of


@takes_intervals
@in_own_terms
def gaps(intervals: Intervals, target: tuple[Any, Any] | None = None, min_length: Any = None) -> Gaps:
    """Find the maximal stretches that no row covers, such as free time slots.

    Points and closed ends cover nothing. Takes O(1) rounds and O(n/p) memory per rank.

    Args:
        intervals: the rows.
        target: the `(start, end)` to search in every group. By default, each group's first start and last
            end. Either may be an array with one value per group code, such as the chromosome lengths. Every
            such code then counts as a group, even if it has no rows.
        min_length: omit shorter gaps. For times, a `timedelta` or text such as "15m".

    Returns:
        This rank's block of the gaps.

    Raises:
        InputError: the target is not a valid interval, or the intervals have a `gap`.

    Examples:
        >>> found = gaps(Intervals([2, 7], [5, 8]), target=(0, 9), min_length=2)
        >>> found.start.tolist(), found.end.tolist()
        ([0, 5], [2, 7])
    """
    if intervals.gap is not None:
        raise InputError("gaps allows no gap setting; to omit short gaps, give a minimum length")
    source, least = ArrayRows(intervals, has_weights=False), typed_distance(min_length, "minimum length")
    return gaps_between(source, merged_spans(source), target, least).whole()


def gaps_between(
    source: RowSource, spans: Parts[Spans], target: tuple[Any, Any] | None, min_length: Any
) -> Parts[Gaps]:
    """The gaps that close among this rank's merged `spans`. Two rounds."""
    sweep = _Holes(spans.blank, target, min_length, source.is_empty)
    found = across(source.comm, sweep, spans, sweep.blank)
    found.groups = None  # A target may name groups that have no rows.
    return found.kept(source.comm, source.store)


class Reach(NamedTuple):
    """A group, and how far it is covered, if at all."""

    group: int
    end: Any = None


class _Holes(Prefix[Spans, Gaps]):
    """For spans of the same types as `like`. The other arguments are as for `gaps`."""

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
        self._no_spans = like
        self.blank = Gaps(like.group, *np.empty((2, 0), self._dtype))

    def over(self, batches: Iterable[Spans], carry: Reach | None) -> Generator[Gaps, None, Reach | None]:
        for spans in batches:
            found, carry = self._step(spans, carry)
            yield found
        return carry

    def finish(self, carry: Reach | None) -> list[Gaps]:
        return [self._step(self._no_spans, carry, is_last=True)[0]]

    def summary(self, batches: Parts[Spans]) -> Reach | None:
        reach = None
        for spans in batches:
            group = groups_of(spans)
            for last in np.flatnonzero(spans.start < spans.end)[-1:]:
                reach = Reach(int(group[last]), spans.end[last].astype(self._dtype))
            if self._is_bounded and (reach is None or reach.group < group[-1]):
                reach = Reach(int(group[-1]))
        return reach

    def combine(self, carry: Reach | None, summary: Reach | None) -> Reach | None:
        if carry is None or summary is None:
            return carry or summary
        return carry if carry.group == summary.group and summary.end is None else summary

    def _step(self, spans: Spans, reach: Reach | None, is_last: bool = False) -> tuple[Gaps, Reach | None]:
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
