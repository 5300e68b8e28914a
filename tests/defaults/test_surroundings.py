"""Options, the environment, and the rules of other programs' files."""

import json
import os
import sys
import uuid

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import cgm
from cgm.cli.arguments.parser import NothingToRun, parse
from cgm.cli.problems import CGM
from tests.io.files import read, refusal, saved
from tests.support import run_command

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

BED = "c\t0\t5\ta\t1\t+\nc\t3\t9\tb\t2\t-\n"


def test_lists_add_up(ask):
    assert (
        ask("merge --aggregate name:list --aggregate score:sum", BED, "in.bed").text == "c\t0\t9\t2\ta,b\t3\n"
    )
    assert ask("merge --group chrom --group strand", BED, "in.bed") == ask(
        "merge --group chrom,strand", BED, "in.bed"
    )


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--weight a --weight=b", "--weight is given twice"),
        ("-o a --output b", "--output is given twice"),
        ("--inclusive --half-open", "--inclusive cannot be used with --half-open"),
        ("--escape-formulas --no-escape-formulas", "cannot be used with"),
    ],
)
def test_two_values_are_refused(flags, cause):
    with pytest.raises(NothingToRun, match=cause):
        parse(CGM, ["clique", "x", *flags.split()])


def test_one_value_twice_is_no_conflict():
    assert parse(CGM, ["clique", "x", "-n", "2", "--closed", "--closed", "--ranks", "2"])[1].ranks == 2


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("in.edgelist", "0 1\n1 2\n"),
        ("in.txt", "# Nodes: 3 Edges: 2\n0\t1\n1\t2\n"),
        ("in.txt", "p edge 3 2\ne 1 2\ne 2 3\n"),
        ("in.txt", "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n1 2\n2 3\n"),
        ("in.csv", "source,target\n0,1\n1,2\n"),
    ],
)
def test_a_graph_file_is_sent_to_pram(ask, name, text):
    assert "pram" in ask("components", text, name).text
    assert text[0] not in "0#" or ask("components --graph interval", text, name).value == 2


@pytest.mark.parametrize("more", [{f"SETTING_{i}": "x" * i for i in range(500)}, {"MPIEXEC_USE_PORT": "1"}])
def test_ranks_start_in_any_environment(tmp_path, more):
    path = saved(tmp_path, BED, "in.bed")
    done = run_command("cgm", "merge", path, "-n", 2, "--json", env=more)
    assert json.loads(done.stdout)["ranks"] == 2
    # With NumPy loaded the ranks cannot be forked.
    program = "import numpy, sys, cgm.cli; sys.exit(cgm.cli.main())"
    done = run_command("python", "-c", program, "merge", path, "-n", 2, "--json", env=more)
    assert json.loads(done.stdout)["ranks"] == 2


@pytest.mark.parametrize("is_plain", [True, False])
@pytest.mark.parametrize("kind", [pa.uuid(), pa.binary(16), pa.binary(), pa.binary_view()], ids=str)
def test_binary_groups_have_one_spelling(tmp_path, kind, is_plain):
    values = [
        b"north-wing-room1",
        b"\x01" + b"a" * 15,
        b"\x02" + b"a" * 15,
        b"\xe9" * 16,
        b"north-wing-room1",
    ]
    rooms = pa.array(values, pa.binary(16)).cast(kind) if kind == pa.uuid() else pa.array(values, kind)
    table = pa.table({"room": rooms, "start": [1] * 5, "end": [2 if is_plain else "2"] * 5})
    pq.write_table(table, sink := pa.BufferOutputStream(), row_group_size=2)
    groups = read(tmp_path, sink.getvalue().to_pybytes(), "in.parquet", group="room").groups
    spelled = ["north-wing-room1", r"\x01" + "a" * 15, r"\x02" + "a" * 15, r"\xe9" * 16, "north-wing-room1"]
    assert groups == ([str(uuid.UUID(bytes=value)) for value in values] if kind == pa.uuid() else spelled)


@pytest.mark.parametrize(
    "log", ["_delta_log/0.json", ".hoodie/hoodie.properties", "metadata/v1.metadata.json"]
)
@pytest.mark.parametrize("inside", ["", "data", "data/day=1", "data/day=1/0.parquet"])
def test_no_part_of_a_logged_table_is_read(tmp_path, log, inside):
    for path in tmp_path / "t" / log, tmp_path / "t/data/day=1/0.parquet":
        path.parent.mkdir(parents=True)
        pq.write_table(pa.table({"start": [1], "end": [2]}), path)
    with pytest.raises(cgm.InputError, match=r"/t is an? \w+( Lake)? table"):
        cgm.read(tmp_path / "t" / inside)


def test_a_flipped_bit_fails_its_checksum(tmp_path):
    plain = {"use_dictionary": False, "compression": "none", "write_statistics": False}
    table = pa.table({"start": [1], "end": [0x1234]})
    pq.write_table(table, sink := pa.BufferOutputStream(), write_page_checksum=True, **plain)
    good = sink.getvalue().to_pybytes()
    assert read(tmp_path, good, "in.parquet").spans == [(1, 0x1234)]
    assert "damaged" in refusal(tmp_path, good.replace(b"\x34\x12\0", b"\x35\x12\0"), "in.parquet")


def test_a_long_zstd_window(tmp_path):
    packer = zstd.ZstdCompressor(options={zstd.CompressionParameter.window_log: 31})
    assert read(tmp_path, packer.compress(BED.encode()) + packer.flush(), "in.zst").spans == [(0, 5), (3, 9)]


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file away")
def test_a_replaced_file_keeps_its_owner(ask, tmp_path):
    os.chown(old := saved(tmp_path, "old", "out.txt"), 4321, 8765)
    old.chmod(0o640)
    assert ask("merge", BED, "in.bed").text == "c\t0\t9\t2\n"
    assert (old.stat().st_uid, old.stat().st_gid, old.stat().st_mode & 0o777) == (4321, 8765, 0o640)
