"""A result's summary and first rows, as a notebook shows them."""

from html import escape

import pyarrow as pa

from cgm.graphs.groups.byte_strings import decode
from cgm.io.arrow.fields import field_texts
from cgm.wording import count, printable

_MOST_COLUMNS, _LONGEST_CELL = 20, 50


def preview(summary: str, first: pa.Table, rows: int) -> dict[str, str]:
    """The text and the HTML, by their media types. `rows` is the length of the whole result."""

    def cell(text: str) -> str:
        text = " ".join(printable(text).split())
        return text if len(text) <= _LONGEST_CELL else text[: _LONGEST_CELL - 3] + "..."

    def cells(name: str, column: pa.ChunkedArray) -> list[str]:
        texts = (text for chunk in column.chunks for text in field_texts(chunk, column.type).tolist())
        return [cell(name), *(cell(decode(text)) for text in texts)]

    columns = [*map(cells, first.column_names[:_MOST_COLUMNS], first.columns)]
    size = f"{count(rows, 'row')}, {count(first.num_columns, 'column')}"
    padded = ([text.rjust(max(map(len, column))) for text in column] for column in columns)
    lines = (
        "<tr>" + "".join(f"<{tag}>{escape(text)}</{tag}>" for text in row) + "</tr>"
        for row, tag in zip(zip(*columns), ["th"] + ["td"] * len(first))
    )
    sentences = printable(summary).splitlines()
    paragraph = "<br>".join(map(escape, sentences))
    return {
        "text/plain": "\n".join([*sentences, *map("  ".join, zip(*padded)), size]),
        "text/html": f"<p>{paragraph}</p><table>{''.join(lines)}</table><p>{size}</p>",
    }
