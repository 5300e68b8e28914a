"""The new columns of a derived result, and their missing values."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cgm.graphs.groups.byte_strings import Texts
from cgm.io.values.printing import Coded, Column, Decimals, Utc, as_texts, decimal_texts, short_floats


class Lacking(NamedTuple):
    """A column in which some values are missing, whatever it holds there."""

    column: Column
    is_missing: NDArray[np.bool_]


Values = Column | Lacking


def some_values(values: Any, lines: slice | NDArray[np.int64]) -> Any:
    if isinstance(values, Lacking):
        return Lacking(some_values(values.column, lines), values.is_missing[lines])
    if isinstance(values, Coded):
        return values._replace(codes=values.codes[lines])
    return (
        values._replace(values=values.values[lines]) if isinstance(values, Utc | Decimals) else values[lines]
    )


def bare(values: Values) -> Column:
    return values.column if isinstance(values, Lacking) else values


def kind_of_values(values: Values) -> str:
    """NumPy's letter for the values: "i" for integers, "f" for other numbers, "S" for text, or a time's."""
    column = bare(values)
    if isinstance(column, Texts | Coded):
        return "S"
    if isinstance(column, Decimals):
        return "f" if column.places else "i"
    kind = (column.values if isinstance(column, Utc) else column).dtype.kind
    return "i" if kind in "buO" else kind


def missing_in(values: Values) -> NDArray[np.bool_]:
    if isinstance(values, Lacking):
        return values.is_missing | missing_in(values.column)
    if isinstance(values, Texts | Coded):
        return as_texts(values).lengths == 0
    array = values.values if isinstance(values, Utc | Decimals) else values
    return np.isnan(array) if array.dtype.kind in "fmM" else np.zeros(len(array), bool)


def value_texts(values: Values, mark: str | None = None) -> Texts:
    """Each value in its shortest form, with this decimal mark. One that is missing is empty."""
    column, is_missing = bare(values), missing_in(values)
    if isinstance(column, Decimals):
        texts = decimal_texts(column, is_short=True) if column.places else as_texts(column.values)
    elif not isinstance(column, np.ndarray):
        texts = as_texts(column)
    elif column.dtype.kind == "f":
        texts = short_floats(column, b"")
    else:
        texts = as_texts(np.where(is_missing, 0, column) if column.dtype.kind == "m" else column)
    if mark == "," and kind_of_values(values) == "f":
        texts = Texts(np.where(texts.data == ord("."), np.uint8(ord(",")), texts.data), texts.offsets)
    if not is_missing.any():
        return texts
    return Texts.cut(texts.data, texts.offsets[:-1], texts.offsets[:-1] + texts.lengths * ~is_missing)


def filled(texts: Texts, is_missing: NDArray[np.bool_], filler: bytes) -> Texts:
    if not is_missing.any():
        return texts
    return Texts.concatenated([Texts.of([filler]), texts]).take((np.arange(len(texts)) + 1) * ~is_missing)


def repeated(text: bytes, count: int) -> Texts:
    return Texts(np.frombuffer(text * count, np.uint8), np.arange(count + 1) * len(text))


def json_values(values: Values) -> Texts:
    from cgm.io.formats.keyed.json_writer import json_strings

    texts = value_texts(values)
    return filled(
        texts if kind_of_values(values) in "if" else json_strings(texts), texts.lengths == 0, b"null"
    )
