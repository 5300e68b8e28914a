"""Turns each form of result into an `Answer`: a value, a summary, a table and a picture. All collective."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from cgm.cli.arguments.definitions import Words
from cgm.cli.job.state import Answer, Job
from cgm.graphs.decimals import from_units
from cgm.interval.spans import SpanParts, Spans, in_parts
from cgm.io.files.output import Output
from cgm.io.tables.per_row import PerRow, pieces_of
from cgm.io.write import check_rows, write_columns, write_labels, write_reordered, write_spans, write_subset
from cgm.runtime.transport import Array
from cgm.wording import count, number

if TYPE_CHECKING:
    from cgm.interval import Clique, Stats


def labels(job: Job, classes: PerRow, column: str, sentence: str) -> Answer:
    found = _classes(job, classes)
    said = _filled(job, sentence, found, column)
    return Answer(
        found,
        said,
        lambda out: write_labels(out, job.source, column, classes, job.label_attribute),
        {"labels": classes},
    )


def forest(job: Job, parents: Array, noun: str) -> Answer:
    roots = job.comm.sum(int(np.count_nonzero(parents < 0)))
    said = f"{count(roots, noun)} over {_rows(job)}"
    return Answer(
        roots,
        said,
        lambda out: write_labels(out, job.source, "parent", parents, job.label_attribute),
        {"parents": parents},
    )


def subset(job: Job, chosen: Array, what: Words) -> Answer:
    size = job.comm.sum(int(np.count_nonzero(chosen)))
    said = f"{_text_of(job, what)}: {size:,} of {job.rows:,}"
    return Answer(size, said, lambda out: write_subset(out, job.source, chosen), {"chosen": chosen})


def spans(job: Job, listed: Spans | SpanParts, noun: str, sentence: str) -> Answer:
    found = job.comm.sum(in_parts(listed).length)
    return Answer(
        found, _filled(job, sentence, found, noun), lambda out: write_spans(out, job.source, listed)
    )


def aggregates(job: Job, result: tuple[Spans, dict[str, Any]]) -> Answer:
    merged = spans(job, result[0], "span", "{counted} merged from {rows}")
    return merged._replace(write=lambda out: write_spans(out, job.source, *result))


def heaviest(job: Job, result: tuple[Array, float]) -> Answer:
    chosen, weight = result[0], from_units(result[1], job.source.scale.weight)
    answer = subset(job, chosen, "Heaviest set of non-overlapping rows")
    said = f"{answer.sentence}, with a total weight of {number(weight)}"
    return answer._replace(value=weight, sentence=said, claim=chosen)


def reordered(job: Job, result: Array | tuple[Iterator[Array], int]) -> Answer:
    """The result is each row's place, or else this rank's share of the sorted text."""

    def write(out: Output) -> None:
        if isinstance(result, tuple):
            check_rows(out, job.source)
            job.source.write_lines(out, *result)
        else:
            write_reordered(out, job.source, result)

    return Answer(job.rows, f"Sorted {_rows(job)}", write)


def edges(job: Job, ends: tuple[Array, Array], noun: str) -> Answer:
    found = job.comm.sum(len(ends[0]))
    said = f"{count(found, noun)} among {_rows(job)}"
    return Answer(found, said, lambda out: write_columns(out, dict(zip("uv", ends))), {"edges": ends})


def members(job: Job, pairs: tuple[Array, Array], column: str, noun: Words) -> Answer:
    found = _classes(job, pairs[0])
    said = f"{count(found, _text_of(job, noun))} among {_rows(job)}"
    return Answer(found, said, lambda out: write_columns(out, dict(zip((column, "vertex"), pairs))))


def peak(job: Job, clique: Clique) -> Answer:
    weight, said = _peak(job, clique.group, clique.start, clique.end, clique.size, clique.weight)
    chosen = clique.members
    return Answer(weight, said, lambda out: write_subset(out, job.source, chosen), {"chosen": chosen})


def group_peaks(job: Job, result: tuple[Array | None, Spans | SpanParts]) -> Answer:
    chosen, peaks = result
    groups = job.details["groups"] = job.comm.sum(in_parts(peaks).length)
    weight, said = _highest(job, peaks)
    said = f"{said}; this is the highest of {count(groups, 'per-group peak')}" if groups else said
    return Answer(weight, said, lambda out: write_spans(out, job.source, peaks), {"chosen": chosen})


def figures(job: Job, stats: Stats) -> Answer:
    job.details.update(stats._asdict())
    own = slice(None if job.comm.rank == 0 else 0)
    columns = {name: np.array([figure])[own] for name, figure in stats._asdict().items()}
    said = (
        f"The graph of {_rows(job)} in {count(stats.groups, 'group')} has {count(stats.edges, 'edge')} and "
        f"{count(stats.components, 'component')}; the largest degree is {stats.largest_degree:,} "
        f"and the peak depth is {stats.peak_depth:,}"
    )
    return Answer(stats.edges, said, lambda out: write_columns(out, columns))


def _rows(job: Job) -> str:
    return count(job.rows, "row")


def _classes(job: Job, labels: PerRow) -> int:
    """The number of classes, given labels that count from 0."""
    return job.comm.max(max((int(piece.max(initial=-1)) for piece in pieces_of(labels)), default=-1)) + 1


def _text_of(job: Job, words: Words) -> str:
    return words if isinstance(words, str) else words(job)


def _filled(job: Job, sentence: str, found: int, noun: str) -> str:
    return sentence.format(found=f"{found:,}", counted=count(found, noun), rows=_rows(job))


def _highest(job: Job, listed: Spans | SpanParts) -> tuple[float, str]:
    """The first of the heaviest spans, as `_peak` describes it."""

    def first_heaviest(part: Spans) -> tuple[Any, ...]:
        weights = part.size if part.weight is None else part.weight
        best = int(weights.argmax())
        group = None if part.group is None else part.group[best]
        return group, part.start[best], part.end[best], part.size[best], weights[best]

    own = (first_heaviest(part) for part in in_parts(listed).parts() if len(part.start))
    mine = max(own, key=lambda span: span[-1], default=None)
    found = filter(None, job.comm.all_gather(mine))
    return _peak(job, *max(found, key=lambda span: span[-1], default=(None, None, None, 0, 0)))


def _peak(job: Job, group: Any, start: Any, end: Any, size: int, weight: Any) -> tuple[float, str]:
    """A clique's weight, and the sentence that says how much, how many rows, and where or when."""
    weight = from_units(weight.item() if isinstance(weight, np.generic) else weight, job.source.scale.weight)
    if size == 0:
        return weight, "There are no rows, so there is no peak"
    table = job.source
    if table.origin and start < end:
        start += table.origin
    (end,) = table.written_ends(np.array([start]), np.array([end]))
    name = None if group is None else table.group_names([group])[0]
    start, end = table.show_coordinate(start), table.show_coordinate(end)
    job.details["peak"] = {"rows": int(size), "group": name, "start": start, "end": end}
    where = f"at {start}" if start == end else f"from {start} to {end}"
    where += "" if name is None else f" in group {name}"
    overlap = f"{size:,} of {_rows(job)} {'is active' if size == 1 else 'overlap'} {where}"
    if job.weight_name is None:
        return weight, f"At the peak, {overlap}"
    return weight, f"The sum of {job.weight_name} peaks at {number(weight)}, where {overlap}"
