"""A table's columns: finding one by the name or number that the user gave, and what their names suggest."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from cgm.errors import InputError
from cgm.graphs.column_names import CLEARLY_CHROMOSOME, simplified, words_of
from cgm.graphs.times.rule import Rule, rule_of
from cgm.io.options import Question, ReadOptions
from cgm.io.tables.roles import Roles
from cgm.io.values.fields import field_text, quoted

CLOSED_ALREADY = (
    "the rows already include their ends, so --closed changes nothing; --gap 0 joins adjacent rows"
)

_WORDS = {
    "start": "start|starts|started|starting|beg|begin|begins|beginning|pickup|checkin|admittime|admitdate",
    "end": "end|ends|ended|ending|stop|stopped|finish|finished|dropoff|checkout|completed|completion"
    "|dischtime|dischdate",
}
_BEFORE = "chrom|chr|tx|geno|time|date|datetime|timestamp|ts|pos|position|interval|event|job|tpep|lpep"
_AFTER = "time|date|datetime|timestamp|at|on|ts|dt|utc|local|pos|position|bp|s|sec|seconds|ms|us|ns"
_PREPOSITIONS = {"start": "from", "end": "to|until"}
_OF_TIMES = {
    "start": "began|from|in|first|opened|admit|admitted|admission|login|logon|entry|launched",
    "end": "complete|to|until|till|through|thru|out|last|closed|discharge|discharged|logout|logoff|exit"
    "|terminated",
}
_ANY_WORD = {side: "|".join((_WORDS[side], _PREPOSITIONS[side], _OF_TIMES[side])) for side in _WORDS}
LAST_RESORT = 3
MOST_SEARCHED = 200  # columns, by their values; a wider table is a matrix


class Naming(NamedTuple):
    """How a column's name suggests "start" or "end"."""

    tier: int
    """How clearly: 0 is the clearest."""
    rest: str
    """The name without that word, which a start and its end have in common."""

    @property
    def needs_times(self) -> bool:
        """Whether the name is too vague to rely on, unless the column holds times."""
        return self.tier > LAST_RESORT


def by_place(column: int) -> str:
    """A column's number for an option of our own making, spelled so that it is nobody's label."""
    return f"{column + 1:09}"


class Columns:
    """The names of a table's columns.

    Args:
        names: the name of each column, or "" if it has none.
        standard: the names that its format gives them.
        rows: the fields of its first rows, if the columns are to be judged by their values too.
    """

    has_labels = False
    """Whether a number is a name first, as in a data frame whose columns are 0, 1 and 2."""

    def __init__(
        self, names: Sequence[str], standard: Sequence[str] = (), rows: Sequence[Sequence[str]] = ()
    ) -> None:
        self.names = list(names)
        self.rows = rows
        self._standard = standard
        self._simple = [simplified(name) for name in names]
        self._namings: dict[str, dict[int, Naming]] = {}

    @property
    def first_count(self) -> int:
        """How many rows the columns are judged by."""
        return len(self.rows)

    def first_fields(self, column: int) -> list[str]:
        return [row[column] if column < len(row) else "" for row in self.rows]

    def first_integers(self, column: int) -> list[Any] | None:
        """The same as integers or None, if their type says that they are."""
        return None

    def add(self, name: str) -> None:
        self.names.append(name)
        self._simple.append(simplified(name))
        self._namings.clear()

    def label(self, column: int) -> str:
        name = self.names[column] if column < len(self.names) else ""
        return (
            name[:60]
            if name and name.encode(errors="replace").decode().isprintable()
            else f"column {column + 1}"
        )

    def has_lists(self, column: int) -> bool:
        """Whether a comma in the column separates values, and so is no part of a number."""
        return False

    def typed(self, column: int) -> str:
        """How to type a column in an option: a unique name that needs no quotes, or else its number."""
        name = re.sub(r"[^\w.]+", "_", self.names[column]).strip("_")
        is_fit = (
            len(name) <= 60 and (self.has_labels or not name.isdigit()) and self.matching(name) == [column]
        )
        return name if name and is_fit else str(column + 1)

    def matching(self, wanted: str) -> list[int]:
        """The columns of this name, by the strictest comparison that finds any."""
        simple = simplified(wanted) or None
        return (
            [i for i, name in enumerate(self.names) if name == wanted.strip()]
            or [i for i, name in enumerate(self._simple) if name == simple]
            or [i for i, name in enumerate(self._standard[: len(self.names)]) if simplified(name) == simple]
        )

    def namings(self, side: str) -> dict[int, Naming]:
        """The columns whose names suggest `side`, which is "start" or "end"."""
        if side not in self._namings:
            named = ((column, _naming(side, name)) for column, name in enumerate(self.names))
            self._namings[side] = {column: naming for column, naming in named if naming}
        return self._namings[side]

    def guesses(self, side: str) -> list[int]:
        """The columns whose names alone most clearly suggest `side`."""
        tiers = {
            column: naming.tier for column, naming in self.namings(side).items() if not naming.needs_times
        }
        return [column for column, tier in tiers.items() if tier == min(tiers.values())]

    def chromosome(self) -> list[int]:
        """The columns whose names clearly mean "chromosome"."""
        return [i for i, name in enumerate(self._simple) if name in CLEARLY_CHROMOSOME]

    def find(self, wanted: str, option: str) -> int:
        """The column with this number, from 1, or else this name."""
        is_label = self.has_labels and wanted in self.names
        if not is_label and re.fullmatch("[0-9]{1,9}", wanted) and 1 <= int(wanted) <= len(self.names):
            return int(wanted) - 1
        found = self.matching(wanted)
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(f"{len(found)} columns are named {wanted!r}; give {option} a number. {self}")
        raise InputError(f"there is no column {wanted!r} for {option}. {self}")

    def grouped_by(self, group: str | None) -> list[int]:
        """The columns of `--group`."""
        if group is None or self._is_none(group):
            return []
        wanted = [group] if group in self.names else group.split(",")
        return [self.find(name.strip(), "--group") for name in wanted]

    def _is_none(self, wanted: str) -> bool:
        return wanted.lower() == "none" and not self.matching(wanted)

    def completed(self, roles: Roles, options: ReadOptions) -> Roles:
        """Add to `roles` the weight, the groups and the rule that the user asked for."""
        if options.turnover is not None and (options.closed or options.gap is not None):
            raise InputError(f"--turnover cannot be used with {'--closed' if options.closed else '--gap'}")
        settings = {name: getattr(options, name) for name in Rule._fields}
        roles = roles._replace(rule=rule_of(roles.duration is not None, bool(roles.clocks), **settings))
        roles = roles._replace(
            question=options.question, is_half_open=not options.closed and options.gap is None
        )
        roles = noting_closed(roles, options) if options.inclusive else roles
        if options.weight is not None and not (
            Question.LOAD in options.question and self._is_none(options.weight)
        ):
            roles = roles._replace(weight=self.find(options.weight, "--weight"))
        roles = roles if options.group is None else self._regrouped(roles, options.group)
        if not options.stranded:
            return roles
        strand = self.find("strand", "--stranded")
        if not (groups := [column for column in roles.groups if column != strand]):
            raise InputError("--stranded needs the chromosome too; name its column with --group")
        return roles._replace(groups=[*groups, strand], is_stranded=True)

    def _regrouped(self, roles: Roles, group: str) -> Roles:
        groups, notes = self.grouped_by(group), roles.notes
        if groups and roles.groups and roles.groups[0] not in groups:
            both = ",".join(map(self.typed, [roles.groups[0], *groups]))
            notes += (f"rows on different chromosomes may meet; --group {both} keeps them apart",)
        return roles._replace(groups=groups, notes=notes)

    def corners(self, names: str) -> Roles:
        """The roles in a table of trapezoids ("abcd") or chords ("ab")."""
        ordered = [(0, 1), (2, 3)] if len(names) == 4 else []
        if len(self.names) == len(names) and not any(self.names):
            return Roles(list(range(len(names))), ordered)
        found = [self.matching(name) for name in names]
        if any(len(columns) != 1 for columns in found):
            raise InputError(f"the table needs the columns {', '.join(names)}, each exactly once. {self}")
        return Roles([columns[0] for columns in found], ordered)

    def __str__(self) -> str:
        if not any(self.names):
            return f"There is no header; the columns are numbered 1 to {len(self.names)}"
        listed = ", ".join(map(self.label, range(min(len(self.names), 60))))
        advice = "; if these look wrong, give --encoding" * bool(re.search("[\udc80-\udcff]", listed))
        return f"The columns are: {listed}{', ...' * (len(self.names) > 60)}{advice}"


@lru_cache(maxsize=1024)
def _naming(side: str, written: str) -> Naming | None:
    name, words = simplified(written), _WORDS[side]
    if not name[:1].isalpha() or not re.search(_ANY_WORD[side], name):
        return None
    if found := re.fullmatch(f"({_BEFORE})?({words})((?:{_AFTER}){{0,3}})", name):
        rest = (found[1] or "") + found[3]
        return Naming(2 if rest else int(name != side), rest)
    if re.fullmatch(_PREPOSITIONS[side], name):
        return Naming(LAST_RESORT, "")
    parts = words_of(written)
    for tier, pattern in enumerate((words, _OF_TIMES[side]), LAST_RESORT + 1):
        rest = [part for part in parts if part not in pattern.split("|")]
        if len(rest) < len(parts):
            return Naming(tier, "".join(rest))
    return None


def several_values(name: str, field: bytes) -> str:
    return f"{name} is {quoted(field_text(field))}, which is a list and not one number"


def noting_closed(roles: Roles, options: ReadOptions) -> Roles:
    """Note that --closed has no effect on rows that include their last position or day."""
    is_noted = options.closed and options.gap is None
    return roles._replace(notes=(*roles.notes, CLOSED_ALREADY)) if is_noted else roles
