"""Get a column of a table that has already been read, as text or as numbers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cgm.graphs.groups.byte_strings import Texts
from cgm.io import limits
from cgm.io.compiled.number_kernels import read_floats, read_integers
from cgm.io.tables.input_table import InputTable
from cgm.io.text.table import TextTable
from cgm.io.values.fields import field_text, is_missing, quoted
from cgm.io.values.numbers import ambiguous_mark, parse_number
from cgm.runtime import InputError


def column_texts(table: InputTable, column: int, option: str) -> Texts:
    """This rank's fields in a column. If no row has the key, the error names `option`. Collective."""
    table.check_unchanged()
    with table.comm.agreeing():
        texts = Texts.concatenated([Texts.of([]), *(fields for (fields,) in table.fields([column]))])
    keys = table.dialect.keys if isinstance(table, TextTable) else None
    if keys and column >= keys.fixed_columns and table.rows.total and not table.comm.max(len(texts.data)):
        cause = f"no row has a value under the {keys.noun} {table.columns.label(column)!r} for {option}"
        raise InputError(f"{table.name}: {cause}; {keys}")
    return texts


def as_numbers(table: InputTable, column: int, texts: Texts) -> NDArray[Any]:
    """Parse fields as integers if all ranks can, or else as floats with NaN if missing. Collective.

    Raises:
        InputError: with the first row whose field is not a number.
    """
    mark, data = table.notation.mark, np.append(texts.data, np.zeros(limits.PADDING, np.uint8))
    fields = data, texts.offsets[:-1], texts.offsets[1:]
    values: NDArray[Any] = np.empty(len(texts), np.int64)
    read_integers(*fields, unread := np.zeros(len(texts), np.uint8), values, -1)
    if not table.comm.max(bool(unread.any())):
        return values

    # In a file separated by semicolons, 1.234 may mean 1234.
    is_in_doubt = mark is None and "." in table.notation.doubted_marks
    values = np.empty(len(texts))
    read_floats(
        *fields, unread := np.zeros(len(texts), np.uint8), values, -1 if is_in_doubt else ord(mark or ".")
    )
    known: dict[bytes, float] = {}
    rows = np.flatnonzero(unread)
    with table.comm.agreeing():
        for row, field in zip(rows.tolist(), texts.take(rows).tolist()):
            if field not in known:
                known[field] = _number(
                    field_text(field), mark, table.columns.label(column), table.rows.start + row
                )
            values[row] = known[field]
    return values


def _number(text: str, mark: str | None, name: str, row: int) -> float:
    if is_missing(text):
        return np.nan
    number = parse_number(text, mark or ".")
    if mark is None and (ambiguous_mark(text) or (number is None and parse_number(text, ","))):
        raise InputError(
            f"{name} is {quoted(text)}; set the decimal mark with --decimal , or --decimal .", [row]
        )
    if number is None or np.isinf(number.nearest_float()):
        raise InputError(f"{name} is {quoted(text)}, which is not a number", [row])
    return number.nearest_float()
