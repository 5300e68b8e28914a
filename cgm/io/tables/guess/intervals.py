"""Detect the roles of the columns in a table of intervals."""

from collections.abc import Sequence

from cgm.errors import Ambiguous
from cgm.graphs.column_names import unit_named
from cgm.io.options import Question, ReadOptions
from cgm.io.tables.columns import Columns
from cgm.io.tables.guess.chromosome import find_chromosome
from cgm.io.tables.guess.conventions import check_lengths, check_units, holds_end, settles_short_times
from cgm.io.tables.guess.dates import with_dates
from cgm.io.tables.guess.jobs import find_jobs, has_steps_by_name, refuse_steps
from cgm.io.tables.guess.looks import Looks
from cgm.io.tables.guess.sides import SideFinder
from cgm.io.tables.guess.zones import with_asides
from cgm.io.tables.roles import Roles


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
    found = with_dates(looks, undated, options)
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
        is_log=True,
    )
    taken, only_sorts = {column for _, column in roles.values}, Question.ORDER in options.question

    chromosome = None if options.epoch else find_chromosome(looks, sides[0].column, taken)
    if chromosome and chromosome.is_sure:
        is_guessed = roles.is_guessed or not options.group
        roles = roles._replace(groups=[chromosome.column], is_guessed=is_guessed, is_on_chromosomes=True)
    elif chromosome and options.group is None and not groups:
        raise Ambiguous(
            f"{columns.label(chromosome.column)} may name chromosomes; "
            f"add --group {columns.typed(chromosome.column)} if it does, and --group none if not"
        )

    if (job := find_jobs(looks, {*taken, *roles.groups})) is not None and options.format not in (
        "csv",
        "tsv",
    ):
        roles = roles._replace(job=job)
    elif job is None and has_steps_by_name(looks):
        refuse_steps(options)

    notes = [check_lengths(looks, found, options)]
    if settles_short_times(looks, found, options):
        roles, options = roles._replace(is_in_minutes=options.unit == "min"), options._replace(unit=None)
    if duration is not None:
        check_units(looks, sides[0], duration, options)
    if start and end and options.inclusive is None and not (options.closed or options.epoch or only_sorts):
        notes.append(holds_end(looks, start, end, bool(roles.groups or chromosome), is_bed=bool(groups)))
        options = options._replace(inclusive=notes[-1] is not None)

    roles = columns.completed(roles._replace(notes=(*filter(None, notes),)), options)
    assert roles.rule is not None
    named = None if duration is None or options.unit else unit_named(columns.names[duration])
    roles = roles._replace(rule=roles.rule._replace(unit=named or roles.rule.unit))
    return with_asides(looks, roles, sides, options)
