"""Trapezoid and chord diagrams. Corners are drawn by rank, which keeps the graph and spreads them evenly."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from cgm.plot.canvas import Canvas
from cgm.plot.style import ACCENT, INK, Highlights
from cgm.runtime.transport import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NUMBERED = 60


def draw_trapezoids(corners: list[Array], marks: Highlights, canvas: Canvas) -> None:
    from matplotlib.collections import PolyCollection
    from matplotlib.colors import to_rgba_array

    a, b = _spread(*corners[:2])
    c, d = _spread(*corners[2:])
    axes = canvas.panels((10, 3.4))[0, 0]
    top, bottom = np.ones(len(a)), np.zeros(len(a))
    outlines = np.stack(
        [np.stack([a, b, d, c], axis=1), np.stack([top, top, bottom, bottom], axis=1)], axis=2
    )
    order = np.arange(len(a)) if marks.chosen is None else np.argsort(marks.chosen, kind="stable")
    colors = marks.colors()[order].tolist()
    fill = to_rgba_array(colors, alpha=0.28)
    axes.add_collection(
        PolyCollection(list(outlines[order]), facecolors=fill, edgecolors=colors, linewidths=1.1)
    )
    for line in (0, 1):
        axes.axhline(line, color=INK, linewidth=1.2)

    # Stagger the centres, or the links would all lie on one line.
    height = 0.25 + 0.25 * (np.argsort(np.argsort(a + b + c + d, kind="stable")) % 3)
    centre = height * (a + b) / 2 + (1 - height) * (c + d) / 2
    _draw_links(axes, centre, height, marks)
    _number(axes, centre, height, marks)
    axes.set(xlim=(-0.02, 1.02), ylim=(-0.04, 1.04))
    axes.set_axis_off()


def draw_chords(ends: list[Array], marks: Highlights, canvas: Canvas) -> None:
    from matplotlib.patches import Circle, PathPatch
    from matplotlib.path import Path

    axes = canvas.panels((6.4, 6.8))[0, 0]
    axes.add_patch(Circle((0, 0), 1, fill=False, color=INK, linewidth=1.2))
    points = 2 * max(1, len(marks.rows))
    opens, closes = (2 * np.pi * place * (points - 1) / points for place in _spread(*ends))

    # A straight chord between near points would hug the circle, so each is bent inwards by its length.
    lengths = closes - opens
    depth = 0.12 + 0.4 * lengths / lengths.max(initial=1e-9) * min(1, 3 * lengths.max(initial=0))
    along = (1 - np.cos(np.linspace(0, np.pi, 48))) / 2
    for low, high, dip, color in zip(opens, closes, depth, marks.colors().tolist()):
        angle, radius = low + (high - low) * along, 1 - dip * 2 * np.sqrt(along * (1 - along))
        curve = Path(np.stack([radius * np.sin(angle), radius * np.cos(angle)], axis=1))
        axes.add_patch(PathPatch(curve, fill=False, color=color, linewidth=1.6 if points < 200 else 0.8))
    x, y = (1 - depth) * np.sin((opens + closes) / 2), (1 - depth) * np.cos((opens + closes) / 2)
    _draw_links(axes, x, y, marks)
    _number(axes, x, y, marks)
    axes.set(xlim=(-1.04, 1.04), ylim=(-1.04, 1.04), aspect="equal")
    axes.set_axis_off()


def _spread(starts: Array, ends: Array) -> list[Array]:
    """The corners of one line by rank, from 0 to 1. Equal corners stay equal."""
    ranks = np.unique(np.concatenate([starts, ends]), return_inverse=True)[1]
    return np.split(ranks / max(1, ranks.max(initial=0)), 2)


def _draw_links(axes: Axes, x: Array, y: Array, marks: Highlights) -> None:
    """Links are bent, so that one which passes a third row does not seem to end there."""
    from matplotlib.patches import FancyArrowPatch

    for u, v in marks.links:
        style: dict[str, Any] = {
            "arrowstyle": "-",
            "connectionstyle": "arc3,rad=0.25",
            "shrinkA": 0,
            "shrinkB": 0,
        }
        axes.add_patch(FancyArrowPatch((x[u], y[u]), (x[v], y[v]), color=ACCENT, lw=1.6, zorder=2.5, **style))


def _number(axes: Axes, x: Array, y: Array, marks: Highlights) -> None:
    if len(marks.rows) <= _MOST_NUMBERED:
        for row, *place, color in zip(marks.rows, x, y, marks.colors().tolist()):
            badge = {"boxstyle": "round,pad=0.22", "facecolor": "white", "edgecolor": color, "linewidth": 0.8}
            axes.text(place[0], place[1], str(row), size=7.5, ha="center", va="center", bbox=badge)
