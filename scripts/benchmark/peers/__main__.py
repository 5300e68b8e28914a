"""Usage: PEER READER PROBLEM INPUT... OUTPUT."""

import sys
from importlib import import_module

name, reader, problem, *sources, target = sys.argv[1:]
peer = import_module(f"scripts.benchmark.peers.with_{name.replace('-', '_')}")
peer.write(getattr(peer, problem.replace("-", "_"))(*map(getattr(peer, reader), sources)), target)
