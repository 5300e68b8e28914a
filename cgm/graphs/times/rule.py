"""The options for rows that are not a plain start and end. A command reads them before NumPy loads."""

from datetime import tzinfo
from typing import Any, NamedTuple

from cgm.errors import InputError

EPOCH_UNITS = {"s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1}
DURATION_UNITS = EPOCH_UNITS | {"min": 60 * 10**9, "h": 3600 * 10**9, "d": 86400 * 10**9}
NO_ZONE = "none"
"""For --tz: take times with no zone as they are written, whatever other columns say."""


class Rule(NamedTuple):
    """The user's options on how to interpret the rows, apart from the choice of columns."""

    unit: int | None = None
    """The nanoseconds in a duration of 1."""
    epoch: int | None = None
    """The nanoseconds in a coordinate of 1, if the coordinates are Unix times."""
    overnight: bool = False
    as_of: Any = None
    inclusive: bool = False
    skip_empty: bool = False
    tz: str | None = None
    """A zone's name, or `NO_ZONE`."""
    turnover: str | None = None

    @property
    def zone(self) -> str | None:
        return None if self.tz == NO_ZONE else self.tz


class TimeParts(NamedTuple):
    """Two of a start, an end and a duration. If a side has a clock (time of day), the side is its date."""

    start: Any = None
    end: Any = None
    start_clock: Any = None
    end_clock: Any = None
    duration: Any = None


def check_unit_names(unit: str | None, epoch: str | None) -> None:
    for name, given, units in ("unit", unit, DURATION_UNITS), ("epoch", epoch, EPOCH_UNITS):
        if given is not None and given not in [*units]:
            raise InputError(f"{name} is one of {', '.join(units)}, not {given!r}")


def rule_of(
    has_duration: bool,
    has_clocks: bool,
    unit: str | None,
    epoch: str | None,
    overnight: bool,
    as_of: Any,
    inclusive: bool | None,
    skip_empty: bool,
    tz: str | None,
    turnover: str | None,
) -> Rule:
    """Check that the options are compatible, and return their `Rule`."""
    check_unit_names(unit, epoch)
    if unit and not has_duration:
        raise InputError(
            "--unit applies to a duration column, but there is none; for Unix times, use --epoch"
        )
    if epoch and has_clocks:
        raise InputError("--epoch is for numbers, not for a date and a time of day")
    lengths = (DURATION_UNITS.get(name or "") for name in (unit or epoch, epoch))
    return Rule(next(lengths), next(lengths), overnight, as_of, bool(inclusive), skip_empty, tz, turnover)


def zone_option(given: Any) -> str | None:
    """The name of a caller's zone, which must exist."""
    if given is None or str(given).lower() == NO_ZONE:
        return given and NO_ZONE
    from cgm.graphs.times.zones import zone_named

    return zone_named(
        str(given).removeprefix("UTC") or "UTC" if isinstance(given, tzinfo) else str(given)
    ).name
