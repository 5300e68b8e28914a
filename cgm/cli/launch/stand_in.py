"""What the launcher starts in place of a rank that is already running. See `forked_ranks`.

It is run by its path, with no site packages, so that it starts at once.
"""

import marshal
import os
import socket
import sys
from contextlib import suppress

if __name__ == "__main__":
    to_launcher = int(os.environ["PMI_FD"])
    with suppress(OSError), socket.socket(socket.AF_UNIX) as rank:
        rank.connect(sys.argv[1])
        socket.send_fds(rank, [b"\0"], [0, 1, 2, to_launcher])
        rank.sendall(marshal.dumps(dict(os.environ)))
        os.close(to_launcher)
        rank.recv(1)  # until the rank has ended
