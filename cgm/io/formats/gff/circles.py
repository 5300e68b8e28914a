"""Circular sequences. GFF3 writes a feature over the origin with an end past the sequence's length.

Such a feature also lies on the first bases, so it is no interval.
"""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cgm.graphs.groups.byte_strings import Texts
from cgm.graphs.groups.kernels import NameTable
from cgm.graphs.groups.numbering import intern
from cgm.io.formats.keyed.attribute_kernels import holds
from cgm.io.passes.fields import ODD
from cgm.io.text.parse_fast import Fields
from cgm.io.values.fields import field_text
from cgm.runtime import Comm

_MARK = b"circular="
_CIRCLE = rb"([^\t]*)\t(?:[^\t]*\t){3} *(\d{1,18}) *\t(?:[^\t]*\t){3}(?:.*;)? *(?i:is_circular=true)\b"


class Circles:
    """A `CrossCheck`. It keeps the length of each circular sequence, and the furthest row on any sequence."""

    columns: Sequence[int] = (0,)

    def __init__(self) -> None:
        self._lengths: dict[bytes, int] = {}
        self._names = NameTable()
        self._furthest = np.zeros((2, 0), np.int64)  # each name's end, and the offset of its first such row

    def see(self, fields: Fields, offset: int, values: list[NDArray[Any]], kept: NDArray[np.bool_]) -> None:
        starts = np.cumsum(fields.lengths, dtype=np.int64) - fields.lengths
        text = fields.data[: int(fields.lengths.sum())]
        for line in text.tobytes().splitlines() if holds(text, _MARK) else ():
            if _MARK in line and (found := re.match(_CIRCLE, line)) and not line.startswith(b"#"):
                self._lengths[found[1]] = max(int(found[2]), self._lengths.get(found[1], 0))

        rows = np.flatnonzero(kept)
        names = fields.texts(0, rows)
        if len(odd := np.flatnonzero(fields.states[rows] == ODD)):
            names = names.replaced(odd, (line.partition(b"\t")[0] for *_, line in fields.records(rows[odd])))
        codes, ends = intern(self._names, names), values[1][rows]
        if self._names.count > self._furthest.shape[1]:
            self._furthest = np.pad(self._furthest, [(0, 0), (0, self._names.count)])
        further = np.flatnonzero(ends > self._furthest[0, codes])
        np.maximum.at(self._furthest[0], codes[further], ends[further])
        further = further[ends[further] == self._furthest[0, codes[further]]][::-1]
        self._furthest[1, codes[further]] = offset + starts[rows[further]]

    def fault(self, comm: Comm) -> tuple[int, str] | None:
        lengths: dict[bytes, int] = {}
        for name, length in (item for share in comm.all_gather(self._lengths) for item in share.items()):
            lengths[name] = max(length, lengths.get(name, 0))
        if not lengths:
            return None
        rows = zip(Texts(*self._names.names()).tolist(), *self._furthest.tolist())
        own = min(((-end, at, name) for name, end, at in rows if end > lengths.get(name, end)), default=None)
        if own != comm.min(own) or own is None:
            return None
        end, sequence, length = -own[0], field_text(own[2]), lengths[own[2]]
        return own[1], (
            f"the feature ends at {end}, past the origin of {sequence}, which is circular and {length} long; "
            f"split it into two rows, one up to {length} and one from 1 to {end - length}"
        )
