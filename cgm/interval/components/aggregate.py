"""Aggregate columns over each component, like `bedtools merge -c -o`.

The rows are sorted with their values, and `merge` cuts them into components. The carry is the open span, and
what each operation has made of its rows so far. That may be as long as the answer, so it is no summary for
all ranks: it goes straight to the rank on which the span closes.
"""

import pickle
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from cgm.errors import InputError
from cgm.graphs.column_checks import common_columns
from cgm.graphs.groups.byte_strings import Texts, decode
from cgm.graphs.groups.numbering import as_fields
from cgm.graphs.intervals import Intervals
from cgm.interval.components.merge import Stitch, step
from cgm.interval.components.operations import OF_NUMBERS, OPERATIONS, Aggregator, Folded, operation_on
from cgm.interval.terms import as_given, takes_intervals
from cgm.runtime import Comm
from cgm.runtime.storage.store import Store
from cgm.runtime.transport import Array
from cgm.sweep.drivers import carries
from cgm.sweep.fields import from_fields
from cgm.sweep.parts import Parts, by_column, joined, with_one_type
from cgm.sweep.rows import Rows
from cgm.sweep.source import ArrayRows
from cgm.sweep.spans import Spans, WithColumns
from cgm.sweep.stable.base import Cargo
from cgm.sweep.stable.sort import stable_sort
from cgm.sweep.unsorted import Unsorted
from cgm.wording import listing

_MOST_PENDING = 32  # pieces of an open component; a fold of a long list copies all of it


@takes_intervals
def aggregate(intervals: Intervals, columns: Mapping[str, tuple[Any, str]]) -> tuple[Spans, dict[str, Any]]:
    """Merge the rows as `merge` does, and aggregate columns over the rows of each span.

    Takes O(1) rounds per column, and O(n/p) memory per rank besides its share of the answer.

    Args:
        intervals: the rows.
        columns: maps the name of each new column to `(values, operation)`, with one value for each of this
            rank's rows. "sum", "min", "max", "mean" and "weighted-mean" take numbers and skip NaN; they give
            NaN if no value is left. The last weighs each row by its length. Sums are exact, as decimals if
            all values have at most 15 digits. "first" and "last" take any type. "list" and "distinct" give
            comma-separated text, and "count-distinct" counts the values other than "" and ".". A component's
            rows are taken in order of start, then row number.

    Returns:
        This rank's block of the spans, and a dict of the new columns, each with one value per span.

    Raises:
        InputError: an operation is unknown, or its values have the wrong length or type.

    Examples:
        >>> rows = Intervals([2, 0, 7], [5, 3, 9])
        >>> spans, found = aggregate(rows, {"load": ([1, 2, 4], "sum"), "who": (["b", "a", "c"], "list")})
        >>> found["load"].tolist(), found["who"].tolist()
        ([3, 4], ['a,b', 'c'])
    """
    with intervals.comm.agreeing():
        for name, (values, operation) in columns.items():
            if operation not in OPERATIONS:
                raise InputError(
                    f"there is no operation {operation!r}; the operations are {listing([*OPERATIONS])}"
                )
            if len(values) != intervals.rows.count:
                raise InputError(f"{name} must have one value per row")
    source = ArrayRows(intervals._in_units or intervals, has_weights=False)
    asked = {name: (Parts.of(_checked(source.comm, *given)), given[1]) for name, given in columns.items()}
    spans, found = aggregated(source.unsorted(), asked).whole()
    for name, (values, _) in columns.items():
        if isinstance(found[name], Texts) and not isinstance(values, Texts):
            found[name] = np.array([*map(decode, found[name].tolist())], object)
    return as_given(Parts.of(spans).whole(), (intervals._in_units or intervals)._terms.scale), found


def _checked(comm: Comm, values: Any, operation: str) -> Any:
    """A caller's values as texts, or as an array of one type on all ranks."""
    if operation in OF_NUMBERS:
        values = np.asarray(values)
        is_missing = np.isnan(values) if values.dtype.kind == "f" else np.zeros(len(values), bool)
        present = np.where(is_missing, 0, values) if is_missing.any() else values
        _, (values,) = common_columns(comm, {f"a value for {operation}": present})
        if comm.max(
            operation not in ("min", "max") and (values.dtype.kind in "mM" or np.isinf(values).any())
        ):
            raise InputError(f"{operation} takes only finite numbers")
        return np.where(is_missing, np.nan, values) if is_missing.any() else values
    if operation in ("first", "last"):
        dtype = np.dtype(object) if isinstance(values, Texts) else np.asarray(values).dtype
        offers = comm.all_gather((len(values), dtype))
        dtypes = [held for count, held in offers if count] or [offers[0][1]]
        if not any(held.kind in "SUO" for held in dtypes):
            return np.asarray(values, np.result_type(*dtypes))
    return as_fields(values)


def aggregated(rows: Unsorted, columns: Mapping[str, tuple[Parts[Any], str]]) -> Parts[WithColumns]:
    """`aggregate`, for values in parts: texts, or numbers of one type with NaN for none. Collective."""
    comm, like = rows.comm, rows.like
    fold = _Fold(like, {name: operation_on(comm, *asked) for name, asked in columns.items()})

    # 1. Sort the rows by group and start. Each column is carried once, however many operations it has.
    given = [*{id(values): values for values, _ in columns.values()}.values()]
    which = [[*map(id, given)].index(id(values)) for values, _ in columns.values()]
    ends = [Cargo(_side(rows, side), like.start.dtype) for side in (1, 2)]
    order = stable_sort(rows, by_end=False, cargo=[*ends, *(Cargo.of(comm, values) for values in given)])

    # 2. Find the span that the earlier ranks leave open.
    last = None
    with comm.agreeing():
        for (group, *_), start, end in order.batches(2, with_keys=True) if comm.rank < comm.size - 1 else ():
            _, last = step(like._replace(group=group, start=start, end=end), last)
    span = entering = carries(comm, Stitch(like, last), Parts.of(like.no_spans(weighted=False)))[comm.rank]

    # 3. Fold the rows of each component. The first one to close may have rows on earlier ranks.
    kept, head = rows.store.list(), None
    with comm.agreeing():
        for (group, *_), start, end, *values in order.batches(with_keys=True):
            before, (closed, span) = span, step(like._replace(group=group, start=start, end=end), span)
            counts = np.append(closed.size, span.size)
            counts[0] -= before.size if before else 0
            for spans, items in fold.add(closed, counts, [values[k] for k in which], _lengths(start, end)):
                if head is None:
                    head = spans, items
                else:
                    kept.append(fold.finished(spans, [items]))
            _require_room(rows.store, fold.pending)

    # 4. Send what is still open to the rank on which it closes.
    is_last = comm.rank == comm.size - 1
    closers = [rank for rank, closes in enumerate(comm.all_gather(head is not None or is_last)) if closes]
    receiver = next((rank for rank in closers if rank > comm.rank), None)
    data = np.frombuffer(pickle.dumps(fold.pending), np.uint8)
    pieces = comm.exchange(
        [data if rank == receiver else data[:0] for rank in range(comm.size)], "open values"
    )
    earlier = [items for piece in pieces if len(piece) for items in pickle.loads(piece.data)]
    with comm.agreeing():
        _require_room(rows.store, [*earlier, *fold.pending])
        first = [fold.finished(head[0], [*earlier, head[1]])] if head else []
        pending = [*([] if head else earlier), *fold.pending]
        final = [fold.finished(span.as_spans(like), pending)] if is_last and span else []

    def parts() -> Iterator[WithColumns]:
        yield from first
        yield from kept
        yield from final

    groups = order.groups
    if entering and like.group is not None:
        groups = range(entering.group, max(groups.stop, entering.group + 1))
    return with_one_type(comm, Parts(fold.blank, parts, groups=groups))


def _require_room(store: Store, pieces: list[list[Folded]]) -> None:
    """One component's list is one field, which cannot spill, and is copied several times on its way out."""
    columns = (column for piece in pieces for items in piece for column in items.columns)
    size = sum(len(texts.data) + 8 * len(texts) for texts in columns if isinstance(texts, Texts))
    store.require(8 * size, "for the values of one component so far")


def _lengths(start: Array, end: Array) -> Array:
    return end - start if start.dtype.kind == "f" else end.view(np.uint64) - start.view(np.uint64)


def _side(rows: Unsorted, field: int) -> Iterator[Any]:
    return (from_fields(rows.like, fields)[field] for fields in rows.batches())


class _Fold:
    """Applies all operations to the rows of consecutive components."""

    def __init__(self, like: Rows, operations: dict[str, Aggregator]) -> None:
        self._operations = operations
        self.pending: list[list[Folded]] = []
        """The rows of the open component so far, in pieces, each with the items of all operations."""
        columns = {name: each.finished(each.items(each.blank)) for name, each in operations.items()}
        self.blank = WithColumns(like.no_spans(weighted=False), columns)

    def add(
        self, closed: Spans, counts: Any, values: list[Any], lengths: Array
    ) -> Iterator[tuple[Spans, list[Folded]]]:
        """Yield the components that a batch closes: the first alone, and then all others.

        `counts` has the batch's rows in each of those and in the open one. Only the first count may be 0.
        """
        skipped = int(counts[0] == 0)
        found = [
            each.folded(each.items(column, lengths), counts[skipped:])
            for each, column in zip(self._operations.values(), values)
        ]
        self.pending.append([items.of(0, 1 - skipped) for items in found])
        if count := len(closed.size):
            first, self.pending = self._as_one(self.pending), [[i.of(count - skipped, None) for i in found]]
            yield by_column(lambda column: column[:1].copy(), closed), first
            if count > 1:
                rest = by_column(lambda column: column[1:].copy(), closed)
                yield rest, [items.of(1 - skipped, count - skipped) for items in found]
        elif len(self.pending) > _MOST_PENDING:
            self.pending = [self._as_one(self.pending)]

    def finished(self, spans: Spans, pieces: list[list[Folded]]) -> WithColumns:
        """The result for some spans; or for one, whose rows are in several `pieces`."""
        found = self._as_one(pieces) if pieces[1:] else pieces[0]
        columns = {name: each.finished(items) for (name, each), items in zip(self._operations.items(), found)}
        return WithColumns(spans, columns)

    def _as_one(self, pieces: list[list[Folded]]) -> list[Folded]:
        together = (joined([*same]) for same in zip(*pieces))
        return [
            each.folded(items, np.array([len(items.counts)])) if len(items.counts) else items
            for each, items in zip(self._operations.values(), together)
        ]
