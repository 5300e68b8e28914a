"""Split rows that have already been read into their fields again."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cgm.errors import InputError
from cgm.graphs.groups.byte_strings import Texts
from cgm.io.passes.fields import ODD, PLAIN
from cgm.io.text.dialect import Dialect
from cgm.io.text.parse_fast import Fields

PaddedBlocks = Iterable[NDArray[np.uint8]]
"""Padded blocks of whole rows."""


class Split(NamedTuple):
    """A batch of rows, split into fields."""

    fields: Fields
    odd: NDArray[np.int64]
    """The records that the compiled splitter left to the general one."""
    odd_fields: list[list[bytes]]

    def texts(self, *columns: int) -> Texts:
        """The fields of one column after those of the other."""
        is_plain, bounds = self.fields.states == PLAIN, zip(*map(self.fields.bounds, columns))
        texts = Texts.cut(self.fields.data, *((np.array(side) * is_plain).ravel() for side in bounds))
        if not self.odd_fields:
            return texts
        places = (np.arange(len(columns))[:, None] * self.fields.count + self.odd).ravel()
        return texts.replaced(places, (b"".join(own[c : c + 1]) for c in columns for own in self.odd_fields))


def splits(
    dialect: Dialect,
    blocks: PaddedBlocks,
    columns: Sequence[int],
    integers: Sequence[int] = (),
    widest: int = 0,
) -> Iterator[Split]:
    """Split blocks into batches. `integers` is as for `Fields`. Records wider than `widest` are ODD."""
    fields = (dialect.splitter or Fields)(dialect, columns, integers)
    for block in blocks:
        while size := fields.split(block):
            if widest and not dialect.width and not dialect.splitter:
                fields.states[fields.widths > widest] = ODD
            odd = np.flatnonzero(fields.states == ODD)
            yield Split(
                fields,
                odd,
                [dialect.fields(record) for _, _, record in fields.records(odd)] if len(odd) else [],
            )
            block = block[size:]


def whole_rows(
    dialect: Dialect, blocks: PaddedBlocks, integers: Sequence[int], name: str, loss: str
) -> Iterator[Split]:
    """Like `splits`, for all columns. An extra field is an error naming the file `name` and the `loss`."""
    width = len(dialect.columns.names)
    for split in splits(dialect, blocks, range(max(width, 1)), integers, width):
        if any(any(record[width:]) for record in split.odd_fields):
            raise InputError(f"{name}: later rows have more fields than the first, so {loss}")
        yield split
