"""Compressed files, pipes, files that are no tables, limits, and ranks that cannot see the input."""

import bz2
import gzip
import lzma
import os
import random
import threading
import tracemalloc
from unittest import mock

import pyarrow as pa
import pytest

from cgm.io import limits
from cgm.io.files import bgzf, source
from cgm.io.files.output import open_output
from cgm.io.files.rank_access import Address
from cgm.io.options import ReadOptions
from cgm.io.write import write_subset
from cgm.runtime import Error, InputError, world
from tests.io.files import outcome, read, read_intervals, refusal, saved
from tests.support import on_ranks

BED = "".join(f"chr{i % 3}\t{i}\t{i * i + 1}\n" for i in range(40)).encode()


def bgzip(text, block=100):
    return b"".join(bgzf.deflated(text[at : at + block]) for at in range(0, len(text), block)) + bgzf.END


PACKERS = {
    ".gz": lambda text: gzip.compress(text[:99]) + gzip.compress(text[99:]),
    ".bgz": bgzip,
    ".zst": lambda text: b"".join(pa.compress(part, "zstd", asbytes=True) for part in (text[:99], text[99:])),
    ".bz2": bz2.compress,
    ".xz": lzma.compress,
}


@pytest.mark.parametrize("suffix", PACKERS)
def test_compressed_files(tmp_path, suffix):
    packed, plain = PACKERS[suffix](BED), read(tmp_path, BED, "in.bed")
    assert read(tmp_path, packed, f"in.BED{suffix}") == plain == read(tmp_path, packed, "in.bed")
    for cut in 5, 28, 40:
        assert "truncated" in refusal(tmp_path, packed[:-cut], f"in.bed{suffix}")


def test_damaged_gzip(tmp_path):
    packed = bytearray(gzip.compress(BED))
    packed[50] ^= 255
    assert "damaged" in refusal(tmp_path, bytes(packed), "in.bed.gz")


def test_a_named_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    feeder = threading.Thread(target=pipe.write_bytes, args=(gzip.compress(BED),))
    feeder.start()
    assert outcome(pipe, 3) == read(tmp_path, BED, "in.bed")
    feeder.join()


def test_what_is_no_table(tmp_path):
    assert "binary" in refusal(tmp_path, random.Random(0).randbytes(5000), "in.bed")
    assert "workbook" in refusal(tmp_path, b"PK\x03\x04....", "in.xlsx")
    assert "BAM" in refusal(tmp_path, bgzip(b"BAM\x01...."), "in.bam")
    assert "not a Parquet file" in refusal(tmp_path, BED, "in.parquet")
    (tmp_path / "in.parquet").unlink()
    assert "is a folder" in outcome(tmp_path, 2)
    assert "No such file" in outcome(tmp_path / "absent.bed", 2)
    with pytest.raises(InputError, match="binary"):
        read_intervals(world(), "/dev/zero")
    assert read(tmp_path, "PAR1\t1\t5\n", "in.bed").groups == ["PAR1"]


@pytest.mark.parametrize("rows_above", [0, 80])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_line_past_the_limit(tmp_path, monkeypatch, rows_above, pack):
    monkeypatch.setattr(limits, "LINE_BYTES", 1000)
    top = b"c\t1\t5\n" * rows_above
    assert (
        len(read(tmp_path, pack(top + b"c\t1\t5\t" + b"x" * 990 + b"\n"), "in.bed").spans) == rows_above + 1
    )
    message = refusal(tmp_path, pack(top + b"c\t1\t5\t" + b"x" * 9000 + b"\nc\t1\t5\n"), "in.bed")
    assert f"line {rows_above + 1}: the line is longer than the limit of 1,000" in message


def test_an_endless_line_is_refused_in_little_memory(tmp_path):
    path = saved(tmp_path, "x" * 100_000)
    os.truncate(path, 1 << 36)
    tracemalloc.start()
    assert "line 1: the line is longer" in outcome(path, 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3 * limits.LINE_BYTES


def test_columns_up_to_the_limit(tmp_path):
    def table(width):
        return saved(tmp_path, "start,end" + ",x" * (width - 2) + "\n1,2" + ",y" * (width - 2) + "\n")

    assert outcome(table(limits.COLUMNS), 1).spans == [(1, 2)]
    assert "line 1: there are more columns than the limit" in outcome(table(limits.COLUMNS + 1), 1)
    late = saved(tmp_path, "c\t1\t5\n" * 99 + "c\t1\t5" + "\t" * limits.COLUMNS, "in.bed")
    assert "line 100: there are more columns" in outcome(late, 2)


@pytest.mark.parametrize(
    "content",
    [
        BED,
        gzip.compress(BED),
        b"x,start,end\r\n" + b'"a\r\n\r\nb",1,2\r\n' * 30 + b"c,3,4",
        BED + b"c\t5\t1\n",
    ],
)
def test_ranks_that_see_no_file_get_their_rows_from_rank_0(tmp_path, monkeypatch, content):
    path = saved(tmp_path, content, "input")
    expected = outcome(path, 1)
    monkeypatch.setattr(Address, "is_here", lambda address: False)
    monkeypatch.setattr(limits, "MESSAGE_BYTES", 64)
    assert outcome(path, 4) == expected


def test_streaming_takes_bounded_memory_and_a_share_of_the_rows(tmp_path, monkeypatch):
    path = saved(tmp_path, (b"c\t1\t5\t" + b"x" * 993 + b"\n") * 30_000, "in.bed")
    monkeypatch.setattr(Address, "is_here", lambda address: False)
    monkeypatch.setattr(limits, "MESSAGE_BYTES", 1 << 16)
    monkeypatch.setattr(limits, "BLOCK_BYTES", 1 << 16)
    monkeypatch.setattr(limits, "BATCH_ROWS", 1 << 12)

    def run(comm):
        table, _ = read_intervals(comm, path)
        with open_output(comm, tmp_path / "out.bed") as out:
            write_subset(out, table, table.every_row)
        return table.rows.count, len(comm.trace)

    tracemalloc.start()
    results = on_ranks(3, run)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < path.stat().st_size / 5
    assert all(count == 10_000 and rounds < 60 for count, rounds in results)
    assert (tmp_path / "out.bed").read_bytes() == path.read_bytes()


def test_another_file_under_the_same_name_is_not_read(tmp_path):
    path = saved(tmp_path, BED, "in.bed")
    other = saved(tmp_path, BED.replace(b"1522", b"9999"), "other.bed")
    os.utime(other, ns=(0, path.stat().st_mtime_ns))
    expected, reopen = outcome(path, 1), source.reopen

    def elsewhere(facts):
        return reopen(facts._replace(address=facts.address._replace(path=str(other))))

    with mock.patch.object(source, "reopen", elsewhere):
        assert outcome(path, 3) == expected


def test_an_input_that_changes_is_not_paired_with_old_answers(tmp_path):
    path = saved(tmp_path, BED, "in.bed")
    table, _ = read_intervals(world(), path, ReadOptions())
    path.write_bytes(BED[::-1] + b"\n")
    with pytest.raises(Error, match="changed"), open_output(world(), tmp_path / "out.bed") as out:
        write_subset(out, table, table.every_row)
    assert os.listdir(tmp_path) == ["in.bed"]
