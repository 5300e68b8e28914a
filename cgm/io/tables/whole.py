"""All of a rank's rows at once."""

import numpy as np
from numpy.typing import NDArray

from cgm.io.tables.batches import Batch, Watch, collect
from cgm.io.tables.input_table import InputTable
from cgm.io.tables.order import InOrder


def read_columns(table: InputTable, must_be_sorted: bool = False, watch: Watch = None) -> Batch:
    """Read all of this rank's rows, with group codes that are the same on all ranks. Collective."""
    if must_be_sorted:
        order, whole = table.read(lambda batches: (order := InOrder(batches), collect(batches, order, watch)))
        order.is_sorted(table, is_promised=True)
        return whole._replace(codes=None if whole.codes is None else whole.codes + order.first_group)
    whole = table.read(lambda batches: collect(batches, watch=watch))
    if whole.codes is not None:
        _renumber(whole.codes, table.renumbering)
    return whole


def _renumber(codes: NDArray[np.int32], renumbering: NDArray[np.int32]) -> None:
    if not np.array_equal(renumbering, np.arange(len(renumbering))):
        for start in range(0, len(codes), 1 << 16):
            piece = codes[start : start + (1 << 16)]
            piece[:] = renumbering.take(piece)
