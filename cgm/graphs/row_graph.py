"""What the graphs whose vertices are rows have in common."""

from collections.abc import Sequence
from typing import Any

from cgm.runtime import Blocks, Comm


class RowGraph:
    """Row i is vertex i, and each rank holds a block of the `rows`."""

    comm: Comm
    rows: Blocks
    notes: Sequence[str] = ()
    """Notes on what `cgm.read` assumed or skipped."""
    _table: Any = None  # the file that `cgm.read` took the rows from, for `cgm.write` to copy them
