"""The options that the table of problems draws on."""

import math
import re
from argparse import ArgumentTypeError
from contextlib import suppress

from cgm.cli.arguments.definitions import Option, read_by, switch, value
from cgm.graphs.times.rule import DURATION_UNITS, EPOCH_UNITS
from cgm.io.formats.known import FORMATS

_LONGEST_TIMEOUT = 2_000_000  # seconds: what poll() can count in milliseconds
_OPERATIONS = ("sum", "min", "max", "mean", "first", "last", "list", "distinct")
_OF_BEDTOOLS = {"collapse": "list", "count": "the column of rows, which is always written"}
_READERS = "cgm.cli.job.option_values"


def positive_integer(text: str) -> int:
    """An argument type."""
    if not text.isdecimal() or not 0 < int(text) < 2**31:
        raise ArgumentTypeError(f"{text!r} is not a whole number from 1 to {2**31 - 1}")
    return int(text)


def seconds(text: str) -> float:
    """An argument type."""
    try:
        if 0 < float(text) <= _LONGEST_TIMEOUT:
            return float(text)
    except ValueError:
        pass
    raise ArgumentTypeError(f"{text!r} is not a number of seconds above 0 and at most {_LONGEST_TIMEOUT}")


def amount(text: str) -> int | float:
    """An argument type."""
    with suppress(ValueError):
        if 0 <= float(text) < math.inf:
            return int(text) if text.isdecimal() else float(text)
    raise ArgumentTypeError(f"{text!r} is not a number of 0 or more")


def row_limit(text: str) -> int:
    """An argument type.

    >>> row_limit("2e9"), row_limit("5,000")
    (2000000000, 5000)
    """
    return 2**63 - 1 if text.lower() == "none" else min(int(amount(text.replace(",", ""))), 2**63 - 1)


def operations(text: str) -> list[tuple[str, str]]:
    """An argument type: columns, each with an operation.

    >>> operations("score:sum,4:list")
    [('score', 'sum'), ('4', 'list')]
    """
    asked = [item.rpartition(":")[::2] for item in text.split(",")]
    for column, operation in asked:
        if not column or operation not in _OPERATIONS:
            spelled = f"{column}{':' * bool(column)}{operation}"
            hint = f"; here {operation} is {_OF_BEDTOOLS[operation]}" if operation in _OF_BEDTOOLS else ""
            raise ArgumentTypeError(
                f"{spelled!r} is not COL:OP, with OP one of {', '.join(_OPERATIONS)}{hint}"
            )
    return asked


def size(text: str) -> int:
    """An argument type: bytes, in binary units however they are spelled.

    >>> size("200M") == 200 * 2**20, size("1.5GB") == size("1536mib")
    (True, True)
    """
    if found := re.fullmatch(r"(\d{1,19}(?:\.\d*)?|\.\d+) ?(?:([KMGT])I?)?B?", text.upper(), re.ASCII):
        amount = int(float(found[1]) * 1024 ** " KMGT".index(found[2] or " "))
        if 0 < amount < 2**63:
            return amount
    raise ArgumentTypeError(f"{text!r} is not a size such as 200M or 1.5G")


def _choice(flag: str, about: str, name: str, answer: bool) -> Option:
    """One of a pair of flags that settle the same question."""
    return Option(flag, {"action": "store_const", "const": answer, "dest": name, "help": about})


TABLE = (
    value("--format", "NAME", f"one of {', '.join(FORMATS)}", choices=FORMATS, type=str.lower),
    value("--delimiter", "CHAR", "what separates the fields: a character, tab, or space for runs of blanks"),
    value("--decimal", "MARK", "the decimal mark: . or ,", choices=(".", ",")),
    value("--encoding", "NAME", "the text's encoding, such as cp1252"),
    _choice("--header", "the table has a row of column names", "header", True),
    _choice("--no-header", "it has none", "header", False),
    switch("--skip-invalid", "drop bad rows and report their number, instead of stopping"),
)

GAP = value("--gap", "N", "rows at most N apart meet; with times, a duration such as 15m")
STRANDED = switch("--stranded", "group by the strand too; spans are then BED6, by chromosome and start")
INTERVAL_TABLE = (
    value("--start", "COL", "the column of starts, by name or by number from 1; or two, as DATE,TIME"),
    value("--end", "COL", "the column or columns of ends"),
    value("--duration", "COL", "in place of the end or the start: numbers, or such as 90m and 1-02:00:00"),
    value(
        "--unit",
        "UNIT",
        f"that of a duration which is a number: {', '.join(DURATION_UNITS)}",
        choices=tuple(DURATION_UNITS),
    ),
    value(
        "--epoch",
        "UNIT",
        f"the coordinates are Unix times, in {', '.join(EPOCH_UNITS)}",
        choices=tuple(EPOCH_UNITS),
    ),
    switch("--overnight", "an end whose time of day is before the start's lies on the next day"),
    value("--as-of", "TIME", "a row with a start and no end is open until then"),
    _choice("--inclusive", "the end is the last position or day that a row holds", "inclusive", True),
    _choice("--half-open", "it is not, even if a column of widths says so", "inclusive", False),
    switch("--skip-empty", "leave out rows of no length, and report their number"),
    value("--group", "COL[,COL]", "rows of different groups never meet (default: the chromosome), or none"),
    STRANDED,
    switch("--closed", "a row holds its end too, so that rows which touch meet"),
    GAP,
    value("--feature", "TYPE[,TYPE]", "keep only these feature types of a GFF or GTF file"),
    _choice("--day-first", "03/04/2026 is in April", "day_first", True),
    _choice("--month-first", "03/04/2026 is in March", "day_first", False),
    switch(
        "--sorted", "the rows are sorted by group and start: answer a pipe as it arrives, and refuse others"
    ),
    *TABLE,
)

MEMORY = value(
    "--memory",
    "SIZE",
    "the most that a rank may use, such as 200M or 1.5G, where 1G is 1024M "
    "(default: its share of what the machine, container or Slurm job allows)",
    type=size,
)
TRACE = value(
    "--trace",
    "FILE",
    "write each rank's phases, rounds, waiting and bytes as Trace Event JSON, for Perfetto",
    dest="timeline",
)

VERIFY = switch("--verify", "prove the answer right, by separate code, before writing it")
PLOT = value("--plot", "FILE", "draw the input and the answer, as PNG or SVG")

WEIGHT = value("--weight", "COL", "the column of weights, none negative (default: every row weighs 1)")
LABEL_ATTRIBUTE = switch(
    "--label-attribute", "put the label among a GFF or GTF row's attributes, not in a tenth column"
)
MERGE = switch("--merge", "write one row a component, with its span and its number of rows")
PER_GROUP = switch("--per-group", "write one row a group, with the span, size and weight of its peak")
TARGET = read_by(
    f"{_READERS}:stretch",
    value("--target", ("START", "END"), "the stretch to cover, in every group", nargs=2),
)
SKIP_ISOLATED = switch("--skip-isolated", "leave out rows that meet no other, instead of failing")
K = value("--k", "K", "find the K-connected components (default: 2)", type=positive_integer, default=2)

AGGREGATE = read_by(
    f"{_READERS}:aggregated_columns",
    value(
        "--aggregate",
        "COL:OP[,...]",
        f"with --merge, one more column for each: {', '.join(_OPERATIONS)}",
        type=operations,
        dest="columns",
    ),
)
AT_LEAST = value(
    "--at-least", "N", "keep only the stretches of depth N or more; 0 keeps the empty ones too", type=amount
)
BIN = read_by(
    f"{_READERS}:bin_size",
    value(
        "--bin", "SIZE", "write the mean and the peak in bins of this size, such as 1000 or 1h", dest="size"
    ),
)
HISTOGRAM = switch("--histogram", "write the total length at each depth; for times, in seconds")
LIMIT = value(
    "--limit",
    "N",
    "refuse a result of more rows than this, or none to insist (default: 100,000,000)",
    type=row_limit,
    default=100_000_000,
)
WITHIN = read_by(
    f"{_READERS}:window",
    value(
        "--target",
        ("START", "END"),
        "look here in every group (default: from its first start to its last end)",
        nargs=2,
    ),
)
MIN_LENGTH = read_by(
    f"{_READERS}:distance",
    value("--min-length", "N", "leave out shorter gaps; with times, a duration such as 15m"),
)
GENOME_LENGTHS = value(
    "--genome", "FILE", "look along whole chromosomes, given each one's name and length"
)._replace(names_input=True)
GENOME_ORDER = value(
    "--genome", "FILE", "put the chromosomes in the order of this file", dest="names"
)._replace(reader=f"{_READERS}:chromosomes", names_input=True)
WITH = value("--with", "OTHER", "compare with the rows of this file, in any format", dest="other")._replace(
    reader="cgm.cli.job.other_input:read_other", names_input=True
)
WITH_OPTIONS = value(
    "--with-options", "TEXT", "options for reading OTHER alone, such as '--start from --end to'"
)
INVERT = switch("--invert", "keep the rows that meet none")
ROWS = switch("--rows", "write the two rows side by side, and not their numbers")
TRACKS = value("--tracks", "K", "the most rows that fit on K tracks or in K rooms", type=positive_integer)
