"""The times that databases store in place of a missing start or end. Times are ticks, `day` to a day."""

from cgm.runtime.transport import Array

# Days since 1970, with a day's margin for any zone.
_FIRST_REAL_DAY = -719_160  # 0001-01-03
FIRST_ENDLESS_DAY = 2_932_895  # 9999-12-30


def lacks_start(start: Array, end: Array, day: int) -> Array:
    """Which rows start on 0001-01-01, or at Unix time 0 with an end over a year later.

    A log in local time shows Unix time 0 as up to 14 hours before or after midnight.
    """
    is_zero = (abs(start) <= day * 14 // 24) & (start % max(day // 96, 1) == 0)
    return (start // day < _FIRST_REAL_DAY) | (is_zero & (end // day > 365))


def may_lack_start(start: Array, day: int) -> bool:
    """A quick test that rules out `lacks_start` for nearly all logs."""
    return bool(start.min(initial=day) < day)


def is_endless(end: Array, day: int) -> Array:
    """Which ends are on 9999-12-31."""
    return end >= FIRST_ENDLESS_DAY * day
