"""Check the input that the ranks pass to `Machine.load`, and move it into an array's layout."""

import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cgm.runtime import Blocks, Comm
from pram.machine.errors import ProgramError
from pram.machine.layout import block, blocks_of


def require_vector(name: str, dimensions: int, dtype: np.dtype[Any]) -> None:
    """Reject data that a shared array cannot hold."""
    if dimensions != 1 or dtype.kind not in "biuf":
        raise ProgramError(f"array {name!r} must be a one-dimensional array of numbers or booleans")


def distribute(comm: Comm, values: NDArray[Any], name: str, whole: bool | None) -> tuple[int, NDArray[Any]]:
    """Return the array's length and this rank's block of it. Collective."""
    is_compared = whole is not False and comm.size > 1 and not values.dtype.hasobject
    checksum = zlib.crc32(np.ascontiguousarray(values).view(np.uint8).data) if is_compared else 0
    summaries = comm.all_gather((values.shape, values.dtype, checksum))
    parts, are_equal = [summary[:2] for summary in summaries], len(set(summaries)) == 1
    for shape, kind in parts:
        require_vector(name, len(shape), kind)
    if whole:
        if not are_equal:
            raise ProgramError(f"array {name!r} has whole=True, so every rank must pass the same values")
        own = block(len(values), comm.size, comm.rank)
        return len(values), values[own.start : own.stop].copy()
    if is_compared and are_equal and (values != values[:1]).any():
        raise ProgramError(
            f"all {comm.size} ranks passed the same values, so the array would hold {comm.size} copies; "
            "pass whole=True to load them once, or whole=False if the copies are intended"
        )
    # An empty list has no type of its own.
    dtype = np.result_type(*([kind for shape, kind in parts if shape[0]] or [parts[0][1]]))
    rows = Blocks(comm, np.cumsum([0] + [shape[0] for shape, _ in parts]))
    return rows.total, rows.move(values.astype(dtype), blocks_of(comm, rows.total))
