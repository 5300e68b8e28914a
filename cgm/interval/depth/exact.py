"""Exact sums on one rank, so that the results do not depend on how the rows are split over the ranks."""

from collections.abc import Iterable, Sequence
from fractions import Fraction

import numpy as np

from cgm.interval.depth import kernels
from cgm.interval.exact_sums import Digits
from cgm.runtime.transport import Array
from cgm.runtime.words import words

Exact = tuple[Array, Fraction]
"""An array of Python integers, and their unit."""


def total(values: Array) -> Fraction:
    if _bound(values) * len(values) < 2**63:
        return Fraction(int(values.sum()))
    digits = Digits.local(values, is_signed=values.dtype.kind != "u")
    sums = (int(digit.sum()) for digit in digits.split(values))
    return sum((part * Fraction(2) ** place for part, place in zip(sums, digits.places)), Fraction())


def sums_by(codes: Array, values: Array, count: int) -> Array:
    """Sum the non-negative `values` by code. Column c has numbers that add up exactly to the sum for c.

    A float holds each of them.
    """
    width = 53 - len(values).bit_length()
    places: Sequence[int] = [0]
    parts: Iterable[Array] = [values]
    if 8 * values.itemsize > width:  # Narrower integers are a single digit.
        values = values if values.itemsize == 8 else values.astype(np.int64)
        digits = Digits.local(values, width)
        places, parts = digits.places, digits.split(values)
    sums = np.zeros((len(places), count), np.int64)
    for digit, target in zip(parts, sums):
        kernels.add_by(words(codes), words(digit), target)
    return sums if [*places] == [0] else np.ldexp(sums, np.array(places)[:, None])


def column_sums(values: Array) -> Array:
    """Like `sums_by`, for the columns of a table."""
    rows, columns = values.shape
    return sums_by(np.tile(np.arange(columns), rows), values.ravel(), columns)


def sums_of_products(left: Array, right: Array, firsts: Array) -> Exact:
    """Sum `left * right` over each segment that starts at one of `firsts`. No value may be negative."""
    if _greatest(left) * _greatest(right) * len(left) < 2**63:
        products = np.multiply(left, right, dtype=np.int64, casting="unsafe")
        return np.add.reduceat(products, firsts).astype(object), Fraction(1)
    left, right = (c.astype(np.int64) if c.itemsize < 8 else c for c in (left, right))
    width = (62 - len(left).bit_length()) // 2
    ours, theirs = Digits.local(left, width), Digits.local(right, width)
    factors = [(digit, place) for digit, place in zip(theirs.split(right), theirs.places) if digit.any()]
    lowest, sums = ours.places[-1] + theirs.places[-1], np.zeros(len(firsts), object)
    for digit, place in zip(ours.split(left), ours.places):
        for factor, power in factors if digit.any() else ():
            sums += np.add.reduceat(digit * factor, firsts).astype(object) << (place + power - lowest)
    return sums, Fraction(2) ** lowest


def _greatest(values: Array) -> int:
    """At least 1. Floats count as too large to be added as they are."""
    return 2**63 if values.dtype.kind == "f" else int(values.max(initial=1))


def _bound(values: Array) -> int:
    """The same of their magnitudes."""
    return max(_greatest(values), 0 if values.dtype.kind in "fu" else -int(values.min(initial=0)))


def as_floats(amount: Fraction) -> list[float]:
    """Floats that add up exactly to `amount`, which must itself be a sum of floats."""
    pieces = []
    while amount:
        pieces.append(float(amount))
        amount -= Fraction(pieces[-1])
    return pieces
