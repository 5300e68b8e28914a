"""Keywords whose meaning depends on the input: its notation and its units. They wait until it is read."""

from typing import Any

from cgm.errors import InputError
from cgm.graphs.decimals import to_units
from cgm.io.read import read_option
from cgm.io.tables.input_table import InputTable
from cgm.io.tables.typed import parse_distance, parse_stretch
from cgm.io.values.printing import as_text


def distance(table: InputTable, flag: str, given: Any) -> Any:
    if given is None:
        return None
    return to_units(read_option(flag, parse_distance, table, as_text(given)), table.scale.coordinate)


def stretch(table: InputTable, flag: str, given: Any) -> tuple[Any, ...] | None:
    if given is None:
        return None
    if isinstance(given, str) or len(given) != 2:
        raise InputError(f"{flag} takes a start and an end, not {given!r}")
    ends = read_option(flag, parse_stretch, table, *map(as_text, given))
    return tuple(to_units(end, table.scale.coordinate) for end in ends)


def expect(table: InputTable, flag: str, *values: Any) -> None:
    """Prepare the table for coordinates or distances that may appear in the result."""
    if table.is_genomic and any(
        isinstance(value, int | float) and (value < 0 or value % 1) for value in values
    ):
        raise InputError(f"{flag}: positions are whole numbers from {table.origin}")
    read_option(flag, table.expect, *values)
