"""Which pieces of two files meet, and which pairs of rows count. They are spread evenly over the ranks."""

import math
from typing import Any, NamedTuple

import numpy as np

from cgm import interval
from cgm.graphs.intervals import Intervals
from cgm.runtime import Blocks, Comm, fetch, prefix, scatter, shift, sort, suffix
from cgm.runtime.transport import Array
from cgm.verify.overlaps import edges


class CheckedSide(NamedTuple):
    """One file's rows, each as one or more ascending, disjoint pieces on the row's own rank."""

    intervals: Intervals
    row: Array
    """The global row number of each piece."""
    rows: Blocks

    def lengths(self) -> Array:
        """The length of each of this rank's rows. Collective."""
        return totals(self.rows, self.row, length_of(self.intervals.start, self.intervals.end))


class CheckedRule(NamedTuple):
    """The least that two rows must share: a length, or a numerator and denominator of A's row's length."""

    length: int | float | None
    share: tuple[int, int] | None
    is_reciprocal: bool


class CountedPairs(NamedTuple):
    """The pairs of rows that count, in order of u and v."""

    u: Array
    v: Array
    shared: Array


class PiecePairs(NamedTuple):
    """The pieces that meet within the pairs that count, in order of u, v and start."""

    u: Array
    piece: Array
    """The global number of A's piece."""
    start: Array
    end: Array
    their_end: Array


def meetings(a: CheckedSide, b: CheckedSide, rule: CheckedRule | None) -> tuple[CountedPairs, PiecePairs]:
    comm, (ours, theirs) = a.rows.comm, proved_edges(a.intervals, b.intervals)
    (u,), (v,) = fetch(a.intervals.rows, ours, a.row), fetch(b.intervals.rows, theirs, b.row)
    order = sort(comm, (u, v))
    (u, v), ours, theirs = order.keys, order.forward(ours), order.forward(theirs)
    start, end = fetch(a.intervals.rows, ours, a.intervals.start, a.intervals.end)
    their_start, their_end = fetch(b.intervals.rows, theirs, b.intervals.start, b.intervals.end)
    start, end = np.maximum(start, their_start), np.minimum(end, their_end)

    heads = are_heads(comm, u, v)
    tails = shift(comm, heads, -1, fill=True)
    so_far = prefix(comm, length_of(start, end), heads=heads)
    shared = suffix(comm, so_far, "max", tails=tails)
    counts = np.ones(len(u), bool) if rule is None else _are_enough(a, b, rule, CountedPairs(u, v, shared))
    return (
        CountedPairs(*(column[counts & heads] for column in (u, v, shared))),
        PiecePairs(*(column[counts] for column in (u, ours, start, end, their_end))),
    )


def proved_edges(intervals: Intervals, other: Intervals) -> tuple[Array, Array]:
    found = interval.edges(intervals, other, limit=None)
    edges(intervals, found, other)
    return found


def length_of(start: Array, end: Array) -> Array:
    """`end - start`, or 0 if that is negative. Integers come unsigned, so that any length fits."""
    lengths = np.where(end > start, end - start, 0)
    return lengths if lengths.dtype.kind == "f" else lengths.astype(np.uint64)


def totals(rows: Blocks, row: Array, values: Array | None = None) -> Array:
    """For each of this rank's rows, the sum of all ranks' values for it, or else their number."""
    values = np.ones(len(row), np.int64) if values is None else values
    scatter(rows, row, values, sums := np.zeros(rows.count, values.dtype))
    return sums


def are_heads(comm: Comm, *numbers: Array) -> Array:
    """Where a run of equal items begins, in some columns of numbers from 0."""
    return np.logical_or.reduce([column != shift(comm, column, 1, fill=-1) for column in numbers])


def _are_enough(a: CheckedSide, b: CheckedSide, rule: CheckedRule, found: CountedPairs) -> Array:
    shared, enough = found.shared, np.ones(len(found.u), bool)
    if rule.length is not None:
        enough &= shared >= (rule.length if shared.dtype.kind == "f" else math.ceil(rule.length))
    if rule.share is not None:
        numerator, denominator = rule.share
        for side, row in [(a, found.u), (b, found.v)][: 1 + rule.is_reciprocal]:
            (length,) = fetch(side.rows, row, side.lengths())
            enough &= _product(shared, denominator) >= _product(length, numerator)
    return enough


def _product(lengths: Array, factor: int) -> Any:
    overflows = lengths.dtype.kind != "f" and int(lengths.max(initial=1)) * factor >= 2**63
    return (lengths.astype(object) if overflows else lengths) * factor
