"""The checkers of the questions about two files, A and B. They list all pairs, which the solvers avoid.

Each is collective, and takes this rank's lines: those for its own rows of A, in order, with global row
numbers. It returns a sentence that says what was proved, or raises `WrongAnswer` with the row of A.
"""

from cgm.verify.joins.columns import mapped
from cgm.verify.joins.depths import coverage, subtract
from cgm.verify.joins.meetings import CheckedRule, CheckedSide
from cgm.verify.joins.nearest import closest
from cgm.verify.joins.partners import degree, intersect, pairs

__all__ = [
    "CheckedRule",
    "CheckedSide",
    "closest",
    "coverage",
    "degree",
    "intersect",
    "mapped",
    "pairs",
    "subtract",
]
