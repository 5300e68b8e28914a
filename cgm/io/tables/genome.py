"""A genome file, such as chrom.sizes or a FASTA index: each chromosome's name and length on a line."""

import os
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cgm.errors import InputError
from cgm.graphs.groups.byte_strings import Texts
from cgm.graphs.groups.chromosomes import respelled
from cgm.graphs.groups.numbering import GroupNames, canonical, listed_numbers
from cgm.io.files.source import ENDLESS, name_of, open_source
from cgm.io.options import Lengths
from cgm.io.tables.input_table import RESPELLED, InputTable
from cgm.io.values.fields import field_text, quoted
from cgm.runtime import Blocks, Comm
from cgm.runtime.startup import alone

_HEADER = rb"(?i)(chr|chrom|chromosome|name|seqnames?)\s+(size|len|length)\b"


class Genome(NamedTuple):
    """The chromosomes of a genome file. Every rank has a full copy."""

    numbers: dict[bytes, int]
    """Each chromosome's index in the file."""
    lengths: NDArray[np.int64]

    def as_spelled_in(self, table: InputTable) -> "Genome":
        """With chr1 for 1, or the reverse, if the table has those. Its notes then say so. Collective."""
        names = respelled([*self.numbers], table.groups.numbered_chromosomes() if table.groups else set())
        if names != [*self.numbers] and RESPELLED not in table.notes:
            table.notes.append(RESPELLED)
        return self._replace(numbers={name: number for number, name in enumerate(names)})


def read_genome(comm: Comm, given: Lengths, needs_lengths: bool) -> Genome:
    """Read a genome file on rank 0 and broadcast it. Collective."""
    genome = None
    with comm.agreeing():
        if comm.rank == 0:
            genome = _read(given, needs_lengths)
    return comm.broadcast(genome)


def _read(given: Lengths, needs_lengths: bool) -> Genome:
    lengths: dict[bytes, int] = {}
    for place, (name, *rest) in _rows(given):
        length = rest[0].strip() if rest and needs_lengths else b"0" * (not needs_lengths)
        if not (length.isdigit() and len(length) < 19):
            found = quoted(field_text(b" ".join([name, *rest])))
            raise InputError(f"{place}: a genome file has a name and a length on each line, not {found}")
        if needs_lengths and len(rest) in (2, 3) and int(length) == 0 and rest[1].strip().isdigit():
            raise InputError(
                f"{place}: this looks like BED, but a genome file has the length right after the name"
            )
        if name in lengths:
            raise InputError(f"{place}: {quoted(field_text(name))} is listed twice")
        lengths[name] = int(length)
    names = canonical(Texts.of(lengths)).tolist()
    return Genome(
        {name: number for number, name in enumerate(names)}, np.array([*lengths.values()], np.int64)
    )


def _rows(given: Lengths) -> Iterator[tuple[str, list[bytes]]]:
    if not isinstance(given, str | os.PathLike):
        if not hasattr(given, "items") or hasattr(given, "columns"):
            raise InputError(
                f"genome takes a path, or a dict or Series of lengths, not this {type(given).__name__}"
            )
        yield from (("genome", [str(name).encode(), str(length).encode()]) for name, length in given.items())
        return
    source = open_source(alone(), path := os.fspath(given))
    if source.is_parquet:
        raise InputError(f"{name_of(path)}: a genome file is text, with a name and a length on each line")
    for number, line in enumerate(b"".join(source.chunks(source.begin, ENDLESS)).splitlines(), 1):
        if line.strip() and not line.startswith(b"#") and not (number == 1 and re.match(_HEADER, line)):
            yield (
                source.at(source.place(number)),
                line.strip().split(b"\t" if b"\t" in line.strip() else None),
            )


def add_absent_groups(table: InputTable, genome: Genome) -> tuple[NDArray[np.int32], NDArray[np.int64]]:
    """Add the genome's missing groups to the table. Return each old code's new code, and lengths by new code.

    Existing groups keep their order. An added group goes before the next one in the genome that has rows.
    Collective.
    """
    comm, present = table.comm, list[int]()
    if table.groups is not None:
        # With more groups than the genome has, one of these is already unlisted and raises the error.
        names = table.groups.lookup(np.arange(min(table.groups.total, len(genome.numbers) + 1)))
        present = listed_numbers(names, genome.numbers)
    turns = np.full(len(genome.lengths) + 1, len(present))
    turns[present] = range(len(present))
    leaders = np.array([*sorted(present), len(genome.lengths)])
    order = np.argsort(turns[leaders[leaders.searchsorted(np.arange(len(genome.lengths)))]], kind="stable")

    blocks = Blocks.even(comm, len(order))
    table.groups = GroupNames(comm, Texts.of(genome.numbers).take(order[blocks.start : blocks.stop]), blocks)
    table.groups.columns = table.group_columns = table.group_columns or ["chrom"]
    return np.argsort(order)[present].astype(np.int32), genome.lengths[order]
