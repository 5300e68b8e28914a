"""Aggregate columns over each component, like `bedtools merge -c -o`. A component may span many ranks."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cgm.errors import InputError
from cgm.graphs.column_checks import common_columns
from cgm.graphs.decimals import from_units, in_common_units
from cgm.graphs.groups.byte_strings import Texts, decode
from cgm.graphs.groups.numbering import as_fields, fetch_texts, number_groups
from cgm.graphs.intervals import Intervals
from cgm.interval.components import merge
from cgm.interval.exact_sums import Digits
from cgm.interval.spans import Spans
from cgm.runtime import Blocks, fetch, prefix, shift, sort
from cgm.runtime.transport import Array
from cgm.wording import listing

OF_NUMBERS = ("sum", "min", "max", "mean")
OPERATIONS = (*OF_NUMBERS, "first", "last", "list", "distinct")


def aggregate(intervals: Intervals, columns: Mapping[str, tuple[Any, str]]) -> tuple[Spans, dict[str, Any]]:
    """Merge the rows as `merge` does, and aggregate columns over the rows of each span.

    Takes O(1) rounds per column, and O(n/p) memory per rank besides its share of the answer.

    Args:
        intervals: the rows.
        columns: maps the name of each new column to `(values, operation)`, with one value for each of this
            rank's rows. "sum", "min", "max" and "mean" take numbers and skip NaN; they give NaN if no value
            is left. Sums are exact, as decimals if all values have at most 15 digits. "first" and "last" take
            any type. "list" and "distinct" give comma-separated text. A component's rows are taken in order
            of start, then row number.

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
    spans = merge(intervals)
    members = _Members(intervals, spans)
    return spans, {name: members.column(*asked) for name, asked in columns.items()}


class _Members:
    """The rows sorted by start, so that each component is contiguous."""

    def __init__(self, intervals: Intervals, spans: Spans) -> None:
        self._comm, self._rows, self._size = intervals.comm, intervals.rows, spans.size
        left, right = intervals.keys()
        self._order = sort(self._comm, left)
        self._row = self._order.forward(self._rows.indices())
        self._stops = prefix(self._comm, spans.size)
        reach = prefix(self._comm, self._order.forward(right), "max", exclusive=True)
        self._heads = self._order.keys > reach

    def column(self, values: Any, operation: str) -> Any:
        """One aggregated value per span. A `Texts` input gives a `Texts` result."""
        if operation in OF_NUMBERS:
            return self._of_numbers(np.asarray(values), operation)
        if operation in ("list", "distinct"):
            found = self._listed(as_fields(values), operation)
        else:
            (rows,) = fetch(
                self._order.blocks, self._stops - (1 if operation == "last" else self._size), self._row
            )
            dtype = np.dtype(object) if isinstance(values, Texts) else np.asarray(values).dtype
            dtypes = [held for count, held in self._comm.all_gather((len(values), dtype)) if count] or [dtype]
            if not any(held.kind in "SUO" for held in dtypes):
                return fetch(self._rows, rows, np.asarray(values, np.result_type(*dtypes)))[0]
            found = fetch_texts(self._rows, rows, as_fields(values))
        return found if isinstance(values, Texts) else np.array([*map(decode, found.tolist())], object)

    def _of_numbers(self, values: Array, operation: str) -> Array:
        is_missing = np.isnan(values) if values.dtype.kind == "f" else np.zeros(len(values), bool)
        present = np.where(is_missing, 0, values) if is_missing.any() else values
        _, (values,) = common_columns(self._comm, {f"a value for {operation}": present})
        if self._comm.max(
            operation in ("sum", "mean") and (values.dtype.kind in "mM" or np.isinf(values).any())
        ):
            raise InputError(f"{operation} takes only finite numbers")
        values, is_missing = self._order.forward(values), self._order.forward(is_missing)
        count = self._at_ends(~is_missing, "sum")
        if operation in ("min", "max"):
            if is_missing.any():
                values = np.where(is_missing, np.inf if operation == "min" else -np.inf, values)
            found = self._at_ends(values + 0 if values.dtype.kind == "f" else values, operation)
        else:
            places, (values,) = in_common_units(self._comm, values)
            digits = Digits(self._rows, values, is_signed=True)
            found = digits.join(digits.carry([self._at_ends(digit, "sum") for digit in digits.split(values)]))
            if operation == "sum":
                found = from_units(found, places)
            else:
                found = (found / (np.maximum(count, 1) * float(10**places))).astype(np.float64)
        return np.where(count == 0, np.nan, found) if found.dtype.kind == "f" else found

    def _at_ends(self, values: Array, operation: Any) -> Array:
        so_far = prefix(self._comm, values, operation, heads=self._heads)
        return fetch(self._order.blocks, self._stops - 1, so_far)[0]

    def _listed(self, texts: Texts, operation: str) -> Texts:
        """Join each span's values with commas. Only the listed values are sent to the span's rank."""
        is_listed = np.ones(len(self._row), bool) if operation == "list" else self._are_first(texts)
        counts = self._at_ends(is_listed, "sum")
        held, wanted = (Blocks.of(self._comm, int(column.sum())) for column in (is_listed, counts))
        items = Texts.join(
            [fetch_texts(self._rows, held.move(self._row[is_listed], wanted), texts)], b"", b","
        )
        stops = np.cumsum(counts)
        return Texts.cut(items.data, items.offsets[stops - counts], items.offsets[stops] - 1)

    def _are_first(self, texts: Texts) -> Array:
        """Whether each row is the first in its component to have its value."""
        comm = self._comm
        by_value = sort(comm, self._order.forward(number_groups(comm, texts)[0]))
        pairs = by_value.keys, by_value.forward(prefix(comm, self._heads))
        return by_value.back(np.any([column != shift(comm, column, 1, fill=-1) for column in pairs], axis=0))
