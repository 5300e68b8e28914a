"""Which columns are read, and as what."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, Self

from cgm.graphs.times.rule import Rule, TimeParts
from cgm.io.options import Question


class Roles(NamedTuple):
    """The columns to read, counted from 0."""

    coordinates: list[int]
    ordered: list[tuple[int, int]]
    """Pairs of indices into `coordinates` whose first may not exceed their second."""
    weight: int | None = None
    groups: Sequence[int] = ()
    clocks: Sequence[int | None] = ()
    """Each coordinate's time-of-day column, if any has its date and time in separate columns."""
    duration: int | None = None
    """With it there is one coordinate: the start, or the end if `lacks_start`."""
    lacks_start: bool = False
    rule: Rule | None = None
    """None for the corners of a diagram."""
    job: int | None = None
    """The column of Slurm job IDs. Rows that are job steps are skipped."""
    notes: tuple[str, ...] = ()
    """Notes for the user on other possible interpretations."""
    is_guessed: bool = False
    """Whether the header or the values chose a column, and not the user or the format."""
    is_log: bool = False
    """Whether rows may be open or have no length, which is unusual in a genomic format."""
    counts_time: bool = False
    """Whether the coordinates are times even if they are plain numbers."""
    is_in_minutes: bool = False
    """Whether a time such as 10:30 is minutes and seconds."""
    is_on_chromosomes: bool = False
    is_weight_assumed: bool = False
    """Whether the format chose the weight, and not the user."""
    is_half_open: bool = True
    """Whether rows that only touch do not meet."""
    question: Question = Question.MEETING
    is_stranded: bool = False
    """Whether the last of the groups is the strand, and spans are to be written by chromosome."""
    zones: Sequence[int] = ()
    """For each coordinate, the column that names its zone, if there is any."""
    elapsed: int | None = None
    """A duration beside the start and the end, which shows where the clocks changed."""
    elapsed_unit: int | None = None
    suspended: int | None = None
    """The part of a row that `elapsed` leaves out."""
    unix_start: int | None = None
    """The Unix time from which the coordinates count."""

    @property
    def values(self) -> list[tuple[str, int]]:
        """The role and the column of each number or time that is read."""
        others = [*(("clock", column) for column in self.clocks), ("duration", self.duration)]
        listed = [*(("coordinate", column) for column in self.coordinates), *others, ("weight", self.weight)]
        return [(role, column) for role, column in listed if column is not None]

    @property
    def held(self) -> list[str]:
        """The roles of a batch's arrays."""
        coordinates = len(self.coordinates) if self.rule is None else 2
        return ["coordinate"] * coordinates + ["weight"] * (self.weight is not None)

    @property
    def asides(self) -> list[int]:
        """The columns that only help to read the times."""
        return [column for column in (*self.zones, self.elapsed, self.suspended) if column is not None]

    @property
    def is_of_points(self) -> bool:
        """Whether the end is the start itself."""
        is_same = (
            self.is_log and self.duration is None and len({*self.coordinates}) == 1 >= len({*self.clocks})
        )
        return is_same and not (
            self.rule and (self.rule.inclusive or self.rule.skip_empty or self.rule.as_of)
        )

    @property
    def places_local_times(self) -> bool:
        """Whether a time with no zone is given one."""
        return bool(self.zones or (self.rule and self.rule.zone and not self.rule.epoch))

    @property
    def columns(self) -> list[int]:
        """All columns that are needed."""
        job = [] if self.job is None else [self.job]
        return sorted({*(column for _, column in self.values), *self.groups, *self.asides, *job})

    @property
    def is_derived(self) -> bool:
        """Whether the start and the end are other than the first two values."""
        rule = self.rule or Rule()
        changes_end = rule.overnight or rule.inclusive or rule.as_of is not None
        return bool(self.clocks) or self.duration is not None or changes_end or self.places_local_times

    def parts(self, values: Sequence[Any]) -> TimeParts:
        """Label `values`, one for each of `self.values`, by the part of the interval that each gives."""
        rest = iter(values)
        sides = [next(rest) for _ in self.coordinates]
        clocks = [None if column is None else next(rest) for column in self.clocks or [None] * len(sides)]
        if self.duration is None:
            return TimeParts(*sides[:2], *clocks[:2])
        if self.lacks_start:
            return TimeParts(end=sides[0], end_clock=clocks[0], duration=next(rest))
        return TimeParts(sides[0], start_clock=clocks[0], duration=next(rest))

    def moved(self, place: Callable[[int], int]) -> Self:
        """The same roles in a table where column c is at `place(c)`."""

        def move(column: int | None) -> Any:
            return None if column is None else place(column)

        return self._replace(
            coordinates=[*map(place, self.coordinates)],
            weight=move(self.weight),
            groups=[*map(place, self.groups)],
            clocks=[*map(move, self.clocks)],
            duration=move(self.duration),
            job=move(self.job),
            zones=[*map(place, self.zones)],
            elapsed=move(self.elapsed),
            suspended=move(self.suspended),
        )
