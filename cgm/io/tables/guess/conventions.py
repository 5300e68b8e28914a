"""What a table's coordinates mean: whether the end is inclusive, and the unit of a duration."""

import re

from cgm.errors import Ambiguous, InputError
from cgm.graphs.column_names import counts_from_one, holds_last_day, simplified, unit_named
from cgm.graphs.times.durations import UNITS
from cgm.io.options import Question, ReadOptions
from cgm.io.tables.guess.chromosome import is_bare_blast
from cgm.io.tables.guess.looks import Look, Looks
from cgm.io.tables.guess.sides import Side, Sides

_WIDTH = "(width|length|len|size|span|duration)(bp|nt|days)?|bp|(n|num|no|total)?days|nights"


def holds_end(looks: Looks, start: Side, end: Side, is_grouped: bool, is_bed: bool) -> str | None:
    """The note that says why the table's ends are inclusive, or None if they are not.

    Raises:
        Ambiguous: they are dates, and nothing shows which.
    """
    columns, look = looks.columns, looks.of(end.column)
    label, names = columns.label(end.column), columns.names
    is_whole = look is Look.NUMBER and looks.are_whole(end.column)
    is_packed = is_whole and not is_grouped and looks.are_packed_dates(end.column, with_times=False)
    if not (is_whole or look is Look.DATE):
        return None
    because = f", so rows include {label}, as with --inclusive (--half-open undoes that)"
    doubt = Ambiguous(f"a row may or may not include its {label}; say which with --inclusive or --half-open")
    for column in () if is_packed else looks.searched:
        if re.fullmatch(_WIDTH, simplified(names[column])) and looks.of(column) is Look.NUMBER:
            rows = looks.numbers(start.column, end.column, column)
            surplus = {width - (last - first) for first, last, width in rows}
            if surplus == {0}:
                return None
            if surplus == {1} and not (is_grouped or look is Look.DATE or len({row[2] for row in rows}) > 1):
                raise doubt  # One width may fit by chance.
            if surplus == {1}:
                return f"{columns.label(column)} counts both ends{because}"
    if look is Look.DATE or is_packed:
        is_held = holds_last_day(names[end.column])
        are_days = looks.are_days(end.column)
        if is_held is None and (
            is_packed or (looks.are_days(start.column) if are_days is None else are_days)
        ):
            raise Ambiguous(f"the ends are dates, so {doubt}")
        return f"the name suggests a last day{because}" if is_held else None
    kind = "BLAST" if is_bare_blast(looks) else None if is_bed else counts_from_one(names, is_grouped)
    return f"{kind} counts from 1{because}" if kind and [0] not in looks.numbers(start.column) else None


def check_units(looks: Looks, side: Side, duration: int, options: ReadOptions) -> None:
    """Check that a numeric start or end has the same unit as the duration."""
    columns = looks.columns
    unit = UNITS[options.unit] if options.unit else unit_named(columns.names[duration])
    if unit is None or options.epoch or looks.of(side.column) is not Look.NUMBER or side.date is not None:
        return
    unix = looks.unix_unit(side.column)
    own = unit_named(columns.names[side.column]) or (unix and UNITS[unix])
    label, other = columns.label(side.column), columns.label(duration)
    advice = f"{other} has a unit, but {label} is a plain number; give its unit with --epoch {unix or 'UNIT'}"
    if own != unit and (own or options.unit):
        raise InputError(advice)
    if not own and options.duration is None:
        raise Ambiguous(f"{advice}, or pass --duration {columns.typed(duration)} if both have the same")


def check_lengths(looks: Looks, sides: Sides, options: ReadOptions) -> str | None:
    """Stop if the coordinates may be written in a way that gives other lengths. Returns any note."""
    side = sides.start or sides.end
    assert side is not None
    label = looks.columns.label(side.column)
    if options.epoch:
        unix = looks.unix_unit(side.column)
        return (
            None
            if unix in (None, options.epoch)
            else f"{label} would have present-day dates with --epoch {unix}"
        )
    if looks.of(side.column) is Look.EMPTY or side.date is not None:
        return None
    lengths_count = (
        options.gap is not None or sides.duration is not None or Question.DISTANCES in options.question
    )
    if looks.of(side.column) is not Look.NUMBER and not settles_short_times(looks, sides, options):
        _check_short_times(looks, sides, lengths_count or Question.SPANS in options.question)
    if not lengths_count or looks.columns.chromosome():
        return None
    fields = looks.fields(side.column)
    if looks.are_packed_dates(side.column):
        doubt = f"if {fields[0]} is a date, write it with hyphens, or lengths and gaps would be wrong"
    elif looks.are_serial_dates(side.column):
        doubt = (
            f"if {fields[0]} is a spreadsheet's date, save it as a date, or lengths and gaps count in days"
        )
    else:
        return None
    if side.naming is None:
        return f"read {label} as plain numbers; {doubt}"
    name = "start" if sides.start else "end"
    raise Ambiguous(f"{doubt}; to read {label} as plain numbers, pass --{name} {side.typed(looks.columns)}")


def settles_short_times(looks: Looks, sides: Sides, options: ReadOptions) -> bool:
    """Whether --unit is about times such as 10:30, since there is no duration for it to apply to."""
    if sides.start is None or sides.duration is not None or options.unit not in ("h", "min"):
        return False
    return sides.start.date is None and looks.of(sides.start.column) is Look.CLOCK


def _check_short_times(looks: Looks, sides: Sides, lengths_count: bool) -> None:
    """10:30 is hours and minutes, but a media player writes 58:10, and then 1:01:10."""
    starts, ends = ([] if side is None else looks.fields(side.column) for side in sides[:2])
    short = [field for field in starts + ends if re.fullmatch(r"\d+:\d\d", field)]
    # A timetable's night goes on to 30:00, and a shift that starts in the day may last another.
    late = [field for field in short if int(field[:-3]) > (30 if field in starts else 48)]
    # A recording begins at 0, as a day's rota may, but its marks do not fall on quarter hours.
    is_of_recording = bool(short) and int(short[0][:-3]) == 0 and any(int(field[-2:]) % 15 for field in short)
    is_mixed = any(re.fullmatch(r"[01]:\d\d:\d\d", field) for field in starts + ends)
    if short and (is_mixed or (lengths_count and (late or is_of_recording))):
        shown = (late or short)[0]
        advice = "say which with --unit h or --unit min"
        advice = advice if sides.duration is None else f"write them as {shown}:00 or 00:{shown.zfill(5)}"
        raise Ambiguous(f"times such as {shown} may be hours and minutes, or minutes and seconds; {advice}")
