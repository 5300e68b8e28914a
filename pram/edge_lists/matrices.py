"""Recognize the files whose line i describes vertex i: adjacency matrices, and METIS."""

from __future__ import annotations

from pram.edge_lists.dialect import Counts, EdgeDialect
from pram.edge_lists.sample import NUMBER, Rows, Sample, whole

_WORDS = {b"": 0.0, b"false": 0.0, b"true": 1.0}


def entry(field: bytes) -> float | None:
    """The value of a matrix's field, if it has one."""
    try:
        value = float(field.replace(b",", b"."))
    except ValueError:
        return _WORDS.get(field.lower())
    return value if value - value == 0 else None


def of_matrix(sample: Sample, layout: str | None, header: bool | None) -> EdgeDialect | None:
    """The dialect of an adjacency matrix, with labels above, beside, on both sides or on none."""
    if layout not in (None, "matrix"):
        return None
    is_given, sizes = layout is not None, whole(sample.rows[0])
    if sample.rows[1:] and {*sizes} == {len(sample.rows[1])} and len(sizes) <= 2 < sizes[0]:
        sample = sample.below(1)  # a line with the size
    tops = (True, False) if header is None else (header,)
    shapes = (_square(sample, top, side, is_given) for top in tops for side in (True, False))
    found = next(filter(None, shapes), None)
    if found is None:
        if is_given:
            raise sample.refusal("expected a square matrix of numbers, with any labels above or beside it")
        _refuse_oblong(sample)
        return None
    dialect, entries = found
    if is_given:
        return dialect
    # Other values may be distances or correlations, and three columns may be weighted edges.
    if not _is_binary(entries) or (
        dialect.width - dialect.lead <= 3 and not (dialect.labels and dialect.lead)
    ):
        raise sample.refusal(
            "this may be an adjacency matrix, with an edge wherever it is not 0 (--layout matrix), "
            "or one edge per line (--layout edges)"
        )
    return dialect._replace(notes=("The file is an adjacency matrix (if not, use --layout edges).",))


def _square(
    sample: Sample, has_top: bool, has_side: bool, is_given: bool
) -> tuple[EdgeDialect, list[list[float | None]]] | None:
    body = sample.below(has_top)
    if not body.rows:
        return None
    labels = sample.rows[0] if has_top else []
    side = [b"".join(row[:1]) for row in body.rows]
    if has_top and has_side:
        has_corner = len(labels) > len(side) if sample.is_whole else labels[:1] != side[:1]
        if has_corner and labels and NUMBER.fullmatch(labels[0]):
            return None
        labels = labels[has_corner:]
        if len({*side}) < len(side) or not {*side} <= {*labels}:
            return None
    if any(NUMBER.fullmatch(label) and not label.isdigit() for label in labels + side * has_side):
        return None  # entries, such as distances, that happen to differ
    n = len(labels) if has_top else max(map(len, body.rows)) - has_side
    if (len(side) != n if sample.is_whole else len(side) > n) or (n < 2 and not is_given):
        return None
    if len({*labels}) < len(labels) or not all(labels) or max(map(len, body.rows)) > n + has_side:
        return None
    values = {field: entry(field) for field in {field for row in body.rows for field in row[has_side:]}}
    if None in values.values() or (has_side and len({*side}) < len(side)):
        return None
    entries = [[values[field] for field in row[has_side:]] for row in body.rows]
    if not is_given and not (has_top and has_side and not whole(labels)):
        diagonal = {row[i] if i < len(row) else 0 for i, row in enumerate(entries)}
        is_full = all(len(row) == n for row in entries)
        is_symmetric = is_full and all(
            row[j] == entries[j][i] for i, row in enumerate(entries) for j in range(i)
        )
        is_plain = n + has_side > 3 or not (has_top or has_side)
        is_likely = (is_symmetric and diagonal in ({0}, {1})) or (
            is_plain and is_full and (_is_binary(entries) or diagonal == {0})
        )
        if not is_likely or (n < 3 and not (has_top and has_side)):
            return None
    dialect = EdgeDialect(
        body.begin, sample.delimiter, "matrix", width=n + has_side, lead=int(has_side), labels=(*labels,)
    )
    return dialect, entries


def _is_binary(entries: list[list[float | None]]) -> bool:
    return all({*row} <= {0, 1} for row in entries)


def _refuse_oblong(sample: Sample) -> None:
    """As edges, columns of 0 and 1 would give a graph on the two vertices 0 and 1."""
    rows: Rows = [row[1:] for row in sample.rows[1:]]
    if len(rows) < 2 or min(map(len, rows)) < 3 or {field for row in rows for field in row} != {b"0", b"1"}:
        return
    is_star = len({b"".join(row[1:2]) for row in sample.rows}) == 1
    if not is_star:
        raise sample.refusal(
            "this may be a matrix, but its rows and columns are not the same vertices; write one edge per "
            "line, or use --layout edges if the file already has that layout"
        )


def of_metis(sample: Sample, layout: str | None, header: bool | None) -> EdgeDialect | None:
    """`n m [fmt [ncon]]`, and then a line of neighbours for each vertex, which is blank if it has none."""
    if layout != "metis" and (layout is not None or header is not None):
        return None
    numbers, first = whole(sample.rows[0]), sample.lines[0]
    code = f"{numbers[2] if numbers[2:] else 0:03}"
    if not 2 <= len(numbers) <= 4 or len(code) > 3 or code.strip("01"):
        if layout is None:
            return None
        raise sample.refusal(
            "expected a METIS header: the numbers of vertices and edges, and any format code"
        )
    has_sizes, has_weights, has_edge_weights = map(int, code)
    dialect = EdgeDialect(
        first.end,
        sample.delimiter,
        "metis",
        counts=Counts(first.number, numbers[0], numbers[1]),
        lead=has_sizes + has_weights * (numbers[3] if numbers[3:] else 1),
        step=1 + has_edge_weights,
    )
    if layout is not None:
        return dialect
    lists = {
        line.position - first.position: row[dialect.lead :: dialect.step]
        for line, row in zip(sample.lines[1:], sample.rows[1:])
    }
    pairs = {(vertex, other) for vertex, fields in lists.items() for other in whole(fields)}
    if not pairs or len(pairs) < sum(map(len, lists.values())) or max(lists) > numbers[0]:
        return None
    known = numbers[0] if sample.is_whole else max(lists)
    if any(u == v or not 1 <= v <= numbers[0] or (v <= known and (v, u) not in pairs) for u, v in pairs):
        return None
    if sample.is_whole:
        is_proved = len(pairs) == 2 * numbers[1]
    else:
        is_proved = any(v <= known for _, v in pairs) or len({*map(len, sample.rows[1:])}) > 2
    note = f"The file is in METIS format, with counts on line {first.number} (if not, use --layout edges)."
    return dialect._replace(notes=(note,)) if is_proved else None
