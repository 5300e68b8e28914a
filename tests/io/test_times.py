"""Dates and times, and the coordinates and distances that a user types."""

import random
from datetime import datetime, timedelta

import numpy as np
import pytest

from cgm.graphs.times.moments import parse_time
from cgm.io.tables.typed import parse_coordinate, parse_distance
from cgm.io.values.fields import field_text
from cgm.io.values.notation import Choice, Kind, Notation, kind_of
from cgm.runtime import InputError, world
from tests.io.files import read, read_intervals, refusal, saved
from tests.io.kernels import compiled_values
from tests.io.test_fuzz import NOISE, ROUNDS, mutated


def table(*times):
    return "start;checkout\n" + "".join(f"{time};{time}\n" for time in times)


def starts(folder, *times, **options):
    return [start for start, _ in read(folder, table(*times), **options).spans]


# Each is 15:09 on 23 June 2017, in UTC if it has a zone.
USUAL = [
    "2017-06-23T15:09",
    "2017-06-23 15:09:00",
    "2017-06-23_15:09:00",
    "2017-06-23_15-09-00",
    "2017-06-23 15:09:00,000",
    "2017-06-23 15:09:00.0000000",
    "2017-06-23T15:09:00Z",
    "2017-06-23 15:09:00 UTC",
    "2017-06-23T17:09+02:00",
    "2017-06-23 09:39:00-0530",
    "2017-06-24T00:09+09",
    "2017-06-23 17:09:00.0000000 +02:00",
    "2017-06-23 17:09:00 +0200 CEST",
    "2017-06-23 15:09:00 +0000 UTC m=+0.001",
    "2017-06-23 12:09:00 -0300 -03",
    "2017-06-23 20:54:00 +0545 +0545 m=-12.5",
    "2017-06-23T17:09+02:00[Europe/Paris]",
    "2017-06-23T15:09Z[UTC]",
    "2017/6/23 15:09",
    "2017-Jun-23 15:09",
    "6/23/2017 15:09",
    "6/23/17 3:09 PM",
    "6/23/2017, 3:09:00 PM",
    "6/23/2017 11:09:00 AM -04:00",
    "23.06.2017 15:09",
    "23-06-2017 3:09pm",
    "23 Jun 2017 15:09",
    "23rd June, 2017 15:09",
    "23. June 2017 15:09",
    "23-JUN-17 03:09:00 p.m.",
    "23-JUN-17 03.09.00.000000 PM",
    "23-JUN-17 04.09.00.000000000 PM +01:00",
    "23JUN2017:15:09:00",
    "23JUN17:15:09:00.00",
    "23/Jun/2017:16:09:00 +0100",
    "[23/Jun/2017:16:09:00 +0100]",
    "June 23rd, 2017 at 3:09\u202fPM",
    "Jun 23, 2017 15:09",
    "Jun. 23, 2017, 3:09 PM",
    "Jun 23, 2017 @ 15:09:00.000",
    "Jun 23 2017  3:09PM",
    "Friday, June 23, 2017 3:09 PM UTC",
    "Fri, 23 Jun 2017 15:09:00 GMT",
    "Fri, 23 Jun 2017 08:09:00 -0700 (PDT)",
    "Fri Jun 23 2017 17:09:00 GMT+0200 (Central European Summer Time)",
    "Fri Jun 23 2017 17:09:00 GMT+0200 (Mitteleuropäische Sommerzeit)",
    "Fri Jun 23 15:09:00 2017",
    "Fri Jun 23 15:09:00 UTC 2017",
    "Fri Jun 23 16:09:00 +0100 2017",
    "Fri Jun 23 16:09:00 2017 +0100",
    "2017-06-23t15:09:00.000",
    "20170623T150900",
    "20170623_150900",
    "20170623-15:09:00.000",
    "2017-06-23-15.09.00.000000",
    "2017:06:23 15:09:00",
    "Jun 23 2017  3:09:00:000PM",
    "23 Jun 2017 15:09 UT",
    "2017-06-23T1509",
    "2017-06-23T15,15",
    "2017-06-23T15.150Z",
    "2017-06-23T15:09.0",
    "2017-174T15:09",
    "2017174T150900Z",
    "2017-W25-5T17:09+02",
    "2017W255T1509",
    "2017-W25-5 15:09",
]
OTHER_TIMES = {
    "2024-02-29": "2024-02-29",
    "02MAR2026": "2026-03-02",
    "Sept 1st, 2026": "2026-09-01",
    "Mar  2 2026 12:00AM": "2026-03-02",
    "Mon Mar  2 08:00:00 2026": "2026-03-02T08",
    "March 2, 2026 at 3 PM": "2026-03-02T15",
    "2026-03-02 24:00:00": "2026-03-03",
    "2026-03-02 08:00:00,123": "2026-03-02T08:00:00.123",
    "2026-03-02 08:00:00.1234567": "2026-03-02T08:00:00.1234567",
    "2026-03-02 08:00:00.5 +0100 CET": "2026-03-02T07:00:00.5",
    "02-MAR-26 12.00.01.250000 AM": "2026-03-02T00:00:01.25",
    "2026-03-02T08": "2026-03-02T08",
    "2026-03-02T08-05:00": "2026-03-02T13",
    "2026-03-02T08:30,5": "2026-03-02T08:30:30",
    "2024-366": "2024-12-31",
    "2020-W53-7": "2021-01-03",
    "2026-W01-1": "2025-12-29",
    "T08:05": "1970-01-01T08:05",
    "08:05": "1970-01-01T08:05",
    "08:05:09": "1970-01-01T08:05:09",
    "9:05PM": "1970-01-01T21:05",
    "3 PM": "1970-01-01T15",
    "24:00": "1970-01-02",
    "25:10": "1970-01-02T01:10",
    "47:10:00.5": "1970-01-02T23:10:00.5",
}
NO_TIMES = [
    "2026-03-02 08:00:00 CET",
    "2026-03-02 08:00:00 (CET)",
    "2026-03-02T08:00[Europe/Paris]",
    "02-MAR-26 08.00.00 AM EUROPE/PARIS",
    "Mon Mar  2 08:00:00 EST 2026",
    "2026-03-02 08:00:00 +0100 +02",
    "2026-03-02 08:00:00 +0100 PM",
    "2026-03-02 08:00:00+01 BC",
    "2026-03-02 08:00 +0100 (CET) to 09:00 +0100 (CET)",
    "2026-03-02-08:00",  # XML's date with a zone
    "2026-03-02 08.30",
    "2026-03-02 24:00:01",
    "2 Mar 10:08:00",
    "Mar  2 08:00:00",
    "20260302_1234",
    "2026:03:02",
    "2026-03-02T08.30",
    "2026-03-02T08-15",
    "2026-03-02 08",
    "2026-366",
    "2026061",
    "2025-W53-1",
    "2026-W10-8",
    "T08",
    "08.00.00",
    "8",
    "[",
    "",
]


def compiled(texts, notation):
    return compiled_values(texts, "coordinate", notation)


def notation_for(text):
    order = Choice.FIRST if text.startswith("23") else Choice.SECOND
    return Notation(kind_of(field_text(text.encode())), digits=9, has_clock=True, day_first=order)


@pytest.mark.parametrize("time", USUAL)
def test_spellings(tmp_path, time):
    assert starts(tmp_path, time) == ["2017-06-23T15:09:00"]


def test_usual_spellings_stay_on_the_compiled_path():
    for text, time in (dict.fromkeys(USUAL, "2017-06-23T15:09") | OTHER_TIMES).items():
        notation, nanoseconds = notation_for(text), np.datetime64(time, "ns").astype(int)
        assert compiled([text], notation) == [nanoseconds], text
        assert notation.read("coordinate", field_text(text.encode())) == nanoseconds, text


def test_every_name_of_a_month_or_a_weekday_is_compiled():
    days = [datetime(1970, 1, 1) + timedelta(day) for day in range(366)]
    for spelling in "%A, %B %d, %Y", "%a %d %b %Y":
        for case in str, str.upper, str.lower:
            texts = [case(day.strftime(spelling)) for day in days]
            assert compiled(texts, Notation(Kind.LOCAL)) == list(range(0, 366 * 86400, 86400))


def test_weeks_and_days_of_the_year():
    days = [datetime(1999, 12, 1) + timedelta(day) for day in range(29 * 366)]
    for spelling in "%G-W%V-%u", "%Y-%j":
        texts = [day.strftime(spelling) for day in days]
        assert compiled(texts, Notation(Kind.LOCAL)) == np.array(days, "M8[s]").astype(int).tolist()


def test_a_leap_second_is_one_instant(tmp_path):
    times = "2016-12-31T23:59:60.5Z", "2017-01-01T00:59:60.9+01:00", "2017-01-01T00:00:00Z"
    assert starts(tmp_path, *times) == ["2017-01-01T00:00:00"] * 3


def test_more_shapes_than_are_remembered():
    for letter in "abc":
        junk = [f"{letter}{bin(k).replace('0', 'x').replace('1', 'y')}1" for k in range(5000)]
        assert {*compiled(junk, Notation(Kind.LOCAL))} == {None}
        assert compiled(["1970-01-02"], Notation(Kind.LOCAL)) == [86400]


def test_what_is_no_time():
    assert list(filter(parse_time, NO_TIMES)) == []
    for kind in Kind.CLOCK, Kind.LOCAL, Kind.ZONED:
        assert set(compiled(NO_TIMES, Notation(kind, has_clock=True))) == {None}


def test_compiled_times_equal_general_times():
    noise = [*NOISE, *"_[]()@,apm=\u202f\uff09", "th", "at ", "Mar", "Mon ", " UTC", " +01", "0" * 30]
    shapes = [*USUAL, *OTHER_TIMES, *NO_TIMES]
    taken = 0
    for seed in range(60 * ROUNDS):
        rng = random.Random(seed)
        kind = rng.choice([Kind.CLOCK, Kind.LOCAL, Kind.ZONED])
        notation = Notation(
            kind,
            digits=rng.choice([0, 3, 6, 9]),
            has_clock=kind is not Kind.LOCAL or rng.random() < 0.8,
            day_first=rng.choice(list(Choice)),
            is_in_minutes=kind is Kind.CLOCK and rng.random() < 0.3,
            places_local_times=rng.random() < 0.2,
        )
        texts = [mutated(rng, shape, rng.choice([1, 1, 2]), noise) for shape in rng.choices(shapes, k=700)]
        for text, ticks in zip(texts, compiled(texts, notation)):
            if ticks is not None:
                assert notation.read("coordinate", field_text(text.encode())) == ticks, text
                taken += 1
    assert taken > 500 * ROUNDS


def test_dates_alone_and_clock_times_alone(tmp_path):
    assert starts(tmp_path, "2024-02-29", "9999-12-31") == ["2024-02-29T00:00:00", "9999-12-31T00:00:00"]
    clocks = starts(tmp_path, "12:00 AM", "0:01", "12 pm", "24:00", "25:10:01")
    assert clocks == [f"{seconds} seconds" for seconds in (0, 60, 43200, 86400, 90601)]


@pytest.mark.parametrize(("fraction", "unit"), [("5", "ms"), ("0001", "us"), ("123456789", "ns")])
def test_the_finest_fraction_sets_the_unit(tmp_path, fraction, unit):
    time = f"1969-12-31T23:59:59.{fraction}"
    found = starts(tmp_path, *["2026-01-01"] * 9, time)
    assert found[::9] == [str(np.datetime64(text, unit)) for text in ("2026-01-01", time)]


@pytest.mark.parametrize(
    "time",
    [
        "2023-02-29",
        "2026-13-01",
        "2026-01-01 24:01",
        "2026-01-01 13:00 PM",
        "2026-01-01 10:00 EST",
        "5",
        "10:00",
    ],
)
def test_impossible_times(tmp_path, time):
    assert "line 3" in refusal(tmp_path, table("2026-01-01 10:00", time))


def test_nanoseconds_have_a_range(tmp_path):
    assert "1678 to 2261" in refusal(tmp_path, table("2026-01-01T00:00:00.000000001", "9999-01-01"))


@pytest.mark.parametrize(("last", "month_day"), [("13/04/2026", "04-03"), ("04/13/2026", "03-04")])
def test_the_whole_column_settles_day_or_month_first(tmp_path, last, month_day):
    assert starts(tmp_path, *["03/04/2026"] * 20, last)[0] == f"2026-{month_day}T00:00:00"


def test_a_guessed_order_refuses_no_row(tmp_path):
    text = "start,checkout\n05/03/2026,01/04/2026\n13/04/2026,14/04/2026\n"
    assert read(tmp_path, text).notes[-1] == "read the dates as day, month, year"
    assert read(tmp_path, text).spans[0] == ("2026-03-05T00:00:00", "2026-04-01T00:00:00")


def test_an_unsettled_order_names_the_option(tmp_path):
    message = refusal(tmp_path, table("01/01/2026", "03/04/2026"))
    assert "line 3" in message and "--day-first or --month-first" in message
    assert starts(tmp_path, "03/04/2026", day_first=True) == ["2026-04-03T00:00:00"]
    assert starts(tmp_path, "03/04/2026", day_first=False) == ["2026-03-04T00:00:00"]
    assert "line 3" in refusal(tmp_path, table("13/04/2026", "04/13/2026"), skip_invalid=True)


@pytest.mark.parametrize("order", [1, -1])
def test_times_with_and_without_a_zone_are_refused(tmp_path, order):
    first, last = ["2026-01-01T10:00Z", "2026-01-01T10:00"][::order]
    message = refusal(tmp_path, table(*[first] * 9, last), skip_invalid=True)
    assert "line 11" in message and "zone" in message
    assert "zone" in refusal(tmp_path, f"start,end\n{first},{last}\n")


def test_typed_coordinates_and_distances(tmp_path):
    def opened(time):
        return read_intervals(world(), saved(tmp_path, table(time)))[0]

    zoned = opened("2026-01-01T10:00Z")
    assert parse_coordinate(zoned, "2026-01-01 12:00:00.5+02:00") == np.datetime64("2026-01-01T10:00:00.5")
    assert zoned.show_coordinate(np.datetime64("2026-01-01T10:00:00")) == "2026-01-01 10:00:00 UTC"
    assert parse_distance(zoned, "1h 30min") == np.timedelta64(90, "m")
    assert parse_distance(zoned, "0.25s") == np.timedelta64(250, "ms")
    with pytest.raises(InputError, match="zone"):
        parse_coordinate(zoned, "2026-01-01T10:00")
    with pytest.raises(InputError, match="unit"):
        parse_distance(zoned, "15")
    assert opened("2026-01-01").show_coordinate(np.datetime64("2026-01-02T00:00:00")) == "2026-01-02"
    assert opened("10:00").show_coordinate(parse_coordinate(opened("10:00"), "1:30 PM")) == "13:30:00"
    assert [parse_coordinate(opened("5"), text) for text in ("1e3", "2.5", "1,000")] == [1000, 2.5, 1000]
    with pytest.raises(InputError, match="not a number"):
        parse_distance(opened("5"), "15m")
