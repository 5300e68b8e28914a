"""Validate the shape of an untrusted answer, and reject a wrong one on all ranks at once."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from cgm.errors import WrongAnswer
from cgm.runtime import Blocks, Comm, shift, sort
from cgm.runtime.transport import Array
from cgm.wording import count


def count_true(comm: Comm, mask: Array) -> int:
    """How many items of a distributed mask are true."""
    return int(comm.sum(int(np.count_nonzero(mask))))


def require(comm: Comm, holds: Array, cause: str, rows: Callable[[], Sequence[Array]] = tuple) -> None:
    """Raise unless a mask is all true on all ranks. `rows` is collective, and is called only on failure."""
    if not comm.max(not holds.all()):
        return
    columns = rows()
    with comm.agreeing():
        if not holds.all():
            raise WrongAnswer(cause, [column[holds.argmin()] for column in columns])


def require_fields(comm: Comm, claimed: Any, derived: Any, names: Sequence[str]) -> None:
    """Raise unless two records agree in these fields, on all ranks."""
    with comm.agreeing():
        for name in names:
            if differ(given := getattr(claimed, name), right := getattr(derived, name)):
                raise WrongAnswer(f"the answer gives {name} as {given}, but it is {right}")


def differ(given: Any, right: Any) -> Any:
    """`given != right`, but a sum of decimals may have more digits than the float that reports it."""
    if np.asarray(given).dtype.kind == "f" and np.asarray(right).dtype.kind == "i":
        return ~np.isclose(given, right, rtol=2**-51, atol=0)
    return given != right


def mask_of(rows: Blocks, answer: Any) -> Array:
    """An answer that must have one boolean per row."""
    return _column(rows.comm, answer, rows.count, "b", "boolean").astype(bool, copy=False)


def integers_of(rows: Blocks, answer: Any) -> Array:
    """An answer that must have one integer per row."""
    return _column(rows.comm, answer, rows.count, "iu", "integer").astype(np.int64, copy=False)


def pairs_of(comm: Comm, answer: Any) -> tuple[Array, Array]:
    """An answer that must be two integer columns of equal length."""
    first, second = answer
    entries = Blocks.of(comm, len(first))
    return integers_of(entries, first), integers_of(entries, second)


def _column(comm: Comm, answer: Any, length: int, kinds: str, noun: str) -> Array:
    column = np.asarray(answer)
    with comm.agreeing():
        if column.shape != (length,) or (length and column.dtype.kind not in kinds):
            found = f"an array of {column.dtype} with shape {column.shape}"
            raise WrongAnswer(f"rank {comm.rank} needs {count(length, noun)}, one per row, not {found}")
    return column


def aligned(comm: Comm, claimed: Any, derived: Blocks, noun: str) -> Array:
    """Redistribute a column of the claimed list like the derived list. Raise if their lengths differ."""
    claimed = np.asarray(claimed)
    layouts = comm.all_gather((len(claimed), claimed.dtype))
    blocks = Blocks(comm, np.cumsum([0, *(length for length, _ in layouts)]))
    if blocks.total != derived.total:
        raise WrongAnswer(f"the answer lists {count(blocks.total, noun)}, but there are {derived.total:,}")
    dtype = np.result_type(*[dtype for length, dtype in layouts if length] or [claimed.dtype])
    if dtype.hasobject:  # weights beyond 2^63 are Python integers, which are sent as decimal text
        return np.array(list(map(int, blocks.move(claimed.astype("S40"), derived))), object)
    return blocks.move(claimed.astype(dtype, copy=False), derived)


def certify(
    size: int, bound: Callable[[Array], int | None], answer: Array, solve: Callable[[], Array]
) -> None:
    """Find a witness that the optimum is `size`.

    `bound` builds a witness out of any set of rows, checks it, and returns its size. A greedy answer
    yields its own witness. For any other answer it is built from the solver's, and checked in the same way.
    """
    if bound(answer) == size:
        return
    proved = bound(solve())
    if proved is None:
        raise WrongAnswer("the answer is feasible, but no witness was found that it is optimal")
    if proved != size:
        raise not_optimal(size, proved)


def not_optimal(size: float, optimum: float) -> WrongAnswer:
    return WrongAnswer(
        f"the answer is feasible but not optimal: it has {size:,} where the best has {optimum:,}"
    )


class Classes:
    """Items regrouped by label, keeping their order. Labels that already ascend cost no sort."""

    def __init__(self, comm: Comm, labels: Array) -> None:
        self.comm = comm
        lowest = np.iinfo(np.int64).min
        before = shift(comm, labels, 1, lowest)
        self._sorted = sort(comm, labels) if comm.max(bool((labels < before).any())) else None
        if self._sorted is not None:
            labels = self._sorted.keys
            before = shift(comm, labels, 1, lowest)
        self.labels = labels
        self.heads = labels != before

    def forward(self, values: Array) -> Array:
        return values if self._sorted is None else self._sorted.forward(values)

    def back(self, values: Array) -> Array:
        return values if self._sorted is None else self._sorted.back(values)

    def neighbours(self, values: Array) -> list[Array]:
        """The values in the new order, as two arrays: each one's predecessor, and itself."""
        values = self.forward(values)
        return [shift(self.comm, values, 1, 0), values]

    def numbered(self) -> int:
        """How many classes there are. Their labels must be 0, 1, 2 and so on."""
        total = count_true(self.comm, self.heads)
        in_range = (self.labels >= 0) & (self.labels < total)
        require(self.comm, in_range, "the labels are not consecutive numbers from 0")
        return total
