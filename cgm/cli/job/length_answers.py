"""Like `answers`, for the results about lengths: the depth and the gaps. All are collective."""

from typing import Any, NamedTuple

from cgm.cli.job.state import Answer, Job
from cgm.interval.coverage.tally import DepthStats, Histogram
from cgm.interval.spans import Gaps, SpanParts, in_parts
from cgm.interval.terms import as_given
from cgm.io.files.output import Output
from cgm.io.text.writer import LineStyle
from cgm.io.values.printing import in_decimals
from cgm.io.write import write_spans, write_table
from cgm.wording import count, number

_TIME_UNITS = {"days": 86400, "hours": 3600, "minutes": 60}


class Measured(NamedTuple):
    """A solver's result, with the depth statistics for the summary."""

    result: Any
    stats: DepthStats


def depths(job: Job, measured: Measured) -> Answer:
    least = job.options.at_least
    spans = count(job.comm.sum(in_parts(measured.result).length), "span")
    kind = "constant depth" if least is None else f"depth {number(least)} or more"
    answer = _of_depth(job, measured, f"{spans} of {kind}")
    return answer._replace(picture={"spans": measured.result}) if least else answer


def bins(job: Job, measured: Measured) -> Answer:
    return _of_depth(job, measured, count(job.comm.sum(in_parts(measured.result).length), "bin"))


def histogram(job: Job, measured: Measured) -> Answer:
    listed = count(job.comm.sum(len(measured.result.depth)), "distinct depth")
    answer = _of_depth(job, measured, listed + ", with lengths in seconds" * job.source.notation.is_time)
    return answer._replace(write=lambda out: write_histogram(job, out, measured.result))


def write_histogram(job: Job, out: Output, found: Histogram) -> None:
    scale = job.source.scale
    columns = {
        "depth": in_decimals(found.depth, scale.weight),
        "length": in_decimals(found.length, scale.coordinate),
    }
    write_table(out, [columns].__iter__, len(found.depth), LineStyle(missing=b""), is_held=True)


def gaps(job: Job, listed: Gaps | SpanParts) -> Answer:
    found = job.comm.sum(in_parts(listed).length)
    said = f"{count(found, 'gap')} left uncovered by {count(job.rows, 'row')}"
    return Answer(
        found, said, lambda out: write_spans(out, job.source, listed), {"spans": listed}, is_of_lengths=True
    )


def _of_depth(job: Job, measured: Measured, listed: str) -> Answer:
    stats, weight = as_given(measured.stats, job.source.scale), job.weight_name
    job.details["depth"] = stats._asdict()
    said = (
        f"The {'depth' if weight is None else f'sum of {weight}'} peaks at {number(stats.peak)} "
        f"(mean {_rounded(stats.mean)}, median {number(stats.median)}, 95th percentile {number(stats.p95)}); "
        f"{_covered(job, stats)}; the result has {listed}"
    )
    return Answer(
        stats.peak,
        said if stats.extent else "No row has a positive length, so the depth is 0",
        lambda out: write_spans(out, job.source, measured.result),
        is_of_lengths=True,
        claim=measured.result,
    )


def _covered(job: Job, stats: DepthStats) -> str:
    if not job.source.notation.is_time:
        return f"the rows cover a length of {number(stats.covered)} out of {number(stats.extent)}"
    unit, size = next(
        ((unit, size) for unit, size in _TIME_UNITS.items() if stats.extent >= 2 * size), ("seconds", 1)
    )
    return f"the rows cover {_rounded(stats.covered / size)} of {_rounded(stats.extent / size)} {unit}"


def _rounded(amount: float) -> str:
    return number(round(amount) if amount >= 1000 else float(f"{amount:.4g}"))
