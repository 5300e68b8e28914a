"""The strands of a table's rows."""

import numpy as np

from cgm.graphs.groups.byte_strings import Texts
from cgm.io.tables.input_table import InputTable
from cgm.runtime import sizes
from cgm.runtime.transport import Array
from cgm.sweep.parts import Parts


def is_minus(strands: Texts) -> Array:
    found = strands.lengths == 1
    found[found] = strands.data[strands.offsets[:-1][found]] == ord("-")
    return found


def on_minus_strand(table: InputTable) -> Parts[Array]:
    """Whether each of this rank's rows has the strand "-". None has without such a column. Collective."""
    blank, count = np.empty(0, bool), table.rows.count
    if not table.columns.matching("strand"):
        nowhere = np.broadcast_to(False, count)
        return Parts(blank, lambda: (nowhere[rows].copy() for rows in sizes.slices(count)), count)
    column = table.columns.find("strand", "the strand")
    table.check_unchanged()
    found = Parts(blank, lambda: (is_minus(strands) for (strands,) in table.fields([column])), count)
    return found.kept(table.comm, table.comm._store)
