"""Gathers the bounded amount of data that one picture shows, for rank 0 to draw."""

import os
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cgm import interval
from cgm.errors import InputError
from cgm.graphs.chords import Chords
from cgm.graphs.intervals import Intervals
from cgm.graphs.sorted_rows import group_edges
from cgm.graphs.trapezoids import Trapezoids
from cgm.plot.diagrams import draw_chords, draw_trapezoids
from cgm.plot.files import check_plot, save
from cgm.plot.profile import profiles
from cgm.plot.style import Highlights
from cgm.plot.tracks import Bars, Panels, draw_intervals
from cgm.runtime import Blocks, fetch
from cgm.runtime.transport import Array
from cgm.sweep.spans import AnySpans
from cgm.wording import count

_MOST_BARS = 1000
_MOST_SHAPES = 300
_MOST_GROUPS = 25

GroupNamer = Callable[[Array], list[str]]


class _Answer(NamedTuple):
    chosen: Array | None
    labels: Array | None
    edges: tuple[Array, Array]


def plot(
    graph: Intervals | Trapezoids | Chords,
    path: str | os.PathLike[str],
    *,
    chosen: ArrayLike | None = None,
    labels: ArrayLike | None = None,
    parents: ArrayLike | None = None,
    edges: tuple[ArrayLike, ArrayLike] | None = None,
    spans: AnySpans | None = None,
    title: str = "",
    group_names: GroupNamer | None = None,
) -> None:
    """Draw a graph's rows, with an answer, to a PNG or SVG file. Collective; rank 0 writes.

    Intervals are drawn in tracks above their depth profile, which shows the load if they have weights.
    Above 1,000 rows, only the binned profile is drawn. Above 25 groups, only the first groups and the one
    with the peak are drawn. The groups of a log are stacked over one axis; chromosomes are side by side.
    For trapezoids and chords, the leftmost 300 are drawn.

    Args:
        graph: The intervals, trapezoids or chords.
        path: The file to write, ending in .png or .svg.
        chosen: A mask of this rank's rows, to highlight.
        labels: An integer for each of this rank's rows, to show as a color.
        parents: The parent of each of this rank's rows in a forest, or -1, to show as links.
        edges: Two arrays of row numbers (u, v), to show as links.
        spans: This rank's part of some spans, such as the result of `gaps`, to shade.
        title: The text above the picture.
        group_names: A collective function from group codes to names. By default, the graph's own names.

    Raises:
        InputError: On every rank, if the file cannot be written or an answer does not match the rows.
    """
    check_plot(graph.comm, path)
    answer = _answer(graph.rows, chosen, labels, parents, edges)
    if isinstance(graph, Intervals):
        draw = _intervals(graph, answer, spans, group_names, title)
    else:
        draw = _diagram(graph, answer, title)
    with graph.comm.agreeing():
        if graph.comm.rank == 0:
            save(draw, path)


def _answer(rows: Blocks, chosen: Any, labels: Any, parents: Any, edges: Any) -> _Answer:
    with rows.comm.agreeing():
        for name, column in (("chosen", chosen), ("labels", labels), ("parents", parents)):
            if column is not None and np.shape(column) != (rows.count,):
                raise InputError(f"{name} must have one value per row")
    if parents is not None:
        edges = rows.indices(), parents
    u, v = np.empty((2, 0), np.int64) if edges is None else (np.asarray(ends, np.int64) for ends in edges)
    return _Answer(
        None if chosen is None else np.asarray(chosen, bool),
        None if labels is None else np.asarray(labels, np.int64),
        (u, v),
    )


def _intervals(
    intervals: Intervals, answer: _Answer, spans: AnySpans | None, naming: GroupNamer | None, title: str
) -> Callable[[], Any]:
    comm, order, peak = intervals.comm, intervals.by_right, interval.clique(intervals)
    codes = order.group[group_edges(order.comm, order.group)[0]]
    groups = comm.concatenate(codes[:_MOST_GROUPS])[:_MOST_GROUPS]
    if peak.group is not None and peak.group not in groups:
        groups[-1] = peak.group
    if naming is None and intervals.group_names is not None:
        naming = intervals.group_names.strings
    names = (
        [] if intervals.group is None else naming(groups) if naming else [f"group {code}" for code in groups]
    )

    notes = [count(intervals.rows.total, "row")]
    if (total := comm.sum(len(codes))) > 1:
        notes[0] += f" in {total:,} groups" + f", of which {len(groups)} are drawn" * (total > len(groups))
    if intervals.gap is not None:
        notes.append(f"rows at most {intervals.gap} apart count as overlapping")
    shown, bars = np.isin(order.group, groups), None
    if comm.sum(int(shown.sum())) <= _MOST_BARS:
        rows, group, left, right = (
            comm.concatenate(c[shown]) for c in (order.row, order.group, order.left, order.right)
        )
        start, end = fetch(intervals.rows, rows, intervals.start, intervals.end)
        bars = Bars(start, end, group, left, right, _marks(intervals.rows, rows, answer))
    else:
        notes.append("each bin shows its greatest load")
    if spans is not None:
        notes.append(f"{count(comm.sum(len(spans.start)), 'span')}, in green")
    table = intervals._table
    weight = None if intervals.weight is None else table.taken()["weight"] if table else "weight"
    is_log = intervals.start.dtype.kind in "mM" or bool(table and not table.is_genomic)
    panels = Panels(
        profiles(intervals, groups, answer.chosen, spans, on_one_axis=is_log and len(groups) > 1),
        [name or "(no name)" for name in names],
        "rows open" if weight is None else f"{weight} in use",
        is_stacked=is_log and len(groups) > 1,
        axis=""
        if table is None or intervals.start.dtype.kind in "mM" or table.is_genomic
        else _axis_name(table),
    )
    return partial(draw_intervals, panels, bars, peak, title, _caption(intervals.rows, answer, notes))


def _axis_name(table: Any) -> str:
    names = table.taken()
    return " to ".join(filter(None, (names["start"], names["end"])))


def _diagram(graph: Trapezoids | Chords, answer: _Answer, title: str) -> Callable[[], Any]:
    order = graph.by_b if isinstance(graph, Trapezoids) else graph.by_right
    rows = graph.comm.concatenate(order.row[: max(0, _MOST_SHAPES - order.blocks.start)])
    notes = [count(graph.rows.total, "row")]
    if len(rows) < graph.rows.total:
        notes[0] += f", of which the leftmost {len(rows)} are drawn"
    draw = draw_trapezoids if isinstance(graph, Trapezoids) else draw_chords
    corners = list(fetch(graph.rows, rows, *graph.keys()))
    return partial(
        draw, corners, _marks(graph.rows, rows, answer), title, _caption(graph.rows, answer, notes)
    )


def _marks(layout: Blocks, rows: Array, answer: _Answer) -> Highlights:
    chosen, labels = (None if column is None else fetch(layout, rows, column)[0] for column in answer[:2])
    among = np.isin(answer.edges[0], rows) & np.isin(answer.edges[1], rows)
    pairs = layout.comm.concatenate(np.stack([ends[among] for ends in answer.edges], axis=1))
    by_row = np.argsort(rows)
    return Highlights(rows, chosen, labels, by_row[np.searchsorted(rows[by_row], pairs)])


def _caption(rows: Blocks, answer: _Answer, notes: list[str]) -> str:
    if answer.chosen is not None:
        notes = [*notes, f"{rows.comm.sum(int(answer.chosen.sum())):,} chosen, in orange"]
    if links := rows.comm.sum(int(np.sum(answer.edges[1] >= 0))):
        notes = [*notes, f"{count(links, 'edge')}, in orange"]
    return "; ".join(notes)
