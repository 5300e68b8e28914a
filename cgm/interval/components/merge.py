"""Merge sorted rows into the spans of their components: one ends where a row starts after all ends so far.

The carry is the open span. A rank's summary is its last span and its number of rows: an earlier rank's open
span either reaches that one, and then holds all those rows, or has closed before it.
"""

from __future__ import annotations

from collections.abc import Generator, Iterable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from cgm.graphs.order import NO_GROUPS, as_numbers
from cgm.interval.components import kernels
from cgm.interval.terms import in_own_terms, takes_intervals
from cgm.sweep.drivers import Prefix, across, run
from cgm.sweep.ordered import Block, Reduction, ordered
from cgm.sweep.parts import Parts, gathered
from cgm.sweep.rows import Rows
from cgm.sweep.source import ArrayRows, RowSource
from cgm.sweep.spans import Spans

if TYPE_CHECKING:
    from cgm.graphs.intervals import Intervals
    from cgm.sweep.unsorted import Plan, Unsorted

_NO_COUNTS = np.empty(0, np.int64)
_FEWEST_ROWS_A_SPAN = 4


@takes_intervals
@in_own_terms
def merge(intervals: Intervals) -> Spans:
    """Merge each connected component into one span, from its first start to its last end.

    Takes O(1) rounds, or two if the rows are sorted by group and start, and O(n/p) memory per rank.

    Returns:
        This rank's block of the spans. `size` is the number of rows merged into each.

    Examples:
        >>> from cgm import Intervals
        >>> spans = merge(Intervals([7, 0, 2], [9, 3, 5]))
        >>> spans.start.tolist(), spans.end.tolist(), spans.size.tolist()
        ([0, 7], [5, 9], [2, 1])
    """
    return merged_spans(ArrayRows(intervals, has_weights=False)).whole()


def merged_spans(source: RowSource) -> Parts[Spans]:
    return ordered(Merge(source))


class OpenSpan(NamedTuple):
    """The component that later rows may still join."""

    group: int
    start: Any
    end: Any
    size: int
    last_start: Any
    rows_before: int = 0
    """The rows of the spans that the same sweep has closed."""

    def as_spans(self, like: Rows) -> Spans:
        group = None if like.group is None else np.array([self.group], np.int32)
        return Spans(group, np.array([self.start]), np.array([self.end]), np.array([self.size]), None)


def step(rows: Rows, span: OpenSpan | None) -> tuple[Spans, OpenSpan]:
    """The components that a batch closes, and the one that it leaves open. A weight is a number of rows."""
    group, start, end = NO_GROUPS if rows.group is None else rows.group, rows.start, rows.end
    span = span or OpenSpan(int(group[:1].sum()), start[0], end[0], 0, start[0])
    found = [np.empty(len(start) + 2, kind) for kind in (np.int32, start.dtype, end.dtype, np.int64)]
    for column, value in zip(found, span):
        column[0] = value
    gap = np.array([rows.gap or 0], float) if start.dtype.kind == "f" else _unsigned(rows.gap or 0)
    given = group, as_numbers(start), as_numbers(end), _NO_COUNTS if rows.weight is None else rows.weight
    rule = not rows.closed and rows.gap is None, gap, as_numbers(np.array([span.last_start]))
    last = kernels.merge_rows(*given, *rule, *map(as_numbers, found)) - 1
    codes, starts, ends, sizes = found
    rows_so_far = (
        span.rows_before + span.size + (len(start) if rows.weight is None else int(rows.weight.sum()))
    )
    size = int(sizes[last])
    span = OpenSpan(int(codes[last]), starts[last], ends[last], size, start[-1], rows_so_far - size)
    return Spans(
        None if rows.group is None else codes[:last], starts[:last], ends[:last], sizes[:last], None
    ), span


def as_rows(like: Rows, spans: Spans, is_counted: bool = True) -> Rows:
    """Spans meet as the rows in them do."""
    return Rows(
        spans.group, spans.start, spans.end, spans.size if is_counted else None, like.closed, like.gap
    )


class Merge(Reduction[Spans]):
    @property
    def blank(self) -> Spans:
        return self.source.like.no_spans(weighted=False)

    def over(
        self, batches: Iterable[Rows], carry: OpenSpan | None
    ) -> Generator[Spans, None, OpenSpan | None]:
        for rows in batches:
            closed, carry = step(rows, carry)
            yield closed
        return carry

    def finish(self, carry: OpenSpan | None) -> list[Spans]:
        return [carry.as_spans(self.source.like)] if carry else []

    def to_keep(self, parts: Iterator[Spans]) -> Iterable[Spans]:
        return gathered(parts)

    def join(self, block: Block[Spans]) -> Parts[Spans]:
        last, closed = last_span(block), Parts(self.blank, block.__iter__)
        first = closed.first() if self.blank.group is not None else None
        stop = last.group + 1 if last else 0
        closed.groups = range(max(stop - 1, 0) if first is None else int(first.group[0]), stop)  # type: ignore[index]
        return across(self.comm, Stitch(self.source.like, last), closed, self.blank)

    def of_unsorted(self, rows: Unsorted) -> Parts[Spans]:
        """If it pays, only the components of each run are sent, with their numbers of rows."""
        from cgm.runtime.packing import Field, Packing
        from cgm.sweep.fields import fields_of_unions, to_fields
        from cgm.sweep.unsorted import make_plan, merged_rows, rows_of_run, runs_of, sorted_runs

        like, plan = rows.like, make_plan(rows)
        if pays_to_reduce(rows, plan):
            fields = [*fields_of_unions(like, plan.packing.fields), Field(0, plan.most)]
            runs = plan.runs(rows, Packing(fields, rows.keys))
            with runs.locally():
                for words, _ in runs_of(rows, plan):
                    spans = run(self, rows_of_run(plan, like, words))
                    runs.add_parts((to_fields(as_rows(like, part)) for part in spans), len(words[0]))
            runs.exchange()
            like = as_rows(like, self.blank)
        else:
            runs = sorted_runs(rows, plan)
        with runs.locally():
            block = Block(self, merged_rows(runs, like))
        return self.join(block)


def pays_to_reduce(rows: Unsorted, plan: Plan) -> bool:
    """Whether to send a rank's own components in place of its rows. At most one round.

    It takes a sort and a sweep more, so it must save most of the traffic. But runs on disk are sorted anyway.
    """
    from cgm.sweep.samples import stretched_sample

    if plan.spills or rows.comm.size == 1:
        return plan.spills
    likely_spans = 0.0
    if rows.count:
        sample = stretched_sample(rows.like, plan.packing, rows.sample, rows.count)
        likely_spans = rows.count * (len(step(sample, None)[0].size) + 1) / len(sample.start)
    return bool(rows.comm.sum(likely_spans) * _FEWEST_ROWS_A_SPAN <= plan.total)


def last_span(block: Block[Any]) -> OpenSpan | None:
    return block.carry and block.carry._replace(group=block.carry.group + block.position.first_group)


class Stitch(Prefix[Spans, Spans]):
    """Joins the spans that a rank closed alone, and its `last` one, to what the earlier ranks leave open."""

    def __init__(self, like: Rows, last: OpenSpan | None) -> None:
        self._like, self._last = like, last

    def summary(self, batches: Parts[Spans]) -> OpenSpan | None:
        return self._last

    def combine(self, carry: OpenSpan | None, summary: OpenSpan | None) -> OpenSpan | None:
        if carry is None or summary is None:
            return carry or summary
        if carry.group != summary.group or (carry.end < summary.start and not self._like.gap):
            return summary  # the usual case, and each rank combines the summaries of all
        all_rows = summary._replace(size=summary.rows_before + summary.size)
        closed, joined = step(as_rows(self._like, all_rows.as_spans(self._like)), carry)
        return summary if len(closed.size) else joined

    def over(
        self, batches: Iterable[Spans], carry: OpenSpan | None
    ) -> Generator[Spans, None, OpenSpan | None]:
        for spans in batches:
            if carry is None:  # Once the earlier span has closed, the rest is as it was.
                yield spans
                continue
            closed, carry = step(as_rows(self._like, spans), carry)
            if len(closed.size):
                yield from (closed, carry.as_spans(self._like))
                carry = None
        if carry is None or self._last is None:
            return carry or self._last
        closed, carry = step(as_rows(self._like, self._last.as_spans(self._like)), carry)
        yield closed
        return carry

    def finish(self, carry: OpenSpan | None) -> list[Spans]:
        return [carry.as_spans(self._like)] if carry else []


def _unsigned(gap: Any) -> Any:
    return np.array([min(gap, 2**64 - 1)], np.uint64).view(np.int64)
