"""Sample sort: sample, split, exchange, and then sort once."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from cgm.runtime.blocks import Blocks, expect_length
from cgm.runtime.buckets import Buckets
from cgm.runtime.comm import Comm
from cgm.runtime.item_types import in_type, item_types
from cgm.runtime.local_sort import LocalOrder, WordOrder
from cgm.runtime.packing import Field, Packing, united
from cgm.runtime.route import Route
from cgm.runtime.transport import Array
from cgm.runtime.words import Bounds, Words, from_ordered, scrambled, to_ordered

SENT_SAMPLES_A_RANK = 256
_FEWEST_SAMPLES_A_RANK = 32
_DRAWN_FOR_EACH_SENT = 16
_GOLDEN_RATIO = (5**0.5 - 1) / 2


class Moves(NamedTuple):
    """How a sort moved its keys: to their owners, and then into order there."""

    route: Route
    order: LocalOrder | WordOrder

    # Each stage gets the only reference to the previous array, so that it can free it.

    def forward(self, values: Array) -> Array:
        held = [values]
        del values
        return self.order.forward(self.route.send(held.pop(), "sort: values"))

    def back(self, values: Array) -> Array:
        held = [values]
        del values
        return self.route.reply(self.order.back(held.pop()), "sort: answers")


class Sorted:
    """The result of `sort`: the sorted keys, and the permutation between their original and sorted order.

    Attributes:
        keys: this rank's block of the sorted keys; a tuple of arrays if `sort` was given one.
        blocks: the layout of the sorted keys.
    """

    keys: Any

    def __init__(self, moves: Moves, arrived: Blocks, blocks: Blocks) -> None:
        self._moves, self._arrived, self.blocks = moves, arrived, blocks

    def forward(self, values: Array) -> Array:
        """Permute values from the order of the unsorted keys into sorted order."""
        held = [values]
        del values
        return self._arrived.move(self._moves.forward(held.pop()), self.blocks)

    def back(self, values: Array) -> Array:
        """Permute values from sorted order back to the keys' original ranks and positions."""
        held = [self.blocks.move(values, self._arrived)]
        del values
        return self._moves.back(held.pop())


def sort(
    comm: Comm, keys: Array | tuple[Array, ...], exact: bool = False, *, blocks: Blocks | None = None
) -> Sorted:
    """Sort a distributed array of numbers or times, or rows by several of them. Ties keep their order.

    Takes five rounds. Each rank ends with close to n/p keys however the input was spread, even if all keys
    are equal. Several keys take one more round, and one for each further 64-bit word that their ranges need.

    Args:
        comm: the ranks.
        keys: this rank's keys, or a tuple of equally long arrays, of which the first decides first. They must
            not be NaN.
        exact: take one more round to make the block sizes differ by at most one (Ferreira et al., section
            5.1).
        blocks: the layout of the keys, if it is known and all ranks have one dtype. It saves one round.

    Examples:
        >>> from cgm.runtime import world
        >>> result = sort(world(), np.array([30, 10, 20]))
        >>> result.keys.tolist(), result.forward(np.array([0, 1, 2])).tolist()
        ([10, 20, 30], [1, 2, 0])
        >>> sort(world(), (np.array([2, 1, 2]), np.array([0.5, 9.0, 0.25]))).keys
        (array([1, 2, 2]), array([9.  , 0.25, 0.5 ]))
    """
    is_table = isinstance(keys, tuple)
    columns = [*keys] if isinstance(keys, tuple) else [keys]
    del keys
    if blocks is None:
        counts, types = zip(
            *comm.all_gather((len(columns[0]), [item_types([c]) for c in columns]), "block sizes")
        )
        blocks = Blocks(comm, np.cumsum([0, *counts]))
        columns = [in_type(column, set().union(*offers)) for column, offers in zip(columns, zip(*types))]
    dtypes, columns = [column.dtype for column in columns], [*map(to_ordered, columns)]
    for key in range(len(columns)):
        expect_length(columns[key], blocks.count)
    packing = _packing_of(comm, columns) if len(columns) > 1 and blocks.total else None
    if packing:
        columns = packing.pack(columns)

    bounds = packing.key_bounds() if packing else [None] * len(columns)
    buckets, route = _split(blocks, columns[: len(bounds)])
    arrived = Blocks.of(comm, route.count)  # now, so that no rank waits for the others' local sorts
    moves = _send_and_sort(buckets, route, columns, bounds, leads_back=True)
    result = Sorted(moves, arrived, Blocks.even(comm, blocks.total) if exact else arrived)
    columns = [arrived.move(column, result.blocks) for column in columns]
    found = tuple(map(from_ordered, packing.unpack(columns) if packing else columns, dtypes))
    result.keys = found if is_table else found[0]
    return result


def sort_words(blocks: Blocks, columns: Words, bounds: Sequence[Bounds], leads_back: bool) -> Moves:
    """`WordOrder` over all ranks. Two rounds, and one for each column.

    Returns:
        Moves that other values can follow, if it `leads_back`.
    """
    return _send_and_sort(*_split(blocks, columns[: len(bounds)]), columns, bounds, leads_back)


def _split(blocks: Blocks, keys: Words) -> tuple[Buckets, Route]:
    buckets = Buckets(blocks, _shared_sample(blocks, keys))
    return buckets, buckets.route(keys)


def _send_and_sort(
    buckets: Buckets, route: Route, columns: Words, bounds: Sequence[Bounds], leads_back: bool
) -> Moves:
    is_followed = leads_back or len(columns) > len(bounds)
    keys = [route.send(columns.pop(0), "sort: keys") for _ in bounds]
    if not is_followed:
        route._forget_items()
    moves = Moves(route, buckets.order(keys, bounds, route.arrivals, is_followed))
    columns += [*keys, *[moves.forward(columns.pop(0)) for _ in range(len(columns))]]
    return moves


def quantile_places(comm: Comm, count: int, step: float) -> Array:
    """Every `step`-th of `count` places. Ranks start apart, or similar inputs would give equal quantiles."""
    places = np.arange((0.5 + comm.rank * _GOLDEN_RATIO) % 1 * step, count, step).astype(np.int64)
    return places[places < count]


def _packing_of(comm: Comm, columns: list[Array]) -> Packing:
    own = [*map(Field.of, columns)] if len(columns[0]) else None
    fields = united(filter(None, comm.all_gather(own, "sort: ranges")))
    return Packing(fields, keys=len(fields))


def _sample_indices(blocks: Blocks, count: int) -> Array:
    """This rank's ascending part of a sample of at most `count` global indices; none on one rank. Local.

    The indices are split into equal ranges, and one is drawn from each.
    """
    if blocks.comm.size == 1:
        return np.empty(0, np.int64)
    stretch = _stretch(blocks, count)
    numbers = np.arange(blocks.start // stretch, blocks.stop // stretch + 1)
    indices = numbers * stretch + scrambled(numbers) % stretch
    return indices[(blocks.start <= indices) & (indices < blocks.stop)]


def _shared_sample(blocks: Blocks, keys: Words) -> Array:
    """A sorted sample whose rows are a key's words and its index, the same on every rank. One round.

    Only a few samples can be sent. So each rank draws many more and sends their quantiles, which are much
    closer to the input's quantiles than the same number of random keys would be.
    """

    def in_order(columns: Words) -> Array:
        WordOrder(columns, [None] * len(keys), leads_back=False)
        return np.stack(columns, axis=1)

    comm = blocks.comm
    sent = _affordable(blocks, max(SENT_SAMPLES_A_RANK, comm.size))
    drawn = _DRAWN_FOR_EACH_SENT * sent
    indices = _sample_indices(blocks, drawn)
    own = in_order([*(column[indices - blocks.start] for column in keys), indices])
    step = max(1.0, blocks.total / _stretch(blocks, drawn) / sent)
    sample = comm.concatenate(own[quantile_places(comm, len(own), step)], "sort: samples")
    return in_order([*sample.T.copy()])


def _affordable(blocks: Blocks, wanted_a_rank: int) -> int:
    """How many samples of two words one rank may receive: its share of words, and O(p) more."""
    size = blocks.comm.size
    return min(wanted_a_rank * size, blocks.total // size // 2 + _FEWEST_SAMPLES_A_RANK * size)


def _stretch(blocks: Blocks, count: int) -> int:
    return max(1, -(-blocks.total // count))
