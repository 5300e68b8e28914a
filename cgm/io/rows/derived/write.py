"""The one writer of derived results."""

from cgm.io.files.output import Output
from cgm.io.rows.derived.uncut import as_writable
from cgm.io.tables.input_table import InputTable
from cgm.io.text.table import TextTable
from cgm.io.write import check_rows
from cgm.sweep.shares import RowLines
from cgm.sweep.spans import Derived


def write_derived(
    out: Output,
    table: InputTable,
    lines: RowLines[Derived],
    other: InputTable | None = None,
    as_attribute: bool = False,
) -> None:
    """Write lines that are made from the rows of `table`, which was read with an index. Collective.

    Args:
        other: the table of the rows that stand beside them, as `partner_rows` gave those. Without it, the
            result has the format of `table`.
        as_attribute: put the values among the attributes of GFF or GTF rows, or in the INFO of VCF rows,
            even if the file's name is not of that format.
    """
    table.check_unchanged()
    if lines.parts.blank.ends is not None:
        lines = as_writable(table, lines)
    if other is None:
        check_rows(out, table)
    if other is not None and not out.is_typed:
        from cgm.io.rows.derived.paired import write_paired

        write_paired(out, table, lines, other)
    elif isinstance(table, TextTable) and not out.is_typed:
        from cgm.io.rows.derived.own_format import write_in_own_format

        write_in_own_format(out, table, lines, as_attribute)
    else:
        from cgm.io.rows.derived.typed import write_typed

        write_typed(out, table, lines, other)
