"""The answers about lengths: the depth and the gaps."""

from functools import partial
from typing import Any

import numpy as np

from cgm.errors import InputError
from cgm.graphs.decimals import to_units
from cgm.graphs.gap import typed_months
from cgm.interval.components.merge import merged_spans
from cgm.interval.depth.extents import BeyondEnd, Extents
from cgm.interval.depth.stretches import Stretches
from cgm.interval.depth.tally import DepthStats, Histogram, Tally
from cgm.interval.terms import as_given
from cgm.io.text.writer import LineStyle
from cgm.io.values.printing import Column, as_text, in_decimals
from cgm.io.write import write_table
from cgm.query.answers.rows import all_rows
from cgm.query.job import Job
from cgm.query.query import Answer
from cgm.query.values import distance, expect, stretch
from cgm.runtime.transport import Array
from cgm.sweep.parts import Parts
from cgm.sweep.source import RowSource
from cgm.sweep.spans import Spans, groups_of
from cgm.wording import count, number

_BYTES_A_CHECKED_BIN = 300
_TIME_UNITS = {"days": 86400, "hours": 3600, "minutes": 60}


def depth(job: Job, target: Any, at_least: float | None, at_most: float | None) -> Answer:
    tally = Tally(stretches := _stretches(job, target))
    least, most = (to_units(depth, job.table.scale.weight) for depth in (at_least, at_most))
    spans = stretches.at_least(least, most)
    job.check("depth", spans, at_least=least, target=_target(stretches), at_most=most)
    job.write_spans(spans)
    bounds = [
        f"{number(n)} or {side}" for n, side in ((at_least, "more"), (at_most, "less")) if n is not None
    ]
    kind = f"depth {' and '.join(bounds)}" if bounds else "constant depth"
    answer = _of_depth(job, tally, f"{count(spans.total(job.comm), 'span')} of {kind}")
    return answer._replace(
        picture={"steps": stretches.at_least(0)}
        | ({"spans": spans} if at_least or at_most is not None else {})
    )


def bins(job: Job, target: Any, size: Any, limit: int | None, capacity: float | None) -> Answer:
    from cgm.interval.depth.bins import bins_of

    tally = Tally(stretches := _stretches(job, target))
    if (months := typed_months(as_text(size))) is None:
        expect(job.table, "--bin", size := distance(job.table, "--bin", size))
    found = bins_of(stretches, size := size if months is None else months, limit, job.table.terms, capacity)
    plain = found if capacity is None else found.each(lambda part: part.spans)
    job.require_room_to_hold(plain, _BYTES_A_CHECKED_BIN, "bins")
    job.check("depth_bins", plain, size=size, target=_target(stretches))
    job.write_spans(found)
    answer = _of_depth(job, tally, count(found.total(job.comm), "bin"))
    return answer._replace(picture={"steps": plain, "capacity": capacity})


def histogram(job: Job, target: Any) -> Answer:
    found = (tally := Tally(stretches := _stretches(job, target))).histogram()
    job.check("depth_histogram", found, target=_target(stretches))

    def columns(part: Histogram) -> dict[str, Column]:
        scale = job.table.scale
        return {
            "depth": in_decimals(part.depth, scale.weight),
            "length": in_decimals(part.length, scale.coordinate),
        }

    job.write(lambda out: write_table(out, found, columns, LineStyle(missing=b"")))
    listed = count(found.total(job.comm), "distinct depth")
    answer = _of_depth(job, tally, listed + ", with lengths in seconds" * job.table.notation.is_time)
    return answer._replace(picture={"steps": stretches.at_least(0)})


def gaps(job: Job, target: Any, min_length: Any) -> Answer:
    from cgm.interval.gaps import gaps_between

    genome = _genome(job)
    spans = merged_spans(source := _source(job))
    if genome:
        extents = _extents(job, genome)
        spans, target = _along(job, extents, spans), (extents.start, extents.end)
    elif target := stretch(job.table, "--target", target):
        expect(job.table, "--target", *target)
    least = distance(job.table, "--min-length", min_length)
    found = gaps_between(source, spans, target, least)
    job.check("gaps", found, target=target, min_length=least)
    job.write_spans(found)
    total = found.total(job.comm)
    return Answer(total, f"{count(total, 'gap')} left uncovered by {all_rows(job)}", {"spans": found})


def _source(job: Job) -> RowSource:
    if not (job.query.split or job.query.counts_files):
        return job.source()
    from cgm.query.covering import covering

    return covering(job)


def _stretches(job: Job, target: Any) -> Stretches:
    genome = _genome(job)
    extents = (
        partial(_extents, job, genome) if genome else None if target is None else partial(_range, job, target)
    )
    try:
        return Stretches(_source(job), extents)
    except BeyondEnd as error:
        raise _of_another_assembly(job, error.group) from None


def _range(job: Job, target: Any) -> Extents:
    """The same range in every group."""
    table, ends = job.table, stretch(job.table, "--target", target)
    assert ends is not None
    expect(table, "--target", *ends)
    if not ends[0] <= ends[1]:
        raise InputError("the target must not end before it starts")
    own = [table.notation.dtype("coordinate")] * bool(job.row_count)
    if (dtype := np.result_type(*own, *map(np.asarray, ends))).kind not in "ifmM":
        raise InputError("--target: the range is outside the 64-bit range")
    groups = table.groups.total if table.groups else 1
    return Extents(np.asarray(ends[0], dtype)[()], np.broadcast_to(np.asarray(ends[1], dtype), groups))


def _target(stretches: Stretches) -> tuple[Any, Array] | None:
    return (stretches.extents.start, stretches.extents.end) if stretches.extents else None


def _genome(job: Job) -> Any:
    if job.query.genome is None:
        return None
    from cgm.io.tables.genome import read_genome

    return read_genome(job.comm, job.query.genome, needs_lengths=True)


def _extents(job: Job, genome: Any) -> Extents:
    """Add the chromosomes with no rows as groups. The table and any graph then have the new codes."""
    from cgm.io.tables.genome import add_absent_groups

    table = job.table
    if len(table.group_columns) > 1 or (job.row_count and not table.group_columns):
        raise InputError(
            "--genome needs the rows to be grouped by their chromosomes alone, without --stranded"
        )
    if table.notation.dtype("coordinate").kind != "i" or table.scale.coordinate:
        raise InputError("--genome is for whole positions; for times and fractions, use --target")
    codes, lengths = add_absent_groups(table, genome.as_spelled_in(table))
    if job.graph is not None:
        job.graph.group, job.graph.group_names = codes[groups_of(job.graph)], table.groups
    origin = int(table.is_inclusive and not table.origin)
    return Extents(origin, lengths + origin, codes)


def _along(job: Job, extents: Extents, spans: Parts[Spans]) -> Parts[Spans]:
    """The spans in the codes of the extents."""
    codes = extents.codes
    assert codes is not None
    spans = spans.each(lambda part: part._replace(group=codes[groups_of(part)]))

    def first_too_far() -> list[int]:
        """A row that only overhangs, as an extended read may, says nothing about the assembly."""
        beyond = (groups_of(part)[part.start > extents.end[part.group]] for part in spans)
        return next((group[:1].tolist() for group in beyond if len(group)), [])

    if beyond := [code for own in job.comm.all_gather_from(first_too_far) for code in own]:
        raise _of_another_assembly(job, min(beyond))
    return spans


def _of_another_assembly(job: Job, group: int) -> InputError:
    name, path = job.table.group_names([group])[0], job.query.genome_name
    return InputError(
        f"{job.table.name} has rows beyond the end of {name}, so {path} is for another assembly"
    )


def _of_depth(job: Job, tally: Tally, listed: str) -> Answer:
    stats, weight = as_given(tally.stats(), job.table.scale), job.weight_name
    job.details["depth"] = stats._asdict()
    what = "number of files" if job.query.counts_files else "depth" if weight is None else f"sum of {weight}"
    said = (
        f"The {what} peaks at {number(stats.peak)} "
        f"(mean {_rounded(stats.mean)}, median {number(stats.median)}, 95th percentile {number(stats.p95)}); "
        f"{_covered(job, stats)}; the result has {listed}"
    )
    said = said if stats.extent else "No row has a positive length, so the depth is 0"
    return Answer(stats.peak, said)


def _covered(job: Job, stats: DepthStats) -> str:
    if not job.table.notation.is_time:
        return f"the rows cover a length of {number(stats.covered)} out of {number(stats.extent)}"
    unit, size = next(
        ((unit, size) for unit, size in _TIME_UNITS.items() if stats.extent >= 2 * size), ("seconds", 1)
    )
    return f"the rows cover {_rounded(stats.covered / size)} of {_rounded(stats.extent / size)} {unit}"


def _rounded(amount: float) -> str:
    return number(round(amount) if amount >= 1000 else float(f"{amount:.4g}"))
