"""A scan of a graph or a hypergraph, with a method for each problem in `pram.cli.chordal`."""

from argparse import Namespace
from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

from cgm.errors import InputError, NoSolution
from cgm.graphs.groups.byte_strings import Texts
from cgm.io.files.output import Output
from cgm.io.options import ReadOptions
from cgm.io.write import check_copy, write_columns
from cgm.query.job import Job
from cgm.query.query import Answer, Input, Query
from cgm.query.result import Result
from cgm.runtime import Comm
from cgm.wording import count
from pram import chordal
from pram.chordal import Classes, Cover, Graph, Hypergraph, sequential
from pram.chordal.errors import spelled
from pram.cli.frame import Emulation, counted
from pram.edge_lists.reader import read_graph, read_hypergraph
from pram.machine import Shared


class GraphScan:
    def __init__(self, options: Namespace, comm: Comm | None, reading: dict[str, Any]) -> None:
        reading.pop("layout", None)
        read = ReadOptions(**reading, is_graph_given=options.is_graph_given)
        self._input, self._runner = Input(options.inputs, options.graph, read), Emulation(comm, options, _Job)

    def dominating_set(self, order: str | None) -> Result:
        return self._result("dominating-set", _dominating_set, order)

    def dominating_clique(self, order: str | None, minimum: bool) -> Result:
        return self._result("dominating-clique", _dominating_clique, order, minimum=minimum)

    def cover(self, order: str | None) -> Result:
        return self._result("cover", _cover, order)

    def recognize(self, order: str | None) -> Result:
        return self._result("recognize", _recognize, order)

    def _result(
        self, problem: str, present: Callable[[Any, Any], Answer], order: str | None, **more: Any
    ) -> Result:
        def answer(job: Job) -> Answer:
            return present(job, job.solve(problem.replace("-", "_"), order=order or "search", **more))

        return Result(self._input, Query(problem, answer), self._runner)


class _Job(Job):
    row_count = 0

    def __init__(self, flags: Namespace, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.flags = flags

    def load(self) -> Graph | Hypergraph:
        self.phases.begin("read")
        reading = self.comm, self.input.paths, self.options, self.progress
        if self.input.graph == "chordal":
            self.table, graph = read_graph(*reading, self.flags.layout)
            self.row_count = graph.n
            self.details.update(edges=graph.m, repeated_edges=graph.repeats, loops=graph.loops)
            return graph
        self.table, hypergraph = read_hypergraph(*reading)
        self.row_count = hypergraph.hyperedges
        self.details.update(vertices=hypergraph.vertices)
        return hypergraph

    def call(self, function: str, graph: Any, **arguments: Any) -> Any:
        """Run the library's function on the paper's n + m processors."""
        self.phases.begin("solve")
        size = (
            graph.n + graph.m if isinstance(graph, Graph) else graph.vertices + graph.hyperedges + graph.size
        )
        with counted(self, self.flags, max(size, 1), "crew", sequential.NAMES) as machine:
            try:
                return getattr(chordal, function)(machine, graph, **arguments)
            except (InputError, NoSolution) as error:
                raise type(error)(f"{self.table.name}: {error}") from None


def _dominating_set(job: _Job, result: Cover) -> Answer:
    job.details["contraction_rounds"] = result.rounds
    job.write(lambda out: _write_vertices(job, out, result.chosen.unload()))
    return Answer(
        result.size, f"A minimum dominating set has {result.size:,} of the {_vertices(job.row_count)}"
    )


def _dominating_clique(job: _Job, clique: Shared) -> Answer:
    chosen = clique.unload()
    job.write(lambda out: _write_vertices(job, out, chosen))
    size = job.comm.sum(int(chosen.sum()))
    kind = "minimum dominating clique" if job.flags.minimum else "dominating clique"
    return Answer(size, f"A {kind} has {size:,} of the {_vertices(job.row_count)}")


def _cover(job: _Job, result: Cover) -> Answer:
    def write(out: Output) -> None:
        check_copy(out, "hypergraph", job.table.separator)
        job.table.write_lines(out, result.chosen.unload(job.table.rows))

    job.details["contraction_rounds"] = result.rounds
    job.write(write)
    return Answer(
        result.size, f"A minimum cover has {result.size:,} of the {count(job.row_count, 'hyperedge')}"
    )


def _recognize(job: _Job, found: Classes) -> Answer:
    """One row per graph class. The value is the number of classes that the graph is in."""
    names = job.table.vertex_names
    no_cycle = f"no simple vertex among {spelled(names, found.without_simple_vertex)}"
    cycle = f"chordless cycle {spelled(names, found.cycle, ' - ')}"
    rows = {
        "chordal": (found.chordal, cycle),
        "strongly chordal": (found.strongly_chordal, cycle if found.cycle else no_cycle),
        "dually chordal": (found.dually_chordal, f"cyclic core {spelled(names, found.core)}"),
    }
    job.details.update({name.replace(" ", "_"): holds for name, (holds, _) in rows.items()})
    said = [name if holds else f"not {name}" for name, (holds, _) in rows.items()]
    columns = {
        "class": list(rows),
        "member": ["yes" if holds else "no" for holds, _ in rows.values()],
        "witness": ["" if holds else witness for holds, witness in rows.values()],
    }
    mine = slice(None if job.comm.rank == 0 else 0)
    table = {name: Texts.of(field.encode() for field in fields[mine]) for name, fields in columns.items()}
    job.write(lambda out: write_columns(out, table))
    return Answer(
        sum(holds for holds, _ in rows.values()), f"The graph is {said[0]}, {said[1]} and {said[2]}"
    )


def _vertices(amount: int) -> str:
    return count(amount, "vertex", "vertices")


def _write_vertices(job: Job, out: Output, chosen: NDArray[Any]) -> None:
    write_columns(out, {"vertex": job.table.vertex_column(chosen)})
