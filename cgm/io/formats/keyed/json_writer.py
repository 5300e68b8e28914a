"""Write columns of values as JSON Lines: results that are not rows of the input."""

import json
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from cgm.graphs.groups.byte_strings import Texts, as_unicode
from cgm.io.values.printing import Coded, Column, Decimals, Utc, as_texts, length_of
from cgm.runtime import sizes


def json_lines(columns: Mapping[str, Column]) -> Iterator[NDArray[np.uint8]]:
    """An object for each row. Names and times are strings.

    >>> b"".join(json_lines({"group": Texts.of([b'a"b']), "start": np.array([1.5])}))
    b'{"group":"a\\\\"b","start":1.5}\\n'
    """
    for rows in sizes.slices(length_of(next(iter(columns.values())))):
        pieces, opening = [], b"{"
        for name, column in columns.items():
            values = _values(_some(column, rows))
            key = Texts.of([opening + json_key(name)])
            pieces += [key.take(np.zeros(len(values), np.int64)), values]
            opening = b","
        yield Texts.join(pieces, b"", end=b"}\n").data


def json_key(name: str) -> bytes:
    return json.dumps(as_unicode(name.encode(errors="surrogateescape"))).encode() + b":"


def _some(column: Column, rows: slice) -> Column:
    if isinstance(column, Coded):
        return column._replace(codes=column.codes[rows])
    return column._replace(values=column.values[rows]) if isinstance(column, Utc | Decimals) else column[rows]


def _values(column: Column) -> Texts:
    texts = as_texts(column)
    if isinstance(column, np.ndarray) and column.dtype.kind == "f":
        return texts.replaced(missing := np.flatnonzero(np.isnan(column)), [b"null"] * len(missing))
    # Sums past 64 bits are objects.
    if isinstance(column, Decimals) or (isinstance(column, np.ndarray) and column.dtype.kind in "iuO"):
        return texts
    return json_strings(texts)


def json_strings(texts: Texts) -> Texts:
    special = texts.holding((texts.data < 32) | (texts.data > 127) | np.isin(texts.data, list(b'"\\')))
    escaped = (
        json.dumps(as_unicode(text), ensure_ascii=False)[1:-1] for text in texts.take(special).tolist()
    )
    nothing = Texts.sized(texts.data[:0], np.zeros(len(texts), np.int64))
    return Texts.join([nothing, texts.replaced(special, map(str.encode, escaped))], b'"', end=b'"')
