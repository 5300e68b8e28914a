"""Calls into the library, for the problems on intervals, trapezoids and chords."""

from typing import Any

from cgm.cli.job.solve import arguments
from cgm.cli.job.state import Answer, Job
from cgm.io.write import write_columns
from cgm.late_import import load
from cgm.runtime.transport import Array
from cgm.wording import count
from pram.cli.frame import counted
from pram.machine import optimal_processors

# On CRCW these take O(log log n) time, and so have use for more than n / log n processors.
_SUBLOGARITHMIC = (("interval", "bfs"), ("interval", "dfs"), ("interval", "spanning_forest"))


def solve(job: Job, graph: Any) -> Any:
    """The result of the library function that the problem names."""
    kind, function = job.problem.graph.name, job.problem.function
    model = job.options.model if (kind, function) in _SUBLOGARITHMIC else None
    with counted(job, optimal_processors(job.rows, model or "erew")) as machine:
        return load(f"pram.{kind}:{function}")(machine, graph, **arguments(job))


def present_path(job: Job, path: tuple[Array, Array]) -> Answer:
    """The dominating paths, one vertex per line, in the order in which they are walked."""
    component, vertex = path
    length, paths = job.comm.sum(len(vertex)), job.comm.max(int(component.max(initial=-1))) + 1
    said = f"{count(paths, 'dominating path')} through {length:,} of {count(job.rows, 'row')}"
    return Answer(length, said, lambda out: write_columns(out, {"component": component, "vertex": vertex}))
