"""Between UTC and the clocks of a zone, for whole arrays of seconds. The rules are those of `zoneinfo`.

It answers for one time at once. So it is asked every two days, and its changes are found by bisection.
"""

import re
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache

import numpy as np

from cgm.errors import InputError
from cgm.runtime.transport import Array

_DAY = 86400
_ERA_BITS = 25  # about a year of seconds
_FIRST, _LAST = (round(datetime(year, 1, 1, tzinfo=UTC).timestamp()) for year in (2, 9999))
_EPOCH = datetime.fromtimestamp(0, UTC)


class Zone:
    """An IANA zone, or a fixed offset.

    Examples:
        >>> zone_named("Europe/Berlin").ahead(np.array([0, 1782864000])).tolist()
        [3600, 7200]
    """

    def __init__(self, name: str, rules: tzinfo) -> None:
        self.name, self.rules = name, rules
        self.is_utc = name in ("UTC", "Etc/UTC")

    def ahead(self, seconds: Array) -> Array:
        """How far the clocks are ahead of UTC at these instants."""
        at, _, after = _changes(self.rules, _eras_of(seconds))
        return after[at.searchsorted(seconds, "right") - 1]

    def ahead_by_clock(self, seconds: Array) -> tuple[Array, Array]:
        """The same, when the clocks first and last show these times. The first is less if they never do."""
        at, before, after = _changes(self.rules, _eras_of(seconds))
        # A skipped hour's first second counts as shown, since a day or a row may end there.
        edges = np.column_stack([at + np.minimum(before + 1, after), at + np.maximum(before, after)]).ravel()
        place = edges.searchsorted(seconds, "right") - 1
        return np.column_stack([before, after]).ravel()[place], after.repeat(2)[place]

    def on_clock(self, times: Array) -> Array:
        """What the clocks show at these `datetime64` instants."""
        return times + self.ahead(seconds_of(times)).view("m8[s]")

    def first_instant(self, times: Array) -> Array:
        """When the clocks first show these `datetime64` times, or pass them."""
        at, before, after = _changes(self.rules, _eras_of(seconds := seconds_of(times)))
        place = (at + before).searchsorted(seconds, "right") - 1
        return np.maximum(times - after[place].view("m8[s]"), at[place].view("M8[s]"))


def seconds_of(times: Array) -> Array:
    return times.astype("M8[s]", copy=False).view(np.int64)


def offset_name(seconds: int) -> str:
    """The name of a fixed zone.

    >>> offset_name(-19800), offset_name(0)
    ('-05:30', 'UTC')
    """
    return timezone(timedelta(seconds=seconds)).tzname(None).removeprefix("UTC") or "UTC"


@lru_cache(maxsize=1024)
def find_zone(name: str) -> Zone | None:
    if name in ("UTC", "Z"):
        return Zone("UTC", UTC)
    if found := re.fullmatch(r"([-+])([01]\d|2[0-3]):?([0-5]\d)(?::([0-5]\d))?", name, re.ASCII):
        seconds = (3600 * int(found[2]) + 60 * int(found[3]) + int(found[4] or 0)) * int(found[1] + "1")
        return Zone(offset_name(seconds), timezone(timedelta(seconds=seconds)))
    from zoneinfo import ZoneInfo

    try:  # A name in lower case is a file such as localtime, which differs between machines.
        return Zone(name, ZoneInfo(name)) if re.fullmatch(r"[A-Z][\w/+-]*", name, re.ASCII) else None
    except (KeyError, OSError, ValueError):
        return None


def zone_named(name: str) -> Zone:
    """Like `find_zone`, for the value of --tz."""
    if zone := find_zone(name):
        return zone
    from difflib import get_close_matches
    from zoneinfo import available_timezones

    known = {
        key.lower(): zone for zone in sorted(available_timezones()) for key in (zone.split("/")[-1], zone)
    }
    close = get_close_matches(name.lower(), known, n=1, cutoff=0.8)
    advice = f"did you mean {known[close[0]]}?" if close else "give one such as Europe/Berlin or UTC"
    raise InputError(f"--tz: {name[:60]!r} is not an IANA zone; {advice}")


def meet_a_change(start: Array, end: Array, is_forward: bool) -> Array:
    """Whether any zone's clocks were put forward, or else back, by an hour between these local times."""
    hours = np.sort(
        np.concatenate([_changed_hours(era, is_forward) for era in _eras_of(np.append(start, end))])
    )
    return hours.searchsorted(end, "right") > hours.searchsorted(start - 3600)


@lru_cache(maxsize=256)
def _changed_hours(era: int, is_forward: bool) -> Array:
    from zoneinfo import available_timezones

    zones = filter(None, map(find_zone, available_timezones()))
    changes = (change for zone in zones for change in _found_in(zone.rules, era))
    shift = 3600 if is_forward else -3600
    return np.array(
        [at + min(before, after) for at, before, after in changes if after - before == shift], np.int64
    )


def _eras_of(seconds: Array) -> tuple[int, ...]:
    """Those that are within a day of any of the times."""
    low, high = (int(seconds.min()), int(seconds.max())) if len(seconds) else (0, 0)
    if high - low >> _ERA_BITS < 64:
        return (*range(low - _DAY >> _ERA_BITS, (high + _DAY >> _ERA_BITS) + 1),)
    return (*np.union1d(*(seconds + margin >> _ERA_BITS for margin in (-_DAY, _DAY))).tolist(),)


@lru_cache(maxsize=1024)
def _changes(rules: tzinfo, eras: tuple[int, ...]) -> Array:
    """Rows of instants, and of the offsets before and after. Each run of eras begins with a change by 0."""
    found = []
    for earlier, era in zip((None, *eras), eras):
        found += [(first := era << _ERA_BITS, *[_offset(rules, first)] * 2)] if earlier != era - 1 else []
        found += _changes_in(rules, era)
    return np.array(found, np.int64).T.copy()


@lru_cache(maxsize=1 << 14)
def _changes_in(rules: tzinfo, era: int) -> list[tuple[int, int, int]]:
    return [*_found_in(rules, era)]


def _found_in(rules: tzinfo, era: int) -> Iterator[tuple[int, int, int]]:
    low, last = era << _ERA_BITS, era + 1 << _ERA_BITS
    before = _offset(rules, low)
    while low < last and not isinstance(rules, timezone):
        high = min(low + 2 * _DAY, last)
        if _offset(rules, high) != before:
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if _offset(rules, middle) == before else (low, middle)
            yield high, before, (before := _offset(rules, high))
        low = high


def _offset(rules: tzinfo, seconds: int) -> int:
    offset = (_EPOCH + timedelta(0, min(max(seconds, _FIRST), _LAST))).astimezone(rules).utcoffset()
    assert offset is not None
    return offset.days * _DAY + offset.seconds
