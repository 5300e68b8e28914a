"""Which column is which: by a name or number that the user gave, or by a header that makes it plain."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from cgm.io.options import ReadOptions
from cgm.runtime import InputError

_WORDS = {
    "start": "start|starts|started|starting|begin|begins|beginning|pickup|checkin",
    "end": "end|ends|ended|ending|stop|stopped|finish|finished|dropoff|checkout",
}
_LAST_RESORT = {"start": "from", "end": "to|until"}
_BEFORE = "chrom|chr|tx|time|date|datetime|timestamp|ts|pos|position|interval|event|job|tpep|lpep"
_AFTER = "time|date|datetime|timestamp|at|on|ts|dt|utc|local|pos|position|bp|s|sec|seconds|ms|us|ns"
_CHROMOSOME = ("chrom", "chr", "chromosome", "seqnames")


class Roles(NamedTuple):
    """The columns to read, counted from 0."""

    coordinates: list[int]
    ordered: list[tuple[int, int]]
    """Pairs of places in `coordinates` whose first may not exceed their second."""
    weight: int | None = None
    groups: Sequence[int] = ()

    @property
    def values(self) -> list[tuple[str, int]]:
        """The role and the column of each number or time."""
        weights = [] if self.weight is None else [("weight", self.weight)]
        return [("coordinate", column) for column in self.coordinates] + weights


def simplified(name: str) -> str:
    """A name without its letter case, padding and punctuation: "Start_Time " is "starttime"."""
    if not name.isascii():
        from unicodedata import normalize

        name = normalize("NFKC", name)
    return re.sub(r"[\W_]+", "", name.casefold())


class Columns:
    """The names of a table's columns. `standard` are those that its format gives them."""

    def __init__(self, names: Sequence[str], standard: Sequence[str] = ()) -> None:
        self.names = list(names)
        self._standard = standard
        self._simple = [simplified(name) for name in names]

    def label(self, column: int) -> str:
        name = self.names[column] if column < len(self.names) else ""
        return name[:60] if name and name.isprintable() else f"column {column + 1}"

    def matching(self, wanted: str) -> list[int]:
        """The columns of this name, by the strictest comparison that finds any."""
        simple = simplified(wanted) or None
        candidates = (
            [i for i, name in enumerate(self.names) if name == wanted.strip()],
            [i for i, name in enumerate(self._simple) if name == simple],
            [i for i, name in enumerate(self._standard[: len(self.names)]) if simplified(name) == simple],
        )
        return next(filter(None, candidates), [])

    def guesses(self, side: str) -> list[int]:
        """The columns whose names most plainly say "start", or "end"."""
        words = _WORDS[side]
        for pattern in side, words, f"({_BEFORE})?({words})({_AFTER}){{0,3}}", _LAST_RESORT[side]:
            if found := [i for i, name in enumerate(self._simple) if re.fullmatch(pattern, name)]:
                return found
        return []

    def chromosome(self) -> list[int]:
        return [i for i, name in enumerate(self._simple) if name in _CHROMOSOME][:1]

    def find(self, wanted: str, option: str) -> int:
        """The column with this number, from 1, or else this name."""
        if re.fullmatch("[0-9]{1,9}", wanted) and 1 <= int(wanted) <= len(self.names):
            return int(wanted) - 1
        found = self.matching(wanted)
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(f"{len(found)} columns are named {wanted!r}; give {option} a number. {self}")
        raise InputError(f"there is no column {wanted!r} for {option}. {self}")

    def side(self, side: str, wanted: str | None, default: int | None) -> int:
        if wanted is not None:
            return self.find(wanted, f"--{side}")
        found = self.guesses(side)
        if len(found) == 1:
            return found[0]
        if default is not None:
            return default
        doubt = " or ".join(map(self.label, found[:5])) + " could be" if found else "no column is plainly"
        raise InputError(f"{doubt} the {side}; name the columns with --start and --end. {self}")

    def intervals(
        self, options: ReadOptions, defaults: Sequence[int | None] = (None, None), groups: Sequence[int] = ()
    ) -> Roles:
        """The roles in a table of intervals. `defaults` and `groups` serve where names do not."""
        start = self.side("start", options.start, defaults[0])
        end = self.side("end", options.end, defaults[1])
        return self.completed(Roles([start, end], [(0, 1)], groups=self.chromosome() or groups), options)

    def completed(self, roles: Roles, options: ReadOptions) -> Roles:
        """`roles` with the weight and groups that the user asked for."""
        if options.weight is not None:
            roles = roles._replace(weight=self.find(options.weight, "--weight"))
        if options.group is None:
            return roles
        if options.group.lower() == "none" and not self.matching(options.group):
            return roles._replace(groups=[])
        wanted = [options.group] if options.group in self.names else options.group.split(",")
        return roles._replace(groups=[self.find(name.strip(), "--group") for name in wanted])

    def corners(self, names: str) -> Roles:
        """The roles in a table of trapezoids ("abcd") or chords ("ab")."""
        ordered = [(0, 1), (2, 3)] if len(names) == 4 else []
        if len(self.names) == len(names) and not any(self.names):
            return Roles(list(range(len(names))), ordered)
        found = [self.matching(name) for name in names]
        if any(len(columns) != 1 for columns in found):
            raise InputError(f"the table needs one column each named {', '.join(names)}. {self}")
        return Roles([columns[0] for columns in found], ordered)

    def __str__(self) -> str:
        if not any(self.names):
            return f"There is no header; the columns are numbered 1 to {len(self.names)}"
        listed = ", ".join(map(self.label, range(min(len(self.names), 60))))
        return f"The columns are: {listed}{', ...' * (len(self.names) > 60)}"
