"""What a column's first fields look like."""

import re
from collections import Counter
from enum import Enum
from itertools import filterfalse
from typing import Any

from cgm.graphs.times.moments import DAY, parse_time
from cgm.graphs.times.placeholders import FIRST_ENDLESS_DAY
from cgm.io.tables.columns import MOST_SEARCHED, Columns
from cgm.io.values.fields import is_missing
from cgm.io.values.numbers import parse_number

_JUDGED_FIELDS = 16
_MANY_ROWS = 48  # The sample has 64 lines, with any title and header, so more rows may follow.
_PACKED_DATE = r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])"
_UNIX_YEARS = 6e8, 4.2e9  # seconds: from 1989 to 2103
_SERIAL_YEARS = 36526, 51136  # days: from 2000 to 2040


class Look(Enum):
    EMPTY = "nothing"
    TEXT = "text"
    NUMBER = "numbers"
    CLOCK = "times of day"
    DATE = "dates"
    MOMENT = "times"

    @property
    def is_time(self) -> bool:
        return self in (Look.CLOCK, Look.DATE, Look.MOMENT)


class Looks:
    """Classifies each column by its first fields, on first use."""

    def __init__(self, columns: Columns) -> None:
        self.columns = columns
        self.searched = range(min(len(columns.names), MOST_SEARCHED))
        self._looks, self._fields, self._numbers = (
            dict[int, Look](),
            dict[int, list[str]](),
            dict[int, list[Any]](),
        )

    def of(self, column: int) -> Look:
        if column not in self._looks:
            self._looks[column] = self._of(column)
        return self._looks[column]

    def fields(self, column: int) -> list[str]:
        """The column's fields in the first rows, except missing ones."""
        if column not in self._fields:
            self._fields[column] = [*filterfalse(is_missing, self.columns.first_fields(column))]
        return self._fields[column]

    def may_vary(self, column: int) -> bool:
        """Whether a column has several values in the first rows, or may have them in the rest."""
        return len({*self.fields(column)}) > 1 or self.columns.first_count >= _MANY_ROWS

    def are_days(self, column: int) -> bool | None:
        """Whether the fields are dates with no time, not even 00:00. None if all are on 9999-12-31."""
        moments = [moment for moment in map(parse_time, self.fields(column)) if moment]
        moments = [m for m in moments if (m.day_first or m.month_first or 0) < FIRST_ENDLESS_DAY]
        return all(moment.nanoseconds is None for moment in moments) if moments else None

    def having(self, *wanted: Look) -> list[int]:
        return [column for column in self.searched if self.of(column) in wanted]

    def numbers(self, *columns: int) -> list[list[float]]:
        """The rows in which each of these columns has a number or a time, with times in days."""
        return [[*row] for row in zip(*map(self._numbers_in, columns)) if None not in row]

    def are_whole(self, column: int) -> bool:
        return float not in {*map(type, self._numbers_in(column))}

    def ascend(self, first: int, second: int) -> bool:
        """Whether most rows could begin at one column and end at the other."""
        pairs = self.numbers(first, second)
        return 2 * sum(start > end for start, end in pairs) <= len(pairs)

    def unix_unit(self, column: int) -> str | None:
        """The unit in which the column's numbers would be present-day Unix times."""
        numbers = [number for (number,) in self.numbers(column)] if self.of(column) is Look.NUMBER else []
        for power, unit in enumerate(["s", "ms", "us", "ns"] if numbers else []):
            if 2 * sum(_UNIX_YEARS[0] < n / 1000**power < _UNIX_YEARS[1] for n in numbers) > len(numbers):
                return unit
        return None

    def are_packed_dates(self, column: int, with_times: bool = True) -> bool:
        """Whether the numbers may be dates such as 20260302, perhaps `with_times`."""
        fields, pattern = self.fields(column), _PACKED_DATE + r"(\d{4}|\d{6})?" * with_times
        return bool(fields) and all(re.fullmatch(pattern, field) for field in fields)

    def are_serial_dates(self, column: int) -> bool:
        """Whether the numbers may be a spreadsheet's times, in days since 1900, that lost their format."""
        if self.of(column) is not Look.NUMBER or self.columns.chromosome():
            return False
        numbers = [number for (number,) in self.numbers(column)]
        return all(_SERIAL_YEARS[0] < n < _SERIAL_YEARS[1] for n in numbers) and any(n % 1 for n in numbers)

    def _numbers_in(self, column: int) -> list[Any]:
        if column not in self._numbers:
            typed = self.columns.first_integers(column)
            self._numbers[column] = typed or [*map(_number, self.columns.first_fields(column))]
        return self._numbers[column]

    def _of(self, column: int) -> Look:
        if any(self.columns.first_integers(column) or ()):
            return Look.NUMBER
        fields = self.fields(column)
        votes = Counter(map(_look, fields[:_JUDGED_FIELDS]))
        if votes[Look.MOMENT]:
            votes[Look.MOMENT] += votes.pop(Look.DATE, 0)
        return max(votes, key=lambda look: (votes[look], look is not Look.TEXT), default=Look.EMPTY)


def _look(field: str) -> Look:
    if parse_number(field, ".") or parse_number(field, ","):
        return Look.NUMBER
    # A single word that begins with a letter is never a time, so names such as chr1 skip the slow parse.
    moment = None if field.isalnum() and field[0].isalpha() else parse_time(field)
    if moment is None:
        return Look.TEXT
    if not moment.is_dated:
        return Look.CLOCK
    return Look.MOMENT if moment.nanoseconds or moment.is_zoned else Look.DATE


def _number(field: str) -> float | None:
    if number := parse_number(field, ".") or parse_number(field, ","):
        whole = number.integer() if abs(number.power) < 20 else None
        return number.nearest_float() if whole is None else whole
    moment = parse_time(field)
    if moment is None or (None not in moment[:2] and moment.day_first != moment.month_first):
        return None
    return (moment.day_first or moment.month_first or 0) + (moment.nanoseconds or 0) / DAY
