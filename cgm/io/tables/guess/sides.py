"""Detect the columns of the start and the end (the sides), or of one of them and a duration."""

import re
from collections.abc import Sequence
from itertools import combinations, product
from typing import NamedTuple

from cgm.errors import Ambiguous, InputError
from cgm.graphs.column_names import simplified, words_of
from cgm.io.options import ReadOptions
from cgm.io.tables.columns import LAST_RESORT, Columns, Naming
from cgm.io.tables.guess.looks import Look, Looks

OF_THE_RECORD = "birth|dob|creat|updat|modif|export|hire|booked|order|paid|invoic|submit|approv|regist"
"""Dates with such names are metadata of a row, not its interval."""
_FLAGS = "started|ended|finished|stopped|completed?"
_ENDS_A_JOB = "(complete|closed|terminated|discharged?|logout|logoff|exit|until|till)(time|ts|at|ms|s|sec)?"
_DURATION = "duration|elapsed|runtime"
_OF_TIME = "time|timestamp|ts|at|date|datetime|epoch|unix|utc|ms|sec|seconds"
_MOST_CANDIDATES = 8
_SIDES = "start", "end"
# How likely a column is to be a side, by its values.
_UNKNOWN, _NUMBER, _PART_OF_TIME, _TIME, _POSITION = range(5)


class Side(NamedTuple):
    """A column that may be the start or the end. A time of day may take its date from another."""

    column: int
    date: int | None = None
    naming: Naming | None = None
    """None if the column was not guessed."""

    def typed(self, columns: Columns) -> str:
        """How to type it in --start or --end."""
        return ",".join(columns.typed(column) for column in (self.date, self.column) if column is not None)


Pair = tuple[Side, Side]


class Sides(NamedTuple):
    start: Side | None
    end: Side | None
    duration: int | None


class SideFinder:
    """Finds the sides. `defaults` are the columns to use if the names do not decide."""

    def __init__(self, looks: Looks, options: ReadOptions, defaults: Sequence[int | None]) -> None:
        self._looks, self._columns, self._options = looks, looks.columns, options
        self._defaults = dict(zip(_SIDES, defaults))
        self.is_guessed = False

    def find(self) -> Sides:
        options = self._options
        if None not in (options.start, options.end, options.duration):
            raise InputError("give two of --start, --end and --duration, not all three")
        starts, ends = self._candidates("start"), self._candidates("end")
        if options.duration is not None:
            found = self._with_duration(starts, ends, self._columns.find(options.duration, "--duration"))
        else:
            found = self._without_given_duration(starts, ends)
        self.is_guessed |= any(side and side.naming for side in found[:2])
        return found

    def _without_given_duration(self, starts: list[Side], ends: list[Side]) -> Sides:
        pairs = [pair for pair in product(starts, ends) if self._agree(*pair)]
        durations, sides = duration_columns(self._columns), [*starts, *ends]
        # A start time and a duration are preferred to a pair of station numbers.
        is_outranked = durations and max(map(self._rank, sides), default=0) > max(
            (self._rank(side) for pair in pairs for side in pair), default=-1
        )
        is_open = self._options.start is None or self._options.end is None
        if is_open and is_outranked and (not pairs or self._are_numbers(pairs)):
            self.is_guessed = True
            return self._with_duration(starts, ends, self._one("duration", durations))
        if pairs:
            return Sides(*self._best_pair(pairs), None)
        # The rows will show what is wrong with the columns that the names point to.
        return Sides(self._by_name("start", starts), self._by_name("end", ends), None)

    def _are_numbers(self, pairs: list[Pair]) -> bool:
        return all(self._looks.of(side.column) is Look.NUMBER for pair in pairs for side in pair)

    def _candidates(self, name: str) -> list[Side]:
        """The user's column, or else those whose names and values both allow them."""
        if (wanted := getattr(self._options, name)) is not None:
            return [self._given(wanted, f"--{name}")]
        sides = [Side(column, None, naming) for column, naming in self._columns.namings(name).items()]
        return sorted(filter(self._is_usable, sides), key=lambda side: side.naming or ())[:_MOST_CANDIDATES]

    def _given(self, wanted: str, option: str) -> Side:
        columns = self._columns
        if wanted.count(",") != 1 or wanted.strip() in columns.names:
            return Side(columns.find(wanted, option))
        date, clock = map(str.strip, wanted.split(","))
        if date.lower() == "none" and not columns.matching(date):
            return Side(columns.find(clock, option))
        if columns.matching(wanted) and not (columns.matching(date) and columns.matching(clock)):
            return Side(columns.find(wanted, option))
        parts = [columns.find(date, option), columns.find(clock, option)]
        if self._looks.of(parts[0]) is Look.CLOCK and self._looks.of(parts[1]) is Look.DATE:
            parts.reverse()
        return Side(parts[1], parts[0])

    def _is_usable(self, side: Side) -> bool:
        look, name = self._looks.of(side.column), simplified(self._columns.names[side.column])
        if side.naming and side.naming.needs_times:
            return look.is_time or self._is_unix(side.column) or self._holds_end(side.column)
        is_flag = re.fullmatch(_FLAGS, name) and {"0", "1"} >= set(self._looks.fields(side.column)) > set()
        return look is not Look.TEXT and not is_flag

    def _holds_end(self, column: int) -> bool:
        """Whether numbers under a name such as "complete" are ends, and not percentages or flags.

        A duration beside them often includes the time in a queue, so it may be longer than the row.
        """
        looks, starts = self._looks, self._columns.guesses("start")
        if not starts or not re.fullmatch(_ENDS_A_JOB, simplified(self._columns.names[column])):
            return False
        if (unit := looks.unix_unit(column)) or looks.of(column) is not Look.NUMBER:
            return unit is not None and unit == looks.unix_unit(starts[0])
        rows = [
            row
            for duration in duration_columns(self._columns)[:1]
            for row in looks.numbers(starts[0], column, duration)
        ]
        is_flag = {"0", "1"} >= {*looks.fields(column)}
        return (
            bool(rows)
            and not is_flag
            and all(0 <= end - start <= length * 1.001 for start, end, length in rows)
        )

    def _is_unix(self, column: int) -> bool:
        words = words_of(self._columns.names[column])
        is_named = any(re.fullmatch(_OF_TIME, word) for word in words) or words in (["start"], ["end"])
        return is_named and self._looks.unix_unit(column) is not None

    def _rank(self, side: Side) -> int:
        """Times are likelier than numbers to be the interval, but not on a chromosome."""
        look = self._looks.of(side.column)
        if look is Look.NUMBER:
            if self._columns.chromosome():
                return _POSITION
            return _PART_OF_TIME if self._is_unix(side.column) else _NUMBER
        if look is Look.CLOCK:
            return _TIME if self._looks.having(Look.DATE) else _PART_OF_TIME
        return {Look.MOMENT: _TIME, Look.DATE: _PART_OF_TIME}.get(look, _UNKNOWN)

    def _agree(self, start: Side, end: Side) -> bool:
        looks = {self._looks.of(start.column), self._looks.of(end.column)} - {Look.EMPTY}
        if not (start.naming or end.naming):
            return True
        if looks == {Look.NUMBER} and _tiers((start, end)).count(LAST_RESORT) == 1:
            return self._rank(start) == self._rank(end)  # A Unix time does not go with a telephone number.
        if Look.CLOCK in looks and len(looks) == 2:
            return Look.MOMENT in looks and bool(self._looks.having(Look.DATE))
        return start.column != end.column and (len(looks) < 2 or looks == {Look.DATE, Look.MOMENT})

    def _best_pair(self, pairs: list[Pair]) -> Pair:
        best, *others = sorted(pairs, key=self._merit, reverse=True) if pairs[1:] else pairs
        is_plain_number = self._rank(best[0]) in (_NUMBER, _POSITION)
        for other in others:
            # Among plain numbers, 20260302 under Start Date is as likely as 900 under Start Time.
            is_as_plain = is_plain_number and self._are_numbers([other]) and _tiers(other) == _tiers(best)
            if is_as_plain or self._merit(other) == self._merit(best):
                raise self._doubt(best, other)
        if best[0].naming and best[1].naming and self._rank(best[0]) != _POSITION:
            self._refuse_rivals(best)
        return best

    def _merit(self, pair: Pair) -> tuple[int, ...]:
        return max(map(self._rank, pair)), self._is_matched(pair), self._may_ascend(*pair), -sum(_tiers(pair))

    def _is_matched(self, pair: Pair) -> bool:
        """Whether the names match, like start_time and end_time. This includes columns the user gave."""
        start, end = (self._columns.namings(name).get(side.column) for name, side in zip(_SIDES, pair))
        return bool(start and end and start.rest == end.rest)

    def _refuse_rivals(self, best: Pair) -> None:
        """Raise if the names are weak evidence and the table has other times."""
        looks, names, rival = self._looks, self._columns.names, None
        if self._rank(best[0]) == _NUMBER:
            rival = self._unnamed_times(is_weak=LAST_RESORT in _tiers(best))
        elif max(_tiers(best)) > LAST_RESORT:
            alike = [c for c in looks.having(looks.of(best[0].column)) if c not in (best[0][0], best[1][0])]
            alike = [c for c in alike if not re.search(OF_THE_RECORD, simplified(names[c]))]
            rival = self._pair_among(alike) if looks.of(best[0].column).is_time else None
        elif self._is_lent(best[1]) and not self._may_ascend(*best):
            rival = self._as_options((best[1], best[0]))
        if rival:
            raise Ambiguous(
                f"the interval could be {self._as_options(best)}, or {rival}; say which. {self._columns}"
            )

    def _is_lent(self, side: Side) -> bool:
        """A guest checks out at the end, but a book or a bicycle is checked out at the start."""
        return side.naming is not None and "checkout" in simplified(self._columns.names[side.column])

    def _may_ascend(self, start: Side, end: Side) -> bool:
        return self._looks.of(start.column) is Look.CLOCK or self._looks.ascend(start.column, end.column)

    def _unnamed_times(self, is_weak: bool) -> str | None:
        """The options that select an interval from time columns whose names give no hint.

        Unless the best pair `is_weak`, only a pair of times that are not the record's own can rival it.
        """
        looks, typed = self._looks, self._columns.typed
        times = looks.having(Look.MOMENT, Look.CLOCK) + [c for c in looks.searched if self._is_unix(c)]
        if not is_weak:
            names = self._columns.names
            return self._pair_among([c for c in times if not re.search(OF_THE_RECORD, simplified(names[c]))])
        if pair := self._pair_among(times):
            return pair
        durations = duration_columns(self._columns)
        return f"--start {typed(times[0])} --duration {typed(durations[0])}" if times and durations else None

    def _pair_among(self, times: list[int]) -> str | None:
        for first, second in combinations(times[:_MOST_CANDIDATES], 2):
            if self._looks.of(first) is self._looks.of(second) and self._looks.ascend(first, second):
                return self._as_options((Side(first), Side(second)))
        return None

    def _with_duration(self, starts: list[Side], ends: list[Side], duration: int) -> Sides:
        def merit(sides: list[Side]) -> tuple[int, int]:
            return max(((side.naming is None, self._rank(side)) for side in sides), default=(0, -1))

        name, sides = ("end", ends) if merit(ends) > merit(starts) else ("start", starts)
        sides = [side for side in sides if self._rank(side) == merit(sides)[1]]
        side = self._by_name(name, sides)
        if name == "end" and side.naming and (side.naming.needs_times or self._is_lent(side)):
            typed = side.typed(self._columns)
            raise InputError(
                f"the duration could run from --start {typed}, or up to --end {typed}; say which"
            )
        return Sides(side, None, duration) if name == "start" else Sides(None, side, duration)

    def _by_name(self, name: str, usable: list[Side]) -> Side:
        if usable and usable[0].naming is None:
            return usable[0]
        namings = self._columns.namings(name)
        plainest = [side.column for side in usable if namings[side.column][0] == namings[usable[0].column][0]]
        found = plainest or self._columns.guesses(name)
        if len(found) != 1 and (default := self._defaults[name]) is not None:
            return Side(default)
        column = self._one(name, found)
        return Side(column, None, namings[column])

    def _one(self, name: str, found: list[int]) -> int:
        if len(found) == 1:
            return found[0]
        columns = self._columns
        labels = " or ".join(map(columns.label, found[:5]))
        doubt = f"{labels} could be" if found else "cannot tell which column is"
        may_be_bed = not any(columns.names) and self._looks.numbers(1, 2) and self._looks.ascend(1, 2)
        advice = "if this is BED, add --format bed; otherwise " * bool(may_be_bed)
        raise InputError(
            f"{doubt} the {name}; {advice}name the columns with --start and --end, "
            f"or with one of those and --duration. {columns}"
        )

    def _doubt(self, one: Pair, other: Pair) -> InputError:
        name, side = ("start", 0) if one[0] != other[0] else ("end", 1)
        labels = map(self._columns.label, sorted(pair[side].column for pair in (one, other)))
        return InputError(
            f"{' or '.join(labels)} could be the {name}; name the columns with --start and --end. "
            f"{self._columns}"
        )

    def _as_options(self, pair: Pair) -> str:
        return f"--start {pair[0].typed(self._columns)} --end {pair[1].typed(self._columns)}"


def duration_columns(columns: Columns) -> list[int]:
    """Those whose names most clearly mean a duration."""
    names = [simplified(name) for name in columns.names]
    for pattern in f"({_DURATION})(time)?", f"({_DURATION}).*", ".*duration.*":
        if found := [column for column, name in enumerate(names) if re.fullmatch(pattern, name)]:
            return found
    return []


def _tiers(pair: Pair) -> list[int]:
    return [side.naming.tier for side in pair if side.naming]
