"""Intervals in tracks above their depth profile, one panel per group."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cgm.plot.axis import AxisScale, label_axis, scale_of
from cgm.plot.canvas import Canvas
from cgm.plot.profile import Peak, Profile
from cgm.plot.style import ACCENT, INK, PLAIN, SHADE, Highlights, printable
from cgm.runtime.transport import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.patches import Rectangle

_MOST_PANELS_WITH_TICKS = 4
_MOST_NAMED_TRACKS = 24
_NAME_POINTS = 7.5


class Bars(NamedTuple):
    """The rows that are drawn, in the order of their right ends. `left` and `right` are their keys."""

    start: Array
    end: Array
    group: Array
    left: Array
    right: Array
    marks: Highlights
    names: list[str] | None = None
    track_noun: str = ""
    """What a label is called, if each has a track of its own."""


class Panels(NamedTuple):
    """The panels of a picture, one per group."""

    profiles: list[Profile]
    names: list[str]
    measure: str
    """What the height of a profile counts."""
    is_stacked: bool
    axis: str
    """The x-axis label, if the coordinates are plain numbers."""
    zone: str | None
    peak: Peak | None = None
    capacity: float | None = None
    has_clock_times: bool = False


def draw_intervals(panels: Panels, bars: Bars | None, canvas: Canvas) -> None:
    if not panels.profiles:
        canvas.panels((10, 1.2))[0, 0].set_axis_off()
        return
    has_chosen = any(profile.chosen.any() for profile in panels.profiles)
    has_load = not (canvas.is_given and bars and not bars.marks.is_blank)
    if canvas.is_given:  # A group has one panel.
        bars, has_chosen = None if has_load else bars, False
    tracks = None if bars is None else _tracks(bars)
    lay_out = _stacked if panels.is_stacked else _side_by_side
    grid = lay_out(panels, bars, tracks, _Layers(has_chosen and bars is None, has_load), canvas)

    for number, (profile, (above, below)) in enumerate(zip(panels.profiles, grid[:, [0, -1]])):
        scale = scale_of(profile, panels.has_clock_times)
        edges = scale(np.linspace(0, profile.length, len(profile.load) + 1))
        margin = (edges[-1] - edges[0]) / 100
        below.set_xlim(edges[0] - margin, edges[-1] + margin)
        if has_load:
            _draw_load(
                below,
                panels,
                profile,
                edges,
                has_legend=number == 0 if panels.is_stacked else number == len(grid) - 1,
            )
        if bars is not None and tracks is not None:
            _draw_bars(above, bars, tracks, profile, scale, has_own_height=panels.is_stacked)
            above.tick_params(bottom=not has_load)
            above.spines["bottom"].set_visible(not has_load)
        elif above is not below:
            _draw_chosen(above, profile, edges, has_label=number == 0 or panels.is_stacked)
        if has_load and panels.peak and profile.group == panels.peak.group:
            _mark_peak(above if bars else None, below, panels.peak, profile, scale)
        name = printable(panels.names[number], 24) if panels.names else ""
        scale = scale._replace(label=scale.label or printable(panels.axis, 60))
        if panels.is_stacked:
            below.annotate(
                name, (1, 0.5), (6, 0), "axes fraction", "offset points", va="center", weight="bold"
            )
            if number == len(grid) - 1:
                label_axis(below, scale._replace(label=scale.label or "time"), profile.length, panels.zone, 1)
        elif len(grid) > _MOST_PANELS_WITH_TICKS:
            below.set_xticks([])
            below.set_xlabel(
                name, rotation=90 if len(grid) * len(name) > 70 or len(grid) > 12 else 0, color=INK
            )
        else:
            label_axis(below, scale, profile.length, panels.zone, len(grid))
            if len(grid) > 1 or not canvas.is_given:
                above.set_title(name, size=9.5)
            elif name:
                below.set_xlabel(f"{name}: {below.get_xlabel()}".removesuffix(": "))
    if panels.is_stacked:
        canvas.settle()


class _Layers(NamedTuple):
    """What a group has besides any bars."""

    chosen: bool
    load: bool


def _side_by_side(
    panels: Panels, bars: Bars | None, tracks: Array | None, layers: _Layers, canvas: Canvas
) -> Array:
    """For each group, its axes from the top down."""
    heights = [0.8] * layers.chosen
    if bars is not None and tracks is not None:
        heights = [float(np.clip((0.3 if bars.names else 0.2) * (tracks.max() + 1), 0.6, 4))]
    heights += [2.6 if bars is None else 1.7] * layers.load
    longest = max(profile.length for profile in panels.profiles)
    widths = [max(profile.length / longest, 0.4) for profile in panels.profiles]
    grid = canvas.panels((10, sum(heights) + 1.1), heights, widths)
    if layers.load:
        grid[-1, 0].set_ylabel(printable(panels.measure, 40))
    for axes in grid[:, 1:].flat:
        axes.tick_params(left=False)
        axes.spines["left"].set_visible(False)
    return grid.T


def _stacked(
    panels: Panels, bars: Bars | None, tracks: Array | None, layers: _Layers, canvas: Canvas
) -> Array:
    """Like `_side_by_side`."""
    heights, count = list[float](), len(panels.profiles)
    for profile in panels.profiles:
        if bars is not None and tracks is not None:
            own = tracks[bars.group == profile.group].max(initial=0) + 1
            heights.append(float(np.clip((0.24 if bars.names else 0.12) * own, 0.2, 6 / count + 0.2)))
        heights += [0.45] * layers.chosen + [float(np.clip(4 / count, 0.5, 1.3))] * layers.load
    size, label = (10, sum(heights) + 0.1 * len(heights) + 1.2), printable(panels.measure, 40) * layers.load
    return canvas.panels(size, heights, label=label).reshape(count, -1)


def _draw_load(axes: Axes, panels: Panels, profile: Profile, edges: Array, has_legend: bool) -> None:
    from matplotlib.ticker import MaxNLocator

    highest = max(float(each.load.max()) for each in panels.profiles)
    top = 1.25 * max(highest, panels.capacity or 0) or 1
    if profile.marked.any():
        axes.stairs(top * profile.marked, edges, fill=True, color=SHADE, linewidth=0)
    axes.stairs(profile.load, edges, fill=True, color="#cfe0ef", linewidth=0, label="peak")
    if profile.mean is None:
        axes.stairs(profile.load, edges, color=PLAIN, linewidth=0.9)
    else:
        axes.stairs(profile.mean, edges, fill=True, color=PLAIN, linewidth=0, label="mean")
        if panels.capacity is not None:
            axes.axhline(
                panels.capacity, color=INK, linewidth=1, linestyle="--", label=f"capacity {panels.capacity:,}"
            )
        if has_legend:
            top *= 1.1 if len(panels.profiles) == 1 else 1
            axes.legend(loc="upper right", ncols=3, frameon=False, borderaxespad=0, fontsize=8.5)
    axes.set_ylim(0, top * (1.15 if panels.is_stacked else 1))
    is_whole = all((each.load % 1 == 0).all() for each in panels.profiles)
    axes.yaxis.set_major_locator(
        MaxNLocator(3 if panels.is_stacked else 4, integer=is_whole, min_n_ticks=1, steps=[1, 2, 5, 10])
    )


def _draw_chosen(axes: Axes, profile: Profile, edges: Array, has_label: bool) -> None:
    from matplotlib.ticker import MaxNLocator

    axes.stairs(profile.chosen, edges, fill=True, facecolor=ACCENT, edgecolor=ACCENT, linewidth=0.8)
    axes.yaxis.set_major_locator(MaxNLocator(2, integer=True, min_n_ticks=1))
    axes.set_ylabel("chosen" * has_label)


def _tracks(bars: Bars) -> Array:
    """The lowest free track of each bar. Labels that are a tight coloring are used as they are."""
    if bars.track_noun and bars.marks.labels is not None:
        return bars.marks.labels
    tracks = np.zeros(len(bars.left), np.int64)
    busy_until = np.full(len(tracks), -1)
    for bar in np.argsort(bars.left, kind="stable"):
        tracks[bar] = np.argmax(busy_until < bars.left[bar])
        busy_until[tracks[bar]] = bars.right[bar]
    labels = bars.marks.labels
    if labels is None or labels.min() < 0 or labels.max() != tracks.max():
        return tracks
    order = np.argsort(labels, kind="stable")
    clash = (np.diff(labels[order]) == 0) & (bars.left[order[1:]] <= bars.right[order[:-1]])
    return tracks if clash.any() else labels


def _draw_bars(
    axes: Axes, bars: Bars, tracks: Array, profile: Profile, scale: AxisScale, has_own_height: bool
) -> None:
    own, colors = bars.group == profile.group, bars.marks.colors()
    start, end = (scale(profile.place(column)) for column in (bars.start, bars.end))
    rim = 0.5 if len(tracks) <= 300 and tracks.max() < 40 else 0
    drawn = axes.barh(
        tracks[own], (end - start)[own], 0.74, start[own], color=colors[own], ec="white", lw=rim
    )
    # Points, and rows too short to show, would vanish between their outlines.
    short = own & (end - start < 5 * scale.unit * profile.length / len(profile.load))
    axes.vlines(start[short], tracks[short] - 0.37, tracks[short] + 0.37, colors[short].tolist(), lw=1.2)

    # A link is drawn where its two rows overlap.
    links = bars.marks.links[own[bars.marks.links[:, 0]]].T
    if links.size:
        x = np.tile((start[links].max(axis=0) + end[links].min(axis=0)) / 2, (2, 1))
        axes.plot(x, tracks[links], color=ACCENT, linewidth=1.2, marker="o", markersize=2.5)
    last = int((tracks[own] if has_own_height else tracks).max(initial=0))
    named = range(0, last + 1, last // _MOST_NAMED_TRACKS + 1) if bars.track_noun else range(0)
    axes.set_yticks(named, [f"{bars.track_noun} {track}" for track in named])
    axes.set_ylim((last + 0.7, -0.7) if bars.track_noun else (-0.7, last + 0.7))
    axes.tick_params(left=False)
    axes.spines["left"].set_visible(False)
    if bars.names:
        _name_bars(axes, drawn, [bars.names[bar] for bar in np.flatnonzero(own)])


def _name_bars(axes: Axes, bars: Iterable[Rectangle], names: list[str]) -> None:
    """As much of each name as fits, about."""
    from matplotlib.colors import to_rgb

    points = 72 * axes.bbox.width / axes.figure.dpi / np.ptp(axes.get_xlim())
    for bar, name in zip(bars, names):
        if (room := int(bar.get_width() * points / (0.52 * _NAME_POINTS))) >= min(len(name), 3):
            color = INK if np.dot(to_rgb(bar.get_facecolor()), (0.3, 0.6, 0.1)) > 0.58 else "white"
            x, y = bar.get_center()
            axes.text(
                x,
                y,
                printable(name, room),
                size=_NAME_POINTS,
                color=color,
                ha="center",
                va="center",
                in_layout=False,
            )


def _mark_peak(tracks: Axes | None, axes: Axes, peak: Peak, profile: Profile, scale: AxisScale) -> None:
    places = profile.place(np.array([peak.start, peak.end]))
    low, high = scale(places)
    height = float(peak.weight)
    for panel in filter(None, (tracks, axes)):
        panel.axvspan(low, high, color=ACCENT, alpha=0.14, linewidth=0.8, zorder=0)
    axes.plot([low, high], [height, height], color=ACCENT, linewidth=2.2, solid_capstyle="round")
    axes.plot((low + high) / 2, height, "o", color=ACCENT, markersize=4)
    text = f"peak {peak.weight:,}" if isinstance(peak.weight, int) else f"peak {height:,.6g}"
    side = ("left", "center", "right")[int(np.searchsorted([0.06, 0.94], places.mean() / profile.length))]
    note = axes.annotate(
        text,
        ((low + high) / 2, height),
        (0, 5),
        textcoords="offset points",
        ha=side,
        color=ACCENT,
        weight="bold",
    )
    note.set_in_layout(False)
    axes.set_zorder(1)
