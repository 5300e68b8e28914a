"""Read a file on several rank counts and block sizes, which must all give the same outcome."""

from contextlib import contextmanager
from typing import NamedTuple
from unittest import mock

import numpy as np

from cgm.graphs.decimals import from_units
from cgm.io import limits
from cgm.io.files.output import open_output
from cgm.io.opening import open_table
from cgm.io.options import ReadOptions
from cgm.io.read import read_columns
from cgm.io.write import write_labels, write_subset
from cgm.runtime import InputError
from cgm.sweep.parts import Parts
from tests.support import on_ranks

# Ranks, bytes in a block, and records in a batch.
SETTINGS = [(1, limits.BLOCK_BYTES, limits.BATCH_ROWS), (1, 5, 2), (3, 7, 3)]


class Outcome(NamedTuple):
    spans: list
    groups: list | None
    weights: list | None
    dtype: str
    format: str
    notes: list
    places: list
    labelled: bytes
    """The rows, labelled with their numbers."""
    subset: bytes
    """The rows with even numbers."""


@contextmanager
def tiny(block_bytes, batch_rows):
    with mock.patch.multiple(limits, BLOCK_BYTES=block_bytes, BATCH_ROWS=batch_rows):
        yield


def saved(folder, content, name="in.csv", encoding="utf-8"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return path


class IntervalColumns(NamedTuple):
    start: np.ndarray
    end: np.ndarray
    group: np.ndarray | None
    weight: np.ndarray | None


def read_intervals(comm, path, options=None):
    table = open_table(comm, path, options or ReadOptions())
    values, codes = read_columns(table)
    start, end = (from_units(column, table.scale.coordinate) for column in values[:2])
    weight = None if table.roles.weight is None else from_units(values[-1], table.scale.weight)
    return table, IntervalColumns(start, end, codes, weight)


def outcome(path, ranks, output="out.txt", **options):
    """What reading and writing the file gives, or the message with which it is refused."""
    labelled, subset = path.with_name(f"labelled-{output}"), path.with_name(f"subset-{output}")

    def run(comm):
        try:
            table, columns = read_intervals(comm, path, ReadOptions(**options))
        except InputError as error:
            return str(error)
        rows = table.rows.indices()
        with open_output(comm, labelled, path) as out:
            write_labels(out, table, "row", Parts.of(rows))
        with open_output(comm, subset, path) as out:
            write_subset(out, table, Parts.of(rows % 2 == 0))
        start, end, group, weight = (None if c is None else comm.concatenate(c) for c in columns)
        shown = str if start.dtype.kind in "mM" else np.generic.item
        return Outcome(
            [(shown(s), shown(e)) for s, e in zip(start, end)],
            None if group is None else table.group_names(group),
            None if weight is None else weight.tolist(),
            str(start.dtype),
            table.format,
            table.notes,
            table.places(range(len(start))),
            labelled.read_bytes(),
            subset.read_bytes(),
        )

    results = on_ranks(ranks, run)
    assert results == [results[0]] * ranks
    return results[0]


def agreed(path, settings=SETTINGS, **options):
    results = []
    for ranks, block_bytes, batch_rows in settings:
        with tiny(block_bytes, batch_rows):
            results.append(outcome(path, ranks, **options))
        assert results[-1] == results[0]
    return results[0]


def read(folder, content, name="in.csv", **options):
    result = agreed(saved(folder, content, name), **options)
    assert isinstance(result, Outcome), result
    return result


def refusal(folder, content, name="in.csv", **options):
    result = agreed(saved(folder, content, name), **options)
    assert isinstance(result, str), result
    assert name in result
    return result
