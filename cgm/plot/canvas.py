"""Where a picture is drawn: on a figure of its own, or on the caller's axes."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from cgm.plot.style import printable
from cgm.runtime.transport import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_CAPTION = "#6b7682"
_BETWEEN_PANELS = 0.12  # of a panel


class Picture(NamedTuple):
    """All that is drawn, which is little however many the rows are."""

    paint: Callable[[Canvas], None]
    title: str
    caption: str


class Canvas:
    """A figure of its own."""

    is_given = False

    def __init__(self, picture: Picture) -> None:
        self._picture = picture
        self.figure: Any = None

    def panels(
        self,
        size: tuple[float, float],
        heights: Sequence[float] = (1,),
        widths: Sequence[float] = (1,),
        label: str = "",
    ) -> Array:
        """A table of axes, which share x in a column and y in a row. `label` is that of their heights."""
        self.figure = figure = new_figure(*size, self._picture.title, self._picture.caption)
        if label:
            figure.supylabel(label, size=9)
        ratios: dict[str, Any] = {"height_ratios": heights, "width_ratios": widths}
        return figure.subplots(len(heights), len(widths), sharex="col", sharey="row", squeeze=False, **ratios)

    def settle(self) -> None:
        """Round the layout: with many axes its last digits vary between runs, which would change the file."""
        self.figure.draw_without_rendering()
        self.figure.set_layout_engine("none")
        for axes in self.figure.axes:
            axes.set_position(np.round(axes.get_position().bounds, 4).tolist())


class GivenCanvas(Canvas):
    """One panel is the caller's axes. Several are their insets."""

    is_given = True

    def __init__(self, picture: Picture, axes: Axes) -> None:
        self._picture, self._axes, self.figure = picture, axes, axes.figure

    def panels(
        self,
        size: tuple[float, float],
        heights: Sequence[float] = (1,),
        widths: Sequence[float] = (1,),
        label: str = "",
    ) -> Array:
        host, grid = self._axes, np.empty((len(heights), len(widths)), object)
        inches = host.bbox.width / self.figure.dpi
        host.set_title(
            _wrapped(self._picture.title, 1.15 * inches), loc="left", size=10, pad=20 if widths[1:] else 6
        )
        host.spines[["top", "right"]].set_visible(False)
        if grid.size == 1:
            grid[0, 0] = host
            return grid
        host.set(xticks=[], yticks=[], frame_on=False)
        host.set_ylabel(label, labelpad=32)
        for row, (top, height) in enumerate(_shares(heights)):
            for column, (left, width) in enumerate(_shares(widths)):
                bounds = left, 1 - top - height, width, height
                grid[row, column] = axes = host.inset_axes(
                    bounds, sharex=grid[0, column], sharey=grid[row, 0]
                )
                axes.spines[["top", "right"]].set_visible(False)
                axes.tick_params(labelbottom=row == len(heights) - 1, labelleft=column == 0)
        return grid

    def settle(self) -> None:
        pass


def new_figure(width: float, height: float, title: str, caption: str) -> Figure:
    """A figure that needs neither a display nor pyplot's global state."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(width, height), layout="constrained")
    if title:
        figure.suptitle(_wrapped(title, width), x=0.01, ha="left", size=12, weight="bold")
    figure.supxlabel(caption, x=0.01, ha="left", size=8, color=_CAPTION)
    return figure


def _wrapped(title: str, inches: float) -> str:
    return textwrap.fill(printable(title, 240), max(int(9.5 * inches), 20))


def _shares(sizes: Sequence[float]) -> list[tuple[float, float]]:
    """Where each begins between 0 and 1, and how far it goes."""
    gap = _BETWEEN_PANELS * sum(sizes) / len(sizes)
    whole = sum(sizes) + gap * (len(sizes) - 1)
    return [((sum(sizes[:k]) + k * gap) / whole, size / whole) for k, size in enumerate(sizes)]
