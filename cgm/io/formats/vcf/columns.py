"""The columns of a VCF: a row's own, two that are derived, and then the INFO keys that were asked for.

The derived ones are its end, and a `Doubt` about that end.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cgm.graphs.groups.byte_strings import Texts
from cgm.io.formats.keyed.fields import KeyedFields
from cgm.io.formats.vcf.ends import ALT, CHROM, FORMAT, INFO, POS, REF
from cgm.io.formats.vcf.info import InfoKeys
from cgm.io.passes.fields import ODD, PLAIN
from cgm.io.tables.columns import Columns
from cgm.io.text.keys import KeyedColumns
from cgm.io.text.parse_fast import Fields

DERIVED = 2


class VcfColumns(KeyedColumns):
    """The derived columns are among the `names` only once a key follows them."""

    def __init__(self, names: Sequence[str], keys: InfoKeys) -> None:
        super().__init__(names, (), keys)

    @property
    def width(self) -> int:
        """The number of a row's own columns."""
        return min(len(self.names), self._keys.fixed_columns - DERIVED)

    @property
    def keys(self) -> dict[int, bytes]:
        asked = range(self._keys.fixed_columns, len(self.names))
        return {column: self.names[column].encode(errors="surrogateescape") for column in asked}

    def own(self) -> Columns:
        return Columns(self.names[: self.width])

    def label(self, column: int) -> str:
        return "END" if 0 <= column - self.width < DERIVED else super().label(column)

    def has_lists(self, column: int) -> bool:
        return column >= self._keys.fixed_columns

    def find(self, wanted: str, option: str) -> int:
        if option == "--stranded" or not wanted or wanted.isdigit() or self.own().matching(wanted):
            return self.own().find(wanted, option)
        if not self.keys:
            self._keys.fixed_columns = len(self.names) + DERIVED
            for _ in range(DERIVED):
                self.add("")
        return super().find(wanted, option)


class VcfFields(Fields):
    def __init__(self, dialect: Any, columns: Sequence[int], integers: Sequence[int] = ()) -> None:
        self._width = dialect.columns.width
        self._derives = self._width in columns
        self._sources = [CHROM, POS, REF, ALT, INFO, min(FORMAT, self._width - 1)]
        own, integers = ([c for c in listed if c < self._width] for listed in (columns, integers))
        super().__init__(dialect, own + self._sources * self._derives, () if self._derives else integers)

    def split(self, block: NDArray[np.uint8]) -> int:
        from cgm.io.compiled.vcf_kernels import find_ends

        size = super().split(block)
        if self._derives:
            self.states[(self.states == PLAIN) & (self.widths != self._width)] = ODD
            self._derived = np.zeros((DERIVED, self.count), np.int64)
            starts, ends = map(np.stack, zip(*map(self.bounds, self._sources)))
            find_ends(self.data, starts, ends, self._width > FORMAT, self.states, self._derived[0])
        return size

    def read(self, column: int, *how: Any, **more: Any) -> NDArray[Any]:
        if 0 <= column - self._width < DERIVED:
            return np.asarray(self._derived[column - self._width])
        return super().read(column, *how, **more)


class InfoFields(KeyedFields, VcfFields):
    def __init__(self, dialect: Any, columns: Sequence[int], integers: Sequence[int] = ()) -> None:
        super().__init__(dialect, [*columns, INFO], integers)
        self._keys = {column: key for column, key in dialect.columns.keys.items() if column in columns}

    def values(self) -> dict[int, Texts]:
        return {column: self._values_of(key) for column, key in self._keys.items()}

    def _values_of(self, key: bytes) -> Texts:
        from cgm.io.compiled.vcf_kernels import copy_info_values

        target, offsets = np.empty(len(self.data), np.uint8), np.empty(self.count + 1, np.int64)
        copy_info_values(self.data, *self.bounds(INFO), self.states, key, target, offsets)
        return Texts(target[: offsets[-1]], offsets)
