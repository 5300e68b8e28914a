"""Write an answer on all ranks together. Only this module chooses between text and typed columns."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import copy
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cgm.errors import InputError
from cgm.io.files.output import Output, open_output
from cgm.io.options import (
    BED_SUFFIXES,
    JSON_LINES_SUFFIXES,
    PARQUET_SUFFIXES,
    Path,
    compression_of,
    suffix_of,
)
from cgm.io.span_forms import is_bed, note_no_bed, span_former, span_style, table_style
from cgm.io.tables.input_table import InputTable
from cgm.io.tables.table import Table, unused_name
from cgm.io.text.table import TextTable
from cgm.io.text.writer import ColumnParts, LineStyle
from cgm.io.values.printing import Column, length_of
from cgm.runtime import Comm
from cgm.runtime.transport import Array
from cgm.sweep.parts import Parts, gathered
from cgm.sweep.spans import AnySpans, Spans, WithColumns

if TYPE_CHECKING:
    import pyarrow as pa

    from cgm.graphs.chords import Chords
    from cgm.graphs.intervals import Intervals
    from cgm.graphs.trapezoids import Trapezoids
    from cgm.io.tables.array_table import ArrayTable

T = TypeVar("T")
_COMPRESSOR_BYTES: dict[str | None, int] = {"xz": 80 << 20, "zstd": 48 << 20, "bzip2": 16 << 20}


def write(
    graph: Intervals | Trapezoids | Chords,
    path: Path,
    *,
    labels: ArrayLike | None = None,
    subset: ArrayLike | None = None,
    spans: AnySpans | None = None,
    pairs: tuple[ArrayLike, ArrayLike] | None = None,
    places: ArrayLike | None = None,
    columns: Mapping[str, ArrayLike] | None = None,
    name: str = "label",
    names: tuple[str, str] = ("u", "v"),
    escape_formulas: bool | None = None,
    label_attribute: bool = False,
) -> None:
    """Write one answer to a file, as the command does.

    Collective: each rank passes its own part of exactly one of `labels`, `subset`, `spans`, `pairs` and
    `places`. The file appears whole or not at all, and its bytes do not depend on the number of ranks.
    The rows of a graph from `cgm.read` are copied from its file. Any other graph writes its own columns.
    The command's notes about the result become warnings on rank 0.

    Args:
        graph: the graph that the answer belongs to.
        path: the file as rank 0 sees it, or "-" for rank 0's standard output. Its name gives the
            format and the compression.
        labels: an integer for each row, appended to the row in a column called `name`.
        subset: a mask of the rows to write.
        spans: the result of `merge`, `maximal_cliques`, `group_cliques`, `depth`, `depth_bins` or `gaps`.
        pairs: two columns of integers, as from `edges`, `bridges` or `blocks`.
        places: each row's position in the output, as from `sort`.
        columns: more values for each of the `spans`, as from `aggregate`.
        name: the name of the column of `labels`.
        names: the names of the two columns of `pairs`.
        escape_formulas: put ' before a name that a spreadsheet would run as a formula, such as =1+1. By
            default this is done in a .csv file.
        label_attribute: put the labels among the attributes of GFF or GTF rows, or in the INFO of VCF rows,
            even if the file's name is not of that format.

    Raises:
        InputError: on every rank, if the answer does not fit the graph, or the file cannot be created.
        Error: on every rank, if the disk is full, or the input has changed since it was read.
    """
    comm, table = graph.comm, _table_of(graph)
    more = {name: np.asarray(column) for name, column in (columns or {}).items()}
    with comm.agreeing():
        if more and spans is None:
            raise InputError("columns can be used only with spans")
        if sum(answer is not None for answer in (labels, subset, spans, pairs, places)) != 1:
            raise InputError("pass one of labels, subset, spans, pairs and places")
        if label_attribute:
            if labels is None:
                raise InputError("label_attribute can be used only with labels")
            check_label_attribute(table, path, "label_attribute")
        if labels is not None:
            labels = _checked("labels", labels, np.int64, graph.rows.count, comm)
        elif subset is not None:
            subset = _checked("subset", subset, np.bool_, graph.rows.count, comm)
        elif places is not None:
            places = _checked("places", places, np.int64, graph.rows.count, comm)
        elif spans is not None:
            _check_spans(spans, table, more.values())
        elif pairs is not None:
            if len(pairs) != 2 or len(set(names)) != 2:
                raise InputError("pairs must be two columns, with two different names")
            both = {n: _checked("pairs", c, np.int64, np.size(pairs[0]), comm) for n, c in zip(names, pairs)}
    source = table.source.paths if isinstance(table, InputTable) else None
    repeats_rows = spans is None and pairs is None
    if places is not None:
        from cgm.io.rows.reorder import check_places

        check_places(graph.rows, np.asarray(places))
    if spans is not None and not isinstance(spans, Spans):
        table = copy(table)
        with comm.agreeing():
            table.expect(spans.start, spans.end)
        table.shows_clock = comm.max(table.shows_clock)
    with open_result(comm, path, source, repeats_rows, escape_formulas) as out:
        if labels is not None:
            write_labels(out, table, name, Parts.of(labels), label_attribute)
        elif subset is not None:
            write_subset(out, table, Parts.of(subset))
        elif places is not None:
            write_reordered(out, table, Parts.of(places))
        elif spans is not None:
            write_spans(out, table, Parts.of(WithColumns(spans, more) if more else spans))
        else:
            write_columns(out, both)
    for note in out.notes if comm.rank == 0 else ():
        warnings.warn(note.replace("--escape-formulas", "escape_formulas=True"), stacklevel=2)


@contextmanager
def open_result(
    comm: Comm,
    path: Path | None,
    inputs: Sequence[str] | None = None,
    repeats_rows: bool = False,
    escape_formulas: bool | None = None,
    also: Collection[str] = (),
) -> Iterator[Output]:
    """Like `open_output`, but reject the suffix of an unsupported format, unless it is in `also`."""
    with comm.agreeing():
        if comm.rank == 0 and suffix_of(name := os.fspath(path or "")) not in ("", ".bed"):
            from cgm.io.result_names import refuse_unwritten

            refuse_unwritten(name, inputs[0] if inputs and repeats_rows else None, also)
    with open_output(comm, path, inputs) as out:
        _reserve_for(out)
        out.escapes_formulas = True if escape_formulas is None and out.suffix == ".csv" else escape_formulas
        yield out


def _reserve_for(out: Output) -> None:
    """A writer's memory is needed last, so it must be set aside first."""
    store, size = out.comm._store, _COMPRESSOR_BYTES.get(compression_of(out.name), 0)
    with out.comm.agreeing():
        if out.is_parquet and store.is_strict:
            import pyarrow.compute  # noqa: F401

            from cgm.io.parquet.writer import GROUP_BYTES

            size = 5 * GROUP_BYTES
        if size:
            store.reserve(size, f"to write {out.name}")


def check_rows(out: Output, table: InputTable) -> None:
    """Add a note if the table's rows will not be in the format that the output's name implies."""
    if not out.is_typed:
        check_copy(out, table.format, table.dialect.separator if isinstance(table, TextTable) else None)


def check_copy(out: Output, format: str, separator: bytes | None) -> None:
    """Like `check_rows`, for rows of this format. With a `separator`, they are copied unchanged."""
    if out.suffix not in ("", f".{format}") or (format == "csv" and separator != b","):
        from cgm.io.result_names import notes_on_rows

        out.note(*notes_on_rows(out.name, format, separator))


def to_arrow(graph: Intervals, spans: AnySpans) -> pa.Table:
    """Return this rank's spans as an Arrow table, with their groups by name. Collective.

    Args:
        graph: the intervals that the spans were computed from.
        spans: the result of `merge`, `maximal_cliques`, `group_cliques`, `depth`, `depth_bins` or `gaps`.

    Returns:
        A table with the group columns, start, end, and the spans' values, such as rows and any weight.

    Examples:
        >>> import cgm
        >>> reads = cgm.Intervals([0, 2, 7], [3, 5, 9], group=["chr1", "chr1", "chrX"])
        >>> to_arrow(reads, cgm.interval.merge(reads)).to_pydict()
        {'group': ['chr1', 'chrX'], 'start': [0, 7], 'end': [5, 9], 'rows': [2, 1]}
    """
    import pyarrow as pa

    from cgm.io.arrow import arrays

    table = _table_of(graph)
    with graph.comm.agreeing():
        _check_spans(spans, table)
    columns = span_former(None, table, Parts.of(spans))(spans)
    return pa.Table.from_arrays([arrays.to_arrow(column) for column in columns.values()], list(columns))


def check_label_attribute(table: Table, path: Path | None, option: str) -> None:
    """Reject `option` unless the result has attributes or INFO keys to put the labels in. Local."""
    if not (isinstance(table, TextTable) and table.dialect.keys and table.dialect.keys.suffixes):
        raise InputError(f"{option} is for GFF, GTF and VCF files")
    if path is not None and suffix_of(os.fspath(path)) in PARQUET_SUFFIXES:
        raise InputError(f"in Parquet the label is a column; drop {option}, or write text")


def write_labels(
    out: Output, table: InputTable | ArrayTable, name: str, labels: Parts[Array], as_attribute: bool = False
) -> None:
    """Write every row with its label in a new column, or under a new key."""
    if not isinstance(table, InputTable):
        columns = table.columns(slice(None))
        _write_own(out, table, columns | {unused_name(name, list(columns)): labels.whole()})
        return
    table.check_unchanged()
    check_rows(out, table)
    column = unused_name(name, table.own_names)
    out.column_names = [*table.own_names, column]
    if isinstance(table, TextTable) and table.source.is_arriving and out.gains_from_ranks:
        table, labels = table.dealt(labels)
    if out.is_typed and isinstance(table, TextTable):
        from cgm.io.arrow.out.from_text import write_rows

        write_rows(table, out, label=(column, labels))
    elif isinstance(table, TextTable) and table.labels_by_key(out, as_attribute):
        from cgm.io.formats.keyed.labels import write_keyed

        write_keyed(table, out, name, labels)
    else:
        table.write_labelled(out, column, labels)


def write_subset(out: Output, table: InputTable | ArrayTable, chosen: Parts[Array]) -> None:
    """Write the chosen rows, unchanged."""
    if isinstance(table, InputTable):
        _copy_rows(out, table, table.write_subset, chosen=chosen)
    else:
        _write_own(out, table, table.columns(chosen.whole()))


def write_reordered(out: Output, table: InputTable | ArrayTable, places: Parts[Array]) -> None:
    """Write every row, unchanged, at its position in `places`."""
    if isinstance(table, InputTable):
        _copy_rows(out, table, table.write_reordered, places=places)
    else:
        from cgm.io.rows.reorder import in_order

        columns = table.columns(slice(None))
        _write_own(out, table, dict(zip(columns, in_order(table.rows, places.whole(), columns.values()))))


def _copy_rows(out: Output, table: InputTable, write: Callable[..., None], **which: Any) -> None:
    """Copy rows with the table's own `write`, unless text must be given types."""
    table.check_unchanged()
    check_rows(out, table)
    if out.is_typed and isinstance(table, TextTable):
        from cgm.io.arrow.out.from_text import write_rows

        write_rows(table, out, **which)
    else:
        write(out, **which)


def write_spans(out: Output, table: Table, spans: Parts[Any], has_length: bool = False) -> None:
    """Write spans, perhaps `WithColumns`, in the format that the output's name implies, or like the input."""
    if table.is_stranded:
        from cgm.io.rows.reorder import by_chromosome

        spans = by_chromosome(table, spans)
    if out.is_typed and not spans.is_live:  # Each part costs a batch of its own.
        spans = spans.through(spans.blank, partial(gathered, are_lasting=True))
        spans = spans if out.is_parquet else spans.kept(out.comm, out.comm._store)
    columns_of = span_former(out, table, spans, has_length)
    _write_parts(out, spans, columns_of, span_style(out, table, is_short=not isinstance(spans.blank, Spans)))


def write_group_totals(out: Output, table: Table, totals: WithColumns) -> None:
    """A table with a header, whatever the input was. The column `rows` goes before the start and the end."""
    spans = totals.spans
    columns = span_former(out, table, Parts.of(spans), is_table=True)(totals)
    names = [*columns]
    names.insert(groups := len(table.group_columns), names.pop(groups + 2))
    out.column_names = names
    if out.suffix in BED_SUFFIXES:
        note_no_bed(out)
    style = table_style(out, table)._replace(missing=b"")
    _write(out, [{name: columns[name] for name in names}].__iter__, lambda: len(spans.start), style)


def write_columns(
    out: Output, columns: Mapping[str, Column], delimiter: str | None = None, header: bool = True
) -> None:
    """Append each rank's rows to `out`, under a header that is written once. See `LineStyle`."""
    style = LineStyle(delimiter, header, is_for_spreadsheets=header)
    if header and out.suffix in BED_SUFFIXES:
        note_no_bed(out)
    _write(out, [columns].__iter__, lambda: length_of(next(iter(columns.values()))), style)


def write_table(
    out: Output, parts: Parts[T], columns_of: Callable[[T], Mapping[str, Column]], style: LineStyle
) -> None:
    """Like `write_columns`, for a result in parts."""
    if out.suffix in BED_SUFFIXES:
        note_no_bed(out)
    _write_parts(out, parts, columns_of, style)


def _write_parts(
    out: Output, parts: Parts[T], columns_of: Callable[[T], Mapping[str, Column]], style: LineStyle
) -> None:
    rows = None if parts.is_live else parts.length

    def with_blank() -> Iterator[T]:
        """Text has its header at once, and typed columns need some part for their types."""
        rest = iter(parts)
        return chain([next(rest, parts.blank) if out.is_typed and rows else parts.blank], rest)

    _write(out, lambda: map(columns_of, with_blank()), rows, style)


def _write(out: Output, parts: ColumnParts, rows: Callable[[], int] | None, style: LineStyle) -> None:
    if out.is_typed:
        from cgm.io.arrow.out.results import write_parts

        write_parts(out, parts, rows)
    elif out.suffix in JSON_LINES_SUFFIXES:
        from cgm.io.formats.keyed.json_writer import json_lines

        out.write_unsized(piece for part in parts() for piece in json_lines(part))
    else:
        style.write(out, parts)


def _write_own(out: Output, table: ArrayTable, columns: dict[str, Column]) -> None:
    if is_bed(out, table):
        LineStyle(header=False, quoted=False, is_for_spreadsheets=False).write(out, [columns].__iter__)
    else:
        write_columns(out, columns)


def _table_of(graph: Intervals | Trapezoids | Chords) -> InputTable | ArrayTable:
    from cgm.io.tables.array_table import ArrayTable

    return graph._table.with_floats() if graph._table else ArrayTable(graph)


def _checked(name: str, given: ArrayLike, dtype: type, length: int, comm: Comm) -> NDArray[Any]:
    values = np.asarray(given)
    if values.shape != (length,):
        raise InputError(f"{name} needs {length:,} values on rank {comm.rank}, but has shape {values.shape}")
    if length and not np.can_cast(values.dtype, dtype):
        wanted = "a boolean mask" if dtype is np.bool_ else "integers that fit int64"
        raise InputError(f"{name} must be {wanted}, not {values.dtype}")
    return np.ascontiguousarray(values, dtype)


def _check_spans(spans: Any, table: Table, more: Iterable[Any] = ()) -> None:
    if (
        not isinstance(spans, AnySpans)
        or len({len(column) for column in (*spans, *more) if column is not None}) != 1
    ):
        raise InputError("spans must be a Spans, Depths, Bins or Gaps whose columns are equally long")
    named = table.groups.total + len(table.groups.rowless) if table.groups else None
    if named is not None and spans.group is not None and np.max(spans.group, initial=-1) >= named:
        raise InputError(f"the graph has no name for group {spans.group.max()}")
