"""Clusters, maximal cliques and counts. The solvers sweep the right ends, so these sweep the left ends."""

from typing import Any

import numpy as np

from cgm.errors import WrongAnswer
from cgm.graphs.intervals import Intervals
from cgm.graphs.sorted_rows import group_edges
from cgm.interval import Spans, Stats
from cgm.interval.exact_sums import Digits
from cgm.interval.instants import without_instants
from cgm.interval.terms import in_own_terms, of_load
from cgm.runtime import Blocks, Comm, fetch, prefix, search_sorted, shift, suffix
from cgm.runtime.transport import Array
from cgm.verify.claims import aligned, count_true, differ, require_fields
from cgm.verify.line import IntervalLine
from cgm.wording import count

_CHUNK = 1 << 20


@in_own_terms
def merge(intervals: Intervals, spans: Spans) -> str:
    """Prove that the spans are the components, in order, each with its first start, last end and size.

    Examples:
        >>> from cgm import interval
        >>> rows = Intervals([0, 1, 7], [2, 5, 9])
        >>> merge(rows, interval.merge(rows))
        'A second sweep, over the starts, finds the same 2 clusters with the same spans and sizes.'
    """
    comm, order = intervals.comm, intervals.by_right
    # A cluster begins at the j-th start if j rows have ended. It has the same positions in both orders.
    position = order.by_left.blocks.indices()
    begins = _ended(intervals) == position
    firsts = position[begins]
    stops = shift(comm, firsts, -1, order.blocks.total)
    heads = order.by_left.blocks.move(begins, order.blocks)
    start = prefix(comm, order.forward(intervals.start), "min", heads=heads)
    end = prefix(comm, order.forward(intervals.end), "max", heads=heads)
    group, start, end = fetch(order.blocks, stops - 1, order.group, start, end)
    derived = Spans(None if intervals.group is None else group, start, end, stops - firsts, None)
    found = count(require_spans(comm, spans, derived, "cluster"), "cluster")
    return f"A second sweep, over the starts, finds the same {found} with the same spans and sizes."


@of_load
@without_instants
def maximal_cliques(intervals: Intervals, spans: Spans) -> str:
    """Prove that the spans are the maximal cliques, in order, each with its size and weight.

    Examples:
        >>> from cgm import interval
        >>> rows = Intervals([0, 1, 4], [2, 5, 6])
        >>> maximal_cliques(rows, interval.maximal_cliques(rows))
        'A second sweep, over the starts, finds the same 2 maximal cliques with the same spans and loads.'
    """
    comm, order = intervals.comm, intervals.by_right
    # The open rows are a maximal clique after the last start before some row ends.
    ended = _ended(intervals)
    maximal = ended < shift(comm, ended, -1, order.blocks.total)
    next_to_end = ended[maximal]
    size = order.by_left.blocks.indices()[maximal] + 1 - next_to_end

    start = order.by_left.forward(order.forward(intervals.start))[maximal]
    ends = suffix(comm, order.forward(intervals.end), "min", tails=group_edges(order.comm, order.group)[1])
    group, end = fetch(order.blocks, next_to_end, order.group, ends)
    weight = None
    if intervals.weight is not None:
        line, digits = IntervalLine.of(intervals), Digits(intervals.rows, intervals.weight)
        loads = [line.at(next_to_end, line.depths(c)) for c in digits.split(order.forward(intervals.weight))]
        weight = digits.join(digits.carry(loads))
    start, end = np.minimum(start, end), np.maximum(start, end)
    derived = Spans(None if intervals.group is None else group, start, end, size, weight)
    found = count(require_spans(comm, spans, derived, "maximal clique"), "maximal clique")
    return f"A second sweep, over the starts, finds the same {found} with the same spans and loads."


def stats(intervals: Intervals, answer: Stats) -> str:
    """Prove that every count in `answer` is right.

    Examples:
        >>> stats(Intervals([0, 1, 4], [2, 5, 6]), Stats(3, 1, 2, 1, 2, 2))
        'A second sweep, over the starts, gives the same counts.'
    """
    comm, order, line = intervals.comm, intervals.by_right, IntervalLine.of(intervals)
    ended = _ended(intervals)
    already_open = order.by_left.blocks.indices() - ended
    degrees = order.by_left.forward(line.started) - ended - 1
    chunks = np.split(already_open, range(_CHUNK, len(ended), _CHUNK))  # the whole sum may exceed 2^63
    derived = Stats(
        rows=order.blocks.total,
        groups=count_true(comm, order.group != shift(comm, order.group, 1, -1)),
        edges=comm.sum(sum(int(chunk.sum()) for chunk in chunks)),
        components=count_true(comm, already_open == 0),
        largest_degree=comm.max(int(degrees.max(initial=0))),
        peak_depth=_peak_depth(intervals),
    )
    require_fields(comm, answer, derived, Stats._fields)
    return "A second sweep, over the starts, gives the same counts."


def require_spans(comm: Comm, claimed: Any, derived: Any, noun: str, nearly: str = "") -> int:
    """Raise unless two lists of spans are the same, however each is distributed. Returns their length.

    Floats in the columns named by `nearly` only have to agree to nine digits.
    """
    layout = Blocks.of(comm, len(derived[1]))
    for name, given, right in zip(derived._fields, claimed, derived):
        if comm.max((given is None) != (right is None)):
            raise WrongAnswer(f"the spans must have {'no' if right is None else 'a'} {name}")
        if right is None:
            continue
        given = aligned(comm, given, layout, noun)
        with comm.agreeing():
            differs = differ(given, right) if len(right) else ()
            if name in nearly.split() and right.dtype.kind == "f":
                differs = ~np.isclose(given.astype(np.float64), right, rtol=1e-9, atol=0)
            for index in np.flatnonzero(differs)[:1]:
                place = f"{noun} {layout.start + index}"
                raise WrongAnswer(f"the {name} of {place} should be {right[index]}, not {given[index]}")
    return layout.total


@without_instants
def _peak_depth(intervals: Intervals) -> int:
    already_open = intervals.by_right.by_left.blocks.indices() - _ended(intervals)
    return int(intervals.comm.max(int(already_open.max(initial=-1)))) + 1


def _ended(intervals: Intervals) -> Array:
    """How many rows have ended before each start, in the order of the starts."""
    order = intervals.by_right
    return search_sorted(intervals.comm, order.right, order.by_left.keys)
