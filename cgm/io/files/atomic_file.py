"""Atomic writes: a file gets its name only when it is complete, and otherwise leaves nothing behind."""

from __future__ import annotations

import errno
import os
import stat
from contextlib import closing, suppress
from typing import TYPE_CHECKING

from cgm.io.files.rank_access import Address
from cgm.runtime.storage.scratch import write_fully

if TYPE_CHECKING:
    from subprocess import Popen

# Waits for its standard input to close, which happens however the parent exits.
_WATCHER = 'trap "" HUP INT TERM; read -r _; rm -f -- "$1"'
_UNSUPPORTED = (errno.EOPNOTSUPP, errno.EISDIR, errno.EINVAL)


class Draft:
    """A new file in the folder of `target`.

    Where the file system allows, it has no name, and so it vanishes even if the process is killed.
    Elsewhere, as on NFS, it has a hidden one, which a watcher process removes.
    """

    def __init__(self, target: str) -> None:
        self._target = target
        folder = os.path.dirname(target)
        self._hidden = os.path.join(folder, f".cgm-{os.urandom(8).hex()}.partial")
        self._watcher: Popen[bytes] | None = None
        nameless = _open_nameless(folder)
        self.descriptor = self._open_hidden() if nameless is None else nameless
        self.address = Address.of(self.descriptor, self._hidden if nameless is None else None)
        with suppress(OSError):
            self._take_after(os.stat(target))

    def _take_after(self, replaced: os.stat_result) -> None:
        """Anyone may keep a group of their own, but only root can keep another's ownership."""
        for owner, group in (-1, replaced.st_gid), (replaced.st_uid, -1):
            with suppress(OSError):
                os.fchown(self.descriptor, owner, group)
        os.fchmod(self.descriptor, stat.S_IMODE(replaced.st_mode) | stat.S_IWUSR)

    def _open_hidden(self) -> int:
        from subprocess import DEVNULL, PIPE, Popen

        command = ["/bin/sh", "-c", _WATCHER, "sh", self._hidden]
        self._watcher = Popen(command, stdin=PIPE, stdout=DEVNULL, stderr=DEVNULL, start_new_session=True)
        try:
            return os.open(self._hidden, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666)
        except OSError:
            self._watcher.communicate()
            raise

    def extend(self, begin: int, end: int) -> None:
        """Set the size before the ranks write: NFS clients would zero the rest of a page at the end."""
        if self._watcher is None and end > begin:
            # Allocating the blocks now detects a full disk early, and makes the writes faster.
            try:
                os.posix_fallocate(self.descriptor, begin, end - begin)
            except OSError as error:
                if error.errno not in _UNSUPPORTED:
                    raise
        os.ftruncate(self.descriptor, end)

    def publish(self) -> None:
        """Give the file its name, atomically replacing any existing file."""
        if self._watcher is not None:
            os.fsync(self.descriptor)  # A network file system reports a full disk only now.
        else:
            try:
                self._link(self._target)
            except FileExistsError:
                self._link(self._hidden)
            else:
                return
        os.replace(self._hidden, self._target)

    def _link(self, path: str) -> None:
        # Only with a folder's descriptor does Python call linkat, which can follow a link in /proc.
        descriptors = os.open("/proc/self/fd", os.O_RDONLY)
        try:
            os.link(str(self.descriptor), path, src_dir_fd=descriptors)
        finally:
            os.close(descriptors)

    def close(self) -> None:
        """Close the file, which is deleted unless it was published."""
        with suppress(OSError):
            os.close(self.descriptor)
        with suppress(OSError):
            os.unlink(self._hidden)
        if self._watcher is not None:
            self._watcher.communicate()


def _open_nameless(folder: str) -> int | None:
    if not hasattr(os, "O_TMPFILE") or not os.path.isdir("/proc/self/fd"):
        return None
    try:
        return os.open(folder, os.O_TMPFILE | os.O_WRONLY, 0o666)
    except OSError as error:
        if error.errno in _UNSUPPORTED:
            return None
        raise


def write_whole(path: str | os.PathLike[str], data: bytes) -> None:
    """Make `data` the content of the file at `path`, or on any failure leave the file as it was. Local."""
    with closing(Draft(os.path.realpath(path))) as draft:
        write_fully(draft.descriptor, data)
        draft.publish()
