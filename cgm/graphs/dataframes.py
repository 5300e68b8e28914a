"""Arrays from the columns of a pandas, Polars or Arrow table, by way of Arrow."""

from __future__ import annotations

import warnings
import zlib
from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

from cgm.errors import InputError
from cgm.graphs.column_checks import refuse_rows
from cgm.runtime import Blocks, Comm, world
from cgm.runtime.transport import Array

if TYPE_CHECKING:
    import pyarrow as pa

    from cgm.graphs.groups.numbering import GroupNames

T = TypeVar("T")


def share(whole: T, comm: Any = None) -> T:
    """This rank's block of the rows of a table or an array that every rank holds whole.

    On one rank that is all of them, so one script serves with and without `mpirun`. `whole` is a pandas,
    Polars or Arrow table, a dict of columns, or a single column. There is no communication.

    >>> share({"start": [0, 2], "end": [3, 5]})
    {'start': [0, 2], 'end': [3, 5]}
    """
    table: Any = whole
    if isinstance(whole, Mapping):
        columns: Any = {name: share(column, comm) for name, column in whole.items()}
        return columns
    rows = Blocks.even(world(comm), len(table))
    return getattr(table, "iloc", table)[rows.start : rows.stop]


class TableColumns(NamedTuple):
    start: Array
    end: Array
    weight: Array | None
    codes: Array | None
    names: GroupNames | None


def table_columns(
    comm: Comm, table: Any, start: Hashable, end: Hashable, group: Hashable | list[Hashable], weight: Hashable
) -> TableColumns:
    """The named columns of a table that holds this rank's rows, as arrays. Collective."""
    groups = group if isinstance(group, list) else [] if group is None else [group]
    numeric = [start, end] if weight is None else [start, end, weight]
    with comm.agreeing():
        columns = {name: _column(table, name) for name in [*numeric, *groups]}
        if len({len(column) for column in columns.values()}) > 1:
            raise InputError(f"the columns {list(columns)} must be equally long")
    rows = Blocks.of(comm, len(columns[start]))
    with comm.agreeing():
        _refuse_nulls(rows, columns)
    _refuse_mixed_zones(rows, [columns[start], columns[end]])
    with comm.agreeing():
        starts, ends, *weights = (_numbers(name, columns[name]) for name in numeric)
    codes, names = _number_groups(rows, {name: columns[name] for name in groups}) if groups else (None, None)
    return TableColumns(starts, ends, weights[0] if weights else None, codes, names)


def _column(table: Any, name: Hashable) -> pa.Array:
    import pyarrow as pa

    names = _column_names(table)
    if names.count(name) != 1:
        fault = "more than one column" if name in names else "no column"
        raise InputError(f"the table has {fault} {name!r}; its columns are {', '.join(map(repr, names))}")
    column = table[name]
    try:
        if hasattr(column, "to_arrow"):
            column = column.to_arrow()
        elif not isinstance(column, pa.Array | pa.ChunkedArray):
            column = pa.array(column, from_pandas=True)
        if pa.types.is_dictionary(column.type):
            column = column.cast(column.type.value_type)
        if pa.types.is_string(column.type) or pa.types.is_string_view(column.type):
            column = column.cast(pa.large_string())
    except (pa.ArrowException, OverflowError, TypeError) as error:
        raise InputError(f"column {name!r} must hold values of one type: {error}") from error
    return column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column


def _column_names(table: Any) -> list[Hashable]:
    if isinstance(table, Mapping):
        return list(table)
    if hasattr(table, "collect") and not hasattr(table, "shape"):
        raise InputError("the table is lazy: call its collect() first")
    for attribute in ("column_names", "columns"):
        if hasattr(table, attribute):
            return list(getattr(table, attribute))
    raise InputError(f"expected a pandas, Polars or Arrow table or a dict, not {type(table).__name__}")


def _refuse_nulls(rows: Blocks, columns: dict[Hashable, pa.Array]) -> None:
    missing = {name: np.asarray(column.is_null(nan_is_null=True)) for name, column in columns.items()}
    name = min(missing, key=lambda name: int(missing[name].argmax()) if missing[name].any() else rows.count)
    refuse_rows(rows, missing[name], f"column {name!r} has no value")


def _refuse_mixed_zones(rows: Blocks, columns: list[pa.Array]) -> None:
    import pyarrow as pa

    dated = [
        c.type for c in columns if len(c) and (pa.types.is_timestamp(c.type) or pa.types.is_date(c.type))
    ]
    zoned = {getattr(kind, "tz", None) is not None for kind in dated}
    if len(set().union(*rows.comm.all_gather(zoned, "time zones"))) > 1:
        raise InputError("some times have a zone and some have none, so they cannot be compared")


def _numbers(name: Hashable, column: pa.Array) -> Array:
    import pyarrow as pa

    kind, types = column.type, pa.types
    if not len(column):
        return np.empty(0, np.int64)
    if types.is_time(kind):
        return column.view(f"int{kind.bit_width}").to_numpy().astype(f"timedelta64[{kind.unit}]")
    usable = (types.is_integer, types.is_floating, types.is_timestamp, types.is_date, types.is_duration)
    if not any(test(kind) for test in (*usable, types.is_boolean)):
        raise InputError(f"column {name!r} holds {kind}; convert it to integers, floats or times")
    # A copy, so that a later change to the table cannot reach rows that were checked.
    return column.to_numpy(zero_copy_only=False, writable=True)


def _number_groups(rows: Blocks, columns: dict[Hashable, pa.Array]) -> tuple[Array, GroupNames]:
    """Only this rank's distinct labels become text. Several columns are joined by commas."""
    from cgm.graphs.groups.byte_strings import Texts
    from cgm.graphs.groups.numbering import number_groups

    with rows.comm.agreeing():
        indices, labels = _distinct_labels(columns) if rows.count else (np.empty(0, np.int64), [])
    codes, names = number_groups(rows.comm, Texts.of(labels))
    names.columns = [str(name) for name in columns]
    return codes[indices], names


def _distinct_labels(columns: dict[Hashable, pa.Array]) -> tuple[Array, list[bytes]]:
    """Each row's index among the labels, which are in the order of their first rows."""
    import pyarrow as pa
    import pyarrow.compute as pc

    indices = np.zeros(1, np.int64)
    parts: list[pa.Array] = []
    for name, column in columns.items():
        try:
            encoded = column.dictionary_encode()
            texts = encoded.dictionary.cast(pa.large_string())
        except pa.ArrowException as error:
            raise InputError(f"column {name!r} holds {column.type}, which cannot name a group") from error
        if len(columns) > 1:  # ("a,b", "c") and ("a", "b,c") must stay apart
            texts = pc.replace_substring(pc.replace_substring(texts, "\\", "\\\\"), ",", "\\,")
        pairs = pa.array(indices * len(texts) + encoded.indices.to_numpy()).dictionary_encode()
        earlier, own = np.divmod(pairs.dictionary.to_numpy(), len(texts))
        parts = [*(part.take(earlier) for part in parts), texts.take(own)]
        indices = pairs.indices.to_numpy().astype(np.int64)
    joined = pc.binary_join_element_wise(*parts, pa.scalar(",", pa.large_string()))
    return indices, joined.cast(pa.large_binary()).to_pylist()


def warn_of_copies(rows: Blocks, *columns: Array | None) -> None:
    """Warn the caller of `Intervals.from_table` if every rank has passed the same rows. Collective."""
    comm, counts = rows.comm, np.diff(rows.offsets)
    if comm.size == 1 or counts.min() != counts.max() or counts[0] < 2:
        return
    checksums = tuple(zlib.crc32(column.view(np.uint8).data) for column in columns if column is not None)
    if len(set(comm.all_gather(checksums, "checksums"))) == 1:
        warnings.warn(
            f"all {comm.size} ranks passed the same rows, so each row counts {comm.size} times; "
            "if every rank loaded the whole table, pass cgm.share(table)",
            stacklevel=3,
        )
