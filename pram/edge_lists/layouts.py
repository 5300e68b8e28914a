"""What the fields of a line mean: which two are an edge, or that they are a vertex and its neighbours."""

from __future__ import annotations

import re

from pram.edge_lists.dialect import BLANKS, Counts, EdgeDialect
from pram.edge_lists.header import end_columns, header_row, is_index
from pram.edge_lists.sample import NUMBER, Line, Rows, Sample, whole
from pram.edge_lists.split_lines import shown

_RELATION = re.compile(rb"pp|pd|pr|rc|cr|gl|pm|mp|interacts([ _-]with)?|[-<>=|~]+", re.IGNORECASE)
_LIST_HEADER = re.compile(rb"(node|vertex|id|name|source|from)\w*\n(neighbo|adj|target|to$)", re.IGNORECASE)


def header_note(line: Line, ends: list[bytes]) -> str:
    names = " and ".join(map(shown, ends))
    return f"Line {line.number} is a header, and the edges join {names} (if not, use --no-header)."


def of_lists(sample: Sample, layout: str, header: bool | None) -> EdgeDialect:
    """Each line is a vertex, in SIF a relation, and then any neighbours."""
    notes: tuple[str, ...] = ()
    if header is None and sample.rows:
        top = sample.rows[0]
        if _LIST_HEADER.match(b"\n".join(top[:2])) or (
            end_columns(top) and header_row(sample.rows, False) == 0
        ):
            header, notes = True, (f"Line {sample.lines[0].number} is a header (if not, use --no-header).",)
    sample = sample.below(bool(header))
    _refuse_packed_lists(sample, 1)
    return EdgeDialect(sample.begin, sample.delimiter, layout, lead=1 + (layout == "sif"), notes=notes)


def of_table(sample: Sample, layout: str | None, header: bool | None) -> EdgeDialect:
    """One edge per line, perhaps below a header or a line of counts."""
    top = None if header is False or layout == "counted" else header_row(sample.rows, forced=bool(header))
    if top is not None:
        return _with_header(sample.below(top), layout, is_noted=header is None)
    counts = None
    if layout == "counted" or (layout is None and header is None):
        counts, sample = _counts(sample, is_given=layout is not None)
    rows = sample.rows
    if not rows:
        return EdgeDialect(sample.begin, counts=counts)
    columns = _ends(sample, layout)
    if layout is None and columns == (0, 2) and _is_sif(rows):
        note = "Each line is a vertex, a relation and its neighbours (if not, see --layout)."
        return EdgeDialect(sample.begin, sample.delimiter, "sif", lead=2, notes=(note,))
    is_numbered = all(NUMBER.fullmatch(field) for field in rows[0][: columns[1] + 1 : columns[1]])
    is_doubtful = header is None and not is_numbered and len(rows) > 1 and counts is None
    width = max(columns[1] + 1, len(rows[0]))
    which = "first two columns" if columns == (0, 1) else "first and third columns"
    note = f"The {which} are the edges; the others were ignored (to change this, see --layout)."
    return EdgeDialect(
        sample.begin,
        sample.delimiter,
        columns=columns,
        width=width,
        counts=counts,
        doubtful_line=sample.lines[0].number if is_doubtful else None,
        notes=(note,) * (width > 2 and layout in (None, "counted")),
        first_fields=(*rows[0],),
    )


def _with_header(sample: Sample, layout: str | None, is_noted: bool) -> EdgeDialect:
    header, below = sample.rows[0], sample.rows[1:]
    if below and all(len(row) == len(header) + 1 for row in below) and is_index([row[0] for row in below]):
        header = [b"", *header]  # R writes no field above the row names
    named = [i for i, name in enumerate(header) if name]
    if len(named) < 2 + (layout == "triples"):
        raise sample.refusal("the header names too few columns for an edge; see --delimiter")
    columns = None if layout == "triples" else end_columns(header)
    if columns is None:
        rows = [[row[i] for i in named if i < len(row)] for row in below]
        columns = tuple(named[i] for i in _ends(sample.below(1)._replace(rows=rows), layout))
    elif layout is None:
        _refuse_packed_lists(sample.below(1), columns[1])
    note = header_note(sample.lines[0], [header[column] for column in columns])
    is_noted = is_noted or columns == (0, 2)
    return EdgeDialect(
        sample.lines[0].end,
        sample.delimiter,
        columns=(columns[0], columns[1]),
        width=len(header),
        notes=(note,) * is_noted,
        first_fields=(*header,),
        has_header=True,
    )


def _counts(sample: Sample, is_given: bool) -> tuple[Counts | None, Sample]:
    """The counts on the first line, if it may have some (n, n m, or a matrix's n n m), and the edge lines."""
    numbers, line, below = whole(sample.rows[0]), sample.lines[0].number, sample.below(1)
    if not 0 < len(numbers) <= 3:
        if is_given:
            raise sample.refusal(
                f"expected the numbers of vertices and edges, not {shown(sample.lines[0].text)}"
            )
        return None, sample
    if len(numbers) == 1:
        edges = whole(below.rows[0]) if below.rows and len(below.rows[0]) == 1 else []
        return Counts(line, numbers[0], edges[0] if edges else None, is_given), below.below(len(edges))
    is_square = len(numbers) == 3 and numbers[0] == numbers[1]
    counts = Counts(line, numbers[0], numbers[2 if is_square else 1], is_given)
    widths = {len(row) for row in below.rows}
    is_even = len(widths) == 1 and min(widths) > 1
    # Between delimiters, later lines may leave out their last fields.
    if is_given or (
        is_even
        and (min(widths) > len(numbers) or (sample.delimiter == BLANKS and min(widths) < len(numbers)))
    ):
        return counts, below
    return (counts._replace(may_be_edge=True) if below.rows else None), sample


def _ends(sample: Sample, layout: str | None) -> tuple[int, int]:
    """The columns of an edge's ends, where no header names them."""
    if layout in ("edges", "triples"):
        return (0, 2) if layout == "triples" else (0, 1)
    _refuse_packed_lists(sample, 1)
    wide = [row for row in sample.rows if len(row) > 2]
    if not wide:
        return 0, 1
    if _may_be_lists(sample.rows):
        raise sample.refusal(
            "each line may be a vertex and its neighbours (--layout adjacency), or an edge and more fields "
            "(--layout edges)"
        )
    if any(len(row) == 2 for row in sample.rows):
        return 0, 1
    is_relation = _is_relation(wide)
    if is_relation is None:
        raise sample.refusal(
            "the edges may join the first two columns (--layout edges), or the first and third "
            "(--layout triples)"
        )
    return (0, 2) if is_relation else (0, 1)


def _is_relation(rows: Rows) -> bool | None:
    """Whether the second column says how the first and third are joined; None if that is as likely as not."""
    first, second, third = ({row[column] for row in rows} for column in range(3))
    if first & second:
        return False
    if all(map(_RELATION.fullmatch, second)):
        return True
    # The first row may be a header that we did not recognize.
    numeric = [all(NUMBER.fullmatch(row[column]) for row in rows[len(rows) > 1 :]) for column in range(3)]
    if numeric[2] != numeric[0]:
        return False
    if all(numeric):
        return None if whole([*first, *third]) and first & third and not whole([*second]) else False
    if numeric[2]:
        return None if first & third or len(second) == 1 < len(rows) else False
    if first & third and not second & third:
        return True
    return None if len(second) < len(third) or numeric[1] else False


def _is_sif(rows: Rows) -> bool:
    """Whether lines of triples have any number of targets, and not a weight or another column."""
    further = {field for row in rows for field in row[3:]}
    if any(map(NUMBER.fullmatch, further)) and not all(NUMBER.fullmatch(row[0]) for row in rows):
        return False
    return len({*map(len, rows)}) > 1 and all(
        field.isdigit() or not NUMBER.fullmatch(field) for field in further
    )


def _may_be_lists(rows: Rows) -> bool:
    """Whether each vertex has one line, and the fields after the second are vertices too."""
    lists = {row[0]: {*row[1:]} for row in rows if row}
    further = [(row[0], field) for row in rows for field in row[2:] if field]
    if len(lists) < max(2, len(rows)) or any(len({*row}) < len(row) for row in rows):
        return False
    vertices = {field for row in rows for field in row[:2]}
    if any(field in vertices and not NUMBER.fullmatch(field) for _, field in further):
        return any(row[1] in lists for row in rows if row[1:])  # else the second may be a relation
    # Weights look like vertex numbers, but are not symmetric like neighbours, and every edge has one.
    back = [vertex in lists[field] for vertex, listed in lists.items() for field in listed if field in lists]
    are_vertices = [field in vertices for _, field in further]
    is_ragged = len({*map(len, rows)}) > 1
    return (any(field in lists for _, field in further) and all(back)) or (is_ragged and all(are_vertices))


def _refuse_packed_lists(sample: Sample, column: int) -> None:
    """A field such as "b,c" would be read as one more vertex."""
    heads = {row[0] for row in sample.rows if row}
    if len(heads) < len(sample.rows):
        return
    for index, row in enumerate(sample.rows):
        field = b"".join(row[column : column + 1])
        names = re.findall(rb"[^\s,;|\[\]']+", field)
        if len(names) > 1 and field not in heads and heads.issuperset(names):
            raise sample.refusal(
                f"{shown(field)} may be one name (--layout edges) or several; for several, give each its own "
                "field and use --layout adjacency",
                index,
            )
