"""Intervals in tracks above their depth profile, one panel per group."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cgm.interval import Clique
from cgm.plot.profile import Profile, tick
from cgm.plot.style import ACCENT, INK, PLAIN, SHADE, Highlights, new_figure, printable, settle_layout
from cgm.runtime.transport import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_PANELS_WITH_TICKS = 4
_DRAWABLE_DATES = (np.datetime64("0002"), np.datetime64("9998"))


class Bars(NamedTuple):
    """The rows that are drawn, in the order of their right ends. `left` and `right` are their keys."""

    start: Array
    end: Array
    group: Array
    left: Array
    right: Array
    marks: Highlights


class AxisScale(NamedTuple):
    """Maps positions in a profile to the numbers on its axis."""

    zero: float
    unit: float
    label: str = ""
    dates: bool = False

    def __call__(self, places: Array) -> Array:
        return self.zero + self.unit * places


class Panels(NamedTuple):
    """The panels of a picture, one per group."""

    profiles: list[Profile]
    names: list[str]
    measure: str
    """What the height of a profile counts."""
    is_stacked: bool
    axis: str
    """The x-axis label, if the coordinates are plain numbers."""


def draw_intervals(panels: Panels, bars: Bars | None, peak: Clique, title: str, caption: str) -> Figure:
    from matplotlib.ticker import MaxNLocator

    if not panels.profiles:
        return new_figure(10, 1.2, title, caption)
    tracks = None if bars is None else _tracks(bars)
    lay_out = _stacked if panels.is_stacked else _side_by_side
    figure, grid = lay_out(panels, bars, tracks, title, caption)

    for number, (profile, (above, below)) in enumerate(zip(panels.profiles, grid[:, [0, -1]])):
        scale = _scale(profile)
        edges = scale(np.linspace(0, profile.length, len(profile.load) + 1))
        top = 1.25 * float(peak.weight) or 1
        if profile.marked.any():
            below.stairs(top * profile.marked, edges, fill=True, color=SHADE, linewidth=0)
        below.stairs(profile.load, edges, fill=True, color="#cfe0ef", linewidth=0)
        below.stairs(profile.load, edges, color=PLAIN, linewidth=0.9)
        if bars is not None and tracks is not None:
            _draw_bars(above, bars, tracks, profile, scale, has_own_height=panels.is_stacked)
        elif above is not below:
            above.stairs(profile.chosen, edges, fill=True, facecolor=ACCENT, edgecolor=ACCENT, linewidth=0.8)
            above.yaxis.set_major_locator(MaxNLocator(2, integer=True, min_n_ticks=1))
            if number == 0 or panels.is_stacked:
                above.set_ylabel("chosen")
        if profile.group == (peak.group or 0):
            _mark_peak(above if bars else None, below, peak, profile, scale)
        name, scale = (
            printable(panels.names[number], 24) if panels.names else "",
            scale._replace(label=scale.label or printable(panels.axis, 60)),
        )
        if not panels.is_stacked:
            _label_panel(above, below, scale, name, len(grid))
        else:
            below.annotate(
                name, (1, 0.5), (6, 0), "axes fraction", "offset points", va="center", weight="bold"
            )
            if number == len(grid) - 1:
                _label_panel(above, below, scale._replace(label=scale.label or "time"), "", 1)
        margin = (edges[-1] - edges[0]) / 100
        below.set(
            xlim=(edges[0] - margin, edges[-1] + margin), ylim=(0, top * (1.15 if panels.is_stacked else 1))
        )
        ticks = MaxNLocator(
            3 if panels.is_stacked else 4, integer=isinstance(peak.weight, int), min_n_ticks=1
        )
        below.yaxis.set_major_locator(ticks)
    if panels.is_stacked:
        settle_layout(figure)
    return figure


def _side_by_side(
    panels: Panels, bars: Bars | None, tracks: Array | None, title: str, caption: str
) -> tuple[Figure, Array]:
    """The figure, and for each group its axes from the top down."""
    heights = [0.8] if any(profile.chosen.any() for profile in panels.profiles) else []
    if tracks is not None:
        heights = [float(np.clip(0.2 * (tracks.max() + 1), 0.6, 4))]
    heights.append(2.6 if bars is None else 1.7)
    longest = max(profile.length for profile in panels.profiles)
    widths = [max(profile.length / longest, 0.4) for profile in panels.profiles]
    figure = new_figure(10, sum(heights) + 1.1, title, caption)
    grid = figure.subplots(
        len(heights),
        len(widths),
        sharex="col",
        sharey="row",
        squeeze=False,
        height_ratios=heights,
        width_ratios=widths,
    )
    grid[-1, 0].set_ylabel(printable(panels.measure, 40))
    for axes in grid[:, 1:].flat:
        axes.tick_params(left=False)
        axes.spines["left"].set_visible(False)
    return figure, grid.T


def _stacked(
    panels: Panels, bars: Bars | None, tracks: Array | None, title: str, caption: str
) -> tuple[Figure, Array]:
    """Like `_side_by_side`."""
    heights, count = [], len(panels.profiles)
    for profile in panels.profiles:
        if bars is not None and tracks is not None:
            heights.append(
                float(np.clip(0.12 * (tracks[bars.group == profile.group].max() + 1), 0.2, 6 / count + 0.2))
            )
        elif any(other.chosen.any() for other in panels.profiles):
            heights.append(0.45)
        heights.append(float(np.clip(4 / count, 0.5, 1.3)))
    figure = new_figure(10, sum(heights) + 0.1 * len(heights) + 1.2, title, caption)
    figure.supylabel(printable(panels.measure, 40), size=9)
    return figure, figure.subplots(len(heights), sharex=True, height_ratios=heights).reshape(count, -1)


def _tracks(bars: Bars) -> Array:
    """The lowest free track of each bar. Labels that are a tight coloring are used as they are."""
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
    axes.barh(tracks[own], (end - start)[own], 0.74, start[own], color=colors[own], ec="white", lw=rim)
    # Points, and rows too short to show, would vanish between their outlines.
    short = own & (end - start < 5 * scale.unit * profile.length / len(profile.load))
    axes.vlines(start[short], tracks[short] - 0.37, tracks[short] + 0.37, colors[short].tolist(), lw=1.2)

    # A link is drawn where its two rows overlap.
    links = bars.marks.links[own[bars.marks.links[:, 0]]].T
    if links.size:
        x = np.tile((start[links].max(axis=0) + end[links].min(axis=0)) / 2, (2, 1))
        axes.plot(x, tracks[links], color=ACCENT, linewidth=1.2, marker="o", markersize=2.5)
    axes.set(yticks=[], ylim=(-0.7, (tracks[own] if has_own_height else tracks).max() + 0.7))
    axes.tick_params(bottom=False)
    axes.spines[["left", "bottom"]].set_visible(False)


def _mark_peak(tracks: Axes | None, axes: Axes, peak: Clique, profile: Profile, scale: AxisScale) -> None:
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


def _scale(profile: Profile) -> AxisScale:
    """Coordinates as they are, unless floats cannot tell them apart; then as distances from the first."""
    origin, length = profile.origin, profile.length
    if origin.dtype.kind not in "mM":
        return (
            AxisScale(float(origin), 1)
            if abs(float(origin)) < 1e9 * length
            else AxisScale(0, 1, f"from {origin}")
        )
    name, multiple = np.datetime_data(origin.dtype)
    if name in ("Y", "M", "generic"):
        return AxisScale(0, multiple, f"{name} from {origin}")
    seconds = float(tick(origin.dtype) / np.timedelta64(1, "s"))
    zero = float(origin.view(np.int64)) * seconds
    if origin.dtype.kind == "m":
        label, size = ("hours", 3600) if length * seconds > 7200 else ("seconds", 1)
        return AxisScale(zero / size, seconds / size, label)
    earliest, latest = (float(date.astype("M8[s]").view(np.int64)) for date in _DRAWABLE_DATES)
    if length * seconds < 1 or zero < earliest or zero + 1.1 * length * seconds > latest:
        return AxisScale(0, seconds, f"seconds from {origin}")
    return AxisScale(zero / 86400, seconds / 86400, dates=True)


def _label_panel(above: Axes, axes: Axes, scale: AxisScale, name: str, panels: int) -> None:
    from matplotlib import dates, ticker

    if panels > _MOST_PANELS_WITH_TICKS:
        axes.set_xticks([])
        axes.set_xlabel(name, rotation=90 if panels * len(name) > 70 or panels > 12 else 0, color=INK)
        return
    if scale.dates:
        locator = dates.AutoDateLocator(minticks=2 if panels > 1 else 4, maxticks=max(6, 12 // panels))
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    else:
        axes.xaxis.set_major_locator(ticker.MaxNLocator(max(3, 9 // panels), steps=[1, 2, 5, 10]))
    axes.set_xlabel(scale.label)
    above.set_title(name, size=9.5)
