"""The general reader: one record at a time, in Python. It defines what a row means.

The compiled readers take the plain records, and leave every other to this one.
"""

from typing import NamedTuple

from cgm.graphs.groups.numbering import GROUP_SEPARATOR
from cgm.io import limits
from cgm.io.tables.columns import Roles
from cgm.io.text.dialect import Dialect
from cgm.io.text.split_lines import BLANKS
from cgm.io.values.notation import (
    Contradiction,
    Invalid,
    Kind,
    Missing,
    Notation,
    Revised,
    cell_text,
    kind_of,
    quoted,
)
from cgm.wording import count


class Row(NamedTuple):
    values: list[int | float]
    group: bytes
    width: int


class Sifted(Exception):
    """The format's sieve drops the row."""


def read_row(record: bytes, dialect: Dialect, roles: Roles, notation: Notation) -> Row:
    """Read a record that is no remark. Raises `Invalid`, `Revised` or `Sifted`."""
    cells = dialect.cells(record)
    sieve = dialect.sieve
    if sieve and sieve.column < len(cells) and sieve.drops(cells[sieve.column]):
        raise Sifted
    _check_width(record, cells, dialect, roles)
    texts = [cell_text(cells[column]) for _, column in roles.values]
    if notation.coordinate is Kind.UNKNOWN:
        _settle_kind(texts, dialect, roles, notation)
    values = []
    for (role, column), text in zip(roles.values, texts):
        try:
            values.append(notation.read(role, text))
        except Invalid as error:
            raise _naming(error, dialect, role, column) from None
    return Row(values, GROUP_SEPARATOR.join(cells[column] for column in roles.groups), len(cells))


def _naming(error: Invalid, dialect: Dialect, role: str, column: int) -> Invalid:
    hint = dialect.missing_hint if isinstance(error, Missing) and role == "coordinate" else ""
    return type(error)(f"{dialect.columns.label(column)} {error}{hint}")


def _check_width(record: bytes, cells: list[bytes], dialect: Dialect, roles: Roles) -> None:
    if len(cells) > limits.COLUMNS:
        raise Contradiction(f"there are more columns than the limit of {limits.COLUMNS:,}")
    last = max(*roles.coordinates, roles.weight or 0, *roles.groups)
    if len(cells) <= last:
        found = count(len(cells), "cell")
        raise Invalid(f"{quoted(cell_text(record))} has {found}, so {dialect.columns.label(last)} is missing")
    if not dialect.width or len(cells) == dialect.width:
        return
    # Surplus cells may have pushed the others out of their columns, unless they are bare delimiters.
    if dialect.delimiter == BLANKS or not record.endswith(dialect.delimiter * (len(cells) - dialect.width)):
        advice = "; a cell that holds the delimiter needs quotes" * (
            dialect.quoted and len(cells) > dialect.width
        )
        raise Invalid(f"the row has {len(cells)} cells, but the table has {dialect.width} columns{advice}")


def _settle_kind(texts: list[str], dialect: Dialect, roles: Roles, notation: Notation) -> None:
    """The first good row says whether the coordinates are numbers or times."""
    kinds = [kind_of(text) for text in texts[: len(roles.coordinates)]]
    for kind, text, column in zip(kinds, texts, roles.coordinates):
        if kind is Kind.UNKNOWN:
            try:
                notation.read("coordinate", text)
            except Missing as error:
                raise _naming(error, dialect, "coordinate", column) from None
            except Invalid:
                cause = Invalid(f"is {quoted(text)}, which is not {kind.value}")
                raise _naming(cause, dialect, "coordinate", column) from None
    if len(set(kinds)) > 1 and not set(kinds) <= {Kind.LOCAL, Kind.ZONED}:
        found = (f"{dialect.columns.label(c)} is {kind.value}" for c, kind in zip(roles.coordinates, kinds))
        raise Invalid(", but ".join(found))
    raise Revised(notation._replace(coordinate=kinds[0]))
