"""Check the answers that list or count the pairs."""

from numpy.typing import ArrayLike

from cgm.verify.joins.lines import require_column, require_lines, with_lone_rows
from cgm.verify.joins.meetings import CheckedRule, CheckedSide, meetings, totals
from cgm.wording import count


def pairs(
    a: CheckedSide,
    b: CheckedSide,
    rule: CheckedRule | None,
    u: ArrayLike,
    v: ArrayLike,
    shared: ArrayLike | None = None,
    is_one_set: bool = False,
    left: bool = False,
) -> str:
    """Prove that the lines are the pairs that count, in order of u and v.

    With `is_one_set`, `b` is `a` and u < v. With `left`, a row with no partner has a line with v = -1.
    """
    found, _ = meetings(a, b, rule)
    columns = [column[found.u < found.v] if is_one_set else column for column in found]
    right_u, right_v, right_shared = with_lone_rows(a.rows, *columns) if left else columns
    lengths = {} if shared is None else {"shared length": (shared, right_shared)}
    lines = require_lines(a.rows, u, right_u, {"partner": (v, right_v)}, lengths)
    return f"A proved list of all pairs that meet gives the same {count(lines, 'line')}."


def degree(
    a: CheckedSide, b: CheckedSide, rule: CheckedRule | None, counts: ArrayLike, is_one_set: bool = False
) -> str:
    """Prove each row's number of partners. With `is_one_set`, `b` is `a` and no row is its own partner."""
    (u, v, _), _ = meetings(a, b, rule)
    require_column(a.rows, "number of partners", counts, totals(a.rows, u[u != v] if is_one_set else u))
    return "A proved list of all pairs that meet gives every row the same number of partners."


def intersect(
    a: CheckedSide,
    b: CheckedSide,
    rule: CheckedRule | None,
    u: ArrayLike,
    start: ArrayLike,
    end: ArrayLike,
    keeps_points: bool = True,
) -> str:
    """Prove that the lines are what the partners' pieces have in common, in order of u, v and start."""
    _, found = meetings(a, b, rule)
    kept = (found.start < found.end) | keeps_points
    ends = {"start": (start, found.start[kept]), "end": (end, found.end[kept])}
    lines = require_lines(a.rows, u, found.u[kept], ends)
    return f"A proved list of all pairs that meet gives the same {count(lines, 'overlap')}."
