#!/usr/bin/env python3
"""The table of the PRAM algorithms' bounds. See --help."""

import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).resolve().parent.parent))
    from scripts.bound_tables import chordal, geometry
    from scripts.bound_tables.table import main

    main([*geometry.ENTRIES, *chordal.ENTRIES])
