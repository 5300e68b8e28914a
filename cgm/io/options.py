"""Options for reading a file, and the meaning of file suffixes. Everything else is detected."""

import os
from collections.abc import Iterable, Mapping
from enum import Flag, auto
from typing import Any, NamedTuple

COMPRESSIONS = {".gz": "gzip", ".bgz": "gzip", ".zst": "zstd", ".zstd": "zstd", ".bz2": "bzip2", ".xz": "xz"}
PARQUET_SUFFIXES = (".parquet", ".pq")
JSON_LINES_SUFFIXES = (".jsonl", ".ndjson")
BED_SUFFIXES = (
    *(".bed", ".bedgraph", ".bdg", ".bg", ".narrowpeak", ".broadpeak", ".gappedpeak"),
    *(f".bed{columns}" for columns in range(3, 13)),
)
TAB_SUFFIXES = (".tsv", ".tab", *BED_SUFFIXES)
"""A new table with such a name is written with tabs."""
DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "pipe": "|"}
GRAPH_SUFFIXES = (".gr", ".col", ".edges", ".edgelist", ".adjlist", ".sif", ".mtx", ".metis", ".graph")
TABLE_FORMATS = ("csv", "tsv", "jsonl", "parquet", "table")
"""Those whose start and end may be any columns. A data frame is a "table"."""
_COMPRESSION_RATIO = 4

Path = str | os.PathLike[str]
Lengths = Path | Mapping[Any, int]
"""The chromosomes' lengths: a genome file, or a dict or Series by name."""
Paths = Path | Iterable[Path]


def path_list(paths: Paths) -> list[str]:
    return [os.fspath(path) for path in ([paths] if isinstance(paths, str | bytes | os.PathLike) else paths)]


def compression_of(path: str) -> str | None:
    """The compression that a file's suffix implies."""
    return COMPRESSIONS.get(os.path.splitext(path.lower())[1])


def suffix_of(path: str) -> str:
    """The extension that names a file's format.

    Examples:
        >>> suffix_of("peaks.BED.gz")
        '.bed'
    """
    stem, suffix = os.path.splitext(path.lower())
    return os.path.splitext(stem)[1] if suffix in COMPRESSIONS else suffix


def likely_size(path: str) -> int:
    """About the bytes of text that a file stands for; 0 for a stream."""
    size = os.path.getsize(path) if path != "-" and os.path.isfile(path) else 0
    if is_folder := path != "-" and os.path.isdir(path):  # of Parquet files
        files = (os.path.join(folder, name) for folder, _, names in os.walk(path) for name in names)
        size = sum(map(os.path.getsize, filter(os.path.isfile, files)))
    if is_folder or compression_of(path) or suffix_of(path) in PARQUET_SUFFIXES:
        size *= _COMPRESSION_RATIO
    return size


class Question(Flag):
    """What the rows are read for. A doubt about them stops only the questions that it affects."""

    MEETING = 0
    """Which rows meet, and no more."""
    ORDER = auto()
    """Not even that."""
    LOAD = auto()
    """The sum of the rows' weights, which a bedGraph has without being asked."""
    PEAK = auto()
    """Which rows carry that load. Those that last no time are left out."""
    SPANS = auto()
    """Coordinates, which the result has in our own notation."""
    DISTANCES = auto()
    """How far apart coordinates are."""
    LENGTHS = auto()
    """How long the rows are, so each needs its true end."""
    CALENDAR = auto()
    """Their dates, if the file tells them."""


class ReadOptions(NamedTuple):
    """How to read a table. A column is given by its name or its number, counted from 1."""

    format: str | None = None
    """One of `formats.known.FORMATS`."""
    start: str | None = None
    end: str | None = None
    group: str | None = None
    """Columns separated by commas, or "none" to put all rows in one group."""
    weight: str | None = None
    """A column, or "none" to count the rows of a bedGraph."""
    skip_invalid: bool = False
    """Drop and count bad rows, instead of stopping at the first."""
    feature: str | None = None
    """The GFF or GTF feature types to keep, separated by commas."""
    day_first: bool | None = None
    """Whether 03/04/2026 is in April (True) or in March (False)."""
    decimal: str | None = None
    """The decimal mark, "." or ","."""
    delimiter: str | None = None
    """One character, or "tab", or "space" for runs of spaces and tabs."""
    encoding: str | None = None
    header: bool | None = None
    """Whether a table has a row of column names."""
    duration: str | None = None
    unit: str | None = None
    epoch: str | None = None
    tz: str | None = None
    overnight: bool = False
    as_of: str | None = None
    inclusive: bool | None = None
    """Whether a row includes its end. With None, this is detected from the table."""
    skip_empty: bool = False
    stranded: bool = False
    closed: bool = False
    gap: Any = None
    turnover: str | None = None
    sorted: bool = False
    """Whether a row out of order is an error."""
    question: Question = Question.MEETING
    is_graph_given: bool = False
    """Whether the user said that the rows are intervals, however much they look like a graph's edges."""
    names: tuple[str, ...] = ()
    """Of the columns of a result of ours that is read again, and whose format has no header."""
