"""Gathers the bounded amount of data that one picture shows, for rank 0 to draw."""

import os
from collections.abc import Callable
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cgm import interval
from cgm.errors import InputError
from cgm.graphs.chords import Chords
from cgm.graphs.groups.byte_strings import decode
from cgm.graphs.intervals import Intervals
from cgm.graphs.sorted_rows import group_edges
from cgm.graphs.trapezoids import Trapezoids
from cgm.io.tables.guess.looks import Look, Looks
from cgm.plot.canvas import Picture
from cgm.plot.diagrams import draw_chords, draw_trapezoids
from cgm.plot.files import check_plot, save
from cgm.plot.profile import Peak, profiles
from cgm.plot.steps import step_profiles, survey
from cgm.plot.style import Highlights
from cgm.plot.tracks import Bars, Panels, draw_intervals
from cgm.runtime import Blocks, fetch
from cgm.runtime.transport import Array
from cgm.sweep.parts import Parts
from cgm.sweep.spans import AnySpans, Bins, Gaps
from cgm.wording import count

MOST_BARS = 1000
_MOST_NAMES = 200
_NAMES = "title", "name", "meeting", "subject", "summary", "event", "talk", "jobname"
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
    marks = {"chosen": chosen, "labels": labels, "parents": parents, "edges": edges, "spans": spans}
    picture = picture_of(graph, title, group_names, **marks)  # type: ignore[arg-type]
    with graph.comm.agreeing():
        if graph.comm.rank == 0:
            save(picture, path)


def picture_of(
    graph: Intervals | Trapezoids | Chords,
    title: str,
    naming: GroupNamer | None,
    *,
    chosen: Any = None,
    labels: Any = None,
    parents: Any = None,
    edges: Any = None,
    spans: AnySpans | None = None,
    track_noun: str = "",
) -> Picture:
    """What `plot` draws. With a `track_noun`, each label is a track of that name. Collective."""
    answer = _answer(graph.rows, chosen, labels, parents, edges)
    if not isinstance(graph, Intervals):
        return _diagram(graph, answer, title)
    comm, order, clique = graph.comm, graph.by_right, interval.clique(graph)
    peak = Peak(clique.group or 0, clique.start, clique.end, clique.weight) if clique.size else None
    codes = order.group[group_edges(order.comm, order.group)[0]]
    groups = _with_peak(comm.concatenate(codes[:_MOST_GROUPS])[:_MOST_GROUPS], peak)
    if naming is None and graph.group_names is not None:
        naming = graph.group_names.strings
    names = [] if graph.group is None else naming(groups) if naming else [f"group {code}" for code in groups]

    notes = [_rows_in(graph.rows.total, comm.sum(len(codes)), len(groups))]
    if graph.gap is not None:
        notes.append(f"rows at most {graph.gap} apart count as overlapping")
    bars = _bars(graph, groups, answer)
    notes += ["each bin shows its greatest load"] * (bars is None and bool(len(groups)))
    if spans is not None:
        notes.append(f"{count(comm.sum(len(spans.start)), 'span')}, in green")
    table = graph._table
    weight = None if graph.weight is None else table.taken()["weight"] if table else "weight"
    panels = _panels(table, graph.start.dtype, names, weight, graph._terms.zone)
    panels = panels._replace(
        profiles=profiles(graph, groups, answer.chosen, spans, panels.is_stacked),
        peak=None if isinstance(spans, Gaps) else peak,
    )
    paint = partial(draw_intervals, panels, bars and bars._replace(track_noun=track_noun))
    return Picture(paint, title, _caption(graph.rows, answer, notes))


def picture_of_steps(
    table: Any,
    title: str,
    weight: str | None,
    rows: Intervals | None,
    steps: Parts[Any],
    spans: Parts[Any] | None = None,
    capacity: float | None = None,
) -> Picture:
    """The depth of a table, from its stretches or its bins, below any `rows`. Collective."""
    comm = table.comm
    found = survey(comm, steps, _MOST_GROUPS)
    groups = _with_peak(found.groups, found.peak)
    names = table.group_names(groups) if table.group_columns else []
    panels = _panels(table, steps.blank.start.dtype, names, weight, table.zone)
    drawn = step_profiles(
        comm, steps, spans, groups, found.peak.weight if found.peak else 0, panels.is_stacked
    )
    has_bins = isinstance(steps.blank, Bins)
    panels = panels._replace(profiles=drawn, peak=None if has_bins else found.peak, capacity=capacity)
    notes = [_rows_in(table.rows.total, found.total, len(groups))]
    if has_bins:
        notes.append(f"the mean and the peak of {count(steps.total(comm), 'bin')}")
    if spans is not None:
        notes.append(f"{count(spans.total(comm), 'span')}, in green")
    bars = None if rows is None else _bars(rows, groups, _answer(rows.rows, None, None, None, None))
    return Picture(partial(draw_intervals, panels, bars), title, "; ".join(notes))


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


def _with_peak(groups: Array, peak: Peak | None) -> Array:
    return groups if peak is None or peak.group in groups else np.append(groups[:-1], peak.group)


def _rows_in(rows: int, groups: int, drawn: int) -> str:
    some = f", of which {drawn} are drawn" * (groups > drawn)
    return count(rows, "row") + f" in {groups:,} groups{some}" * (groups > 1)


def _panels(table: Any, dtype: np.dtype, names: list[str], weight: str | None, zone: str | None) -> Panels:
    """All but the profiles and the peak."""
    is_log = dtype.kind in "mM" or bool(table and not table.is_genomic)
    axis = "" if table is None or dtype.kind in "mM" or table.is_genomic else _axis_name(table)
    measure = "rows open" if weight is None else f"{weight} in use"
    names, is_stacked = [name or "(no name)" for name in names], is_log and len(names) > 1
    return Panels(
        [], names, measure, is_stacked, axis, zone, has_clock_times=bool(table and table.has_clock_times)
    )


def _bars(intervals: Intervals, groups: Array, answer: _Answer) -> Bars | None:
    comm, order = intervals.comm, intervals.by_right
    if not 0 < comm.sum(int((shown := np.isin(order.group, groups)).sum())) <= MOST_BARS:
        return None
    rows, group, left, right = (
        comm.concatenate(c[shown]) for c in (order.row, order.group, order.left, order.right)
    )
    start, end = fetch(intervals.rows, rows, intervals.start, intervals.end)
    names = _row_names(intervals)
    return Bars(
        start,
        end,
        group,
        left,
        right,
        _marks(intervals.rows, rows, answer),
        names and [names[row] for row in rows],
    )


def _row_names(intervals: Intervals) -> list[str] | None:
    """From the column that most likely has them, if the rows are few and are all of their table's."""
    table = intervals._table
    if table is None or not intervals.rows.total == table.rows.total <= _MOST_NAMES:
        return None
    columns, used = table.columns, {*table.roles.columns}
    named = (column for name in _NAMES for column in columns.matching(name))
    worded = () if table.is_genomic else Looks(columns).having(Look.TEXT)
    if (column := next((c for c in chain(named, worded) if c not in used), None)) is None:
        return None
    own = intervals.comm.all_gather_from(
        lambda: [name for (texts,) in table.fields([column]) for name in texts.tolist()]
    )
    return ["" if name == b"." else decode(name) for name in chain(*own)]


def _axis_name(table: Any) -> str:
    names = table.taken()
    return " to ".join(filter(None, map(names.get, ("start", "end"))))


def _diagram(graph: Trapezoids | Chords, answer: _Answer, title: str) -> Picture:
    order = graph.by_b if isinstance(graph, Trapezoids) else graph.by_right
    rows = graph.comm.concatenate(order.row[: max(0, _MOST_SHAPES - order.blocks.start)])
    notes = [count(graph.rows.total, "row")]
    if len(rows) < graph.rows.total:
        notes[0] += f", of which the leftmost {len(rows)} are drawn"
    draw = draw_trapezoids if isinstance(graph, Trapezoids) else draw_chords
    corners = list(fetch(graph.rows, rows, *graph.keys()))
    paint = partial(draw, corners, _marks(graph.rows, rows, answer))
    return Picture(paint, title, _caption(graph.rows, answer, notes))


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
