"""The fields of many JSON lines at once."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from cgm.graphs.groups.byte_strings import Texts
from cgm.io.formats.keyed.json_kernels import split_objects
from cgm.io.formats.keyed.json_objects import cuts, encoded
from cgm.io.limits import PADDING
from cgm.io.text.dialect import Dialect
from cgm.io.text.parse_fast import Fields


class JsonFields(Fields):
    def __init__(self, dialect: Dialect, columns: Sequence[int], integers: Sequence[int] = ()) -> None:
        super().__init__(dialect, columns)
        names = dialect.columns.names
        slots = {names[column] if names else "": self._slots[column] for column in columns}
        sought = [*dict.fromkeys([*slots, *(outer for name in slots for outer, _ in cuts(name))])]
        self._width, self._scratch = len(names), np.empty((2, 0), np.uint8)
        self._names = Texts.of([*(encoded(name) for name in sought), bytes(PADDING)])
        self._keys = np.zeros((len(sought), 5), np.uintp)  # each a `Sought`
        self._keys[:, 0] = self._names.data.ctypes.data + self._names.offsets[:-2]
        self._keys[:, 1] = self._names.lengths[:-1]
        for key, slot in zip(self._keys, slots.values()):
            key[2:4] = self._starts[slot].ctypes.data, self._ends[slot].ctypes.data

    def split(self, block: NDArray[np.uint8]) -> int:
        if self._scratch.shape[1] < (room := len(block) + len(self._names.data)):
            self._scratch = np.empty((2, 2 * room), np.uint8)  # Pages that are never touched cost nothing.
        (path, spare), outputs = self._scratch, (self._lengths, self._states)
        count, self.size, respelled = split_objects(
            block, len(block) - PADDING, self._keys.copy(), path, spare, *outputs
        )
        self.data = np.concatenate([block, spare[: respelled + PADDING]]) if respelled else block
        self.shorten(count)
        self.widths[:] = self._width
        return self.size
