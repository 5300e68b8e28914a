"""Label each row with its component: the sweep of `merge`, and a prefix sum of the spans that it closes."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Iterator
from functools import partial
from itertools import chain, islice
from typing import TYPE_CHECKING

import numpy as np

from cgm.interval.components import kernels
from cgm.interval.components.merge import Merge, OpenSpan, Stitch, as_rows, last_span, pays_to_reduce, step
from cgm.interval.terms import in_own_terms, takes_intervals
from cgm.runtime import Comm, sizes
from cgm.runtime.transport import Array
from cgm.sweep.drivers import carries, run
from cgm.sweep.ordered import Block, Reduction, ordered
from cgm.sweep.parts import Parts, joined
from cgm.sweep.rows import Rows
from cgm.sweep.source import ArrayRows, RowSource
from cgm.sweep.spans import Spans

if TYPE_CHECKING:
    from cgm.graphs.intervals import Intervals
    from cgm.runtime.runs.base import Runs
    from cgm.runtime.storage.columns import Stored
    from cgm.sweep.unsorted import Plan, Unsorted


@takes_intervals
@in_own_terms
def components(intervals: Intervals) -> Array:
    """Label the connected components: the clusters of rows that chains of overlaps connect.

    Takes O(1) rounds (one sort and one sweep) and O(n/p) memory per rank. Rows that are already sorted by
    group and start take three rounds, and stay on their ranks.

    Returns:
        The component of each of this rank's rows, numbered from 0 by group and then from left to right.

    Examples:
        >>> from cgm import Intervals
        >>> components(Intervals([7, 0, 2], [9, 3, 5])).tolist()
        [1, 0, 0]
    """
    return component_labels(ArrayRows(intervals, has_weights=False)).whole()


def component_labels(source: RowSource) -> Parts[Array]:
    reduction = _Sizes(source)
    found = ordered(reduction)
    return found.through(found.blank, partial(_labels, 0)) if source.is_live else found


class _Sizes(Reduction[Array]):
    """For each batch, how many of its rows each component has. The first is the one that was open before.

    That is all that labels need. The join needs positions too, but seldom more than those of the first spans.
    """

    blank = np.empty(0, np.int64)

    def over(
        self, batches: Iterable[Rows], carry: OpenSpan | None
    ) -> Generator[Array, None, OpenSpan | None]:
        self._first_spans, self._closed = list[Spans](), 0
        for rows in batches:
            closed, after = step(rows, carry)
            if self._closed < sizes.PART_ROWS and len(closed.size) and self.comm.rank:
                self._first_spans.append(joined([closed]))
            self._closed += len(closed.size)
            yield _rows_in_each(carry, closed, after)
            carry = after
        return carry

    def finish(self, carry: OpenSpan | None) -> list[Array]:
        return []

    def in_groups(self, part: Array, first_group: int) -> Array:
        return part

    def join(self, block: Block[Array]) -> Parts[Array]:
        merge, position = Merge(self.source), block.position

        def closed_spans() -> Iterator[Spans]:
            yield from self._first_spans
            if sum(len(spans.size) for spans in self._first_spans) < self._closed:
                again = (spans for spans in merge.over(position.again(), None) if len(spans.size))
                yield from islice(again, len(self._first_spans), None)

        spans = (merge.in_groups(part, position.first_group) for part in closed_spans())
        first, least = _numbering(self.comm, self.source.like, spans, self._closed, last_span(block))

        return Parts(
            self.blank, lambda: map(partial(_at_least, least), _labels(first, block)), self.source.rows.count
        )

    def of_unsorted(self, rows: Unsorted) -> Parts[Array]:
        from cgm.sweep.unsorted import make_plan, per_row, sorted_runs

        plan = make_plan(rows)
        dtype = np.int32 if plan.total < 2**31 else np.int64
        if pays_to_reduce(rows, plan):
            return per_row(self._through_spans(rows, plan, dtype))
        runs = sorted_runs(rows, plan, leads_back=True)
        return per_row([*runs.reply(self._components_of(runs, rows.like, dtype))])

    def _through_spans(self, rows: Unsorted, plan: Plan, dtype: type) -> list[Stored]:
        """The labels of the rows of each run, of which only the components are sent."""
        from cgm.runtime.packing import Packing
        from cgm.runtime.storage.columns import Disk
        from cgm.runtime.words import look_up
        from cgm.sweep.fields import fields_of_unions, to_fields
        from cgm.sweep.unsorted import rows_of_run, runs_of, update

        # 1. Sort the rows into runs, and reduce each run to its components. Each row keeps its span's number.
        like, disk = rows.like, Disk()
        labels: list[Stored] = []
        runs = plan.runs(rows, Packing(fields_of_unions(like, plan.packing.fields), rows.keys))
        with runs.locally():
            for words, order in runs_of(rows, plan, leads_back=True):
                numbers: list[Array] = [np.empty(len(words[0]), dtype)]
                spans = _numbered_spans(like, rows_of_run(plan, like, words), numbers[0])
                runs.add_parts((to_fields(as_rows(like, part, False)) for part in spans), len(words[0]))
                words.clear()
                if plan.spills:
                    labels.append(disk.kept(order.back(numbers.pop())))
                    del order
                else:  # In sorted order, step 3 reads its table sequentially.
                    labels.append(numbers.pop())

        # 2. Exchange the runs, and find each span's component among all ranks' spans.
        runs.exchange(leads_back=True)
        replies = runs.reply(self._components_of(runs, like, dtype))

        # 3. The rows look their span's component up.
        with runs.locally():
            for column in labels:
                update(column, partial(look_up, next(replies)))
        return labels if plan.spills or not labels else [order.back(labels.pop())]

    def _components_of(self, runs: Runs, like: Rows, dtype: type) -> list[Stored]:
        """The number of the component of each item that has arrived."""
        from cgm.sweep.fields import from_fields
        from cgm.sweep.unsorted import merged_rows, update

        count, last = 0, None
        with runs.locally():
            answers = runs.blank_answers(dtype)
            for window in runs.windows(leads_back=True):
                batch, before = from_fields(like, runs.packing.unpack(window.words)), last
                closed, last = step(batch, before)
                window.deal(_fill(np.empty(len(batch.start), dtype), count, before, closed, last), answers)
                count += len(closed.size)
        again = run(Merge(self.source), merged_rows(runs, like), is_last=False)
        first, least = _numbering(self.comm, like, again, count, last)
        with runs.locally():
            for column in answers if self.comm.rank else ():
                update(column, lambda numbers: _at_least(least, numbers + first))
        return answers


def _numbering(
    comm: Comm, like: Rows, closed: Iterable[Spans], count: int, last: OpenSpan | None
) -> tuple[int, int]:
    """The k-th span that this rank found alone is in component `max(first + k, least)`. Two rounds.

    Args:
        closed: the `count` spans before the `last`. Only those that are swallowed are taken.
    """
    entering = carries(comm, Stitch(like, last), Parts.of(like.no_spans(weighted=False)))[comm.rank]

    def swallowed_and_begun() -> tuple[int, int]:
        swallowed = 0
        if entering and last:
            span = entering._replace(size=0)
            for spans in chain(closed, [last.as_spans(like)]):
                if len(spans.size):
                    ended, span = step(as_rows(like, spans, is_counted=False), span)
                    if len(ended.size):
                        break
            swallowed = int(ended.size[0]) if len(ended.size) else span.size
        return swallowed, count + (last is not None) - swallowed

    swallowed, begun = zip(*comm.all_gather_from(swallowed_and_begun, "components"))
    before = sum(begun[: comm.rank])
    return before - swallowed[comm.rank], before - 1


def _at_least(least: int, ascending: Array) -> Array:
    return np.maximum(ascending, least) if ascending[0] < least else ascending


def _rows_in_each(before: OpenSpan | None, closed: Spans, after: OpenSpan) -> Array:
    counts = np.append(closed.size, after.size)
    counts[0] -= before.size if before else 0
    return counts


def _fill(labels: Array, first: int, before: OpenSpan | None, closed: Spans, after: OpenSpan) -> Array:
    """The labels of the rows of one `step`, if the span that was open `before` it is number `first`."""
    labels[:] = 0
    kernels.number_rows(_rows_in_each(before, closed, after), first, labels)
    return labels


def _labels(first: int, batches: Iterable[Array]) -> Iterator[Array]:
    for counts in batches:
        labels = np.zeros(int(counts.sum()), np.int64)
        kernels.number_rows(counts, first, labels)
        first += len(counts) - 1
        yield labels


def _numbered_spans(like: Rows, batches: Iterable[Rows], numbers: Array) -> Iterator[Spans]:
    """The components of a sorted run. `numbers` is filled with each row's component."""
    count, done, span = 0, 0, None
    for rows in batches:
        closed, after = step(rows, span)
        _fill(numbers[done : (done := done + len(rows.start))], count, span, closed, after)
        count, span = count + len(closed.size), after
        yield closed
    if span:
        yield span.as_spans(like)
