"""The operations of `aggregate`. Each folds the rows of a component into a few items, in any grouping."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from cgm.graphs.decimals import from_units, places_for, units_of
from cgm.graphs.groups.byte_strings import Texts
from cgm.graphs.groups.kernels import NameTable
from cgm.graphs.groups.numbering import canonical, intern
from cgm.interval.exact_sums import Digits
from cgm.runtime import Blocks, Comm
from cgm.runtime.startup import alone
from cgm.runtime.transport import Array
from cgm.sweep.parts import Parts, some

OF_NUMBERS = ("sum", "min", "max", "mean", "weighted-mean")
OPERATIONS = (*OF_NUMBERS, "first", "last", "list", "distinct", "count-distinct")
_MANTISSA_BITS = 53
_LOWEST_EXPONENT = -1073  # as np.frexp gives it


class Folded(NamedTuple):
    """What is kept of some consecutive sets of rows."""

    counts: Array
    """The number of items of each set."""
    columns: tuple[Any, ...]

    def of(self, first: int, stop: int | None) -> "Folded":
        """Some of the sets."""
        begin, counts = int(self.counts[:first].sum()), self.counts[first:stop]
        return Folded(counts, some(self.columns, slice(begin, begin + int(counts.sum()))))


class Aggregator(ABC):
    needs_lengths = False
    """Whether `items` uses the lengths."""

    def __init__(self, values: Parts[Any]) -> None:
        self.blank = values.blank

    def items(self, values: Any, lengths: Array | None = None) -> Folded:
        """Each row as a set of its own. The lengths are integers in all calls, or floats in all."""
        return Folded(np.ones(len(values), np.int64), (values,))

    def folded(self, items: Folded, sets: Array) -> Folded:
        """Unite the first `sets[0]` sets, then the next `sets[1]`, and so on. None of these may be 0."""
        return self._folded(items, np.cumsum(sets) - sets)

    @abstractmethod
    def _folded(self, items: Folded, heads: Array) -> Folded: ...

    def finished(self, items: Folded) -> Any:
        """The value of each set."""
        return items.columns[0]


def operation_on(comm: Comm, values: Parts[Any], name: str) -> Aggregator:
    """Collective, since a sum first agrees on its digits."""
    if name in ("sum", "mean"):
        return _Sum(comm, values, is_mean=name == "mean")
    if name == "weighted-mean":
        return _WeightedMean(comm, values)
    if name == "count-distinct":
        return _DistinctCount(values)
    if name in ("min", "max"):
        return _Extreme(values, np.fmin if name == "min" else np.fmax)
    return _End(values, name == "last") if name in ("first", "last") else _List(values, name == "distinct")


def _one_each(*columns: Any) -> Folded:
    return Folded(np.ones(len(columns[0]), np.int64), columns)


class _End(Aggregator):
    def __init__(self, values: Parts[Any], is_last: bool) -> None:
        super().__init__(values)
        self._is_last = is_last

    def _folded(self, items: Folded, heads: Array) -> Folded:
        rows, (values,) = (
            np.append(heads[1:], len(items.counts)) - 1 if self._is_last else heads,
            items.columns,
        )
        return _one_each(values.take(rows) if isinstance(values, Texts) else values[rows])


class _Extreme(Aggregator):
    def __init__(self, values: Parts[Array], choose: np.ufunc) -> None:
        super().__init__(values)
        self._choose = choose

    def items(self, values: Array, lengths: Array | None = None) -> Folded:
        return _one_each(values + 0 if values.dtype.kind == "f" else values)  # which turns -0 into 0

    def _folded(self, items: Folded, heads: Array) -> Folded:
        return _one_each(self._choose.reduceat(items.columns[0], heads))


class _List(Aggregator):
    def __init__(self, values: Parts[Texts], is_distinct: bool) -> None:
        super().__init__(values)
        self._is_distinct = is_distinct

    def _folded(self, items: Folded, heads: Array) -> Folded:
        counts, (texts,) = np.add.reduceat(items.counts, heads), items.columns
        if not self._is_distinct:
            return Folded(counts, (texts,))
        owners = np.repeat(np.arange(len(counts)), counts)
        _, firsts = np.unique(owners * len(texts) + intern(NameTable(), canonical(texts)), return_index=True)
        firsts.sort()
        return Folded(np.bincount(owners[firsts]), (texts.take(firsts),))

    def finished(self, items: Folded) -> Any:
        listed, stops = Texts.join([*items.columns], b"", b","), np.cumsum(items.counts)
        return Texts.cut(listed.data, listed.offsets[stops - items.counts], listed.offsets[stops] - 1)


class _DistinctCount(_List):
    """An empty field or a dot is no value."""

    def __init__(self, values: Parts[Texts]) -> None:
        super().__init__(values, is_distinct=True)

    def finished(self, items: Folded) -> Array:
        (texts,), owners = items.columns, np.repeat(np.arange(len(items.counts)), items.counts)
        is_value, single = texts.lengths > 0, np.flatnonzero(texts.lengths == 1)
        is_value[single] = texts.data[texts.offsets[single]] != ord(".")
        return np.bincount(owners[is_value], minlength=len(items.counts))


class _Sum(Aggregator):
    """The items are the number of values, and the sum of each of their digits."""

    def __init__(self, comm: Comm, values: Parts[Array], is_mean: bool) -> None:
        super().__init__(values)
        self._is_mean, self._places = is_mean, _decimal_places(comm, values)

        def extremes() -> tuple[int, Array]:
            found = [self._exact(self.blank)]
            for numbers in map(self._exact, values):
                tiniest = abs(numbers[numbers != 0]).min(initial=np.inf) if numbers.dtype.kind == "f" else 0
                bounds = [numbers.min(), numbers.max(), *[tiniest] * bool(0 < tiniest < np.inf)]
                found.append(np.array(bounds, numbers.dtype))
            return values.length(), np.concatenate(found)

        counts, bounds = zip(*comm.all_gather_from(extremes, "digits"))
        self._digits = Digits(Blocks.even(alone(), sum(counts)), np.concatenate(bounds), is_signed=True)

    def _exact(self, values: Array) -> Any:
        present = np.nan_to_num(values) if values.dtype.kind == "f" else values
        return units_of(present, self._places) if self._places else present

    def items(self, values: Array, lengths: Array | None = None) -> Folded:
        is_present = ~np.isnan(values) if values.dtype.kind == "f" else np.ones(len(values), bool)
        return _one_each(is_present.astype(np.int64), *self._digits.split(self._exact(values)))

    def _folded(self, items: Folded, heads: Array) -> Folded:
        return _one_each(*(np.add.reduceat(column, heads) for column in items.columns))

    def finished(self, items: Folded) -> Array:
        count, *digits = items.columns
        found = self._digits.join(self._digits.carry([*map(np.copy, digits)]))
        if self._is_mean:
            found = (found / (np.maximum(count, 1) * float(10**self._places))).astype(np.float64)
        else:
            found = from_units(found, self._places)
        return np.where(count == 0, np.nan, found) if found.dtype.kind == "f" else found


class _WeightedMean(Aggregator):
    """The items are the sum of the lengths, and that of their products with the values.

    Both are exact: int64 where that holds them, and else Python integers. Only the quotient is rounded.
    """

    needs_lengths = True

    def __init__(self, comm: Comm, values: Parts[Array]) -> None:
        super().__init__(values)
        self._places, self._exponent = _decimal_places(comm, values), _MANTISSA_BITS
        if values.blank.dtype.kind == "f" and not self._places:
            exponents = (int(np.frexp(np.nan_to_num(part))[1].min()) for part in values)
            self._exponent = min(comm.all_gather_from(lambda: min([0, *exponents]), "digits"))

    def items(self, values: Array, lengths: Array | None = None) -> Folded:
        if lengths is None:
            assert not len(values)
            lengths = np.empty(0, np.int64)
        if lengths.dtype.kind == "f":
            lengths = _as_integers(lengths, _LOWEST_EXPONENT)
        if values.dtype.kind == "f":
            lengths, present = np.where(np.isnan(values), 0, lengths), np.nan_to_num(values)
            units = units_of(present, self._places) if self._places else None
            values = _as_integers(present, self._exponent) if units is None else units
        lengths = _with_room(lengths, _largest(values))
        return _one_each(lengths, lengths * values.astype(lengths.dtype))

    def _folded(self, items: Folded, heads: Array) -> Folded:
        most = _largest(np.diff(heads, append=len(items.counts)))
        return _one_each(*(np.add.reduceat(_with_room(column, most), heads) for column in items.columns))

    def finished(self, items: Folded) -> Array:
        lengths, products = items.columns
        unit = 10**self._places << (_MANTISSA_BITS - self._exponent)
        dtype = np.int64 if max(_largest(products), _largest(lengths) * unit) < 2**_MANTISSA_BITS else object
        means = products.astype(dtype) / (np.maximum(lengths, 1).astype(dtype) * unit)
        return np.where(lengths == 0, np.nan, means.astype(np.float64))


def _largest(integers: Array) -> int:
    """The greatest magnitude, and at least 1."""
    return max(int(integers.max(initial=1)), -int(integers.min(initial=0)))


def _with_room(integers: Array, factor: int) -> Array:
    """In a type that holds them times `factor`."""
    fits = integers.dtype != object and _largest(integers) * factor < 2**63
    return integers.astype(np.int64 if fits else object, copy=False)


def _as_integers(floats: Array, lowest_exponent: int) -> Array:
    """Python integers, in units of the last bit of a float with that exponent."""
    fractions, exponents = np.frexp(floats.astype(np.float64))
    mantissas = np.ldexp(fractions, _MANTISSA_BITS).astype(np.int64)
    return mantissas.astype(object) << (exponents - lowest_exponent).astype(object)


def _decimal_places(comm: Comm, values: Parts[Array]) -> int:
    """The places in which all floats on all ranks are decimals, or 0."""
    if values.blank.dtype.kind != "f":
        return 0
    values = values.each(np.nan_to_num)
    needed = set().union(*comm.all_gather_from(lambda: {places_for([part]) for part in values}, "decimals"))
    if None in needed:
        return 0
    places = max(filter(None, needed), default=0)
    fit = comm.all_gather_from(lambda: all(units_of(part, places) is not None for part in values), "decimals")
    return places if all(fit) else 0
