"""Columns of numbers in one temporary file."""

import os
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from cgm.runtime.storage.scratch import scratch_errors, scratch_file, write_fully

Stored = Any
"""An array, or a `DiskColumn`. Both support indexing, slicing, assignment and `np.asarray`."""


class Disk:
    """A sparse temporary file. It has no name, so it is freed however the process ends."""

    def __init__(self) -> None:
        self._file: BinaryIO | None = None
        self._size = 0

    def column(self, count: int, dtype: Any) -> "DiskColumn":
        column = DiskColumn(self, self._size, count, np.dtype(dtype))
        self._size += count * column.dtype.itemsize
        return column

    def kept(self, values: NDArray[Any]) -> "DiskColumn":
        column = self.column(len(values), values.dtype)
        column[:] = values
        return column

    def descriptor(self) -> int:
        self._file = self._file or scratch_file()
        return self._file.fileno()

    def __del__(self) -> None:
        if self._file is not None:
            self._file.close()


class DiskColumn:
    """Read and written by system calls, since mapped pages would count as the rank's memory."""

    __slots__ = ("_count", "_disk", "_offset", "dtype")

    def __init__(self, disk: Disk, offset: int, count: int, dtype: np.dtype[Any]) -> None:
        self._disk, self._offset, self._count, self.dtype = disk, offset, count, dtype

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, rows: int | slice) -> Any:
        """One number, or a slice that stays on the disk."""
        if not isinstance(rows, slice):
            return self[rows : rows + 1].__array__()[0]
        first, stop, _ = rows.indices(self._count)
        return DiskColumn(self._disk, self._offset + first * self.dtype.itemsize, stop - first, self.dtype)

    def __setitem__(self, rows: slice, values: NDArray[Any]) -> None:
        part, data = self[rows], np.ascontiguousarray(values, self.dtype).view(np.uint8)
        assert len(part) == len(values)
        if len(data):
            with scratch_errors():
                write_fully(self._disk.descriptor(), data, part._offset)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        values = np.empty(self._count, self.dtype)
        unread, offset = values.view(np.uint8).data, self._offset
        while unread:
            with scratch_errors():
                count = os.preadv(self._disk.descriptor(), [unread], offset)
                if not count:
                    raise OSError("unexpected end of file")
            unread, offset = unread[count:], offset + count
        return values
