"""Write columns of values as a table: results that are not rows of the input."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cgm.graphs.groups.byte_strings import Texts
from cgm.io.compiled.write_kernels import integers_size, write_integers
from cgm.io.files.output import Output
from cgm.io.text.byte_ranges import PADDING

_ROWS_AT_ONCE = 1 << 14
_TAB_SUFFIXES = (".tsv", ".tab", ".bed", ".bedgraph", ".narrowpeak", ".broadpeak")


class Utc(NamedTuple):
    """A column of times that are known to be in UTC."""

    times: NDArray[np.datetime64]


Column = NDArray[Any] | Texts | Utc


def default_delimiter(out: Output) -> str:
    return "\t" if out.suffix in _TAB_SUFFIXES else ","


def write_columns(
    out: Output,
    columns: Mapping[str, Column],
    delimiter: str | None = None,
    header: bool = True,
    quoted: bool = True,
) -> None:
    """Append each rank's rows to `out`, under a header that is written once. Collective.

    Floats are written so that they read back exactly, and times in ISO 8601. If `quoted`, text that
    needs quotes gets them.
    """
    if out.is_parquet:
        from cgm.io.parquet.writer import write_arrays

        write_arrays(out, columns)
        return
    separator = (delimiter or default_delimiter(out)).encode()
    is_first = header and not out.has_header and out.comm.rank == 0
    heading = header_line(columns, separator) if is_first else b""
    out.has_header = True
    # Integers stay as they are until their turn, since their size is known without writing them.
    ready = [_prepared(column, separator if quoted else None) for column in columns.values()]

    def size() -> int:
        cells = (len(c.data) if isinstance(c, Texts) else integers_size(c) for c in ready)
        return len(heading) + sum(cells) + len(ready) * len(ready[0])

    out.write_pieces(_lines(heading, ready, separator), size)


def header_line(names: Iterable[str], separator: bytes) -> bytes:
    texts = Texts.of(name.encode(errors="replace") for name in names)
    return separator.join(with_quotes(texts, separator).tolist()) + b"\n"


def _lines(heading: bytes, columns: Sequence[Texts | NDArray[np.int64]], separator: bytes) -> Iterator[Any]:
    yield heading
    for start in range(0, len(columns[0]), _ROWS_AT_ONCE):
        cells = [as_texts(column[start : start + _ROWS_AT_ONCE]) for column in columns]
        yield Texts.join(cells, separator, b"\n").data


def _prepared(column: Column, quoted_by: bytes | None) -> Texts | NDArray[np.int64]:
    if isinstance(column, np.ndarray) and np.can_cast(column.dtype, np.int64):
        return np.ascontiguousarray(column, np.int64)
    return with_quotes(as_texts(column), quoted_by) if quoted_by else as_texts(column)


def as_texts(column: Column) -> Texts:
    """Each value as text.

    >>> as_texts(np.array([90, 93600], "m8[s]")).tolist()
    [b'00:01:30', b'26:00:00']
    """
    if isinstance(column, Texts):
        return column
    values = column.times if isinstance(column, Utc) else column
    if len(values) > _ROWS_AT_ONCE:  # NumPy's own text takes far more room than ours.
        pieces = np.split(values, range(_ROWS_AT_ONCE, len(values), _ROWS_AT_ONCE))
        return Texts.concatenated([as_texts(piece if values is column else Utc(piece)) for piece in pieces])
    if values.dtype.kind == "M":
        return Texts.padded(np.strings.add(values.astype("S"), b"" if values is column else b"Z"))
    if values.dtype.kind == "m":
        return Texts.of(map(_as_clock, values))
    if values.dtype.kind in "UO":
        return Texts.of(str(value).encode() for value in values.tolist())
    if not np.can_cast(values.dtype, np.int64):
        return Texts.padded(values.astype("S"))
    data, offsets = np.empty(20 * len(values) + PADDING, np.uint8), np.empty(len(values) + 1, np.int64)
    write_integers(np.ascontiguousarray(values, np.int64), data, offsets)
    return Texts(data[: offsets[-1]], offsets)


def _as_clock(time: np.timedelta64) -> bytes:
    hours, rest = divmod(abs(time), np.timedelta64(1, "h"))
    within_hour = str(np.datetime64(0, "s") + rest)[len("1970-01-01T00") :]
    return f"{'-' * bool(time.astype(np.int64) < 0)}{hours:02}{within_hour}".encode()


def with_quotes(texts: Texts, separator: bytes) -> Texts:
    """The texts, in quotes where they hold the separator, a quote or a line break."""
    is_special = np.zeros(256, bool)
    is_special[list(b'"\r\n' + separator)] = True
    special = texts.holding(is_special[texts.data])
    if not len(special):
        return texts
    return texts.replaced(
        special, (b'"%s"' % text.replace(b'"', b'""') for text in texts.take(special).tolist())
    )
