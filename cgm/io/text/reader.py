"""Read a text on all ranks, again if its notation widens, and agree on what was found.

Whatever stops a pass, the first such record in the file decides. So the ranks together do exactly
what one rank would do, reading from the top.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cgm.graphs.groups.kernels import NameTable
from cgm.graphs.groups.numbering import GroupNames, unite
from cgm.io.options import ReadOptions
from cgm.io.tables.columns import Roles
from cgm.io.text.byte_ranges import ByteRange
from cgm.io.text.dialect import Dialect
from cgm.io.text.rank_reader import SKIPPED, Progress, RankReader
from cgm.io.values.notation import Choice, Kind, Notation
from cgm.runtime import Comm, InputError
from cgm.wording import with_count

Locate = Callable[[list[int]], list[str]]
"""The places, such as "line 17", of the records at some offsets of this rank's part. Collective."""


class Findings(NamedTuple):
    """This rank's columns, and what the summary should tell."""

    values: list[NDArray[Any]]
    codes: NDArray[np.int32] | None
    groups: GroupNames | None
    notes: list[str]
    skipped: int


def first_notation(dialect: Dialect, options: ReadOptions) -> Notation:
    if options.decimal not in (None, ".", ","):
        raise InputError(f"--decimal takes . or , and not {options.decimal!r}")
    return Notation(
        dialect.first_kind,
        day_first={None: Choice.OPEN, True: Choice.FIRST, False: Choice.SECOND}[options.day_first],
        point={None: Choice.OPEN, ".": Choice.FIRST, ",": Choice.SECOND}[options.decimal],
        # Semicolons come from the locales in which 1.234 is over a thousand.
        doubted_marks=",." if dialect.delimiter == b";" else ",",
    )


def settled_scan(
    comm: Comm,
    part: ByteRange,
    dialect: Dialect,
    roles: Roles,
    options: ReadOptions,
    locate: Locate,
    progress: Progress | None = None,
) -> RankReader:
    """This rank's pass in the notation that fits the whole file. Collective."""
    notation = first_notation(dialect, options)
    while True:
        scan = RankReader(part, dialect, roles, notation, options.skip_invalid)
        with comm.agreeing():
            scan.run(progress)
        rank, halt = next(((r, h) for r, h in enumerate(comm.all_gather(scan.halt)) if h), (comm.size, None))
        if halt and halt.cause:
            place = place_on(comm, rank, halt.offset, locate)
            raise InputError(f"{part.source.name}, {place}: {halt.cause}")
        if halt and halt.notation:
            notation = halt.notation
        elif notation.is_searching:
            notation = notation.after_search()
        elif comm.rank > rank:  # The rows ended before this part.
            return RankReader(part, dialect, roles, notation, options.skip_invalid)
        else:
            return scan


def place_on(comm: Comm, rank: int, offset: int, locate: Locate) -> str:
    return str(comm.broadcast(locate([offset] if comm.rank == rank else []), rank)[0])


def take_findings(comm: Comm, scan: RankReader, locate: Locate) -> Findings:
    """Move the columns out of a settled scan, with their groups numbered over all ranks. Collective."""
    values, scan.values = scan.values, []
    for array, (role, _) in zip(values, scan.roles.values):
        array.dtype = scan.notation.dtype(role)  # type: ignore[misc]
    codes, groups = None, None
    if scan.roles.groups:
        codes, scan.codes = scan.codes, np.empty(0, np.int32)
        groups = renumber(comm, scan.names, codes)
        scan.names = NameTable()

    reports = comm.all_gather((scan.tally, scan.first_skipped))
    tally: Counter[str] = sum((tally for tally, _ in reports), Counter())
    skipped = tally.pop(SKIPPED, 0)
    notes = [*scan.dialect.notes, *(with_count(note, count) for note, count in sorted(tally.items()))]
    if skipped:
        rank, first = next((rank, first) for rank, (_, first) in enumerate(reports) if first)
        notes.append(skipped_note(skipped, place_on(comm, rank, first.offset, locate), str(first.cause)))
    return Findings(values, codes, groups, notes + _assumptions(scan.notation, scan.roles), skipped)


def _assumptions(notation: Notation, roles: Roles) -> list[str]:
    """The readings that a user should be able to check."""
    notes = {
        "read the dates as day, month, year": notation.day_first is Choice.FIRST,
        "read the dates as month, day, year": notation.day_first is Choice.SECOND,
        "read the comma as the decimal mark": notation.mark == ",",
        "the times have no date, so all count as on one day": notation.coordinate is Kind.CLOCK
        and not roles.groups,
    }
    return [note for note, holds in notes.items() if holds]


def renumber(comm: Comm, names: NameTable, codes: NDArray[np.int32]) -> GroupNames:
    """Turn this rank's own group numbers into those of the whole table, in place. Collective."""
    renumbering, groups = unite(comm, names)
    if not np.array_equal(renumbering, np.arange(len(renumbering))):
        for start in range(0, len(codes), 1 << 16):
            piece = codes[start : start + (1 << 16)]
            piece[:] = renumbering.take(piece)
    return groups


def skipped_note(count: int, place: str, cause: str) -> str:
    return f"{with_count(SKIPPED, count)} ({'the first at ' * (count > 1)}{place}: {cause})"
