"""Ways to feed the command through a pipe."""

import os
import tempfile
import threading
from contextlib import suppress

import pytest

from cgm.io.files import decoding
from tests.route.support import said, solved


@pytest.fixture
def through_pipe(tmp_path, monkeypatch):
    """Like `solved`, on a named pipe."""
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    monkeypatch.setattr(decoding, "_LINGER_SECONDS", 0)

    def through_pipe(line, text, ranks=1, **settings):
        def feed():
            with suppress(BrokenPipeError):
                pipe.write_bytes(text if isinstance(text, bytes) else text.encode())

        feeder = threading.Thread(target=feed)
        feeder.start()
        outcome = said(solved(line, pipe, ranks, **settings))
        feeder.join()
        return outcome

    return through_pipe


@pytest.fixture
def piped(through_pipe, monkeypatch):
    """With --sorted, and with no temporary file to be had."""

    def piped(line, text, ranks=1, batch_rows=3, **settings):
        with monkeypatch.context() as patch:
            patch.delattr(tempfile, "TemporaryFile")
            return through_pipe(
                f"{line} --sorted", text, ranks, batch_rows=batch_rows, spool_bytes=9000, **settings
            )

    return piped
