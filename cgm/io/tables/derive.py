"""Compute a batch's starts and ends from its values as written, with messages for the rows that fail."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cgm.io.tables.batches import value_names
from cgm.io.tables.roles import Roles
from cgm.io.values.notation import Kind, Notation

OPEN_ROWS = "--as-of TIME counts a row that is still open"
PARTLY_TIMED = "a row with a date needs all its dates and times; a whole day is 00:00 to 24:00"
NIGHT_ROWS = "--overnight puts such an end on the next day"


class Refusal(NamedTuple):
    """A `Fault` with its advice."""

    rows: NDArray[np.bool_]
    cause: str
    remedy: str | None = None
    """Advice on how to keep the rows, if they are likely to be real data."""
    is_fatal: bool = False
    """Whether the options are wrong, so that dropping the rows would not help."""


def derive(
    roles: Roles,
    notation: Notation,
    values: list[NDArray[Any]],
    until: dict[int, Any],
    label: Callable[[int], str],
) -> tuple[list[NDArray[Any]], list[Refusal]]:
    """The arrays of `Roles.held`, and the bad rows. `until` has the end of each open row."""
    from cgm.graphs.times.ends import ends_of

    rule, is_open = roles.rule, None
    assert rule is not None
    if until:
        is_open = np.zeros(len(values[0]), bool)
        is_open[[*until]] = True
    start, end, faults = ends_of(
        roles.parts(values), rule, notation.day, is_open, next(iter(until.values()), 0)
    )

    fields = [f"{name} {{{place}}}" for place, name in enumerate(value_names(roles, label))]
    parts = roles.parts(fields)
    first, last = (" ".join(filter(None, side)) for side in ((parts.start, parts.start_clock), parts[1:4:2]))
    causes = {
        "timed twice": f"the date in {first or last} or its end has a time of day already",
        "negative": f"{parts.duration} is negative",
        "inexact": f"--inclusive is for whole numbers and dates, unlike {last or parts.duration}",
        "too far": "the row reaches outside the 64-bit range",
        "late": f"the row is still open, but {first} is after --as-of",
        "reversed": f"{first} is after {last}",
    }
    refusals = []
    is_of_day = bool(roles.clocks) or notation.coordinate is Kind.CLOCK
    if is_of_day and roles.duration is None and not rule.overnight:
        nights = faults["reversed"] & (start // notation.day == end // notation.day)
        refusals += [Refusal(nights & ~faults.get("late", np.False_), causes["reversed"], NIGHT_ROWS)]
    for fault, cause in causes.items():
        if fault in faults:
            refusals.append(Refusal(faults[fault], cause, is_fatal=fault == "inexact"))
    if rule.overnight and not notation.is_time:
        refusals.insert(
            0, Refusal(np.ones(len(start), bool), "--overnight is for times of day", is_fatal=True)
        )
    return [start, end, *values[-1:] * (roles.weight is not None)], refusals


def may_stand_for_no_end(roles: Roles, notation: Notation) -> bool:
    """Whether `stand_for_no_end` applies: the first two values are the start and the end, in a log."""
    is_plain = roles.of_points is not None and roles.ordered == [(0, 1)] and not roles.clocks
    return is_plain and notation.coordinate is not Kind.CLOCK


def stand_for_no_end(start: Any, end: Any, notation: Notation) -> Any:
    """Whether an end is a placeholder: databases give a running job 0, -1 or their earliest date."""
    return (start > end) & (end <= 0 if notation.is_time else (end == 0) | (end == -1))


def as_refusals(
    faults: list[tuple[NDArray[np.bool_], str]], roles: Roles, notation: Notation
) -> list[Refusal]:
    """`value_faults` with their advice. The first is a start after its end, unless `derive` checks that."""
    may_be_nights = notation.coordinate is Kind.CLOCK and roles.rule is not None and not roles.is_derived
    remedies = [NIGHT_ROWS if may_be_nights and roles.ordered else None, *[None] * len(faults)]
    return [Refusal(rows, cause, remedy) for (rows, cause), remedy in zip(faults, remedies)]
