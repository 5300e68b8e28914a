"""Peaks: the highest, that of each group, and every local one."""

from typing import Any

import numpy as np

from cgm.graphs.decimals import from_units
from cgm.interval.cliques import maximal, peaks
from cgm.io.files.output import Output
from cgm.io.write import check_rows, write_subset
from cgm.query.answers.rows import AMONG, all_rows, filled
from cgm.query.file_rows import FileRows
from cgm.query.job import Job
from cgm.query.query import Answer
from cgm.sweep.parts import Parts
from cgm.sweep.source import RowSource
from cgm.sweep.spans import Spans
from cgm.wording import count, number


def clique(job: Job) -> Answer:
    live: list[FileRows] = []

    def sweep(source: RowSource) -> peaks.Clique:
        if isinstance(source, FileRows) and source.is_live and job.out is not None:
            check_rows(job.out, job.table)
            source.keeps_text = True
            live.append(source)
        return peaks.peak(source)

    def write(out: Output) -> None:
        if live:
            live[0].live.write_retained(out, Parts.of(found.members))
        else:
            write_subset(out, job.table, Parts.of(found.members))

    found = job.solve("clique", sweep)
    job.write(write)
    weight, said = _peak(job, found.group, found.start, found.end, found.size, found.weight)
    return Answer(weight, said, {"chosen": found.members})


def group_cliques(job: Job) -> Answer:
    """The members are found only for a checker or a picture."""
    chosen, spans = job.solve("group_cliques", lambda source: (None, maximal.group_peaks(source)))
    highest: list[tuple[Any, ...]] = []

    def note(part: Spans) -> None:
        weights = part.size if part.weight is None else part.weight
        best = int(weights.argmax())
        if not highest or weights[best] > highest[0][-1]:
            group = None if part.group is None else part.group[best]
            highest[:] = [(group, part.start[best], part.end[best], part.size[best], weights[best])]

    listed = Parts.of(spans).shown_to(job.comm, note)
    job.write_spans(listed)
    groups = job.details["groups"] = listed.total(job.comm)
    offers = [span for own in job.comm.all_gather(highest) for span in own]
    weight, said = _peak(job, *max(offers, key=lambda span: span[-1], default=(None, None, None, 0, 0)))
    said = f"{said}; this is the highest of {count(groups, 'per-group peak')}" if groups else said
    return Answer(weight, said, {"chosen": chosen})


def maximal_cliques(job: Job) -> Answer:
    spans = Parts.of(job.solve("maximal_cliques", maximal.every_clique))
    job.write_spans(spans)
    found = spans.total(job.comm)
    return Answer(found, filled(job, AMONG, found, "maximal clique"))


def _peak(job: Job, group: Any, start: Any, end: Any, size: int, weight: Any) -> tuple[float, str]:
    """A clique's weight, and the sentence that says how much, how many rows, and where or when."""
    weight = from_units(weight.item() if isinstance(weight, np.generic) else weight, job.table.scale.weight)
    if size == 0:
        return weight, "There are no rows, so there is no peak"
    table = job.table
    if table.origin and start < end:
        start += table.origin
    (end,) = table.written_ends(np.array([start]), np.array([end]))
    name = None if group is None else table.group_names([group])[0]
    start, end = table.show_coordinate(start), table.show_coordinate(end)
    job.details["peak"] = {"rows": int(size), "group": name, "start": start, "end": end}
    where = f"at {start}" if start == end else f"from {start} to {end}"
    where += "" if name is None else f" in group {name}"
    overlap = f"{size:,} of {all_rows(job)} {'is active' if size == 1 else 'overlap'} {where}"
    if job.weight_name is None:
        return weight, f"At the peak, {overlap}"
    return weight, f"The sum of {job.weight_name} peaks at {number(weight)}, where {overlap}"
