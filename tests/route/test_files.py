"""Sorted files: what shows that they are not, every format, and what a sweep may hold."""

import gzip
import io
import os
import random
import shutil
import subprocess
import tracemalloc
from functools import partial

import numpy as np
import polars as pl
import pytest

from cgm.interval.cliques import sweep
from cgm.io import limits
from cgm.io.files import bgzf
from cgm.runtime import threads
from tests.io.files import saved
from tests.route.support import PROBLEMS, random_case, said, solved, sorted_rows
from tests.support import run_command

BED = "".join(f"chr{3 - i // 20}\t{i % 20 * 4}\t{i % 20 * 4 + i % 7}\n" for i in range(60))


@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_row_out_of_order_is_found_wherever_it_is(tmp_path, problem):
    for seed in range(15):
        rng = random.Random(seed)
        rows = sorted_rows(rng)
        rows.insert(rng.choice([len(rows), rng.randrange(len(rows))]), rng.choice(rows))
        text, line = random_case(rng, problem, rows)
        line += " --group g"
        path, groups = saved(tmp_path, text), [row.split(",")[0] for row in text.splitlines()[1:]]
        starts = [start for group, start, _ in rows if group in groups]
        strays = [
            i
            for i in range(1, len(groups))
            if (starts[i] < starts[i - 1] if groups[i] == groups[i - 1] else groups[i] in groups[:i])
        ]
        expected, settings = (
            said(solved(line, path, loaded=True)),
            (rng.randint(1, 7), False, rng.randint(1, 9)),
        )
        assert said(solved(line, path, *settings)) == expected, seed
        promised = said(solved(f"{line} --sorted", path, *settings))
        if strays:
            assert promised[0] == 2 and f"line {strays[0] + 2}: the row is out of order" in promised[1], seed
        else:
            assert promised == expected, seed


def test_other_problems_keep_the_promise_of_sorted_too(tmp_path):
    path = saved(tmp_path, BED, "in.bed")
    assert said(solved("coloring --sorted", path, 3)) == said(solved("coloring", path, loaded=True))
    status, message = solved("coloring --sorted", saved(tmp_path, BED + "chr3\t99\t100\n", "in.bed"), 3)
    assert status == 2 and "line 61: the row is out of order" in message


def parquet(text, **casts):
    stream = io.BytesIO()
    frame = pl.read_csv(
        text.encode(), separator="\t", has_header=False, new_columns=["chrom", "start", "end"]
    )
    frame.cast(casts).write_parquet(stream, row_group_size=17)
    return stream.getvalue()


GFF = "".join(
    f"c\t.\t{'gene' if i % 3 else 'exon'}\t{3 * i + 1}\t{3 * i + i % 8 + 1}\t.\t+\t.\tID=1\n"
    for i in range(30)
)
# The first row covers more of a later rank's components than that rank keeps at hand.
UMBRELLA = "c\t0\t150\n" + "".join(f"c\t{3 * i}\t{3 * i + 2}\n" for i in range(60))
FILES = {
    "in.bed": "track x\n# remark\n" + BED.replace("\n", "\r\n", 30).replace("chr1", "#\nchr1", 2)[:-1],
    "in.bed.gz": gzip.compress(BED.encode()[:-1]),
    "in.bed.bgz": b"".join(bgzf.deflated(BED[at : at + 50].encode()) for at in range(0, len(BED), 50))
    + bgzf.END,
    "in.gff": GFF + "##FASTA\n>c\n" + "ACGT\n" * 200,
    "in.csv": "x,start,end\n" + "".join(f'"a\nb",{i},{i + i % 3}\n' for i in range(40)) + "z,40.5,41\n",
    "spelled.bed": "e\u0301\t0\t5\n\u00e9\t1\t2\ne\u0301\t4\t9\n\u00e9\t9\t10\nx\t0\t1\n",
    "in.parquet": parquet(BED),
    "strings.parquet": parquet(BED, start=pl.String),
    "umbrella.bed.gz": gzip.compress(UMBRELLA.encode()),
    "umbrella.parquet": parquet(UMBRELLA),
    "one.bed": "c\t1\t2\n",
    "empty.csv": "start,end\n",
}


@pytest.mark.parametrize("output", ["out.txt", "out.gz", "out.parquet"])
@pytest.mark.parametrize("name", FILES)
def test_every_format_is_swept(tmp_path, name, output):
    path = saved(tmp_path, FILES[name], name)
    for problem in PROBLEMS:
        expected = solved(problem, path, loaded=True, output=output)
        found = solved(problem, path, 4, batch_rows=3, output=output)
        assert said(found) == said(expected) and not found[0]["sorted_keys"], problem


@pytest.mark.parametrize("problem", PROBLEMS)
def test_bad_rows_are_named_or_skipped_as_ever(tmp_path, problem):
    lines = BED.splitlines(keepends=True)
    for order in lines, lines[:5][::-1] + lines[5:]:
        path = saved(
            tmp_path,
            "".join([*order[:9], "chr3\t9\t1\n", *order[9:50], "chr1\tx\t1\n", *order[50:]]),
            "in.bed",
        )
        assert "line 10: " in solved(problem, path, 5, batch_rows=2)[1]
        line = f"{problem} --skip-invalid"
        assert said(solved(line, path, 5, batch_rows=2)) == said(solved(line, path, loaded=True))


def test_rows_that_are_all_open_at_once_are_not_piled_on_one_rank(tmp_path, monkeypatch):
    monkeypatch.setattr(sweep, "FEW_OPEN_ROWS", 0)
    path = saved(tmp_path, "".join(f"c\t{i}\t{200 - i}\n" for i in range(60)), "in.bed")
    found = solved("clique --sorted", path, 4)
    assert found[0]["sorted_keys"] and said(found) == said(solved("clique", path, loaded=True))


@pytest.mark.parametrize(("long_rows", "is_swept"), [(1, True), (15, False)])
def test_no_rank_copies_more_than_its_share_for_the_others(tmp_path, monkeypatch, long_rows, is_swept):
    monkeypatch.setattr(sweep, "FEW_OPEN_ROWS", 0)
    rows = (f"c\t{100 + i}\t{999 if i < long_rows else 101 + i}\n" for i in range(400))
    path = saved(tmp_path, "".join(rows), "in.bed")
    found = solved("clique", path, 8)
    assert (not found[0]["sorted_keys"]) == is_swept
    assert said(found) == said(solved("clique", path, loaded=True))


@pytest.mark.parametrize("problem", PROBLEMS)
def test_neither_memory_nor_traffic_grows_with_the_file(tmp_path, monkeypatch, problem):
    def cost(rows):
        path = saved(
            tmp_path, "".join(f"c\t{10**6 + 3 * i}\t{10**6 + 3 * i + i % 5}\n" for i in range(rows)), "in.bed"
        )
        tracemalloc.start()
        summary, _ = solved(problem, path, 2, batch_rows=1000, output="out.bed.gz")
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return np.array([peak, summary["sent"]])

    # One rank at a time, or chance would decide whether their peaks coincide.
    monkeypatch.setattr(threads, "on_ranks", partial(threads.on_ranks, cores=1))
    monkeypatch.setattr(bgzf, "TEXT_BYTES", 1000)
    monkeypatch.setattr(bgzf, "FRAME_BLOCKS", 2)
    monkeypatch.setattr(limits, "MESSAGE_BYTES", 4000)
    (tmp_path / "out.bed.gz").symlink_to(os.devnull)
    cost(10)
    memory, traffic = cost(300_000) - cost(30_000)
    assert memory < 270_000 and traffic < 5000


@pytest.mark.skipif(not shutil.which("bedtools"), reason="needs bedtools")
@pytest.mark.parametrize(("ours", "theirs"), [("--closed", "0"), ("--gap 25", "25"), ("", "-1")])
def test_merged_spans_equal_those_of_bedtools(tmp_path, ours, theirs):
    rng = random.Random(3)
    starts = sorted((f"chr{rng.randint(1, 12)}", rng.randrange(20_000)) for _ in range(5000))
    path = saved(tmp_path, "".join(f"{c}\t{a}\t{a + rng.randint(2, 90)}\n" for c, a in starts), "in.bed")
    merge = ["bedtools", "merge", "-i", path, "-d", theirs, "-c", "1", "-o", "count"]
    expected = subprocess.run(merge, capture_output=True, text=True, check=True).stdout
    assert run_command("cgm", "components", path, "--merge", *ours.split(), ranks=3).stdout == expected


def test_nothing_reaches_standard_output_before_the_last_row_is_checked(tmp_path):
    path = saved(tmp_path, BED + "chr3\t0\t1000\n", "in.bed")
    done = run_command("cgm", "components", path, "--merge", ranks=3)
    assert done.stdout.encode() == solved("components --merge", path, loaded=True, output="out.bed")[1]
    refused = run_command("cgm", "components", path, "--merge", "--sorted", ranks=3)
    assert (refused.returncode, refused.stdout) == (2, "") and refused.stderr.count("line 61") == 1
