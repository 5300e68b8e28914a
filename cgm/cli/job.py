"""From a parsed command line to a scan's method, and from its result to the summary."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from typing import TYPE_CHECKING, Any

import cgm
from cgm.cli.arguments import flags
from cgm.cli.arguments.definitions import Command, Problem, input_paths
from cgm.cli.report.progress import Progress
from cgm.late_import import load
from cgm.query.phases import Observer
from cgm.query.result import Result
from cgm.query.summary import Summary
from cgm.runtime import Comm

if TYPE_CHECKING:
    from cgm.cli.report.timeline import Timeline

_DOING = {"read": "reading", "solve": "solving", "verify": "verifying", "write": "writing", "plot": "drawing"}


def scan(options: Namespace, comm: Comm | None, reading: dict[str, Any]) -> cgm.Scan:
    graph = options.graph if options.is_graph_given else None
    return cgm.scan(options.inputs, memory=options.memory, graph=graph, comm=comm, **reading)


def result_of(command: Command, problem: Problem, options: Namespace, comm: Comm | None = None) -> Result:
    """Call the method. That loads the problem's code, but reads nothing and starts no MPI."""
    given = {option.name: getattr(options, option.name) for option in problem.accepted}
    reading = {name: given.pop(name) for name in {option.name for option in problem.graph.options}}
    given.pop(flags.LABEL_ATTRIBUTE.name, None)
    of_other = given.pop(flags.WITH_OPTIONS.name, None) or {}
    if given.get("other") is not None:
        given["other"] = cgm.scan(given["other"], **of_other)
    method = getattr(load(command.scan)(options, comm, reading), problem.name.replace("-", "_"))
    return method(**given)


def run(command: Command, problem: Problem, options: Namespace, comm: Comm, progress: Progress) -> Summary:
    """Solve the problem, and write the result unless only the summary is wanted. Collective."""
    result = result_of(command, problem, options, comm)
    path = "-" if options.output is None and not options.json else options.output
    with ExitStack() as lasting:
        timeline = None
        if getattr(options, "page", None) is not None:
            from cgm.cli.report.trace_file import check_trace_name

            check_trace_name(comm, options.page, "an HTML", options, input_paths(problem, options))
        if getattr(options, flags.TRACE.name, None) is not None:
            from cgm.cli.report.trace_file import tracing

            timeline = lasting.enter_context(
                tracing(comm, options, input_paths(problem, options), problem.name)
            )
        result._observer = _Display(progress, timeline, path == "-")
        return result._run(path, options.escape_formulas, getattr(options, flags.LABEL_ATTRIBUTE.name, False))


class _Display(Observer):
    def __init__(self, progress: Progress, timeline: "Timeline | None", shares_terminal: bool) -> None:
        self._progress, self._timeline, self._shares_terminal = progress, timeline, shares_terminal

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        self._progress.begin(_DOING[name])
        if name == "write" and self._shares_terminal:
            self._progress.close()
        with self._timeline.phase(name) if self._timeline else nullcontext():
            yield

    def progress(self, done: int, total: int) -> None:
        self._progress(done, total)
