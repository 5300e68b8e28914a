"""Files, pipes and faults as a user meets them: through the command, on real ranks."""

import gzip
import json
import os
import random
import subprocess
import sys
from unittest import mock

import pytest

from cgm.io.passes import rank_reader
from cgm.runtime import world
from tests.io.files import read_intervals, saved
from tests.support import mpiexec, run_command

BED = "c\t1\t5\nc\t9\t12\nc\t4\t7\n"
LABELLED = "c\t1\t5\t0\nc\t9\t12\t1\nc\t4\t7\t0\n"


@pytest.mark.parametrize("ranks", [1, 2])
def test_standard_input(ranks):
    done = run_command("cgm", "components", "-", "-n", ranks, input=gzip.compress(BED.encode()), text=False)
    assert (done.returncode, done.stdout.decode()) == (0, LABELLED)


@pytest.mark.parametrize("ranks", ["1", "2"])
def test_a_closed_pipe_ends_the_run_quietly(tmp_path, ranks):
    command = [
        sys.executable,
        "-m",
        "cgm",
        "components",
        saved(tmp_path, BED * 50_000, "in.bed"),
        "-n",
        ranks,
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline() == b"c\t1\t5\t0\n"
        process.stdout.close()
        assert process.wait(60) in (0, 141)
        assert process.stderr.read() == b""


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="no device that is always full")
def test_a_full_device(tmp_path):
    path = saved(tmp_path, BED, "in.bed")
    with open("/dev/full", "w") as full:
        done = run_command(
            "cgm", "components", path, capture_output=False, stdout=full, stderr=subprocess.PIPE
        )
    assert (done.returncode, done.stderr) == (
        1,
        "cgm: cannot write standard output: No space left on device\n",
    )


def test_appending_to_the_input_is_refused(tmp_path):
    path = saved(tmp_path, BED, "in.bed")
    with path.open("a") as file:
        done = run_command(
            "cgm", "components", path, capture_output=False, stdout=file, stderr=subprocess.PIPE
        )
    assert done.returncode == 2 and "is the input" in done.stderr and path.read_text() == BED


def test_ranks_that_see_different_folders(tmp_path):
    """The names are relative, and each rank starts in another folder, as on a host of its own."""
    command = [mpiexec()]
    for rank, text in enumerate([BED, BED.replace("9", "2"), None]):
        (folder := tmp_path / str(rank)).mkdir()
        if text:
            saved(folder, text, "in.bed")
        command += [
            "-n",
            "1",
            "-wdir",
            folder,
            sys.executable,
            "-m",
            "cgm",
            "components",
            "in.bed",
            "-o",
            "out",
            ":",
        ]
    subprocess.run(command[:-1], check=True, timeout=120, env=os.environ | {"UCX_TLS": "self,sm"})
    assert [(path.parent.name, path.read_text()) for path in tmp_path.glob("*/out")] == [("0", LABELLED)]


def test_float_weights_give_one_clique_on_any_ranks(tmp_path):
    # Cliques of the same weights in different orders, whose rounded sums would differ in the last bits.
    rng = random.Random(0)
    weights = [rng.random() * 10.0 ** rng.randint(-8, 8) for _ in range(30)]
    rows = [f"{at},{at + 1},{weight!r}\n" for at in range(20) for weight in rng.sample(weights, 30)]
    path = saved(tmp_path, "start,end,w\n" + "".join(rng.sample(rows, len(rows))))
    results = set()
    for ranks in 1, 3:
        done = run_command(
            "cgm", "clique", path, "--weight", "w", "-n", ranks, "--json", "-o", tmp_path / "out"
        )
        results.add((json.loads(done.stdout)["value"], (tmp_path / "out").read_text()))
    ((value, text),) = results
    assert value == pytest.approx(sum(weights)) and text.count("\n") == 31


def test_plain_text_loads_no_arrow(tmp_path):
    done = run_command(
        "python", "-X", "importtime", "-m", "cgm", "components", saved(tmp_path, BED, "in.bed")
    )
    assert "cgm.io.passes.rank_reader" in done.stderr and "pyarrow" not in done.stderr


@pytest.mark.parametrize(
    ("name", "top", "row"),
    [
        ("in.bed", "", "chr1\t10\t1234567890\tx\n"),
        ("in.csv", "a,start,end\n", '"x, y",-1.5,"2.5e3"\r\n'),
        ("in.csv", "start,end\n", "2026-01-01T10:00:00.25+01:00,2026-01-01T11:00:00Z\n"),
        ("in.csv", "start;checkout\n", "6/23/2017 3:09 PM;24 Jun 2017\n"),
    ],
)
def test_usual_rows_take_the_compiled_path(tmp_path, name, top, row):
    with mock.patch.object(rank_reader, "read_row", wraps=rank_reader.read_row) as general:
        _, columns = read_intervals(world(), saved(tmp_path, top + row * 1000, name))
    assert len(columns.start) == 1000 and general.call_count < 6
