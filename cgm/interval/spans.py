"""The result of the problems whose answer is a list of stretches of the line."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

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


class SpanParts(NamedTuple):
    """A block of spans that need not be in memory all at once."""

    parts: Callable[[], Iterator[Spans]]
    """Gives one part or more, as often as it is called."""
    length: int
    groups: Array | None
    """Ascending codes, among which are those of all the spans."""


def in_parts(spans: Spans | SpanParts) -> SpanParts:
    if isinstance(spans, SpanParts):
        return spans
    group = spans.group
    codes = None if group is None else np.unique(group[np.diff(group, prepend=-1) != 0])
    return SpanParts(lambda: iter([spans]), len(spans.start), codes)


def some(spans: Spans, which: Any) -> Spans:
    """The spans that a slice, a mask or some indices pick."""
    return Spans._make(None if column is None else column[which] for column in spans)


def joined(parts: list[Spans]) -> Spans:
    return Spans._make(None if columns[0] is None else np.concatenate(columns) for columns in zip(*parts))
