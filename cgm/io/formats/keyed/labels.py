"""Write rows with the label inside each, under a key that no row has."""

from itertools import chain

import numpy as np

from cgm.errors import InputError
from cgm.io.files.output import Output
from cgm.io.tables.table import unused_name
from cgm.io.text.reader import Extent
from cgm.io.text.table import TextTable
from cgm.runtime.transport import Array
from cgm.sweep.parts import Parts, taker


def write_keyed(table: TextTable, out: Output, name: str, labels: Parts[Array]) -> None:
    """Write every row. Collective."""
    keys, take = table.dialect.keys, taker(labels, np.int64)
    assert keys is not None

    def labelled(extent: Extent) -> Array:
        lines = table.lines(extent)
        if labels.is_live and keys.is_in(lines.data.tobytes(), key):
            raise InputError(
                f"{table.name}: a later row already has the {keys.noun} {key}, which is used for the labels; "
                "without --sorted, an unused name is chosen"
            )
        return keys.labelled(lines, key, take(extent.rows)).data

    key = unused_name(name, keys.seen) if labels.is_live else table.unused_key(name)
    heading = table.agreed_heading(declarations=keys.declaration(key))
    out.write_unsized(chain([heading], map(labelled, table.extents)))
    table.write_trailer(out)
