"""Records stored as several arrays of equal length, and the helpers that all primitives share."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, TypeVar, cast

import numpy as np

from pram.machine import ProgramError, Register, Shared, where
from pram.machine.register import Operand, Scalar

NIL = -1
"""The null pointer: the address that stands for no cell."""

Arrays = tuple[Shared, ...]
Record = tuple[Register, ...]
# One array or a tuple of them. A primitive returns the same shape that it was given.
Fields = TypeVar("Fields", bound=Shared | Arrays)
# An associative operation on two registers, or on two tuples of registers.
Operation = Callable[[Any, Any], Any]
Combine = Callable[[Record, Record], Record]

_NAMED: dict[str, np.ufunc] = {"sum": np.add, "min": np.minimum, "max": np.maximum}


def log_length(n: int) -> int:
    """Return ceil(log2 n), and at least 1."""
    return max(1, (n - 1).bit_length())


def arrays_of(fields: Shared | Arrays, *companions: Shared | None) -> Arrays:
    """Return the fields as a tuple, having checked that they and `companions` are equally long."""
    arrays = (fields,) if isinstance(fields, Shared) else tuple(fields)
    lengths = {len(array) for array in (*arrays, *companions) if array is not None}
    if len(lengths) != 1:
        raise ProgramError(f"expected arrays of the same length, but got lengths {sorted(lengths)}")
    return arrays


def shaped_like(fields: Fields, arrays: Arrays) -> Fields:
    """Undo `arrays_of`."""
    return cast("Fields", arrays[0] if isinstance(fields, Shared) else arrays)


def operands(fields: Shared | Arrays, op: Operation | str) -> tuple[Arrays, Combine]:
    """Return the arrays to fold, and `op` as a function of two records.

    A name or a ufunc acts on each field separately. Sums are taken in 64 bits.
    """
    arrays = arrays_of(fields)
    if isinstance(op, str) and op not in _NAMED:
        raise ProgramError(f"unknown operation {op!r}: give a function, or one of {list(_NAMED)}")
    function: Operation = _NAMED[op] if isinstance(op, str) else op
    if function is np.add:
        arrays = tuple(map(_widened, arrays))
    if isinstance(fields, Shared) or isinstance(function, np.ufunc):
        return arrays, lambda left, right: tuple(map(function, left, right))
    return arrays, lambda left, right: tuple(function(left, right))


def _widened(array: Shared) -> Shared:
    if array.dtype.kind == "f" or array.dtype.itemsize == 8:
        return array
    return array.machine.tabulate(len(array), lambda i: array[i].astype(np.int64), array.name)


def extreme(array: Shared, *, largest: bool) -> Scalar:
    """Return the largest or the smallest value that a cell of `array` can hold."""
    if array.dtype.kind == "b":
        return largest
    if array.dtype.kind == "f":
        return np.inf if largest else -np.inf
    return np.iinfo(array.dtype).max if largest else np.iinfo(array.dtype).min


def neutral(op: Operation | str, arrays: Arrays, given: Any) -> tuple[Scalar, ...]:
    """Return the identity of `op`: `given`, or else the known identity of a named operation."""
    if given is not None:
        return given if isinstance(given, tuple) else (given,) * len(arrays)
    function = _NAMED.get(op) if isinstance(op, str) else op
    if function is np.add:
        return (0,) * len(arrays)
    if function in (np.minimum, np.maximum):
        return tuple(extreme(array, largest=function is np.minimum) for array in arrays)
    raise ProgramError("the identity of this operation is unknown: pass it as identity=")


def allocate(arrays: Arrays, length: int) -> Arrays:
    """Return zeroed arrays of the same types."""
    return tuple(array.machine.array(length, array.dtype, name=array.name) for array in arrays)


def read(arrays: Arrays, address: Operand) -> Record:
    """Read one record."""
    return tuple(array[address] for array in arrays)


def read_if(condition: Register, arrays: Arrays, address: Operand) -> Record:
    """Read one record in the processors whose `condition` is true. The others get zeros."""
    cell = where(condition, address, -1)
    return tuple(array.get(cell, 0) for array in arrays)


def write(arrays: Arrays, address: Operand, record: Sequence[Operand]) -> None:
    """Write one record."""
    for array, value in zip(arrays, record, strict=True):
        array[address] = value


def choose(condition: Register, if_true: Sequence[Operand], if_false: Sequence[Operand]) -> Record:
    """Choose between two records."""
    return tuple(where(condition, x, y) for x, y in zip(if_true, if_false, strict=True))


def precedes(left: Record, right: Record) -> Register:
    """Return whether `left` comes strictly before `right`, comparing field by field."""
    before = left[-1] < right[-1]
    for x, y in zip(left[-2::-1], right[-2::-1], strict=True):
        before = (x < y) | ((x == y) & before)
    return before
