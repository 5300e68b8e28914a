"""JSON Lines: an object on each line, whose keys are the columns. A nested key is named `outer.inner`."""

from __future__ import annotations

import re
from collections.abc import Iterable
from copy import copy

from cgm.errors import InputError
from cgm.io import limits
from cgm.io.options import ReadOptions
from cgm.io.tables.columns import Columns
from cgm.io.tables.roles import Roles
from cgm.io.text.dialect import Dialect, Sample
from cgm.io.text.split_lines import Line
from cgm.io.values.fields import Invalid, field_text
from cgm.late_import import load
from cgm.runtime import Comm
from cgm.runtime.transport import Array

_OBJECT = rb'\s*\{\s*"(?>(?:[^"\\]++|\\.)*)"\s*:'
_ARRAY = rb"\s*\[\s*(?:%s|\]\s*\Z)" % _OBJECT
_CONVERT = "put each row on a line of its own, as with: jq -c '{}' FILE"


class JsonLines(Dialect):
    """The parser is imported late, since `matches` is called for every file without a known suffix."""

    format = "jsonl"

    def __init__(self, name: str, lines: list[Line], options: ReadOptions) -> None:
        from cgm.io.formats.keyed.json_objects import JsonKeys, column_names, field, leaves, objects, widest
        from cgm.io.text.keys import KeyedColumns

        super().__init__()
        if options.header:
            raise InputError("JSON Lines has no header, since each row names its values; drop --header")
        lines = [line for line in lines if not self.is_remark(line.text)]
        rows = list(objects(line.text for line in lines))
        names = column_names(widest(leaf for row in rows for leaf in leaves(row)))[: limits.COLUMNS // 2]
        self._check_layout(lines, has_keys=bool(names))
        self._list = _list_of_objects(rows[0]) if len(lines) == 1 else None
        self.keys = JsonKeys(names, is_spaced=any(b'": ' in line.text for line in lines[:1]))
        fields = [[field_text(field(row, name)) for name in names] for row in rows]
        self.columns = KeyedColumns(names, (), self.keys, fields)
        self.splitter = load("cgm.io.formats.keyed.json_fields:JsonFields")

    @classmethod
    def matches(cls, sample: Sample) -> bool:
        # The end of a line distinguishes JSON Lines from a table with JSON in its first field.
        texts = [text.strip() for text in sample.texts]
        whole = sum(text.endswith(b"}") and bool(re.match(_OBJECT, text)) for text in texts)
        if 2 * whole > len(texts):
            return True
        is_bracketed = bool(texts) and texts[0][0] in b"{[" and texts[0][-1] in b"{}[],"
        return is_bracketed and bool(re.match(_OBJECT + b"|" + _ARRAY, b"\n".join(texts[:3])))

    def _check_layout(self, lines: list[Line], has_keys: bool) -> None:
        """Reject JSON in any other layout, since --skip-invalid would drop most or all of its rows."""
        top = b"\n".join(line.text for line in lines[:3])
        if re.match(_ARRAY, top):
            raise InputError(f"this is one JSON array, not JSON Lines; {_CONVERT.format('.[]')}")
        try:
            for line in lines[:1]:
                self.fields(line.text)
        except Invalid as error:
            goes_on = len(lines) > 1 and not lines[1].text.startswith(b"{")
            if goes_on and re.match(_OBJECT, top):
                advice = f"{_CONVERT.format('.')}, or '.KEY[]' if the rows are a list under KEY"
                raise InputError(f"a JSON object spans several lines; {advice}") from None
            if not has_keys:
                raise InputError(f"line {lines[0].number}: {error}") from None
        if lines and not has_keys:
            raise InputError("the first rows have no keys")

    def roles(self, options: ReadOptions) -> Roles:
        try:
            return super().roles(options)
        except InputError:
            if self._list is None:
                raise
            advice = _CONVERT.format(f".{self._list}[]")
            raise InputError(f"this is one JSON object with a list in it, not JSON Lines; {advice}") from None

    def fields(self, record: bytes) -> list[bytes]:
        from cgm.io.formats.keyed.json_objects import field, parse

        found = parse(record)
        return [field(found, name) for name in self.columns.names]

    def as_table(self, comm: Comm, blocks: Iterable[Array]) -> Dialect:
        from cgm.io.formats.keyed.json_fields import kinds_in
        from cgm.io.formats.keyed.json_objects import Holds, column_names, widest

        own = comm.all_gather_from(lambda: kinds_in(blocks))
        kinds = widest(leaf for share in own for leaf in share.items())
        names = list(dict.fromkeys([*self.columns.names, *column_names(kinds)]))
        if len(names) > limits.COLUMNS:
            raise InputError(f"the rows have more keys than the limit of {limits.COLUMNS:,} columns")
        whole = copy(self)
        whole.columns = Columns(names)
        whole.text_columns = [column for column, name in enumerate(names) if kinds.get(name) is Holds.TEXT]
        return whole


def _list_of_objects(row: dict[str, object]) -> str | None:
    lists = ((key, value) for key, value in row.items() if isinstance(value, list) and key.isidentifier())
    return next((key for key, items in lists if items and isinstance(items[0], dict)), None)
