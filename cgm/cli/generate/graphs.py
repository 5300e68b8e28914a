"""``cgm generate`` for graphs and hypergraphs."""

import numpy as np

from cgm import generate
from cgm.cli.generate.blocks import Request, blocks
from cgm.errors import InputError
from cgm.generate.arguments import choose
from cgm.graphs.explicit.pairs import MOST_VERTICES
from cgm.graphs.groups.byte_strings import Texts
from cgm.io.options import BED_SUFFIXES, JSON_LINES_SUFFIXES, suffix_of
from cgm.io.write import open_result, write_columns

_DELIMITERS = {".csv": ",", ".tsv": "\t", ".tab": "\t"}
_SHAPES = {
    "chordal": {"random": "chordal"},
    "strongly-chordal": {"random": "strongly-chordal", "dominating-clique": "dominating-clique"},
    "hypergraph": {"random": "hypergraph"},
}


def write(request: Request) -> None:
    """Write the graph or hypergraph that the options describe. Collective."""
    options = request.options
    shape = choose("shape", options.shape or "random", _SHAPES[options.kind])
    if options.format is not None:
        raise InputError("--format is for tables; a graph's format follows from the file extension of -o")
    if options.size > MOST_VERTICES:
        raise InputError(f"{options.size:,} is more than the limit of {MOST_VERTICES:,}")
    suffix = suffix_of(options.output or "")
    if suffix in BED_SUFFIXES:
        raise InputError(f"cannot write {options.output}: BED holds only intervals; write .txt or .csv")
    if suffix in JSON_LINES_SUFFIXES:
        raise InputError(f"cannot write {options.output}: JSON Lines is for tables; write .txt or .csv")
    if shape == "hypergraph":
        _write_hypergraph(request, suffix)
    else:
        _write_graph(request, shape, suffix)


def _write_graph(request: Request, shape: str, suffix: str) -> None:
    """DIMACS for .col, a plain list for .edges, .csv and .tsv, and PACE otherwise."""
    n, seed, delimiter = request.options.size, request.options.seed, _DELIMITERS.get(suffix, " ")
    with open_result(request.comm, request.options.output, also=(".gr", ".col")) as out:
        if delimiter == " " and suffix not in (".edges", ".edgelist"):
            m = request.comm.sum(
                sum(len(generate.chordal(n, shape, seed=seed, rows=rows).u) for rows in blocks(request))
            )
            header = f"p {'edge' if suffix == '.col' else 'ds'} {n} {m}\n"
            out.write(header.encode() if request.comm.rank == 0 else b"")
        for rows in blocks(request):
            u, v = generate.chordal(n, shape, seed=seed, rows=rows)
            tag = {"e": np.full(len(u), b"e")} if suffix == ".col" else {}
            write_columns(out, {**tag, "source": u + 1, "target": v + 1}, delimiter, header=delimiter != " ")


def _write_hypergraph(request: Request, suffix: str) -> None:
    delimiter = _DELIMITERS.get(suffix, " ").encode()
    with open_result(request.comm, request.options.output) as out:
        for rows in blocks(request):
            hyperedge, vertex = generate.hypergraph(
                request.options.size, seed=request.options.seed, rows=rows
            )
            after = np.where(np.diff(hyperedge, append=-1) == 0, delimiter, b"\n")
            out.write(Texts.padded(np.strings.add(vertex.astype("S10"), after)).data)
