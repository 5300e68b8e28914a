"""Where the fields of a row's ends are in its text, and what replaces them."""

import json
import re

import numpy as np
from numpy.typing import NDArray

from cgm.errors import InputError
from cgm.graphs.groups.byte_strings import Texts
from cgm.io.compiled.place_kernels import find_places
from cgm.io.rows.derived.columns import some_values
from cgm.io.rows.derived.ends import NewValues, new_values
from cgm.io.rows.derived.lines import NONE_REPLACED, NewField, Records, Replaced, is_compiled
from cgm.io.text.split_lines import BLANKS
from cgm.io.text.table import TextTable
from cgm.io.values.fields import field_text, quoted
from cgm.sweep.spans import Derived

_STRING = rb'"(?>(?:[^"\\]++|\\.)*)"'
_JSON_TOKEN = rb"(%s)\s*:\s*(%s|[{\[]|[^\s,}]+)|%s|([{}\[\]])" % (_STRING, _STRING, _STRING)


def replacements(table: TextTable, records: Records, first_row: int, part: Derived) -> Replaced:
    """The fields that give some lines their new ends. A row that stays whole keeps its own."""
    lines = np.arange(len(part.row)) if part.is_cut is None else np.flatnonzero(part.is_cut)
    if part.ends is None or not len(lines):
        return NONE_REPLACED
    rows, mark = part.row.take(lines), table.notation.mark
    news = new_values(table, *(some_values(side, lines) for side in part.ends))
    if table.format == "jsonl":
        return Replaced(lines, *_in_objects(table, records, rows - first_row, news))
    places = _delimited_places(table, records, first_row, rows, [new.column for new in news])
    if all(is_compiled(new.values, mark) for new in news):
        return Replaced(lines, places, [NewField(new.values) for new in news])
    fields = []
    for texts, starts in zip(_spelled(table, records, places, news), places.T[::2]):
        holders = texts.holding(texts.data == table.dialect.delimiter[0])
        fields.append(NewField(_quoted(texts, holders[~_is_in_quotes(records, starts[holders])])))
    return Replaced(lines, places, fields)


def _spelled(
    table: TextTable, records: Records, places: NDArray[np.int64], news: list[NewValues]
) -> list[Texts]:
    from cgm.io.rows.derived.spelling import spelled

    olds = [Texts.cut(records.data, *bounds) for bounds in zip(places.T[::2], places.T[1::2])]
    old_fields = {new.column: old for new, old in zip(news, olds)}
    return [spelled(table, new, old_fields) for new in news]


def _is_in_quotes(records: Records, starts: NDArray[np.int64]) -> NDArray[np.bool_]:
    return (records.data[starts - 1] == ord('"')) & (starts > 0)


def _quoted(texts: Texts, which: NDArray[np.int64]) -> Texts:
    return texts.replaced(which, (b'"%s"' % t for t in texts.take(which).tolist())) if len(which) else texts


def _delimited_places(
    table: TextTable, records: Records, first_row: int, rows: NDArray[np.int64], columns: list[int]
) -> NDArray[np.int64]:
    dialect, places = table.dialect, np.empty((len(rows), 2 * len(columns)), np.int64)
    # Blanks may separate the fields of a BED row, even if tabs separate those of the others.
    only_bare = table.is_genomic and not dialect.origin and dialect.delimiter != BLANKS
    style = dialect.delimiter[0], dialect.quoted, only_bare
    left = find_places(*records[:3], rows, first_row, np.array(columns, np.int64), *style, places)
    if dialect.width and not dialect.quoted:  # A free text may hold the delimiter.
        marks = np.flatnonzero(records.data == dialect.delimiter[0])
        widths = marks.searchsorted(records.stops) - marks.searchsorted(records.starts) + 1
        places[is_wide := widths[rows - first_row] > dialect.width, 0] = -1
        left += is_wide.sum()
    for line in np.flatnonzero(places[:, 0] < 0).tolist() if left else ():
        start, stop = records.starts[rows[line] - first_row], records.stops[rows[line] - first_row]
        places[line] = start + _found_again(
            table, records.data[start:stop].tobytes().rstrip(b"\r\n"), columns
        )
    return places


def _found_again(table: TextTable, record: bytes, columns: list[int]) -> NDArray[np.int64]:
    """The places of the fields that the general parser finds in a record with no quotes."""
    fields, at, places = table.dialect.fields(record), 0, []
    if len(fields) <= columns[-1]:
        raise InputError(
            f"{table.name}: the row {quoted(field_text(record))} has no field for "
            f"{table.columns.label(columns[-1])}; give it a delimiter for each column"
        )
    after = re.compile(b" *%s?" % re.escape(table.dialect.delimiter))
    for field in fields[: columns[-1] + 1]:
        at = record.index(field, at)
        places.append((at, at + len(field)))
        at += len(field) + len(after.findall(record, at + len(field))[0])
    return np.array(places)[columns].ravel()


def _in_objects(
    table: TextTable, records: Records, rows: NDArray[np.int64], news: list[NewValues]
) -> tuple[NDArray[np.int64], list[NewField]]:
    """`replacements` for JSON Lines, whose rows may order their keys as they like, and lack an end."""
    names = [table.columns.names[new.column] for new in news]
    distinct, lines = np.unique(rows, return_inverse=True)
    bounds = zip(records.starts[distinct].tolist(), records.stops[distinct].tolist())
    text, known = records.data.tobytes(), dict[bytes, str]()
    places = np.array([_value_places(text, *own, names, known) for own in bounds], np.int64)[lines]
    columns = []
    for name, new, texts, starts in zip(names, news, _spelled(table, records, places, news), places.T[::2]):
        is_text = np.zeros(len(texts), bool)
        is_text[texts.holding(~np.isin(texts.data, list(b"0123456789.e+-")))] = True
        is_text |= isinstance(new.values, np.ndarray) and new.values.dtype.kind == "M"
        is_bare = ~_is_in_quotes(records, starts) | (records.data[starts] == ord("}"))
        texts = _quoted(texts, np.flatnonzero(is_text & is_bare))
        if len(lacking := np.flatnonzero(records.data[starts] == ord("}"))):
            key = b",%s:" % json.dumps(name).encode()
            texts = texts.replaced(lacking, (key + value for value in texts.take(lacking).tolist()))
        columns.append(texts)
    order, every = np.argsort(places[:, ::2], axis=1, kind="stable"), np.arange(len(rows))
    places = np.take_along_axis(places.reshape(len(rows), -1, 2), order[:, :, None], 1).reshape(len(rows), -1)
    together = Texts.concatenated(columns)
    return places, [NewField(together.take(which * len(rows) + every)) for which in order.T]


def _value_places(text: bytes, start: int, stop: int, names: list[str], known: dict[bytes, str]) -> list[int]:
    """Where an object's values are, inside any quotes. One that it lacks is at its closing brace."""
    found: dict[str, tuple[int, int]] = {}
    paths: list[str | None] = []  # None within a list
    for token in re.compile(_JSON_TOKEN).finditer(text, start, stop):
        key, value, bracket = token.groups()
        if bracket in (b"}", b"]"):
            paths.pop()
        elif bracket:
            paths.append(None if paths else "")
        elif key:
            if key not in known:
                known[key] = json.loads(key.decode(errors="surrogateescape"))
            name = None if paths[-1] is None else paths[-1] + known[key]
            if value in (b"{", b"["):
                paths.append(f"{name}." if name is not None and value == b"{" else None)
            elif name in names:
                margin = value.startswith(b'"')
                found[name] = token.start(2) + margin, token.end(2) - margin
    brace = text.rindex(b"}", start, stop)
    return [place for name in names for place in found.get(name, (brace, brace))]
