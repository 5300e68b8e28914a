"""The general reader: one record at a time, in Python. It defines what a row means.

The compiled readers take the plain records, and leave every other to this one.
"""

import re
from typing import Any, NamedTuple

from cgm.graphs.groups.numbering import GROUP_SEPARATOR
from cgm.io import limits
from cgm.io.passes.fields import Known
from cgm.io.tables.derive import COUNTED_ROWS, OPEN_ROWS, PARTLY_TIMED, may_stand_for_no_end, stand_for_no_end
from cgm.io.tables.roles import Roles
from cgm.io.text.dialect import Dialect
from cgm.io.text.split_lines import BLANKS
from cgm.io.values.fields import Contradiction, Invalid, Missing, field_text, is_missing, missing, quoted
from cgm.io.values.notation import Kind, Notation, Revised, kind_of
from cgm.wording import count


class Row(NamedTuple):
    values: list[int | float]
    group: bytes
    fields: list[bytes]
    until: int | float | None = None
    """The end of a row that has none yet."""

    def field(self, column: int) -> bytes:
        return b"".join(self.fields[column : column + 1])

    def text(self, column: int) -> str:
        return field_text(self.field(column))


class Sifted(Exception):
    """Raised when a sieve drops the row."""


def read_row(record: Any, dialect: Dialect, roles: Roles, notation: Notation, known: Known) -> Row:
    """Parse a record that is not blank or a comment. Raises `Invalid`, `Revised` or `Sifted`."""
    fields = dialect.fields(record)
    sieve = dialect.sieve_for(roles)
    if sieve and sieve.column < len(fields) and sieve.drops(fields[sieve.column]):
        raise Sifted
    read = roles.values
    _check_width(record, fields, dialect, roles)
    texts = [field_text(fields[column]) if column < len(fields) else "" for _, column in read]
    for place, clock in enumerate(roles.clocks):
        if clock is not None:  # Next to a time of day, 20260302 can only be a date.
            texts[place] = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", texts[place])
    unended = _unended(texts, dialect, roles, notation)
    if notation.coordinate is Kind.UNKNOWN:
        _settle_kind(texts, unended, dialect, roles, notation)
    values: list[int | float] = [0] * len(read)
    for place, (role, column) in enumerate(read):
        try:
            if place not in unended:
                if isinstance(value := known.get((role, column)), str):
                    raise Contradiction(f"is {quoted(texts[place])}, {value}")
                values[place] = notation.read(role, texts[place]) if value is None else value
        except Invalid as error:
            named = _naming(error, dialect, role, column)
            is_partly_timed = roles.clocks and role != "weight" and not is_missing(texts[0])
            named.remedy = PARTLY_TIMED if is_partly_timed and isinstance(error, Missing) else None
            if role == "weight" and roles.is_weight_assumed:
                named.remedy = COUNTED_ROWS
            raise named from None
    if (
        not unended
        and may_stand_for_no_end(roles, notation)
        and stand_for_no_end(values[0], values[1], notation)
    ):
        unended = [] if notation.is_searching else [1]
    until = _as_of(texts[unended[-1]], read[unended[-1]][1], dialect, roles, notation) if unended else None
    return Row(values, GROUP_SEPARATOR.join(fields[column] for column in roles.groups), fields, until)


def end_places(roles: Roles) -> list[int]:
    """The indices in `Roles.values` of the values that only the end needs."""
    if roles.rule is None or roles.lacks_start or len(roles.coordinates) > 2:
        return []
    parts = roles.parts(range(len(roles.values)))
    shares_date = len({*roles.coordinates}) < len(roles.coordinates) and roles.clocks
    own = None if shares_date else parts.end, parts.end_clock, parts.duration
    return [place for place in own if place is not None]


def _unended(texts: list[str], dialect: Dialect, roles: Roles, notation: Notation) -> list[int]:
    """The indices of the end's fields, if it has none yet. Genomic rows are open only with --as-of."""
    if ends_endless_rows(roles) and notation.is_endless(texts[1]):
        return end_places(roles)
    if not any(map(is_missing, texts)) or (dialect.is_genomic and not has_as_of(roles)):
        return []
    places = end_places(roles)
    return places if all(is_missing(texts[place]) for place in places) else []


def ends_endless_rows(roles: Roles) -> bool:
    """Whether --as-of replaces an end on 9999-12-31, which is then the second value."""
    return has_as_of(roles) and 1 in end_places(roles) and roles.duration is None


def has_as_of(roles: Roles) -> bool:
    return roles.rule is not None and roles.rule.as_of is not None


def _as_of(text: str, column: int, dialect: Dialect, roles: Roles, notation: Notation) -> int | float:
    assert roles.rule is not None
    if roles.rule.as_of is None:
        cause = missing(text) + dialect.absence(column) if is_missing(text) else f"{text} is before the start"
        error = Missing(f"{dialect.columns.label(column)} {cause}")
        error.remedy = OPEN_ROWS
        raise error
    try:
        return notation.read_given(roles.rule.as_of.strip())
    except Invalid as error:
        raise Contradiction(f"the row has no end, and --as-of {error}") from None


def _naming(error: Invalid, dialect: Dialect, role: str, column: int) -> Invalid:
    hint = dialect.missing_hint if isinstance(error, Missing) and role == "coordinate" else ""
    hint += dialect.absence(column) if isinstance(error, Missing) else ""
    return type(error)(f"{dialect.columns.label(column)} {error}{hint}")


def _check_width(record: bytes, fields: list[bytes], dialect: Dialect, roles: Roles) -> None:
    if len(fields) > limits.COLUMNS:
        raise Contradiction(f"there are more columns than the limit of {limits.COLUMNS:,}")
    last = max(*(column for _, column in roles.values), *roles.groups)
    if len(fields) <= last and not _lacks_only_its_end(len(fields), roles):
        found = count(len(fields), "field")
        raise Invalid(
            f"{quoted(field_text(record))} has {found}, so {dialect.columns.label(last)} is missing"
        )
    if not dialect.width or len(fields) == dialect.width:
        return
    # Extra fields may have shifted the others, unless they are only trailing delimiters.
    surplus = len(fields) - dialect.width
    bare = dialect.delimiter * (surplus + (surplus > 0 and dialect.ends_in_delimiter))
    if dialect.delimiter == BLANKS or not record.endswith(bare) or (surplus > 0 and not dialect.quoted):
        advice = dialect.surplus_advice * (surplus > 0)
        raise Invalid(f"the row has {len(fields)} fields, but the table has {dialect.width} columns{advice}")


def _lacks_only_its_end(width: int, roles: Roles) -> bool:
    """With --as-of, an open row may omit its last fields."""
    ends = end_places(roles) if has_as_of(roles) else []
    needed = [column for place, (_, column) in enumerate(roles.values) if place not in ends]
    return max([*needed, *roles.groups]) < width


def _settle_kind(
    texts: list[str], unended: list[int], dialect: Dialect, roles: Roles, notation: Notation
) -> None:
    """The first valid row decides whether the coordinates are numbers or times."""
    kinds = []
    for place, column in enumerate(roles.coordinates):
        if place in unended:
            continue
        text, label = texts[place], dialect.columns.label(column)
        kinds.append(kind := kind_of(text))
        if kind is Kind.UNKNOWN:
            unknown = Invalid(f"is {quoted(text)}, which is not {kind.value}")
            raise _naming(
                Missing(missing(text)) if is_missing(text) else unknown, dialect, "coordinate", column
            )
        if roles.clocks and kind not in (Kind.LOCAL, Kind.ZONED):
            raise Invalid(f"{label} is {quoted(text)}, which is not a date")
    if len(set(kinds)) > 1 and not set(kinds) <= {Kind.LOCAL, Kind.ZONED}:
        found = (f"{dialect.columns.label(c)} is {kind.value}" for c, kind in zip(roles.coordinates, kinds))
        raise Invalid(", but ".join(found))
    raise Revised(notation._replace(coordinate=kinds[0]))
