"""Write columns of values as lines of text: results that are not rows of the input."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cgm.graphs.groups.byte_strings import Texts
from cgm.io.compiled import write_kernels
from cgm.io.files.output import Output
from cgm.io.limits import PADDING
from cgm.io.options import TAB_SUFFIXES
from cgm.io.values.printing import (
    Coded,
    Column,
    Decimals,
    as_texts,
    decimal_texts,
    digits_in,
    formulas_in,
    length_of,
    short_floats,
    with_quotes,
)
from cgm.runtime import sizes

ColumnParts = Callable[[], Iterator[Mapping[str, Column]]]
"""A function that yields this rank's rows of a table, in at least one part. It is called for each pass."""

_LONGEST_INTEGER = len(str(-(2**63)))

_Fields = NDArray[np.int64] | Texts | Coded


def default_delimiter(out: Output) -> str:
    return "\t" if out.suffix in TAB_SUFFIXES else ","


def header_line(out: Output, names: Iterable[str], separator: bytes) -> bytes:
    texts = Texts.of(name.encode(errors="surrogateescape") for name in names)
    return separator.join(with_quotes(guarded(out, texts), separator).tolist()) + b"\n"


def guarded(out: Output, texts: Texts, used: NDArray[np.int64] | None = None) -> Texts:
    """Escape the spreadsheet formulas among the `used` texts if `out` asks for it, or note one."""
    found = formulas_in(texts)
    if len(found) and used is not None:
        found = found[np.isin(found, used)]
    if not len(found):
        return texts
    formulas = texts.take(found).tolist()
    if out.escapes_formulas:
        return texts.replaced(found, (b"'" + formula for formula in formulas))
    if out.escapes_formulas is None:
        out.formula = min(out.formula or formulas[0], *formulas)
    return texts


class LineStyle(NamedTuple):
    """How to write columns as lines. Floats read back exactly, and times are in ISO 8601."""

    delimiter: str | None = None
    """By default, the one that suits the result's name."""
    header: bool = True
    quoted: bool = True
    """Whether text that needs quotes gets them."""
    is_for_spreadsheets: bool = True
    """Whether to look for formulas."""
    missing: bytes | None = None
    """The field for a NaN or an empty text. If it is set, a whole float is written as an integer."""

    def write(self, out: Output, parts: ColumnParts) -> None:
        """Append each rank's rows to `out`, under a header that is written once. Collective."""
        first = next(parts())
        heading = self._heading(out, first)

        def tables() -> Iterator[list[_Fields]]:
            return (self._prepared(out, part) for part in parts())

        lines = chain([heading], (piece for fields in tables() for piece in self._lines(out, fields)))
        if out.comm.min(all(map(_has_plain_size, first.values()))):
            out.write_pieces(lines, lambda: len(heading) + sum(map(_size, tables())))
        else:
            out.write_unsized(lines)

    def _heading(self, out: Output, names: Iterable[str]) -> bytes:
        is_first = self.header and not out.has_header and out.comm.rank == 0
        out.has_header = True
        return header_line(out, names, self._separator(out)) if is_first else b""

    def _separator(self, out: Output) -> bytes:
        return (self.delimiter or default_delimiter(out)).encode()

    def _prepared(self, out: Output, columns: Mapping[str, Column]) -> list[_Fields]:
        """Format the columns, except integers, whose size is known without formatting them."""

        def fields(column: Column) -> _Fields:
            if isinstance(column, Coded):
                return column._replace(texts=text(column.texts, column.codes))
            return np.ascontiguousarray(column, np.int64) if _has_plain_size(column) else text(column)

        def text(column: Column, used: NDArray[np.int64] | None = None) -> Texts:
            if self.missing is not None and isinstance(column, np.ndarray) and column.dtype.kind == "f":
                return short_floats(column, self.missing)
            if isinstance(column, Decimals):
                return decimal_texts(column, is_short=self.missing is not None)
            texts = as_texts(column)
            if self.missing and len(empty := np.flatnonzero(texts.lengths == 0)):
                texts = texts.replaced(empty, [self.missing] * len(empty))
            if self.is_for_spreadsheets and _is_text(column):
                texts = guarded(out, texts, used)
            may_hold_any = _is_text(column) or self._separator(out) in b"+-.:"
            return with_quotes(texts, self._separator(out)) if self.quoted and may_hold_any else texts

        return [fields(column) for column in columns.values()]

    def _lines(self, out: Output, table: list[_Fields]) -> Iterator[NDArray[np.uint8]]:
        for rows in sizes.slices(length_of(table[0]), sizes.PART_ROWS):
            yield _joined([_cut(fields, rows) for fields in table], self._separator(out))


def _is_text(column: Column) -> bool:
    return isinstance(column, Texts) or (isinstance(column, np.ndarray) and column.dtype.kind in "SUO")


def _has_plain_size(column: Column) -> bool:
    return isinstance(column, Coded) or (
        isinstance(column, np.ndarray) and np.can_cast(column.dtype, np.int64)
    )


def _size(table: list[_Fields]) -> int:
    return sum(length_of(fields) + _characters(fields) for fields in table)


def _characters(fields: _Fields) -> int:
    if isinstance(fields, Coded):
        lengths = fields.texts.lengths
        return int(lengths[0] * len(fields.codes) if len(lengths) == 1 else lengths.take(fields.codes).sum())
    return len(fields.data) if isinstance(fields, Texts) else digits_in(fields)


def _cut(fields: _Fields, rows: slice) -> NDArray[np.int64] | Coded:
    """A slice of rows with only the texts that it needs, padded for the compiled loop."""
    if isinstance(fields, np.ndarray):
        return fields[rows]
    if isinstance(fields, Texts):
        texts = fields[rows]
        codes = np.arange(len(texts))
    elif len(fields.texts) == 1:
        texts, codes = fields.texts, fields.codes[rows]
    else:
        first, last = int(fields.codes[rows].min()), int(fields.codes[rows].max())
        texts, codes = fields.texts[first : last + 1], fields.codes[rows] - first
    return Coded(Texts(np.concatenate([texts.data, np.empty(PADDING, np.uint8)]), texts.offsets), codes)


def _joined(table: list[NDArray[np.int64] | Coded], separator: bytes) -> NDArray[np.uint8]:
    def addresses(fields: NDArray[np.int64] | Coded) -> list[int]:
        arrays: Any = (
            [fields.codes, fields.texts.offsets, fields.texts.data] if isinstance(fields, Coded) else [fields]
        )
        words = [array.ctypes.data for array in arrays] + [0] * (write_kernels.COLUMN_WORDS - len(arrays))
        return [0, *words[1:]] if isinstance(fields, Coded) and len(fields.texts) == 1 else words

    rows = length_of(table[0])
    room = sum(rows + (_characters(c) if isinstance(c, Coded) else rows * _LONGEST_INTEGER) for c in table)
    target = np.empty(room + PADDING, np.uint8)
    columns = np.array([addresses(fields) for fields in table], np.uintp)
    return target[: write_kernels.write_lines(rows, columns, separator[0], target)]
