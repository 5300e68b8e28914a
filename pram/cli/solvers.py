"""A scan whose problems on intervals, trapezoids and chords are solved on the PRAM."""

from argparse import Namespace
from collections.abc import Callable
from typing import Any

from cgm.io.write import write_columns
from cgm.late_import import load
from cgm.query.job import Job
from cgm.query.query import Answer, Query
from cgm.query.result import Result
from cgm.query.scan import Scan
from cgm.query.sources import input_of
from cgm.runtime import Comm
from cgm.sweep.source import RowSource
from cgm.wording import count
from pram.cli.edge_hint import load_unless_edges
from pram.cli.frame import Emulation, counted
from pram.machine import optimal_processors

# On CRCW these take O(log log n) time, and so have use for more than n / log n processors.
_SUBLOGARITHMIC = (("interval", "bfs"), ("interval", "dfs"), ("interval", "spanning_forest"))


def scan(options: Namespace, comm: Comm | None, reading: dict[str, Any]) -> Any:
    if options.graph in ("chordal", "hypergraph"):
        from pram.cli.chordal_solvers import GraphScan

        return GraphScan(options, comm, reading)
    graph = options.graph if options.is_graph_given or options.graph != "interval" else None
    return _Scan(input_of(options.inputs, reading | {"graph": graph}), Emulation(comm, options, _Job))


class _Scan(Scan):
    def dominating_path(self) -> Result:
        return self._result(Query("dominating-path", _dominating_path), {}, "trapezoid")

    def _result(self, query: Query, checks: Any, *other_graphs: str, length: bool = False) -> Result:
        return super()._result(query._replace(may_be_live=False), checks, *other_graphs)


class _Job(Job):
    def __init__(self, flags: Namespace, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.flags = flags

    def load(self) -> Any:
        if self.graph is None and self.query.problem == "dominating-set":
            return load_unless_edges(self, super().load)
        return super().load()

    def give_up_coordinates(self) -> None:
        """The algorithms make their own keys."""

    def solve(self, function: str, sweep: Callable[[RowSource], Any] | None = None, **arguments: Any) -> Any:
        return super().solve(function, None, **arguments)

    def call(self, function: str, graph: Any, **arguments: Any) -> Any:
        kind, flags = self.input.graph, self.flags
        model = flags.model if (kind, function) in _SUBLOGARITHMIC else None
        with counted(self, flags, optimal_processors(self.row_count, model or "erew")) as machine:
            return load(f"pram.{kind}:{function}")(machine, graph, **arguments)


def _dominating_path(job: Job) -> Answer:
    """One vertex per line, in the order in which the paths are walked."""
    component, vertex = job.solve("dominating_path")
    job.write(lambda out: write_columns(out, {"component": component, "vertex": vertex}))
    length, paths = job.comm.sum(len(vertex)), job.comm.max(int(component.max(initial=-1))) + 1
    return Answer(
        length, f"{count(paths, 'dominating path')} through {length:,} of {count(job.row_count, 'row')}"
    )
