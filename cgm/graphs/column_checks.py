"""Checks that every kind of input makes on its columns. Each is collective, and fails on all ranks."""

from typing import Any

import numpy as np

from cgm.errors import InputError
from cgm.runtime import Blocks, Comm
from cgm.runtime.transport import Array

_EXACT_IN_FLOAT = 2**53


def common_columns(comm: Comm, columns: dict[str, Any]) -> tuple[Blocks, list[Array]]:
    """The named columns in one dtype on all ranks (int64, float64 or times), and the rows' layout."""
    arrays = {name: np.asarray(column) for name, column in columns.items()}

    def describe() -> tuple[int, list[np.dtype]]:
        shapes = [array.shape for array in arrays.values()]
        if len(set(shapes)) > 1 or len(shapes[0]) != 1:
            raise InputError(f"{' and '.join(arrays)} must be 1-D and equally long, not of shapes {shapes}")
        return shapes[0][0], [array.dtype for array in arrays.values()]

    counts, offers = zip(*comm.all_gather_from(describe, "columns"))
    rows = Blocks(comm, np.cumsum([0, *counts]))

    # Ignore the dtype on a rank with no rows: np.array([]) is float, whatever the others hold.
    holders = np.flatnonzero(np.diff(rows.offsets)).tolist() or [0]
    dtype = _common_dtype(
        " and ".join(arrays), {dtype for rank in holders for dtype in offers[rank]}, rows.total
    )
    with comm.agreeing():
        converted = [_convert(rows, name, array, dtype) for name, array in arrays.items()]
    return rows, converted


def in_common_type(*sets: tuple[Blocks, list[Array]]) -> list[list[Array]]:
    """The starts and ends of two sets of rows, each as `common_columns` left them, in one dtype."""
    dtypes = {columns[0].dtype for rows, columns in sets if rows.total} or {sets[0][1][0].dtype}
    dtype = _common_dtype("the two sets of rows", dtypes, 1)
    converted = []
    for (rows, columns), name in zip(sets, ("a coordinate of the input", "a coordinate of the other rows")):
        try:
            with rows.comm.agreeing():
                converted.append([c if c.dtype == dtype else _convert(rows, name, c, dtype) for c in columns])
        except InputError as error:  # Its row number would be mistaken for a row of the main input.
            raise InputError(f"{error.cause}, in its row {error.rows[0]}") from None
    return converted


def refuse_rows(rows: Blocks, faulty: Array, cause: str) -> None:
    """Raise `InputError` for this rank's first faulty row. Local: call it within `Comm.agreeing`."""
    if faulty.any():
        raise InputError(cause, [rows.start + int(faulty.argmax())])


def _common_dtype(names: str, dtypes: set[np.dtype], rows: int) -> np.dtype:
    kinds = {dtype.kind for dtype in dtypes}
    if kinds in ({"M"}, {"m"}):
        return np.result_type(*dtypes)
    if kinds <= set("biu") or not rows:
        return np.dtype(np.int64)
    if kinds <= set("biuf"):
        return np.dtype(np.float64)
    found = " and ".join(sorted(map(str, dtypes)))
    raise InputError(f"{names} must hold 64-bit numbers only, or times only, not {found}")


def _convert(rows: Blocks, name: str, array: Array, dtype: np.dtype) -> Array:
    if not len(array):
        return np.empty(0, dtype)
    converted = np.ascontiguousarray(array, dtype)
    if array.dtype.kind in "fmM":
        refuse_rows(rows, np.isnan(array), f"{name} is missing")
    if array.dtype.kind in "iu" and dtype.kind == "f":
        inexact = (array > _EXACT_IN_FLOAT) | (array < -_EXACT_IN_FLOAT)
        refuse_rows(rows, inexact, f"{name} is too large an integer to compare exactly with floats")
    elif array.dtype == np.uint64:
        refuse_rows(rows, converted < 0, f"{name} does not fit in a signed 64-bit integer")
    elif array.dtype.kind in "mM" and array.dtype != dtype:
        refuse_rows(rows, converted.astype(array.dtype) != array, f"{name} is out of the range of {dtype}")
    return converted
