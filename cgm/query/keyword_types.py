"""The keywords that `cgm.scan` and its methods share."""

import datetime
from collections.abc import Sequence
from typing import Any, Literal, TypedDict

from cgm.io.options import Path

NameOrNumber = str | int
Distance = float | str | datetime.timedelta
Coordinate = float | str | datetime.date


class Reading(TypedDict, total=False):
    """The keywords of `cgm.read`."""

    graph: Literal["interval", "trapezoid", "circle"] | None
    format: str | None
    start: NameOrNumber | Sequence[NameOrNumber] | None
    end: NameOrNumber | Sequence[NameOrNumber] | None
    duration: NameOrNumber | None
    at: NameOrNumber | Sequence[NameOrNumber] | None
    group: NameOrNumber | Sequence[NameOrNumber] | None
    weight: NameOrNumber | None
    unit: str | None
    epoch: str | None
    tz: str | datetime.tzinfo | None
    overnight: bool
    as_of: Coordinate | None
    inclusive: bool | None
    skip_empty: bool
    stranded: bool
    closed: bool
    gap: Distance | None
    turnover: Distance | None
    feature: str | Sequence[str] | None
    day_first: bool | None
    decimal: str | None
    delimiter: str | None
    encoding: str | None
    header: bool | None
    skip_invalid: bool
    sorted: bool
    comm: Any


class Checks(TypedDict, total=False):
    """The keywords of every problem. The first two make it hold all rows, but for a picture of depth."""

    verify: bool
    """Check the answer with an independent verifier before it is written."""
    plot: Path | None
    """Draw the input and the answer in this PNG or SVG file."""
    title: str | None
    """The text above that picture, in place of the answer."""


class Holding(Checks, total=False):
    """The keyword of the problems about rooms, besides the `Checks`."""

    turnover: Distance | None
    """Each row holds its room for this long after its end. A start exactly that much later is free."""


class Meeting(Holding, total=False):
    """The keywords of the problems about pairs of rows that overlap, besides those of `Holding`."""

    min_overlap: Distance | None
    """Count a pair only if it shares this length, or a share of this scan's row such as "50%"."""
    reciprocal: bool
    """The share must hold for the other row too."""
    split: bool
    """Take a BED12 row as its blocks."""
