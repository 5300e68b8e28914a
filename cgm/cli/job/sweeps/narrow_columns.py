"""Stores columns in fewer bytes while they are in a spool."""

from typing import Any

import numpy as np

from cgm.runtime.transport import Array


def narrowed(column: Array | None) -> Any:
    """The integers of a batch lie close together, so offsets from their minimum take much less space."""
    if column is None or column.dtype.kind == "f":
        return column
    numbers = column if column.dtype.kind == "i" else column.view(np.int64)
    least, most = numbers.min(), int(numbers.max())
    narrow = np.min_scalar_type(most - int(least))
    if least >= 0 and np.min_scalar_type(most) == narrow:
        return column.dtype, numbers.dtype.type(0), numbers.astype(narrow)
    return column.dtype, least, (numbers - least).astype(narrow)


def widened(stored: Any) -> Any:
    if not isinstance(stored, tuple):
        return stored
    dtype, least, distances = stored
    numbers = distances.astype(least.dtype)
    if least:
        numbers += least
    return numbers.view(dtype)
