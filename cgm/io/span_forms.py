"""Lay out spans as columns: BED, or a table like the input."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from cgm.errors import InputError
from cgm.graphs.groups.byte_strings import Texts
from cgm.io.files.output import Output
from cgm.io.options import BED_SUFFIXES, TAB_SUFFIXES
from cgm.io.tables.input_table import InputTable
from cgm.io.tables.table import Table, unused_name
from cgm.io.text.writer import LineStyle
from cgm.io.values.printing import Coded, Column, as_texts, in_decimals
from cgm.runtime import Comm
from cgm.runtime.transport import Array
from cgm.sweep.parts import Parts
from cgm.sweep.spans import AnySpans, WithColumns

_SPAN_SUFFIXES = (".bed", ".bed4", ".bedgraph", ".bdg", ".bg")  # other kinds of BED have other columns


def groups_in(comm: Comm, spans: Parts[Any]) -> Array:
    """Ascending group codes that include those of all the spans. Collective."""
    found = [np.arange(spans.groups.start, spans.groups.stop) if spans.groups else np.empty(0, np.int64)]
    with comm.agreeing():
        for part in spans if spans.groups is None else ():
            group = (part.spans if isinstance(part, WithColumns) else part).group
            found.append(np.unique(group[np.append(True, group[1:] != group[:-1])]))
    return np.unique(np.concatenate(found)) if found[1:] else found[0]


def group_names_in(table: Table, spans: Parts[Any]) -> Callable[[Array | None], list[Column]]:
    """A local function from the group codes of any part to its group columns. Collective."""
    if not table.group_columns:
        return lambda _: []
    if not spans.is_live:
        groups = groups_in(table.rows.comm, spans)
        return partial(_by_span, table.group_fields(groups), groups)

    def so_far(codes: Any) -> list[Column]:
        first, last = codes[[0, -1]].tolist() if len(codes) else (0, -1)
        assert isinstance(table, InputTable) and table.live_names is not None
        return _by_span(
            [*table.split_names(table.live_names(first, last))], np.arange(first, last + 1), codes
        )

    return so_far


def _by_span(names: list[Column], groups: Any, codes: Any) -> list[Column]:
    """The group columns of some spans, given the `names` of the ascending codes `groups`."""
    if not names or not isinstance(names[0], Texts):
        return [codes] * len(names)
    if not len(codes):
        return [Coded(Texts.of([]), np.empty(0, np.int64))] * len(names)
    first, last = np.searchsorted(groups, [codes.min(), codes.max()])
    if first == last:
        zeros = np.ndarray(len(codes), np.int64, bytes(8), strides=0)  # np.broadcast_to is slower
        return [Coded(as_texts(column)[first : last + 1], zeros) for column in names]
    is_dense = groups[last] - groups[first] == last - first
    places = (codes - groups[first] if is_dense else np.searchsorted(groups, codes) - first).astype(np.int64)
    return [Coded(as_texts(column)[first : last + 1], places) for column in names]


def span_style(out: Output, table: Table, is_short: bool = False) -> LineStyle:
    """The line style for spans. If `is_short`, whole floats are written without a decimal point."""
    style = _style(out, table)
    return style._replace(missing=b"" if style.header else b".") if is_short else style


def _style(out: Output, table: Table) -> LineStyle:
    if isinstance(table, InputTable) and not table.columns.names:
        # Nothing shows what an empty input was, and any reader takes no lines.
        return LineStyle(header=False)
    if is_bed(out, table):
        if out.suffix in BED_SUFFIXES and out.suffix not in (
            (".bed", ".bed6") if table.is_stranded else _SPAN_SUFFIXES
        ):
            out.note(f"the result is plain BED with the columns of spans, not those of {out.suffix}")
        # A name from another kind of table may hold a tab or a line break.
        quoted = isinstance(table, InputTable) and not table.is_genomic
        is_tsv = out.suffix in TAB_SUFFIXES and out.suffix not in BED_SUFFIXES
        return LineStyle("\t", header=False, quoted=quoted, is_for_spreadsheets=is_tsv)
    if out.suffix in BED_SUFFIXES:
        note_no_bed(out)
    is_named = out.suffix in TAB_SUFFIXES or (out.suffix == ".csv" and table.delimiter != ";")
    return LineStyle(None if is_named else table.delimiter)


def note_no_bed(out: Output) -> None:
    out.note("the result is a table with a header, since BED needs a group and integer starts and ends")


def span_columns(
    table: Table, spans: AnySpans, groups: list[Column], as_bed: bool, more: Mapping[str, Column] = {}
) -> dict[str, Column]:
    """Spans as named columns. BED has its start and end after the first of the `groups`. Local."""
    start, end = spans.start, table.written_ends(spans.start, spans.end)
    if as_bed and table.is_inclusive and not table.is_genomic:
        start, end = start - 1, spans.end - 1
        if start.min(initial=0) < 0:
            raise InputError("inclusive positions count from 1, but one is below that, so it cannot be BED")
    names = ["rows" if name == "size" else name for name in spans._fields]
    values = [
        (name, column if name in ("rows", "mean") else in_decimals(column, table.scale.weight))
        for name, column in zip(names[3:], spans[3:])
        if column is not None
    ]
    spread: list[Any] = [
        ("start", table.as_written(start)),
        ("end", table.as_written(end)),
        *values,
        *more.items(),
    ]
    named = [
        (unused_name(name, [*dict(spread)]), fields) for name, fields in zip(table.group_columns, groups)
    ]
    if as_bed and table.is_stranded:  # BED6, with the first value as the score
        zeros = np.zeros(len(start), np.int64)
        spread[2:3] = [
            ("name", Coded(Texts.of([b"."]), zeros)),
            *(values[:1] or [("score", zeros)]),
            named.pop(),
        ]
    ahead = 1 if as_bed else len(named)
    columns: dict[str, Column] = {}
    for name, fields in (*named[:ahead], *spread, *named[ahead:]):
        columns[unused_name(name, [*columns])] = fields
    return columns


def is_bed(out: Output, table: Table) -> bool:
    if table.is_genomic:
        return out.suffix != ".csv"
    if out.suffix not in BED_SUFFIXES:
        return False
    if isinstance(table, InputTable):
        return bool(table.group_columns) and table.notation.is_integer("coordinate")
    return len(table.group_columns) == 1
