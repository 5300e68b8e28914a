"""The total length at each depth: the histogram, the mean and the percentiles."""

from collections import defaultdict
from collections.abc import Callable, Generator, Iterable, Iterator
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from cgm.errors import InputError
from cgm.graphs.gap import in_exact_units
from cgm.interval.depth import exact
from cgm.interval.depth.stretches import Packed, Stretches, as_depths
from cgm.runtime.transport import Array
from cgm.sweep.drivers import Prefix, across
from cgm.sweep.parts import Parts, with_one_type
from cgm.sweep.rows import Rows
from cgm.sweep.spans import lengths_of

_HELD = 1 << 16
_BUCKET_BITS = 8
_BUCKETS = 1 << _BUCKET_BITS
_SAMPLES = 1 << 10

Entries = tuple[Array, Array]
"""Levels, which may repeat, and numbers that add up to the exact length of each."""


_OpenLevel = tuple[int, Fraction]


class _Outline(NamedTuple):
    """Of some stored entries, which then need not be read for most questions."""

    low: int
    high: int
    length: Fraction
    bare: Fraction
    """The length at depth 0."""
    area: Fraction
    is_of_stretches: bool = False
    place: int = 0


class DepthStats(NamedTuple):
    """Summary statistics of the depth, as returned by `depth_stats`.

    They are the same on every rank. Lengths of time are in seconds.
    """

    peak: int | float
    """The maximum depth."""
    covered: int | float
    """The length over which the depth is above 0."""
    extent: int | float
    """The length from each group's first start to its last end, summed over the groups."""
    mean: float
    """The mean depth over the extent."""
    median: int | float
    """The smallest depth that is not exceeded over half of the extent."""
    p95: int | float
    """The smallest depth that is not exceeded over 95% of the extent."""


class Histogram(NamedTuple):
    """This rank's block of the total lengths by depth, as returned by `depth_histogram`."""

    depth: Array
    """The depths above 0 that occur, in ascending order."""
    length: Array
    """The total length at each depth. Lengths of time are in seconds."""


class Tally:
    """A rank's lengths by depth. Make it before the stretches are used, so that it sees live ones pass.

    The constructor and the public methods are collective.
    """

    def __init__(self, stretches: Stretches) -> None:
        self._stretches, self._comm, like = stretches, stretches.comm, stretches.like
        self._stored, self._recent = stretches.store.list(), list[Entries]()
        self._outlines, self._count = list[_Outline](), 0
        self._depth_type = np.dtype(np.int64) if like.weight is None else like.weight.dtype
        dtype, self._weight_unit = like.start.dtype, 10**like.weight_places
        self._unit = 1 / in_exact_units(np.timedelta64(1, "s"), dtype, "") if dtype.kind in "mM" else 1
        self._is_whole = dtype.kind != "f" and self._unit >= 1
        if stretches.stored is None:
            stretches.parts = stretches.parts.shown_to(self._comm, self._add)
            return
        with self._comm.agreeing():
            for place, part in enumerate(stretches.stored):
                self._add(part, place)

    def _entries_of(self, part: Packed) -> Entries:
        like = self._stretches.like
        is_float = like.start.dtype.kind == "f"
        return part.level, lengths_of(*as_depths(like, part.columns(0))[1:3]) if is_float else part.length

    def _entries(self, outline: _Outline) -> Entries:
        if outline.is_of_stretches:
            return self._entries_of(self._stretches.stored[outline.place])
        return self._stored[outline.place]  # type: ignore[no-any-return]

    def _add(self, part: Packed, place: int | None = None) -> None:
        levels, lengths = self._entries_of(part)
        if lengths.dtype.kind == "f" and not lengths.sum() < 2.0**960:
            raise InputError("the rows are too long for their lengths to be added up")
        few = levels[:: len(levels) // _SAMPLES + 1]
        if len(levels) < levels.max() and len({*few.tolist()}) > _SAMPLES // 2:  # Few would combine.
            self._store((levels, lengths), place)
            return
        self._recent.append(_compacted([(levels, lengths)]))
        if sum(len(levels) + 64 for levels, _ in self._recent) > _HELD:
            self._recent = [_compacted(self._recent)]
            if len(self._recent[0][0]) > _HELD // 2:
                self._store(self._recent.pop())

    def _store(self, entries: Entries, place: int | None = None) -> None:
        """Those that have a `place` among the stretches need no copy."""
        levels, lengths = entries
        if place is None:
            self._stored.append(entries)
            self._count += 1
        depths = levels.astype(np.int64).view(self._depth_type) if self._depth_type.kind == "f" else levels
        (product,), unit = exact.sums_of_products(depths, lengths, np.zeros(1, int))
        low = int(levels.min())
        bare = Fraction() if low else exact.total(lengths[levels == 0])
        where = place is not None, self._count - 1 if place is None else place
        self._outlines.append(
            _Outline(low, int(levels.max()), exact.total(lengths), bare, product * unit, *where)
        )

    def stats(self) -> DepthStats:
        """Compute the statistics, in one round, and one more for each byte of the peak."""
        peaks, *sums = zip(*self._comm.all_gather_from(self._sum_up, "depth: sums"))
        peak, (extent, covered, area) = max(peaks), (sum(column, Fraction()) for column in sums)
        median, p95 = self._percentiles([extent * Fraction(percent, 100) for percent in (50, 95)], peak)
        peak, median, p95 = np.array([peak, median, p95]).view(self._depth_type).tolist()
        mean = float(area / extent / self._weight_unit) if extent else 0.0
        return DepthStats(peak, self._length(covered), self._length(extent), mean, median, p95)

    def histogram(self) -> Parts[Histogram]:
        """Sort the entries, as points on a line of depths, and add up those of each depth.

        Depth 0 is listed only within given extents. Otherwise its length says little.
        """
        from cgm.sweep.packed_rows import PackedRows
        from cgm.sweep.unsorted import make_plan, merged_rows, sorted_runs

        least = 0 if self._stretches.extents else 1

        def points(levels: Array, lengths: Array) -> Rows:
            return Rows(None, levels, levels, lengths, True, None)

        def batches() -> Iterator[Rows]:
            self._settle()
            for levels, lengths in (_compacted([entries]) for entries in map(self._entries, self._outlines)):
                if (is_listed := levels >= least).any():
                    yield points(levels[is_listed], lengths[is_listed].astype(float))

        comm, store, like = self._comm, self._stretches.store, points(np.empty(0, np.int64), np.empty(0))
        rows, sums = PackedRows.of(comm, store, like, batches()), _SumsByDepth(self._histogram_part)
        blank = self._histogram_part(like.start, np.empty(0, object), Fraction(1))
        if not comm.max(rows.count):
            return Parts.of(blank)
        runs = sorted_runs(rows, make_plan(rows))
        found = across(comm, sums, Parts(like, lambda: merged_rows(runs, like)), blank)
        return with_one_type(comm, found.kept(comm, store))

    def _histogram_part(self, levels: Array, sums: Array, unit: Fraction) -> Histogram:
        unit *= self._unit
        if not self._is_whole:
            lengths = (sums * unit.numerator / unit.denominator).astype(np.float64)
        elif (lengths := sums * unit.numerator // unit.denominator).max(initial=0) < 2**63:
            lengths = lengths.astype(np.int64)
        return Histogram(levels.view(self._depth_type), lengths)

    def _settle(self) -> None:
        """Store all entries."""
        if self._stretches.parts.is_live:
            self._stretches.parts.length()  # Let the rest pass.
        if self._recent and len((entries := _compacted(self._recent))[0]):
            self._store(entries)
        self._recent = []

    def _length(self, units: Fraction) -> int | float:
        return (int if self._is_whole else float)(units * self._unit)

    def _sum_up(self) -> tuple[int, Fraction, Fraction, Fraction]:
        self._settle()
        outlines, zero = self._outlines, Fraction()
        extent, bare = sum((o.length for o in outlines), zero), sum((o.bare for o in outlines), zero)
        peak, area = max((o.high for o in outlines), default=0), sum((o.area for o in outlines), zero)
        return peak, extent, extent - bare, area

    def _percentiles(self, lengths: list[Fraction], peak: int) -> list[int]:
        """The lowest levels at which the cumulative length reaches these. Each round finds eight bits."""
        found, left = [0] * len(lengths), peak.bit_length()
        while left:
            width, left = min(left, _BUCKET_BITS), max(left - _BUCKET_BITS, 0)
            own = partial(self._buckets, {*found}, left, width)
            shares = self._comm.all_gather_from(own, "depth: percentile")
            for k, leading in enumerate(found):
                for bucket in sorted({b for share in shares for b in share if b >> width == leading}):
                    if (within := sum(share.get(bucket, 0) for share in shares)) >= lengths[k]:
                        break
                    lengths[k] -= within
                found[k] = bucket
        return found

    def _buckets(self, leadings: set[int], shift: int, width: int) -> dict[int, Fraction]:
        """The length for each value of `level >> shift` that has one of these before its last bits."""
        return {
            k: length for leading in leadings for k, length in self._within(leading, shift, width).items()
        }

    def _within(self, leading: int, shift: int, width: int) -> dict[int, Fraction]:
        totals, first = defaultdict[int, Fraction](Fraction), leading << width
        found = [np.zeros((1, _BUCKETS))]
        for outline in self._outlines:
            low, high, length, *_ = outline
            if high >> shift < first or low >> shift >= first + (1 << width):
                continue
            if low >> shift == high >> shift:
                totals[low >> shift] += length
                continue
            levels, lengths = self._entries(outline)
            inside = np.flatnonzero((levels := levels >> shift) >> width == leading)
            if len(inside) < len(levels):
                levels, lengths = levels[inside], lengths[inside]
            found.append(exact.sums_by(levels.astype(np.uint8), lengths, _BUCKETS))
            found = [exact.column_sums(np.concatenate(found))] if len(found) > 64 else found
        sums = exact.column_sums(np.concatenate(found))
        for digit, bucket in zip(*(index.tolist() for index in sums.nonzero())):
            totals[first | bucket] += Fraction(sums[digit, bucket].item())
        return dict(totals)


class _SumsByDepth(Prefix[Rows, Histogram]):
    """The carry, and a rank's summary, is the last level and its exact length so far."""

    def __init__(self, as_part: Callable[[Array, Array, Fraction], Histogram]) -> None:
        self._as_part = as_part

    def summary(self, batches: Parts[Rows]) -> _OpenLevel | None:
        still = None
        for rows in batches:
            level, lengths = int(rows.start[-1]), np.asarray(rows.weight)
            still = self.combine(still, (level, exact.total(lengths[rows.start == level])))
        return still

    def combine(self, carry: _OpenLevel | None, summary: _OpenLevel | None) -> _OpenLevel | None:
        if carry is None or summary is None:
            return carry or summary
        return (carry[0], carry[1] + summary[1]) if carry[0] == summary[0] else summary

    def over(
        self, batches: Iterable[Rows], carry: _OpenLevel | None
    ) -> Generator[Histogram, None, _OpenLevel | None]:
        for rows in batches:
            firsts = np.flatnonzero(np.diff(rows.start, prepend=-1))
            levels, ones = rows.start[firsts], np.ones(len(rows.start), np.int64)
            sums, unit = exact.sums_of_products(np.asarray(rows.weight), ones, firsts)
            if carry and carry[0] != levels[0]:
                yield from self.finish(carry)
            carry = self.combine(carry, (int(levels[0]), sums[0] * unit))
            if len(levels) > 1:
                yield from self.finish(carry)
                yield self._as_part(levels[1:-1], sums[1:-1], unit)
                carry = int(levels[-1]), sums[-1] * unit
        return carry

    def finish(self, carry: _OpenLevel | None) -> list[Histogram]:
        return [self._as_part(np.array([carry[0]]), np.ones(1, object), carry[1])] if carry else []


def _compacted(parts: list[Entries]) -> Entries:
    """Combine the entries, so that each level appears only a few times."""
    levels, lengths = (np.concatenate(columns) for columns in zip(*parts)) if parts[1:] else parts[0]
    if (most := int(levels.max(initial=0))) <= len(levels):
        distinct, codes = np.arange(most + 1), levels
    else:
        distinct, codes = np.unique(levels.astype(np.int64, copy=False), return_inverse=True)
    sums = exact.sums_by(codes, lengths, len(distinct))
    digit, code = sums.nonzero()
    return distinct[code], sums[digit, code]
