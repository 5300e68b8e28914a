"""Ranks work where, as in some containers, no process may read another's memory."""

import platform
import sys

import pytest

from tests.support import run_command

FORBIDDING = """
import ctypes, struct
LOAD_CALL, IF_EQUAL, RETURN, PROCESS_VM_READV, FAIL, ALLOW = 0x20, 0x15, 6, 310, 0x50001, 0x7FFF0000
rules = [(LOAD_CALL, 0, 0, 0), (IF_EQUAL, 0, 1, PROCESS_VM_READV)]
rules += [(RETURN, 0, 0, FAIL), (RETURN, 0, 0, ALLOW)]
code = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *rule) for rule in rules))
libc, NO_NEW_PRIVILEGES, SECCOMP = ctypes.CDLL(None), 38, 22
assert libc.prctl(NO_NEW_PRIVILEGES, 1, None, None, None) == 0
assert libc.prctl(SECCOMP, 2, struct.pack("HP", len(rules), ctypes.addressof(code)), None, None) == 0
"""

SENDING = """
import numpy as np
from cgm.runtime import world
comm = world()
assert comm.broadcast(np.arange(10**6) if comm.rank == 0 else None).sum() == sum(range(10**6))
assert comm.concatenate(np.full(10**6, comm.rank + 1)).sum() == 3 * 10**6
"""


@pytest.mark.skipif((sys.platform, platform.machine()) != ("linux", "x86_64"), reason="numbers a system call")
def test_long_messages_arrive_whole():
    done = run_command("python", "-c", FORBIDDING + SENDING, ranks=2)
    assert done.returncode == 0, done.stderr
