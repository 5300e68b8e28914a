"""A result appears whole or not at all, wherever it goes."""

import bz2
import errno
import gzip
import lzma
import os
import signal
import stat
import subprocess
import sys
import threading
import time

import numpy as np
import pyarrow as pa
import pytest

from cgm.graphs.groups.byte_strings import Texts
from cgm.io.files import atomic_file
from cgm.io.files.output import open_output
from cgm.io.files.rank_access import Address
from cgm.io.options import ReadOptions
from cgm.io.values.printing import digits_in
from cgm.io.write import write_columns, write_spans
from cgm.runtime import Error, InputError, world
from cgm.sweep.parts import Parts
from cgm.sweep.spans import Spans
from tests.io.files import read_intervals, saved
from tests.support import on_ranks, share


@pytest.fixture(params=["nameless", "hidden", "unshared"])
def file_system(request, monkeypatch):
    if request.param == "hidden":
        monkeypatch.setattr(atomic_file, "_open_nameless", lambda folder: None)
    if request.param == "unshared":
        monkeypatch.setattr(Address, "is_here", lambda address: False)


def write_ranks(path, ranks=3, fails=False):
    def run(comm):
        try:
            with open_output(comm, path) as out:
                out.write(b"%d" % comm.rank * comm.rank)
                out.write(b"abc"[comm.rank : comm.rank + 1])
                if fails:
                    raise InputError("no")
        except Error as error:
            return error.status, str(error)

    results = on_ranks(ranks, run)
    assert results == [results[0]] * ranks
    return results[0]


def test_whole_or_not_at_all(tmp_path, file_system):
    path = tmp_path / "out"
    assert write_ranks(path, fails=True) and not os.listdir(tmp_path)
    path.write_bytes(b"earlier and longer")
    path.chmod(0o640)
    assert write_ranks(path, fails=True) and path.read_bytes() == b"earlier and longer"
    assert not write_ranks(path) and path.read_bytes() == b"122abc"
    assert os.listdir(tmp_path) == ["out"] and stat.S_IMODE(path.stat().st_mode) == 0o640


def test_a_full_disk(tmp_path, file_system, monkeypatch):
    path, pwrite = saved(tmp_path, "earlier", "out"), os.pwrite

    def filling(descriptor, data, offset):
        if offset >= 4:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return pwrite(descriptor, data[:1], offset)

    monkeypatch.setattr(os, "pwrite", filling)
    assert write_ranks(path) == (1, f"cannot write {path}: No space left on device")
    assert os.listdir(tmp_path) == ["out"] and path.read_bytes() == b"earlier"


@pytest.mark.parametrize("setup", ["", "import os; del os.O_TMPFILE"])
def test_a_killed_writer_leaves_nothing(tmp_path, setup):
    program = f"""{setup}
import os, sys
from cgm.io.files.output import open_output
from cgm.runtime import world
with open_output(world(), sys.argv[1]) as out:
    out.write(b"half")
    os.kill(os.getpid(), 9)
"""
    path = saved(tmp_path, "earlier", "out")
    assert subprocess.run([sys.executable, "-c", program, path], timeout=60).returncode == -signal.SIGKILL
    deadline = time.monotonic() + 30
    while os.listdir(tmp_path) != ["out"] and time.monotonic() < deadline:
        time.sleep(0.01)
    assert os.listdir(tmp_path) == ["out"] and path.read_bytes() == b"earlier"


def test_unwritable_outputs(tmp_path, monkeypatch):
    assert write_ranks(tmp_path / "absent" / "out") == (
        2,
        f"cannot write {tmp_path}/absent/out: no such folder",
    )
    assert "folder" in write_ranks(tmp_path)[1]
    monkeypatch.setattr(os, "access", lambda path, mode: False)  # The superuser may write anything.
    assert "read-only" in write_ranks(saved(tmp_path, "earlier", "out"))[1]


def test_the_input_is_never_overwritten(tmp_path):
    path = saved(tmp_path, "rows")
    (tmp_path / "soft").symlink_to(path)
    (tmp_path / "hard").hardlink_to(path)
    for name in "in.csv", "soft", "hard":
        with pytest.raises(InputError, match="is the input"), open_output(world(), tmp_path / name, path):
            pass
    assert path.read_text() == "rows"


def test_links_pipes_and_devices_stay_what_they_are(tmp_path):
    (link := tmp_path / "link").symlink_to(tmp_path / "real")
    assert not write_ranks(link) and link.is_symlink() and link.read_bytes() == b"122abc"
    os.mkfifo(pipe := tmp_path / "pipe")
    received = []
    reader = threading.Thread(target=lambda: received.append(pipe.read_bytes()))
    reader.start()
    assert not write_ranks(pipe)
    reader.join()
    assert received == [b"122abc"] and pipe.is_fifo()


def test_standard_output(capfdbinary):
    assert not write_ranks(None)
    assert capfdbinary.readouterr().out == b"122abc"


@pytest.mark.parametrize(
    ("suffix", "unpack"),
    [
        (".gz", gzip.decompress),
        (".bz2", bz2.decompress),
        (".xz", lzma.decompress),
        (".zst", lambda data: pa.CompressedInputStream(pa.BufferReader(data), "zstd").read()),
    ],
)
def test_compressed_output_is_the_same_on_any_ranks(tmp_path, suffix, unpack):
    values, path = np.arange(12_000) ** 2, tmp_path / f"out.csv{suffix}"

    def run(comm):
        with open_output(comm, path) as out:
            write_columns(out, {"v": share(comm, values)})
        return path.read_bytes()

    packed = on_ranks(1, run)[0]
    assert unpack(packed).decode().split() == ["v", *map(str, values)]
    assert on_ranks(3, run)[0] == packed


@pytest.mark.parametrize("ranks", [1, 3])
def test_columns_of_every_type(tmp_path, ranks):
    integers = [sign * (10**power - less) for power in range(19) for less in (0, 1) for sign in (1, -1)]
    integers += [2**63 - 1, -(2**63)]
    mixed = {
        "x": np.array([0.1, 1e300]),
        "a,b": np.array(['say "hi"', "é"]),
        "t": np.array([0, 1], "M8[ms]"),
    }

    def run(comm):
        with open_output(comm, tmp_path / "out.csv") as out:
            write_columns(out, {name: share(comm, column) for name, column in mixed.items()})
            write_columns(out, {"n": share(comm, np.array(integers))})
            write_columns(out, {"s": Texts.of([b"last"] * (comm.rank == 0))})

    on_ranks(ranks, run)
    assert (tmp_path / "out.csv").read_text().splitlines() == [
        'x,"a,b",t',
        '0.1,"say ""hi""",1970-01-01T00:00:00.000',
        "1e+300,é,1970-01-01T00:00:00.001",
        *map(str, integers),
        "last",
    ]


@pytest.mark.parametrize(
    ("name", "text", "group", "expected"),
    [
        ("in.bed", "c\t1\t5\tx\t0\t+\nd\t2\t6\tx\t0\t-\n", "chrom,strand", "c\t1\t5\t7\t+\nd\t2\t6\t7\t-\n"),
        ("in.csv", 'g;from;to\n"a;b";9:00;9:30\n', "g", 'g;start;end;rows\n"a;b";09:00:00;09:30:00;7\n'),
        (
            "in.csv",
            "start,checkout\n1 May 2026,2026-06-01\n",
            None,
            "start,end,rows\n2026-05-01,2026-06-01,7\n",
        ),
    ],
)
def test_spans(tmp_path, name, text, group, expected):
    path = saved(tmp_path, text, name)

    def run(comm):
        table, (start, end, codes, _) = read_intervals(comm, path, ReadOptions(group=group))
        with open_output(comm, tmp_path / "out") as out:
            write_spans(
                out, table.with_floats(), Parts.of(Spans(codes, start, end, np.full(len(start), 7), None))
            )

    on_ranks(3, run)
    assert (tmp_path / "out").read_text() == expected


@pytest.mark.parametrize("low", [-1000, 0, 99, 10**6])
@pytest.mark.parametrize("spread", [1, 10, 10**4, 2**62])
def test_the_size_of_integers_is_known_before_they_are_written(low, spread):
    values = low + np.random.default_rng(1).integers(0, spread, 3000, endpoint=True)
    assert digits_in(values) == len("".join(map(str, values.tolist())))
