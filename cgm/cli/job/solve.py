"""Calls into the library: a problem's solver, its checker, and the plot."""

import os
from typing import Any

from cgm.cli.job.state import Answer, Job
from cgm.errors import InputError
from cgm.late_import import load


def solve(job: Job, graph: Any) -> Any:
    """The result of the library function that the problem names."""
    problem = job.problem
    needing = problem.frees_coordinates_unless
    if needing is not None and not any(getattr(job.options, option.name) for option in needing):
        graph.forget_coordinates()
    return load(f"cgm.{problem.graph.name}:{problem.function}")(graph, **arguments(job))


def solve_and_weigh(job: Job, graph: Any) -> tuple[Any, float]:
    """A subset, and its exact weight."""
    from cgm.interval.exact_sums import total_of

    chosen = solve(job, graph)
    return chosen, total_of(graph.rows, graph.weight * chosen)


def verify(job: Job, graph: Any, result: Any) -> None:
    """Raise if the result is wrong; else add what was proved to the summary."""
    proved = load(f"cgm.verify:{job.problem.function}")(graph, result, **arguments(job))
    job.details["verified"] = proved
    job.notes.append(f"Verified: {proved}")


def check_picture(job: Job) -> None:
    """Before any work, reject a ``--plot`` that could not be drawn or would overwrite data."""
    from cgm.plot import check_plot

    picture = job.options.plot
    inputs = (("the input", path) for path in job.inputs)
    for role, path in (*inputs, ("the output", job.options.output)):
        if path is not None and os.path.realpath(path) == os.path.realpath(picture):
            raise InputError(f"--plot {picture} is also {role}; choose another name")
    check_plot(job.comm, picture)


def draw(job: Job, graph: Any, answer: Answer) -> None:
    """Write the picture of ``--plot``."""
    from cgm.interval.terms import as_given
    from cgm.plot import plot

    names = job.source.group_names if job.source.group_columns else None
    title, picture = answer.sentence, {**answer.picture}
    if job.problem.graph.name == "interval":
        graph = graph._as_given()
        picture |= {name: as_given(picture[name], job.source.scale) for name in {"spans"} & {*picture}}
    if answer.is_of_lengths:
        kept, title = graph.start < graph.end, title.partition("; ")[0]
        group, weight = (None if column is None else column[kept] for column in (graph.group, graph.weight))
        graph = type(graph)(graph.start[kept], graph.end[kept], group=group, weight=weight, comm=job.comm)
        graph._table = job.source
    plot(graph, job.options.plot, title=title, group_names=names, **picture)


def arguments(job: Job) -> dict[str, Any]:
    """The options that the solver and its checker take. Collective, once the input has been read."""
    for option in job.problem.arguments:
        if option.name not in job.arguments:
            given = getattr(job.options, option.name)
            is_plain = given is None or not option.reader
            job.arguments[option.name] = given if is_plain else load(option.reader)(job, option.flag, given)
    return job.arguments
