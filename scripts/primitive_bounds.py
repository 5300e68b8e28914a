#!/usr/bin/env python3
"""The table of the PRAM primitives' bounds. Exits with status 1 if a bound is missed. See --help."""

import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).resolve().parent.parent))
    from scripts.bound_tables.primitives import ENTRIES
    from scripts.bound_tables.table import main

    sys.exit(not main(ENTRIES))
