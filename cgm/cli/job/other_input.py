"""The file of ``--with``: which options it is read with, and whether it can be compared with the input."""

import warnings
from typing import Any

from cgm.cli.job.memory_check import MemoryCheck
from cgm.cli.job.read_input import read_options
from cgm.cli.job.state import Job
from cgm.cli.report.summary import columns_taken
from cgm.errors import InputError
from cgm.graphs.intervals import Intervals
from cgm.graphs.two_sets import NoSharedGroup, unshared_groups
from cgm.io.opening import open_files, table_in
from cgm.io.options import ReadOptions
from cgm.io.read import read_graph
from cgm.io.tables.input_table import InputTable
from cgm.io.values.notation import Kind
from cgm.wording import listing

_OF_ANY_FILE = ("skip_invalid", "skip_empty", "stranded", "closed", "gap", "day_first", "as_of")
_OF_ONE_FILE = ("format", "encoding")
_TABLES = ("csv", "tsv", "parquet", "jsonl")
_KINDS = {Kind.INTEGER: "numbers", Kind.FLOAT: "numbers", Kind.CLOCK: "times of day"}
_KINDS |= {Kind.LOCAL: "dates or times with no zone", Kind.ZONED: "times with a zone"}


def read_other(job: Job, flag: str, path: str) -> Intervals:
    """Collective."""
    try:
        table, options = _opened(job, path, job.options.with_options or {})
        job.other_source = table
        other: Intervals = read_graph(table, "interval", options.closed)
    except InputError as error:
        advice = (
            f" (options for the file of {flag} go in --with-options '...')" if " --" in str(error) else ""
        )
        raise InputError(f"{error}{advice}") from None
    MemoryCheck(job).before_solving()
    _check_alike(job.source, table)

    _tell_of(job, table)
    return other


def _tell_of(job: Job, table: InputTable) -> None:
    taken, ours, theirs = table.taken(), job.source.groups, table.groups
    notes = [columns_taken(taken)] * table.roles.is_guessed + table.notes
    job.remarks += [f"in {table.name}, {note}" for note in notes]
    job.details["with"] = {"rows": table.rows.total, "skipped": table.skipped, "columns": taken}
    warnings.filterwarnings("ignore", category=NoSharedGroup)
    if ours and theirs and ours.total and theirs.total:
        job.remarks += filter(None, [unshared_groups(ours, theirs, theirs.codes_in(ours))])


def _opened(job: Job, path: str, own: dict[str, Any]) -> tuple[InputTable, ReadOptions]:
    """With all options of the input if it is of the same kind and they fit, and else with fewer."""
    given = read_options(job)._asdict()
    alike = {name: value for name, value in given.items() if name not in _OF_ONE_FILE}
    general = {name: given[name] for name in _OF_ANY_FILE}
    tries = [alike] + [
        general | {name: given[name] for name in more}
        for more in (["group", "feature"], ["group"], ["feature"], [])
    ]
    choices = [ReadOptions(**settings | own) for settings in tries]
    source, _ = open_files(job.comm, path, choices[0])
    for number, options in enumerate(choices):
        try:
            table = table_in(source, options, "interval", job.progress)
        except InputError:
            if options == choices[-1]:
                raise
            continue
        if options in choices[max(number, 1) :] or _kind(table) == _kind(job.source):
            break
    dropped = [name for name in alike if name not in own and getattr(options, name) != given[name]]
    if dropped:
        job.remarks.append(
            f"read {table.name} without the input's {listing([_flag(name, given[name]) for name in dropped])}"
        )
    if given["feature"] is not None and not any(map(_has_features, (job.source, table))):
        raise InputError("--feature is for GFF and GTF files")
    return table, options


def _flag(name: str, value: Any) -> str:
    opposites = {"inclusive": "--half-open", "header": "--no-header"}
    return opposites[name] if value is False else f"--{name.replace('_', '-')}"


def _kind(table: InputTable) -> str:
    return "table" if table.format in _TABLES else table.format


def _has_features(table: InputTable) -> bool:
    return table.format in ("gff", "gtf")


def _check_alike(first: InputTable, second: InputTable) -> None:
    if not first.rows.total or not second.rows.total:
        return
    kinds = [_KINDS[table.notation.coordinate] for table in (first, second)]
    if kinds[0] != kinds[1]:
        raise InputError(
            f"{first.name} has {kinds[0]}, but {second.name} has {kinds[1]}, so they cannot be compared"
        )
    if len(first.group_columns) != len(second.group_columns):
        ours, theirs = (",".join(table.group_columns) or "nothing" for table in (first, second))
        raise InputError(
            f"{first.name} is grouped by {ours}, but {second.name} by {theirs}; name the columns with "
            "--group and --with-options '--group COL', or compare all rows with --group none"
        )
