"""From a parsed command line to a scan's method, and from its result to the summary."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any

import cgm
from cgm.cli.arguments import flags
from cgm.cli.arguments.definitions import Command, Problem, input_paths
from cgm.late_import import load
from cgm.query.phases import Display
from cgm.query.progress import Progress
from cgm.query.result import Result
from cgm.query.run import Destination
from cgm.query.summary import Summary
from cgm.runtime import Comm

if TYPE_CHECKING:
    from cgm.cli.report.timeline import Timeline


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
        is_attribute = getattr(options, flags.LABEL_ATTRIBUTE.name, False)
        display = (
            Display(progress, path == "-") if timeline is None else _Traced(progress, path == "-", timeline)
        )
        return result._run(Destination(path, options.escape_formulas, is_attribute), display)[0].summary


class _Traced(Display):
    def __init__(self, progress: Progress, shares_terminal: bool, timeline: "Timeline") -> None:
        super().__init__(progress, shares_terminal)
        self._timeline = timeline

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        with super().phase(name), self._timeline.phase(name):
            yield
