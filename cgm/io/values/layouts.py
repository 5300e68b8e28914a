"""Read a column of times or durations by the layouts of its fields.

Fields that differ only in their digits have one shape, and a column has few. The grammar takes each shape
apart once. That gives the weight of each digit, by which the compiled loops read the rest.
"""

import re
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from cgm.graphs.times.moments import LONGEST_TIME, SECOND, fraction_unit, match_time, month_number
from cgm.io.compiled import layout_kernels
from cgm.io.values.fields import field_text
from cgm.io.values.notation import Choice, Kind, Notation
from cgm.runtime.transport import Array

ZEROED = bytes.maketrans(b"123456789", b"0" * 9)
"""Translates a field to its shape."""

_MOST_SHAPES = 1 << 12
_NO_FIELD = 2**64 - 1  # a length
_PAIRS = "century", "year", "month", "day", "hour", "minute", "second"
_SHIFTS = {"year": 0, "month": 16, "day": 32, "hour": 48}
_AS_MONTH_AND_DAY = {"week": "month", "weekday": "day", "ordinal": "day"}
_OFFSET_SHIFTS = {"minutes": 0, "hours": 8, "minutes_again": 16, "hours_again": 24}
_PARTS_OF_A_NANOSECOND = 10**16

Weights = dict[int, int]
"""By the places of a text's digits."""


class _Layout(NamedTuple):
    """See `layout_kernels`."""

    sums: tuple[Weights, Weights, Weights]
    constants: tuple[int, int, int]
    zeros: list[int]
    """The places of the digits that must be 0."""
    pairs: tuple[int | None, ...] = ()
    """The place of the last digit of each of `_PAIRS`."""
    style: tuple[int, ...] = ()


class Layouts:
    """The shapes that have been met so far. Threads may share it, since it only replaces its tables."""

    def __init__(self, kernel: Callable[..., int], layout_of: Callable[[str], _Layout | None]) -> None:
        self._kernel, self._layout_of, self._tables = kernel, layout_of, _no_tables()

    def read(self, data: Array, starts: Array, ends: Array, states: Array, values: Array, *more: Any) -> None:
        """Fill `values` where the state is 0. It becomes 1 for a field that is left to the general reader."""
        fields, (slots, words) = (data, starts, ends, states, values), self._tables
        if not self._kernel(*fields, slots, words, *more):
            return
        unknown = np.flatnonzero(states == layout_kernels.UNKNOWN)
        keys, firsts = (column[:_MOST_SHAPES] for column in np.unique(values[unknown], return_index=True))
        if np.count_nonzero(slots[:, 0]) > _MOST_SHAPES:  # They are of bad rows, or of other files.
            slots, words = _no_tables()
        slots, added = slots.copy(), list[int]()
        for key, row in zip(keys.tolist(), unknown[firsts].tolist()):
            slot = (key >> 40) % len(slots)
            while slots[slot, 0]:
                slot = (slot + 1) % len(slots)
            slots[slot] = key, len(words) + len(added)
            added += self._words(data[starts[row] : ends[row]].tobytes().translate(ZEROED))
        self._tables = tables = slots, np.append(words, np.array(added, np.uint64))
        states[unknown] = 0
        self._kernel(*fields, *tables, *more)
        states[states == layout_kernels.UNKNOWN] = 1

    def _words(self, shape: bytes) -> list[int]:
        text = field_text(shape) if len(shape) <= LONGEST_TIME else ""
        digits, in_text = (
            [at for at, c in enumerate(each) if c in b"0123456789"] for each in (shape, _bytes(text))
        )
        if not digits or len(digits) != len(in_text) or (layout := self._layout_of(text)) is None:
            return [_NO_FIELD]
        place, room = dict(zip(in_text, digits)), bytearray([127] * len(shape))
        for at in {*in_text} - {*layout.zeros}:
            room[place[at]] -= 9
        words = [len(shape)]
        for at in range(0, len(shape), 8):
            words += (
                int.from_bytes(own[at : at + 8], "little") for own in (shape, room, b"\xff" * len(shape))
            )
        style = [*(layout_kernels.NOWHERE if at is None else place[at] for at in layout.pairs), *layout.style]
        words += [word % 2**64 for word in style] + [0] * (layout_kernels.STYLE_WORDS - len(style))
        for weights, constant in zip(layout.sums, layout.constants):
            words += [
                len(weights),
                constant,
                *(n for at, weight in weights.items() for n in (place[at], weight)),
            ]
        return words


def _bytes(text: str) -> bytes:
    """One for each character."""
    return text.encode("ascii", "replace")


def _no_tables() -> tuple[Array, Array]:
    return np.zeros((4 * _MOST_SHAPES, 2), np.uint64), np.array([_NO_FIELD], np.uint64)


@lru_cache(maxsize=16)
def of_times(kind: Kind, notation: Notation) -> Layouts:
    return Layouts(layout_kernels.read_times, partial(_of_time, kind, notation))


@lru_cache(maxsize=16)
def of_durations(unit: int | None) -> Layouts:
    return Layouts(layout_kernels.read_durations, partial(_of_duration, unit))


def _powers(text: str, span: tuple[int, int]) -> Iterator[tuple[int, int]]:
    """The place and the power of ten of each digit of a number."""
    start, stop = span
    mark = start + len(re.split("[.,]", text[start:stop])[0])
    return ((at, mark - at - (at < mark)) for at in range(start, stop) if at != mark)


def _of_time(kind: Kind, notation: Notation, text: str) -> _Layout | None:
    if (found := match_time(text)) is None:
        return None
    spans = {name: found.span(name) for name, part in found.groupdict().items() if part is not None}
    own = Kind.ZONED if "zone" in spans else Kind.LOCAL if "year" in spans else Kind.CLOCK
    if not notation.takes(own, kind) or ("hour" in spans and not notation.has_clock) or "seconds" in spans:
        return None
    constant, rival = 0, 0
    if "either" in spans:
        names = ("day", "month") if notation.day_first is Choice.FIRST else ("month", "day")
        spans |= dict(zip(names, (spans["either"], spans["other"])))
        rival = {Choice.FIRST: 0, Choice.SECOND: 0, Choice.SOUGHT: 1}.get(notation.day_first, 2)
    elif "week" in spans or "ordinal" in spans:
        spans |= {own: spans[name] for name, own in _AS_MONTH_AND_DAY.items() if name in spans}
    elif "month" in spans and not found["month"].isdigit():
        constant = month_number(text[slice(*spans.pop("month"))]) << _SHIFTS["month"]
    elif "year" not in spans:
        constant = 1970 | 1 << _SHIFTS["month"] | 1 << _SHIFTS["day"]
    if notation.is_in_minutes and re.fullmatch(r"\d+:\d\d", text):
        lower = {at: 10**power for at, power in _powers(text, spans["hour"])}
        within = {at: 60 * SECOND * weight for at, weight in lower.items()}
        spans = {"second": spans["minute"]}
    else:
        fraction = range(*spans.get("fraction", (0, 0)))
        within = {at: fraction_unit(spans) * 10 ** (8 - k) for k, at in enumerate(fraction[:9])}

    pairs, more = dict[str, int](), dict[int, int]()
    for name in spans.keys() & {*_PAIRS}:
        start, stop = spans[name]
        if stop - start == 1 and text[start - 1 : start].isdigit():  # as the weekday in 2026W101
            more[start] = 1 << _SHIFTS[name]
            continue
        pairs |= {name: stop - 1} | ({"century": start + 1} if stop - start == 4 else {})
        more |= {start: 100 << _SHIFTS[name]} if stop - start == 3 else {}
    named = _OFFSET_SHIFTS.keys() & spans.keys()
    offset = {
        at: 10**power << _OFFSET_SHIFTS[name] for name in named for at, power in _powers(text, spans[name])
    }
    given = found.groupdict()
    calendar, has_short_year = (
        1 if "ordinal" in spans else 2 * ("week" in spans),
        len(given.get("year") or "") == 2,
    )
    has_more = (
        constant or more or within or calendar or has_short_year or rival or {"half", "zone"} & {*spans}
    )
    style = (
        not has_more,
        calendar,
        has_short_year,
        rival,
        12 * (given["half"] in "pP") if "half" in spans else -1,
        86400 if "year" in spans else 2**40,
        ("zone" in spans) * (-1 if given.get("sign") == "-" else 1),
        "hours_again" in spans,
    )
    zeros = [*range(*spans.get("fraction", (0, 0)))[9:]]
    return _Layout((more, within, offset), (constant, 0, 0), zeros, (*map(pairs.get, _PAIRS),), style)


def _of_duration(unit: int | None, text: str) -> _Layout | None:
    from cgm.graphs.times.durations import UnitNeeded, terms_of

    try:
        terms = terms_of(text, unit)
    except UnitNeeded:
        return None
    if terms is None or any(term.length < 0 or text[term.span[0]] == "-" for term in terms):
        return None  # A negative duration makes a bad row.
    whole, parts, limits, bounds, zeros = dict[int, int](), dict[int, int](), dict[int, int](), 0, []
    for number, (span, length, most) in enumerate(terms):
        for at, power in _powers(text, span):
            weight, lost = divmod(length * _PARTS_OF_A_NANOSECOND * 10 ** max(power, 0), 10 ** max(-power, 0))
            if lost or most == 0 or weight // _PARTS_OF_A_NANOSECOND >= 2**63 // (10 * len(terms)):
                zeros.append(at)
                continue
            whole[at], parts[at] = divmod(weight, _PARTS_OF_A_NANOSECOND)
            limits |= {at: 10**power << 8 * number} if most else {}
        bounds += 127 - most << 8 * number if most else 0
    return _Layout((whole, {at: part for at, part in parts.items() if part}, limits), (0, 0, bounds), zeros)
