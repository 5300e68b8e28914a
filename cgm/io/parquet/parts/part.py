"""One Parquet file among the bytes of a source."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from cgm.errors import InputError
from cgm.io.arrow.descriptions import RangeIndex
from cgm.io.files.source import ByteSource
from cgm.io.parquet import footers
from cgm.io.parquet import thrift_kernels as thrift


class PartFile(NamedTuple):
    name: str
    begin: int
    end: int
    keys: dict[str, str | None]
    """The partition keys, from the key=value folders in its path."""
    footer: tuple[int, int] = 0, 0
    """Its offset and size."""
    group_rows: tuple[int, ...] = ()
    range_index: RangeIndex | None = None

    def window(self, source: ByteSource) -> io.RawIOBase:
        return _Window(source, self.begin, self.end)

    def metadata(self, source: ByteSource) -> pq.FileMetaData:
        """The file's footer, edited so that Arrow reads INT96 times as bytes."""
        metadata = pq.read_metadata(self.window(source))
        if all(column.physical_type != "INT96" for column in metadata.schema):
            return metadata
        try:
            footer = thrift.decode(bytes(source.read(*self.footer)))
            footers.int96_as_bytes(footer)
        except (LookupError, ValueError, TypeError, AttributeError):
            raise pa.ArrowInvalid("the footer is malformed") from None
        return footers.as_metadata(footer)

    def annotations(self, source: ByteSource) -> dict[int, list[thrift.Struct]]:
        footer = thrift.decode(bytes(source.read(*self.footer)), until=footers.SCHEMA)
        return footers.annotations_in(footer[footers.SCHEMA].items)

    def extent(self, group: pq.RowGroupMetaData) -> tuple[int, int]:
        """Where one of its row groups begins and ends in the source."""
        chunks = [group.column(index) for index in range(group.num_columns)]
        begins = [footers.chunk_begin(c.data_page_offset, c.dictionary_page_offset) for c in chunks]
        end = max(begin + chunk.total_compressed_size for begin, chunk in zip(begins, chunks))
        return self.begin + min(begins), self.begin + end

    @contextmanager
    def errors(self) -> Iterator[None]:
        try:
            yield
        except (pa.ArrowException, OSError, UnicodeError) as error:
            if isinstance(error, MemoryError):
                raise
            cause = " ".join(str(error).split())[:200]
            raise InputError(f"{self.name}: the Parquet data is truncated or damaged ({cause!r})") from None


class _Window(io.RawIOBase):
    """Some bytes of a source, as the file that Arrow reads."""

    def __init__(self, source: ByteSource, begin: int, end: int) -> None:
        self._source, self._begin, self._size, self._at = source, begin, end - begin, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._at = offset + (0, self._at, self._size)[whence]
        return self._at

    def read(self, size: int = -1) -> bytes:
        rest = self._size - self._at
        data = self._source.read(self._begin + self._at, rest if size < 0 else min(size, rest))
        self._at += len(data)
        return data  # type: ignore[return-value]  # Arrow takes any buffer.
