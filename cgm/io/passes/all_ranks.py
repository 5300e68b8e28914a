"""Read a table on all ranks, again if its notation widens, and agree on what was found.

If several records stop a pass, the first in the file decides. So the ranks together do exactly
what one rank would do, reading from the top.
"""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator
from typing import Any

from cgm.errors import InputError, NoSuchFeature
from cgm.graphs.decimals import PLACES
from cgm.graphs.times.rule import Rule
from cgm.io.files.source import ByteSource
from cgm.io.options import ReadOptions
from cgm.io.passes.rank_reader import SKIPPED, Halt, RankReader
from cgm.io.tables.derive import after_all_rows, of_empty_rows
from cgm.io.tables.input_table import Index
from cgm.io.tables.roles import Roles
from cgm.io.text.dialect import Dialect
from cgm.io.values.fields import field_text
from cgm.io.values.notation import Choice, Kind, Notation
from cgm.wording import with_count


class TableReader(ABC):
    """Its methods are collective, except `start` and `locate`."""

    finished: Any
    """The last of the `passes`."""

    def __init__(self, source: ByteSource, dialect: Dialect, roles: Roles, options: ReadOptions) -> None:
        self.comm, self.source, self.dialect, self.roles = source.comm, source, dialect, roles
        self.notation = _first_notation(dialect, roles, options, source.is_live)
        self._skip_invalid = options.skip_invalid
        self._earlier_end: Halt | None = None
        self._is_whole = True
        self.rows_end: int | None = None
        """Where the rows end, if something else follows them."""

    def start(self, index: Any = None) -> Any:
        """Start a new pass in the current notation."""
        batches = self._new_pass(index)
        batches.halt = self._earlier_end
        return batches

    @abstractmethod
    def _new_pass(self, index: Any) -> RankReader: ...

    @abstractmethod
    def locate(self, offsets: list[int]) -> list[str]:
        """The places, such as "line 17", of the records at some ascending offsets of this rank's part."""

    def _leave_rest(self, batches: RankReader, halt: Halt) -> None:  # noqa: B027
        """Called on the rank on which the rows have ended before the input has."""

    def passes(self, index: Index) -> Iterator[Any]:
        """Yield passes, as `InputTable.passes` does, until the notation fits the whole file."""
        comm, source, self._earlier_end = self.comm, self.source, None
        while True:
            yield (batches := self.start(index() if index else None))
            own = batches.halt, batches.rows, batches.empty_rows, batches.weight_bound
            halts, rows, *totals = zip(*comm.all_gather(own))
            rank, halt = next(((rank, halt) for rank, halt in enumerate(halts) if halt), (comm.size, None))
            if halt and halt.cause:
                with comm.agreeing():
                    if comm.rank == rank:
                        source.check_intact(halt.offset)
                raise source.fault(self._place_on(rank, halt.offset), halt.cause)
            if halt and halt.notation:
                self.notation = halt.notation
            elif self.notation.is_searching:
                self.notation = self.notation.after_search()
            elif not (source.is_live and any(rows)) and (revised := after_all_rows(batches, rows, *totals)):
                self.notation = revised
            else:
                break
        self._is_whole = not (halt and halt.is_unread)
        if halt:
            if comm.rank > rank:  # Nothing after the halt counts: it may be something other than rows.
                self._earlier_end = halt
                batches = self.start(index() if index else None)
            yield batches if comm.rank > rank else None
            with comm.agreeing():
                if comm.rank == rank and self._is_whole:
                    self._leave_rest(batches, halt)
        self.rows_end = halt.offset if halt and self._is_whole else None
        if self._is_whole:
            self._check_rows_together(batches)
        self.finished = batches

    def _check_rows_together(self, finished: RankReader) -> None:
        comm, source, sieve = self.comm, self.source, self.dialect.sieve
        if finished.cross_check:
            for rank, fault in enumerate(comm.all_gather(finished.cross_check.fault(comm))):
                if fault:
                    raise source.fault(self._place_on(rank, fault[0]), fault[1])
        if sieve and sieve.wanted:
            counts = finished.rows + finished.empty_rows + finished.tally[SKIPPED], finished.tally[sieve.note]
            wanted, others, found = zip(*comm.all_gather((*counts, finished.sifted)))
            if any(others) and not any(wanted):
                asked, listed = (
                    ", ".join(map(field_text, names)) for names in (sieve.wanted, sorted(set().union(*found)))
                )
                raise NoSuchFeature(
                    f"{source.name}: no row has the type {asked} of --feature; the types are {listed}"
                )

    def notes(self, finished: RankReader) -> tuple[list[str], int]:
        """The summary's notes on a pass, and the number of invalid rows that it dropped."""
        own = finished.tally, finished.first_skipped, finished.rows, finished.empty_rows
        tallies, firsts, rows, empty = zip(*self.comm.all_gather(own))
        tally: Counter[str] = sum(tallies, Counter())
        skipped, notes = tally.pop(SKIPPED, 0), [*self.dialect.notes, *self.roles.notes]
        if skipped and self._is_whole:
            rank, first = next((rank, first) for rank, first in enumerate(firsts) if first)
            place = self._place_on(rank, first.offset)
            if not any(rows) and not any(empty):
                raise self.source.fault(place, f"{first.cause}; no row is valid")
            notes.append(
                f"{with_count(SKIPPED, skipped)} ({'the first at ' * (skipped > 1)}{place}: {first.cause})"
            )
        if any(empty) and not self.roles.is_of_points:
            tally[of_empty_rows(self.roles, finished.notation, sum(empty) == sum(rows))] = sum(empty)
        notes += (with_count(note, count) for note, count in sorted(tally.items()))
        return notes + self._assumptions(self.comm.broadcast(finished.notation)), skipped

    def _assumptions(self, notation: Notation) -> list[str]:
        """Notes on how ambiguous values were interpreted, for the user to check."""
        notes = {
            "read the dates as day, month, year": notation.day_first is Choice.FIRST,
            "read the dates as month, day, year": notation.day_first is Choice.SECOND,
            "read the comma as the decimal mark": notation.mark == ",",
            "the times have no date, so all are treated as on one day": notation.coordinate is Kind.CLOCK
            and not self.roles.groups,
        }
        return [note for note, holds in notes.items() if holds]

    def _place_on(self, rank: int, offset: int) -> str:
        return str(self.comm.broadcast(self.locate([offset] if self.comm.rank == rank else []), rank)[0])


def _first_notation(dialect: Dialect, roles: Roles, options: ReadOptions, is_live: bool) -> Notation:
    if options.decimal not in (None, ".", ","):
        raise InputError(f"--decimal takes . or , and not {options.decimal!r}")
    rule = roles.rule or Rule()
    return Notation(
        Kind.ZONED if rule.epoch else dialect.first_kind,
        has_clock=bool(rule.epoch or roles.clocks),
        unit=rule.unit,
        epoch=rule.epoch,
        epoch_zone=rule.zone,
        is_slurm=roles.job is not None or dialect.format == "sacct",
        kilo=1000
        if roles.weight is not None and "energy" in dialect.columns.label(roles.weight).lower()
        else 1024,
        # A live pipe cannot widen its scale later, so it starts with spare room. Corners are never added.
        scales=() if roles.rule is None else (6, 9) if is_live else PLACES,
        is_in_minutes=roles.is_in_minutes,
        is_whole=dialect.is_whole,
        places_local_times=roles.places_local_times,
        has_lengths=not roles.is_of_points,
        day_first={None: Choice.OPEN, True: Choice.FIRST, False: Choice.SECOND}[options.day_first],
        point={None: Choice.OPEN, ".": Choice.FIRST, ",": Choice.SECOND}[options.decimal],
        # Semicolons come from the locales in which 1.234 is over a thousand.
        doubted_marks=",." if dialect.delimiter == b";" else ",",
    )
