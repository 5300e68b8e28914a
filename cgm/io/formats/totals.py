"""A spreadsheet's last row may sum up the others. It is no interval."""

import re
from collections.abc import Iterable, Sequence

from cgm.io import limits
from cgm.io.files.source import ByteSource
from cgm.io.text.dialect import Dialect
from cgm.io.text.parse_fast import Fields
from cgm.io.values.fields import Invalid, field_text

Labels = set[tuple[int, str]]

_LABEL = r"(?i)\W*(grand )?(totals?|sum|summe|gesamt(summe)?|totale|totaal|somme|suma)(\W*|:? *\(.*\))"


def labels_in(fields: Iterable[str]) -> Labels:
    """The fields such as "Total", with their columns.

    >>> labels_in(["Total Recall", "TOTAL:", "sum (3 jobs)"]) == {(1, "TOTAL:"), (2, "sum (3 jobs)")}
    True
    """
    return {(column, field) for column, field in enumerate(fields) if re.fullmatch(_LABEL, field)}


def ordinary_labels(rows: Sequence[Sequence[str]]) -> Labels:
    """The labels that mean no totals, since the first rows have them: a log's operation may be "sum"."""
    return {label for row in rows[:-1] or rows for label in labels_in(row)}


def find_totals(
    dialect: Dialect, ordinary: Labels, source: ByteSource, fields: Fields, offset: int, size: int
) -> int | None:
    """The batch's last row, if it is labelled as totals and no row of its file follows."""
    start, end = size, offset + size
    try:
        for index in reversed(range(fields.count)):
            start -= (length := int(fields.lengths[index]))
            record = fields.data[start : start + length].tobytes().rstrip(b"\r\n")
            if dialect.is_remark(record):
                continue
            if labels_in(map(field_text, dialect.fields(record))) <= ordinary:
                return None
            following = source.read(end, min(limits.PEEK_BYTES, source.next_seam(end - 1) - end))
            return index if all(map(dialect.is_remark, bytes(following).splitlines())) else None
    except Invalid:  # The general reader will report a broken record.
        pass
    return None
