"""Check the sorted order and the aggregated columns, with plain Python comparisons and arithmetic."""

import math
import pickle
from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cgm.errors import WrongAnswer
from cgm.graphs.decimals import in_common_units
from cgm.graphs.groups.byte_strings import Texts, decode
from cgm.graphs.groups.numbering import GROUP_SEPARATOR, as_fields, as_names, canonical, fetch_texts
from cgm.graphs.intervals import Intervals
from cgm.interval import Spans
from cgm.runtime import Blocks, fetch, prefix, sample_sort, shift
from cgm.runtime.transport import Array
from cgm.sweep.spans import groups_of
from cgm.verify.claims import integers_of, require
from cgm.verify.line import IntervalLine
from cgm.verify.spans import merge
from cgm.wording import count

_OF_TEXTS = ("list", "distinct", "count-distinct")


def sort(intervals: Intervals, places: ArrayLike, names: Iterable[str | bytes] | None = None) -> str:
    """Prove that the positions in `places` are a permutation that sorts the rows.

    Examples:
        >>> sort(Intervals([7, 0], [9, 3]), [1, 0])
        'Every row has a distinct position, and sorts after the row before it.'
    """
    comm, order = intervals.comm, sample_sort.sort(intervals.comm, integers_of(intervals.rows, places))
    require(
        comm, order.keys == order.blocks.indices(), "the positions are not a permutation of the row numbers"
    )
    ends = [intervals.end] * intervals._terms.sorts_by_end
    columns = groups_of(intervals), intervals.start, *ends, intervals.rows.indices()
    group, *keys = map(order.forward, columns)
    last_group, ascends = shift(comm, group, 1, fill=-1), np.zeros(len(group), bool)
    for key in reversed(keys):
        last = shift(comm, key, 1, fill=0)
        ascends = (key > last) | ((key == last) & ascends)
    changes = np.flatnonzero(group != last_group)
    ascends[changes] = group[changes] > last_group[changes]
    if intervals.group_names is not None:
        changes = changes[last_group[changes] >= 0]
        listed = {name: number for number, name in enumerate(canonical(as_names([*(names or ())])).tolist())}

        def keys_of(codes: Array) -> list[tuple[int, bytes]]:
            texts = intervals.group_names.lookup(codes)  # type: ignore[union-attr]
            firsts = (name.partition(GROUP_SEPARATOR)[0] for name in canonical(texts).tolist())
            return [(listed.get(first, 0), name) for first, name in zip(firsts, texts.tolist())]

        ascends[changes] = [a < b for a, b in zip(keys_of(last_group[changes]), keys_of(group[changes]))]
    require(comm, ascends, "this row belongs before the one that precedes it", lambda: keys[-1:])
    return "Every row has a distinct position, and sorts after the row before it."


def aggregate(
    intervals: Intervals, answer: tuple[Spans, Mapping[str, Any]], columns: Mapping[str, tuple[Any, str]]
) -> str:
    """Prove the spans as `merge` does, and recompute each new column one value at a time.

    Examples:
        >>> from cgm import interval
        >>> rows, columns = Intervals([0, 1], [2, 5]), {"load": ([3, 4], "sum")}
        >>> aggregate(rows, interval.aggregate(rows, columns), columns).split(", and ")[1]
        'plain arithmetic gives the same 1 column.'
    """
    comm, order, (spans, found) = intervals.comm, intervals.by_right, answer
    proved, by_span = merge(intervals, spans), Blocks.of(comm, len(spans.start))
    labels = order.back(prefix(comm, IntervalLine.of(intervals).ends, exclusive=True))
    labels, _, rows = sample_sort.sort(comm, (labels, intervals.start, intervals.rows.indices())).keys
    for name, (values, operation) in columns.items():
        claimed = _listed(found[name])
        if (
            isinstance(values, Texts)
            or operation in _OF_TEXTS
            or comm.max(any(isinstance(v, str) for v in claimed))
        ):
            items = _listed(fetch_texts(intervals.rows, rows, as_fields(values)))
        else:
            dtypes = comm.all_gather(np.asarray(values).dtype.str if len(values) else None)
            dtype = np.result_type(*[*filter(None, dtypes)] or ["i8"])
            items = fetch(intervals.rows, rows, np.asarray(values, dtype))[0].tolist()
            present = np.nan_to_num(np.asarray(values, dtype)) if dtype.kind == "f" else np.empty(0, int)
            if operation in ("sum", "mean", "weighted-mean") and in_common_units(comm, present)[0]:
                items = [item if item != item else Fraction(repr(item)) for item in items]
        weights = _lengths(intervals, rows) if operation == "weighted-mean" else [1] * len(items)

        # Each rank folds its part of a component, and the rank that has its span folds those.
        parcels: list[list[Any]] = [[] for _ in range(comm.size)]
        for (owner, label), run in groupby(
            zip(by_span.owner(labels).tolist(), labels.tolist(), items, weights), lambda i: i[:2]
        ):
            parcels[owner].append((label, _folded(operation, [[_weighed(*i[2:])] for i in run])))
        arrived = comm.exchange([np.frombuffer(pickle.dumps(parcel), np.uint8) for parcel in parcels])
        runs = groupby((part for data in arrived for part in pickle.loads(data.data)), lambda part: part[0])
        derived = [_finished(operation, _folded(operation, [part for _, part in run])) for _, run in runs]
        with comm.agreeing():
            if len(claimed) != len(derived):
                raise WrongAnswer(f"{name} needs one value per span")
            for span, (given, right) in enumerate(zip(claimed, derived), by_span.start):
                if not _is_same(given, right):
                    raise WrongAnswer(f"{name} of cluster {span} should be {right!r:.60}, not {given!r:.60}")
    return f"{proved[:-1]}, and plain arithmetic gives the same {count(len(columns), 'column')}."


def _lengths(intervals: Intervals, rows: Array) -> list[Any]:
    ends = fetch(intervals.rows, rows, intervals.start, intervals.end)
    start, end = ((side.view(np.int64) if side.dtype.kind in "mM" else side).tolist() for side in ends)
    return [Fraction(last - first) for first, last in zip(start, end)]


def _weighed(value: Any, weight: Any) -> tuple[Any, Any]:
    return (value if weight == 1 or value != value else Fraction(value) * weight), weight


def _listed(values: Any) -> list[Any]:
    return [*map(decode, values.tolist())] if isinstance(values, Texts) else np.asarray(values).tolist()


def _folded(operation: str, parts: list[list[tuple[Any, int]]]) -> list[tuple[Any, int]]:
    """A part is some values, each with the number or the length of the rows that it stands for."""
    items = [item for part in parts for item in part]
    if operation in ("first", "last"):
        return items[:1] if operation == "first" else items[-1:]
    if operation in _OF_TEXTS:
        return items if operation == "list" else [*dict.fromkeys(items)]
    if not (items := [(value, rows) for value, rows in items if value == value]):
        return []
    if operation in ("min", "max"):
        return [min(items) if operation == "min" else max(items)]
    return [(sum(Fraction(value) for value, _ in items), sum(rows for _, rows in items))]


def _finished(operation: str, items: list[tuple[Any, int]]) -> Any:
    if operation in ("list", "distinct"):
        return ",".join(value for value, _ in items)
    if operation == "count-distinct":
        return sum(value not in ("", ".") for value, _ in items)
    value, rows = items[0] if items and items[0][1] else (math.nan, 1)
    return value / rows if operation.endswith("mean") else value


def _is_same(given: Any, right: Any) -> bool:
    if isinstance(given, float) and isinstance(right, Fraction):
        return math.isclose(given, right, rel_tol=1e-15)
    return bool(given == right or (given != given and right != right))
