"""`--memory`, and its default: from made-up /proc and cgroup folders, and on real ranks."""

import os
import threading

import numpy as np
import pytest

from cgm.cli.arguments.parser import NothingToRun, parse
from cgm.cli.launch import local_mpi
from cgm.cli.problems import CGM
from cgm.host.memory_pools import SLURM_VARIABLES, Pool, pools
from cgm.runtime.storage import share as memory_share
from tests.support import on_ranks, run_command

M, G = 2**20, 2**30
UNLIMITED = 9223372036854771712  # as version 1 writes it


@pytest.fixture(autouse=True)
def outside_slurm(monkeypatch):
    for name in SLURM_VARIABLES:
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def machine(tmp_path):
    """The (size, most) of each pool of a machine with 16G, 12G of them free, and these cgroup files."""

    def machine(group="", kind="cgroup2 cgroup2 rw", files=(), root="/", swap=0, held=0):
        top = str(tmp_path / "c groups").replace(" ", "\\040")
        texts = {
            "proc/meminfo": f"MemTotal: {16 * M} kB\nMemAvailable: {12 * M} kB\nSwapTotal: {swap >> 10} kB\n",
            "proc/self/status": f"VmHWM:\t{M} kB\nVmRSS:\t {held >> 10} kB\n",
            "proc/self/cgroup": group,
            "proc/self/mountinfo": f"1 0 8:1 / / rw - xfs a rw\n4 1 0:9 {root} {top} rw a:4 - {kind}\n",
            **{f"c groups/{name}": f"{text}\n" for name, text in dict(files).items()},
        }
        for name, text in texts.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
        return [(pool.size, pool.most) for pool in pools(str(tmp_path / "proc"))]

    return machine


@pytest.mark.parametrize(
    ("text", "size"),
    [
        ("200M", 209_715_200),
        ("2g", 2 * G),
        ("1.5GB", 1536 * M),
        ("64 KiB", 65536),
        ("1T", G << 10),
        ("99", 99),
    ],
)
def test_sizes_are_binary(text, size):
    assert parse(CGM, ["bfs", "in.bed", "--memory", text])[1].memory == size


@pytest.mark.parametrize("text", ["", "0", "0.0G", "-1G", "G", "1X", "nan", "1e9", "2iB", "9" * 400, "1,5G"])
def test_what_is_no_size(text):
    with pytest.raises(NothingToRun, match="is not a size such as"):
        parse(CGM, ["bfs", "in.bed", f"--memory={text}"])


def test_a_machine_gives_what_is_free_and_kills_beyond_its_swap(machine):
    assert machine(swap=2 * G) == [(12 * G, 18 * G)]


def test_what_a_script_already_holds_is_not_taken_off_twice(machine):
    assert machine(held=3 * G) == [(15 * G, 16 * G)]


def test_nested_groups_of_version_2(machine):
    files = {"a/b/c/memory.max": "max", "a/b/memory.high": G, "a/memory.max": 4 * G, "a/memory.swap.max": M}
    assert machine("0::/a/b/c\n", files=files, swap=G)[1:] == [(G, 16 * G + M), (4 * G, 4 * G + M)]


def test_nested_groups_of_version_1(machine):
    files = {
        "a/b/memory.limit_in_bytes": UNLIMITED,
        "a/memory.limit_in_bytes": 2 * G,
        "a/memory.memsw.limit_in_bytes": 3 * G,
    }
    found = machine("5:cpu:/x\n4:memory:/a/b\n0::/\n", "cgroup cgroup rw,memory", files, swap=8 * G)
    assert found[1:] == [(2 * G, 3 * G)]


def test_a_container_that_sees_only_its_own_group(machine):
    files = {"memory.limit_in_bytes": UNLIMITED, "memory.stat": f"rss 1\nhierarchical_memory_limit {G}"}
    assert machine("4:memory:/docker/7\n", "cgroup cgroup rw,memory", files, "/docker/7")[1:] == [(G, G)]


def test_a_container_with_a_cgroup_namespace(machine):
    assert machine("0::/\n", files={"memory.max": G})[1:] == [(G, G)]


@pytest.mark.parametrize(
    ("variables", "found"),
    [
        ({"MEM_PER_NODE": "500"}, [(500 * M, None)]),
        ({"MEM_PER_NODE": "0"}, []),
        ({"MEM_PER_CPU": "100", "CPUS_ON_NODE": "3"}, [(300 * M, None)]),
        ({"MEM_PER_CPU": "100", "CPUS_ON_NODE": "1", "JOB_CPUS_PER_NODE": "8(x2),6"}, [(600 * M, None)]),
        ({"MEM_PER_CPU": "much"}, []),
    ],
)
def test_a_slurm_job(machine, monkeypatch, variables, found):
    for name, text in variables.items():
        monkeypatch.setenv(f"SLURM_{name}", text)
    assert machine()[1:] == found


def test_each_pool_is_divided_among_the_ranks_that_draw_on_it(monkeypatch):
    big, small = Pool("a", "the machine", 900, 1200), Pool("b", "the machine", 500, 500)
    of_rank = [[big, Pool("a 1", "the container", 100, 150)], [big], [big], [small]]
    here = threading.local()
    monkeypatch.setattr(memory_share, "pools", lambda: here.pools)

    def work(comm):
        here.pools = of_rank[comm.rank]
        return memory_share.share_of_rank(comm, None)[:2]

    assert on_ranks(4, work) == [(100, 150), (300, 400), (300, 400), (500, 500)]


@pytest.mark.skipif(not os.path.exists("/proc/self/statm"), reason="needs the present resident memory")
def test_what_is_left_shrinks_by_what_is_held():
    program = (
        "import numpy; from cgm.runtime.storage.store import Share, Store\n"
        "store = Store(Share(2**30, 2**30))\n"
        "before = store.room(); held = numpy.ones(2**26, 'u1'); print(before, store.room())"
    )
    before, after = map(int, run_command("python", "-c", program).stdout.split())
    assert 900 * M < before < G and np.isclose(before - after, 64 * M, rtol=0.1)


def test_real_ranks_share_a_slurm_job():
    program = (
        "import cgm.runtime; from cgm.runtime.storage.share import share_of_rank\n"
        "assert share_of_rank(cgm.runtime.world(), None).limit == 100 * 2**20"
    )
    done = run_command("python", "-c", program, ranks=3, env={"SLURM_MEM_PER_NODE": "300"})
    assert done.returncode == 0, done.stderr


def test_local_ranks_learn_the_jobs_memory_but_not_its_hosts(monkeypatch):
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "300")
    monkeypatch.setenv("SLURM_NODELIST", "a,b")
    assert [name for name in local_mpi.environment(2) if "SLURM" in name] == ["SLURM_MEM_PER_NODE"]


def test_the_option_is_each_ranks_own():
    assert on_ranks(3, lambda comm: memory_share.share_of_rank(comm, 5 * G).limit) == [5 * G] * 3
