"""Items kept for a later pass: in memory up to a limit, and then in a temporary file."""

import os
import pickle
from array import array
from collections.abc import Iterator
from itertools import pairwise
from typing import BinaryIO, Generic, TypeVar

from cgm.io import limits
from cgm.io.files.rank_access import scratch_errors, scratch_file, write_fully

T = TypeVar("T")


class Spool(Generic[T]):
    """An append-only list that can only be iterated in order. It stores copies of its items. Local."""

    def __init__(self) -> None:
        self._held: list[bytes] = []
        self._room = limits.SPOOL_BYTES
        self._file: BinaryIO | None = None
        self._offsets = array("q", [0])

    def append(self, item: T) -> None:
        data = pickle.dumps(item, pickle.HIGHEST_PROTOCOL)
        self._room -= len(data)
        if self._room >= 0:
            self._held.append(data)
            return
        self._file = self._file or scratch_file()
        with scratch_errors():
            self._offsets.append(self._offsets[-1] + write_fully(self._file.fileno(), data))

    def __iter__(self) -> Iterator[T]:
        yield from map(pickle.loads, self._held)
        for begin, end in pairwise(self._offsets):
            assert self._file is not None
            yield pickle.loads(os.pread(self._file.fileno(), end - begin, begin))

    def __del__(self) -> None:
        if self._file is not None:
            self._file.close()
