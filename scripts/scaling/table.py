"""The table of results: a CSV file that gains a line for each measurement, so that a rerun resumes."""

import csv
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

from scripts.scaling.plan import PROBE, RANDOM, Case, Plan

FORMAT = 2


class Cost(NamedTuple):
    """A superstep costs what its slowest rank costs; a `rank_` figure is the largest rank's own total."""

    seconds: float
    compute: float
    rank_compute: float
    total_compute: float
    rounds: float
    bytes: float
    rank_bytes: float
    rank_rows: float


COLUMNS = ["format", *Case._fields, *Cost._fields, "checksum"]


def _header(columns: list[str]) -> bytes:
    return ",".join(columns).encode() + b"\n"


_HEADERS = {FORMAT: _header(COLUMNS), 1: _header([name for name in COLUMNS if name != "input"])}


class Table:
    """The measurements in the file at `path`, which only `add` changes."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.costs: dict[Case, Cost] = {}
        self._answers: dict[tuple[Any, ...], int] = {}
        text = path.read_bytes() if path.exists() else b""
        formats = [number for number, header in _HEADERS.items() if not text or text.startswith(header)]
        if not formats:
            raise ValueError(f"{path} is not a table of these experiments; use a new folder")
        self.format = formats[0]
        self._size = text.rfind(b"\n") + 1  # a killed run may have left part of a line
        rows = csv.DictReader(text[: self._size].decode().splitlines())
        for row in rows:
            if row["format"] != str(self.format) or None in row.values():
                raise ValueError(f"{path}, line {rows.line_num}: not a result of format {self.format}")
            self._remember(row)

    def add(self, row: dict[str, Any]) -> None:
        if self.format != FORMAT:
            raise ValueError(
                f"cannot add to {self.path}, which has the old format {self.format}; use a new folder"
            )
        self._remember(row)
        line = ",".join(str({"format": FORMAT, **row}[name]) for name in COLUMNS).encode() + b"\n"
        with self.path.open("ab") as file:
            file.truncate(self._size)
            self._size += file.write(line if self._size else _HEADERS[FORMAT] + line)

    def _remember(self, row: dict[str, Any]) -> None:
        numbers = {name: int(row[name]) for name in ("ranks", "size", "seed")}
        case = Case(network=row["network"], problem=row["problem"], input=row.get("input", RANDOM), **numbers)
        checksum = int(row["checksum"])
        if case.problem != PROBE and self._answers.setdefault(case[2:], checksum) != checksum:
            raise ValueError(f"the answer differs from that of another rank count: {case}")
        self.costs[case] = Cost(*(float(row[field]) for field in Cost._fields))


class Results:
    """The part of a table that a plan asks for, with the seeds of each case together."""

    def __init__(self, table: Table, plan: Plan) -> None:
        self._runs: dict[Case, list[Cost]] = {}
        for case in plan.cases():
            self._runs.setdefault(case._replace(seed=0), []).append(table.costs[case])

    def runs(self, network: str, ranks: int, problem: str, size: int, shape: str = RANDOM) -> list[Cost]:
        return self._runs[Case(network, ranks, problem, size, 0, shape)]

    def mean(self, network: str, ranks: int, problem: str, size: int, shape: str = RANDOM) -> Cost:
        """The mean over the seeds, as in the paper."""
        return Cost(*map(fmean, zip(*self.runs(network, ranks, problem, size, shape))))
