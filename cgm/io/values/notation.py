"""The notation of a file's numbers and times, which is the same for the whole file.

Reading starts with the narrowest notation. The first field that needs a wider one, such as a fraction
among integers, raises `Revised`, and every rank reads again. A notation only ever widens, so this
happens a few times at most, usually in the first rows, and never depends on blocks or ranks.
"""

import math
import re
from enum import Enum, IntEnum
from typing import Any, NamedTuple

import numpy as np

from cgm.graphs.decimals import MOST_DIGITS, MOST_UNITS, PLACES, Scale
from cgm.graphs.times.moments import DAY, SECOND, Moment, parse_time
from cgm.graphs.times.placeholders import FIRST_ENDLESS_DAY
from cgm.io.values.fields import Contradiction, Invalid, Missing, is_missing, missing, quoted
from cgm.io.values.numbers import Number, ambiguous_mark, is_number, parse_number

TIME_UNITS = {0: "s", 3: "ms", 6: "us", 9: "ns"}
LAST_UNIX_TIME = 253402300800 * SECOND  # the end of the year 9999
_WHOLE = r"[-+]?(\d+([.,]0*)?|\d(\.\d+)?[eE]\+?\d+)"  # R writes 100000 as 1e+05


class Kind(Enum):
    UNKNOWN = "a number or a time"
    INTEGER = "a number"
    """Decimals too, as units of the notation's `scale`."""
    FLOAT = "a real number"
    CLOCK = "a time of day"
    LOCAL = "a date or a time with no zone"
    ZONED = "a time with a zone"


class Choice(IntEnum):
    """Between day first and month first, or between a decimal point and a decimal comma."""

    OPEN = 0
    FIRST = 1
    SECOND = 2
    SOUGHT = 3
    """A field is ambiguous, and the rest of the file is being searched for one that is not."""
    UNDECIDABLE = 4


class Revised(Exception):
    """The file must be read again, in another notation."""

    def __init__(self, notation: "Notation") -> None:
        self.notation = notation


def kind_of(text: str) -> Kind:
    """The kind of a single field; every number counts as INTEGER."""
    if is_number(text):
        return Kind.INTEGER
    moment = parse_time(text)
    return Kind.UNKNOWN if moment is None else _time_kind(moment)


def _is_spelled_duration(text: str) -> bool:
    from cgm.graphs.times.durations import duration_of

    return duration_of(text, SECOND) is not None


def _is_whole(text: str) -> bool:
    number = parse_number(text, "," if "," in text else ".")
    is_plain = re.fullmatch(_WHOLE, text) and not ambiguous_mark(text)
    return bool(is_plain and number and number.integer() is not None)


def _time_kind(moment: Moment) -> Kind:
    return Kind.ZONED if moment.is_zoned else Kind.LOCAL if moment.is_dated else Kind.CLOCK


class Notation(NamedTuple):
    coordinate: Kind = Kind.UNKNOWN
    weight: Kind = Kind.INTEGER
    digits: int = 0
    """Times are counted in units of 10^-digits seconds."""
    has_clock: bool = False
    """Whether any date comes with a time of day."""
    day_first: Choice = Choice.OPEN
    point: Choice = Choice.OPEN
    """FIRST for a decimal point, and SECOND for a decimal comma."""
    doubted_marks: str = ","
    """The marks that are ambiguous in a number such as 1,234, until another number decides."""
    unit: int | None = None
    epoch: int | None = None
    """The nanoseconds in a duration of 1, and in a coordinate of 1."""
    epoch_zone: str | None = None
    """With Unix times, that of a time that the user types."""
    is_slurm: bool = False
    """Whether a weight may be written as 1.50K, and 05:30 is minutes and seconds."""
    kilo: int = 1024
    """What that K stands for."""
    scale: Scale = Scale()
    scales: tuple[int, ...] = PLACES
    """The decimal places that `scale` may widen to. Numbers that need more are floats."""
    is_whole: bool = False
    """Whether coordinates are whole numbers without thousands separators, as in BED."""
    is_in_minutes: bool = False
    """Whether a coordinate such as 10:30 is minutes and seconds."""
    places_local_times: bool = False
    """Whether a time with no zone is given one later, so that both kinds may occur."""
    has_lengths: bool = True
    """False once all rows have proved to be points."""

    @property
    def clock(self) -> Kind:
        """The kind of the role "clock": a time of day that goes with a date."""
        return Kind.CLOCK

    @property
    def duration(self) -> Kind:
        return self.coordinate

    @property
    def day(self) -> int | None:
        """The ticks in a day, if the coordinates are times."""
        return 86400 * 10**self.digits if self.is_time else None

    @property
    def tick(self) -> int:
        """The nanoseconds in the unit of times."""
        return int(10 ** (9 - self.digits))

    @property
    def clock_unit(self) -> int | None:
        """The unit that tells how to read a duration such as 1:30."""
        return self.unit or (SECOND if self.is_slurm else None)

    @property
    def is_searching(self) -> bool:
        """Whether an ambiguity is still open, so that the values read must not be checked or kept."""
        return Choice.SOUGHT in (self.day_first, self.point)

    @property
    def is_time(self) -> bool:
        return self.coordinate in (Kind.CLOCK, Kind.LOCAL, Kind.ZONED)

    @property
    def is_dated(self) -> bool:
        return self.coordinate in (Kind.LOCAL, Kind.ZONED)

    @property
    def is_zoned(self) -> bool:
        """Whether the rows are held in UTC."""
        return self.coordinate is Kind.ZONED or (self.is_dated and self.places_local_times)

    @property
    def mark(self) -> str | None:
        return {Choice.FIRST: ".", Choice.SECOND: ","}.get(self.point)

    def dtype(self, role: str) -> np.dtype[Any]:
        """The type of the array for the "coordinate" or "weight" role."""
        kind = getattr(self, role)
        if role == "coordinate" and self.is_time:
            return np.dtype(f"{'m' if kind is Kind.CLOCK else 'M'}8[{TIME_UNITS[self.digits]}]")
        return np.dtype(np.float64 if kind is Kind.FLOAT else np.int64)

    def places(self, role: str) -> int:
        """The decimal places of a role's units."""
        return self.scale.weight if role == "weight" else self.scale.coordinate

    def is_integer(self, role: str) -> bool:
        """Whether a role's fields are whole numbers."""
        return getattr(self, role) is Kind.INTEGER and not self.places(role)

    def takes(self, kind: Kind, wanted: Kind) -> bool:
        """Whether a time of this kind will do in a column of the `wanted` kind."""
        return kind is wanted or (self.places_local_times and Kind.CLOCK not in (kind, wanted))

    def widened(self, role: str, places: int | None) -> "Notation":
        """The notation in which a role's numbers have these decimal places, or for None are floats."""
        name = "weight" if role == "weight" else "coordinate"
        changes: dict[str, Any] = {name: Kind.FLOAT} if places is None else {}
        return self._replace(scale=self.scale._replace(**{name: places or 0}), **changes)

    def after_search(self) -> "Notation":
        """The notation after a failed search, which rejects the ambiguous field that started it."""
        ended = {Choice.SOUGHT: Choice.UNDECIDABLE}
        day_first, point = (ended.get(choice, choice) for choice in (self.day_first, self.point))
        return self._replace(day_first=day_first, point=point)

    def read(self, role: str, text: str) -> int | float:
        """The value of a field in one of the roles of `Roles.values`. Raises `Invalid` or `Revised`."""
        if is_missing(text):
            raise Missing(missing(text))
        if role == "weight" or not self.is_time:
            return self._number(role, text)
        if role == "duration":
            return self._duration(text)
        if role == "clock":
            return self._time(text, Kind.CLOCK)
        return self._unix_time(text) if self.epoch else self._time(text, self.coordinate)

    def is_endless(self, text: str) -> bool:
        """Whether an end is on 9999-12-31 or later, which databases store for a row that is still open."""
        if text == "infinity":
            return True
        if self.epoch:
            number = parse_number(text, self.mark or ".")
            return number is not None and FIRST_ENDLESS_DAY * DAY <= number.times(self.epoch) < LAST_UNIX_TIME
        moment = parse_time(text) if "9999" in text else None
        if moment is None or (moment.day_first or moment.month_first or 0) < FIRST_ENDLESS_DAY:
            return False
        if self.day_first in (Choice.OPEN, Choice.SOUGHT):
            self._day(moment, text)  # 31.12.9999 may be the only date that shows the order.
        return True

    def read_given(self, text: str) -> int | float:
        """Parse a coordinate that the user typed. With Unix times it may be a date or a time."""
        if self.epoch and (kind := kind_of(text)) in (Kind.LOCAL, Kind.ZONED):
            ticks = self._time(text, kind)
            if kind is Kind.ZONED or self.epoch_zone is None:
                return ticks
            from cgm.graphs.times.zones import zone_named

            time = np.array([ticks]).view(self.dtype("coordinate"))
            return int(zone_named(self.epoch_zone).first_instant(time).view(np.int64)[0])
        if self.coordinate is Kind.CLOCK and kind_of(text) is Kind.UNKNOWN and _is_spelled_duration(text):
            return self._duration(text)
        return self.read("coordinate", text)

    def read_distance(self, text: str, counts_seconds: bool) -> int | float:
        """Parse a length that the user typed, like `read`. Plain numbers may count seconds."""
        from cgm.graphs.times.durations import parse_duration

        if not self.is_time and is_number(text) and not text.startswith("-"):
            try:  # The user's decimal mark is the point, whatever the file has.
                return self._replace(point=Choice.FIRST)._number("coordinate", text)
            except Revised as revision:
                raise Revised(revision.notation._replace(point=self.point)) from None
        nanoseconds = 0 if text == "0" else parse_duration(text)
        if nanoseconds is None or not (self.is_time or counts_seconds):
            wanted = "a duration such as 90s, 15m or 1d" if self.is_time else "a number of 0 or more"
            raise Invalid(f"is {quoted(text)}, which is not {wanted}")
        if not self.is_time:
            return self.read_distance(f"{nanoseconds}e-9", False)
        return self._ticks(text, nanoseconds, has_clock=nanoseconds % DAY != 0)

    def _number(self, role: str, text: str) -> int | float:
        if role == "duration" and not is_number(text) and _is_spelled_duration(text):
            raise Contradiction(
                f"is {quoted(text)}, but the coordinates are plain numbers; give their unit with --epoch"
            )
        if role != "weight" and self.is_whole and is_number(text) and not _is_whole(text):
            raise Invalid(f"is {quoted(text)}, but positions are whole numbers with no thousands separators")
        if role == "weight" and self.is_slurm and (power := " KMGTP".find(text[-1])) > 0:
            number = parse_number(text[:-1], ".")
            number = (
                number._replace(digits=number.digits * self.kilo**power) if number else self._spelled(text)
            )
        else:
            number = self._spelled(text)
        if number is None:
            return 0
        whole, nearest = number.integer(), number.nearest_float()
        fits = whole is not None and -(2**63) <= whole < 2**63
        if math.isinf(nearest) or (number.is_literal_integer and not fits):
            raise Invalid(f"is {quoted(text)}, which is outside the 64-bit range")
        if getattr(self, role) is Kind.FLOAT:
            if number.is_literal_integer and nearest != whole:
                raise Contradiction(
                    f"is {quoted(text)}, which a float cannot hold exactly, while other rows need floats"
                )
            return nearest
        if whole is not None and fits and not self.places(role):
            return whole
        if role != "weight" and self.is_whole:
            raise Invalid(f"is {quoted(text)}, which is outside the 64-bit range")
        return self._units(role, number.shortest())

    def _units(self, role: str, number: Number) -> int:
        least = max(self.places(role), -number.power)
        places = next((places for places in self.scales if places >= least), None)
        units = 0 if places is None else number.times(10**places)
        if abs(number.digits) >= MOST_DIGITS or abs(units) >= MOST_UNITS:
            places = None
        if places != self.places(role):
            raise Revised(self.widened(role, places))
        return units

    def _spelled(self, text: str) -> Number | None:
        """The number in `text`, or None while its decimal mark is still ambiguous."""
        with_point, with_comma = parse_number(text, "."), parse_number(text, ",")
        if not with_point and not with_comma:
            raise Invalid(f"is {quoted(text)}, which is not a number")
        if with_point == with_comma:
            return with_point
        if self.mark:
            if number := with_point if self.mark == "." else with_comma:
                return number
            raise Contradiction(
                f"is {quoted(text)}, but the decimal mark was read as '{self.mark}'; "
                "use the same mark in all numbers, and set it with --decimal"
            )
        mark = ambiguous_mark(text)
        if mark is None or mark not in self.doubted_marks:
            raise Revised(self._replace(point=Choice.FIRST if with_point else Choice.SECOND))
        if self.point is Choice.OPEN:
            raise Revised(self._replace(point=Choice.SOUGHT))
        if self.point is Choice.UNDECIDABLE:
            raise Contradiction(
                f"is {quoted(text)}, and no row shows whether '{mark}' separates decimals or thousands; "
                "set the decimal mark with --decimal , or --decimal ."
            )
        return None

    def _duration(self, text: str) -> int:
        from cgm.graphs.times.durations import UnitNeeded, duration_of

        if is_number(text):
            nanoseconds = self._counted(text, self.unit or 1)
            if nanoseconds and not self.unit:
                raise Contradiction(
                    f"is {quoted(text)}, with no unit; give one with --unit, such as s, min or h"
                )
        else:
            try:
                spelled = duration_of(text, self.clock_unit)
            except UnitNeeded:
                raise Contradiction(
                    f"is {quoted(text)}; use --unit h if that is hours and minutes, "
                    "or --unit min if it is minutes and seconds"
                ) from None
            if spelled is None:
                raise Invalid(f"is {quoted(text)}, which is not a duration")
            nanoseconds = spelled
        return self._ticks(text, nanoseconds, has_clock=nanoseconds % DAY != 0)

    def _unix_time(self, text: str) -> int:
        assert self.epoch is not None
        if not is_number(text) and parse_time(text):
            raise Contradiction(f"is {quoted(text)}, which is already a time; drop --epoch")
        nanoseconds = self._counted(text, self.epoch)
        if abs(nanoseconds) >= LAST_UNIX_TIME:
            raise Contradiction(f"is {quoted(text)}, which is after the year 9999; give --epoch a finer unit")
        return self._ticks(text, nanoseconds, has_clock=True)

    def _counted(self, text: str, unit: int) -> int:
        number = self._spelled(text)
        return 0 if number is None else number.times(unit)

    def _time(self, text: str, wanted: Kind) -> int:
        moment = parse_time(text)
        if moment is None:
            raise Invalid(f"is {quoted(text)}, which is not {wanted.value}")
        kind = _time_kind(moment)
        if not self.takes(kind, wanted):
            if Kind.CLOCK in (kind, wanted):
                raise Invalid(f"is {quoted(text)}, which is not {wanted.value}")
            raise Contradiction(
                f"is {quoted(text)}, {kind.value}, but the first row has {wanted.value}; "
                "give every time a zone, or name the zone of the others with --tz"
            )
        nanoseconds = self._day(moment, text) * DAY + (moment.nanoseconds or 0)
        if self.is_in_minutes and re.fullmatch(r"\d+:\d\d", text):
            nanoseconds //= 60
        return self._ticks(text, nanoseconds, has_clock=moment.nanoseconds is not None)

    def _ticks(self, text: str, nanoseconds: int, has_clock: bool) -> int:
        if nanoseconds >= FIRST_ENDLESS_DAY * DAY:  # Nanoseconds do not reach 9999-12-31 23:59:59.9999999.
            nanoseconds -= nanoseconds % 1000
        digits = next(d for d in TIME_UNITS if d >= self.digits and nanoseconds % 10 ** (9 - d) == 0)
        has_clock |= self.has_clock
        if (digits, has_clock) != (self.digits, self.has_clock):
            raise Revised(self._replace(digits=digits, has_clock=has_clock))
        ticks = nanoseconds // self.tick
        if abs(ticks) >= 2**63:
            raise Invalid(f"is {quoted(text)}, but times in nanoseconds range only from 1678 to 2261")
        return int(ticks)

    def _day(self, moment: Moment, text: str) -> int:
        if moment.day_first == moment.month_first:
            return moment.day_first or 0
        if self.day_first in (Choice.FIRST, Choice.SECOND):
            day = moment.day_first if self.day_first is Choice.FIRST else moment.month_first
            if day is None:
                order = "day" if self.day_first is Choice.FIRST else "month"
                raise Contradiction(
                    f"is {quoted(text)}, but the dates were read as {order} first; "
                    "use the same order in all dates, and set it with --day-first or --month-first"
                )
            return day
        if moment.day_first is None or moment.month_first is None:
            shown = Choice.SECOND if moment.day_first is None else Choice.FIRST
            raise Revised(self._replace(day_first=shown))
        if self.day_first is Choice.OPEN:
            raise Revised(self._replace(day_first=Choice.SOUGHT))
        if self.day_first is Choice.UNDECIDABLE:
            raise Contradiction(
                f"is {quoted(text)}, and no row shows whether the day or the month comes first; "
                "say which with --day-first or --month-first"
            )
        return moment.month_first
