"""Compare claimed lines and columns with derived ones, and name the first row of A that differs."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cgm.errors import WrongAnswer
from cgm.runtime import Blocks, sort
from cgm.runtime.transport import Array
from cgm.verify.claims import integers_of, require
from cgm.verify.joins.meetings import totals

_ROUNDING = 1e-9


def are_close(given: Array, right: Array, scale: Array | None = None) -> Array:
    """Integers must be equal. Floats may differ by the rounding of a sum as large as `scale`."""
    if "f" not in (given.dtype.kind, right.dtype.kind):
        return given == right
    with np.errstate(invalid="ignore"):
        error = np.abs(given.astype(float) - right.astype(float))
        is_near = error <= _ROUNDING * np.abs(right if scale is None else scale).astype(float)
    return (given == right) | (is_near & np.isfinite(error))


def require_rows(rows: Blocks, holds: Array, cause: str) -> None:
    require(rows.comm, holds, cause, lambda: [rows.indices()])


def require_one_each(blocks: Blocks, name: str, *columns: Any) -> None:
    with blocks.comm.agreeing():
        if any(len(column) != blocks.count for column in columns):
            raise WrongAnswer(f"{name} needs one value per line")


def require_column(rows: Blocks, name: str, given: Any, right: Array, scale: Array | None = None) -> None:
    """Raise unless a column with a value for each row is right."""
    require_one_each(rows, name, given)
    require_rows(rows, are_close(np.asarray(given), right, scale), f"this row's {name} is wrong")


def require_lines(
    rows: Blocks,
    u: Any,
    right_u: Array,
    exact: Mapping[str, tuple[Any, Array]],
    rounded: Mapping[str, tuple[Any, Array]] = {},
) -> int:
    """Raise unless the claimed lines are the derived ones, and return their number.

    Each named column is a pair: its claimed values, and its derived ones, which may lie on any ranks.
    """
    comm = rows.comm
    claimed, derived = Blocks.of(comm, len(u)), Blocks.of(comm, len(right_u))
    u = integers_of(claimed, u)
    require(comm, (u >= 0) & (u < rows.total), "a line names a row that does not exist")
    has_all = totals(rows, u) == totals(rows, right_u)
    require_rows(rows, has_all, "this row has too many or too few lines")
    require(comm, u == derived.move(right_u, claimed), "this row's lines are out of order", lambda: [u])
    for columns, agree in (exact, np.equal), (rounded, are_close):
        for name, (given, right) in columns.items():
            require_one_each(claimed, name, given)
            holds = agree(np.asarray(given), derived.move(right, claimed))
            require(comm, holds, f"a line of this row has the wrong {name}", lambda: [u])
    return claimed.total


def in_order(rows: Blocks, keys: int, *tables: tuple[Array, ...]) -> list[Array]:
    """The columns of several tables as one, sorted by the first `keys` of them."""
    columns = [np.concatenate(parts) for parts in zip(*tables)]
    order = sort(rows.comm, tuple(columns[:keys]))
    return [*order.keys, *map(order.forward, columns[keys:])]


def with_lone_rows(rows: Blocks, u: Array, v: Array, length: Array) -> list[Array]:
    """Sorted pairs, with a line of v = -1 and length 0 for each row that has none."""
    lone = rows.indices()[totals(rows, u) == 0]
    return in_order(
        rows, 2, (u, v, length), (lone, np.full_like(lone, -1), np.zeros(len(lone), length.dtype))
    )
