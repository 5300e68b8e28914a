"""Rows of typed columns that move between ranks."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from cgm.io.arrow.arrays import no_rows, packed, some_rows, unpacked
from cgm.runtime import Blocks
from cgm.runtime.transport import Array


class TypedRows:
    """Rows of a table, with the methods of `Texts` that move them."""

    def __init__(self, batch: pa.RecordBatch) -> None:
        self.batch = batch

    @classmethod
    def concatenated(cls, parts: Sequence[TypedRows]) -> TypedRows:
        return cls(pa.concat_batches([part.batch for part in parts]))

    def __len__(self) -> int:
        return len(self.batch)

    def __getitem__(self, rows: Any) -> TypedRows:
        return TypedRows(self.batch[rows] if isinstance(rows, slice) else some_rows(self.batch, rows))

    @property
    def nbytes(self) -> int:
        return int(self.batch.nbytes)

    def __reduce__(self) -> tuple[Any, ...]:
        """Arrow would pickle all of the batch that this is a slice of."""
        return _unpacked_rows, (packed([pa.Table.from_batches([self.batch])]).to_pybytes(),)


def _unpacked_rows(data: Any) -> TypedRows:
    table = unpacked(data)
    return TypedRows(next(iter(table.to_batches()), None) or no_rows(table.schema))


def fetch_rows(blocks: Blocks, ascending: Array, rows: TypedRows) -> TypedRows:
    """Read `rows`, which are laid out as `blocks`, at global indices. Collective."""
    comm = blocks.comm
    if comm.size == 1:
        return rows[ascending]
    asked = comm.exchange(
        np.split(ascending, ascending.searchsorted(blocks.offsets[1:-1])), "fetch: requests"
    )
    replies = (pa.Table.from_batches([rows[own - blocks.start].batch]) for own in asked)
    arrived = comm.exchange([np.frombuffer(packed([reply]), np.uint8) for reply in replies], "fetch: rows")
    return TypedRows.concatenated([*map(_unpacked_rows, arrived)])
