"""One pass of one rank over its part of a table, which yields the rows in batches."""

from __future__ import annotations

from abc import abstractmethod
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cgm.graphs.decimals import total_bound
from cgm.graphs.groups.byte_strings import Texts
from cgm.graphs.groups.kernels import NameTable
from cgm.graphs.groups.numbering import intern
from cgm.graphs.times.ends import decimal_sum
from cgm.graphs.times.placeholders import is_endless
from cgm.io.passes.fields import DROPPED, ODD, PLAIN, BatchFields, Known
from cgm.io.passes.general import Row, Sifted, end_places, ends_endless_rows, has_as_of, read_row
from cgm.io.tables.batches import Batch, Batches, value_faults
from cgm.io.tables.derive import (
    OpenRows,
    Refusal,
    as_refusals,
    clock_changes,
    derive,
    drops_instants,
    may_stand_for_no_end,
    placeholders,
    stand_for_no_end,
)
from cgm.io.tables.roles import Roles
from cgm.io.text.dialect import Dialect, Sieve
from cgm.io.values.fields import Contradiction, Invalid, field_text
from cgm.io.values.notation import Kind, Notation, Revised, kind_of

if TYPE_CHECKING:
    from cgm.io.passes.local_times import LocalTimes

SKIPPED = "skipped {invalid row}"
SKIP_ADVICE = " (--skip-invalid drops such rows)"
_OPEN = "counted {row} with no end as open until --as-of"
_LASTS = (
    "the row lasts some time, but the rows already answered were taken as points; "
    "add --closed to keep them all, or drop --sorted"
)
_MOST_SIFTED = 60


class Halt(NamedTuple):
    """Why a pass stopped at a record: an error (`cause`), a new `notation`, or else the end of the rows."""

    offset: int
    cause: str | None = None
    notation: Notation | None = None
    is_unread: bool = False
    """Whether it was the consumer that stopped, so that rows may follow."""


class RankReader(Batches):
    """Reads a part in one notation. `halt` is set if it stopped early. An offset locates a record."""

    def __init__(self, dialect: Dialect, roles: Roles, notation: Notation, skip_invalid: bool) -> None:
        super().__init__(roles, notation)
        self.dialect, self.skip_invalid = dialect, skip_invalid
        self.tally: Counter[str] = Counter()
        self.empty_rows = 0
        """How many have no length, whether they were kept or not."""
        self.weight_bound = 0
        """At least the sum of the weights, if they are decimals."""
        self.sifted: set[bytes] = set()
        """Some values that the sieve did not want, for as long as it has wanted none."""
        self.cross_check = dialect.cross_check(roles)
        self.first_skipped: Halt | None = None
        self.halt: Halt | None = None
        self._turnover: int | float = 0
        self._sieve, self._values = dialect.sieve_for(roles), roles.values

    @abstractmethod
    def _keep(self, fields: Any, offset: int, kept: NDArray[np.bool_] | None, odd: dict[int, Row]) -> Any:
        """Note which records of a batch are rows, by default all. Return their groups' numbers, if any."""

    def _offered(self, batch: Batch | None, next_offset: int) -> Iterator[Batch]:
        if batch is not None:
            halt, self.halt = self.halt, Halt(next_offset, is_unread=True)
            yield batch
            self.halt = halt  # The consumer has come back for more.

    def _read_batch(self, fields: BatchFields, offset: int) -> Batch | None:
        """The rows among some records, or None if there is nothing to yield."""
        if self._sieve:
            self._sift(fields, self._sieve)
        values, still_open = self._read_plain(fields)
        local = self._local_times(fields)
        odd = self._read_odd(fields, offset, values) if fields.states.any() else {}
        if self.notation.is_searching or not self._measure_turnover(offset):
            return None
        if local:
            local.take(odd)
        values, kept = [array[: fields.count] for array in values], fields.states != DROPPED
        if still_open is not None:
            is_open, until = still_open.rows[: fields.count], still_open.until
            for index, row in ((index, row) for index, row in odd.items() if row.until is not None):
                is_open[index], until = True, row.until
            still_open = OpenRows(is_open, until, self._is_as_of_local) if is_open.any() else None
        values = self._checked(fields, offset, values, kept, still_open, local)
        if self.cross_check:
            self._cross_check(fields, offset, values, kept)
        rows = int(np.count_nonzero(kept))
        if not rows or (self.halt and (self.halt.cause or self.halt.notation)):
            return None

        mask = kept if rows < fields.count else None
        codes = self._keep(fields, offset, mask, odd)
        self.rows += rows
        typed = [
            (array if mask is None else array[mask]).view(self.notation.dtype(role))
            for array, role in zip(values, self.roles.held)
        ]
        if self.notation.scale.weight:
            self.weight_bound += total_bound(typed[-1])
        return Batch(typed, codes)

    def _local_times(self, fields: BatchFields) -> LocalTimes | None:
        roles, notation = self.roles, self.notation
        has_more = notation.coordinate is Kind.ZONED or roles.places_local_times or roles.asides
        if not (notation.is_dated and has_more) or notation.epoch:
            return None
        from cgm.io.passes.local_times import LocalTimes

        return LocalTimes(self, fields, self.dialect.columns.label)

    @cached_property
    def _is_as_of_local(self) -> bool:
        return self.roles.rule is not None and kind_of(self.roles.rule.as_of.strip()) is Kind.LOCAL

    def _measure_turnover(self, offset: int) -> bool:
        """Set it in the units of the notation, or else halt."""
        if (
            self.roles.rule
            and self.roles.rule.turnover is not None
            and self.notation.coordinate is not Kind.UNKNOWN
        ):
            try:
                self._turnover = self.notation.read_distance(self.roles.rule.turnover, self.roles.counts_time)
            except (Revised, Invalid) as error:
                self.halt = (
                    Halt(offset, notation=error.notation)
                    if isinstance(error, Revised)
                    else Halt(offset, f"--turnover {error}")
                )
                return False
        return True

    def _sift(self, fields: BatchFields, sieve: Sieve) -> None:
        if sieve.wanted and not self.rows and len(self.sifted) < _MOST_SIFTED:
            values = NameTable()
            intern(values, fields.texts(sieve.column, np.flatnonzero(fields.states == PLAIN)))
            self.sifted.update(Texts(*values.names())[:_MOST_SIFTED].tolist())
        self.tally[sieve.note] += fields.sift(sieve)

    def _cross_check(
        self, fields: BatchFields, offset: int, values: list[NDArray[Any]], kept: NDArray[np.bool_]
    ) -> None:
        assert self.cross_check is not None
        self.cross_check.see(fields, offset, values, kept)

    def _read_plain(self, fields: BatchFields) -> tuple[list[NDArray[Any]], OpenRows | None]:
        """Parse the PLAIN records. A date column shared by the start and the end is parsed once."""
        wanted, roles, notation = self._values, self.roles, self.notation
        of_end = end_places(roles) if has_as_of(roles) else []
        lacking = [fields.lacks(wanted[place][1]) for place in of_end]
        is_open: Any = np.logical_and.reduce(lacking) if of_end else np.False_
        values: list[NDArray[Any]] = []
        for place, (role, column) in enumerate(wanted):
            if (first := wanted.index((role, column))) < place:
                values.append(values[first].copy())
            elif place in of_end and is_open.any():
                is_open &= fields.states == PLAIN
                fields.states += (passed_over := is_open * np.uint8(DROPPED))
                values.append(fields.read(column, role, notation))
                values[-1] = (values[-1].view(np.int64) * ~is_open).view(values[-1].dtype)
                fields.states -= passed_over
            else:
                values.append(fields.read(column, role, notation))
        if may_stand_for_no_end(roles, notation) and ((values[0] > values[1]) & ~is_open).any():
            is_open = is_open | stand_for_no_end(values[0], values[1], notation)
        if notation.day and ends_endless_rows(roles):
            is_open = is_open | is_endless(values[1], notation.day)
        until = self._as_of() if of_end and is_open.any() else None
        if until is None and is_open.ndim:
            fields.doubt(is_open)
        return values, OpenRows(is_open & (fields.states == PLAIN), until) if of_end else None

    def _as_of(self) -> Any:
        """None if the general reader must first revise the notation, or refuse it."""
        assert self.roles.rule is not None
        try:
            return self.notation.read_given(self.roles.rule.as_of.strip())
        except (Invalid, Revised):
            return None

    def _read_odd(self, fields: BatchFields, offset: int, values: list[NDArray[Any]]) -> dict[int, Row]:
        """Give the ODD records to the general reader, and return those that are rows."""
        rows, odd = {}, np.flatnonzero(fields.states == ODD)
        seen, counts = fields.alike(odd)
        values[:] = (array if array.flags.writeable else array.copy() for array in values)
        fields.states[odd] = DROPPED
        for (index, start, record), count in zip(fields.records(seen), counts.tolist()):
            try:
                if self.dialect.ends_rows(record):
                    self.halt = Halt(offset + start)
                elif not self.dialect.is_remark(record):
                    row = self._read_row(record, fields.known(index))
                    for array, value in zip(values, row.values):
                        array[index] = value
                    rows[index], fields.states[index] = row, ODD
            except Sifted:
                assert self._sieve is not None
                self.tally[self._sieve.note] += 1
            except Revised as revision:
                self.halt = Halt(offset + start, notation=revision.notation)
            except Contradiction as error:
                self.halt = Halt(offset + start, str(error))
            except Invalid as error:
                self._refuse(offset + start, str(error), count, error.remedy)
            if self.halt:
                fields.shorten(index)
                break
        return rows

    def _read_row(self, record: Any, known: Known) -> Row:
        return read_row(record, self.dialect, self.roles, self.notation, known)

    def _checked(
        self,
        fields: BatchFields,
        offset: int,
        values: list[NDArray[Any]],
        kept: NDArray[np.bool_],
        still_open: OpenRows | None,
        local: LocalTimes | None,
    ) -> list[NDArray[Any]]:
        """The arrays of `Roles.held`. The rows that break a rule between values are dropped from `kept`."""
        roles, label = self.roles, self.dialect.columns.label
        refusals = as_refusals(value_faults(roles, values, label), roles, self.notation)
        refusals += (Refusal(*fault) for fault in self.dialect.finish(values, kept, self.tally))
        if roles.unix_start:
            values[:2] = (side + roles.unix_start * 10**self.notation.digits for side in values[:2])
        if roles.is_derived and kept.any():
            place = local.placed if local and roles.places_local_times else None
            values, found = derive(roles, self.notation, values, still_open, label, place)
            refusals += found
        elif len(values) > len(roles.held):
            values = values[:2] + values[-1:] * (roles.weight is not None)
        if kept.any():
            refusals[:0] = clock_changes(roles, self.notation, values[0], values[1], label)
            refusals[:0] = local.contradictions(values[0], values[1], still_open) if local else ()
            refusals += placeholders(roles, self.notation, values[0], values[1], label)
        if self._turnover:
            lasts, values[1] = values[0] < values[1], decimal_sum(end := values[1], self._turnover)
            refusals.append(
                Refusal(values[1] < end, "with --turnover the row reaches outside the 64-bit range")
            )
        if not self.notation.has_lengths and not self._turnover:
            refusals.append(Refusal(values[0] < values[1], _LASTS, is_fatal=True))
        for bad, cause, remedy, is_fatal in refusals:
            bad &= kept
            if count := int(np.count_nonzero(bad)):
                ((_, start, record),) = fields.records(np.flatnonzero(bad)[:1])
                written = self.dialect.fields(record)
                texts = (field_text(b"".join(written[column : column + 1])) for _, column in roles.values)
                if is_fatal:
                    self._stop(offset + start, cause.format(*texts))
                else:
                    self._refuse(offset + start, cause.format(*texts), count, remedy)
                kept &= ~bad
        if still_open is not None:
            self.tally[_OPEN] += int(np.count_nonzero(kept & still_open.rows))
        if local:
            local.note(kept, self.tally)
        if roles.rule and (roles.rule.skip_empty or (roles.is_log and not self._turnover)) and kept.any():
            is_empty = (~lasts if self._turnover else values[0] == values[1]) & kept
            self.empty_rows += int(np.count_nonzero(is_empty))
            if roles.rule.skip_empty or drops_instants(roles, self.notation):
                kept &= ~is_empty
        return values

    def _stop(self, offset: int, cause: str) -> None:
        if self.halt is None or offset < self.halt.offset:
            self.halt = Halt(offset, cause)

    def _refuse(self, offset: int, cause: str, count: int, remedy: str | None) -> None:
        if not self.skip_invalid:
            self._stop(offset, cause + (SKIP_ADVICE if remedy is None else f" ({remedy})"))
            return
        self.tally[SKIPPED] += count
        if remedy is not None:
            self.tally[f"{{skipped row}} may be real data: {remedy}"] += count
        if self.first_skipped is None or offset < self.first_skipped.offset:
            self.first_skipped = Halt(offset, cause)
