"""The options that the tables of problems use, and the parsers of their values."""

import math
from argparse import ArgumentTypeError
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from cgm.cli.arguments.definitions import Option, switch, value
from cgm.errors import InputError
from cgm.graphs.times.rule import DURATION_UNITS, EPOCH_UNITS
from cgm.io.formats.known import FORMATS
from cgm.query.keywords import OPERATIONS, operations, size

_LONGEST_TIMEOUT = 2_000_000  # seconds: what poll() can count in milliseconds


def positive_integer(text: str) -> int:
    """Parse a positive 32-bit integer."""
    if not text.isdecimal() or not 0 < int(text) < 2**31:
        raise ArgumentTypeError(f"{text!r} is not a whole number from 1 to {2**31 - 1}")
    return int(text)


def seconds(text: str) -> float:
    """Parse a timeout in seconds."""
    try:
        if 0 < float(text) <= _LONGEST_TIMEOUT:
            return float(text)
    except ValueError:
        pass
    raise ArgumentTypeError(f"{text!r} is not a number of seconds above 0 and at most {_LONGEST_TIMEOUT}")


def amount(text: str) -> int | float:
    """Parse a finite, non-negative number."""
    with suppress(ValueError):
        if 0 <= float(text) < math.inf:
            return int(text) if text.isdecimal() else float(text)
    raise ArgumentTypeError(f"{text!r} is not a number of 0 or more")


def row_limit(text: str) -> int:
    """Parse a number of rows, or "none" for no limit.

    >>> row_limit("2e9"), row_limit("5,000")
    (2000000000, 5000)
    """
    return 2**63 - 1 if text.lower() == "none" else min(int(amount(text.replace(",", ""))), 2**63 - 1)


def _parsed_by(parse: Callable[[str], Any]) -> Callable[[str], Any]:
    def parsed(text: str) -> Any:
        try:
            return parse(text)
        except InputError as error:
            raise ArgumentTypeError(str(error)) from None

    return parsed


def _aggregates(text: str) -> str:
    _parsed_by(operations)(text)
    return text


def _choice(flag: str, about: str, name: str, answer: bool) -> Option:
    """One of two opposite flags, which store True or False under the same `name`."""
    return Option(flag, {"action": "store_const", "const": answer, "dest": name, "help": about})


TABLE = (
    value(
        "--format",
        "NAME",
        f"the input format (default: detected): {', '.join(FORMATS)}",
        choices=FORMATS,
        type=str.lower,
    ),
    value(
        "--delimiter", "CHAR", "the field delimiter: a character, 'tab', or 'space' for runs of whitespace"
    ),
    value("--decimal", "MARK", "the decimal separator: '.' or ','", choices=(".", ",")),
    value("--encoding", "NAME", "the text encoding, such as cp1252"),
    _choice("--header", "the input has a header line with column names", "header", True),
    _choice("--no-header", "the input has no header line", "header", False),
    switch("--skip-invalid", "skip invalid rows and report how many, instead of failing"),
)

GAP = value("--gap", "N", "treat rows at most N apart as overlapping; for times, a duration such as 15m")
STRANDED = switch(
    "--stranded",
    "also group by strand, so that only rows of one strand overlap; "
    "new spans are then written as BED6, sorted by chromosome and start",
)
GROUP = value(
    "--group",
    "COL[,COL]",
    "the columns to group by, or 'none'; rows of different groups never overlap (default: the chromosome)",
    action="add",
)
CLOSED = switch("--closed", "read rows as [start, end], so that rows that touch overlap")
OF_OVERLAP = GROUP, STRANDED, CLOSED, GAP
INTERVAL_TABLE = (
    value("--start", "COL", "the start column, by name or by number from 1; or two columns, as DATE,TIME"),
    value("--end", "COL", "the end column, given like --start"),
    value(
        "--duration",
        "COL",
        "a duration column, instead of the end or the start: numbers, or text like 90m or 1-02:00:00",
    ),
    value("--at", "COL", "the one column of a log of single events, such as clicks: each row is a point"),
    value(
        "--unit",
        "UNIT",
        f"the unit of numeric durations: {', '.join(DURATION_UNITS)}; "
        "without a duration, 'min' reads times such as 10:30 as minutes and seconds",
        choices=tuple(DURATION_UNITS),
    ),
    value(
        "--epoch",
        "UNIT",
        f"read starts and ends as Unix times in this unit: {', '.join(EPOCH_UNITS)}",
        choices=tuple(EPOCH_UNITS),
    ),
    value(
        "--tz",
        "NAME",
        "an IANA zone such as Europe/Berlin: read times with no zone in it, and write and bin all times in "
        "it; 'none' takes them as written, whatever other columns say",
    ),
    switch("--overnight", "if the end's time of day is before the start's, the end is on the next day"),
    value("--as-of", "TIME", "use TIME as the end of rows that have none yet, or end on 9999-12-31"),
    _choice(
        "--inclusive",
        "the end is the row's last position or day: read rows as [start, end + 1)",
        "inclusive",
        True,
    ),
    _choice(
        "--half-open",
        "the end is the position or day after the row: read rows as [start, end)",
        "inclusive",
        False,
    ),
    switch("--skip-empty", "skip rows of zero length and report how many"),
    *OF_OVERLAP,
    value("--feature", "TYPE[,TYPE]", "keep only these feature types of a GFF or GTF file", action="add"),
    _choice("--day-first", "read 03/04/2026 as 3 April", "day_first", True),
    _choice("--month-first", "read 03/04/2026 as March 4", "day_first", False),
    switch(
        "--sorted",
        "the input is sorted by group and start: process a pipe as it arrives, "
        "and fail on a row out of order",
    ),
    *TABLE,
)

MEMORY = value(
    "--memory",
    "SIZE",
    "the memory limit per rank, such as 200M or 1.5G, where 1G is 1024M "
    "(default: its share of what the machine, container or Slurm job allows)",
    type=_parsed_by(size),
)
TRACE = value(
    "--trace",
    "FILE",
    "write a timeline of each rank's phases, communication and waiting, as Trace Event JSON for Perfetto",
    dest="timeline",
)

FORMULAS = (
    _choice(
        "--escape-formulas",
        "prefix ' to names that a spreadsheet would run as formulas, such as =1+1 (default: in a .csv file)",
        "escape_formulas",
        True,
    ),
    _choice("--no-escape-formulas", "leave such names as they are", "escape_formulas", False),
)

VERIFY = switch("--verify", "check the answer with an independent verifier before writing it")
PLOT = value("--plot", "FILE", "draw the input and the answer, as PNG or SVG")
TITLE = value("--title", "TEXT", "the text above the picture of --plot (default: the answer)")

WEIGHT = value(
    "--weight",
    "COL",
    "the column of non-negative weights (default: a bedGraph's value, unless 'none'; otherwise 1)",
)
LABEL_ATTRIBUTE = switch(
    "--label-attribute",
    "write each row's result as a GFF or GTF attribute, or a VCF INFO key, instead of a new column "
    "(default: if -o names a file of that format)",
)
MERGE = switch("--merge", "write one row per component, with its span and its number of rows")
PER_GROUP = switch("--per-group", "write one row per group, with the span, size and weight of its peak")
TARGET = value("--target", ("START", "END"), "the range to cover in every group", nargs=2)
SKIP_ISOLATED = switch("--skip-isolated", "skip rows that overlap no other row, instead of failing")
K = value("--k", "K", "find the K-connected components (default: 2)", type=positive_integer, default=2)

AGGREGATE = value(
    "--aggregate",
    "COL:OP[,...]",
    f"with --merge, add a column that aggregates COL over the rows of each span; "
    f"OP is one of {', '.join(OPERATIONS)}",
    type=_aggregates,
    action="add",
)
AT_LEAST = value(
    "--at-least",
    "N",
    "write only the spans of depth N or more; 0 includes the uncovered ones",
    type=amount,
)
BIN = value(
    "--bin",
    "SIZE",
    "write the mean and peak depth in bins of this size, such as 1000 or 1h; "
    "1d, 1w, 1mo and 1y follow the calendar",
)
HISTOGRAM = switch("--histogram", "write the total length at each depth; for times, in seconds")
LIMIT = value(
    "--limit",
    "N",
    "fail if the result would have more than N rows; 'none' for no limit (default: 100,000,000)",
    type=row_limit,
    default=100_000_000,
)
WITHIN = value(
    "--target",
    ("START", "END"),
    "the range to search in every group (default: from the group's first start to its last end)",
    nargs=2,
)
MIN_LENGTH = value("--min-length", "N", "omit gaps shorter than N; for times, a duration such as 15m")
GENOME_LENGTHS = value(
    "--genome", "FILE", "search whole chromosomes; FILE lists their names and lengths"
)._replace(names_input=True)
GENOME_ORDER = value(
    "--genome", "FILE", "sort the chromosomes in the order in which FILE lists them"
)._replace(names_input=True)
WITH = value(
    "--with",
    "OTHER",
    "compare the input with the rows of this file, which may have another format",
    dest="other",
)._replace(names_input=True)
WITH_OPTIONS = value(
    "--with-options", "TEXT", "reading options that apply only to OTHER, such as '--start from --end to'"
)
INVERT = switch("--invert", "write the rows without any overlap instead")
ROWS = switch("--rows", "write each pair's rows side by side, instead of their row numbers")
TRACKS = value(
    "--tracks", "K", "find the most rows that fit on K tracks or in K rooms", type=positive_integer
)
MIN_OVERLAP = value(
    "--min-overlap",
    "N",
    "count a pair only if it shares this much: "
    "a length such as 30 or 15m, or a share of the input's row such as 50%%",
)
RECIPROCAL = switch("--reciprocal", "the share of --min-overlap must hold for the other row too")
SPLIT = switch("--split", "take a BED12 row as its blocks, such as exons")
LEFT = switch("--left", "also keep each row that has no partner")
TIES = value(
    "--ties",
    "WHICH",
    "of several rows that are as near, write 'all' (the default) or the 'first' in OTHER",
    choices=("all", "first"),
    default="all",
)
SIGNED = switch("--signed", "make the distance negative if the other row lies upstream, by the row's strand")
COVERED_BY = value(
    "--at-least", "N", "count a position as covered only at depth N or more", type=positive_integer, default=1
)
MEAN = switch("--mean", "add the mean depth over each row")
MAPPED = value(
    "--aggregate",
    "COL:OP[,...]",
    f"add a column that aggregates COL of OTHER over the rows that overlap; "
    f"OP is one of {', '.join(OPERATIONS)}",
    type=_aggregates,
    action="add",
)
BEFORE = value("--before", "N", "the length to add before each row, such as 500, 2kb or 15m")
AFTER = value("--after", "N", "the length to add after each row")
ALONG_STRAND = switch(
    "--stranded", "follow the strand: on the - strand, --before moves the end and --after the start"
)
OUTSIDE = switch("--outside", "write only the added pieces, such as promoters")
GENOME_ENDS = value(
    "--genome", "FILE", "stop at the ends of the chromosomes; FILE lists their names and lengths"
)._replace(names_input=True)
GENOME_COVERED = value(
    "--genome", "FILE", "cover whole chromosomes; FILE lists their names and lengths"
)._replace(names_input=True)
COUNT_FILES = switch("--count-files", "count the input files that cover a position, and not their rows")
AT_MOST = value(
    "--at-most", "N", "write only the spans of depth N or less, as for understaffing", type=amount
)
CAPACITY = value("--capacity", "N", "add each bin's utilization: its mean over N", type=amount)
COVERED = value(
    "--target", ("START", "END"), "cover exactly this range in every group, also where it is empty", nargs=2
)
LENGTH = switch("--length", "add each span's length; for times, in seconds")
TURNOVER = value(
    "--turnover",
    "D",
    "each row holds its room for D after its end, such as 15m; a start exactly D later is free",
)
GROUP_TOTALS = switch(
    "--per-group", "write each group's rows, start, end, summed length, covered length and peak depth"
)
