"""The maximal stretches of constant depth: the prefix sums of the events, split where they change."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from cgm.errors import InputError
from cgm.graphs.order import NO_GROUPS
from cgm.interval.coverage import exact, kernels
from cgm.interval.coverage.events import Events, Place, Source
from cgm.interval.exact_sums import Digits
from cgm.interval.spans import Depths, SpanParts, lengths_of
from cgm.interval.sweeps.rows import Rows
from cgm.runtime import Comm
from cgm.runtime.transport import Array
from cgm.runtime.words import from_ordered

_TYPES = np.int32, np.int64, np.int64, np.int64


class Stretch(NamedTuple):
    """A stretch as the compiled loop stores it. `level` is the depth's bits, which sort like the depth."""

    group: int = -1
    start: int = 0
    end: int = 0
    level: int = -1


class State(NamedTuple):
    """The state that the sweep carries between batches."""

    place: Place = (-1, 0)
    """The position of the last event."""
    load: Fraction = Fraction()
    open: Stretch = Stretch()
    """The stretch that may still grow."""


def least_level(at_least: Any, like: Rows) -> int:
    """The level of the minimum depth to list. By default, any depth above 0 is listed."""
    if at_least is None:
        return 1
    if not 0 <= at_least < math.inf:
        raise InputError("the minimum depth must be finite and not negative")
    if like.weight is not None and like.weight.dtype.kind == "f":
        return int(np.float64(abs(at_least)).view(np.int64))
    return min(math.ceil(at_least), 2**63 - 1)


def step(events: Events, state: State) -> tuple[list[Array], State]:
    """The columns of the stretches that the next events close, and the state after those events."""
    if not len(events.at):
        return in_columns([]), state
    found = [np.empty(len(events.at) + 1, kind) for kind in _TYPES]
    for column, value in zip(found, state.open):
        column[0] = value
    group, is_float = NO_GROUPS if events.group is None else events.group, events.change.dtype.kind == "f"
    level, change = _in_bits(state.load, events.change) if is_float else (int(state.load), events.change)
    level = level if level < 2**63 else -1
    last, level = kernels.find_stretches(group, events.at, change, *state.place, level, *found)
    if level < 0:
        raise InputError("the weights add up to more than a 64-bit integer can hold; scale them down")
    load = state.load + exact.total(events.change) if is_float else Fraction(level)
    still = Stretch(*(int(column[last]) for column in found))
    return [column[:last] for column in found], State(events.place(-1), load, still)


def _in_bits(load: Fraction, change: Array) -> tuple[int, Array]:
    """The level of a float load, and each event's change to the level. Each exact sum is rounded once."""
    carried = [0.0, *exact.as_floats(load)]
    terms = np.concatenate([carried, change])
    digits = Digits.local(terms, is_signed=True)
    sums = digits.carry([np.cumsum(digit)[len(carried) - 1 :] for digit in digits.split(terms)])
    levels = digits.join(sums).view(np.int64)
    return int(levels[0]), np.diff(levels)


def as_depths(like: Rows, columns: list[Array]) -> Depths:
    """Convert the kernel's columns to `Depths`. This may overwrite them."""
    group, start, end, level = columns
    start, end = (from_ordered(column, like.start.dtype) for column in (start, end))
    depth = level if like.weight is None else level.view(like.weight.dtype)
    return Depths(None if like.group is None else group, start, end, depth)


def in_columns(stretches: list[Stretch]) -> list[Array]:
    kept = [stretch for stretch in stretches if stretch.level >= 0]
    return [np.array([stretch[field] for stretch in kept], kind) for field, kind in enumerate(_TYPES)]


class _Stored(NamedTuple):
    """Stretches in about four bytes each. Within a group, each starts where the previous one ends."""

    first_group: Array
    first_start: Array
    stops: Array
    length: Array
    level: Array

    @classmethod
    def of(cls, columns: list[Array]) -> "_Stored":
        group, start, end, level = columns
        heads = np.arange(len(group[:1]))
        if len(group) and group[0] != group[-1]:
            heads = np.flatnonzero(np.diff(group, prepend=-1))
        length, stops = lengths_of(start, end), np.append(heads, len(group))[1:]
        length, level = (
            column.astype(np.min_scalar_type(column.max(initial=0))) for column in (length, level)
        )
        return cls(group[heads], start[heads], stops, length, level)

    def columns(self, least: int) -> list[Array]:
        found = [np.empty(len(self.level), kind) for kind in _TYPES]
        count = kernels.spell_out(*self, least, *found)
        return [column[:count] for column in found]


class Stretches:
    """The stretches that end in this rank's block of the events. Three rounds.

    They run from each group's first start to its last end, so some may have depth 0.

    Args:
        least: the minimum level of the stretches that `listed` returns.
        watch: a callback that sees the level and the length of every stretch once, in any order.
    """

    def __init__(
        self,
        comm: Comm,
        source: Source,
        like: Rows,
        least: int,
        watch: Callable[[Array, Array], None] | None = None,
    ) -> None:
        self.comm, self.like, self._least, self._watch = comm, like, least, watch
        self._inner, self._count = source.new_list(), 0
        self.first: Any = None
        """Where the first stretch of all begins."""

        # 1. The earlier ranks' changes add up to the load that this rank begins with.
        earlier = comm.all_gather_from(lambda: self._sum_up(source), "loads")[: comm.rank]
        places, loads = zip(State()[:2], *earlier)
        entry = State(max(places), sum(loads, Fraction()))

        # 2. A rank's first stretch may continue the one that the earlier ranks leave open.
        still = Stretch()
        for rank, own in enumerate(
            comm.all_gather_from(lambda: self._sweep(source, entry), "open stretches")
        ):
            if own and self.first is None:
                self.first = as_depths(like, in_columns(own[:1])).start[0]
            is_continued = own and (own[0].group, own[0].level) == (still.group, still.level)
            joined = [own[0]._replace(start=still.start), *own[1:]] if is_continued else [still, *own]
            if rank == comm.rank:
                outer = joined
            still = joined[-1]
        codes = [stretch.group for stretch in outer if stretch.group >= 0]
        self.groups = None if like.group is None else range(min(codes, default=0), max(codes, default=-1) + 1)
        with comm.agreeing():
            self._head = self._noted(in_columns(outer[:-1]))
            self._tail = self._noted(in_columns(outer[-1:] * (comm.rank == comm.size - 1)))

    def parts(self, least: int = 0) -> Iterator[Depths]:
        """Yield the stretches of level `least` or more, in at least one part."""
        return (
            as_depths(self.like, part.columns(least))
            for part in chain([self._head], self._inner, [self._tail])
        )

    def listed(self) -> SpanParts:
        return SpanParts(lambda: self.parts(self._least), self._count, self.groups, Depths)

    def _sum_up(self, source: Source) -> tuple[Place, Fraction]:
        place, load = State()[:2]
        if self.comm.rank < self.comm.size - 1:
            for events in filter(lambda events: len(events.at), source.in_any_order):
                load += int(events.change.sum()) if self.like.weight is None else exact.total(events.change)
                place = max(place, events.place(-1))
        return place, load

    def _sweep(self, source: Source, state: State) -> list[Stretch]:
        """Return the first stretch and the last. All that lie between them are final."""
        first: list[Stretch] = []
        for events in source.in_order:
            columns, state = step(events, state)
            if not first and len(columns[0]):
                first, columns = [Stretch(*(int(c[0]) for c in columns))], [c[1:] for c in columns]
            self._inner.append(self._noted(columns))
        return first + [state.open] * (state.open.level >= 0)

    def _noted(self, columns: list[Array]) -> _Stored:
        stored = _Stored.of(columns)
        self._count += int(np.count_nonzero(stored.level >= self._least))
        if self._watch:
            is_float = self.like.start.dtype.kind == "f"
            self._watch(
                stored.level, lengths_of(*as_depths(self.like, columns)[1:3]) if is_float else stored.length
            )
        return stored
