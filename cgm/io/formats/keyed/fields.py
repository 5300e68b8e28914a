"""Fields that are worked out from a record, and not cut out of it."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from cgm.graphs.groups.byte_strings import Texts
from cgm.io.limits import PADDING
from cgm.io.text.parse_fast import Fields


class KeyedFields(Fields, ABC):
    """Puts the values of keys after a copy of the records, for the compiled readers to take as fields."""

    @abstractmethod
    def values(self) -> dict[int, Texts]:
        """The fields of the records that were just split, by column. It may make records ODD."""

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
