"""All nearest smaller values, by the method that suits the machine's model."""

from __future__ import annotations

from pram.machine import Shared, where
from pram.primitives.fields import NIL
from pram.primitives.moves import copy
from pram.primitives.smaller_crcw import right_matches_crcw
from pram.primitives.smaller_erew import right_matches_erew


def nearest_smaller(values: Shared, *, reverse: bool = False) -> Shared:
    """Return, for each cell, the nearest one to its right with a strictly smaller value, or NIL.

    With `reverse`, look to the left. No value may be NaN. The work is O(n), and the time
    O(log log n) on a CRCW machine and O(log n) on the others.

    Examples:
        >>> from pram.machine import Machine
        >>> nearest_smaller(Machine("crcw").load([3, 5, 3, 1, 2], whole=True)).unload().tolist()
        [3, 2, 3, -1, -1]
    """
    machine, n = values.machine, len(values)
    solve = right_matches_crcw if machine.model.concurrent_writes else right_matches_erew
    if not reverse:
        return solve(values)
    mirrored = copy(solve(copy(values, reverse=True)), reverse=True)
    return machine.tabulate(n, lambda i: where(mirrored[i] == NIL, NIL, n - 1 - mirrored[i]))
