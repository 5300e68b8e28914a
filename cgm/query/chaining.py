"""A result as the source of another scan. Nothing is guessed again that its own run has settled."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from tempfile import TemporaryDirectory
from typing import Any

from cgm.errors import InputError
from cgm.graphs.times.zones import find_zone
from cgm.io.files.decoding import is_parquet_file
from cgm.io.options import TABLE_FORMATS, Question, ReadOptions
from cgm.io.tables.columns import by_place
from cgm.io.text.table import TextTable
from cgm.io.values.notation import Choice
from cgm.query.job import Job
from cgm.query.query import Input
from cgm.runtime import Comm
from cgm.runtime.storage.scratch import scratch_errors

_OF_ROWS = ("unit", "epoch", "tz", "overnight", "as_of", "closed")


@contextmanager
def waiting_file(comm: Comm, source: Input) -> Iterator[str]:
    """A name on rank 0 under which a result has the format of its `source`. Collective."""
    with ExitStack() as cleanup:

        def name() -> str:
            with scratch_errors():
                folder = cleanup.enter_context(TemporaryDirectory(prefix="cgm-"))
            is_typed = os.path.isdir(source.paths[0]) or (
                os.path.isfile(source.paths[0]) and is_parquet_file(source.paths[0])
            )
            return os.path.join(folder, "result.parquet" if is_typed else "result")

        yield comm.all_gather_from(lambda: "" if comm.rank else name(), "result")[0]


def read_as_written(result: Input, job: Job) -> Input:
    """The input with the options that read the result of `job`, unless the caller has given others."""
    if job.input.graph != "interval" or not job.table.columns.names:
        return result
    is_of_rows = job.query.repeats_rows or job.query.is_paired
    settled = _of_rows(job) if is_of_rows else _of_spans(job) if Question.SPANS in job.query.question else {}
    if {"start", "end", "duration"} & {*result.given}:  # The interval is another.
        settled = {
            name: value
            for name, value in settled.items()
            if name not in ("start", "end", "duration", "unit", "inclusive")
        }
    settled = {name: value for name, value in settled.items() if name not in result.given}
    if job.out is not None and not job.out.is_typed:
        settled["names"] = (*(job.out.column_names or job.table.own_names),)
    options: ReadOptions = result.options._replace(**settled)
    return result._replace(options=options, given=(*result.given, *settled))


def _of_spans(job: Job) -> dict[str, Any]:
    table, out = job.table, job.out
    assert out is not None
    if "start" not in (names := out.column_names):  # a histogram
        return {}
    places = {name: by_place(place) for place, name in enumerate(names)}
    settled = {"start": places["start"], "end": places["end"], "closed": table.is_closed(job.options.closed)}
    settled["group"] = ",".join(places[name] for name in out.span_groups) or "none"
    if table.notation.is_zoned and table.own_zone and find_zone(table.own_zone):
        settled["tz"] = table.own_zone
    if table.is_genomic and out.span_groups:
        return settled | {"format": "bed"}
    settled["inclusive"] = table.is_inclusive and not table.is_genomic
    return settled | ({} if out.is_typed else {"format": "csv", "header": not table.is_genomic})


def _of_rows(job: Job) -> dict[str, Any]:
    table, roles, other = job.table, job.table.roles, job.other_table or job.table
    is_copied = not job.query.is_paired or (table.is_genomic and other.is_genomic)
    if not is_copied and table.format in ("vcf", "swf"):
        raise InputError(
            f"{table.format.upper()} rows beside others have no start and end, so cannot be scanned"
        )

    def named(*columns: int | None) -> str | None:
        is_keyed = is_copied and isinstance(table, TextTable) and table.dialect.keys is not None
        listed = (table.columns.names[c] if is_keyed else by_place(c) for c in columns if c is not None)
        return ",".join(listed) or None

    settled = {name: getattr(job.options, name) for name in _OF_ROWS}
    settled["group"] = named(*roles.groups) or "none"
    if isinstance(table, TextTable):
        settled["format"] = table.format if is_copied else "csv"
        settled["decimal"] = table.notation.mark
        settled["day_first"] = {Choice.FIRST: True, Choice.SECOND: False}.get(table.notation.day_first)
        if table.dialect.takes_delimiter and is_copied:
            settled |= {
                "delimiter": table.dialect.delimiter.decode(),
                "header": table.dialect.header is not None,
            }
    if is_copied and table.format not in TABLE_FORMATS:
        return settled | {
            name: getattr(job.options, name) for name in ("start", "end", "duration", "inclusive")
        }
    parts = roles.parts([column for _, column in roles.values])
    return settled | {
        "start": named(parts.start, parts.start_clock),
        "end": named(parts.end, parts.end_clock),
        "duration": named(parts.duration),
        "inclusive": table.terms().is_inclusive,
    }
