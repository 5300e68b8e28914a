"""`pad`, and through it the rewriting of a row's ends in each format."""

import random
import shutil
import subprocess
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import cgm
from cgm.errors import WrongAnswer
from cgm.verify.padding import padded
from tests.route.support import solved

GFF = "c\ts\tgene\t{}\t{}\t.\t+\t.\tID=a\n"
SACCT = "JobID|JobName|Start|End|\n1|a|b|2026-03-02T{}|2026-03-02T{}|\n"
VCF = "##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n1\t9\t.\tA\tC\t.\t.\t.\n"


def result(tmp_path, name, text, flags, ranks=1, output=None, **options):
    (source := tmp_path / name).write_bytes(text.encode())
    summary, written = solved(
        f"pad {flags}", source, ranks, output=output or f"out{source.suffix}", **options
    )
    return written if isinstance(summary, int) else written.decode()


@pytest.mark.skipif(not shutil.which("bedtools"), reason="needs bedtools")
@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("suffix", ["bed", "gff"])
@pytest.mark.parametrize(
    ("ours", "theirs"),
    [("", "slop"), ("--stranded", "slop -s"), ("--outside", "flank"), ("--outside --stranded", "flank -s")],
)
def test_it_agrees_with_bedtools(tmp_path, ranks, suffix, ours, theirs):
    rng, text = random.Random(1), ""
    strands = "+-" if theirs == "flank -s" else "+-."  # That drops the rows with no strand.
    for row in range(200):
        name, start, strand = rng.choice(["c1", "c2"]), rng.randrange(1, 880), rng.choice(strands)
        end = start + rng.randint(1, 20)
        fields = (
            [start, end, row, 0, strand] if suffix == "bed" else ["s", "t", start, end, ".", strand, ".", row]
        )
        text += "\t".join(map(str, [name, *fields])) + "\n"
    (genome := tmp_path / "genome").write_text("c2\t900\nc1\t950\n")
    flags = f"--before 70 --after 30 --genome {genome} --verify {ours}"
    got = result(tmp_path, f"a.{suffix}", text, flags, ranks, batch_rows=7)
    command = f"bedtools {theirs} -l 70 -r 30 -g genome -i a.{suffix}"
    assert got == subprocess.check_output(command.split(), cwd=tmp_path, text=True)


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize(
    ("name", "form", "old", "flags", "new"),
    [
        ("a.bed", "track x\nc\t{}\t{}\r\n", "5|9", "--before 7 --after 1", "0|10"),
        ("a.bed", "c  {} {} n\n", "5|9", "--after 1", "5|10"),
        ("a.bed", "c\t{}\t{}\nc\t{}\t{}\nc {} {}\tn\t7\n", "5|9|5|9|5|9", "--after 1", "5|10|5|10|5|10"),
        ("a.gff", f"##gff-version 3\n{GFF}##FASTA\n>c\nAC\n", "5|9", "--before 7 --outside", "1|4"),
        ("a.interval_list", "@HD\tVN:1\nc\t{}\t{}\t+\tn\n", "5|9", "--after 2 --outside", "10|11"),
        ("a.csv", "start,end\n{},{}\n", "5|9", "--inclusive --after 2 --outside", "10|11"),
        ("a.csv", 'n,end,start\n"a,""b\n", {} ,"{}"\n', "9|5", "--before 7.25", "9|-2.25"),
        ("a.csv", "start;end\n{};{}\n", "0,1|0,2", "--after 0,1", "0,1|0,3"),
        ("a.csv", 'start,end\n"{}",{}\n', "0,5|2", "--after 0,5", '0,5|"2,5"'),
        ("a.csv", "start,end\n{},{}\n", "1e-30|1e+30", "--after 1e30", "1e-30|2e+30"),
        ("a.csv", "start,duration\n{},{}\n", "5|2", "--before 1 --after 0.5", "4|3.5"),
        ("a.csv", "end,duration\n{},{}\n", "5|2", "--duration duration --end end --after 1", "6|3"),
        ("a.csv", "start,end\n{},{}\n", "100|200", "--epoch s --after 1500ms", "100|201.5"),
        ("a.csv", "start,end\n{},{}\n", "100|200", "--epoch ms --after 1s", "100|1200"),
        (
            "a.csv",
            "start,end\n{},{}\n",
            "2026-02-27|2026-02-28",
            "--inclusive --after 1d",
            "2026-02-27|2026-03-01",
        ),
        ("a.csv", "start,end\n{},{}\n", "08:00|23:30", "--after 1h", "08:00|24:30"),
        ("a.csv", "start,end\n{},{}\n", "00:10|01:00", "--unit min --after 70s", "00:10|02:10"),
        ("a.csv", "start,end\n{},{}\n", "22:00|06:00", "--overnight --after 1h", "22:00|07:00"),
        (
            "a.csv",
            "date,start,end\n{},{},{}\n",
            "2026-03-02|00:30|09:00",
            "--start date,start --end date,end --overnight --before 1h",
            "2026-03-01|23:30|09:00",
        ),
        (
            "a.csv",
            "start,end\n2026-03-02 08:00,{}\n",
            "",
            "--as-of 2026-03-02T09:00 --after 1h",
            "2026-03-02 10:00",
        ),
        ("a.sacct", SACCT, "08:00:00|09:00:00", "--before 1m", "07:59:00|09:00:00"),
        (
            "a.jsonl",
            '{{"x":[{{"end":1}}],"end": {},"start":{}}}\n{{"start":{},"s":"\\"end\\":3","end":"{}"}}\n',
            "9|5|5|9",
            "--after 1.5",
            "10.5|5|5|10.5",
        ),
        (
            "a.jsonl",
            '{{"t":{{"start":"2026-03-02T08:00Z","end":{}}}}}\n{{"t":{{"start":"2026-03-02T08:00Z"}}{}}}\n',
            "null|",
            "--start t.start --end t.end --as-of 2026-03-02T09:00Z --after 1h",
            '"2026-03-02T10:00Z"|,"t.end":"2026-03-02T10:00Z"',
        ),
    ],
)
def test_a_row_keeps_its_form(tmp_path, ranks, name, form, old, flags, new):
    text = form.format(*old.split("|"))
    assert result(tmp_path, name, text, f"{flags} --verify", ranks) == form.format(*new.split("|"))


@pytest.mark.parametrize(
    ("old", "after", "new"),
    [
        ("2026-03-31", "1d", "2026-04-01"),
        ("2026-03-31", "90m", "2026-03-31T01:30:00"),
        ("2026-03-31 23:00", "1h", "2026-04-01 00:00"),
        ("2026-03-31T23:00Z", "1500ms", "2026-03-31T23:00:01.500Z"),
        ("2026-03-31T23:00:00.25-05:30", "1h", "2026-04-01T00:00:00.250-05:30"),
        ("31.03.2026 23:00:00", "1h", "01.04.2026 00:00:00"),
        ("3/31/26 11:30 PM", "1h", "4/01/26 12:30 AM"),
        ("12/31/68", "1d", "01/01/2069"),
        ("Tue, 31 Mar 2026 23:00:00 +0200", "1h", "Wed, 01 Apr 2026 00:00:00 +0200"),
        ("March 31st, 2026 at 9 p.m.", "270m", "April 01, 2026 at 1:30 a.m."),
        ("[31/MAR/2026:23:00:00 +0000]", "1h", "[01/APR/2026:00:00:00 +0000]"),
        ("Tue Mar 31 23:00:00 2026", "1h", "Wed Apr 01 00:00:00 2026"),
        ("20260331T2300", "61s", "20260331T230101"),
        ("11:00 PM", "2h", "25:00"),
    ],
)
def test_a_time_keeps_its_spelling_and_reads_back(tmp_path, old, after, new):
    got = result(tmp_path, "a.tsv", f"start\tend\n{old}\t{old}\n", f"--half-open --after {after}")
    assert got.replace(" \n", "\n").split("\t")[-1] == new + "\n"
    order = {"day_first": old[2] == "."} if new[:2].strip("/").isdigit() and new[2] in "./0" else {}
    (tmp_path / "b.tsv").write_text(f"start\tend\n{old}\t{new}\n")
    before, again = (cgm.read(tmp_path / name, inclusive=False, **order) for name in ("a.tsv", "b.tsv"))
    assert again.end[0] - before.end[0] == cgm.graphs.gap.typed_distance(after, "")


@pytest.mark.parametrize(
    ("old", "flags", "new"),
    [
        ("90", "--unit min --after 30s", "90.5"),
        ("1", "--unit h --after 20m", "1.3333333333333"),
        ("01:30:00", "--after 23h", "24:30:00"),
        ("1:30", "--unit h --after 1h", "2:30"),
        ("1:30", "--unit h --after 1s", "1:30:01"),
        ("1:30", "--unit min --after 1h", "61:30"),
        ("1-01:00:00", "--after 1d", "2-01:00:00"),
        ("0 days 01:00:00", "--after 1500ms", "0 days 01:00:01.5"),
        ("PT1H", "--after 90s", "PT1H1M30S"),
        ("1h 30min", "--after 31m", "2h 1min"),
    ],
)
def test_a_duration_keeps_its_style_and_reads_back(tmp_path, old, flags, new):
    form = "id,start,duration\n7,2026-03-02T08:00:00,{}\n"
    assert result(tmp_path, "a.csv", form.format(old), flags) == form.format(new)
    *unit, _, after = flags.split()
    before, again = (cgm.read(tmp_path / n, unit=unit[1] if unit else None) for n in ("a.csv", "out.csv"))
    assert again.end[0] - before.end[0] == cgm.graphs.gap.typed_distance(after, "")


def at(hour, *rest, **zone):
    return datetime(2026, 3, 2, hour, *rest, **zone)


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize(
    ("kind", "old", "after", "new_kind", "new"),
    [
        (pa.int8(), 100, "27", pa.int8(), 127),
        (pa.int8(), 100, "28", pa.int64(), 128),
        (pa.int32(), 1, "0.5", pa.float64(), 1.5),
        (pa.float32(), 0.5, "0.25", pa.float32(), 0.75),
        (pa.decimal128(5, 2), Decimal("0.10"), "0.2", pa.decimal128(5, 2), Decimal("0.30")),
        (pa.date32(), date(2026, 3, 1), "1d", pa.date32(), date(2026, 3, 2)),
        (pa.date32(), date(2026, 3, 2), "1h", pa.timestamp("ms"), at(1)),
        (pa.timestamp("us", "Asia/Tokyo"), at(1, tzinfo=UTC), "1h", None, at(2, tzinfo=UTC)),
        (pa.timestamp("ms"), at(1), "1us", pa.timestamp("us"), at(1, 0, 0, 1)),
        (pa.time32("ms"), time(8), "1h", None, time(9)),
        (pa.time32("ms"), time(8), "20h", pa.duration("s"), timedelta(hours=28)),
        (pa.string(), "2026-03-02 08:00", "1h", None, "2026-03-02 09:00"),
    ],
)
def test_parquet_keeps_a_type_that_holds_the_ends(tmp_path, ranks, kind, old, after, new_kind, new):
    column, others = pa.array([old] * 5, kind), pa.array([[row] for row in range(5)])
    pq.write_table(pa.table({"start": column, "end": column, "x": others}), tmp_path / "a.parquet", 2)
    summary, said = solved(
        f"pad --half-open --after {after}", tmp_path / "a.parquet", ranks, output="o.parquet"
    )
    assert not isinstance(summary, int), said
    got = pq.read_table(tmp_path / "o.parquet")
    assert (got["end"].type, got["end"].to_pylist()) == (new_kind or kind, [new] * 5)
    assert got["x"].combine_chunks() == others


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize(
    ("name", "text", "flags", "cause"),
    [
        ("a.bed", "c\t1\t2\n", "", "needs --before"),
        ("a.bed", "chr1\t1\t2\n", "--after 0.5", "whole numbers"),
        ("a.csv", "start,end\n1,2\n", "--after=-1", "negative"),
        ("a.bed", f"c\t1\t2\nc\t1\t{2**63 - 2}\n", "--after 2", "64-bit"),
        ("a.bed", "d\t1\t2\n", "--after 2 --genome GENOME", "'d'"),
        ("a.bed", "c\t11\t12\n", "--after 2 --genome GENOME", "another assembly"),
        ("a.vcf", VCF, "--after 2", "alleles"),
        ("a.swf", "1 1 3 5" + " -1" * 14 + "\n", "--before 2", "before time 0"),
        ("a.csv", "start,end\n2026-03-01,2026-03-02\n", "--inclusive --after 1h", "within a day"),
        ("a.csv", "start,end\n00:10:00,01:00:00\n", "--before 1h", "before 00:00"),
        ("a.csv", "a,b\n1,2\n", "--start a --end a --after 1", "both the start and the end"),
    ],
)
def test_it_stops_and_names_the_cause(tmp_path, ranks, name, text, flags, cause):
    (genome := tmp_path / "genome").write_text("c\t10\n")
    assert cause in result(tmp_path, name, text, flags.replace("GENOME", str(genome)), ranks)
    assert not [*tmp_path.glob("out*")]


@pytest.mark.parametrize(("name", "text"), [("a.bed", ""), ("a.csv", "start,end\n")])
def test_no_rows_give_none(tmp_path, name, text):
    assert result(tmp_path, name, text, "--after 5 --verify") == text


def test_it_draws(tmp_path):
    assert result(tmp_path, "a.bed", "c\t1\t2\n", f"--after 5 --plot {tmp_path}/p.svg") == "c\t1\t7\n"
    assert (tmp_path / "p.svg").stat().st_size


@pytest.mark.parametrize(
    ("outside", "right", "wrong"),
    [
        (False, [[0], [0], [12]], [[0], [-1], [12]]),
        (False, [[0], [0], [12]], [[0], [0], [11]]),
        (True, [[0, 0], [0, 9], [2, 12]], [[0], [0], [2]]),
        (True, [[0, 0], [0, 9], [2, 12]], [[0, 0], [9, 0], [12, 2]]),
    ],
)
def test_the_checker_rejects_a_wrong_answer(outside, right, wrong):
    graph, options = cgm.Intervals([2], [9]), {"before": 3, "after": 3, "first": 0, "outside": outside}
    padded(graph, np.array(right), **options)
    with pytest.raises(WrongAnswer):
        padded(graph, np.array(wrong), **options)


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("start,end\n1,2\n", "--after 0.5"),
        ("start,end\n100,200\n", "--epoch s --after 1500ms"),
        ("start,end\n2026-03-02T08:00+01:00,2026-03-02T09:00+01:00\n", "--after 1ms"),
        ("start,duration\n2026-03-02T08:00,90\n", "--unit min --after 20s"),
        ("start,duration\n2026-03-02T08:00,01:30:00\n", "--after 20s"),
        ("d,a,b\n2026-03-02,00:30,09:00\n", "--start d,a --end d,b --before 1h"),
    ],
)
def test_parquet_has_the_ends_that_text_has(tmp_path, text, flags):
    (source := tmp_path / "a.csv").write_text(text)
    reading, merged = flags.rsplit(" ", 2)[0] if flags.count(" ") > 1 else "", []
    for name in "o.csv", "o.parquet":
        solved(f"pad {flags}", source, 3, output=name)
        merged.append(solved(f"merge {reading}", tmp_path / name)[1])
    assert isinstance(merged[0], bytes) and merged[0] == merged[1] != solved(f"merge {reading}", source)[1]
