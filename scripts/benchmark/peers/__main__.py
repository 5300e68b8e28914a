"""Usage: PEER PROBLEM INPUT... OUTPUT. Prints the seconds that solving the loaded tables took."""

import json
import sys
import time
from importlib import import_module

name, problem, *sources, target = sys.argv[1:]
peer = import_module(f"scripts.benchmark.peers.with_{name.replace('-', '_')}")
tables = [*map(peer.read, sources)]
began = time.perf_counter()
answer = getattr(peer, problem.replace("-", "_"))(*tables)
seconds = time.perf_counter() - began
peer.write(answer, target)
print(json.dumps({"seconds": {"solve": seconds}}))
