"""Write times and durations as the fields that they replace were written."""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cgm.graphs.groups.byte_strings import Texts
from cgm.graphs.groups.kernels import NameTable
from cgm.graphs.groups.numbering import intern
from cgm.graphs.times.durations import HOUR, MINUTE, UNITS
from cgm.graphs.times.moments import DAY, MONTHS, SECOND, match_time
from cgm.io.rows.derived.columns import repeated, value_texts
from cgm.io.rows.derived.ends import NewValues
from cgm.io.tables.input_table import InputTable
from cgm.io.values.layouts import ZEROED
from cgm.io.values.notation import Choice, Kind, Notation
from cgm.io.values.numbers import is_number
from cgm.io.values.printing import ticks_of

Letters = NDArray[np.uint8]
"""A row of bytes for each time, in which 0 stands for nothing."""

_ZEROED = np.frombuffer(ZEROED, np.uint8)
_PAIRS = np.array([b"%02d" % n for n in range(100)]).view(np.uint16)
_MONTHS = [max((name for name in MONTHS if MONTHS[name] == month), key=len) for month in range(1, 13)]
_WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
_PARTS = ["year", "month", "day", "either", "other", "hour", "minute", "second", "fraction", "half", "zone"]
# How fine a time is. From _SECONDS on, each step is three more decimals.
_DAYS, _MINUTES, _SECONDS, _FINENESSES = 0, 1, 2, 6


def spelled(table: InputTable, new: NewValues, old_fields: Mapping[int, Texts]) -> Texts:
    """The new values as text. `old_fields` has what each line's row holds in the columns that change."""
    values, notation, old = new.values, table.notation, old_fields[new.column]
    if not isinstance(values, np.ndarray) or values.dtype.kind not in "mM":
        return value_texts(values, notation.mark)
    ticks, digits = ticks_of(values)
    if new.is_duration:
        return _by_shape(old, 0, lambda shape, _, rows: _durations(ticks[rows], digits, shape, notation))
    is_dated = values.dtype.kind == "M"
    is_zoned = is_dated and notation.coordinate is Kind.ZONED
    iso = b"1970-01-01T00:00:00Z" if is_zoned else b"1970-01-01" if is_dated else b"00:00"
    # An open row has no end to imitate, but it has a start.
    start = table.roles.coordinates[0] if is_dated or not table.roles.clocks else table.roles.clocks[0]
    models = [old, *([old_fields[start]] if start in old_fields and start is not None else [])]
    return _times(ticks, digits, is_dated, [*models, iso], notation)


def _by_shape(models: Texts, kinds: Any, write: Callable[[str, int, NDArray[np.int64]], Texts]) -> Texts:
    """Put together what `write` makes of each set of rows of one kind whose models differ only in digits."""
    shapes = NameTable()
    keys = intern(shapes, Texts(_ZEROED[models.data], models.offsets)) * _FINENESSES + kinds
    texts, order = Texts(*shapes.names()).tolist(), np.argsort(keys, kind="stable")
    sets = np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if len(keys) else []
    parts = []
    for rows in sets:
        shape, kind = divmod(int(keys[rows[0]]), _FINENESSES)
        parts.append(write(texts[shape].decode("latin-1"), kind, rows))
    if len(parts) == 1:
        return parts[0]
    places = np.empty_like(order)
    places[order] = np.arange(len(order))
    return Texts.concatenated([Texts.of([]), *parts]).take(places)


def _times(
    ticks: NDArray[np.int64], digits: int, is_dated: bool, models: list[Any], notation: Notation
) -> Texts:
    """Each time like the first of its `models` that can show it. The last is one text for all."""
    model = models[0] if models[1:] else repeated(models[0], len(ticks))
    second = 10**digits
    steps = [86400 * second, 60 * second, *(10**power for power in range(digits, 0, -3))]
    fineness = sum((ticks // step * step != ticks).view(np.uint8) for step in steps)

    def write(shape: str, fine: int, rows: NDArray[np.int64]) -> Texts:
        found = match_time(shape)
        parts = {name for name, text in found.groupdict().items() if text} if found else set()
        is_fit = ("year" in parts) == is_dated and (
            "either" not in parts or notation.day_first in (Choice.FIRST, Choice.SECOND)
        )
        is_fit &= not parts & {"week", "ordinal", "seconds"} and ("fraction" in parts) <= ("second" in parts)
        if not (found and is_fit and (found.groupdict().get("month") or "0").lower() in (*MONTHS, "0", "00")):
            rest = [m.take(rows) if isinstance(m, Texts) else m for m in models[1:]]
            return _times(ticks[rows], digits, is_dated, rest, notation)
        old = model.take(rows).data.reshape(len(rows), -1)
        seconds = ticks[rows] // second
        fraction = (ticks[rows] - seconds * second) * (SECOND // second)
        if notation.is_in_minutes and re.fullmatch("0+:00", shape):
            if fine <= _SECONDS:
                seconds, fine = seconds * 60, _MINUTES
        elif notation.is_in_minutes and not is_dated:
            fine = max(fine, _SECONDS)
        letters = np.hstack([*_pieces(found, old, seconds, fraction, fine, notation.day_first)])
        if letters.all():
            return Texts(letters.ravel(), np.arange(len(rows) + 1) * letters.shape[1])
        return Texts.sized(letters[letters > 0], np.count_nonzero(letters, axis=1))

    return _by_shape(model, fineness, write)


def _pieces(
    found: re.Match[str],
    old: Letters,
    seconds: NDArray[np.int64],
    fraction: NDArray[np.int64],
    fine: int,
    order: Choice,
) -> Iterator[Letters]:
    """The times in the form of the `old` ones, which gets more parts if it is not `fine` enough."""
    shape, given = found.string, {name: text for name, text in found.groupdict().items() if text}

    def fixed(text: str) -> Letters:
        return np.broadcast_to(np.frombuffer(text.encode("latin-1"), np.uint8), (len(old), len(text)))

    def number_in(name: str) -> Any:
        places = range(*found.span(name)) if name in given else ()
        return sum((old[:, at].astype(np.int64) - ord("0")) * 10**p for p, at in enumerate(reversed(places)))

    ahead = 3600 * number_in("hours") + 60 * number_in("minutes")
    seconds = seconds + (-ahead if given.get("sign") == "-" else ahead)
    values: dict[str, Any] = {}
    if "year" in given:
        days = seconds // 86400
        seconds, values = seconds - 86400 * days, _calendar(days)
        values["either"], values["other"] = [values["day"], values["month"]][
            :: 1 if order is Choice.FIRST else -1
        ]
    hours, minutes = seconds // 3600, seconds // 60
    values |= {"hour": hours, "minute": minutes - 60 * hours, "second": seconds - 60 * minutes}
    has_half = hours < 24
    if "half" in given:
        values["hour"] = np.where(has_half, (hours + 11) % 12 + 1, hours)

    def piece(name: str, text: str) -> Letters:
        if name == "zone":
            return old[:, slice(*found.span(name))]
        if name == "fraction":
            return _digits(fraction, 9)[:, : max(len(text), 3 * (fine - _SECONDS))]
        if name == "half":
            return _named(["a", "p"], hours // 12 % 2, text) * has_half[:, None]
        if text.isalpha():
            return _named(_MONTHS, values["month"] - 1, text)
        if name == "year" and len(text) == 2:
            year = _digits(values[name], 4)
            year[(values[name] >= 1969) & (values[name] < 2069), :2] = 0
            return year
        return _digits(values[name], len(text))

    clock = [name for name in ("hour", "minute", "second", "fraction") if name in given]
    wanted = ["hour", "minute", "second", "fraction"][: 0 if fine == _DAYS else min(fine + 1, 4)]
    wanted = wanted if clock or not wanted else [*wanted, "second"][: max(3, len(wanted))]
    colon = "" if "minute" in given and found.end("hour") == found.start("minute") else ":"
    openings = {
        "hour": "T" if shape[:5] == "0000-" else " ",
        "minute": colon,
        "second": colon,
        "fraction": ".",
    }
    names = sorted((name for name in _PARTS if name in given), key=found.start)
    at, last = 0, clock[-1] if clock else names[-1]
    if weekday := re.match(r"(?i)(\[?)((?:mon|tue|wed|thu|fri|sat|sun)[a-z]*)", shape):
        yield from (fixed(weekday[1]), _named(_WEEKDAYS, (days + 3) % 7, weekday[2]))
        at = weekday.end()
    for name in names:
        yield fixed(re.sub("(?i)^(st|nd|rd|th)", "", shape[at : found.start(name)]))
        yield piece(name, given[name])
        at = found.end(name)
        if name == "half":
            rest = re.split(r"(?i)(?<=m)(?!\.)|(?<=m\.)", shape[at:])[0]
            yield fixed(rest) * has_half[:, None]
            at += len(rest)
        for added in wanted[len(clock) :] if name == last else ():
            yield from (fixed(openings[added]), piece(added, "00"))
    yield fixed(re.sub("(?i)^(st|nd|rd|th)", "", shape[at:]))


def _calendar(days: NDArray[np.int64]) -> dict[str, NDArray[np.int64]]:
    first = int(days.min())
    is_dense = days.max() - first < len(days)  # Then each date is worked out once.
    dates = (np.arange(first, days.max() + 1) if is_dense else days).view("M8[D]")
    months = dates.astype("M8[M]")
    counted = months.view(np.int64)
    parts = {
        "year": counted // 12 + 1970,
        "month": counted % 12 + 1,
        "day": (dates - months).view(np.int64) + 1,
    }
    return {name: values[days - first] for name, values in parts.items()} if is_dense else parts


def _digits(values: NDArray[np.int64], least: int) -> Letters:
    """With leading zeros up to the `least` width."""
    width = max(least, len(str(values.max())))
    pairs = np.empty((len(values), (width + 1) // 2), np.uint16)
    rest = values
    for place in range(pairs.shape[1] - 1, 0, -1):
        pairs[:, place] = _PAIRS[rest - 100 * (rest := rest // 100)]
    pairs[:, 0] = _PAIRS[rest]
    letters = pairs.view(np.uint8)[:, width % 2 :]
    for place in range(width - least):
        letters[values < 10 ** (width - 1 - place), place] = 0
    return letters


def _named(names: list[str], which: NDArray[np.int64], model: str) -> Letters:
    case = str.upper if model.isupper() else str.lower if model.islower() else str.title
    is_whole = model.lower() in names and len(model) > 3
    listed = np.array([case(name if is_whole else name[:3]).encode() for name in names])
    return listed.view(np.uint8).reshape(len(names), -1)[which]


def in_unit(nanoseconds: int, unit: int) -> str:
    """A duration as a count of `unit`, with as few decimals as read back to the same nanosecond.

    >>> in_unit(90 * SECOND, MINUTE), in_unit(20 * SECOND, MINUTE)
    ('1.5', '0.33333333333')
    """
    for places in range(len(str(unit)) + 1):
        units = (2 * nanoseconds * 10**places + unit) // (2 * unit)
        if 2 * abs(units * unit - nanoseconds * 10**places) < 10**places:
            break
    whole, fraction = divmod(units, 10**places)
    return f"{whole}.{fraction:0{places}}" if places else str(whole)


def _durations(ticks: NDArray[np.int64], digits: int, shape: str, notation: Notation) -> Texts:
    distinct, codes = np.unique(ticks, return_inverse=True)
    write, tick = _duration_style(shape, notation), SECOND // 10**digits
    return Texts.of(write(length * tick).encode() for length in distinct.tolist()).take(codes)


def _duration_style(shape: str, notation: Notation) -> Callable[[int], str]:
    """A function that writes nanoseconds as a number, as a clock, in ISO 8601, or with units."""
    unit = notation.unit
    if unit and (is_number(shape) or "0" not in shape):
        return lambda length: in_unit(length, unit).replace(".", notation.mark or ".")
    if found := re.fullmatch(r"(?i)(?:0+([-. ]| *(?:days?|d),? +))?(0+):00(:00)?([.,]0+)?", shape):
        return lambda length: _as_clock(length, found, notation)
    if shape[:1].upper() == "P":
        return lambda length: "PT" + "".join(_terms(length, {HOUR: "H", MINUTE: "M", SECOND: "S"}))
    terms = re.findall(r"0( *[a-zA-Z]+)", shape)
    names = {UNITS[name.strip().lower()]: name for name in terms if name.strip().lower() in UNITS}
    # A lone M would be months.
    names = {length: name.lower() for length, name in names.items()}
    gap = " " * bool(re.search("[a-zA-Z],? ", shape))
    return lambda length: gap.join(
        _terms(length, names if min(names, default=DAY) <= SECOND else names | {SECOND: "s"})
    )


def _terms(length: int, names: dict[int, str]) -> list[str]:
    *larger, least = sorted(names, reverse=True)
    terms = []
    for unit in larger:
        count, length = divmod(length, unit)
        terms += [f"{count}{names[unit]}"] * bool(count)
    return terms + [in_unit(length, least) + names[least]] * bool(length or not terms)


def _as_clock(length: int, found: re.Match[str], notation: Notation) -> str:
    gap, first, has_seconds, _ = found.groups()
    gap = gap or ("-" if notation.is_slurm else None)
    days, length = divmod(length, DAY) if gap else (0, length)
    head = f"{days}{gap}" if days or (gap and len(gap) > 1) else ""
    minutes, rest = divmod(length, MINUTE)
    seconds = "0" * (rest < 10 * SECOND) + in_unit(rest, SECOND)
    unit = notation.clock_unit
    if not (has_seconds or head) and unit in (MINUTE, SECOND) and not (notation.is_slurm and minutes >= 60):
        return f"{minutes:0{len(first)}}:{seconds}"
    clock = f"{head}{minutes // 60:0{min(len(first), 2)}}:{minutes % 60:02}"
    return clock if not (has_seconds or head or rest) and unit == HOUR else f"{clock}:{seconds}"
