"""`Intervals.from_table`: its keywords as the options of a file, and its table as a frame."""

import warnings
from collections.abc import Hashable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from cgm.errors import InputError
from cgm.graphs.column_names import names_chromosomes, unit_named
from cgm.graphs.decimals import from_units
from cgm.graphs.groups.numbering import GroupNames
from cgm.graphs.terms import Terms
from cgm.graphs.times.rule import check_unit_names, zone_option
from cgm.io.arrow.arrays import is_valid, to_arrow
from cgm.io.arrow.fields import field_texts
from cgm.io.arrow.frames import Frame, FrameRows, FrameSource
from cgm.io.arrow.share import FIRST_ROWS
from cgm.io.arrow.table import ArrowTable
from cgm.io.options import Question, ReadOptions
from cgm.io.tables.columns import MOST_SEARCHED, by_place
from cgm.io.tables.roles import Roles
from cgm.io.tables.whole import read_columns
from cgm.io.values.printing import as_text
from cgm.runtime import Comm
from cgm.runtime.transport import Array
from cgm.wording import as_keywords

_UNCONVERTIBLE = pa.ArrowException, OverflowError, TypeError, ValueError


class TableColumns(NamedTuple):
    start: Array
    end: Array
    weight: Array | None
    codes: Array | None
    names: GroupNames | None
    kept: Array | None
    terms: Terms
    notes: list[str]


class _Part(FrameSource):
    """Its errors have no name in front, and have their rows as numbers."""

    def fault(self, place: str, cause: str) -> InputError:
        return InputError(cause, [int(place.removeprefix("row "))])

    def named_in(self, error: InputError) -> InputError:
        return error


def table_columns(comm: Comm, table: Any, columns: dict[str, Any], **settings: Any) -> TableColumns:
    """This rank's rows. `columns` has the name, or a list of them, for each role. Collective."""
    try:
        return _read(comm, table, columns, settings)
    except InputError as error:
        raise InputError(as_keywords(error.cause), error.rows) from None


def _read(comm: Comm, table: Any, columns: dict[str, Any], settings: dict[str, Any]) -> TableColumns:
    with comm.agreeing():
        check_unit_names(settings["unit"], settings["epoch"])
        table = _with_chromosome_column(table)
        names = _names_of(table)
        places = {role: _places(names, wanted) for role, wanted in _two_of_three(names, columns).items()}
        used = [place for own in places.values() for place in own if place is not None]
        given = {place: _column(table, names[place]) for place in used}
        if len({len(array) for array in given.values()}) > 1:
            raise InputError(f"the columns {[names[place] for place in given]} must be equally long")
    settings |= {role: _as_option(own) for role, own in places.items()}
    settings["as_of"] = None if settings["as_of"] is None else as_text(settings["as_of"])
    settings["tz"] = zone_option(settings["tz"])
    # As CSV, since every row counts, even if it looks like a job's step.
    options = ReadOptions("csv", question=Question.LOAD, **settings)

    # Only the columns in use are converted whole, since others may hold anything.
    count = len(next(iter(given.values())))
    heads = {place: _first_texts(table, names, place) for place in range(min(len(names), MOST_SEARCHED))}
    heads |= {place: array[:FIRST_ROWS] for place, array in given.items()}
    roles = _as_table(comm, names, heads, min(count, FIRST_ROWS), options).roles
    with comm.agreeing():
        given |= {place: _column(table, names[place]) for place in roles.columns if place not in given}
    found = _as_table(comm, names, given, count, options, roles)
    _refuse_nameless(found, [(names[place], given[place]) for place in roles.groups])
    (start, end, *weight), codes = read_columns(found)
    if roles.duration is not None and not found.notation.is_time and found.rows.total:
        side, duration = (str(names[place]) for place in (roles.coordinates[0], roles.duration))
        if unit_named(duration) not in (None, unit_named(side)):
            raise InputError(
                f"{duration} has a unit, but {side} is a plain number; give its unit with --epoch"
            )
    for note in roles.notes if comm.rank == 0 else ():
        if "different chromosomes" in note:
            warnings.warn(as_keywords(note), stacklevel=4)

    notation, scale, drops_rows = found.notation, found.scale, options.skip_empty or options.skip_invalid
    if notation.is_dated and not (notation.has_clock or notation.is_zoned):
        start, end = start.astype("M8[D]"), end.astype("M8[D]")
    return TableColumns(
        from_units(start, scale.coordinate),
        from_units(end, scale.coordinate),
        from_units(weight[0], scale.weight) if weight else None,
        codes,
        found.groups,
        np.ones(count, bool) if found.kept is None and drops_rows else found.kept,
        found.terms()._replace(
            scale=Terms().scale,
            has_decimals=True,
            is_zoned=None if options.epoch else notation.is_zoned,
            has_clock_times=found.has_clock_times,
        ),
        [*map(as_keywords, found.notes)],
    )


def _as_table(
    comm: Comm,
    names: list[Hashable],
    arrays: Mapping[int, Any],
    count: int,
    options: ReadOptions,
    roles: Roles | None = None,
) -> ArrowTable:
    nothing = pa.nulls(count)
    listed = map(arrays.get, range(len(names)))
    columns = [nothing if array is None or len(array) != count else array for array in listed]
    frame = Frame(pa.Table.from_arrays(columns, [*map(str, names)]), is_local=True)
    return ArrowTable(FrameRows(_Part(comm, "the table", frame)), options, None, None, roles)


def _names_of(table: Any) -> list[Hashable]:
    if isinstance(table, Mapping):
        return list(table)
    if hasattr(table, "collect") and not hasattr(type(table), "shape"):
        raise InputError("the table is lazy: call its collect() first")
    for attribute in ("column_names", "columns"):
        if hasattr(table, attribute):
            return list(getattr(table, attribute))
    raise InputError(f"expected a pandas, Polars or Arrow table or a dict, not {type(table).__name__}")


def _with_chromosome_column(table: Any) -> Any:
    """A pandas frame may have its chromosomes in the index."""
    levels, names = getattr(getattr(table, "index", None), "names", ()), _names_of(table)
    found = [level for level in levels if names_chromosomes(str(level)) and level not in names]
    return table.reset_index(found) if found else table


def _two_of_three(names: list[Hashable], columns: dict[str, Any]) -> dict[str, Any]:
    """A duration is paired with the start, unless only the end is given or only the end is in the table."""
    start, end, duration = (columns[role] for role in ("start", "end", "duration"))
    if duration is not None and start is not None and end is not None:
        if start != "start" and end != "end":
            raise InputError("give two of start, end and duration, not all three")
        needs_end = start == "start" and (end != "end" or ("start" not in names and "end" in names))
        start, end = (None, end) if needs_end else (start, None)
    if [start, end, duration].count(None) != 1:
        raise InputError("give two of start, end and duration")
    if any(isinstance(side, list) and len(side) != 2 for side in (start, end)):
        raise InputError("a start or an end is one column, or a list of two: a date and its time of day")
    return {role: own for role, own in (columns | {"start": start, "end": end}).items() if own is not None}


def _places(names: list[Hashable], wanted: Any) -> list[int | None]:
    """A message may advise text as it is typed for a file: "none", or names with commas between them."""
    if isinstance(wanted, str) and wanted not in names:
        first, *others = wanted.split(",")
        if first == "none":
            return [None, *_places(names, others)]
        wanted = [first, *others]
    for name in (wanted := wanted if isinstance(wanted, list) else [wanted]):
        if names.count(name) != 1:
            fault = "more than one column" if name in names else "no column"
            raise InputError(f"the table has {fault} {name!r}; its columns are {', '.join(map(repr, names))}")
    return [*map(names.index, wanted)]


def _as_option(places: list[int | None]) -> str:
    return ",".join("none" if place is None else by_place(place) for place in places) or "none"


def _column(table: Any, name: Hashable, rows: int | None = None) -> Any:
    column = table[name]
    column = column if rows is None else getattr(column, "iloc", column)[:rows]
    try:
        if hasattr(column, "to_arrow"):
            return column.to_arrow()
        return (
            column if isinstance(column, pa.Array | pa.ChunkedArray) else pa.array(column, from_pandas=True)
        )
    except _UNCONVERTIBLE as error:
        raise InputError(f"column {name!r} must hold values of one type: {error}") from error


def _first_texts(table: Any, names: list[Hashable], place: int) -> pa.Array | None:
    """For the guesses alone. As text, it has the same type on all ranks."""
    with suppress(*_UNCONVERTIBLE):
        array = _column(table, names[place], FIRST_ROWS)
        array = array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array
        return None if array.type.num_fields else to_arrow(field_texts(array, array.type))
    return None


def _refuse_nameless(table: ArrowTable, groups: list[tuple[Hashable, Any]]) -> None:
    with table.comm.agreeing():
        for name, column in groups:
            if column.type.num_fields:
                raise InputError(f"column {name!r} holds {column.type}, which cannot name a group")
            if column.null_count:
                column = column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column
                row = table.share.rows.start + int(is_valid(column).argmin())
                raise InputError(f"column {name!r} has no value", [row])
