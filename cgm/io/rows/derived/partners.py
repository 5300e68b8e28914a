"""The rows of the other table, in the form in which they stand beside a row."""

from typing import Any

from cgm.io.files.output import Output
from cgm.io.tables.input_table import InputTable
from cgm.sweep.parts import Parts


def partner_rows(out: Output, table: InputTable, other: InputTable) -> Parts[Any]:
    """This rank's rows of `other`, for `Derived.others`: `Texts` or `TypedRows`. Collective."""
    other.check_unchanged()
    if out.is_typed:
        from cgm.io.rows.derived.typed import typed_partners

        return typed_partners(out, other)
    from cgm.io.rows.derived.paired import text_partners

    return text_partners(out, table, other)
