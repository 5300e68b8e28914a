"""The access models, and what a cell holds after several processors write to it."""

from __future__ import annotations

from enum import StrEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pram.machine.chance import scramble


class Model(StrEnum):
    """The memory access model: whether several processors may read or write one cell in the same step."""

    EREW = "erew"
    CREW = "crew"
    COMMON = "crcw"  # all writers must write the same value
    ARBITRARY = "crcw-arbitrary"  # the machine's seed picks the winner
    PRIORITY = "crcw-priority"  # the first processor wins
    SUM = "crcw-sum"
    MIN = "crcw-min"
    MAX = "crcw-max"

    @property
    def concurrent_reads(self) -> bool:
        """Whether several processors may read one cell at once."""
        return self is not Model.EREW

    @property
    def concurrent_writes(self) -> bool:
        """Whether several processors may write to one cell at once."""
        return self not in (Model.EREW, Model.CREW)


_COMBINE: dict[Model, np.ufunc] = {Model.SUM: np.add, Model.MIN: np.minimum, Model.MAX: np.maximum}


def resolve(
    model: Model, cells: NDArray[np.int64], values: NDArray[Any], salt: int
) -> tuple[NDArray[np.int64], NDArray[Any]]:
    """Turn writes, listed in processor order, into one write for each cell."""
    if model is Model.ARBITRARY:
        tickets = scramble(values.astype(np.float64).view(np.uint64), salt)
        order = np.lexsort((tickets, cells))
    else:
        order = np.argsort(cells, kind="stable")
    cells, values = cells[order], values[order]
    first = np.flatnonzero(np.diff(cells, prepend=-1))
    if model in _COMBINE:
        return cells[first], _COMBINE[model].reduceat(values, first, dtype=values.dtype)
    return cells[first], values[first]


def differ(left: NDArray[Any], right: NDArray[Any]) -> NDArray[np.bool_]:
    """Return where the values differ. For a common write, all NaNs count as equal."""
    unequal: NDArray[np.bool_] = left != right
    if left.dtype.kind == "f":
        unequal &= ~(np.isnan(left) & np.isnan(right))
    return unequal
