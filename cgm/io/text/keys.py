"""Support for formats whose rows have key-value fields, such as JSON Lines and GFF."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from cgm.errors import InputError
from cgm.graphs.column_names import simplified
from cgm.graphs.groups.byte_strings import Texts
from cgm.io.tables.columns import Columns
from cgm.io.values.printing import as_texts


class RowKeys(ABC):
    """The keys of a file. No header lists them, so any row may lack a key or introduce a new one."""

    noun: str
    fixed_columns = 0
    """How many columns come before those that are keys."""
    holds_labels = False
    """Whether labels are written under a key by default."""
    suffixes: Sequence[str] = ()
    """The names of the files in which they are, since another column would break the format."""

    def __init__(self, seen: Iterable[str]) -> None:
        self.seen = list(dict.fromkeys(seen))
        """The keys in the first rows."""

    @abstractmethod
    def is_in(self, text: bytes, key: str) -> bool:
        """Whether any of these rows has the key."""

    @abstractmethod
    def labelled(self, lines: Texts, name: str, labels: NDArray[np.int64]) -> Texts:
        """The rows, each with its label as the value of a last key."""

    def declaration(self, name: str) -> list[bytes]:
        """The lines above the header that a new key needs."""
        return []

    def __str__(self) -> str:
        shown = [key[:60] if key.isprintable() else repr(key[:60]) for key in self.seen[:60]]
        listed = ", ".join(shown) + ", ..." * (len(self.seen) > 60)
        return f"the {self.noun}s of the first rows are: {listed}" if shown else "the first rows have none"


class KeyedColumns(Columns):
    """Treats an unknown name as a key, and adds a column for it. Only reading shows if any row has it."""

    def __init__(
        self, names: Sequence[str], standard: Sequence[str], keys: RowKeys, rows: Sequence[Sequence[str]] = ()
    ) -> None:
        super().__init__(names, standard, rows)
        self._keys = keys

    def find(self, wanted: str, option: str) -> int:
        if not wanted or wanted.isdigit() or self.matching(wanted):
            return super().find(wanted, option)
        alike = [key for key in self._keys.seen if simplified(key) == simplified(wanted)]
        key = alike[0] if len(alike) == 1 else wanted
        if key not in self.names:
            self.add(key)
        return self.names.index(key)


def check_key(name: str, noun: str, pattern: str) -> None:
    if not re.fullmatch(pattern, name, re.ASCII):
        raise InputError(f"{name!r} cannot name an {noun}; use letters, digits and underscores")


def spliced(
    lines: Texts,
    cut: tuple[NDArray[np.int64], NDArray[np.int64]],
    before: Texts,
    labels: NDArray[np.int64],
    after: Sequence[Texts] = (),
) -> Texts:
    """Replace the byte range `cut` of each line by `before`, its label and `after`."""
    head = Texts.cut(lines.data, lines.offsets[:-1], cut[0])
    tail = Texts.cut(lines.data, cut[1], lines.offsets[1:])
    return Texts.join([head, before, as_texts(labels), *after, tail], b"")
