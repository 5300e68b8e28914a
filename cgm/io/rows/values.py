"""Get a column of a table that has already been read, as text or as numbers."""

from collections.abc import Iterator

import numpy as np

from cgm.errors import InputError
from cgm.graphs.groups.byte_strings import Texts
from cgm.io import limits
from cgm.io.compiled.number_kernels import read_floats, read_integers
from cgm.io.tables.columns import several_values
from cgm.io.tables.input_table import InputTable
from cgm.io.text.table import TextTable
from cgm.io.values.fields import field_text, is_missing, quoted
from cgm.io.values.numbers import ambiguous_mark, parse_number
from cgm.runtime.transport import Array
from cgm.sweep.parts import Parts


def column_texts(table: InputTable, columns: list[int], option: str) -> list[Parts[Texts]]:
    """This rank's fields in some columns. If no row has a key, the error names `option`. Collective."""
    comm, kept, sizes = (
        table.comm,
        [table.comm._store.list() for _ in columns],
        np.zeros(len(columns), np.int64),
    )
    table.check_unchanged()
    with comm.agreeing():
        for fields in table.fields(columns):
            sizes += [len(texts.data) for texts in fields]
            for own, texts in zip(kept, fields):
                own.append(texts)
    keys = table.dialect.keys if isinstance(table, TextTable) else None
    for column, size in zip(columns, comm.sum(sizes)):
        if keys and column >= keys.fixed_columns and table.rows.total and not size:
            cause = f"no row has a value under the {keys.noun} {table.columns.label(column)!r} for {option}"
            raise InputError(f"{table.name}: {cause}; {keys}")
    return [Parts(Texts.of([]), own.__iter__) for own in kept]


def as_numbers(table: InputTable, column: int, texts: Parts[Texts]) -> Parts[Array]:
    """Parse fields as integers if all ranks can, or else as floats with NaN if missing. Collective.

    Raises:
        InputError: with the first row whose field is not a number.
    """
    comm, integers = table.comm, table.comm._store.list(narrows=True)

    def are_integers() -> bool:
        for part in texts:
            values, others = integers_in(part)
            if len(others):
                return False
            integers.append(values)
        return True

    if all(comm.all_gather_from(are_integers)):
        return Parts(np.empty(0, np.int64), integers.__iter__)
    return Parts(np.empty(0), lambda: _floats(table, column, texts)).kept(comm, comm._store)


def integers_in(texts: Texts) -> tuple[Array, Array]:
    """The fields as integers, and the indices of those that are no plain integers."""
    unread, values = np.zeros(len(texts), np.uint8), np.empty(len(texts), np.int64)
    read_integers(*_padded(texts), unread, values, -1)
    return values, np.flatnonzero(unread)


def _padded(texts: Texts) -> tuple[Array, Array, Array]:
    return np.append(texts.data, np.zeros(limits.PADDING, np.uint8)), texts.offsets[:-1], texts.offsets[1:]


def _floats(table: InputTable, column: int, parts: Parts[Texts]) -> Iterator[Array]:
    mark, first_row = table.notation.mark, table.rows.start
    # In a file separated by semicolons, 1.234 may mean 1234.
    point = -1 if mark is None and "." in table.notation.doubted_marks else ord(mark or ".")
    for texts in parts:
        values, known = np.empty(len(texts)), dict[bytes, float]()
        read_floats(*_padded(texts), unread := np.zeros(len(texts), np.uint8), values, point)
        rows = np.flatnonzero(unread)
        for row, field in zip(rows.tolist(), texts.take(rows).tolist()):
            if field not in known:
                if b"," in field and table.columns.has_lists(column):
                    raise InputError(several_values(table.columns.label(column), field), [first_row + row])
                known[field] = _number(field_text(field), mark, table.columns.label(column), first_row + row)
            values[row] = known[field]
        first_row += len(texts)
        yield values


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
