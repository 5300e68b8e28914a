"""What the launcher starts in place of a rank that is already running. See `forked_ranks`.

It is run by its path, with no site packages, so that it starts at once. `socket` would add 80% to that time.
"""

import _socket
import marshal
import os
import sys

if __name__ == "__main__":
    to_launcher = int(os.environ["PMI_FD"])
    descriptors = b"".join(number.to_bytes(4, sys.byteorder) for number in (0, 1, 2, to_launcher))
    try:
        rank = _socket.socket(_socket.AF_UNIX)
        rank.connect(sys.argv[1])
        rank.sendmsg([b"\0"], [(_socket.SOL_SOCKET, _socket.SCM_RIGHTS, descriptors)])
        rank.sendall(marshal.dumps(dict(os.environ)))
        os.close(to_launcher)
        rank.recv(1)  # until the rank has ended
    except OSError:
        pass
