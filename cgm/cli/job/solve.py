"""Calls into the library: a problem's solver, its checker, and the plot."""

import os
from typing import Any

from cgm.cli.arguments import flags
from cgm.cli.arguments.definitions import load
from cgm.cli.job.read_input import read_option
from cgm.cli.job.state import Answer, Job
from cgm.errors import InputError

# Their answers are about places on the line, and not only about which rows meet.
_ABOUT_PLACES = ("clique", "group_cliques", "merge", "maximal_cliques")


def solve(job: Job, graph: Any) -> Any:
    """The result of the library function that the problem names."""
    problem = job.problem
    if problem.graph.name == "interval" and not _needs_coordinates(job):
        graph.forget_coordinates()
    return load(f"cgm.{problem.graph.name}:{problem.function}")(graph, **arguments(job))


def verify(job: Job, graph: Any, result: Any) -> None:
    """Raise if the result is wrong; else add what was proved to the summary."""
    proved = load(f"cgm.verify:{job.problem.function}")(graph, result, **arguments(job))
    job.details["verified"] = proved
    job.remarks.append(f"Verified: {proved}")


def check_picture(job: Job) -> None:
    """Refuse a ``--plot`` that could not be drawn or would replace data, before any work."""
    from cgm.plot import check_plot

    picture = job.options.plot
    for role, path in (("the input", job.options.input), ("the output", job.options.output)):
        if path is not None and os.path.realpath(path) == os.path.realpath(picture):
            raise InputError(f"--plot {picture} is also {role}; choose another name")
    check_plot(job.comm, picture)


def draw(job: Job, graph: Any, answer: Answer) -> None:
    """Write the picture of ``--plot``."""
    from cgm.plot import plot

    names = job.source.group_names if job.source.group_columns else None
    plot(graph, job.options.plot, title=answer.sentence, group_names=names, **answer.picture)


def arguments(job: Job) -> dict[str, Any]:
    """The options that the solver and its checker take."""
    own = job.problem.options
    given = {o.name: getattr(job.options, o.name) for o in (flags.K, flags.SKIP_ISOLATED) if o in own}
    if flags.TARGET in own and job.options.target is not None:
        start, end = (
            read_option("--target", job.source.parse_coordinate, text) for text in job.options.target
        )
        given["target"] = (start - job.origin if job.origin else start, end)
    return given


def _needs_coordinates(job: Job) -> bool:
    given = job.options
    if job.problem.function == "cover" and (given.target or given.verify):
        return True
    return job.problem.function in _ABOUT_PLACES or given.plot is not None
