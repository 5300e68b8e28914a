"""Reading, solving and presenting, for the table in `pram.cli.chordal`."""

from typing import Any

from numpy.typing import NDArray

from cgm.cli.job.read_input import read_options
from cgm.cli.job.state import Answer, Job
from cgm.errors import InputError, NoSolution
from cgm.graphs.groups.byte_strings import Texts
from cgm.io.edge_lists.reader import read_graph, read_hypergraph
from cgm.io.files.output import Output
from cgm.io.write import check_copy, write_columns
from cgm.wording import count
from pram import chordal
from pram.chordal import Classes, Cover, Graph, Hypergraph, sequential
from pram.chordal.errors import spelled
from pram.cli.frame import counted
from pram.machine import Shared


def graph(job: Job) -> Graph:
    options = job.options
    job.source, read = read_graph(job.comm, options.inputs, read_options(job), job.progress, options.layout)
    job.rows = read.n
    job.details.update(edges=read.m, repeated_edges=read.repeats, loops=read.loops)
    return read


def hypergraph(job: Job) -> Hypergraph:
    job.source, read = read_hypergraph(job.comm, job.options.inputs, read_options(job), job.progress)
    job.rows = read.hyperedges
    job.details.update(vertices=read.vertices)
    return read


def solve(job: Job, given: Graph | Hypergraph) -> Any:
    """Run the library's function of the problem's name on the paper's n + m processors."""
    size = given.n + given.m if isinstance(given, Graph) else given.vertices + given.hyperedges + given.size
    settings = {"minimum": True} if getattr(job.options, "minimum", False) else {}
    with counted(job, max(size, 1), "crew", sequential.NAMES) as machine:
        function = getattr(chordal, job.problem.function)
        try:
            return function(machine, given, order=job.options.order or "search", **settings)
        except (InputError, NoSolution) as error:
            raise type(error)(f"{job.source.name}: {error}") from None


def present_dominating_set(job: Job, result: Cover) -> Answer:
    job.details["contraction_rounds"] = result.rounds
    sentence = f"A minimum dominating set has {result.size:,} of the {_vertices(job.rows)}"
    return Answer(result.size, sentence, lambda out: _write_vertices(job, out, result.chosen.unload()))


def present_dominating_clique(job: Job, clique: Shared) -> Answer:
    chosen = clique.unload()
    size = job.comm.sum(int(chosen.sum()))
    kind = "minimum dominating clique" if job.options.minimum else "dominating clique"
    sentence = f"A {kind} has {size:,} of the {_vertices(job.rows)}"
    return Answer(size, sentence, lambda out: _write_vertices(job, out, chosen))


def present_cover(job: Job, result: Cover) -> Answer:
    job.details["contraction_rounds"] = result.rounds
    sentence = f"A minimum cover has {result.size:,} of the {count(job.rows, 'hyperedge')}"

    def write(out: Output) -> None:
        check_copy(out, "hypergraph", job.source.separator)
        job.source.write_lines(out, result.chosen.unload(job.source.rows))

    return Answer(result.size, sentence, write)


def present_recognize(job: Job, found: Classes) -> Answer:
    """One row per graph class. The value is the number of classes that the graph is in."""
    names = job.source.vertex_names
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
    return Answer(
        sum(holds for holds, _ in rows.values()),
        f"The graph is {said[0]}, {said[1]} and {said[2]}",
        lambda out: write_columns(out, table),
    )


def _vertices(amount: int) -> str:
    return count(amount, "vertex", "vertices")


def _write_vertices(job: Job, out: Output, chosen: NDArray[Any]) -> None:
    write_columns(out, {"vertex": job.source.vertex_column(chosen)})
