"""Rows that have been read once, cut into their cells again."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cgm.graphs.groups.byte_strings import Texts
from cgm.io.text.dialect import Dialect
from cgm.io.text.parse_fast import ODD, Cells
from cgm.runtime import InputError

Blocks = Iterable[NDArray[np.uint8]]
"""Padded blocks of whole rows."""


class Split(NamedTuple):
    """A batch of rows, cut into cells."""

    cells: Cells
    odd: NDArray[np.int64]
    """The records that the compiled splitter left to the general one."""
    odd_cells: list[list[bytes]]

    def texts(self, column: int) -> Texts:
        texts = self.cells.texts(column, np.arange(self.cells.count))
        odd = (b"".join(cells[column : column + 1]) for cells in self.odd_cells)
        return texts.replaced(self.odd, odd) if self.odd_cells else texts


def splits(
    dialect: Dialect, blocks: Blocks, columns: Sequence[int], integers: Sequence[int] = (), widest: int = 0
) -> Iterator[Split]:
    """`integers` are as for `Cells`. A record of more than `widest` cells counts as odd."""
    cells = (dialect.splitter or Cells)(dialect, columns, integers)
    for block in blocks:
        while size := cells.split(block):
            if widest and not dialect.width and not dialect.splitter:
                cells.states[cells.widths > widest] = ODD
            odd = np.flatnonzero(cells.states == ODD)
            yield Split(
                cells, odd, [dialect.cells(record) for _, _, record in cells.records(odd)] if len(odd) else []
            )
            block = block[size:]


def whole_rows(
    dialect: Dialect, blocks: Blocks, integers: Sequence[int], name: str, loss: str
) -> Iterator[Split]:
    """With all columns. A cell beyond them is an error in the file `name`, which has `loss` as its result."""
    width = len(dialect.columns.names)
    for split in splits(dialect, blocks, range(max(width, 1)), integers, width):
        if any(any(record[width:]) for record in split.odd_cells):
            raise InputError(f"{name}: later rows have more cells than the first, so {loss}")
        yield split
