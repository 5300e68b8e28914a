"""Fields that are computed from a record rather than sliced out of it."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from cgm.graphs.groups.byte_strings import Texts
from cgm.io.limits import PADDING
from cgm.io.text.parse_fast import Fields


class KeyedFields(Fields, ABC):
    """Appends the keys' values to a copy of the records, where the compiled readers see them as fields."""

    @abstractmethod
    def values(self) -> dict[int, Texts]:
        """The fields of the records that were just split, by column. May mark records as ODD."""

    def split(self, block: NDArray[np.uint8]) -> int:
        self._placed: dict[int, NDArray[np.int64]] = {}
        size = super().split(block)
        if not size:
            return 0
        pieces, end = [block[:size]], size
        for column, texts in self.values().items():
            self._placed[column] = texts.offsets + end
            pieces.append(texts.data)
            end += len(texts.data)
        self.data = np.concatenate([*pieces, np.zeros(PADDING, np.uint8)])
        return size

    def bounds(self, column: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        offsets = self._placed.get(column)
        return (
            super().bounds(column)
            if offsets is None
            else (offsets[: self.count], offsets[1 : self.count + 1])
        )
