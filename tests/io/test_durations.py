"""Lengths of time: their spellings, and the compiled reader against the general one."""

import random
import re
from datetime import timedelta
from fractions import Fraction

import pytest

from cgm.graphs.times.durations import UNITS, UnitNeeded, duration_of, parse_duration
from cgm.io.values.notation import Choice, Kind, Notation
from tests.io.kernels import compiled_values
from tests.io.test_fuzz import ROUNDS, mutated

S, MINUTE, HOUR = 10**9, 60 * 10**9, 3600 * 10**9

USUAL = {
    "1-02:00:00": 93600,
    "02:00:00": 7200,
    "1-02:30": 95400,
    "100:00:00": 360000,
    "05:30.123": "330.123",
    "PT1H30M": 5400,
    "P1DT2H": 93600,
    "PT0.5S": "0.5",
    "P2W": 1209600,
    "90m": 5400,
    "1h30m": 5400,
    "1.5 h": 5400,
    "1 hour 30 minutes": 5400,
    "1 Hour, 30 Mins": 5400,
    "2d3h": 183600,
    "1m30.5s": "90.5",
    "250\u00b5s": "0.00025",
    "12 milliseconds": "0.012",
    "0.3333333333333333 h": 1200,
    "1 day, 2:03:04": 93784,
    "0 days 01:30:00.5": "5400.5",
    "1 day 02:00:00": 93600,
    "1.02:03:04": 93784,
    "+01 02:03:04.000000": 93784,
    "0.5ns": 0,
    "1.5ns": "2e-9",
    "2.5ns": "2e-9",
    "1 day 30:00:00": 194400,
    "P0Y0M1DT0H0M0,5S": "86400.5",
    "1 hour and 30 minutes": 5400,
    "1d 2H 3M 4S": 93784,
    "1,5 h": 5400,
    ".5h": 1800,
    "00:00:01,500": "1.5",
    "250\u03bcs": "0.00025",
    "0.3ns0.3ns": "1e-9",
}
RARE = {
    "2.500000000000000000000001ns": "3e-9",
    "-01 02:03:04": -93784,
    "-1h30m": -5400,
    "-PT1M": -60,
    "-1 day, 23:00:00": -3600,
    "-1 days +23:00:00": -3600,
    "-1 days -02:00:00": -93600,
    "PT-1H-30M": -5400,
}
NONE = "|5|-1.5|P|PT|P1DT|P1M|P1Y|PT1S1H|P1H|3M|1 month|1,500 ms|1h30|h|--1h|1h-1m|1:60:00|1:00:60|1-24:00:00"
NONE += "|1-02|1-02:30.5|1.02:30|1:02:03:04|1:30 PM|2026-03-02|2026-03-02 08:00:00|\u0661h|1 millisecondss"


def compiled(texts, unit=0, digits=9, mark="."):
    point = {".": Choice.FIRST, ",": Choice.SECOND, None: Choice.OPEN}[mark]
    notation = Notation(Kind.LOCAL, digits=digits, has_clock=True, point=point, unit=unit or None)
    return compiled_values(texts, "duration", notation)


@pytest.mark.parametrize("text", USUAL | RARE)
def test_spellings(text):
    nanoseconds = Fraction((USUAL | RARE)[text]) * S
    assert duration_of(text, None) == nanoseconds
    assert compiled([text]) == [nanoseconds if text in USUAL else None]
    assert compiled_values([text], "coordinate", Notation(Kind.ZONED, epoch=S)) == [None]


def test_what_is_no_duration():
    texts = NONE.split("|")
    assert [text for text in texts if duration_of(text, HOUR) is not None] == []
    assert compiled(texts) == [None] * len(texts)


def test_the_unit_tells_how_to_read_two_parts():
    for unit, seconds in (HOUR, 5400), (MINUTE, 90), (S, 90):
        assert duration_of("1:30", unit) == seconds * S
        assert compiled(["1:30"], unit, digits=0) == [seconds]
    for unit in None, 10**6, 24 * HOUR:
        with pytest.raises(UnitNeeded):
            duration_of("1:30", unit)
        assert compiled(["1:30"], unit or 0) == [None]


def test_what_python_prints_is_read_back():
    rng = random.Random(0)
    for _ in range(500):
        microseconds = rng.randint(-(10**7), 10**7) * 10 ** rng.randint(0, 7)
        assert duration_of(str(timedelta(microseconds=microseconds)), None) == 1000 * microseconds


def test_a_typed_distance_is_not_negative_and_begins_with_hours():
    assert {parse_duration(text) for text in ("1:30", "01:30:00", "PT90M", "30m 1h")} == {90 * MINUTE}
    assert {parse_duration(text) for text in ("-5m", "5", "2026-03-02 08:00")} == {None}


def in_ticks(nanoseconds, digits):
    ticks, rest = divmod(nanoseconds, 10 ** (9 - digits))
    return None if rest or abs(ticks) >= 2**63 else ticks


def some_digits(rng, most):
    return "".join(rng.choices(rng.choice(["0123456789", "05", "0", "9"]), k=rng.randint(1, most)))


def test_compiled_numbers_are_exact():
    taken = 0
    for seed in range(60 * ROUNDS):
        rng = random.Random(seed)
        unit, digits = rng.choice(sorted(set(UNITS.values()))), rng.choice([0, 3, 6, 9])
        mark = rng.choice(".,")
        texts = [
            rng.choice(["", "-"]) + some_digits(rng, 19) + rng.choice(["", mark + some_digits(rng, 25)])
            for _ in range(200)
        ] + [str(2**63 - 1), str(2**63)]
        exact = [in_ticks(round(Fraction(text.replace(",", ".")) * unit), digits) for text in texts]
        is_long = [len(re.sub(r"\D", "", text).lstrip("0")) > 19 for text in texts]
        assert compiled(texts, unit, digits, mark) == [None if long else n for n, long in zip(exact, is_long)]
        taken += sum(n is not None and not long for n, long in zip(exact, is_long))
    assert taken > 3000 * ROUNDS
    assert compiled(["2", "1.5", "1,5"], S, 3, mark=None) == [2000, None, None]


def general(text, unit, mark):
    if re.fullmatch(rf"-?(\d+[{mark}]?\d*|[{mark}]\d+)", text):
        return round(Fraction(text.replace(",", ".")) * unit) if unit else None
    return duration_of(text, unit or None)


def test_compiled_durations_equal_general_durations():
    noise = [*"0123456789-+.,: PTDHMSWdhms\u00b5\0", "9" * 18, " days", " day, ", ":00", "00:"]
    taken = 0
    for seed in range(60 * ROUNDS):
        rng = random.Random(seed)
        unit, digits, mark = rng.choice([0, 1, S, MINUTE, HOUR]), rng.choice([0, 3, 9, 9]), rng.choice(".,")
        shapes = rng.choices([*USUAL, *RARE, *NONE.split("|"), "1:30", f"7{rng.choice(list(UNITS))}"], k=400)
        texts = [mutated(rng, shape, rng.choice([0, 1, 1, 2, 3]), noise) for shape in shapes]
        for text, ticks in zip(texts, compiled(texts, unit, digits, mark)):
            if ticks is not None:
                assert general(text, unit, mark) == ticks * 10 ** (9 - digits), (text, unit, mark)
                taken += 1
    assert taken > 2000 * ROUNDS
