"""Result types of the problems whose answer is a list of stretches of the line."""

from collections.abc import Mapping
from typing import Any, NamedTuple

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


class WithColumns(NamedTuple):
    """Spans with more values for each, such as aggregates."""

    spans: Any
    columns: dict[str, Any]


class Pairs(NamedTuple):
    """Two columns of row numbers."""

    u: Array
    v: Array


class Derived(NamedTuple):
    """Lines of a result, each made from a row of the input. A row may have any number of them."""

    row: Array
    """The global number of each line's row."""
    ends: tuple[Any, Any] | None = None
    """A start and an end in place of the row's own, counted as its table's batches are."""
    partner: Array | None = None
    """The place in `others` of the row that stands beside it, or -1 for none."""
    others: Any = None
    """Some rows of the other table."""
    values: Mapping[str, Any] = {}
    """New columns."""
    is_cut: Array | None = None
    """Which lines have `ends` other than their row's own. By default all."""


AnySpans = Spans | Depths | Bins | Gaps


def groups_of(spans: Any) -> Array:
    """Each span's group code, which is 0 if there are no groups."""
    return np.zeros(len(spans.start), np.int32) if spans.group is None else spans.group


def lengths_of(start: Array, end: Array) -> Array:
    """`end - start`, as floats or as unsigned integers, which cannot overflow."""
    if start.dtype.kind != "f":
        return end.view(np.uint64) - start.view(np.uint64)
    with np.errstate(over="ignore"):
        return end - start
