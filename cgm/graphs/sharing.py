"""A table or an array that every rank has, and each rank's share of it."""

import zlib
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np

from cgm.errors import InputError
from cgm.runtime import Blocks, world
from cgm.runtime.transport import Array

T = TypeVar("T")


def share(whole: T, comm: Any = None) -> T:
    """Return this rank's block of rows from a table or array of which every rank holds a full copy.

    On one rank that is all rows, so the same script works with and without `mpirun`. There is no
    communication.

    Args:
        whole: a pandas, Polars or Arrow table, a dict of columns, or a single column.
        comm: an mpi4py communicator. By default the launcher's ranks, or one rank.

    Examples:
        >>> share({"start": [0, 2], "end": [3, 5]})
        {'start': [0, 2], 'end': [3, 5]}
    """
    table: Any = whole
    if isinstance(whole, Mapping):
        columns: Any = {name: share(column, comm) for name, column in whole.items()}
        return columns
    rows = Blocks.even(world(comm), len(table))
    return getattr(table, "iloc", table)[rows.start : rows.stop]


def refuse_copies(rows: Blocks, *columns: Array | None) -> None:
    """Raise if every rank has passed the same rows, unless those are all alike, as a true share may be."""
    comm, counts = rows.comm, np.diff(rows.offsets)
    if comm.size == 1 or counts.min() != counts.max():
        return
    held = [column for column in columns if column is not None]
    checksums = tuple(zlib.crc32(column.view(np.uint8).data) for column in held)
    if len(set(comm.all_gather(checksums, "checksums"))) == 1 and any((c != c[:1]).any() for c in held):
        raise InputError(
            f"all {comm.size} ranks passed the same rows, so each would count {comm.size} times; "
            "pass cgm.share(table) if every rank loaded the whole table, or local=True if these are its parts"
        )
