"""Sums of weights without rounding or overflow, so that they are the same on any number of ranks.

Each weight is split into digits, in a base small enough that the sum of n digits fits in 64 bits. Typical
integers need one digit, and typical floats two.
"""

from collections.abc import Iterator

import numpy as np

from cgm.errors import InputError
from cgm.graphs.sorted_rows import group_edges
from cgm.runtime import Blocks, Comm, prefix, suffix
from cgm.runtime.startup import alone
from cgm.runtime.transport import Array

_MANTISSA_BITS = 53
_LOWEST_EXPONENT = -1074


class Digits:
    """The base and the digit positions for a set of weights, agreed on by all ranks.

    Args:
        width: the maximum number of bits per digit.
        is_signed: whether weights may be negative. The digits of a negative weight are negative too.
    """

    def __init__(
        self, rows: Blocks, weights: Array, width: int = _MANTISSA_BITS, is_signed: bool = False
    ) -> None:
        self._comm, self._is_float, self._is_signed = rows.comm, weights.dtype.kind == "f", is_signed
        self.width = min(62 - rows.total.bit_length(), width)
        weights = self._magnitudes(weights)
        largest = self._comm.max(weights.max(initial=0).item())
        if self._is_float:
            smallest = self._comm.min(float(weights.min(initial=largest, where=weights > 0)))
            lowest = max(int(np.frexp(smallest)[1]) - _MANTISSA_BITS, _LOWEST_EXPONENT)
            highest = int(np.frexp(largest)[1])
        else:
            lowest, highest = 0, max(1, largest.bit_length())
        self.places = range(lowest, highest, self.width)[::-1]
        """For each digit, the exponent e of its place value 2^e."""

    @classmethod
    def local(cls, weights: Array, width: int = _MANTISSA_BITS, is_signed: bool = False) -> "Digits":
        """For sums that stay on this rank."""
        return cls(Blocks.even(alone(), len(weights)), weights, width, is_signed)

    def split(self, weights: Array) -> Iterator[Array]:
        """The weights' digits, the most significant first."""
        signs = np.sign(weights).astype(np.int64) if self._is_signed else None
        weights = self._magnitudes(weights)
        for place in self.places:
            if self._is_float:
                digit = np.floor(np.ldexp(weights, -place))
                weights = weights - np.ldexp(digit, place)
                digit = digit.astype(np.int64)
            elif len(self.places) == 1:
                digit = weights.view(np.int64)
            else:
                digit = ((weights >> place) & ((1 << self.width) - 1)).view(np.int64)
            yield digit if signs is None else digit * signs

    def carry(self, sums: list[Array]) -> list[Array]:
        """Propagate the carries between sums of digits, in place, so that they compare digit by digit."""
        for low in reversed(range(1, len(sums))):
            sums[low - 1] += sums[low] >> self.width
            sums[low] &= (1 << self.width) - 1
        return sums

    def join(self, sums: list[Array]) -> Array:
        """Convert carried sums to numbers: floats, int64, or Python integers if int64 would overflow."""
        if self._is_float:
            with np.errstate(over="ignore"):
                totals = self._nearest_floats(sums)
            if self._comm.max(bool(np.isinf(totals).any())):
                raise InputError("the weights add up to more than a float can hold; scale them down")
            return totals
        fits = self._comm.max(int(abs(sums[0]).max(initial=0))).bit_length() + self.places[0] < 64
        return np.sum(
            [digit.astype(np.int64 if fits else object) << place for digit, place in zip(sums, self.places)],
            axis=0,
        )

    def exactly(self, sums: list[int]) -> int:
        """One carried sum as an exact integer, for comparisons. For floats the unit is 2^-1074."""
        unit = _LOWEST_EXPONENT if self._is_float else 0
        return sum(digit << (place - unit) for digit, place in zip(sums, self.places))

    def _magnitudes(self, weights: Array) -> Array:
        if not self._is_signed:
            return weights
        return abs(weights) if self._is_float else abs(weights).view(np.uint64)

    def _nearest_floats(self, sums: list[Array]) -> Array:
        """Round once, so that the base does not affect the result: keep 61 leading bits and a sticky bit."""
        leading, place = sums[0], np.full(len(sums[0]), self.places[0])
        for digit in sums[1:]:
            room = np.clip(62 - np.frexp(leading.astype(np.float64))[1].astype(np.int64), 0, self.width)
            dropped = self.width - room
            leading = (leading << room) | (digit >> dropped) | ((digit & ((1 << dropped) - 1)) != 0)
            place -= room
        return np.ldexp(leading.astype(np.float64), place)


def total_of(rows: Blocks, weights: Array) -> int | float:
    """The sum over all ranks."""
    digits = Digits(rows, weights)
    sums = rows.comm.sum(np.array([[digit.sum()] for digit in digits.split(weights)]))
    return digits.join(digits.carry([*sums])).tolist()[0]


def first_greatest(comm: Comm, sums: list[Array], group: Array) -> Array:
    """The mask of the first maximum of the carried sums in each run of equal `group`."""
    heads, tails = group_edges(comm, group)
    best = np.ones(len(group), bool)
    for digit in sums:
        running = prefix(comm, digit * best, "max", heads=heads)
        best &= digit == suffix(comm, running, "max", tails=tails)
    return best & (prefix(comm, best, heads=heads) == 1)
