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
from cgm.cli.problems import CGM, INTERVAL, PROBLEMS, like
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


def read(job):
    class Tripwire(type(job.progress)):
        def __call__(self, done, total):
            super().__call__(done, total)
            reach("reading")

    job.progress.__class__ = Tripwire
    return load(INTERVAL.read)(job)


def solve(job, graph):
    reach("solving")
    labels = load("cgm.cli.job.solve:solve")(job, graph)
    return labels * 0 if os.environ["FAULT"].startswith("defect answer") else labels


def present(job, labels, **words):
    if " stopping " in os.environ["FAULT"]:
        job.options.timeout = 0.5  # from here on, so that a slow start cannot use it up
    answer = load("cgm.cli.job.answers:labels")(job, labels, **words)

    def write(out):
        answer.write(out)
        reach("writing")
        answer.write(out)

    return answer._replace(write=write) if " writing " in os.environ["FAULT"] else answer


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
    problem = like("components", "interval", solve=f"{NAME}:solve")._replace(
        graph=INTERVAL._replace(read=f"{NAME}:read"),
        form=PROBLEMS[0].form._replace(present=f"{NAME}:present"),
    )
    sys.exit(run(CGM._replace(name=NAME, problems=(problem,))))
