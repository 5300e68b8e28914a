"""What a table's coordinates mean: whether the end is inclusive, and the unit of a duration."""

import re

from cgm.graphs.column_names import simplified, unit_named
from cgm.graphs.times.durations import UNITS
from cgm.io.options import ReadOptions
from cgm.io.tables.guess.looks import Look, Looks
from cgm.io.tables.guess.sides import Side, Sides
from cgm.runtime import InputError

_WIDTH = "(width|length|len|size|span|duration)(bp|nt|days)?|bp|(n|num|no|total)?days|nights"
# Tables that are documented to count from 1, with the columns that identify them.
_ONE_BASED = {
    "SAF": {"geneid", "chr", "start", "end", "strand"},
    "MAF": {"hugosymbol", "startposition", "endposition"},
}
# Columns of Bioconductor, Ensembl, HOMER, FIMO, BLAST and copy-number segments.
_OFTEN_ONE_BASED = """(?x) seqnames | chromosome(scaffold)?name | seqregionname | startposition
    | peakid.* | motifid | [qs]seqid | num(probes|mark) | seg(ment)?mean"""
_NOT_HELD = "checkout|depart|exclusive"


def holds_end(looks: Looks, start: Side, end: Side, is_genomic: bool) -> tuple[bool, str | None]:
    """Whether the table shows that its ends are inclusive, and any note for the user."""
    columns = looks.columns
    look, names = looks.of(end.column), [simplified(name) for name in columns.names]
    is_whole = look is Look.NUMBER and all(isinstance(n, int) for (n,) in looks.numbers(end.column))
    if not (is_whole or (look is Look.DATE and looks.of(start.column) is Look.DATE)):
        return False, None
    label, undo = columns.label(end.column), "as with --inclusive (--half-open undoes that)"
    is_hinted = False
    for column in looks.searched:
        if re.fullmatch(_WIDTH, names[column]) and looks.of(column) is Look.NUMBER:
            rows = looks.numbers(start.column, end.column, column)
            surplus = {width - (last - first) for first, last, width in rows}
            if surplus == {0}:
                return False, None
            # One width may fit by chance.
            is_hinted |= surplus == {1}
            if surplus == {1} and (is_genomic or look is Look.DATE or len({row[2] for row in rows}) > 1):
                return True, f"{columns.label(column)} counts both ends, so rows include {label}, {undo}"
    if look is Look.DATE:
        note = f"each row ends at the start of its {label} day; to include that day, add --inclusive"
        return False, None if re.search(_NOT_HELD, names[end.column]) else note
    for kind, marks in _ONE_BASED.items():
        if marks <= {*names} and (kind != "SAF" or {"GeneID", "Geneid"} & {*columns.names}):
            return True, f"{kind} counts from 1, so rows include {label}, {undo}"
    if is_hinted or any(re.fullmatch(_OFTEN_ONE_BASED, name) for name in names):
        return (
            False,
            f"read as half-open, like BED; if rows count from 1 and include {label}, add --inclusive",
        )
    return False, None


def check_units(looks: Looks, side: Side, duration: int, options: ReadOptions) -> str | None:
    """Check that a numeric start or end has the same unit as the duration. Returns any note."""
    columns = looks.columns
    unit = UNITS[options.unit] if options.unit else unit_named(columns.names[duration])
    if unit is None or options.epoch or looks.of(side.column) is not Look.NUMBER or side.date is not None:
        return None
    unix = looks.unix_unit(side.column)
    own = unit_named(columns.names[side.column]) or (unix and UNITS[unix])
    label, other = columns.label(side.column), columns.label(duration)
    if own == unit:
        return None
    if own or options.unit:
        raise InputError(
            f"{other} has a unit, but {label} is a plain number; give its unit with --epoch {unix or 'UNIT'}"
        )
    return f"assumed that {label} is in the unit of {other}; if it is not, give its unit with --epoch"


def doubts_of_length(looks: Looks, sides: Sides, options: ReadOptions) -> str | None:
    """A note on ambiguous formats that sort the same either way, but give different lengths."""
    side = sides.start or sides.end
    assert side is not None
    fields, label = looks.fields(side.column), looks.columns.label(side.column)
    if options.epoch and (unix := looks.unix_unit(side.column)) not in (None, options.epoch):
        return f"{label} would have present-day dates with --epoch {unix}"
    if not fields or side.date is not None:
        return None
    lengths_count = options.gap is not None or sides.duration is not None
    both = [field for side in sides[:2] if side for field in looks.fields(side.column)]
    if short := [field for field in both if re.fullmatch(r"\d+:\d\d", field)]:
        # A media player writes 58:10, and then 1:01:10.
        is_of_player = any(re.fullmatch(r"(3[1-9]|[4-9]\d|\d{3,}|[01]:\d\d):\d\d", field) for field in both)
        note = f"read {short[0]} as hours and minutes; for minutes and seconds, write 00:{short[0].zfill(5)}"
        return note if lengths_count or is_of_player else None
    if (lengths_count or options.inclusive) and not options.epoch and looks.are_packed_dates(side.column):
        return (
            f"read {label} as plain numbers; if {fields[0]} is a date, lengths and gaps are wrong "
            "until it is written with hyphens"
        )
    if lengths_count and not options.epoch and looks.are_serial_dates(side.column):
        return (
            f"read {label} as plain numbers; if {fields[0]} is a spreadsheet's date, "
            "lengths and gaps count in days"
        )
    return None
