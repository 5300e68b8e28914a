"""The mean and the peak depth in bins of a fixed size.

The carry is the open bin and the number of bins so far. A rank's summary has the same, and its first bin.
"""

from collections.abc import Generator, Iterable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from cgm.errors import InputError, TooLarge
from cgm.graphs.gap import in_exact_units
from cgm.interval.depth import exact
from cgm.interval.depth.extents import Extents
from cgm.interval.depth.stretches import Stretches
from cgm.runtime import sizes
from cgm.runtime.transport import Array
from cgm.sweep.drivers import Prefix, carries, resumed
from cgm.sweep.parts import Parts, some
from cgm.sweep.rows import Rows
from cgm.sweep.spans import Bins, Depths, groups_of, lengths_of

BinKey = tuple[int, int]
"""A bin's group code and number."""


class Grid:
    """Bins that begin at the multiples of their size; for dates, counted from the midnight before `first`.

    With `extents`, the outermost bins of a group are cut to its range.
    """

    def __init__(self, size: Any, like: Rows, first: Any, extents: Extents | None = None) -> None:
        self.like, self._extents, dtype = like, extents, like.start.dtype
        if first is None:  # There is nothing to bin, and with no rows the coordinates may have any type.
            first, size = np.zeros(1, dtype)[0], np.diff(np.array([0, 1]).astype(dtype))[0]
        if not (units := in_exact_units(size, dtype, "bin size")):
            raise InputError("the bin size must be above 0")
        if dtype.kind in "mM" and units % 1:
            dtype = np.result_type(dtype, np.timedelta64(size).dtype.str.replace("m", dtype.kind))
            units = in_exact_units(size, dtype, "bin size")
        self.dtype = np.dtype(np.float64) if units % 1 else dtype
        # Use the decimal as written, so that the third bin of 0.1 ends at 0.3.
        self._size = Fraction(str(units) if units % 1 else int(units))
        midnight = first.astype("M8[D]").astype(dtype).astype(np.int64) if dtype.kind == "M" else 0
        self._origin = int(int(midnight) % self._size)

    def fitted(self, part: Depths) -> Depths:
        return part._replace(start=part.start.astype(self.dtype), end=part.end.astype(self.dtype))

    def numbers(self, part: Depths) -> tuple[Array, Array]:
        """The numbers of the first and the last bin of each `fitted` stretch."""
        if self.dtype.kind == "f":
            if not max(-part.start.min(), part.end.max()) < 2**50 * float(self._size):
                raise InputError("the bin size is too small for the precision of the float coordinates")
            last = self._number_of_float(part.end)
            return self._number_of_float(part.start), last - (self.edges(last) == part.end)
        start, last, size = part.start.view(np.int64), part.end.view(np.int64) - 1, int(self._size)
        lowest, highest = (at - (at - self._origin) % size for at in (int(start.min()), int(last.max())))
        if lowest - self._origin < -(2**63) or max(highest, 0) + size >= 2**63:
            raise InputError("the bins would extend beyond the 64-bit range")
        return (start - self._origin) // size, (last - self._origin) // size

    def edges(self, numbers: Array) -> Array:
        """Where these bins begin."""
        if self.dtype.kind != "f":
            return (numbers * int(self._size) + self._origin).view(self.dtype)
        if self._size.denominator > 2**53:
            return numbers * float(self._size)
        return numbers * float(self._size.numerator) / self._size.denominator

    def bins(self, group: Array, numbers: Array, areas: exact.Exact, peak: Array) -> Bins:
        start, end = self.edges(numbers), self.edges(numbers + 1)
        widths, width_unit = np.ones(1, object), self._size
        if self._extents:
            start, end = np.maximum(start, self._extents.start), np.minimum(end, self._extents.end[group])
        if self.dtype.kind == "f" or self._extents:  # The edges have been rounded, or cut.
            each = np.arange(len(start))
            widths, width_unit = exact.sums_of_products(end - start, np.ones_like(each), each)
        unit = areas[1] / width_unit / 10**self.like.weight_places
        mean = (areas[0] * unit.numerator / (widths * unit.denominator)).astype(np.float64)
        return Bins(None if self.like.group is None else group, start, end, mean, peak)

    def _number_of_float(self, at: Array) -> Array:
        guess = np.floor(at / float(self._size)).astype(np.int64)
        return guess - (self.edges(guess) > at) + (self.edges(guess + 1) <= at)


class OpenBin(NamedTuple):
    """The state of the sweep: the bin that later stretches may still extend into."""

    key: BinKey
    area: Fraction
    peak: Any

    def after(self, earlier: "OpenBin | None") -> "OpenBin":
        """This bin combined with `earlier`, if that is the same bin."""
        if earlier is None or earlier.key != self.key:
            return self
        return OpenBin(self.key, self.area + earlier.area, max(self.peak, earlier.peak))


def _as_bins(grid: Grid, bin: OpenBin | None) -> Bins:
    """One bin as `Bins`, which are empty for None."""
    held = [bin] if bin else []
    group, numbers = np.array([bin.key for bin in held], np.int64).reshape(-1, 2).T
    areas = np.ones(len(held), object), held[0].area if held else Fraction()
    weight = grid.like.weight
    peak = np.array([bin.peak for bin in held], np.int64 if weight is None else weight.dtype)
    return grid.bins(group.astype(np.int32), numbers, areas, peak)


def _step(grid: Grid, part: Depths, still: OpenBin | None) -> Generator[Bins, None, OpenBin | None]:
    """Yield the bins that some `fitted` stretches close, in parts of bounded size; return the open one."""
    first, last = grid.numbers(part)
    before = np.append(0, np.cumsum(last - first + 1))
    for window in sizes.slices(int(before[-1])):
        # A piece is the part of one stretch in one bin.
        pieces = np.arange(window.start, window.stop)
        which = np.repeat(np.arange(len(first)), np.diff(before.clip(window.start, window.stop)))
        group, numbers, depth = (
            groups_of(part)[which],
            (first - before[:-1])[which] + pieces,
            part.depth[which],
        )
        start = np.maximum(part.start[which], grid.edges(numbers))
        lengths = lengths_of(start, np.minimum(part.end[which], grid.edges(numbers + 1)))
        heads = np.flatnonzero(np.append(True, (np.diff(numbers) != 0) | (np.diff(group) != 0)))
        group, numbers, peak = group[heads], numbers[heads], np.maximum.reduceat(depth, heads)
        areas, unit = exact.sums_of_products(depth, lengths, heads)

        head, tail = (OpenBin((int(group[i]), int(numbers[i])), areas[i] * unit, peak[i]) for i in (0, -1))
        if still and still.key != head.key:
            yield _as_bins(grid, still)
        still = head.after(still)
        if len(heads) > 1:
            yield _as_bins(grid, still)
            yield grid.bins(group[1:-1], numbers[1:-1], (areas[1:-1], unit), peak[1:-1])
            still = tail
    return still


def _bins_opened(grid: Grid, part: Depths, still: OpenBin | None) -> int:
    """How many new bins some `fitted` stretches reach into."""
    (first, last), group = grid.numbers(part), groups_of(part)
    shared = np.count_nonzero((first[1:] == last[:-1]) & (group[1:] == group[:-1]))
    is_open = still is not None and still.key == (group[0], first[0])
    return int(exact.total(lengths_of(first, last))) + len(first) - int(shared) - is_open


def _check_count(bins: int, limit: int | None, is_all: bool = True) -> None:
    if limit is not None and bins > limit:
        raise TooLarge(
            f"there would be {'' if is_all else 'at least '}{bins:,} bins, and the limit is {limit:,}; "
            "choose larger bins, or raise the limit"
        )


def bins_of(stretches: Stretches, size: Any, limit: int | None) -> Parts[Bins]:
    """The bins that close among this rank's stretches. Unless those are live, they are counted first."""
    comm, depths = stretches.comm, stretches.from_level(0)
    starts = comm.all_gather_from(lambda: [part.start[0] for part in [depths.first()] if part], "first start")
    grid = Grid(size, stretches.like, next((own[0] for own in starts if own), None), stretches.extents)
    depths, sweep, blank = depths.each(grid.fitted), _Binning(grid, limit), _as_bins(grid, None)
    if depths.is_live:
        return resumed(comm, sweep, depths, blank, None)
    found = [carry or _Count() for carry in carries(comm, sweep, depths, to_the_end=True)]
    _check_count(found[-1].bins, limit)
    closed = [carry.bins - (carry.open is not None) for carry in found[:-1]] + [found[-1].bins]
    bins = resumed(comm, _Binning(grid, None), depths, blank, found[comm.rank])
    return Parts(blank, bins.__iter__, closed[comm.rank + 1] - closed[comm.rank], bins.groups)


class _Count(NamedTuple):
    bins: int = 0
    open: OpenBin | None = None
    first: BinKey | None = None

    @property
    def group(self) -> int:
        return self.open.key[0] if self.open else -1


class _Binning(Prefix[Depths, Bins]):
    def __init__(self, grid: Grid, limit: int | None) -> None:
        self._grid, self._limit = grid, limit

    def summary(self, batches: Parts[Depths]) -> _Count:
        grid, (bins, still, first) = self._grid, _Count()
        for part in batches:
            first = first or (int(groups_of(part)[0]), int(grid.numbers(some(part, slice(1)))[0][0]))
            bins += _bins_opened(grid, part, still)
            still = _last_bin(grid, part).after(still)
        return _Count(bins, still, first)

    def combine(self, carry: _Count | None, summary: _Count) -> _Count:
        if carry is None or summary.open is None:
            return carry or summary
        is_shared = carry.open is not None and carry.open.key == summary.first
        return _Count(carry.bins + summary.bins - is_shared, summary.open.after(carry.open))

    def over(self, batches: Iterable[Depths], carry: _Count | None) -> Generator[Bins, None, OpenBin | None]:
        bins, still, _ = carry or _Count()
        for part in batches:
            if self._limit is not None:
                _check_count(bins := bins + _bins_opened(self._grid, part, still), self._limit, is_all=False)
            still = yield from _step(self._grid, part, still)
        return still

    def finish(self, carry: OpenBin | None) -> list[Bins]:
        return [_as_bins(self._grid, carry)]


def _last_bin(grid: Grid, part: Depths) -> OpenBin:
    """The open bin that `_step` would return, without computing the other bins."""
    number, group = grid.numbers(some(part, slice(-1, None)))[1], groups_of(part)
    part = some(part, (group == group[-1]) & (part.end > grid.edges(number)))
    lengths = lengths_of(np.maximum(part.start, grid.edges(number)), part.end)
    (area,), unit = exact.sums_of_products(part.depth, lengths, np.zeros(1, int))
    return OpenBin((int(group[-1]), int(number[0])), area * unit, part.depth.max())
