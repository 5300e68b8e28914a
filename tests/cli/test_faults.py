"""Whatever goes wrong on one rank, the job ends, fails, and leaves nothing behind."""

import os
import pty
import select
import signal
import subprocess
import sys
import termios
import time
import uuid
from contextlib import suppress
from pathlib import Path

import pytest

from cgm.cli.launch import local_mpi
from tests.support import mpiexec, run_command

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="processes are found through /proc")

ROOT = Path(__file__).parents[2]
EARLIER = "an earlier result\n"
PATIENCE = 40  # a hung rank sleeps far longer, so this tells ending from hanging
needs_forker = pytest.mark.skipif(
    not (local_mpi.find_launcher() or "").endswith(local_mpi.FORKER), reason="needs MPICH's forking launcher"
)


def eventually(holds):
    deadline = time.monotonic() + PATIENCE
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.02)


class Trial:
    """One run of the faulty command. A tag in the environment finds all its processes."""

    def __init__(self, folder):
        self.tag = uuid.uuid4().hex
        self.marker = folder / "marker"
        self.scratch = folder / "tmp"
        self.input = folder / "data" / "in.bed"
        self.output = folder / "data" / "out.bed"
        self.scratch.mkdir()
        self.input.parent.mkdir()
        self.input.write_text("".join(f"c\t{3 * i}\t{3 * i + 2}\n" for i in range(3000)))
        self.output.write_text(EARLIER)

    def start(self, launch, fault, *options, stderr=subprocess.PIPE):
        command = [sys.executable, "-m", "tests.cli.faulty", "components", self.input, "-o", self.output]
        command = {
            "alone": command,
            "own": [*command, "-n", "2"],
            "mpiexec": [mpiexec(), "-n", "2", *command],
        }[launch]
        environment = {"FAULT": f"{fault} {self.marker}", "TRIAL": self.tag, "TMPDIR": str(self.scratch)}
        inherited = local_mpi.environment(2) if launch == "mpiexec" else dict(os.environ)
        self.process = subprocess.Popen(
            [*command, *options],
            cwd=ROOT,
            env=inherited | environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=stderr,
            text=True,
            start_new_session=True,
        )
        return self

    def processes(self):
        found = []
        for environment in Path("/proc").glob("[0-9]*/environ"):
            with suppress(OSError):
                if self.tag.encode() in environment.read_bytes():
                    found.append(int(environment.parent.name))
        return found

    def shared_memory(self):
        maps = "".join(Path(f"/proc/{process}/maps").read_text() for process in self.processes())
        return {word for word in maps.split() if word.startswith("/dev/shm/")}

    def fails(self):
        """The status and the messages of a run that must fail cleanly."""
        _, said = self.process.communicate(timeout=PATIENCE)
        assert self.process.returncode != 0
        eventually(lambda: not self.processes())
        assert self.output.read_text() == EARLIER
        assert sorted(self.input.parent.iterdir()) == [self.input, self.output]
        assert not list(self.scratch.glob("cgm-*"))
        return self.process.returncode, said


@pytest.fixture
def trial(tmp_path):
    trial = Trial(tmp_path)
    yield trial
    for process in trial.processes():
        with suppress(ProcessLookupError):
            os.kill(process, signal.SIGKILL)


def test_without_a_fault_the_trial_succeeds(trial):
    trial.start("own", "kill never 0").process.communicate(timeout=PATIENCE)
    assert trial.process.returncode == 0
    assert trial.output.read_text().endswith("c\t8997\t8999\t2999\n")


@pytest.mark.parametrize("launch", ["own", "mpiexec"])
@pytest.mark.parametrize("when", ["reading 1", "solving 1", "writing 1", "writing 0"])
def test_a_killed_rank(trial, launch, when):
    status, said = trial.start(launch, f"kill {when}").fails()
    assert trial.marker.exists()
    if launch == "own":
        assert (status, said.count("\n")) == (1, 1)
        assert "killed" in said


def test_a_rank_that_dies_before_mpi_starts(trial):
    status, said = trial.start("own", "kill starting 1").fails()
    assert status == 1
    assert "could not start 2 ranks" in said


@pytest.mark.parametrize("launch", ["alone", "own", "mpiexec"])
@pytest.mark.parametrize(("number", "send"), [(signal.SIGINT, os.killpg), (signal.SIGTERM, os.kill)])
def test_ctrl_c_and_sigterm(trial, launch, number, send):
    trial.start(launch, "hang writing 0")
    eventually(trial.marker.exists)
    send(trial.process.pid, number)
    status, said = trial.fails()
    assert "Traceback" not in said
    if launch != "mpiexec":
        assert (status, said) == (-number, "")


@pytest.mark.parametrize("launch", ["own", "mpiexec"])
def test_ranks_and_their_shared_memory_do_not_outlive_a_killed_command(trial, launch):
    trial.start(launch, "hang writing 1")
    eventually(trial.marker.exists)
    shared = trial.shared_memory()
    trial.process.send_signal(signal.SIGKILL if launch == "own" else signal.SIGTERM)
    trial.fails()
    assert not any(map(os.path.exists, shared))


@needs_forker
def test_shared_memory_goes_even_if_the_watchdogs_are_killed_too(trial):
    trial.start("own", "hang writing 1")
    eventually(trial.marker.exists)
    shared, others = trial.shared_memory(), set(trial.processes()) - {trial.process.pid}
    for number in signal.SIGSTOP, signal.SIGKILL:
        for process in others:
            with suppress(ProcessLookupError):
                os.kill(process, number)
    trial.fails()
    assert shared and not any(map(os.path.exists, shared))


@needs_forker
def test_shared_memory_that_a_killed_job_left_is_not_taken_over(trial):
    # Every ready flag and queue of the planted file is wrong.
    program = """
import os, sys, cgm.cli
spawn = os.posix_spawn
def planting(*arguments, **settings):
    pid = spawn(*arguments, **settings)
    with open(cgm.cli.launch.local_mpi.shared_memory_of(pid), "wb") as stale:
        stale.write(b"\\1" * (4 << 20))
    return pid
os.posix_spawn = planting
sys.exit(cgm.cli.main())
"""
    done = run_command("python", "-c", program, "components", trial.input, "-n", 2, "--timeout", 30)
    assert done.returncode == 0 and "on 2 ranks" in done.stderr, done.stderr


@pytest.mark.parametrize("launch", ["alone", "own", "mpiexec"])
def test_a_rank_out_of_memory(trial, launch):
    status, said = trial.start(launch, f"exhaust solving {int(launch != 'alone')}").fails()
    assert said.count("ran out of memory") == 1
    assert "Traceback" not in said
    assert status == 1 or launch == "mpiexec"  # which may report how it ended the other ranks


@pytest.mark.parametrize(
    ("launch", "when"), [("own", "writing 0"), ("mpiexec", "reading 1"), ("mpiexec", "solving all")]
)
def test_an_unexpected_exception_is_shown_once(trial, launch, when):
    status, said = trial.start(launch, f"defect {when}").fails()
    assert said.count("ZeroDivisionError: planted") == 1
    assert status == 1 or launch == "mpiexec"  # which may report how it ended the other ranks


def test_a_wrong_answer_is_not_written_under_verify(trial):
    status, said = trial.start("own", "defect answer all", "--verify").fails()
    assert (status, said.count("\n")) == (1, 1)


@pytest.mark.parametrize("launch", ["own", "mpiexec"])
@pytest.mark.parametrize("phase", ["starting", "solving"])
def test_timeout_ends_a_hang(trial, launch, phase):
    _, said = trial.start(launch, f"hang {phase} 1", "--timeout", "1").fails()
    assert " 1 s" in said


@pytest.mark.parametrize("launch", ["own", "mpiexec"])
def test_timeout_ends_a_hang_while_mpi_stops(trial, launch):
    _, said = trial.start(launch, "hang stopping 1").process.communicate(timeout=PATIENCE)
    assert trial.process.returncode != 0
    assert "for MPI to stop" in said
    eventually(lambda: not trial.processes())


def test_unconnected_copies_are_refused(trial):
    status, said = trial.start("mpiexec", "disconnect starting all").fails()
    assert (status, said.count("unconnected copies")) == (2, 1)


@pytest.mark.parametrize("launch", ["alone", "own"])
def test_a_local_run_opens_no_port(trial, launch):
    trial.start(launch, "hang solving 0")
    eventually(trial.marker.exists)
    processes = trial.processes()
    assert len(processes) >= (1 if launch == "alone" else 4)
    # Other launchers listen, whatever they are told.
    if not local_mpi.find_launcher().endswith(local_mpi.FORKER):
        processes = [p for p in processes if Path(f"/proc/{p}/exe").samefile(sys.executable)]
    held = {os.readlink(link) for process in processes for link in Path(f"/proc/{process}/fd").iterdir()}
    tables = [path.read_text().splitlines()[1:] for path in Path("/proc/net").glob("[tu][cd]p*")]
    listening = {
        f"socket:[{row[9]}]" for table in tables for row in map(str.split, table) if row[3] in ("0A", "07")
    }
    assert not held & listening


@pytest.mark.parametrize("launch", ["alone", "own"])
def test_a_terminal_shows_progress_and_then_the_answer(trial, launch):
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    trial.start(launch, "wait solving 0", stderr=terminal)
    shown = b""
    while b"3,000 components" not in shown:
        assert select.select([screen], [], [], PATIENCE)[0]
        shown += os.read(screen, 4096)
        if b"solving" in shown:
            trial.marker.touch()
    trial.process.communicate(timeout=PATIENCE)
    os.close(screen), os.close(terminal)
    assert b"\r3,000 components" in shown
    assert trial.process.returncode == 0
