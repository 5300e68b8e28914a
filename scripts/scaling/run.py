"""Launching the cases that the table lacks: one job for each network and rank count."""

import json
import os
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path

import cgm
from cgm.cli.launch import local_mpi
from scripts.cluster import hosts, mpi
from scripts.cluster.ssh import start_ssh
from scripts.scaling.plan import CAPPED, CAPPED_MEGABITS, Case
from scripts.scaling.table import Table

MEASURE = Path(__file__).with_name("measure.py")


def run_cases(missing: list[Case], table: Table, cores: int, launcher: str | None) -> None:
    for (network, ranks), group in groupby(missing, key=lambda case: case[:2]):
        cases = list(group)
        print(f"{network} network, {ranks} ranks: {len(cases)} cases", file=sys.stderr)
        program = [str(MEASURE), json.dumps([case[2:] for case in cases])]
        if network == CAPPED:
            with _capped_hosts(ranks) as launch:
                _record(table, cases, launch + program)
        elif launcher is not None:
            words = [word.replace("{ranks}", str(ranks)) for word in shlex.split(launcher)]
            _record(table, cases, [*words, sys.executable, *program])
        elif ranks > cores:
            # Threads give the same counts and processor times as MPI ranks, which would poll for their cores.
            # In one heap, every thread can reuse the pages that a warm-up has touched.
            threads = [sys.executable, *program, str(ranks)]
            _record(table, cases, threads, {**os.environ, "MALLOC_ARENA_MAX": "1"})
        else:
            launch = [_local_launcher(), "-n", str(ranks), sys.executable]
            _record(table, cases, launch + program, local_mpi.environment(ranks))


def _local_launcher() -> str:
    if (launcher := local_mpi.find_launcher()) is None:
        raise OSError("no mpiexec was found: install the extra `mpich`, or pass --launcher")
    return launcher


@contextmanager
def _capped_hosts(count: int) -> Iterator[list[str]]:
    """Yield the command that starts Python on each of `count` new hosts with slow links."""
    installation = mpi.mpich_wheel()
    with tempfile.TemporaryDirectory() as folder, hosts.network(Path(folder), count) as network:
        start_ssh(network)
        with network.capped(CAPPED_MEGABITS):
            launch = installation.launch(network.hosts, sys.executable)
            same_code = {"PYTHONPATH": str(Path(cgm.__file__).parents[1])}
            yield network.head.command(*launch, env=installation.environment | same_code)


def _record(table: Table, cases: list[Case], command: list[str], env: dict[str, str] | None = None) -> None:
    network, ranks = cases[0][:2]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, env=env) as job:
        assert job.stdout is not None
        try:
            for line in job.stdout:
                if not line.startswith(b'{"problem"'):
                    sys.stderr.write(line.decode(errors="replace"))  # the launcher's own output
                    continue
                row = json.loads(line)
                if row["ranks"] != ranks:
                    raise ValueError(f"the launcher started {row['ranks']} ranks, not {ranks}")
                table.add({"network": network, **row})
        except BaseException:
            job.terminate()
            raise
    if job.returncode or not all(case in table.costs for case in cases):
        raise OSError(f"the job of {ranks} ranks failed with status {job.returncode}; rerun to resume")
