"""Join tables: each file has its own top, and all must have the same format and columns."""

from collections.abc import Sequence
from contextlib import suppress
from copy import deepcopy
from functools import partial
from itertools import islice, zip_longest
from typing import NamedTuple

import numpy as np

from cgm.errors import InputError
from cgm.graphs.groups.chromosomes import is_numbered
from cgm.io.files.source import ENDLESS, ByteSource
from cgm.io.formats.detect import find_dialect
from cgm.io.limits import PADDING
from cgm.io.options import Question, ReadOptions
from cgm.io.several.differences import TwoFiles
from cgm.io.several.joined import Rules, named_notes, open_joined
from cgm.io.text.byte_ranges import ByteRange
from cgm.io.text.dialect import Dialect
from cgm.io.text.split_lines import first_lines
from cgm.io.values.fields import Invalid
from cgm.runtime import Comm

_SAMPLE_ROWS = 256
_TWO_SPELLINGS = {frozenset([True]), frozenset([False])}  # and no file with both
_IS_PUNCTUATION = np.array([byte > 32 and not chr(byte).isalnum() for byte in range(256)])


class _Top(NamedTuple):
    dialect: Dialect
    has_rows: bool
    spellings: set[bool]
    """Whether the names of chromosomes in its first rows begin with "chr"."""

    @property
    def begin(self) -> int:
        return self.dialect.begin


def join_tables(
    comm: Comm, paths: list[str], options: ReadOptions, corners: str | None
) -> tuple[ByteSource, Dialect | None]:
    """The files as one text, and its dialect unless all are empty. Collective."""
    rules = Rules(partial(_look, options=options, corners=corners), _agree, _rows_end)
    source, top = open_joined(comm, paths, options.encoding, rules)
    return source, top.dialect if top else None


def _look(source: ByteSource, options: ReadOptions, corners: str | None) -> _Top:
    try:
        dialect = find_dialect(source, options, corners)
    except InputError as error:
        raise source.named_in(error) from None
    below = (line.text for line in first_lines(source) if line.offset >= dialect.begin)
    rows = [text for text in below if not dialect.is_remark(text)]
    spellings = set[bool]() if Question.ORDER in options.question else _spellings(dialect, options, rows)
    return _Top(dialect, bool(rows) and not dialect.ends_rows(rows[0]), spellings)


def _spellings(dialect: Dialect, options: ReadOptions, rows: list[bytes]) -> set[bool]:
    names: list[bytes] = []
    with suppress(InputError, Invalid):  # The files are judged together later.
        for column in deepcopy(dialect).roles(options).groups[:1] if dialect.columns.names else ():
            names = [b"".join(dialect.fields(row)[column : column + 1]) for row in rows]
    return {name.lower().startswith(b"chr") for name in names if is_numbered(name)}


def _agree(names: list[str], tops: list[_Top]) -> tuple[int, _Top]:
    lead = max(range(len(tops)), key=lambda index: _shows(tops[index]))
    first, notes, samples = tops[lead], [], []
    for name, top in zip(names, tops):
        if top is not first and not top.has_rows and not _has_names(top):
            continue
        is_assumed = top is not first and _compare(TwoFiles(name, names[lead]), top, first)
        assumed = [f"found no header, so used the columns of {names[lead]}"] * is_assumed
        notes.append((name, top.dialect.notes + assumed))
        samples.append(_rows_under(first.dialect, top.dialect))
    first.dialect.notes = named_notes(notes)
    spellings = {frozenset(top.spellings) for top in tops if top.spellings}
    first.dialect.respells_groups = spellings == _TWO_SPELLINGS
    in_turn = (row for rows in zip_longest(*samples) for row in rows if row is not None)
    first.dialect.columns.rows = [*islice(in_turn, _SAMPLE_ROWS)]  # A guess must fit all files.
    return lead, first


def _rows_under(whole: Dialect, own: Dialect) -> Sequence[Sequence[str]]:
    """A file's first rows, aligned to the columns of the whole input. Adds any new columns to `whole`."""
    columns, names = whole.columns, own.columns.names
    if whole.keys is None or whole.keys.fixed_columns:
        for name in names[len(columns.names) :] if whole.header is None else ():
            columns.add(name)
        return own.columns.rows
    for name in [name for name in names if name not in columns.names]:
        columns.add(name)
        whole.keys.seen.append(name)
    keyed = (dict(zip(names, row)) for row in own.columns.rows)
    return [[row.get(name, "") for name in columns.names] for row in keyed]


def _has_names(top: _Top) -> bool:
    """Whether the header is real. A file with nothing but a comment gets that comment as its header."""
    header = top.dialect.header
    return header is not None and (top.has_rows or not header.text.startswith((b"# ", b"##")))


def _shows(top: _Top) -> tuple[bool, ...]:
    """A sort key: how much a top reveals about the columns. If widths may vary, only rows reveal them."""
    is_headed = _has_names(top)
    return is_headed and (top.has_rows or top.dialect.width > 0), top.has_rows, is_headed


def _compare(pair: TwoFiles, top: _Top, first: _Top) -> bool:
    """Reject a file that disagrees with the first. Return True if only their widths could be compared."""
    one, other = top.dialect, first.dialect
    if one.format != other.format:
        advice = "the files of one input must have the same format; if they do, name it with --format"
        raise pair.refusal(f"was detected as {one.format}", f"as {other.format}", advice)
    names, expected = one.columns.names, other.columns.names
    if not top.has_rows:
        if other.header is not None:  # Only rows show the columns that have no name.
            pair.check_names([*filter(None, names)], [*filter(None, expected)])
        return False
    pair.check_delimiters(one.delimiter.decode(), other.delimiter.decode())
    if one.header is None and other.header is None and not other.width:
        return False  # The format names the columns, and rows may differ in width even in one file.
    if (one.header is None) == (other.header is None):
        pair.check_names(names, expected)
        return False
    pair.check_widths(len(names), len(expected))
    places = [one.columns.matching(name) for name in expected]  # by the names that the format gives
    for column, found in enumerate(places):
        if found and column not in found:
            raise pair.refusal(
                f"has {expected[column]!r} as column {found[0] + 1}", f"as column {column + 1}"
            )
    return not all(places)


def _rows_end(source: ByteSource, begin: int, top: _Top) -> int:
    """Where the rows end. A rank that started among a GFF file's sequences would see them as bad rows."""
    if type(top.dialect).ends_rows is Dialect.ends_rows:
        return ENDLESS
    part = ByteRange(source, begin, source.size)
    while (block := part.lines_at(begin)) is not None:
        text = block[:-PADDING]
        ends = np.flatnonzero((text == ord("\n")) | (text == ord("\r")))
        starts = np.append(0, ends[:-1] + 1)
        marked = _IS_PUNCTUATION[text[starts]]
        for start, end in zip(starts[marked].tolist(), ends[marked].tolist()):
            if top.dialect.ends_rows(text[start:end].tobytes()):
                return int(begin + start)
        begin += len(text)
    return ENDLESS
