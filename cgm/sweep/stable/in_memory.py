"""The cargo follows the keys of the sample sort. Texts are put in order only as they are taken."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from cgm.graphs.groups.byte_strings import Texts
from cgm.runtime import Blocks, sizes
from cgm.runtime.route import send_strings
from cgm.runtime.sample_sort import Moves, sort_words
from cgm.runtime.transport import Array
from cgm.sweep.parts import Parts
from cgm.sweep.stable.base import Cargo, Keyed, StableSort, groups_of
from cgm.sweep.unsorted import Plan, per_row


class _Scattered(NamedTuple):
    """Texts as they arrived, with their starts and lengths in sorted order."""

    data: Array
    starts: Array
    lengths: Array

    def some(self, rows: slice) -> Texts:
        return Texts.cut(self.data, self.starts[rows], self.starts[rows] + self.lengths[rows])


class HeldSort(StableSort):
    def __init__(self, rows: Keyed, plan: Plan, cargo: Sequence[Cargo], leads_back: bool) -> None:
        self._comm, self._plan, self._restored = rows.comm, plan, rows.restorer()
        words = plan.packing.empty(0)
        for run in rows.packed(plan.packing, plan.run_rows, is_last_pass=True):
            words = [*run]
            run.clear()
        blocks = Blocks.of(rows.comm, len(words[0]))
        moves = sort_words(blocks, words, plan.packing.key_bounds(), leads_back or bool(cargo))
        self.count, self._words = moves.route.count, words
        self.groups = groups_of(plan.packing, [] if rows.like.group is None else [words])
        del words
        self._cargo = [_carried(moves, column, blocks.count) for column in cargo]
        if leads_back:
            self._moves = moves

    def text_size(self, column: int) -> int:
        return len(self._cargo[column].data)

    def batches(self, columns: int | None = None, with_keys: bool = False) -> Iterator[list[Any]]:
        for rows in sizes.slices(self.count, min(self._plan.window_rows, sizes.PART_ROWS)):
            keys = (
                self._restored(self._plan.packing.unpack([word[rows] for word in self._words]))
                if with_keys
                else None
            )
            yield [
                keys,
                *(c.some(rows) if isinstance(c, _Scattered) else c[rows] for c in self._cargo[:columns]),
            ]

    def places(self) -> Parts[Array]:
        self._words = []
        return per_row([self._moves.back(Blocks.of(self._comm, self.count).indices())])


def _carried(moves: Moves, cargo: Cargo, count: int) -> Any:
    with moves.route.comm.agreeing():
        held, done = [np.empty(count, cargo.dtype)], 0
        for values in cargo.values:
            held[0][done : (done := done + len(values))] = values
    if cargo.texts is None:
        return moves.forward(held.pop())
    data = send_strings(moves.route, held[0], ((texts.data, texts.offsets) for texts in cargo.texts))
    lengths = moves.route.send(held.pop(), "sort: values")
    held = [np.zeros(len(lengths), np.uint32 if len(data) < 2**32 else np.int64)]
    np.cumsum(lengths[:-1], dtype=held[0].dtype, out=held[0][1:])
    return _Scattered(data, moves.order.forward(held.pop()), moves.order.forward(lengths))
