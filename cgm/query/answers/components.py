"""Components: as labels, as spans, and with aggregates."""

from typing import Any

from cgm.errors import InputError
from cgm.graphs.groups.byte_strings import Texts
from cgm.interval.components.labels import component_labels
from cgm.interval.components.merge import merged_spans
from cgm.io.tables.table import unused_name
from cgm.query.answers.rows import filled, labels
from cgm.query.file_rows import FileRows
from cgm.query.job import Job
from cgm.query.keywords import OF_NUMBERS
from cgm.query.query import Answer
from cgm.sweep.parts import Parts


def components(job: Job) -> Answer:
    sweep = component_labels if job.input.graph == "interval" else None
    return labels(job, job.solve("components", sweep), "component")


def merge(job: Job) -> Answer:
    return _merged(job, Parts.of(job.solve("merge", merged_spans)))


def aggregates(job: Job, asked: list[tuple[str, str]]) -> Answer:
    from cgm.interval.components.aggregate import aggregated

    source = job.source()
    if isinstance(source, FileRows):
        source.is_indexed = True
    rows = source.unsorted()
    job.phases.begin("read")
    columns = asked_columns(job.table, asked)
    job.phases.begin("solve")
    found = aggregated(rows, columns)
    del rows
    if job.query.verify:
        given = {name: (values.whole(), operation) for name, (values, operation) in columns.items()}
        job.check("aggregate", found, columns=given)
    return _merged(job, found)


def _merged(job: Job, spans: Parts[Any]) -> Answer:
    job.write_spans(spans)
    found = spans.total(job.comm)
    return Answer(found, filled(job, "{counted} merged from {rows}", found, "span"))


def asked_columns(table: Any, asked: list[tuple[str, str]]) -> dict[str, tuple[Parts[Any], str]]:
    """The values and the operation of each new column. The table needs its index. Collective."""
    from cgm.io.rows.values import as_numbers, column_texts

    if not table.columns.names:  # An empty file has every column.
        return {f"{wanted}_{operation}": (Parts.of(Texts.of([])), "list") for wanted, operation in asked}
    try:
        found = [
            (table.columns.find(wanted.strip(), "--aggregate"), operation) for wanted, operation in asked
        ]
    except InputError as error:
        raise table.source.named_in(error) from None
    distinct = [*dict.fromkeys(column for column, _ in found)]
    texts = dict(zip(distinct, column_texts(table, distinct, "--aggregate")))
    numeric = dict.fromkeys(column for column, operation in found if operation in OF_NUMBERS)
    numbers = {column: as_numbers(table, column, texts[column]) for column in numeric}
    columns: dict[str, tuple[Parts[Any], str]] = {}
    for column, operation in found:
        name = unused_name(f"{table.columns.names[column] or f'column_{column + 1}'}_{operation}", [*columns])
        columns[name] = numbers[column] if operation in OF_NUMBERS else texts[column], operation
    return columns
