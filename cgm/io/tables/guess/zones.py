"""Detect the columns that tell more about local times: their zones, and how long the rows took."""

import re

from cgm.errors import Ambiguous
from cgm.graphs.column_names import simplified, unit_named, words_of
from cgm.graphs.times.durations import HOUR, MINUTE, UnitNeeded, duration_of
from cgm.graphs.times.moments import DAY, SECOND, parse_time
from cgm.graphs.times.rule import NO_ZONE
from cgm.io.options import Question, ReadOptions
from cgm.io.tables.guess.looks import Look, Looks
from cgm.io.tables.guess.sides import Side, duration_columns
from cgm.io.tables.roles import Roles
from cgm.io.values.numbers import parse_number

_ZONE_COLUMN = "(start|end)?(timezone|tz)(name|id)?"
_AREAS = "Africa|America|Antarctica|Asia|Atlantic|Australia|Europe|Indian|Pacific|US|Canada|Etc"
_JUDGED_ROWS = 16


def with_asides(looks: Looks, roles: Roles, sides: list[Side], options: ReadOptions) -> Roles:
    """Add the `Roles.asides` of a table whose times have a date."""
    is_dated = any(
        side.date is not None or looks.of(side.column) in (Look.MOMENT, Look.DATE) for side in sides
    )
    if not is_dated or options.epoch:
        return roles
    roles = roles._replace(suspended=next(iter(looks.columns.matching("Suspended")), None))
    moments = (parse_time(field) for side in sides for field in looks.fields(side.column))
    if options.tz == NO_ZONE or not any(m and m.nanoseconds is not None and not m.is_zoned for m in moments):
        return roles
    if zones := _zone_columns(looks, sides):
        named = " and ".join(map(looks.columns.label, dict.fromkeys(zones)))
        note = f"read the times in the zones of {named} (--tz none takes them as written)"
        roles = roles._replace(zones=zones, notes=(*roles.notes, note))
    if sides[1:] and (roles.places_local_times or Question.ORDER not in options.question):
        for column in duration_columns(looks.columns)[:2]:
            named_unit = unit_named(looks.columns.names[column])
            for unit in [named_unit] if named_unit else (SECOND, MINUTE, HOUR, 10**6):
                if _is_elapsed(looks, sides, column, unit):
                    return roles._replace(elapsed=column, elapsed_unit=unit)
    return roles


def _zone_columns(looks: Looks, sides: list[Side]) -> list[int]:
    columns = looks.columns
    if {"utc", "gmt"} & {*words_of(columns.names[sides[0].column])}:
        return []
    found = [column for column in looks.searched if _has_zones(looks, column)]
    if not found[1:]:
        return found * len(sides)
    own = [[column for column in found if column in columns.namings(name)] for name in ("start", "end")]
    if len(sides) == 2 and len(own[0]) == len(own[1]) == 1:
        return own[0] + own[1]
    raise Ambiguous(
        f"{' or '.join(map(columns.label, found[:5]))} may have the zone of the times; keep one, or name "
        "them start_tz and end_tz, or take the times as written with --tz none"
    )


def _has_zones(looks: Looks, column: int) -> bool:
    """Names that we do not know matter only if they differ. Then they make bad rows."""
    is_named = re.fullmatch(_ZONE_COLUMN, simplified(looks.columns.names[column]))
    if not is_named and looks.columns.first_integers(column):
        return False
    fields = {*looks.fields(column)}
    if not is_named and not all(field == "UTC" or re.match(f"({_AREAS})/", field) for field in fields):
        return False
    from cgm.graphs.times.zones import find_zone

    if is_named:
        return len(fields) > 1 or any(map(find_zone, fields))
    return bool(fields - {"UTC"}) and all(map(find_zone, fields))


def _is_elapsed(looks: Looks, sides: list[Side], column: int, unit: int) -> bool:
    """Whether it is mostly the time from the start to the end, and not less a break, say."""
    errors = []
    for start, end, length in zip(
        *(looks.columns.first_fields(c)[:_JUDGED_ROWS] for c in (*(s.column for s in sides), column))
    ):
        first, last, lasted = parse_time(start), parse_time(end), _nanoseconds(length, unit)
        if first and last and lasted is not None:
            error = ((last.nanoseconds or 0) - (first.nanoseconds or 0) - lasted) % DAY
            errors.append(min(error, DAY - error))
    shifted = sum(abs(error - HOUR) <= MINUTE for error in errors)
    return 2 * (sum(error <= MINUTE for error in errors) + min(shifted, 2)) > len(errors)


def _nanoseconds(text: str, unit: int) -> int | None:
    if number := parse_number(text, ".") or parse_number(text, ","):
        return number.times(unit) if abs(number.power) < 30 else None
    try:
        return duration_of(text, unit)
    except UnitNeeded:
        return None
