"""The results of the problems whose answer is a list of stretches of the line."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, TypeVar

import numpy as np

from cgm.runtime.transport import Array


class Spans(NamedTuple):
    """This rank's block of a list of spans, which is sorted by group and then by place."""

    group: Array | None
    """Each span's group code; None if the input has no groups."""
    start: Array
    end: Array
    size: Array
    """How many rows the span stands for."""
    weight: Array | None
    """Their total weight; None for clusters, and if the input has no weights."""


class Depths(NamedTuple):
    """This rank's block of the longest stretches of one depth, in the order of `Spans`."""

    group: Array | None
    start: Array
    end: Array
    depth: Array
    """How many rows lie over the stretch, or their total weight."""


class Bins(NamedTuple):
    """This rank's block of a list of bins, in the order of `Spans`, with the depth in each."""

    group: Array | None
    start: Array
    end: Array
    mean: Array
    peak: Array


class Gaps(NamedTuple):
    """This rank's block of the stretches that no row covers, in the order of `Spans`."""

    group: Array | None
    start: Array
    end: Array


AnySpans = Spans | Depths | Bins | Gaps
Kind = TypeVar("Kind", bound=AnySpans)


class SpanParts(NamedTuple):
    """A block of spans that need not be in memory all at once."""

    parts: Callable[[], Iterator[Any]]
    """Gives one part or more, as often as it is called."""
    length: int
    groups: Array | range | None
    """Ascending codes, among which are those of all the spans."""
    kind: type = Spans


def in_parts(spans: AnySpans | SpanParts) -> SpanParts:
    if isinstance(spans, SpanParts):
        return spans
    group = spans.group
    codes = None if group is None else np.unique(group[np.diff(group, prepend=-1) != 0])
    return SpanParts(lambda: iter([spans]), len(spans.start), codes, type(spans))


def some(spans: Kind, which: Any) -> Kind:
    """The spans that a slice, a mask or some indices pick."""
    return _like(spans, (None if column is None else column[which] for column in spans))


def joined(parts: list[Kind]) -> Kind:
    return _like(parts[0], (None if same[0] is None else np.concatenate(same) for same in zip(*parts)))


def whole(parts: Iterable[Kind]) -> Kind:
    """One part or more as the library returns them: in one piece, with codes of 64 bits."""
    spans = joined([*parts])
    return _like(spans, [None if spans.group is None else spans.group.astype(np.int64), *spans[1:]])


def _like(spans: Any, columns: Iterable[Any]) -> Any:
    return spans._make(columns)


def groups_of(spans: Any) -> Array:
    """Each span's group code, which is 0 if there are no groups."""
    return np.zeros(len(spans.start), np.int32) if spans.group is None else spans.group


def lengths_of(start: Array, end: Array) -> Array:
    """As floats, or as unsigned integers, which hold any distance."""
    if start.dtype.kind != "f":
        return end.view(np.uint64) - start.view(np.uint64)
    with np.errstate(over="ignore"):
        return end - start
