"""The fields of many JSON lines at once, and the keys that they have."""

from collections.abc import Collection, Iterable, Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from cgm.graphs.groups.byte_strings import Texts
from cgm.io import limits
from cgm.io.formats.keyed.json_kernels import split_objects
from cgm.io.formats.keyed.json_objects import Holds, column_names, cuts, encoded, leaves, objects, widest
from cgm.io.limits import PADDING
from cgm.io.passes.fields import ODD
from cgm.io.text.dialect import Dialect
from cgm.io.text.parse_fast import Fields
from cgm.runtime.transport import Array

_FIRST_SURVEYED, _MOST_SURVEYED = 16, 4096  # lines at a time


class _Search:
    """A search for some keys. `keys` has a `Sought` for each, and then for those that lead to them."""

    def __init__(self, names: Collection[str]) -> None:
        sought = [*dict.fromkeys([*names, *(outer for name in names for outer, _ in cuts(name))])]
        self._names = Texts.of([*map(encoded, sought), bytes(PADDING)])
        self._scratch = np.empty((2, 0), np.uint8)
        self.keys = np.zeros((len(sought), 6), np.uintp)
        self.keys[:, 0] = self._names.data.ctypes.data + self._names.offsets[:-2]
        self.keys[:, 1] = self._names.lengths[:-1]

    def split(
        self, block: NDArray[np.uint8], lengths: Array, states: Array, is_survey: bool = False
    ) -> tuple[int, int, NDArray[np.uint8]]:
        """The number of records, that of their bytes, and the text in which their fields are."""
        if self._scratch.shape[1] < (room := len(block) + len(self._names.data)):
            self._scratch = np.empty((2, 2 * room), np.uint8)  # Pages that are never touched cost nothing.
        path, spare = self._scratch
        count, size, respelled = split_objects(
            block, len(block) - PADDING, self.keys.copy(), path, spare, lengths, states, is_survey
        )
        return count, size, np.concatenate([block, spare[: respelled + PADDING]]) if respelled else block


class JsonFields(Fields):
    def __init__(self, dialect: Dialect, columns: Sequence[int], integers: Sequence[int] = ()) -> None:
        super().__init__(dialect, columns)
        names = dialect.columns.names
        slots = {names[column] if names else "": self._slots[column] for column in columns}
        self._width, self._search = len(names), _Search(slots)
        for key, slot in zip(self._search.keys, slots.values()):
            key[2:4] = self._starts[slot].ctypes.data, self._ends[slot].ctypes.data

    def split(self, block: NDArray[np.uint8]) -> int:
        count, self.size, self.data = self._search.split(block, self._lengths, self._states)
        self.shorten(count)
        self.widths[:] = self._width
        return self.size


def kinds_in(blocks: Iterable[NDArray[np.uint8]]) -> dict[str, Holds]:
    """The `widest` of the lines' `leaves`, until there are too many. Only lines that add to it are parsed."""
    kinds: dict[str, Holds] = {}
    search, most = _Search([""]), _FIRST_SURVEYED
    lengths, states = np.empty(_MOST_SURVEYED, np.int32), np.empty(_MOST_SURVEYED, np.uint8)
    for block in blocks:
        while len(block) > PADDING:
            count, size, _ = search.split(block, lengths, states[:most], is_survey=True)
            odd = np.flatnonzero(states[:count] == ODD)
            lines = Texts.sized(block[:size], lengths[:count]).take(odd).tolist()
            block, most = block[size:], min(2 * most, _MOST_SURVEYED)
            if lines and (wider := widest(chain(kinds.items(), *map(leaves, objects(lines))))) != kinds:
                kinds, search = wider, _Search(wider)
                search.keys[: len(kinds), 5] = [kind + 1 for kind in kinds.values()]
                if len(column_names(kinds)) > limits.COLUMNS:
                    return kinds
    return kinds
