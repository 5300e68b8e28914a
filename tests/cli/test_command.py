"""The command as a process: its streams, statuses and launch."""

import gzip
import json
import os
import subprocess
import sys

import pytest

from tests.support import run_command

ROWS = "".join(f"c\t{3 * i}\t{3 * i + 2}\n" for i in range(20_000))
LABELLED = "".join(f"{line}\t{i}\n" for i, line in enumerate(ROWS.splitlines()))
both_ways = pytest.mark.parametrize("n", [1, 2])


@pytest.fixture
def bed(tmp_path):
    path = tmp_path / "in $HOME; *.bed"
    path.write_text(ROWS)
    return path


def complaint(done, status):
    assert done.returncode == status
    assert done.stderr.startswith("cgm: ")
    assert done.stderr.count("\n") == 1
    return done.stderr


@pytest.mark.parametrize(
    ("n", "launched", "ranks"),
    [([], None, "1 rank"), (["-n", 3], None, "3 ranks"), (["-n", 5], 2, "2 ranks")],
)
def test_the_result_and_one_line_of_summary(bed, n, launched, ranks):
    done = run_command("cgm", "components", bed, *n, ranks=launched)
    assert (done.returncode, done.stdout) == (0, LABELLED)
    assert done.stderr.startswith("20,000 components among 20,000 rows (")
    assert done.stderr.endswith(f" s on {ranks}).\n")
    assert done.stderr.count("\n") == 1


def test_json_takes_the_place_of_the_result(bed):
    done = run_command("cgm", "components", bed, "--json", "-n", 2)
    assert (json.loads(done.stdout)["value"], done.stderr) == (20_000, "")


def test_json_cannot_share_standard_output_with_the_result(bed):
    assert "--json" in complaint(run_command("cgm", "components", bed, "--json", "-o", "-"), 2)


def test_binary_streams_pass_through_the_ranks():
    text = b"start,end,note\r\n1,2,\xfc\r\n"
    done = run_command("cgm", "independent-set", "-", "-n", 2, input=gzip.compress(text), text=False)
    assert (done.returncode, done.stdout) == (0, text)


def test_process_substitution_reaches_the_ranks():
    reading, writing = os.pipe()
    os.write(writing, b"start,end\n1,2\n")
    os.close(writing)
    done = run_command("cgm", "components", f"/dev/fd/{reading}", "-n", 2, pass_fds=[reading])
    os.close(reading)
    assert done.stdout == "start,end,component\n1,2,0\n"


@pytest.mark.parametrize(("n", "json_flag"), [(1, []), (2, []), (1, ["--json"])])
def test_a_closed_pipe_ends_quietly(bed, n, json_flag):
    reading, writing = os.pipe()
    os.close(reading)
    streams = {"capture_output": False, "stdout": writing, "stderr": subprocess.PIPE}
    done = run_command("cgm", "components", bed, "-n", n, *json_flag, **streams)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, "")


@both_ways
@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk(bed, n):
    with open("/dev/full", "wb") as full:
        streams = {"capture_output": False, "stdout": full, "stderr": subprocess.PIPE}
        assert "No space left" in complaint(run_command("cgm", "components", bed, "-n", n, **streams), 1)


def test_standard_streams_may_be_closed(bed):
    assert "standard output" in complaint(run_command("cgm", "stats", bed, preexec_fn=lambda: os.close(1)), 1)
    assert run_command("cgm", "components", bed, preexec_fn=lambda: os.close(2)).stdout == LABELLED


def test_a_file_that_outgrows_its_limit_leaves_the_earlier_one(bed):
    output = bed.with_name("out.bed")
    output.write_text("earlier")
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))"
    assert "out.bed" in complaint(modules_after("components", bed, "-o", output, prelude=limit), 1)
    assert (output.read_text(), len(list(bed.parent.iterdir()))) == ("earlier", 2)


@pytest.mark.parametrize(("n", "output"), [(2, "{input}"), (1, "{folder}"), (1, "{folder}/missing/out.bed")])
def test_an_output_that_cannot_be(bed, n, output):
    output = output.format(input=bed, folder=bed.parent)
    assert output in complaint(run_command("cgm", "components", bed, "-n", n, "-o", output), 2)
    assert bed.read_text() == ROWS
    assert list(bed.parent.iterdir()) == [bed]


@pytest.mark.parametrize("name", ["", "missing.bed"])
def test_an_input_that_cannot_be(tmp_path, name):
    assert str(tmp_path) in complaint(run_command("cgm", "components", tmp_path / name), 2)


def test_too_many_ranks_are_refused(bed):
    assert "at most" in complaint(run_command("cgm", "components", bed, "-n", 1_000_000), 2)


@pytest.mark.parametrize(("n", "launched"), [(1, None), (3, None), (1, 3)])
def test_a_bad_row_is_named_once(bed, n, launched):
    bed.write_text(ROWS + "c\t9\t6\n")
    done = run_command("cgm", "components", bed, "-n", n, ranks=launched)
    assert (done.returncode, done.stdout, done.stderr.count("line 20001")) == (2, "", 1)
    assert launched or bed.name in complaint(done, 2)


def test_usage_is_printed_once_under_a_launcher():
    done = run_command("cgm", "clique", ranks=3)
    assert (done.returncode, done.stderr.count("required")) == (2, 1)
    assert run_command("cgm", "--version", ranks=3).stdout.count("cgm") == 1


def test_control_characters_from_the_file_do_not_reach_the_terminal(tmp_path):
    (tmp_path / "in.csv").write_text("room,start,end\nsouth\x1b[2Jwing,1,2\n")
    done = run_command("cgm", "clique", tmp_path / "in.csv", "--group", "room")
    assert "south\\x1b[2Jwing" in done.stderr


def modules_after(*arguments, prelude=""):
    """Run the command in a fresh interpreter; the last line of its output lists the packages loaded."""
    script = f"import sys, cgm.cli\n{prelude}\nend = cgm.cli.main()\nprint(*sys.modules)\nsys.exit(end)"
    return run_command("python", "-c", script, *arguments)


def test_one_rank_loads_nothing_it_does_not_need(bed):
    loaded = set(modules_after("components", bed, "-o", bed.with_name("out.bed")).stdout.split())
    assert "numpy" in loaded
    assert not loaded & {"mpi4py", "pyarrow", "tqdm", "matplotlib", "numpy.random", "cgm.verify"}


def test_a_sweep_for_components_loads_neither_the_sort_nor_other_algorithms(tmp_path):
    (path := tmp_path / "sorted.bed").write_text("c\t1\t5\nc\t2\t7\n")
    loaded = set(modules_after("components", path, "-o", tmp_path / "out.bed").stdout.split())
    assert "cgm.interval.components.labels" in loaded
    assert not loaded & {"cgm.runtime.sample_sort", "cgm.graphs.intervals", "cgm.interval.cliques"}


def test_the_command_that_starts_the_ranks_loads_no_mpi(bed):
    done = modules_after("components", bed, "-n", 2, "-o", bed.with_name("out.bed"))
    assert "on 2 ranks" in done.stderr and "mpi4py" not in done.stdout.split()


def test_a_large_input_gets_ranks_if_there_is_mpi(bed):
    large = "local = cgm.cli.launch.local_mpi; local._BYTES_A_RANK = 1000; local.usable_cores = lambda: 2\n"
    no_mpi = "cgm.cli.launch.local_mpi.find_launcher = lambda: None\n"
    assert "on 2 ranks" in modules_after("clique", bed, prelude=large).stderr
    assert "on 1 rank" in modules_after("clique", bed, prelude=large + no_mpi).stderr
    assert "no mpiexec was found" in complaint(modules_after("clique", bed, "-n", 2, prelude=no_mpi), 1)


def test_the_installed_script_ignores_modules_in_the_working_folder(bed):
    bed.with_name("numpy.py").write_text("raise SystemExit(7)")
    script = os.path.join(os.path.dirname(sys.executable), "cgm")
    done = run_command("python", script, "components", bed.name, "-n", 2, cwd=bed.parent)
    assert done.stdout == LABELLED


@pytest.mark.parametrize(("before", "forks"), [("", 2), ("import numpy", 0)])
def test_ranks_are_copies_only_of_a_fresh_process_and_never_return_to_its_program(tmp_path, before, forks):
    (tmp_path / "in.csv").write_text("start,end\n5,6\n1,2\n")
    program = f"""
import atexit, os, sys
{before}
from cgm.cli import main
forks = []
os.register_at_fork(after_in_parent=lambda: forks.append(1))
atexit.register(print, "ended")
print("began")
sys.argv = ["cgm", "components", "in.csv", "-n", "2", "-o", "out.csv"]
print(main(), len(forks))
"""
    done = run_command("python", "-c", program, cwd=tmp_path)
    assert done.stdout == f"began\n0 {forks}\nended\n" and "on 2 ranks" in done.stderr
    assert (tmp_path / "out.csv").read_text() == "start,end,component\n5,6,1\n1,2,0\n"
