"""Find the header of an edge list, and the columns that it names as the ends."""

import re

from pram.edge_lists.sample import NUMBER, Rows

MOST_TITLE_LINES = 10
_ENDS = (
    "source target, from to, src dst, src dest, src tgt, source destination, origin destination, "
    "start end, head tail, parent child, subject object, u v, i j"
)
END_NAMES = [pair.encode().split() for pair in _ENDS.split(", ")]


def header_row(rows: Rows, forced: bool) -> int | None:
    """The index of the header row, if any. It may follow a title: lines of another width than the rows."""
    usual = max({len(row) for row in rows}, key=[len(row) for row in rows[len(rows) // 2 :]].count)
    for top, row in enumerate(rows[: MOST_TITLE_LINES + 1]):
        if (
            len(row) > 1
            and _is_header(row, rows[top + 1 :])
            and (len(row) in (usual, usual - 1) or end_columns(row))
        ):
            return top
        if len(row) == usual and all(row[:2]):
            return top if forced else None
    return 0 if forced else None


def _is_header(row: list[bytes], below: Rows) -> bool:
    seen = {field for other in below for field in other}
    names = [field for field in row if field]
    if not row[0] and len(names) > 1:
        return True  # above an unnamed index column
    if any(field in seen or NUMBER.fullmatch(field) for field in names):
        return False
    for column in range(len(row)):
        fields = [other[column] for other in below if column < len(other)]
        # Words above a column of numbers, but a single word next to a vertex name proves nothing.
        if fields and all(map(NUMBER.fullmatch, fields)) and (column > 1 or all(map(NUMBER.fullmatch, seen))):
            return True
    columns = end_columns(row)
    if columns is None or min(len(row[column]) for column in columns) < 2:
        return False
    # "node1 node2" is an edge if "node3" follows.
    stem = row[columns[0]][:-1]
    return stem != row[columns[1]][:-1] or not any(field.startswith(stem) for field in seen)


def end_columns(header: list[bytes]) -> tuple[int, ...] | None:
    """The columns with names such as source and target, or gene_a and gene_b."""
    names = [re.sub(rb"[\W_]|node|vertex|id$|name$", b"", name.lower()) for name in header]
    for pair in END_NAMES:
        if set(pair) <= set(names):
            return tuple(map(names.index, pair))
    for apart in 1, 2:
        for i, (one, other) in enumerate(zip(header, header[apart:])):
            if len(one) > 2 and one[:-1] == other[:-1] and (one[-1:] + other[-1:]).lower() in (b"12", b"ab"):
                return i, i + apart
    return None


def is_index(fields: list[bytes]) -> bool:
    return all(field.isdigit() for field in fields) and len(set(fields)) == len(fields)
