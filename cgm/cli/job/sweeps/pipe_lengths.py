"""The depth and the gaps of a sorted pipe as it arrives. The functions work like those of `pipe`."""

from collections.abc import Callable, Iterator
from typing import Any

from cgm.cli.job.length_answers import Measured, write_histogram
from cgm.cli.job.solve import arguments
from cgm.cli.job.state import Job
from cgm.cli.job.sweeps.depth import least_listed
from cgm.cli.job.sweeps.pipe import write_live
from cgm.cli.job.sweeps.sorted_input import SortedInput
from cgm.interval.coverage import bins, events, stretches
from cgm.interval.coverage.holes import Holes
from cgm.interval.coverage.tally import Tally
from cgm.interval.spans import Depths, SpanParts, lengths_of, some
from cgm.interval.sweeps import components
from cgm.interval.sweeps.rows import Rows
from cgm.io.files.output import Output
from cgm.io.files.spool import Spool

Parts = Iterator[Any]
"""Spans, and None when the rows have ended, as `write_live` takes them."""


def depth(job: Job, out: Output | None) -> Measured:
    def listed(like: Rows, parts: Parts) -> Parts:
        least = least_listed(job, like)
        return (part and some(part, part.depth.view("i8") >= least) for part in parts)

    written, tally = _sweep(job, out, listed)
    return Measured(written, tally.stats())


def depth_bins(job: Job, out: Output | None) -> Measured:
    def binned(like: Rows, parts: Parts) -> Parts:
        grid, still, count = None, None, 0
        for part in parts:
            if part is None:
                yield None
            elif len(part.start):
                grid = grid or bins.Grid(arguments(job)["size"], like, part.start[0])
                count += bins.bins_opened(grid, part := grid.fitted(part), still)
                bins.check_count(count, job.options.limit, is_all=False)
                still = yield from bins.sweep(grid, part, still)
        yield bins.as_bins(grid or bins.Grid(None, like, None), still)

    written, tally = _sweep(job, out, binned)
    return Measured(written, tally.stats())


def depth_histogram(job: Job, out: Output | None) -> Measured:
    _, tally = _sweep(job, None, lambda like, parts: parts)
    found = tally.histogram()
    if out is not None:
        write_histogram(job, out, found)
    return Measured(found, tally.stats())


def gaps(job: Job, out: Output | None) -> SpanParts:
    def parts(given: SortedInput) -> Parts:
        like, holes, reach, last = given.no_rows(), None, None, None
        for closed, last in components.sweep(given.rows()):  # noqa: B007
            holes = holes or Holes(closed, **arguments(job), is_empty=False)
            found, reach = holes.step(closed, reach)
            yield found
        yield None
        rest = last.as_spans(like) if last else like.no_spans(weighted=False)
        yield (holes or Holes(rest, **arguments(job), is_empty=True)).step(rest, reach, is_last=True)[0]

    return SpanParts([].__iter__, write_live(job, out, parts), None)


def _sweep(job: Job, out: Output | None, shaped: Callable[[Rows, Parts], Parts]) -> tuple[SpanParts, Tally]:
    tallies: list[Tally] = []  # one for each pass, of which the last counts

    def all_stretches(given: SortedInput, like: Rows) -> Parts:
        def noted(columns: list[Any]) -> Depths:
            part = stretches.as_depths(like, columns)
            tallies[-1].add(part.depth.view("i8"), lengths_of(part.start, part.end))
            return part

        state, to_come = stretches.State(), events.events_of(like)
        for due, to_come in events.of_sorted_rows(given.rows()):  # noqa: B007
            columns, state = stretches.step(due, state)
            yield noted(columns)
        yield None
        columns, state = stretches.step(to_come, state)
        yield noted(columns)
        yield noted(stretches.in_columns([state.open]))

    def parts(given: SortedInput) -> Parts:
        tallies.append(Tally(job.comm, like := given.no_rows(), Spool))
        return shaped(like, all_stretches(given, like))

    return SpanParts([].__iter__, write_live(job, out, parts), None), tallies[-1]
