"""Lay out spans as columns: BED, or a table like the input."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from itertools import zip_longest
from typing import Any

import numpy as np

from cgm.errors import InputError
from cgm.graphs.groups.byte_strings import Texts
from cgm.io.files.output import Output
from cgm.io.options import BED_SUFFIXES, TAB_SUFFIXES
from cgm.io.tables.input_table import InputTable
from cgm.io.tables.table import Table, unused_name, unused_names
from cgm.io.text.writer import LineStyle
from cgm.io.values.printing import Coded, Column, as_lengths, as_texts, in_decimals
from cgm.runtime import Comm
from cgm.runtime.transport import Array
from cgm.sweep.parts import Parts
from cgm.sweep.spans import AnySpans, WithColumns, lengths_of

_SPAN_SUFFIXES = (".bed", ".bed4", ".bedgraph", ".bdg", ".bg")  # other kinds of BED have other columns


def groups_in(comm: Comm, spans: Parts[Any]) -> Array:
    """Ascending group codes that include those of all the spans. Collective."""
    found = [np.arange(spans.groups.start, spans.groups.stop) if spans.groups else np.empty(0, np.int64)]
    with comm.agreeing():
        for part in spans if spans.groups is None else ():
            group = (part.spans if isinstance(part, WithColumns) else part).group
            found.append(np.unique(group[np.append(True, group[1:] != group[:-1])]))
    return np.unique(np.concatenate(found)) if found[1:] else found[0]


def span_former(
    out: Output | None, table: Table, spans: Parts[Any], has_length: bool = False, is_table: bool = False
) -> Callable[[Any], dict[str, Column]]:
    """A local function from any part to its columns. With no `out` they are typed. Collective."""
    as_bed, is_typed = out is not None and not is_table and is_bed(out, table), out is None or out.is_typed
    names_in = _group_names_in(out, table, spans)
    as_written = _in_input_type(out, table, spans) if is_typed and not spans.is_live else table.as_written

    def columns_of(part: Any) -> dict[str, Column]:
        own, more = part if isinstance(part, WithColumns) else (part, {})
        if has_length:
            more = {**more, unused_name("length", more): _lengths(table, own)}
        columns = _span_columns(table, own, groups := names_in(own.group), as_written, as_bed, more)
        if out is not None and not out.column_names:
            out.column_names = [*columns]
            names = (name for own in groups for name, column in columns.items() if column is own)
            out.span_groups = dict(zip_longest(names, table.group_metadata))
        return columns

    return columns_of


def _lengths(table: Table, spans: AnySpans) -> Column:
    lengths = lengths_of(spans.start, spans.end)
    if lengths.dtype.kind == "u" and (lengths := lengths.view(np.int64)).min(initial=0) < 0:
        raise InputError("the length of a span does not fit in 64 bits")
    return as_lengths(lengths, spans.start.dtype, table.scale.coordinate)


def _in_input_type(out: Output | None, table: Table, spans: Parts[Any]) -> Callable[[Array], Column]:
    """Like `as_written`, in the type of the input's coordinates if that holds all the spans. Collective."""
    import pyarrow as pa

    from cgm.io.arrow.arrays import to_arrow
    from cgm.io.arrow.out.fitting import in_type, type_for_spans

    def ends(part: Any) -> tuple[Array, Array]:
        own = part.spans if isinstance(part, WithColumns) else part
        return own.start, table.written_ends(own.start, own.end)

    def all_fit() -> bool:
        sides: Iterable[Array] = (side for part in spans.in_any_order() for side in ends(part))
        if pa.types.is_integer(kind) and natural == pa.int64():
            sides = [
                np.array([(start.min(), end.max()) for start, end in map(ends, spans)], np.int64).ravel()
            ]
        return all(in_type(table.as_written(side), kind) is not None for side in sides)

    natural = to_arrow(table.as_written(ends(spans.blank)[0])).type
    kind = type_for_spans(out, table, natural)
    if kind is None or not all(table.rows.comm.all_gather_from(all_fit)):
        return table.as_written
    return lambda values: in_type(table.as_written(values), kind)  # type: ignore[return-value]


def _group_names_in(out: Output | None, table: Table, spans: Parts[Any]) -> Callable[[Any], list[Column]]:
    """A local function from the group codes of any part to its group columns. Collective."""
    if not table.group_columns:
        return lambda _: []
    if not spans.is_live:
        groups = groups_in(table.rows.comm, spans)
        if out is None or out.is_typed:
            from cgm.io.arrow.out.fitting import typed_groups

            if typed := typed_groups(out, table, groups):
                return typed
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
    return table_style(out, table)


def table_style(out: Output, table: Table) -> LineStyle:
    is_named = out.suffix in TAB_SUFFIXES or (out.suffix == ".csv" and table.delimiter != ";")
    return LineStyle(None if is_named else table.delimiter)


def note_no_bed(out: Output) -> None:
    out.note("the result is a table with a header, since BED needs a group and integer starts and ends")


def _span_columns(
    table: Table,
    spans: AnySpans,
    groups: list[Column],
    as_written: Callable[[Array], Column],
    as_bed: bool,
    more: Mapping[str, Column],
) -> dict[str, Column]:
    """Spans as named columns. BED has its start and end after the first of the `groups`. Local."""
    start, end = spans.start, table.written_ends(spans.start, spans.end)
    if as_bed and table.is_inclusive and not table.is_genomic:
        start, end = start - 1, spans.end - 1
        if start.min(initial=0) < 0:
            raise InputError("inclusive positions count from 1, but one is below that, so it cannot be BED")
    fields = ["rows" if name == "size" else name for name in spans._fields]
    values = [
        (name, column if name in ("rows", "mean") else in_decimals(column, table.scale.weight))
        for name, column in zip(fields[3:], spans[3:])
        if column is not None
    ]
    spread: list[Any] = [
        ("start", as_written(start)),
        ("end", as_written(end)),
        *values,
        *more.items(),
    ]
    named = [(unused_name(name, dict(spread)), own) for name, own in zip(table.group_columns, groups)]
    if as_bed and table.is_stranded:  # BED6, with the first value as the score
        zeros = np.zeros(len(start), np.int64)
        spread[2:3] = [
            ("name", Coded(Texts.of([b"."]), zeros)),
            *(values[:1] or [("score", zeros)]),
            named.pop(),
        ]
    ahead = 1 if as_bed else len(named)
    names, columns = zip(*named[:ahead], *spread, *named[ahead:])
    return dict(zip(unused_names(names), columns))


def is_bed(out: Output, table: Table) -> bool:
    if table.is_genomic:
        return out.suffix != ".csv"
    if out.suffix not in BED_SUFFIXES:
        return False
    if isinstance(table, InputTable):
        return bool(table.group_columns) and table.notation.is_integer("coordinate")
    return len(table.group_columns) == 1
