"""The depth profile of intervals in a fixed number of bins, computed across the ranks."""

from typing import Any, NamedTuple

import numpy as np

from cgm.graphs.intervals import Intervals
from cgm.runtime.transport import Array
from cgm.sweep.spans import AnySpans, groups_of
from cgm.verify.line import IntervalLine

CELLS = 1600
_FAR = 1e300  # further coordinates, and infinite ones, are drawn at a panel's edge


class Peak(NamedTuple):
    group: int
    start: Any
    end: Any
    weight: float


class Profile(NamedTuple):
    """One group's depth profile. Positions are floats, measured from `origin`."""

    group: int
    origin: Any
    length: float
    load: Array  # the greatest load within each bin
    chosen: Array  # how many chosen rows start in each bin
    marked: Array  # the bins that the spans of the answer fill; each span has one at least
    mean: Array | None = None  # if the answer has bins of its own

    def place(self, coordinates: Any) -> Array:
        return np.clip(distance_from(np.asarray(coordinates), self.origin), 0, self.length)


def profiles(
    intervals: Intervals,
    groups: Array,
    chosen: Array | None,
    spans: AnySpans | None = None,
    on_one_axis: bool = False,
) -> list[Profile]:
    """The profile of each of a few groups, the same on every rank. No peak is lost to the binning."""
    comm, order = intervals.comm, intervals.by_right
    start, end = order.forward(intervals.start), order.forward(intervals.end)
    weight = None if intervals.weight is None else order.forward(intervals.weight).astype(np.float64)
    if intervals._has_instants:
        weight = np.where(start < end, 1.0 if weight is None else weight, 0.0)
    depth = IntervalLine.of(intervals).depths(weight)
    marked = np.zeros(len(start), bool) if chosen is None else order.forward(chosen)
    bins, gap, codes = CELLS // (1 if on_one_axis else max(1, len(groups))), _gap(intervals), order.group
    shares = [slice(*np.searchsorted(codes, [group, group + 1])) for group in groups.tolist()]
    spans_in = [_spans_in(spans, group, start.dtype) for group in groups.tolist()]
    extents = [
        _extent(intervals, np.append(start[own], first), np.append(end[own], last))
        for own, (first, last) in zip(shares, spans_in)
    ]
    if on_one_axis:
        extents = [(min(low for low, _ in extents), max(high for _, high in extents))] * len(groups)

    found = []
    for group, own, (origin, last), ends in zip(groups.tolist(), shares, extents, spans_in):
        length = float(distance_from(np.asarray(last), origin)) + gap or 1.0
        opens = np.floor(distance_from(start[own], origin) * bins / length)
        closes = np.ceil((distance_from(end[own], origin) + gap) * bins / length) - 1
        opens, closes = (np.clip(b, 0, bins - 1).astype(np.int64) for b in (opens, np.maximum(opens, closes)))

        # Within a bin the load is greatest just before some row ends, or at the bin's far edge.
        before_ends = np.zeros(bins)
        np.maximum.at(before_ends, closes, depth[own].astype(np.float64))
        weights = None if weight is None else weight[own]
        change = np.bincount(opens, weights, bins) - np.bincount(closes, weights, bins)
        starts = np.bincount(opens[marked[own]], None, bins)
        parts = np.array(comm.all_gather([before_ends, change, starts, shaded(ends, origin, length, bins)]))
        load = np.maximum(parts[:, 0].max(axis=0), np.cumsum(parts[:, 1].sum(axis=0)))
        found.append(
            Profile(group, origin, length, load, parts[:, 2].sum(axis=0), parts[:, 3].sum(axis=0) > 0)
        )
    return found


def tick(dtype: np.dtype) -> np.timedelta64:
    """The smallest step of a type of times."""
    unit: Any = np.datetime_data(dtype)
    return np.timedelta64(1, unit)


def shaded(spans: list[Array], origin: Any, length: float, cells: int) -> Array:
    """How many of these starts and ends fill each cell."""
    first, stop = (
        np.rint(distance_from(c, origin) * cells / length).clip(0, cells).astype(np.int64) for c in spans
    )
    first = np.minimum(first, cells - 1)
    return np.cumsum(
        np.bincount(first, None, cells) - np.bincount(np.maximum(stop, first + 1), None, cells + 1)[:-1]
    )


def _spans_in(spans: AnySpans | None, group: int, dtype: np.dtype) -> list[Array]:
    if spans is None:
        return [np.empty(0, dtype)] * 2
    return [column[groups_of(spans) == group].astype(dtype) for column in (spans.start, spans.end)]


def _extent(intervals: Intervals, start: Array, end: Array) -> tuple[Any, Any]:
    if start.dtype.kind == "f":
        start = end = np.concatenate([column[np.abs(column) < _FAR] for column in (start, end)])
    low = intervals.comm.min(start.min() if len(start) else None)
    high = intervals.comm.max(end.max() if len(end) else None)
    return (np.float64(0), np.float64(1)) if low is None else (low, high)


def distance_from(coordinates: Array, origin: Any) -> Array:
    """Subtract before converting to float, since 64-bit coordinates may differ only in their last bits."""
    if coordinates.dtype.kind == "f":
        return np.clip(coordinates, -_FAR, _FAR) - origin
    return np.subtract(coordinates.view(np.uint64), origin.view(np.uint64)).astype(np.float64)


def _gap(intervals: Intervals) -> float:
    dtype = intervals.start.dtype
    if intervals.gap is not None and dtype.kind in "mM":
        return float(np.timedelta64(intervals.gap) / tick(dtype))
    return float(intervals.gap or 0) if intervals.rows.total else 0.0
