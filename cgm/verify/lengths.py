"""Depth and gaps. The solvers sweep runs and merge spans, so these scan whole arrays of all the ends."""

from collections.abc import Callable
from typing import Any

import numpy as np

from cgm.graphs.gap import in_exact_units, typed_distance, typed_months
from cgm.graphs.intervals import Intervals
from cgm.graphs.times.zones import find_zone
from cgm.interval import Bins, Depths, Gaps, Histogram
from cgm.interval.exact_sums import Digits
from cgm.interval.terms import in_own_terms, of_load
from cgm.runtime import Blocks, Comm, prefix, shift, sort, suffix
from cgm.runtime.transport import Array
from cgm.runtime.words import from_ordered, to_ordered
from cgm.sweep.parts import some
from cgm.sweep.spans import groups_of, lengths_of
from cgm.verify.claims import require
from cgm.verify.spans import require_spans
from cgm.wording import count

_SCAN = "A scan of all starts and ends finds the same"

Target = tuple[Any, Any] | None


@of_load
def depth(
    intervals: Intervals,
    found: Depths,
    at_least: float | None = None,
    target: Target = None,
    at_most: float | None = None,
) -> str:
    """Prove that `found` lists exactly the maximal stretches of constant depth.

    With a `target`, a start and an end for each group code, they run over exactly those ranges.

    Examples:
        >>> from cgm import interval
        >>> rows = Intervals([0, 1], [2, 5])
        >>> depth(rows, interval.depth(rows))
        'A scan of all starts and ends finds the same 3 stretches with the same depths.'
    """
    derived = _longest(intervals.comm, _weighed(intervals, target).depths)
    is_listed = (
        derived.depth > 0 if at_least is None and at_most is None else derived.depth >= (at_least or 0)
    )
    derived = some(derived, is_listed if at_most is None else is_listed & (derived.depth <= at_most))
    listed = count(require_spans(intervals.comm, found, derived, "span"), "stretch", "stretches")
    return f"{_SCAN} {listed} with the same depths."


@of_load
def depth_histogram(intervals: Intervals, found: Histogram, target: Target = None) -> str:
    """Prove the total length at each depth: exactly for integers, and to nine digits for floats.

    With a `target`, as for `depth`, the depth 0 is listed too.

    Examples:
        >>> depth_histogram(Intervals([0, 1], [2, 5]), Histogram(np.array([1, 2]), np.array([4, 1])))
        'A scan of all starts and ends finds the same length at each of 2 depths.'
    """
    comm, pieces = intervals.comm, _weighed(intervals, target).depths
    pieces = pieces if target else some(pieces, pieces.depth > 0)
    order = sort(comm, pieces.depth)
    heads, tails = (order.keys != shift(comm, order.keys, by, fill=-1) for by in (1, -1))
    lengths = order.forward(lengths_of(pieces.start, pieces.end))
    digits = Digits(order.blocks, lengths)
    sums = digits.join(
        digits.carry([prefix(comm, digit, heads=heads)[tails] for digit in digits.split(lengths)])
    )
    if (dtype := intervals.start.dtype).kind in "mM":
        sums = sums.astype(np.float64) / float(in_exact_units(np.timedelta64(1, "s"), dtype, ""))
    listed = require_spans(comm, found, Histogram(order.keys[tails], sums), "depth", nearly="length")
    return f"{_SCAN} length at each of {count(listed, 'depth')}."


@of_load
def depth_bins(
    intervals: Intervals, found: Bins, size: Any, limit: int | None = None, target: Target = None
) -> str:
    """Prove that `found` lists exactly the bins, with their peaks, and their means to nine digits.

    `limit` is accepted to match the solver's options, and is ignored. A `target`, as for `depth`, cuts the
    outermost bins.

    Examples:
        >>> from cgm import interval
        >>> rows = Intervals([5, 6], [15, 7])
        >>> depth_bins(rows, interval.depth_bins(rows, 10), 10)
        'A scan of all starts and ends finds the same mean and peak in each of 2 bins.'
    """
    comm, pieces = intervals.comm, _weighed(intervals, target, Gaps(*found[:3]))
    group, start, end, level = pieces.depths
    require(
        comm, pieces.sum_of(lambda sign, is_row: sign * ~is_row) == 1, "the bins overlap, or some are missing"
    )

    # 1. The bins have cut the stretches into pieces. Each bin needs a piece within its group's extent.
    number = pieces.sum_of(lambda sign, is_row: (sign > 0) & ~is_row)
    heads, tails = (number != shift(comm, number, by, fill=0) for by in (1, -1))
    require(comm, prefix(comm, pieces.is_inside, "max", heads=heads)[tails] > 0, "a bin lies beyond all rows")
    begins = prefix(comm, start, "min", heads=heads)[tails]
    widths = lengths_of(begins, end[tails]).astype(np.float64)
    area = prefix(comm, level * lengths_of(start, end).astype(np.float64), heads=heads)[tails]
    peak = prefix(comm, level, "max", heads=heads)[tails]
    mean = area / widths / float(10**intervals._terms.scale.weight)
    derived = Bins(None if group is None else group[tails], begins, end[tails], mean, peak)
    listed = require_spans(comm, found, derived, "bin", nearly="mean")

    # 2. They lie on the grid.
    if listed:
        sides = np.stack([begins, end[tails]])
        limits = [side[groups_of(derived)] for side in np.broadcast_arrays(*target)] if target else None
        if start.dtype.kind == "f":
            units = float(in_exact_units(size, start.dtype, "bin size"))
            step = np.floor(sides.mean(axis=0) / units)
            edges = np.stack([step, step + 1]) * units
            fits: Any = np.isclose(
                sides, edges.clip(*limits) if limits else edges, rtol=1e-12, atol=1e-9 * units
            ).all(axis=0)
        else:
            before = (sides.view(np.int64) - 1).view(sides.dtype)
            at, just_before = (_bin_number(each, size, intervals._terms.zone) for each in (sides, before))
            is_edge = (just_before < at) | (sides == np.stack(limits) if limits else False)
            fits = is_edge.all(axis=0) & (at[0] == just_before[1])
        require(comm, fits, "a bin has the wrong size, or does not start at a multiple of the size")
    return f"{_SCAN} mean and peak in each of {count(listed, 'bin')}."


@in_own_terms
def gaps(
    intervals: Intervals, found: Gaps, target: tuple[Any, Any] | None = None, min_length: Any = None
) -> str:
    """Prove that `found` lists exactly the maximal stretches that no row covers.

    Examples:
        >>> gaps(Intervals([0, 7], [2, 9]), Gaps(None, np.array([2]), np.array([7])))
        'A scan of all starts and ends finds the same 1 gap.'
    """
    comm, cuts = intervals.comm, None
    if target is not None:
        low, high = np.broadcast_arrays(*(np.asarray(side, found.start.dtype) for side in target))
        codes = np.unique(groups_of(intervals)) if intervals.group is not None else np.zeros(1, np.int32)
        codes = Blocks.even(comm, len(low)).indices() if low.ndim else codes

        def bounds(group: Array) -> tuple[Array, ...]:
            return tuple(side[group] if side.ndim else np.full(len(group), side) for side in (low, high))

        cuts = Gaps(codes, *bounds(codes))
    stretches = _longest(comm, _Pieces(intervals, None, cuts).depths)
    derived = Gaps(*some(stretches, stretches.depth == 0)[:3])
    if target is not None:
        first, last = bounds(groups_of(derived))
        derived = Gaps(derived.group, np.maximum(derived.start, first), np.minimum(derived.end, last))
        derived = some(derived, derived.start < derived.end)
    if min_length is not None and comm.sum(len(derived.start)):
        least = in_exact_units(min_length, derived.start.dtype, "minimum length")
        lengths = lengths_of(derived.start, derived.end)
        if lengths.dtype.kind == "f":  # allow for rounding
            lengths += 2 * np.spacing(np.abs([derived.start, derived.end]).max(axis=0))
        derived = some(derived, ~(lengths.astype(object) < least))
    return f"{_SCAN} {count(require_spans(comm, found, derived, 'gap'), 'gap')}."


def covered(intervals: Intervals) -> tuple[Array | None, Array, Array]:
    """The group, start and end of disjoint pieces that cover just what the rows do."""
    pieces = _Pieces(intervals, None).depths
    return some(pieces, pieces.depth > 0)[:3]


def _bin_number(at: Array, size: Any, zone_name: str | None) -> Array:
    """For integers, or for times by the clocks of their zone."""
    if at.dtype.kind not in "mM":
        return at // int(in_exact_units(size, at.dtype, "bin size"))
    zone, months = zone_name and find_zone(zone_name), typed_months(size)
    shown = zone.on_clock(at.ravel()).reshape(at.shape) if zone else at
    if months is not None:
        return (shown.astype("M8[M]") - np.datetime64("0000-01")) // months
    size, day = np.timedelta64(typed_distance(size, "bin size")), np.timedelta64(1, "D")
    if at.dtype.kind == "m":
        return at // size
    if zone and size % day and (size <= np.timedelta64(1, "h") or day % size):
        shown = at + (zone.on_clock(some_day := np.array(["2020"], "M8[s]")) - some_day)
    return (shown - np.datetime64("1970-01-01" if size % (7 * day) else "1970-01-05")) // size


def _weighed(intervals: Intervals, target: Target, cuts: Gaps | None = None) -> "_Pieces":
    """For a target, the rows are cut to it, and a row of no weight spans each of its ranges."""
    if target:
        (low, high), group = np.broadcast_arrays(*target), groups_of(intervals)
        codes = Blocks.even(intervals.comm, len(low)).indices()
        weight = np.ones(len(group), np.int64) if intervals.weight is None else intervals.weight
        intervals = Intervals(
            np.append(intervals.start.clip(low[group], high[group]), low[codes]),
            np.append(intervals.end.clip(low[group], high[group]), high[codes]),
            group=None if intervals.group is None else np.append(group, codes),
            weight=np.append(weight, np.zeros(len(codes), weight.dtype)),
            comm=intervals.comm,
        )
    return _Pieces(intervals, intervals.weight, cuts)


class _Pieces:
    """The depth from each start or end to the next in its group. The ends of some `cuts` count as well."""

    def __init__(self, intervals: Intervals, weight: Array | None, cuts: Gaps | None = None) -> None:
        self._comm = comm = intervals.comm
        has_length = intervals.start < intervals.end
        rows = some(Gaps(groups_of(intervals), intervals.start, intervals.end), has_length)
        cuts = some(rows, slice(0)) if cuts is None else cuts
        dtype, sizes = cuts.start.dtype, [len(rows.start)] * 2 + [len(cuts.start)] * 2
        by_place = sort(comm, to_ordered(np.concatenate([c.astype(dtype) for c in (*rows[1:], *cuts[1:])])))
        by_group = sort(
            comm, by_place.forward(np.concatenate([*[groups_of(rows)] * 2, *[groups_of(cuts)] * 2]))
        )

        def forward(values: Array) -> Array:
            return by_group.forward(by_place.forward(values))

        group, at = by_group.keys, by_group.forward(by_place.keys)
        self._sign, self._is_row = (
            forward(np.repeat(each, sizes)) for each in ([1, -1, 1, -1], [True, True, False, False])
        )
        heads, tails = (group != shift(comm, group, by, fill=-1) for by in (1, -1))
        until = shift(comm, at, -1, fill=0)
        self._is_piece = kept = ~tails & (at < until)
        later = suffix(comm, self._is_row, exclusive=True, tails=tails)
        self.is_inside = ((prefix(comm, self._is_row, heads=heads) > 0) & (later > 0))[kept]
        """Whether a piece lies between its group's outermost rows."""

        weight = np.ones(sizes[0], np.int64) if weight is None else weight[has_length]
        digits = Digits(intervals.rows, weight)
        changes = (
            forward(np.concatenate([d, -d, np.zeros(2 * sizes[2], np.int64)])) for d in digits.split(weight)
        )
        level = digits.join(digits.carry([prefix(comm, change)[kept] for change in changes]))
        codes = None if intervals.group is None else group[kept]
        self.depths = Depths(codes, from_ordered(at[kept], dtype), from_ordered(until[kept], dtype), level)

    def sum_of(self, term: Callable[[Array, Array], Array]) -> Array:
        """The prefix sum of `term(sign, is_row)` over the ends, at each piece."""
        return prefix(self._comm, term(self._sign, self._is_row))[self._is_piece]


def _longest(comm: Comm, pieces: Depths) -> Depths:
    columns = groups_of(pieces), pieces.depth
    heads, tails = (np.any([c != shift(comm, c, by, fill=-1) for c in columns], axis=0) for by in (1, -1))
    return some(pieces._replace(end=suffix(comm, pieces.end, "max", tails=tails)), heads)
