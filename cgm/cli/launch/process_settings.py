"""Settings that suit a process which does one job and ends. A library must not impose them on its caller."""

import gc
import os
import sys
from contextlib import suppress
from typing import NoReturn

_M_TRIM_THRESHOLD, _M_MMAP_MAX = -1, -4


def start_quickly() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # unused, and slow to start
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")  # so that it reuses what NumPy frees
    gc.set_threshold(100_000)  # imports make many objects and no garbage


def end_quickly() -> None:
    gc.freeze()  # or the interpreter would search every object for cycles as it ends


def exit_at_once(status: int) -> NoReturn:
    """For a process that has only waited for its ranks. Unloading the modules would take 25 ms."""
    for stream in sys.stdout, sys.stderr:
        with suppress(OSError, ValueError):
            stream.flush()
    os._exit(status)


def reuse_freed_memory() -> None:
    """Have glibc keep the large arrays that we free: the kernel must clear every fresh page."""
    import ctypes

    with suppress(AttributeError, OSError):
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_MMAP_MAX, 0)
        mallopt(_M_TRIM_THRESHOLD, -1)
