"""The other tools, one module each, with `read`, `write` and one function for each problem.

They run in environments of their own. Unlike cgm, they may write their rows in any order, and are told the
columns' types.
"""

COLUMNS = ["chrom", "start", "end"]
