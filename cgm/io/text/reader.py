"""Read a text on all ranks, again if its notation widens, and agree on what was found.

If several records stop a pass, the first in the file decides. So the ranks together do exactly
what one rank would do, reading from the top.
"""

from collections import Counter
from collections.abc import Callable
from typing import Any, TypeVar

from cgm.graphs.times.rule import Rule
from cgm.io.files.source import Progress
from cgm.io.options import ReadOptions
from cgm.io.tables.batches import Batches
from cgm.io.tables.input_table import Index
from cgm.io.tables.roles import Roles
from cgm.io.text.byte_ranges import ByteRange, LiveRange
from cgm.io.text.dialect import Dialect
from cgm.io.text.rank_reader import EMPTY, SKIPPED, Halt, RankReader
from cgm.io.values.notation import Choice, Kind, Notation
from cgm.runtime import InputError
from cgm.wording import with_count

T = TypeVar("T")


class TextReader:
    """Reads this rank's `part`. Its methods are collective, except `start`."""

    def __init__(
        self, part: ByteRange, dialect: Dialect, roles: Roles, options: ReadOptions, progress: Progress | None
    ) -> None:
        self.comm = part.source.comm
        self.part, self.dialect, self.roles = part, dialect, roles
        self.notation = _first_notation(dialect, roles, options)
        self._skip_invalid, self._progress = options.skip_invalid, progress
        self._earlier_end: Halt | None = None
        self._is_whole = True

    def start(self, extents: Any = None) -> RankReader:
        """Start a new pass in the current notation."""
        settings = self.notation, self._skip_invalid, extents, self._progress
        batches = RankReader(self.part, self.dialect, self.roles, *settings)
        batches.halt = self._earlier_end
        return batches

    def read(self, consume: Callable[[Batches], T], index: Index) -> tuple[RankReader, T]:
        """Read until the notation fits the whole file. Returns the last pass and `consume`'s result."""
        comm, source, self._earlier_end = self.comm, self.part.source, None
        while True:
            batches = self.start(index() if index else None)
            with comm.agreeing():
                result = consume(batches)
            halts = enumerate(comm.all_gather(batches.halt))
            rank, halt = next(((rank, halt) for rank, halt in halts if halt), (comm.size, None))
            if halt and halt.cause:
                with comm.agreeing():
                    if comm.rank == rank:
                        source.check_intact(halt.offset)
                raise InputError(f"{source.at(self._place_on(rank, halt.offset))}: {halt.cause}")
            if halt and halt.notation:
                self.notation = halt.notation
            elif self.notation.is_searching:
                self.notation = self.notation.after_search()
            else:
                break
            del result
        self._is_whole = not (halt and halt.is_unread)
        if halt:
            with comm.agreeing():
                if comm.rank > rank:  # Nothing after the halt counts: it may be something other than rows.
                    self._earlier_end = halt
                    batches = self.start(index() if index else None)
                    result = consume(batches)
                elif comm.rank == rank and self._is_whole:
                    if isinstance(self.part, LiveRange) and batches.first_skipped:
                        self.part.advance(halt.offset, batches.first_skipped.offset)
                    source.read_to_end(halt.offset)
        return batches, result

    def locate(self, offsets: list[int]) -> list[str]:
        """The places, such as "line 17", of the records at some ascending offsets of this rank's part."""
        return [self.part.source.place(number) for number in self.part.line_numbers(offsets)]

    def notes(self, finished: RankReader) -> tuple[list[str], int]:
        """The summary's notes on a pass, and the number of invalid rows that it dropped."""
        tallies, firsts, rows = zip(
            *self.comm.all_gather((finished.tally, finished.first_skipped, finished.rows))
        )
        tally: Counter[str] = sum(tallies, Counter())
        skipped, notes = tally.pop(SKIPPED, 0), [*self.dialect.notes, *self.roles.notes]
        if skipped and self._is_whole:
            rank, first = next((rank, first) for rank, first in enumerate(firsts) if first)
            place = self._place_on(rank, first.offset)
            if not any(rows) and not tally[EMPTY]:
                raise InputError(f"{self.part.source.at(place)}: {first.cause}; no row is valid")
            notes.append(
                f"{with_count(SKIPPED, skipped)} ({'the first at ' * (skipped > 1)}{place}: {first.cause})"
            )
        notes += (with_count(note, count) for note, count in sorted(tally.items()))
        return notes + _assumptions(self.comm.broadcast(finished.notation), self.roles), skipped

    def _place_on(self, rank: int, offset: int) -> str:
        return str(self.comm.broadcast(self.locate([offset] if self.comm.rank == rank else []), rank)[0])


def _first_notation(dialect: Dialect, roles: Roles, options: ReadOptions) -> Notation:
    if options.decimal not in (None, ".", ","):
        raise InputError(f"--decimal takes . or , and not {options.decimal!r}")
    rule = roles.rule or Rule()
    return Notation(
        Kind.ZONED if rule.epoch else dialect.first_kind,
        has_clock=bool(rule.epoch or roles.clocks),
        unit=rule.unit,
        epoch=rule.epoch,
        is_slurm=roles.job is not None or dialect.format == "sacct",
        day_first={None: Choice.OPEN, True: Choice.FIRST, False: Choice.SECOND}[options.day_first],
        point={None: Choice.OPEN, ".": Choice.FIRST, ",": Choice.SECOND}[options.decimal],
        # Semicolons come from the locales in which 1.234 is over a thousand.
        doubted_marks=",." if dialect.delimiter == b";" else ",",
    )


def _assumptions(notation: Notation, roles: Roles) -> list[str]:
    """Notes on how ambiguous values were interpreted, for the user to check."""
    notes = {
        "read the dates as day, month, year": notation.day_first is Choice.FIRST,
        "read the dates as month, day, year": notation.day_first is Choice.SECOND,
        "read the comma as the decimal mark": notation.mark == ",",
        "the times have no date, so all are treated as on one day": notation.coordinate is Kind.CLOCK
        and not roles.groups,
    }
    return [note for note, holds in notes.items() if holds]
