"""Compute a batch's starts and ends from its values as written, with messages for the rows that fail."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cgm.graphs.times.placeholders import is_endless, lacks_start, may_lack_start
from cgm.io.options import Question
from cgm.io.tables.batches import Batches, value_names
from cgm.io.tables.roles import Roles
from cgm.io.values.notation import Kind, Notation

OPEN_ROWS = "--as-of TIME counts a row that is still open"
PARTLY_TIMED = "a row with a date needs all its dates and times; a whole day is 00:00 to 24:00"
ALL_DAY_ROWS = "write 24 hours from 08:00 as an end of 32:00; --skip-empty leaves out rows of no length"
COUNTED_ROWS = "the value of a bedGraph is its weight; --weight none counts the rows instead"
CLOCKS_BACK = "if the clocks were put back, name their zone, as in --tz America/New_York"
NIGHT_ROWS = "--overnight puts such an end on the next day"


class Refusal(NamedTuple):
    """A `Fault` with its advice."""

    rows: NDArray[np.bool_]
    cause: str
    remedy: str | None = None
    """Advice on how to keep the rows, if they are likely to be real data."""
    is_fatal: bool = False
    """Whether the options are wrong, so that dropping the rows would not help."""


class OpenRows(NamedTuple):
    """Which rows of a batch have no end yet, and the end that they are given."""

    rows: NDArray[np.bool_]
    until: Any
    is_local: bool = False
    """Whether that end has no zone."""


class Placed(NamedTuple):
    """Local times in UTC."""

    start: NDArray[Any]
    end: NDArray[Any]
    refusals: list[Refusal]


def derive(
    roles: Roles,
    notation: Notation,
    values: list[NDArray[Any]],
    still_open: OpenRows | None,
    label: Callable[[int], str],
    place: Callable[[NDArray[Any], NDArray[Any], OpenRows | None], Placed] | None,
) -> tuple[list[NDArray[Any]], list[Refusal]]:
    """The arrays of `Roles.held`, and the bad rows."""
    from cgm.graphs.times.ends import ends_of

    rule = roles.rule
    assert rule is not None
    start, end, faults = ends_of(roles.parts(values), rule, notation.day, *(still_open or ())[:2])
    refusals = list[Refusal]()
    if place is not None:
        start, end, refusals = place(start, end, still_open)
        faults["reversed"] = start >= end if rule.inclusive and roles.duration is None else start > end
        faults |= {"late": faults["reversed"] & still_open.rows} if still_open else {}

    fields = [f"{name} {{{place}}}" for place, name in enumerate(value_names(roles, label))]
    parts = roles.parts(fields)
    first, last = (" ".join(filter(None, side)) for side in ((parts.start, parts.start_clock), parts[1:4:2]))
    causes = {
        "timed twice": f"the date in {first or last} or its end has a time of day already",
        "negative": f"{parts.duration} is negative",
        "inexact": f"--inclusive needs whole numbers or dates, not {last or parts.duration}; try --half-open",
        "too far": "the row reaches outside the 64-bit range",
        "all day": f"{first} equals {last}, which with --overnight may be 24 hours or none",
        "late": f"the row is still open, but {first} is after --as-of",
        "reversed": f"{first} is after {last}",
    }
    if rule.inclusive and notation.scale.coordinate:
        faults["inexact"] = np.ones(len(start), bool)
    is_of_day = bool(roles.clocks) or notation.coordinate is Kind.CLOCK
    if is_of_day and roles.duration is None and not rule.overnight:
        nights = faults["reversed"] & (start // notation.day == end // notation.day)
        refusals += [Refusal(nights & ~faults.get("late", np.False_), causes["reversed"], NIGHT_ROWS)]
    for fault, cause in causes.items():
        if fault in faults:
            remedy = ALL_DAY_ROWS if fault == "all day" else None
            refusals.append(Refusal(faults[fault], cause, remedy, is_fatal=fault == "inexact"))
    if rule.overnight and not notation.is_time:
        refusals.insert(
            0, Refusal(np.ones(len(start), bool), "--overnight is for times of day", is_fatal=True)
        )
    return [start, end, *values[-1:] * (roles.weight is not None)], refusals


def clock_changes(
    roles: Roles, notation: Notation, start: NDArray[Any], end: NDArray[Any], label: Callable[[int], str]
) -> list[Refusal]:
    """The rows that may end before their start because the clocks were put back."""
    day, rule = notation.day, roles.rule
    if rule and rule.zone and not notation.is_dated:
        return [
            Refusal(np.ones(len(start), bool), "--tz is for times with a date, or for --epoch", is_fatal=True)
        ]
    is_local = notation.coordinate is Kind.LOCAL and not roles.places_local_times and roles.duration is None
    if not (is_local and day and rule and rule.tz is None and (start > end).any()):
        return []
    hour, names = day // 24, value_names(roles, label)
    at_night = (start > end) & (start - end <= hour) & ((start + hour) % day <= 5 * hour)
    first, last = (2, 3) if roles.clocks and None not in roles.clocks else (0, 1)
    return [Refusal(at_night, f"{names[first]} {{{first}}} is after {names[last]} {{{last}}}", CLOCKS_BACK)]


def may_stand_for_no_end(roles: Roles, notation: Notation) -> bool:
    """Whether `stand_for_no_end` applies: the first two values are the start and the end, in a log."""
    is_plain = roles.is_log and roles.ordered == [(0, 1)] and not roles.clocks
    return is_plain and notation.coordinate is not Kind.CLOCK


def stand_for_no_end(start: Any, end: Any, notation: Notation) -> Any:
    """Whether an end is a placeholder: databases give a running job 0, -1 or their earliest date."""
    minus_one = -(10**notation.scale.coordinate)
    return (start > end) & (end <= 0 if notation.is_time else (end == 0) | (end == minus_one))


def placeholders(
    roles: Roles, notation: Notation, start: NDArray[Any], end: NDArray[Any], label: Callable[[int], str]
) -> list[Refusal]:
    """The rows whose start stands for a missing one; and those that are open, if lengths matter."""
    day, refusals = notation.day, list[Refusal]()
    if day is None or notation.coordinate is Kind.CLOCK or roles.rule is None:
        return refusals
    first = value_names(roles, label)[0]
    if not roles.lacks_start and may_lack_start(start, day):
        refusals.append(Refusal(lacks_start(start, end, day), f"{first} is {{0}}, which stands for no start"))
    if Question.LENGTHS in roles.question:
        cause = "the end is 9999-12-31, so the row has no length yet"
        refusals.append(Refusal(is_endless(end, day), cause, OPEN_ROWS))
    return [refusal for refusal in refusals if refusal.rows.any()]


def drops_instants(roles: Roles, notation: Notation) -> bool:
    """Whether the rows of no length last no time, and the question is one that they would mislead."""
    skips_anyway = roles.rule is not None and roles.rule.skip_empty
    return Question.PEAK in roles.question and _has_instants(roles, notation) and not skips_anyway


def _has_instants(roles: Roles, notation: Notation) -> bool:
    return (notation.is_time or roles.counts_time) and roles.is_half_open and notation.has_lengths


def after_all_rows(
    batches: Batches, rows: Sequence[int], empty_rows: Sequence[int], weight_bounds: Sequence[int]
) -> Notation | None:
    """The notation to read again in, if what the ranks found together calls for one."""
    roles, notation = batches.roles, batches.notation
    if drops_instants(roles, notation) and any(empty_rows) and not any(rows):
        return notation._replace(has_lengths=False)  # It is a log of events.
    return notation.widened("weight", None) if sum(weight_bounds) >= 2**63 else None


def of_empty_rows(roles: Roles, notation: Notation, are_all: bool) -> str:
    """The note that counts the rows of no length."""
    if (roles.rule and roles.rule.skip_empty) or drops_instants(roles, notation):
        return "left out {row} of no length"
    if _has_instants(roles, notation) and not are_all:
        return "found {row} of no length; such rows add no load, but meet others unless you pass --skip-empty"
    note = "found {row} of no length; such rows count as points, and --skip-empty leaves them out"
    return note + "; with --inclusive they are one unit long" * roles.is_on_chromosomes


def as_refusals(
    faults: list[tuple[NDArray[np.bool_], str]], roles: Roles, notation: Notation
) -> list[Refusal]:
    """`value_faults` with their advice. The first is a start after its end, unless `derive` checks that."""
    may_be_nights = notation.coordinate is Kind.CLOCK and roles.rule is not None and not roles.is_derived
    remedies = [NIGHT_ROWS if may_be_nights and roles.ordered else None, *[None] * len(faults)]
    if roles.is_weight_assumed and faults:
        remedies[len(faults) - 1] = COUNTED_ROWS
    return [Refusal(rows, cause, remedy) for (rows, cause), remedy in zip(faults, remedies)]
