"""Every rank inflates and deflates its own part, with no copy on disk."""

import bz2
import gzip
import lzma
import random
import shutil
import subprocess
import tempfile
import zlib
from unittest import mock

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import cgm
from cgm.io.files import bgzf, compression
from cgm.io.files.output import open_output
from cgm.io.files.rank_access import Address
from cgm.io.parquet import writer
from tests.io.files import outcome, saved
from tests.io.test_sources import bgzip
from tests.support import on_ranks, run_command

BED = "".join(f"chr{1 + i // 9000}\t{7 * i}\t{7 * i + i % 31 + 1}\n" for i in range(30_000)).encode()
SMALL = BED[: BED.index(b"\n", 3000) + 1]


def starts(path, ranks):
    return on_ranks(ranks, lambda comm: cgm.read(path, comm=comm).start.tolist())


@pytest.mark.parametrize(
    "pack",
    [
        pytest.param(lambda text: bgzip(text, 5000), id="bgzip"),
        pytest.param(gzip.compress, id="gzip"),
        pytest.param(lambda text: pa.compress(text, "zstd", asbytes=True), id="zstd"),
        pytest.param(bz2.compress, id="bzip2"),
        pytest.param(lzma.compress, id="xz"),
        pytest.param(lambda text: text.decode().encode("utf-16"), id="UTF-16"),
        pytest.param(lambda text: bgzip(text.decode().encode("utf-16"), 5001), id="bgzipped UTF-16"),
    ],
)
def test_ranks_share_a_compressed_file_evenly_and_copy_none_of_it(tmp_path, monkeypatch, pack):
    monkeypatch.delattr(tempfile, "TemporaryFile")
    path = saved(tmp_path, pack(BED), "in.bed.gz")
    shares = starts(path, 4)
    assert np.concatenate(shares).tolist() == list(range(0, 210_000, 7))
    assert max(map(len, shares)) < 9000
    assert outcome(path, 3).labelled == outcome(saved(tmp_path, BED, "in.bed"), 1).labelled


def test_each_block_is_inflated_about_once(tmp_path):
    path = saved(tmp_path, bgzip(BED * 20, 60_000), "in.bed.gz")
    with mock.patch.object(
        bgzf.BgzfFile, "_inflate", autospec=True, side_effect=bgzf.BgzfFile._inflate
    ) as spy:
        starts(path, 4)
    assert 1 <= spy.call_count / (20 * len(BED) / 60_000) < 1.25


@pytest.mark.parametrize(
    "packed",
    [
        bgzip(SMALL[:1000]) + bgzip(SMALL[1000:]),
        bgzip(SMALL[:1000]) + gzip.compress(SMALL[1000:2000]) + bgzip(SMALL[2000:]),
        gzip.compress(SMALL[:1000]) + bgzip(SMALL[1000:]),
        bgzip(SMALL[:-1], 60_000),
    ],
    ids=["joined", "gzip inside", "gzip first", "one block"],
)
@pytest.mark.parametrize("is_shared", [True, False])
def test_files_that_were_joined_are_read_whole(tmp_path, monkeypatch, packed, is_shared):
    expected = outcome(saved(tmp_path, SMALL, "in.bed"), 1)
    monkeypatch.setattr(Address, "is_here", lambda address: is_shared)
    assert outcome(saved(tmp_path, packed, "in.bed.gz"), 5) == expected


@pytest.mark.parametrize("pack", [bgzip, gzip.compress])
def test_an_empty_text_has_no_rows(tmp_path, pack):
    assert starts(saved(tmp_path, pack(b""), "in.bed.gz"), 3) == [[], [], []]


@pytest.mark.parametrize("pack", [lambda text: bgzip(text, 500), gzip.compress])
def test_no_damage_goes_unnoticed(tmp_path, pack):
    packed, rng, refused = pack(SMALL), random.Random(0), 0
    expected = outcome(saved(tmp_path, packed, "in.bed.gz"), 1)
    for _ in range(150):
        at = rng.randrange(2, len(packed))
        damaged = packed[:at] + rng.choice(
            [b"", bytes([packed[at] ^ 1 << rng.randrange(8)]) + packed[at + 1 :]]
        )
        found = outcome(saved(tmp_path, damaged, "in.bed.gz"), rng.randint(1, 4))
        refused += isinstance(found, str)
        # Some bytes of a header, such as the time, mean nothing.
        assert "truncated" in found if isinstance(found, str) else found == expected, at
    assert refused > 120


def test_a_block_whose_length_was_wiped_is_not_passed_over(tmp_path):
    first, second = (bgzf.deflated(line) for line in (b"c\t1\t2\n", b"c\t3\t4\n"))
    assert "damaged" in outcome(saved(tmp_path, first + second[:-4] + bytes(4) + bgzf.END, "in.bed.gz"), 2)


def test_damage_is_blamed_and_not_the_row_that_it_garbled(tmp_path):
    packed = gzip.compress(BED * 4, 0).replace(b"\t140007\t", b"\t14x007\t", 1)
    assert "truncated or damaged" in outcome(saved(tmp_path, packed, "in.bed.gz"), 2)


def test_a_cut_after_the_last_row_is_noticed(tmp_path):
    text = b"c\t.\tgene\t1\t5\t.\t+\t.\tID=a\n##FASTA\n>c\n" + b"ACGT\n" * 600_000
    assert "truncated" in outcome(saved(tmp_path, gzip.compress(text)[:-9], "in.gff.gz"), 1)


@pytest.mark.parametrize("name", ["out.gz", "out.zst"])
def test_frames_do_not_depend_on_how_the_text_is_shared(tmp_path, monkeypatch, name):
    monkeypatch.setattr(bgzf, "TEXT_BYTES", 5)
    monkeypatch.setattr(bgzf, "FRAME_BLOCKS", 2)
    monkeypatch.setattr(compression, "_FRAME_BYTES", 10)

    def written(text, cuts, calls):
        def program(comm):
            with open_output(comm, tmp_path / name) as out:
                for call in range(calls):
                    out.write(text[slice(*cuts[call * comm.size + comm.rank :][:2])])

        on_ranks((len(cuts) - 1) // calls, program)
        return (tmp_path / name).read_bytes()

    for seed in range(60):
        rng = random.Random(seed)
        text, ranks, calls = BED[: rng.choice([0, 7, 30, 95])], rng.randint(2, 6), rng.randint(1, 3)
        cuts = [0, *sorted(rng.randint(0, len(text)) for _ in range(ranks * calls - 1)), len(text)]
        packed = written(text, cuts, calls)
        assert packed == written(text, [0, len(text)], 1), seed
        assert (
            pa.CompressedInputStream(pa.BufferReader(packed), "gzip" if "gz" in name else "zstd").read()
            == text
        )


@pytest.mark.parametrize(("repeats", "first"), [(8, b""), (100, b""), (8, b"\0"), (100, b"\0")])
@pytest.mark.parametrize(
    ("deflate", "inflate"),
    [(bgzf.deflated, gzip.decompress), (bgzf._deflate_any, lambda data: zlib.decompress(data, -15))],
    ids=["the smaller method", "the library"],
)
def test_a_block_is_deflated_alike_wherever_the_compressor_lies_in_memory(repeats, first, deflate, inflate):
    # Each thread has its own stack and heap. An address upsets about one opening in 8,000.
    rng = random.Random(0)
    texts = [(first + bytes(rng.choices(range(48, 123), k=7)) + b"\n") * repeats for _ in range(20_000)]
    one, *others = on_ranks(3, lambda comm: [deflate(text) for text in texts])
    assert sum(block != same for other in others for block, same in zip(one, other)) == 0
    assert [inflate(block) for block in one] == texts


def test_no_block_refers_to_text_before_its_start(tmp_path):
    text = b"chr1\t1\t5\t\0chr1\t1\t5\n" * 10_000

    def program(comm):
        with open_output(comm, tmp_path / "out.gz") as out:
            out.write(np.frombuffer(text, np.uint8))

    on_ranks(1, program)
    assert gzip.decompress((tmp_path / "out.gz").read_bytes()) == text


def test_text_becomes_the_same_parquet_on_any_ranks(tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "GROUP_ROWS", 16)
    path = saved(tmp_path, SMALL, "in.bed")
    results = [outcome(path, ranks, output="out.parquet").labelled for ranks in (1, 2, 5, 23)]
    rows = [(c, int(a), int(b), i) for i, (c, a, b) in enumerate(map(str.split, SMALL.decode().splitlines()))]
    assert len(set(results)) == 1 and pl.read_parquet(results[0]).rows() == rows
    assert pq.read_metadata(pa.BufferReader(results[0])).num_row_groups == -(-len(rows) // 16)


@pytest.mark.skipif(not shutil.which("tabix"), reason="needs tabix")
def test_bgzip_is_read_and_tabix_indexes_the_result(tmp_path):
    subprocess.run(["bgzip", saved(tmp_path, BED, "in.bed")], check=True)
    results = set()
    for ranks in None, 3:
        done = run_command("cgm", "components", "in.bed.gz", "-o", "out.bed.gz", ranks=ranks, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        results.add((tmp_path / "out.bed.gz").read_bytes())
    subprocess.run(["tabix", "-p", "bed", "out.bed.gz"], cwd=tmp_path, check=True)
    found = subprocess.check_output(["tabix", "out.bed.gz", "chr4"], cwd=tmp_path).splitlines()
    assert len(results) == 1 and [line.rpartition(b"\t")[0] for line in found] == BED.splitlines()[27_000:]
