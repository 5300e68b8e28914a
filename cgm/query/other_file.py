"""The file of ``--with``: which options it is read with, and whether it can be compared with the input."""

from typing import Any

from cgm.errors import Ambiguous, InputError, NoSuchFeature
from cgm.graphs.two_sets import unshared_groups
from cgm.io.files.source import Passes
from cgm.io.opening import table_in
from cgm.io.options import TABLE_FORMATS, ReadOptions
from cgm.io.tables.columns import CLOSED_ALREADY
from cgm.io.tables.input_table import RESPELLED, InputTable
from cgm.io.values.notation import Kind
from cgm.query.job import Job
from cgm.query.kept_rows import KeptRows
from cgm.query.query import Input
from cgm.query.summary import columns_used
from cgm.wording import listing

_OF_ANY_FILE = (
    "skip_invalid",
    "skip_empty",
    "stranded",
    "closed",
    "gap",
    "day_first",
    "as_of",
    "tz",
    "turnover",
    "is_graph_given",
    "sorted",
    "question",
)
_OF_ONE_FILE = ("format", "encoding", "names")
_KINDS = {Kind.INTEGER: "numbers", Kind.FLOAT: "numbers", Kind.CLOCK: "times of day"}
_KINDS |= {Kind.LOCAL: "dates or times with no zone", Kind.ZONED: "times with a zone"}


def read_both(job: Job) -> tuple[KeptRows, KeptRows]:
    """Read the input and the other file, or with none the input as both. Collective."""
    job.open(Passes.MANY)
    files, missing_features = job.query.other, None
    try:
        rows = KeptRows(job.table, job.options)
    except NoSuchFeature as error:
        if files is None:
            raise
        missing_features = error  # Then --feature may be meant for the other file.
        job.table.keep_all_features()
        rows = KeptRows(job.table, job.options)
    if files is None:
        return rows, rows
    given, own = job.options, {name: getattr(files.options, name) for name in files.given}
    try:
        other, options = _read(job, files, given, own)
    except NoSuchFeature as error:
        raise missing_features or error from None
    except InputError as error:
        advice = " (options for the file of --with go in --with-options '...')" * (" --" in str(error))
        raise InputError(f"{error}{advice}") from None
    table = job.other_table = other.table
    _check_alike(job.table, table)
    if given.feature is not None and not _keeps_features(job.table) and not _keeps_features(table):
        raise missing_features or InputError("--feature is for GFF and GTF files")
    if missing_features:
        job.notes.append(f"did not apply --feature to {job.table.name}")
    if given.closed and not all(each.terms().is_inclusive for each in (job.table, table)):
        for each in job.table, table:  # Beside closed rows, inclusive ones are closed too.
            each.notes = [note for note in each.notes if note != CLOSED_ALREADY]

    kept = {*own, *_OF_ONE_FILE}
    dropped = [_flag(n, v) for n, v in given._asdict().items() if n not in kept and getattr(options, n) != v]
    dropped = [flag for flag in dropped if flag != "--group" or table.group_columns]
    job.notes += [f"did not apply {listing(dropped)} to {table.name}"] * bool(dropped)
    _add_to_summary(job, table)
    return rows, other


def _read(job: Job, files: Input, given: ReadOptions, own: dict[str, Any]) -> tuple[KeptRows, ReadOptions]:
    """Read with all the input's options if they pick the same columns and fit the rows, else with fewer."""
    alike = [name for name in given._fields if name not in _OF_ONE_FILE]
    fewer = ([*_OF_ANY_FILE, *more] for more in (["group", "feature"], ["group"], ["feature"], []))
    choices = [
        ReadOptions(**{name: getattr(given, name) for name in names} | own) for names in (alike, *fewer)
    ]
    source, _ = files.open(job.comm, choices[0], Passes.MANY)
    faults = []
    for options in dict.fromkeys(choices):
        table, is_general = None, options in choices[1:]
        try:
            table = table_in(source, options, "interval", job.progress)
            if is_general or _sides(table) == _sides(job.table):
                return _read_rows(
                    table, options, may_lack_features="feature" not in own and _keeps_features(job.table)
                )
        except InputError as error:
            faults.append((table is not None or isinstance(error, Ambiguous), error))
            if faults[-1][0] and is_general:
                break
    # An invalid row or a doubt is a more useful error than a missing column.
    raise next((error for is_of_row, error in faults if is_of_row), faults[-1][1])


def _read_rows(table: Any, options: ReadOptions, may_lack_features: bool) -> tuple[KeptRows, ReadOptions]:
    try:
        return KeptRows(table, options), options
    except NoSuchFeature:
        if not may_lack_features:
            raise
    table.keep_all_features()
    return _read_rows(table, options._replace(feature=None), may_lack_features=False)


def _keeps_features(table: Any) -> bool:
    return table.format in ("gff", "gtf") and table.dialect.sieve is not None


def _add_to_summary(job: Job, table: InputTable) -> None:
    taken, ours, theirs = table.taken(), job.table.groups, table.groups
    is_fixed = not taken or (table.is_genomic and not table.roles.is_guessed)
    notes = [*([] if is_fixed else [columns_used(taken)]), *table.notes]
    job.notes += [f"in {table.name}, {note}" for note in notes]
    job.notes += [f"no rows were read from {table.name}"] * (not table.rows.total)
    job.details["with"] = {"rows": table.rows.total, "skipped": table.skipped, "columns": taken}
    if ours and not theirs and table.rows.total:
        job.notes.append(f"the rows of {table.name} have no groups, and so apply to every group")
    if ours and theirs and ours.total and theirs.total:
        codes, is_respelled = theirs.codes_in(ours)
        job.notes += filter(None, [RESPELLED * is_respelled, unshared_groups(ours, theirs, codes)])


def _flag(name: str, value: Any) -> str:
    opposites = {"inclusive": "--half-open", "header": "--no-header"}
    return opposites[name] if value is False else f"--{name.replace('_', '-')}"


def _sides(table: InputTable) -> list[Any]:
    """The kind of a table, and the names of the columns that give its intervals."""
    taken = table.taken()
    return [
        "table" if table.format in TABLE_FORMATS else table.format,
        *map(taken.get, ("start", "end", "duration")),
    ]


def _check_alike(first: InputTable, second: InputTable) -> None:
    if not first.rows.total or not second.rows.total:
        return
    kinds = [_KINDS[Kind.ZONED if t.notation.is_zoned else t.notation.coordinate] for t in (first, second)]
    if kinds[0] != kinds[1]:
        raise InputError(
            f"{first.name} has {kinds[0]}, but {second.name} has {kinds[1]}, so they cannot be compared"
            + "; name their zone with --tz" * (first.notation.is_dated and second.notation.is_dated)
        )
    if second.group_columns and len(first.group_columns) != len(second.group_columns):
        ours, theirs = (",".join(table.group_columns) or "nothing" for table in (first, second))
        raise InputError(
            f"{first.name} is grouped by {ours}, but {second.name} by {theirs}; name the columns with "
            "--group and --with-options '--group COL', or compare all rows with --group none"
        )
