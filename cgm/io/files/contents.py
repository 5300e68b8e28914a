"""The one interface under every reader: bytes at an offset, whatever the file's compression."""

import os
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterator
from itertools import chain
from typing import BinaryIO

from cgm.errors import Error
from cgm.io.files.spool import Spool


class Changed(Exception):
    """The file no longer holds what it held when it was opened."""


class Content(ABC):
    size: int | None = None
    """Unknown for a stream, until a read has met its end."""

    @abstractmethod
    def read_into(self, buffer: memoryview, offset: int, at_least: int) -> int:
        """Fill `buffer` from `offset`, and return the count. It is under `at_least` only at the end."""


class PlainFile(Content):
    size: int

    def __init__(self, file: BinaryIO, size: int) -> None:
        self._file, self.size = file, size

    def read_into(self, buffer: memoryview, offset: int, at_least: int) -> int:
        stored, done = max(0, min(len(buffer), self.size - offset)), 0
        while done < stored:
            count = os.preadv(self._file.fileno(), [buffer[done:stored]], offset + done)
            if not count:
                raise Changed
            done += count
        return stored


class Stream(Content):
    """Chunks that can only be made in order, and of which few are held. To go back is to start again."""

    def __init__(self, start: Callable[[], Iterator[bytes]]) -> None:
        self._start = start
        self._restart()

    def _restart(self) -> None:
        self._chunks = self._start()
        self._held: deque[bytes] = deque()
        self._begin = self._end = 0

    def read_into(self, buffer: memoryview, offset: int, at_least: int) -> int:
        if offset < self._begin:
            self._restart()
        while self._end < offset + at_least and self._end != self.size:
            self._passing(offset)
            if (chunk := next(self._chunks, None)) is None:
                self.size = self._end
            elif chunk:
                self._held.append(chunk)
                self._end += len(chunk)
        done, skip = 0, offset - self._begin
        for chunk in self._held:
            piece = memoryview(chunk)[skip:][: len(buffer) - done]
            buffer[done : done + len(piece)] = piece
            done, skip = done + len(piece), max(0, skip - len(chunk))
        return done

    def _passing(self, offset: int) -> None:
        self.release(offset)

    def release(self, offset: int) -> None:
        """Drop the chunks before `offset`. The last stays, since it tells how the text ends."""
        while len(self._held) > 1 and self._begin + len(self._held[0]) <= offset:
            self._begin += len(self._held.popleft())


class LivePipe(Stream):
    """A pipe that is never copied. What it gave is held until the reader releases it."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        super().__init__([chunks].pop)

    def _passing(self, offset: int) -> None:
        pass


class Replay:
    """Chunks that come only once, kept as they pass in case they are needed again.

    If there is no room for them, that is a fault only once they are.
    """

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks = chunks
        self._kept: Spool[bytes] | Error = Spool()

    def start(self) -> Iterator[bytes]:
        yield from self._again()
        for chunk in self._chunks:
            try:
                if isinstance(self._kept, Spool):
                    self._kept.append(chunk)
            except Error as fault:
                self._kept = Error(fault.cause)  # without the traceback, which would hold the spool
            yield chunk

    def last(self) -> Iterator[bytes]:
        """All chunks for the last time, so that no more are kept."""
        return chain(self._again(), self._chunks)

    def _again(self) -> Spool[bytes]:
        if isinstance(self._kept, Error):
            raise self._kept
        return self._kept
