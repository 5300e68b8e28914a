"""What `Intervals.from_table` concludes from a table, unless it is told. Most of it is collective."""

import re
import warnings
import zlib
from collections.abc import Hashable
from itertools import chain
from typing import Any

import numpy as np

from cgm.errors import InputError
from cgm.graphs.column_names import (
    CLEARLY_CHROMOSOME,
    counts_from_one,
    holds_last_day,
    is_chromosome_name,
    names_chromosomes,
    simplified,
)
from cgm.graphs.dataframes import column_names_of, column_of
from cgm.graphs.times.moments import parse_time
from cgm.graphs.times.rule import Rule, TimeParts
from cgm.runtime import Blocks, Comm
from cgm.runtime.transport import Array

_JUDGED_ROWS = 16
_MOST_SEARCHED = 200  # columns
_TEXT_TYPE = r"(?i)(dictionary<values=)?(large_)?str(?!uct)|object|categor|enum|[<>]U"


def with_chromosome_column(table: Any) -> Any:
    """A pandas frame may have its chromosomes in the index. Local."""
    levels, names = getattr(getattr(table, "index", None), "names", ()), column_names_of(table)
    found = [level for level in levels if names_chromosomes(str(level)) and level not in names]
    return table.reset_index(found) if found else table


def default_group(
    comm: Comm, table: Any, parts: TimeParts, rule: Rule, group: Hashable | list[Hashable]
) -> tuple[Hashable | list[Hashable], bool]:
    """The group columns, and whether they include the chromosome."""
    names = column_names_of(table)
    others = [name for name in names[:_MOST_SEARCHED] if name not in parts and names.count(name) == 1]
    side = parts.end if parts.start is None else parts.start
    shares = comm.all_gather_from(
        lambda: (_are_positions(table, side), [_first_texts(table[n]) for n in others])
    )
    found = [name for name in others if simplified(str(name)) in CLEARLY_CHROMOSOME]
    if not found and all(are_positions for are_positions, _ in shares):
        tops = ([*chain(*own)][:_JUDGED_ROWS] for own in zip(*(own for _, own in shares)))
        by_values = [
            name for name, top in zip(others, tops) if 2 * sum(map(is_chromosome_name, top)) > len(top)
        ]
        found = [name for name in others if names_chromosomes(str(name))] or by_values
    if not found or rule.epoch or group == []:
        return group, False
    # Of several, as for pairs of features, the one before the start belongs to it.
    before = names[: names.index(parts.start)] if parts.start in names else []
    chromosome = next((name for name in reversed(before) if name in found), found[0])
    groups = [chromosome] if group is None else group if isinstance(group, list) else [group]
    if not (is_grouped := bool({*found} & {*groups})) and comm.rank == 0:
        advice = f"pass group={[chromosome, *groups]!r} to keep them apart"
        warnings.warn(f"rows on different chromosomes may meet; {advice}", stacklevel=3)
    return groups, is_grouped


def _are_positions(table: Any, side: Hashable) -> bool:
    import pyarrow as pa

    column = column_of(table, side)
    return not len(column) or pa.types.is_integer(column.type) or pa.types.is_floating(column.type)


def _first_texts(column: Any) -> list[str]:
    """Only a column of text is converted, since other types may have values that Python cannot hold."""
    kind = str(getattr(column, "type", getattr(column, "dtype", "str" * isinstance(column, list | tuple))))
    if not re.match(_TEXT_TYPE, kind):
        return []
    top = getattr(column, "iloc", column)[:_JUDGED_ROWS]
    return [value if isinstance(value, str) else "" for value in getattr(top, "to_pylist", lambda: top)()]


def holds_ends(comm: Comm, table: Any, parts: TimeParts, rule: Rule, is_on_chromosomes: bool) -> bool:
    """Whether the ends are inclusive, by the names of the columns."""
    if parts.start is None or parts.end is None or parts.end_clock is not None or rule.epoch:
        return False
    names, said = [str(name) for name in column_names_of(table)], holds_last_day(str(parts.end))
    kinds = {*comm.all_gather_from(lambda: _kind_of_ends(table, parts, bool(said)))} - {None}
    if kinds == {"positions"}:
        return counts_from_one(names, is_on_chromosomes) is not None
    if kinds == {"dates"} and said is None:
        raise InputError(
            f"column {parts.end!r} holds dates, and a row may or may not include that day; "
            "say which with inclusive=True or inclusive=False"
        )
    return kinds == {"dates"} and bool(said)


def _kind_of_ends(table: Any, parts: TimeParts, may_be_midnights: bool) -> str | None:
    """pandas has no type for dates, so midnights count as such if the column's name speaks of days."""
    import pyarrow as pa

    ends, types = column_of(table, parts.end), pa.types
    if ends.null_count == len(ends):
        return None
    if types.is_integer(ends.type):
        starts = column_of(table, parts.start)
        return "positions" if types.is_integer(starts.type) and 0 not in np.asarray(starts) else "other"
    if types.is_large_string(ends.type):
        moments = (parse_time(text.strip()) for text in ends.drop_null()[:_JUDGED_ROWS].to_pylist())
        return "dates" if all(moment and moment.nanoseconds is None for moment in moments) else "other"
    if may_be_midnights and types.is_timestamp(ends.type) and ends.type.tz is None:
        times = ends.drop_null().to_numpy()
        return "dates" if (times == times.astype("M8[D]")).all() else "other"
    return "dates" if types.is_date(ends.type) else "other"


def refuse_copies(rows: Blocks, *columns: Array | None) -> None:
    """Raise if every rank has passed the same rows, unless those are all alike, as a true share may be."""
    comm, counts = rows.comm, np.diff(rows.offsets)
    if comm.size == 1 or counts.min() != counts.max():
        return
    held = [column for column in columns if column is not None]
    checksums = tuple(zlib.crc32(column.view(np.uint8).data) for column in held)
    if len(set(comm.all_gather(checksums, "checksums"))) == 1 and any((c != c[:1]).any() for c in held):
        raise InputError(
            f"all {comm.size} ranks passed the same rows, so each would count {comm.size} times; "
            "pass cgm.share(table) if every rank loaded the whole table, or local=True if these are its parts"
        )
