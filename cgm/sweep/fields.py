"""Rows as the integer fields that the runs pack: group, start, length, and any weight."""

import numpy as np

from cgm.runtime.packing import ANY, Field
from cgm.runtime.transport import Array
from cgm.sweep.rows import Rows

_MAGNITUDE = np.int64(2**63 - 1)


def key_fields(like: Rows) -> int:
    """The number of fields that rows are sorted by: the group, if any, and the start."""
    return 1 + (like.group is not None)


def to_fields(rows: Rows) -> list[Array]:
    """The rows as fields. A length needs fewer bits than an end; if it wraps, `from_fields` wraps it back."""
    start = _as_integers(rows.start)
    weight = None if rows.weight is None else _as_integers(rows.weight)
    fields = rows.group, start, _as_integers(rows.end) - start, weight
    return [field for field in fields if field is not None]


def from_fields(like: Rows, fields: list[Array]) -> Rows:
    """The inverse of `to_fields`. It overwrites `fields`."""
    group = None if like.group is None else fields[0]
    start, length, *rest = fields[key_fields(like) - 1 :]
    end = _from_integers(np.add(start, length, out=length), like.end.dtype)
    weight = None if like.weight is None else _from_integers(rest[0], like.weight.dtype)
    return Rows(group, _from_integers(start, like.start.dtype), end, weight, like.closed, like.gap)


def fields_of_unions(like: Rows, fields: list[Field]) -> list[Field]:
    """Bounds on the group, start and length of any union of rows that are within `fields`."""
    *group, start, length = fields[: key_fields(like) + 1]
    longest = start.high - start.low + length.high
    may_wrap = length.low < 0 or longest >= 2**63
    return [*group, start, ANY if may_wrap else Field(0, longest)]


def _as_integers(values: Array) -> Array:
    """Map values to int64, preserving their order. A float keeps all its bits, even the sign of a zero."""
    bits = values.view(np.int64)
    is_in_order = values.dtype.kind != "f" or bits.min(initial=0) >= 0
    return bits if is_in_order else bits ^ (bits >> 63 & _MAGNITUDE)


def _from_integers(integers: Array, dtype: np.dtype) -> Array:
    return _as_integers(integers.view(dtype)).view(dtype)
