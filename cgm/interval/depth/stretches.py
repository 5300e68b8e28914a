"""The maximal stretches of constant depth: the prefix sums of the events, split where they change.

A rank's summary is the sum of its changes and the place of its last event. The stretch that is open there
cannot be known without the sweep, so a second, short sweep joins the stretches that cross ranks.
"""

import math
from collections.abc import Callable, Generator, Iterable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from cgm.errors import InputError
from cgm.graphs.order import NO_GROUPS
from cgm.interval.depth import exact, kernels
from cgm.interval.depth.events import EventPlace, Events, sorted_events
from cgm.interval.depth.extents import Extents, over_extents
from cgm.interval.exact_sums import Digits
from cgm.runtime.transport import Array
from cgm.runtime.words import from_ordered
from cgm.sweep.drivers import Prefix, across
from cgm.sweep.parts import Parts
from cgm.sweep.rows import Rows
from cgm.sweep.source import RowSource
from cgm.sweep.spans import Depths, lengths_of

HIGHEST_LEVEL = 2**63 - 1
_TYPES = np.int32, np.int64, np.int64, np.int64


class Stretch(NamedTuple):
    """A stretch as the compiled loop stores it. `level` is the depth's bits, which sort like the depth."""

    group: int = -1
    start: int = 0
    end: int = 0
    level: int = -1


class State(NamedTuple):
    """The state that the sweep carries between batches."""

    place: EventPlace = (-1, 0)
    """The position of the last event."""
    load: Fraction = Fraction()
    open: Stretch = Stretch()
    """The stretch that may still grow."""


def _level(depth: Any, like: Rows, whole: Callable[[Any], int], name: str) -> int:
    if not 0 <= depth < math.inf:
        raise InputError(f"the {name} depth must be finite and not negative")
    if like.weight is not None and like.weight.dtype.kind == "f":
        return int(np.float64(abs(depth)).view(np.int64))
    return min(whole(depth), HIGHEST_LEVEL)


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


class Packed(NamedTuple):
    """Stretches in about four bytes each. Within a group, each starts where the previous one ends."""

    first_group: Array
    first_start: Array
    stops: Array
    length: Array
    level: Array

    @classmethod
    def of(cls, columns: list[Array]) -> "Packed":
        group, start, end, level = columns
        heads = np.arange(len(group[:1]))
        if len(group) and group[0] != group[-1]:
            heads = np.flatnonzero(np.diff(group, prepend=-1))
        length, stops = lengths_of(start, end), np.append(heads, len(group))[1:]
        length, level = (
            column.astype(np.min_scalar_type(column.max(initial=0))) for column in (length, level)
        )
        return cls(group[heads], start[heads], stops, length, level)

    def columns(self, least: int, most: int = HIGHEST_LEVEL) -> list[Array]:
        found = [np.empty(len(self.level), kind) for kind in _TYPES]
        count = kernels.spell_out(*self, least, most, *found)
        return [column[:count] for column in found]

    def outline(self) -> list[Array]:
        """Columns with one stretch for each group, from its first start to its last end."""
        lengths = np.add.reduceat(self.length, np.append(0, self.stops)[:-1], dtype=np.uint64).view(np.int64)
        return [self.first_group, self.first_start.copy(), self.first_start + lengths, np.zeros_like(lengths)]

    def edge(self, which: int) -> Stretch:
        return Stretch(*(int(column[which]) for column in self.columns(0)))


class Stretches:
    """The stretches that close on this rank, in `parts`. Collective, and takes one sort and three rounds.

    They run from each group's first start to its last end, so some may have depth 0. If there is an
    `extents_of`, it is called once the rows are read, and they run over its ranges instead.
    """

    def __init__(self, source: RowSource, extents_of: Callable[[], Extents] | None = None) -> None:
        events = sorted_events(source)
        self.comm, self.store, self.like = source.comm, source.store, source.like
        self.extents = extents_of() if extents_of else None
        if self.extents:
            events = over_extents(self.comm, events, self.like.start.dtype, self.extents)
            ends = np.empty(0, self.extents.end.dtype)
            self.like = self.like._replace(group=events.blank.group, start=ends, end=ends)
        blank, sums = Packed.of(in_columns([])), _Sums(self.like.weight is not None)
        self.parts = across(self.comm, sums, events, blank).kept(self.comm, self.store)
        self.stored = self.parts.stored
        """Unless they are live, this rank's own parts, with the stretches still cut between the ranks."""
        if not source.is_live:
            first, last = self.parts.first(), sums.last
            self.parts.groups = range(int(first.first_group[0]), last.group + 1) if first else range(0)
        if self.comm.size > 1:
            self.parts = across(self.comm, _Stitch(sums.last), self.parts, blank)

    def at_least(self, least: Any, most: Any = None) -> Parts[Depths]:
        """Those of these depths. By default any above 0, or with `most`, any up to that."""
        low = _level(least, self.like, math.ceil, "minimum") if least is not None else int(most is None)
        high = HIGHEST_LEVEL if most is None else _level(most, self.like, math.floor, "maximum")
        return self.parts.each(lambda part: as_depths(self.like, part.columns(low, high)))


class _Sums(Prefix[Events, Packed]):
    """Closes its `last` stretch too, in a part of its own."""

    def __init__(self, is_weighted: bool) -> None:
        self._is_weighted, self.last = is_weighted, Stretch()

    def summary(self, batches: Parts[Events]) -> State:
        place, load = State()[:2]
        for events in batches.in_any_order():
            load += exact.total(events.change) if self._is_weighted else int(events.change.sum())
            place = max(place, events.place(-1))
        return State(place, load)

    def combine(self, carry: State | None, summary: State) -> State:
        return State(max(carry.place, summary.place), carry.load + summary.load) if carry else summary

    def over(self, batches: Iterable[Events], carry: State | None) -> Generator[Packed, None, None]:
        state = carry or State()
        for events in batches:
            columns, state = step(events, state)
            yield Packed.of(columns)
        self.last = state.open
        yield Packed.of(in_columns([state.open]))

    def finish(self, carry: None) -> list[Packed]:
        return []


class _Stitch(Prefix[Packed, Packed]):
    """A rank's first stretch may continue the `last` of the ranks before it."""

    def __init__(self, last: Stretch) -> None:
        self._last = last

    def summary(self, batches: Parts[Packed]) -> tuple[Stretch, bool]:
        first = batches.first()
        return self._last, first is not None and first.edge(0) == self._last

    def combine(self, carry: Stretch | None, summary: tuple[Stretch, bool]) -> Stretch:
        last, is_only = summary
        if carry is None or last.level < 0:
            return carry or last
        return last._replace(start=carry.start) if is_only and _continues(carry, last) else last

    def over(self, batches: Iterable[Packed], carry: Stretch | None) -> Generator[Packed, None, Packed]:
        held = Packed.of(in_columns([carry] if carry else []))
        for part in batches:
            if carry and _continues(carry, part.edge(0)):
                columns = part.columns(0)
                columns[1][0] = carry.start
                part = Packed.of(columns)
            else:
                yield held
            held, carry = part, None
        return held

    def finish(self, carry: Packed) -> list[Packed]:
        return [carry]


def _continues(earlier: Stretch, later: Stretch) -> bool:
    return (earlier.group, earlier.level) == (later.group, later.level)
