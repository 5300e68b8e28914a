"""The answers about two files that make new lines of the input's rows."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from cgm.graphs.groups.byte_strings import Texts
from cgm.interval.joins import listing
from cgm.interval.joins.listing import NO_PARTNER, Cut, Paired
from cgm.io.rows.derived.columns import Lacking
from cgm.io.rows.derived.write import write_derived
from cgm.io.values.printing import Column, Decimals
from cgm.query.answers.overlaps import BYTES_A_CHECKED_PAIR, meeting, partners, write_side_by_side
from cgm.query.answers.rows import all_rows
from cgm.query.job import Job
from cgm.query.keywords import Enough
from cgm.query.query import Answer
from cgm.query.two_sides import TwoSides
from cgm.runtime.transport import Array
from cgm.sweep.parts import Parts
from cgm.sweep.shares import RowLines, Shares
from cgm.sweep.spans import Derived
from cgm.wording import count

_RATIO_PLACES = 7


def intersect(job: Job, enough: Enough | None, limit: int | None) -> Answer:
    sides = TwoSides(job, enough)
    keeps_points = not job.table.terms().is_inclusive  # which has no way to write a row of no length
    cuts = listing.intersect(sides.join(), sides.threshold, limit, keeps_points)
    found = _written_cuts(job, sides, cuts, "intersect", keeps_points=keeps_points)
    return Answer(found, meeting(job, found, "overlap"))


def subtract(job: Job, enough: Enough | None, limit: int | None) -> Answer:
    from cgm.interval.joins import covering

    sides = TwoSides(job, enough)
    found = _written_cuts(
        job, sides, covering.subtract(sides.a, sides.b, sides.store, sides.threshold, limit), "subtract"
    )
    return Answer(found, f"{count(found, 'piece')} of {all_rows(job)} left outside {sides.other.name}")


def join(job: Job, enough: Enough | None, left: bool, limit: int | None) -> Answer:
    sides = TwoSides(job, enough)
    paired = listing.pairs(sides.join(partners(job, sides)), sides.threshold, limit, left=left, measures=True)
    if job.query.verify:
        sides.check("pairs", *_as_claim(job, paired.parts), left=left)
    lonely = _Tally(lambda part: np.count_nonzero(part.place == NO_PARTNER))
    lines = paired._replace(parts=lonely.of(paired.parts))
    job.write(
        lambda out: write_side_by_side(
            out, job, sides, lines, lambda part: {"overlap": sides.units.lengths(part.length)}
        )
    )
    found = lines.parts.total(job.comm) - (without := job.comm.sum(lonely.total))
    return Answer(found, meeting(job, found) + f"; {count(without, 'row')} with no partner" * left)


def closest(job: Job, is_first: bool, signed: bool, limit: int | None) -> Answer:
    sides = TwoSides(job)
    paired = listing.closest(sides.join(partners(job, sides)), is_first, limit)
    if job.query.verify:
        u, v, gaps = _as_claim(job, paired.parts)
        sides.check("closest", u, v, abs(gaps), is_first)
    if signed:
        from cgm.io.rows.strands import on_minus_strand

        # On the minus strand, what comes after a row is upstream.
        paired = paired.beside(
            on_minus_strand(job.table),
            lambda part, is_minus: part._replace(length=np.where(is_minus, 0 - part.length, part.length)),
        )

    def distance(part: Paired) -> dict[str, Any]:
        lengths = sides.units.lengths(part.length if signed else abs(part.length))
        return {"distance": Lacking(lengths, part.place == NO_PARTNER)}

    lonely = _Tally(lambda part: np.count_nonzero(part.place == NO_PARTNER))
    lines = paired._replace(parts=lonely.of(paired.parts))
    job.write(lambda out: write_side_by_side(out, job, sides, lines, distance))
    found = lines.parts.total(job.comm) - (without := job.comm.sum(lonely.total))
    return Answer(
        found,
        meeting(job, found, "nearest pair") + f"; {count(without, 'row')} with no partner" * bool(without),
    )


def coverage(job: Job, enough: Enough | None, at_least: int, mean: bool) -> Answer:
    from cgm.interval.joins import covering

    sides = TwoSides(job, enough)
    found, lengths = (
        covering.coverage(sides.a, sides.b, sides.store, sides.threshold, at_least, mean),
        sides.units.lengths,
    )
    if job.query.verify:
        sides.check("coverage", at_least, *found.whole()[1:])

    def columns(part: covering.Coverage) -> dict[str, Any]:
        values = {"rows": part.partners, "covered": lengths(part.covered), "length": lengths(part.length)}
        values["fraction"] = _ratio(part.covered, part.length)
        return values | ({} if part.area is None else {"mean": _ratio(part.area, part.length)})

    covered = _Tally(lambda part: np.count_nonzero(part.covered))
    size = _written_with(job, covered.of(found), columns, covered)
    by = sides.other.name if at_least == 1 else f"{at_least:,} or more rows of {sides.other.name}"
    return Answer(size, f"Rows that are covered, wholly or in part, by {by}: {size:,} of {job.row_count:,}")


def map(job: Job, enough: Enough | None, asked: list[tuple[str, str]]) -> Answer:
    from cgm.interval.components.operations import operation_on
    from cgm.interval.joins.mapping import Mapped, mapped
    from cgm.query.answers.components import asked_columns

    sides = TwoSides(job, enough)
    given = asked_columns(sides.other, asked)
    sources = [*{id(values): values for values, _ in given.values()}.values()]
    cargo = Parts(tuple(values.blank for values in sources), lambda: zip(*sources, strict=True))
    operations = {
        name: (sources.index(values), operation_on(job.comm, values, how))
        for name, (values, how) in given.items()
    }
    found = mapped(sides.join(cargo), sides.threshold, operations)

    def columns(part: Mapped) -> dict[str, Any]:
        return {name: _for_all(part.columns[name], part.has_partner, how) for name, (_, how) in given.items()}

    if job.query.verify:
        held = {name: (values.whole(), how) for name, (values, how) in given.items()}
        sides.check("mapped", held, columns(found.whole()))
    met = _Tally(lambda part: np.count_nonzero(part.has_partner))
    size = _written_with(job, met.of(found), columns, met)
    return Answer(size, f"Rows with values from {sides.other.name}: {size:,} of {job.row_count:,}")


class _Tally:
    """Adds up a figure of each part, during the latest pass over them."""

    def __init__(self, figure: Callable[[Any], Any]) -> None:
        self._figure, self.total = figure, 0

    def of(self, parts: Parts[Any]) -> Parts[Any]:
        def counted(passing: Iterable[Any]) -> Iterator[Any]:
            total = 0
            for part in passing:
                total += int(self._figure(part))
                yield part
            self.total = total

        return parts.through(parts.blank, counted)


def _written_cuts(job: Job, sides: TwoSides, cuts: RowLines[Cut], checker: str, **more: Any) -> int:
    if job.query.verify:
        job.require_room_to_hold(cuts.parts, BYTES_A_CHECKED_PAIR, "pieces")
        sides.check(checker, *cuts.parts.whole()[:3], **more)
    own = sides.units.coordinates
    lines = cuts.each(lambda cut: Derived(cut.row, (own(cut.start), own(cut.end)), is_cut=cut.is_cut))
    job.write(lambda out: write_derived(out, job.table, lines))
    return cuts.parts.total(job.comm)


def _written_with(
    job: Job, parts: Parts[Any], columns: Callable[[Any], dict[str, Any]], tally: _Tally
) -> int:
    """Write every row with new columns, and return the tally of all ranks."""
    lines = RowLines(parts, Shares(job.table.rows)).each(lambda part: Derived(part.row, values=columns(part)))
    job.write(lambda out: write_derived(out, job.table, lines, as_attribute=job.label_attribute))
    parts.total(job.comm)
    return int(job.comm.sum(tally.total))


def _as_claim(job: Job, paired: Parts[Paired]) -> Any:
    job.require_room_to_hold(paired, BYTES_A_CHECKED_PAIR, "pairs")
    return paired.each(lambda part: (part.row, part.partner_row, part.length)).whole()


def _ratio(part: Array, whole: Array) -> Column:
    """Rounded, but to 0 or 1 only if it is that. A row of no length has 0."""
    one = 10**_RATIO_PLACES
    units = np.rint(part / np.where(whole > 0, whole, 1) * one).astype(np.int64)
    units += (units == 0) & (part > 0)
    units -= (units == one) & (part < whole)
    return Decimals(units, _RATIO_PLACES)


def _for_all(values: Any, has_partner: Array, operation: str) -> Any:
    """A column for all rows, from the values of those that have a partner."""
    if isinstance(values, Texts):
        lengths = np.zeros(len(has_partner), np.int64)
        lengths[has_partner] = values.lengths
        return Texts.sized(values.data, lengths)
    column = np.full(len(has_partner), np.nan if values.dtype.kind == "f" else 0, values.dtype)
    column[has_partner] = values
    return (
        column if values.dtype.kind == "f" or operation == "count-distinct" else Lacking(column, ~has_partner)
    )
