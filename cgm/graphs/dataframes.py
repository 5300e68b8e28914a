"""Arrays from the columns of a pandas, Polars or Arrow table, by way of Arrow."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from itertools import chain
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

from cgm.errors import InputError
from cgm.graphs.column_checks import refuse_rows
from cgm.graphs.column_names import unit_named
from cgm.graphs.dataframe_ends import NO_VALUES, spelled_values, typed_ends
from cgm.graphs.decimals import as_printed
from cgm.graphs.times.placeholders import lacks_start, may_lack_start
from cgm.graphs.times.rule import Rule, TimeParts, rule_of
from cgm.runtime import Blocks, Comm, world
from cgm.runtime.transport import Array

if TYPE_CHECKING:
    import pyarrow as pa

    from cgm.graphs.groups.numbering import GroupNames

T = TypeVar("T")


def share(whole: T, comm: Any = None) -> T:
    """Return this rank's block of rows from a table or array of which every rank holds a full copy.

    On one rank that is all rows, so the same script works with and without `mpirun`. There is no
    communication.

    Args:
        whole: a pandas, Polars or Arrow table, a dict of columns, or a single column.
        comm: an mpi4py communicator. By default the launcher's ranks, or one rank.

    Examples:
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
    kept: Array | None
    zone: str | None


def table_rule(
    table: Any, start: Any, end: Any, duration: Hashable, unit: str | None, *settings: Any
) -> tuple[TimeParts, Rule]:
    """The column name for each part, and the `Rule`. `settings` are the remaining arguments of `rule_of`."""
    parts = _part_names(table, start, end, duration)
    rule = rule_of(duration is not None, parts[2:4] != (None, None), unit, *settings)
    named = unit_named(duration) if unit is None and isinstance(duration, str) else None
    side = parts.end if parts.start is None else parts.start
    is_shared = not rule.epoch and isinstance(side, str) and unit_named(side) == named
    return parts, rule if named is None or is_shared else rule._replace(unit=named)


def _part_names(table: Any, start: Any, end: Any, duration: Hashable) -> TimeParts:
    """A duration is paired with the start, unless only the end is given or only the end is in the table."""
    names = column_names_of(table)
    if duration is not None and start is not None and end is not None:
        if start != "start" and end != "end":
            raise InputError("give two of start, end and duration, not all three")
        needs_end = start == "start" and (end != "end" or ("start" not in names and "end" in names))
        start, end = (None, end) if needs_end else (start, None)
    if [start, end, duration].count(None) != 1:
        raise InputError("give two of start, end and duration")
    sides = [side if isinstance(side, list) else [side, None] for side in (start, end)]
    if any(len(side) != 2 for side in sides):
        raise InputError("a start or an end is one column, or a list of two: a date and its time of day")
    return TimeParts(sides[0][0], sides[1][0], sides[0][1], sides[1][1], duration)


def table_columns(
    comm: Comm, table: Any, parts: TimeParts, rule: Rule, group: Hashable | list[Hashable], weight: Hashable
) -> TableColumns:
    """The named columns of a table that holds this rank's rows, as arrays. Collective."""
    groups = group if isinstance(group, list) else [] if group is None else [group]
    with comm.agreeing():
        columns = {name: column_of(table, name) for name in [*parts, weight, *groups] if name is not None}
        if len({len(column) for column in columns.values()}) > 1:
            raise InputError(f"the columns {list(columns)} must be equally long")
    rows = Blocks.of(comm, len(next(iter(columns.values()))))
    of_end = [name for name in (parts.end, parts.end_clock, parts.duration) if name is not None]
    of_end = [
        name for name in of_end if parts.start is not None and name not in (parts.start, weight, *groups)
    ]
    with comm.agreeing():
        is_open = _open_rows(rows, columns, of_end, rule)
    zone = _zone_of(rows, [columns[name] for name in parts[:2] if name is not None])
    is_plain = parts[2:] == (None,) * 3 and rule._replace(skip_empty=False) == Rule()
    with comm.agreeing():
        weights = None if weight is None else _numbers(weight, columns[weight])
        arrays = TimeParts._make(
            None if name is None else _part(rows, part, name, columns[name], is_plain, rule)
            for part, name in parts._asdict().items()
        )
    start, end = arrays[:2] if is_plain else typed_ends(rows, parts, arrays, rule, is_open, zone is not None)
    with comm.agreeing():
        _refuse_placeholders(rows, start, end)
    named, kept = {name: columns[name] for name in groups}, None
    if rule.skip_empty:
        with comm.agreeing():
            refuse_rows(rows, start > end, "start is after end")
        kept = start != end
        start, end, weights = start[kept], end[kept], None if weights is None else weights[kept]
        named = {name: column.filter(kept) for name, column in named.items()}
        rows = Blocks.of(comm, len(start))
    codes, names = _number_groups(rows, named) if groups else (None, None)
    return TableColumns(start, end, weights, codes, names, kept, zone)


def _open_rows(
    rows: Blocks, columns: dict[Hashable, pa.Array], of_end: list[Hashable], rule: Rule
) -> Array | None:
    """The mask of the rows that lack only their end, if `as_of` is given. Any other null is an error."""
    missing = {name: np.asarray(column.is_null(nan_is_null=True)) for name, column in columns.items()}
    is_open = np.logical_and.reduce([missing[name] for name in of_end] or [np.zeros(rows.count, bool)])
    if rule.as_of is not None:
        missing |= {name: missing[name] & ~is_open for name in of_end}
    name = min(missing, key=lambda name: int(missing[name].argmax()) if missing[name].any() else rows.count)
    may_be_open = name in of_end and rule.as_of is None and is_open[missing[name]][:1].any()
    advice = "; use as_of to include rows that are still open" * bool(may_be_open)
    refuse_rows(rows, missing[name], f"column {name!r} has no value{advice}")
    return None if rule.as_of is None else is_open


def _part(rows: Blocks, part: str, name: Hashable, column: pa.Array, is_plain: bool, rule: Rule) -> Array:
    """A column as an array. Nulls, which only open rows have, become zeros."""
    import pyarrow as pa

    if is_plain:
        return _numbers(name, column)
    is_there = ~np.asarray(column.is_null(nan_is_null=True))
    column = column.filter(is_there)
    if pa.types.is_large_string(column.type) and len(column):
        encoded = column.dictionary_encode()
        found = spelled_values(part, name, encoded.dictionary.to_pylist(), rule)[encoded.indices.to_numpy()]
    else:
        found = _numbers(name, column)
    values = np.zeros(rows.count, found.dtype)
    values[is_there] = found
    return values if len(found) else np.zeros(rows.count, NO_VALUES)


def column_of(table: Any, name: Hashable) -> pa.Array:
    import pyarrow as pa

    names = column_names_of(table)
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


def column_names_of(table: Any) -> list[Hashable]:
    if isinstance(table, Mapping):
        return list(table)
    if hasattr(table, "collect") and not hasattr(table, "shape"):
        raise InputError("the table is lazy: call its collect() first")
    for attribute in ("column_names", "columns"):
        if hasattr(table, attribute):
            return list(getattr(table, attribute))
    raise InputError(f"expected a pandas, Polars or Arrow table or a dict, not {type(table).__name__}")


def _zone_of(rows: Blocks, columns: list[pa.Array]) -> str | None:
    """The zone of the first rank's first column. Collective."""
    import pyarrow as pa

    dated = [
        c.type for c in columns if len(c) and (pa.types.is_timestamp(c.type) or pa.types.is_date(c.type))
    ]
    zones = [*chain(*rows.comm.all_gather([getattr(kind, "tz", None) for kind in dated], "time zones"))]
    if any(zones) and not all(zones):
        raise InputError("some times have a zone and some have none, so they cannot be compared")
    return next(iter(zones), None)


def _refuse_placeholders(rows: Blocks, start: Array, end: Array) -> None:
    if start.dtype.kind == end.dtype.kind == "M":
        day = int(np.array(1, "M8[D]").astype(start.dtype).view(np.int64))
        if may_lack_start(ticks := start.view(np.int64), day):
            missing = lacks_start(ticks, end.astype(start.dtype).view(np.int64), day)
            refuse_rows(
                rows, missing, "the start is 0001-01-01 or Unix time 0, which stands for a missing one"
            )


def _numbers(name: Hashable, column: pa.Array) -> Array:
    import pyarrow as pa

    kind, types = column.type, pa.types
    if not len(column):
        return np.empty(0, np.int64)
    if types.is_time(kind):
        return column.view(f"int{kind.bit_width}").to_numpy().astype(f"timedelta64[{kind.unit}]")
    if kind in (pa.float16(), pa.float32()):
        return as_printed(column.to_numpy(zero_copy_only=False))
    usable = (types.is_integer, types.is_floating, types.is_timestamp, types.is_date, types.is_duration)
    if not any(test(kind) for test in (*usable, types.is_boolean)):
        raise InputError(f"column {name!r} holds {kind}; convert it to integers, floats or times")
    # A copy, so that a later change to the table cannot affect rows that were already validated.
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
