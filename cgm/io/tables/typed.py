"""Coordinates and distances that the user typed, read as a table writes its own."""

import re
from typing import Any

import numpy as np

from cgm.errors import InputError
from cgm.graphs.gap import typed_distance
from cgm.io.tables.input_table import InputTable
from cgm.io.values.fields import Invalid, quoted
from cgm.io.values.notation import Choice, Kind, Notation, Revised, kind_of
from cgm.io.values.numbers import is_number

_SIZE = r"(?i)(.*[\d.]) ?(?:([kmg])bp?|bp)"
_POWERS = {"": 0, "k": 3, "m": 6, "g": 9}


def parse_coordinate(table: InputTable, text: str) -> Any:
    """Parse a coordinate that the user typed, in the table's notation. A number is not yet in units."""
    return _placed(table, _parsed(table, text), text)


def _placed(table: InputTable, value: Any, text: str) -> Any:
    """A time that was typed with no zone, in that of the rows."""
    if table.roles.unix_start and is_number(text.strip()):
        return value + np.timedelta64(table.roles.unix_start, "s")
    if not table.notation.is_zoned or kind_of(text.strip()) is not Kind.LOCAL:
        return value
    from cgm.graphs.times.zones import seconds_of, zone_named

    if table.own_zone is None:
        raise InputError(f"the rows are in several zones, so {quoted(text)} needs an offset, or --tz")
    zone, times = zone_named(table.own_zone), np.array([value])
    if np.not_equal(*zone.ahead_by_clock(seconds_of(times))).any() and value != value.astype("M8[D]"):
        raise InputError(f"the clocks of {zone.name} skipped or repeated {quoted(text)}; add its offset")
    return zone.first_instant(times)[0]


def _parsed(table: InputTable, text: str) -> Any:
    notation = (
        table.notation._replace(epoch_zone=None)
        if table.notation.is_time
        else Notation(Kind.INTEGER, point=Choice.FIRST, scales=())
    )
    if table.notation.coordinate is Kind.UNKNOWN and kind_of(text.strip()) is not Kind.UNKNOWN:
        notation = notation._replace(coordinate=kind_of(text.strip()))  # No row has set the kind.
    if table.notation.mark == "," and not table.notation.is_time:
        text = text.replace(",", ".")
    while True:
        try:
            value = notation.read_given(text.strip())
        except Revised as revision:
            notation = revision.notation.after_search()
        except Invalid as error:
            raise InputError(f"the coordinate given {error}") from None
        else:
            return np.array(value).view(notation.dtype("coordinate"))[()] if notation.is_time else value


def parse_stretch(table: InputTable, start: str, end: str) -> tuple[Any, Any]:
    """Parse a start and an end typed in the file's convention, and return a half-open interval."""
    first, last = parse_coordinate(table, start), _parsed(table, end)
    if table.is_inclusive:
        is_date = isinstance(last, np.datetime64) and last == last.astype("M8[D]")
        if not is_date and not isinstance(last, int):
            raise InputError(f"with --inclusive, the end must be a whole number or a date, not {quoted(end)}")
        last += np.timedelta64(1, "D") if is_date else 1
    return first - table.origin if table.origin else first, _placed(table, last, end)


def parse_distance(table: InputTable, text: str) -> Any:
    """Parse a distance that the user typed: a number, a size such as 2kb, or for times a duration."""
    if not table.notation.is_time and (size := re.fullmatch(_SIZE, text.strip())) and is_number(size[1]):
        from decimal import Decimal

        amount = Decimal(str(parse_coordinate(table, size[1]))).scaleb(_POWERS[(size[2] or "").lower()])
        return parse_coordinate(table, f"{amount.normalize():f}")
    if table.roles.counts_time and not table.notation.is_time and not is_number(text):
        seconds = _duration(text) / np.timedelta64(1, "s")
        return int(seconds) if seconds % 1 == 0 else float(seconds)
    if not table.notation.is_time and (table.notation.coordinate is not Kind.UNKNOWN or is_number(text)):
        return parse_coordinate(table, text)
    return _duration(text)


def _duration(text: str) -> Any:
    try:
        return typed_distance(text, "distance")
    except InputError:
        raise InputError(
            f"{quoted(text)} is not a duration; give it a unit, as in 90s, 15m, 2h or 1d, up to 292 years"
        ) from None
