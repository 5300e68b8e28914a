"""Rows whose ends are not simply two of their columns."""

from typing import Any

import numpy as np

from cgm.errors import InputError
from cgm.graphs.decimals import to_units
from cgm.graphs.times.ends import decimal_sum
from cgm.io.tables.input_table import InputTable
from cgm.io.values.printing import Decimals, in_decimals
from cgm.sweep.shares import RowLines
from cgm.sweep.spans import Derived


def check_cuttable(table: InputTable) -> None:
    """Raise if none of the table's rows can be given other ends. Local, and the same on all ranks."""
    if cause := _why_uncuttable(table):
        raise InputError(f"{table.name}: {cause}")


def as_writable(table: InputTable, lines: RowLines[Derived]) -> RowLines[Derived]:
    """The lines with the ends that go into the table's columns, if any. Collective.

    Raises:
        InputError: with the first row that is to be cut, and cannot be.
    """
    if cause := _why_uncuttable(table):
        with table.comm.agreeing():
            for part in lines.parts:
                for row in part.row[slice(None) if part.is_cut is None else part.is_cut][:1].tolist():
                    raise InputError(f"the row would be cut, but {cause}", [row])
        return lines.each(lambda part: part._replace(ends=None))
    if table.roles.rule is not None and table.roles.rule.as_of is not None:  # An open row is given its end.
        lines = lines.each(lambda part: part._replace(is_cut=None))
    return _before_waiting(table, lines) if table.format == "swf" else lines


def _why_uncuttable(table: InputTable) -> str | None:
    roles = table.roles
    if table.format == "vcf":
        return "a variant's ends follow from its alleles; overlapping and join keep the rows whole"
    if table.local_zones and table.local_zone is None:
        return "its times are in several zones; give each time its offset"
    if roles.unix_start is not None:
        return "its times count seconds; drop --tz"
    sides = [*zip(roles.coordinates, roles.clocks or [None, None])]
    if len(sides) == 2 and sides[0][0] == sides[1][0] and len({None, sides[0][1], sides[1][1]}) < 3:
        label = table.columns.label(sides[0][0])
        return f"{label} is both the start and the end; copy that column, and name the copy with --end"
    return None


def _before_waiting(table: InputTable, lines: RowLines[Derived]) -> RowLines[Derived]:
    """An SWF job starts after its wait. That stays, so the submit time moves with the start."""
    from cgm.io.rows.values import as_numbers, column_texts

    column = table.roles.coordinates[2]
    waits = as_numbers(table, column, *column_texts(table, [column], "the wait"))

    def earlier(ends: Any, wait: Any) -> Any:
        values, places = ends if isinstance(ends, Decimals) else (ends, 0)
        return in_decimals(decimal_sum(values, -to_units(wait, places).astype(values.dtype)), places)

    def moved(part: Derived, wait: Any) -> Derived:
        assert part.ends is not None
        start, end = (earlier(side, np.maximum(wait, 0)) for side in part.ends)
        for row in part.row[getattr(start, "values", start) < 0][:1].tolist():
            raise InputError("the job would be submitted before time 0", [row])
        return part._replace(ends=(start, end))

    parts, shares = lines.beside(waits, moved)
    return RowLines(parts.kept(table.comm, table.comm._store), shares)
