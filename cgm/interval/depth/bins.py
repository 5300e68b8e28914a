"""The mean and the peak depth in the bins of a grid.

The carry is the open bin and the number of bins so far. A rank's summary has the same, and its first bin.
"""

from collections.abc import Callable, Generator, Iterable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from cgm.errors import InputError, TooLarge
from cgm.graphs.terms import Terms
from cgm.interval.depth import exact, kernels
from cgm.interval.depth.extents import Extents
from cgm.interval.depth.grids import Grid, grid_of, needs_zone
from cgm.interval.depth.stretches import Packed, Stretches, as_depths
from cgm.runtime import sizes
from cgm.runtime.repeating import heads_of
from cgm.runtime.transport import Array
from cgm.sweep.drivers import Prefix, carries, resumed
from cgm.sweep.parts import Parts, gathered, some
from cgm.sweep.rows import Rows
from cgm.sweep.spans import Bins, Depths, WithColumns, groups_of, lengths_of

BinKey = tuple[int, int]
"""A bin's group code and number."""


class Binner(NamedTuple):
    """Makes the bins' rows. With `extents`, the outermost bins of a group are cut to its range."""

    grid: Grid
    like: Rows
    extents: Extents | None
    capacity: Fraction | None

    def fitted(self, part: Depths) -> Depths:
        start, end = (side.astype(self.grid.dtype, copy=False) for side in (part.start, part.end))
        return part._replace(start=start, end=end)

    def runs(self, part: Depths) -> tuple[Array, Array, Array]:
        """Each group among some `fitted` stretches, and the numbers of its first and its last bin."""
        heads = np.zeros(1, int) if part.group is None else heads_of(part.group)
        tails = np.append(heads[1:], len(part.start)) - 1
        return groups_of(some(part, heads)), *self.grid.numbers(part.start[heads], part.end[tails])

    def bins(self, group: Array, numbers: Array, areas: exact.Exact, peak: Array) -> Any:
        """`Bins`; with a capacity, `WithColumns`."""
        start, end = self.grid.edges(numbers), self.grid.edges(numbers + 1)
        if self.extents:
            start, end = np.maximum(start, self.extents.start), np.minimum(end, self.extents.end[group])
        if self.grid.size is None or self.extents:
            each = np.arange(len(start))
            widths, width_unit = exact.sums_of_products(lengths_of(start, end), np.ones_like(each), each)
            widths = np.maximum(widths, 1)  # A zone may skip a whole day.
        else:
            widths, width_unit = np.ones(1, object), self.grid.size

        def mean_over(amount: Fraction) -> Array:
            unit = areas[1] / width_unit / 10**self.like.weight_places / amount
            return (areas[0] * unit.numerator / (widths * unit.denominator)).astype(np.float64)

        bins = Bins(None if self.like.group is None else group, start, end, mean_over(Fraction(1)), peak)
        return bins if self.capacity is None else WithColumns(bins, {"utilization": mean_over(self.capacity)})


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


def _as_bins(binner: Binner, bin: OpenBin | None) -> Bins:
    """One bin as `Bins`, which are empty for None."""
    held = [bin] if bin else []
    group, numbers = np.array([bin.key for bin in held], np.int64).reshape(-1, 2).T
    areas = np.ones(len(held), object), held[0].area if held else Fraction()
    weight = binner.like.weight
    peak = np.array([bin.peak for bin in held], np.int64 if weight is None else weight.dtype)
    return binner.bins(group.astype(np.int32), numbers, areas, peak)


def _step(binner: Binner, part: Depths, still: OpenBin | None) -> Generator[Bins, None, OpenBin | None]:
    """Yield the bins that some `fitted` stretches close, in parts of bounded size; return the open one."""
    (groups, first, last), edges, done = binner.runs(part), binner.grid.edges, 0
    before, kind = (
        np.append(0, np.cumsum(last - first + 1)),
        float if part.start.dtype.kind == "f" else np.int64,
    )
    stretches = groups_of(part), part.start.view(kind), part.end.view(kind), part.depth.view(np.int64)
    for window in sizes.slices(int(before[-1])):
        run = np.repeat(np.arange(len(first)), np.diff(before.clip(window.start, window.stop)))
        group, numbers = groups[run], (first - before[:-1])[run] + np.arange(window.start, window.stop)
        most, heads = len(part.start) - done + len(run), np.empty(len(run), np.int64)
        lengths, depth, peak = np.empty(most, kind), np.empty(most, np.int64), np.empty_like(heads)
        bounds = edges(numbers).view(kind), edges(numbers + 1).view(kind)
        done, count = kernels.cut_at_bins(*stretches, group, *bounds, done, lengths, depth, heads, peak)
        depth, peak = depth[:count].view(part.depth.dtype), peak.view(part.depth.dtype)
        areas, unit = exact.sums_of_products(depth, lengths[:count], heads)

        head, tail = (OpenBin(_key(group, numbers, i), areas[i] * unit, peak[i]) for i in (0, -1))
        if still and still.key != head.key:
            yield _as_bins(binner, still)
        still = head.after(still)
        if len(heads) > 1:
            yield _as_bins(binner, still)
            yield binner.bins(group[1:-1], numbers[1:-1], (areas[1:-1], unit), peak[1:-1])
            still = tail
    return still


def _bins_opened(runs: tuple[Array, Array, Array], open_bin: BinKey | None) -> int:
    """How many new bins some `Binner.runs` reach into."""
    group, first, last = runs
    return int(exact.total(lengths_of(first, last))) + len(first) - (open_bin == _key(group, first, 0))


def _key(groups: Array, numbers: Array, which: int) -> BinKey:
    return int(groups[which]), int(numbers[which])


def _check_count(bins: int, limit: int | None, is_all: bool = True) -> None:
    if limit is not None and bins > limit:
        raise TooLarge(
            f"there would be {'' if is_all else 'at least '}{bins:,} bins, and the limit is {limit:,}; "
            "choose larger bins, or raise the limit"
        )


def bins_of(
    stretches: Stretches,
    size: Any,
    limit: int | None,
    terms: Callable[[], Terms],
    capacity: float | None = None,
) -> Parts[Any]:
    """The bins that close among this rank's stretches. Unless those are live, they are counted first.

    `terms` gives the zone of the rows that have been read so far.
    """
    comm, parts, dtype = stretches.comm, stretches.parts, stretches.like.start.dtype

    def fitted(columns: list[Array]) -> Depths:
        if needs_zone(size) and terms().has_several_zones:
            raise InputError(
                "the times have several offsets or zones, so a day has no one midnight; "
                "name the zone of the bins, as in --tz Europe/Berlin"
            )
        return binner.fitted(as_depths(stretches.like, columns))

    if any(comm.all_gather_from(lambda: parts.first() is not None, "first start")):
        grid = grid_of(size, dtype, terms().zone)
    else:  # With no rows the coordinates may have any type.
        grid = Grid(np.diff(np.array([0, 1]).astype(dtype))[0], dtype)
    binner = Binner(
        grid, stretches.like, stretches.extents, None if capacity is None else Fraction(str(capacity))
    )
    sweep, blank = _Binning(binner, fitted, limit), _as_bins(binner, None)
    if parts.is_live:
        return resumed(comm, sweep, parts, blank, None)
    found = [carry or _Count() for carry in carries(comm, sweep, parts, to_the_end=True)]
    _check_count(found[-1].bins, limit)
    closed = [carry.bins - (carry.open is not None) for carry in found[:-1]] + [found[-1].bins]
    bins = resumed(comm, _Binning(binner, fitted, None), parts, blank, found[comm.rank])
    return Parts(
        blank,
        lambda: gathered(bins, are_lasting=True),
        closed[comm.rank + 1] - closed[comm.rank],
        bins.groups,
    )


class _Count(NamedTuple):
    bins: int = 0
    open: OpenBin | None = None
    first: BinKey | None = None

    @property
    def group(self) -> int:
        return self.open.key[0] if self.open else -1


class _Binning(Prefix[Packed, Bins]):
    def __init__(self, binner: Binner, fitted: Callable[[list[Array]], Depths], limit: int | None) -> None:
        self._binner, self._fitted, self._limit = binner, fitted, limit

    def summary(self, batches: Parts[Packed]) -> _Count:
        """Spells out only the parts that may reach into the last bin."""
        (bins, still, first), last = _Count(), None
        waiting = list[Packed]()

        def with_waiting() -> OpenBin | None:
            if not waiting:
                return still
            return _last_bin(self._binner, self._fitted(waiting[0].columns(0))).after(still)

        for part in batches:
            group, firsts, lasts = runs = self._binner.runs(self._fitted(part.outline()))
            bins, first = bins + _bins_opened(runs, last), first or _key(group, firsts, 0)
            still = with_waiting() if last == _key(group, lasts, -1) else None
            waiting, last = [part], _key(group, lasts, -1)
        return _Count(bins, with_waiting(), first)

    def combine(self, carry: _Count | None, summary: _Count) -> _Count:
        if carry is None or summary.open is None:
            return carry or summary
        is_shared = carry.open is not None and carry.open.key == summary.first
        return _Count(carry.bins + summary.bins - is_shared, summary.open.after(carry.open))

    def over(self, batches: Iterable[Packed], carry: _Count | None) -> Generator[Bins, None, OpenBin | None]:
        bins, still, _ = carry or _Count()
        for part in (self._fitted(packed.columns(0)) for packed in batches):
            if self._limit is not None:
                bins += _bins_opened(self._binner.runs(part), still and still.key)
                _check_count(bins, self._limit, is_all=False)
            still = yield from _step(self._binner, part, still)
        return still

    def finish(self, carry: OpenBin | None) -> list[Bins]:
        return [_as_bins(self._binner, carry)]


def _last_bin(binner: Binner, part: Depths) -> OpenBin:
    """The open bin that `_step` would return, without computing the other bins."""
    group, _, number = (column[-1:] for column in binner.runs(some(part, slice(-1, None))))
    part = part if part.group is None else some(part, slice(part.group.searchsorted(group[0]), None))
    part = some(part, slice(part.end.searchsorted(edge := binner.grid.edges(number)[0], "right"), None))
    lengths = lengths_of(np.maximum(part.start, edge), part.end)
    (area,), unit = exact.sums_of_products(part.depth, lengths, np.zeros(1, int))
    return OpenBin(_key(group, number, 0), area * unit, part.depth.max())
