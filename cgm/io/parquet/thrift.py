"""Thrift's compact protocol, the encoding of a Parquet footer, read and written without a schema.

PyArrow reads a footer but cannot edit one. Whatever is not edited here, even a field from a later
version of the format, is written back as it was.
"""

from __future__ import annotations

from typing import Any, NamedTuple

TRUE, FALSE, BYTE, I16, I32, I64, DOUBLE, BINARY, LIST, SET, MAP, STRUCT, UUID = range(1, 14)
_FIXED_BYTES = {TRUE: 1, FALSE: 1, BYTE: 1, DOUBLE: 8, UUID: 16}


class Items(NamedTuple):
    """A list, and the type of its items."""

    kind: int
    items: list[Any]


class Struct(dict[int, Any]):
    """Values by field number. `kinds` has their types."""

    def __init__(self) -> None:
        self.kinds: dict[int, int] = {}

    @classmethod
    def of(cls, *fields: tuple[int, int, Any]) -> Struct:
        """Build a struct from each field's number, type and value."""
        struct = cls()
        for number, kind, value in fields:
            struct.kinds[number], struct[number] = kind, value
        return struct


class _Reader:
    def __init__(self, data: bytes) -> None:
        self.data = data
        self.at = 0

    def take(self, count: int) -> bytes:
        self.at += count
        return self.data[self.at - count : self.at]

    def unsigned(self) -> int:
        value = shift = 0
        while True:
            (byte,) = self.take(1)
            value, shift = value | (byte & 127) << shift, shift + 7
            if byte < 128:
                return value

    def value(self, kind: int) -> Any:
        if kind in (I16, I32, I64):
            zigzag = self.unsigned()
            return zigzag >> 1 ^ -(zigzag & 1)
        if kind == STRUCT:
            return self.struct()
        if kind in (LIST, SET):
            count, item_kind = divmod(self.take(1)[0], 16)
            return Items(
                item_kind, [self.value(item_kind) for _ in range(count if count < 15 else self.unsigned())]
            )
        return self.take(self.unsigned() if kind == BINARY else _FIXED_BYTES[kind])

    def struct(self, until: int | None = None) -> Struct:
        fields, number = Struct(), 0
        while number != until and (heading := self.take(1)[0]):
            step, kind = divmod(heading, 16)
            number = number + step if step else self.value(I16)
            # A Boolean field's value is its type.
            fields.kinds[number], fields[number] = kind, b"" if kind in (TRUE, FALSE) else self.value(kind)
        return fields


def decode(data: bytes, until: int | None = None) -> Struct:
    """A structure, or its fields up to the number `until`."""
    return _Reader(data).struct(until)


def decode_all(data: bytes) -> list[Struct]:
    """The structures that lie end to end in `data`."""
    reader, structs = _Reader(data), []
    while reader.at < len(data):
        structs.append(reader.struct())
    return structs


def unsigned(value: int) -> bytes:
    data = bytearray()
    while value >= 128:
        data.append(value & 127 | 128)
        value >>= 7
    return bytes(data) + bytes([value])


def encode(value: Any, kind: int = STRUCT) -> bytes:
    """The inverse of `decode`.

    >>> encode(decode(b"\\x15\\x03\\x19\\x18\\x01a\\x00"))
    b'\\x15\\x03\\x19\\x18\\x01a\\x00'
    """
    if kind in (I16, I32, I64):
        return unsigned(value << 1 ^ value >> 63)
    if kind in (LIST, SET):
        count = len(value.items)
        heading = bytes([min(count, 15) << 4 | value.kind]) + (unsigned(count) if count >= 15 else b"")
        return heading + b"".join(encode(item, value.kind) for item in value.items)
    if kind != STRUCT:
        return bytes(unsigned(len(value)) + value if kind == BINARY else value)
    pieces, previous = [], 0
    for number, field in value.items():
        kind, step = value.kinds[number], number - previous
        pieces += [bytes([step << 4 | kind]) if 0 < step < 16 else bytes([kind]) + encode(number, I16)]
        pieces += [encode(field, kind)]
        previous = number
    return b"".join(pieces) + b"\0"
