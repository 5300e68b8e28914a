"""The Dockerfile and docker-compose.yml, on a real engine."""

import json
import os
import shutil
import subprocess
import time
from xml.etree import ElementTree

import pytest

from scripts.cluster.docker import PROJECT, compose
from scripts.cluster.hosts import wait_until
from tests.cluster.support import AWKWARD, CHECKOUT, ENDS_WITHIN, LEAST_TRAFFIC, Job, contents, one_rank

USER = 1000


class Cluster:
    """The compose file's cluster, with `data` as its folder."""

    def __init__(self, engine, data):
        self.engine, self.data = engine, data

    def compose(self, *words, stdin=subprocess.DEVNULL, **variables):
        variables["CGM_DATA"] = str(self.data)
        return Job(self.engine, *compose(CHECKOUT), *words, stdin=stdin, env=variables)

    def run(self, *words, **options):
        return self.compose("run", "--rm", "-T", *words, **options)

    def containers(self, service):
        label = f"label=com.docker.compose.service={service}"
        return self.engine.run("docker", "ps", "--quiet", "--filter", label).split()

    def inspect(self, name):
        return json.loads(self.engine.run("docker", "inspect", name))[0]

    def on_workers(self, script):
        workers = self.containers("worker")
        return [self.engine.run("docker", "exec", worker, "sh", "-c", script) for worker in workers]

    def sent_bytes(self):
        return [int(count) for count in self.on_workers("cat /sys/class/net/eth0/statistics/tx_bytes")]


@pytest.fixture
def containers(engine, tmp_path, peaks):
    """A cluster that is not yet started."""
    data = tmp_path / "the data"
    data.mkdir()
    shutil.copy(peaks, data / AWKWARD)
    os.chown(data, USER, USER)
    cluster = Cluster(engine, data)
    yield cluster
    cluster.compose("down", "--volumes", "--remove-orphans").succeed()
    assert engine.shell("docker ps --all --quiet; docker volume ls --quiet") == ""


def test_the_cluster_is_private_and_unprivileged(containers):
    containers.compose("up", "-d", "worker").succeed()
    assert containers.inspect(f"{PROJECT}_cluster")["Internal"]
    worker = containers.inspect(containers.containers("worker")[0])
    assert not worker["HostConfig"]["PortBindings"]
    assert list(worker["NetworkSettings"]["Networks"]) == [f"{PROJECT}_cluster"]

    status = containers.run("head", "cat", "/proc/self/status").succeed().decode()
    for line in f"Uid:\t{USER}\t", "CapBnd:\t0000000000000000", "NoNewPrivs:\t1":
        assert status.count(line) == 3

    def refusal(*options):
        return containers.run("--entrypoint=ssh", "head", *options, "worker", "true").wait().errors

    assert "Permission denied (publickey)" in refusal("-l", "root")
    assert "Permission denied (publickey)" in refusal("-o", "PubkeyAuthentication=no")

    # The image itself, without the volume, has no key and no compiler.
    search = (
        "find /keys /etc/ssh /home /usr/bin -path '/keys/*' -o -name 'ssh_host*' -o -name .ssh -o -name gcc"
    )
    assert containers.engine.shell(f'docker run --rm --entrypoint= "$1" {search}', worker["Image"]) == ""


@pytest.mark.parametrize(("program", "per_host"), [("cgm", 2), ("pram", 1)])
def test_one_command_runs_a_job(containers, peaks, program, per_host):
    command = [program, "components", AWKWARD, "-o", "out.bed", "--json"]
    job = containers.run("head", *command, RANKS_PER_HOST=str(per_host))
    assert json.loads(job.succeed())["ranks"] == 3 * per_host
    result = containers.data / "out.bed"
    assert result.read_bytes() == one_rank(program, "components", peaks)
    assert result.stat().st_uid == USER
    assert min(containers.sent_bytes()) > LEAST_TRAFFIC


def test_standard_input_may_be_more_than_a_pipe_holds(containers, peaks):
    with subprocess.Popen(["cat", peaks], stdout=subprocess.PIPE) as cat:
        job = containers.run("head", "cgm", "components", "-", "-o", "out.bed", stdin=cat.stdout)
        cat.stdout.close()
        job.succeed()
    assert (containers.data / "out.bed").read_bytes() == one_rank("cgm", "components", peaks)
    assert "mpiexec" not in job.errors


def test_the_trimmed_image_has_parquet_and_plots(containers, peaks):
    containers.run("head", "cgm", "sort", AWKWARD, "-o", "rows.parquet").succeed()
    containers.run("head", "cgm", "merge", "rows.parquet", "-o", "out.csv", "--plot", "out.png").succeed()
    assert (containers.data / "out.png").read_bytes().startswith(b"\x89PNG")
    merged = one_rank("cgm", "merge", containers.data / "rows.parquet")
    assert (containers.data / "out.csv").read_bytes().count(b"\n") == merged.count(b"\n")


def test_the_scaling_experiments_run_and_resume(containers):
    folder = containers.data / "results"
    first = containers.run("head", "scaling", "results", "--rows=40000", "--seeds=1")
    first.succeed()
    assert min(containers.sent_bytes()) > 40_000 * 4
    assert json.loads((folder / "setup.json").read_text())["plan"]["max_ranks"] == 3
    assert "components" in ElementTree.parse(folder / "speedup.svg").getroot().itertext()

    results = folder / "results.csv"
    results.write_text(results.read_text()[:-5])
    containers.compose("up", "-d", "worker", WORKERS="3").succeed()  # the head gets another address
    second = containers.run("head", "scaling", "results")
    second.succeed()
    assert "3 ranks: 1 cases" in second.errors


def test_more_workers_join_a_running_cluster_or_the_remedy_is_named(containers):
    def count_hosts():
        return containers.run("head", "hostname", WORKERS="3")

    containers.compose("up", "-d", "worker").succeed()
    began = time.monotonic()
    job = count_hosts().wait()
    if job.status:  # Compose 1 adds no worker by itself
        assert time.monotonic() - began < ENDS_WITHIN
        assert "only 2 of 3 workers" in job.errors
        assert "WORKERS=3 docker-compose up -d worker" in job.errors
        containers.compose("up", "-d", "worker", WORKERS="3").succeed()
        job = count_hosts()
    assert len(set(job.succeed().split())) == 4


def test_a_silent_worker_is_reported(containers):
    containers.compose("up", "-d", "worker").succeed()
    (containers.data / "ssh").write_text("#!/bin/sh\nexit 255\n")
    (containers.data / "ssh").chmod(0o755)
    job = containers.run("-e", "WAIT_SECONDS=1", "-e", "PATH=/data:/usr/local/bin:/usr/bin", "head", "true")
    assert job.wait().status == 1
    assert "only 0 of 2 workers answered" in job.errors


@pytest.mark.parametrize("setting", ["WORKERS=two", "RANKS_PER_HOST=0"])
def test_a_bad_setting_is_named(containers, setting):
    job = containers.run("--no-deps", "-e", setting, "head", "cgm", "--help").wait()
    assert job.status == 2
    assert setting.partition("=")[0] in job.errors


def test_stopping_the_head_ends_the_job(containers):
    def ranks():
        return containers.on_workers("grep -l '/mpi4py/' /proc/[0-9]*/maps || true")

    containers.compose("up", "-d", "worker").succeed()
    reader, writer = os.pipe()
    with open(reader) as endless, open(writer, "w"):
        job = containers.run("head", "cgm", "components", "-", "-o", "out.bed", stdin=endless)
        wait_until(lambda: all(ranks()), "a rank on each worker")
        containers.engine.run("docker", "kill", "--signal=TERM", *containers.containers("head"))
        assert job.wait(ENDS_WITHIN).status != 0
    wait_until(lambda: not any(ranks()), "the ranks to end", ENDS_WITHIN)
    assert list(contents(containers.data)) == [AWKWARD]
