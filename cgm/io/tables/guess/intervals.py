"""Detect the roles of the columns in a table of intervals."""

from collections.abc import Sequence

from cgm.graphs.column_names import unit_named
from cgm.io.options import ReadOptions
from cgm.io.tables.columns import POINTS, Columns
from cgm.io.tables.guess.chromosome import find_chromosome
from cgm.io.tables.guess.conventions import check_units, doubts_of_length, holds_end
from cgm.io.tables.guess.dates import with_dates
from cgm.io.tables.guess.jobs import STEPS_COUNT, find_jobs, has_steps_by_name
from cgm.io.tables.guess.looks import Look, Looks
from cgm.io.tables.guess.sides import SideFinder
from cgm.io.tables.roles import Roles

_ONE_UNIT_LONG = f"{POINTS}; with --inclusive they are one unit long"


def interval_roles(
    columns: Columns,
    options: ReadOptions,
    defaults: Sequence[int | None] = (None, None),
    groups: Sequence[int] = (),
) -> Roles:
    """Detect the roles. `defaults` (start and end) and `groups` apply if the names do not decide."""
    looks = Looks(columns)
    finder = SideFinder(looks, options, defaults)
    undated = finder.find()
    found, of_dates = with_dates(looks, undated, options)
    start, end, duration = found
    sides = [side for side in (start, end) if side]
    clocks = [None if side.date is None else side.column for side in sides]
    roles = Roles(
        [side.column if side.date is None else side.date for side in sides],
        [(0, 1)] if duration is None else [],
        groups=groups,
        clocks=clocks if any(side.date is not None for side in sides) else (),
        duration=duration,
        lacks_start=start is None,
        is_guessed=finder.is_guessed or found != undated,
    )
    notes: list[str | None] = [*finder.notes, of_dates, doubts_of_length(looks, found, options)]
    taken = {column for _, column in roles.values}

    chromosome = None if options.epoch else find_chromosome(looks, sides[0].column, taken)
    if chromosome and chromosome.is_sure:
        roles = roles._replace(groups=[chromosome.column], is_guessed=roles.is_guessed or not options.group)
    elif chromosome and options.group is None and not groups:
        label, typed = columns.label(chromosome.column), columns.typed(chromosome.column)
        notes.append(f"all rows are one group; if {label} names chromosomes, add --group {typed}")

    if (job := find_jobs(looks, taken)) is not None and options.format not in ("csv", "tsv"):
        roles = roles._replace(job=job)
    elif job is None and has_steps_by_name(looks):
        notes.append(STEPS_COUNT)

    if start and end and options.inclusive is None and not (options.closed or options.epoch):
        is_inclusive, note = holds_end(looks, start, end, is_genomic=bool(roles.groups))
        options = options._replace(inclusive=is_inclusive)
        notes.append(note)
    if duration is not None:
        notes.append(check_units(looks, sides[0], duration, options))

    may_be_inclusive = roles.groups or looks.of(sides[-1].column) is Look.DATE
    of_points = _ONE_UNIT_LONG if may_be_inclusive else POINTS
    roles = columns.completed(roles._replace(notes=(*filter(None, notes),), of_points=of_points), options)
    assert roles.rule is not None
    named = None if duration is None or options.unit else unit_named(columns.names[duration])
    return roles._replace(rule=roles.rule._replace(unit=named or roles.rule.unit))
