"""What tests of every layer share."""

import os
import shutil
import subprocess
import sys
import sysconfig

from cgm.runtime import Blocks, threads

__all__ = ["mpiexec", "on_ranks", "run_command", "share"]


def on_ranks(size, work):
    """On one core the threads wake each other far sooner."""
    if not hasattr(os, "sched_setaffinity"):
        return threads.on_ranks(size, work)
    cores = sorted(os.sched_getaffinity(0))
    worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
    os.sched_setaffinity(0, [cores[worker % len(cores)]])
    try:
        return threads.on_ranks(size, work)
    finally:
        os.sched_setaffinity(0, cores)


def share(comm, array):
    """This rank's block of an array that every rank of a test holds whole."""
    blocks = Blocks.even(comm, len(array))
    return array[blocks.start : blocks.stop]


def mpiexec():
    folders = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    return shutil.which("mpiexec", path=folders)


def run_command(*arguments, ranks=None, timeout=120, **options):
    """Run `cgm ...`, `pram ...` or `python ...` in this environment, under mpiexec if `ranks` is given."""
    program, *rest = map(str, arguments)
    command = [sys.executable, *([] if program == "python" else ["-m", program]), *rest]
    if ranks is not None:
        command = [mpiexec(), "-n", str(ranks), *command]
    environment = {
        **os.environ,
        "UCX_TLS": "self,sm",
        "MPIEXEC_TIMEOUT": str(timeout),
        **options.pop("env", {}),
    }
    options = {"capture_output": True, "text": True, **options}
    return subprocess.run(command, env=environment, timeout=timeout + 5, check=False, **options)
