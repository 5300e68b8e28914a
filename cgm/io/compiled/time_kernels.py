# mypy: disable-error-code="valid-type, index"
"""A compiled loop that writes times in ISO 8601."""

from __future__ import annotations

import cython
from cython.cimports.libc.string import memcpy

SINCE_YEAR_0 = cython.declare(cython.longlong, 62162035200)  # so that division rounds down
PAIRS = cython.declare(cython.ushort[100])
for _n in range(100):
    PAIRS[_n] = 0x3030 | _n // 10 | _n % 10 << 8


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _pair(out: cython.p_uchar, value: cython.uint, after: cython.uchar) -> cython.p_uchar:
    memcpy(out, cython.address(PAIRS[value]), 2)
    out[2] = after
    return out + 3


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _date(out: cython.p_uchar, days: cython.longlong) -> cython.void:
    """Years that begin in March have their leap day last (Hinnant's `civil_from_days`)."""
    since: cython.uint = days + 719468
    day_of_era: cython.uint = since % 146097
    year: cython.uint = (day_of_era - day_of_era // 1460 + day_of_era // 36524 - day_of_era // 146096) // 365
    day: cython.uint = day_of_era - (365 * year + year // 4 - year // 100)
    month: cython.uint = (5 * day + 2) // 153
    year += since // 146097 * 400 + (month >= 10)
    out = _pair(_pair(out, year // 100, 0) - 1, year % 100, ord("-"))
    out = _pair(out, month + 3 - 12 * (month >= 10), ord("-"))
    _pair(out, day - (153 * month + 2) // 5 + 1, ord("T"))


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def _clock(out: cython.p_uchar, seconds: cython.uint) -> cython.p_uchar:
    out = _pair(_pair(out, seconds // 3600, ord(":")), seconds // 60 % 60, ord(":"))
    return _pair(out, seconds % 60, ord(".")) - 1


def write_times(
    seconds: cython.const[cython.longlong][::1],
    fractions: cython.const[cython.longlong][::1],
    digits: cython.int,
    has_date: cython.bint,
    has_clock: cython.bint,
    ahead: cython.const[cython.longlong][::1],
    is_utc: cython.bint,
    target: cython.uchar[::1],
    offsets: cython.longlong[::1],
) -> None:
    """Write time i to `target[offsets[i]:offsets[i + 1]]`, setting the offsets. Each may take 40 bytes.

    The `seconds` are on the local clock, in the years 0001 to 9999, or with no date below 100 hours. `ahead`
    has each one's offset from UTC, or is empty.
    """
    base: cython.p_uchar = cython.address(target[0])
    out: cython.p_uchar = base
    date = cython.declare(cython.uchar[16])
    midnight: cython.longlong = -(2**62)
    i: cython.Py_ssize_t
    place: cython.int
    offsets[0] = 0
    with cython.nogil:
        for i in range(seconds.shape[0]):
            within: cython.ulonglong = seconds[i] - midnight * has_date
            if has_date:
                if within >= 86400:
                    days: cython.longlong = (seconds[i] + SINCE_YEAR_0) // 86400 - 719468
                    midnight, within = 86400 * days, seconds[i] - 86400 * days
                    _date(date, days)
                memcpy(out, date, 16)
                out += 10 + has_clock
            if has_clock:
                out = _clock(out, within)
            if digits:
                fraction: cython.uint = fractions[i]
                for place in range(digits, 0, -1):
                    out[place], fraction = ord("0") + fraction % 10, fraction // 10
                out += digits + 1
            if ahead.shape[0]:
                out[0] = ord("-") if ahead[i] < 0 else ord("+")
                out = _clock(out + 1, max(ahead[i], -ahead[i])) - 3 * (ahead[i] % 60 == 0)
            out[0] = ord("Z")
            out += is_utc
            offsets[i + 1] = out - base
