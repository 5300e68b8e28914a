"""A backlog gives its bytes back in order, and lets go of the disk as it does."""

from cgm.runtime.storage import spool


def test_files_are_few_and_close_as_they_are_read(monkeypatch):
    files, scratch_file = [], spool.scratch_file
    monkeypatch.setattr(spool, "LEAST_FILE_BYTES", 100)
    monkeypatch.setattr(spool, "scratch_file", lambda: files.append(scratch_file()) or files[-1])
    pieces, backlog = (
        [b"%d," % number * (number % 9) for number in range(5000)],
        spool.Backlog(spool.Allowance(250)),
    )
    for piece in pieces:
        backlog.append(memoryview(piece))
    reader = iter(backlog)
    first = [next(reader) for _ in range(2500)]
    assert 5 < len(files) < 60 and files[0].closed and not files[-1].closed
    assert [*first, *reader] == pieces
    assert all(file.closed for file in files)
