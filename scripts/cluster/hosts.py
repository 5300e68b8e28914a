"""Hosts made of Linux namespaces, joined by a switch. Needs root.

A host has its own network, name, processes, mounts and shared memory, so its only way to another
host is its link. Nothing has a name outside this process: when it ends, however it ends, the
kernel removes every host with its daemons, links and mounts.
"""

from __future__ import annotations

import os
import subprocess
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

T = TypeVar("T")
Word = str | int | Path

PATH = "/usr/sbin:/usr/bin:/sbin:/bin"
TEMPORARY = "/run/tmp"  # private to each host, and gone with it


def wait_until(condition: Callable[[], T | None], what: str, seconds: float = 60) -> T:
    """Return the first true value of `condition()`, or raise TimeoutError."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {seconds} s for {what}")
        time.sleep(0.02)
    return value


class Process(NamedTuple):
    """A process of a host, by its id outside the host."""

    pid: int
    arguments: list[str]


class Host:
    """One machine of the cluster. It sees this machine's files, except where mounted over.

    An `online` host shares this machine's network.
    """

    def __init__(self, name: str, address: str = "", *, online: bool = False) -> None:
        self.name, self.address = name, address
        self._namespaces = ["--uts", "--ipc", "--mount", *([] if online else ["--net"])]
        unshare = ["unshare", *self._namespaces, "--pid", "--kill-child", "--mount-proc"]
        # The first process lives as long as its standard input, and reaps orphans.
        self._holder = subprocess.Popen(
            [*unshare, "sh", "-c", "echo; cat; exit"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,
        )
        assert self._holder.stdout is not None
        if not self._holder.stdout.readline():
            raise OSError("cannot make namespaces: run as root")
        self.pid = self._holder.pid
        self._processes = f"/proc/{self.pid}/ns/pid_for_children"
        self.shell(
            'hostname "$1"; mount -t tmpfs tmpfs /dev/shm; mount -t tmpfs -o mode=755 tmpfs /run; mkdir "$2"',
            name,
            TEMPORARY,
        )
        if not online:
            self.shell("ip link set lo up; mount -t sysfs sysfs /sys")

    def command(self, *words: Word, env: Mapping[str, str] | None = None, cwd: Path | str = "/") -> list[str]:
        """The command that runs `words` on this host, with `env` and little else."""
        variables = {"PATH": PATH, "HOME": TEMPORARY, "TMPDIR": TEMPORARY, "LANG": "C.UTF-8"}
        variables.update(env or {})
        return [
            *("nsenter", f"--target={self.pid}", *self._namespaces, f"--pid={self._processes}"),
            *("env", "-i", f"--chdir={cwd}", *(f"{k}={v}" for k, v in variables.items())),
            *map(str, words),
        ]

    def run(self, *words: Word, seconds: float = 120, **where: Any) -> str:
        """Run a command that must succeed, and return what it prints."""
        command = self.command(*words, **where)
        done = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=seconds
        )
        if done.returncode:
            raise OSError(f"{self.name}: {words} gave {done.returncode}: {done.stderr}")
        return done.stdout

    def shell(self, script: str, *arguments: Word) -> str:
        return self.run("sh", "-ec", script, "sh", *arguments)

    def serve(self, *words: Word, log: Path, **where: Any) -> None:
        """Start a daemon, which ends with the host."""
        self.run("sh", "-c", 'log=$1; shift; "$@" >>"$log" 2>&1 &', "sh", log, *words, **where)

    def listens(self, port: int) -> bool:
        return bool(self.run("ss", "-Hltn", f"sport = :{port}"))

    def mount(self, source: Path, target: Path | str) -> None:
        """Show `source` at `target`, on this host alone."""
        self.run("mount", "--bind", source, target)

    def sent_bytes(self) -> int:
        """The kernel's count of bytes that left by this host's link."""
        lines = Path(f"/proc/{self.pid}/net/dev").read_text().splitlines()
        counters = dict(line.strip().split(":") for line in lines[2:])
        return int(counters["eth0"].split()[8])

    def processes(self) -> list[Process]:
        namespace = os.readlink(self._processes)
        found = []
        for folder in Path("/proc").glob("[0-9]*"):
            with suppress(OSError):  # it has just ended
                if os.readlink(folder / "ns/pid") == namespace:
                    arguments = os.fsdecode((folder / "cmdline").read_bytes()).split("\0")[:-1]
                    found.append(Process(int(folder.name), arguments))
        return [process for process in found if process.arguments]

    def close(self) -> None:
        self._holder.communicate(timeout=60)


class Network:
    """Hosts on one Ethernet switch, with no route and no name server beyond it."""

    def __init__(self, folder: Path, switch: Host, hosts: list[Host]) -> None:
        self.folder, self.switch, self.hosts = folder, switch, hosts
        self.head = hosts[0]
        names = "".join(f"{host.address} {host.name}\n" for host in hosts)
        (folder / "hosts").write_text("127.0.0.1 localhost\n" + names)
        (folder / "nsswitch.conf").write_text("passwd: files\ngroup: files\nhosts: files\n")
        switch.shell("ip link add name switch type bridge; ip link set switch up")
        for host in hosts:
            self._plug(host)
            host.mount(folder / "hosts", "/etc/hosts")
            host.mount(folder / "nsswitch.conf", "/etc/nsswitch.conf")

    def _plug(self, host: Host) -> None:
        ends = f"name {host.name} netns {self.switch.pid} type veth peer name eth0 netns {host.pid}"
        # Process ids name the two ends, so this runs among this machine's processes.
        inside_switch = ["nsenter", f"--target={self.switch.pid}", "--net"]
        subprocess.run([*inside_switch, "ip", "link", "add", *ends.split()], check=True)
        self.switch.run("ip", "link", "set", host.name, "master", "switch", "up")
        host.shell('ip address add "$1/24" dev eth0; ip link set eth0 up', host.address)

    def sent_bytes(self) -> list[int]:
        return [host.sent_bytes() for host in self.hosts]

    @contextmanager
    def capped(self, megabits: int) -> Iterator[None]:
        """Limit every link to `megabits` a second in each direction."""
        ends = [(host, "eth0") for host in self.hosts]
        ends += [(self.switch, host.name) for host in self.hosts]
        bucket = f"tbf rate {megabits}mbit burst 4kb limit 4mb".split()
        with ExitStack() as undo:
            for owner, device in ends:
                owner.run("tc", "qdisc", "add", "dev", device, "root", *bucket)
                undo.callback(owner.run, "tc", "qdisc", "del", "dev", device, "root")
            yield

    @contextmanager
    def cut(self, host: Host) -> Iterator[None]:
        """Pull the cable of `host` out of the switch."""
        self.switch.run("ip", "link", "set", host.name, "down")
        try:
            yield
        finally:
            self.switch.run("ip", "link", "set", host.name, "up")


@contextmanager
def network(folder: Path, count: int) -> Iterator[Network]:
    """Make the hosts n1 to n`count`, keeping their settings in `folder`."""
    with ExitStack() as undo:
        hosts = []
        for number in range(count + 1):
            hosts.append(Host(f"n{number}", f"10.77.0.{number}"))
            undo.callback(hosts[-1].close)
        yield Network(folder, switch=hosts[0], hosts=hosts[1:])
