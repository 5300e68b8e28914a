"""Tables whose log says which of their Parquet files count. Those files alone would give wrong rows."""

import os
from collections.abc import Sequence
from glob import iglob
from pathlib import Path

from cgm.errors import InputError

_LOGS = {"_delta_log": "a Delta Lake", ".hoodie": "a Hudi"}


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
