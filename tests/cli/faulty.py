"""The real command with one fault set off at an exact point: FAULT="what phase rank marker-file"."""

import atexit
import os
import resource
import signal
import sys
import time
from pathlib import Path

from cgm.cli.command import run
from cgm.cli.launch.forked_ranks import ForkedRanks
from cgm.cli.problems import CGM
from cgm.late_import import load
from cgm.launcher import launched_rank, launched_size, under_launcher

NAME = "tests.cli.faulty"


def kill(marker):
    Path(marker).touch()
    os.kill(os.getpid(), signal.SIGKILL)


def defect(_marker):
    raise ZeroDivisionError("planted")


def exhaust(_marker):
    import numpy as np

    resource.setrlimit(resource.RLIMIT_AS, (1 << 32, 1 << 32))
    np.ones(1 << 33, np.uint8)


def hang(marker):
    Path(marker).touch()
    time.sleep(100)


def wait(marker):
    while not Path(marker).exists():
        time.sleep(0.01)


def disconnect(_marker):
    """Leave only what a launcher of another MPI, or a bare srun, would give."""
    size, rank = launched_size(), launched_rank()
    for name in [name for name in os.environ if name.startswith(("PMI", "OMPI_COMM", "PRTE"))]:
        del os.environ[name]
    os.environ.update(SLURM_STEP_NUM_TASKS=str(size), SLURM_PROCID=str(rank))


def reach(point):
    what, phase, rank, marker = os.environ["FAULT"].split(maxsplit=3)
    if phase == point and rank in (str(launched_rank()), "all"):
        globals()[what](marker)


def plant_faults(options):
    """In each phase of `components`."""
    from cgm.query.answers import rows
    from cgm.query.job import Job
    from cgm.query.progress import Progress

    def showing(progress, done, total, show=Progress.__call__):
        show(progress, done, total)
        reach("reading")

    def solving(job, function, graph, call=Job.call):
        reach("solving")
        if " stopping " in os.environ["FAULT"]:
            options.timeout = 0.5  # from here on, so that a slow start cannot use it up
        labels = call(job, function, graph)
        return labels * 0 if os.environ["FAULT"].startswith("defect answer") else labels

    def writing(*arguments, write=rows.write_labels):
        write(*arguments)
        if " writing " in os.environ["FAULT"]:
            reach("writing")
            write(*arguments)

    Progress.__call__, Job.call, Job.needs_all_rows, rows.write_labels = showing, solving, True, writing


def scan(options, comm, reading):
    if comm is not None:
        plant_faults(options)
    return load(CGM.scan)(options, comm, reading)


def trip_forked_ranks():
    def living(forked, *arguments, live=ForkedRanks._live):
        from cgm.runtime import startup

        be_rank, finalize = forked._rank.run, startup.finalize
        forked._rank = forked._rank._replace(run=lambda: reach("starting") or be_rank())
        startup.finalize = lambda: reach("stopping") or finalize()
        live(forked, *arguments)

    ForkedRanks._live = living


if __name__ == "__main__":
    if under_launcher():
        reach("starting")
        atexit.register(reach, "stopping")
    else:
        trip_forked_ranks()
    sys.exit(run(CGM._replace(name=NAME, scan=f"{NAME}:scan")))
