"""Answer a sorted file by one sweep on each rank. Nothing is written until all rows have proved sorted.

Each function has a solver's name and gives its result, but in parts. They wait in spools, so that
memory does not grow with the file.
"""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import Any, TypeVar

import numpy as np

from cgm.cli.job.sorted_input import SortedInput, Unswept, read_sorted
from cgm.cli.job.state import Job
from cgm.interval.clique import Clique
from cgm.interval.spans import SpanParts, Spans, joined
from cgm.interval.sweeps import clique_joins
from cgm.interval.sweeps.clique_joins import CliqueSweep, Keep, Kept
from cgm.interval.sweeps.components import Components, OpenSpan, sweep
from cgm.interval.sweeps.rows import Rows
from cgm.io.files.spool import Spool
from cgm.io.tables.input_table import Index
from cgm.io.tables.per_row import PerRow
from cgm.runtime.transport import Array

WINDOW_ROWS = 1 << 16
"""Fewer rows or spans at once would spend their time on being set up."""

T = TypeVar("T")
Part = TypeVar("Part", Rows, Spans)


def components(job: Job) -> PerRow:
    """Labels need only the spans' sizes. The join needs places too, but nearly always just the first few."""

    def keep(closed: Iterable[Spans]) -> tuple[list[Spans], Spool[Any]]:
        first, sizes, room = [], Spool[Any](), WINDOW_ROWS
        for spans in closed:
            if room > 0:
                first.append(joined([spans]))
            room -= len(spans.size)
            sizes.append(_narrowed(spans.size))
        return first, sizes

    def again() -> Iterator[Spans]:
        yield from first
        if sum(len(spans.size) for spans in first) < closing.count:
            yield from islice(_Closing(SortedInput(job, job.source.again())), len(first), None)

    _, (closing, (first, sizes)) = read_sorted(job, _sweeping(keep), Spool)
    found = closing.join(job, again)
    return lambda: found.labels(map(_widened, sizes))


def merge(job: Job) -> SpanParts:
    def keep(closed: Iterable[Spans]) -> Spool[list[Any]]:
        spool = Spool[list[Any]]()
        copies = (joined([spans]) for spans in closed)  # without the room that was not used
        for parts in _gathered(copies, WINDOW_ROWS):
            spool.append([_narrowed(column) for column in joined(parts)])
        return spool

    given, (closing, spool) = read_sorted(job, _sweeping(keep), _index_for_messages(job))
    found = closing.join(job, lambda: (Spans._make(map(_widened, part)) for part in spool))
    return SpanParts(found.spans, found.length, _groups(job, given))


def maximal_cliques(job: Job) -> SpanParts:
    return _listed(job, *_cliques(job, clique_joins.every_clique, _index_for_messages(job)))


def group_cliques(job: Job) -> tuple[None, SpanParts]:
    """The members are left out, since only a picture shows them."""
    given, kept = _cliques(job, clique_joins.group_peaks, _index_for_messages(job))
    with job.solving():
        return None, _listed(job, given, clique_joins.peaks(job.comm, kept, per_group=True))


def clique(job: Job) -> Clique:
    _, kept = _cliques(job, clique_joins.one_peak, Spool)
    rows = job.source.rows
    with job.solving():
        own = next(clique_joins.peaks(job.comm, kept, per_group=False)(), None)
        # The members are open at one point, so they are few, or the sweep would have been given up.
        members = np.empty(0, np.int64) if own is None or own.members is None else own.members + rows.start
        shares = np.split(members, np.searchsorted(members, rows.offsets[1:-1]))
        mine = np.concatenate(job.comm.exchange(shares, "members")) - rows.start
        spans = next(filter(None, job.comm.all_gather(own and own.spans, "peak")), None)
    return as_clique(spans, lambda: _mask(mine, rows.count))


def as_clique(peak: Spans | None, members: Any) -> Clique:
    if peak is None:
        return Clique(members, 0, 0, None, None, None)
    weight = (peak.size if peak.weight is None else peak.weight).tolist()[0]
    group = None if peak.group is None else int(peak.group[0])
    return Clique(members, weight, int(peak.size[0]), group, peak.start[0], peak.end[0])


def _index_for_messages(job: Job) -> Index:
    """Spans need no row again, but to name one that is out of order."""
    return Spool if job.options.sorted else None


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

        def in_table() -> Iterator[Spans]:
            return (_in_table(spans, given) for spans in closed())

        with job.solving():
            return Components(job.comm, in_table, self.count, last, given.no_rows())


def _sweeping(keep: Callable[[Iterable[Spans]], T]) -> Callable[[SortedInput], tuple[_Closing, T]]:
    return lambda given: (closing := _Closing(given), keep(closing))


def _narrowed(column: Array | None) -> Any:
    """The integers of a batch lie close together, so as distances they take a fraction of the room."""
    if column is None or column.dtype.kind == "f":
        return column
    numbers = column if column.dtype.kind == "i" else column.view(np.int64)
    least, most = numbers.min(), int(numbers.max())
    narrow = np.min_scalar_type(most - int(least))
    if least >= 0 and np.min_scalar_type(most) == narrow:
        return column.dtype, numbers.dtype.type(0), numbers.astype(narrow)
    return column.dtype, least, (numbers - least).astype(narrow)


def _widened(stored: Any) -> Any:
    if not isinstance(stored, tuple):
        return stored
    dtype, least, distances = stored
    numbers = distances.astype(least.dtype)
    if least:
        numbers += least
    return numbers.view(dtype)


def _cliques(job: Job, keep: Keep, index: Index) -> tuple[SortedInput, Callable[[], Iterator[Kept]]]:
    def consume(given: SortedInput) -> tuple[list[Rows], CliqueSweep]:
        blocks = in_blocks(given.rows(), WINDOW_ROWS)
        first = [*islice(blocks, 1)]  # It nearly always suffices for the join, which then reads nothing.
        return first, CliqueSweep(chain(first, blocks), keep, Spool)

    def again() -> Iterator[Rows]:
        yield from first
        yield from islice(in_blocks(SortedInput(job, job.source.again()).rows(), WINDOW_ROWS), 1, None)

    given, (first, swept) = read_sorted(job, consume, index)
    with job.solving():
        if not swept.join(job.source.rows, given.first_group, again()):
            raise Unswept
    return given, lambda: (kept._replace(spans=_in_table(kept.spans, given)) for kept in swept.kept())


def in_blocks(batches: Iterator[Rows], least: int) -> Iterator[Rows]:
    """The rows in copies that stay valid, of at least so many but for the last."""
    copies = (rows.then() for rows in batches)
    return (Rows.then(*parts) if parts[1:] else parts[0] for parts in _gathered(copies, least))


def _gathered(parts: Iterator[Part], least: int) -> Iterator[list[Part]]:
    waiting, count = [], 0
    for part in parts:
        if len(part.start):
            waiting.append(part)
            count += len(part.start)
        if count >= least:
            yield waiting
            waiting, count = [], 0
    if waiting:
        yield waiting


def _listed(job: Job, given: SortedInput, kept: Callable[[], Iterator[Kept]]) -> SpanParts:
    length, is_huge = 0, False
    with job.comm.agreeing():
        for spans, *_ in kept():
            length += len(spans.start)
            is_huge |= spans.weight is not None and spans.weight.dtype.hasobject
    is_huge = job.comm.max(is_huge)  # One sum past 64 bits gives the whole column another type.
    nothing = given.no_rows().no_spans(weighted=True)

    def parts() -> Iterator[Spans]:
        for spans in chain([nothing], (item.spans for item in kept())):
            yield spans._replace(weight=np.asarray(spans.weight, object)) if is_huge else spans

    return SpanParts(parts, length, _groups(job, given))


def _in_table(spans: Spans, given: SortedInput) -> Spans:
    """With the table's codes for this rank's own group numbers."""
    return spans if spans.group is None else spans._replace(group=spans.group + given.first_group)


def _groups(job: Job, given: SortedInput) -> Array | None:
    """This rank's codes, and the one before them, whose last clique ends here."""
    if not job.source.group_columns:
        return None
    return np.arange(max(0, given.first_group - 1), int(job.source.renumbering.max(initial=-1)) + 1)


def _mask(rows: Array, count: int) -> Iterator[Array]:
    for first in range(0, count, WINDOW_ROWS):
        mask = np.zeros(min(WINDOW_ROWS, count - first), bool)
        mask[rows[slice(*np.searchsorted(rows, [first, first + len(mask)]))] - first] = True
        yield mask
