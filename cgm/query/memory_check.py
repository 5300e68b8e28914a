"""Stop a run as soon as it is clear that what cannot spill will not fit: all its rows, or their groups."""

from cgm.errors import Error
from cgm.io.tables.batches import Batches
from cgm.io.tables.input_table import InputTable
from cgm.query.query import Query
from cgm.runtime.storage.store import Store
from cgm.wording import count

BYTES_A_ROW = {
    "components": (60, 100),
    "merge": (80, 190),
    "aggregate": (300, 1400),
    "clique": (90, 240),
    "clique --per-group": (130, 240),
    "maximal-cliques": (130, 180),
    "depth": (150, 400),
    "gaps": (100, 330),
    "sort": (170, 260),
    "overlapping": (80, 430),
    "degree": (80, 430),
    "edges": (120, 430),
    **dict.fromkeys(("intersect", "subtract", "join", "closest", "coverage", "map", "pad"), (120, 430)),
    "independent-set": (60, 110),
    "independent-set --weight": (150, 170),
    "independent-set --tracks": (90, 195),
    "coloring": (105, 140),
    "clique-cover": (60, 110),
    "cover": (65, 130),
    "cover --target": (120, 180),
    "dominating-set": (85, 135),
    "connected-dominating-set": (100, 175),
    "total-dominating-set": (100, 160),
    "bfs": (75, 225),
    "dfs": (105, 170),
    "spanning-forest": (75, 210),
    "cut-vertices": (90, 140),
    "bridges": (105, 235),
    "blocks": (100, 235),
    "stats": (90, 150),
    "stats --per-group": (150, 400),
    "trapezoid": (165, 260),
    "circle": (95, 190),
}
"""How a rank's peak memory grows with its rows when it holds them all; and with `verify`.

The most that was measured for two million random, nested or chained rows, on 1 and 2 ranks, rounded up.
"""
_MORE_TO_PLOT = 70
_FIXED_BYTES = 8 << 20  # the blocks that are read and written
_FURTHEST_GUESS = 8  # times the rows read: a file's first lines may be far shorter than the rest
_BYTES_A_GROUP, _COPIES_OF_A_NAME = 120, 4  # while the ranks agree on their codes, or look their names up


def require_room_for_groups(store: Store, batches: Batches) -> int:
    """Return the bytes that the names so far will yet need. It also checks all that is held. Local."""
    if not store.is_strict:
        return 0
    groups = batches.names.count
    size = _BYTES_A_GROUP * groups + _COPIES_OF_A_NAME * len(batches.names.names()[0])
    if size > store.limit // 16:
        store.require(size, f"for the names of the first {count(groups, 'group')}")
    else:
        store.require_room_to_work()
    return size


class MemoryCheck:
    """Its methods raise `Error` if `BYTES_A_ROW` predicts more than the memory limit."""

    def __init__(self, query: Query, graph: str, table: InputTable, could_spill: bool = False) -> None:
        self._table, self._store, self._could_spill = table, table.comm._store, could_spill
        self._extras = [name for name in ("verify", "plot") if getattr(query, name)]
        of_problem = BYTES_A_ROW[query.variant or query.problem if graph == "interval" else graph]
        self._a_row = of_problem[bool(query.verify)] + _MORE_TO_PLOT * query.is_drawn
        self._highest_guess = self._of_groups = 0

    def while_reading(self, batches: Batches) -> None:
        """Estimate from the rows so far and the size of this rank's share. Local."""
        rows, self._of_groups = batches.rows, require_room_for_groups(self._store, batches)
        if not self._table.source.likely_size:  # a pipe
            if self._is_too_many(rows):
                raise self._refusal(rows, f"the first {count(rows, 'row')}, and more for the rest")
            return
        likely = batches.likely_rows()
        self._highest_guess = max(self._highest_guess, likely)
        is_steady = 2 * likely > self._highest_guess
        if self._is_too_many(max(rows, min(likely // 2, _FURTHEST_GUESS * rows) if is_steady else 0)):
            raise self._refusal(likely, f"about {float(f'{likely:.2g}'):,.0f} rows")

    def before_solving(self, *others: InputTable) -> None:
        """Check with the final number of rows. Collective."""
        comm, tables = self._table.comm, [self._table, *others]
        even = -(-sum(table.rows.total for table in tables) // comm.size)
        # Ranks that share a machine pool their memory, but --memory applies to each rank.
        own = max(even, sum(table.rows.count for table in tables)) if self._store.is_strict else even
        with comm.agreeing():
            if self._is_too_many(own):
                raise self._refusal(own, count(own, "row"))

    def _is_too_many(self, rows: int) -> bool:
        share = self._store.share
        if share is None or share.most is None:
            return False
        if self._store.is_strict:
            return self._need(rows) > share.most
        # Be lenient: the estimate varies with the input, and the user did not set this limit.
        return rows * self._a_row // 2 > share.most

    def _need(self, rows: int) -> int:
        return self._store.baseline + _FIXED_BYTES + self._of_groups + rows * self._a_row

    def _refusal(self, rows: int, rows_text: str) -> Error:
        store, advice = self._store, []
        if self._could_spill and self._extras:
            flags = " and ".join(f"--{name}" for name in self._extras)
            advice.append(f"drop {flags} so that the rows can spill to disk")
        if not store.is_strict:
            advice.append("spread the ranks over more hosts")
        elif store.baseline < store.limit:
            advice.append("use more ranks")
        return store.refusal(self._need(rows), f"with {rows_text}", advice)
