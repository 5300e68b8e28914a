"""Rows with their ends moved outward, or only the pieces that this adds."""

from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from cgm.errors import InputError
from cgm.graphs.groups.byte_strings import Texts
from cgm.graphs.groups.numbering import listed_numbers
from cgm.graphs.times.ends import decimal_sum
from cgm.io.files.source import Passes
from cgm.io.rows.derived.uncut import check_cuttable
from cgm.io.rows.derived.write import write_derived
from cgm.io.rows.strands import is_minus, on_minus_strand
from cgm.io.tables.batches import Batch, Batches
from cgm.io.tables.input_table import InputTable
from cgm.io.values.printing import Decimals
from cgm.query.answers.rows import all_rows
from cgm.query.job import Job
from cgm.query.query import Answer
from cgm.query.values import distance, expect
from cgm.runtime.transport import Array
from cgm.sweep.parts import Parts
from cgm.sweep.shares import RowLines, Shares
from cgm.sweep.spans import Derived
from cgm.wording import count

_MOST_PLACES = 18
_TOO_FAR = "a padded row would reach outside the 64-bit range; use less --before or --after"


class _Padding(NamedTuple):
    """All in units that are `factor` times as fine as the rows'. Times are integers here."""

    before: Any
    after: Any
    dtype: np.dtype[Any]
    factor: int = 1
    places: int = 0
    """The decimal places of those units, if they are finer than the rows'."""
    first: int | None = None
    """The first position of a chromosome."""
    lengths: Array | None = None
    """Where the chromosome of each of this rank's groups ends."""
    is_minus: Array | None = None
    """Whether each of those groups is on the minus strand."""

    def of(self, batch: Batch) -> tuple[Array, Array, Array, Array]:
        """The new start, the old start and end, and the new end."""
        start, end = (side.view(np.int64) if side.dtype.kind in "mM" else side for side in batch.values[:2])
        left, right, is_float = self.before, self.after, start.dtype.kind == "f"
        if len(start) and not is_float:
            most = max(left, right) if self.is_minus is not None else None
            lowest, highest = (int(bound) * self.factor for bound in (start.min(), end.max()))
            if lowest - (most or left) <= -(2**63) or highest + (most or right) >= 2**63:
                raise InputError(_TOO_FAR)
        if self.factor > 1:
            start, end = start * self.factor, end * self.factor
        if self.is_minus is not None:
            turned = self.is_minus[batch.codes]
            left, right = np.where(turned, right, left), np.where(turned, left, right)
        low, high = decimal_sum(start, -left), decimal_sum(end, right)
        if is_float and not (np.isfinite(low).all() and np.isfinite(high).all()):
            raise InputError(_TOO_FAR)
        if self.first is not None and low.min(initial=self.first) < self.first:
            np.maximum(low, np.minimum(start, self.first), out=low)
        if self.lengths is not None:
            np.minimum(high, self.lengths[batch.codes], out=high)
        return low, start, end, high

    def typed(self, values: Array) -> Any:
        return Decimals(values, self.places) if self.places else values.view(self.dtype)


def pad(job: Job, before: Any, after: Any, outside: bool) -> Answer:
    if before is None and after is None:
        raise InputError("pad needs --before, --after or both")
    job.open(Passes.MANY)
    table, job.could_spill = job.table, True
    check_cuttable(table)
    if job.needs_all_rows:
        job.load()

    def keep(batches: Batches) -> Any:
        kept = job.comm._store.list(narrows=True)
        has_codes = table.is_stranded or job.query.genome is not None
        for values, codes in batches:
            kept.append(Batch(values[:2], codes if has_codes else None))
        return kept

    rows = table.read(keep, job.comm._store.list)
    job.phases.begin("solve")
    padding = _with_limits(job, _padding(table, before, after), rows)

    def lines(batch: Batch, first_row: int) -> Derived:
        low, start, end, high = padding.of(batch)
        row = np.arange(first_row, first_row + len(low))
        if outside:
            low, high = np.column_stack([low, end]).ravel(), np.column_stack([start, high]).ravel()
            pieces = np.flatnonzero(low < high)
            row, low, high = first_row + (pieces >> 1), low[pieces], high[pieces]
        return Derived(row, (padding.typed(low), padding.typed(high)))

    def all_lines() -> Any:
        first_row = table.rows.start
        for batch in rows:
            yield lines(batch, first_row)
            first_row += len(batch.values[0])

    blank = lines(table._pass.blank(0), 0)
    parts = Parts(blank, all_lines)
    if job.query.verify:
        _verify(job, parts, padding, outside)
    job.write(lambda out: write_derived(out, table, RowLines(parts, Shares(table.rows))))
    total = parts.total(job.comm)
    return Answer(
        total, f"{count(total, 'piece')} beside {all_rows(job)}" if outside else f"Padded {all_rows(job)}"
    )


def _padding(table: InputTable, *given: Any) -> _Padding:
    dtype, amounts = table.notation.dtype("coordinate"), []
    for flag, text in zip(("--before", "--after"), given):
        amount = distance(table, flag, text)
        if amount is not None and not isinstance(amount, np.timedelta64) and amount < 0:
            raise InputError(f"{flag} may not be negative")
        if table.notation.is_whole or table.is_inclusive:
            expect(table, flag, amount)
        amounts.append(amount if table.rows.total else None)
    if dtype.kind == "f":
        return _Padding(float(amounts[0] or 0), float(amounts[1] or 0), dtype)
    if dtype.kind in "mM":
        fine = np.result_type(dtype, *(amount.dtype for amount in amounts if amount is not None))
        tick = _tick(fine)
        before, after = (0 if amount is None else int(amount // tick) for amount in amounts)
        return _Padding(before, after, fine, int(_tick(dtype) // tick))
    exact, places = [Fraction(str(amount or 0)) for amount in amounts], table.scale.coordinate
    for more in range(_MOST_PLACES - places + 1):
        units = [amount * 10**more for amount in exact]
        if all(amount.denominator == 1 and amount < 2**63 for amount in units):
            return _Padding(int(units[0]), int(units[1]), dtype, 10**more, places + more if more else 0)
    raise InputError("--before and --after need more than 18 digits in the rows' units; round them")


def _tick(dtype: np.dtype[Any]) -> Any:
    return np.ones((), f"m8[{np.datetime_data(dtype)[0]}]")


def _with_limits(job: Job, padding: _Padding, rows: Any) -> _Padding:
    table, given = job.table, job.query.genome
    names = Texts(*table._pass.names.names())
    if table.is_stranded:
        padding = padding._replace(is_minus=is_minus(table.split_names(names)[-1]))
    origin = int(table.is_inclusive and not table.origin)
    if not table.notation.is_time and (
        table.is_genomic or table.roles.is_on_chromosomes or given is not None
    ):
        padding = padding._replace(first=origin)
    if given is None:
        return padding
    from cgm.io.tables.genome import read_genome

    if job.row_count and not table.group_columns:
        raise InputError("--genome needs the rows' chromosomes; name their column with --group")
    if padding.dtype.kind != "i" or padding.places or table.scale.coordinate:
        raise InputError("--genome is for whole positions, not for times or fractions")
    genome = read_genome(job.comm, given, needs_lengths=True).as_spelled_in(table)
    with job.comm.agreeing():
        lengths = genome.lengths[listed_numbers(names, genome.numbers)] + origin
        for (start, _), codes in rows:
            for name in table.split_names(names)[0].take(codes[start > lengths[codes]][:1]).tolist():
                raise InputError(
                    f"{table.name} has rows beyond the end of {name.decode(errors='replace')}, "
                    f"so {job.query.genome_name} is for another assembly"
                )
    return padding._replace(lengths=lengths)


def _verify(job: Job, parts: Parts[Derived], padding: _Padding, outside: bool) -> None:
    from cgm.verify.padding import padded

    job.phases.begin("verify")
    table, graph, lengths = job.table, job.graph, None
    with job.comm.agreeing():
        found = [
            (part.row - table.rows.start, *(s.values if padding.places else s for s in part.ends or ()))
            for part in (parts.blank, *parts)
        ]
    if padding.lengths is not None:
        by_code = np.zeros(table.renumbering.max(initial=-1) + 1, np.int64)
        by_code[table.renumbering] = padding.lengths
        lengths = by_code[graph.group if graph.group is not None else []]
    job.details["verified"] = proved = padded(
        graph,
        [np.concatenate(column) for column in zip(*found)],
        before=padding.before,
        after=padding.after,
        outside=outside,
        factor=padding.factor,
        is_minus=on_minus_strand(table).whole() if table.is_stranded else False,
        first=padding.first,
        last=lengths,
    )
    job.notes.append(f"Verified: {proved}")
