"""The axis along the line: its numbers, and its ticks and label."""

from __future__ import annotations

from datetime import UTC
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cgm.graphs.times.zones import find_zone
from cgm.plot.profile import Profile, tick
from cgm.runtime.transport import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DRAWABLE_DATES = (np.datetime64("0002"), np.datetime64("9998"))


class AxisScale(NamedTuple):
    """Maps positions in a profile to the numbers on its axis."""

    zero: float
    unit: float
    label: str = ""
    dates: bool = False
    is_clock: bool = False

    def __call__(self, places: Array) -> Array:
        return self.zero + self.unit * places


def scale_of(profile: Profile, has_clock_times: bool) -> AxisScale:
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
        if has_clock_times and zero >= 0 and 1800 <= length * seconds <= 48 * 3600:
            return AxisScale(zero / 3600, seconds / 3600, "time", is_clock=True)
        label, size = ("hours", 3600) if length * seconds > 7200 else ("seconds", 1)
        return AxisScale(zero / size, seconds / size, label)
    earliest, latest = (float(date.astype("M8[s]").view(np.int64)) for date in _DRAWABLE_DATES)
    if length * seconds < 1 or zero < earliest or zero + 1.1 * length * seconds > latest:
        return AxisScale(0, seconds, f"seconds from {origin}")
    return AxisScale(zero / 86400, seconds / 86400, dates=True)


def label_axis(axes: Axes, scale: AxisScale, length: float, zone_name: str | None, panels: int) -> None:
    """The label of dates has their range and their zone. A corner would show the month of the last tick."""
    from matplotlib import dates, ticker

    label = scale.label
    if scale.dates:
        zone = find_zone(zone_name or "")
        rules = zone.rules if zone else UTC
        locator = dates.AutoDateLocator(rules, minticks=2 if panels > 1 else 4, maxticks=max(6, 12 // panels))
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, rules, show_offset=False))
        first, last = scale(np.array([0, length])) + np.array([1, -1]) * 1e-3 / 86400
        days = " to ".join(dict.fromkeys(str(dates.num2date(day, rules).date()) for day in (first, last)))
        named = "UTC" * (zone.name[0] in "+-") + zone.name if zone else "UTC" if zone_name else "local time"
        label = f"{days}, {named}"
    elif scale.is_clock:
        hours = next(
            step for step in (0.25, 0.5, 1, 2, 3, 6, 12, 24) if length * scale.unit <= 12 * step / panels
        )
        axes.xaxis.set_major_locator(ticker.MultipleLocator(hours))
        axes.xaxis.set_major_formatter(lambda at, _: f"{int(at):02}:{round(at % 1 * 60):02}")
    else:
        axes.xaxis.set_major_locator(ticker.MaxNLocator(max(3, 9 // panels), steps=[1, 2, 5, 10]))
    axes.set_xlabel(label)
