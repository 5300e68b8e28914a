"""A problem that holds all its rows says how much memory it needs, and what helps."""

import json
import re

import pytest

from cgm.host.memory_pools import Pool
from cgm.io import limits
from cgm.query import memory_check
from cgm.query.progress import Progress
from cgm.runtime.storage import share, store
from tests.route.support import run_in_process
from tests.support import on_ranks, run_command

M = 2**20
ROWS = 20_000


def lines(count, tail=""):
    return "".join(f"c\t{(start := 100_000 + i * 7919 % count)}\t{start + 3}{tail}\n" for i in range(count))


@pytest.fixture
def solve(tmp_path, monkeypatch):
    """On ranks that hold nothing at first: the message or None, and how far rank 0 read."""
    monkeypatch.setattr(store, "resident", lambda: 0)
    monkeypatch.setattr(memory_check, "_FIXED_BYTES", 0)
    monkeypatch.setattr(memory_check, "require_room_for_groups", lambda *_: 0)
    monkeypatch.setattr(limits, "BLOCK_BYTES", 2000)

    def solve(line, text=None, ranks=2, pool=None):
        (path := tmp_path / "in.bed").write_text(text or lines(ROWS))
        if pool:
            monkeypatch.setattr(share, "pools", lambda: [pool])

        def work(comm):
            found = run_in_process([*line.split(), path, "--json"], comm, progress := Progress(shown=False))
            if isinstance(found, dict):
                return None, 1
            assert found[0] == 1 and progress._phase == "reading"
            return found[1], progress._fraction or 0

        outcomes = on_ranks(ranks, work)
        assert len({message for message, _ in outcomes}) == 1
        return outcomes[0]

    return solve


def test_far_too_many_rows_are_refused_from_the_first_batches(solve):
    message, read = solve("blocks --memory 100K")
    assert read < 0.05
    need = re.search(r"blocks needs about ([\d.]+)M of memory on a rank with about 1[0-3],000 rows", message)
    assert 0.95 <= float(need[1]) < 1.3
    assert message.endswith("but --memory allows 100K; use more ranks, or raise --memory")


def test_the_limit_is_met_to_the_byte_and_more_ranks_help(solve):
    assert solve("blocks --memory 2000000", ranks=1)[0] is None
    assert "--memory allows 1.91M" in solve("blocks --memory 1999999", ranks=1)[0]
    assert solve("blocks --memory 1999999", ranks=2)[0] is None


def test_ranks_that_share_a_machine_may_hold_uneven_parts(solve):
    text = lines(300, "\t" + "x" * 1200) + lines(ROWS, "\ta")
    assert solve("blocks", text, pool=Pool("a", "the machine", 1000, 2 * 1_100_000))[0] is None
    assert "--memory allows" in solve("blocks --memory 1100000", text)[0]


def test_short_first_lines_do_not_stop_a_run_that_fits(solve):
    assert solve("blocks --memory 200K", lines(200, "\ta") + lines(1000, "\t" + "x" * 1500), 1)[0] is None


@pytest.mark.parametrize(("line", "spills"), [("components --verify", True), ("blocks --verify", False)])
def test_dropping_verify_is_advised_only_where_it_lets_rows_spill(solve, line, spills):
    assert ("drop --verify so that the rows can spill" in solve(f"{line} --memory 500K")[0]) == spills


def test_a_default_limit_is_lenient_and_counts_swap(solve):
    assert solve("blocks", pool=Pool("a", "the machine", 1000, 2 * 600_000))[0] is None
    assert solve("blocks", pool=Pool("a", "the Slurm job", 1000, None))[0] is None
    message, _ = solve("blocks", pool=Pool("a", "the container", 1000, 2 * 300 * 1024))
    assert "but the container has 300K for each of its 2 ranks; spread the ranks over more hosts" in message


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    path = tmp_path_factory.mktemp("large") / "in.bed"
    assert run_command("cgm", "generate", "intervals", 2_000_000, "-o", path).returncode == 0
    return path


@pytest.mark.parametrize(("n", "launched"), [(1, None), (2, None), (1, 2)])
def test_real_ranks_say_it_once_and_the_need_is_about_right(large, tmp_path, n, launched):
    command = "cgm", "dfs", large, "-n", n, "--json"
    done = run_command(*command, "--memory", "80M", "-o", tmp_path / "out.bed", ranks=launched)
    assert (done.returncode, done.stdout, done.stderr.count("cgm: "), [*tmp_path.iterdir()]) == (1, "", 1, [])
    need = float(re.search(r"needs about ([\d.]+)M", done.stderr)[1])
    done = run_command(*command, "--memory", f"{need + 2}M", ranks=launched)
    assert 0.6 < json.loads(done.stdout)["peak_memory_bytes"] / (need * M) < 1.25


def test_a_pipe_is_refused_too(large):
    done = run_command("cgm", "dfs", "-", "--format", "bed", "--memory", "80M", input=large.read_text())
    assert (done.returncode, done.stdout) == (
        1,
        "",
    ) and "more for the rest, but --memory allows 80M" in done.stderr


def test_pram_has_no_limit(tmp_path):
    (path := tmp_path / "in.bed").write_text(lines(50))
    assert run_command("pram", "bfs", path, env={"SLURM_MEM_PER_NODE": "1"}).returncode == 0
    assert run_command("pram", "bfs", path, "--memory", "1G").returncode == 2
