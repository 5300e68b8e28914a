"""Local times, against `datetime` one row at a time."""

import random
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import cgm
from cgm.errors import InputError
from cgm.graphs.times.zones import zone_named
from cgm.io.passes import rank_reader
from cgm.io.values.printing import Utc, as_texts
from tests.route.support import solved

ZONES = ["Europe/Berlin", "America/Sao_Paulo", "Australia/Lord_Howe", "Pacific/Apia", "Asia/Kolkata", "UTC"]
BERLIN = ZoneInfo("Europe/Berlin")
FALL = datetime(2026, 10, 25, 1, tzinfo=UTC)


def ask(folder, line, text, ranks=1, name="in.csv", **more):
    (folder / name).write_text(text)
    summary, result = solved(line, folder / name, ranks, **more)
    return (summary, result) if isinstance(summary, int) else (summary, result.decode().splitlines())


@pytest.mark.parametrize("name", ZONES)
def test_the_rules_are_those_of_the_library(name):
    rng, zone, rules = random.Random(name), zone_named(name), ZoneInfo(name)
    for years in (2011, 2012), (1890, 2100), (2, 9990):
        days = [date(rng.randint(*years), 1, 1).toordinal() + rng.randrange(365) for _ in range(40)]
        days += range(date(2011, 1, 1).toordinal(), date(2012, 1, 1).toordinal()) if years[0] == 2011 else ()
        times = [
            datetime.fromordinal(day) + timedelta(hours=h, minutes=40) for day in days for h in (0, 1, 2, 23)
        ]
        seconds = (array := np.array(times, "M8[s]")).view(np.int64)
        shown = [time.replace(tzinfo=UTC).astimezone(rules) for time in times]
        assert zone.ahead(seconds).tolist() == [time.utcoffset().total_seconds() for time in shown]
        written = [time.isoformat().replace("+00:00", "Z" if name == "UTC" else "+00:00") for time in shown]
        assert as_texts(Utc(array, name)).tolist() == [*map(str.encode, written)]
        for fold, ahead in enumerate(zone.ahead_by_clock(seconds)):
            assert ahead.tolist() == [rules.utcoffset(t.replace(fold=fold)).total_seconds() for t in times]


@pytest.mark.parametrize("unit", ["D", "s", "ms", "us", "ns"])
def test_times_are_written_as_numpy_writes_them(unit):
    rng = np.random.default_rng(0)
    low, high = np.array(["1700", "2250"] if unit == "ns" else ["0001", "9999"], f"M8[{unit}]").view(np.int64)
    times = rng.integers(low, high, 3000).view(f"M8[{unit}]")
    for some in times, np.sort(times), np.append(times, np.datetime64("NaT")):
        assert as_texts(some).tolist() == some.astype("S").tolist()


def local(time, zone=BERLIN, pattern="%Y-%m-%d %H:%M:%S"):
    return time.astimezone(zone).strftime(pattern)


def is_plain(time):
    return not FALL - timedelta(hours=1) <= time < FALL + timedelta(hours=1)


def either(*rows):
    return rows[0] if is_plain(rows[1]) else rows[1].isoformat()


TABLES = {
    "elapsed": ("start,end,elapsed", lambda a, b: f"{local(a)},{local(b)},{b - a}".replace(" day, ", "-")),
    "minutes": ("start,end,duration", lambda a, b: f"{local(a)},{local(b)},{(b - a).seconds // 60}"),
    "padded": ("start,end,elapsed", lambda a, b: f'"{local(a)}" ,{local(b)},"{b - a}" '),
    "offsets": ("start,end", lambda a, b: f"{a.astimezone(BERLIN)},{b.astimezone(BERLIN)}"),
    "mixed": ("start,end", lambda a, b: f"{either(local(a), a)},{either(local(b), b)}"),
    "duration": ("start,duration", lambda a, b: f"{either(local(a), a)},{b - a}"),
    "columns": (
        "start date,start time,end date,end time,elapsed",
        lambda a, b: f"{local(a, pattern='%d.%m.%Y,%H:%M')},{local(b, pattern='%d.%m.%Y,%H:%M')},{b - a}",
    ),
    "zones": (
        "start,end,start_tz,end_tz",
        lambda a, b: (
            f"{local(a, ZoneInfo('Asia/Tokyo'))},{local(b, UTC)},Asia/Tokyo,UTC"
            if a.minute % 20
            else f"{local(a, ZoneInfo('US/Pacific'))},{local(b, ZoneInfo('Iran'))},US/Pacific,Iran"
        ),
    ),
}


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("kind", TABLES)
def test_a_log_across_the_repeated_hour(tmp_path, kind, ranks):
    rng, (header, spell) = random.Random(kind), TABLES[kind]
    starts = [FALL + timedelta(minutes=10 * rng.randint(-20, 20)) for _ in range(60)]
    rows = [(start, start + timedelta(minutes=10 * rng.randint(1, 30))) for start in starts]
    rows = [
        (a, b)
        for a, b in rows
        if is_plain(a) or is_plain(b) or (a < FALL <= b and b - a < timedelta(hours=1))
    ]
    text = header + ",id\n" + "".join(f"{spell(*row)},{k}\n" for k, row in enumerate(rows))
    wanted = [
        [str(k), *(time.astimezone(BERLIN).isoformat() for time in row), "1"] for k, row in enumerate(rows)
    ]
    line = "merge --tz Europe/Berlin --group id"
    assert [own.split(",") for own in ask(tmp_path, line, text, ranks, batch_rows=7)[1][1:]] == wanted
    frame = pd.read_csv(tmp_path / "in.csv", dtype=str).map(lambda field: field.strip('" '))
    frame.to_json(tmp_path / "in.jsonl", orient="records", lines=True)
    frame.to_parquet(tmp_path / "in.parquet")
    for source in frame, tmp_path / "in.jsonl", tmp_path / "in.parquet":
        table = cgm.scan(source, tz=BERLIN, group="id", ranks=ranks).merge().to_arrow()
        assert [
            *zip(*(table[side].cast(pa.timestamp("s", "UTC")).to_pylist() for side in ("start", "end")))
        ] == rows
        assert table["start"].type.tz == "Europe/Berlin"


def test_typed_times_with_a_typed_duration():
    start = pd.to_datetime(["2026-10-25 02:10", "2026-10-25 01:50"])
    frame = pd.DataFrame({"start": start, "end": pd.to_datetime(["2026-10-25 03:30", "2026-10-25 02:40"])})
    frame["elapsed"] = pd.to_timedelta([80, 50], "min")
    assert cgm.scan(frame, tz="Europe/Berlin").clique().summary["value"] == 1
    rows = cgm.Intervals.from_table(frame, tz="Europe/Berlin")
    assert rows.start.astype("M8[m]").astype(str).tolist() == ["2026-10-25T01:10", "2026-10-24T23:50"]
    frame["elapsed"] += pd.to_timedelta([60, 0], "min")
    with pytest.raises(InputError, match="tz='Europe"):
        cgm.scan(frame).clique().to_arrow()


SACCT = "JobID|Start|End|Elapsed|Suspended\n1|2026-03-28T10:00|2026-03-28T11:00|01:00:00|00:00\n"


@pytest.mark.parametrize(
    ("line", "text", "cause", "remedy"),
    [
        (
            "clique",
            SACCT + "2|2026-03-29T01:00|2026-03-29T04:00|02:00:00|00:00\n",
            "line 3: Elapsed is an hour less",
            "--tz Europe/Berlin",
        ),
        (
            "clique",
            SACCT + "2|2026-10-25T01:00|2026-10-25T04:00|04:00:00|00:00\n",
            "an hour more",
            "--tz none",
        ),
        ("merge", "start,end\n2026-11-01 01:52,2026-11-01 01:07\n", "put back", "--tz America/New_York"),
        ("merge", "date,start,end\n2026-11-01,01:52,01:07\n", "put back", "--tz America/New_York"),
        (
            "merge",
            "start,end,tz\n2026-03-02 08:00,2026-03-02 09:00,UTC\n2026-03-02 08:00,2026-03-02 09:00,PST\n",
            "'PST', which is not an IANA zone",
            "--tz none",
        ),
        (
            "merge",
            "start,end,tz\n2026-03-02 08:00,2026-03-02 09:00,UTC\n2026-03-02 08:00,2026-03-02 09:00,\n",
            "tz is missing (--tz",
            "--tz Asia/Tokyo",
        ),
        (
            "depth --bin 1w",
            "start,end\n2026-03-02T08:00Z,2026-03-02T10:00+01:00\n",
            "several offsets",
            "--tz Europe/Berlin",
        ),
        (
            "depth --bin 1mo",
            "start,duration,z\n2026-03-02 08:00,1h,Asia/Tokyo\n2026-03-02 08:00,1h,US/Pacific\n",
            "several offsets or zones",
            "--tz Europe/Berlin",
        ),
        ("merge", "start,end\n2026-03-02T08:00Z,2026-03-02T10:00\n", "--tz", "--tz UTC"),
        ("merge --tz Europe/Berlin", "start,end\n2026-03-29 02:30,2026-03-29 05:00\n", "skipped", None),
        ("merge --tz Europe/Berlin", "start,end\n2026-10-25 02:30,2026-10-25 05:00\n", "repeated", None),
        (
            "merge --tz Europe/Berlin",
            "start,end,elapsed\n2026-10-25 02:10,2026-10-25 02:40,30m\n",
            "repeated",
            None,
        ),
        ("merge --tz Europe/Berlin", "start,duration\n2026-10-25 02:10,10m\n", "repeated", None),
        ("merge --tz berlin", "start,end\n1,2\n", "did you mean Europe/Berlin?", None),
        ("merge --tz localtime", "start,end\n1,2\n", "not an IANA zone", None),
        ("merge --tz UTC", "start,end\n08:00,09:00\n", "times with a date", None),
        (
            "gaps --tz Europe/Berlin --target 2026-10-25 2026-10-25T02:30",
            "start,end\n2026-10-25 00:10,2026-10-25 01:00\n",
            "add its offset",
            None,
        ),
    ],
)
def test_a_doubt_stops_the_run_and_its_advice_works(tmp_path, line, text, cause, remedy):
    status, message = ask(tmp_path, line, text, 2)
    assert status == 2 and cause in message
    assert remedy is None or isinstance(ask(tmp_path, f"{line} {remedy}", text, 2)[0], dict)


@pytest.mark.parametrize(
    "row",
    [
        "2|2026-03-29T01:00|2026-03-29T04:00|02:00:00|01:00:00",
        "2|2026-03-29T09:00|2026-03-29T17:00|07:00:00|00:00",
        "2|2026-06-10T22:00|2026-06-11T06:00|07:00:00|00:00",
        "2|2026-03-29T01:00|2026-03-29T04:00|INVALID|",
    ],
)
def test_a_break_is_no_clock_change(tmp_path, row):
    summary, _ = ask(tmp_path, "depth", f"{SACCT}{row}\n")
    assert any("upper bound" in note for note in summary["notes"]) == row.endswith("|01:00:00")


def test_results_are_in_the_one_offset_or_else_in_utc(tmp_path):
    text = "start,end\n2026-03-02T08:00+05:30,2026-03-02T09:00+05:30\n"
    assert ask(tmp_path, "merge", text)[1][1] == "2026-03-02T08:00:00+05:30,2026-03-02T09:00:00+05:30,1"
    assert len(cgm.scan(tmp_path / "in.csv").merge().to_polars()) == 1
    text += "2026-03-02T03:00Z,2026-03-02T04:00Z\n"
    assert ask(tmp_path, "merge", text, 2)[1][1] == "2026-03-02T02:30:00Z,2026-03-02T04:00:00Z,2"


@pytest.mark.parametrize(
    ("line", "text", "wanted"),
    [
        (
            "merge --as-of 2026-03-29T05:00",
            "start,end\n2026-03-29 01:00,\n",
            "2026-03-29T01:00:00+01:00,2026-03-29T05:00:00+02:00,1",
        ),
        (
            "merge --as-of 2026-03-29T05:00 --epoch s",
            "start,end\n1774742400,\n",
            "2026-03-29T01:00:00+01:00,2026-03-29T05:00:00+02:00,1",
        ),
        (
            "merge --overnight --length",
            "date,start,end\n2026-03-28,22:00,06:00\n",
            "2026-03-28T22:00:00+01:00,2026-03-29T06:00:00+02:00,1,25200",
        ),
        ("merge --length", "first_day,last_day\n2026-03-28,2026-03-29\n", "2026-03-28,2026-03-29,1,169200"),
        ("merge --length", "start,duration\n2026-03-28,2d\n", "2026-03-28,2026-03-30,1,169200"),
        (
            "merge",
            "end,duration\n2026-03-29 03:30,1h\n",
            "2026-03-29T01:30:00+01:00,2026-03-29T03:30:00+02:00,1",
        ),
        (
            "pad --after 1h",
            "start,end\n29.03.2026 00:30,29.03.2026 01:30\n",
            "29.03.2026 00:30,29.03.2026 03:30",
        ),
        ("pad --before 1h", "start,duration\n2026-03-29 03:30,1h\n", "2026-03-29 01:30,2h"),
        (
            "gaps --target 2026-03-29 2026-03-30",
            "start,end\n2026-03-29 00:00,2026-03-29 02:00\n",
            "2026-03-29T03:00:00+02:00,2026-03-30T00:00:00+02:00",
        ),
    ],
)
def test_the_other_options_follow_the_zone(tmp_path, line, text, wanted):
    assert ask(tmp_path, f"{line} --tz Europe/Berlin", text)[1][1:] == [wanted]


def test_a_second_file_and_a_chain_keep_the_zone(tmp_path):
    (other := tmp_path / "b.csv").write_text("start,end\n2026-03-29T00:00Z,2026-03-29T01:00Z\n")
    text = "start,end\n2026-03-29 00:00,2026-03-30 00:00\n"
    assert "--tz" in ask(tmp_path, f"subtract --with {other}", text)[1]
    pieces = ["2026-03-29 00:00,2026-03-29 01:00", "2026-03-29 03:00,2026-03-30 00:00"]
    assert ask(tmp_path, f"subtract --with {other} --tz Europe/Berlin", text)[1][1:] == pieces
    left = cgm.scan(tmp_path / "in.csv", tz="Europe/Berlin").subtract(other)
    for result in left, cgm.scan(left).merge():
        assert cgm.scan(result).depth(bin="1d").to_arrow()["mean"].to_pylist() == [22 / 23]
    left.write(tmp_path / "out.parquet")
    assert pq.read_table(tmp_path / "out.parquet")["start"].to_pylist()[1] == datetime(2026, 3, 29, 3)


def test_the_bins_of_a_workload_log_are_dates(tmp_path):
    text = "; UnixStartTime: 749458803\n; TimeZoneString: US/Pacific\n1 43197 -1 43200 4" + " -1" * 13 + "\n"
    lines = ask(tmp_path, "depth --bin 1d --weight processors", text, name="in.swf")[1]
    assert lines[1:] == ["1993-10-01T00:00:00-07:00,1993-10-02T00:00:00-07:00,2,4"]
    assert ask(tmp_path, "merge --gap 5m", text, name="in.swf")[1][1:] == ["43197,86397,1"]
    assert ask(tmp_path, "depth --bin 86400", text, name="in.swf")[1][1:] == ["0,86400,0.5,1"]


@pytest.mark.parametrize("header", ["admittime,dischtime,edregtime,edouttime", "beg,end,a,b"])
def test_more_names_are_guessed(tmp_path, header):
    text = f"{header}\n2180-05-06 22:23,2180-05-07 17:15,2180-05-06 19:17,2180-05-06 23:30\n"
    assert ask(tmp_path, "merge", text)[1][1] == "2180-05-06T22:23:00,2180-05-07T17:15:00,1"


@pytest.mark.parametrize(
    "pattern",
    [
        "%Y-%m-%d %H:%M:%S",
        '"%a, %d %b %Y %H:%M:%S %z"',
        "%-m/%-d/%y %-I:%M %p",
        "%Y%m%dT%H%M%S.%fZ",
        "%G-W%V-%uT%H:%M",
    ],
)
def test_no_ordinary_row_falls_to_the_general_reader(tmp_path, monkeypatch, pattern):
    rng, read, general = random.Random(0), [], rank_reader.read_row
    monkeypatch.setattr(rank_reader, "read_row", lambda *given: read.append(1) or general(*given))
    lines = []
    for k in range(3000):
        start = datetime(2026, 4, 1, tzinfo=BERLIN) + timedelta(minutes=rng.randrange(200 * 1440))
        length = timedelta(minutes=rng.randrange(3000))
        end = (start + length).strftime(pattern) if k % 5 else ""
        lines.append(f'{start.strftime(pattern)},{end},"{length}",{k / 100}\n')
    text = "start,end,elapsed,cost\n" + "".join(lines)
    summary, _ = ask(tmp_path, "depth --weight cost --as-of 2027-01-01T00:00Z --tz Europe/Berlin", text)
    assert summary["rows"] == 3000 and len(read) < 12
