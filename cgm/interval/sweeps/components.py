"""Connected components of sorted rows: one ends where the next row starts after all ends so far."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from itertools import chain
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from cgm.graphs.order import NO_GROUPS, as_numbers
from cgm.interval.spans import Spans, joined, some
from cgm.interval.sweeps import kernels
from cgm.interval.sweeps.rows import Rows
from cgm.runtime import Blocks, Comm
from cgm.runtime.transport import Array

if TYPE_CHECKING:
    from cgm.runtime.runs.exchange import Runs

_LABELS_AT_ONCE = 1 << 16
_NO_COUNTS = np.empty(0, np.int64)


class OpenSpan(NamedTuple):
    """The state of the sweep: the component that later rows may still join."""

    group: int
    start: Any
    end: Any
    size: int
    last_start: Any

    def as_spans(self, like: Rows) -> Spans:
        group = None if like.group is None else np.array([self.group], np.int32)
        return Spans(group, np.array([self.start]), np.array([self.end]), np.array([self.size]), None)


def sweep(
    batches: Iterable[Rows], span: OpenSpan | None = None, is_counted: bool = False
) -> Iterator[tuple[Spans, OpenSpan]]:
    """For each batch, the components that it closes, and the one that it leaves open.

    If `is_counted`, a row's weight says how many rows it stands for.
    """
    for rows in batches:
        group, start, end = NO_GROUPS if rows.group is None else rows.group, rows.start, rows.end
        span = span or OpenSpan(int(group[:1].sum()), start[0], end[0], 0, start[0])
        found = [np.empty(len(start) + 2, kind) for kind in (np.int32, start.dtype, end.dtype, np.int64)]
        for column, value in zip(found, span):
            column[0] = value
        gap = np.array([rows.gap or 0], float) if start.dtype.kind == "f" else _unsigned(rows.gap or 0)
        given = group, as_numbers(start), as_numbers(end), rows.weight if is_counted else _NO_COUNTS
        rule = not rows.closed and rows.gap is None, gap, as_numbers(np.array([span.last_start]))
        last = kernels.merge_rows(*given, *rule, *map(as_numbers, found)) - 1
        span = OpenSpan(int(found[0][last]), found[1][last], found[2][last], int(found[3][last]), start[-1])
        codes, starts, ends, sizes = (column[:last] for column in found)
        yield Spans(None if rows.group is None else codes, starts, ends, sizes, None), span


def _unsigned(gap: Any) -> Array:
    return np.array([min(gap, 2**64 - 1)], np.uint64).view(np.int64)


def _latest(ends: Iterable[Any]) -> Any:
    """As in the sweep, 0 counts as after -0."""
    return max(ends, key=lambda end: (end, end.dtype.kind == "f" and not np.signbit(end)))


class Components:
    """The components that begin in this rank's rows, once the ranks' sweeps are joined. Two rounds.

    Args:
        closed: yields the spans that this rank's sweep closed. It may be called repeatedly.
        count: their number.
        last: the span that it left open, or None if the rank has no rows.
        like: any rows of the input, for their types, `closed` and `gap`.
    """

    def __init__(
        self, comm: Comm, closed: Callable[[], Iterator[Spans]], count: int, last: OpenSpan | None, like: Rows
    ) -> None:
        self._closed, self._last, self._like = closed, last, like

        # 1. Earlier ranks' open spans, which may extend over whole ranks, swallow this rank's first spans.
        earlier = [span for span in comm.all_gather(last, "open spans")[: comm.rank] if span]
        self._swallowed = self._rows_swallowed = 0

        def swallow() -> tuple[int, Any, int]:
            reach = None
            if earlier and last:
                end = _latest(span.end for span in earlier if span.group == earlier[-1].group)
                reach = self._swallow(earlier[-1]._replace(end=end, size=0))
            return self._rows_swallowed, reach, count + (last is not None) - self._swallowed

        # 2. The rank on which such a component begins learns how it ends.
        reports = comm.all_gather_from(swallow, "swallowed spans")
        self.length = reports[comm.rank][2]
        self.blocks = Blocks(comm, np.cumsum([0, *(length for _, _, length in reports)]))
        for rows, reach, length in reports[comm.rank + 1 :] if self.length else ():
            if rows and self._last:
                self._last = self._last._replace(
                    end=_latest([self._last.end, reach]), size=self._last.size + rows
                )
            if length:
                break
        self._own_rows_of_last = np.array([last.size] if last else [], np.int64)

    def spans(self) -> Iterator[Spans]:
        """Yield the spans, in at least one part."""
        yield self._like.no_spans(weighted=False)
        skipped = self._swallowed
        for part in self._all():
            yield some(part, slice(skipped, None))
            skipped = max(0, skipped - len(part.start))

    def labels(self, sizes: Iterable[Array] | None = None) -> Iterator[Array]:
        """The number of the component of each of this rank's rows, in pieces.

        Args:
            sizes: the sizes of the closed spans, if they are cheaper to get than the whole spans.
        """
        label, skipped = self.blocks.start, self._swallowed
        yield from repeated(label - 1, np.array([self._rows_swallowed]))
        for part in chain(sizes or (spans.size for spans in self._closed()), [self._own_rows_of_last]):
            own, skipped = part[skipped:], max(0, skipped - len(part))
            yield from repeated(label, own)
            label += len(own)

    def renumbered(self, numbers: Array) -> Array:
        """Convert component numbers of this rank's sweep, which start at 0, to global numbers."""
        return np.maximum(numbers + (self.blocks.start - self._swallowed), self.blocks.start - 1)

    def _all(self) -> Iterator[Spans]:
        yield from self._closed()
        if self._last:
            yield self._last.as_spans(self._like)

    def _swallow(self, span: OpenSpan) -> Any:
        """Continue another rank's span, with this rank's spans as the rows. Return its new end."""
        for part in filter(lambda part: len(part.start), self._all()):
            rows = self._like._replace(group=part.group, start=part.start, end=part.end, weight=None)
            closed, span = next(sweep([rows], span._replace(size=0)))
            taken = int(closed.size[0]) if len(closed.size) else span.size
            self._swallowed += taken
            self._rows_swallowed += int(part.size[:taken].sum())
            if len(closed.size):
                return closed.end[0]
        return span.end


def repeated(first: int, sizes: Array) -> Iterator[Array]:
    """Yield the numbers from `first`, each repeated by its size (at least 1), in bounded pieces."""
    left, done = int(sizes.sum()), 0
    while left:
        labels = np.zeros(min(left, _LABELS_AT_ONCE), np.int64)
        span, done = kernels.number_rows(sizes, done, first, labels)
        first, sizes, left = first + span, sizes[span:], left - len(labels)
        yield labels


def numbered(first: int, before: OpenSpan | None, closed: Spans, last: OpenSpan, labels: Array) -> Array:
    """Fill `labels` for the rows of a step of the sweep. The span open `before` it is number `first`."""
    labels[:] = 0
    kernels.number_rows(np.append(closed.size, last.size), before.size if before else 0, first, labels)
    return labels


def components_of(
    comm: Comm, batches: Iterable[Rows], like: Rows, runs: "Runs | None" = None, is_counted: bool = False
) -> Components:
    """Sweep sorted rows and join the ranks. The spans are stored like the `runs`, or else in memory."""
    parts, count, last = runs.space.list() if runs else [], 0, None
    with runs.locally() if runs else nullcontext():
        for closed, last in sweep(batches, is_counted=is_counted):  # noqa: B007
            parts.append(joined([closed]))  # a copy, which frees the unused capacity
            count += len(closed.size)
    return Components(comm, parts.__iter__, count, last, like)
