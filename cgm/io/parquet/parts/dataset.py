"""What the files of one input have in common. Rank 0 finds it from their footers, and broadcasts it."""

import re
from collections.abc import Iterator

import pyarrow as pa
import pyarrow.parquet as pq

from cgm.errors import InputError
from cgm.io.arrow.descriptions import PANDAS, SPARK, range_index
from cgm.io.arrow.share import Description
from cgm.io.arrow.types import (
    ARROW_SCHEMA,
    INTERVAL,
    common_field,
    is_int96,
)
from cgm.io.files.source import ByteSource
from cgm.io.parquet.parts.joined import PartsSource
from cgm.io.parquet.parts.part import PartFile
from cgm.io.parquet.stored_types import schemas_of

_PLAIN_INTEGER = "0|-?[1-9][0-9]{0,17}"  # 007 and long identifiers are text.


class Dataset(Description):
    """The columns that the files store come first, then the folders' keys, then any range index."""

    def __init__(self, source: ByteSource) -> None:
        self.is_one_file = not isinstance(source, PartsSource)
        self.notes = source.notes if isinstance(source, PartsSource) else []
        self.parts: list[PartFile] = []
        """The files that have rows, or else the first file."""
        self.widened: set[str] = set()
        self.largest_group_bytes = 0
        """Before compression."""
        self._survey(source)
        self.stored_count = len(self.schema)
        self.has_several_dictionaries = sum(len(part.group_rows) for part in self.parts) > 1
        self.annotations = {
            column: old
            for column, old in self.parts[0].annotations(source).items()
            if self.schema.field(column).name not in self.widened
        }
        self._add_keys()
        if all(part.range_index for part in self.parts):
            self._add_index([part.range_index for part in self.parts if part.range_index])

    def _survey(self, source: ByteSource) -> None:
        known: tuple[pq.ParquetSchema, bytes | None] | None = None
        for part in _parts(source):
            with part.errors():
                file = pq.ParquetFile(part.window(source))
                metadata, read = file.metadata, file.schema_arrow
                pairs = (read.metadata or {}) | (metadata.metadata or {})
                groups = [*map(metadata.row_group, range(metadata.num_row_groups))]
                rows = tuple(group.num_rows for group in groups)
                self.largest_group_bytes = max(
                    [self.largest_group_bytes, *(g.total_byte_size for g in groups)]
                )
                size = metadata.serialized_size
                footer, index = (part.end - 8 - size, size), range_index(pairs, sum(rows))
                part = part._replace(footer=footer, group_rows=rows, range_index=index)
                # The types of a part with no rows are often guesses, so they count only if no part has rows.
                if known is None or (any(rows) and not any(self.parts[0].group_rows)):
                    self.parts, self.key_values = [part], pairs
                    self.schema, self.held = schemas_of(metadata, read)
                elif any(rows):
                    if not (known[0].equals(metadata.schema) and known[1] == pairs.get(ARROW_SCHEMA)):
                        self._unite(part, *schemas_of(metadata, read))
                    self._keep_common(pairs)
                    self.parts.append(part)
                else:
                    continue
                known = metadata.schema, pairs.get(ARROW_SCHEMA)

    def _keep_common(self, pairs: dict[bytes, bytes]) -> None:
        """Drop metadata that differs between files, such as the bounds of one file's values."""
        self.key_values = {
            key: value
            for key, value in self.key_values.items()
            if key in (ARROW_SCHEMA, PANDAS, SPARK) or pairs.get(key) == value
        }

    def _unite(self, part: PartFile, meant: pa.Schema, held: pa.Schema) -> None:
        if meant.equals(self.schema) and held.equals(self.held):
            return
        self._check_names(part, meant.names, self.schema.names, "column")
        for place, name in enumerate(self.schema.names):
            if self.schema.names.count(name) > 1 or meant.names.count(name) > 1:
                raise InputError(f"{part.name}: several columns are named {name!r}")
            ours = self.schema.field(place), self.held.field(place)
            theirs = meant.field(name), held.field(name)
            common = [*map(common_field, ours, theirs)]
            if common[0] is None or common[1] is None:
                raise InputError(
                    f"{part.name}: the column {name!r} is {_type_name(*theirs)}, but {_type_name(*ours)} in "
                    f"{self.parts[0].name}; all files of one input must have the same columns"
                )
            if common[0].type != ours[0].type:
                self.widened.add(name)
            self.schema, self.held = self.schema.set(place, common[0]), self.held.set(place, common[1])

    def _check_names(self, part: PartFile, names: list[str], expected: list[str], noun: str) -> None:
        first = self.parts[0].name
        faults = [f"has no {noun} {name!r}, but {first} does" for name in expected if name not in names]
        faults += [f"has a {noun} {name!r}, but {first} does not" for name in names if name not in expected]
        if faults:
            raise InputError(f"{part.name} {faults[0]}; all files of one input must have the same columns")

    def _add_keys(self) -> None:
        """Some writers store a folder's key in the files as well."""
        stored = self.schema.names
        keys = [[key for key in part.keys if key not in stored] for part in self.parts]
        for part, own in zip(self.parts, keys):
            self._check_names(part, own, keys[0], "folder for the key")
        for key in keys[0]:
            values = [value for part in self.parts if (value := part.keys[key]) is not None]
            are_integers = values and all(re.fullmatch(_PLAIN_INTEGER, value) for value in values)
            self._add(pa.field(key, pa.int64() if are_integers else pa.large_string()))


def _parts(source: ByteSource) -> Iterator[PartFile]:
    if isinstance(source, PartsSource):
        for file, begin in zip(source.files, source.begins):
            yield PartFile(file.name, begin, begin + file.size, file.keys)
    else:
        yield PartFile(source.name, 0, source.size, {})


def _type_name(meant: pa.Field, held: pa.Field) -> str:
    if is_int96(meant.type, held.type):
        return "INT96"
    return "INTERVAL" if meant.type == INTERVAL else str(meant.type)
