"""What logs hold besides plain rows: cancelled jobs, whole days, placeholders and totals."""

import datetime
import gzip

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import cgm
from cgm import interval, verify
from pram import interval as on_pram
from pram.machine import Machine
from tests.io.files import saved
from tests.route.support import said, solved
from tests.support import on_ranks

JOBS = [(1, 5, 4), (2, 2, 64), (2, 2, 64), (3, 6, 2), (7, 7, 1)]
LOGS = {
    "times": ("", "start,end,w\n", "2026-05-04 0{0}:00,2026-05-04 0{1}:00,{2}\n"),
    "clock": ("", "start,end,w\n", "{0}:00,{1}:00,{2}\n"),
    "epoch": (" --epoch s", "start,end,w\n", "177000000{0},177000000{1},{2}\n"),
    "duration": (" --unit h", "start,duration,w\n", "2026-05-04 0{0}:00,{3},{2}\n"),
    "sacct": ("", "JobID|Start|End|w\n", "{0}{2}|2026-05-04T0{0}:00:00|2026-05-04T0{1}:00:00|{2}\n"),
}


def log(kind, jobs=JOBS):
    flags, header, row = LOGS[kind]
    return flags, header + "".join(row.format(*job, job[1] - job[0]) for job in jobs)


@pytest.mark.parametrize("kind", LOGS)
def test_times_of_no_length_are_no_load(ask, kind):
    flags, text = log(kind)
    assert ask(f"clique --weight w{flags}", text).value == ask(f"depth --weight w{flags}", text).value == 6
    assert (
        ask(f"clique --per-group{flags}", text).value == 2 and ask(f"maximal-cliques{flags}", text).value == 1
    )
    assert ask(f"stats{flags}", text).text.endswith("\n5,1,4,2,3,2\n")
    assert [line[-1] for line in ask(f"coloring{flags}", text).text.splitlines()[1:]] == [*"00010"]
    assert ask(f"clique --weight w --closed{flags}", text).value == 132
    assert ask(f"clique --weight w{flags}", log(kind, JOBS[1:3])[1]).value == 128


def test_swf_counts_time_but_plain_numbers_do_not(ask):
    jobs = "".join(f"1 {s} 0 {e - s} {w}" + " -1" * 13 + "\n" for s, e, w in JOBS)
    assert (
        ask("clique --weight processors", jobs, "in.swf").value,
        ask("coloring", jobs, "in.swf").value,
    ) == (6, 2)
    assert ask("clique", "start,end\n" + "".join(f"{s},{e}\n" for s, e, _ in JOBS)).value == 3


@pytest.mark.parametrize("jobs", [JOBS, JOBS[1:3]])
def test_in_parquet_and_in_a_pipe(tmp_path, piped, jobs):
    line, (_, text) = "maximal-cliques --weight w", log("times", jobs)
    expected = said(solved(line, saved(tmp_path, text)))
    frame = pd.read_csv(tmp_path / "in.csv", parse_dates=["start", "end"])
    frame.astype({"start": "M8[s]", "end": "M8[s]"}).to_parquet(tmp_path / "in.pq", row_group_size=2)
    assert piped(line, text, 2) == expected
    assert said(solved(line, tmp_path / "in.pq", 3))[0] == expected[0]
    members = solved("clique", tmp_path / "in.pq", 3)[1].decode().splitlines()[1:]
    assert [row.split(",")[-1] for row in members] == (["4", "2"] if jobs == JOBS else ["64", "64"])


@pytest.mark.parametrize("ranks", [1, 3])
def test_times_of_no_length_in_python(ranks):
    def program(comm):
        start, end, weight = cgm.share(np.array(JOBS), comm).T
        rows = cgm.Intervals(start.astype("M8[h]"), end.astype("M8[h]"), weight=weight, comm=comm)
        for peak in interval.clique(rows), on_pram.clique(Machine(comm=comm), rows):
            assert (peak.weight, comm.concatenate(peak.members).tolist()) == (6, [1, 0, 0, 1, 0])
        for name in "clique", "group_cliques", "maximal_cliques", "coloring", "stats":
            getattr(verify, name)(rows, getattr(interval, name)(rows))
        with pytest.raises(verify.WrongAnswer, match="lasts no time"):
            verify.clique(rows, cgm.share(np.array([1, 1, 1, 0, 0], bool), comm))
        with pytest.raises(verify.WrongAnswer) as raised:
            verify.coloring(rows, np.zeros(rows.rows.count, int))
        assert raised.value.rows == (0, 3)

    on_ranks(ranks, program)


DAYS = "2026-05-04,2026-05-06\n2026-05-06,2026-05-08\n"


@pytest.mark.parametrize(
    ("header", "peak"),
    [
        ("First Day,Last Day", 2),
        ("from,through", 2),
        ("valid_from,valid_thru", 2),
        ("start,lastDate", 2),
        ("Check-in,Check-out", 1),
        ("start,end_exclusive", 1),
        ("start,end", None),
        ("start_date,end_date", None),
        ("from,to", None),
    ],
)
def test_the_name_says_whether_an_end_date_is_held(ask, header, peak):
    names = header.split(",")
    for text in DAYS, DAYS.replace("-", ""):
        found = ask(f"clique --start '{names[0]}' --end '{names[1]}'", f"{header}\n{text}")
        assert found.value == peak and (peak or "--inclusive or --half-open" in found.text)
    days = [[datetime.date(2026, 5, day) for day in side] for side in ((4, 6), (6, 8))]
    if peak is None:
        with pytest.raises(cgm.InputError, match="inclusive=True"):
            cgm.Intervals.from_table(pa.table(days, names), start=names[0], end=names[1])
    else:
        for table in pa.table(days, names), pd.DataFrame(dict(zip(names, map(pd.to_datetime, days)))):
            assert interval.clique(cgm.Intervals.from_table(table, start=names[0], end=names[1])).size == peak


def test_dates_that_leave_no_doubt(ask):
    text = f"start,end\n{DAYS}"
    assert [ask(f"clique {flag}", text).value for flag in ("--inclusive", "--half-open", "--closed")] == [
        2,
        1,
        2,
    ]
    assert ask("sort", text).text == text
    assert ask("clique", "start,end\n2026-05-04 00:00,2026-05-06 00:00\n")[::2] == (1, "")
    assert ask("clique", f"from,through\n{DAYS}").value == 2


def test_advice_about_the_second_file_works(ask):
    text, beside = "start,end\n2026-05-08 09:00,2026-05-08 10:00\n", {"b.csv": f"start,end\n{DAYS}"}
    assert "--with-options" in ask("overlapping --with b.csv", text, beside=beside).text
    assert ask("overlapping --with b.csv --with-options --inclusive", text).value == 1


@pytest.mark.parametrize(
    ("start", "is_missing"),
    [
        ("0001-01-01 00:00", True),
        ("1970-01-01 00:00", True),
        ("1970-01-01 01:00", True),
        ("1969-12-31 19:00", True),
        ("1970-01-01 01:07", False),
        ("1970-01-03 00:00", False),
    ],
)
def test_a_placeholder_is_no_start(ask, tmp_path, start, is_missing):
    text = f"start,end\n1970-01-01 00:00,1970-02-01 10:00\n{start},2026-05-04 09:00\n"
    assert ("line 3" in ask("merge", text).text) == is_missing
    assert ask("merge --skip-invalid", text).text.endswith("10:00:00,1\n") == is_missing
    times = np.array([line.split(",") for line in text.splitlines()[1:]], "M8[ms]")
    pq.write_table(table := pa.table([*times.T], ["start", "end"]), tmp_path / "in.pq")
    assert (solved("merge", tmp_path / "in.pq")[0] == 2) == is_missing
    if is_missing:
        with pytest.raises(cgm.InputError, match="row 1"):
            cgm.Intervals.from_table(table)


def test_unix_time_0_is_no_start(ask):
    assert "line 2" in ask("merge --epoch ms", "start,end\n0,1777000000000\n").text
    assert ask("merge --epoch ms", "start,end\n0,1777000\n").value == 1


@pytest.mark.parametrize(
    ("flags", "row"),
    [
        ("", "2026-05-04 08:00,9999-12-31"),
        ("", "2026-05-04 08:00,9999-12-31 23:59:59.9999999"),
        ("", "04.05.2026 08:00,31.12.9999 23:59:59"),
        (" --epoch s", "1777881600,253402300799"),
    ],
)
def test_an_end_in_9999_is_open(ask, flags, row):
    text = "start,end\n" + f"{row}\n" * 5
    assert ask(f"depth --histogram --as-of 2026-05-04T08:30{flags}", text).text == "depth,length\n5,1800\n"
    assert ask(f"clique{flags}", text).value == 5
    assert "--as-of" in ask(f"depth{flags}", text).text


def test_an_end_in_9999_in_python():
    table = {"start": np.array(["2026-05-04T08"], "M8[s]"), "end": np.array(["9999-12-31T23"], "M8[s]")}
    assert interval.depth_stats(cgm.Intervals.from_table(table, as_of="2026-05-04 09:00")).covered == 3600
    rows = cgm.Intervals.from_table(table)
    assert interval.clique(rows).size == 1
    with pytest.raises(cgm.InputError, match="as_of"):
        interval.depth(rows)


ROWS = "job,start,end,w\n" + "".join(f"j{i},{2 * i},{2 * i + 1},1\n" for i in range(70))


@pytest.mark.parametrize(
    "last",
    [
        "Total,0,139,70",
        "Summe (70 Jobs),0,139,70",
        "SUM:,,,70\n,,,\n\n",
        ",Grand Total,,70",
        '"Totals",0,139,70\r\n',
    ],
)
def test_a_last_row_of_totals_is_skipped(ask, piped, last):
    found = ask("clique --weight w", ROWS + last)
    assert found.value == 1 and "1 row of totals" in found.notes
    assert (
        ask("components", gzip.compress((ROWS + last).encode()), "in.csv.gz").text
        == ask("components", ROWS).text
    )
    assert piped("clique --weight w", ROWS + last)[0]["value"] == 1
    assert "2 rows of totals" in ask("merge b.csv", ROWS + last, beside={"b.csv": ROWS + last}).notes


def test_other_rows_of_that_name_count(ask):
    assert ask("clique", ROWS + "Total,0,139,70\nj,200,201,1\n").value == 2
    assert ask("clique", "op,start,end\nsum,0,5\nadd,1,5\nsum,2,5\n").value == 3
    assert ask("clique", "op,start,end\nsum,0,5\n").value == 1


def test_a_column_named_complete(ask):
    assert ask("clique", "start,complete,duration\n0,60,60\n60,120,120\n120,180,180\n").value == 1
    assert ask("clique", "start,complete,duration\n0,100,6\n6,50,6\n9,0,6\n").value == 2  # in percent


def test_overnight_from_eight_to_eight(ask):
    text = "date,start,end\n2026-05-04,09:00,10:00\n2026-05-04,08:00,08:00\n"
    assert "line 3" in (message := ask("merge --overnight", text).text) and "32:00" in message
    assert ask("merge --overnight --skip-empty", text).text.endswith("T10:00:00,1\n")
    assert ask("merge --overnight", text.replace("00,08:00", "00,32:00")).text.endswith("05T08:00:00,2\n")
    with pytest.raises(cgm.InputError, match="24 hours or none"):
        table = {"day": ["2026-05-04"], "on": ["08:00"], "off": ["08:00"]}
        cgm.Intervals.from_table(table, start=["day", "on"], end=["day", "off"], overnight=True)


def test_sacct_counts_energy_in_thousands(ask):
    text = "JobID|Start|End|ConsumedEnergy|MaxRSS\n7|2026-05-04T08:00:00|2026-05-04T09:00:00|2.25K|2.25K\n"
    assert [ask(f"clique --weight {name}", text).value for name in ("ConsumedEnergy", "MaxRSS")] == [
        2250,
        2304,
    ]


@pytest.mark.parametrize("comment", ["#\tlower, upper", "#lower\tupper, both", "#a,b,c,d\te"])
@pytest.mark.parametrize("delimiter", ",\t")
def test_a_comment_sets_no_width(ask, comment, delimiter):
    text = f"{comment}\n" + "1,5,a\n2,6,b\n".replace(",", delimiter)
    assert ask("clique --start 1 --end 2", text).value == 2
