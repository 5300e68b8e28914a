"""Prefix and suffix scans by one total exchange: share each rank's total, then scan from the carry."""

from typing import Any, Literal

import numpy as np

from cgm.runtime import scan_kernels
from cgm.runtime.blocks import Blocks
from cgm.runtime.comm import Comm
from cgm.runtime.transport import Array

Operation = Literal["sum", "min", "max"]
UFUNCS: dict[str, np.ufunc] = {"sum": np.add, "min": np.minimum, "max": np.maximum}


def prefix(
    comm: Comm, values: Array, op: Operation = "sum", exclusive: bool = False, heads: Array | None = None
) -> Array:
    """Return the running sum, minimum or maximum of a distributed array. One round.

    Results are 64 bits wide. Sums of floats round differently on different numbers of ranks.

    Args:
        comm: the ranks.
        values: this rank's block of the array.
        op: "sum", "min" or "max".
        exclusive: leave out the item itself, and start from the identity: 0 for "sum", the largest value of
            the result's dtype for "min", and the smallest for "max".
        heads: a mask of the items at which the scan restarts.

    Examples:
        >>> from cgm.runtime import world
        >>> prefix(world(), np.array([1, 2, 3, 4]), heads=np.array([True, False, True, False])).tolist()
        [1, 3, 3, 7]
    """
    return _scan(comm, values, op, exclusive, heads, step=1)


def suffix(
    comm: Comm, values: Array, op: Operation = "sum", exclusive: bool = False, tails: Array | None = None
) -> Array:
    """Return the running sum, minimum or maximum of a distributed array, from right to left. One round.

    This mirrors `prefix`: each item is combined with those after it, up to the next item at which the mask
    `tails` is true.

    Examples:
        >>> from cgm.runtime import world
        >>> suffix(world(), np.array([4, 1, 3]), "min").tolist()
        [1, 1, 3]
    """
    return _scan(comm, values, op, exclusive, tails, step=-1)


def prefix_owner(
    comm: Comm, values: Array, op: Literal["min", "max"], heads: Array | None = None
) -> tuple[Array, Array]:
    """Return the prefix minima or maxima, and the global index of each. Ties go to the lowest index.

    Examples:
        >>> from cgm.runtime import world
        >>> prefix_owner(world(), np.array([2, 5, 5, 1]), "max")
        (array([2, 5, 5, 5]), array([0, 1, 1, 1]))
    """
    best = prefix(comm, values, op, heads=heads)
    leads = best != prefix(comm, values, op, exclusive=True, heads=heads)
    if heads is not None:
        leads |= heads
    return best, prefix(comm, Blocks.of(comm, len(values)).indices() * leads, "max")


def suffix_owner(
    comm: Comm, values: Array, op: Literal["min", "max"], tails: Array | None = None
) -> tuple[Array, Array]:
    """Return the suffix minima or maxima, and the global index of each. Ties go to the lowest index."""
    best = suffix(comm, values, op, tails=tails)
    blocks = Blocks.of(comm, len(values))
    return best, suffix(comm, np.where(values == best, blocks.indices(), blocks.total), "min")


def shift(comm: Comm, values: Array, by: Literal[1, -1], fill: Any) -> Array:
    """Return each item's predecessor (`by=1`) or successor (`by=-1`), or `fill` if it has none. One round.

    Examples:
        >>> from cgm.runtime import world
        >>> shift(world(), np.array([7, 8, 9]), 1, fill=0).tolist()
        [0, 7, 8]
    """
    values, edges = comm._summaries(values, lambda own: own[::by][-1] if len(own) else None, "shift")
    shifted = np.empty_like(values)
    source, target = values[::by], shifted[::by]
    target[1:] = source[:-1]
    target[:1] = next((edge for edge in reversed(_passed(comm, edges, by)) if edge is not None), fill)
    return shifted


def _passed(comm: Comm, by_rank: list[Any], step: int) -> list[Any]:
    """The items of the ranks that come before this one in the scan's direction."""
    return by_rank[: comm.rank] if step == 1 else by_rank[: comm.rank : -1]


def _scan(comm: Comm, values: Array, op: Operation, exclusive: bool, heads: Array | None, step: int) -> Array:
    if heads is not None and len(heads) != len(values):
        raise ValueError("the mask of segments must be as long as the values")
    flags = np.empty(0, bool) if heads is None else heads.astype(bool, copy=False)[::step]
    given, summaries = comm._summaries(values, lambda own: _summary(comm, own, flags, op, step), "scan")
    values = _as_numbers(given)
    dtype, identity = _accumulator(values.dtype, op)
    carry = identity
    for restarted, passed in filter(None, _passed(comm, summaries, step)):
        carry = passed if restarted else UFUNCS[op](carry, passed, dtype=dtype)
    totals = np.empty(len(values), dtype)
    if values.dtype == bool and op == "sum" and heads is None:
        scan_kernels.count(values.view(np.uint8)[::step], exclusive, carry, totals[::step])
    else:
        seeds, code = np.array([carry, identity], dtype), list(UFUNCS).index(op)
        numbers = values.astype(dtype, copy=False)[::step]
        scan_kernels.scan(numbers, flags.view(np.uint8), code, exclusive, seeds, totals[::step])
    return totals if values is given else totals.view(given.dtype)


def _as_numbers(values: Array) -> Array:
    return values.view(np.int64) if values.dtype.kind in "mM" else values


def _summary(comm: Comm, values: Array, heads: Array, op: Operation, step: int) -> tuple[bool, Any] | None:
    """Whether the scan restarts on this rank, and its total since then. `heads` is in scan order."""
    if not len(values) or comm.rank == range(comm.size)[::step][-1]:  # no rank comes after the last
        return None
    values, restarts = _as_numbers(values)[::step], bool(heads.any())
    dtype, identity = _accumulator(values.dtype, op)
    if restarts:
        values = values[len(values) - 1 - int(heads[::-1].argmax()) :]
    if values.dtype == bool and op == "sum":
        return restarts, int(np.count_nonzero(values[::step]))
    return restarts, dtype(UFUNCS[op].reduce(values[::step], dtype=dtype, initial=identity)).item()


def _accumulator(given: np.dtype, op: Operation) -> tuple[Any, Any]:
    """The type that a scan works in, and its identity."""
    dtype: Any = np.float64 if given.kind == "f" else np.uint64 if given == np.uint64 else np.int64
    low, high = (-np.inf, np.inf) if given.kind == "f" else (np.iinfo(dtype).min, np.iinfo(dtype).max)
    return dtype, {"sum": 0, "min": high, "max": low}[op]
