"""A pipe is swept as it arrives. With --sorted it is answered as it arrives too, and never copied."""

import errno
import gzip
import os
import random
import select
import subprocess
import sys
import tempfile
from contextlib import suppress
from itertools import product

import pytest

from cgm.io import limits
from cgm.io.files import decoding
from cgm.io.files.rank_access import Address
from cgm.io.parquet import writer
from cgm.io.text.table import TextTable
from tests.io.files import saved
from tests.route.support import PROBLEMS, random_case, said, solved, sorted_rows

ROWS = "".join(f"{10 * i},{10 * i + 5 + i % 9}\n" for i in range(100))


@pytest.mark.parametrize("problem", ["components --merge", "clique --per-group", "maximal-cliques"])
def test_spans_go_to_parquet_as_from_a_file(tmp_path, monkeypatch, piped, problem):
    monkeypatch.setattr(writer, "_MOST_PIECES", 2)
    answered = 0
    for seed in range(40):
        rng = random.Random(seed)
        monkeypatch.setattr(writer, "GROUP_ROWS", rng.choice([1, 7, 1000]))
        text, line = random_case(rng, problem, sorted_rows(rng))
        text = text if seed else "g,start,end,w\n"
        expected = said(solved(line, saved(tmp_path, text), output="out.parquet"))
        found = piped(line, text, rng.choice([1, 3]), rng.choice([1, 2, 5, 1000]), output="out.parquet")
        if found[0] != 2 or "without --sorted" not in found[1]:
            assert found == expected, (seed, line)
            answered += 1
    assert answered > 30


@pytest.mark.parametrize(
    ("line", "rows", "cause"),
    [
        (
            "components --merge",
            [f"2026-03-{day:02},2026-03-{day:02},1" for day in range(1, 20)]
            + ["2026-04-01,2026-04-01 10:30,1", "2026-05-01,2026-05-02,1"],
            "start is already written as dates",
        ),
        (
            "maximal-cliques --weight w",
            [f"{i},{i + 1},{2**62}" for i in [*range(20), 30, 30, *range(40, 50)]],
            "weight is already written as 64-bit integers",
        ),
    ],
    ids=["time of day", "huge sum"],
)
def test_a_parquet_type_widens_only_before_a_row_group(tmp_path, monkeypatch, piped, line, rows, cause):
    text = "\n".join(["start,checkout,w", *rows])
    with monkeypatch.context() as patch:
        patch.setattr(writer, "GROUP_ROWS", 4)
        status, message = piped(line, text, 2, output="out.parquet")
    assert status == 2 and cause in message and not (tmp_path / "out.parquet").exists()
    monkeypatch.setattr(writer, "GROUP_ROWS", 24)
    expected = said(solved(line, saved(tmp_path, text), output="out.parquet"))
    assert piped(line, text, 2, output="out.parquet") == expected


@pytest.mark.parametrize("problem", ["components", "clique"])
def test_rows_go_to_parquet_with_the_types_of_all_their_fields(tmp_path, through_pipe, problem):
    text = "start,end,note\n" + ROWS.replace("\n", ",1\n") + "990,2001,x\n"
    expected = said(solved(problem, saved(tmp_path, text), output="out.parquet"))
    assert through_pipe(f"{problem} --sorted", text, 3, batch_rows=3, output="out.parquet") == expected


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize(
    ("last", "cause"),
    [
        ("5,6", "the row is out of order"),
        ("x,2000", "start is 'x'"),
        ("2000.5,2001", "the row needs more decimal places"),
    ],
)
def test_a_late_fault_names_its_line(tmp_path, piped, problem, last, cause):
    status, message = piped(problem, f"start,end\n{ROWS}\n{last}\n3000,3001\n", 2)
    assert status == 2 and f"line 103: {cause}" in message
    assert not (tmp_path / "out.csv").exists()


@pytest.mark.parametrize(
    "text",
    [
        f"start,end\n{ROWS}2000.0,2001\n",
        f"start,end\n1,\n{ROWS}7,\n",
        "start,checkout\n" + "".join(f"{day:02}/03/2026,{day:02}/03/2026\n" for day in range(1, 20)),
        "##gff-version 3\nc\t.\tx\t1\t?\t.\t+\t.\ta\nc\t.\tx\t1\t5\t.\t+\t.\ta\n##FASTA\n" + "ACGT\n" * 200,
    ],
    ids=["decimal mark", "skipped rows", "day first", "sequences"],
)
def test_what_shows_only_later_is_noted_as_for_a_file(tmp_path, piped, text):
    line = "components --skip-invalid"
    assert piped(line, text, 2) == said(solved(line, saved(tmp_path, text, "in"), loaded=True))


def test_a_search_for_the_order_of_dates_has_a_limit(piped, monkeypatch):
    monkeypatch.setattr(limits, "HELD_BYTES", 200)
    status, message = piped(
        "components", "start,checkout\n" + "01/03/2026,02/03/2026\n" * 90 + "13/03/2026,13/03/2026\n"
    )
    assert status == 2 and "line 2: " in message and "--day-first" in message


def test_a_truncated_pipe_leaves_no_result(tmp_path, piped):
    status, message = piped("components", gzip.compress(f"start,end\n{ROWS}".encode())[:-6])
    assert status == 2 and "truncated" in message and not (tmp_path / "out.csv").exists()


@pytest.mark.parametrize("ranks", ["1", "2"])
@pytest.mark.parametrize("problem", ["components", "components --merge", "maximal-cliques"])
def test_answers_come_while_the_pipe_is_open(problem, ranks):
    command = [sys.executable, "-m", "cgm", *problem.split(), "-", "--sorted", "-n", ranks, "--timeout", "60"]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(command, bufsize=0, **pipes) as process:
        heard = b""
        for sent, awaited in (f"start,end\n{ROWS}", b"\n0,5,"), ("5000,5001\n6000,6001\n", b"\n5000,5001,"):
            process.stdin.write(sent.encode())
            while awaited not in heard:
                assert select.select([process.stdout], [], [], 60)[0] and process.poll() is None
                heard += process.stdout.read(1 << 16)
        assert b"6000,6001," in heard + process.communicate(timeout=60)[0] and process.returncode == 0


@pytest.mark.parametrize("problem", PROBLEMS)
def test_without_the_promise_any_pipe_gives_what_a_file_gives(tmp_path, monkeypatch, through_pipe, problem):
    monkeypatch.setattr(decoding, "HEAD_BYTES", 64)
    for seed in range(12):
        rng = random.Random(seed)
        rows = sorted_rows(rng)
        if seed % 2:
            rows.insert(rng.choice([len(rows), rng.randrange(len(rows))]), rng.choice(rows))
        text, line = random_case(rng, problem, rows)
        output = rng.choice(["out.csv", "out.csv.gz", "out.parquet"])
        expected = said(solved(line, saved(tmp_path, text), loaded=True, output=output))
        sent = gzip.compress(text.encode()) if seed % 5 == 0 else text.rstrip()
        with monkeypatch.context() as patch:
            if seed % 3 == 0:
                patch.setattr(Address, "is_here", lambda address: False)
            found = through_pipe(line, sent, rng.randint(1, 5), batch_rows=rng.choice([1, 5]), output=output)
        assert found == expected, (seed, line)


@pytest.mark.parametrize("problem", ["components --merge", "components", "clique"])
def test_a_bad_row_is_refused_before_the_pipe_has_ended(problem):
    command = [sys.executable, "-m", "cgm", *problem.split(), "-", "-n", "2", "--timeout", "60"]
    text = f"start,end\n{ROWS}x,5\n" + "2000,2001\n" * 300_000
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(command, bufsize=0, **pipes) as process:
        with suppress(BrokenPipeError):
            process.stdin.write(text.encode())
        assert process.wait(90) == 2 and b"line 102: start is 'x'" in process.stderr.read()


@pytest.mark.parametrize("ranks", [1, 3])
def test_without_the_promise_a_pipe_needs_room_only_if_it_is_read_again(monkeypatch, through_pipe, ranks):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    text = "start,end\n" + "".join(f"{i},{i + 2}\n" for i in range(100_000))
    monkeypatch.setattr(tempfile, "TemporaryFile", full)
    assert through_pipe("components", text + "0,1\n")[0]["value"] == 1  # It fits in one rank's memory.
    monkeypatch.setattr(limits, "COPY_BYTES", 1 << 16)
    monkeypatch.setattr(limits, "BLOCK_BYTES", 1 << 14)
    assert through_pipe("components --merge", text, ranks)[1] == b"start,end,rows\n0,100001,100000\n"
    assert through_pipe("clique --per-group", text, ranks)[0]["value"] == 2
    status, message = through_pipe("components --merge", text + "0,1\n", ranks)
    assert status == 1 and "TMPDIR" in message


def test_a_pipe_that_proves_unsorted_is_copied_only_once(monkeypatch, through_pipe):
    def noting(write):
        return lambda file, data: written.append(bytes(data)) or write(file, data)

    written = []
    for owner in os, tempfile.SpooledTemporaryFile:
        monkeypatch.setattr(owner, "write", noting(owner.write))
    monkeypatch.setattr(decoding, "HEAD_BYTES", 64)
    text = f"start,end\n{ROWS}5000,5001\n0,1\n"
    assert through_pipe("components --merge", text, 3, batch_rows=5)[0]["rows"] == 102
    assert b"".join(written).count(b"\n5000,5001\n") == 1


@pytest.mark.parametrize(
    ("output", "is_seen"), [("out.csv", True), *product(["out.csv.gz", "out.parquet"], [True, False])]
)
def test_rank_0_sweeps_a_pipe_and_all_write_its_labels(tmp_path, monkeypatch, through_pipe, output, is_seen):
    text = f"start,end,note\n1,\n{ROWS}\n5000,5001,a"
    line = "components --skip-invalid"
    expected = said(solved(line, saved(tmp_path, text), output=output))
    swept, written = {}, {}

    def noting(table, labels, dealt=TextTable.dealt):
        own, labels = dealt(table, labels)
        swept[table.comm.rank], written[table.comm.rank] = table.rows.count, own.rows.count
        return own, labels

    monkeypatch.setattr(TextTable, "dealt", noting)
    monkeypatch.setattr(Address, "is_here", lambda address: is_seen)
    assert through_pipe(line, text, 3, batch_rows=4, output=output) == expected
    assert swept == {0: 101, 1: 0, 2: 0} and min(written.values()) > 25


def test_plain_labels_that_must_pass_through_rank_0_are_not_dealt(monkeypatch, through_pipe):
    monkeypatch.delattr(tempfile, "TemporaryFile")
    monkeypatch.setattr(Address, "is_here", lambda address: False)
    assert through_pipe("components", "start,end\n0,1\n", 3)[1] == b"start,end,component\n0,1,0\n"
