"""Move Arrow rows to given places: first into piles of nearby places, and then within each pile."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice

import numpy as np
import pyarrow as pa

from cgm.io.arrow.arrays import batch_rows, release_arrows_memory, some_rows
from cgm.io.arrow.typed_rows import TypedRows
from cgm.runtime import Blocks, sizes
from cgm.runtime.transport import Array
from cgm.sweep.dealt import Dealt
from cgm.sweep.parts import gathered, joined, taker

_CACHED_BYTES = 1 << 23
_FEW_PILES = 64  # on a rank; with more, each packet has few rows
_COPIES = 5  # of a pile, while it is joined and put in order


def reordered(
    rows: Blocks, places: Iterable[Array], batches: Iterable[pa.RecordBatch]
) -> Iterator[pa.RecordBatch]:
    """Every rank keeps its number of rows. The call is collective, and the iteration local."""
    comm, store, take, rest = rows.comm, rows.comm._store, taker(places, np.int64), iter(batches)
    first: list[pa.RecordBatch] = []

    def measure() -> tuple[int, int]:
        first.extend(islice(rest, 1))
        return max((4 + batch.nbytes // max(1, len(batch)) for batch in first), default=1), store.room()

    widths, rooms = zip(*comm.all_gather_from(measure, "row widths"))
    most = int(np.diff(rows.offsets).max())
    pile_bytes = min(max(_CACHED_BYTES, most * max(widths) // _FEW_PILES), min(rooms) // _COPIES)
    pile_rows = min(max(1, pile_bytes // max(widths)), 2**31)
    piles = Blocks(comm, np.append(0, np.cumsum(-(-np.diff(rows.offsets) // pile_rows))))
    begins = np.concatenate([np.arange(*own, pile_rows) for own in zip(rows.offsets, rows.offsets[1:])])

    def loads() -> Iterator[tuple[tuple[Array, TypedRows], Array]]:
        placed = ((take(len(batch)), TypedRows(batch)) for batch in chain(first, rest))
        for own, typed in gathered(placed, pile_bytes, are_lasting=True):
            pile = _piles_of(own, begins, pile_rows)
            yield ((own - begins.take(pile)).astype(np.uint32), typed), pile
            release_arrows_memory(store)

    dealt = Dealt(piles, store, loads())

    def in_order() -> Iterator[pa.RecordBatch]:
        for pile in piles.indices().tolist():
            release_arrows_memory(store)
            if dealt.size(pile) > 2 * pile_bytes:
                store.require(3 * dealt.size(pile), "to sort its widest rows")
            own, typed = joined([*dealt.packets(pile)])
            order = np.empty(len(own), np.int64)
            order[own.astype(np.int64)] = np.arange(len(own))
            for some in sizes.slices(len(order), batch_rows(len(order), dealt.size(pile))):
                yield some_rows(typed.batch, order[some])

    return in_order()


def _piles_of(places: Array, begins: Array, pile_rows: int) -> Array:
    """No pile is longer than `pile_rows`, so a table gives each place's pile or one shortly before it."""
    piles = (begins.searchsorted(np.arange(0, begins[-1] + 2 * pile_rows, pile_rows), "right") - 1).take(
        places // pile_rows
    )
    nexts = np.append(begins[1:], np.iinfo(np.int64).max)
    while (is_later := places >= nexts.take(piles)).any():
        piles += is_later
    return piles
