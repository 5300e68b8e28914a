"""What tests of every layer share."""

import os
import shutil
import subprocess
import sys
import sysconfig

from cgm.runtime import Blocks
from cgm.runtime.threads import on_ranks

__all__ = ["mpiexec", "on_ranks", "run_command", "share"]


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
