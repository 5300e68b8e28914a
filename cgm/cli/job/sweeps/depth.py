"""The depth of a file, by one sweep on each rank. Each function gives its solver's result, but in parts."""

from collections.abc import Iterator
from typing import Any

from cgm.cli.job import solve as library
from cgm.cli.job.length_answers import Measured
from cgm.cli.job.option_values import load
from cgm.cli.job.state import Job
from cgm.cli.job.sweeps.narrow_columns import narrowed, widened
from cgm.cli.job.sweeps.sorted_input import NotSorted, SortedInput, index_for_messages, read_sorted
from cgm.cli.job.sweeps.unsorted_input import read_unsorted, room
from cgm.graphs.intervals import Intervals
from cgm.interval.coverage import events
from cgm.interval.coverage.events import Events, Source
from cgm.interval.coverage.stretches import Stretches, least_level
from cgm.interval.coverage.tally import Tally
from cgm.interval.sweeps.rows import Rows
from cgm.io import limits
from cgm.io.files.spool import Spool

_BYTES_AN_OPEN_ROW = 256  # while its end is sorted with as many new events


def solve(job: Job, graph: Intervals) -> Measured:
    """The solver for when all rows are in memory."""
    from cgm.interval import depth_stats

    return Measured(library.solve(job, graph), depth_stats(graph))


def depth(job: Job) -> Measured:
    stretches, tally = _swept(job)
    with job.solving():
        return Measured(stretches.listed(), tally.stats())


def depth_bins(job: Job) -> Measured:
    from cgm.interval.coverage.bins import bins_of

    stretches, tally = _swept(job)
    with job.solving():
        return Measured(bins_of(stretches, **library.arguments(job)), tally.stats())


def depth_histogram(job: Job) -> Measured:
    _, tally = _swept(job)
    with job.solving():
        return Measured(tally.histogram(), tally.stats())


def _swept(job: Job) -> tuple[Stretches, Tally]:
    try:
        like, source = _of_sorted_rows(job)
    except NotSorted:
        source = None
    if source is None:
        rows = read_unsorted(job, None)
        with job.solving():
            like, source = rows.like, events.of_unsorted_rows(rows)
        del rows
    with job.solving():
        tally = Tally(job.comm, like, Spool)
        return Stretches(job.comm, source, like, least_listed(job, like), tally.add), tally


def least_listed(job: Job, like: Rows) -> int:
    """The level of --at-least. In a pipe its units may change until the first rows are read."""
    return least_level(load(job, "--at-least", job.options.at_least), like)


def _of_sorted_rows(job: Job) -> tuple[Rows, Source | None]:
    """The events wait in a spool. There is no source if too many rows are open at once."""
    most = room(job) // _BYTES_AN_OPEN_ROW

    def consume(given: SortedInput) -> tuple[Spool[Any], Events | None]:
        spool, to_come = Spool[Any](), events.events_of(given.no_rows())
        for due, to_come in events.of_sorted_rows(given.rows()):
            if len(to_come.at) > most:
                return spool, None
            if len(due.at):
                spool.append([*map(narrowed, due)])
        return spool, to_come

    given, (spool, to_come) = read_sorted(job, consume, index_for_messages(job))

    def in_table(own: Events) -> Events:
        return own if own.group is None else own._replace(group=own.group + given.first_group)

    def due() -> Iterator[Events]:
        return (in_table(Events._make(map(widened, stored))) for stored in spool)

    like = given.no_rows()
    first = None if given.first_start is None else events.place_of(given.first_group, given.first_start)
    with job.solving():
        if job.comm.max(to_come is None):
            return like, None
        assert to_come is not None
        share = max(limits.WINDOW_ROWS, job.rows // job.comm.size)
        source = events.pass_on(job.comm, due, in_table(to_come), first, min(most, share))
    return like, source and source._replace(new_list=Spool)
