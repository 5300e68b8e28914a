"""Read a file into a graph that is distributed over the ranks."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from datetime import tzinfo
from typing import TYPE_CHECKING, Any, Literal, overload

from cgm.errors import InputError
from cgm.graphs.times.rule import check_unit_names, zone_option
from cgm.io.opening import CORNERS, open_files, table_in
from cgm.io.options import Paths, Question, ReadOptions
from cgm.io.tables.batches import Watch
from cgm.io.tables.input_table import InputTable
from cgm.io.tables.typed import parse_distance
from cgm.io.tables.whole import read_columns
from cgm.io.values.printing import as_text
from cgm.late_import import load
from cgm.runtime import world
from cgm.wording import listing

if TYPE_CHECKING:
    from cgm.graphs.chords import Chords
    from cgm.graphs.intervals import Intervals
    from cgm.graphs.trapezoids import Trapezoids

_LISTS = ("start", "end", "group", "weight", "feature", "duration", "as_of", "turnover")
_OF_ANY_TABLE = ("format", "delimiter", "decimal", "encoding", "header", "skip_invalid")
_CLASSES = {
    "interval": "cgm.graphs.intervals:Intervals",
    "trapezoid": "cgm.graphs.trapezoids:Trapezoids",
    "circle": "cgm.graphs.chords:Chords",
}


@overload
def read(path: Paths, *, graph: Literal["interval"] = ..., **options: Any) -> Intervals: ...
@overload
def read(path: Paths, *, graph: Literal["trapezoid"], **options: Any) -> Trapezoids: ...
@overload
def read(path: Paths, *, graph: Literal["circle"], **options: Any) -> Chords: ...
def read(  # type: ignore[misc]
    path: Paths,
    *,
    graph: str = "interval",
    format: str | None = None,
    start: str | int | Sequence[str | int] | None = None,
    end: str | int | Sequence[str | int] | None = None,
    duration: str | int | None = None,
    at: str | int | Sequence[str | int] | None = None,
    group: str | int | Sequence[str | int] | None = None,
    weight: str | int | None = None,
    unit: str | None = None,
    epoch: str | None = None,
    tz: str | tzinfo | None = None,
    overnight: bool = False,
    as_of: Any = None,
    inclusive: bool | None = None,
    skip_empty: bool = False,
    stranded: bool = False,
    closed: bool = False,
    gap: Any = None,
    turnover: Any = None,
    feature: str | Sequence[str] | None = None,
    day_first: bool | None = None,
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    skip_invalid: bool = False,
    sorted: bool = False,
    comm: Any = None,
) -> Intervals | Trapezoids | Chords:
    """Read a graph from a file, as the command does.

    Collective: each rank gets its own share of the rows. The graph's `notes` list what was assumed or
    skipped. The graph keeps the file open, for `cgm.write`. Decimals are floats in its arrays, but the
    solvers add and compare them exactly as typed.

    Args:
        path: the file as rank 0 sees it, or "-" for rank 0's standard input. A list of files is
            read as one, in the order given.
        graph: "interval", "trapezoid" or "circle".
        format: one of the names that `--format` takes. By default, detected from the name or content.
        start: the start column, by name or by number from 1, or a list of two columns: a date and
            its time of day.
        end: the end column, in the same forms as `start`.
        duration: the duration column, by name or number.
        at: in place of those, the one column of a log of single events. Each row is then a point.
        group: a column or a list of them, or "none". By default the chromosome, if there is one.
        weight: the weight column, by name or number. By default a bedGraph's value; "none" for no weights.
        unit: the unit of durations that are plain numbers: "s", "ms", "us", "ns", "min", "h" or "d".
        epoch: the unit of coordinates that are Unix times: "s", "ms", "us" or "ns".
        tz: an IANA zone such as "Europe/Berlin", in which times with no zone are read. The graph holds UTC,
            and its results are written and binned in this zone. "none" takes the times as written.
        overnight: put an end on the next day if its time of day is before the start's.
        as_of: the end to use for rows that have none or end on 9999-12-31, as text, a number or a time.
        inclusive: whether the end is the row's last position or day. The graph's end is then one more. By
            default the columns' names decide, and end dates under a name such as "end" are an error.
        skip_empty: skip rows of zero length, and count them in the notes.
        stranded: group by the strand too.
        closed: whether rows include their end.
        gap: rows at most this far apart meet. A number, a `timedelta`, or text such as "15m".
        turnover: a distance like `gap` by which every end is moved, so that a row holds its room longer.
        feature: the types of GFF or GTF features to keep.
        day_first: whether 03/04/2026 is in April.
        decimal: the decimal mark, "." or ",". Detected by default.
        delimiter: the field separator: one character, "tab", or "space" for runs of spaces and tabs.
            Detected by default.
        encoding: the text encoding. Detected by default.
        header: whether the table has a row of column names. Detected by default.
        skip_invalid: skip invalid rows and count them in the notes, instead of raising.
        sorted: reject a row that is out of order. Sorted input is faster with or without this option.
        comm: an mpi4py communicator. By default the launcher's ranks, or one rank.

    Returns:
        An `Intervals`, `Trapezoids` or `Chords`, according to `graph`.

    Raises:
        InputError: on every rank, with the file, the line and the cause.
    """
    given = {name: value for name, value in locals().items() if name in (*ReadOptions._fields, "at")}
    options = read_options(graph, as_sides(given))._replace(question=Question.LOAD)
    source, dialect = open_files(world(comm), path, options, graph)

    def read_with(options: ReadOptions) -> Any:
        return read_graph(table_in(source, options, graph, None, dialect), graph, closed, gap, sorted)

    table = table_in(source, options, graph, None, dialect)
    if not table.roles.is_weight_assumed:
        made = read_graph(table, graph, closed, gap, sorted)
        return made if CORNERS[graph] else _for_caller(made, table)
    # Only some questions need a bedGraph's values, so only they fail if those are no weights.
    try:
        made = read_with(options._replace(skip_invalid=False))
    except InputError as error:
        made = read_with(options._replace(weight="none"))
        fault = InputError(f"{error}; pass weight='value' or weight='none' to cgm.read")
        made._terms = made._terms._replace(weight_fault=fault)
    return _for_caller(made, made._table)


def read_options(graph: str, given: Mapping[str, Any]) -> ReadOptions:
    """Check some of the keywords of `read`, and put them as they would be typed on a command line."""
    if graph not in CORNERS:
        raise InputError(f"graph must be one of {listing([*map(repr, CORNERS)])}, not {graph!r}")
    options = ReadOptions(**{name: _as_typed(v) if name in _LISTS else v for name, v in given.items()})
    changed = (
        name for name in options._fields if getattr(options, name) is not options._field_defaults[name]
    )
    if CORNERS[graph] and (stray := [name for name in changed if name not in _OF_ANY_TABLE]):
        raise InputError(f"{listing(stray)} cannot be used with graph={graph!r}")
    check_unit_names(options.unit, options.epoch)
    if options.day_first not in (None, True, False):
        raise InputError(f"day_first is True, False or None, not {options.day_first!r}")
    return options._replace(format=options.format and options.format.lower(), tz=zone_option(options.tz))


def as_sides(given: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords with the start and the end that `at` stands for."""
    others = {name: value for name, value in given.items() if name != "at"}
    if given.get("at") is None:
        return others
    for name in (name for name in ("start", "end", "duration") if given.get(name) is not None):
        raise InputError(f"--at cannot be used with --{name}")
    return others | {"start": given["at"], "end": given["at"], "inclusive": bool(given.get("inclusive"))}


def _for_caller(made: Intervals, table: InputTable) -> Intervals:
    """The command turns its options into units and UTC itself. A caller's are left to the solvers."""
    if made.start.dtype.kind == "M" and not table.notation.epoch:
        made._terms = made._terms._replace(is_zoned=table.notation.is_zoned)
    return made._as_given()


def _as_typed(given: Any) -> Any:
    """A column, or a list of columns or of names, as it would be typed on a command line."""
    if isinstance(given, list | tuple):
        return ",".join(map(str, given)) or "none"
    return None if given is None else as_text(given)


def read_graph(
    table: InputTable,
    graph: str,
    closed: bool = False,
    gap: Any = None,
    must_be_sorted: bool = False,
    watch: Watch = None,
) -> Any:
    """Build the graph of a table's rows. The graph owns its columns, so it may free them. Collective."""
    values, codes = read_columns(table, must_be_sorted, watch)
    if isinstance(gap, str):
        gap = read_option("--gap", parse_distance, table, gap)
    kind = load(_CLASSES[graph])
    try:
        if graph == "interval":
            weight = None if table.roles.weight is None else values[-1]
            settings = {"group": codes, "weight": weight, "closed": table.is_closed(closed), "gap": gap}
            made = kind(values[0], values[1], **settings, comm=table.comm)
            made.group_names = table.groups
            made._take_terms(table.terms())
        else:
            made = kind(*values, comm=table.comm)
    except InputError as error:
        if not error.rows:
            raise
        raise InputError(f"{table.source.at(*table.places(error.rows))}: {error.cause}") from None
    made.notes, made._table = table.notes, table
    return made


def read_option(flag: str, parse: Callable[..., Any], *given: Any) -> Any:
    """Parse an option whose meaning depends on the table's coordinates, and name `flag` in any error."""
    try:
        return parse(*given)
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None
