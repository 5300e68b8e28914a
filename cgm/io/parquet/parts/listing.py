"""Which files make up an input of folders or of several names, and in which order. For rank 0."""

import os
import re
import stat
from collections.abc import Iterator, Sequence
from glob import iglob
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote_to_bytes

from cgm.graphs.groups.byte_strings import decode
from cgm.io.files.decoding import is_parquet_file
from cgm.io.options import PARQUET_SUFFIXES, suffix_of
from cgm.runtime import InputError
from cgm.wording import count

_NULL = "__HIVE_DEFAULT_PARTITION__"
_LOGS = {"_delta_log": "a Delta Lake", ".hoodie": "a Hudi"}


class File(NamedTuple):
    name: str
    path: str
    """The absolute path."""
    inode: int
    size: int
    modified: int
    keys: dict[str, str | None]
    """The partition keys, from the key=value folders in its path."""


def list_files(names: Sequence[str]) -> tuple[list[File], list[str]]:
    """The Parquet files, and notes on what else the folders hold."""
    found, left_out = list[str](), list[str]()
    try:
        refuse_parts_of_logged_tables(names)
        for name in names:
            found += _parts_in(name, left_out) if os.path.isdir(name) else [_checked(name)]
        top = os.path.commonpath([*map(os.path.abspath, names)])
        files = [_described(name, top) for name in found]
    except OSError as error:
        raise InputError(f"cannot read {error.filename}: {error.strerror}") from None
    if not left_out:
        return files, []
    example = "such as " * (len(left_out) > 1) + left_out[0]
    return files, [f"left out {count(len(left_out), 'file')} with no Parquet data ({example})"]


def _checked(name: str) -> str:
    if name == "-" or not stat.S_ISREG(os.stat(name).st_mode):
        raise InputError(f"{name} is a pipe or a device, so it cannot be combined with other Parquet input")
    if not is_parquet_file(name):
        raise InputError(f"{name} is not a Parquet file, and all files of one input must have one format")
    return name


def _parts_in(folder: str, left_out: list[str]) -> list[str]:
    parts = []
    for name in _walk(folder, ()):
        size, is_named = os.path.getsize(name), suffix_of(name) in PARQUET_SUFFIXES
        if is_parquet_file(name):
            parts.append(name)
        elif size and is_named:
            raise InputError(f"{name} is not a Parquet file, or is damaged")
        elif size or is_named:
            left_out.append(name)
    if not parts:
        raise InputError(f"{folder} is a folder with no Parquet file in it; name the file to read")
    return parts


def _walk(folder: str, above: tuple[str, ...]) -> Iterator[str]:
    """The files under a folder, except hidden ones such as _SUCCESS, _metadata and .part-0.crc."""
    if (real := os.path.realpath(folder)) in above:
        return
    _refuse_logged_table(folder)
    for name in sorted(os.listdir(folder), key=_natural):
        path = os.path.join(folder, name)
        if name.startswith(".") or (name.startswith("_") and "=" not in name):
            continue
        yield from _walk(path, (*above, real)) if os.path.isdir(path) else [path]


def refuse_parts_of_logged_tables(names: Sequence[str]) -> None:
    """Reject a partition, a data folder or a file of a table whose log is further up."""
    for folder in sorted({folder for name in names for folder in Path(name).resolve().parents}):
        _refuse_logged_table(str(folder))


def _refuse_logged_table(folder: str) -> None:
    kind = next((kind for log, kind in _LOGS.items() if os.path.exists(os.path.join(folder, log))), None)
    if any(iglob("*.metadata.json", root_dir=os.path.join(folder, "metadata"))):
        kind = "an Iceberg"
    if kind:
        raise InputError(
            f"{folder} is {kind} table, whose files also hold rows that were deleted or replaced; "
            "export it as plain Parquet first"
        )


def _natural(name: str) -> tuple[list[str | int], str]:
    """A sort key that compares runs of digits as numbers.

    >>> sorted(["part.10", "part.9"], key=_natural)
    ['part.9', 'part.10']
    """
    pieces = re.split("([0-9]+)", name)
    return [int(piece) if place % 2 else piece for place, piece in enumerate(pieces)], name


def _described(name: str, top: str) -> File:
    path, status = os.path.abspath(name), os.stat(name)
    folders = (folder.partition("=") for folder in os.path.relpath(path, top).split(os.sep)[:-1])
    keys = {
        _unescaped(key): None if value == _NULL else _unescaped(value)
        for key, equals, value in folders
        if key and equals
    }
    return File(name, path, status.st_ino, status.st_size, status.st_mtime_ns, keys)


def _unescaped(text: str) -> str:
    return decode(unquote_to_bytes(os.fsencode(text)))
