"""Result types of the problems whose answer is a list of stretches of the line."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, TypeVar

import numpy as np

from cgm.runtime.transport import Array


class Spans(NamedTuple):
    """This rank's block of a list of spans, sorted by group and then by position.

    `merge` gives one span per component; `maximal_cliques` and `group_cliques` give one per clique.
    """

    group: Array | None
    """The group code of each; None if the input has no groups."""
    start: Array
    """Where each starts."""
    end: Array
    """Where each ends."""
    size: Array
    """The number of rows in each component or clique."""
    weight: Array | None
    """Their total weight; None for `merge`, and if the input has no weights."""


class Depths(NamedTuple):
    """This rank's block of the stretches of constant depth from `depth`, sorted by group and position."""

    group: Array | None
    """The group code of each; None if the input has no groups."""
    start: Array
    """Where each starts."""
    end: Array
    """Where each ends."""
    depth: Array
    """The number of rows that cover each stretch, or their total weight."""


class Bins(NamedTuple):
    """This rank's block of the bins from `depth_bins`, sorted by group and position."""

    group: Array | None
    """The group code of each; None if the input has no groups."""
    start: Array
    """Where each starts."""
    end: Array
    """Where each ends."""
    mean: Array
    """The mean depth in each bin."""
    peak: Array
    """The maximum depth in each bin."""


class Gaps(NamedTuple):
    """This rank's block of the uncovered stretches from `gaps`, sorted by group and position."""

    group: Array | None
    """The group code of each; None if the input has no groups."""
    start: Array
    """Where each starts."""
    end: Array
    """Where each ends."""


AnySpans = Spans | Depths | Bins | Gaps
Kind = TypeVar("Kind", bound=AnySpans)


class SpanParts(NamedTuple):
    """A block of spans that need not be in memory all at once."""

    parts: Callable[[], Iterator[Any]]
    """Yields at least one part. It can be called repeatedly."""
    length: int
    groups: Array | range | None
    """Ascending group codes that include those of all the spans."""
    kind: type = Spans


def in_parts(spans: AnySpans | SpanParts) -> SpanParts:
    if isinstance(spans, SpanParts):
        return spans
    group = spans.group
    codes = None if group is None else np.unique(group[np.diff(group, prepend=-1) != 0])
    return SpanParts(lambda: iter([spans]), len(spans.start), codes, type(spans))


def some(spans: Kind, which: Any) -> Kind:
    """The spans selected by a slice, a mask or indices."""
    return _like(spans, (None if column is None else column[which] for column in spans))


def joined(parts: list[Kind]) -> Kind:
    return _like(parts[0], (None if same[0] is None else np.concatenate(same) for same in zip(*parts)))


def whole(parts: Iterable[Kind]) -> Kind:
    """Concatenate one or more parts into the form that the API returns, with int64 group codes."""
    spans = joined([*parts])
    return _like(spans, [None if spans.group is None else spans.group.astype(np.int64), *spans[1:]])


def _like(spans: Any, columns: Iterable[Any]) -> Any:
    return spans._make(columns)


def groups_of(spans: Any) -> Array:
    """Each span's group code, which is 0 if there are no groups."""
    return np.zeros(len(spans.start), np.int32) if spans.group is None else spans.group


def lengths_of(start: Array, end: Array) -> Array:
    """`end - start`, as floats or as unsigned integers, which cannot overflow."""
    if start.dtype.kind != "f":
        return end.view(np.uint64) - start.view(np.uint64)
    with np.errstate(over="ignore"):
        return end - start
