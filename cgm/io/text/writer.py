"""Write columns of values as lines of text: results that are not rows of the input."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cgm.graphs.groups.byte_strings import Texts
from cgm.io.compiled.write_kernels import integers_size
from cgm.io.files.output import Output
from cgm.io.options import TAB_SUFFIXES
from cgm.io.values.printing import Column, as_texts, with_quotes

_ROWS_AT_ONCE = 1 << 14


def default_delimiter(out: Output) -> str:
    return "\t" if out.suffix in TAB_SUFFIXES else ","


def write_lines(
    out: Output, columns: Mapping[str, Column], delimiter: str | None, header: bool, quoted: bool
) -> None:
    """Append each rank's rows to `out`, under a header that is written once. Collective."""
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
