"""The INFO field of a VCF row: its keys, and the place for a label, since a new column would be a sample."""

import re

import numpy as np
from numpy.typing import NDArray

from cgm.errors import InputError
from cgm.graphs.groups.byte_strings import Texts
from cgm.io import limits
from cgm.io.formats.vcf.ends import INFO
from cgm.io.text.keys import RowKeys, check_key, spliced

_DECLARED = b"##INFO=<ID="


class InfoKeys(RowKeys):
    noun = "INFO key"
    fixed_columns = 2 * limits.COLUMNS  # until a key is asked for
    suffixes = ".vcf", ".gvcf"

    def __init__(self, lines: list[bytes]) -> None:
        declared = (line[len(_DECLARED) :].partition(b",")[0] for line in lines if line.startswith(_DECLARED))
        used = (key for line in lines if not line.startswith(b"#") for key in _keys_of(line))
        super().__init__(key.decode(errors="replace") for key in (*declared, *used))

    def is_in(self, text: bytes, key: str) -> bool:
        spelled = key.encode(errors="surrogateescape")
        return spelled in text and any(
            spelled in _keys_of(line) for line in text.splitlines() if spelled in line
        )

    def declaration(self, name: str) -> list[bytes]:
        return [_DECLARED + f'{name},Number=1,Type=Integer,Description="The {name}, from cgm">'.encode()]

    def labelled(self, lines: Texts, name: str, labels: NDArray[np.int64]) -> Texts:
        check_key(name, self.noun, r"[A-Za-z_][\w.]*")
        data = lines.data
        stops = np.flatnonzero((data == ord("\t")) | (data == ord("\n")) | (data == ord("\r")))
        before = stops.searchsorted(lines.offsets[:-1]) + INFO - 1
        start, end = stops.take(before, mode="clip") + 1, stops.take(before + 1, mode="clip")
        if ((start > end) | (end >= lines.offsets[1:])).any():
            raise InputError("a row has no INFO field to hold its label")
        is_first = (start == end) | ((start + 1 == end) & (data[start] == ord(".")))
        is_separated = is_first | (data[end - 1] == ord(";"))
        openings = Texts.of([f";{name}=".encode(), f"{name}=".encode()]).take(is_separated.astype(np.int64))
        return spliced(lines, (np.where(is_first, start, end), end), openings, labels)


def values_in(info: bytes) -> dict[bytes, bytes]:
    """A flag has the value 1. The values of a repeated key are joined by commas.

    >>> values_in(b"DP=7;DB;AF=0.1; AF = 0.2")
    {b'DP': b'7', b'DB': b'1', b'AF': b'0.1,0.2'}
    """
    values: dict[bytes, list[bytes]] = {}
    for key, equals, value in (entry.partition(b"=") for entry in info.split(b";")):
        values.setdefault(key.strip(b" "), []).append(value.strip(b" ") if equals else b"1")
    return {key: b",".join(listed) for key, listed in values.items()}


def _keys_of(row: bytes) -> list[bytes]:
    return re.findall(rb"(?:^|;)([^=;]+)", b"".join(row.split(b"\t", INFO + 1)[INFO : INFO + 1]))
