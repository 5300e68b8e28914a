"""The general parser for a line of JSON. It defines what the keys and their fields are."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cgm.graphs.groups.byte_strings import Texts
from cgm.io.text.keys import RowKeys, spliced
from cgm.io.values.fields import Invalid, field_text, quoted

_DEEPEST = 200


class _Number(str):
    """A number as it was written."""


class Holds(IntEnum):
    """The widest type among a key's values."""

    NULL = 0
    NUMBERS = 1
    TEXT = 2


_DECODER = json.JSONDecoder(parse_int=_Number, parse_float=_Number, parse_constant=_Number)


def parse(record: bytes) -> dict[str, Any]:
    """The object on a line. Raises `Invalid`."""
    try:
        found = _DECODER.decode(record.decode(errors="surrogateescape"))
    except json.JSONDecodeError as error:
        cause = error.msg.removesuffix(" at").removesuffix(" starting")
        raise Invalid(
            f"the line is not valid JSON: {cause[0].lower()}{cause[1:]} at character {error.pos + 1}"
        ) from None
    except RecursionError:
        raise _too_deep() from None
    if not isinstance(found, dict):
        raise Invalid(f"{quoted(field_text(record))} is not a JSON object")
    if record.count(b"{") + record.count(b"[") > _DEEPEST:
        _check_depth(found)
    return found


def _too_deep() -> Invalid:
    return Invalid(f"the line's JSON is nested more than {_DEEPEST} levels deep")


def _check_depth(found: dict[str, Any]) -> None:
    """Python's recursion limit depends on the caller, so it must not decide which rows are valid."""
    level: list[Any] = [found]
    for _ in range(_DEEPEST):
        inner = (item for value in level for item in (value.values() if isinstance(value, dict) else value))
        level = [item for item in inner if isinstance(item, dict | list)]
    if level:
        raise _too_deep()


def objects(records: Iterable[bytes]) -> Iterator[dict[str, Any]]:
    """The object on each line. Invalid lines are skipped."""
    for record in records:
        try:
            yield parse(record)
        except Invalid:
            continue


def cuts(name: str) -> Iterator[tuple[str, str]]:
    """Each way to split a name into an outer key and an inner name, since a key may contain dots too."""
    return ((name[: dot.start()], name[dot.end() :]) for dot in re.finditer(r"\.", name))


def field(found: dict[str, Any], name: str) -> bytes:
    """A value as text, which is empty for null and for a missing key.

    >>> [field(parse(b'{"a": {"b": 1.50, "c": [true, "x"]}}'), name) for name in ("a.b", "a.c", "d")]
    [b'1.50', b'[true,"x"]', b'']
    """
    value = found.get(name)
    if value is not None and value != "":
        return encoded(value if isinstance(value, str) else _spelled(value))
    inner = (field(found[key], rest) for key, rest in cuts(name) if isinstance(found.get(key), dict))
    return next(filter(None, inner), b"")


def encoded(text: str) -> bytes:
    try:
        return text.encode(errors="surrogateescape")
    except UnicodeEncodeError:  # Half of a surrogate pair.
        return text.encode(errors="backslashreplace")


def _spelled(value: Any) -> str:
    if isinstance(value, list):
        return "[" + ",".join(map(_spelled, value)) + "]"
    if isinstance(value, dict):
        return "{" + ",".join(f"{_spelled(key)}:{_spelled(item)}" for key, item in value.items()) + "}"
    return value if isinstance(value, _Number) else json.dumps(value, ensure_ascii=False)


def leaves(found: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Holds]]:
    """The name and the kind of each value that is not an object."""
    for key, value in found.items():
        if isinstance(value, dict):
            yield from leaves(value, f"{prefix}{key}.")
        else:
            kind = (
                Holds.NULL if value is None else Holds.NUMBERS if isinstance(value, _Number) else Holds.TEXT
            )
            yield prefix + key, kind


def widest(values: Iterable[tuple[str, Holds]]) -> dict[str, Holds]:
    """The widest kind of each name's values, in order of first appearance."""
    kinds: dict[str, Holds] = {}
    for name, kind in values:
        kinds[name] = max(kind, kinds.get(name, kind))
    return kinds


def column_names(kinds: dict[str, Holds]) -> list[str]:
    """The names that become columns. A key that is only ever null or an object does not."""
    outer = {key for name in kinds for key, _ in cuts(name)}
    return [name for name, kind in kinds.items() if kind or name not in outer]


class JsonKeys(RowKeys):
    noun = "key"
    holds_labels = True

    def __init__(self, seen: Iterable[str], is_spaced: bool) -> None:
        super().__init__(seen)
        self._opening = b", %s: " if is_spaced else b",%s:"

    def is_in(self, text: bytes, key: str) -> bool:
        spelled, escape = _key(key), re.compile(rb"\\u00[2-7]" if key.isascii() else rb"\\u")

        def may_hold(text: bytes) -> bool:
            return spelled in text or escape.search(text) is not None

        return may_hold(text) and any(key in found for found in objects(filter(may_hold, text.splitlines())))

    def labelled(self, lines: Texts, name: str, labels: NDArray[np.int64]) -> Texts:
        braces = np.flatnonzero(lines.data == ord("}"))
        last = braces[np.searchsorted(braces, lines.offsets[1:]) - 1]
        before = Texts.of([self._opening % _key(name)]).take(np.zeros(len(lines), np.int64))
        return spliced(lines, (last, last), before, labels)


def _key(name: str) -> bytes:
    return encoded(_spelled(name))
