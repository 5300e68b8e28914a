# mypy: disable-error-code="valid-type, index"
"""Thrift's compact protocol, the encoding of a Parquet footer, read and written without a schema.

PyArrow reads a footer but cannot edit one. Whatever is not edited here, even a field from a later
version of the format, is written back as it was. It is compiled, since a footer has some thirty fields
for each column of each row group.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import cython

TRUE, FALSE, BYTE, I16, I32, I64, DOUBLE, BINARY, LIST, SET, MAP, STRUCT, UUID = range(1, 14)
_FIXED_BYTES = {TRUE: 1, FALSE: 1, BYTE: 1, DOUBLE: 8, UUID: 16}


class Items(NamedTuple):
    """A list, and the type of its items."""

    kind: int
    items: list[Any]


class Struct(dict[int, Any]):
    """Values by field number. `kinds` has their types."""

    __slots__ = ("kinds",)

    def __init__(self) -> None:
        self.kinds: dict[int, int] = {}

    @classmethod
    def of(cls, *fields: tuple[int, int, Any]) -> Struct:
        """Build a struct from each field's number, type and value."""
        struct = cls()
        for number, kind, value in fields:
            struct.kinds[number], struct[number] = kind, value
        return struct


@cython.final
@cython.cclass
class _Reader:
    data: bytes
    at: cython.Py_ssize_t

    def __init__(self, data: bytes) -> None:
        self.data, self.at = data, 0

    @cython.cfunc
    def byte(self) -> cython.int:
        if self.at >= len(self.data):
            raise ValueError("the structure is cut off")
        self.at += 1
        return self.data[self.at - 1]

    @cython.cfunc
    def number(self) -> cython.ulonglong:
        value: cython.ulonglong = 0
        shift: cython.int
        for shift in range(0, 64, 7):
            byte: cython.ulonglong = self.byte()
            value |= (byte & 127) << shift
            if byte < 128:
                break
        return value

    @cython.cfunc
    def value(self, kind: cython.int, depth: cython.int) -> Any:
        if 4 <= kind <= 6:  # I16, I32 or I64
            zigzag: cython.ulonglong = self.number()
            return cython.cast(cython.longlong, zigzag >> 1 ^ ~((zigzag & 1) - 1))
        if kind >= 9 and not depth:
            begin: cython.Py_ssize_t = self.at
            self.skip(kind)
            return self.data[begin : self.at]
        if kind == STRUCT:
            return self.structure(-1, depth - 1)
        if kind in (LIST, SET):
            heading: cython.int = self.byte()
            count = heading >> 4 if heading >> 4 < 15 else self.number()
            return Items(heading & 15, [self.value(heading & 15, depth) for _ in range(count)])
        size: cython.Py_ssize_t = min(self.number(), len(self.data)) if kind == BINARY else _FIXED_BYTES[kind]
        self.at += size
        return self.data[self.at - size : self.at]

    @cython.cfunc
    def skip(self, kind: cython.int) -> cython.int:
        heading: cython.int = 1
        if 4 <= kind <= 6:
            self.number()
        elif kind == 8:  # BINARY
            size: cython.Py_ssize_t = min(self.number(), len(self.data))
            self.at += size
        elif 9 <= kind <= 10:  # LIST or SET
            heading = self.byte()
            left: cython.ulonglong = heading >> 4 if heading >> 4 < 15 else self.number()
            while left and self.at <= len(self.data):
                left -= 1 + self.skip(heading & 15)
        elif kind != 12:
            self.at += _FIXED_BYTES[kind]
        while kind == 12 and heading:  # STRUCT
            heading = self.byte()
            if heading and not heading >> 4:
                self.number()
            if heading & 15 > 2:
                self.skip(heading & 15)
        return 0

    @cython.cfunc
    def structure(self, until: cython.int, depth: cython.int) -> Any:
        fields = Struct.__new__(Struct)
        kinds: dict[int, int] = {}
        fields.kinds = kinds
        number: cython.int = 0
        while number != until:
            heading: cython.int = self.byte()
            if not heading:
                break
            number = number + (heading >> 4) if heading >> 4 else self.value(I16, 0)
            # A Boolean field's value is its type.
            kinds[number], fields[number] = (
                heading & 15,
                self.value(heading & 15, depth) if heading & 15 > 2 else b"",
            )
        return fields


def decode(data: bytes, until: int = -1) -> Struct:
    """A structure, or its fields up to the number `until`.

    Of a footer, what lies within the facts of a column chunk stays bytes.
    """
    return _Reader(data).structure(until, 3)  # type: ignore[no-any-return]


def decode_all(data: bytes) -> list[Struct]:
    """The row groups that lie end to end in `data`."""
    reader: _Reader = _Reader(data)
    structs = []
    while reader.at < len(data):
        structs.append(reader.structure(-1, 2))
    return structs


def encode(value: Struct) -> bytes:
    """The inverse of `decode`."""
    out = bytearray()
    _put(out, value, STRUCT)
    return bytes(out)


@cython.cfunc
def _put_number(out: bytearray, value: cython.ulonglong) -> cython.int:
    while value >= 128:
        out.append(value & 127 | 128)
        value >>= 7
    out.append(value)
    return 0


@cython.cfunc
def _put(out: bytearray, value: Any, kind: cython.int) -> cython.int:
    if 4 <= kind <= 6:
        whole: cython.longlong = value
        return _put_number(out, cython.cast(cython.ulonglong, whole) << 1 ^ (whole >> 63))
    if isinstance(value, bytes) and kind != BINARY:
        out.extend(value)
    elif kind == STRUCT:
        kinds: dict[int, int] = value.kinds
        previous: cython.int = 0
        number: cython.int
        for number, field in value.items():
            own: cython.int = kinds[number]
            is_near: cython.bint = 0 < number - previous < 16
            out.append((number - previous) << 4 | own if is_near else own)
            if not is_near:
                _put(out, number, I16)
            _put(out, field, own)
            previous = number
        out.append(0)
    elif kind in (LIST, SET):
        out.append(min(len(value.items), 15) << 4 | value.kind)
        if len(value.items) >= 15:
            _put_number(out, len(value.items))
        for item in value.items:
            _put(out, item, value.kind)
    else:
        _put_number(out, len(value))
        out.extend(value)
    return 0
