"""Answer a sorted pipe as it arrives, on rank 0, with the sweeps that serve a file.

Each function has a solver's name. It writes the result to `out`, unless that is None, and returns as
much of the solver's result as the summary needs.
"""

from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from itertools import takewhile
from typing import Any

import numpy as np

from cgm.cli.job.state import Job
from cgm.cli.job.sweeps.cliques import in_blocks
from cgm.cli.job.sweeps.sorted_input import SortedInput, read_sorted
from cgm.graphs.groups.byte_strings import Texts
from cgm.interval.clique import Clique, as_clique
from cgm.interval.spans import SpanParts, Spans, joined, some
from cgm.interval.sweeps import cliques
from cgm.interval.sweeps.clique_joins import group_peaks, one_peak
from cgm.interval.sweeps.components import repeated, sweep
from cgm.interval.sweeps.rows import Rows
from cgm.io.files.output import Output
from cgm.io.tables.input_table import Index
from cgm.io.tables.per_row import PerRow
from cgm.io.tables.table import unused_name
from cgm.io.values.printing import Coded, Column
from cgm.io.write import append_spans

_LAST_BATCH: Index = partial(deque, maxlen=1)


def components(job: Job, out: Output | None) -> PerRow:
    table, name = job.source, job.problem.form.words["column"]
    labelled_rows, column, key = table.labelled, unused_name(name, table.columns.names), None
    if table.labels_by_key(out, job.label_attribute):
        from cgm.io.formats.keyed.labels import keyed, live_key

        key = live_key(table, name)
        labelled_rows = partial(keyed, table, key)

    def consume(given: SortedInput) -> tuple[bytes, int]:
        heading = table.heading(None if key else column, key)
        label = labelled = 0  # of the open component, and its rows so far
        for closed, last in sweep(given.rows()):
            sizes = np.append(closed.size, last.size)
            sizes[0] -= labelled
            if out is not None:
                out.append(heading)
                out.append(labelled_rows(table.extents[-1], np.concatenate([*repeated(label, sizes)])))
            heading, label, labelled = b"", label + len(closed.size), last.size
        return heading, label if labelled else -1

    _, (heading, label) = read_sorted(job, consume, _LAST_BATCH)
    with job.solving(), job.comm.agreeing():
        if out is not None and heading:
            out.append(heading)
    if out is not None and key:
        table.write_trailer(out)
    return np.array([label])


def merge(job: Job, out: Output | None) -> SpanParts:
    def spans(given: SortedInput) -> Iterator[tuple[Spans, Any]]:
        return ((closed, partial(last.as_spans, given.no_rows())) for closed, last in sweep(given.rows()))

    return _write_spans(job, out, spans, weighted=False)


def maximal_cliques(job: Job, out: Output | None) -> SpanParts:
    def spans(given: SortedInput) -> Iterator[tuple[Spans, Any]]:
        for window, still in cliques.sweep(in_blocks(given.rows(), 1)):
            yield window.spans(), lambda still=still: cliques.last_window(still).spans()

    return _write_spans(job, out, spans, weighted=True)


def group_cliques(job: Job, out: Output | None) -> tuple[None, SpanParts]:
    def spans(given: SortedInput) -> Iterator[tuple[Spans, Any]]:
        held = None
        for window, still in cliques.sweep(in_blocks(given.rows(), 1)):
            done, held = _finished_peaks(held, window, given.no_rows())
            yield done, partial(_last_peaks, held, still, given.no_rows())

    return None, _write_spans(job, out, spans, weighted=True)


_Held = tuple[Spans, Any] | None
"""The peak so far of the last group, and its exact load."""


def _finished_peaks(held: _Held, window: cliques.Window, like: Rows) -> tuple[Spans, _Held]:
    spans, loads, _ = group_peaks(window)
    if not loads:
        return like.no_spans(weighted=True), held
    last_load = loads[-1]
    if held and spans.group is not None and held[0].group[0] != spans.group[0]:  # type: ignore[index]
        spans = joined([held[0], spans])
    elif held and held[1] >= loads[0]:
        last_load = held[1] if len(spans.start) == 1 else last_load
        spans = joined([held[0], some(spans, slice(1, None))])
    return some(spans, slice(-1)), (some(spans, slice(-1, None)), last_load)


def _last_peaks(held: _Held, still: cliques.Open, like: Rows) -> Spans:
    done, held = _finished_peaks(held, cliques.last_window(still), like)
    assert held is not None
    return joined([done, held[0]])


def clique(job: Job, out: Output | None) -> Clique:
    """Keeps only the text of the open rows and of the best clique so far."""
    table = job.source

    def consume(given: SortedInput) -> tuple[bytes, Any]:
        heading, best, still = table.heading(None), None, None
        numbers, lines = [np.empty(0, np.int64)], [Texts.of([])]

        def rows() -> Iterator[Rows]:
            for batch in in_blocks(given.rows(), 1):
                extent = table.extents[-1]
                numbers.append(extent.first_row + np.arange(extent.rows))
                lines.append(table.lines(extent))
                yield batch

        def text_of(wanted: Any) -> Texts:
            return Texts.concatenated(lines).take(np.searchsorted(np.concatenate(numbers), wanted))

        def better(window: cliques.Window) -> Any:
            spans, loads, members = one_peak(window)
            return (loads[0], spans, text_of(members)) if loads and (not best or loads[0] > best[0]) else best

        for window, still in cliques.sweep(rows()):
            best = better(window)
            numbers, lines = [still.numbers], [text_of(still.numbers)]
        return heading, still and better(cliques.last_window(still))

    _, (heading, best) = read_sorted(job, consume, _LAST_BATCH)
    with job.solving():
        with job.comm.agreeing():
            if out is not None and job.comm.rank == 0:
                out.append(heading + (best[2].data.tobytes() if best else b""))
        if out is not None:
            table.write_trailer(out)
        return as_clique(job.comm.broadcast(best and best[1]), None)


def _write_spans(job: Job, out: Output | None, steps: Any, weighted: bool) -> SpanParts:
    """`steps` yields the final spans of each batch, and a function for the rest, should no row follow.

    Of the spans only the heaviest is returned, which the summary may name.
    """
    heaviest = list[Spans]()

    def noted(spans: Spans) -> Spans:
        if weighted and len(spans.start):
            both = joined([*heaviest, spans])
            heaviest[:] = [some(both, [(both.size if both.weight is None else both.weight).argmax()])]
        return spans

    def parts(given: SortedInput) -> Iterator[Spans | None]:
        rest = None
        for spans, rest in steps(given):  # noqa: B007
            yield noted(spans)
        yield None
        yield noted(rest()) if rest else given.no_rows().no_spans(weighted)

    length = write_live(job, out, parts)
    return SpanParts(heaviest.__iter__, length, None)


def write_live(job: Job, out: Output | None, parts_of: Callable[[SortedInput], Iterator[Any]]) -> int:
    """Write spans as they come, and return their number. Collective.

    `parts_of` yields None once it has taken all rows. Rank 0 resumes it only if the input ended there.
    """
    length = 0

    def write(given: SortedInput, parts: Iterator[Any]) -> Iterator[Any]:
        nonlocal length
        for spans in takewhile(lambda spans: spans is not None, parts):
            length += len(spans.start)
            if out is not None:
                append_spans(out, job.source, spans, _names(job, given, spans))
        return parts

    given, rest = read_sorted(job, lambda given: write(given, parts_of(given)), _LAST_BATCH)
    with job.solving(), job.comm.agreeing():
        if job.comm.rank == 0:
            write(given, rest)
    return length


def _names(job: Job, given: SortedInput, spans: Spans) -> list[Column]:
    if spans.group is None:
        return []
    first, last = spans.group[[0, -1]].tolist() if len(spans.group) else (0, -1)
    codes = (spans.group - first).astype(np.int64)
    return [Coded(names, codes) for names in job.source.split_names(given.names(first, last))]
