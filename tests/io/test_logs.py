"""Rows that are not a plain start and end, against Python's own dates and decimals."""

import csv
import io
import json
import random
from datetime import datetime, timedelta
from decimal import Decimal
from unittest import mock

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet as pq
import pytest

import cgm
from cgm.io.passes import rank_reader
from cgm.io.text.parse_fast import Fields
from tests.io.files import Outcome, outcome, read, refusal, saved, tiny
from tests.io.test_fuzz import ROUNDS, leave_all_to_the_general_reader, mutated
from tests.support import run_command

AS_OF = datetime(2026, 6, 1, 12)
EPOCH = datetime(1970, 1, 1)


def seconds(length):
    return int(length.total_seconds())


def as_sacct(length):
    return f"{length.days}-{EPOCH + length:%H:%M:%S}"


# The header, the fields of a start s and an end e, how many of the last fields give the end, and the options.
FORMS = {
    "shift": ("date,start,end", lambda s, e: [s.date(), f"{s:%H:%M}", f"{e:%H:%M}"], 1, {"overnight": True}),
    "calendar": (
        "Start Date,Start Time,End Date,End Time",
        lambda s, e: [f"{t:{form}}" for t in (s, e) for form in ("%d %b %Y", "%I:%M %p")],
        2,
        {},
    ),
    "sacct": ("start,elapsed", lambda s, e: [s, as_sacct(e - s)], 1, {}),
    "iso": ("date,start,duration", lambda s, e: [s.date(), s.time(), f"PT{seconds(e - s) // 60}M"], 1, {}),
    "named unit": ("start,Duration (min)", lambda s, e: [s, seconds(e - s) / 60], 1, {}),
    "unit": ("start,took", lambda s, e: [s, seconds(e - s)], 1, {"duration": "took", "unit": "s"}),
    "epoch": ("start,end", lambda s, e: [seconds(t - EPOCH) * 1000 for t in (s, e)], 1, {"epoch": "ms"}),
    "epoch, other unit": (
        "start,duration_ms",
        lambda s, e: [f"{seconds(s - EPOCH)}.0", seconds(e - s) * 1000],
        1,
        {"epoch": "s"},
    ),
    "end": ("ended_at,duration", lambda s, e: [e, f"{seconds(e - s) // 60}m"], 0, {}),
}


def random_log(rng, form, rows):
    """The text, the options, and the intervals that they stand for."""
    header, fields_of, of_end, options = FORMS[form]
    skip_empty, lines, spans = rng.random() < 0.5, [header + ",w"], []
    for _ in range(rows):
        start = datetime(2026, 2, 27) + timedelta(minutes=rng.randrange(5000))
        end = start + timedelta(minutes=rng.choice([0, rng.randrange(1440), rng.randrange(90)]))
        fields = fields_of(start, end)
        if of_end and rng.random() < 0.2:
            fields[-of_end:], end = [rng.choice(["", "Unknown"])] * of_end, AS_OF
        lines.append(",".join(map(str, [*fields, 2])))
        spans += [(start.isoformat(), end.isoformat())] * (start < end or not skip_empty)
    options = options | {"as_of": str(AS_OF), "skip_empty": skip_empty, "weight": "w"}
    return "\n".join(lines) + "\n", options, spans


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_its_intervals(tmp_path, form):
    text, options, spans = random_log(random.Random(form), form, 24)
    result = read(tmp_path, text, **options)
    assert (result.spans, result.weights) == (spans, [2] * len(spans))
    assert {*result.subset.decode().splitlines()} <= {*text.splitlines()}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_is_compiled(tmp_path, form):
    header, fields_of, _, options = FORMS[form]
    row = ",".join(map(str, fields_of(AS_OF, AS_OF + timedelta(minutes=90))))
    with mock.patch.object(rank_reader, "read_row", wraps=rank_reader.read_row) as general:
        assert cgm.read(saved(tmp_path, header + f"\n{row}" * 500), **options).rows.total == 500
    assert general.call_count < 5


def test_compiled_logs_equal_general_logs(tmp_path):
    rows = 0
    for seed in range(40 * ROUNDS):
        rng = random.Random(seed)
        text, options, _ = random_log(rng, rng.choice([*FORMS]), rng.randint(0, 20))
        options |= {"skip_invalid": rng.random() < 0.8, "inclusive": rng.random() < 0.05 or None}
        options |= {"as_of": None} if rng.random() < 0.2 else {}
        path = saved(tmp_path, mutated(rng, text, rng.choice([0, 1, 2, 8])))
        with mock.patch.object(Fields, "split", leave_all_to_the_general_reader):
            general = outcome(path, 1, **options)
        for ranks, block_bytes in (1, 4096), (rng.randint(2, 3), rng.randint(1, 80)):
            with tiny(block_bytes, rng.randint(1, 30)):
                assert outcome(path, ranks, **options) == general, (seed, options)
        rows += len(general.spans) if isinstance(general, Outcome) else 0
    assert rows > 120 * ROUNDS


def test_decimals_are_added_as_they_are_written(tmp_path):
    rng = random.Random(1)
    pairs = [[Decimal(rng.randrange(10**9)).scaleb(-rng.randint(1, 6)) for _ in "ab"] for _ in range(500)]
    rows = "".join(f"{one},{other}\n" for one, other in pairs)
    assert cgm.read(saved(tmp_path, "start,duration\n" + rows)).end.tolist() == [
        float(a + b) for a, b in pairs
    ]
    assert cgm.read(saved(tmp_path, "end,duration\n" + rows)).start.tolist() == [
        float(a - b) for a, b in pairs
    ]


def test_a_duration_may_need_a_finer_unit(tmp_path):
    result = read(tmp_path, "start,duration\n2026-05-04,2d\n2026-05-04,1.5s\n")
    assert [end for _, end in result.spans] == ["2026-05-06T00:00:00.000", "2026-05-04T00:00:01.500"]
    result = read(tmp_path, "start,duration_h\n2026-05-04,0.3333333333333333\n2026-05-04,1:30\n")
    assert [end[11:] for _, end in result.spans] == ["00:20:00", "01:30:00"]


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("start,duration\n2026-05-04 08:00,90\n", {}, "--unit"),
        ("start,duration\n2026-05-04 08:00,1:30\n", {}, "--unit h"),
        ("start,duration\n5,90m\n", {}, "--epoch"),
        ("start,duration_ms\n1777881600,5\n", {}, "--epoch s"),
        ("start,duration\n5,7\n", {"unit": "ms"}, "--epoch"),
        ("start,end\n5,7\n", {"unit": "ms"}, "--epoch"),
        ("start,end\n1777881600000,1777881600001\n", {"epoch": "s"}, "a finer unit"),
        ("start,end\n2026-05-04,2026-05-05\n", {"epoch": "s"}, "drop --epoch"),
        ("start,end\n1,2\n1,2.5\n", {"inclusive": True}, "whole numbers or dates"),
        ("start,end\n2026-05-04,2026-05-05 10:00\n", {"inclusive": True}, "line 2: --inclusive"),
        ("start,end\n7,5\n", {"overnight": True}, "times of day"),
        ("start,end\n1,2\n5,\n", {"as_of": "2026-05-04"}, "--as-of is '2026-05-04'"),
        ("start,end\n2026-05-04T08:00Z,\n", {"as_of": "2026-05-05"}, "zone"),
        ("start,end,d\n1,2,3\n", {"start": "1", "end": "2", "duration": "3"}, "not all three"),
        ("timestamp,duration\n1,2\n", {}, "--start and --end"),
    ],
)
def test_a_doubt_is_not_skipped(tmp_path, text, options, words):
    assert words in refusal(tmp_path, text, skip_invalid=True, **options)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("start,duration\n5,-1\n", {}, "duration -1 is negative"),
        (f"start,duration\n{2**63 - 1},1\n", {}, "64-bit"),
        (f"start,end\n1,{2**63 - 1}\n", {"inclusive": True}, "64-bit"),
        ("start,end\n5,4\n", {"inclusive": True}, "start 5 is after end 4"),
        ("start,end\n5,\n", {"as_of": "4"}, "start 5 is after --as-of"),
        ("start,end\n,\t\t5\n", {"as_of": "9"}, "start is empty"),
        ("d,a,b\n2026-05-04 07:00,8:00,9:00\n", {"start": "d,a", "end": "d,b"}, "a time of day already"),
        ("start,end\n2026-05-04 01:00,2026-05-03 23:00\n", {"overnight": True}, "is after"),
    ],
)
def test_bad_rows(tmp_path, text, options, cause):
    message = refusal(tmp_path, text, **options)
    assert "line 2" in message and cause in message and "--skip-invalid" in message


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("start,end\n1,4\n2,\n", "--as-of"),
        ("start,end\n1,4\n2,0\n", "--as-of"),
        ("start,end\n8:00,9:00\n22:00,6:00\n", "--overnight"),
        ("date,start,end\n2026-05-04,8:00,9:00\n2026-05-04,22:00,6:00\n", "--overnight"),
    ],
)
def test_real_load_is_not_advised_away(tmp_path, text, remedy):
    message = refusal(tmp_path, text)
    assert "line 3" in message and remedy in message and "--skip-invalid" not in message
    assert remedy in " ".join(read(tmp_path, text, skip_invalid=True).notes)


def test_an_end_that_stands_for_none(tmp_path):
    assert read(tmp_path, "start,end\n-2,0\n2,0\n3,-1\n", as_of="7").spans == [(-2, 0), (2, 7), (3, 7)]
    text = "start,end\n2026-05-04T08:00Z,0001-01-01T00:00:00Z\n"
    assert read(tmp_path, text, as_of="2026-05-04T09:00Z").spans[0][1] == "2026-05-04T09:00:00"


def test_an_open_row_may_come_first_and_leave_off_its_end(tmp_path):
    assert read(tmp_path, "start,end\n1,\n2\n3,4\n", as_of="7.5").spans == [(1, 7.5), (2, 7.5), (3, 4)]


@pytest.mark.parametrize("ranks", [1, 3])
def test_inclusive_spans_and_targets_are_written_as_the_rows_are(tmp_path, ranks):
    text = "start,end\n2026-05-04,2026-05-06\n2026-05-06,2026-05-06\n2026-05-07,2026-05-08\n"
    common = saved(tmp_path, text), "--inclusive", "-n", ranks
    merged = run_command("cgm", "components", *common, "--merge").stdout
    assert merged == "start,end,rows\n2026-05-04,2026-05-06,2\n2026-05-07,2026-05-08,1\n"
    assert "overlap at 2026-05-06 " in run_command("pram", "clique", *common).stderr
    covered = [
        run_command("cgm", "cover", *common, "--target", "2026-05-04", f"2026-05-0{d}") for d in (8, 9)
    ]
    assert [done.returncode for done in covered] == [0, 3]


def test_unix_times_are_spoken_of_as_times(tmp_path):
    path = saved(tmp_path, "start,elapsed\n1777881600,60\n1777881900,60\n1777882300,60\n")
    common = path, "--epoch", "s", "--gap", "5m"
    assert run_command("cgm", "components", *common, "--merge").stdout.splitlines()[1:] == [
        "2026-05-04T08:00:00Z,2026-05-04T08:06:00Z,2",
        "2026-05-04T08:11:40Z,2026-05-04T08:12:40Z,1",
    ]
    done = run_command("cgm", "cover", *common[:3], "--target", "1777881610", "2026-05-04 08:01", "--json")
    assert json.loads(done.stdout)["value"] == 1


def test_the_library_takes_the_options_in_its_own_types(tmp_path):
    path = saved(tmp_path, "day,on,off\n2026-05-04,22:00,06:00\n2026-05-05,23:00,\n")
    shifts = cgm.read(path, start=["day", "on"], end=[1, 3], overnight=True, as_of=AS_OF)
    assert shifts.end.tolist() == [datetime(2026, 5, 5, 6), AS_OF]
    assert shifts.start.dtype == np.dtype("M8[s]")
    with pytest.raises(cgm.InputError, match="epoch is one of"):
        cgm.read(path, start=2, end=3, epoch="days")


def as_arrow(text):
    return pyarrow.csv.read_csv(
        io.BytesIO(text.encode()),
        convert_options=pyarrow.csv.ConvertOptions(null_values=["", "Unknown"], strings_can_be_null=True),
    )


@pytest.mark.parametrize("form", FORMS)
def test_each_form_in_parquet_and_json_lines(tmp_path, form):
    text, options, spans = random_log(random.Random(form), form, 24)
    pq.write_table(as_arrow(text), tmp_path / "in.parquet")
    rows = ({key: field for key, field in row.items() if field} for row in csv.DictReader(io.StringIO(text)))
    lines = saved(tmp_path, "".join(json.dumps(row) + "\n" for row in rows), "in.jsonl")
    for path in tmp_path / "in.parquet", lines, saved(tmp_path, text):
        assert outcome(path, 2, "out.parquet", **options).spans == spans
        assert pq.read_table(tmp_path / "labelled-out.parquet")["row"].to_pylist() == [*range(len(spans))]


def test_parquet_durations_and_notes(tmp_path):
    def spans(columns, **options):
        pq.write_table(pa.table(columns), path := tmp_path / "in.parquet")
        rows = cgm.read(path, **options)
        return [*zip(rows.start.tolist(), rows.end.tolist())], rows.notes

    length = pa.array([1500], pa.duration("ms"))
    assert spans({"start": [AS_OF], "duration": length})[0] == [(AS_OF, AS_OF + timedelta(seconds=1.5))]
    offsets = {"start": pa.array([2], pa.duration("s")), "d": length}
    assert spans(offsets, duration="d")[0] == [(timedelta(seconds=2), timedelta(seconds=3.5))]
    assert "1 row of no length" in spans({"start": [1, 2], "end": [1, 3]})[1][0]
    assert spans({"contig": ["a"], "start": [1], "end": [5], "width": [5]})[0] == [(1, 6)]
    assert spans({"JobID": ["7", "7.batch"], "Start": [1, 1], "End": [5, 5]})[0] == [(1, 5)]


def test_spans_from_1_are_shifted_into_bed(tmp_path):
    rows = cgm.read(saved(tmp_path, "chr,start,end\nc,1,10\nc,10,12\n"), inclusive=True)
    cgm.write(rows, tmp_path / "out.bed", spans=cgm.interval.merge(rows))
    assert (tmp_path / "out.bed").read_text() == "c\t0\t12\t2\n"
    rows = cgm.read(saved(tmp_path, "chr,start,end\nc,0,10\n"), inclusive=True)
    with pytest.raises(cgm.InputError, match="count from 1"):
        cgm.write(rows, tmp_path / "out.bed", spans=cgm.interval.merge(rows))


def test_a_log_with_no_rows_takes_times_as_options(tmp_path):
    path = saved(tmp_path, "start,end\n")
    assert run_command("cgm", "components", path, "--merge", "--gap", "5m").stdout == "start,end,rows\n"
    assert run_command("cgm", "cover", path, "--target", "2026-05-04", "2026-05-05").returncode == 3
