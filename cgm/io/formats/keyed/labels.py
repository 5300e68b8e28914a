"""Write rows with the label inside each, under a key that no row has."""

from itertools import chain

import numpy as np
from numpy.typing import NDArray

from cgm.io.files.output import Output
from cgm.io.limits import PADDING
from cgm.io.tables.per_row import PerRow, taker
from cgm.io.tables.table import unused_name
from cgm.io.text.rank_reader import Extent
from cgm.io.text.table import TextTable
from cgm.runtime import InputError


def write_keyed(table: TextTable, out: Output, name: str, labels: PerRow) -> None:
    """Write every row. Collective."""
    keys, take = table.dialect.keys, taker(labels, np.int64)
    assert keys is not None

    def is_taken() -> bool:
        blocks = table.copies(np.broadcast_to(True, table.rows.count))
        return any(keys.is_in(block[:-PADDING].tobytes(), key) for block in blocks)

    taken = [*keys.seen]
    key = unused_name(name, taken)
    while any(table.comm.all_gather_from(is_taken)):
        taken.append(key)
        key = unused_name(name, taken)
    with table.comm.agreeing():
        heading = table.heading(None, key)
    lines = (keys.labelled(table.lines(extent), key, take(extent.rows)).data for extent in table.extents)
    out.write_unsized(chain([heading], lines))
    table.write_trailer(out)


def live_key(table: TextTable, name: str) -> str:
    """In a live pipe the key can only be chosen from the first rows."""
    assert table.dialect.keys is not None
    return unused_name(name, table.dialect.keys.seen)


def keyed(table: TextTable, key: str, extent: Extent, labels: NDArray[np.int64]) -> NDArray[np.uint8]:
    """Label one batch of a live pipe. Local."""
    keys, lines = table.dialect.keys, table.lines(extent)
    assert keys is not None
    if keys.is_in(lines.data.tobytes(), key):
        raise InputError(
            f"{table.name}: a later row already has the {keys.noun} {key}, which is used for the labels; "
            "without --sorted, an unused name is chosen"
        )
    return keys.labelled(lines, key, labels).data
