"""The command builder: parse the arguments, then either start ranks or be one."""

import os
import signal
import sys
from argparse import Namespace
from contextlib import suppress

from cgm.cli.arguments.definitions import Command, Problem, Tool, input_paths
from cgm.cli.arguments.parser import NothingToRun, parse
from cgm.cli.launch import local_mpi, process_settings
from cgm.cli.rank import Rank
from cgm.cli.report.console import Console
from cgm.errors import Error
from cgm.late_import import load
from cgm.launcher import launched_rank, under_launcher


def run(command: Command, owns_process: bool = False) -> int:
    """Run `command` on this process's arguments, and return the exit status.

    With `owns_process`, it may exit the process instead of returning.
    """
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # end at once, even inside compiled code
    process_settings.start_quickly()
    try:
        return _run(command, owns_process)
    finally:
        process_settings.end_quickly()


def _run(command: Command, owns_process: bool = False) -> int:
    _plug_closed_streams()
    console = Console(command.name)
    arguments = sys.argv[1:]
    if address := os.environ.pop(local_mpi.SOCKET_VARIABLE, None):
        arguments = console.join(address)
    try:
        task, options = parse(command, arguments)
    except NothingToRun as outcome:
        # The other ranks exit with 0: on seeing a failure, a launcher might kill rank 0 before it prints.
        if under_launcher() and launched_rank() != 0:
            return 0
        return console.end(outcome.status, str(outcome)) if outcome.status else console.print(str(outcome))
    if not under_launcher():
        ranks = options.ranks or (
            local_mpi.ranks_for(*input_paths(task, options)) if isinstance(task, Problem) else 1
        )
        if ranks > 1 and (status := _on_local_ranks(command, console, task, ranks, options)) is not None:
            return process_settings.exit_at_once(status) if owns_process else status
    return Rank(command, console, options).perform(task)


def _on_local_ranks(
    command: Command, console: Console, task: Problem | Tool, ranks: int, options: Namespace
) -> int | None:
    """Return the run's status, or None to fall back to one rank if ranks fail to start without -n."""
    from cgm.cli.launch.forked_ranks import Copy
    from cgm.cli.launch.supervisor import LaunchError, supervise

    if ranks > (most := max(local_mpi.MOST_RANKS, local_mpi.usable_cores())):
        return console.end(2, f"-n starts at most {most} ranks on this machine; use mpiexec for more")

    def load_code() -> None:
        if isinstance(task, Tool):
            load(task.run)
            return
        from cgm.cli.job import result_of

        with suppress(Error):  # The ranks will report it.
            result_of(command, task, options)

    copy = Copy(load_code, lambda: _run(command))
    try:
        report = supervise(command.name, sys.argv[1:], ranks, options.timeout, copy)
    except LaunchError as error:
        if options.ranks:
            return console.end(1, str(error))
        if local_mpi.find_launcher():
            console.note(f"{command.name}: using one rank, since it {error}\n")
        return None
    return console.end(report.status or 0, report.message)


def _plug_closed_streams() -> None:
    """Keep new files from taking the descriptor of a closed standard stream. Using the stream still fails."""
    for name, mode, wrong_way in (
        ("stdin", "r", os.O_WRONLY),
        ("stdout", "w", os.O_RDONLY),
        ("stderr", "w", os.O_RDONLY),
    ):
        if getattr(sys, name) is None:
            setattr(sys, name, os.fdopen(os.open(os.devnull, wrong_way), mode))
