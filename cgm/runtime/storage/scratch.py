"""Temporary files, and writing to a descriptor."""

import os
import select
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

from cgm.errors import Error


def scratch_file() -> BinaryIO:
    """A temporary file with no name, which the system frees however the process ends."""
    import tempfile

    with scratch_errors():
        return tempfile.TemporaryFile(buffering=0)


@contextmanager
def scratch_errors() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise Error(
            f"cannot use a temporary file: {error.strerror or error}; set TMPDIR to a folder with free space"
        ) from None


def write_fully(descriptor: int, data: Any, offset: int | None = None) -> int:
    """Write all of `data`, at `offset` or as a stream, and return its size."""
    view = memoryview(data)
    done = 0
    while done < len(view):
        try:
            if offset is None:
                done += os.write(descriptor, view[done:])
            else:
                done += os.pwrite(descriptor, view[done:], offset + done)
        except BlockingIOError:
            select.select([], [descriptor], [])
    return done
