"""Which files make up an input of folders or of several names, and in which order. For rank 0."""

import os
import re
import stat
from collections.abc import Sequence
from typing import NamedTuple
from urllib.parse import unquote

import pyarrow as pa

from cgm.errors import InputError
from cgm.io.files.decoding import is_parquet_file
from cgm.io.options import PARQUET_SUFFIXES, suffix_of
from cgm.io.parquet.parts.logged_tables import refuse_parts_of_logged_tables
from cgm.wording import count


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
        for name in names:
            found += _parts_in(name, left_out) if os.path.isdir(name) else [_checked(name)]
        top = os.path.commonpath([*map(os.path.abspath, names)])
        files = [_described(name, top) for name in found]
    except OSError as error:
        raise InputError(
            f"cannot read {error.filename}: {error.strerror}" if error.filename else str(error)
        ) from None
    if not left_out:
        return files, []
    example = "such as " * (len(left_out) > 1) + left_out[0]
    return files, [f"left out {count(len(left_out), 'file')} with no Parquet data ({example})"]


def _checked(name: str) -> str:
    refuse_parts_of_logged_tables([name])
    if name == "-" or not stat.S_ISREG(os.stat(name).st_mode):
        raise InputError(f"{name} is a pipe or a device, so it cannot be combined with other Parquet input")
    if not is_parquet_file(name):
        raise InputError(f"{name} is not a Parquet file, and all files of one input must have one format")
    return name


def _parts_in(folder: str, left_out: list[str]) -> list[str]:
    parts, names = [], _walk(folder)
    refuse_parts_of_logged_tables([os.path.join(folder, "_"), *names])
    for name in names:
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


def _walk(folder: str) -> list[str]:
    """The files under a folder, each once, except hidden ones such as _SUCCESS and .part-0.crc."""
    import pyarrow.dataset as ds  # slow to load, so only for a folder

    # Arrow's own rule for "_" would also hide a partition such as _year=2026.
    found = ds.dataset(os.path.abspath(folder), pa.schema([]), "parquet", ignore_prefixes=["."]).files
    below = [os.path.relpath(path, folder).split(os.sep) for path in found]
    shown = [parts for parts in below if not any(part[0] == "_" and "=" not in part for part in parts)]
    # Arrow follows a link to a folder above until the path is too long.
    once = {os.path.realpath(os.path.join(folder, *parts)): parts for parts in sorted(shown, key=len)[::-1]}
    return [
        os.path.join(folder, *parts) for parts in sorted(once.values(), key=lambda p: [*map(_natural, p)])
    ]


def _natural(name: str) -> tuple[list[str | int], str]:
    """A sort key that compares runs of digits as numbers.

    >>> sorted(["part.10", "part.9"], key=_natural)
    ['part.9', 'part.10']
    """
    pieces = re.split("([0-9]+)", name)
    return [int(piece) if place % 2 else piece for place, piece in enumerate(pieces)], name


def _described(name: str, top: str) -> File:
    path, status = os.path.abspath(name), os.stat(name)
    folders = [folder for folder in os.path.relpath(path, top).split(os.sep)[:-1] if "=" in folder[1:]]
    return File(name, path, status.st_ino, status.st_size, status.st_mtime_ns, dict(map(_key, folders)))


def _key(folder: str) -> tuple[str, str | None]:
    """As text, since Arrow would take 007 for a number."""
    import pyarrow.dataset as ds

    key = unquote(folder.partition("=")[0])
    try:
        return key, ds.get_partition_keys(
            ds.HivePartitioning(pa.schema({key: pa.string()})).parse(f"{folder}/")
        )[key]
    except (pa.ArrowException, UnicodeError):
        raise InputError(f"the folder {folder} has a key that is not UTF-8") from None
