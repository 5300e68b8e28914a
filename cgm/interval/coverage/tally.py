"""The total length at each depth: the histogram, the mean and the percentiles."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from cgm.errors import InputError
from cgm.graphs.gap import in_exact_units
from cgm.interval.coverage import exact
from cgm.interval.sweeps.rows import Rows
from cgm.runtime import Comm
from cgm.runtime.transport import Array

_HELD = 1 << 16
_BUCKET_BITS = 8

Entries = tuple[Array, Array]
"""Levels, which may repeat, and floats that add up to the exact length of each."""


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
    """A rank's lengths by depth. If there are many distinct depths, they are stored in a `new_list`."""

    def __init__(self, comm: Comm, like: Rows, new_list: Callable[[], Any] = list) -> None:
        self._comm, self._stored, self._recent = comm, new_list(), list[Entries]()
        self._depth_type = np.dtype(np.int64) if like.weight is None else like.weight.dtype
        dtype, self._weight_unit = like.start.dtype, 10**like.weight_places
        self._unit = 1 / in_exact_units(np.timedelta64(1, "s"), dtype, "") if dtype.kind in "mM" else 1
        self._is_whole = dtype.kind != "f" and self._unit >= 1

    def add(self, levels: Array, lengths: Array) -> None:
        """Add more stretches, given the bits of their depths. Narrow integers are faster. Not collective."""
        if lengths.dtype.kind == "f" and not lengths.sum() < 2.0**960:
            raise InputError("the rows are too long for their lengths to be added up")
        self._recent.append(_compacted([(levels, lengths)]))
        if sum(len(levels) + 64 for levels, _ in self._recent) > _HELD:
            self._recent = [_compacted(self._recent)]
            if len(self._recent[0][0]) > _HELD // 2:
                self._stored.append(self._recent.pop())

    def stats(self) -> DepthStats:
        """Compute the statistics, in three rounds plus two for each byte of the peak after the first."""
        peaks, *sums = zip(*self._comm.all_gather_from(self._sum_up, "depth: sums"))
        peak, (extent, covered, area) = max(peaks), (sum(column, Fraction()) for column in sums)
        median, p95 = (self._percentile(extent * Fraction(percent, 100), peak) for percent in (50, 95))
        peak, median, p95 = np.array([peak, median, p95]).view(self._depth_type).tolist()
        mean = float(area / extent / self._weight_unit) if extent else 0.0
        return DepthStats(peak, self._length(covered), self._length(extent), mean, median, p95)

    def histogram(self) -> Histogram:
        """Compute the histogram, with one sort."""
        from cgm.runtime.sample_sort import sort, whole_runs

        comm = self._comm
        with comm.agreeing():
            levels, lengths = _compacted([*self._entries()])
        order = sort(comm, levels[levels > 0])
        blocks = whole_runs(order)
        levels, lengths = (
            order.blocks.move(c, blocks) for c in (order.keys, order.forward(lengths[levels > 0]))
        )
        firsts = np.flatnonzero(np.diff(levels, prepend=-1))
        sums, unit = exact.sums_of_products(lengths, np.ones(len(lengths), np.int64), firsts)
        unit *= self._unit
        if not self._is_whole:
            lengths = (sums * unit.numerator / unit.denominator).astype(np.float64)
        elif comm.max((lengths := sums * unit.numerator // unit.denominator).max(initial=0)) < 2**63:
            lengths = lengths.astype(np.int64)
        return Histogram(levels[firsts].view(self._depth_type), lengths)

    def _entries(self) -> Iterator[Entries]:
        yield from self._stored
        yield _compacted([(np.empty(0, np.int64), np.empty(0)), *self._recent])

    def _length(self, units: Fraction) -> int | float:
        return (int if self._is_whole else float)(units * self._unit)

    def _sum_up(self) -> tuple[int, Fraction, Fraction, Fraction]:
        peak, extent, covered, area = 0, Fraction(), Fraction(), Fraction()
        for levels, lengths in filter(lambda entries: len(entries[0]), self._entries()):
            (product,), unit = exact.sums_of_products(
                levels.view(self._depth_type), lengths, np.zeros(1, int)
            )
            peak, area = max(peak, int(levels.max())), area + product * unit
            extent, covered = extent + exact.total(lengths), covered + exact.total(lengths[levels > 0])
        return peak, extent, covered, area

    def _percentile(self, length: Fraction, peak: int) -> int:
        """The lowest level at which the cumulative length reaches `length`. Each pass finds one byte."""
        found = 0
        for shift in reversed(range(0, peak.bit_length(), _BUCKET_BITS)):
            shares = self._comm.all_gather_from(lambda: self._buckets(found, shift), "depth: percentile")  # noqa: B023
            for bucket in sorted({bucket for share in shares for bucket in share}):
                if (within := sum(share.get(bucket, 0) for share in shares)) >= length:
                    break
                length -= within
            found = found << _BUCKET_BITS | bucket
        return found

    def _buckets(self, leading: int, shift: int) -> dict[int, Fraction]:
        """Among the levels with these `leading` bits, the length for each value of the next byte."""
        lengths_by_bucket: dict[int, Fraction] = {}
        for levels, lengths in self._entries():
            buckets = (levels >> shift) - (leading << _BUCKET_BITS)
            inside = (buckets >= 0) & (buckets < 1 << _BUCKET_BITS)
            for bucket, length in zip(
                *(c.tolist() for c in _compacted([(buckets[inside], lengths[inside])]))
            ):
                lengths_by_bucket[bucket] = lengths_by_bucket.get(bucket, 0) + Fraction(length)
        return lengths_by_bucket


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
