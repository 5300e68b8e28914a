"""The components of a file, by one sweep on each rank.

Each function has a solver's name and returns its result in parts. The parts are spooled, so that
memory does not grow with the file, and nothing is written until all rows have proved sorted.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import Any, TypeVar

import numpy as np

from cgm.cli.job.state import Job
from cgm.cli.job.sweeps.narrow_columns import narrowed, widened
from cgm.cli.job.sweeps.sorted_input import (
    NotSorted,
    SortedInput,
    gathered,
    in_table,
    index_for_messages,
    own_groups,
    read_sorted,
    with_groups,
)
from cgm.interval.spans import SpanParts, Spans, joined
from cgm.interval.sweeps.components import Components, OpenSpan, sweep
from cgm.io import limits
from cgm.io.files.spool import Spool
from cgm.io.tables.per_row import PerRow

T = TypeVar("T")


def components(job: Job) -> PerRow:
    with suppress(NotSorted):
        return _label_sorted(job)
    from cgm.cli.job.sweeps.unsorted_input import read_unsorted
    from cgm.interval.sweeps.unsorted_components import label_unsorted

    rows = read_unsorted(job, Spool)
    with job.solving():
        columns = label_unsorted(rows)
    step = limits.WINDOW_ROWS
    return lambda: (np.asarray(run[at : at + step]) for run in columns for at in range(0, len(run), step))


def merge(job: Job) -> SpanParts:
    with suppress(NotSorted):
        return _merge_sorted(job)
    from cgm.cli.job.sweeps.unsorted_input import read_unsorted
    from cgm.interval.sweeps.unsorted_components import merge_unsorted

    rows = read_unsorted(job, None)
    with job.solving():
        found = merge_unsorted(rows)
    return with_groups(job, SpanParts(found.spans, found.length, None))


def _label_sorted(job: Job) -> PerRow:
    """Labels need only the spans' sizes. The join needs positions too, but usually only the first few."""

    def keep(closed: Iterable[Spans]) -> tuple[list[Spans], Spool[Any]]:
        first, sizes, room = [], Spool[Any](), limits.WINDOW_ROWS
        for spans in closed:
            if room > 0:
                first.append(joined([spans]))
            room -= len(spans.size)
            sizes.append(narrowed(spans.size))
        return first, sizes

    def again() -> Iterator[Spans]:
        yield from first
        if sum(len(spans.size) for spans in first) < closing.count:
            yield from islice(_Closing(SortedInput(job, job.source.again())), len(first), None)

    _, (closing, (first, sizes)) = read_sorted(job, _sweeping(keep), Spool)
    found = closing.join(job, again)
    return lambda: found.labels(map(widened, sizes))


def _merge_sorted(job: Job) -> SpanParts:
    def keep(closed: Iterable[Spans]) -> Spool[list[Any]]:
        spool = Spool[list[Any]]()
        copies = (joined([spans]) for spans in closed)  # without their unused capacity
        for parts in gathered(copies, limits.WINDOW_ROWS):
            spool.append([narrowed(column) for column in joined(parts)])
        return spool

    given, (closing, spool) = read_sorted(job, _sweeping(keep), index_for_messages(job))
    found = closing.join(job, lambda: (Spans._make(map(widened, part)) for part in spool))
    return SpanParts(found.spans, found.length, own_groups(job, given))


class _Closing:
    """One sweep for components. It yields the spans that it closes, in parts that are not empty."""

    def __init__(self, given: SortedInput) -> None:
        self._given, self.count = given, 0
        self._last: OpenSpan | None = None

    def __iter__(self) -> Iterator[Spans]:
        for spans, last in sweep(self._given.rows()):
            self.count, self._last = self.count + len(spans.size), last
            if len(spans.size):
                yield spans

    def join(self, job: Job, closed: Callable[[], Iterator[Spans]]) -> Components:
        """`closed` gives the same spans again. Collective."""
        given, last = self._given, self._last
        last = last and last._replace(group=last.group + given.first_group)

        def numbered() -> Iterator[Spans]:
            return (in_table(spans, given) for spans in closed())

        with job.solving():
            return Components(job.comm, numbered, self.count, last, given.no_rows())


def _sweeping(keep: Callable[[Iterable[Spans]], T]) -> Callable[[SortedInput], tuple[_Closing, T]]:
    return lambda given: (closing := _Closing(given), keep(closing))
