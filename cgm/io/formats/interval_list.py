"""Picard's interval lists: a SAM header, then rows that count from 1 and include their end."""

from __future__ import annotations

import re
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cgm.io.options import ReadOptions
from cgm.io.tables.batches import Fault
from cgm.io.tables.columns import Columns
from cgm.io.tables.roles import Roles
from cgm.io.text.dialect import Genomic, Sample
from cgm.io.text.split_lines import SAM_HEADER, Line

_NAMES = ["chrom", "start", "end", "strand", "name"]
_SYNONYMS = ["sequence"]
_ROW = rb"[^\t]+\t[1-9]\d*\t\d+\t[-+]\t[^\t]*"


class IntervalList(Genomic):
    comment = b"@"
    origin = 1

    def __init__(self, name: str, lines: list[Line], options: ReadOptions) -> None:
        super().__init__(name)
        rows = self.skip_remarks(lines)
        width = max(
            (len(self.fields(line.text)) for line in rows if not self.is_remark(line.text)), default=5
        )
        self.columns = Columns(_NAMES[: max(width, 3)] + [""] * (width - len(_NAMES)), _SYNONYMS)

    @classmethod
    def matches(cls, sample: Sample) -> bool:
        if not b"".join(sample.texts[:1]).startswith(SAM_HEADER):
            return False
        first = next((row for row in sample.rows if not row.startswith(b"@")), None)
        return first is None or bool(re.match(rb"[^\t]+\t\d+\t\d+(\t|$)", first))

    @classmethod
    def resembles(cls, sample: Sample) -> bool:
        return bool(sample.rows) and all(re.fullmatch(_ROW, row) for row in sample.rows)

    def roles(self, options: ReadOptions) -> Roles:
        sides = [self.side(options.start, "--start", 1), self.side(options.end, "--end", 2)]
        return self.columns.completed(Roles(sides, [], groups=[0]), options)

    def finish(self, values: list[NDArray[Any]], kept: NDArray[np.bool_], tally: Counter[str]) -> list[Fault]:
        too_low = values[0] < 1
        values[0] -= 1
        # A zero-length row ends just before its start.
        return [
            (too_low, "start is {0}, but positions count from 1; if the rows are BED, add --format bed"),
            (values[0] > values[1], "start {0} is after end {1}"),
        ]
