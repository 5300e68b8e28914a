"""``cgm generate``: write a seeded input, block by block, the same on any number of ranks."""

from __future__ import annotations

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from cgm.cli.arguments.flags import positive_integer
from cgm.cli.generate.blocks import Request, blocks
from cgm.errors import InputError
from cgm.io.options import BED_SUFFIXES, TAB_SUFFIXES, suffix_of

if TYPE_CHECKING:
    from cgm.query.progress import Progress
    from cgm.runtime import Comm

_TABLES = ("intervals", "trapezoids", "chords")
_GRAPHS = ("chordal", "strongly-chordal", "hypergraph")
_INTERVAL_OPTIONS = ("groups", "depth", "weights", "coordinates")
_FORMATS = ("csv", "tsv", "bed")

_HELP = """\
kinds and their shapes:
  intervals    random, sorted, chain (a path), nested, equal, umbrella (one covers all the others)
  trapezoids   random, chain (connected, with leaves, triangles and 4-cycles), permutation
  chords       random, chain; no chord is nested in another
  chordal      random
  strongly-chordal
               random, dominating-clique
  hypergraph   random; alpha-acyclic, one hyperedge per line

Graphs are written in PACE format, unless -o ends in .col (DIMACS), .edges, .csv or .tsv.

examples:
  cgm generate intervals 10000000 --groups 24 -o reads.bed
  cgm generate intervals 1000 --coordinates timestamp --weights -o jobs.parquet
  cgm generate trapezoids 1000000 --shape chain -o diagram.csv
  cgm generate strongly-chordal 100000 -o network.gr
"""

NamedColumns = dict[str, Any]


def configure(parser: ArgumentParser) -> None:
    """Declare the arguments."""
    parser.epilog = _HELP
    add = parser.add_argument
    add("kind", choices=_TABLES + _GRAPHS, metavar="KIND", help="what to generate; see below")
    add("size", type=_whole_number, metavar="N", help="the number of rows, vertices or hyperedges")
    add("--shape", metavar="NAME", help="the structure of the input; see below (default: random)")
    add(
        "--seed",
        type=_whole_number,
        default=0,
        metavar="S",
        help="the same seed gives the same file (default: 0)",
    )
    add(
        "--format",
        choices=_FORMATS,
        help="the table's format (default: from the extension of -o, which may be .parquet; else csv)",
    )
    add = parser.add_argument_group("for intervals").add_argument
    add("--groups", type=positive_integer, metavar="G", help="the number of chromosomes (default: 1)")
    add(
        "--depth",
        type=float,
        metavar="D",
        help="the mean number of rows over a point, for the shapes random and sorted (default: 1.5)",
    )
    add("--weights", action="store_const", const=True, help="add a column of weights from 1 to 100")
    add(
        "--coordinates",
        choices=("integer", "float", "timestamp"),
        help="the type of the starts and ends (default: integer)",
    )


def run(comm: Comm, options: Namespace, progress: Progress) -> None:
    """Write the input that the options describe. Collective."""
    request = Request(comm, options, progress)
    settings = {name: given for name in _INTERVAL_OPTIONS if (given := getattr(options, name)) is not None}
    if settings and options.kind != "intervals":
        raise InputError(f"--{next(iter(settings))} is for intervals, not for {options.kind}")
    if options.kind in _GRAPHS:
        from cgm.cli.generate import graphs

        graphs.write(request)
    else:
        _write_table(request, settings)


def _write_table(request: Request, settings: dict[str, Any]) -> None:
    from cgm.io.write import open_result, write_columns

    layout = _format(request.options)
    make = _maker(request.options, layout, settings)
    make(range(0))  # rejects bad arguments before there is any output
    with open_result(request.comm, request.options.output) as out:
        if out.is_parquet and request.options.format:
            raise InputError(f"--format {layout} contradicts the name {request.options.output}")
        for rows in blocks(request):
            write_columns(out, make(rows), delimiter="," if layout == "csv" else "\t", header=layout != "bed")


def _format(options: Namespace) -> str:
    suffix = suffix_of(options.output or "")
    if options.format is None and suffix in BED_SUFFIXES and suffix != ".bed":
        raise InputError(
            f"cannot write {options.output}: the generated columns do not match {suffix}; write .bed"
        )
    return options.format or ("bed" if suffix == ".bed" else "tsv" if suffix in TAB_SUFFIXES else "csv")


def _maker(options: Namespace, layout: str, settings: dict[str, Any]) -> Callable[[range], NamedColumns]:
    """A function from row numbers to the named columns of those rows."""
    from cgm import generate

    if layout == "bed" and (options.kind != "intervals" or options.coordinates not in (None, "integer")):
        raise InputError("BED holds only intervals with integer coordinates; write CSV or Parquet")
    shape = "random" if options.shape is None else options.shape
    make = partial(getattr(generate, options.kind), options.size, shape, seed=options.seed, **settings)
    if options.kind != "intervals":
        return lambda rows: make(rows=rows)._asdict()
    return lambda rows: _interval_columns(make(rows=rows), options.groups or 1, is_bed=layout == "bed")


def _interval_columns(made: Any, groups: int, is_bed: bool) -> NamedColumns:
    import numpy as np

    def named(group: Any) -> Any:
        return np.strings.add(b"chr", (group + 1).astype(f"S{len(str(groups))}"))

    columns = {"start": made.start, "end": made.end}
    if groups > 1 or is_bed:
        few = groups < len(made.group)
        columns = {"chrom": named(np.arange(groups))[made.group] if few else named(made.group), **columns}
    if made.weight is not None:
        if is_bed:  # the weight is the score, which follows a name
            columns["name"] = np.full(len(made.weight), b".")
        columns["weight"] = made.weight
    return columns


def _whole_number(text: str) -> int:
    if not text.isdecimal() or int(text) >= 2**64:
        raise ArgumentTypeError(f"{text!r} is not a whole number from 0 to {2**64 - 1}")
    return int(text)
