"""Parsers of the option values whose meaning depends on the input. All are collective."""

from typing import Any

from cgm.cli.job.state import Job
from cgm.errors import InputError
from cgm.graphs.decimals import to_units
from cgm.io.read import read_option
from cgm.io.tables.table import unused_name


def stretch(job: Job, flag: str, texts: list[str]) -> tuple[Any, ...]:
    return _in_units(job, *read_option(flag, job.source.parse_stretch, *texts))


def distance(job: Job, flag: str, text: str) -> Any:
    return _in_units(job, read_option(flag, job.source.parse_distance, text))[0]


def load(job: Job, flag: str, amount: float | None) -> Any:
    return to_units(amount, job.source.scale.weight)


def window(job: Job, flag: str, texts: list[str]) -> tuple[Any, ...]:
    """A range whose ends may appear in the result."""
    _expect(job, flag, *(ends := stretch(job, flag, texts)))
    return ends


def bin_size(job: Job, flag: str, text: str) -> Any:
    _expect(job, flag, size := distance(job, flag, text))
    return size


def _in_units(job: Job, *values: Any) -> tuple[Any, ...]:
    return tuple(to_units(value, job.source.scale.coordinate) for value in values)


def _expect(job: Job, flag: str, *values: Any) -> None:
    table = job.source
    if table.is_genomic and any(
        isinstance(value, int | float) and (value < 0 or value % 1) for value in values
    ):
        raise InputError(f"{flag}: positions are whole numbers from {table.origin}")
    read_option(flag, table.expect, *values)


def chromosomes(job: Job, flag: str, path: str) -> list[bytes]:
    from cgm.io.tables.genome import read_genome

    if job.source.rows.total and not job.source.group_columns:
        raise InputError(f"{flag} needs the rows' chromosomes; name their column with --group")
    return [*read_genome(job.comm, path, needs_lengths=False).as_spelled_in(job.source).numbers]


def aggregated_columns(job: Job, flag: str, asked: list[tuple[str, str]]) -> dict[str, tuple[Any, str]]:
    from cgm.graphs.groups.byte_strings import Texts
    from cgm.interval.aggregate import OF_NUMBERS
    from cgm.io.rows.values import as_numbers, column_texts

    table, texts, columns = job.source, dict[int, Texts](), dict[str, tuple[Any, str]]()
    for wanted, operation in asked:
        if not table.columns.names:  # An empty file has every column.
            columns[f"{wanted}_{operation}"] = Texts.of([]), "list"
            continue
        try:
            column = table.columns.find(wanted.strip(), flag)
        except InputError as error:
            raise table.source.named_in(error) from None
        if column not in texts:
            texts[column] = column_texts(table, column, flag)
        values = as_numbers(table, column, texts[column]) if operation in OF_NUMBERS else texts[column]
        name = table.columns.names[column] or f"column_{column + 1}"
        columns[unused_name(f"{name}_{operation}", [*columns])] = values, operation
    return columns
