"""A private Docker engine on a host of its own, and our image in it. Needs root.

It shares no folder, socket or bridge with another engine, and pulls nothing: the base image is a
Debian root from mmdebstrap, which takes packages from where this machine does.
"""

from __future__ import annotations

import ast
import json
import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from scripts.cluster.hosts import PATH, Host, wait_until

BASE = "debian:bookworm-slim"
COMPOSE = shlex.split(os.environ.get("CGM_COMPOSE", "docker-compose"))
PROJECT = "cgm"
# Each host has its own /run. The client's default socket there can only be this engine's.
SOCKET, PID_FILE = "/run/docker.sock", "/run/docker.pid"
# The engine would leave files in /etc/docker and /opt. The last line tells that it has ended.
DAEMON = """
for folder in /etc/docker /opt; do [ ! -d $folder ] || mount -t tmpfs tmpfs $folder; done
echo {} >/run/daemon.json
dockerd --config-file=/run/daemon.json "$@"
touch /run/ended
"""
NO_NETWORKS = ("--bridge=none", "--iptables=false", "--ip-forward=false", "--ip-masq=false")
# Like Docker's own, the base starts no service and keeps no cache. Its pip trusts what this machine does.
FINISH_BASE = """set -e; cd "$1"
printf '#!/bin/sh\\nexit 101\\n' | install /dev/stdin usr/sbin/policy-rc.d
echo 'Dir::Cache { pkgcache ""; srcpkgcache ""; };' >etc/apt/apt.conf.d/no-cache
echo 'APT::Keep-Downloaded-Packages "false";' >>etc/apt/apt.conf.d/no-cache
rm -f var/cache/apt/*.bin
cp /etc/ssl/certs/ca-certificates.crt etc/pip.crt
"""


class NoEngineError(Exception):
    """This machine cannot run containers, whatever their image."""


@contextmanager
def engine(folder: Path, *, online: bool = False) -> Iterator[Host]:
    """Yield a host on which `docker` works. Its images stay in `folder` for the next one.

    An `online` engine is for builds: it shares this machine's network, and so makes no bridge.
    """
    if not shutil.which("dockerd", path=PATH):
        raise NoEngineError("dockerd is not installed")
    if online and Path("/sys/class/net/docker0").exists():
        raise NoEngineError("it would remove docker0, the bridge of another engine")
    group, log = folder.name, folder / "docker.log"
    options = [f"--data-root={folder}/docker", "--exec-root=/run/docker", f"--cgroup-parent=/{group}"]
    options += [f"--host=unix://{SOCKET}", f"--pidfile={PID_FILE}", "--exec-opt=native.cgroupdriver=cgroupfs"]
    with ExitStack() as undo:
        undo.callback(_remove_control_groups, group)
        host = Host("engine", online=online)
        undo.callback(host.close)
        if online:
            options += NO_NETWORKS
            if (resolver := Path("/etc/resolv.conf").resolve()).is_relative_to("/run"):
                host.shell('mkdir -p "${1%/*}"; echo "$2" >"$1"', resolver, resolver.read_text())
        else:
            host.run("umount", "/sys")  # uncovers this machine's, which has the control groups
        host.serve("unshare", "--mount", "sh", "-c", DAEMON, "sh", *options, log=log)
        poll = "if [ -e /run/ended ]; then echo ended; elif docker info >/dev/null; then echo up; fi"
        if wait_until(lambda: host.shell(poll).strip(), "the engine", 120) == "ended":
            raise NoEngineError(log.read_text().strip().rpartition("\n")[2])
        undo.callback(host.shell, f"kill $(cat {PID_FILE}); until [ -e /run/ended ]; do sleep 0.1; done")
        yield host


def compose(checkout: Path) -> list[str]:
    """The Compose command for the checkout's cluster."""
    return [*COMPOSE, f"--project-name={PROJECT}", f"--file={checkout}/docker-compose.yml"]


def build(folder: Path, checkout: Path) -> None:
    """Have Compose build the checkout's images, for an engine in `folder`."""
    with engine(folder, online=True) as host:
        _import_base(host, folder / "base.tar")
        try:
            host.run("docker", "run", "--rm", "--network=none", BASE, "true")
        except OSError as error:
            raise NoEngineError(error) from error
        on_this_network = {"build": {"network": "host"}}
        override = folder / "build.json"
        override.write_text(json.dumps({"services": dict.fromkeys(("head", "worker"), on_this_network)}))
        wheel = {"CGM_WHEEL": os.environ.get("CGM_WHEEL", "")}
        for service in "head", "worker":  # in turn, so that the second finds the first one's layers
            # The builder explains a failure on standard output.
            command = [*compose(checkout), f"--file={override}", "build", service]
            host.run("sh", "-c", '"$@" >&2', "sh", *command, env=wheel, seconds=1800)


def _import_base(host: Host, archive: Path) -> None:
    """Make a stand-in for Docker's Debian image."""
    mirrors = host.run("apt-get", "indextargets", "--format", "$(REPO_URI)", "Label: Debian").split()
    if not mirrors:
        raise OSError("apt knows no Debian mirror: run apt-get update on a Debian machine")
    options = ["--variant=apt", "--dpkgopt=force-unsafe-io", f"--customize-hook={FINISH_BASE}"]
    options += [f"--dpkgopt=path-exclude=/usr/share/{name}/*" for name in ("doc", "info", "locale", "man")]
    settings = _mirror_settings()
    # The host's own temporary folder is in memory.
    variables = {**settings, "TMPDIR": str(archive.parent)}
    host.run("mmdebstrap", *options, "bookworm", archive, mirrors[0], env=variables, seconds=900)
    changes = [f"--change=ENV {name}={json.dumps(value)}" for name, value in settings.items()]
    host.run("docker", "import", *changes, archive, BASE)


def _mirror_settings() -> dict[str, str]:
    """The variables that send pip and apt, inside the base image, where they go outside it."""
    settings = {name: value for name, value in os.environ.items() if name.lower().endswith("_proxy")}
    listing = subprocess.check_output([sys.executable, "-m", "pip", "config", "list"], text=True)
    for line in listing.splitlines():
        key, _, value = line.partition("=")
        option = key.rpartition(".")[2]
        if option in ("index-url", "trusted-host", "proxy", "default-timeout"):
            settings["PIP_" + option.upper().replace("-", "_")] = ast.literal_eval(value)
    return {**settings, "PIP_CERT": "/etc/pip.crt"}


def _remove_control_groups(name: str) -> None:
    """Unlike the rest of a host, these outlive it."""
    root = Path("/sys/fs/cgroup")
    for group in {path.resolve() for path in (root / name, *root.glob(f"*/{name}"))}:
        for folder, _, _ in os.walk(group, topdown=False):
            os.rmdir(folder)
