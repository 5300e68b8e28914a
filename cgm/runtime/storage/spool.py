"""Items kept for a later pass: in memory while the store allows, and then in a temporary file."""

import io
import os
import pickle
from array import array
from collections import deque
from collections.abc import Iterator
from typing import Any, BinaryIO, Generic, TypeVar

import numpy as np

from cgm.runtime.storage.scratch import scratch_errors, scratch_file, write_fully
from cgm.runtime.transport import Array

T = TypeVar("T")

LEAST_FILE_BYTES = 1 << 24


class Allowance:
    """The bytes of memory that the spools of one store have left between them."""

    def __init__(self, size: int) -> None:
        self.left = size


class Spool(Generic[T]):
    """An append-only list. It stores copies of its items. Local."""

    def __init__(self, allowance: Allowance, narrows: bool) -> None:
        self._allowance, self._narrows = allowance, narrows
        self._is_raw = False
        self._held: list[bytes] = []
        self._file: BinaryIO | None = None
        self._offsets = array("q", [0])

    def append(self, item: T) -> None:
        """If the items are memory views, they are stored as they are, and come back as bytes."""
        data: Any = item
        self._is_raw = isinstance(item, memoryview)
        if not self._is_raw:
            data = narrowly_pickled(item) if self._narrows else pickle.dumps(item, pickle.HIGHEST_PROTOCOL)
        if self._file is None and len(data) <= self._allowance.left:
            self._allowance.left -= len(data)
            self._held.append(bytes(data))
            return
        self._file = self._file or scratch_file()
        with scratch_errors():
            self._offsets.append(self._offsets[-1] + write_fully(self._file.fileno(), data))

    def __iter__(self) -> Iterator[T]:
        return map(self.__getitem__, range(len(self._held) + len(self._offsets) - 1))

    def __getitem__(self, place: int) -> T:
        data: Any = self._held[place] if place < len(self._held) else self._read(place - len(self._held))
        return data if self._is_raw else pickle.loads(data)

    def _read(self, place: int) -> bytes:
        assert self._file is not None
        begin, end = self._offsets[place : place + 2]
        return os.pread(self._file.fileno(), end - begin, begin)

    def __del__(self) -> None:
        self._allowance.left += sum(map(len, self._held))
        if self._file is not None:
            self._file.close()


class Backlog:
    """Bytes that are read once. They lie in several files, so that their copy can take their place."""

    def __init__(self, allowance: Allowance) -> None:
        self._allowance, self._size, self._next_file_at = allowance, 0, 0
        self._spools: deque[Spool[Any]] = deque()

    def append(self, data: memoryview) -> None:
        if self._size >= self._next_file_at:
            self._spools.append(Spool(self._allowance, narrows=False))
            self._next_file_at += max(LEAST_FILE_BYTES, self._size // 8)  # so that few are open
        self._spools[-1].append(data)
        self._size += len(data)

    def __iter__(self) -> Iterator[bytes]:
        while self._spools:
            yield from self._spools.popleft()


def narrowly_pickled(item: Any) -> bytes:
    """Neighbours in a sorted result lie close together, so offsets from their minimum take far less space.

    >>> data = narrowly_pickled({"start": np.arange(10**9, 10**9 + 5000)})
    >>> len(data) < 11_000, int(pickle.loads(data)["start"][-1])
    (True, 1000004999)
    """
    data = io.BytesIO()
    _Narrowing(data, pickle.HIGHEST_PROTOCOL).dump(item)
    return data.getvalue()


class _Narrowing(pickle.Pickler):
    def reducer_override(self, column: Any) -> Any:
        if not isinstance(column, np.ndarray) or column.dtype.kind not in "imM" or not column.size:
            return NotImplemented
        numbers = column if column.dtype.kind == "i" else column.view(np.int64)
        least, most = numbers.min(), int(numbers.max())
        narrow = np.min_scalar_type(most - int(least))
        if least >= 0 and np.min_scalar_type(most) == narrow:
            return _widened, (column.dtype, numbers.dtype.type(0), numbers.astype(narrow))
        return _widened, (column.dtype, least, (numbers - least).astype(narrow))


def _widened(dtype: np.dtype, least: Any, distances: Array) -> Array:
    numbers = distances.astype(least.dtype)
    if least:
        numbers += least
    return numbers.view(dtype)
